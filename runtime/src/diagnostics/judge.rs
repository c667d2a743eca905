//! Results and expectations, from the diagnostics as they stand.

use std::collections::{BTreeMap, BTreeSet};

use spray_compiler::case::{DiagnosticKind, Expectation, Formula, Lookup, Query, Relation, Supplied};
use spray_compiler::ir::Input;

use super::lookup::{Reading, Sheet};
use super::stationarity::History;
use super::{Instrument, Judgement, Measure, Recorder, Verdict};

/// What a warning or a remark says of a drift.
pub const UNSETTLED: &str = "has not settled";

const REMEDY: &str = "Its standard error does not hold: give it a later `from`, and run longer";

/// Averages over the same batches. They are far from independent, so a batch is left out of all at once.
struct Cohort {
    start: f64,
    jackknife: Vec<(usize, f64)>,
    /// Of the time, for each of those batches.
    shares: Vec<f64>,
    members: BTreeSet<usize>,
}

impl Recorder {
    /// Also returns a warning for each average that has not settled. Collective.
    pub(super) fn judge(&self) -> (Verdict, Vec<String>) {
        let diagnostics = &self.case.diagnostics;
        let readings = self.readings(|_| None);
        let mut results: Vec<_> = diagnostics
            .results
            .iter()
            .map(|result| Measure {
                name: result.name.clone(),
                unit: result.unit.clone(),
                value: value(&result.formula, &readings),
                uncertainty: None,
                remark: remark(&[&result.formula], &readings),
            })
            .collect();

        let (mut variances, mut drifts) = (vec![None; results.len()], BTreeMap::new());
        for Cohort { jackknife, shares, members, .. } in &self.cohorts() {
            let without =
                |(batch, _): &(usize, f64)| self.readings(|index| members.contains(&index).then_some(*batch));
            let others: Vec<_> = jackknife.iter().map(without).collect();
            let history = |value: &dyn Fn(&[Reading]) -> f64| {
                History::new(
                    value(&readings),
                    shares.iter().zip(&others).map(|(share, others)| (*share, value(others))),
                )
            };
            for ((result, measure), variance) in
                diagnostics.results.iter().zip(&mut results).zip(&mut variances)
            {
                let mut lookups = self.lookups(&result.formula);
                lookups.retain(|slot| members.contains(&diagnostics.lookups[*slot].diagnostic));
                let Some(source) = lookups.first().map(|slot| diagnostics.lookups[*slot].diagnostic) else {
                    continue;
                };
                let squares = jackknife.iter().zip(&others).map(|((_, factor), others)| {
                    factor * (value(&result.formula, others) - measure.value).powi(2)
                });
                let variance = variance.get_or_insert(0.0);
                *variance += if jackknife.is_empty() { f64::NAN } else { squares.sum() };
                let is_over =
                    |slot: &usize| history(&|readings| known(Input::Slot(*slot as u32), readings)).is_over();
                if lookups.iter().any(is_over) {
                    *variance = f64::NAN;
                    measure.remark.get_or_insert_with(|| {
                        "it is of a transient, for which batches give no error".into()
                    });
                } else if let Some([first, last]) =
                    history(&|readings| value(&result.formula, readings)).drift(measure.value)
                {
                    let (name, unit) = (
                        &result.name,
                        if result.unit == "1" { String::new() } else { format!(" {}", result.unit) },
                    );
                    let course = format!("goes from {first:.4e} to {last:.4e}{unit} over the window");
                    measure.remark.get_or_insert_with(|| format!("the average {UNSETTLED}: this {course}"));
                    drifts.entry(source).or_insert(format!("`{name}` {course}"));
                }
            }
        }
        for (measure, variance) in results.iter_mut().zip(variances) {
            measure.uncertainty = variance.map(f64::sqrt).filter(|error| error.is_finite());
        }
        let expectations =
            diagnostics.expectations.iter().map(|expectation| judgement(expectation, &readings));
        (Verdict { results, expectations: expectations.collect() }, self.warnings_of(drifts))
    }

    /// `drifts` are of results, by average. One that no result reads is judged by its columns. A window with
    /// an `until` may be meant to span a change, and gets no warning. Collective.
    fn warnings_of(&self, mut drifts: BTreeMap<usize, String>) -> Vec<String> {
        let diagnostics = &self.case.diagnostics;
        let read = diagnostics.results.iter().flat_map(|result| self.lookups(&result.formula));
        let read: BTreeSet<_> = read.map(|slot| diagnostics.lookups[slot].diagnostic).collect();
        let open =
            diagnostics.items.iter().enumerate().filter(|(_, diagnostic)| diagnostic.until.is_infinite());
        let warnings = open.filter_map(|(index, diagnostic)| {
            let drift = match (&self.items[index].instrument, &diagnostic.kind) {
                (Instrument::Average(average), DiagnosticKind::Average { .. }) if !read.contains(&index) => {
                    format!("its `{}` drifts over the window", average.drifting_column(&self.bench)?)
                }
                _ => drifts.remove(&index)?,
            };
            Some(format!("the average {} {UNSETTLED}: {drift}. {REMEDY}", diagnostic.origin))
        });
        warnings.collect()
    }

    fn cohorts(&self) -> Vec<Cohort> {
        let mut cohorts: Vec<Cohort> = Vec::new();
        for index in self.case.diagnostics.lookups.iter().map(|lookup| lookup.diagnostic) {
            let Instrument::Average(average) = &self.items[index].instrument else { continue };
            let (start, jackknife) = (average.progress.start, average.batches.jackknife());
            let shares = jackknife.iter().map(|(batch, _)| average.batches.share(*batch)).collect();
            match cohorts.iter_mut().find(|cohort| cohort.start == start && cohort.jackknife == jackknife) {
                Some(cohort) => cohort.members.extend([index]),
                None => cohorts.push(Cohort { start, jackknife, shares, members: [index].into() }),
            }
        }
        cohorts
    }

    /// Every lookup, with one batch left out of some averages. Collective.
    fn readings(&self, omitted: impl Fn(usize) -> Option<usize>) -> Vec<Reading> {
        let (mut sheets, mut readings) = (BTreeMap::new(), Vec::new());
        for lookup in &self.case.diagnostics.lookups {
            let item = &self.items[lookup.diagnostic];
            let sheet: &Option<Sheet> =
                sheets.entry(lookup.diagnostic).or_insert_with(|| match &item.instrument {
                    Instrument::Series(series) => Some(series.sheet()),
                    Instrument::Average(average) => {
                        Some(average.sheet(omitted(lookup.diagnostic), &self.bench))
                    }
                    _ => None,
                });
            let reading = match (remark(&arguments(lookup), &readings), sheet) {
                (Some(remark), _) => Err(remark),
                (None, None) => Err(format!("`{}` holds nothing that a result can read", item.name)),
                (None, Some(sheet)) => {
                    let known = |input| known(input, &readings);
                    let reading = sheet.read(&lookup.profile, &lookup.query, known, self.bench.ranks);
                    reading.map_err(|reason| format!("`{}` {reason}", lookup.profile.origin.name))
                }
            };
            readings.push(reading);
        }
        readings
    }

    /// The lookups that a formula reads, also through their arguments.
    fn lookups(&self, formula: &Formula) -> BTreeSet<usize> {
        let (lookups, mut needed) = (&self.case.diagnostics.lookups, slots(formula).collect::<BTreeSet<_>>());
        let mut found = BTreeSet::new();
        while let Some(slot) = needed.pop_last() {
            found.insert(slot);
            needed.extend(
                arguments(&lookups[slot]).into_iter().chain([&lookups[slot].profile]).flat_map(slots),
            );
        }
        found
    }
}

fn arguments(lookup: &Lookup) -> Vec<&Formula> {
    match &lookup.query {
        Query::Last | Query::Reduce(_) => Vec::new(),
        Query::At(coordinates) => coordinates.iter().collect(),
        Query::Crossing(level) => vec![level],
        Query::Slope { from, to } => from.iter().chain(to).collect(),
    }
}

/// The index of the lookup that an input stands for.
fn slot(input: Input) -> Option<usize> {
    match input {
        Input::Slot(slot) if Supplied::of(input).is_none() => Some(slot as usize),
        _ => None,
    }
}

fn slots(formula: &Formula) -> impl Iterator<Item = usize> + use<> {
    formula.value.inputs().into_iter().filter_map(slot)
}

fn known(input: Input, readings: &[Reading]) -> f64 {
    slot(input).and_then(|slot| readings[slot].as_ref().ok()).copied().unwrap_or(f64::NAN)
}

fn value(formula: &Formula, readings: &[Reading]) -> f64 {
    formula.value.evaluate(|input| known(input, readings))
}

/// Why one of the formulas is NaN, if one is.
fn remark(formulas: &[&Formula], readings: &[Reading]) -> Option<String> {
    let formula = formulas.iter().find(|formula| value(formula, readings).is_nan())?;
    let cause = slots(formula).find_map(|slot| readings[slot].clone().err());
    Some(
        cause.unwrap_or_else(|| {
            "its arithmetic gives no number, as 0/0 or the root of a negative does".into()
        }),
    )
}

fn judgement(expectation: &Expectation, readings: &[Reading]) -> Judgement {
    let Expectation { text, unit, relation, origin, .. } = expectation;
    let [left, right] = [&expectation.left, &expectation.right].map(|side| value(side, readings));
    let (holds, tolerance) = match relation {
        Relation::Within(tolerance) => {
            let tolerance = value(tolerance, readings);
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
        remark: remark(&[&expectation.left, &expectation.right], readings),
    }
}
