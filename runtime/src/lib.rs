//! The parallel gas and droplet solver of Spray.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

mod base;
mod coupling;
pub mod diagnostics;
mod driver;
mod flow;
mod immersed;
mod io;
mod mesh;
mod particles;
mod physics;
mod poisson;

pub use base::{comm, error};
pub use driver::run;
pub use io::{json, storage};
