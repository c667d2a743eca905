//! Interval arithmetic: the bounds of a formula from those of its inputs.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use spray_compiler::ir::{Binary, Expression, Input, Node, Unary};

/// The least and the greatest value.
pub type Interval = [f64; 2];

pub const ANY: Interval = [f64::NEG_INFINITY, f64::INFINITY];
pub const ZERO: Interval = [0.0; 2];

/// An interval, and a bit mask of the axes along which the value may vary.
pub type Bound = (Interval, u8);

enum Step {
    Constant(f64),
    Input(Input),
    Unary(Unary, usize),
    Square(usize),
    Binary(Binary, usize, usize),
    Select([usize; 3]),
}

/// A formula's nodes in topological order, with operands by index.
pub struct Bounds {
    steps: Vec<Step>,
    values: Vec<Bound>,
}

impl Bounds {
    pub fn new(formula: &Expression) -> Self {
        let mut steps = Vec::new();
        formula.fold(|expression, operands: &[usize]| {
            steps.push(match *expression.node() {
                Node::Constant(value) => Step::Constant(value),
                Node::Input(input) => Step::Input(input),
                Node::Unary(operation, _) => Step::Unary(operation, operands[0]),
                Node::Binary(Binary::Multiply, ..) if operands[0] == operands[1] => Step::Square(operands[0]),
                Node::Binary(operation, ..) => Step::Binary(operation, operands[0], operands[1]),
                Node::Select(..) => Step::Select([operands[0], operands[1], operands[2]]),
            });
            steps.len() - 1
        });
        Self { values: vec![(ANY, 0); steps.len()], steps }
    }

    pub fn evaluate(&mut self, of_input: impl Fn(Input) -> Bound) -> Bound {
        let values = &mut self.values;
        for (index, step) in self.steps.iter().enumerate() {
            let (interval, axes) = match *step {
                Step::Constant(value) => (hull([value]), 0),
                Step::Input(input) => of_input(input),
                Step::Unary(operation, operand) => (unary(operation, values[operand].0), values[operand].1),
                Step::Square(operand) => {
                    (unary(Unary::Absolute, values[operand].0).map(|end| end * end), values[operand].1)
                }
                Step::Binary(operation, left, right) => {
                    (binary(operation, values[left].0, values[right].0), values[left].1 | values[right].1)
                }
                Step::Select(operands) => {
                    let [condition, chosen, otherwise] = operands.map(|operand| values[operand]);
                    match truth(condition.0) {
                        [_, 0.0] => otherwise,
                        [1.0, _] => chosen,
                        _ => (
                            hull([chosen.0[0], chosen.0[1], otherwise.0[0], otherwise.0[1]]),
                            condition.1 | chosen.1 | otherwise.1,
                        ),
                    }
                }
            };
            values[index] = (interval, if interval[0] == interval[1] { 0 } else { axes });
        }
        values[values.len() - 1]
    }
}

fn hull<const COUNT: usize>(values: [f64; COUNT]) -> Interval {
    match values.iter().any(|value| value.is_nan()) {
        true => ANY,
        false => {
            values.iter().fold([ANY[1], ANY[0]], |[low, high], value| [low.min(*value), high.max(*value)])
        }
    }
}

pub fn truth([low, high]: Interval) -> Interval {
    [f64::from(low > 0.0 || high < 0.0), f64::from([low, high] != ZERO)]
}

fn unary(operation: Unary, [low, high]: Interval) -> Interval {
    let ends = || hull([operation.apply(low), operation.apply(high)]);
    let holds = |point: f64, period: f64| ((low - point) / period).ceil() <= (high - point) / period;
    match operation {
        Unary::Absolute if low < 0.0 && high > 0.0 => [0.0, high.max(-low)],
        Unary::Not => hull(truth([low, high]).map(|value| 1.0 - value)),
        Unary::Sin | Unary::Cos if low.is_finite() && high.is_finite() => {
            let (crest, [least, greatest]) = (if operation == Unary::Sin { FRAC_PI_2 } else { 0.0 }, ends());
            [
                if holds(crest + PI, TAU) { -1.0 } else { least },
                if holds(crest, TAU) { 1.0 } else { greatest },
            ]
        }
        Unary::Tan if holds(FRAC_PI_2, PI) => ANY,
        // An unbounded value may be NaN.
        _ if [low, high] == ANY => ANY,
        Unary::Table(table) => table.bounds([low, high]),
        // Γ rises from 1.47 on.
        Unary::Gamma if low < high && low < 1.47 => ANY,
        _ => ends(),
    }
}

fn binary(operation: Binary, left: Interval, right: Interval) -> Interval {
    let corners = |left: Interval, right: Interval| {
        hull([(0, 0), (0, 1), (1, 0), (1, 1)].map(|(a, b)| operation.apply(left[a], right[b])))
    };
    match operation {
        Binary::Multiply if left == ZERO || right == ZERO => ZERO,
        Binary::Divide if left == ZERO => ZERO,
        Binary::Divide if truth(right)[0] == 0.0 => ANY,
        Binary::And | Binary::Or => corners(truth(left), truth(right)),
        Binary::Equal if left[1] < right[0] || right[1] < left[0] => ZERO,
        Binary::Equal => [f64::from(left == right && left[0] == left[1]), 1.0],
        // No comparison holds for NaN.
        Binary::Less | Binary::LessOrEqual if left == ANY || right == ANY => [0.0, 1.0],
        Binary::Power if left[0] < 0.0 && (left[1] >= 0.0 || right[0] != right[1]) => ANY,
        Binary::Atan2 if truth(left)[0] == 0.0 && right[0] <= 0.0 => [-PI, PI],
        _ => corners(left, right),
    }
}
