//! Formulas, with their source locations.

use std::fmt;

use crate::ir::{Expression, Input};

/// Where a formula was written, for messages at run time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// What the user calls it, such as `initial.temperature`.
    pub name: String,
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` at {}:{}:{}", self.name, self.file, self.line, self.column)
    }
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub value: Expression,
    pub origin: Origin,
}

/// Cartesian components.
#[derive(Clone, Debug)]
pub struct VectorFormula {
    pub components: [Expression; 3],
    pub origin: Origin,
}

impl<T: Into<Expression>> From<T> for Formula {
    fn from(value: T) -> Self {
        Self { value: value.into(), origin: Origin::default() }
    }
}

impl<T: Into<Expression>> From<[T; 3]> for VectorFormula {
    fn from(components: [T; 3]) -> Self {
        Self { components: components.map(Into::into), origin: Origin::default() }
    }
}

impl Formula {
    /// A material's property at a temperature and, for the gas's, a vapour fraction.
    pub fn at(&self, temperature: &Expression, vapour: &Expression) -> Expression {
        self.value.substitute(|input| match input {
            Input::Temperature => Some(temperature.clone()),
            Input::Vapour => Some(vapour.clone()),
            _ => None,
        })
    }
}
