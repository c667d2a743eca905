//! Evaluates results and expectations from the current diagnostics.

use std::collections::{BTreeMap, BTreeSet};

use spray_compiler::case::{DiagnosticKind, Expectation, Outcome, Query, Relation};
use spray_compiler::ir::Input;

use super::jackknife::Jackknife;
use super::readings::Readings;
use super::{Instrument, Judgement, Measure, Recorder, Verdict};

/// The phrase for a drifting average in warnings and remarks.
pub const UNSETTLED: &str = "has not settled";

const REMEDY: &str = "Its standard error does not hold: give it a later `from`, and run longer";

impl Recorder {
    /// Also returns a warning for each average that has not settled. Collective.
    pub fn judge(&self) -> (Verdict, Vec<String>) {
        let diagnostics = &self.case.diagnostics;
        let of_results = diagnostics.results.iter().flat_map(|result| self.graph.of_formula(&result.formula));
        let curves = diagnostics.figures.iter().flat_map(|figure| &figure.curves).map(|curve| curve.points);
        let curves = curves.chain(diagnostics.overlays.iter().flat_map(|overlay| overlay.curve));
        let uncertain = self.graph.closure(of_results.chain(curves.flatten()));
        let jackknife = self.jackknife(&(0..diagnostics.lookups.len()).collect(), &uncertain);
        let mut drifts = BTreeMap::new();
        let results =
            diagnostics.results.iter().map(|result| self.measure(result, &jackknife, &mut drifts)).collect();
        let expectations =
            diagnostics.expectations.iter().map(|expectation| evaluate(expectation, &jackknife.whole));
        let verdict =
            Verdict { results, expectations: expectations.collect(), drawings: self.drawings(&jackknife) };
        (verdict, self.warnings_of(drifts))
    }

    /// Evaluates a result. Any drift is added to `drifts`, keyed by the average that the result reads.
    fn measure(
        &self,
        result: &Outcome,
        jackknife: &Jackknife,
        drifts: &mut BTreeMap<usize, String>,
    ) -> Measure {
        let Outcome { name, unit, formula } = result;
        let (slots, read) = (self.graph.of_formula(formula), |readings: &Readings| readings.value(formula));
        let (value, diagnostics) = (read(&jackknife.whole), self.graph.diagnostics(&slots));
        let (mut error, mut remark) =
            (jackknife.error(&diagnostics, read), jackknife.whole.remark(&[formula]));
        if slots.iter().any(|slot| matches!(self.case.diagnostics.lookups[*slot].query, Query::Uncertainty)) {
            error = f64::NAN;
        }
        for group in jackknife.groups_of(&diagnostics) {
            let has_decayed = |slot: &usize| {
                let known = |readings: &Readings| readings.known(Input::Slot(*slot as u32));
                group.batch_means(known(&jackknife.whole), known).has_decayed()
            };
            if slots.iter().any(has_decayed) {
                error = f64::NAN;
                remark.get_or_insert_with(|| "it is of a transient, for which batches give no error".into());
            } else if let Some([first, last]) = group.batch_means(value, read).drift(value) {
                let unit = if unit == "1" { String::new() } else { format!(" {unit}") };
                let course = format!("goes from {first:.4e} to {last:.4e}{unit} within the window");
                remark.get_or_insert_with(|| format!("the average {UNSETTLED}: this {course}"));
                if let Some(source) = group.members.intersection(&diagnostics).next() {
                    drifts.entry(*source).or_insert(format!("`{name}` {course}"));
                }
            }
        }
        Measure {
            name: name.clone(),
            unit: unit.clone(),
            value,
            uncertainty: Some(error).filter(|error| error.is_finite()),
            remark,
        }
    }

    /// `drifts` holds the drifts of results, by average. An average that no result reads is tested by its columns.
    /// A window with an `until` may be meant to span a transient, and gets no warning. Collective.
    fn warnings_of(&self, mut drifts: BTreeMap<usize, String>) -> Vec<String> {
        let diagnostics = &self.case.diagnostics;
        let read: BTreeSet<_> =
            diagnostics.results.iter().flat_map(|result| self.graph.of_formula(&result.formula)).collect();
        let read = self.graph.diagnostics(&read);
        let open =
            diagnostics.items.iter().enumerate().filter(|(_, diagnostic)| diagnostic.until.is_infinite());
        let warnings = open.filter_map(|(index, diagnostic)| {
            let drift = match (&self.items[index].instrument, &diagnostic.kind) {
                (Instrument::Average(average), DiagnosticKind::Average { .. }) if !read.contains(&index) => {
                    format!("its `{}` drifts over the window", average.drifting_column(&self.workspace)?)
                }
                _ => drifts.remove(&index)?,
            };
            Some(format!("the average {} {UNSETTLED}: {drift}. {REMEDY}", diagnostic.origin))
        });
        warnings.collect()
    }
}

fn evaluate(expectation: &Expectation, readings: &Readings) -> Judgement {
    let Expectation { text, unit, relation, origin, .. } = expectation;
    let [left, right] = [&expectation.left, &expectation.right].map(|side| readings.value(side));
    let (holds, tolerance) = match relation {
        Relation::Within(tolerance) => {
            let tolerance = readings.value(tolerance);
            ((left - right).abs() <= tolerance, Some(tolerance))
        }
        Relation::Less => (left < right, None),
        Relation::LessOrEqual => (left <= right, None),
        Relation::Greater => (left > right, None),
        Relation::GreaterOrEqual => (left >= right, None),
    };
    Judgement {
        text: text.clone(),
        place: format!("{}:{}:{}", origin.file, origin.line, origin.column),
        unit: unit.clone(),
        left,
        right,
        tolerance,
        holds,
        remark: readings.remark(&[&expectation.left, &expectation.right]),
    }
}
