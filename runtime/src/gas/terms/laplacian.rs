//! The acceleration in a box at constant density and viscosity, where ∇·τ/ρ = ν∇²u.
//!
//! It equals `Momentum`'s to round-off, and needs no planes but the velocity's own.

use pulp::Simd;

use super::mix;
use crate::field::Band;
use crate::gas::metrics::Metrics;
use crate::simd::{Lanes, ahead, stencil};

pub struct Laplacian<'a> {
    pub band: Band,
    pub metrics: &'a Metrics,
    pub k: isize,
    pub keep: f64,
    /// Kinematic.
    pub viscosity: f64,
    /// By a uniform force.
    pub acceleration: [f64; 3],
    /// By component: planes k − 1, k and k + 1.
    pub velocity: [[&'a [f64]; 3]; 3],
}

/// What a control volume gains through its two faces across one axis, per area. `speeds` are half the
/// velocities through them, and `conductances` are ν over the distances to the neighbours.
#[inline(always)]
fn exchange<S: Simd>(values: [Lanes<S>; 3], speeds: [Lanes<S>; 2], conductances: [Lanes<S>; 2]) -> Lanes<S> {
    let [below, here, above] = values;
    (conductances[1] - speeds[1]).multiply_add(above - here, (conductances[0] + speeds[0]) * (below - here))
}

impl Laplacian<'_> {
    /// Faces that are not free keep their rate.
    pub fn accelerate(&self, rates: [&mut [f64]; 3]) {
        let (metrics, columns, viscosity) = (self.metrics, &self.metrics.columns, self.viscosity);
        let [lower, height, upper] = [-1, 0, 1].map(|step| *metrics.plane(self.k + step));
        stencil!(self.band.shape, |stencil| {
            let [[u_below, u, u_above], [v_below, v, v_above], [w_below, w, w_above]] =
                self.velocity.map(|planes| planes.map(|plane| stencil.view(plane)));
            let [inverse_width, inverse_gap, left, right, is_cell, is_free] = [
                &columns.inverse_width,
                &columns.inverse_gap,
                &columns.shares[0],
                &columns.shares[1],
                &columns.is_cell,
                &columns.is_free,
            ]
            .map(|line| stencil.line(line));
            let [before, after] =
                [&columns.inverse_width_before, &columns.inverse_gap_after].map(|line| stencil.line(line));
            let [mut first, mut second, mut third] = rates.map(|plane| stencil.target(plane));
            let axial =
                [stencil.splat(viscosity * height.inverse_gap), stencil.splat(viscosity * upper.inverse_gap)];
            for j in self.band.of(0..self.band.shape.cells[1]) {
                let [inner, row, outer] = [j - 1, j, j + 1].map(|j| metrics.row(j).spacing);
                let lateral = [
                    stencil.splat(viscosity * row.inverse_gap),
                    stencil.splat(viscosity * outer.inverse_gap),
                ];
                for spot in stencil.spots(j) {
                    ahead!(spot, u_below, u, u_above, v, w, w_above, first);
                    let (here, shares) = (u.at(spot), [left.at(spot) * 0.5, right.at(spot) * 0.5]);
                    let values = [u.near(spot, -1, 0), here, u.near(spot, 1, 0)];
                    let speeds = [(values[0] + here) * 0.25, (here + values[2]) * 0.25];
                    let along = exchange(
                        values,
                        speeds,
                        [before.at(spot) * viscosity, inverse_width.at(spot) * viscosity],
                    );
                    let speeds = [
                        mix([v.near(spot, -1, 0), v.at(spot)], shares),
                        mix([v.near(spot, -1, 1), v.near(spot, 0, 1)], shares),
                    ];
                    let across = exchange([u.near(spot, 0, -1), here, u.near(spot, 0, 1)], speeds, lateral);
                    let speeds = [
                        mix([w.near(spot, -1, 0), w.at(spot)], shares),
                        mix([w_above.near(spot, -1, 0), w_above.at(spot)], shares),
                    ];
                    let rising = exchange([u_below.at(spot), here, u_above.at(spot)], speeds, axial);
                    let sum = first.at(spot) * self.keep
                        + self.acceleration[0]
                        + along * inverse_gap.at(spot)
                        + (across * row.inverse_width + rising * height.inverse_width);
                    first.set(spot, is_free.at(spot).if_positive(sum, first.at(spot)));
                }
                if metrics.free[1].contains(&j) {
                    let shares = [stencil.splat(0.5 * row.shares[0]), stencil.splat(0.5 * row.shares[1])];
                    let own = [
                        stencil.splat(viscosity * inner.inverse_width),
                        stencil.splat(viscosity * row.inverse_width),
                    ];
                    for spot in stencil.spots(j) {
                        ahead!(spot, v_below, v_above, second);
                        let here = v.at(spot);
                        let speeds = [
                            mix([u.near(spot, 0, -1), u.at(spot)], shares),
                            mix([u.near(spot, 1, -1), u.near(spot, 1, 0)], shares),
                        ];
                        let conductances = [inverse_gap.at(spot) * viscosity, after.at(spot) * viscosity];
                        let across =
                            exchange([v.near(spot, -1, 0), here, v.near(spot, 1, 0)], speeds, conductances);
                        let values = [v.near(spot, 0, -1), here, v.near(spot, 0, 1)];
                        let along =
                            exchange(values, [(values[0] + here) * 0.25, (here + values[2]) * 0.25], own);
                        let speeds = [
                            mix([w.near(spot, 0, -1), w.at(spot)], shares),
                            mix([w_above.near(spot, 0, -1), w_above.at(spot)], shares),
                        ];
                        let rising = exchange([v_below.at(spot), here, v_above.at(spot)], speeds, axial);
                        let sum = second.at(spot) * self.keep
                            + self.acceleration[1]
                            + across * inverse_width.at(spot)
                            + (along * row.inverse_gap + rising * height.inverse_width);
                        second.set(spot, is_cell.at(spot).if_positive(sum, sum.zero()));
                    }
                }
                if metrics.free[2].contains(&self.k) {
                    let shares =
                        [stencil.splat(0.5 * height.shares[0]), stencil.splat(0.5 * height.shares[1])];
                    let own = [
                        stencil.splat(viscosity * lower.inverse_width),
                        stencil.splat(viscosity * height.inverse_width),
                    ];
                    for spot in stencil.spots(j) {
                        ahead!(spot, w_below, third);
                        let here = w.at(spot);
                        let speeds = [
                            mix([u_below.at(spot), u.at(spot)], shares),
                            mix([u_below.near(spot, 1, 0), u.near(spot, 1, 0)], shares),
                        ];
                        let conductances = [inverse_gap.at(spot) * viscosity, after.at(spot) * viscosity];
                        let across =
                            exchange([w.near(spot, -1, 0), here, w.near(spot, 1, 0)], speeds, conductances);
                        let speeds = [
                            mix([v_below.at(spot), v.at(spot)], shares),
                            mix([v_below.near(spot, 0, 1), v.near(spot, 0, 1)], shares),
                        ];
                        let sideways =
                            exchange([w.near(spot, 0, -1), here, w.near(spot, 0, 1)], speeds, lateral);
                        let values = [w_below.at(spot), here, w_above.at(spot)];
                        let along =
                            exchange(values, [(values[0] + here) * 0.25, (here + values[2]) * 0.25], own);
                        let sum = third.at(spot) * self.keep
                            + self.acceleration[2]
                            + across * inverse_width.at(spot)
                            + (sideways * row.inverse_width + along * height.inverse_gap);
                        third.set(spot, is_cell.at(spot).if_positive(sum, sum.zero()));
                    }
                }
            }
        });
    }
}
