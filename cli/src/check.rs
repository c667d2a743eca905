//! `spray check`.

use clap::Args;
use serde::Serialize;
use spray_compiler::case::{Case, Domain};
use spray_compiler::{Checked, Problem, Problems, Severity};
use spray_runtime::comm::Ranks;
use spray_runtime::json;
use spray_runtime::run::{DerivedNumber, machine};

use crate::cost::core_seconds;
use crate::failure::{Failure, Result, WRONG_INPUT};
use crate::source::Source;
use crate::terminal::{self, say};

#[derive(Args)]
#[command(after_help = "Examples:
  spray check jet.spray
  spray check jet.spray --set resolution=0.5 --json")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Print one JSON object, for scripts
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let checked = self.source.check().map(with_memory_warning);
        if self.json {
            say(json::text(&Findings::new(&checked)).trim_end());
            return checked.map(drop).map_err(|_| Failure::Silent(WRONG_INPUT));
        }
        let Checked { case, warnings } = checked?;
        terminal::problems(&warnings);
        say(format_args!("{} is a valid case", self.source.case.display()));
        let rows = rows(&case);
        let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        rows.iter().for_each(|(value, description)| say(format_args!("  {value:>width$}  {description}")));
        Ok(())
    }
}

fn with_memory_warning(mut checked: Checked) -> Checked {
    if let Err(error) = machine::check_memory(&checked.case, Ranks::ALONE) {
        let (severity, message) = (Severity::Warning, error.to_string());
        checked.warnings.0.push(Problem { severity, message, labels: vec![], help: None, replacement: None });
    }
    checked
}

fn rows(case: &Case) -> Vec<(String, String)> {
    let derived = case.derived().into_iter();
    let mut rows: Vec<_> = derived
        .map(|number| (terminal::quantity(number.value, number.unit, 4), number.description.to_owned()))
        .collect();
    rows.push((machine::bytes(machine::memory_needed(case) as f64), "memory, roughly".into()));
    let (seconds, cores) = (core_seconds(case), machine::useful_threads(case, Ranks::ALONE));
    rows.push((
        terminal::rough_duration(seconds / cores as f64),
        format!("run time on {}, roughly", terminal::several(cores as u64, "core")),
    ));
    rows
}

/// What `--json` prints.
#[derive(Serialize)]
struct Findings<'a> {
    valid: bool,
    errors: Vec<Finding<'a>>,
    warnings: Vec<Finding<'a>>,
    #[serde(flatten)]
    forecast: Option<Forecast>,
}

#[derive(Serialize)]
struct Finding<'a> {
    message: &'a str,
    file: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    help: Option<&'a str>,
}

#[derive(Serialize)]
struct Forecast {
    cells: usize,
    memory_bytes: u64,
    core_seconds: f64,
    derived: Vec<DerivedNumber>,
}

impl<'a> Findings<'a> {
    fn new(checked: &'a Result<Checked, Problems>) -> Self {
        let problems = checked.as_ref().map_or_else(|problems| problems, |checked| &checked.warnings);
        let finding = |problem: &'a Problem| {
            let label = problem.labels.first();
            let (line, column) = label.map(|label| label.file.position(label.range.start)).unzip();
            let file = label.map(|label| &*label.file.name);
            Finding { message: &problem.message, file, line, column, help: problem.help.as_deref() }
        };
        let of =
            |severity| problems.iter().filter(|problem| problem.severity == severity).map(finding).collect();
        let forecast = checked.as_ref().ok().map(|Checked { case, .. }| Forecast {
            cells: case.domain.as_ref().map_or(0, Domain::cells),
            memory_bytes: machine::memory_needed(case) as u64,
            core_seconds: core_seconds(case),
            derived: DerivedNumber::all(case),
        });
        Self {
            valid: checked.is_ok(),
            errors: of(Severity::Error),
            warnings: of(Severity::Warning),
            forecast,
        }
    }
}
