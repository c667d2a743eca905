//! The simulated time, with steps adjusted to land on the end and on the due times of diagnostics.

use spray_compiler::case::{Step, Time};

use crate::base::error::{Result, RunError};
use crate::io::checkpoint;

/// Times that differ by less than this fraction of a step are equal.
const ROUND_OFF: f64 = 1e-9;

/// A step below this fraction of the end time means that the solution has diverged.
const MIN_RELATIVE_STEP: f64 = 1e-12;

/// Due times closer than this fraction of a step are merged into the later one.
const MERGE_TOLERANCE: f64 = 1e-3;

/// Within this many steps of a due time, the remaining time is divided into equal steps.
const APPROACH_STEPS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    end: f64,
    fixed_step: Option<f64>,
    /// (t₀, n₀), since which every step has been `fixed_step`. Then t = t₀ + (n − n₀) Δt, since a running sum would
    /// drift.
    origin: (f64, u64),
}

/// One step, and the clock after it.
pub struct Tick {
    pub start: f64,
    pub step: f64,
    pub after: Clock,
}

impl Clock {
    pub fn new(time: &Time) -> Self {
        let fixed_step = if let Step::Fixed(step) = time.step { Some(step) } else { None };
        Self { time: 0.0, steps: 0, end: time.end, fixed_step, origin: (0.0, 0) }
    }

    pub fn is_finished(&self) -> bool {
        self.time >= self.end
    }

    /// Ends the run now.
    pub fn stop(&mut self) {
        self.end = self.time;
    }

    /// Where the next step will end, if steps are fixed.
    pub fn next_time(&self) -> Option<f64> {
        self.fixed_step.filter(|_| !self.is_finished()).map(|step| self.towards_end(step).after.time)
    }

    /// The next step: the fixed one, or else `longest`, shortened to land on due times. Either is
    /// shortened near the end. `next_due` gives the first due time after a time.
    pub fn tick(&self, longest: f64, next_due: impl Fn(f64) -> f64) -> Result<Tick> {
        let full = self.fixed_step.unwrap_or(longest);
        if self.fixed_step.is_none() && (full.is_nan() || full <= MIN_RELATIVE_STEP * self.end) {
            return Err(RunError::Failed(format!(
                "the time step fell to {full:.3e} s: the solution ran away"
            )));
        }
        if self.fixed_step.is_some() {
            return Ok(self.towards_end(full));
        }
        let first = next_due(self.time);
        let latest = first + MERGE_TOLERANCE * full.min(first - self.time);
        let later = std::iter::successors(Some(first), |due| Some(next_due(*due)).filter(|next| next > due));
        let due = later.take_while(|due| *due <= latest).last().unwrap_or(first);
        let due = if first.is_finite() && (due - self.end).abs() <= latest - first { self.end } else { due };
        let count = ((due - self.time) / full - ROUND_OFF).ceil();
        Ok(if count > APPROACH_STEPS {
            self.towards_end(full)
        } else if count > 1.0 || due > self.end {
            self.towards_end((due - self.time) / count.max(1.0))
        } else {
            let steps = self.steps + 1;
            let after = Self { time: due, steps, origin: (due, steps), ..*self };
            Tick { start: self.time, step: due - self.time, after }
        })
    }

    fn towards_end(&self, full: f64) -> Tick {
        let after_steps = |steps: u64| self.origin.0 + (steps - self.origin.1) as f64 * full;
        let (start, reached) = match self.fixed_step {
            Some(_) => (after_steps(self.steps), after_steps(self.steps + 1)),
            None => (self.time, self.time + full),
        };
        let steps = self.steps + 1;
        let remaining = self.end - start;
        // A very short last step would amplify round-off in the pressure, so the last two steps share the time.
        let shared_below = if self.fixed_step.is_some() { 1.1 } else { 2.0 };
        let (step, time) = if (reached - self.end).abs() <= ROUND_OFF * full + 4.0 * f64::EPSILON * self.end {
            (full, self.end)
        } else if remaining < full {
            (remaining, self.end)
        } else if remaining < shared_below * full {
            (0.5 * remaining, start + 0.5 * remaining)
        } else {
            (full, reached)
        };
        let origin = if Some(step) == self.fixed_step { self.origin } else { (time, steps) };
        Tick { start, step, after: Self { time, steps, origin, ..*self } }
    }

    pub fn save(&self, checkpoint: &mut checkpoint::Writer) -> Result<()> {
        checkpoint.value("clock/time", self.time)?;
        checkpoint.value("clock/steps", self.steps)?;
        checkpoint.value("clock/fixed_step", self.fixed_step.unwrap_or(0.0))?;
        checkpoint.value("clock/origin_time", self.origin.0)?;
        checkpoint.value("clock/origin_steps", self.origin.1)
    }

    /// The saved clock, with the end and the step that the case has now.
    pub fn restored(settings: &Time, checkpoint: &checkpoint::Reader) -> Result<Self> {
        let (time, steps) = (checkpoint.value("clock/time")?, checkpoint.value("clock/steps")?);
        let mut clock = Self { time, steps, origin: (time, steps), ..Self::new(settings) };
        if clock.fixed_step == Some(checkpoint.value("clock/fixed_step")?) {
            clock.origin = (checkpoint.value("clock/origin_time")?, checkpoint.value("clock/origin_steps")?);
        }
        // The same end, written in another unit, may differ in its last digits.
        if (time - clock.end).abs() <= 4.0 * f64::EPSILON * time {
            clock.end = time;
        }
        if time > clock.end {
            return Err(RunError::Input(format!(
                "can't resume: `time.end` is {:e} s, and the checkpoint is already at {time:e} s",
                clock.end
            )));
        }
        Ok(clock)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(end: f64, step: Step, longest: f64) -> Vec<f64> {
        let (mut clock, mut steps) = (Clock::new(&Time { end, step, seed: 0 }), Vec::new());
        while !clock.is_finished() {
            let tick = clock.tick(longest, |_| f64::INFINITY).unwrap();
            steps.push(tick.step);
            clock = tick.after;
        }
        assert_eq!(clock.time, end);
        steps
    }

    #[test]
    fn round_off_neither_adds_nor_changes_a_fixed_step() {
        for count in (1..200).chain([1_000, 30_000, 700_000]) {
            for step in [0.1, 1e-4, 3e-7, 1.0 / 3.0] {
                let end: f64 = format!("{:.15e}", count as f64 * step).parse().unwrap();
                assert_eq!(steps(end, Step::Fixed(step), f64::NAN), vec![step; count]);
            }
        }
    }

    #[test]
    fn no_step_is_a_sliver_or_too_long() {
        for end in [10.000_001, 10.05, 10.1, 10.5, 10.999_999] {
            for (step, shortest) in [(Step::Fixed(1.0), 0.099), (Step::Adaptive(None), 0.5)] {
                let steps = steps(end, step, 1.0);
                assert_eq!(steps.len(), 11);
                assert!(steps.iter().all(|step| (shortest..=1.0).contains(step)), "{steps:?}");
                assert!((steps.iter().sum::<f64>() - end).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn steps_land_on_due_times_and_leave_no_sliver_between_close_ones() {
        let dues = [0.3, 2.5, 2.500_001, 9.0, 9.999_999];
        let next_due = |time| dues.into_iter().find(|due| *due > time).unwrap_or(f64::INFINITY);
        let (mut clock, mut times) =
            (Clock::new(&Time { end: 10.0, step: Step::Adaptive(None), seed: 0 }), vec![]);
        while !clock.is_finished() {
            let tick = clock.tick(1.0, next_due).unwrap();
            assert!((0.3..=1.0).contains(&tick.step), "{} at {}", tick.step, tick.start);
            clock = tick.after;
            times.push(clock.time);
        }
        assert!([0.3, 2.500_001, 9.0, 10.0].iter().all(|due| times.contains(due)), "{times:?}");
    }

    #[test]
    fn a_collapsed_step_is_an_error() {
        let clock = Clock::new(&Time { end: 1.0, step: Step::Adaptive(None), seed: 0 });
        assert!([0.0, 1e-20, f64::NAN].iter().all(|step| clock.tick(*step, |_| f64::INFINITY).is_err()));
    }
}
