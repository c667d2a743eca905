//! A step's totals and extremes, summed in an order that does not depend on the threads.

use std::ops::Range;

use spray_compiler::case::Mixtures;

use crate::base::comm::Ranks;
use crate::particles::exposure::COARSE_SHARE;
use crate::physics::budget::LiquidBudget;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The changes in all but `airborne`.
    pub budget: LiquidBudget,
    /// The volume of the implicitly coupled cells.
    pub dense_volume: f64,
    /// The mass of dense mist, and the part of it in coarse parcels.
    pub dense_mass: f64,
    pub coarse_mass: f64,
    /// This rank's expected collisions per second, and its droplets, in a substep of stochastic collisions.
    pub collision_rate: f64,
    pub droplets: f64,
    /// Tracked particles.
    pub count: f64,
    /// The largest CFL rate, Σ |v|/Δx.
    pub crossing_rate: f64,
    /// The largest T and 1/T of the droplets.
    pub warmest: f64,
    pub inverse_coldest: f64,
    /// The largest 1/(k + 1) and k + 1 of the planes with a deferred exchange.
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

    /// Adds a parcel's dense mass. `share` is one droplet's share of the cell's gas.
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

    /// The range is widened by one plane at each end, which the particles may have reached.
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
