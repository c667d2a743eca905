//! The solve for a box that is far longer along x or y than along z.
//!
//! Eigenvectors along N cells cost N operations a cell, N² values and N³ operations to find. So the tridiagonal systems run
//! along the long axis, and z is transformed in its place. Every rank transforms all of z, a strip of each plane at a time.

use std::ops::Range;

use spray_compiler::case::{Domain, Geometry};

use super::operator::Operator;
use super::transform::AxisTransform;
use super::{Direction, Hartley, PlaneTransform, Spectrum};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::mesh::field::{Buffer, Planes, sweep};
use crate::mesh::grid::Grid;

/// An axis is long if it has at least max(FEWEST_CELLS, LEAST_RATIO × ranks × N_z) cells.
const FEWEST_CELLS: usize = 128;
const LEAST_RATIO: usize = 4;
/// Values of each plane that are transformed together: an odd number of cache lines.
const STRIP: usize = 33 * 8;

/// The longer of a box's non-periodic x and y axes, if it is long.
pub fn long_axis(domain: &Domain, ranks: usize) -> Option<usize> {
    let least = FEWEST_CELLS.max(LEAST_RATIO * ranks * domain.axes[2].cells());
    let is_long = |index: &usize| domain.axes[*index].ends.is_some() && domain.axes[*index].cells() >= least;
    (0..2)
        .filter(|_| domain.geometry == Geometry::Box)
        .filter(is_long)
        .max_by_key(|index| domain.axes[*index].cells())
}

pub struct Lateral {
    operator: Operator,
    /// A spectral plane has `blocks` blocks, each with one row per cell of the long axis and `lines` systems per row.
    blocks: usize,
    block: usize,
    lines: usize,
    /// The reciprocal pivots, laid out like the spectrum. A rank solves the z modes with the indices of its planes.
    pivots: Buffer,
    along_z: AxisTransform,
    /// A strip of all planes, before and after its transform, and the transform's scratch.
    strips: [Buffer; 3],
    slab: Range<usize>,
    ranks: Ranks,
    threads: Vec<()>,
}

impl Lateral {
    pub fn new(grid: &Grid, axis: usize, transform: &PlaneTransform, threads: usize) -> Result<Self> {
        let (rows, width, slab) = (grid.axes[0].cells(), transform.widths[1], grid.slab());
        let (blocks, lines) = if axis == 0 { (1, width) } else { (rows, 1) };
        let (operator, along_z) = (Operator::new(grid, axis), AxisTransform::new(grid, 2)?);
        let (block, cells) = (rows * width / blocks, operator.diagonal.len());
        let across = transform.second.as_ref().filter(|_| axis == 0).unwrap_or(&transform.first);
        let mut pivots = Buffer::zeroed(slab.len() * rows * width)?;
        for (plane, of_z) in pivots.chunks_mut(rows * width).zip(&along_z.eigenvalues[slab.clone()]) {
            for (mode, of_other) in across.eigenvalues.iter().enumerate() {
                let (first, eigenvalue) = (mode / lines * block + mode % lines, of_z + of_other);
                let mut above = 0.0;
                for cell in 0..cells {
                    // The singular system leaves its last value at 0.
                    let is_free = operator.singular && eigenvalue == 0.0 && cell + 1 == cells;
                    let pivot = operator.diagonal[cell] + eigenvalue - operator.lower[cell] * above;
                    plane[first + cell * lines] = if is_free { 0.0 } else { 1.0 / pivot };
                    above = operator.upper[cell] / pivot;
                }
            }
        }
        let planes = grid.axes[2].cells();
        let strips = [
            Buffer::zeroed(planes * STRIP)?,
            Buffer::zeroed(planes * STRIP)?,
            Buffer::zeroed(Hartley::scratch_length(planes))?,
        ];
        Ok(Self {
            operator,
            blocks,
            block,
            lines,
            pivots,
            along_z,
            strips,
            slab,
            ranks: grid.ranks,
            threads: vec![(); threads],
        })
    }

    pub fn solve(&mut self, spectrum: &mut Spectrum) {
        self.transform_along_z(Direction::Forward, spectrum);
        let (operator, pivots, block, lines) = (&self.operator, &self.pivots, self.block, self.lines);
        let length = self.blocks * block;
        sweep(
            0..self.slab.len() as isize,
            &mut self.threads,
            spectrum.planes(),
            &|modes, (), mut planes: Planes| {
                for mode in modes {
                    let pivots = pivots[mode as usize * length..][..length].chunks(block);
                    for (values, pivots) in planes.get_mut(mode).chunks_mut(block).zip(pivots) {
                        vectorise!(substitute(operator, lines, pivots, values));
                    }
                }
            },
        );
        self.transform_along_z(Direction::Backward, spectrum);
    }

    fn transform_along_z(&mut self, direction: Direction, spectrum: &mut Spectrum) {
        let ([before, after, scratch], length) = (&mut self.strips, self.blocks * self.block);
        let (mut planes, count) = (spectrum.planes(), self.along_z.eigenvalues.len() as isize);
        let place = |k: isize| (self.slab.start as isize + k).rem_euclid(count) as usize * STRIP;
        for start in (0..length).step_by(STRIP) {
            let width = STRIP.min(length - start);
            before.fill(0.0);
            for k in 0..self.slab.len() as isize {
                before[place(k)..][..width].copy_from_slice(&planes.get(k)[start..][..width]);
            }
            self.ranks.sum(before);
            self.along_z.apply(direction, (before, STRIP), (after, STRIP), width, scratch);
            for k in -1..self.slab.len() as isize {
                planes.get_mut(k)[start..][..width].copy_from_slice(&after[place(k)..][..width]);
            }
        }
    }
}

/// The Thomas algorithm for `lines` systems side by side.
#[inline(always)]
fn substitute(operator: &Operator, lines: usize, pivots: &[f64], values: &mut [f64]) {
    let cells = operator.diagonal.len();
    values[..lines].iter_mut().zip(pivots).for_each(|(value, pivot)| *value *= pivot);
    for (cell, lower) in operator.lower.iter().enumerate().skip(1) {
        let (before, here) = values[(cell - 1) * lines..].split_at_mut(lines);
        for ((value, before), pivot) in here.iter_mut().zip(&*before).zip(&pivots[cell * lines..]) {
            *value = (*value - lower * before) * pivot;
        }
    }
    for (cell, upper) in operator.upper[..cells - 1].iter().enumerate().rev() {
        let (here, after) = values[cell * lines..].split_at_mut(lines);
        for ((value, after), pivot) in here.iter_mut().zip(&*after).zip(&pivots[cell * lines..]) {
            *value -= upper * pivot * after;
        }
    }
}
