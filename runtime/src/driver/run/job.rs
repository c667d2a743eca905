//! The time loop of one command, with its checkpoints and its summary.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use spray_compiler::case::{Case, Domain};
use spray_compiler::kernel::time_compiling;

use super::folder::Folder;
use super::{
    CASE, CHECKPOINT, Observer, Options, Progress, SUMMARY, Start, Status, Summary, SummaryFile, Timing,
    failure, machine,
};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::diagnostics::UNSETTLED;
use crate::driver::simulation::{Resolution, Simulation};
use crate::io::checkpoint;
use crate::io::json;
use crate::io::storage::replace_file;

/// How often the summary and the averages are rewritten during a run.
const REFRESH_INTERVAL: Duration = Duration::from_secs(60);

/// What is due between two steps. Each includes the earlier ones, so the ranks take the maximum.
#[derive(Clone, Copy, PartialEq)]
enum Task {
    None,
    Refresh,
    Checkpoint,
    StopForTime,
    StopForSignal,
}

pub(super) struct Job<'a> {
    case: &'a Case,
    options: &'a Options,
    ranks: Ranks,
    simulation: Simulation<'a>,
    /// Only on the first rank.
    folder: Option<Folder>,
    summary: Summary,
    /// The resumed run was already complete: only missing output is written, and the checkpoint is left alone.
    was_finished: bool,
    /// The number of warnings in `summary.json`.
    warnings_written: usize,
    last_poll: Instant,
    last_refresh: Instant,
    last_checkpoint: Instant,
    checkpoint_cost: Duration,
    /// The kernel compile time of earlier runs in this process.
    compiled_before: Duration,
}

impl<'a> Job<'a> {
    pub fn new(
        case: &'a Case,
        options: &'a Options,
        ranks: Ranks,
        simulation: Simulation<'a>,
        folder: Option<Folder>,
        compiled_before: Duration,
    ) -> Self {
        let timing = Timing {
            ranks: ranks.count(),
            threads: rayon::current_num_threads(),
            cells: case.domain.as_ref().map_or(0, Domain::cells),
            ..Timing::default()
        };
        let mut warnings = options.warnings.clone();
        let is_finished = simulation.has_begun() && simulation.clock.is_finished();
        let (was_finished, mut earlier_timing) =
            (is_finished && matches!(options.start, Start::Resume), None);
        if let Some(earlier) = folder.as_ref().and_then(Folder::earlier_summary) {
            earlier_timing = was_finished.then_some(earlier.timing);
            // Stationarity is tested again, so drop the old warnings about it.
            let earlier = earlier.warnings.into_iter().filter(|text| !text.contains(UNSETTLED));
            warnings.extend(earlier.filter(|text| !options.warnings.contains(text)));
        }
        let now = Instant::now();
        Self {
            case,
            options,
            ranks,
            simulation,
            folder,
            summary: Summary { timing, earlier_timing, warnings, ..Summary::default() },
            was_finished,
            warnings_written: 0,
            last_poll: now,
            last_refresh: now,
            last_checkpoint: now,
            checkpoint_cost: Duration::ZERO,
            compiled_before,
        }
    }

    pub fn run(mut self, observer: &mut dyn Observer) -> Result<Summary> {
        let Err(error) = self.advance(observer).and_then(|stop| self.conclude(stop, observer)) else {
            return Ok(self.summary);
        };
        observer.await_other_ranks(&error);
        self.forward_warnings(observer);
        // The failed state is not saved, so the last good checkpoint stays. A second failure, as on a
        // full disk, would only hide the first.
        if self.simulation.has_begun() {
            let _ = self.simulation.recorder.flush();
        }
        (self.summary.status, self.summary.reason) = (Status::Failed, Some(error.to_string()));
        if self.write_summary().is_err() && self.ranks.is_first() {
            failure::record(format_args!("{error}"));
        }
        Err(error)
    }

    /// Steps until the end, or returns the reason for stopping before it.
    fn advance(&mut self, observer: &mut dyn Observer) -> Result<Option<String>> {
        observer.begin();
        self.write_summary()?;
        for table in &self.case.tables {
            self.write_file(&table.name, |_| table.text())?;
        }
        self.write_file(CASE, |_| &self.case.text)?;
        if let Start::Resume = self.options.start {
            let clock = self.simulation.clock;
            observer.note(&format!("resuming at step {}, t = {:.6e} s", clock.steps, clock.time));
        }
        loop {
            self.forward_warnings(observer);
            let clock = self.simulation.clock;
            if self.simulation.has_begun() && clock.is_finished() {
                return Ok(None);
            }
            let last_step = self.options.last_step.filter(|last| clock.steps >= *last);
            if let Some(last) = last_step.filter(|_| self.simulation.has_begun()) {
                return Ok(Some(format!("`--steps {last}` was reached")));
            }
            if let Some(reason) = self.run_due_task(observer)? {
                return Ok(Some(reason));
            }
            if self.simulation.has_begun() {
                self.balance(observer)?;
                observer.progress(self.step()?);
            } else if let Some(share) = self.simulation.prepare()? {
                observer.progress(Progress::SpinUp(share));
            }
        }
    }

    /// Does the task that is due between two steps. Returns the reason if the run must stop.
    fn run_due_task(&mut self, observer: &mut dyn Observer) -> Result<Option<String>> {
        match self.task() {
            Task::None => {}
            Task::Refresh => self.refresh()?,
            Task::Checkpoint => {
                self.write_checkpoint()?;
                self.write_summary()?;
                observer.note(&format!("wrote a checkpoint at step {}", self.simulation.clock.steps));
            }
            Task::StopForTime => {
                // Also prevents later runs of a sweep from starting.
                self.options.requests.stop.store(true, Ordering::Relaxed);
                return Ok(Some("`--wall-time` was reached".into()));
            }
            Task::StopForSignal => {
                observer.note("stopping, after a checkpoint");
                let is_by_file = self.options.requests.is_by_file.load(Ordering::Relaxed);
                let asker = if is_by_file { "the file `STOP`" } else { "a signal" };
                return Ok(Some(format!("{asker} asked for it")));
            }
        }
        Ok(None)
    }

    /// Rebalances the slabs. Called just before a step, so a run that resumes at that step finds the same cuts.
    fn balance(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let Some(cuts) = self.simulation.better_cuts() else { return Ok(()) };
        self.write_checkpoint()?;
        let folder = &self.options.folder;
        let checkpoint = checkpoint::Reader::open(&folder.join(CHECKPOINT), self.ranks)?;
        self.simulation.recut(cuts, &checkpoint, folder, self.ranks)?;
        observer.note(&format!("balanced the slabs at step {}", self.simulation.clock.steps));
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let (timing, before) = (&mut self.summary.timing, self.simulation.clock);
        timing.to_first_step.get_or_insert_with(|| self.options.began.elapsed().as_secs_f64());
        let step = self.simulation.step().map_err(|error| {
            RunError::Failed(format!("step {}, from t = {:.6e} s: {error}", before.steps + 1, before.time))
        })?;
        let (clock, droplets) = (self.simulation.clock, self.simulation.droplet_count());
        timing.steps += 1;
        timing.droplet_steps += droplets;
        Ok(Progress::Stepping { steps: clock.steps, time: clock.time, step, droplets })
    }

    fn task(&mut self) -> Task {
        let (now, options) = (Instant::now(), self.options);
        // There must be time for one more step, and then for a checkpoint that may be slower than the last.
        let needed = now - std::mem::replace(&mut self.last_poll, now) + 2 * self.checkpoint_cost;
        let is_asked = options.requests.checkpoint.swap(false, Ordering::Relaxed);
        let has_new_warnings = self.summary.warnings.len() > self.warnings_written;
        let tasks = [
            (Task::None, true),
            (Task::Refresh, has_new_warnings || now - self.last_refresh >= REFRESH_INTERVAL),
            (Task::Checkpoint, is_asked || now - self.last_checkpoint >= options.checkpoint_interval),
            (Task::StopForTime, options.deadline.is_some_and(|deadline| now + needed >= deadline)),
            (Task::StopForSignal, options.requests.stop.load(Ordering::Relaxed)),
        ];
        let mut greatest = [tasks.iter().rposition(|(_, is_due)| *is_due).unwrap_or(0) as f64];
        self.ranks.maximum(&mut greatest);
        tasks[greatest[0] as usize].0
    }

    fn conclude(&mut self, stop: Option<String>, observer: &mut dyn Observer) -> Result<()> {
        if !self.was_finished {
            self.write_checkpoint()?;
        }
        if self.simulation.has_begun() {
            self.summary.verdict = self.simulation.recorder.finish()?;
            self.simulation.stopwatch.lap("diagnostics");
        }
        self.summary.resolution = self.simulation.gas().and_then(|gas| Resolution::measure(self.case, gas));
        if stop.is_some() {
            self.summary.verdict.expectations.clear();
        }
        self.forward_warnings(observer);
        for account in self.simulation.ledger().accounts.iter().filter(|account| !account.is_closed()) {
            let (name, imbalance) = (account.name.replace('_', " "), account.imbalance());
            let text =
                format!("the ledger of {name} is out by {imbalance:.1e}, more than round-off explains");
            self.summary.warn(text, observer);
        }
        self.summary.status = if stop.is_some() { Status::Stopped } else { Status::Done };
        self.summary.reason = stop.or(self.simulation.has_stopped().then(|| "`stop_when` was met".into()));
        if self.simulation.has_begun() {
            let write = |folder: &Folder| folder.write_drawings(&self.summary.verdict.drawings);
            self.ranks.agree(self.folder.as_ref().map_or(Ok(()), write))?;
        }
        self.write_summary()
    }

    fn write_checkpoint(&mut self) -> Result<()> {
        let began = Instant::now();
        self.simulation.stopwatch.start();
        let mut checkpoint = checkpoint::Writer::create(&self.options.folder.join(CHECKPOINT), self.ranks)?;
        self.simulation.save(&mut checkpoint)?;
        checkpoint.finish()?;
        self.simulation.stopwatch.lap("checkpoints");
        (self.last_checkpoint, self.checkpoint_cost) = (Instant::now(), began.elapsed());
        Ok(())
    }

    fn refresh(&mut self) -> Result<()> {
        if self.simulation.has_begun() {
            self.simulation.stopwatch.start();
            self.simulation.recorder.flush()?;
            self.simulation.stopwatch.lap("diagnostics");
        }
        self.write_summary()
    }

    fn write_summary(&mut self) -> Result<()> {
        let (summary, simulation) = (&mut self.summary, &mut self.simulation);
        (summary.steps, summary.time) = (simulation.clock.steps, simulation.clock.time);
        summary.droplets = simulation.droplet_count();
        summary.dense_mist = simulation.droplets.as_ref().map_or(0.0, |droplets| droplets.dense_share());
        summary.ledger = simulation.ledger();
        let mut memory = [machine::peak_memory().unwrap_or(0) as f64];
        self.ranks.sum(&mut memory);
        let timing = &mut summary.timing;
        timing.peak_memory = (memory[0] > 0.0).then_some(memory[0] as u64);
        timing.compile = (self.options.checking + time_compiling() - self.compiled_before).as_secs_f64();
        timing.wall = self.options.began.elapsed().as_secs_f64();
        timing.phases = simulation.stopwatch.phases().into();
        timing.gas_phases =
            simulation.flow.iter_mut().flat_map(|flow| flow.stopwatch().phases()).copied().collect();
        timing.droplet_phases =
            simulation.droplets.iter().flat_map(|droplets| droplets.stopwatch.phases()).copied().collect();
        (self.last_refresh, self.warnings_written) = (Instant::now(), self.summary.warnings.len());
        self.write_file(SUMMARY, |folder| {
            json::text(&SummaryFile::new(&self.summary, self.case, &folder.files))
        })
    }

    fn write_file<T: AsRef<str>>(&self, name: &str, text: impl FnOnce(&Folder) -> T) -> Result<()> {
        let write = |folder| replace_file(&self.options.folder.join(name), text(folder).as_ref().as_bytes());
        self.ranks.agree(self.folder.as_ref().map_or(Ok(()), write))
    }

    fn forward_warnings(&mut self, observer: &mut dyn Observer) {
        self.simulation.take_warnings().for_each(|warning| self.summary.warn(warning, observer));
    }
}

impl Summary {
    /// Warns once per text.
    fn warn(&mut self, warning: String, observer: &mut dyn Observer) {
        if !self.warnings.contains(&warning) {
            observer.warning(&warning);
            self.warnings.push(warning);
        }
    }
}
