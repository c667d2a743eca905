//! The two-phase mixture as the time loop sees it.

use spray_compiler::case::Case;
use spray_compiler::ir::{GasField, Input};

use super::ElsaFlow;
use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::flow::low_mach::Sampler;
use crate::flow::{Carrier, Quantity};
use crate::io::checkpoint::{Reader, Writer};
use crate::io::warnings::Warnings;
use crate::physics::budget::LiquidBudget;
use crate::physics::ledger::Ledger;

impl Carrier for ElsaFlow {
    fn initialise(&mut self, case: &Case) -> Result<()> {
        Self::initialise(self, case)
    }

    fn start_from(&mut self, checkpoint: &Reader) -> Result<()> {
        Self::start_from(self, checkpoint)
    }

    fn restore(&mut self, checkpoint: &Reader, time: f64) -> Result<()> {
        Self::restore(self, checkpoint, time)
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
        self.model.phases.pressure
    }

    fn ledger(&self, _: Option<LiquidBudget>) -> Ledger {
        Self::ledger(self)
    }

    fn sample(&self, quantity: Quantity, k: isize, _: Option<&mut Sampler>, values: &mut [f64]) {
        match quantity {
            Quantity::AtCentre(input) => Self::sample(self, input, k, values),
            Quantity::OnFace(input, face) => self.sample_on(face, input, k, values),
            Quantity::BetweenFaces(axis) => {
                Self::sample(self, Input::Gas(GasField::Velocity(axis)), k, values)
            }
        }
    }

    fn warnings(&mut self) -> &mut Warnings {
        &mut self.warnings
    }

    fn stopwatch(&mut self) -> &mut Stopwatch {
        &mut self.stopwatch
    }
}
