//! Body forces along θ. A uniform force must be the discrete gradient of a pressure, or it drives a spurious flow.

use crate::mesh::field::Band;
use crate::mesh::grid::Grid;

/// The discrete θ derivative of a linear field over the exact one: sin(Δθ/2)/(Δθ/2), or 1 in a box.
pub fn chord_over_arc(grid: &Grid) -> f64 {
    let half = 0.5 * grid.axes[0].width(0);
    if grid.is_cylinder() { half.sin() / half } else { 1.0 }
}

/// Changes a force along θ at centres, so that the mean of two centres is `chord_over_arc` times the face's value
/// in mode 1, and stays exact in mode 0.
pub fn sharpen(grid: &Grid, band: Band, plane: &mut [f64]) {
    if !grid.is_cylinder() || grid.shape.cells[0] < 3 {
        return;
    }
    let half = 0.5 * grid.axes[0].width(0);
    let gain = (half.tan() / half - 1.0) / (2.0 * half.sin()).powi(2);
    for cells in band.of(0..grid.shape.cells[1]).map(|j| grid.shape.interior(j)) {
        let mut before = plane[cells.end - 1];
        plane[cells.end] = plane[cells.start];
        for cell in cells.clone() {
            let here = plane[cell];
            plane[cell] += gain * ((here - before) + (here - plane[cell + 1]));
            before = here;
        }
        (plane[cells.start - 1], plane[cells.end]) = (plane[cells.end - 1], plane[cells.start]);
    }
}
