//! Sharing each particle's sources among the eight cells around it. No share is negative, and they sum to 1.
//!
//! Momentum goes by linear weights. For heat and for vapour a cell's weight is also multiplied by
//! `2 + slope × (its value − the value at the droplet)`, held between 0 and 1. The same sum over both, with the
//! slopes of saturation, says how far the cell is from saturation, which limits both.
//!
//! Vapour that condenses takes its sensible heat along. For such a droplet the weight for heat is not held to 1, so each
//! cell gives heat in proportion to its own excess, and the warmest is not warmed further.

use pulp::Simd;

use super::corners::Cells;
use super::window::{Packed, Window};
use super::{Role, Tile};
use crate::base::simd::{Lanes as Vector, Transposer};
use crate::particles::TILE;

/// A cell takes none of a droplet's heat or vapour once it has reached the droplet's state, and its
/// whole weight if it is still half as far from it as the gas at the droplet. This keeps the sum above 0.
pub const LEAST_WEIGHT: f64 = 1e-9;

/// The places in a cell's sources. Momentum, along the grid's axes, has the first three.
pub const HEAT: usize = 4;
/// That the mass brings with it.
pub const ENTHALPY: usize = 5;
pub const MASS: usize = 6;

/// For momentum, heat and vapour: 1 in the places that go by its weights.
const KINDS: [Packed; 3] = [
    [1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0],
];

/// What eight particles give.
#[repr(align(64))]
struct SourceBlock {
    /// By kind, corner and particle.
    weights: [[Packed; 8]; 3],
    /// By place and particle, for a unit of weight.
    amounts: [Packed; 8],
}

impl Tile {
    /// After `Stencils::move_to`.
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
        let mut sources_block = SourceBlock { weights: [[[0.0; 8]; 8]; 3], amounts: [[0.0; 8]; 8] };
        for first in (0..self.length.min(TILE)).step_by(8) {
            self.weigh(simd, first, &mut sources_block);
            let amounts = Transposer::new(simd).turn(&sources_block.amounts);
            for (index, amounts) in amounts.iter().enumerate().take(self.length - first) {
                if self.roles[first + index] != Role::Deferred {
                    give(simd, &mut sources, first + index, (&sources_block.weights, index), amounts);
                }
            }
        }
    }

    /// For the eight particles from `first`. The rows hold the temperature and the vapour at their corners.
    #[inline(always)]
    fn weigh<S: Simd>(&self, simd: S, first: usize, sources_block: &mut SourceBlock) {
        let (transposer, source_terms, [lower, upper]) =
            (Transposer::new(simd), &self.source_terms, &self.rows.0);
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
            let slopes = load!(source_terms.temperature_slope, source_terms.vapour_slope);
            let [warmer, wetter, suction] =
                load!(source_terms.saturation_warmer, source_terms.saturation_wetter, source_terms.suction);
            let mut totals = [one.zero(); 2];
            for corner in 0..8 {
                let linear = lines[corner / 2] * if corner % 2 == 0 { one - across } else { across };
                linear.store(&mut sources_block.weights[0][corner], part);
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
                    weight.store(&mut sources_block.weights[1 + kind][corner], part);
                    totals[kind] += weight;
                }
            }
            let [first_part, second_part, third_part] = &source_terms.momentum;
            for (amounts, momentum) in
                sources_block.amounts.iter_mut().zip(load!(*first_part, *second_part, *third_part))
            {
                momentum.store(amounts, part);
            }
            let [mass, energy, enthalpy] =
                load!(source_terms.mass, source_terms.energy, self.enthalpies.vapour);
            ((energy - enthalpy * mass) / totals[0]).store(&mut sources_block.amounts[HEAT], part);
            (mass / totals[1]).store(&mut sources_block.amounts[MASS], part);
            (mass / totals[1] * enthalpy).store(&mut sources_block.amounts[ENTHALPY], part);
        }
    }

    /// The share of the sources that was solved with a cell goes to that cell alone. The rest is left to give.
    pub(super) fn deposit_implicit(&mut self, window: &mut Window) {
        let (mut sources, source_terms) =
            (self.stencils.corners.within(&mut *window.sources), &mut self.source_terms);
        for lane in 0..self.length {
            let Role::Dense(implicit) = self.roles[lane] else { continue };
            let (own, [first, second, third]) = (sources.get_mut(0, lane), &mut source_terms.momentum);
            for (place, column, share) in [
                (0, first, implicit.drag),
                (1, second, implicit.drag),
                (2, third, implicit.drag),
                (HEAT, &mut source_terms.energy, implicit.thermal),
                (MASS, &mut source_terms.mass, implicit.thermal),
            ] {
                let given = share * column[lane];
                own[place] += given;
                column[lane] -= given;
            }
        }
    }
}

/// `index` is the particle's among the eight that the weights are of.
#[inline(always)]
fn give<S: Simd>(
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
