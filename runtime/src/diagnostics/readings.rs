//! Evaluates a case's lookups, in order, from the current diagnostics.

use std::collections::{BTreeMap, BTreeSet};

use spray_compiler::case::{Diagnostics, Formula, Lookup, Query, Supplied};
use spray_compiler::ir::Input;

use super::lattice::Lattice;
use super::lookup::{Binned, Reading};
use super::{Instrument, Recorder};

/// The values of a set of lookups, by slot.
pub struct Readings {
    numbers: BTreeMap<usize, Reading>,
    /// For each `Query::Values`: all its bins, on every rank.
    pub values: BTreeMap<usize, (Lattice, Vec<f64>)>,
    time: f64,
}

impl Readings {
    pub fn known(&self, input: Input) -> f64 {
        match slot(input) {
            Some(slot) => {
                self.numbers.get(&slot).and_then(|reading| reading.as_ref().ok()).copied().unwrap_or(f64::NAN)
            }
            None => self.time,
        }
    }

    pub fn value(&self, formula: &Formula) -> f64 {
        formula.value.evaluate(|input| self.known(input))
    }

    pub fn fault(&self, slot: usize) -> Option<String> {
        self.numbers.get(&slot)?.clone().err()
    }

    /// Why one of the formulas is NaN, if one is.
    pub fn remark(&self, formulas: &[&Formula]) -> Option<String> {
        let formula = formulas.iter().find(|formula| self.value(formula).is_nan())?;
        let cause = formula.value.inputs().into_iter().filter_map(slot).find_map(|slot| self.fault(slot));
        Some(cause.unwrap_or_else(|| {
            "its arithmetic gives no number, as 0/0 or the root of a negative does".into()
        }))
    }
}

/// The dependency graph of the lookups.
pub struct LookupGraph {
    /// By slot: the earlier lookups and the diagnostics that it reads directly.
    direct: Vec<(Vec<usize>, Vec<usize>)>,
    /// The slot of each `Query::Section`.
    sections: Vec<usize>,
}

impl LookupGraph {
    pub fn new(Diagnostics { items, lookups, .. }: &Diagnostics) -> Self {
        let is_section = |slot: &usize| matches!(lookups[*slot].query, Query::Section(_));
        let sections: Vec<_> = (0..lookups.len()).filter(is_section).collect();
        let of = |lookup: &Lookup| {
            let inputs = arguments(lookup)
                .into_iter()
                .chain([&lookup.profile])
                .flat_map(|formula| formula.value.inputs());
            let earlier = inputs.filter_map(slot);
            let (diagnostics, cut): (Vec<_>, Vec<_>) =
                sources_of(lookup).partition(|index| *index < items.len());
            (earlier.chain(cut.into_iter().map(|index| sections[index - items.len()])).collect(), diagnostics)
        };
        Self { direct: lookups.iter().map(of).collect(), sections }
    }

    /// The transitive closure: `slots` and every lookup that they depend on.
    pub fn closure(&self, slots: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        let (mut needed, mut found): (BTreeSet<_>, _) = (slots.into_iter().collect(), BTreeSet::new());
        while let Some(slot) = needed.pop_last() {
            found.insert(slot);
            needed.extend(&self.direct[slot].0);
        }
        found
    }

    pub fn of_formula(&self, formula: &Formula) -> BTreeSet<usize> {
        self.closure(formula.value.inputs().into_iter().filter_map(slot))
    }

    /// The diagnostics that `slots` read directly.
    pub fn diagnostics<'a>(&self, slots: impl IntoIterator<Item = &'a usize>) -> BTreeSet<usize> {
        slots.into_iter().flat_map(|slot| &self.direct[*slot].1).copied().collect()
    }
}

impl Recorder {
    /// Evaluates `slots`, which must include their dependencies. `omitted` gives the batch to leave out of an
    /// average, and `errors` the value of each `uncertainty`. Collective.
    pub(super) fn readings(
        &self,
        slots: &BTreeSet<usize>,
        omitted: impl Fn(usize) -> Option<usize>,
        errors: &BTreeMap<usize, Reading>,
    ) -> Readings {
        let (lookups, ranks) = (&self.case.diagnostics.lookups, self.workspace.ranks);
        let whole =
            self.graph.diagnostics(slots.iter().filter(|slot| !matches!(lookups[**slot].query, Query::Last)));
        let binned = |index: usize| match &self.items[index].instrument {
            Instrument::Series(series) if whole.contains(&index) => Ok(series.binned(0)),
            Instrument::Series(series) => Ok(series.binned(series.rows().saturating_sub(1))),
            Instrument::Average(average) => Ok(average.binned(omitted(index), &self.workspace)),
            _ => Err(format!("`{}` holds nothing that a result can read", self.items[index].name)),
        };
        let mut sources: BTreeMap<usize, Result<Binned, String>> =
            self.graph.diagnostics(slots).into_iter().map(|index| (index, binned(index))).collect();
        let mut readings = Readings { numbers: BTreeMap::new(), values: BTreeMap::new(), time: self.time };
        for &slot in slots {
            let lookup = &lookups[slot];
            let named = |reason| format!("`{}` {reason}", lookup.profile.origin.name);
            let evaluated = || {
                readings.remark(&arguments(lookup)).map_or(Ok(()), Err)?;
                sources_of(lookup)
                    .try_for_each(|index| sources[&index].as_ref().map(drop).map_err(String::clone))?;
                let column = |input| match Supplied::of(input)? {
                    Supplied::Column { diagnostic, column } => Some(
                        &sources.get(&diagnostic.into())?.as_ref().ok()?.columns.get(usize::from(column))?[..],
                    ),
                    _ => None,
                };
                let binned = sources[&lookup.diagnostic].as_ref().map_err(String::clone)?;
                Ok((
                    binned,
                    binned.evaluate(&lookup.profile, column, |input| readings.known(input)).map_err(named)?,
                ))
            };
            let reading = match &lookup.query {
                Query::Uncertainty => errors.get(&slot).cloned().unwrap_or(Ok(f64::NAN)),
                Query::Section(at) => {
                    let at: Vec<_> =
                        at.iter().map(|at| at.as_ref().map(|formula| readings.value(formula))).collect();
                    let section = evaluated()
                        .and_then(|(binned, values)| binned.section(&values, &at, ranks).map_err(named));
                    sources.insert(
                        self.items.len() + self.graph.sections.partition_point(|other| *other < slot),
                        section,
                    );
                    continue;
                }
                Query::Values => match evaluated() {
                    Ok((binned, values)) => {
                        readings
                            .values
                            .insert(slot, (binned.lattice.clone(), binned.lattice.gather(&values, ranks)));
                        continue;
                    }
                    Err(reason) => Err(reason),
                },
                query => evaluated().and_then(|(binned, values)| {
                    binned.read(&values, query, |formula| readings.value(formula), ranks).map_err(named)
                }),
            };
            readings.numbers.insert(slot, reading);
        }
        readings
    }
}

fn arguments(lookup: &Lookup) -> Vec<&Formula> {
    match &lookup.query {
        Query::Last | Query::Reduce(_) | Query::Values | Query::Uncertainty => Vec::new(),
        Query::At(coordinates) => coordinates.iter().collect(),
        Query::Section(coordinates) => coordinates.iter().flatten().collect(),
        Query::Crossing(level) => vec![level],
        Query::Slope { from, to } => from.iter().chain(to).collect(),
    }
}

/// The diagnostics and sections whose axes or columns a lookup reads.
fn sources_of(lookup: &Lookup) -> impl Iterator<Item = usize> + use<> {
    let of_columns =
        lookup.profile.value.inputs().into_iter().filter_map(|input| match Supplied::of(input)? {
            Supplied::Column { diagnostic, .. } => Some(usize::from(diagnostic)),
            _ => None,
        });
    of_columns.chain([lookup.diagnostic])
}

/// The index of the lookup that an input stands for.
fn slot(input: Input) -> Option<usize> {
    match input {
        Input::Slot(slot) if Supplied::of(input).is_none() => Some(slot as usize),
        _ => None,
    }
}
