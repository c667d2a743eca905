//! Access to one row of modes in each plane.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use crate::base::simd::prefetch;
use crate::mesh::field::WIDEST_LANES;

pub const CONTIGUOUS: &str = "a row's modes are contiguous";

pub fn line(planes: ArrayView2<'_, f64>, plane: usize) -> &[f64] {
    planes.index_axis_move(Axis(0), plane).to_slice().expect(CONTIGUOUS)
}

pub fn line_mut<'a>(planes: &'a mut ArrayViewMut2<f64>, plane: usize) -> &'a mut [f64] {
    planes.row_mut(plane).into_slice().expect(CONTIGUOUS)
}

/// Prefetches a plane's row, if the plane exists.
pub fn prefetch_row(planes: ArrayView2<f64>, plane: usize) {
    if plane < planes.nrows() {
        line(planes, plane).iter().step_by(WIDEST_LANES).for_each(|value| prefetch(value));
    }
}
