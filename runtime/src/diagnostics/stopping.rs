//! `time.stop_when`: whether the diagnostics so far end the run.

use std::collections::BTreeSet;

use spray_compiler::case::Query;

use super::{Instrument, Recorder};

/// With fewer samples the batches are correlated, and the standard error is underestimated.
const FEWEST_SAMPLES: u64 = 128;

/// True for `times` to 2 × `times` evenly spaced counts per doubling, so that the total cost of rereading the
/// record grows only as the run does.
fn is_test_due(count: u64, times: u64) -> bool {
    count.is_multiple_of((count / times).next_power_of_two())
}

impl Recorder {
    /// Whether the stop condition holds. It is tested only when its inputs have a new sample. Collective.
    pub fn is_stop_due(&self) -> bool {
        let lookups = &self.case.diagnostics.lookups;
        let is_last = |slot: &usize| matches!(lookups[*slot].query, Query::Last);
        let has_new_sample = |index: &usize| {
            self.items[*index].sampled_at == self.time
                && match &self.items[*index].instrument {
                    Instrument::Average(average) => is_test_due(average.progress.samples, 16),
                    Instrument::Series(series) => {
                        self.stop_slots.iter().all(is_last) || is_test_due(series.rows() as u64, 1024)
                    }
                    _ => false,
                }
        };
        self.stop_diagnostics.iter().any(has_new_sample) && self.meets_stop()
    }

    /// Collective.
    pub fn meets_stop(&self) -> bool {
        let (diagnostics, slots) = (&self.case.diagnostics, &self.stop_slots);
        let errors =
            slots.iter().filter(|slot| matches!(diagnostics.lookups[**slot].query, Query::Uncertainty));
        let has_few_samples = |index: usize| matches!(&self.items[index].instrument, Instrument::Average(average) if average.progress.samples < FEWEST_SAMPLES);
        !self.graph.diagnostics(&self.graph.closure(errors.copied())).into_iter().any(has_few_samples)
            && diagnostics.stop_when.as_ref().is_some_and(|condition| {
                self.jackknife(slots, &BTreeSet::new()).whole.value(condition) == 1.0
            })
    }
}
