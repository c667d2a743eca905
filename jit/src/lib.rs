//! Expression graphs, and their compilation to machine code.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

pub mod ir;
pub mod kernel;
pub mod simd;
