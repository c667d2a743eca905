//! The tables of a stored case: small ones are inlined in its text, and large ones go in files beside it.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use spray_grammar::Span;

use super::Loader;
use crate::SourceFile;
use crate::case::StoredTable;
use crate::limits::MAX_TEXT_BYTES;

/// The largest table to inline, in bytes. A longer one would make the case hard to read.
const MAX_INLINE: usize = 4 << 10;
/// The total bytes of inlined tables.
const INLINE_BUDGET: usize = 256 << 10;

/// A table from a named file, or from inline text in triple quotes.
pub(crate) struct Quoted {
    pub file: Arc<SourceFile>,
    pub is_inline: bool,
}

/// Adds each table's replacement to `rewrites`, for a text of `bytes`. Returns the tables that need files.
pub(crate) fn store(
    quoted: &BTreeMap<Span, Quoted>,
    bytes: usize,
    rewrites: &mut BTreeMap<Span, String>,
) -> Vec<StoredTable> {
    let mut stored: Vec<StoredTable> = Vec::new();
    let mut room = INLINE_BUDGET.min((MAX_TEXT_BYTES - INLINE_BUDGET).saturating_sub(bytes));
    for (span, Quoted { file, is_inline }) in quoted {
        let text = file.text.trim_end();
        if text.len() <= MAX_INLINE && *is_inline {
            continue;
        }
        if text.len() <= MAX_INLINE.min(room) && !text.contains("\"\"\"") && !text.contains(['“', '”']) {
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
