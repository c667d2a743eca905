//! Texts, and the protocol's way of pointing into them: by URI, line and UTF-16 column.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use spray_compiler::limits::MAX_TEXT_BYTES;
use spray_compiler::{Analysis, Disk, Loader, analyse, decode};
use spray_grammar::{File, Item, ItemKind, Text, parse};

pub(crate) struct Document {
    pub uri: String,
    pub path: PathBuf,
    /// With `\n` for every line end.
    pub text: String,
    pub line_end: &'static str,
    pub tree: File,
    /// Empty until it is checked.
    pub analysis: Analysis,
    line_starts: Vec<usize>,
    /// The UTF-16 units before each `STRETCH` bytes.
    units: Vec<usize>,
}

const STRETCH: usize = 256;

/// Of the characters that start in some bytes of UTF-8.
fn utf16_units(bytes: &[u8]) -> usize {
    bytes.iter().map(|byte| usize::from(byte & 0xC0 != 0x80) + usize::from(*byte >= 0xF0)).sum()
}

impl Document {
    pub fn new(uri: String, text: &str) -> Self {
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let breaks = text.match_indices('\n').map(|(index, _)| index + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let (path, tree) = (path_of(&uri), parse(&text));
        let mut units = vec![0];
        text.as_bytes()
            .chunks(STRETCH)
            .for_each(|bytes| units.push(units[units.len() - 1] + utf16_units(bytes)));
        Self { uri, path, text, line_end, tree, analysis: Analysis::default(), line_starts, units }
    }

    /// A position beyond its line or the text stands for their end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, mut column) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let Some(&start) = self.line_starts.get(line as usize) else { return Some(self.text.len()) };
        let beyond = |character: char| {
            let left = column.checked_sub(character.len_utf16() as u64);
            column = left.unwrap_or(0);
            left.is_none() || character == '\n'
        };
        Some(self.text[start..].find(beyond).map_or(self.text.len(), |length| start + length))
    }

    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        (line, self.units_before(offset) - self.units_before(self.line_starts[line]))
    }

    /// Of UTF-16. It takes no longer on a long line.
    fn units_before(&self, offset: usize) -> usize {
        self.units[offset / STRETCH] + utf16_units(&self.text.as_bytes()[offset / STRETCH * STRETCH..offset])
    }

    pub fn range(&self, range: Range<usize>) -> Value {
        let [start, end] = [range.start, range.end].map(|offset| {
            let (line, character) = self.line_and_column(offset);
            json!({ "line": line, "character": character })
        });
        json!({ "start": start, "end": end })
    }

    pub fn location(&self, range: Range<usize>) -> Value {
        json!({ "uri": self.uri, "range": self.range(range) })
    }

    pub fn imports(&self) -> impl Iterator<Item = &Text> {
        self.tree.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Import(path) => Some(path),
            _ => None,
        })
    }

    /// The path that a name in this text stands for.
    pub fn beside(&self, name: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(name)
    }

    /// The last item that starts before `offset`.
    pub fn item_before(&self, offset: usize) -> Option<&Item> {
        self.tree.items.iter().rfind(|item| item.span.start < offset)
    }

    /// What the checker found for the name that starts at `offset`.
    pub fn value_at(&self, offset: usize) -> Option<&str> {
        self.analysis.values.iter().find(|(range, _)| range.start == offset).map(|(_, value)| value.as_str())
    }
}

/// The texts that are open in the editor. They hide the files on disk.
#[derive(Default)]
pub(crate) struct Open(pub Vec<Document>);

impl Open {
    pub fn at(&self, path: &Path) -> Option<&Document> {
        let identity = Disk.identity(path);
        self.0.iter().find(|document| Disk.identity(&document.path) == identity)
    }

    /// A document that is not open under this URI, checked.
    pub fn closed(&self, uri: &str) -> Option<Document> {
        let bytes = self.read(&path_of(uri), MAX_TEXT_BYTES).ok().filter(|_| uri.starts_with("file:"))?;
        let mut document = Document::new(uri.into(), &decode(&bytes).ok()?);
        document.analysis = analyse(&document.path.to_string_lossy(), &document.text, self);
        Some(document)
    }

    pub fn uri(&self, path: &Path) -> String {
        self.at(path).map_or_else(|| uri_of(&Disk.identity(path)), |document| document.uri.clone())
    }
}

impl Loader for Open {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match self.at(path) {
            Some(document) => Ok(document.text.bytes().take(limit).collect()),
            // A pipe or a device could keep the editor waiting for ever.
            None if path.exists() && !path.is_file() && !path.is_dir() => {
                Err(io::Error::other("it is not a file"))
            }
            None => Disk.read(path, limit),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

fn path_of(uri: &str) -> PathBuf {
    let path = ["file://localhost", "file://", "file:"].iter().find_map(|start| uri.strip_prefix(start));
    let path = path.unwrap_or(uri);
    percent_decode_str(path).decode_utf8_lossy().into_owned().into()
}

pub(crate) fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    format!("file://{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED))
}
