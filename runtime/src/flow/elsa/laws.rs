//! The laws of the interface and of evaporation, run on the cells that hold liquid.

use std::f64::consts::PI;

use spray_compiler::case::{CELL_SIZE, Elsa, Formula, Origin};
use spray_compiler::ir::{Expression, GasField, Input, MixtureField};
use spray_compiler::kernel::{BoundKernel, Column};

use super::block::Block;
use super::equilibrium::{Cell, Rates};
use super::field_2d::{AXIAL, RADIAL, TINY};
use super::model::Model;
use super::phases::Caloric;
use crate::base::error::Result;

/// Liquid below this fraction of the gas's mass evaporates at once. Implicit diffusion spreads some everywhere.
const TRACE: f64 = 1e-10;

/// The least volume fraction of gas that the laws see, since with none there would be no interface.
const LEAST_GAS: f64 = 1e-12;

const BATCH: usize = 128;

/// Σ′.
const EXCESS: Input = Input::Named("excess interface");
const STEP: Input = Input::Named("step");

const fn of(field: MixtureField) -> Input {
    Input::Gas(GasField::Mixture(field))
}

/// The laws' inputs, in the order of `Block::describe`.
const COLUMNS: [Input; 10] = [
    of(MixtureField::VolumeFraction),
    of(MixtureField::MassFraction),
    of(MixtureField::LiquidTemperature),
    Input::Gas(GasField::Temperature),
    Input::Gas(GasField::Vapour),
    Input::Gas(GasField::Density),
    Input::Gas(GasField::TurbulentEnergy),
    Input::Gas(GasField::TurbulentDissipation),
    CELL_SIZE,
    EXCESS,
];

pub struct Laws {
    /// Σ_min.
    minimum: BoundKernel<Source>,
    /// Σ′ after the step, and then per mass of liquid the rates of mass and of heat.
    exchange: BoundKernel<Source>,
    /// The origins of those three outputs. An absent law has none.
    origins: Vec<Origin>,
    evaporates: bool,
}

impl Laws {
    pub fn new(elsa: &Elsa, caloric: &Caloric) -> Result<Self> {
        let [fraction, liquid, temperature, _, vapour, gas_density, energy, ..] =
            COLUMNS.map(Expression::input);
        let bulk = caloric.liquid_bulk.substitute(|_| Some(temperature.clone()));
        let diameter = |interface: &Expression| 6.0 * &fraction * (1.0 - &fraction) / interface;
        let mass = |interface: &Expression| PI / 6.0 * diameter(interface).powi(3) / &bulk;
        let with = |formula: &Formula, interface: &Expression| {
            formula.value.substitute(|input| match input {
                Input::Gas(GasField::Mixture(field)) => match field {
                    MixtureField::Interface => Some(interface.clone()),
                    MixtureField::Diameter => Some(diameter(interface)),
                    MixtureField::Density => Some(&fraction / &bulk + (1.0 - &fraction) * &gas_density),
                    MixtureField::MixtureFraction => Some(&liquid + (1.0 - &liquid) * &vapour),
                    _ => None,
                },
                Input::DropDiameter => Some(diameter(interface)),
                Input::DropMass => Some(mass(interface)),
                Input::DropTemperature => Some(temperature.clone()),
                Input::DropSlip => Some((2.0 / 3.0 * &energy).sqrt()),
                _ => None,
            })
        };
        let law = &elsa.interface;
        let minimum = with(&law.minimum, &f64::NAN.into());
        let before = &minimum + EXCESS;
        // The logistic equation, solved exactly over the step.
        let (equilibrium, lapse) = (
            with(&law.equilibrium, &before),
            (Expression::input(STEP) / with(&law.time, &before)).min(200.0),
        );
        let relaxed = -(-&lapse).exp_m1();
        let after = &equilibrium * &before / (&before * &relaxed + &equilibrium * (-lapse).exp());
        let after = relaxed.equal(0.0).select(&before, after);
        // Not `max`, which would hide a NaN.
        let after = after.less(&minimum).select(&minimum, &after);
        let rates = elsa.evaporation.iter().flat_map(|law| [&law.mass_rate, &law.heat_rate]);
        let outputs: Vec<_> = [&after - &minimum]
            .into_iter()
            .chain(rates.clone().map(|rate| with(rate, &after) / mass(&after)))
            .collect();
        Ok(Self {
            minimum: BoundKernel::compile("least interface", &[minimum], Source::of)?,
            exchange: BoundKernel::compile("interface and evaporation", &outputs, Source::of)?,
            origins: [&law.equilibrium]
                .into_iter()
                .chain(rates)
                .map(|formula| formula.origin.clone())
                .collect(),
            evaporates: elsa.evaporation.is_some(),
        })
    }
}

#[derive(Clone, Copy)]
enum Source {
    /// An index into `COLUMNS`.
    Column(usize),
    Time,
    Step,
    Pressure,
}

impl Source {
    fn of(input: Input) -> Option<Self> {
        match input {
            Input::Time => Some(Self::Time),
            STEP => Some(Self::Step),
            Input::Pressure => Some(Self::Pressure),
            _ => COLUMNS.iter().position(|known| *known == input).map(Self::Column),
        }
    }

    fn column<'a>(
        self,
        model: &Model,
        [time, step]: [f64; 2],
        columns: impl Fn(usize) -> &'a [f64],
    ) -> Column<'a> {
        match self {
            Self::Column(index) => Column::Varying(columns(index)),
            Self::Time => Column::Uniform(time),
            Self::Step => Column::Uniform(step),
            Self::Pressure => Column::Uniform(model.phases.pressure),
        }
    }
}

impl Block {
    /// The liquid's volume fraction, V_l/(V_l + V_g).
    pub fn volume_fraction(&self, at: usize) -> f64 {
        self.derived.liquid_volume[at] / (self.derived.liquid_volume[at] + self.derived.gas_volume[at])
    }

    #[inline(always)]
    fn describe(&self, at: usize) -> [f64; COLUMNS.len()] {
        let (state, derived, widths) = (&self.state, &self.derived, &self.metrics.inverse_width);
        let filled = 1.0 / (derived.liquid_volume[at] + derived.gas_volume[at]);
        [
            (derived.liquid_volume[at] * filled).min(1.0 - LEAST_GAS),
            state.liquid[at] / derived.mass[at],
            state.liquid_temperature[at],
            state.gas_temperature[at],
            derived.vapour[at],
            derived.gas_density[at],
            derived.energy[at],
            derived.dissipation[at],
            (widths[RADIAL][at] * widths[AXIAL][at]).sqrt().recip(),
            state.interface[at] * filled,
        ]
    }

    /// Σ and the Sauter mean diameter in one cell.
    pub fn surface(&self, model: &Model, at: usize, time: f64) -> [f64; 2] {
        // The far edge of a diffusing liquid underflows.
        if self.volume_fraction(at) < TINY {
            return [0.0; 2];
        }
        let (values, mut minimum) = (self.describe(at), [0.0]);
        let columns = |index: usize| &values[index..=index];
        model.laws.minimum.run(1, |source| source.column(model, [time, 0.0], columns), [&mut minimum]);
        let [fraction, .., excess] = values;
        [minimum[0] + excess, 6.0 * fraction * (1.0 - fraction) / (minimum[0] + excess)]
    }

    /// Relaxes the interface and the phases. `derived` must be up to date, and is not afterwards.
    pub fn exchange(&mut self, model: &Model, times: [f64; 2]) {
        let (mut cells, mut count) = ([0; BATCH], 0);
        for at in self.rows(model).flatten() {
            let state = &mut self.state;
            let liquid = state.liquid[at];
            if liquid > TRACE * state.gas[at] {
                cells[count] = at;
                count += 1;
                if count == BATCH {
                    self.exchange_in(model, &cells[..std::mem::take(&mut count)], times);
                }
                continue;
            }
            state.interface[at] = 0.0;
            if liquid != 0.0 && model.laws.evaporates {
                state.gas[at] += liquid;
                state.vapour[at] += liquid;
                state.gas_enthalpy[at] += std::mem::take(&mut state.liquid_enthalpy[at]);
                state.liquid[at] = 0.0;
                self.tally.evaporated += liquid;
            }
        }
        self.exchange_in(model, &cells[..count], times);
    }

    fn exchange_in(&mut self, model: &Model, cells: &[usize], times: [f64; 2]) {
        let (mut columns, mut outputs) = ([[0.0; BATCH]; COLUMNS.len()], [[0.0; BATCH]; 3]);
        for (place, at) in cells.iter().enumerate() {
            columns.iter_mut().zip(self.describe(*at)).for_each(|(column, value)| column[place] = value);
        }
        let input = |source: Source| source.column(model, times, |index| &columns[index]);
        model.laws.exchange.run(cells.len(), input, &mut outputs);
        for (place, &at) in cells.iter().enumerate() {
            let given @ [interface, mass_rate, heat_rate] = [0, 1, 2].map(|output| outputs[output][place]);
            if let Some(output) = given.iter().position(|value| !value.is_finite()) {
                let [fraction, _, liquid, gas, ..] = self.describe(at);
                let message = format!(
                    "{} gives no finite value at {}, where the liquid fills {fraction:.3e} at {liquid:.1} K in gas at {gas:.1} K",
                    model.laws.origins[output],
                    self.place(model, at)
                );
                self.fault.get_or_insert(message);
                return;
            }
            let (state, derived) = (&mut self.state, &self.derived);
            state.interface[at] = interface * (derived.liquid_volume[at] + derived.gas_volume[at]);
            if !model.laws.evaporates {
                continue;
            }
            let cell = Cell {
                air: (state.gas[at] - state.vapour[at]).max(0.0),
                vapour: state.vapour[at],
                liquid: state.liquid[at],
                gas_enthalpy: state.gas_enthalpy[at],
                liquid_enthalpy: state.liquid_enthalpy[at],
                gas_temperature: state.gas_temperature[at],
                liquid_temperature: state.liquid_temperature[at],
            };
            let rates = Rates { mass: mass_rate * cell.liquid, heat: heat_rate * cell.liquid };
            let outcome = model.phases.relax(&cell, rates, times[1]);
            state.liquid[at] -= outcome.evaporated;
            state.gas[at] += outcome.evaporated;
            state.vapour[at] += outcome.evaporated;
            (state.gas_enthalpy[at], state.liquid_enthalpy[at]) =
                (outcome.gas_enthalpy, outcome.liquid_enthalpy);
            self.tally.evaporated += outcome.evaporated;
        }
    }
}
