//! Direct forcing of the velocity on the faces that spheres cover in a plane.
//!
//! Each face in the square around a sphere's section has a weight: 1 inside, `Rim::share` on the rim, and 0
//! elsewhere. There are no lists of points, so the work is in whole vectors, with few branches.

use std::ops::Range;

use pulp::Simd;

use super::Layout;
use super::footprint::{Cut, LEAST_SHARE, Layer, Line, extent};
use super::momentum::{Drift, Moments, dilation};
use super::vector::Vector;
use crate::base::simd::{Lanes, prefetch_item, vectorise};
use crate::mesh::field::WIDEST_LANES;

const LANE_NUMBERS: [f64; WIDEST_LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// One row of a square. Coordinates count from the sphere's centre.
#[derive(Clone, Copy)]
struct Row {
    start: usize,
    y: f64,
    /// Half the sphere's chord along the row.
    half: f64,
}

/// The columns of a square that one vector holds.
#[derive(Clone)]
struct Strip {
    cut: usize,
    column: usize,
    /// The coordinate of the first column.
    x: f64,
    /// The number of columns, which may exceed a vector's length.
    columns: f64,
    rows: Range<usize>,
}

/// One component's faces in one plane.
#[derive(Clone, Default)]
pub struct Faces {
    rows: Vec<Row>,
    strips: Vec<Strip>,
    /// For each row of each strip, a vector of weights, and one of their products with the unforced velocity.
    values: Vec<f64>,
}

impl Faces {
    fn lay_out(&mut self, layout: Layout, cuts: &[Cut], axis: usize, lanes: usize) {
        self.rows.clear();
        self.strips.clear();
        let mut vectors = 0;
        for (index, cut) in cuts.iter().enumerate() {
            let (sphere, geometry, z) =
                (&layout.spheres[cut.sphere], layout.geometry, cut.z(layout.geometry, axis));
            let section = sphere.radius * sphere.radius - z * z;
            let [columns, rows] = [0, 1].map(|along| Line::new(geometry, sphere.position, axis, along));
            let [across, along] =
                [0, 1].map(|along| extent(sphere.radius, z, geometry.widths[2], geometry.widths[along]));
            let first_row = self.rows.len();
            self.rows.extend(rows.between(-along, along).map(|j| {
                let y = rows.coordinate(j);
                Row {
                    start: layout.shape.offset(0, rows.wrapped(j)),
                    y,
                    half: (section - y * y).max(0.0).sqrt(),
                }
            }));
            let Range { start: mut i, end } = columns.between(-across, across);
            while i < end {
                let column = columns.wrapped(i);
                let count = (end - i).min(geometry.cells[0] - column);
                self.strips.push(Strip {
                    cut: index,
                    column: column as usize,
                    x: columns.coordinate(i),
                    columns: count as f64,
                    rows: first_row..self.rows.len(),
                });
                vectors += self.rows.len() - first_row;
                i += count.min(lanes as isize);
            }
        }
        self.values.resize(self.values.len().max(2 * lanes * vectors), 0.0);
    }
}

/// A sphere's geometry, for the weights of its faces.
struct Ball<S: Simd> {
    square: f64,
    widths: Vector,
    inverse_widths: Vector,
    /// κ Δt/Δ² along each axis.
    numbers: Vector,
    one: Lanes<S>,
}

impl<S: Simd> Ball<S> {
    /// The share θ of its length at which a link toward the centre meets the surface, or 1 if it ends outside.
    #[inline(always)]
    fn share(&self, axis: usize, along: Lanes<S>, half: Lanes<S>) -> Lanes<S> {
        let cut = ((along - half) * self.inverse_widths[axis]).maximum(self.one * LEAST_SHARE);
        (half - (along - self.widths[axis]).absolute()).if_positive(cut, self.one)
    }

    /// The weight of a point at distances `along` from the centre, where the half chords through it are `halves`.
    #[inline(always)]
    fn weight(&self, along: [Lanes<S>; 3], halves: [Lanes<S>; 3]) -> Lanes<S> {
        let [first, second, third] = [
            self.share(0, along[0], halves[0]),
            self.share(1, along[1], halves[1]),
            self.share(2, along[2], halves[2]),
        ];
        // N/(1 + N) for N = Σ number (1/θ − 1), over one denominator.
        let pair = first * second;
        let of_pair = (second - pair) * self.numbers[0] + (first - pair) * self.numbers[1];
        let whole = pair * third;
        let stiffness = of_pair.multiply_add(third, (pair - whole) * self.numbers[2]);
        (halves[0] - along[0]).if_positive(self.one, stiffness / (stiffness + whole))
    }
}

impl Layer {
    /// Weighs one component's faces, and adds their part to each cut's `matrix` and `rhs`.
    pub fn gather_momentum(&mut self, layout: Layout, axis: usize, velocity: &[f64], drift: Drift) {
        let (faces, geometry) = (&mut self.faces[axis], layout.geometry);
        let cuts = if axis == 2 && self.lies_on_boundary { &mut [] } else { &mut self.cuts[..] };
        let (widths, inverse_widths) = (geometry.widths, geometry.inverse_widths);
        let length = velocity.len();
        let [rate, behind, ahead] =
            [drift.rate, drift.pressure[0], drift.pressure[1]].map(|plane| &plane[..length]);
        vectorise!(|simd| {
            let one = Lanes::splat(simd, 1.0);
            let (zero, lanes, numbers) = (one.zero(), one.count(), Lanes::load(simd, &LANE_NUMBERS, 0));
            faces.lay_out(layout, cuts, axis, lanes);
            let mut values = faces.values.chunks_exact_mut(2 * lanes);
            for strips in faces.strips.chunk_by(|left, right| left.cut == right.cut) {
                let cut = &mut cuts[strips[0].cut];
                let (sphere, z, radical_planes) = (
                    &layout.spheres[cut.sphere],
                    cut.z(geometry, axis),
                    &layout.radical_planes[cut.radical_planes.clone()],
                );
                let diffusion = drift.duration * sphere.surface.viscosity / sphere.surface.density;
                let ball = Ball {
                    square: sphere.radius * sphere.radius,
                    widths,
                    inverse_widths,
                    numbers: Vector::from_fn(|axis| diffusion * inverse_widths[axis] * inverse_widths[axis]),
                    one,
                };
                let mut sums = [zero; 9];
                for strip in strips {
                    let (x, is_own) = (numbers * widths[0] + strip.x, strip.columns - numbers);
                    let chord = ball.square - x * x;
                    let half = (chord - z * z).maximum(zero).root();
                    let [mut weights, mut by_y, mut by_square, mut flows, mut flows_by_y] = [zero; 5];
                    for (row, values) in faces.rows[strip.rows.clone()].iter().zip(&mut values) {
                        let (at, y) = (row.start + strip.column, Lanes::splat(simd, row.y));
                        // The next plane's square is much the same, and too scattered for the hardware prefetcher.
                        prefetch_item(ahead, at + length);
                        let halves =
                            [Lanes::splat(simd, row.half), half, (chord - y * y).maximum(zero).root()];
                        let weight =
                            ball.weight([x.absolute(), y.absolute(), Lanes::splat(simd, z.abs())], halves);
                        let mut is_held = is_own;
                        for plane in radical_planes {
                            let margin = plane.limit - plane.normal[1] * row.y - plane.normal[2] * z;
                            is_held = is_held.minimum(margin - x * plane.normal[0]);
                        }
                        let rise = Lanes::load(simd, ahead, at) - Lanes::load(simd, behind, at);
                        let free =
                            Lanes::load(simd, velocity, at) + drift.gain(Lanes::load(simd, rate, at), rise);
                        let (weight, flow) =
                            (is_held.if_positive(weight, zero), is_held.if_positive(weight * free, zero));
                        weight.store(values, 0);
                        flow.store(values, lanes);
                        let lever = weight * y;
                        (weights, by_y, by_square) =
                            (weights + weight, by_y + lever, lever.multiply_add(y, by_square));
                        (flows, flows_by_y) = (flows + flow, flow.multiply_add(y, flows_by_y));
                    }
                    let more = [
                        weights,
                        weights * x,
                        by_y,
                        weights * x * x,
                        by_y * x,
                        by_square,
                        flows,
                        flows * x,
                        flows_by_y,
                    ];
                    for (sum, more) in sums.iter_mut().zip(more) {
                        *sum += more;
                    }
                }
                let mut moments = Moments::default();
                for (moment, sum) in moments.iter_mut().zip(sums) {
                    *moment = sum.total();
                }
                cut.add_moments(axis, z, moments, dilation(sphere));
            }
        });
    }

    /// Forces the gathered component toward the spheres' own velocities.
    pub fn impose_momentum(&self, layout: Layout, axis: usize, velocity: &mut [f64]) {
        let (faces, unit, length) =
            (&self.faces[axis], Vector::from_fn(|along| f64::from(along == axis)), velocity.len());
        vectorise!(|simd| {
            let numbers = Lanes::load(simd, &LANE_NUMBERS, 0);
            let mut values = faces.values.chunks_exact(2 * numbers.count());
            for strips in faces.strips.chunk_by(|left, right| left.cut == right.cut) {
                let cut = &self.cuts[strips[0].cut];
                let sphere = &layout.spheres[cut.sphere];
                let slope = unit.cross(sphere.spin) + unit * dilation(sphere);
                let centre = sphere.velocity[axis] + slope[2] * cut.z(layout.geometry, axis);
                for strip in strips {
                    let own = (numbers * layout.geometry.widths[0] + strip.x) * slope[0] + centre;
                    for (row, values) in faces.rows[strip.rows.clone()].iter().zip(&mut values) {
                        let at = row.start + strip.column;
                        prefetch_item(velocity, at + length);
                        let (weight, flow) =
                            (Lanes::load(simd, values, 0), Lanes::load(simd, values, numbers.count()));
                        let rest = Lanes::load(simd, velocity, at) - flow;
                        weight.multiply_add(own + slope[1] * row.y, rest).store(velocity, at);
                    }
                }
            }
        });
    }
}
