//! The spheres as diagnostics see them: the gas around each, and the liquid in each cell.

use rayon::prelude::*;

use super::Spheres;
use super::footprint::{CENTRES, Line, ceiling, offset};
use super::geometry::BoxGeometry;
use super::sphere::ShellMean;
use super::vector::Vector;
use crate::mesh::field::Array;
use crate::physics::state::{Scalar, State};

/// The sums: the weights, the velocity, the temperature, the vapour and the strain.
const WIDTH: usize = 7;

/// Lebedev's 26 directions, toward the faces, edges and corners of a cube, with their weights.
fn directions() -> [(Vector, f64); 26] {
    std::array::from_fn(|count| {
        let index = count as i32 + i32::from(count >= 13);
        let offset = Vector::from_fn(|axis| f64::from(index / [1, 3, 9][axis] % 3 - 1));
        (
            offset * (1.0 / offset.norm()),
            [1.0 / 21.0, 4.0 / 105.0, 9.0 / 280.0][offset.dot(offset) as usize - 1],
        )
    })
}

/// A field at a point, given in cells from the slab's corner.
fn interpolate(field: &Array, point: Vector) -> f64 {
    let along = Vector::from_fn(|axis| point[axis] - offset(field.face().unwrap_or(CENTRES), axis));
    let base = along.0.map(|along| -ceiling(-along));
    let [x, y, z] = [0, 1, 2].map(|axis| along[axis] - base[axis] as f64);
    let (shape, between) =
        (field.shape(), |lower: f64, upper: f64, share: f64| lower + share * (upper - lower));
    let values = &field.values()[shape.index(base)..];
    let row = |at: usize| between(values[at], values[at + 1], x);
    let plane = |at: usize| between(row(at), row(at + shape.row), y);
    between(plane(0), plane(shape.plane), z)
}

fn strain(geometry: &BoxGeometry, state: &State, cell: [isize; 3]) -> f64 {
    let (velocity, shape) = (state.velocity.components().map(Array::values), state.velocity.0.shape());
    let (strides, at) = ([1, shape.row, shape.plane], shape.index(cell));
    let gradient = |component: usize, axis: usize| {
        let (values, next, aside) = (velocity[component], at + strides[component], strides[axis]);
        let rise = if component == axis {
            values[next] - values[at]
        } else {
            0.25 * (values[at + aside] + values[next + aside] - values[at - aside] - values[next - aside])
        };
        rise * geometry.inverse_widths[axis]
    };
    let stretch = Vector::from_fn(|axis| gradient(axis, axis));
    let shear = Vector::from_fn(|axis| gradient(axis, (axis + 1) % 3) + gradient((axis + 1) % 3, axis));
    2.0 * stretch.dot(stretch) + shear.dot(shear) - 2.0 / 3.0 * stretch.0.iter().sum::<f64>().powi(2)
}

impl Spheres {
    /// Takes the mean over the points of each sphere's shell that are in the gas. Collective.
    pub(super) fn sample_shells(&mut self, state: &State) {
        let stretch = 1.0 + 2.0 * self.settings.sampling_distance;
        let largest = self.spheres.iter().map(|sphere| sphere.radius).fold(0.0, f64::max);
        self.sort_into_bins(largest);
        let (geometry, slab) = (&self.geometry, self.grid.slab());
        self.totals.clear();
        self.totals.resize(WIDTH * self.spheres.len(), 0.0);
        let directions = directions();
        self.spheres.par_iter().zip(self.totals.par_chunks_mut(WIDTH)).with_min_len(8).for_each(
            |(sphere, sums)| {
                for (direction, weight) in directions {
                    let point = geometry.wrap(sphere.position + direction * (stretch * sphere.radius));
                    let mut cell = [0, 1, 2].map(|axis| geometry.cell_of(point, axis));
                    let mut counts = slab.contains(&(cell[2] as usize))
                        && geometry.faces().all(|(axis, end, _)| geometry.depth(point, axis, end) > 0.0);
                    if counts {
                        self.bins.near(point, |other, shift| {
                            let (other, offset) = (&self.spheres[other], shift - point);
                            counts &=
                                (other.position + offset).dot(other.position + offset) > other.radius.powi(2);
                        });
                    }
                    if !counts {
                        continue;
                    }
                    let mut local = Vector::from_fn(|axis| {
                        (point[axis] - geometry.corner[axis]) * geometry.inverse_widths[axis]
                    });
                    (local[2], cell[2]) = (local[2] - slab.start as f64, cell[2] - slab.start as isize);
                    let [u, v, w] = state.velocity.components().map(|field| interpolate(field, local));
                    let [temperature, vapour] =
                        [&state.temperature, &state.vapour].map(|scalar| match scalar {
                            Scalar::Uniform(value) => *value,
                            Scalar::Varying(field) => interpolate(field, local),
                        });
                    let values = [1.0, u, v, w, temperature, vapour, strain(geometry, state, cell)];
                    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
                }
            },
        );
        self.grid.ranks.sum(&mut self.totals);
        for (sphere, sums) in self.spheres.iter_mut().zip(self.totals.chunks(WIDTH)) {
            let mean = |index: usize| sums[index] / sums[0];
            sphere.shell = match sums[0] > 0.0 {
                true => ShellMean {
                    velocity: Vector::from_fn(|axis| mean(1 + axis)),
                    temperature: mean(4),
                    vapour: mean(5),
                    strain: mean(6),
                },
                false => {
                    self.lost_shell = Some(sphere.id);
                    let (temperature, ambient) = (sphere.surface_temperature, self.ambient_vapour);
                    let vapour = self.properties.surface(temperature, ambient, state.pressure).vapour;
                    ShellMean { velocity: sphere.velocity, temperature, vapour, strain: 0.0 }
                }
            };
        }
    }

    /// Fills plane k, row after row with no ghosts, with the share of each cell that is liquid.
    pub fn fill_fractions(&self, k: isize, values: &mut [f64]) {
        values.fill(0.0);
        let (geometry, width) = (&self.geometry, self.geometry.widest());
        for cut in &self.layers[k as usize].cuts {
            let (sphere, z) = (&self.spheres[cut.sphere], cut.z(geometry, CENTRES));
            // The surface is spread over a cell, about the radius that keeps the volume.
            let outer = sphere.radius - width * width / (12.0 * sphere.radius) + 0.5 * width;
            let [columns, rows] = [0, 1].map(|axis| Line::new(geometry, sphere.position, CENTRES, axis));
            for j in rows.between(-outer, outer) {
                let aside = rows.coordinate(j).powi(2) + z * z;
                let (half, row) =
                    ((outer * outer - aside).max(0.0).sqrt(), rows.wrapped(j) * geometry.cells[0]);
                for i in columns.between(-half, half) {
                    let value = &mut values[(row + columns.wrapped(i)) as usize];
                    let depth = outer - (columns.coordinate(i).powi(2) + aside).sqrt();
                    *value = (*value + depth.max(0.0) / width).min(1.0);
                }
            }
        }
    }
}
