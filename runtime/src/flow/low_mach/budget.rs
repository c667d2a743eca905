//! What the gas holds, and what has crossed its boundaries.

use super::Gas;
use super::bounds::widen;
use super::stage::Stage;
use crate::physics::budget::{Amounts, GasBudget};

impl Gas {
    /// Collective.
    pub fn budget(&self) -> GasBudget {
        let (grid, state) = (&*self.model.grid, &self.state);
        let mut present = Amounts::default();
        for k in 0..grid.shape.cells[2] {
            // Short sums lose less to round-off.
            let mut plane = Amounts::default();
            for j in 0..grid.shape.cells[1] {
                let mut row = Amounts::default();
                for cell in (0..grid.shape.cells[0]).map(|i| [i, j, k]).filter(|cell| grid.is_gas(*cell)) {
                    let per_mass = Amounts::from([1.0, state.vapour.at(cell), state.enthalpy.at(cell)]);
                    row += per_mass * (grid.volume(cell) / state.specific_volume.at(cell));
                }
                plane += row;
            }
            present += plane;
        }
        let mut totals = present.values();
        grid.ranks.sum(&mut totals);
        let mut present = Amounts::from(totals);
        self.spheres.iter().for_each(|spheres| present += spheres.hidden() * -1.0);
        GasBudget { present, ..self.budget }
    }

    /// Adds what a stage brought into this slab to the step's account.
    pub(super) fn count_crossings(&mut self, stage: &Stage) {
        for tally in &self.tallies {
            self.bounds.iter_mut().for_each(|bounds| widen(&mut bounds.forced, tally.forcing_ranges));
            self.crossed.orifice += tally.orifice * stage.weight;
            self.crossed.open_faces += tally.open_faces * stage.weight;
            self.crossed.vented += tally.vented * stage.weight;
            self.crossed.walls += tally.walls * stage.weight;
            self.crossed.forcing += tally.forcing * stage.weight;
            self.crossed.droplets += tally.droplets * stage.weight;
            self.crossed.displaced += tally.displaced * stage.weight;
            self.crossed.displaced += tally.displaced_by_forcing * stage.weight;
        }
    }

    /// Adds all ranks' accounts of the step to the budget.
    pub(super) fn close_accounts(&mut self) {
        let mut totals = std::mem::take(&mut self.crossed).lines().map(|(_, amounts)| amounts.values());
        self.model.grid.ranks.sum(totals.as_flattened_mut());
        for ((_, amounts), total) in self.budget.lines().into_iter().zip(totals) {
            *amounts += total.into();
        }
    }
}
