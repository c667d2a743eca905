//! The language server of Spray.
//!
//! Errors and values come from the checker, and words from its schema. What a name means is read from
//! the syntax tree (`meaning`), and what fits at the cursor from the text before it (`cursor`), so both
//! work in a half-written file.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

mod completion;
mod cursor;
mod document;
mod framing;
mod hover;
mod meaning;
mod problems;
mod scope;
mod server;
mod symbol;
mod tokens;

pub use server::serve;
