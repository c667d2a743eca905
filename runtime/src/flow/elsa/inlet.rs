//! The inflow through `z_min`: a nozzle's liquid or an inflow's gas, and a co-flow around it.

use spray_compiler::case::{Case, InflowKind};
use spray_compiler::ir::{Expression, Input};

use super::model::{Contents, Model, Point};
use crate::base::error::{Result, RunError};
use crate::physics::at_places::AtPlaces;

/// The fraction of the step in which the nozzle is open.
const OPENING: Input = Input::Named("opening");

pub struct Inlet {
    /// Speed, gas temperature, vapour, liquid volume fraction, k and ε.
    kernel: AtPlaces<3>,
    outputs: [Vec<f64>; 6],
    window: [f64; 2],
    /// The entering state per volume, by row.
    pub contents: Vec<Contents>,
}

impl Inlet {
    pub fn new(case: &Case, model: &Model) -> Result<Self> {
        let around = model.turbulence.start.each_ref().map(|start| case.on_inlet(&start.value));
        let [energy, dissipation] = around.clone();
        let ambient = [case.ambient.temperature, case.ambient.vapour].map(Expression::from);
        let [speed, temperature, vapour] = match &case.coflow {
            Some(it) => {
                [&it.velocity.components[2], &it.temperature.value, &it.vapour.value].map(Clone::clone)
            }
            None => [0.0.into(), ambient[0].clone(), ambient[1].clone()],
        };
        let mut formulas = [speed, temperature, vapour, 0.0.into(), energy, dissipation];
        let jet = match (case.nozzle(), &case.inflow) {
            (Some(it), _) => {
                Some([&it.speed.value * OPENING, it.temperature.into(), ambient[1].clone(), 1.0.into()])
            }
            (_, Some(it)) => {
                let speed = match &it.kind {
                    InflowKind::Profile(velocity) => velocity.components[2].clone(),
                    InflowKind::Pipe(pipe) => pipe.bulk_velocity.into(),
                };
                Some([speed, it.temperature.value.clone(), it.vapour.value.clone(), 0.0.into()])
            }
            _ => None,
        };
        if let Some((jet, radius)) = jet.zip(case.orifice_radius()) {
            let (turbulence, is_inside) = (
                model.turbulence.entering(&jet[0], 2.0 * radius, &around),
                Expression::input(Input::Radius).less(radius),
            );
            for (formula, inside) in formulas.iter_mut().zip(jet.into_iter().chain(turbulence)) {
                *formula = is_inside.select(inside, &*formula);
            }
        }
        let (rows, floor) = (model.inlet_rows, model.grid.axes[2].face(0));
        let place =
            |j| model.grid.place_at([model.grid.axes[0].centre(0), model.grid.axes[1].centre(j), floor]);
        let places: Vec<_> = (0..rows).map(place).collect();
        let inputs = [Input::Time, Input::Pressure, OPENING];
        Ok(Self {
            kernel: AtPlaces::new("inlet", &formulas, &places, None, inputs)?,
            outputs: std::array::from_fn(|_| vec![0.0; rows as usize]),
            window: case.nozzle().map_or([0.0; 2], |nozzle| [nozzle.from, nozzle.until]),
            contents: vec![model.ambient; rows as usize],
        })
    }

    /// By row.
    pub fn speeds(&self) -> &[f64] {
        &self.outputs[0]
    }

    /// Evaluates the formulas for a step, with the speeds as means over it. `contents` is not updated.
    pub fn evaluate(&mut self, model: &Model, start: f64, step: f64) {
        let open = [start.max(self.window[0]), (start + step).min(self.window[1])];
        let is_whole = open == [start, start + step];
        let opening = if is_whole { 1.0 } else { ((open[1] - open[0]) / step).max(0.0) };
        let time = if opening > 0.0 { 0.5 * (open[0] + open[1]) } else { start + 0.5 * step };
        self.kernel.run([time, model.phases.pressure, opening], &mut self.outputs);
    }

    /// Sets the entering state for a step. It fails on all ranks or on none.
    pub fn set(&mut self, model: &Model, start: f64, step: f64) -> Result<()> {
        self.evaluate(model, start, step);
        for (j, contents) in self.contents.iter_mut().enumerate() {
            let [speed, gas_temperature, vapour, volume_fraction, energy, dissipation] =
                self.outputs.each_ref().map(|it| it[j]);
            let is_valid = speed.is_finite() && speed * volume_fraction >= 0.0 && gas_temperature > 0.0;
            if !(is_valid && (0.0..=1.0).contains(&vapour)) {
                return Err(RunError::Failed(format!(
                    "what enters at r = {:.4e} m has a speed of {speed:.4e} m/s, a temperature of {gas_temperature:.4e} K and a \
                     vapour fraction of {vapour:.4e}: check the formulas of the nozzle, the `inflow` and the `coflow`",
                    model.grid.axes[1].centre(j as isize)
                )));
            }
            let liquid_temperature = model.given_temperature;
            let point = Point {
                volume_fraction,
                liquid_temperature,
                gas_temperature,
                vapour,
                interface: 0.0,
                energy,
                dissipation,
            };
            *contents = model.phases.contents(point);
        }
        Ok(())
    }
}
