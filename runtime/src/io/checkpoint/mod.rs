//! Checkpoints: the files from which a run resumes.
//!
//! Each part of the solver saves itself under names such as `gas/velocity_0`. Every method that
//! returns a `Result` is collective. Nothing in the layout depends on the rank count.

mod interpolate;
mod reader;
mod seal;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

use crate::mesh::grid::Grid;

/// Incremented whenever an older program could misread a newer file. Every older version stays readable.
pub const FORMAT_VERSION: u64 = 1;

/// The group of the case's large tables.
const TABLES: &str = "case.tables";

/// The global coordinates of a field's values along each axis: cell centres or, along its staggered axis, the lower
/// faces and (unless periodic) the last upper face.
fn points(grid: &Grid, face: Option<usize>) -> [Vec<f64>; 3] {
    std::array::from_fn(|axis| {
        let coordinates = &grid.axes[axis];
        let cells = coordinates.cells();
        match face == Some(axis) {
            true => coordinates.faces()[..cells + usize::from(!coordinates.is_periodic())].to_vec(),
            false => (0..cells as isize).map(|index| coordinates.centre(index)).collect(),
        }
    })
}

/// How many of a field's `planes` are this rank's: its slab, and on the last rank any face above it.
fn own_planes(grid: &Grid, planes: usize) -> usize {
    let slab = grid.slab();
    if slab.end == grid.axes[2].cells() { planes - slab.start } else { slab.len() }
}

fn geometry(grid: &Grid) -> &'static str {
    if grid.is_cylinder() { "cylinder" } else { "box" }
}
