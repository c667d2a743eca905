//! `spray converge`: a case at several levels of refinement.

use clap::{Args, value_parser};
use spray_compiler::Checked;
use spray_compiler::case::{Case, Step};
use spray_runtime::json::{Named, Real};
use spray_runtime::run::{Status, SummaryFile};

use super::files::{ConvergenceFile, ResultLimit};
use super::richardson::{Estimate, Level, estimate};
use super::{CONVERGENCE, Study, say_stopped};
use crate::cost::core_seconds;
use crate::failure::{FAILED, Failure, Result, WRONG_INPUT};
use crate::run::members::{Member, summary};
use crate::run::sweep::{Sweep, folder_name};
use crate::run::{Role, listen};
use crate::source::written;
use crate::terminal::{self, number, quantity, say};

const STEP: &str = "time.step";
const CFL: &str = "time.cfl";

#[derive(Args)]
#[command(after_help = "Examples:
  spray converge jet.spray --refine resolution                  its own value, twice that, and four times
  spray converge jet.spray --refine resolution=0.5,0.7,1
  spray converge droplet.spray --refine time.step
  spray converge cone.spray --refine parcel --ratio 4 --seeds 5")]
pub struct Converge {
    #[command(flatten)]
    study: Study,
    /// A `param`, `time.step` or `time.cfl`; or any name with three values or more
    #[arg(long, value_name = "NAME[=A,B,C]")]
    refine: String,
    /// How much finer each level is
    #[arg(long, default_value_t = 2.0, value_name = "R")]
    ratio: f64,
    /// The levels, of which the finest three give the order
    #[arg(long, default_value_t = 3, value_name = "N", value_parser = value_parser!(u32).range(3..=20))]
    levels: u32,
    /// Run each level with so many seeds, and take their scatter for its statistical error
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = value_parser!(u32).range(1..=1000))]
    seeds: u32,
}

/// A level of refinement.
struct Setting {
    text: String,
    /// In SI.
    value: f64,
    checked: Checked,
}

impl Converge {
    pub fn execute(self) -> Result {
        let study = &self.study;
        let name = self.refine.split('=').next().unwrap_or_default().trim();
        let base = study.check(&[])?;
        if base.case.diagnostics.results.is_empty() {
            return Err(Failure::Input(format!(
                "{} has no `result` that could converge: add one",
                study.source.case.display()
            )));
        }
        study.check_vacant(&[CONVERGENCE])?;
        let levels = self.settings(name, &base.case)?;
        let sizes = sizes(&levels);
        if !sizes.is_sorted_by(|coarse, fine| coarse > fine && *fine > 0.0) {
            return Err(
                self.refusal("each level must be finer than the last, and have more cells if any has")
            );
        }
        let (mut cases, mut members) = (Vec::new(), Vec::new());
        for (level, seed) in levels.iter().flat_map(|level| (0..self.seeds).map(move |seed| (level, seed))) {
            let seed =
                (self.seeds > 1).then(|| format!("time.seed={}", base.case.time.seed + u64::from(seed)));
            let settings: Vec<_> = [format!("{name}={}", level.text)].into_iter().chain(seed).collect();
            let checked = study.check(&settings)?;
            members.push(study.member(&checked, study.folder().join(folder_name(&settings)))?);
            cases.push(checked);
        }

        let requests = listen(study.folder())?;
        let runner = study.runner(&cases, &requests);
        let texts: Vec<_> = levels.iter().map(|level| level.text.as_str()).collect();
        let cost = terminal::rough_duration(cases.iter().map(|checked| core_seconds(&checked.case)).sum());
        say(format_args!("refining {name} through {}: roughly {cost} of one core", texts.join(", ")));
        // A study that is stopped must not be taken for the earlier one.
        let _ = std::fs::remove_file(study.folder().join(CONVERGENCE));
        let exits = runner.run(&members, Role::Log);
        // The folder of a level that was refused may still hold an earlier case's results.
        if exits.iter().flatten().any(|exit| exit.status == WRONG_INPUT) {
            return Err(Failure::Silent(WRONG_INPUT));
        }
        let has_all_begun = exits.iter().all(Option::is_some);
        let summaries: Vec<_> = members.iter().map(|Member { folder, .. }| summary(folder)).collect();
        if !has_all_begun || summaries.iter().any(|summary| summary.status == Status::Stopped) {
            say_stopped();
            return Ok(());
        }
        let outcome = self.conclude(name, &levels, &sizes, &summaries);
        study.draw_report(CONVERGENCE, &members, &[name]);
        outcome
    }

    fn refusal(&self, cause: &str) -> Failure {
        Failure::Input(format!("`--refine {}`: {cause}", self.refine))
    }

    fn setting(&self, name: &str, text: String) -> Result<Setting> {
        let checked = self.study.check(&[format!("{name}={text}")])?;
        let known =
            checked.case.parameters.iter().find(|parameter| parameter.name == name).map(|it| it.value);
        let value = known.or_else(|| Some(spray_compiler::constant(&text)?.0)).filter(|value| *value > 0.0);
        Ok(Setting {
            value: value.ok_or_else(|| self.refusal("its values must be positive numbers"))?,
            text,
            checked,
        })
    }

    /// From coarse to fine.
    fn settings(&self, name: &str, case: &Case) -> Result<Vec<Setting>> {
        if self.refine.contains('=') {
            let values = self.refine.parse::<Sweep>().map_err(|cause| self.refusal(cause))?.values;
            let mut levels =
                values.into_iter().map(|text| self.setting(name, text)).collect::<Result<Vec<_>>>()?;
            if levels.len() < 3 {
                return Err(self.refusal("an order takes three values or more"));
            }
            if is_finer(&levels[0], &levels[levels.len() - 1]) == Some(true) {
                levels.reverse();
            }
            return Ok(levels);
        }
        if !(1.05..=100.0).contains(&self.ratio) {
            return Err(Failure::Input("`--ratio` lies between 1.05 and 100".into()));
        }
        let (value, unit) = match (name, case.time.step, case.parameters.iter().find(|parameter| parameter.name == name)) {
            (.., Some(parameter)) => (parameter.value, parameter.unit.as_str()),
            (STEP, Step::Fixed(step), _) => (step, "s"),
            (STEP, ..) => (usual_step(case), "s"),
            (CFL, Step::Adaptive(number), _) => (number.unwrap_or(1.0), "1"),
            _ => return Err(self.refusal(&format!("that is not a `param` that is a number, `{STEP}`, or a `{CFL}` in use. Give it values, as in `{name}=1,2,4`"))),
        };
        let at = |power: i32| {
            let value = value * self.ratio.powi(power);
            self.setting(
                name,
                written(number(value, 12).parse().unwrap_or(value), unit).trim_end_matches(".0").into(),
            )
        };
        // The finer way is the costlier one. One of the two may not be valid.
        let own = at(0)?;
        let rises = |power: i32| Some(is_finer(&at(power).ok()?, &own)? == (power > 0));
        let is_rising =
            [STEP, CFL].contains(&name).then_some(false).or_else(|| rises(1)).or_else(|| rises(-1));
        let is_rising = is_rising.or(["s", "m"].contains(&unit).then_some(false)).ok_or_else(|| {
            self.refusal(&format!("it changes no count of cells, steps or particles. Give its values from coarse to fine, as in `{name}=1,2,4`"))
        })?;
        (0..self.levels as i32).map(|level| at(if is_rising { level } else { -level })).collect()
    }

    /// `summaries` are those of each level's seeds in turn.
    fn conclude(&self, name: &str, levels: &[Setting], sizes: &[f64], summaries: &[SummaryFile]) -> Result {
        let runs: Vec<_> = summaries.chunks(self.seeds as usize).collect();
        let done: Vec<_> = (0..runs.len())
            .filter(|level| runs[*level].iter().all(|run| run.status == Status::Done))
            .collect();
        let Some(finest) = done.last_chunk::<3>() else {
            return Err(Failure::Failed(format!(
                "only {} levels have run, and an order takes three",
                done.len()
            )));
        };
        if name == CFL && finest.iter().all(|level| runs[*level][0].steps == runs[finest[0]][0].steps) {
            return Err(Failure::Failed(format!(
                "every level took the same steps, so `{CFL}` does not limit them here: refine `{STEP}`"
            )));
        }
        say(format_args!("convergence with {name}"));
        let mut results = Named::new();
        for (result, unit) in &runs[finest[2]][0].units {
            let found: Vec<_> =
                runs.iter().zip(sizes).map(|(seeds, size)| level(seeds, result, *size)).collect();
            let found_limit = estimate(finest.map(|index| found[index]));
            show(result, unit, &found, &found_limit);
            let Estimate { verdict, order, order_error, limit, uncertainty } = found_limit;
            let entry = ResultLimit {
                values: found.iter().map(|level| Real(level.value)).collect(),
                errors: found.iter().map(|level| Real(level.error)).collect(),
                order: Real(order),
                order_uncertainty: Real(order_error),
                extrapolated: Real(limit),
                uncertainty: Real(uncertainty),
                unit: unit.clone(),
                converges: verdict.has_limit(),
                statement: verdict.statement().into(),
            };
            results.insert(result.clone(), entry);
        }
        let levels = levels.iter().map(|level| level.value).collect();
        self.study.store(
            CONVERGENCE,
            &ConvergenceFile { refined: name.into(), levels, sizes: sizes.into(), results },
        )?;
        if done.len() == runs.len() { Ok(()) } else { Err(Failure::Silent(FAILED)) }
    }
}

/// A fixed step to start from, where the solver chooses its own: half of what it is expected to take.
fn usual_step(case: &Case) -> f64 {
    let steps =
        case.derived().iter().find(|number| number.name == "steps").map_or(100.0, |number| number.value);
    case.time.end / (2.0 * steps.max(10.0)).log2().ceil().exp2()
}

/// `None` if they cost the same.
fn is_finer(one: &Setting, other: &Setting) -> Option<bool> {
    let [one, other] = [one, other].map(|level| {
        let step = match level.checked.case.time.step {
            Step::Fixed(step) => step,
            Step::Adaptive(number) => number.unwrap_or(1.0),
        };
        (cells(level).iter().product::<usize>(), -step, core_seconds(&level.checked.case))
    });
    (one != other).then_some(one > other)
}

fn cells(level: &Setting) -> [usize; 3] {
    level
        .checked
        .case
        .domain
        .as_ref()
        .map_or([1; 3], |domain| domain.axes.each_ref().map(|axis| axis.cells()))
}

/// Of each level, over that of the first. Counts of cells are rounded, so on a grid they tell it better than the values.
fn sizes(levels: &[Setting]) -> Vec<f64> {
    let (first, last) = (&levels[0], &levels[levels.len() - 1]);
    let refined: Vec<_> = (0..3).filter(|axis| cells(first)[*axis] != cells(last)[*axis]).collect();
    let size = |level: &Setting| match refined.len() {
        0 => (level.value / first.value).powi(if last.value > first.value { -1 } else { 1 }),
        count => refined
            .iter()
            .map(|axis| cells(first)[*axis] as f64 / cells(level)[*axis] as f64)
            .product::<f64>()
            .powf(1.0 / count as f64),
    };
    levels.iter().map(size).collect()
}

/// The mean over the seeds, with its standard error.
fn level(seeds: &[SummaryFile], result: &str, size: f64) -> Level {
    let value = |run: &SummaryFile| if run.status == Status::Done { run.result(result)[0] } else { f64::NAN };
    let count = seeds.len() as f64;
    let mean = seeds.iter().map(value).sum::<f64>() / count;
    let error = match seeds {
        [only] => only.result(result)[1].max(0.0),
        _ => (seeds.iter().map(|run| (value(run) - mean).powi(2)).sum::<f64>() / (count * (count - 1.0)))
            .sqrt(),
    };
    Level { size, value: mean, error }
}

fn show(
    name: &str,
    unit: &str,
    levels: &[Level],
    Estimate { verdict, order, order_error, limit, uncertainty }: &Estimate,
) {
    let values = levels.iter().map(|level| number(level.value, 6)).collect::<Vec<_>>().join(", ");
    if !verdict.has_limit() {
        return terminal::warning(format_args!("`{name}` {} (it is {values})", verdict.statement()));
    }
    let mut statement = verdict.statement().to_owned();
    statement.extend(order.is_finite().then(|| format!(" at order {}", number(*order, 3))));
    statement.extend((*order_error > 0.0).then(|| format!(" ± {}", number(*order_error, 2))));
    say(format_args!(
        "  {name} = {} ± {}: it {statement} ({values})",
        quantity(*limit, unit, 6),
        quantity(*uncertainty, unit, 2)
    ));
}
