//! Operators and methods that let an expression be written like an `f64`.

use super::{Binary, Cartesian, Expression, Input, Unary};

macro_rules! methods {
    (unary: $($unary:ident $of_one:ident),*; binary: $($binary:ident $of_two:ident),*) => {
        impl Expression {
            $(pub fn $unary(&self) -> Self {
                self.unary(Unary::$of_one)
            })*
            $(pub fn $binary(&self, right: impl Into<Self>) -> Self {
                self.binary(Binary::$of_two, right)
            })*
        }
    };
}

methods! {
    unary: abs Absolute, sqrt SquareRoot, cbrt CubeRoot, round Round, floor Floor, exp Exp,
        exp_m1 ExpMinusOne, ln Ln, ln_1p LnOnePlus, sin Sin, cos Cos, tan Tan, tanh Tanh, erf Erf, gamma Gamma;
    binary: powf Power, min Minimum, max Maximum, atan2 Atan2, less Less, less_or_equal LessOrEqual,
        equal Equal, and And, or Or
}

impl Expression {
    /// With r and θ as formulas of x and y.
    pub fn in_cartesian(&self) -> Self {
        let [x, y] = [Cartesian::X, Cartesian::Y].map(|axis| Self::from(Input::Position(axis)));
        let (radius, angle) = ((&x * &x + &y * &y).sqrt(), y.atan2(&x));
        self.substitute(|input| match input {
            Input::Radius => Some(radius.clone()),
            Input::Angle => Some(angle.less(0.0).select(&angle + std::f64::consts::TAU, &angle)),
            Input::AngleCosine => Some(radius.equal(0.0).select(1.0, &x / &radius)),
            Input::AngleSine => Some(radius.equal(0.0).select(0.0, &y / &radius)),
            _ => None,
        })
    }

    pub fn powi(&self, exponent: i32) -> Self {
        self.powf(f64::from(exponent))
    }

    pub fn greater(&self, right: impl Into<Self>) -> Self {
        right.into().less(self)
    }

    pub fn greater_or_equal(&self, right: impl Into<Self>) -> Self {
        right.into().less_or_equal(self)
    }

    pub fn clamp(&self, lowest: impl Into<Self>, highest: impl Into<Self>) -> Self {
        self.max(lowest).min(highest)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $operation:ident) => {
        impl<T: Into<Expression>> std::ops::$name<T> for Expression {
            type Output = Expression;
            fn $method(self, right: T) -> Expression {
                self.binary(Binary::$operation, right)
            }
        }
        impl<T: Into<Expression>> std::ops::$name<T> for &Expression {
            type Output = Expression;
            fn $method(self, right: T) -> Expression {
                self.binary(Binary::$operation, right)
            }
        }
        impl std::ops::$name<Expression> for f64 {
            type Output = Expression;
            fn $method(self, right: Expression) -> Expression {
                Expression::constant(self).binary(Binary::$operation, right)
            }
        }
        impl std::ops::$name<&Expression> for f64 {
            type Output = Expression;
            fn $method(self, right: &Expression) -> Expression {
                Expression::constant(self).binary(Binary::$operation, right)
            }
        }
    };
}

operator!(Add, add, Add);
operator!(Sub, sub, Subtract);
operator!(Mul, mul, Multiply);
operator!(Div, div, Divide);

impl std::ops::Neg for Expression {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Negate)
    }
}

impl std::ops::Neg for &Expression {
    type Output = Expression;
    fn neg(self) -> Expression {
        self.unary(Unary::Negate)
    }
}

impl std::ops::Not for Expression {
    type Output = Self;
    fn not(self) -> Self {
        self.unary(Unary::Not)
    }
}
