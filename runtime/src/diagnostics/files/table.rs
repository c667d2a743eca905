//! CSV files. The rows are also kept in memory and in the checkpoint, which is all that a resume needs.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write as _;
use std::path::PathBuf;

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::storage::{replace_file, write_error};

/// The initial capacity, in values.
const RESERVED: usize = 1 << 16;

pub struct Table {
    path: PathBuf,
    titles: Vec<String>,
    /// Row-major.
    pub values: Vec<f64>,
    /// The file and the length of its complete rows, in bytes. Only on the first rank.
    file: Option<(File, u64)>,
    text: String,
}

pub fn title(name: &str, unit: &str) -> String {
    format!("{name} [{unit}]")
}

impl Table {
    pub fn new(path: PathBuf, titles: Vec<String>) -> Self {
        let text = String::with_capacity(32 * titles.len());
        Self { path, titles, values: Vec::with_capacity(RESERVED), file: None, text }
    }

    pub fn width(&self) -> usize {
        self.titles.len()
    }

    pub fn column(&self, first_row: usize, index: usize) -> Vec<f64> {
        self.values.iter().skip(first_row * self.width() + index).step_by(self.width()).copied().collect()
    }

    /// Rewrites the file with all rows so far. Collective.
    pub fn write(&mut self, ranks: Ranks) -> Result<()> {
        let mut write = || {
            let mut text = self.titles.join(",") + "\n";
            self.values.chunks(self.width()).for_each(|row| format_row(row, &mut text));
            replace_file(&self.path, text.as_bytes())?;
            let file = File::options().append(true).open(&self.path);
            self.file = Some((file.map_err(|error| write_error(&self.path, error))?, text.len() as u64));
            Ok(())
        };
        ranks.agree(if ranks.is_first() { write() } else { Ok(()) })
    }

    /// Adds whole rows. Collective.
    pub fn append(&mut self, values: impl IntoIterator<Item = f64>, ranks: Ranks) -> Result<()> {
        let start = self.values.len();
        self.values.extend(values);
        let mut outcome = Ok(());
        if let Some((file, length)) = &mut self.file {
            self.text.clear();
            self.values[start..].chunks(self.titles.len()).for_each(|row| format_row(row, &mut self.text));
            match file.write_all(self.text.as_bytes()) {
                Ok(()) => *length += self.text.len() as u64,
                Err(error) => {
                    // Half a row would read as wrong numbers.
                    let _ = file.set_len(*length);
                    outcome = Err(write_error(&self.path, error));
                }
            }
        }
        ranks.agree(outcome)
    }
}

/// Uses the fewest digits that read back exactly.
fn format_row(row: &[f64], text: &mut String) {
    for (index, value) in row.iter().enumerate() {
        let _ = write!(text, "{value:?}{}", if index + 1 == row.len() { '\n' } else { ',' });
    }
}
