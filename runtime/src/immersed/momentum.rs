//! No slip on the spheres, and the motion that the gas's reaction gives them.
//!
//! The gas inside a sphere moves with it, so the sphere itself carries only the mass m − ρV. Its new velocity and spin are
//! solved for together with the forcing of its points, which conserves momentum and is stable at a density ratio of 1.

use pulp::Simd;
use spray_compiler::case::Motion;

use super::Spheres;
use super::footprint::{Cut, Sums};
use super::sphere::Sphere;
use super::vector::Vector;
use crate::base::simd::Lanes;

/// The weight of the last step's pressure gradient in the forcing. At 0 the projection would drive gas through
/// the spheres; at 1 nothing would bound the pressure inside them.
const PRESSURE_WEIGHT: f64 = 0.9;

/// The under-relaxation of the acceleration that predicts the paths. The gas responds a step late, and with a
/// much larger factor a light sphere and a stiff lubrication film would oscillate.
const SMOOTHING: f64 = 0.1;

/// One plane of a velocity component's lattice, in a stage.
#[derive(Clone, Copy)]
pub struct Drift<'a> {
    pub rate: &'a [f64],
    pub length: f64,
    /// The time that the stage spans.
    pub duration: f64,
    /// In the cells behind the faces, and ahead of them.
    pub pressure: [&'a [f64]; 2],
    /// The velocity lost over the stage per unit of that pressure difference.
    pub by_pressure: f64,
    /// The velocity added by the force that maintains the bulk velocity.
    pub by_bulk_force: f64,
}

impl Drift<'_> {
    /// A point's velocity change over the stage without forcing. `rise` is the pressure difference.
    #[inline(always)]
    pub(super) fn gain<S: Simd>(&self, rate: Lanes<S>, rise: Lanes<S>) -> Lanes<S> {
        rate * self.length
            + (PRESSURE_WEIGHT * self.by_bulk_force - rise * (PRESSURE_WEIGHT * self.by_pressure))
    }
}

/// Over a cut's faces, with their weights: Σ w (1, x, y, x², xy, y²) and Σ w u (1, x, y).
pub type Moments = [f64; 9];

/// The blowing velocity is this times x − x_centre: the simplest field with the right value on the surface.
pub fn dilation(sphere: &Sphere) -> f64 {
    sphere.blowing / (3.0 * sphere.volume())
}

/// The place of row and column in a lower triangle.
fn entry(first: usize, second: usize) -> usize {
    let (row, column) = (first.max(second), first.min(second));
    row * (row + 1) / 2 + column
}

impl Cut {
    pub(super) fn add_moments(&mut self, axis: usize, z: f64, moments: Moments, dilation: f64) {
        // `products` and `flows` are indexed by (x, y, z, 1).
        let [one, x, y, xx, xy, yy, flow, flow_by_x, flow_by_y] = moments;
        let products = [
            [xx, xy, x * z, x],
            [xy, yy, y * z, y],
            [x * z, y * z, one * z * z, one * z],
            [x, y, one * z, one],
        ];
        let flows = [flow_by_x, flow_by_y, flow * z, flow];
        // The component is U + ω_next r_last − ω_last r_next: each term's unknown, coordinate and sign.
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        let terms = [(axis, 3, 1.0), (3 + next, last, 1.0), (3 + last, next, -1.0)];
        for (index, (unknown, coordinate, sign)) in terms.into_iter().enumerate() {
            self.sums.rhs[unknown] += sign * (flows[coordinate] - dilation * products[coordinate][axis]);
            for (other, by, other_sign) in &terms[..=index] {
                self.sums.matrix[entry(unknown, *other)] += sign * other_sign * products[coordinate][*by];
            }
        }
    }
}

/// Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix.
fn solve(mut matrix: [[f64; 6]; 6], mut right: [f64; 6]) -> [f64; 6] {
    for pivot in 0..6 {
        let source = matrix[pivot];
        for row in (0..6).filter(|row| *row != pivot) {
            let factor = matrix[row][pivot] / source[pivot];
            matrix[row].iter_mut().zip(source).for_each(|(value, source)| *value -= factor * source);
            right[row] -= factor * right[pivot];
        }
    }
    std::array::from_fn(|row| right[row] / matrix[row][row])
}

impl Spheres {
    /// Gives a sphere its velocity and spin at the end of a stage. `uniform` is the density of a gas that is not ideal.
    pub(super) fn respond(&mut self, index: usize, sums: &Sums, duration: f64, uniform: f64) {
        let sphere = &mut self.spheres[index];
        let density = match (self.is_ideal, sums.cells) {
            (false, _) => uniform,
            (true, [0.0, _]) => sphere.surface.density,
            (true, [cells, densities]) => densities / cells,
        };
        let (of_cell, of_gas) = (density * self.geometry.cell_volume(), density * sphere.volume());
        let (before, [kick, turn]) = (sphere.velocity, sphere.kick);
        if sphere.is_new {
            // A new sphere gives its velocity to the displaced gas with no reaction.
            (sphere.velocity, sphere.spin) = (before + kick, sphere.spin + turn);
            return;
        }
        let mut matrix: [[f64; 6]; 6] = std::array::from_fn(|row| {
            std::array::from_fn(|column| of_cell * sums.matrix[entry(row, column)])
        });
        let held = matrix;
        let mut motion: [f64; 6] = std::array::from_fn(|row| [before, sphere.spin][row / 3][row % 3]);
        if self.settings.motion == Motion::Free {
            let right = std::array::from_fn(|row| {
                let (part, axis) = (row / 3, row % 3);
                let (gyration, weight) =
                    [(1.0, self.gravity[axis] * duration), (sphere.gyration(), 0.0)][part];
                let excess = (sphere.mass - of_gas) * gyration;
                matrix[row][row] += excess;
                excess * (motion[row] + weight)
                    + sphere.mass * gyration * sphere.kick[part][axis]
                    + of_cell * sums.rhs[row]
            });
            motion = solve(matrix, right);
        }
        [sphere.velocity, sphere.spin] = [0, 3].map(|first| Vector::from_fn(|axis| motion[first + axis]));
        sphere.acceleration +=
            ((sphere.velocity - before - kick) * (1.0 / duration) - sphere.acceleration) * SMOOTHING;
        let taken = Vector::from_fn(|axis| {
            of_cell * sums.rhs[axis]
                - held[axis].iter().zip(motion).map(|(mass, speed)| mass * speed).sum::<f64>()
        });
        sphere.account.impulse += taken + (sphere.velocity - before) * of_gas;
    }
}
