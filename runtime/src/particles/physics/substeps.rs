//! Dividing the step for the few droplets that change too much in it, such as one that starts to boil.

use super::extras::Extras;
use super::integrator::{Integrator, Outcome, Outcomes, Segment, Segments};
use super::laws::Conditions;
use crate::base::error::{Result, RunError};
use crate::particles::TILE;
use crate::particles::lanes::{Columns, vector};

/// A droplet that slides along a discontinuity in a law needs some thousands.
const MOST_ATTEMPTS: usize = 200_000;

/// One droplet's progress through a step.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// The lane in the tile that it came from.
    lane: usize,
    done: f64,
    remaining: f64,
    impulse: [f64; 3],
}

pub struct Substeps {
    integrator: Box<Integrator>,
    segments: Segments,
    outcomes: Outcomes,
    progress: [Progress; TILE],
    length: usize,
}

/// The factor on a step's length that should bring its error just within the tolerance.
fn rescaling(error: f64) -> f64 {
    if error.is_nan() { 0.1 } else { (0.8 / error.sqrt()).clamp(0.1, 8.0) }
}

impl Substeps {
    pub fn new(extras: &Extras) -> Box<Self> {
        Box::new(Self {
            integrator: Integrator::new(extras),
            segments: Segments::ZERO,
            outcomes: Outcomes::ZERO,
            progress: [Progress::default(); TILE],
            length: 0,
        })
    }

    /// Adds a droplet whose whole step had the given error.
    pub fn add(&mut self, lane: usize, segment: Segment, error: f64) {
        self.progress[self.length] = Progress { lane, remaining: segment.step, ..Progress::default() };
        self.segments.put(self.length, Segment { step: segment.step * rescaling(error).min(0.5), ..segment });
        self.length += 1;
    }

    fn fault(&self, conditions: Conditions, lane: usize) -> RunError {
        conditions.laws.fault(&self.integrator.points, &self.integrator.extras, lane, conditions.pressure)
    }

    /// Replaces the outcomes of the droplets that were added.
    pub fn run(&mut self, conditions: Conditions, extras: &Extras, outcomes: &mut Outcomes) -> Result<()> {
        let mut attempts = 0;
        while self.length > 0 {
            let length = std::mem::take(&mut self.length);
            attempts += 1;
            for lane in 0..length {
                self.integrator.extras.set_lane(lane, extras.lane(self.progress[lane].lane));
            }
            self.integrator.begin(conditions, &self.segments, length, None);
            for lane in 0..length {
                let rate = self.integrator.first.at(lane);
                let everything =
                    rate.stokes * rate.factor + rate.evaporation + rate.heating + rate.heat_capacity;
                let everything = everything + rate.evaporation_slope + rate.heating_slope;
                if !(everything + rate.acceleration.iter().sum::<f64>()).is_finite() {
                    return Err(self.fault(conditions, lane));
                }
            }
            self.integrator.complete(conditions, &self.segments, length, &mut self.outcomes);
            for lane in 0..length {
                let (mut segment, mut progress) = (self.segments.at(lane), self.progress[lane]);
                let outcome = self.outcomes.at(lane);
                if outcome.error <= 1.0 {
                    progress.impulse = vector(|axis| progress.impulse[axis] + outcome.impulse[axis]);
                    let life = progress.done + outcome.life;
                    progress.done += segment.step;
                    progress.remaining -= segment.step;
                    if progress.remaining <= 0.0 || outcome.body.mass == 0.0 {
                        outcomes.put(progress.lane, Outcome { life, impulse: progress.impulse, ..outcome });
                        continue;
                    }
                    segment = Segment {
                        body: outcome.body,
                        gas: segment.gas_after(segment.step),
                        time: segment.time + segment.step,
                        ..segment
                    };
                }
                let is_stalled = segment.step <= (1e-12 * progress.done).max(1e-30 * progress.remaining);
                if attempts == MOST_ATTEMPTS || (is_stalled && outcome.error.is_nan()) {
                    self.length = 0;
                    return Err(self.fault(conditions, lane));
                }
                segment.step = (segment.step * rescaling(outcome.error)).min(progress.remaining);
                self.segments.put(self.length, segment);
                self.progress[self.length] = progress;
                self.length += 1;
            }
        }
        Ok(())
    }
}
