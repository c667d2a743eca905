//! The damping of momentum in the last cells before an outflow face.
//!
//! Central differences reflect part of each leaving vortex as a 2Δ wave, which travels upstream undamped and disturbs
//! the inflow. So there the flux along the face's normal is partly upwind, unless the viscosity suffices.

use spray_compiler::case::{Boundary, Case};

use crate::base::simd::vectorise;
use crate::mesh::field::FaceVector;
use crate::mesh::grid::Grid;
use crate::physics::properties::ambient_viscosity;

/// The upwind fraction falls from 1 on the face to 0 at this many cells from it.
const DEPTH: f64 = 4.0;

pub struct Damping {
    /// The axis and the end of each outflow face of the whole domain.
    faces: Vec<[usize; 2]>,
    viscosity: f64,
}

impl Damping {
    pub fn new(case: &Case, grid: &Grid) -> Self {
        let is_outflow = |[axis, end]: &[usize; 2]| {
            grid.domain.axes[*axis].ends.as_ref().is_some_and(|ends| matches!(ends[*end], Boundary::Outflow))
        };
        let faces = (0..6).map(|face| [face / 2, face % 2]).filter(is_outflow).collect();
        Self { faces, viscosity: ambient_viscosity(case) }
    }

    /// Adds to plane k of the velocity's rates.
    pub fn accelerate(&self, grid: &Grid, velocity: &FaceVector, k: isize, rates: &mut [&mut [f64]; 3]) {
        if k >= grid.shape.cells[2] {
            return;
        }
        for &[axis, end] in &self.faces {
            let (count, depth) = (grid.axes[axis].cells() as isize, DEPTH as isize);
            let layers = if end == 0 { 0..(depth + 1).min(count) } else { (count - depth).max(0)..count };
            for layer in layers.filter(|layer| axis < 2 || *layer == grid.global(k)) {
                for (component, rate) in rates.iter_mut().enumerate() {
                    self.damp(grid, velocity, [axis, end, component], [layer, k], rate);
                }
            }
        }
    }

    /// Damps one component in the part of plane k that lies in one layer of cells along the axis.
    fn damp(
        &self,
        grid: &Grid,
        velocity: &FaceVector,
        [axis, end, component]: [usize; 3],
        [layer, k]: [isize; 2],
        rate: &mut [f64],
    ) {
        let (shape, line, is_normal) = (grid.shape, &grid.axes[axis], component == axis);
        let mut ranges = [0, 1].map(|along| 0..shape.cells[along]);
        if axis < 2 {
            ranges[axis] = layer..layer + 1;
        }
        // The normal velocity on a boundary is set by its boundary condition.
        if grid.boundary(component, 0).is_some() {
            match ranges.get_mut(component) {
                Some(range) => range.start = range.start.max(1),
                None if k == 0 => return,
                None => {}
            }
        }
        let count = line.cells() as isize;
        let (length, gaps) = match is_normal {
            true => (line.gap(layer), [line.width(layer - 1), line.width(layer)]),
            false => (line.width(layer), [line.gap(layer), line.gap(layer + 1)]),
        };
        let shares = [layer, layer + 1].map(|face| {
            let place = face as f64 - if is_normal { 0.5 } else { 0.0 };
            let distance = (place - (end as isize * count) as f64).abs();
            if place > 0.0 && place < count as f64 { (1.0 - distance / DEPTH).max(0.0) / length } else { 0.0 }
        });
        let viscous = gaps.map(|gap| self.viscosity / gap);
        let [stride, back] = [axis, component].map(|along| [1, shape.row, shape.plane][along]);
        let [values, normal] = [component, axis].map(|index| velocity.components()[index].values());
        let [columns, rows] = ranges;
        vectorise!(for j in rows {
            let (first, length) = (shape.index([columns.start, j, k]), columns.len());
            let [below, own, above] =
                [first - stride, first, first + stride].map(|at| &values[at..][..length]);
            let speeds = [first - back, first, first + stride - back, first + stride]
                .map(|at| &normal[at..][..length]);
            for (i, rate) in rate[shape.offset(columns.start, j)..][..length].iter_mut().enumerate() {
                let exchange = |side: usize| {
                    let speed = 0.5 * (speeds[2 * side][i] + speeds[2 * side + 1][i]).abs();
                    shares[side] * (0.5 * speed - viscous[side]).max(0.0)
                };
                *rate += exchange(0) * (below[i] - own[i]) + exchange(1) * (above[i] - own[i]);
            }
        });
    }
}
