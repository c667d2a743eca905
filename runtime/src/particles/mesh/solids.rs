//! The solids' true surfaces, as droplets meet them.

use std::sync::Arc;

use spray_compiler::case::Solid;

use super::Mesh;
use crate::mesh::grid::Grid;
use crate::particles::lanes::{norm, vector};

/// The distance to a solid, in cells, is capped at this.
const FURTHEST: u8 = 6;
/// A surface lies within so many cells of the cells that its solid holds, and a path bends by one more.
const MARGIN: usize = 2;
/// The finite-difference interval, and a droplet's gap from a surface, over the finest cell width.
const INCREMENT: f64 = 1e-4;
const MOST_PUSHES: usize = 8;

/// The share of a solid cell's gas that its droplets may use. That gas is the nearest gas cell's, which several
/// solid cells have in common, and together they must not drive it past the droplets' state.
const GAS_SHARE: f64 = 0.125;

pub struct Solids {
    grid: Arc<Grid>,
    /// For each cell of the domain, the Chebyshev distance in cells to a solid cell.
    clearances: Vec<u8>,
    /// The least width of a cell.
    pub finest: f64,
}

impl Solids {
    pub fn new(grid: &Arc<Grid>) -> Option<Self> {
        let (labels, counts) = (&grid.domain.solids.cells, grid.axes.each_ref().map(|axis| axis.cells()));
        let mut clearances: Vec<_> =
            labels.iter().map(|label| if *label > 0 { FURTHEST } else { 0 }).collect();
        for (axis, stride) in [1, counts[0], counts[0] * counts[1]].into_iter().enumerate() {
            let (before, reach) = (clearances.clone(), isize::from(FURTHEST));
            for (cell, clearance) in clearances.iter_mut().enumerate() {
                let index = cell / stride % counts[axis];
                let other = |steps: isize| {
                    cell - index * stride
                        + grid.axes[axis].nearest(index as isize + steps, false) as usize * stride
                };
                *clearance = (1 - reach..reach)
                    .map(|steps| before[other(steps)].max(steps.unsigned_abs() as u8))
                    .fold(FURTHEST, u8::min);
            }
        }
        let lines = grid.axes[usize::from(grid.is_cylinder())..].iter();
        let finest = lines
            .flat_map(|axis| axis.faces().windows(2))
            .map(|faces| faces[1] - faces[0])
            .fold(f64::INFINITY, f64::min);
        (!labels.is_empty()).then(|| Self { grid: grid.clone(), clearances, finest })
    }

    pub fn get(&self, index: usize) -> &Solid {
        &self.grid.domain.solids.all[index]
    }

    /// The solid that a place is in, by more than round-off.
    pub fn containing(&self, position: [f64; 3]) -> Option<usize> {
        let slack = 1e-9 * self.finest;
        self.grid
            .domain
            .solids
            .all
            .iter()
            .position(|solid| solid.shape.distance(position, 2.0 * slack) < -slack)
    }

    /// The unit vector into a solid near its surface, and the depth within it.
    pub fn normal(&self, index: usize, position: [f64; 3]) -> ([f64; 3], f64) {
        let (shape, reach) = (&self.get(index).shape, 4.0 * self.finest);
        let gradient = shape.gradient(position, INCREMENT * self.finest, reach);
        let size = norm(gradient).max(f64::MIN_POSITIVE);
        (gradient.map(|part| -part / size), -shape.distance(position, reach) / size)
    }

    /// The shift that takes a point out of the solids, or else the solid that it can't leave.
    pub fn shift_out(&self, position: [f64; 3]) -> Result<[f64; 3], usize> {
        let mut shift = [0.0; 3];
        for _ in 0..MOST_PUSHES {
            let there = vector(|axis| position[axis] + shift[axis]);
            let Some(index) = self.containing(there) else { return Ok(shift) };
            let (normal, depth) = self.normal(index, there);
            shift = vector(|axis| shift[axis] - (depth.min(self.finest) + self.gap()) * normal[axis]);
        }
        Err(self.containing(position).unwrap_or(0))
    }

    /// The gap between a surface and a droplet that rests on it.
    pub fn gap(&self) -> f64 {
        INCREMENT * self.finest
    }
}

impl Mesh {
    /// The usable share of the gas in a cell of this slab: see `GAS_SHARE`.
    #[inline]
    pub fn gas_share(&self, cell: [isize; 3]) -> f64 {
        if self.grid.is_gas(cell) { 1.0 } else { GAS_SHARE }
    }

    /// Whether a path between two points of the domain may meet a solid.
    #[inline]
    pub fn may_meet_solid(&self, ends: [[f64; 3]; 2]) -> bool {
        let Some(solids) = &self.boundaries.solids else { return false };
        let [start, end] = ends.map(|position| self.location(position).cell);
        let steps = (0..3).map(|axis| start[axis].abs_diff(end[axis])).max().unwrap_or(0);
        steps + MARGIN >= solids.clearances[self.grid.domain.index(start)].into()
    }
}
