//! The runs that a fit tries, and how far each is from the measurements. What they gave is kept, so that a fit that
//! is resumed retraces its steps with no run.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use spray_compiler::Checked;
use spray_compiler::case::Target;
use spray_runtime::diagnostics::{Comparison, Drawings};
use spray_runtime::json::{self, Named, Real};
use spray_runtime::run::{FIGURES, Start, Status};
use spray_runtime::storage::write_error;

use super::Study;
use crate::failure::{Failure, Result};
use crate::run::Role;
use crate::run::members::{self, Member, Runner, Stage, stage};
use crate::run::sweep::folder_name;
use crate::source::{overridden, written};
use crate::terminal;

/// A line of JSON for each trial.
pub const LOG: &str = "trials.jsonl";

/// One of the runs that the measurements need.
pub struct Experiment {
    pub settings: Vec<String>,
    /// Overlays by their index: all of one, or one row of one on a result.
    uses: Vec<(usize, Option<usize>)>,
}

/// A measurement beside the model.
pub struct Point {
    pub overlay: String,
    pub measured: f64,
    pub error: Option<f64>,
    pub model: f64,
    /// It is 0 if the model has no statistical error.
    pub model_error: f64,
    pub is_beyond: bool,
}

#[derive(Serialize, Deserialize)]
struct Trial {
    /// Of the whole case as it was run.
    checksum: u32,
    settings: Vec<String>,
    /// What its run said, if it failed.
    failure: Option<String>,
    overlays: Vec<Comparison>,
    results: Named<Real>,
    uncertainties: Named<Real>,
}

pub enum Interruption {
    Stopped,
    Failed(Failure),
}

impl<T: Into<Failure>> From<T> for Interruption {
    fn from(failure: T) -> Self {
        Self::Failed(failure.into())
    }
}

/// For each member of a sweep, a run for its curves, and one at each x of an overlay on a result.
pub fn experiments(study: &Study, sweep: Vec<Vec<String>>) -> Result<Vec<Experiment>> {
    let mut all: Vec<Experiment> = Vec::new();
    let mut add = |settings: Vec<String>, used| match all.iter_mut().find(|known| known.settings == settings)
    {
        Some(known) => known.uses.extend(Some(used).filter(|used| !known.uses.contains(used))),
        None => all.push(Experiment { settings, uses: vec![used] }),
    };
    for (member, settings) in sweep.iter().enumerate() {
        let case = study.check(settings)?.case;
        for (index, overlay) in case.diagnostics.overlays.iter().enumerate() {
            let measurements = &overlay.measurements;
            if let Target::Result { against, .. } = &measurements.on {
                let unit = case.parameters.iter().find(|it| it.name == *against).map_or("1", |it| &it.unit);
                for (row, [x, _]) in measurements.points.iter().enumerate() {
                    let x = terminal::number(*x, 12).parse().unwrap_or(*x);
                    let at = [format!("{against}={}", written(x, unit))];
                    add(overridden(settings.iter().map(String::as_str), &at), (index, Some(row)));
                }
            } else if overlay.curve.is_some() {
                add(settings.clone(), (index, None));
            } else if member == 0 {
                let name = &measurements.name;
                terminal::warning(format_args!(
                    "`{name}` is not fitted, since its figure has several curves: put it `on = FIGURE.CURVE`"
                ));
            }
        }
    }
    Ok(all)
}

impl Experiment {
    pub fn folder(&self, within: &Path) -> PathBuf {
        if self.settings.is_empty() { within.into() } else { within.join(folder_name(&self.settings)) }
    }

    pub fn count(&self, checked: &Checked) -> usize {
        let rows = |overlay: usize| checked.case.diagnostics.overlays[overlay].measurements.points.len();
        self.uses.iter().map(|(overlay, row)| if row.is_some() { 1 } else { rows(*overlay) }).sum()
    }

    fn points(&self, trial: &Trial) -> Result<Vec<Point>, String> {
        trial.failure.clone().map_or(Ok(()), Err)?;
        let mut points = Vec::new();
        for (overlay, only) in &self.uses {
            let Comparison { measurements, model, model_errors, beyond, turns_back } =
                trial.overlays.get(*overlay).ok_or("its overlays are missing")?;
            if *turns_back {
                let name = &measurements.name;
                return Err(format!(
                    "the curve of `{name}` turns back along x, so it has several values there: fit one branch"
                ));
            }
            for row in only.map_or(0..measurements.points.len(), |row| row..row + 1) {
                let [model, model_error] = match &measurements.on {
                    Target::Result { result, .. } => {
                        [&trial.results, &trial.uncertainties].map(|all| all.get(result)?.finite())
                    }
                    _ => [model, model_errors].map(|all| all.get(row).copied().filter(|it| it.is_finite())),
                };
                let (overlay, measured) = (
                    measurements.name.clone(),
                    measurements.points.get(row).ok_or("its table has changed")?[1],
                );
                let model = model.ok_or_else(|| format!("the run has no value to set beside `{overlay}`"))?;
                let error = measurements.errors.as_ref().map(|errors| errors[row]);
                points.push(Point {
                    overlay,
                    measured,
                    error,
                    model,
                    model_error: model_error.unwrap_or(0.0),
                    is_beyond: row < *beyond,
                });
            }
        }
        Ok(points)
    }
}

pub struct Trials<'a> {
    study: &'a Study,
    runner: &'a Runner<'a>,
    experiments: &'a [Experiment],
    known: HashMap<(u32, Vec<String>), Trial>,
    /// It is locked while the fit goes on.
    log: File,
}

/// Whether a fit is under way there.
pub fn is_fitting(folder: &Path) -> bool {
    File::open(folder.join(LOG))
        .is_ok_and(|log| matches!(log.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

impl<'a> Trials<'a> {
    pub fn open(study: &'a Study, runner: &'a Runner, experiments: &'a [Experiment]) -> Result<Self> {
        let path = study.folder().join(LOG);
        let unusable = |error| Failure::Input(format!("can't write {}: {error}", path.display()));
        fs::create_dir_all(study.folder()).map_err(unusable)?;
        let log = File::options().append(true).create(true).open(&path).map_err(unusable)?;
        if let Err(TryLockError::WouldBlock) = log.try_lock() {
            return Err(Failure::Input(format!("another fit is writing {}", study.folder().display())));
        }
        let text = if study.resume { fs::read_to_string(&path).map_err(unusable)? } else { String::new() };
        // A kill may have left half a line.
        log.set_len(text.rfind('\n').map_or(0, |end| end as u64 + 1)).map_err(unusable)?;
        let trials = text.lines().filter_map(|line| serde_json::from_str::<Trial>(line).ok());
        // One that failed may have been killed, so it gets another try.
        let known = trials
            .filter(|trial| trial.failure.is_none())
            .map(|trial| ((trial.checksum, trial.settings.clone()), trial));
        Ok(Self { study, runner, experiments, known: known.collect(), log })
    }

    pub fn count(&self) -> usize {
        self.known.len()
    }

    /// For each choice of the parameters, as settings: all the points, or why there are none.
    pub fn compare(
        &mut self,
        choices: &[Vec<String>],
    ) -> Result<Vec<Result<Vec<Point>, String>>, Interruption> {
        let (mut keys, mut members) = (Vec::new(), Vec::<(u32, Member)>::new());
        for (choice, experiment) in
            choices.iter().flat_map(|choice| self.experiments.iter().map(move |it| (choice, it)))
        {
            let key = self.study.check(&[experiment.settings.as_slice(), choice].concat()).ok();
            let key = key.map(|Checked { case, .. }| (crc32fast::hash(case.text.as_bytes()), case.settings));
            if let Some((checksum, settings)) = key.clone().filter(|key| !self.known.contains_key(key)) {
                let folder = self.study.folder().join(format!(
                    "trial.{checksum:08x}.{:08x}",
                    crc32fast::hash(settings.concat().as_bytes())
                ));
                let start = if stage(&folder) == Stage::Saved {
                    Start::Resume
                } else {
                    Start::Afresh { from: None, force: true }
                };
                if members.iter().all(|(_, member)| member.folder != folder) {
                    members.push((checksum, Member { settings, folder, start }));
                }
            }
            keys.push(key);
        }
        self.run(members)?;
        let points = |(key, experiment): (&Option<_>, &Experiment)| match key {
            Some(key) => experiment.points(&self.known[key]),
            None => Err("the case is not valid with those values".into()),
        };
        let of_choice = |keys: &[Option<_>]| {
            let each: Result<Vec<_>, _> = keys.iter().zip(self.experiments).map(points).collect();
            each.map(|each| each.into_iter().flatten().collect())
        };
        Ok(keys.chunks(self.experiments.len()).map(of_choice).collect())
    }

    fn run(&mut self, members: Vec<(u32, Member)>) -> Result<(), Interruption> {
        if !members.is_empty() && self.runner.is_out_of_time() {
            return Err(Interruption::Stopped);
        }
        let (checksums, members): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let (exits, mut outcome) = (self.runner.run(&members, Role::Trial), Ok(()));
        for ((checksum, Member { settings, folder, .. }), exit) in
            checksums.into_iter().zip(members).zip(exits)
        {
            let summary = members::summary(&folder);
            let Some(exit) = exit.filter(|_| summary.status != Status::Stopped) else {
                outcome = Err(Interruption::Stopped);
                continue;
            };
            let drawings =
                json::read::<Drawings>(&folder.join(FIGURES)).ok().filter(|_| summary.status == Status::Done);
            let trial = Trial {
                checksum,
                settings,
                failure: drawings.is_none().then(|| exit.complaints.trim().replace("error: ", "")),
                overlays: drawings.unwrap_or_default().overlays,
                results: summary.results,
                uncertainties: summary.uncertainties,
            };
            let line = serde_json::to_string(&trial).unwrap_or_default() + "\n";
            self.log
                .write_all(line.as_bytes())
                .map_err(|error| write_error(&self.study.folder().join(LOG), error))?;
            self.known.insert((checksum, trial.settings.clone()), trial);
            let _ = fs::remove_dir_all(&folder);
        }
        outcome
    }
}
