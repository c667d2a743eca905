//! The check of the state after a step, and the choice of the next step.

use spray_compiler::case::Step;

use super::ElsaFlow;
use super::block::Block;
use super::field_2d::{AXIAL, each};
use super::model::Model;
use crate::base::error::{Result, RunError};

/// The CFL number: the fraction of a cell that may flow out of it in a step.
const COURANT: f64 = 0.85;
/// The same for explicit diffusion along z, which can be 2.5 times as large at a density jump.
const DIFFUSION_NUMBER: f64 = 0.4;
const MOST_GROWTH: f64 = 1.1;
/// The longest step and the first, as fractions of the run.
const LONGEST: f64 = 1e-3;
const FIRST: f64 = 1e-5;

/// A phase's property ranges are checked where it has more than this fraction of the mass.
const WATCHED: f64 = 0.01;

/// The greatest values among the cells.
#[derive(Clone, Copy, Default)]
pub struct Extremes {
    /// The rates of advection, and of diffusion along z, in 1/s.
    pub outflow: f64,
    pub diffusion: f64,
    /// [−min, max] of the temperature, for the gas and for the liquid.
    pub temperatures: [[f64; 2]; 2],
}

impl Block {
    /// A field's maximum over the block's own cells.
    pub fn greatest(&self, model: &Model, field: &[f64]) -> f64 {
        let mut lanes = [0.0; 8];
        for chunk in self.rows(model).flat_map(|row| field[row].chunks(8)) {
            lanes
                .iter_mut()
                .zip(chunk)
                .for_each(|(lane, value)| *lane = if *value > *lane { *value } else { *lane });
        }
        lanes.into_iter().fold(0.0, f64::max)
    }

    /// Finds the diffusive rate; with `is_thorough`, also the temperatures and the first invalid cell.
    pub fn check_state(&mut self, model: &Model, is_thorough: bool) {
        let turbulence = &model.turbulence;
        let shares =
            [model.liquid_share, model.vapour_share, model.heat_share, 1.0 / turbulence.sigma_energy];
        // A normal stress has twice the viscosity, but needs no margin for a density jump.
        let share = shares.into_iter().fold(1.0 / turbulence.sigma_dissipation, f64::max).max(1.0);
        let (derived, metrics) = (&mut self.derived, &self.metrics);
        each!(model.layout, model.layout.inner(), |at| {
            let mut taken = at.splat(0.0);
            for face in [at, at.above(AXIAL)] {
                let molecular = face
                    .mean(&derived.heat_diffusivity, AXIAL)
                    .maximum(face.mean(&derived.vapour_diffusivity, AXIAL));
                let molecular = molecular.maximum(face.mean(&derived.viscosity, AXIAL));
                taken += face.get(&metrics.reach[AXIAL])
                    * (molecular + share * face.mean(&derived.eddy_viscosity, AXIAL));
            }
            at.set(&mut derived.measured, taken / at.get(&metrics.volume));
        });
        self.extremes.diffusion = self.greatest(model, &self.derived.measured);
        self.extremes.temperatures = [[f64::NEG_INFINITY; 2]; 2];
        for at in self.rows(model).flatten().take_while(|_| is_thorough) {
            let (state, derived) = (&self.state, &self.derived);
            let temperatures = [state.gas_temperature[at], state.liquid_temperature[at]];
            let masses = [state.gas[at], state.liquid[at]];
            for ((range, temperature), mass) in
                self.extremes.temperatures.iter_mut().zip(temperatures).zip(masses)
            {
                if mass > WATCHED * derived.mass[at] {
                    *range = [range[0].max(-temperature), range[1].max(temperature)];
                }
            }
            let values = [
                ("gas temperature", temperatures[0]),
                ("liquid temperature", temperatures[1]),
                ("gas density", derived.gas_density[at]),
                ("turbulent energy", derived.energy[at]),
                ("turbulent dissipation", derived.dissipation[at]),
            ];
            if let Some((name, value)) =
                values.into_iter().find(|(_, value)| !(*value > 0.0 && value.is_finite()))
            {
                self.fault = Some(format!("the {name} is {value:.4e} at {}", self.place(model, at)));
                return;
            }
        }
    }
}

impl ElsaFlow {
    /// Fills the ghosts and all that is derived, and checks the state. Collective.
    pub(super) fn update_and_check(&mut self, is_thorough: bool) -> Result<()> {
        self.exchange_ghost_planes();
        self.in_blocks(|block, model, inlet, scratch| {
            block.close(model, inlet);
            block.find_diffusivities(model);
            block.find_strain(model, &mut scratch.spare);
            block.extremes.outflow = block.outflow(model);
            block.check_state(model, is_thorough);
        });
        let mut greatest = [f64::NEG_INFINITY; 6];
        for Extremes { outflow, diffusion, temperatures: [gas, liquid] } in
            self.blocks.iter().map(|block| block.extremes)
        {
            let values = [outflow, diffusion, gas[0], gas[1], liquid[0], liquid[1]];
            greatest.iter_mut().zip(values).for_each(|(greatest, value)| *greatest = greatest.max(value));
        }
        self.model.grid.ranks.maximum(&mut greatest);
        let [outflow, diffusion, temperatures @ ..] = greatest;
        (self.outflow, self.diffusion_limit) = (outflow, DIFFUSION_NUMBER / diffusion);
        for ((material, ranges), found) in self.watched.iter_mut().zip(temperatures.chunks(2)) {
            ranges.retain(|range| {
                let beyond = [(-found[0], -found[0] < range.lowest), (found[1], found[1] > range.highest)];
                let Some((temperature, _)) = beyond.into_iter().find(|end| end.1) else { return true };
                self.warnings.once(&format!("{material}.{}", range.property), || {
                    format!(
                        "`{}` of {material} is used at {temperature:.1} K, outside its range of {} K to {} K",
                        range.property, range.lowest, range.highest
                    )
                });
                false
            });
        }
        self.take_fault()
    }

    /// Collective.
    pub(super) fn take_fault(&mut self) -> Result<()> {
        let fault = self.blocks.iter_mut().find_map(|block| block.fault.take());
        self.model.grid.ranks.agree(fault.map_or(Ok(()), |fault| Err(RunError::Failed(fault))))
    }

    /// The longest step that the state allows. It is the same on all ranks.
    pub fn choose_step(&mut self, time: f64) -> f64 {
        let courant = if let Step::Adaptive(Some(courant)) = self.timing.step { courant } else { COURANT };
        let grown = if self.last_step > 0.0 { MOST_GROWTH * self.last_step } else { FIRST * self.timing.end };
        let longest = self.longest_step(time, grown.min(LONGEST * self.timing.end), courant);
        self.pulses.step(time, longest).length
    }

    pub(super) fn longest_step(&mut self, time: f64, wanted: f64, courant: f64) -> f64 {
        let step = wanted.min(courant / self.outflow).min(self.diffusion_limit);
        // A nozzle may be about to open.
        let mut speed: f64 = 0.0;
        for (start, length) in [(time, step), (time + step, 0.0)] {
            self.inlet.evaluate(&self.model, start, length);
            speed = self.inlet.speeds().iter().copied().fold(speed, f64::max);
        }
        step.min(courant * self.model.grid.axes[2].width(0) / speed)
    }
}
