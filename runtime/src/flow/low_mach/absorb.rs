//! Vapour and heat that the gas takes up at once, between two steps.

use super::Gas;
use super::model::Balance;
use super::stage::{Purpose, Stage};
use crate::base::error::Result;
use crate::coupling::CellSource;
use crate::physics::budget::Amounts;

impl Gas {
    /// The sources must be small, for the volume that they add is left to the next steps. It returns whether
    /// they made a closed vessel's pressure jump, which has then changed every cell's temperature.
    pub fn absorb<'a>(&mut self, cell_sources: impl Iterator<Item = &'a CellSource>) -> Result<bool> {
        self.clear_scalar_rates();
        let (rates, grid) = (&mut self.rates, &self.model.grid);
        let mut rates = [&mut rates.density, &mut rates.vapour, &mut rates.enthalpy];
        for &CellSource { cell, mass, enthalpy, dry_enthalpy } in cell_sources {
            let mut gain = Amounts { mass, vapour: mass, enthalpy };
            self.crossed.droplets += gain;
            if !self.model.physics.variable_density {
                let displaced = Amounts { mass: -mass, vapour: 0.0, enthalpy: -mass * dry_enthalpy };
                self.crossed.displaced += displaced;
                gain += displaced;
            }
            for (rate, gain) in rates.iter_mut().zip(gain.values()) {
                rate.iter_mut().for_each(|rate| rate[cell] += gain / grid.volume(cell));
            }
        }
        for (solids, rate) in self.model.solids.iter().cycle().zip(rates.into_iter().flatten()) {
            solids.hand_over(grid, rate, drop);
        }
        self.close_accounts();
        let pressure = self.state.pressure;
        self.take_at_once()?;
        if self.displace_vapour([f64::MIN, 1.0]) {
            self.clear_scalar_rates();
            self.take_at_once()?;
        }
        self.spheres().map_or(Ok(()), |(spheres, state)| spheres.settle(state))?;
        Ok(self.state.pressure != pressure)
    }

    pub(super) fn clear_scalar_rates(&mut self) {
        let rates = [&mut self.rates.density, &mut self.rates.vapour, &mut self.rates.enthalpy];
        rates.into_iter().flatten().for_each(|rate| rate.values_mut().fill(0.0));
    }

    /// Adds the rates of ρ, ρY and ρh to them as they stand, and leaves all as a step does.
    pub(super) fn take_at_once(&mut self) -> Result<()> {
        self.advance_scalars(1.0);
        self.continue_into_solids();
        let stage = Stage::standing(Purpose::Advance, self.step_history.time, 0.0);
        self.find_expansion(&stage, false);
        if self.model.balance == Balance::Pressure {
            self.close_pressure(&stage);
        }
        self.cfl_rates = self.check_state()?;
        Ok(())
    }
}
