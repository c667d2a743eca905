//! Jackknife standard errors of values read from averages, by leaving out one batch at a time.

use std::collections::{BTreeMap, BTreeSet};

use spray_compiler::case::Query;

use super::judge::UNSETTLED;
use super::lookup::Reading;
use super::readings::Readings;
use super::stationarity::BatchMeans;
use super::{Instrument, Recorder};

/// Lookups evaluated from all batches, and with each batch left out.
pub struct Jackknife {
    pub whole: Readings,
    pub groups: Vec<BatchGroup>,
}

/// Averages with the same batches. They are correlated, so a batch is left out of all of them at once.
pub struct BatchGroup {
    start: f64,
    /// Each batch i, with its jackknife factor f_i.
    factors: Vec<(usize, f64)>,
    /// Each batch's fraction of the averaging time.
    shares: Vec<f64>,
    pub members: BTreeSet<usize>,
    /// The lookups with each batch left out.
    others: Vec<Readings>,
}

impl BatchGroup {
    /// Σ f_i (θ_(i) − θ)², where θ_(i) omits batch i. NaN with too few batches.
    pub fn variance(&self, whole: f64, value: impl Fn(&Readings) -> f64) -> f64 {
        let squares = self
            .factors
            .iter()
            .zip(&self.others)
            .map(|((_, factor), others)| factor * (value(others) - whole).powi(2));
        if self.factors.is_empty() { f64::NAN } else { squares.sum() }
    }

    pub fn batch_means(&self, whole: f64, value: impl Fn(&Readings) -> f64) -> BatchMeans {
        BatchMeans::new(
            whole,
            self.shares.iter().zip(&self.others).map(|(share, others)| (*share, value(others))),
        )
    }
}

impl Jackknife {
    /// The groups that contain any of `diagnostics`.
    pub fn groups_of<'a>(&'a self, diagnostics: &'a BTreeSet<usize>) -> impl Iterator<Item = &'a BatchGroup> {
        self.groups.iter().filter(|group| !group.members.is_disjoint(diagnostics))
    }

    /// The standard error of a value that reads these diagnostics. NaN if none has enough batches.
    pub fn error(&self, diagnostics: &BTreeSet<usize>, value: impl Fn(&Readings) -> f64) -> f64 {
        let variances = self.groups_of(diagnostics).map(|group| group.variance(value(&self.whole), &value));
        variances.reduce(|sum, next| sum + next).map_or(f64::NAN, f64::sqrt)
    }
}

impl Recorder {
    /// Evaluates `slots`, and resamples the subset `uncertain`. Both must include their dependencies. Collective.
    pub(super) fn jackknife(&self, slots: &BTreeSet<usize>, uncertain: &BTreeSet<usize>) -> Jackknife {
        let lookups = &self.case.diagnostics.lookups;
        let asked: Vec<_> =
            slots.iter().copied().filter(|slot| matches!(lookups[*slot].query, Query::Uncertainty)).collect();
        let needed = self.graph.closure(asked.iter().copied());
        let first = self.resampled(&needed, &needed, &BTreeMap::new());
        let error = |slot: usize| {
            let (diagnostics, formula) =
                (self.graph.diagnostics(&self.graph.closure([slot])), &lookups[slot].profile);
            let (whole, value) = (first.whole.value(formula), |readings: &Readings| readings.value(formula));
            let drifts = first
                .groups_of(&diagnostics)
                .any(|group| group.batch_means(whole, value).drift(whole).is_some());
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
        let mut groups: Vec<BatchGroup> = Vec::new();
        for index in self.graph.diagnostics(uncertain) {
            let Instrument::Average(average) = &self.items[index].instrument else { continue };
            let (start, factors) = (average.progress.start, average.batches.jackknife());
            let shares = factors.iter().map(|(batch, _)| average.batches.share(*batch)).collect();
            match groups.iter_mut().find(|group| group.start == start && group.factors == factors) {
                Some(group) => group.members.extend([index]),
                None => groups.push(BatchGroup {
                    start,
                    factors,
                    shares,
                    members: [index].into(),
                    others: Vec::new(),
                }),
            }
        }
        for BatchGroup { factors, members, others, .. } in &mut groups {
            let without = |(batch, _): &(usize, f64)| {
                self.readings(uncertain, |index| members.contains(&index).then_some(*batch), errors)
            };
            *others = factors.iter().map(without).collect();
        }
        Jackknife { whole: self.readings(slots, |_| None, errors), groups }
    }
}
