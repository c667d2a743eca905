//! Interval arithmetic: bounds on a formula over a span of time, or over a box.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::case::tape::{Step, place_input, steps};
use crate::ir::{Binary, Expression, Input, Unary};

/// The lower and upper bound. Both are NaN for an undefined formula.
pub type Interval = [f64; 2];

const ALL: Interval = [f64::NEG_INFINITY, f64::INFINITY];
/// Where Γ is least, for a positive argument.
const LEAST_GAMMA: f64 = 1.461_632_144_968_362;

pub fn hull(one: Interval, other: Interval) -> Interval {
    [one[0].min(other[0]), one[1].max(other[1])]
}

pub fn magnitude([low, high]: Interval) -> f64 {
    low.abs().max(high.abs())
}

/// Interval evaluation of formulas. Only the branches taken are evaluated, so a table costs only its search.
pub struct IntervalTape {
    pub(super) steps: Vec<Step>,
    /// Each value, with the number of the evaluation that computed it.
    values: Vec<(u64, Interval)>,
    evaluation: u64,
    pending: Vec<usize>,
}

impl IntervalTape {
    /// Also returns the index of each formula's root.
    pub fn new(formulas: &[Expression]) -> (Self, Vec<usize>) {
        let (steps, roots) = steps(formulas);
        let pending = Vec::with_capacity(formulas.iter().map(Expression::depth).max().unwrap_or(0));
        (Self { values: vec![(0, ALL); steps.len()], steps, evaluation: 0, pending }, roots)
    }

    /// `None` if a condition or a rounding may change within the span.
    pub fn enclose(&mut self, root: usize, position: [f64; 3], span: Interval) -> Option<Interval> {
        self.evaluation += 1;
        self.pending.clear();
        self.pending.push(root);
        while let Some(&index) = self.pending.last() {
            match self.step(index, position, span) {
                Ok(value) => {
                    self.values[index] = (self.evaluation, value?);
                    self.pending.pop();
                }
                Err(operand) => self.pending.push(operand),
            }
        }
        Some(self.values[root].1)
    }

    /// `Err` holds an operand that must be evaluated first.
    fn step(&self, index: usize, position: [f64; 3], span: Interval) -> Result<Option<Interval>, usize> {
        let known = |operand: usize| match self.values[operand] {
            (evaluation, value) if evaluation == self.evaluation => Ok(value),
            _ => Err(operand),
        };
        Ok(match self.steps[index] {
            Step::Constant(value) => Some([value; 2]),
            Step::Input(Input::Time) => Some(span),
            Step::Input(input) => Some([place_input(input, position); 2]),
            Step::Unary(operation, operand) => unary(operation, known(operand)?),
            Step::Binary(Binary::Multiply, left, right) if left == right => {
                Some(absolute(known(left)?).map(|value| value * value))
            }
            Step::Binary(operation, left, right) => binary(operation, known(left)?, known(right)?),
            Step::Select(condition, chosen, otherwise) => {
                Some(known(if known(condition)?[0] != 0.0 { chosen } else { otherwise })?)
            }
        })
    }
}

/// Bounds the last step, over every branch that may be taken. `values` is scratch space for the other steps.
pub(crate) fn enclose_over(
    steps: &[Step],
    of_input: impl Fn(Input) -> Interval,
    values: &mut Vec<Interval>,
) -> Interval {
    values.clear();
    for step in steps {
        values.push(match *step {
            Step::Constant(value) => [value; 2],
            Step::Input(input) => of_input(input),
            Step::Unary(operation, operand) => unary(operation, values[operand]).unwrap_or_else(|| {
                let [first, last] = values[operand].map(|value| [operation.apply(value); 2]);
                hull(first, last)
            }),
            Step::Binary(Binary::Multiply, left, right) if left == right => {
                absolute(values[left]).map(|value| value * value)
            }
            Step::Binary(operation, left, right) => binary(operation, values[left], values[right])
                .unwrap_or(if operation == Binary::Atan2 { [-PI, PI] } else { [0.0, 1.0] }),
            Step::Select(condition, chosen, otherwise) => match values[condition] {
                [_, 0.0] => values[otherwise],
                [1.0, _] => values[chosen],
                _ => hull(values[chosen], values[otherwise]),
            },
        });
    }
    values[values.len() - 1]
}

fn spans_zero([low, high]: Interval) -> bool {
    low <= 0.0 && 0.0 <= high && low < high
}

fn absolute(value: Interval) -> Interval {
    [if spans_zero(value) { 0.0 } else { value[0].abs().min(value[1].abs()) }, magnitude(value)]
}

fn unary(operation: Unary, operand @ [low, high]: Interval) -> Option<Interval> {
    let [first, last] = operand.map(|value| operation.apply(value));
    let ends = hull([first; 2], [last; 2]);
    let passes = |phase: f64, period: f64| ((low - phase) / period).ceil() * period + phase < high;
    let wave = |crest: f64| {
        [if passes(crest + PI, TAU) { -1.0 } else { ends[0] }, if passes(crest, TAU) { 1.0 } else { ends[1] }]
    };
    Some(match operation {
        Unary::Round | Unary::Floor | Unary::Not if ends[0] < ends[1] => return None,
        Unary::Absolute => absolute(operand),
        Unary::Gamma if low < high && low <= 0.0 => ALL,
        Unary::Gamma if (low..high).contains(&LEAST_GAMMA) => [operation.apply(LEAST_GAMMA), ends[1]],
        Unary::Table(table) if low < high => table.bounds(operand),
        Unary::Sin if low < high => wave(FRAC_PI_2),
        Unary::Cos if low < high => wave(0.0),
        Unary::Tan if low < high && passes(FRAC_PI_2, PI) => ALL,
        Unary::SquareRoot | Unary::Ln if spans_zero(operand) => [operation.apply(0.0), last],
        _ => ends,
    })
}

fn binary(operation: Binary, left: Interval, right: Interval) -> Option<Interval> {
    let corners = |left: Interval| {
        let values = left.into_iter().flat_map(|left| right.map(|right| [operation.apply(left, right); 2]));
        values.fold([f64::NAN; 2], hull)
    };
    let ends = corners(left);
    let may_cross = left[0] <= right[1] && right[0] <= left[1] && (left[0] < left[1] || right[0] < right[1]);
    Some(match operation {
        Binary::Less | Binary::LessOrEqual | Binary::And | Binary::Or if ends[0] < ends[1] => return None,
        // An equality holds only for an instant, which has no effect.
        Binary::Equal if may_cross => [0.0; 2],
        Binary::Divide if spans_zero(right) => ALL,
        Binary::Power if spans_zero(left) => hull(ends, corners([0.0; 2])),
        Binary::Atan2 if spans_zero(left) && right[0] < 0.0 => return None,
        _ => ends,
    })
}
