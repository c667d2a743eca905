//! When a diagnostic is due. It follows from the times alone, so a resume needs no state for it.

use spray_compiler::case::{Case, Diagnostic, DiagnosticKind, Population, TwoPointKind};

/// The relative tolerance for reaching a due time.
const ROUND_OFF: f64 = 1e-9;

/// Droplets take substeps, so in quiet gas one step can span their whole history. A diagnostic that samples them
/// every step gets at least this many steps.
const FEWEST_STEPS: f64 = 64.0;

/// Where a run stands between two steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub time: f64,
    /// Where the next step will end, if steps are fixed. Other steps land on every due time.
    pub next: Option<f64>,
    /// Steps taken since t = 0.
    pub steps: u64,
    /// The time is the case's `end`. An early stop is not the last moment.
    pub is_last: bool,
}

pub fn reaches(time: f64, due: f64) -> bool {
    time * (1.0 + ROUND_OFF) >= due
}

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub every: Option<f64>,
    pub from: f64,
    pub until: f64,
}

impl Schedule {
    pub fn of(diagnostic: &Diagnostic) -> Self {
        Self { every: diagnostic.every, from: diagnostic.from, until: diagnostic.until }
    }

    /// The schedule that limits time steps. It ignores an `every` with too many due times before `end`.
    fn for_steps(diagnostic: &Diagnostic, end: f64) -> Self {
        let whole = Self::of(diagnostic);
        let is_met = |every: &f64| (whole.until.min(end) - whole.from) / every <= Diagnostic::MOST_DUE_TIMES;
        Self { every: whole.every.filter(is_met), ..whole }
    }

    /// `None` if the window has zero length.
    pub fn window(&self, case: &Case) -> Option<[f64; 2]> {
        (!reaches(self.from, self.until.min(case.time.end))).then_some([self.from, self.until])
    }

    pub fn contains(&self, time: f64) -> bool {
        reaches(time, self.from) && reaches(self.until, time)
    }

    /// Whether the step from `previous` to `time` has reached a due time. Without `every`, each step
    /// within the window has.
    pub fn is_due(&self, previous: f64, time: f64) -> bool {
        let Some(every) = self.every else { return self.contains(time) };
        let reached = |time: f64| ((time.min(self.until) * (1.0 + ROUND_OFF) - self.from) / every).floor();
        reached(time) > reached(previous).max(-1.0)
    }

    /// Whether the window ends with this step.
    pub fn closes(&self, previous: f64, moment: Moment) -> bool {
        !reaches(previous, self.until) && (moment.is_last || reaches(moment.time, self.until))
    }
}

/// The first time after `time` on which a step should land; infinite if there is none.
pub fn next_due(diagnostic: &Diagnostic, time: f64, end: f64) -> f64 {
    if let Some(times) = diagnostic.times() {
        return times.iter().copied().find(|due| !reaches(time, *due)).unwrap_or(f64::INFINITY);
    }
    let Schedule { every, from, until } = Schedule::for_steps(diagnostic, end);
    let times = match (&diagnostic.kind, every) {
        (DiagnosticKind::Snapshot(_), None) => [until; 2],
        (_, None) => [from, until],
        _ if !diagnostic.needs_due_times() => [from, until],
        (_, Some(every)) => {
            let count = ((time * (1.0 + ROUND_OFF) - from) / every).floor() + 1.0;
            [count, count + 1.0].map(|count| from + count.max(0.0) * every)
        }
    };
    times.into_iter().find(|due| !reaches(time, *due) && reaches(until, *due)).unwrap_or(f64::INFINITY)
}

/// The longest step from `time` that gives a diagnostic its samples, in a run that lasts until `end`.
pub fn longest_step(diagnostic: &Diagnostic, time: f64, end: f64, droplets_evolve: bool) -> f64 {
    let Schedule { every, from, until } = Schedule::for_steps(diagnostic, end);
    let reads_droplets = match &diagnostic.kind {
        DiagnosticKind::Series(reduced) | DiagnosticKind::Average { reduced, .. } => {
            reduced.reductions.iter().any(|reduction| reduction.population == Population::Droplets)
        }
        DiagnosticKind::Histogram { population, .. } => {
            *population == Population::Droplets && diagnostic.times().is_none()
        }
        DiagnosticKind::TwoPoint(statistics) => statistics.kind == TwoPointKind::Pairs,
        DiagnosticKind::Track(_) => true,
        DiagnosticKind::Snapshot(_) => false,
    };
    match every {
        _ if !reaches(time, from) || reaches(time, until) => f64::INFINITY,
        Some(every) => every,
        None if reads_droplets && droplets_evolve => (until.min(end) - from) / FEWEST_STEPS,
        None => f64::INFINITY,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due_steps(schedule: Schedule, step: f64, steps: usize) -> Vec<usize> {
        let (mut previous, mut time) = (f64::NEG_INFINITY, 0.0);
        let is_due = |_: &usize| {
            let is_due = schedule.is_due(previous, time);
            (previous, time) = (time, time + step);
            is_due
        };
        (0..=steps).filter(is_due).collect()
    }

    #[test]
    fn round_off_in_the_time_moves_no_sample() {
        let schedule = Schedule { every: Some(1e-3), from: 0.0, until: f64::INFINITY };
        assert_eq!(due_steps(schedule, 1e-4, 100_000), (0..=100_000).step_by(10).collect::<Vec<_>>());
    }

    #[test]
    fn the_first_step_that_reaches_a_due_time_takes_it_once() {
        assert_eq!(due_steps(Schedule { every: Some(2.5), from: 1.5, until: 9.0 }, 1.0, 20), [2, 4, 7, 9]);
        assert_eq!(due_steps(Schedule { every: Some(0.1), from: 0.0, until: 2.5 }, 1.0, 20), [0, 1, 2, 3]);
        assert_eq!(due_steps(Schedule { every: None, from: 0.3, until: 0.6 }, 0.1, 20), [3, 4, 5, 6]);
    }
}
