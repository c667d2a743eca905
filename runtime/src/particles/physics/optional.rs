//! The laws that a case may add: its droplets' own variables, dispersion, break-up, and what happens at a wall.

use spray_compiler::case::{Case, DropletModel, Formula, Mixtures, OfDroplet, Splash};
use spray_compiler::ir::{Expression, Input};

use super::equations::Lowering;
use super::extras::Extras;
use super::fault::FailedDroplet;
use super::laws::{LawKernel, Points};
use super::linear::exponential_step;
use crate::base::error::{Result, RunError};
use crate::particles::lanes::{Columns, Lanes};

const MOST: usize = OfDroplet::MOST_VARIABLES;

/// A kernel, with the formulas to check if it gives NaN, and whether each must be positive.
pub struct Law {
    kernel: LawKernel,
    outputs: usize,
    formulas: Vec<(Formula, bool)>,
    lowering: Lowering,
    /// The index of the first variable that has a rate.
    first: usize,
}

pub struct OptionalLaws {
    /// How many of the variables come before those of dispersion.
    pub own_variables: usize,
    /// The variables' start values.
    pub starts: Option<Law>,
    /// Their rates, and then the Jacobian of those, row by row.
    pub rates: Option<Law>,
    /// The last three variables, and the eddy's velocity, for the step.
    pub dispersion: Option<Law>,
    /// See `dispersion::deposition`.
    pub deposition: Option<Law>,
    /// The share that breaks off, a fragment's mass over the droplet's, its speed, and the variables after.
    pub breakup: Option<Law>,
    /// Whether a droplet may be about to break up. `None` for a law that reads Δt or a random number: that
    /// applies to a whole step, and is evaluated at its end.
    pub unstable: Option<Law>,
    /// Whether it sticks, and the two restitutions. If it can splash, also the share that stays, the mass of a
    /// droplet that leaves over its own, and their speed along the wall.
    pub wall: Option<Law>,
    /// f/τ, if it can splash.
    pub relaxation: Option<Law>,
}

/// The inputs and outputs of these laws.
pub struct Workspace {
    pub points: Box<Points>,
    pub outputs: Vec<Lanes>,
    /// After `Law::half_step`: about the highest angular frequency of the variables' oscillation.
    pub frequencies: Lanes,
}

impl Workspace {
    pub fn new(variables: usize) -> Self {
        let with_rates = variables.min(MOST);
        let outputs = vec![Lanes::ZERO; (3 + with_rates * (1 + with_rates)).max(6).max(3 + variables)];
        Self { points: Box::new(Points::ZERO), outputs, frequencies: Lanes::ZERO }
    }
}

impl OptionalLaws {
    /// `walk` is the result of `dispersion::walk`.
    pub fn new(
        case: &Case,
        model: &DropletModel,
        walk: Option<Vec<Expression>>,
        lowering: &Lowering,
        extras: &Extras,
    ) -> Result<Self> {
        // The composition's variables come first, and have no rates.
        let stated = case.mixtures.as_ref().map_or(0, Mixtures::width)..model.anchors.start;
        let law = |name: &str, outputs: Vec<Expression>, formulas: Vec<(&Formula, bool)>| {
            let formulas =
                formulas.into_iter().map(|(formula, is_positive)| (formula.clone(), is_positive)).collect();
            let kernel = lowering.compile(name, &outputs, extras)?;
            Ok::<_, RunError>(Law {
                kernel,
                outputs: outputs.len(),
                formulas,
                lowering: lowering.clone(),
                first: stated.start,
            })
        };
        let variables = &model.variables;
        let inputs = || (0..variables.len() as u32).map(OfDroplet::Variable);
        let starts = (!variables.is_empty()).then(|| {
            let starts = || variables.iter().map(|variable| &variable.start);
            law(
                "droplet start values",
                starts().map(|it| it.value.clone()).collect(),
                starts().map(|it| (it, false)).collect(),
            )
        });
        let rates =
            variables.iter().any(|variable| variable.rate.value.as_constant() != Some(0.0)).then(|| {
                let rates = || variables[stated.clone()].iter().map(|variable| &variable.rate);
                let slopes = rates().flat_map(|rate| {
                    inputs()
                        .take(stated.end)
                        .skip(stated.start)
                        .map(|input| rate.value.derivative(input.input()))
                });
                let outputs = rates().map(|rate| rate.value.clone()).chain(slopes).collect();
                law("droplet variables", outputs, rates().map(|it| (it, false)).collect())
            });
        let dispersion = model.dispersion.as_ref().zip(walk);
        let dispersion =
            dispersion.map(|(it, walk)| law("dispersion", walk, vec![(&it.speed, true), (&it.memory, true)]));
        let deposition = model.dispersion.as_ref().filter(|_| case.domain.is_some()).map(|it| {
            let outputs = super::dispersion::deposition(case, model, it, lowering);
            law("deposition", outputs, vec![(&it.speed, true), (&it.memory, true)])
        });
        let breakup = model.breakup.as_ref().map(|breakup| {
            let (share, diameter) = (&breakup.share.value, &breakup.diameter.value);
            let ratio =
                diameter.greater(0.0).select((diameter / Input::DropDiameter).min(1.0).powi(3), f64::NAN);
            let after = variables.iter().zip(inputs()).map(|(variable, input)| {
                variable.after_breakup.as_ref().map_or(input.into(), |formula| formula.value.clone())
            });
            let pieces = [ratio, breakup.speed.value.clone()].into_iter().chain(after);
            let outputs = [share.less(0.0).select(f64::NAN, share.min(1.0))];
            let outputs =
                outputs.into_iter().chain(pieces.map(|value| share.greater(0.0).select(value, 0.0)));
            let formulas = [(&breakup.share, true), (&breakup.diameter, true), (&breakup.speed, false)];
            let after = variables.iter().flat_map(|variable| &variable.after_breakup).map(|it| (it, false));
            law("break-up", outputs.collect(), formulas.into_iter().chain(after).collect())
        });
        let is_per_step = |input| matches!(OfDroplet::of(input), Some(OfDroplet::Step | OfDroplet::Draw(_)));
        let continuous =
            model.breakup.as_ref().filter(|it| !it.share.value.inputs().into_iter().any(is_per_step));
        let unstable = continuous.map(|it| {
            let breaks = it.share.value.greater(0.0);
            let unstable = if rates.is_some() { breaks.or(&it.unstable.value) } else { breaks };
            law("stability", vec![unstable], vec![(&it.unstable, false)])
        });
        let wall = model.wall.as_ref().map(|wall| {
            let formulas = [&wall.sticks, &wall.restitution, &wall.tangential_restitution];
            let outputs = formulas.map(|formula| formula.value.less(0.0).select(f64::NAN, &formula.value));
            let splash = wall.splash.iter().flat_map(|Splash { deposit, diameter, speed }| {
                let deposit = deposit.value.less(0.0).select(f64::NAN, deposit.value.min(1.0));
                let ratio = (&diameter.value / Input::DropDiameter).min(1.0).powi(3);
                let ratio = diameter.value.greater(0.0).select(ratio, f64::NAN);
                let is_stuck = wall.sticks.value.or(deposit.equal(1.0));
                [deposit, is_stuck.select(1.0, ratio), is_stuck.select(0.0, &speed.value)]
            });
            law(
                "wall impact",
                outputs.into_iter().chain(splash).collect(),
                wall.formulas().map(|it| (it, true)).collect(),
            )
        });
        let splashes = model.wall.as_ref().is_some_and(|wall| wall.splash.is_some());
        let relaxation = splashes.then(|| {
            law(
                "drag of splashed droplets",
                vec![super::dispersion::relaxation(case, model).unwrap_or(0.0.into())],
                vec![],
            )
        });
        Ok(Self {
            own_variables: model.anchors.end,
            starts: starts.transpose()?,
            rates: rates.transpose()?,
            dispersion: dispersion.transpose()?,
            deposition: deposition.transpose()?,
            breakup: breakup.transpose()?,
            unstable: unstable.transpose()?,
            wall: wall.transpose()?,
            relaxation: relaxation.transpose()?,
        })
    }
}

impl Law {
    /// Fills the workspace's outputs. Lanes whose mass is 0 are of droplets that are gone, and are not checked.
    pub fn run(
        &self,
        workspace: &mut Workspace,
        extras: &Extras,
        length: usize,
        pressure: f64,
    ) -> Result<()> {
        let points = &*workspace.points;
        self.kernel.run(length, |input| extras.column(points, input, pressure), &mut workspace.outputs);
        let is_faulty = |lane: &usize| {
            points.body.mass[*lane] > 0.0
                && !workspace.outputs[..self.outputs].iter().all(|column| column[*lane].is_finite())
        };
        (0..length).find(is_faulty).map_or(Ok(()), |lane| {
            let failed = FailedDroplet { lowering: &self.lowering, points, extras, lane, pressure };
            Err(failed.faulty_formula(&self.formulas).unwrap_or_else(|| {
                let formulas: Vec<_> =
                    self.formulas.iter().map(|(formula, _)| formula.origin.to_string()).collect();
                RunError::Failed(format!(
                    "one of {} gives a value that can't be, for {}",
                    formulas.join(", "),
                    failed.identity()
                ))
            }))
        })
    }

    /// For `OptionalLaws::rates`: advances the variables over half of each step, with all else held as the
    /// workspace has it. It is exact where the rates are linear in the variables, however stiff they are.
    pub fn half_step(
        &self,
        workspace: &mut Workspace,
        extras: &mut Extras,
        steps: &[f64],
        pressure: f64,
    ) -> Result<()> {
        self.run(workspace, extras, steps.len(), pressure)?;
        let variables = &mut extras.variables_mut()[self.first..];
        let count = self.formulas.len();
        for (lane, step) in
            steps.iter().enumerate().filter(|(lane, _)| workspace.points.body.mass[*lane] > 0.0)
        {
            let entry =
                |row: usize, column: usize| 0.5 * step * workspace.outputs[count * (1 + row) + column][lane];
            let pairs = (0..count).flat_map(|row| (0..row).map(move |column| (row, column)));
            let slope = |row: usize, column: usize| workspace.outputs[count * (1 + row) + column][lane];
            let squares = pairs.map(|(row, column)| (-slope(row, column) * slope(column, row)).max(0.0));
            workspace.frequencies[lane] = squares.sum::<f64>().sqrt();
            let rate = |row: usize| 0.5 * step * workspace.outputs[row][lane];
            let add = |row: usize, change: f64| variables[row][lane] += change;
            match count {
                1 => exponential_step::<1>(count, entry, rate, add),
                2 => exponential_step::<2>(count, entry, rate, add),
                3 | 4 => exponential_step::<4>(count, entry, rate, add),
                _ => exponential_step::<MOST>(count, entry, rate, add),
            }
        }
        // The next evaluation would name the wrong formula.
        let has_overflowed =
            |variable: &Lanes| variable[..steps.len()].iter().any(|value| !value.is_finite());
        match variables.iter().position(has_overflowed) {
            Some(index) => Err(RunError::Failed(format!(
                "{} makes its variable grow without bound",
                self.formulas[index].0.origin
            ))),
            None => Ok(()),
        }
    }
}
