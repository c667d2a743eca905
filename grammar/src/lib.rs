//! The grammar and syntax tree of the Spray language.
//!
//! Parsing never fails: what can't be read becomes a [`SyntaxError`] and a broken node, and the rest
//! of the text is read as usual.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

mod expression;
mod format;
mod mistakes;
mod parser;
mod scan;
mod tree;

pub use format::format;
pub use parser::{parse, parse_at, parse_setting};
pub use scan::{doc_comment, tokens};
pub use tree::*;

/// How deep brackets, braces, signs and conditions may nest.
pub const MAX_NESTING: usize = 100;
