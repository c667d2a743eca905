//! The case's laws and materials, as kernels that give the rates of a droplet's equations.

use std::sync::OnceLock;

use spray_compiler::case::{Case, Drag, DropletModel, Formula};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::{Column, Kernel};

use super::equations::{CONFINEMENT, FINAL_TEMPERATURE, Lowering, Thermal, formulas, mechanical};
use super::extras::Extras;
use super::optional::OptionalLaws;
use crate::droplets::lanes::{Lanes, columns};
use crate::droplets::particle::{Bodies, Body, Seen, SeenColumns};
use crate::error::{Result, RunError};

columns! {
    /// All that a law can see of a droplet and its gas.
    Point, Points {
        body: Body => Bodies,
        gas: Seen => SeenColumns,
        slip: f64 => Lanes,
        time: f64 => Lanes,
        age: f64 => Lanes,
        id: f64 => Lanes,
    }
}

impl Points {
    pub fn column(&self, input: Input, length: usize, pressure: f64) -> Column<'_> {
        let values = match input {
            Input::Position(axis) => &self.body.position[axis as usize],
            Input::DropVelocity(axis) => &self.body.velocity[axis as usize],
            Input::DropMass => &self.body.mass,
            Input::DropTemperature => &self.body.temperature,
            Input::Gas(GasField::Velocity(axis)) => &self.gas.velocity[axis as usize],
            Input::Gas(GasField::Temperature) => &self.gas.temperature,
            Input::Gas(GasField::Vapour) => &self.gas.vapour,
            Input::DropSlip => &self.slip,
            Input::Time => &self.time,
            Input::DropAge => &self.age,
            Input::DropId => &self.id,
            Input::Pressure => return Column::Uniform(pressure),
            _ => return Column::Uniform(f64::NAN),
        };
        Column::Varying(&values[..length])
    }
}

columns! {
    /// A slope is a derivative by the droplet's temperature, at a fixed diameter.
    Rate, Rates {
        /// 1/τ of Stokes drag.
        stokes: f64 => Lanes,
        factor: f64 => Lanes,
        /// d factor/d ln slip.
        factor_growth: f64 => Lanes,
        /// By all forces but drag.
        acceleration: [f64; 3] => [Lanes; 3],
        /// kg/s.
        evaporation: f64 => Lanes,
        evaporation_slope: f64 => Lanes,
        /// Q − ṁL, in W.
        heating: f64 => Lanes,
        heating_slope: f64 => Lanes,
        /// J/(kg K), of the liquid.
        heat_capacity: f64 => Lanes,
    }
}

columns! {
    /// How hard a droplet pulls its gas toward its own state.
    Pull, Pulls {
        /// kg/s of gas that it brings to its temperature.
        heat: f64 => Lanes,
        /// kg/s of gas that it saturates: −∂ṁ/∂Y.
        vapour: f64 => Lanes,
        gas_density: f64 => Lanes,
    }
}

columns! {
    /// Per mass, for a droplet that went from one temperature to another.
    Enthalpy, Enthalpies {
        before: f64 => Lanes,
        after: f64 => Lanes,
        /// The part of that rise which ∫c_l dT does not pay for.
        created: f64 => Lanes,
        /// At the later temperature.
        vapour: f64 => Lanes,
    }
}

columns! {
    /// How the rates answer to the gas: `warmer` by its temperature, `wetter` by the vapour that it gains
    /// over its mass. An energy is h − κRT, which the gas keeps as its pressure changes.
    Response, Responses {
        evaporation_warmer: f64 => Lanes,
        evaporation_wetter: f64 => Lanes,
        heating_warmer: f64 => Lanes,
        heating_wetter: f64 => Lanes,
        dry_energy: f64 => Lanes,
        vapour_energy: f64 => Lanes,
        /// Of the mixture, for that energy.
        gas_capacity: f64 => Lanes,
        liquid_enthalpy: f64 => Lanes,
    }
}

/// What is the same for all droplets in a step.
#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub laws: &'a Laws,
    pub pressure: f64,
    /// κ = d ln p/d ln(MRT) for the gas in a dense cell: 0 in an open domain, and 1 in a closed one that
    /// is dense throughout.
    pub confinement: f64,
    /// See `Sudden::most_change`.
    pub most_change: f64,
}

pub struct Laws {
    pub is_tracer: bool,
    pub evaporates: bool,
    /// Of the dry gas and the vapour; `None` for an incompressible gas.
    pub gas_constants: Option<(f64, f64)>,
    /// The user's formulas, each after those that it may use, and whether it must be positive.
    pub(super) formulas: Vec<(Formula, bool)>,
    pub(super) lowering: Lowering,
    pub optional: OptionalLaws,
    /// With nothing in its columns.
    pub extras: Extras,
    rates: Kernel,
    rates_and_pulls: Option<Kernel>,
    enthalpies: Kernel,
    /// Only dense mist needs it, so it is compiled when some is first met.
    responses: (Vec<Expression>, OnceLock<Result<Kernel>>),
}

impl Laws {
    pub fn new(case: &Case, model: &DropletModel) -> Result<Self> {
        let (lowering, thermal) = (Lowering::new(case), Thermal::new(case, model));
        let rates: Vec<_> = mechanical(case, model).into_iter().chain(thermal.rates()).collect();
        let with_pulls = || {
            let outputs: Vec<_> = rates.iter().cloned().chain(thermal.pulls(case)).collect();
            lowering.compile("droplet rates and pulls", &outputs)
        };
        let optional = OptionalLaws::new(case, model, &lowering)?;
        Ok(Self {
            is_tracer: matches!(model.drag, Drag::Tracer),
            evaporates: model.evaporation.is_some(),
            gas_constants: case.gas.density.is_none().then(|| case.gas_constants()),
            formulas: formulas(case, model),
            extras: Extras::new(case, model, optional.dispersion.as_ref().map_or(&[], |law| law.inputs())),
            optional,
            rates: lowering.compile("droplet rates", &rates)?,
            rates_and_pulls: (model.two_way && case.domain.is_some()).then(with_pulls).transpose()?,
            enthalpies: lowering.compile("droplet enthalpies", &thermal.enthalpies())?,
            responses: (thermal.responses(case, &lowering), OnceLock::new()),
            lowering,
        })
    }

    pub fn lowering(&self) -> &Lowering {
        &self.lowering
    }

    /// `pulls` is filled only if the coupling is two-way.
    pub fn rates<'a>(
        &self,
        length: usize,
        column: impl Fn(Input) -> Column<'a>,
        rates: &mut Rates,
        pulls: Option<&mut Pulls>,
    ) {
        let Rates { stokes, factor, factor_growth, acceleration: [x, y, z], .. } = rates;
        let (evaporation, evaporation_slope) = (&mut rates.evaporation, &mut rates.evaporation_slope);
        let (heating, heating_slope) = (&mut rates.heating, &mut rates.heating_slope);
        let mut outputs: [&mut [f64]; 14] = [
            stokes,
            factor,
            factor_growth,
            x,
            y,
            z,
            evaporation,
            evaporation_slope,
            heating,
            heating_slope,
            &mut rates.heat_capacity,
            &mut [],
            &mut [],
            &mut [],
        ];
        match pulls.zip(self.rates_and_pulls.as_ref()) {
            Some((Pulls { heat, vapour, gas_density }, kernel)) => {
                (outputs[11], outputs[12], outputs[13]) = (heat, vapour, gas_density);
                kernel.run(length, column, &mut outputs);
            }
            None => self.rates.run(length, column, &mut outputs[..11]),
        }
    }

    pub fn enthalpies(&self, temperatures: [&[f64]; 2], pressure: f64, enthalpies: &mut Enthalpies) {
        let column = |input| match input {
            Input::DropTemperature => Column::Varying(temperatures[0]),
            FINAL_TEMPERATURE => Column::Varying(temperatures[1]),
            _ => Column::Uniform(pressure),
        };
        let Enthalpies { before, after, created, vapour } = enthalpies;
        self.enthalpies.run(temperatures[0].len(), column, &mut [before, after, created, vapour]);
    }

    pub fn responses<'a>(
        &self,
        length: usize,
        column: impl Fn(Input) -> Column<'a>,
        confinement: f64,
        responses: &mut Responses,
    ) -> Result<()> {
        let (outputs, kernel) = &self.responses;
        let kernel = kernel.get_or_init(|| self.lowering.compile("droplet responses", outputs));
        let column = |input| if input == CONFINEMENT { Column::Uniform(confinement) } else { column(input) };
        let outputs: &mut [&mut [f64]] = &mut [
            &mut responses.evaporation_warmer,
            &mut responses.evaporation_wetter,
            &mut responses.heating_warmer,
            &mut responses.heating_wetter,
            &mut responses.dry_energy,
            &mut responses.vapour_energy,
            &mut responses.gas_capacity,
            &mut responses.liquid_enthalpy,
        ];
        kernel.as_ref().map_err(RunError::clone)?.run(length, column, outputs);
        Ok(())
    }
}
