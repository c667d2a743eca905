//! Cancels the work that convection does through u_r on the axis, which has no momentum equation.
//!
//! That velocity is mode 1 of u_r on the first face. Convection loses Σ u_r,axis R to it, with
//! R = Δr (ū_θ²/2 − u_r²/4) in the first ring, so mode 1 of R is put back as a force on the first face.
//!
//! In a smooth flow that force is −(Δr²/4)(S U + ω × U), where U is the velocity across the axis, S the divergence
//! within the plane and ω the axial vorticity. That is as large as the true terms, and is cancelled by two forces that do
//! no work: (Δr²/4) ω × U on the first face, and (Δr²/4)(S₊ U₊ − S₋ U₋) between neighbouring faces. The second
//! fades over half of the rings, and adds an error of second order.

use crate::base::error::Result;
use crate::flow::low_mach::metrics::Metrics;
use crate::mesh::field::{Buffer, Shape};
use crate::mesh::grid::Grid;
use crate::mesh::stencil::stencil;

pub struct AxisConvection {
    shape: Shape,
    /// 1, cos θ and sin θ in a row's interior cells, as lines.
    waves: [Buffer; 3],
    /// The outermost face with a force.
    last: isize,
}

impl AxisConvection {
    /// `None` where u_r on the axis is zero.
    pub fn new(grid: &Grid) -> Result<Option<Self>> {
        let (shape, [columns, rows, _]) = (grid.shape, grid.shape.cells);
        if !grid.is_cylinder() || columns < 3 || rows < 2 {
            return Ok(None);
        }
        let wave = |value: fn(&(f64, f64)) -> f64| {
            Buffer::line(shape, |i| grid.directions(false).get(i as usize).map_or(0.0, value))
        };
        let waves = [wave(|_| 1.0)?, wave(|direction| direction.0)?, wave(|direction| direction.1)?];
        Ok(Some(Self { shape, waves, last: rows / 2 }))
    }

    /// Adds to a plane of the rate of u_r.
    pub fn accelerate(&self, metrics: &Metrics, [swirl, radial]: [&[f64]; 2], rate: &mut [f64]) {
        let (share, depth) = (1.0 / self.shape.cells[0] as f64, metrics.row(0).spacing.width);
        let strength = 0.25 * depth * depth;
        stencil!(self.shape, |stencil| {
            let (u, v, mut rate) = (stencil.view(swirl), stencil.view(radial), stencil.target(rate));
            let [is_cell, cosine, sine] = self.waves.each_ref().map(|line| stencil.line(line));
            let zero = stencil.splat(0.0);
            let mut sums = [zero; 3];
            for spot in stencil.spots(0) {
                let (around, outwards) = (u.at(spot) + u.near(spot, 1, 0), v.near(spot, 0, 1));
                let lost =
                    is_cell.at(spot).if_positive(around * around * 0.125 - outwards * outwards * 0.25, zero);
                sums[0] += is_cell.at(spot).if_positive(u.at(spot), zero);
                sums[1] += lost * cosine.at(spot);
                sums[2] += lost * sine.at(spot);
            }
            let vorticity = 4.0 * share * sums[0].total() / depth;
            // What face j − 1 and the ring inside face j add to the force on face j.
            let mut force = [2.0 * share * depth * sums[1].total(), 2.0 * share * depth * sums[2].total()];
            let (mut flow, mut across) = (0.0, [0.0; 2]);
            for j in 0..=self.last {
                let mut sums = [zero; 3];
                for spot in stencil.spots(j + 1) {
                    let outwards = is_cell.at(spot).if_positive(v.at(spot), zero);
                    sums[0] += outwards;
                    sums[1] += outwards * cosine.at(spot);
                    sums[2] += outwards * sine.at(spot);
                }
                let (row, next_flow) =
                    (metrics.row(j), share * sums[0].total() * metrics.row(j + 1).face_scale);
                let next = [2.0 * share * sums[1].total(), 2.0 * share * sums[2].total()];
                if j == 0 {
                    force = [
                        force[0] - strength * vorticity * next[1],
                        force[1] + strength * vorticity * next[0],
                    ];
                } else {
                    let fading = 1.0 - (j as f64 / self.last as f64).powi(2);
                    let coupling = strength * fading * (next_flow - flow) / row.area();
                    let inverse_mass = row.inverse_face_scale * row.spacing.inverse_gap;
                    let [x, y] = [0, 1].map(|axis| (force[axis] + coupling * next[axis]) * inverse_mass);
                    for spot in stencil.spots(j) {
                        rate.set(spot, rate.at(spot) + cosine.at(spot) * x + sine.at(spot) * y);
                    }
                    force = across.map(|speed| -coupling * speed);
                }
                (flow, across) = (next_flow, next);
            }
        });
    }
}
