//! The state of the gas, its properties, the wall function and the budgets: what all solvers share.

pub mod at_places;
pub mod budget;
pub mod formulas;
pub mod ledger;
pub mod properties;
pub mod state;
mod stated;
pub mod wall_function;
