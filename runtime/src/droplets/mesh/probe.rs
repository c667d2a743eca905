//! The gas's extra fields, and the gradients, at a droplet.

use spray_compiler::ir::{GasField, Input};

use super::{Mesh, Spot};
use crate::droplets::lanes::vector;
use crate::gas::State;

/// k and ε count as no less than this.
const LEAST_TURBULENCE: f64 = 1e-30;

/// Whether an input is one that `Mesh::probe` gives.
pub fn is_probed(input: Input) -> bool {
    match input {
        Input::Gas(field) => field.is_extra(),
        _ => matches!(input, Input::Gradient(..)),
    }
}

impl Mesh {
    /// The velocity's derivatives along x, y and z, by differences over a cell's width that stay within the domain.
    pub fn velocity_gradient(&self, state: &State, position: [f64; 3]) -> [[f64; 3]; 3] {
        let cell = self.spot(position).cell;
        [0, 1, 2].map(|axis| {
            let line = if self.is_cylinder { axis.max(1) } else { axis };
            let half = 0.5 / self.axes[line].spans[cell[line]].inverse_width;
            let [(behind, lower), (ahead, upper)] = [-half, half].map(|way| {
                let there = vector(|other| position[other] + if other == axis { way } else { 0.0 });
                let found =
                    self.borders.admit(there).and_then(|_| self.velocity_near(state, position, there));
                found.map_or_else(
                    || (0.0, self.velocity(state, &self.spot(position))),
                    |velocity| (way, velocity),
                )
            });
            vector(|component| {
                (upper[component] - lower[component]) / (ahead - behind).max(f64::MIN_POSITIVE)
            })
        })
    }

    /// A scalar's value at a spot, and the Cartesian gradient of that same interpolation. k and ε may
    /// change by powers of ten from cell to cell, so it is their logarithms that are linear.
    pub fn probe(&self, state: &State, spot: &Spot, name: GasField) -> (f64, [f64; 3]) {
        let (field, uniform) = match name {
            GasField::Density => (state.specific_volume.field(), 1.0 / state.specific_volume.at([0; 3])),
            GasField::Temperature => (state.temperature.field(), state.temperature.at([0; 3])),
            GasField::Vapour => (state.vapour.field(), state.vapour.at([0; 3])),
            _ => (state.extra(name), 0.0),
        };
        let Some(field) = field else { return (uniform, [0.0; 3]) };
        let is_geometric = matches!(name, GasField::TurbulentEnergy | GasField::TurbulentDissipation);
        let (own, mut offsets, mut weights, mut slopes) = (self.local(spot), [0; 3], [0.0; 3], [0.0; 3]);
        for axis in 0..3 {
            let span = &self.axes[axis].spans[spot.cell[axis]];
            let (side, neighbour, weight) = span.toward(spot.coordinates[axis]);
            let is_across_axis = self.is_cylinder && (axis, side) == (1, 0);
            // Beyond a boundary the ghosts hold what would enter, which is not the gas beside it.
            if neighbour != spot.cell[axis] || is_across_axis {
                offsets[axis] = 2 * side as isize - 1;
                (weights[axis], slopes[axis]) = (weight, offsets[axis] as f64 * span.inverse_gaps[side]);
            }
        }
        let (mut value, mut gradient) = (0.0, [0.0; 3]);
        for corner in 0..8 {
            let is_far = |axis: usize| corner >> axis & 1 == 1;
            if (0..3).any(|axis| is_far(axis) && offsets[axis] == 0) {
                continue;
            }
            let held = field[[0, 1, 2].map(|axis| own[axis] + isize::from(is_far(axis)) * offsets[axis])];
            let held = match name {
                GasField::Density => 1.0 / held,
                _ if is_geometric => held.max(LEAST_TURBULENCE).ln(),
                _ => held,
            };
            let shares = [0, 1, 2].map(|axis| if is_far(axis) { weights[axis] } else { 1.0 - weights[axis] });
            value += held * shares[0] * shares[1] * shares[2];
            for (axis, sum) in gradient.iter_mut().enumerate() {
                let slope = if is_far(axis) { slopes[axis] } else { -slopes[axis] };
                *sum += held * slope * shares[(axis + 1) % 3] * shares[(axis + 2) % 3];
            }
        }
        if self.is_cylinder {
            gradient[0] /= spot.coordinates[1].max(0.5 * self.axes[1].spans[0].centre);
        }
        let (value, factor) = if is_geometric { (value.exp(), value.exp()) } else { (value, 1.0) };
        (value, spot.frame.turn(gradient.map(|slope| slope * factor)))
    }
}
