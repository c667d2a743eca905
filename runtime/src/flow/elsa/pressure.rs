//! The variable-density pressure equation: conjugate gradients, preconditioned by the exact inverse for a recent
//! density. That is refactored once the extra iterations have cost as much as a factorisation.

use super::factor::{CHUNK, Factor, Operator};
use crate::base::error::{Result, RunError};
use crate::base::simd::vectorise;
use crate::mesh::grid::Grid;

/// The relative error in a cell's volume that a step may leave. The next step removes it.
const VOLUME_TOLERANCE: f64 = 1e-5;
/// In a slow flow the tolerance is this fraction of the greatest initial error, but above round-off.
const RELATIVE_TOLERANCE: f64 = 1e-4;
const LEAST_TOLERANCE: f64 = 1e-13;

/// After this many iterations the inverse is renewed at once.
const REFACTOR_AFTER: usize = 6;
const MOST_ITERATIONS: usize = 60;

/// Arrays hold this rank's planes, each a padded row of `width` cells along r.
pub struct Pressure {
    pub width: usize,
    pub operator: Operator,
    /// The volume that each cell must lose in the step.
    pub source: Vec<f64>,
    pub inverse_volume: Vec<f64>,
    /// With a ghost plane at each end.
    pub solution: Vec<f64>,
    pub factor: Factor,
    /// The iterations beyond one per solve since the last factorisation; `u64::MAX` before the first.
    pub wasted: u64,
    /// With ghost planes.
    direction: Vec<f64>,
    work: Vec<f64>,
    /// One for each plane of the whole domain.
    sums: Vec<f64>,
}

impl Pressure {
    pub fn new(grid: &Grid) -> Self {
        let (rows, planes) = (grid.axes[1].cells(), grid.slab().len());
        let (factor, width) = (Factor::new(rows, planes), rows.next_multiple_of(CHUNK));
        let zeros = |planes: usize| vec![0.0; planes * width];
        let mut inverse_volume = zeros(planes);
        for (k, plane) in (0..).zip(inverse_volume.chunks_mut(width)) {
            (0..).zip(&mut plane[..rows]).for_each(|(j, value)| *value = 1.0 / grid.volume([0, j, k]));
        }
        Self {
            width,
            operator: factor.operator.clone(),
            source: zeros(planes),
            inverse_volume,
            solution: zeros(planes + 2),
            factor,
            wasted: u64::MAX,
            direction: zeros(planes + 2),
            work: zeros(planes),
            sums: vec![0.0; grid.axes[2].cells()],
        }
    }

    /// Solves `scale` × operator × p = source, starting from the last p. The source is overwritten. Collective.
    pub fn solve(&mut self, grid: &Grid, scale: f64) -> Result<()> {
        let (width, own) = (self.width, self.width..self.width + self.source.len());
        let before = self.greatest_error(grid);
        if !before.is_finite() {
            return Err(RunError::Failed(
                "the mixture's volume is no longer finite: the solution ran away".into(),
            ));
        }
        let tolerance = (RELATIVE_TOLERANCE * before).clamp(LEAST_TOLERANCE, VOLUME_TOLERANCE);
        apply(&self.operator, width, &self.solution, &mut self.work);
        self.source.iter_mut().zip(&self.work).for_each(|(residual, taken)| *residual -= scale * taken);
        let mut previous = f64::INFINITY;
        for iteration in 0..MOST_ITERATIONS {
            let error = self.greatest_error(grid);
            if error <= if iteration == 0 { LEAST_TOLERANCE } else { tolerance } {
                share(grid, width, &mut self.solution);
                return Ok(());
            }
            if iteration == REFACTOR_AFTER || (iteration == 0 && self.wasted >= width as u64 / 2) {
                self.renew(grid);
                previous = f64::INFINITY;
            }
            self.wasted += u64::from(iteration > 0);
            self.factor.solve(grid, &self.source, &mut self.work);
            let product = dot(grid, width, &self.source, &self.work, &mut self.sums);
            let memory = product / std::mem::replace(&mut previous, product);
            self.direction[own.clone()]
                .iter_mut()
                .zip(&self.work)
                .for_each(|(old, new)| *old = new + memory * *old);
            share(grid, width, &mut self.direction);
            apply(&self.operator, width, &self.direction, &mut self.work);
            let length = product / dot(grid, width, &self.direction[own.clone()], &self.work, &mut self.sums);
            self.source.iter_mut().zip(&self.work).for_each(|(residual, taken)| *residual -= length * taken);
            let stride = length / scale;
            self.solution
                .iter_mut()
                .zip(&self.direction)
                .for_each(|(value, direction)| *value += stride * direction);
        }
        Err(RunError::Failed(format!(
            "the pressure did not converge in {MOST_ITERATIONS} iterations: make the cells less elongated"
        )))
    }

    fn renew(&mut self, grid: &Grid) {
        let stale = &mut self.factor.operator;
        stale.diagonal.copy_from_slice(&self.operator.diagonal);
        stale
            .links
            .iter_mut()
            .zip(&self.operator.links)
            .for_each(|(stale, fresh)| stale.copy_from_slice(fresh));
        self.factor.renew(grid);
        self.wasted = 0;
    }

    /// max |source|/V; infinite if any value is NaN. Collective.
    fn greatest_error(&self, grid: &Grid) -> f64 {
        let (mut greatest, mut total) = ([0.0; CHUNK], [0.0; CHUNK]);
        vectorise!(|_simd| {
            for (errors, weights) in
                self.source.as_chunks::<CHUNK>().0.iter().zip(self.inverse_volume.as_chunks::<CHUNK>().0)
            {
                for lane in 0..CHUNK {
                    let error = (errors[lane] * weights[lane]).abs();
                    greatest[lane] = if error > greatest[lane] { error } else { greatest[lane] };
                    total[lane] += error;
                }
            }
        });
        let is_finite = total.iter().sum::<f64>().is_finite();
        let mut greatest = [if is_finite { greatest.into_iter().fold(0.0, f64::max) } else { f64::INFINITY }];
        grid.ranks.maximum(&mut greatest);
        greatest[0]
    }

    /// The solution's mean over the volume. Collective.
    pub fn mean(&mut self, grid: &Grid) -> f64 {
        let weight = |inverse: &f64| if *inverse > 0.0 { 1.0 / inverse } else { 0.0 };
        self.work
            .iter_mut()
            .zip(&self.inverse_volume)
            .for_each(|(volume, inverse)| *volume = weight(inverse));
        dot(grid, self.width, &self.solution[self.width..], &self.work, &mut self.sums) / grid.total_volume()
    }
}

/// Fills the ghost planes between ranks. Those beyond the domain stay 0.
pub fn share(grid: &Grid, width: usize, values: &mut [f64]) {
    if grid.ranks.count() > 1 {
        let (lower, rest) = values.split_at_mut(width);
        let (own, upper) = rest.split_at_mut(rest.len() - width);
        grid.ranks.shift(&own[..width], grid.neighbour(0), upper, grid.neighbour(1));
        grid.ranks.shift(&own[own.len() - width..], grid.neighbour(1), lower, grid.neighbour(0));
    }
}

/// product = operator × values, where `values` has ghost planes. The link through the axis is 0, so rows may adjoin.
fn apply(operator: &Operator, width: usize, values: &[f64], product: &mut [f64]) {
    let (length, [radial, axial]) = (product.len(), &operator.links);
    let near = |offset: usize| &values[offset..][..length];
    let (below, inside, own, outside, above) =
        (near(0), near(width - 1), near(width), near(width + 1), near(2 * width));
    let (diagonal, inner, outer) = (&operator.diagonal[..length], &radial[..length], &radial[1..][..length]);
    let (lower, upper) = (&axial[..length], &axial[width..][..length]);
    vectorise!(|_simd| {
        for at in 0..length {
            product[at] = diagonal[at] * own[at]
                - (inner[at] * inside[at] + outer[at] * outside[at])
                - (lower[at] * below[at] + upper[at] * above[at]);
        }
    });
}

/// The dot product, summed plane by plane so that it is bitwise independent of the ranks. Collective.
fn dot(grid: &Grid, width: usize, left: &[f64], right: &[f64], sums: &mut [f64]) -> f64 {
    sums.fill(0.0);
    for (sum, (left, right)) in sums[grid.slab()].iter_mut().zip(left.chunks(width).zip(right.chunks(width)))
    {
        let mut lanes = [0.0; CHUNK];
        for (left, right) in left.as_chunks::<CHUNK>().0.iter().zip(right.as_chunks::<CHUNK>().0) {
            (0..CHUNK).for_each(|lane| lanes[lane] += left[lane] * right[lane]);
        }
        *sum = lanes.iter().sum();
    }
    grid.ranks.sum(sums);
    sums.iter().sum()
}
