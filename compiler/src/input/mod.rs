//! From files to one list of items: reading, decoding, imports, tables and `--set`.

mod decode;
mod print;
mod program;
mod settings;
mod sources;
mod stored;
pub(crate) mod table;

pub use decode::decode;
pub(crate) use program::Program;
pub(crate) use sources::Sources;
pub use sources::{Disk, Loader};
pub(crate) use stored::{Quoted, Stored, store};
