//! A whole run, from a checked case to a folder of output.

mod changes;
pub mod drawn;
pub mod failure;
mod folder;
mod job;
pub mod machine;
mod redraw;
mod summary;
mod summary_file;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use folder::Folder;
use job::Job;
pub use redraw::redraw;
use spray_compiler::case::Case;
use spray_compiler::kernel::time_compiling;
pub use summary::{Status, Summary, Timing};
pub use summary_file::{Costs, DerivedNumber, Expectation, SummaryFile};

use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::driver::simulation::Simulation;
use crate::io::checkpoint;

pub const CHECKPOINT: &str = "checkpoint.h5";
pub const SUMMARY: &str = "summary.json";
pub const FIGURES: &str = "figures.json";
const CASE: &str = "case.spray";

#[derive(Clone, Debug)]
pub struct Options {
    pub folder: PathBuf,
    pub start: Start,
    /// The step at which to checkpoint and stop.
    pub last_step: Option<u64>,
    /// The wall-clock time by which the last checkpoint must be written.
    pub deadline: Option<Instant>,
    pub checkpoint_interval: Duration,
    /// When work on this case began, and how long it took to check.
    pub began: Instant,
    pub checking: Duration,
    /// The checker's warnings, for the summary.
    pub warnings: Vec<String>,
    pub requests: Requests,
}

#[derive(Clone, Debug)]
pub enum Start {
    /// At t = 0, from the case's own initial state or from a checkpoint of another run.
    Afresh {
        from: Option<PathBuf>,
        force: bool,
    },
    Resume,
}

/// Requests from outside, such as signals. A request to any one rank applies to all.
#[derive(Clone, Debug, Default)]
pub struct Requests {
    /// Checkpoint and stop.
    pub stop: Arc<AtomicBool>,
    /// The stop was requested by a file, not a signal.
    pub is_by_file: Arc<AtomicBool>,
    /// Checkpoint and continue.
    pub checkpoint: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// The completed fraction of the pipe's spin-up.
    SpinUp(f64),
    Stepping {
        steps: u64,
        time: f64,
        step: f64,
        droplets: u64,
    },
}

/// Reports a run's progress to the user. Every rank makes the same calls.
pub trait Observer {
    /// Called once the input is accepted and the folder is claimed.
    fn begin(&mut self);
    fn note(&mut self, text: &str);
    fn warning(&mut self, text: &str);
    /// Called at every step, so it must be cheap.
    fn progress(&mut self, progress: Progress);
    /// Called after an error, before any further communication. Returns once all ranks have arrived, and aborts the
    /// job if they do not.
    fn await_other_ranks(&mut self, error: &RunError);
}

pub enum Outcome {
    Ran(Box<Summary>),
    /// The run to resume is already complete, with all its files.
    Finished {
        has_missed: bool,
    },
}

enum Opened<'a> {
    Job(Box<Job<'a>>),
    Finished { has_missed: bool },
}

/// Runs a case on the threads of `machine::start_threads`. Invalid input leaves the folder unchanged. Collective.
pub fn run(case: &Case, options: &Options, ranks: Ranks, observer: &mut dyn Observer) -> Result<Outcome> {
    let outcome = match open(case, options, ranks) {
        Ok(Opened::Finished { has_missed }) => Ok(Outcome::Finished { has_missed }),
        Ok(Opened::Job(job)) => job.run(observer).map(|summary| Outcome::Ran(summary.into())),
        Err(error) => {
            observer.await_other_ranks(&error);
            if ranks.is_first() && matches!(error, RunError::Failed(_)) {
                failure::record(format_args!("{error}"));
            }
            Err(error)
        }
    };
    failure::stop_watching();
    outcome
}

/// Refuses a folder in which a run could not start afresh. It changes nothing.
pub fn check_folder(case: &Case, folder: &Path, force: bool) -> Result<()> {
    Folder::inspect(folder, case)?.check_vacant(force)
}

fn open<'a>(case: &'a Case, options: &'a Options, ranks: Ranks) -> Result<Opened<'a>> {
    machine::check_ranks(case, ranks.count())?;
    machine::check_memory(case, ranks)?;
    let mut folder =
        ranks.agree(ranks.is_first().then(|| Folder::inspect(&options.folder, case)).transpose())?;
    let on_first = |folder: &mut Option<Folder>, action: &mut dyn FnMut(&mut Folder) -> Result<()>| {
        ranks.agree(folder.as_mut().map_or(Ok(()), action))
    };
    let own_checkpoint = options.folder.join(CHECKPOINT);
    let compiled_before = time_compiling();

    let simulation = match &options.start {
        Start::Afresh { from, force } => {
            on_first(&mut folder, &mut |folder| folder.check_vacant(*force))?;
            failure::watch(case, &options.folder);
            let source =
                from.as_ref().map(|path| open_source(case, path, &own_checkpoint, ranks)).transpose()?;
            let mut simulation = Simulation::new(case, &options.folder, ranks, None)?;
            match &source {
                Some(checkpoint) => {
                    simulation.start_from(checkpoint, &changes::spent_injectors(case, checkpoint)?)?
                }
                None => simulation.initialise()?,
            }
            on_first(&mut folder, &mut |folder| folder.claim_afresh(*force))?;
            simulation
        }
        Start::Resume => {
            let mut finished = [0; 2];
            if let Some(folder) = folder.as_ref().filter(|folder| folder.holds_whole(case)) {
                let summary = folder.earlier_summary().unwrap_or_default();
                let has_missed = summary.expectations.iter().any(|expectation| !expectation.holds);
                finished = [summary.status == Status::Done && !summary.redrawn, has_missed].map(u8::from);
            }
            ranks.broadcast(0, &mut finished);
            if finished[0] == 1 {
                return Ok(Opened::Finished { has_missed: finished[1] == 1 });
            }
            on_first(&mut folder, &mut |folder| match own_checkpoint.exists() {
                true => folder.claim_to_resume(),
                false => Err(RunError::Input(format!(
                    "there is no {} to resume from: start afresh, with `--force` in place of `--resume`",
                    own_checkpoint.display()
                ))),
            })?;
            failure::watch(case, &options.folder);
            let checkpoint = checkpoint::Reader::open(&own_checkpoint, ranks)?;
            if let Some(earlier) = checkpoint.case(case)? {
                changes::refuse_changes(case, &earlier, &checkpoint)?;
            }
            let cuts = Simulation::saved_cuts(case, &checkpoint, ranks)?;
            let mut simulation = Simulation::new(case, &options.folder, ranks, cuts)?;
            simulation.restore(&checkpoint, |recorder| {
                on_first(&mut folder, &mut |folder| {
                    for (name, is_expected) in &recorder.restarted {
                        let stem = folder.set_aside(name)?.filter(|_| !is_expected);
                        recorder.warnings.extend(stem.map(|stem| {
                            format!(
                                "`{name}` starts afresh, so its earlier files have been renamed `{stem}.*`"
                            )
                        }));
                    }
                    Ok(())
                })
            })?;
            simulation
        }
    };
    Ok(Opened::Job(Job::new(case, options, ranks, simulation, folder, compiled_before).into()))
}

/// Opens the checkpoint that `--from` names, or the one in the folder that it names.
fn open_source(case: &Case, path: &Path, own: &Path, ranks: Ranks) -> Result<checkpoint::Reader> {
    let path = if path.is_dir() { path.join(CHECKPOINT) } else { path.into() };
    let checkpoint = checkpoint::Reader::open(&path, ranks)?;
    let refusal = if path.canonicalize().ok() == own.canonicalize().ok() {
        Some("the new run would replace it: choose another folder with `--out`")
    } else if checkpoint.contains(crate::flow::elsa::GROUP) != case.elsa.is_some() {
        Some("only one of the two cases has `droplets elsa`")
    } else if case.elsa.is_none() && checkpoint.contains("gas") != case.domain.is_some() {
        Some("one of the two cases has a grid, and the other `domain unbounded`")
    } else {
        None
    };
    let refusal =
        refusal.map(|cause| RunError::Input(format!("can't start from {}: {cause}", path.display())));
    ranks.agree(refusal.map_or(Ok(checkpoint), Err))
}
