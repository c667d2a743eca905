//! The pressure solver, and the data that the projection keeps between stages.

use super::model::Model;
use super::pressure_history::PressureHistory;
use super::solids::{Blocking, Regions};
use crate::base::error::Result;
use crate::physics::state::State;
use crate::poisson::Poisson;

pub struct Projection {
    pub poisson: Poisson,
    pub history: Option<PressureHistory>,
    pub mean: MeanPressure,
    /// The force that has maintained the bulk velocity in the current step.
    pub bulk_force_sum: [f64; 3],
    pub blocking: Option<Blocking>,
    pub regions: Option<Regions>,
}

/// The spatially uniform terms of the pressure.
#[derive(Default)]
pub struct MeanPressure {
    /// dp₀/dt, and the net outflow that it was computed with.
    pub rate: f64,
    pub outward: f64,
    /// 1/ρ₀, for the least density ρ₀: the constant coefficient of the pressure equation.
    pub projection_volume: f64,
    /// The mean pressure gradient that maintains the bulk velocity, as a force.
    pub bulk_force: [f64; 3],
}

impl Projection {
    pub fn new(model: &Model, poisson: Poisson, keeps_pressure: bool) -> Result<Self> {
        Ok(Self {
            poisson,
            history: keeps_pressure.then(|| PressureHistory::new(model)).transpose()?,
            mean: MeanPressure { projection_volume: 1.0 / model.ambient_density, ..MeanPressure::default() },
            bulk_force_sum: [0.0; 3],
            blocking: model.solids.is_some().then(|| Blocking::new(&model.grid)).transpose()?,
            regions: Regions::new(&model.grid),
        })
    }

    /// Returns whether the step's pressure was kept.
    pub fn end_step(&mut self, model: &Model, step: f64) -> bool {
        let is_kept = self.history.as_mut().is_none_or(|history| history.end_step(model, step));
        if is_kept {
            self.mean.bulk_force = self.bulk_force_sum;
        }
        is_kept
    }

    /// Fixes the dynamic pressure's level, where no open face does. Returns the level at any vents. Collective.
    pub fn find_level(&mut self, model: &Model, state: &State) -> Option<f64> {
        let history =
            self.history.as_mut().filter(|_| model.physics.dynamic_pressure && self.poisson.is_singular())?;
        history.find_level(model, state);
        let boundaries = Some(&model.boundaries).filter(|boundaries| boundaries.has_vents)?;
        Some(boundaries.level_at_exits(&model.grid, state, |cell| history.latest[cell]))
    }
}
