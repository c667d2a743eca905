//! How much of the liquid has been dense mist, which is coupled less accurately than dilute droplets are.

use super::Droplets;
use super::step::tally::Tally;

/// A parcel is coarse if it is dense mist and has at least this share of its cell's gas.
pub(super) const COARSE_SHARE: f64 = 0.4;
/// A warning is given if coarse parcels hold more than `MOST_COARSE` of the liquid, after `FIRST_CHECK` of the run.
const MOST_COARSE: f64 = 0.25;
const FIRST_CHECK: f64 = 0.5;

/// Integrals over time of the airborne mass.
#[derive(Clone, Copy, Default)]
pub struct DenseShare {
    pub all: f64,
    pub dense: f64,
    pub coarse: f64,
}

impl Droplets {
    /// Adds a step to the integrals. `airborne` is the mass at its start, plus that injected in it.
    pub(super) fn add_dense_share(&mut self, airborne: f64, tally: &Tally) {
        let (exposure, step) = (&mut self.exposure, self.history.step);
        exposure.all += step * airborne.max(tally.dense_mass);
        exposure.dense += step * tally.dense_mass;
        exposure.coarse += step * tally.coarse_mass;
        let (share, time) = (exposure.coarse / exposure.all, self.time);
        if time >= FIRST_CHECK * self.end && share > MOST_COARSE {
            self.warnings.once("coarse parcels", || {
                format!(
                    "up to t = {time:.4e} s, {:.0} % of the liquid was in parcels so heavy that each brings its \
                     cell's gas to its own state. The results then depend on the number of parcels: raise the \
                     injectors' `parcels` or `parcel_rate`, or lower their `parcel_size`",
                    100.0 * share
                )
            });
        }
    }

    /// The share of the airborne liquid that has been dense mist, on average over the run.
    pub fn dense_share(&self) -> f64 {
        if self.exposure.all > 0.0 { self.exposure.dense / self.exposure.all } else { 0.0 }
    }
}
