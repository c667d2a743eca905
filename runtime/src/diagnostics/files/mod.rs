//! Output files of diagnostics. Built-in names contain a dot, so they cannot clash with the user's.

pub mod labels;
pub mod manifest;
mod table;
pub mod xdmf;

pub use manifest::write_manifest;
pub use table::{Table, title};
