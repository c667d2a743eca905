//! The gas's extra fields, and the gradients, at a droplet.

use spray_compiler::ir::{GasField, Input};
use spray_compiler::kernel::{exponentials, logarithms};

use super::{Frame, Location, Mesh};
use crate::base::simd::vectorise;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, at_least, each_lane, vector};
use crate::physics::state::{Scalar, State};

/// The floor of k and ε.
const LEAST_TURBULENCE: f64 = 1e-30;

/// Whether an input is one that `Probes` give.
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
            let [(behind, lower), (ahead, upper)] = [-half, half].map(|offset| {
                let there = vector(|other| position[other] + if other == axis { offset } else { 0.0 });
                let found =
                    self.boundaries.admit(there).and_then(|_| self.velocity_near(state, position, there));
                found.map_or_else(
                    || (0.0, self.velocity(state, &self.location(position))),
                    |velocity| (offset, velocity),
                )
            });
            vector(|component| {
                (upper[component] - lower[component]) / (ahead - behind).max(f64::MIN_POSITIVE)
            })
        })
    }
}

/// The eight cells around each droplet of a tile, for any number of fields.
#[derive(Clone)]
pub struct Probes {
    length: usize,
    /// Bit n of the first index is set on the far side along axis n.
    cells: [[usize; TILE]; 8],
    /// Along each axis, the neighbour's weight and that weight's gradient.
    weights: [Lanes; 3],
    slopes: [Lanes; 3],
    frames: [Lanes; 3],
    corners: [Lanes; 8],
    /// The field that was read last, and the Cartesian gradient of its interpolant.
    pub values: Lanes,
    pub gradients: [Lanes; 3],
}

impl Probes {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            length: 0,
            cells: [[0; TILE]; 8],
            weights: Columns::ZERO,
            slopes: Columns::ZERO,
            frames: Columns::ZERO,
            corners: [Lanes::ZERO; 8],
            values: Lanes::ZERO,
            gradients: Columns::ZERO,
        })
    }

    /// Sets the stencils of the first `length` lanes.
    pub fn locate(&mut self, mesh: &Mesh, length: usize, position: impl Fn(usize) -> [f64; 3]) {
        self.length = length;
        (0..length).for_each(|lane| self.place(lane, mesh, &mesh.location(position(lane))));
    }

    #[inline]
    fn place(&mut self, lane: usize, mesh: &Mesh, location: &Location) {
        let shape = mesh.grid.shape;
        let mut steps = [0; 3];
        for (axis, stride) in [1, shape.row as isize, shape.plane as isize].into_iter().enumerate() {
            let span = &mesh.axes[axis].spans[location.cell[axis]];
            let (side, neighbour, weight) = span.toward(location.coordinates[axis]);
            // Ghosts beyond a boundary hold the inflow's values, not those of the adjacent gas.
            let is_read = (neighbour != location.cell[axis]) | (mesh.is_cylinder & (axis == 1) & (side == 0));
            let sign = (2 * side as isize - 1) * isize::from(is_read);
            steps[axis] = sign * stride;
            self.weights[axis][lane] = if is_read { weight } else { 0.0 };
            self.slopes[axis][lane] = if is_read { sign as f64 * span.inverse_gaps[side] } else { 0.0 };
        }
        let own = shape.index(mesh.local(location));
        for (corner, cells) in (0..).zip(&mut self.cells) {
            let offset = (0..3).map(|axis| (corner >> axis & 1) * steps[axis]).sum();
            cells[lane] = own.wrapping_add_signed(offset);
        }
        if mesh.is_cylinder {
            self.slopes[0][lane] /= location.coordinates[1].max(0.5 * mesh.axes[1].spans[0].centre);
        }
        self.frames.put(lane, location.frame.0);
    }

    /// Interpolates a scalar. k and ε may change by powers of ten between cells, so their logarithms are interpolated.
    pub fn read(&mut self, state: &State, name: GasField) {
        let scalar = match name {
            GasField::Density => Some(&state.specific_volume),
            GasField::Temperature => Some(&state.temperature),
            GasField::Vapour => Some(&state.vapour),
            _ => None,
        };
        let field = match (scalar, name) {
            (Some(Scalar::Uniform(volume)), GasField::Density) => return self.set_uniform(1.0 / volume),
            (Some(Scalar::Uniform(value)), _) => return self.set_uniform(*value),
            (Some(Scalar::Varying(field)), _) => field.values(),
            (None, _) if let Some(field) = state.extra(name) => field.values(),
            (None, _) => return self.set_uniform(0.0),
        };
        let is_geometric = matches!(name, GasField::TurbulentEnergy | GasField::TurbulentDissipation);
        let (length, whole) = (self.length, self.length.max(1).next_multiple_of(8));
        for (corners, cells) in self.corners.iter_mut().zip(&self.cells) {
            let found = corners.iter_mut().zip(&cells[..length]);
            found.for_each(|(corner, cell)| *corner = field[*cell]);
            if is_geometric {
                let bounded = self.values.iter_mut().zip(&corners[..whole]);
                bounded.for_each(|(value, corner)| *value = at_least(*corner, LEAST_TURBULENCE));
                logarithms(&self.values[..whole], &mut corners[..whole]);
            } else if name == GasField::Density {
                vectorise!(each_lane(length, |lane| corners[lane] = 1.0 / corners[lane]));
            }
        }
        vectorise!(self.interpolate());
        if is_geometric {
            let exponents = self.values;
            exponentials(&exponents[..whole], &mut self.values[..whole]);
            for gradients in &mut self.gradients {
                gradients
                    .iter_mut()
                    .zip(&self.values[..whole])
                    .for_each(|(gradient, value)| *gradient *= value);
            }
        }
    }

    fn set_uniform(&mut self, value: f64) {
        self.values.fill(value);
        self.gradients = Columns::ZERO;
    }

    #[inline(always)]
    fn interpolate(&mut self) {
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let between =
                    |near: f64, far: f64, axis: usize| near + self.weights[axis][lane] * (far - near);
                let corner = |index: usize| self.corners[index][lane];
                let line = |pair: usize| between(corner(2 * pair), corner(2 * pair + 1), 0);
                let rise = |pair: usize| corner(2 * pair + 1) - corner(2 * pair);
                let planes = [between(line(0), line(1), 1), between(line(2), line(3), 1)];
                // The derivatives by the three weights.
                let rises = [
                    between(between(rise(0), rise(1), 1), between(rise(2), rise(3), 1), 2),
                    between(line(1) - line(0), line(3) - line(2), 2),
                    planes[1] - planes[0],
                ];
                self.values[lane] = between(planes[0], planes[1], 2);
                let along_axes = vector(|axis| self.slopes[axis][lane] * rises[axis]);
                self.gradients.put(lane, Frame(self.frames.at(lane)).turn(along_axes));
            },
        );
    }
}
