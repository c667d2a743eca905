//! The plain interpreter: the oracle that compiled kernels are tested against.

use super::{Expression, Input, Node};

impl Expression {
    /// The value for the given inputs. It allocates, so it is not for the time loop.
    pub fn evaluate(&self, value_of: impl Fn(Input) -> f64) -> f64 {
        self.fold(|expression, operands: &[f64]| match expression.node() {
            Node::Constant(value) => *value,
            Node::Input(input) => value_of(*input),
            Node::Unary(operation, _) => operation.apply(operands[0]),
            Node::Binary(operation, ..) => operation.apply(operands[0], operands[1]),
            Node::Select(..) if operands[0] != 0.0 => operands[1],
            Node::Select(..) => operands[2],
        })
    }
}
