//! An interpreter that evaluates one formula at many points, before any kernel is compiled.

use std::f64::consts::TAU;

use crate::ir::{Binary, Expression, Input, Node, Unary};

pub(crate) enum Step {
    Constant(f64),
    Input(Input),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
}

impl Step {
    pub fn is_input(&self, input: Input) -> bool {
        matches!(self, Self::Input(own) if *own == input)
    }

    pub fn operands(&self) -> impl Iterator<Item = usize> {
        match *self {
            Self::Constant(_) | Self::Input(_) => [None, None, None],
            Self::Unary(_, operand) => [Some(operand), None, None],
            Self::Binary(_, left, right) => [Some(left), Some(right), None],
            Self::Select(condition, chosen, otherwise) => [Some(condition), Some(chosen), Some(otherwise)],
        }
        .into_iter()
        .flatten()
    }
}

/// The nodes of some formulas in topological order, and the index of each formula's root.
pub(crate) fn steps(formulas: &[Expression]) -> (Vec<Step>, Vec<usize>) {
    let mut steps = Vec::new();
    let roots = Expression::fold_all(formulas, |expression, operands: &[usize]| {
        steps.push(match expression.node() {
            Node::Constant(value) => Step::Constant(*value),
            Node::Input(input) => Step::Input(*input),
            Node::Unary(operation, _) => Step::Unary(*operation, operands[0]),
            Node::Binary(operation, ..) => Step::Binary(*operation, operands[0], operands[1]),
            Node::Select(..) => Step::Select(operands[0], operands[1], operands[2]),
        });
        steps.len() - 1
    });
    (steps, roots)
}

/// A formula's nodes in topological order, with operands by index.
pub struct Tape {
    steps: Vec<Step>,
    values: Vec<f64>,
}

impl Tape {
    pub fn new(formula: &Expression) -> Self {
        let (steps, _) = steps(std::slice::from_ref(formula));
        Self { values: vec![0.0; steps.len()], steps }
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    pub fn evaluate(&mut self, value_of: impl Fn(Input) -> f64) -> f64 {
        let values = &mut self.values;
        for (index, step) in self.steps.iter().enumerate() {
            values[index] = match *step {
                Step::Constant(value) => value,
                Step::Input(input) => value_of(input),
                Step::Unary(operation, operand) => operation.apply(values[operand]),
                Step::Binary(operation, left, right) => operation.apply(values[left], values[right]),
                Step::Select(condition, chosen, otherwise) => {
                    values[if values[condition] != 0.0 { chosen } else { otherwise }]
                }
            };
        }
        values[values.len() - 1]
    }

    /// The value of a formula of position and time.
    pub fn at(&mut self, position: [f64; 3], time: f64) -> f64 {
        self.evaluate(|input| if input == Input::Time { time } else { place_input(input, position) })
    }
}

pub(super) fn is_place(input: Input) -> bool {
    !place_input(input, [0.0; 3]).is_nan()
}

/// NaN for an input that is not a coordinate.
pub(super) fn place_input(input: Input, position: [f64; 3]) -> f64 {
    let angle = || position[1].atan2(position[0]).rem_euclid(TAU);
    match input {
        Input::Position(direction) => position[direction as usize],
        Input::Radius => position[0].hypot(position[1]),
        Input::Angle => angle(),
        Input::AngleCosine => angle().cos(),
        Input::AngleSine => angle().sin(),
        _ => f64::NAN,
    }
}
