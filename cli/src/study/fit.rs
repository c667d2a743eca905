//! `spray fit`: weighted least squares of `param`s to overlays.

mod findings;

use clap::Args;
use findings::Findings;
use spray_compiler::Checked;
use spray_runtime::run::Start;
use spray_runtime::run::Status;

use super::least_squares::{Parameter, Solution, Solver, squared};
use super::trials::{Experiment, Interruption, LOG, Point, Trials, experiments};
use super::{BEST, FIT, Study, say_stopped};
use crate::failure::{FAILED, Failure, Result};
use crate::run::members::{Runner, summary};
use crate::run::sweep::{Sweep, combinations, range_ends};
use crate::run::{Role, listen};
use crate::source::written;
use crate::terminal::{self, number, quantity, say};

/// The relative steps of differences, forward and central: for a smooth model, and for one with a statistical error.
const STEPS: [[f64; 2]; 2] = [[2e-3, 1e-2], [5e-2, 5e-2]];
/// Weights that follow from the fit itself are worked out at most so often.
const MOST_PASSES: usize = 4;

#[derive(Args)]
#[command(after_help = "Examples:
  spray fit droplet.spray --vary Sh0,d0
  spray fit droplet.spray --vary \"Sh0=1..3,d0\" --sweep Tg=400K,600K      with bounds, and a table for each run")]
pub struct Fit {
    #[command(flatten)]
    study: Study,
    /// The `param`s to fit, each from its value in the case. NAME=LOW..HIGH bounds one
    #[arg(long, required = true, value_name = "A,B", value_delimiter = ',')]
    vary: Vec<String>,
    /// Fit the overlays of all these runs at once
    #[arg(long = "sweep", value_name = "NAME=A,B,C")]
    sweeps: Vec<Sweep>,
}

/// The parameters that are fitted.
#[derive(Default)]
struct Varied {
    names: Vec<String>,
    units: Vec<String>,
    parameters: Vec<Parameter>,
}

impl Varied {
    fn settings(&self, values: &[f64]) -> Vec<String> {
        let each = self.names.iter().zip(&self.units).zip(values);
        each.map(|((name, unit), value)| format!("{name}={}", written(*value, unit))).collect()
    }

    fn shown(&self, values: &[f64]) -> String {
        let each = self.names.iter().zip(&self.units).zip(values);
        each.map(|((name, unit), value)| format!("{name} = {}", quantity(*value, unit, 6)))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl Fit {
    pub fn execute(self) -> Result {
        let study = &self.study;
        let experiments = experiments(study, combinations(&self.sweeps)?)?;
        let cases = experiments
            .iter()
            .map(|experiment| study.check(&experiment.settings))
            .collect::<Result<Vec<_>>>()?;
        let Some(first) = cases.first() else {
            return Err(Failure::Input(format!(
                "{} has no measurements to fit: add `overlay NAME {{ on = …, table = \"FILE.csv\" }}`",
                study.source.case.display()
            )));
        };
        let varied = self.varied(first, &experiments)?;
        check_data(&varied, &experiments, &cases)?;
        study.check_vacant(&[FIT, LOG])?;
        let best = study.folder().join(BEST);
        experiments
            .iter()
            .zip(&cases)
            .try_for_each(|(it, case)| study.member(case, it.folder(&best)).map(drop))?;

        let requests = listen(study.folder())?;
        let runner = study.runner(&cases, &requests);
        let mut trials = Trials::open(study, &runner, &experiments)?;
        // A fit that is stopped must not be taken for the earlier one.
        let _ = std::fs::remove_file(study.folder().join(FIT));
        say(format_args!(
            "fitting {} to the overlays of {}",
            varied.names.join(", "),
            study.source.case.display()
        ));
        match fit(&varied, &mut trials) {
            Ok(findings) => self.conclude(&findings, &experiments, &runner),
            Err(Interruption::Failed(failure)) => Err(failure),
            Err(Interruption::Stopped) => {
                say_stopped();
                Ok(())
            }
        }
    }

    fn varied(&self, Checked { case, .. }: &Checked, experiments: &[Experiment]) -> Result<Varied> {
        let mut varied = Varied::default();
        for text in &self.vary {
            let (name, range) =
                text.split_once('=').map_or((text.trim(), None), |(name, range)| (name.trim(), Some(range)));
            let refusal = |cause: String| Failure::Input(format!("`--vary {text}`: {cause}"));
            let Some(known) = case.parameters.iter().find(|parameter| parameter.name == name) else {
                let names: Vec<_> =
                    case.parameters.iter().map(|parameter| format!("`{}`", parameter.name)).collect();
                let names = if names.is_empty() { "none".into() } else { names.join(", ") };
                return Err(refusal(format!(
                    "`{name}` is not a `param` that is a number. Of those, the case has {names}"
                )));
            };
            let is_swept =
                experiments.iter().flat_map(|it| &it.settings).any(|it| it.starts_with(&format!("{name}=")));
            if is_swept || varied.names.contains(&known.name) {
                return Err(refusal(format!("`{name}` is given already, by a flag or by an overlay's x")));
            }
            let bounds = range.map_or(Some([f64::NEG_INFINITY, f64::INFINITY]), |range| {
                let (ends, unit) = range_ends(range)?;
                let [low, high] = ends.map(|end| {
                    spray_compiler::constant(&format!("{end:?} {unit}")).filter(|it| it.1 == known.unit)
                });
                Some([low?.0, high?.0]).filter(|[low, high]| low < high)
            });
            let bounds = bounds.ok_or_else(|| {
                refusal(format!(
                    "write its bounds as LOW..HIGH, with the dimension of {}",
                    quantity(known.value, &known.unit, 6)
                ))
            })?;
            if !(bounds[0]..=bounds[1]).contains(&known.value) {
                return Err(refusal(format!(
                    "it starts at {}, outside those bounds: give a start with `--set`",
                    quantity(known.value, &known.unit, 6)
                )));
            }
            varied.names.push(known.name.clone());
            varied.units.push(known.unit.clone());
            varied.parameters.push(Parameter { start: known.value, bounds });
        }
        Ok(varied)
    }

    /// Stores the findings, and runs the case with them.
    fn conclude(&self, findings: &Findings, experiments: &[Experiment], runner: &Runner) -> Result {
        let (study, mut members) = (&self.study, Vec::new());
        study.store(FIT, &findings.file())?;
        for experiment in experiments {
            let checked = study.check(&[experiment.settings.as_slice(), &findings.settings()].concat())?;
            let mut member = study.member(&checked, experiment.folder(&study.folder().join(BEST)))?;
            // An earlier fit may have ended elsewhere.
            if std::fs::read(member.folder.join("case.spray"))
                .is_ok_and(|text| text != checked.case.text.as_bytes())
            {
                member.start = Start::Afresh { from: None, force: true };
            }
            members.push(member);
        }
        let exits = runner.run(&members, Role::Trial);
        let mut complaints: Vec<_> =
            exits.iter().flatten().flat_map(|exit| exit.complaints.lines()).collect();
        complaints.sort_unstable();
        complaints.dedup();
        complaints.iter().for_each(|line| terminal::pass_on(&format!("{line}\n")));
        findings.show();
        let statuses: Vec<_> = members.iter().map(|member| summary(&member.folder).status).collect();
        if statuses.contains(&Status::Stopped) || exits.iter().any(Option::is_none) {
            say_stopped();
            return Ok(());
        }
        study.draw_report(FIT, &members, &[]);
        let is_sound = findings.solution.has_converged && exits.iter().flatten().all(|exit| exit.status == 0);
        if is_sound { Ok(()) } else { Err(Failure::Silent(FAILED)) }
    }
}

fn check_data(varied: &Varied, experiments: &[Experiment], cases: &[Checked]) -> Result {
    let all = || {
        cases
            .iter()
            .flat_map(|checked| &checked.case.diagnostics.overlays)
            .map(|overlay| &overlay.measurements)
    };
    if let Some(exact) = all().find(|it| it.errors.iter().flatten().any(|error| *error <= 0.0)) {
        let name = &exact.name;
        return Err(Failure::Input(format!(
            "a point of `{name}` has an error of 0, so its weight would be infinite: give it one, or leave it out"
        )));
    }
    let count: usize =
        experiments.iter().zip(cases).map(|(experiment, checked)| experiment.count(checked)).sum();
    // Without errors, one more is needed to tell the scatter.
    let needed = varied.names.len() + usize::from(all().any(|it| it.errors.is_none()));
    match count < needed {
        true => Err(Failure::Input(format!(
            "this fit needs at least {needed} points, and the overlays have {count}"
        ))),
        false => Ok(()),
    }
}

/// The standard error of each point. Those that state none have `scatter` times their overlay's root mean square.
fn errors(points: &[Point], scatter: f64) -> Vec<f64> {
    let mut sums = std::collections::HashMap::<&str, (f64, f64)>::new();
    for point in points {
        let (sum, count) = sums.entry(&point.overlay).or_default();
        (*sum, *count) = (*sum + point.measured.powi(2), *count + 1.0);
    }
    let size = |point: &Point| {
        Some(sums[point.overlay.as_str()])
            .filter(|it| it.0 > 0.0)
            .map_or(1.0, |(sum, count)| (sum / count).sqrt())
    };
    points
        .iter()
        .map(|point| {
            point.error.map_or_else(|| scatter * size(point), |error| error.hypot(point.model_error))
        })
        .collect()
}

fn weighted(points: &[Point], errors: &[f64]) -> Vec<f64> {
    points.iter().zip(errors).map(|(point, error)| (point.model - point.measured) / error).collect()
}

/// That which gives the points with no stated error their share of χ² = ν.
fn scatter(points: &[Point], parameters: usize) -> f64 {
    let all = weighted(points, &errors(points, 1.0)).into_iter().zip(points);
    let misses: Vec<_> = all.filter(|(_, point)| point.error.is_none()).map(|(miss, _)| miss).collect();
    let freedom = misses.len() as f64 * (1.0 - parameters as f64 / points.len() as f64);
    (squared(&misses) / freedom).sqrt().max(1e-14)
}

fn fit<'a>(varied: &'a Varied, trials: &mut Trials) -> Result<Findings<'a>, Interruption> {
    let points_at = |trials: &mut Trials, values: &[f64]| -> Result<_, Interruption> {
        let points = trials.compare(&[varied.settings(values)])?.swap_remove(0);
        Ok(points.map_err(|cause| {
            Failure::Failed(format!("the fit can't start from {}: {cause}", varied.shown(values)))
        })?)
    };
    let mut values: Vec<_> = varied.parameters.iter().map(|parameter| parameter.start).collect();
    let mut points = points_at(trials, &values)?;
    let steps = STEPS[usize::from(points.iter().any(|point| point.model_error > 1e-4 * point.model.abs()))];
    let has_errors = points.iter().all(|point| point.error.is_some());
    let mut parameters = varied.parameters.clone();
    for pass in 1.. {
        // A start at 0 says nothing of a parameter's size, so the first result stands in for it.
        for (parameter, value) in parameters.iter_mut().zip(&values).filter(|(it, _)| it.start == 0.0) {
            parameter.start = *value;
        }
        let used = errors(&points, scatter(&points, values.len()));
        let mut model = |choices: &[Vec<f64>]| {
            let each =
                trials.compare(&choices.iter().map(|values| varied.settings(values)).collect::<Vec<_>>())?;
            let each = each.into_iter().map(|points| points.ok().filter(|points| points.len() == used.len()));
            Ok::<_, Interruption>(each.map(|points| Some(weighted(&points?, &used))).collect())
        };
        let mut show = |Solution { values, residuals, .. }: &Solution| match has_errors {
            true => say(format_args!("  {}: χ² = {}", varied.shown(values), number(squared(residuals), 5))),
            false => say(format_args!("  {}", varied.shown(values))),
        };
        let mut solver = Solver { parameters: &parameters, steps, model: &mut model };
        let solution = solver.solve(values.clone(), weighted(&points, &used), &mut show)?;
        let is_last = solution.values == values || pass == MOST_PASSES;
        let spread = is_last.then(|| solver.spread(&solution)).transpose()?;
        (values, points) = (solution.values.clone(), points_at(trials, &solution.values)?);
        if let Some(spread) = spread {
            return Ok(Findings { varied, solution, spread, points, runs: trials.count() });
        }
    }
    unreachable!("the last pass returns")
}
