//! Studies: commands that run a case many times, and draw a conclusion.

mod converge;
pub mod files;
mod fit;
mod least_squares;
mod richardson;
mod trials;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
pub use converge::Converge;
pub use fit::Fit;
use serde::Serialize;
use spray_compiler::Checked;
use spray_runtime::comm::{Launch, Ranks};
use spray_runtime::json;
use spray_runtime::run::{Requests, SUMMARY, Start, check_folder, machine};
pub use trials::is_fitting;

use crate::failure::{Failure, Result};
use crate::run::members::{Member, Runner, Stage, stage};
use crate::run::{Resources, draw_report};
use crate::source::{Source, overridden};

pub const FIT: &str = "fit.json";
pub const CONVERGENCE: &str = "converge.json";
/// The folder of the run with the fitted values.
pub const BEST: &str = "best";

/// The flags of any study.
#[derive(Args)]
struct Study {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    resources: Resources,
    /// Go on with the study in the output folder
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace an earlier study in the output folder
    #[arg(long)]
    force: bool,
}

impl Study {
    fn folder(&self) -> PathBuf {
        self.resources.folder(&self.source.case)
    }

    /// The case with `settings` beside the user's, if it can run here.
    fn check(&self, settings: &[String]) -> Result<Checked> {
        let settings = overridden(self.source.settings.iter().map(String::as_str), settings);
        let checked = spray_compiler::check_file(&self.source.case, &settings)?;
        let ranks = self.resources.ranks.unwrap_or(1) as usize;
        machine::check_ranks(&checked.case, ranks)?;
        // Ranks may be on other machines.
        (ranks == 1).then(|| machine::check_memory(&checked.case, Ranks::ALONE)).transpose()?;
        Ok(checked)
    }

    /// Refuses to replace any of these files unasked.
    fn check_vacant(&self, names: &[&str]) -> Result {
        let folder = self.folder();
        if Launch::is_under_launcher() {
            return Err(Failure::Input(
                "a study starts its own runs: give it `--ranks`, with no launcher".into(),
            ));
        }
        if folder.exists() && !folder.is_dir() {
            return Err(Failure::Input(format!(
                "{} is not a folder: choose another with `--out`",
                folder.display()
            )));
        }
        match names.iter().find(|name| !self.resume && !self.force && folder.join(name).exists()) {
            None => Ok(()),
            Some(name) => Err(Failure::Input(format!(
                "{} is of an earlier study: go on with `--resume`, replace it with `--force`, or choose another \
                 folder with `--out`",
                folder.join(name).display()
            ))),
        }
    }

    fn member(&self, checked: &Checked, folder: PathBuf) -> Result<Member> {
        let start = match self.resume && stage(&folder) == Stage::Saved {
            true => Start::Resume,
            false => {
                let force = self.force || self.resume;
                check_folder(&checked.case, &folder, force).map(|()| Start::Afresh { from: None, force })?
            }
        };
        Ok(Member { settings: checked.case.settings.clone(), folder, start })
    }

    fn runner<'a>(&'a self, cases: &[Checked], requests: &'a Requests) -> Runner<'a> {
        crate::run::show_warnings(cases.iter());
        self.resources.show_warnings();
        let jobs = self.resources.jobs(cases.iter().map(|checked| &checked.case));
        Runner {
            case: &self.source.case,
            resources: &self.resources,
            last_step: None,
            requests,
            began: Instant::now(),
            jobs,
        }
    }

    fn store(&self, name: &str, findings: &impl Serialize) -> Result {
        Ok(json::write(&self.folder().join(name), findings)?)
    }

    /// `name` is that of its findings.
    fn draw_report(&self, name: &str, members: &[Member], swept: &[&str]) {
        let runs =
            members.iter().map(|member| member.folder.clone()).filter(|folder| folder.join(SUMMARY).exists());
        draw_report(&runs.collect::<Vec<_>>(), &report_folder(&self.folder(), name), swept);
    }
}

/// Where the report goes of the study whose findings are `name`. A plain run in its folder keeps its own.
pub fn report_folder(folder: &Path, name: &str) -> PathBuf {
    if folder.join(SUMMARY).exists() { folder.join(name).with_extension("") } else { folder.into() }
}

fn say_stopped() {
    crate::terminal::say("the study is stopped: go on with `--resume`");
}
