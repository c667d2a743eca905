//! `time.stop_when`: whether the diagnostics so far end the run.

use std::collections::BTreeSet;

use spray_compiler::case::Query;

use super::{Instrument, Recorder};

/// Batches of fewer samples are far from independent, so their error is too small.
const FEWEST_SAMPLES: u64 = 128;

/// Whether a count is one of `times` to 2 × `times` even ones in each doubling, so that the cost of reading all that
/// has been recorded grows only as the run does.
fn is_round(count: u64, times: u64) -> bool {
    count.is_multiple_of((count / times).next_power_of_two())
}

impl Recorder {
    /// Whether the condition holds, and has just been given something new to read. Collective.
    pub fn is_stop_due(&self) -> bool {
        let lookups = &self.case.diagnostics.lookups;
        let is_last = |slot: &usize| matches!(lookups[*slot].query, Query::Last);
        let is_news = |index: &usize| {
            self.items[*index].sampled_at == self.time
                && match &self.items[*index].instrument {
                    Instrument::Average(average) => is_round(average.progress.samples, 16),
                    Instrument::Series(series) => {
                        self.stop_slots.iter().all(is_last) || is_round(series.rows() as u64, 1024)
                    }
                    _ => false,
                }
        };
        self.stop_diagnostics.iter().any(is_news) && self.meets_stop()
    }

    /// Collective.
    pub fn meets_stop(&self) -> bool {
        let (diagnostics, slots) = (&self.case.diagnostics, &self.stop_slots);
        let errors =
            slots.iter().filter(|slot| matches!(diagnostics.lookups[**slot].query, Query::Uncertainty));
        let is_young = |index: usize| matches!(&self.items[index].instrument, Instrument::Average(average) if average.progress.samples < FEWEST_SAMPLES);
        !self.needs.diagnostics(&self.needs.closure(errors.copied())).into_iter().any(is_young)
            && diagnostics.stop_when.as_ref().is_some_and(|condition| {
                self.jackknife(slots, &BTreeSet::new()).whole.value(condition) == 1.0
            })
    }
}
