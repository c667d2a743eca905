//! `time`: the end of the run, its step and its seed.

use crate::check::Checker;
use crate::report::{Fallible, error, figure, warning};
use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(crate) const TIME: Form = Form::new("", "How long the run lasts, and how it steps.", &[
    scalar("end", D::TIME, "The last step lands on it.").within(Bound::NotNegative),
    scalar("step", D::TIME, "A fixed step.").positive().implied("adaptive"),
    scalar("cfl", D::NONE, "The adaptive step's Courant number, summed over the axes.").positive().implied("the solver's choice"),
    Key::new("stop_when", Takes::Truth, "Ends the run before `end`, once this holds of the diagnostics so far.").seeing(Dependencies::RECORDS.and(Dependencies::TIME)).or("false"),
    Key::new("seed", Takes::WholeNumber, "Of every random draw.").within(Bound::NotNegative).or("0"),
]).one_of(&["step", "cfl"]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub end: f64,
    pub step: Step,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Fixed(f64),
    /// The CFL number summed over the axes, or `None` for the solver's own choice.
    Adaptive(Option<f64>),
}

pub(crate) fn read_time(checker: &mut Checker) -> Fallible<Time> {
    let block = checker.needed_block("time", "time { end = 1 s }")?;
    let fields = &checker.block_fields(block)?;
    let (end, seed) = (checker.required::<f64>(fields, "end"), checker.required::<usize>(fields, "seed"));
    let (step, cfl) = (checker.optional::<f64>(fields, "step"), checker.optional::<f64>(fields, "cfl"));
    let (end, step, cfl) = (end?, step?, cfl?);
    if let Some(step) = step.filter(|step| end / step > 1e15) {
        let report = error(
            fields.span("step"),
            format!("a step of {} s is too short to move the clock near the end", figure(step)),
        );
        return checker.fail(report.help("check its unit"));
    }
    if step.is_some_and(|step| step > end && end > 0.0) {
        checker.record(
            warning(fields.span("step"), "the step is longer than the whole run")
                .help("check the units of `step` and `end`"),
        );
    }
    Ok(Time { end, step: step.map_or(Step::Adaptive(cfl), Step::Fixed), seed: seed? as u64 })
}
