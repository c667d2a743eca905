//! A 27-cell stencil for a particle that would saturate the nearest cells by itself: a heavy parcel, or a
//! droplet as large as a cell. Interpolation and deposition use the same weights.

use super::deposit::{ENTHALPY, HEAT, LEAST_WEIGHT, MASS};
use super::stencils::Layout;
use super::window::{Packed, Window};
use super::{Role, Tile};
use crate::particles::lanes::{Columns, vector};
use crate::particles::mesh::Mesh;
use crate::particles::particle::GasAtParticle;

/// Blends by `spread` from linear weights to the most uniform ones with the same centroid.
pub(super) fn widened(linear: [f64; 3], spread: f64) -> [f64; 3] {
    let tilt = 0.5 * (linear[2] - linear[0]).clamp(-0.5, 0.5);
    vector(|cell| linear[cell] + spread * (1.0 / 3.0 + (cell as f64 - 1.0) * tilt - linear[cell]))
}

impl Tile {
    /// The 27 cells in the window, each with its weight. At a boundary the own cell stands for the one beyond.
    pub(super) fn wide_stencil(
        &self,
        lane: usize,
        spread: f64,
        (mesh, layout): (&Mesh, Layout),
    ) -> [(usize, f64); 27] {
        let ([i, j], weights) = (
            self.stencils.cell(lane),
            self.stencils.linear_weights(lane).map(|linear| widened(linear, spread)),
        );
        let [columns, rows, planes] = [(0, i), (1, j), (2, layout.k)].map(|(axis, own)| {
            let [lower, upper] = mesh.axes[axis].spans[own].neighbours.map(|next| next as usize);
            [lower, own, upper]
        });
        std::array::from_fn(|index| {
            let [across, up, along] = [index % 3, index / 3 % 3, index / 9];
            let plane = layout.planes[if planes[along] == layout.k { 1 } else { along }];
            let weight = weights[0][across] * weights[1][up] * weights[2][along];
            (plane + (rows[up] + 1) * layout.row + columns[across] + 1, weight)
        })
    }

    /// The change in the interpolated gas from linear to wide weights. The velocity is along the grid's axes.
    pub(super) fn widening(
        &self,
        lane: usize,
        spread: f64,
        place: (&Mesh, Layout),
        window: &Window,
    ) -> GasAtParticle {
        let gas: &[Packed] = bytemuck::cast_slice(&window.gas);
        let pairs =
            self.wide_stencil(lane, spread, place).into_iter().zip(self.wide_stencil(lane, 0.0, place));
        pairs.fold(GasAtParticle::default(), |change, ((cell, wide), (_, linear))| {
            let held = gas[cell];
            let velocity = vector(|axis| 0.5 * (held[2 * axis] + held[2 * axis + 1]));
            change.plus(wide - linear, GasAtParticle { velocity, temperature: held[6], vapour: held[7] })
        })
    }

    /// As `deposit`, for the particles with a wide stencil. Their sources are then zeroed.
    pub(super) fn deposit_widely(&mut self, place: (&Mesh, Layout), window: &mut Window) {
        let gas: &[Packed] = bytemuck::cast_slice(&window.gas);
        let sources: &mut [Packed] = bytemuck::cast_slice_mut(&mut window.sources);
        for lane in 0..self.length {
            let spread = self.disturbances.spreads[lane];
            if spread == 0.0 || self.roles[lane] == Role::Deferred {
                continue;
            }
            let (cells, terms, seen) = (
                self.wide_stencil(lane, spread, place),
                self.source_terms.at(lane),
                self.segments.gas.at(lane),
            );
            let weights = cells.map(|(cell, weight)| {
                let (warmer, wetter) = (gas[cell][6] - seen.temperature, gas[cell][7] - seen.vapour);
                let most =
                    (2.0 + terms.saturation_warmer * warmer + terms.saturation_wetter * wetter).min(1.0);
                [
                    (terms.temperature_slope * warmer, most + terms.suction),
                    (terms.vapour_slope * wetter, most),
                ]
                .map(|(rise, most)| weight * (2.0 + rise).min(most).max(LEAST_WEIGHT))
            });
            let totals = [0, 1].map(|kind| weights.iter().map(|weight| weight[kind]).sum::<f64>());
            let enthalpy = self.enthalpies.vapour[lane] * terms.mass;
            for ((cell, weight), [of_heat, of_vapour]) in cells.into_iter().zip(weights) {
                let sums = &mut sources[cell];
                sums.iter_mut().zip(terms.momentum).for_each(|(sum, momentum)| *sum += weight * momentum);
                sums[HEAT] += of_heat / totals[0] * (terms.energy - enthalpy);
                sums[ENTHALPY] += of_vapour / totals[1] * enthalpy;
                sums[MASS] += of_vapour / totals[1] * terms.mass;
            }
            self.source_terms.momentum.put(lane, [0.0; 3]);
            (self.source_terms.mass[lane], self.source_terms.energy[lane]) = (0.0, 0.0);
        }
    }
}
