//! The checker of the Spray language.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

mod blocks;
pub mod case;
mod check;
mod input;
pub mod library;
pub mod limits;
mod problem;
pub mod random;
mod report;
pub mod schema;
pub mod units;

use std::collections::BTreeMap;
use std::path::Path;

pub use check::check_with;
#[doc(hidden)]
pub use check::{Analysis, analyse, constant};
use input::Sources;
pub use input::{Disk, Loader, decode};
pub use problem::{Label, Problem, Problems, Severity, SourceFile};
pub use report::listed;
pub use spray_jit::{ir, kernel, simd};

#[derive(Clone, Debug)]
pub struct Checked {
    pub case: case::Case,
    pub warnings: Problems,
}

/// Reads and checks a case. Each of `settings` is the `NAME=VALUE` of one `--set`.
pub fn check_file(path: impl AsRef<Path>, settings: &[String]) -> Result<Checked, Problems> {
    let text =
        Sources::read(&Disk, path.as_ref()).map_err(|fault| Problems(vec![Problem::unplaced(fault)]))?;
    check_text(&path.as_ref().to_string_lossy(), &text, settings)
}

/// Checks a text as if it were the file `name`. Imports and tables are resolved relative to that.
pub fn check_text(name: &str, text: &str, settings: &[String]) -> Result<Checked, Problems> {
    check_with(name, text, settings, &Disk)
}

/// Rechecks a `Case::text`, given the text of each of its `Case::tables` by name.
pub fn check_stored(name: &str, text: &str, tables: &BTreeMap<String, String>) -> Result<Checked, Problems> {
    check_with(name, text, &[], &input::Stored(tables))
}
