//! The low-Mach gas solver. Every method of `Gas` that takes `&mut self` is collective.
//!
//! `Gas` owns the parts and calls them in order: in `step`, `stage`, `start` and `store`. No part sees `Gas`. Each takes
//! what it reads and writes as arguments.

mod axis;
mod boundaries;
mod bounds;
mod budget;
mod carrier;
mod centring;
mod drive;
mod eddy_viscosity;
mod face_values;
mod frozen;
mod liquid;
mod metrics;
mod model;
mod pipe;
mod pipe_in_box;
mod pressure_history;
mod projection;
mod sample;
mod solids;
mod sources;
mod stage;
mod start;
mod state_check;
mod step;
mod step_control;
mod step_limits;
mod stirring;
mod store;
mod terms;
#[cfg(test)]
mod tests;
mod transported;
mod upwinding;
mod wall_law;

use std::sync::Arc;

use bounds::Bounds;
use budget::Accounts;
use liquid::Liquid;
use model::Model;
use pipe::Precursor;
use projection::Projection;
pub use sample::Sampler;
use sources::SourceHistory;
use spray_compiler::case::{Case, Domain};
use stage::{Rates, Workspace};
use step_control::StepControl;
use step_limits::StepLimits;
use stirring::Stirring;
use transported::ScalarTransport;
use upwinding::Upwinding;

use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::immersed::Spheres;
use crate::io::warnings::Warnings;
use crate::mesh::field::Shape;
use crate::mesh::grid::Grid;
use crate::physics::budget::GasBudget;
use crate::physics::state::State;
use crate::poisson::Poisson;

pub struct Gas {
    case: Case,
    model: Model,
    time: f64,
    state: State,
    rates: Rates,
    transport: ScalarTransport,
    liquid: Liquid,
    projection: Projection,
    pipe: Option<Box<Precursor>>,
    stirring: Option<Stirring>,
    limits: StepLimits,
    bounds: Option<Bounds>,
    accounts: Accounts,
    work: Workspace,
    stopwatch: Stopwatch,
    pub warnings: Warnings,
}

fn is_two_way(case: &Case) -> bool {
    case.droplets.as_ref().is_some_and(|model| model.two_way)
}

fn keeps_pressure(case: &Case) -> bool {
    case.physics.variable_density || case.physics.dynamic_pressure || case.resolved().is_some()
}

impl Gas {
    /// Allocates and compiles, for the threads of the current rayon pool. `initialise`, `restore` or
    /// `start_from` follows.
    pub fn new(case: &Case, grid: Arc<Grid>) -> Result<Self> {
        let (threads, shape) = (rayon::current_num_threads(), grid.shape);
        let (pipe, poisson, step_control) =
            (Precursor::new(case, &grid)?, Poisson::new(&grid, threads)?, StepControl::new(case, &grid)?);
        let model = Model::new(case, grid)?;
        let mut work = Workspace::new(&model, &poisson.transform)?;
        Ok(Self {
            case: case.clone(),
            time: 0.0,
            transport: ScalarTransport::new(case, &model, &step_control, &mut work.workers)?,
            state: State::new(case, shape)?,
            rates: Rates::new(&model)?,
            projection: Projection::new(&model, poisson, keeps_pressure(case))?,
            liquid: Liquid {
                source_history: is_two_way(case)
                    .then(|| SourceHistory::new(case, &model.grid))
                    .transpose()?,
                spheres: Spheres::new(case, &model.grid)?,
            },
            pipe,
            stirring: Stirring::new(case, &model.grid),
            limits: StepLimits::new(case, &model, step_control, &mut work.workers)?,
            bounds: Bounds::new(case, shape)?,
            accounts: Accounts::default(),
            stopwatch: Stopwatch::default(),
            warnings: Warnings::default(),
            work,
            model,
        })
    }

    /// An estimate of the bytes that all ranks together need.
    pub fn memory(case: &Case) -> usize {
        // The velocity, its rate and the pressure's spectrum.
        const ALWAYS: usize = 7;
        let physics = case.physics;
        let transported = [
            (physics.enthalpy, 3),
            (physics.vapour, 2),
            (physics.variable_density, 2),
            (keeps_pressure(case), 3),
            (case.turbulence.is_some(), 1),
            (case.domain.as_ref().is_some_and(|domain| !domain.solids.all.is_empty()), 1),
            (true, ScalarTransport::fields(case)),
            (is_two_way(case), 7),
            (Upwinding::is_needed(case), Upwinding::FIELDS),
        ];
        let fields = ALWAYS
            + transported.iter().map(|(is_used, fields)| usize::from(*is_used) * fields).sum::<usize>();
        let bytes = |domain: &Domain, fields: usize| {
            let cells = domain.axes.each_ref().map(|axis| axis.cells());
            let values = Shape::new(cells, false).plane.saturating_mul(cells[2] + 6).saturating_mul(fields);
            values.saturating_add(Poisson::values(domain)).saturating_mul(size_of::<f64>())
        };
        let jet = case.domain.as_ref().map_or(0, |domain| bytes(domain, fields));
        jet.saturating_add(pipe::domain(case).map_or(0, |domain| bytes(&domain, ALWAYS)))
    }

    /// The most ranks that can share the case.
    pub fn most_ranks(case: &Case) -> usize {
        case.domain
            .iter()
            .chain(&pipe::domain(case))
            .map(|domain| domain.axes[2].cells())
            .min()
            .unwrap_or(usize::MAX)
    }

    /// Takes one step of the precursor pipe's spin-up, and returns the fraction done; `None` once the gas can advance.
    /// A checkpoint may be written between calls.
    pub fn develop_inflow(&mut self) -> Result<Option<f64>> {
        let Some(pipe) = &mut self.pipe else { return Ok(None) };
        let share = pipe.develop(&mut self.warnings)?;
        if share.is_some() && pipe.is_developed() {
            self.update_boundaries(0.0, 1.0, self.state.pressure);
            self.project()?;
        }
        Ok(share)
    }

    /// Warns if the precursor pipe has lost its turbulence. Collective.
    pub fn watch_pipe(&mut self, time: f64) {
        self.pipe
            .iter()
            .for_each(|pipe| pipe.warn_if_laminar(format_args!("by t = {time:.4e} s"), &mut self.warnings));
    }

    /// Collective.
    fn budget(&self) -> GasBudget {
        self.accounts.statement(&self.model.grid, &self.state, self.liquid.spheres.as_deref())
    }

    pub fn sampler(&self) -> Result<Sampler> {
        Sampler::new(&self.model)
    }

    /// The largest magnitude of any velocity component, over all ranks.
    pub fn top_speed(&self) -> f64 {
        self.limits.cfl_rates.speed
    }

    pub fn grid(&self) -> &Arc<Grid> {
        &self.model.grid
    }
}
