//! The axis of a cylinder, whose narrow cells must not set the time step.

mod convection;
mod filter;
mod force;
mod rates;
mod sectors;

pub use convection::AxisConvection;
pub use filter::{Filter, FilterScratch};
pub use force::{chord_over_arc, sharpen};
pub use rates::RingRates;
pub use sectors::{SectorScratch, Sectors};

use crate::mesh::grid::Grid;

/// Replaces row 0 of a plane by one azimuthal mode of row 1. A regular field has only mode 1 of u_r on
/// the axis, and only mode 2 of the stress τ_rθ.
pub fn extrapolate_to_axis(grid: &Grid, mode: usize, on_face: bool, plane: &mut [f64]) {
    let (shape, directions) = (grid.shape, grid.directions(on_face));
    let wave = |&(cosine, sine): &(f64, f64)| match mode {
        1 => (cosine, sine),
        _ => (cosine * cosine - sine * sine, 2.0 * cosine * sine),
    };
    let (mut even, mut odd) = (0.0, 0.0);
    if directions.len() > 2 * mode {
        for (value, (cosine, sine)) in plane[shape.interior(1)].iter().zip(directions.iter().map(wave)) {
            (even, odd) = (even + value * cosine, odd + value * sine);
        }
    }
    let scale = 2.0 / directions.len() as f64;
    let row = &mut plane[shape.offset(0, 0)..][..=directions.len()];
    for (value, (cosine, sine)) in row.iter_mut().zip(directions.iter().cycle().map(wave)) {
        *value = scale * (even * cosine + odd * sine);
    }
}
