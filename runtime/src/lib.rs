//! The parallel gas and droplet solver of Spray.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

pub mod checkpoint;
pub mod comm;
pub mod diagnostics;
pub mod droplets;
mod elsa;
pub mod error;
pub mod field;
pub mod gas;
pub mod grid;
pub mod ledger;
mod neighbours;
mod pressure;
pub mod resolved;
pub mod run;
mod simd;
mod simulation;
pub mod storage;
pub mod timing;
pub mod warnings;
