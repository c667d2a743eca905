//! `spray run`.

mod arguments;
pub mod closing;
mod crash;
mod launcher;
pub mod members;
mod progress;
mod signals;
mod stop;
pub mod sweep;

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

pub use arguments::{Arguments, Resources};
pub use launcher::Role;
use members::{Member, Runner, Stage, stage};
use progress::Display;
use spray_compiler::{Checked, Problem};
use spray_runtime::comm::{Launch, Ranks};
use spray_runtime::run::drawn::{Drawn, REPORT};
use spray_runtime::run::{self, Observer, Options, Outcome, Requests, SUMMARY, Start, failure, machine};
pub use stop::Stop;

use crate::failure::{FAILED, Failure, Result, WRONG_INPUT};
use crate::source::overridden;
use crate::{report, terminal};

/// One run: the only one, or a member of a sweep.
struct Plan {
    checked: Checked,
    folder: PathBuf,
    start: Start,
    checking: Duration,
}

impl Arguments {
    pub fn execute(self) -> Result {
        let began = Instant::now();
        if let Some(ranks) = self.resources.ranks.filter(|ranks| *ranks > 1 && !Launch::is_under_launcher()) {
            let plans = self.plans(ranks as usize)?;
            if !launcher::has_parent() {
                self.show_warnings(&plans);
            }
            return launcher::launch(ranks as usize)
                .inspect_err(|failure| record_lost_ranks(&plans, failure));
        }
        let requests = Requests::default();
        let raised = requests.clone();
        signals::listen(move |request| request.raise(&raised))?;
        let launch = Launch::detect().map_err(|error| told_once(error.into(), Launch::is_first_process()))?;
        let is_first = launch.ranks().is_first();
        if is_first && launcher::has_parent() {
            let raised = requests.clone();
            launcher::follow_parent(move |request| request.raise(&raised));
        }
        crash::catch();
        self.run_all(&launch, &requests, began).map_err(|failure| told_once(failure, is_first))
    }

    fn folder(&self) -> PathBuf {
        self.resources.folder(&self.source.case)
    }

    /// Checks every run before the first begins.
    fn plans(&self, ranks: usize) -> Result<Vec<Plan>> {
        if self.resume && self.from.is_some() && self.sweeps.is_empty() {
            return Err(Failure::Input(
                "`--resume` goes on from the run's own checkpoint: leave out `--from`".into(),
            ));
        }
        let is_launched = ranks > 1 || Launch::is_under_launcher();
        if self.resources.jobs.is_some_and(|jobs| jobs > 1) && (self.sweeps.is_empty() || is_launched) {
            return Err(Failure::Input("`--jobs` is for a sweep whose runs have one rank each".into()));
        }
        let mut plans: Vec<Plan> = Vec::new();
        for settings in sweep::combinations(&self.sweeps)? {
            let began = Instant::now();
            let all_settings = overridden(self.source.settings.iter().map(String::as_str), &settings);
            let checked = spray_compiler::check_file(&self.source.case, &all_settings)?;
            machine::check_ranks(&checked.case, ranks)?;
            let mut folder = self.folder();
            if !settings.is_empty() {
                folder.push(sweep::folder_name(&settings));
            }
            if plans.iter().any(|plan| plan.folder == folder) {
                return Err(Failure::Input(format!(
                    "two runs of the sweep would write {}",
                    folder.display()
                )));
            }
            let start = Start::Afresh { from: self.from.clone(), force: self.force };
            let start = if self.resume { Start::Resume } else { start };
            plans.push(Plan { checked, folder, start, checking: began.elapsed() });
        }
        Ok(plans)
    }

    /// The plans, on all ranks or on none: a file may be missing on one machine only.
    fn agreed_plans(&self, ranks: Ranks) -> Result<Vec<Plan>> {
        if let Some(wanted) = self.resources.ranks.filter(|wanted| *wanted as usize != ranks.count()) {
            let count = ranks.count();
            return Err(Failure::Input(format!("`--ranks` is {wanted}, and the launcher started {count}")));
        }
        let plans = self.plans(ranks.count());
        let mut first = [if plans.is_err() { ranks.index() } else { ranks.count() } as f64];
        ranks.minimum(&mut first);
        let mut plans = match plans {
            Ok(plans) if first[0] == ranks.count() as f64 => plans,
            Err(failure) => return Err(told_once(failure, first[0] == ranks.index() as f64)),
            Ok(_) => return Err(Failure::Silent(WRONG_INPUT)),
        };
        if self.sweeps.is_empty() {
            return Ok(plans);
        }
        // A sweep that was stopped has members which have not begun, or have no checkpoint yet.
        let mut stages: Vec<u8> = plans.iter().map(|plan| stage(&plan.folder) as u8).collect();
        ranks.broadcast(0, &mut stages);
        let has_begun = stages.iter().any(|stage| *stage != Stage::Waiting as u8);
        for (plan, stage) in plans.iter_mut().zip(stages) {
            if self.resume && has_begun && stage != Stage::Saved as u8 {
                plan.start = Start::Afresh { from: self.from.clone(), force: true };
            }
            machine::check_memory(&plan.checked.case, ranks)?;
            if let Start::Afresh { force, .. } = plan.start {
                let vacant =
                    ranks.is_first().then(|| run::check_folder(&plan.checked.case, &plan.folder, force));
                ranks.agree(vacant.transpose())?;
            }
        }
        Ok(plans)
    }

    fn run_all(&self, launch: &Launch, requests: &Requests, began: Instant) -> Result {
        let ranks = launch.ranks();
        let plans = self.agreed_plans(ranks)?;
        if ranks.is_first() && !launcher::has_parent() {
            self.show_warnings(&plans);
        }
        if ranks.is_first() {
            stop::watch(self.folder(), requests.clone());
        }
        let jobs = self.resources.jobs(plans.iter().map(|plan| &plan.checked.case)).min(plans.len());
        if jobs > 1 && !Launch::is_under_launcher() {
            let runner = Runner {
                case: &self.source.case,
                resources: &self.resources,
                last_step: self.steps,
                requests,
                began,
                jobs,
            };
            return self.compare(&plans, run_side_by_side(&plans, &runner));
        }
        let useful = plans.iter().map(|plan| machine::useful_threads(&plan.checked.case, ranks)).max();
        let mut threads = self.resources.threads.map(|threads| threads as usize).or(useful).unwrap_or(1);
        if threads > 1 && !launch.allows_threads() {
            threads = 1;
            if ranks.is_first() {
                terminal::warning(
                    "this MPI allows no threads, so each rank has one: start a rank on each core",
                );
            }
        }
        if let Err(error) = machine::start_threads(threads, ranks) {
            for plan in plans.iter().take(1).filter(|_| ranks.is_first()) {
                failure::record_in(&plan.checked.case, &plan.folder, &plan.start, &error.to_string());
            }
            return Err(error.into());
        }

        let deadline = self.resources.wall_time.map(|limit| began + limit.length);
        let mut worst = 0;
        for (index, plan) in plans.iter().enumerate() {
            let options = Options {
                folder: plan.folder.clone(),
                start: plan.start.clone(),
                last_step: self.steps,
                deadline,
                checkpoint_interval: self.resources.checkpoint_every.length,
                began: if index == 0 { began } else { Instant::now() },
                checking: plan.checking,
                warnings: plan.checked.warnings.iter().map(one_line).collect(),
                requests: requests.clone(),
            };
            // One member's failure is no reason to lose the others.
            if let Err(failure) = self.run_one(plan, &options, launch, threads) {
                worst = worst.max(failure.status());
            }
            let mut is_over = [f64::from(requests.stop.load(Ordering::Relaxed))];
            ranks.maximum(&mut is_over);
            if is_over == [1.0] {
                break;
            }
        }
        self.compare(if ranks.is_first() { &plans } else { &[] }, worst)
    }

    /// Draws the report of a sweep, and ends with the `worst` exit status.
    fn compare(&self, plans: &[Plan], worst: u8) -> Result {
        // The folder of a member that was refused may still hold an earlier case's results.
        let is_current = |plan: &&Plan| {
            std::fs::read(plan.folder.join("case.spray"))
                .is_ok_and(|text| text == plan.checked.case.text.as_bytes())
        };
        let folders = plans
            .iter()
            .filter(is_current)
            .map(|plan| plan.folder.clone())
            .filter(|folder| folder.join(SUMMARY).exists());
        let swept: Vec<_> = self.sweeps.iter().map(|sweep| sweep.name.as_str()).collect();
        if !swept.is_empty() {
            draw_report(&folders.collect::<Vec<_>>(), &self.folder(), &swept);
        }
        if worst == 0 { Ok(()) } else { Err(Failure::Silent(worst)) }
    }

    /// Tells the user of any failure.
    fn run_one(&self, plan: &Plan, options: &Options, launch: &Launch, threads: usize) -> Result {
        let (case, ranks, folder) = (&plan.checked.case, launch.ranks(), plan.folder.display());
        let several = |count: usize, noun| terminal::several(count as u64, noun);
        let grid = case.domain.as_ref().map_or("no grid".into(), |domain| several(domain.cells(), "cell"));
        let (source, workers) = (self.source.case.display(), several(ranks.count(), "rank"));
        let heading =
            format!("running {source} into {folder}: {grid}, {workers} of {}", several(threads, "thread"));
        let mut display = Display::new(launch, heading, case.time.end);
        let outcome = run::run(case, options, ranks, &mut display);
        if let Ok(Outcome::Finished { .. }) = outcome {
            display.note(&format!("{folder} is finished already. To go on, give the case a later `end`"));
        }
        let has_begun = display.finish();
        let outcome = outcome.map_err(|error| told_once(error.into(), ranks.is_first()));
        if ranks.is_first() {
            if let Ok(Outcome::Ran(summary)) = &outcome {
                closing::show(summary);
            }
            if (has_begun || outcome.is_ok() && !has_report(&plan.folder)) && !Role::Trial.is_ours() {
                draw_report(std::slice::from_ref(&plan.folder), &plan.folder, &[]);
            }
        }
        match outcome? {
            Outcome::Ran(summary)
                if summary.verdict.expectations.iter().any(|judgement| !judgement.holds) =>
            {
                Err(Failure::Silent(FAILED))
            }
            Outcome::Finished { has_missed: true } => {
                Err(told_once(Failure::Failed(format!("an `expect` missed in {folder}")), ranks.is_first()))
            }
            _ => Ok(()),
        }
    }

    fn show_warnings(&self, plans: &[Plan]) {
        show_warnings(plans.iter().map(|plan| &plan.checked));
        self.resources.show_warnings();
    }
}

/// Members of a sweep mostly share their warnings.
pub fn show_warnings<'a>(cases: impl Iterator<Item = &'a Checked>) {
    let mut seen = std::collections::HashSet::new();
    let warnings = cases.flat_map(|checked| checked.warnings.iter());
    let distinct = warnings.filter(|warning| seen.insert(one_line(warning))).cloned().collect();
    terminal::problems(&spray_compiler::Problems(distinct));
}

/// Takes signals, and the file of `spray stop` in a folder, as requests.
pub fn listen(folder: PathBuf) -> Result<Requests> {
    let requests = Requests::default();
    let raised = requests.clone();
    signals::listen(move |request| request.raise(&raised))?;
    stop::watch(folder, requests.clone());
    Ok(requests)
}

/// Returns the worst exit status.
fn run_side_by_side(plans: &[Plan], runner: &Runner) -> u8 {
    terminal::say(format_args!("running {} cases, {} at a time", plans.len(), runner.jobs));
    let member = |plan: &Plan| Member {
        settings: plan.checked.case.settings.clone(),
        folder: plan.folder.clone(),
        start: plan.start.clone(),
    };
    let exits = runner.run(&plans.iter().map(member).collect::<Vec<_>>(), Role::Log);
    for plan in plans.iter().filter(|plan| failure::is_running(&plan.folder)) {
        failure::record_in(&plan.checked.case, &plan.folder, &plan.start, "the process was killed");
    }
    exits.iter().flatten().map(|exit| exit.status).max().unwrap_or(0)
}

/// Whether the report is whole, and of the run as it ended.
fn has_report(folder: &Path) -> bool {
    let written = |name: &str| folder.join(name).metadata().and_then(|file| file.modified()).ok();
    Drawn::read(folder).is_whole() && written(REPORT) >= written(SUMMARY)
}

/// A rank that is killed, as the system does when memory runs out, can't say so itself.
fn record_lost_ranks(plans: &[Plan], cause: &Failure) {
    let Failure::Failed(reason) = cause else { return };
    let has_not_begun = |plan: &&Plan| !plan.folder.join(SUMMARY).exists();
    let running = plans.iter().find(|plan| failure::is_running(&plan.folder));
    if let Some(plan) = running.or(plans.first().filter(has_not_begun)) {
        failure::record_in(&plan.checked.case, &plan.folder, &plan.start, reason);
    }
}

/// A report can be drawn again at any time, so its failure is not the run's.
pub fn draw_report(runs: &[PathBuf], folder: &Path, swept: &[&str]) {
    if runs.is_empty() {
        return;
    }
    match report::write(runs, folder, swept) {
        Ok(()) => terminal::say(format_args!("report: {}", folder.join(REPORT).display())),
        Err(failure) => drop(failure.shown()),
    }
}

/// Ranks fail together, and one of them speaks.
fn told_once(failure: Failure, speaks: bool) -> Failure {
    if speaks { failure.shown() } else { Failure::Silent(failure.status()) }
}

fn one_line(problem: &Problem) -> String {
    let place = problem.labels.first().map(|label| label.place() + ": ");
    place.unwrap_or_default() + &problem.message
}
