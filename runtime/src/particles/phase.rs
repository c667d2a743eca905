//! The droplets as the time loop sees them.

use super::Droplets;
use crate::base::error::Result;
use crate::coupling::{CoupledGas, DispersedPhase};
use crate::io::checkpoint::Reader;

impl DispersedPhase for Droplets {
    fn begin(&mut self, gas: Option<&mut impl CoupledGas>) -> Result<()> {
        self.start(gas.map(CoupledGas::couple))
    }

    fn resume(&mut self, checkpoint: &Reader, time: f64, gas: Option<&mut impl CoupledGas>) -> Result<()> {
        self.restore(checkpoint, time)?;
        gas.and_then(CoupledGas::spheres).into_iter().for_each(|spheres| self.follow(spheres));
        Ok(())
    }

    fn take_step(&mut self, time: f64, step: f64, gas: Option<&mut impl CoupledGas>) -> Result<()> {
        self.advance(time, step, gas.map(CoupledGas::couple))
    }

    fn complete_step(&mut self, gas: &mut impl CoupledGas) -> Result<()> {
        for _ in 0..self.settling_rounds() {
            if !gas.absorb(self.settle(gas.state())?)? {
                break;
            }
        }
        gas.spheres().into_iter().for_each(|spheres| self.follow(spheres));
        Ok(())
    }
}
