//! The gas as the time loop sees it.

use spray_compiler::case::Case;

use super::{Gas, Sampler};
use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::flow::{Carrier, Quantity};
use crate::io::checkpoint::{Reader, Writer};
use crate::io::warnings::Warnings;
use crate::physics::budget::LiquidBudget;
use crate::physics::ledger::Ledger;

impl Carrier for Gas {
    fn initialise(&mut self, _: &Case) -> Result<()> {
        Self::initialise(self)
    }

    fn start_from(&mut self, checkpoint: &Reader) -> Result<()> {
        Self::start_from(self, checkpoint)
    }

    fn restore(&mut self, checkpoint: &Reader, _: f64) -> Result<()> {
        Self::restore(self, checkpoint)
    }

    fn save(&mut self, checkpoint: &mut Writer) -> Result<()> {
        Self::save(self, checkpoint)
    }

    fn choose_step(&mut self, time: f64) -> f64 {
        Self::choose_step(self, time)
    }

    fn advance(&mut self, time: f64, step: f64) -> Result<()> {
        Self::advance(self, time, step)
    }

    fn pressure(&self) -> f64 {
        self.state.pressure
    }

    fn ledger(&self, liquid: Option<LiquidBudget>) -> Ledger {
        let mut budget = self.budget();
        let vapours = self.vapour_budgets(&mut budget);
        Ledger::of_case(
            &self.case,
            Some((budget, &vapours)),
            liquid,
            self.state.pressure * self.model.grid.gas_volume,
        )
    }

    fn sample(&self, quantity: Quantity, k: isize, sampler: Option<&mut Sampler>, values: &mut [f64]) {
        let Some(sampler) = sampler else { return };
        match quantity {
            Quantity::AtCentre(input) => Self::sample(self, input, k, sampler, values),
            Quantity::OnFace(input, face) => self.sample_on(face, input, k, sampler, values),
            Quantity::BetweenFaces(axis) => self.sample_between_faces(axis, k, sampler, values),
        }
    }

    fn warnings(&mut self) -> &mut Warnings {
        &mut self.warnings
    }

    fn stopwatch(&mut self) -> &mut Stopwatch {
        &mut self.stopwatch
    }

    fn gas(&self) -> Option<&Gas> {
        Some(self)
    }

    fn gas_mut(&mut self) -> Option<&mut Gas> {
        Some(self)
    }
}
