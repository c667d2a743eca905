//! The gas as the time loop and the droplets see it.

use spray_compiler::case::Case;

use super::budget::ambient_shares;
use super::liquid::{Liquid, deposit};
use super::model::Balance;
use super::sample::Solution;
use super::{Gas, Sampler};
use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::coupling::{CellSource, CoupledGas, Coupling};
use crate::flow::{Carrier, Quantity};
use crate::immersed::Spheres;
use crate::io::checkpoint::{Reader, Writer};
use crate::io::warnings::Warnings;
use crate::physics::budget::LiquidBudget;
use crate::physics::ledger::Ledger;
use crate::physics::state::State;

impl Carrier for Gas {
    fn initialise(&mut self, _: &Case) -> Result<()> {
        self.set_initial_values()?;
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.trip())?;
        self.complete_initial_state()
    }

    /// A field that the checkpoint lacks takes its initial value.
    fn start_from(&mut self, checkpoint: &Reader) -> Result<()> {
        self.set_initial_values()?;
        self.interpolate_from("gas", checkpoint)?;
        self.warn_of_dropped_state(checkpoint);
        if self.model.balance == Balance::Pressure {
            self.state.pressure = checkpoint.value("gas/pressure")?;
        }
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.start_from(checkpoint))?;
        self.complete_initial_state()
    }

    fn restore(&mut self, checkpoint: &Reader, _: f64) -> Result<()> {
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.restore(checkpoint))?;
        self.restore_from("gas", checkpoint)?;
        self.update_stated_gas()?;
        self.liquid.spheres.as_mut().map_or(Ok(()), |spheres| spheres.restore(checkpoint, &self.state))
    }

    fn save(&mut self, checkpoint: &mut Writer) -> Result<()> {
        self.save_as("gas", checkpoint)?;
        self.liquid.spheres.as_ref().map_or(Ok(()), |spheres| spheres.save(checkpoint))?;
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.save(checkpoint))
    }

    fn choose_step(&mut self, time: f64) -> f64 {
        let by_spheres = self.liquid.spheres.as_ref().map_or(f64::INFINITY, |spheres| spheres.longest_step());
        let Some(step) = self.limits.control.fixed else { return self.limits.choose(time, by_spheres) };
        // A contact's spring softens as 1/Δt².
        if step > 2.0 * by_spheres {
            self.warnings.once("step of spheres", || format!(
                "the fixed `step` of {step:.3e} s is too long for the resolved droplets, which would sink into walls and \
                 each other: use one below {by_spheres:.1e} s, or leave `step` out"
            ));
        }
        step
    }

    fn advance(&mut self, time: f64, step: f64) -> Result<()> {
        if self.case.frozen.is_none() {
            return self.take_step(time, step);
        }
        self.time = time + step;
        if self.state.stated.is_some() {
            self.limits.note_allowed_step(None);
        }
        self.update_stated_gas()
    }

    fn pressure(&self) -> f64 {
        self.state.pressure
    }

    fn ledger(&self, liquid: Option<LiquidBudget>) -> Ledger {
        let mut budget = self.budget();
        let vapours = match &self.transport.species {
            Some(species) => species.budgets(&self.model, &self.state, &mut budget),
            None => ambient_shares(&self.case, &budget),
        };
        let work = self.state.pressure * self.model.grid.gas_volume;
        Ledger::of_case(&self.case, Some((budget, &vapours)), liquid, work)
    }

    fn sample(&self, quantity: Quantity, k: isize, sampler: Option<&mut Sampler>, values: &mut [f64]) {
        let Some(sampler) = sampler else { return };
        let (pressure, spheres) = (self.projection.history.as_ref(), self.liquid.spheres.as_deref());
        let solution = Solution {
            model: &self.model,
            state: &self.state,
            time: self.time,
            pressure,
            spheres,
            bulk_force: self.projection.mean.bulk_force,
        };
        match quantity {
            Quantity::AtCentre(input) => solution.sample(input, k, sampler, values),
            Quantity::OnFace(input, face) => solution.sample_on(face, input, k, sampler, values),
            Quantity::BetweenFaces(axis) => solution.sample_between_faces(axis, k, sampler, values),
        }
    }

    fn warnings(&mut self) -> &mut Warnings {
        &mut self.warnings
    }

    fn stopwatch(&mut self) -> &mut Stopwatch {
        &mut self.stopwatch
    }

    fn gas(&self) -> Option<&Gas> {
        Some(self)
    }

    fn gas_mut(&mut self) -> Option<&mut Gas> {
        Some(self)
    }
}

impl CoupledGas for Gas {
    fn state(&self) -> &State {
        &self.state
    }

    fn couple(&mut self) -> Coupling<'_> {
        self.stopwatch.start();
        let (Liquid { source_history, spheres }, squared_rate) =
            (&mut self.liquid, self.limits.cfl_rates.combined);
        source_history.iter_mut().for_each(|sources| sources.renew(&mut self.work.workers));
        self.stopwatch.lap("sources");
        Coupling {
            state: &self.state,
            crossing_time: if squared_rate > 0.0 { squared_rate.powf(-0.5) } else { 0.0 },
            sources: source_history.as_mut().map(|sources| &mut sources.current),
            spheres: spheres.as_deref_mut(),
        }
    }

    fn spheres(&mut self) -> Option<&mut Spheres> {
        self.liquid.spheres.as_deref_mut()
    }

    fn absorb<'a>(&mut self, sources: impl Iterator<Item = &'a CellSource>) -> Result<bool> {
        deposit(&self.model, sources, &mut self.rates, &mut self.accounts);
        let pressure = self.state.pressure;
        self.apply_increments()?;
        if let Self { bounds: Some(bounds), model, state, transport, accounts, work, .. } = self
            && bounds.displace_vapour(model, f64::MIN, state, transport, accounts, work)
        {
            self.rates.clear_scalars();
            self.apply_increments()?;
        }
        self.liquid.spheres.as_mut().map_or(Ok(()), |spheres| spheres.settle(&self.state))?;
        Ok(self.state.pressure != pressure)
    }
}
