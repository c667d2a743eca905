//! One step of cyclic reduction along z, which halves the planes that the radial transform works on.
//!
//! With its two neighbours given, a plane of one azimuthal mode is a tridiagonal system along r. Every second plane is
//! solved with its neighbours at zero, and its residual moves to their right sides. The full system, with a zero right
//! side on the skipped planes, then gives the kept planes exactly. A second radial solve recovers the skipped ones.

use ndarray::ArrayViewMut2;
use pulp::Simd;

use super::lines::{line, line_mut, prefetch_row};
use super::operator::Operator;
use super::tridiagonal::Tridiagonal;
use crate::base::error::Result;
use crate::base::simd::{Lanes, transpose, vectorise};
use crate::mesh::field::{Buffer, WIDEST_LANES, several};
use crate::mesh::grid::Grid;

/// With fewer cells along r the transform is cheaper than the two solves.
const FEWEST_CELLS: usize = 64;

/// Planes that are solved side by side, to hide the latency of each pivot's division.
const GROUP: usize = 32;

/// One thread's scratch. Plane 0 lies below the slab; planes 2, 4, … are skipped, but never the last.
pub struct Reduction {
    skipped: usize,
    width: usize,
    /// A row for each plane of a group.
    rows: Buffer,
    /// The transposed rows and their pivots, with a row for each cell.
    transposed: Buffer,
    pivots: Buffer,
}

impl Reduction {
    pub fn new(grid: &Grid, width: usize) -> Result<Self> {
        let is_worthwhile = grid.is_cylinder() && grid.axes[1].cells() >= FEWEST_CELLS;
        let skipped = if is_worthwhile { (grid.shape.cells[2] as usize - 1) / 2 } else { 0 };
        let [rows, transposed, pivots] = several(|| Buffer::zeroed(GROUP * width))?;
        Ok(Self { skipped, width, rows, transposed, pivots })
    }

    pub fn keeps(&self, plane: usize) -> bool {
        plane % 2 == 1 || plane == 0 || plane > 2 * self.skipped
    }

    /// The first plane of each group, and how many it has.
    fn groups(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let skipped = self.skipped;
        (0..skipped).step_by(GROUP).map(move |done| (2 * done + 2, GROUP.min(skipped - done)))
    }

    /// Changes the right sides of the kept planes.
    pub fn reduce(&mut self, mut planes: ArrayViewMut2<f64>, radial: &Operator, axial: &Tridiagonal) {
        for (first, count) in self.groups() {
            for (plane, row) in (first..).step_by(2).zip(self.rows.chunks_mut(self.width)).take(count) {
                prefetch_row(planes.view(), plane + 4);
                row.copy_from_slice(line(planes.view(), plane));
            }
            self.solve(first, count, radial, axial);
            for (plane, row) in (first..).step_by(2).zip(self.rows.chunks(self.width)).take(count) {
                prefetch_row(planes.view(), plane + 5);
                for (neighbour, factor) in
                    [(plane - 1, axial.upper[plane - 2]), (plane + 1, axial.lower[plane])]
                {
                    let sides = line_mut(&mut planes, neighbour).iter_mut().zip(row);
                    vectorise!(sides.for_each(|(side, value)| *side -= factor * value));
                }
            }
        }
    }

    /// Solves the skipped planes, once the kept ones are solved.
    pub fn recover(&mut self, mut planes: ArrayViewMut2<f64>, radial: &Operator, axial: &Tridiagonal) {
        for (first, count) in self.groups() {
            for (plane, row) in (first..).step_by(2).zip(self.rows.chunks_mut(self.width)).take(count) {
                prefetch_row(planes.view(), plane + 4);
                let [below, own, above] =
                    [plane - 1, plane, plane + 1].map(|plane| line(planes.view(), plane));
                let (lower, upper) = (axial.lower[plane - 1], axial.upper[plane - 1]);
                let sides = row.iter_mut().zip(own).zip(below.iter().zip(above));
                vectorise!(sides.for_each(|((side, own), (below, above))| *side = own - lower * below - upper * above));
            }
            self.solve(first, count, radial, axial);
            for (plane, row) in (first..).step_by(2).zip(self.rows.chunks(self.width)).take(count) {
                line_mut(&mut planes, plane).copy_from_slice(row);
            }
        }
    }

    /// Replaces a group's right sides by their solutions.
    fn solve(&mut self, first: usize, count: usize, radial: &Operator, axial: &Tridiagonal) {
        let (width, lanes) = (self.width, count.next_multiple_of(WIDEST_LANES));
        let shifts = std::array::from_fn(|lane| axial.diagonal[first - 1 + 2 * lane.min(count - 1)]);
        self.rows[count * width..lanes * width].fill(0.0);
        transpose((&self.rows, width), (&mut self.transposed, GROUP), lanes, width);
        let (values, pivots) = (self.transposed.as_chunks_mut().0, self.pivots.as_chunks_mut().0);
        vectorise!(|simd| solve_columns(simd, radial, &shifts, lanes, values, pivots));
        transpose((&self.transposed, GROUP), (&mut self.rows, width), width, lanes);
    }
}

/// Thomas's algorithm down the first `lanes` columns, each with its own shift of the diagonal.
#[inline(always)]
fn solve_columns<S: Simd>(
    simd: S,
    operator: &Operator,
    shifts: &[f64; GROUP],
    lanes: usize,
    values: &mut [[f64; GROUP]],
    pivots: &mut [[f64; GROUP]],
) {
    let (cells, columns) = (operator.diagonal.len(), (0..lanes.min(GROUP)).step_by(Lanes::<S>::COUNT));
    for cell in 0..cells {
        let (lower, diagonal) = (operator.lower[cell], operator.diagonal[cell]);
        let coupling = lower * operator.upper[cell.saturating_sub(1)];
        for column in columns.clone() {
            let mut pivot = Lanes::load(simd, shifts, column) + diagonal;
            let mut side = Lanes::load(simd, &values[cell], column);
            if cell > 0 {
                pivot -= Lanes::load(simd, &pivots[cell - 1], column) * coupling;
                side -= Lanes::load(simd, &values[cell - 1], column) * lower;
            }
            let inverse = 1.0 / pivot;
            inverse.store(&mut pivots[cell], column);
            (side * inverse).store(&mut values[cell], column);
        }
    }
    for (cell, upper) in operator.upper[..cells - 1].iter().enumerate().rev() {
        for column in columns.clone() {
            let above = Lanes::load(simd, &values[cell + 1], column)
                * (Lanes::load(simd, &pivots[cell], column) * *upper);
            (Lanes::load(simd, &values[cell], column) - above).store(&mut values[cell], column);
        }
    }
}
