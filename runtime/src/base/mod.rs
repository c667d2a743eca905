//! Errors, timing, ranks and vector arithmetic.

pub mod comm;
pub mod error;
pub mod simd;
pub mod timing;
