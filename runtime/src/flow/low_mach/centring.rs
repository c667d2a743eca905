//! Velocities and gradients at cell centres, to fourth order. The mean of two faces would lose 15 % of the energy of a
//! wave of eight cells, which the staggered grid retains.

use std::ops::Range;

use crate::base::simd::vectorise;
use crate::mesh::field::{Array, GHOSTS, Shape};
use crate::mesh::grid::{Coordinates, Grid};

/// For each of the offsets −2 to 2, the weight in each cell along an axis of this rank's slab.
pub struct Weights([Vec<f64>; 5]);

pub struct Centring {
    shape: Shape,
    /// By axis, the weights that interpolate from faces to a centre.
    values: [Weights; 3],
    /// By axis, the weights of the coordinate derivative at a centre, from centres.
    pub slopes: [Weights; 3],
}

/// Lagrange's weights for the value, or else the derivative, at 0.
fn lagrange(offsets: Range<isize>, point: impl Fn(isize) -> f64, is_derivative: bool) -> [f64; 5] {
    let mut weights = [0.0; 5];
    for own in offsets.clone() {
        let others = offsets.clone().filter(|other| *other != own);
        let (value, slope) = others.fold((1.0, 0.0), |(value, slope), other| {
            let gap = point(own) - point(other);
            (-value * point(other) / gap, (value - slope * point(other)) / gap)
        });
        weights[(own + 2) as usize] = if is_derivative { slope } else { value };
    }
    weights
}

/// The number of cells between `cell` and each end of its axis, at most the stencil's reach of 2.
fn room(axis: &Coordinates, cell: isize) -> [isize; 2] {
    if axis.is_periodic() { [2; 2] } else { [cell.min(2), (axis.cells() as isize - 1 - cell).min(2)] }
}

fn value_weights(axis: &Coordinates, cell: isize) -> [f64; 5] {
    let [below, above] = room(axis, cell).map(|cells| cells.min(1));
    lagrange(-below..2 + above, |offset| axis.face(cell + offset) - axis.centre(cell), false)
}

fn slope_weights(axis: &Coordinates, cell: isize) -> [f64; 5] {
    let [below, above] = room(axis, cell);
    match below.min(above) {
        // The ghost holds the boundary condition, so this is the mean of the solver's two face gradients.
        0 => {
            let [lower, upper] = [cell, cell + 1].map(|face| 0.5 / axis.gap(face));
            [0.0, -lower, lower - upper, upper, 0.0]
        }
        reach => lagrange(-reach..reach + 1, |offset| axis.centre(cell + offset) - axis.centre(cell), true),
    }
}

impl Weights {
    fn new(grid: &Grid, axis: usize, of_cell: fn(&Coordinates, isize) -> [f64; 5]) -> Self {
        let first = if axis == 2 { grid.global(0) } else { 0 };
        let cells: Vec<_> =
            (0..grid.shape.cells[axis]).map(|cell| of_cell(&grid.axes[axis], first + cell)).collect();
        Self(std::array::from_fn(|offset| cells.iter().map(|weights| weights[offset]).collect()))
    }

    /// A cell's weights, if its stencil has five points.
    pub fn if_wide(&self, cell: isize) -> Option<[f64; 5]> {
        Some(self.0.each_ref().map(|weights| weights[cell as usize])).filter(|weights| weights[0] != 0.0)
    }

    /// Fills a plane's cells, with their ghosts along the other axes. The plane starts at `start` in `source`.
    fn apply(
        &self,
        shape: Shape,
        axis: usize,
        k: isize,
        (source, start): (&[f64], usize),
        target: &mut [f64],
    ) {
        let stride = [1, shape.row, shape.plane][axis] as isize;
        let rows = if axis == 1 { 0..shape.cells[1] } else { -GHOSTS..shape.cells[1] + GHOSTS };
        vectorise!(for j in rows {
            let span = if axis == 0 { shape.interior(j) } else { shape.rows(j..j + 1) };
            let sums = &mut target[span.clone()];
            sums.fill(0.0);
            for (offset, weights) in (-2..).zip(&self.0) {
                let values = &source[(start + span.start).wrapping_add_signed(offset * stride)..];
                let terms = sums.iter_mut().zip(values);
                if axis == 0 {
                    terms.zip(weights).for_each(|((sum, value), weight)| *sum += weight * value);
                    continue;
                }
                let weight = weights[if axis == 1 { j } else { k } as usize];
                if weight != 0.0 {
                    terms.for_each(|(sum, value)| *sum += weight * value);
                }
            }
        });
    }
}

impl Centring {
    pub fn new(grid: &Grid) -> Self {
        let along = |of_cell: fn(&Coordinates, isize) -> [f64; 5]| {
            [0, 1, 2].map(|axis| Weights::new(grid, axis, of_cell))
        };
        Self { shape: grid.shape, values: along(value_weights), slopes: along(slope_weights) }
    }

    /// The velocity component along an axis at the centres of plane k. It is limited to its two face values except at a
    /// smooth extremum, so a front does not oscillate.
    pub fn velocity(&self, axis: usize, faces: &Array, k: isize, target: &mut [f64]) {
        let (shape, start) = (self.shape, self.shape.whole_plane(k).start);
        self.values[axis].apply(shape, axis, k, (faces.values(), start), target);
        let stride = [1, shape.row, shape.plane][axis];
        vectorise!(for span in (0..shape.cells[1]).map(|j| shape.interior(j)) {
            let line =
                |face: usize| &faces.values()[start + span.start + face * stride - stride..][..span.len()];
            let (before, lower, upper, after) = (line(0), line(1), line(2), line(3));
            for (i, value) in target[span.clone()].iter_mut().enumerate() {
                let (rise, fall) = (lower[i] - before[i], upper[i] - after[i]);
                // A parabola's peak exceeds the faces by at most an eighth of the lesser of these.
                let most = lower[i].max(upper[i]) + 0.25 * rise.min(fall).max(0.0);
                let least = lower[i].min(upper[i]) + 0.25 * rise.max(fall).min(0.0);
                *value = if *value > most {
                    most
                } else if *value < least {
                    least
                } else {
                    *value
                };
            }
        });
    }

    /// As `velocity`, but the mean of the two faces.
    pub fn mean(&self, axis: usize, faces: &Array, k: isize, target: &mut [f64]) {
        let (shape, start) = (self.shape, self.shape.whole_plane(k).start);
        for span in (0..shape.cells[1]).map(|j| shape.interior(j)) {
            let lower = &faces.values()[start + span.start..];
            let pairs = lower.iter().zip(&lower[[1, shape.row, shape.plane][axis]..]);
            target[span]
                .iter_mut()
                .zip(pairs)
                .for_each(|(mean, (lower, upper))| *mean = 0.5 * (lower + upper));
        }
    }

    /// The derivative of one component by another axis's coordinate, in plane k.
    pub fn shear(
        &self,
        [component, along]: [usize; 2],
        faces: &Array,
        k: isize,
        [target, spare]: [&mut [f64]; 2],
    ) {
        let mut steps = [(component, &self.values[component]), (along, &self.slopes[along])];
        // Only the first pass can read other planes.
        steps.sort_unstable_by_key(|(axis, _)| std::cmp::Reverse(*axis));
        let (shape, [(first, of_first), (second, of_second)]) = (self.shape, steps);
        of_first.apply(shape, first, k, (faces.values(), shape.whole_plane(k).start), spare);
        of_second.apply(shape, second, k, (spare, 0), target);
    }
}
