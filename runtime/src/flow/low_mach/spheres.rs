//! Resolved droplets, between the gas's stages.

use super::Gas;
use super::model::Balance;
use crate::base::error::Result;
use crate::immersed::Spheres;
use crate::physics::state::State;

impl Gas {
    /// `None` unless the case's droplets are resolved.
    pub fn spheres(&mut self) -> Option<(&mut Spheres, &State)> {
        Some((self.spheres.as_deref_mut()?, &self.state))
    }

    pub(super) fn begin_spheres(&mut self, time: f64, step: f64) {
        let Some(spheres) = &mut self.spheres else { return };
        spheres.begin_step(time, step, self.model.balance == Balance::Pressure);
        self.stopwatch.lap("paths of spheres");
    }

    /// `pressure` is that of the last stage.
    pub(super) fn end_spheres(&mut self, step: f64, pressure: f64) -> Result<()> {
        let Some(spheres) = &mut self.spheres else { return Ok(()) };
        spheres.end_step(step, pressure, &self.state)?;
        let gas_gains = std::mem::take(&mut spheres.gas_gains);
        self.budget.droplets += gas_gains.evaporated;
        self.budget.displaced += gas_gains.displaced;
        self.stopwatch.lap("surfaces of spheres");
        Ok(())
    }
}
