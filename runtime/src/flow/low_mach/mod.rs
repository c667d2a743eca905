//! The low-Mach gas solver. Every method that takes `&mut self` is collective.

mod absorb;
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
mod metrics;
mod model;
mod pipe;
mod pipe_in_box;
mod pressure_history;
mod sample;
mod solids;
mod sources;
mod spheres;
mod stage;
mod start;
mod state_check;
mod step_control;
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
use drive::DrivingRates;
use model::{Balance, Model};
use pipe::Precursor;
use pressure_history::PressureHistory;
pub use sample::Sampler;
use solids::{Blocking, Regions};
use sources::SourceHistory;
use spray_compiler::case::{Case, Domain, Pulses};
use stage::{Purpose, Rates, SCHEME, Stage, Tally, Worker};
use step_control::{CflRates, StepControl};
use stirring::Stirring;
use transported::ScalarTransport;
use upwinding::Upwinding;

use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::coupling::Coupling;
use crate::immersed::Spheres;
use crate::io::warnings::Warnings;
use crate::mesh::field::Shape;
use crate::mesh::grid::Grid;
use crate::physics::budget::GasBudget;
use crate::physics::formulas::Fault;
use crate::physics::state::State;
use crate::poisson::Poisson;

/// The share of a drift from the equation of state that is undone in one step.
const RELAXATION: f64 = 0.5;

pub struct Gas {
    case: Case,
    model: Model,
    state: State,
    step_history: StepHistory,
    rates: Rates,
    poisson: Poisson,
    pressure_history: Option<PressureHistory>,
    sources: Option<SourceHistory>,
    spheres: Option<Box<Spheres>>,
    blocking: Option<Blocking>,
    regions: Option<Regions>,
    transport: ScalarTransport,
    pipe: Option<Box<Precursor>>,
    step_control: StepControl,
    drive: DrivingRates,
    stirring: Option<Stirring>,
    pulses: Pulses,
    /// What a smooth pulse allows of the step under way.
    pulse_step: f64,
    /// Of the present state.
    cfl_rates: CflRates,
    bounds: Option<Bounds>,
    workers: Vec<Worker>,
    tallies: Vec<Tally>,
    plane_peaks: Vec<state_check::Peaks>,
    budget: GasBudget,
    /// This rank's part of what the step under way adds to the budget.
    crossed: GasBudget,
    /// The force that has held the bulk velocity in the step under way.
    bulk_force_sum: [f64; 3],
    fault: Fault,
    /// What was said against the case's step.
    complaint: Option<String>,
    stopwatch: Stopwatch,
    pub warnings: Warnings,
}

/// The numbers that pass from one step to the next.
#[derive(Clone, Copy, Default)]
struct StepHistory {
    time: f64,
    last_step: f64,
    /// What the last step could have been.
    allowed_step: f64,
    /// How fast the greatest convective rate grew over it.
    convection_rise: f64,
    /// dp₀/dt, and the flow out through the boundary that it was found with.
    pressure_rate: f64,
    outward: f64,
    /// 1/ρ₀, for the least density ρ₀.
    projection_volume: f64,
    bulk_force: [f64; 3],
    /// The bounds on the temperature of a gas with droplets, each with the pressure that it is at. 0 at first.
    extremes: [[f64; 2]; 2],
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
        let mut workers: Vec<_> =
            (0..threads).map(|_| Worker::new(&model, &poisson.transform)).collect::<Result<_>>()?;
        Ok(Self {
            case: case.clone(),
            transport: ScalarTransport::new(case, &model, &step_control, &mut workers)?,
            state: State::new(case, shape)?,
            step_history: StepHistory {
                projection_volume: 1.0 / model.ambient_density,
                ..StepHistory::default()
            },
            rates: Rates::new(&model)?,
            pressure_history: keeps_pressure(case).then(|| PressureHistory::new(&model)).transpose()?,
            sources: is_two_way(case).then(|| SourceHistory::new(case, &model.grid)).transpose()?,
            spheres: Spheres::new(case, &model.grid)?,
            blocking: model.solids.is_some().then(|| Blocking::new(&model.grid)).transpose()?,
            regions: Regions::new(&model.grid),
            pipe,
            step_control,
            drive: DrivingRates::new(case, &model, &mut workers)?,
            stirring: Stirring::new(case, &model.grid),
            pulses: Pulses::new(case),
            pulse_step: f64::INFINITY,
            cfl_rates: CflRates::default(),
            bounds: Bounds::new(case, shape)?,
            workers,
            tallies: vec![Tally::default(); model.velocity_planes().len()],
            plane_peaks: vec![Default::default(); shape.cells[2] as usize],
            budget: GasBudget::default(),
            crossed: GasBudget::default(),
            bulk_force_sum: [0.0; 3],
            fault: Fault::default(),
            complaint: None,
            stopwatch: Stopwatch::default(),
            warnings: Warnings::default(),
            poisson,
            model,
        })
    }

    /// Roughly the bytes that all ranks together need.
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

    /// Takes one step of the precursor pipe's spin-up, and returns the share done; `None` once the gas
    /// can advance. A checkpoint may be written between calls.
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

    fn choose_step(&mut self, time: f64) -> f64 {
        if let Some(step) = self.step_control.fixed {
            return step;
        }
        let by_spheres = self.spheres.as_ref().map_or(f64::INFINITY, |spheres| spheres.longest_step());
        let step = self.pulses.step(time, self.longest_step().min(by_spheres));
        self.pulse_step = if step.is_resolving { step.length } else { f64::INFINITY };
        step.length
    }

    fn longest_step(&self) -> f64 {
        self.step_control.step(
            self.cfl_rates,
            self.step_history.allowed_step,
            self.step_history.convection_rise,
        )
    }

    /// Starts a step's sources afresh. It is called at most once between `choose_step` and `advance`.
    pub fn couple(&mut self) -> Coupling<'_> {
        self.stopwatch.start();
        self.sources.iter_mut().for_each(|sources| sources.renew(&mut self.workers));
        self.stopwatch.lap("sources");
        Coupling {
            grid: &self.model.grid,
            state: &self.state,
            crossing_time: if self.cfl_rates.combined > 0.0 {
                self.cfl_rates.combined.powf(-0.5)
            } else {
                0.0
            },
            sources: self.sources.as_mut().map(|sources| &mut sources.current),
            spheres: self.spheres.as_deref_mut(),
        }
    }

    fn advance(&mut self, time: f64, step: f64) -> Result<()> {
        if self.case.frozen.is_some() {
            return self.advance_frozen(time + step);
        }
        self.stopwatch.start();
        if let Some(pipe) = &mut self.pipe {
            pipe.advance(step)?;
            self.stopwatch.lap("pipe");
        }
        self.stir(0.5 * step);
        let (mut stage, first_pressure) = (self.begin_step(time, step), self.state.pressure);
        let has_trend = self.sources.as_ref().is_some_and(|sources| sources.has_previous);
        // Of dp₀/dt.
        let mut register = 0.0;
        for index in 0..SCHEME.len() {
            stage = stage.next(index, time, has_trend.then_some(self.step_history.last_step));
            register = stage.keep * register + self.step_history.pressure_rate;
            let next_pressure = self.state.pressure + stage.length * register;
            self.update_boundaries(stage.next_time, Stage::end_share(index), next_pressure);
            self.take_stage(&stage, next_pressure);
            self.budget.compression.enthalpy += stage.length * register * self.model.grid.gas_volume;
        }
        let pressure = self.state.pressure;
        if self.model.balance == Balance::Pressure {
            self.close_pressure(&stage);
        }
        self.stir(0.5 * step);
        self.end_step(time, step, first_pressure)?;
        self.end_spheres(step, pressure)
    }

    /// Half a step's work comes before the stages and half after them, which keeps the second order.
    fn stir(&mut self, duration: f64) {
        if let Some(stirring) = &mut self.stirring {
            stirring.stir(&self.model.grid, &self.model.boundaries, &mut self.state, duration);
            self.fill_velocity_ghosts(2);
            self.stopwatch.lap("stirring");
        }
    }

    /// Returns a stage that ends where the step starts.
    fn begin_step(&mut self, time: f64, step: f64) -> Stage {
        let relaxation = RELAXATION / step.max(self.step_history.last_step);
        let stage = Stage { relaxation, ..Stage::standing(Purpose::Advance, time, step) };
        self.bounds.iter_mut().for_each(Bounds::begin_step);
        self.begin_spheres(time, step);
        if let Some(sources) = &mut self.sources {
            if sources.is_spent {
                sources.renew(&mut self.workers);
            }
            self.model.solids.iter().for_each(|solids| sources.leave_solids(solids, &self.model.grid));
            if self.spheres.as_ref().is_none_or(|spheres| spheres.has_points) {
                sources.close(&self.model.grid, &self.state, step, &mut self.workers);
            }
            sources.is_spent = true;
            if self.model.balance == Balance::Pressure {
                self.refresh_pressure_rate(&stage);
            }
            self.stopwatch.lap("sources");
        }
        // Resolved droplets alone read only the latest pressure.
        if self.model.physics.variable_density || self.model.physics.dynamic_pressure {
            self.pressure_history
                .iter_mut()
                .for_each(|pressure_history| pressure_history.begin_step(step, &mut self.workers));
        }
        self.stopwatch.lap("projection");
        stage
    }

    /// `pressure` is that at the step's start.
    fn end_step(&mut self, time: f64, step: f64, pressure: f64) -> Result<()> {
        let mut allowed_step = self.longest_step().min(self.pulse_step);
        if self
            .pressure_history
            .as_mut()
            .is_none_or(|pressure_history| pressure_history.end_step(&self.model, step))
        {
            self.step_history.bulk_force = self.bulk_force_sum;
            allowed_step = allowed_step.min(self.cfl_rates.after_short_step(step));
        }
        self.close_accounts();
        (self.step_history.time, self.step_history.allowed_step) = (time + step, allowed_step);
        self.continue_into_solids();
        if self.model.eddy_model.is_some() && !self.model.physics.enthalpy {
            self.find_eddy_viscosity();
            self.stopwatch.lap("eddy viscosity");
        } else if self.model.wall_law.is_some_and(|law| law.friction.is_none()) {
            // This law reads the velocity, which the last projection has changed.
            self.fill_eddy_viscosity_ghosts();
            if self.model.has_thermal_walls {
                self.sweep_expansion(&Stage::standing(Purpose::Advance, time + step, 0.0), false, false);
            }
        }
        let cfl_rates = self.check_state()?;
        self.step_history.convection_rise =
            (cfl_rates.convection - self.cfl_rates.convection) / step.max(self.step_history.last_step);
        (self.cfl_rates, self.step_history.last_step) = (cfl_rates, step);
        self.keep_bounds(pressure)?;
        self.stopwatch.lap("survey");
        Ok(())
    }

    /// Sets the boundaries for a time, which is `share` of the way through the pipe's last step.
    fn update_boundaries(&mut self, time: f64, share: f64, pressure: f64) {
        let Model { boundaries, grid, solids, .. } = &mut self.model;
        boundaries.update(grid, time, pressure, &mut self.fault);
        solids.iter_mut().for_each(|solids| solids.update(grid, time, pressure, &mut self.fault));
        if let (Some(pipe), Some(orifice)) = (&self.pipe, &mut boundaries.orifice) {
            pipe.feed(share, orifice);
        }
        self.bounds.iter_mut().for_each(|bounds| bounds.take_in(&self.model));
        self.hold_frozen_inflow();
    }

    pub fn grid(&self) -> &Arc<Grid> {
        &self.model.grid
    }

    pub fn state(&self) -> &State {
        &self.state
    }
}
