//! Derivatives of expressions, by the chain rule.

use super::{Binary, Expression, Input, Node, Unary};

/// A derivative. `None` is zero everywhere, and stays so even beside an infinite factor.
type Slope = Option<Expression>;

impl Expression {
    /// The partial derivative with respect to one input.
    ///
    /// It is meant for Jacobians, so it is finite wherever the value is: a step has slope 0, a corner
    /// has the slope of one of its sides, and a root or fractional power has slope 0 at 0.
    pub fn derivative(&self, variable: Input) -> Self {
        let slope = self.fold(|value, slopes: &[Slope]| {
            let slope = match value.node() {
                Node::Input(input) if *input == variable => Some(1.0.into()),
                Node::Constant(_) | Node::Input(_) => None,
                Node::Unary(operation, operand) => of_unary(*operation, value, operand, slopes[0].as_ref()?),
                Node::Binary(operation, left, right) => of_binary(*operation, value, [left, right], slopes),
                Node::Select(condition, ..) => either(condition, &slopes[1], &slopes[2]),
            };
            slope.filter(|slope| slope.as_constant() != Some(0.0))
        });
        or_zero(&slope)
    }
}

fn of_unary(operation: Unary, value: &Expression, operand: &Expression, slope: &Expression) -> Slope {
    Some(match operation {
        Unary::Round | Unary::Floor | Unary::Not => return None,
        Unary::Negate => -slope,
        Unary::Absolute => operand.less(0.0).select(-slope, slope),
        Unary::SquareRoot => slope * unless_zero(operand, 0.5 / value),
        Unary::CubeRoot => slope * unless_zero(operand, (1.0 / 3.0) / (value * value)),
        Unary::Exp => unless_zero(value, value * slope),
        Unary::ExpMinusOne => (value + 1.0) * slope,
        Unary::Ln => slope / operand,
        Unary::LnOnePlus => slope / (operand + 1.0),
        Unary::Sin => operand.cos() * slope,
        Unary::Cos => -(operand.sin() * slope),
        Unary::Tan => (1.0 + value * value) * slope,
        Unary::Tanh => (1.0 - value * value) * slope,
        Unary::Erf => std::f64::consts::FRAC_2_SQRT_PI * (-(operand * operand)).exp() * slope,
        // A central difference, good to ten digits, spares the digamma function.
        Unary::Gamma => {
            let step = 1e-5 * operand.abs().min(1.0);
            ((operand + &step).gamma() - (operand - &step).gamma()) / (2.0 * step) * slope
        }
        Unary::Table(table) => operand.unary(Unary::Table(table.derivative()?)) * slope,
    })
}

fn of_binary(operation: Binary, value: &Expression, operands: [&Expression; 2], slopes: &[Slope]) -> Slope {
    let [left, right] = operands;
    let (of_left, of_right) = (slopes[0].as_ref(), slopes[1].as_ref());
    match operation {
        Binary::Add => sum(of_left.cloned(), of_right.cloned()),
        Binary::Subtract => difference(of_left.cloned(), of_right.cloned()),
        Binary::Multiply => sum(of_left.map(|slope| slope * right), of_right.map(|slope| left * slope)),
        Binary::Divide => {
            difference(of_left.cloned(), of_right.map(|slope| value * slope)).map(|slope| slope / right)
        }
        Binary::Power => sum(
            of_left.map(|slope| slope * power_rule(value, left, right)),
            of_right.map(|slope| unless_zero(&(value * slope), value * slope * left.ln())),
        ),
        Binary::Minimum => either(&left.less(right), &slopes[0], &slopes[1]),
        Binary::Maximum => either(&right.less(left), &slopes[0], &slopes[1]),
        Binary::Atan2 => {
            let square = left * left + right * right;
            difference(of_left.map(|slope| slope * right), of_right.map(|slope| slope * left))
                .map(|slope| unless_zero(&square, slope / &square))
        }
        Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::And | Binary::Or => None,
    }
}

/// n xⁿ⁻¹, from the power itself where a second one would be dear.
fn power_rule(power: &Expression, base: &Expression, exponent: &Expression) -> Expression {
    match exponent.as_constant() {
        Some(whole) if whole.fract() == 0.0 => whole * base.powf(whole - 1.0),
        _ => base.equal(0.0).select(exponent.equal(1.0), exponent * power / base),
    }
}

fn unless_zero(test: &Expression, value: Expression) -> Expression {
    test.equal(0.0).select(0.0, value)
}

fn or_zero(slope: &Slope) -> Expression {
    slope.clone().unwrap_or_else(|| 0.0.into())
}

fn either(condition: &Expression, chosen: &Slope, otherwise: &Slope) -> Slope {
    (chosen.is_some() || otherwise.is_some()).then(|| condition.select(or_zero(chosen), or_zero(otherwise)))
}

fn sum(left: Slope, right: Slope) -> Slope {
    match (left, right) {
        (Some(left), Some(right)) => Some(left + right),
        (left, right) => left.or(right),
    }
}

fn difference(left: Slope, right: Slope) -> Slope {
    match (left, right) {
        (Some(left), Some(right)) => Some(left - right),
        (left, right) => left.or(right.map(|right| -right)),
    }
}
