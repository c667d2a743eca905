//! The projection: the velocity that removes each cell's excess volume after mixing and evaporation.

use super::ElsaFlow;
use super::block::Block;
use super::field_2d::{AXIAL, RADIAL, each, positive};
use super::model::Model;
use crate::base::error::{Result, RunError};

/// In a closed vessel: the relative tolerance of the volume, and the largest Δp/p of one iteration.
const FILLED: f64 = 1e-9;
const MOST_COMPRESSION: f64 = 0.05;
const MOST_ATTEMPTS: usize = 200;

impl ElsaFlow {
    /// In a closed vessel, changes the pressure until the contents and the inflow fill it. Returns the remaining excess
    /// volume over the gas's volume. Collective.
    pub(super) fn compress(&mut self, step: f64) -> Result<f64> {
        let areas = (0..).map(|j| self.model.grid.area(2, [0, j, 0]));
        let entering =
            step * self.inlet.speeds().iter().zip(areas).map(|(speed, area)| speed * area).sum::<f64>();
        for _ in 0..MOST_ATTEMPTS {
            let [excess, gas, compressibility] = self.sum_cells(|block, model, at| {
                let (derived, vapour) = (&block.derived, block.derived.vapour[at]);
                let capacity =
                    model.phases.gas_enthalpy(1.0 - vapour, vapour, block.state.gas_temperature[at]).1;
                let gas = derived.gas_volume[at];
                let excess = gas + derived.liquid_volume[at] - block.metrics.volume[at];
                [excess, gas, gas * (1.0 - model.phases.gas_constant(vapour) / capacity)]
            });
            let excess = excess + entering;
            if excess.abs() <= FILLED * gas + 1e-14 * self.model.grid.total_volume() {
                return Ok(excess / gas);
            }
            if !(excess / compressibility).is_finite() {
                break;
            }
            let pressure = self.model.phases.pressure;
            let rise = pressure * (excess / compressibility).clamp(-MOST_COMPRESSION, MOST_COMPRESSION);
            self.model.phases.set_pressure(pressure + rise);
            self.totals.compression += gas * rise;
            self.in_blocks(|block, model, _, scratch| {
                let (enthalpy, volume) = (&mut block.state.gas_enthalpy, &block.derived.gas_volume);
                each!(model.layout, model.layout.inner(), |at| {
                    at.add(enthalpy, rise * at.get(volume));
                });
                block.update_temperatures(model, &mut scratch.spare);
            });
        }
        Err(RunError::Failed("the closed domain has no room left for its liquid: open a face".into()))
    }

    /// Projects the momentum. Returns the greatest outflow of a cell over its volume, in 1/s. Collective.
    pub(super) fn project(&mut self, step: f64, excess: f64) -> Result<f64> {
        self.in_blocks(|block, model, inlet, _| {
            block.set_boundary_momentum(model, inlet, step);
            block.find_excess_volume(model, step, excess);
        });
        self.assemble();
        self.pressure.solve(&self.model.grid, step * step)?;
        self.scatter_pressure();
        self.in_blocks(|block, model, _, _| block.correct(model, step));
        let mut outflow = [self.blocks.iter().map(|block| block.extremes.outflow).fold(0.0, f64::max)];
        self.model.grid.ranks.maximum(&mut outflow);
        Ok(outflow[0])
    }

    fn assemble(&mut self) {
        let (layout, system, first) = (self.model.layout, &mut self.pressure, self.model.grid.slab().start);
        let (width, operator) = (system.width, &mut system.operator);
        let [radial_links, axial_links] = &mut operator.links;
        for block in &self.blocks {
            let (length, start) = (block.planes.len(), (block.planes.start - first) * width);
            let link =
                |axis: usize, at: usize| block.metrics.area[axis][at] * block.derived.mobility[axis][at];
            for (j, row) in block.rows(&self.model).enumerate() {
                for (k, at) in row.clone().enumerate() {
                    let (own, inner, lower) = (start + k * width + j, link(RADIAL, at), link(AXIAL, at));
                    (radial_links[own], axial_links[own]) = (inner, lower);
                    operator.diagonal[own] =
                        inner + lower + link(RADIAL, at + layout.width) + link(AXIAL, at + 1);
                    system.source[own] = block.derived.measured[at];
                }
                axial_links[start + length * width + j] = link(AXIAL, row.end);
            }
        }
        // In a closed vessel the system is singular. Tying its last cell to 0 fixes only the level.
        if self.model.is_closed() && self.model.grid.neighbour(1).is_none() {
            let last = operator.diagonal.len() - width + layout.rows as usize - 1;
            operator.diagonal[last] =
                if operator.diagonal[last] > 0.0 { 2.0 * operator.diagonal[last] } else { 1.0 };
        }
    }

    /// Gives each block the pressure in its planes and the two beside them.
    pub(super) fn scatter_pressure(&mut self) {
        let (layout, grid, system) = (self.model.layout, &self.model.grid, &mut self.pressure);
        self.pressure_level = if self.model.is_closed() { system.mean(grid) } else { 0.0 };
        for block in &mut self.blocks {
            let planes = system.solution[(block.planes.start - grid.slab().start) * system.width..]
                .chunks(system.width);
            for (k, plane) in (-1..=block.length()).zip(planes) {
                (0..layout.rows)
                    .zip(plane)
                    .for_each(|(j, value)| block.derived.pressure[layout.index(j, k)] = *value);
            }
        }
    }
}

impl Block {
    /// Finds each cell's excess volume after the step, without the projection.
    fn find_excess_volume(&mut self, model: &Model, step: f64, excess: f64) {
        let (derived, metrics, momentum) = (&mut self.derived, &self.metrics, &self.state.momentum);
        each!(model.layout, model.layout.inner(), |at| {
            let mut surplus = (1.0 - excess) * at.get(&derived.gas_volume) + at.get(&derived.liquid_volume)
                - at.get(&metrics.volume);
            for axis in [RADIAL, AXIAL] {
                let (area, speed, above) = (&metrics.area[axis], &momentum[axis], at.above(axis));
                surplus += step * (at.get(area) * at.get(speed) - above.get(area) * above.get(speed));
            }
            at.set(&mut derived.measured, surplus);
        });
    }

    fn correct(&mut self, model: &Model, step: f64) {
        let (layout, state, derived) = (model.layout, &mut self.state, &self.derived);
        for (axis, rows) in [(RADIAL, 1..layout.rows + 1), (AXIAL, 0..layout.rows)] {
            let (momentum, velocity) = (&mut state.momentum[axis][..], &mut state.velocity[axis][..]);
            each!(layout, layout.span(rows), |at| {
                let speed = at.get(momentum)
                    - step * at.get(&derived.mobility[axis]) * at.rise(&derived.pressure, axis);
                at.set(momentum, speed);
                at.set(velocity, speed);
            });
        }
        self.extremes.outflow = self.outflow(model);
    }

    /// The greatest outflow of a cell over its volume, in 1/s.
    pub fn outflow(&mut self, model: &Model) -> f64 {
        let (derived, metrics, velocity) = (&mut self.derived, &self.metrics, &self.state.velocity);
        each!(model.layout, model.layout.inner(), |at| {
            let mut leaving = at.splat(0.0);
            for axis in [RADIAL, AXIAL] {
                let (area, speed, above) = (&metrics.area[axis], &velocity[axis], at.above(axis));
                leaving +=
                    at.get(area) * positive(-at.get(speed)) + above.get(area) * positive(above.get(speed));
            }
            let filled = at.get(&derived.gas_volume) + at.get(&derived.liquid_volume);
            at.set(&mut derived.measured, leaving / filled.minimum(at.get(&metrics.volume)));
        });
        self.greatest(model, &self.derived.measured)
    }
}
