//! The solvers of the carrier flow, and what the time loop and the diagnostics ask of either.

pub mod elsa;
pub mod low_mach;

use std::sync::Arc;

use elsa::ElsaFlow;
use low_mach::{Gas, Sampler};
use spray_compiler::case::Case;
use spray_compiler::ir::{Cartesian, Input};

use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::io::checkpoint::{Reader, Writer};
use crate::io::warnings::Warnings;
use crate::mesh::grid::{Face, Grid};
use crate::physics::budget::LiquidBudget;
use crate::physics::ledger::Ledger;

/// What is sampled in each cell.
#[derive(Clone, Copy)]
pub enum Quantity {
    AtCentre(Input),
    /// The face value that the solver's fluxes use.
    OnFace(Input, Face),
    /// A component of the velocity, as the mean of two faces.
    BetweenFaces(Cartesian),
}

/// All but `sample` are collective. `initialise`, `start_from` or `restore` comes first.
pub trait Carrier: Sync {
    fn initialise(&mut self, case: &Case) -> Result<()>;
    /// Takes another run's state as that at t = 0.
    fn start_from(&mut self, checkpoint: &Reader) -> Result<()>;
    fn restore(&mut self, checkpoint: &Reader, time: f64) -> Result<()>;
    fn save(&mut self, checkpoint: &mut Writer) -> Result<()>;

    /// The case's fixed step, or else the longest accurate one, which may be infinite.
    fn choose_step(&mut self, time: f64) -> f64;
    /// Advances to `time + step`, and checks the result. `step` is at most what `choose_step` gave.
    fn advance(&mut self, time: f64, step: f64) -> Result<()>;

    /// The thermodynamic pressure p₀.
    fn pressure(&self) -> f64;
    /// `liquid` is the budget of the droplets, if there are any.
    fn ledger(&self, liquid: Option<LiquidBudget>) -> Ledger;
    /// Fills `values` for this rank's plane k, row after row. Threads may call it at once, each with its own `Gas::sampler`.
    fn sample(&self, quantity: Quantity, k: isize, sampler: Option<&mut Sampler>, values: &mut [f64]);
    fn warnings(&mut self) -> &mut Warnings;
    fn stopwatch(&mut self) -> &mut Stopwatch;

    /// The solver that droplets can be coupled to, if this is it.
    fn gas(&self) -> Option<&Gas> {
        None
    }
    fn gas_mut(&mut self) -> Option<&mut Gas> {
        None
    }
}

/// Compiles and allocates.
pub fn new(case: &Case, grid: Arc<Grid>) -> Result<Box<dyn Carrier>> {
    Ok(match &case.elsa {
        Some(elsa) => Box::new(ElsaFlow::new(case, elsa, grid)?),
        None => Box::new(Gas::new(case, grid)?),
    })
}

/// An estimate of the bytes that all ranks together need.
pub fn memory(case: &Case) -> usize {
    if case.elsa.is_some() { ElsaFlow::memory(case) } else { Gas::memory(case) }
}
