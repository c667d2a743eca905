//! The face values that the solver's fluxes use, for diagnostics.

use std::ops::Range;

use spray_compiler::ir::{Cartesian, GasField, Input};

use super::sample::{Sampler, Solution, moved};
use crate::mesh::field::Array;
use crate::mesh::grid::Face;
use crate::physics::state::Scalar;

/// Koren's limited value on the face between the middle two of four cells, as in `terms::advection`.
#[inline(always)]
fn koren(velocity: f64, cells: [f64; 4]) -> f64 {
    let [far, upwind, downwind] =
        if velocity > 0.0 { [cells[0], cells[1], cells[2]] } else { [cells[3], cells[2], cells[1]] };
    let (behind, ahead) = (upwind - far, downwind - upwind);
    let smooth = (behind + ahead + ahead) * (1.0 / 6.0);
    upwind + behind.min(ahead).min(smooth).max(behind.max(ahead).max(smooth).min(0.0))
}

impl Solution<'_> {
    /// As `sample`, on a face of each cell. An input with no face value in the solver takes that at the centre.
    pub fn sample_on(&self, face: Face, input: Input, k: isize, sampler: &mut Sampler, values: &mut [f64]) {
        let (grid, state, Face { axis, side, .. }) = (&*self.model.grid, self.state, face);
        let (shape, is_cartesian) = (grid.shape, axis == 2 || !grid.is_cylinder());
        let mut cells = [0, 1].map(|axis| 0..shape.cells[axis]);
        if let Some(layer) = face.layer.filter(|_| axis < 2) {
            cells[axis] = layer as isize..layer as isize + 1;
        }
        // A face has the indices of the cell above it.
        let above = |cell| moved(cell, axis, side as isize);
        let place = |cell| grid.place(above(cell), [0, 1, 2].map(|other| other == axis));
        let plane = Plane { cells, k, columns: shape.cells[0] as usize };
        match input {
            Input::Gas(GasField::Velocity(component)) => {
                let local = |cell, along: usize| match along == axis {
                    true => state.velocity.components()[axis][above(cell)],
                    false => 0.5 * self.either_side(axis, above(cell), along).iter().sum::<f64>(),
                };
                match component == Cartesian::Z || !grid.is_cylinder() {
                    true => plane.fill(values, |cell| local(cell, component as usize)),
                    false => plane
                        .fill(values, |cell| place(cell).cartesian(component, |along| local(cell, along))),
                }
            }
            Input::Gas(field) if let Some(array) = self.advected_array(field) => {
                let (normal, stride) =
                    (state.velocity.components()[axis].values(), [1, shape.row, shape.plane][axis]);
                plane.fill(values, |cell| {
                    let at = shape.index(above(cell));
                    let around = [at - 2 * stride, at - stride, at, at + stride].map(|at| array.values()[at]);
                    let value = match normal[at] {
                        0.0 if self.is_boundary(face, cell) => array[cell],
                        0.0 => 0.5 * (around[1] + around[2]),
                        velocity => koren(velocity, around),
                    };
                    if field == GasField::Density { 1.0 / value } else { value }
                })
            }
            Input::Gas(field @ (GasField::DynamicPressure | GasField::EddyViscosity)) => {
                plane.fill(values, |cell| {
                    let other = if self.is_boundary(face, cell) {
                        cell
                    } else {
                        moved(cell, axis, 2 * side as isize - 1)
                    };
                    0.5 * (self.scalar(field, cell) + self.scalar(field, other))
                })
            }
            Input::Gradient(GasField::Velocity(component), direction) => {
                if !is_cartesian || direction as usize != axis || component == direction {
                    return self.sample(input, k, sampler, values);
                }
                plane.fill(values, |cell| {
                    place(cell).cartesian(component, |along| {
                        let [lower, upper] = self.either_side(axis, above(cell), along);
                        (upper - lower) / grid.distance(axis, above(cell))
                    })
                })
            }
            Input::Gradient(field, direction) => plane.fill(values, |cell| {
                place(cell).cartesian(direction, |along| match along == axis {
                    true => self.normal_slope(field, face, cell),
                    false => self.scalar_slope(field, along, cell, sampler),
                })
            }),
            _ => self.sample(input, k, sampler, values),
        }
    }

    /// The array from which the solver takes a field's value on a face; for the density it is of 1/ρ.
    fn advected_array(&self, field: GasField) -> Option<&Array> {
        let scalar: &Scalar = match field {
            GasField::Temperature => &self.state.temperature,
            GasField::Vapour => &self.state.vapour,
            GasField::Density => &self.state.specific_volume,
            GasField::EddyViscosity => return None,
            _ => return self.state.extra(field).map(|field| &**field),
        };
        scalar.field().map(|field| &**field)
    }

    /// A tangential velocity component at the centres on the two sides of a face.
    #[inline]
    fn either_side(&self, axis: usize, face: [isize; 3], component: usize) -> [f64; 2] {
        let faces = self.state.velocity.components()[component];
        [moved(face, axis, -1), face].map(|cell| 0.5 * (faces[cell] + faces[moved(cell, component, 1)]))
    }

    fn is_boundary(&self, Face { axis, side, .. }: Face, cell: [isize; 3]) -> bool {
        let grid = &self.model.grid;
        cell[axis] == [0, grid.shape.cells[axis] - 1][side] && grid.boundary(axis, side).is_some()
    }

    /// ∂φ/∂n on a face. It is 0 on a boundary, except at a wall with a Dirichlet condition.
    fn normal_slope(&self, field: GasField, face: Face, cell: [isize; 3]) -> f64 {
        let (grid, Face { axis, side, .. }) = (&*self.model.grid, face);
        let above = moved(cell, axis, side as isize);
        let rise = match self.is_boundary(face, cell) {
            false => self.scalar(field, above) - self.scalar(field, moved(above, axis, -1)),
            true => {
                self.model.boundaries.held(grid, field, [axis, side], above).map_or(0.0, |(wall, solid)| {
                    [-2.0, 2.0][side] * solid * (wall - self.scalar(field, cell))
                })
            }
        };
        rise / grid.distance(axis, above)
    }
}

/// The cells of a plane to be sampled.
struct Plane {
    cells: [Range<isize>; 2],
    k: isize,
    columns: usize,
}

impl Plane {
    #[inline(always)]
    fn fill(&self, values: &mut [f64], value: impl Fn([isize; 3]) -> f64) {
        for j in self.cells[1].clone() {
            let row = &mut values[j as usize * self.columns..];
            self.cells[0].clone().for_each(|i| row[i as usize] = value([i, j, self.k]));
        }
    }
}
