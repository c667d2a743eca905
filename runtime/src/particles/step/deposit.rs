//! Distribution of each particle's sources to the eight cells around it. The weights are not negative, and sum to 1.
//!
//! Momentum has linear weights. For heat and vapour each is multiplied by clamp(2 + slope × (φ_cell −
//! φ_droplet), 0, 1), where φ_droplet is the gas's value at the droplet. A like factor in both T and Y, with
//! the slopes of saturation, measures the cell's distance from saturation, and limits both weights.
//!
//! Condensing vapour removes its sensible heat. For such a droplet the factor for heat may exceed 1, so each
//! cell gives heat in proportion to its own excess temperature, and the warmest is not heated further.

use pulp::Simd;

use super::corners::Cells;
use super::window::{Packed, Window};
use super::{Role, Tile};
use crate::base::simd::{Lanes as Vector, Transposer};
use crate::particles::TILE;

/// The factor is 0 for a cell at the droplet's state, and 1 for one at least half as far from it as the gas at
/// the droplet. This floor keeps the sum of the weights above 0.
pub const LEAST_WEIGHT: f64 = 1e-9;

/// Indices into a cell's sources. Momentum, along the grid's axes, has the first three.
pub const HEAT: usize = 4;
/// The enthalpy of the added mass.
pub const ENTHALPY: usize = 5;
pub const MASS: usize = 6;

/// Masks of the sources that use the weights of momentum, of heat and of vapour.
const KINDS: [Packed; 3] = [
    [1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0],
];

/// The sources of eight particles.
#[repr(align(64))]
struct SourceBlock {
    /// By kind, corner and particle.
    weights: [[Packed; 8]; 3],
    /// By source and particle, per unit weight.
    amounts: [Packed; 8],
}

impl Tile {
    /// `Stencils::move_to` comes first.
    #[inline(always)]
    pub(super) fn deposit<S: Simd>(&mut self, simd: S, window: &mut Window) {
        let (gas, corners) = (self.stencils.corners.within(&*window.gas), &self.stencils.corners);
        for lane in 0..self.length.min(TILE) {
            for corner in 0..8 {
                self.rows.0[corner / 4][lane][corner % 4 * 2..][..2]
                    .copy_from_slice(&gas.get(corner, lane)[6..]);
            }
        }
        let mut sources = corners.within(&mut *window.sources);
        let mut block = SourceBlock { weights: [[[0.0; 8]; 8]; 3], amounts: [[0.0; 8]; 8] };
        for first in (0..self.length.min(TILE)).step_by(8) {
            self.weigh(simd, first, &mut block);
            let amounts = Transposer::new(simd).turn(&block.amounts);
            for (index, amounts) in amounts.iter().enumerate().take(self.length - first) {
                if self.roles[first + index] != Role::Deferred {
                    add_to_corners(simd, &mut sources, first + index, (&block.weights, index), amounts);
                }
            }
        }
    }

    /// Fills the block for the eight particles from `first`. `rows` holds T and Y at their corners.
    #[inline(always)]
    fn weigh<S: Simd>(&self, simd: S, first: usize, block: &mut SourceBlock) {
        let (transposer, terms, [lower, upper]) = (Transposer::new(simd), &self.source_terms, &self.rows.0);
        let gas = [
            transposer.turn(&lower.as_chunks().0[first / 8]),
            transposer.turn(&upper.as_chunks().0[first / 8]),
        ];
        let (one, least) = (Vector::splat(simd, 1.0), Vector::splat(simd, LEAST_WEIGHT));
        for part in (0..8).step_by(Vector::<S>::COUNT) {
            macro_rules! load {
                ($($column:expr),*) => { [$(Vector::load(simd, &$column, first + part)),*] };
            }
            let (weights, seen) = (&self.stencils.weights, &self.segments.gas);
            let [across, up, along] = load!(weights[0], weights[1], weights[2]);
            let lines = [(one - up) * (one - along), up * (one - along), (one - up) * along, up * along];
            let origin = load!(seen.temperature, seen.vapour);
            let slopes = load!(terms.temperature_slope, terms.vapour_slope);
            let [warmer, wetter, suction] =
                load!(terms.saturation_warmer, terms.saturation_wetter, terms.suction);
            let mut totals = [one.zero(); 2];
            for corner in 0..8 {
                let linear = lines[corner / 2] * if corner % 2 == 0 { one - across } else { across };
                linear.store(&mut block.weights[0][corner], part);
                let values = &gas[corner / 4][corner % 4 * 2..];
                let rises = [
                    Vector::load(simd, &values[0], part) - origin[0],
                    Vector::load(simd, &values[1], part) - origin[1],
                ];
                let room = warmer.multiply_add(rises[0], wetter.multiply_add(rises[1], one + one));
                let most = room.minimum(one);
                for (kind, most) in [most + suction, most].into_iter().enumerate() {
                    let nearness = rises[kind].multiply_add(slopes[kind], one + one);
                    let weight = linear * nearness.minimum(most).maximum(least);
                    weight.store(&mut block.weights[1 + kind][corner], part);
                    totals[kind] += weight;
                }
            }
            let [x, y, z] = &terms.momentum;
            for (amounts, momentum) in block.amounts.iter_mut().zip(load!(*x, *y, *z)) {
                momentum.store(amounts, part);
            }
            let [mass, energy, enthalpy] = load!(terms.mass, terms.energy, self.enthalpies.vapour);
            ((energy - enthalpy * mass) / totals[0]).store(&mut block.amounts[HEAT], part);
            (mass / totals[1]).store(&mut block.amounts[MASS], part);
            (mass / totals[1] * enthalpy).store(&mut block.amounts[ENTHALPY], part);
        }
    }

    /// Deposits the implicit share of the sources in the particle's own cell, and leaves the rest for `deposit`.
    pub(super) fn deposit_implicit(&mut self, window: &mut Window) {
        let (mut sources, terms) =
            (self.stencils.corners.within(&mut *window.sources), &mut self.source_terms);
        for lane in 0..self.length {
            let Role::Dense(implicit) = self.roles[lane] else { continue };
            let (own, [first, second, third]) = (sources.get_mut(0, lane), &mut terms.momentum);
            for (place, column, share) in [
                (0, first, implicit.drag),
                (1, second, implicit.drag),
                (2, third, implicit.drag),
                (HEAT, &mut terms.energy, implicit.thermal),
                (MASS, &mut terms.mass, implicit.thermal),
            ] {
                let given = share * column[lane];
                own[place] += given;
                column[lane] -= given;
            }
        }
    }
}

/// Adds one particle's sources to its corners. `index` is its place in the block of eight.
#[inline(always)]
fn add_to_corners<S: Simd>(
    simd: S,
    sources: &mut Cells<&mut [f64]>,
    lane: usize,
    (weights, index): (&[[Packed; 8]; 3], usize),
    amounts: &Packed,
) {
    let lanes = Vector::<S>::COUNT;
    for start in (0..8).step_by(lanes) {
        let amounts = Vector::load(simd, amounts, start);
        let mut parts = [amounts; 3];
        for (part, kind) in parts.iter_mut().zip(&KINDS) {
            *part = amounts * Vector::load(simd, kind, start);
        }
        let is_present = [start < HEAT, (start..start + lanes).contains(&HEAT), start + lanes > ENTHALPY];
        for corner in 0..8 {
            let cell = sources.get_mut(corner, lane);
            let mut sum = Vector::load(simd, cell, start);
            for (kind, weights) in weights.iter().enumerate() {
                if is_present[kind] {
                    sum = Vector::splat(simd, weights[corner][index]).multiply_add(parts[kind], sum);
                }
            }
            sum.store(cell, start);
        }
    }
}
