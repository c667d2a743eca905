//! The dispersed phase as the gas sees it: the sources of point droplets, and resolved spheres.

use super::budget::Accounts;
use super::model::Model;
use super::sources::SourceHistory;
use super::stage::{Rates, Worker};
use crate::coupling::{CellSource, Sources};
use crate::immersed::Spheres;
use crate::physics::budget::Amounts;
use crate::physics::state::State;

pub struct Liquid {
    /// `None` unless the coupling is two-way.
    pub source_history: Option<SourceHistory>,
    pub spheres: Option<Box<Spheres>>,
}

impl Liquid {
    pub fn sources(&self) -> Option<&Sources> {
        self.source_history.as_ref().map(|history| &history.current)
    }

    /// Makes the sources ready for the stages of a step. Collective.
    pub fn close_sources(&mut self, model: &Model, state: &State, step: f64, workers: &mut [Worker]) {
        let Some(sources) = &mut self.source_history else { return };
        if sources.is_spent {
            sources.renew(workers);
        }
        model.solids.iter().for_each(|solids| sources.move_out_of_solids(solids, &model.grid));
        if self.spheres.as_ref().is_none_or(|spheres| spheres.has_points) {
            sources.close(&model.grid, state, step, workers);
        }
        sources.is_spent = true;
    }
}

/// Sets the rates of ρ, ρY and ρh to the cells' gains per volume. Collective.
pub fn deposit<'a>(
    model: &Model,
    sources: impl Iterator<Item = &'a CellSource>,
    rates: &mut Rates,
    accounts: &mut Accounts,
) {
    rates.clear_scalars();
    let (mut rates, grid) = (rates.conserved(), &*model.grid);
    for &CellSource { cell, mass, enthalpy, dry_enthalpy } in sources {
        let mut gain = Amounts { mass, vapour: mass, enthalpy };
        accounts.crossed.droplets += gain;
        if !model.physics.variable_density {
            let displaced = Amounts { mass: -mass, vapour: 0.0, enthalpy: -mass * dry_enthalpy };
            accounts.crossed.displaced += displaced;
            gain += displaced;
        }
        for (rate, gain) in rates.iter_mut().zip(gain.values()) {
            rate.iter_mut().for_each(|rate| rate[cell] += gain / grid.volume(cell));
        }
    }
    for (solids, rate) in model.solids.iter().cycle().zip(rates.into_iter().flatten()) {
        solids.move_to_hosts(grid, rate, drop);
    }
    accounts.close(grid);
}
