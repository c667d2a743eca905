//! Wall-clock timing by phase. Nothing in the solution depends on it.

use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Stopwatch {
    phases: Vec<(&'static str, f64)>,
    since: Instant,
}

impl Default for Stopwatch {
    fn default() -> Self {
        Self { phases: Vec::with_capacity(16), since: Instant::now() }
    }
}

impl Stopwatch {
    pub fn start(&mut self) {
        self.since = Instant::now();
    }

    /// Charges the time since the last `start` or `lap` to a phase.
    pub fn lap(&mut self, phase: &'static str) {
        let now = Instant::now();
        let seconds = (now - self.since).as_secs_f64();
        self.since = now;
        match self.phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += seconds,
            None => self.phases.push((phase, seconds)),
        }
    }

    pub fn phases(&self) -> &[(&'static str, f64)] {
        &self.phases
    }
}
