//! `spray report`: runs in pictures. It reads only what is in their folders, so it works during a run too.

mod figures;
mod page;
mod plot;
mod run;
mod tables;
mod text;

use std::path::{Path, PathBuf};

use clap::Args;
use run::Run;
use spray_runtime::run::drawn::{Drawn, PLOTS, REPORT};

use crate::failure::{Failure, Result};
use crate::terminal;

#[derive(Args)]
pub struct Arguments {
    /// The output folder of a run; several are compared on the same axes
    #[arg(required = true, value_name = "DIR")]
    runs: Vec<PathBuf>,
    /// Where to write report.html and plots/ [default: the run's folder, or `comparison` for several]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let folder = self.out.unwrap_or_else(|| match &self.runs[..] {
            [only] => only.clone(),
            _ => "comparison".into(),
        });
        write(&self.runs, &folder)?;
        terminal::say(format_args!("report: {}", folder.join(REPORT).display()));
        Ok(())
    }
}

/// Writes `report.html` and its plots in `folder`: of the run there, or comparing several.
pub fn write(runs: &[PathBuf], folder: &Path) -> Result {
    let runs = Run::read_all(runs)?;
    let sections = figures::sections(&runs);
    for fault in sections.iter().flat_map(|section| &section.faults) {
        terminal::warning(fault);
    }
    let (figures, page) =
        (sections.iter().flat_map(|section| &section.figures), page::page(&runs, &sections));
    let plots: Vec<_> = figures.map(|figure| (format!("{PLOTS}/{}", figure.file_name()), figure)).collect();
    let plots = plots.iter().map(|(name, figure)| (name.as_str(), figure.picture.svg.as_bytes()));
    let files: Vec<_> = plots.chain([(REPORT, page.as_bytes())]).collect();
    let mut outcome = Ok(());
    for name in Drawn::read(folder).write(&files)? {
        let path = folder.join(name);
        let message =
            format!("{} is not as Spray wrote it, and so is kept: move it to have it drawn", path.display());
        if name == REPORT { outcome = Err(Failure::Input(message)) } else { terminal::warning(message) }
    }
    outcome
}
