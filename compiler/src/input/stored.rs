//! The tables of a stored case: small ones stand in its text, and large ones in files beside it.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use spray_grammar::Span;

use super::Loader;
use crate::SourceFile;
use crate::case::StoredTable;
use crate::limits::MAX_TEXT_BYTES;

/// A longer table would drown the case.
const SMALL: usize = 4 << 10;
/// Of all the tables that are written into the text.
const ROOM: usize = 256 << 10;

/// A table that a case names, or holds between three quotes.
pub(crate) struct Quoted {
    pub file: Arc<SourceFile>,
    pub is_inline: bool,
}

/// Adds to `rewrites` what stands for each table in a text of `bytes`, and returns those that need files.
pub(crate) fn store(
    quoted: &BTreeMap<Span, Quoted>,
    bytes: usize,
    rewrites: &mut BTreeMap<Span, String>,
) -> Vec<StoredTable> {
    let mut stored: Vec<StoredTable> = Vec::new();
    let mut room = ROOM.min((MAX_TEXT_BYTES - ROOM).saturating_sub(bytes));
    for (span, Quoted { file, is_inline }) in quoted {
        let text = file.text.trim_end();
        if text.len() <= SMALL && *is_inline {
            continue;
        }
        if text.len() <= SMALL.min(room) && !text.contains("\"\"\"") && !text.contains(['“', '”']) {
            room -= text.len();
            rewrites.insert(*span, format!("\"\"\"\n{text}\n\"\"\""));
            continue;
        }
        // Named by its contents, it never replaces one that an earlier command stored.
        let name = format!("case.table.{:08x}.csv", crc32fast::hash(file.text.as_bytes()));
        rewrites.insert(*span, format!("\"{name}\""));
        if stored.iter().all(|table| table.name != name) {
            stored.push(StoredTable::new(name, file.clone()));
        }
    }
    stored
}

/// The tables that a checkpoint holds, by name.
pub(crate) struct Stored<'a>(pub &'a BTreeMap<String, String>);

impl Loader for Stored<'_> {
    fn read(&self, path: &Path, _: usize) -> io::Result<Vec<u8>> {
        let text = path.file_name().and_then(|name| self.0.get(name.to_str()?));
        text.map(|text| text.clone().into_bytes()).ok_or(io::ErrorKind::NotFound.into())
    }

    fn is_limited(&self) -> bool {
        false
    }
}
