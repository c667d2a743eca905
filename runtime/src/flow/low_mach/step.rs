//! A step of the gas.

use super::bounds::Bounds;
use super::model::{Balance, Model};
use super::solids::extrapolate_into_solids;
use super::stage::{Purpose, SCHEME, Stage, expansion_totals, scalars};
use super::step_control::CflRates;
use super::{Gas, eddy_viscosity, state_check};
use crate::base::error::Result;

/// The fraction of the drift from the equation of state that one step removes.
const RELAXATION: f64 = 0.5;
/// The relative error of p₀ in the equation of state that is left to the next steps' relaxation.
const PRESSURE_TOLERANCE: f64 = 1e-4;
const MOST_CLOSURES: usize = 4;

impl Gas {
    pub(super) fn take_step(&mut self, time: f64, step: f64) -> Result<()> {
        self.stopwatch.start();
        if let Some(pipe) = &mut self.pipe {
            pipe.advance(step)?;
            self.stopwatch.lap("pipe");
        }
        self.stir(0.5 * step);
        let (mut stage, first_pressure) = (self.begin_step(time, step), self.state.pressure);
        let has_trend = self.liquid.source_history.as_ref().is_some_and(|sources| sources.has_previous);
        // The Runge-Kutta register of dp₀/dt.
        let mut register = 0.0;
        for index in 0..SCHEME.len() {
            stage = stage.next(index, time, has_trend.then_some(self.limits.last_step));
            register = stage.keep * register + self.projection.mean.rate;
            let next_pressure = self.state.pressure + stage.length * register;
            self.update_boundaries(stage.next_time, Stage::end_share(index), next_pressure);
            self.take_stage(&stage, next_pressure);
            self.accounts.budget.compression.enthalpy += stage.length * register * self.model.grid.gas_volume;
        }
        let pressure = self.state.pressure;
        if self.model.balance == Balance::Pressure {
            self.close_pressure(&stage);
        }
        self.stir(0.5 * step);
        self.end_step(time, step)?;
        self.keep_bounds(first_pressure)?;
        self.end_spheres(step, pressure)
    }

    /// Strang splitting: half a step of stirring comes before the stages and half after, which keeps second order.
    fn stir(&mut self, duration: f64) {
        if let Some(stirring) = &mut self.stirring {
            stirring.stir(&self.model.grid, &self.model.boundaries, &mut self.state, duration);
            self.model.fill_velocity_ghosts(&mut self.state.velocity, 2);
            self.stopwatch.lap("stirring");
        }
    }

    /// Returns a stage that ends where the step starts.
    fn begin_step(&mut self, time: f64, step: f64) -> Stage {
        let relaxation = RELAXATION / step.max(self.limits.last_step);
        let stage = Stage { relaxation, ..Stage::instant(Purpose::Advance, time, step) };
        let is_closed = self.model.balance == Balance::Pressure;
        self.bounds.iter_mut().for_each(Bounds::begin_step);
        if let Some(spheres) = &mut self.liquid.spheres {
            spheres.begin_step(time, step, is_closed);
            self.stopwatch.lap("paths of spheres");
        }
        if self.liquid.source_history.is_some() {
            self.liquid.close_sources(&self.model, &self.state, step, &mut self.work.workers);
            if is_closed {
                self.refresh_pressure_rate(&stage);
            }
            self.stopwatch.lap("sources");
        }
        // Resolved droplets alone read only the latest pressure.
        let is_extrapolated = self.model.physics.variable_density || self.model.physics.dynamic_pressure;
        if let Some(history) = self.projection.history.as_mut().filter(|_| is_extrapolated) {
            history.begin_step(step, &mut self.work.workers);
        }
        self.stopwatch.lap("projection");
        stage
    }

    /// Sets the boundary values at `time`, which is the fraction `share` of the pipe's last step.
    pub(super) fn update_boundaries(&mut self, time: f64, share: f64, pressure: f64) {
        let Model { boundaries, grid, solids, .. } = &mut self.model;
        boundaries.update(grid, time, pressure, &mut self.work.fault);
        solids.iter_mut().for_each(|solids| solids.update(grid, time, pressure, &mut self.work.fault));
        if let (Some(pipe), Some(orifice)) = (&self.pipe, &mut boundaries.orifice) {
            pipe.feed(share, orifice);
        }
        self.bounds.iter_mut().for_each(|bounds| bounds.note_boundary_values(&self.model));
        // In a frozen gas, the orifice takes the velocity of the gas above it.
        if let Some(orifice) = self.model.boundaries.orifice.as_mut().filter(|_| self.case.frozen.is_some()) {
            let planes = orifice.velocity.iter_mut().zip(self.state.velocity.components());
            planes.for_each(|(plane, field)| plane.copy_from_slice(field.plane(0)));
        }
    }

    /// Finds dp₀/dt again, after the sources or the scalars have changed.
    fn refresh_pressure_rate(&mut self, stage: &Stage) {
        self.refresh_expansion(stage);
        let [expansion, _, compliance, ..] = expansion_totals(&self.model, &self.work.tallies);
        self.projection.mean.rate = (expansion - self.projection.mean.outward) / compliance;
    }

    /// After a step that changed p₀ too much for the scheme, compresses the gas until it meets the equation of state in
    /// the mean. `stage` is the step's last.
    fn close_pressure(&mut self, stage: &Stage) {
        for _ in 0..MOST_CLOSURES {
            let [_, _, compliance, drift, _] = expansion_totals(&self.model, &self.work.tallies);
            let (rise, shape) = (drift / compliance, self.model.grid.shape);
            if rise.abs() < PRESSURE_TOLERANCE * self.state.pressure || rise.is_nan() {
                return;
            }
            for (rate, value) in self.rates.conserved().into_iter().zip([0.0, 0.0, rise]) {
                let Some(rate) = rate else { continue };
                for (k, j) in (0..shape.cells[2]).flat_map(|k| (0..shape.cells[1]).map(move |j| (k, j))) {
                    rate.plane_mut(k)[shape.interior(j)].fill(value);
                }
            }
            self.state.pressure += rise;
            self.accounts.budget.compression.enthalpy += rise * self.model.grid.gas_volume;
            self.update_boundaries(stage.next_time, 1.0, self.state.pressure);
            let workers = &mut self.work.workers;
            self.transport.advance_merging(&self.model, &self.rates, 1.0, &mut self.state, workers);
            self.refresh_pressure_rate(stage);
        }
    }

    fn end_step(&mut self, time: f64, step: f64) -> Result<()> {
        let Self { model, state, transport, projection, limits, accounts, work, .. } = self;
        let is_pressure_kept = projection.end_step(model, step);
        accounts.close(&model.grid);
        limits.note_allowed_step(is_pressure_kept.then_some(step));
        self.time = time + step;
        extrapolate_into_solids(model, transport, state);
        if model.eddy_model.is_some() && !model.physics.enthalpy {
            eddy_viscosity::find(model, state, &mut work.workers);
            self.stopwatch.lap("eddy viscosity");
        } else if model.wall_law.is_some_and(|law| law.friction.is_none()) {
            // This law reads the velocity, which the last projection has changed.
            match model.has_thermal_walls {
                true => self.refresh_expansion(&self.zero_length_stage()),
                false => eddy_viscosity::fill_ghosts(model, state),
            }
        }
        let cfl_rates = self.check_state()?;
        self.limits.end_step(step, cfl_rates);
        Ok(())
    }

    /// `pressure` is that at the step's start.
    fn keep_bounds(&mut self, pressure: f64) -> Result<()> {
        if let Self { bounds: Some(bounds), model, state, transport, liquid, accounts, work, .. } = self {
            let allowed = bounds.of_step(model, liquid, [pressure, state.pressure]);
            if bounds.enforce(model, allowed, state, transport, accounts, work) {
                extrapolate_into_solids(model, transport, state);
                self.refresh_expansion(&self.zero_length_stage());
                self.limits.cfl_rates = self.check_state()?;
            }
        }
        self.stopwatch.lap("survey");
        Ok(())
    }

    /// `pressure` is that of the last stage.
    fn end_spheres(&mut self, step: f64, pressure: f64) -> Result<()> {
        let Some(spheres) = &mut self.liquid.spheres else { return Ok(()) };
        spheres.end_step(step, pressure, &self.state)?;
        let gas_gains = std::mem::take(&mut spheres.gas_gains);
        self.accounts.budget.droplets += gas_gains.evaporated;
        self.accounts.budget.displaced += gas_gains.displaced;
        self.stopwatch.lap("surfaces of spheres");
        Ok(())
    }

    /// Fails if the state is invalid. It depends on the state alone, so that a resumed run finds the same.
    pub(super) fn check_state(&mut self) -> Result<CflRates> {
        let Self { case, model, state, transport, projection, limits, bounds, work, warnings, .. } = self;
        let ranges @ [temperatures, vapours, volumes] = state_check::ranges(model, state, work);
        let (view, is_valid) = (model.view(state, self.time), state_check::is_valid(ranges, state.pressure));
        let present = [temperatures, vapours];
        let reach = bounds.as_mut().map_or(present, |bounds| bounds.note_state(model, present));
        let cfl_rates = limits.measure(model, view, transport, reach, is_valid, work)?;
        limits.warn_if_unstable(cfl_rates, warnings);
        let cfl_rates = limits.with_drive(model, view, cfl_rates, (volumes, projection.mean.rate), work);
        state_check::warn_of_ranges(case, temperatures, warnings);
        projection.mean.projection_volume = volumes[1];
        model.boundaries.check_outflows(&model.grid, &state.velocity);
        if let Some(level) = projection.find_level(model, state) {
            model.boundaries.pressure_level = level;
        }
        Ok(cfl_rates)
    }

    pub(super) fn zero_length_stage(&self) -> Stage {
        Stage::instant(Purpose::Advance, self.time, 0.0)
    }

    /// Adds the rates of ρ, ρY and ρh as increments, and updates all that depends on them, as a step does.
    pub(super) fn apply_increments(&mut self) -> Result<()> {
        scalars::advance(&self.model, &self.rates, 1.0, false, &mut self.state, &mut self.work.workers);
        scalars::fill_ghosts(&self.model, &mut self.state);
        extrapolate_into_solids(&self.model, &self.transport, &mut self.state);
        self.refresh_expansion(&self.zero_length_stage());
        if self.model.balance == Balance::Pressure {
            self.close_pressure(&self.zero_length_stage());
        }
        self.limits.cfl_rates = self.check_state()?;
        Ok(())
    }
}
