//! The staggered grid, the fields on it, and their stencils.

pub mod field;
pub mod grid;
pub mod neighbours;
pub mod stencil;
