//! The gas's extra fields, and the gradients, at a droplet.

use spray_compiler::ir::{GasField, Input};

use super::{Frame, Location, Mesh};
use crate::particles::lanes::vector;
use crate::physics::state::{Scalar, State};

/// k and ε count as no less than this.
const LEAST_TURBULENCE: f64 = 1e-30;

/// Whether an input is one that a `Probe` gives.
pub fn is_probed(input: Input) -> bool {
    match input {
        Input::Gas(field) => field.is_extra(),
        _ => matches!(input, Input::Gradient(..)),
    }
}

impl Mesh {
    /// The velocity's derivatives along x, y and z, by differences over a cell's width that stay within the domain.
    pub fn velocity_gradient(&self, state: &State, position: [f64; 3]) -> [[f64; 3]; 3] {
        let cell = self.location(position).cell;
        [0, 1, 2].map(|axis| {
            let line = if self.is_cylinder { axis.max(1) } else { axis };
            let half = 0.5 / self.axes[line].spans[cell[line]].inverse_width;
            let [(behind, lower), (ahead, upper)] = [-half, half].map(|way| {
                let there = vector(|other| position[other] + if other == axis { way } else { 0.0 });
                let found =
                    self.boundaries.admit(there).and_then(|_| self.velocity_near(state, position, there));
                found.map_or_else(
                    || (0.0, self.velocity(state, &self.location(position))),
                    |velocity| (way, velocity),
                )
            });
            vector(|component| {
                (upper[component] - lower[component]) / (ahead - behind).max(f64::MIN_POSITIVE)
            })
        })
    }

    /// The eight cells around a spot, for any number of fields.
    #[inline]
    pub fn probe(&self, location: &Location) -> Probe {
        let (shape, own) = (self.grid.shape, self.grid.shape.index(self.local(location)));
        let mut probe = Probe { cells: [own; 8], weights: [0.0; 3], slopes: [0.0; 3], frame: location.frame };
        for (axis, stride) in [1, shape.row as isize, shape.plane as isize].into_iter().enumerate() {
            let span = &self.axes[axis].spans[location.cell[axis]];
            let (side, neighbour, weight) = span.toward(location.coordinates[axis]);
            let (is_across_axis, way) = (self.is_cylinder && (axis, side) == (1, 0), 2 * side as isize - 1);
            // Beyond a boundary the ghosts hold what would enter, which is not the gas beside it.
            if neighbour != location.cell[axis] || is_across_axis {
                (probe.weights[axis], probe.slopes[axis]) = (weight, way as f64 * span.inverse_gaps[side]);
                for corner in (0..8).filter(|corner| corner >> axis & 1 == 1) {
                    probe.cells[corner] = probe.cells[corner].wrapping_add_signed(way * stride);
                }
            }
        }
        if self.is_cylinder {
            probe.slopes[0] /= location.coordinates[1].max(0.5 * self.axes[1].spans[0].centre);
        }
        probe
    }
}

pub struct Probe {
    /// Bit n of the index is set on the far side along axis n.
    cells: [usize; 8],
    /// Of the far side along each axis: its weight, and that weight's gradient.
    weights: [f64; 3],
    slopes: [f64; 3],
    frame: Frame,
}

/// The last logarithms that were taken. Droplets come sorted by cell, so most need the same ones.
#[derive(Clone)]
pub struct Logarithms([[f64; 2]; 128]);

impl Logarithms {
    pub const NONE: Self = Self([[1.0, 0.0]; _]);

    #[inline(always)]
    fn of(&mut self, value: f64) -> f64 {
        let hash = value.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let entry = &mut self.0[hash as usize % self.0.len()];
        if entry[0] != value {
            *entry = [value, value.max(LEAST_TURBULENCE).ln()];
        }
        entry[1]
    }
}

impl Probe {
    /// A scalar's value, and the Cartesian gradient of that same interpolation. k and ε may change by powers of ten from cell to
    /// cell, so it is their logarithms that are linear.
    #[inline]
    pub fn read(&self, state: &State, name: GasField, logarithms: &mut Logarithms) -> (f64, [f64; 3]) {
        let scalar = match name {
            GasField::Density => Some(&state.specific_volume),
            GasField::Temperature => Some(&state.temperature),
            GasField::Vapour => Some(&state.vapour),
            _ => None,
        };
        let values = match (scalar, name) {
            (Some(Scalar::Uniform(volume)), GasField::Density) => return (1.0 / volume, [0.0; 3]),
            (Some(Scalar::Uniform(value)), _) => return (*value, [0.0; 3]),
            (Some(Scalar::Varying(field)), _) => field.values(),
            (None, _) if let Some(field) = state.extra(name) => field.values(),
            (None, _) => return (0.0, [0.0; 3]),
        };
        let is_geometric = matches!(name, GasField::TurbulentEnergy | GasField::TurbulentDissipation);
        let mut corners = [0.0; 8];
        for (corner, cell) in corners.iter_mut().zip(self.cells) {
            *corner = match name {
                GasField::Density => 1.0 / values[cell],
                _ if is_geometric => logarithms.of(values[cell]),
                _ => values[cell],
            };
        }
        let (value, rises) = self.interpolate(corners);
        let (value, factor) = if is_geometric { (value.exp(), value.exp()) } else { (value, 1.0) };
        (value, self.frame.turn(vector(|axis| factor * self.slopes[axis] * rises[axis])))
    }

    /// With its derivatives by the three weights.
    #[inline(always)]
    fn interpolate(&self, [a, b, c, d, e, f, g, h]: [f64; 8]) -> (f64, [f64; 3]) {
        let between = |near: f64, far: f64, axis: usize| near + self.weights[axis] * (far - near);
        let lines = [between(a, b, 0), between(c, d, 0), between(e, f, 0), between(g, h, 0)];
        let planes = [between(lines[0], lines[1], 1), between(lines[2], lines[3], 1)];
        let rises = [
            between(between(b - a, d - c, 1), between(f - e, h - g, 1), 2),
            between(lines[1] - lines[0], lines[3] - lines[2], 2),
            planes[1] - planes[0],
        ];
        (between(planes[0], planes[1], 2), rises)
    }
}
