//! The tables that are written from runs.
//!
//! A comment on the line above a table gives the runs of its columns after the first, as in
//! `<!-- validate: pipe | pipe --set turbulence=wale -->`. Runs that are joined by `+` share a column. A row is filled if its
//! first cell ends with the name of a result in backquotes, and after a comma perhaps the unit to give it in.

use std::ops::Range;
use std::path::{Path, PathBuf};

use spray_runtime::run::SummaryFile;

pub struct Run {
    pub example: String,
    pub settings: Vec<String>,
}

impl Run {
    fn parse(text: &str) -> Self {
        let mut parts = text.split("--set").map(|part| part.trim().to_owned());
        Self { example: parts.next().unwrap_or_default(), settings: parts.collect() }
    }

    pub fn case(&self) -> PathBuf {
        Path::new(crate::ROOT).join(format!("examples/{}.spray", self.example))
    }

    pub fn folder(&self) -> String {
        let name = [std::slice::from_ref(&self.example), &self.settings].concat().join(",");
        name.replace(|letter: char| !letter.is_alphanumeric() && !"=.,".contains(letter), "_")
    }
}

pub struct Table {
    pub columns: Vec<Vec<Run>>,
    /// Lines of the page.
    pub rows: Range<usize>,
}

impl Table {
    pub fn all(page: &str) -> Vec<Self> {
        let lines: Vec<_> = page.lines().collect();
        let table = |(index, line): (usize, &&str)| {
            let columns = line.strip_prefix("<!-- validate:")?.strip_suffix("-->")?.split('|');
            let length = lines[index + 1..].iter().take_while(|line| line.starts_with('|')).count();
            let columns = columns.map(|runs| runs.split(" + ").map(Run::parse).collect()).collect();
            Some(Self { columns, rows: index + 1..index + 1 + length })
        };
        lines.iter().enumerate().filter_map(table).collect()
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.columns.iter().flatten()
    }
}

/// The result that a row names, and its unit in SI.
fn named(row: &str) -> Option<(&str, f64)> {
    let (label, unit) = row.split('|').nth(1)?.rsplit_once('`')?;
    let unit = unit
        .trim()
        .strip_prefix(',')
        .map_or(Some(1.0), |unit| spray_compiler::constant(&format!("1 {unit}")).map(|(value, _)| value));
    Some((label.rsplit_once('`')?.1, unit?))
}

/// To four digits, or to the first of its standard error; the first two if that begins with 1.
fn figure(value: f64, error: f64) -> String {
    let decimals = |last_digit: f64| (-last_digit.log10().floor()).clamp(0.0, 12.0) as usize;
    let text = match error > 0.0 {
        true => format!("{value:.0$} ± {error:.0$}", decimals(error / 2.0)),
        false => format!("{value:.*}", decimals(value.abs() / 1000.0)),
    };
    text.replace('-', "−")
}

/// A result that misses an `expect` is bold.
pub fn with_result(row: &str, column: usize, summaries: &[SummaryFile]) -> String {
    let cell = named(row).and_then(|(name, unit)| {
        let summary = summaries.iter().find(|summary| summary.results.contains_key(name))?;
        let [value, error] = summary.result(name).map(|it| it / unit);
        let mentions =
            |text: &str| text.split(|it: char| !it.is_alphanumeric() && it != '_').any(|it| it == name);
        let misses = summary.expectations.iter().any(|it| !it.holds && mentions(&it.text));
        Some(format!(" {1}{0}{1} ", figure(value, error), if misses { "**" } else { "" }))
    });
    let mut cells: Vec<_> = row.split('|').collect();
    cells.get_mut(column + 2).into_iter().zip(&cell).for_each(|(old, new)| *old = new);
    cells.join("|")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_goes_into_its_cell_in_its_unit() {
        let summary = r#"{ "results": { "length": 0.01234, "B": 6.3782 }, "uncertainties": { "B": 0.137 },
            "expectations": [{ "text": "B == 5 within 1", "holds": false }, { "text": "length_2 > 1", "holds": false }] }"#;
        let summaries = [serde_json::from_str(summary).unwrap()];
        let filled = ["| liquid `length`, mm | 1 | 2 | 3 |", "| `B` | | | 5 |", "| other | 1 | 2 | 3 |"];
        assert_eq!(
            filled.map(|row| with_result(row, 1, &summaries)),
            ["| liquid `length`, mm | 1 | 12.34 | 3 |", "| `B` | | **6.38 ± 0.14** | 5 |", filled[2]]
        );
    }

    #[test]
    fn every_table_names_valid_runs_and_their_results() {
        let page = std::fs::read_to_string(Path::new(crate::ROOT).join(crate::PAGE)).unwrap();
        let (lines, tables): (Vec<_>, _) = (page.lines().collect(), Table::all(&page));
        assert_eq!(tables.len(), page.matches("<!-- validate").count());
        for table in tables {
            let check = |run: &Run| spray_compiler::check_file(run.case(), &run.settings).unwrap().case;
            let results: Vec<_> = table.runs().flat_map(|run| check(run).diagnostics.results).collect();
            let rows = lines[table.rows].iter().skip(2);
            for row in rows.filter(|row| row.split('|').nth(1).unwrap().contains('`')) {
                assert!(
                    named(row).is_some_and(|(name, _)| results.iter().any(|it| it.name == name)),
                    "{row}"
                );
            }
        }
    }
}
