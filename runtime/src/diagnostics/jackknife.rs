//! Standard errors of what is read from averages: from the change in it when each batch is left out.

use std::collections::{BTreeMap, BTreeSet};

use spray_compiler::case::Query;

use super::judge::UNSETTLED;
use super::lookup::Reading;
use super::readings::Readings;
use super::stationarity::History;
use super::{Instrument, Recorder};

/// Some lookups, from all batches and from all but each one.
pub struct Jackknife {
    pub whole: Readings,
    pub cohorts: Vec<Cohort>,
}

/// Averages over the same batches. They are far from independent, so a batch is left out of all at once.
pub struct Cohort {
    start: f64,
    /// Each batch, with the factor of its square in the variance.
    factors: Vec<(usize, f64)>,
    /// Of the time, for each of those batches.
    shares: Vec<f64>,
    pub members: BTreeSet<usize>,
    /// Without each of those batches.
    others: Vec<Readings>,
}

impl Cohort {
    /// NaN with too few batches.
    pub fn variance(&self, whole: f64, value: impl Fn(&Readings) -> f64) -> f64 {
        let squares = self
            .factors
            .iter()
            .zip(&self.others)
            .map(|((_, factor), others)| factor * (value(others) - whole).powi(2));
        if self.factors.is_empty() { f64::NAN } else { squares.sum() }
    }

    pub fn history(&self, whole: f64, value: impl Fn(&Readings) -> f64) -> History {
        History::new(
            whole,
            self.shares.iter().zip(&self.others).map(|(share, others)| (*share, value(others))),
        )
    }
}

impl Jackknife {
    /// Those that hold any of some diagnostics.
    pub fn cohorts_of<'a>(&'a self, diagnostics: &'a BTreeSet<usize>) -> impl Iterator<Item = &'a Cohort> {
        self.cohorts.iter().filter(|cohort| !cohort.members.is_disjoint(diagnostics))
    }

    /// The standard error of a value that reads these diagnostics. NaN if none has enough batches.
    pub fn error(&self, diagnostics: &BTreeSet<usize>, value: impl Fn(&Readings) -> f64) -> f64 {
        let variances =
            self.cohorts_of(diagnostics).map(|cohort| cohort.variance(value(&self.whole), &value));
        variances.reduce(|sum, next| sum + next).map_or(f64::NAN, f64::sqrt)
    }
}

impl Recorder {
    /// Errors are found for `uncertain`, which are among `slots`. Each includes all that it reads. Collective.
    pub(super) fn jackknife(&self, slots: &BTreeSet<usize>, uncertain: &BTreeSet<usize>) -> Jackknife {
        let lookups = &self.case.diagnostics.lookups;
        let asked: Vec<_> =
            slots.iter().copied().filter(|slot| matches!(lookups[*slot].query, Query::Uncertainty)).collect();
        let needed = self.needs.closure(asked.iter().copied());
        let first = self.resampled(&needed, &needed, &BTreeMap::new());
        let error = |slot: usize| {
            let (diagnostics, formula) =
                (self.needs.diagnostics(&self.needs.closure([slot])), &lookups[slot].profile);
            let (whole, value) = (first.whole.value(formula), |readings: &Readings| readings.value(formula));
            let drifts = first
                .cohorts_of(&diagnostics)
                .any(|cohort| cohort.history(whole, value).drift(whole).is_some());
            let error = match first.error(&diagnostics, value) {
                _ if drifts => Err(format!("the average {UNSETTLED}, so it has no standard error")),
                error if error.is_nan() => {
                    Err(first.whole.remark(&[formula]).unwrap_or("the average has too few batches".into()))
                }
                error => Ok(error),
            };
            (slot, error)
        };
        self.resampled(slots, uncertain, &asked.iter().copied().map(error).collect())
    }

    fn resampled(
        &self,
        slots: &BTreeSet<usize>,
        uncertain: &BTreeSet<usize>,
        errors: &BTreeMap<usize, Reading>,
    ) -> Jackknife {
        let mut cohorts: Vec<Cohort> = Vec::new();
        for index in self.needs.diagnostics(uncertain) {
            let Instrument::Average(average) = &self.items[index].instrument else { continue };
            let (start, factors) = (average.progress.start, average.batches.jackknife());
            let shares = factors.iter().map(|(batch, _)| average.batches.share(*batch)).collect();
            match cohorts.iter_mut().find(|cohort| cohort.start == start && cohort.factors == factors) {
                Some(cohort) => cohort.members.extend([index]),
                None => cohorts.push(Cohort {
                    start,
                    factors,
                    shares,
                    members: [index].into(),
                    others: Vec::new(),
                }),
            }
        }
        for Cohort { factors, members, others, .. } in &mut cohorts {
            let without = |(batch, _): &(usize, f64)| {
                self.readings(uncertain, |index| members.contains(&index).then_some(*batch), errors)
            };
            *others = factors.iter().map(without).collect();
        }
        Jackknife { whole: self.readings(slots, |_| None, errors), cohorts }
    }
}
