//! The gas's budget of mass, vapour and enthalpy.

use spray_compiler::case::Case;

use super::stage::Tally;
use crate::immersed::Spheres;
use crate::mesh::grid::Grid;
use crate::physics::budget::{Amounts, GasBudget, VapourBudget};
use crate::physics::state::State;

#[derive(Default)]
pub struct Accounts {
    /// The totals over all ranks; `present` is not kept up to date.
    pub budget: GasBudget,
    /// This rank's contribution to the budget in the current step.
    pub crossed: GasBudget,
}

impl Accounts {
    /// The budget, with `present` integrated from the state. Collective.
    pub fn statement(&self, grid: &Grid, state: &State, spheres: Option<&Spheres>) -> GasBudget {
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
        spheres.iter().for_each(|spheres| present += spheres.hidden() * -1.0);
        GasBudget { present, ..self.budget }
    }

    /// Adds a stage's inputs to this slab to the step's account.
    pub fn add_stage(&mut self, weight: f64, tallies: &[Tally]) {
        for tally in tallies {
            self.crossed.orifice += tally.orifice * weight;
            self.crossed.open_faces += tally.open_faces * weight;
            self.crossed.vented += tally.vented * weight;
            self.crossed.walls += tally.walls * weight;
            self.crossed.forcing += tally.forcing * weight;
            self.crossed.droplets += tally.droplets * weight;
            self.crossed.displaced += tally.displaced * weight;
            self.crossed.displaced += tally.displaced_by_forcing * weight;
        }
    }

    /// Adds all ranks' accounts of the step to the budget.
    pub fn close(&mut self, grid: &Grid) {
        let mut totals = std::mem::take(&mut self.crossed).lines().map(|(_, amounts)| amounts.values());
        grid.ranks.sum(totals.as_flattened_mut());
        for ((_, amounts), total) in self.budget.lines().into_iter().zip(totals) {
            *amounts += total.into();
        }
    }
}

/// One budget per vapour, where the species are not transported and so keep their ambient proportions.
pub fn ambient_shares(case: &Case, budget: &GasBudget) -> Vec<VapourBudget> {
    let ambient = &case.ambient;
    let shares = ambient.species.iter().map(|part| part / ambient.vapour.max(f64::MIN_POSITIVE));
    let of_share = |share: f64| VapourBudget {
        present: share * budget.present.vapour,
        initial: share * budget.initial.vapour,
        orifice: share * budget.orifice.vapour,
        open_faces: share * budget.open_faces.vapour,
        walls: share * budget.walls.vapour,
        forcing: share * budget.forcing.vapour,
        displaced: share * budget.displaced.vapour,
    };
    shares.chain(ambient.species.is_empty().then_some(1.0)).map(of_share).collect()
}
