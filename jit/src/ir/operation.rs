//! The operations of the IR, and what each one means. A truth value is 1 or 0.

use super::Piecewise;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Absolute,
    SquareRoot,
    CubeRoot,
    Round,
    Floor,
    Not,
    Exp,
    ExpMinusOne,
    Ln,
    LnOnePlus,
    Sin,
    Cos,
    Tan,
    Tanh,
    Erf,
    Gamma,
    Table(Piecewise),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// NaN for any negative base with a fractional exponent.
    Power,
    /// NaN if either side is, so that no fault is hidden.
    Minimum,
    /// NaN if either side is, so that no fault is hidden.
    Maximum,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
}

impl Unary {
    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Negate => -value,
            Self::Absolute => value.abs(),
            Self::SquareRoot => value.sqrt(),
            Self::CubeRoot => value.cbrt(),
            Self::Round => value.round(),
            Self::Floor => value.floor(),
            Self::Not => f64::from(value == 0.0),
            Self::Exp => value.exp(),
            Self::ExpMinusOne => value.exp_m1(),
            Self::Ln => value.ln(),
            Self::LnOnePlus => value.ln_1p(),
            Self::Sin => value.sin(),
            Self::Cos => value.cos(),
            Self::Tan => value.tan(),
            Self::Tanh => value.tanh(),
            Self::Erf => libm::erf(value),
            Self::Gamma => libm::tgamma(value),
            Self::Table(table) => table.at(value),
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power if left < 0.0 && right.is_finite() && right.fract() != 0.0 => f64::NAN,
            Self::Power => left.powf(right),
            Self::Minimum | Self::Maximum if left.is_nan() || right.is_nan() => f64::NAN,
            Self::Minimum => left.min(right),
            Self::Maximum => left.max(right),
            Self::Atan2 => left.atan2(right),
            Self::Less => f64::from(left < right),
            Self::LessOrEqual => f64::from(left <= right),
            Self::Equal => f64::from(left == right),
            Self::And => f64::from(left != 0.0 && right != 0.0),
            Self::Or => f64::from(left != 0.0 || right != 0.0),
        }
    }
}
