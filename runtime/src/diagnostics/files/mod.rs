//! The files that diagnostics write. A name that is not the user's has a dot in it, so none can clash.

pub mod labels;
pub mod manifest;
mod table;
pub mod xdmf;

pub use manifest::write_manifest;
pub use table::{Table, title};
