//! The state at t = 0.

use spray_compiler::case::Case;
use spray_compiler::ir::{Expression, Input};

use super::ElsaFlow;
use super::block::Block;
use super::field_2d::{AXIAL, RADIAL};
use super::model::{AMOUNTS, Model, Point};
use crate::base::error::{Result, RunError};
use crate::mesh::grid::Place;
use crate::physics::at_places::AtPlaces;

/// Evaluates formulas of position, with a row of values for each point.
fn tabulate<const N: usize>(
    formulas: &[Expression; N],
    places: &[Place],
    pressure: f64,
) -> Result<Vec<[f64; N]>> {
    let mut outputs: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; places.len()]);
    AtPlaces::new("start", formulas, places, None, [Input::Time, Input::Pressure])?
        .run([0.0, pressure], &mut outputs);
    Ok((0..places.len()).map(|index| outputs.each_ref().map(|output| output[index])).collect())
}

impl ElsaFlow {
    /// Collective.
    pub fn initialise(&mut self, case: &Case) -> Result<()> {
        let filled = self.fill(case);
        self.model.grid.ranks.agree(filled)?;
        self.begin()
    }

    /// Starts the budget from the present state, and checks that. Collective.
    pub(super) fn begin(&mut self) -> Result<()> {
        self.totals.initial = self.present();
        self.update_and_check(true).map_err(|error| RunError::Input(format!("at the start {error}")))
    }

    fn fill(&mut self, case: &Case) -> Result<()> {
        let (model, initial) = (&self.model, &case.initial);
        let (layout, grid, pressure) = (model.layout, &model.grid, model.phases.pressure);
        let mist = case.elsa.as_ref().and_then(|elsa| elsa.mist.as_ref());
        let fraction: Expression = mist.map_or(0.0.into(), |mist| mist.volume_fraction.value.clone());
        let diameter = mist.and_then(|mist| mist.diameter.as_ref());
        let interface =
            diameter.map_or(0.0.into(), |diameter| 6.0 * &fraction * (1.0 - &fraction) / &diameter.value);
        let [energy, dissipation] = model.turbulence.start.each_ref().map(|formula| formula.value.clone());
        let cells = [
            fraction,
            initial.temperature.value.clone(),
            initial.vapour.value.clone(),
            interface,
            energy,
            dissipation,
        ];
        let [x, y, z] = &initial.velocity.components;
        let faces = [x * Input::AngleCosine + y * Input::AngleSine, z.clone()];
        let liquid_temperature = mist.map_or(model.given_temperature, |mist| mist.temperature);
        for block in &mut self.blocks {
            let (first, length) = ((block.planes.start - grid.slab().start) as isize, block.length());
            let points = |[rows, planes]: [isize; 2], on_face| -> (Vec<usize>, Vec<Place>) {
                let cells = (0..rows).flat_map(|j| (0..planes).map(move |k| (j, k)));
                cells.map(|(j, k)| (layout.index(j, k), grid.place([0, j, first + k], on_face))).unzip()
            };
            let (indices, places) = points([layout.rows, length], [false; 3]);
            for (&at, values) in indices.iter().zip(tabulate(&cells, &places, pressure)?) {
                let [volume_fraction, gas_temperature, vapour, interface, energy, dissipation] = values;
                if !([volume_fraction, vapour].iter().all(|share| (0.0..=1.0).contains(share))
                    && interface >= 0.0)
                {
                    return Err(RunError::Input(format!(
                        "at {} the mist fills {volume_fraction:.4e} with {interface:.4e} 1/m of interface, in gas that holds \
                         {vapour:.4e} of vapour: fractions must be from 0 to 1, and a diameter above 0",
                        block.place(model, at)
                    )));
                }
                let liquid_temperature =
                    if volume_fraction > 0.0 { liquid_temperature } else { model.given_temperature };
                let point = Point {
                    volume_fraction,
                    liquid_temperature,
                    gas_temperature,
                    vapour,
                    interface,
                    energy,
                    dissipation,
                };
                block.put(model, at, point);
            }
            // The state holds only the interface beyond the law's minimum.
            block.divide(model);
            block.measure(model);
            for at in indices {
                let given = std::mem::take(&mut block.state.interface[at]);
                block.state.interface[at] =
                    (given - block.surface(model, at, 0.0)[0] * block.metrics.volume[at]).max(0.0);
            }
            for (axis, extent) in [(RADIAL, [layout.rows + 1, length]), (AXIAL, [layout.rows, length + 1])] {
                let (indices, places) = points(extent, [false, axis == RADIAL, axis == AXIAL]);
                for (at, values) in indices.into_iter().zip(tabulate(&faces, &places, pressure)?) {
                    if !values[axis].is_finite() {
                        let origin = &initial.velocity.origin;
                        return Err(RunError::Input(format!(
                            "{origin} is not finite near {}",
                            block.place(model, at)
                        )));
                    }
                    let is_inlet = axis == AXIAL
                        && block.is_last[0]
                        && (0..model.inlet_rows).any(|j| at == layout.index(j, 0));
                    let speed =
                        if is_inlet || block.metrics.exposure[axis][at] > 0.0 { values[axis] } else { 0.0 };
                    (block.state.velocity[axis][at], block.state.momentum[axis][at]) = (speed, speed);
                }
            }
        }
        Ok(())
    }
}

impl Block {
    /// Makes each cell exactly full, with the fractions and the temperatures that it has.
    pub fn refill(&mut self, model: &Model) {
        self.divide(model);
        self.measure(model);
        for at in self.rows(model).flatten() {
            let (state, derived, volume) = (&self.state, &self.derived, self.metrics.volume[at]);
            let point = Point {
                volume_fraction: (derived.liquid_volume[at] / volume).min(1.0),
                liquid_temperature: state.liquid_temperature[at],
                gas_temperature: state.gas_temperature[at],
                vapour: derived.vapour[at],
                interface: state.interface[at] / volume,
                energy: derived.energy[at],
                dissipation: derived.dissipation[at],
            };
            self.put(model, at, point);
        }
    }

    fn put(&mut self, model: &Model, at: usize, point: Point) {
        for (index, (field, value)) in
            self.state.all().into_iter().zip(model.phases.contents(point)).enumerate()
        {
            field[at] = if index < AMOUNTS { value * self.metrics.volume[at] } else { value };
        }
    }
}
