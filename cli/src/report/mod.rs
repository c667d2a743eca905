//! `spray report`: runs in pictures. It reads only what is in their folders, so it works during a run too.

mod csv;
mod figures;
mod page;
mod plot;
mod run;
mod tables;
mod text;
mod variables;

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use run::Run;
use spray_runtime::run::drawn::{Drawn, PLOTS, REPORT};

use crate::failure::{FAILED, Failure, Result};
use crate::run::closing;
use crate::source::overridden;
use crate::terminal;

const SWEEP: &str = "sweep.csv";

#[derive(Args)]
#[command(after_help = "Examples:
  spray report jet.out
  spray report jet.out --case jet.spray      after a change to its figures, overlays or results
  spray report coarse.out fine.out")]
pub struct Arguments {
    /// The output folder of a run or a sweep; several are compared on the same axes
    #[arg(required = true, value_name = "DIR")]
    runs: Vec<PathBuf>,
    /// Where to write report.html and plots/ [default: the run's folder, or `comparison` for several]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Work out this case's figures, overlays and results from the stored diagnostics
    #[arg(long, value_hint = ValueHint::FilePath)]
    case: Option<PathBuf>,
    /// Give a `param` of that case another value, beside those that the run was given
    #[arg(long = "set", value_name = "NAME=VALUE", requires = "case")]
    settings: Vec<String>,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let is_in_place = self.out.is_none() && self.runs.len() == 1;
        let folder = self
            .out
            .clone()
            .unwrap_or_else(|| if is_in_place { self.runs[0].clone() } else { "comparison".into() });
        let mut runs =
            Run::read_all(&self.runs.iter().flat_map(|folder| run::members(folder)).collect::<Vec<_>>())?;
        let holds = self.case.as_ref().map_or(Ok(true), |case| self.redraw(case, &mut runs, is_in_place))?;
        draw(&runs, &folder, &[])?;
        terminal::say(format_args!("report: {}", folder.join(REPORT).display()));
        if holds { Ok(()) } else { Err(Failure::Silent(FAILED)) }
    }

    /// Returns whether every `expect` holds. Nothing is stored unless the case suits all the runs.
    fn redraw(&self, case: &Path, runs: &mut [Run], is_stored: bool) -> Result<bool> {
        let check = |run: &Run| spray_compiler::check_file(case, &overridden(run.settings(), &self.settings));
        let cases = runs.iter().map(check).collect::<Result<Vec<_>, _>>()?;
        cases.iter().take(1).for_each(|checked| terminal::problems(&checked.warnings));
        let (is_one, mut holds) = (runs.len() == 1, true);
        for (run, checked) in runs.iter().zip(&cases).filter(|_| is_stored && !is_one) {
            spray_runtime::run::redraw(&checked.case, &run.folder, &mut run.summary.clone(), false)?;
        }
        for (run, checked) in runs.iter_mut().zip(&cases) {
            let verdict =
                spray_runtime::run::redraw(&checked.case, &run.folder, &mut run.summary, is_stored)?;
            closing::show_results(
                &verdict,
                &if is_one { "results".into() } else { format!("results of {}", run.label) },
            );
            closing::show_expectations(&verdict);
            holds &= verdict.expectations.iter().all(|judgement| judgement.holds);
            run.take(verdict.drawings);
            if is_stored && !is_one {
                write(std::slice::from_ref(&run.folder), &run.folder, &[])?;
            }
        }
        Ok(holds)
    }
}

/// Writes `report.html` and its plots in `folder`: of the run there, or comparing several. Runs that are `swept`, or
/// that differ in a parameter, also get `sweep.csv`.
pub fn write(runs: &[PathBuf], folder: &Path, swept: &[&str]) -> Result {
    draw(&Run::read_all(runs)?, folder, swept)
}

fn draw(runs: &[Run], folder: &Path, swept: &[&str]) -> Result {
    let sections = figures::sections(runs, folder);
    for fault in sections.iter().flat_map(|section| &section.faults) {
        terminal::warning(fault);
    }
    let mut files = Vec::new();
    for figure in sections.iter().flat_map(|section| &section.figures) {
        let others = figure.others.iter().map(|(extension, contents)| (*extension, contents.as_slice()));
        let all = [("svg", figure.svg.as_bytes())].into_iter().chain(others);
        files.extend(
            all.map(|(extension, contents)| {
                (format!("{PLOTS}/{}.{extension}", figure.file_name()), contents)
            }),
        );
    }
    let (varied, page) = (variables::varied(runs, swept), page::page(runs, &sections, folder));
    let table = (!varied.is_empty()).then(|| variables::table(runs, &varied));
    files.extend(table.iter().map(|table| (SWEEP.into(), table.as_bytes())));
    let files: Vec<_> = files
        .iter()
        .map(|(name, contents)| (name.as_str(), *contents))
        .chain([(REPORT, page.as_bytes())])
        .collect();
    let mut outcome = Ok(());
    for name in Drawn::read(folder).write(&files)? {
        let path = folder.join(name);
        let message =
            format!("{} is not as Spray wrote it, and so is kept: move it to have it drawn", path.display());
        if name == REPORT { outcome = Err(Failure::Input(message)) } else { terminal::warning(message) }
    }
    outcome
}
