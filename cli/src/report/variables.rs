//! The parameters and keys in which runs differ, and `sweep.csv`.

use std::collections::HashSet;

use spray_runtime::run::Status;

use super::csv;
use super::run::{Run, distinct};

pub struct Variable {
    pub name: String,
    /// For each run, as written. It is empty in one that does not set it.
    pub texts: Vec<String>,
    /// In SI, with that unit, if it is a number in every run.
    pub numbers: Option<(Vec<f64>, String)>,
}

impl Variable {
    pub fn of(runs: &[Run], name: &str) -> Self {
        let text = |run: &Run| {
            run.variables().iter().rfind(|it| it.0 == name).map_or(String::new(), |it| it.1.into())
        };
        let texts: Vec<_> = runs.iter().map(text).collect();
        let number = |(run, text): (&Run, &String)| match run.summary.parameters.get(name) {
            Some(known) => Some((known.value.0, known.unit.clone())),
            None => spray_compiler::constant(text),
        };
        let numbers: Option<(Vec<_>, Vec<_>)> = runs.iter().zip(&texts).map(number).collect();
        let numbers = numbers.and_then(|(values, units)| match &distinct(units)[..] {
            [unit] => Some((values, unit.clone())),
            _ => None,
        });
        Self { name: name.into(), texts, numbers }
    }
}

/// Those that are `swept`, and then any others that differ.
pub fn varied(runs: &[Run], swept: &[&str]) -> Vec<Variable> {
    let all: Vec<_> = runs.iter().map(Run::variables).collect();
    let differs = |setting: &&(&str, &str)| all.iter().any(|others| !others.contains(setting));
    let names = swept.iter().copied().chain(all.iter().flatten().filter(differs).map(|(name, _)| *name));
    distinct(names).into_iter().map(|name| Variable::of(runs, name)).collect()
}

/// Such as `U = 8 m/s, drag = stokes`.
pub fn label<'a>(variables: impl Iterator<Item = &'a Variable>, run: usize) -> String {
    let set = variables.filter(|variable| !variable.texts[run].is_empty());
    let each = set.map(|variable| match &variable.texts[run] {
        // The name of a law says enough.
        law if variable.name.contains('.') && law.starts_with(char::is_alphabetic) && law.len() > 5 => {
            law.clone()
        }
        text => format!("{} = {text}", variable.name),
    });
    each.collect::<Vec<_>>().join(", ")
}

/// The name and the unit of each.
pub fn results(runs: &[Run]) -> Vec<(&str, &str)> {
    let mut results: Vec<_> =
        runs.iter().flat_map(|run| &run.summary.units).map(|(name, unit)| (&**name, &**unit)).collect();
    let mut seen = HashSet::new();
    results.retain(|(name, _)| seen.insert(*name));
    results
}

/// A row for each run. One that is not done has no results.
pub fn table(runs: &[Run], variables: &[Variable]) -> String {
    let results = results(runs);
    let of_variables = variables.iter().map(|variable| match &variable.numbers {
        Some((_, unit)) => csv::heading(&variable.name, unit),
        None => variable.name.clone(),
    });
    let of_results = results.iter().flat_map(|(name, unit)| {
        [csv::heading(name, unit), csv::heading(&format!("{name}.uncertainty"), unit)]
    });
    let row = |(index, Run { summary, .. }): (usize, &Run)| {
        let settings = variables.iter().map(|variable| match &variable.numbers {
            Some((values, _)) => csv::number(values[index]),
            None => variable.texts[index].clone(),
        });
        let numbers = results.iter().flat_map(|(name, _)| summary.result(name));
        let numbers =
            numbers.map(|number| csv::number(if summary.status == Status::Done { number } else { f64::NAN }));
        settings.chain(numbers).collect::<Vec<_>>()
    };
    csv::table(of_variables.chain(of_results), runs.iter().enumerate().map(row))
}
