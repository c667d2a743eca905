//! What happened in a step, summed in an order that does not depend on the threads.

use std::ops::Range;

use spray_compiler::case::Mixtures;

use crate::base::comm::Ranks;
use crate::particles::exposure::COARSE_SHARE;
use crate::physics::budget::LiquidBudget;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The changes in all but `airborne`.
    pub budget: LiquidBudget,
    /// Of the cells that were solved together with their droplets.
    pub dense_volume: f64,
    /// The liquid in them, and in the coarse parcels among it.
    pub dense_mass: f64,
    pub coarse_mass: f64,
    /// In a round of collisions within cells: those that are expected in a second, and the droplets. They are of one rank.
    pub collision_rate: f64,
    pub droplets: f64,
    /// Tracked particles.
    pub count: f64,
    /// The most cells that a particle crosses in a second.
    pub crossing_rate: f64,
    /// The highest of the droplets' temperatures, and of their inverses.
    pub warmest: f64,
    pub inverse_coldest: f64,
    /// Of the planes whose mist is to settle, the highest of 1/(k + 1) and of k + 1.
    pub stiff: [f64; 2],
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.budget.add(other.budget);
        self.collision_rate += other.collision_rate;
        self.droplets += other.droplets;
        self.dense_volume += other.dense_volume;
        self.dense_mass += other.dense_mass;
        self.coarse_mass += other.coarse_mass;
        self.crossing_rate = self.crossing_rate.max(other.crossing_rate);
        self.warmest = self.warmest.max(other.warmest);
        self.inverse_coldest = self.inverse_coldest.max(other.inverse_coldest);
        self.stiff = [0, 1].map(|end| self.stiff[end].max(other.stiff[end]));
    }

    /// Counts the dense liquid of a parcel, each of whose droplets is allotted a share of its cell.
    pub fn count_dense(&mut self, mass: f64, parcel_size: f64, share: f64) {
        self.dense_mass += mass;
        if parcel_size > 1.0 && parcel_size * share >= COARSE_SHARE {
            self.coarse_mass += mass;
        }
    }

    pub fn note_stiff(&mut self, plane: usize) {
        let number = plane as f64 + 1.0;
        self.stiff = [self.stiff[0].max(1.0 / number), self.stiff[1].max(number)];
    }

    /// With one more at each end, which their particles may have reached.
    pub fn stiff_planes(&self) -> Range<usize> {
        let [inverse, last] = self.stiff;
        if last == 0.0 {
            0..0
        } else {
            ((1.0 / inverse).round() as usize).saturating_sub(2)..last as usize + 1
        }
    }

    /// Collective.
    pub fn over(mut self, ranks: Ranks) -> Self {
        let mut sums = [0.0; 13 + 5 * Mixtures::MOST_COMPONENTS];
        sums[..9].copy_from_slice(&self.budget.totals().map(|total| *total));
        sums[13..].iter_mut().zip(self.budget.component_totals()).for_each(|(sum, total)| *sum = *total);
        sums[9..13].copy_from_slice(&[self.dense_volume, self.count, self.dense_mass, self.coarse_mass]);
        ranks.sum(&mut sums);
        self.budget.totals().into_iter().zip(sums).for_each(|(total, sum)| *total = sum);
        self.budget.component_totals().zip(&sums[13..]).for_each(|(total, sum)| *total = *sum);
        let mut highest =
            [self.crossing_rate, self.warmest, self.inverse_coldest, self.stiff[0], self.stiff[1]];
        ranks.maximum(&mut highest);
        let [crossing_rate, warmest, inverse_coldest, stiff @ ..] = highest;
        Self {
            dense_volume: sums[9],
            count: sums[10],
            dense_mass: sums[11],
            coarse_mass: sums[12],
            crossing_rate,
            warmest,
            inverse_coldest,
            stiff,
            ..self
        }
    }
}
