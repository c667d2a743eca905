//! The intermediate representation: scalar, dimensionless expression graphs in SI units.

mod arithmetic;
mod derivative;
mod expression;
mod input;
mod integral;
mod interpreter;
mod operation;
mod piecewise;
mod polynomial;
mod tabulation;

pub use expression::{Expression, Node};
pub use input::{Cartesian, GasField, Input, MixtureField};
pub use operation::{Binary, Unary};
pub use piecewise::Piecewise;
