//! One Runge-Kutta stage: rate ← keep × rate + tendency, state ← state + length × rate, and the projection.
//!
//! Each sweep does all that it can for a plane while the plane is in cache.

mod acceleration;
mod balance;
mod correction;
mod expansion;
mod immersion;
mod prediction;
pub mod scalars;
mod tendencies;
mod transport;
mod worker;

pub use balance::expansion_totals;
use expansion::Expansion;
pub use immersion::ImmersedBodies;
pub use worker::{Stresses, Tally, Worker, Workspace};

use super::model::{Balance, Model};
use super::{Gas, eddy_viscosity};
use crate::base::error::Result;
use crate::mesh::field::{Centre, FaceVector, Field};

/// One stage of a low-storage (2N) Runge-Kutta scheme.
pub struct Coefficients {
    pub keep: f64,
    /// These three are fractions of the step.
    pub length: f64,
    pub start: f64,
    /// The weight of this stage's tendency in the whole step.
    pub weight: f64,
}

/// Williamson's third-order scheme.
pub const SCHEME: [Coefficients; 3] = [
    Coefficients { keep: 0.0, length: 1.0 / 3.0, start: 0.0, weight: 1.0 / 6.0 },
    Coefficients { keep: -5.0 / 9.0, length: 15.0 / 16.0, start: 1.0 / 3.0, weight: 3.0 / 10.0 },
    Coefficients { keep: -153.0 / 128.0, length: 8.0 / 15.0, start: 3.0 / 4.0, weight: 8.0 / 15.0 },
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Advance,
    /// Only projects the velocity onto its boundary values and its divergence constraint.
    Project,
    /// Only finds the pressure, and leaves the state as it is.
    Trial,
}

#[derive(Clone, Copy)]
pub struct Stage {
    pub purpose: Purpose,
    pub keep: f64,
    /// These are in seconds.
    pub length: f64,
    pub weight: f64,
    pub time: f64,
    pub next_time: f64,
    /// The next stage's `keep`; 0 if this one ends the step.
    pub next_keep: f64,
    /// The droplets' sources at `next_time` are this step's, plus `trend` times their rise since the last.
    pub trend: f64,
    /// The rate at which a drift from the equation of state is removed, in 1/s.
    pub relaxation: f64,
    /// The time over which the projections add up to the pressure.
    pub step: f64,
}

impl Stage {
    /// The fraction of the step that has passed at the end of a stage of `SCHEME`.
    pub fn end_share(index: usize) -> f64 {
        SCHEME.get(index + 1).map_or(1.0, |next| next.start)
    }

    /// Stage `index` of a step from `start`, after this one. `last_step` is given if the sources have a trend.
    pub fn next(self, index: usize, start: f64, last_step: Option<f64>) -> Self {
        let (coefficients, share, step) = (&SCHEME[index], Self::end_share(index), self.step);
        Self {
            keep: coefficients.keep,
            length: coefficients.length * step,
            weight: coefficients.weight * step,
            time: self.next_time,
            next_time: start + share * step,
            next_keep: SCHEME.get(index + 1).map_or(0.0, |next| next.keep),
            trend: last_step.map_or(0.0, |last| (2.0 * share - 1.0) * step / (step + last)),
            ..self
        }
    }

    /// The time over which its pressure acts.
    pub fn duration(&self) -> f64 {
        if self.purpose == Purpose::Trial { self.length } else { self.next_time - self.time }
    }

    /// A stage that does not advance the time.
    pub fn instant(purpose: Purpose, time: f64, length: f64) -> Self {
        let [keep, weight, next_keep, trend, relaxation] = [0.0; 5];
        Self {
            purpose,
            keep,
            length,
            weight,
            time,
            next_time: time,
            next_keep,
            trend,
            relaxation,
            step: length,
        }
    }
}

/// The Runge-Kutta register.
pub struct Rates {
    pub velocity: FaceVector,
    /// The rates of ρh, ρY and ρ. Between stages they already hold the next one's diffusion and forcing.
    pub enthalpy: Option<Field<Centre>>,
    pub vapour: Option<Field<Centre>>,
    pub density: Option<Field<Centre>>,
}

impl Rates {
    pub fn new(model: &Model) -> Result<Self> {
        let field = |is_needed: bool| is_needed.then(|| Field::zeroed(model.grid.shape)).transpose();
        Ok(Self {
            velocity: FaceVector::zeroed(model.grid.shape)?,
            enthalpy: field(model.physics.enthalpy)?,
            vapour: field(model.physics.vapour)?,
            density: field(model.physics.variable_density)?,
        })
    }

    /// The rates of ρ, ρY and ρh, in the order of `Amounts`.
    pub fn conserved(&mut self) -> [Option<&mut Field<Centre>>; 3] {
        [&mut self.density, &mut self.vapour, &mut self.enthalpy].map(Option::as_mut)
    }

    pub fn clear_scalars(&mut self) {
        self.conserved().into_iter().flatten().for_each(|rate| rate.values_mut().fill(0.0));
    }
}

impl Gas {
    /// The boundaries must already be at `stage.next_time`. `next_pressure` is p₀ then.
    pub(super) fn take_stage(&mut self, stage: &Stage, next_pressure: f64) {
        let Self { model, state, rates, transport, liquid, projection, work, stopwatch, .. } = self;
        let is_advancing = stage.purpose == Purpose::Advance;

        // The explicit terms of momentum, ρ, ρh and ρY, and ∇·u* of the velocity that they predict.
        if is_advancing && !transport.is_empty() {
            transport.advance(model, stage, state, liquid.sources(), &mut work.workers);
            stopwatch.lap("carried scalars");
        }
        if let Some(spheres) = liquid.spheres.as_mut().filter(|_| is_advancing) {
            spheres.move_on(stage.duration());
            stopwatch.lap("paths of spheres");
        }
        tendencies::find(model, stage, state, liquid, rates, projection, work);
        state.pressure = next_pressure;
        stopwatch.lap("momentum and advection");

        // The scalars at the end of the stage, their diffusion, and the ∇·u that they require.
        let is_fused = is_advancing && liquid.spheres.is_none() && state.transported.is_empty();
        if is_advancing {
            self.advance_scalars(stage, is_fused);
        }
        if self.model.physics.enthalpy {
            self.find_expansion(Expansion { stage, is_projecting: true, is_fused });
            self.stopwatch.lap("diffusion and expansion");
        }

        // ∇²φ = ∇·u* − ∇·u, and u = u* − ∇φ.
        let Self { model, state, rates, transport, projection, limits, work, stopwatch, .. } = self;
        let (species, rates) = (transport.species.as_ref(), &mut rates.velocity);
        if model.balance != Balance::Unneeded {
            projection.balance(model, stage, state, species, rates, work);
        }
        projection.poisson.solve();
        stopwatch.lap("pressure");
        projection.correct(model, stage, limits.cfl_rates.speed, &mut state.velocity, rates, work);
        stopwatch.lap("projection");
    }

    /// With `is_fused`, most planes are left to the sweep of the expansion, which has them in cache.
    fn advance_scalars(&mut self, stage: &Stage, is_fused: bool) {
        let Self { model, state, rates, transport, liquid, projection, accounts, work, stopwatch, .. } = self;
        if let Some(regions) = &projection.regions {
            regions.compress(&model.grid, stage.weight, rates, &mut accounts.crossed);
        }
        if let Some(bodies) = immersion::bodies(model, liquid.spheres.as_deref()) {
            bodies.complete_rates(model, stage, state, rates, &mut accounts.crossed, work);
        }
        accounts.add_stage(stage.weight, &work.tallies);
        self.bounds.iter_mut().for_each(|bounds| bounds.note_forcing(&work.tallies));

        if model.physics.enthalpy {
            scalars::advance(model, rates, stage.length, is_fused, state, &mut work.workers);
            if liquid.spheres.is_none() {
                scalars::fill_ghosts(model, state);
            }
            stopwatch.lap("scalars");
        }
        if let Some(spheres) = &mut liquid.spheres {
            immersion::impose_scalars(model, stage, spheres, state, &mut work.workers);
            let (velocity, poisson) = (&mut state.velocity, &mut projection.poisson);
            immersion::impose_velocity(model, stage, spheres, &rates.velocity, velocity, poisson, work);
            stopwatch.lap("surfaces of spheres");
        }
        if !state.transported.is_empty() {
            transport.complete(model, stage, state, &mut work.workers);
            stopwatch.lap("carried scalars");
        }
        // The last stage finds the diffusion that the next step begins with.
        if stage.next_keep == 0.0 && model.eddy_model.is_some() && model.physics.enthalpy {
            eddy_viscosity::find(model, state, &mut work.workers);
            stopwatch.lap("eddy viscosity");
        }
    }

    fn find_expansion(&mut self, expansion: Expansion) {
        let Self { model, state, rates, transport, liquid, projection, work, stopwatch, .. } = self;
        if transport.species.is_some() {
            let sources = liquid.sources();
            transport.diffuse_species(model, expansion.stage, state, sources, rates, &mut work.workers);
            stopwatch.lap("carried scalars");
        }
        let species = transport.species.as_ref();
        expansion.find(model, (liquid, species), state, rates, &mut projection.poisson, work);
    }

    /// Finds the diffusion and the expansion again, after the scalars were changed outside a stage.
    pub(super) fn refresh_expansion(&mut self, stage: &Stage) {
        if self.model.wall_law.is_some() {
            // The law of the wall reads the temperature.
            eddy_viscosity::fill_ghosts(&self.model, &mut self.state);
        }
        self.find_expansion(Expansion { stage, is_projecting: false, is_fused: false });
    }
}
