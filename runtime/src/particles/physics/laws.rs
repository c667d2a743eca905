//! The case's laws and materials, as kernels that give the rates of a droplet's equations.

use std::sync::OnceLock;

use spray_compiler::case::{Case, Drag, DropletModel, Formula};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::{Column, Kernel};

use super::equations::{
    CONFINEMENT, FINAL_TEMPERATURE, GAINS, Lowering, RICH_VAPOUR, Thermal, formulas, is_passive, mechanical,
};
use super::extras::Extras;
use super::mixture::MixtureLaws;
use super::optional::OptionalLaws;
use crate::base::error::{Result, RunError};
use crate::base::simd::vectorise;
use crate::particles::lanes::{Lanes, columns};
use crate::particles::particle::{Bodies, Body, GasAtParticle, GasAtParticles};

columns! {
    /// All that a law can see of a droplet and its gas.
    Point, Points {
        body: Body => Bodies,
        gas: GasAtParticle => GasAtParticles,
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
        /// Dynamic.
        gas_viscosity: f64 => Lanes,
        diameter: f64 => Lanes,
    }
}

columns! {
    /// See `Thermal::conductances`.
    Conductance, Conductances {
        heat_diffusivity: f64 => Lanes,
        vapour_diffusivity: f64 => Lanes,
        /// m³/s.
        heat: f64 => Lanes,
        vapour: f64 => Lanes,
    }
}

/// A kernel that few cases need, so it is compiled when it is first used.
struct Deferred {
    name: &'static str,
    outputs: Vec<Expression>,
    kernel: OnceLock<Result<Kernel>>,
}

impl Deferred {
    fn new(name: &'static str, outputs: impl Into<Vec<Expression>>) -> Self {
        Self { name, outputs: outputs.into(), kernel: OnceLock::new() }
    }

    fn kernel(&self, lowering: &Lowering) -> Result<&Kernel> {
        self.kernel
            .get_or_init(|| lowering.compile(self.name, &self.outputs))
            .as_ref()
            .map_err(RunError::clone)
    }

    fn compiled(&self) -> Option<&Kernel> {
        self.kernel.get()?.as_ref().ok()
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
    /// See `ExpansionLimiter::most_change`.
    pub most_change: f64,
}

pub struct Laws {
    pub is_tracer: bool,
    pub evaporates: bool,
    /// No heat flows between a droplet and gas of its own temperature.
    pub is_passive: bool,
    /// What a unit of eddy viscosity adds to the diffusivities of momentum, heat and vapour.
    pub eddy_factors: [f64; 3],
    /// Of the dry gas and the vapour; `None` for an incompressible gas.
    pub gas_constants: Option<(f64, f64)>,
    /// The user's formulas, each after those that it may use, and whether it must be positive.
    pub(super) formulas: Vec<(Formula, bool)>,
    pub(super) lowering: Lowering,
    pub optional: OptionalLaws,
    /// With it, all else here is of droplets that don't evaporate.
    pub mixture: Option<MixtureLaws>,
    /// With nothing in its columns.
    pub extras: Extras,
    rates: Kernel,
    rates_and_pulls: Option<Kernel>,
    enthalpies: Kernel,
    /// For dense mist.
    responses: Deferred,
    /// For droplets that disturb their gas, or are in `RICH_VAPOUR`. The rates are with the `GAINS`.
    conductances: Deferred,
    corrected_rates: Deferred,
    corrected_rates_and_pulls: Deferred,
}

impl Enthalpies {
    /// By a kernel of `enthalpy_terms`, for the temperatures at the start and at the end of a step.
    pub fn evaluate(&mut self, kernel: &Kernel, temperatures: [&[f64]; 2], pressure: f64) {
        let column = |input| match input {
            Input::DropTemperature => Column::Varying(temperatures[0]),
            FINAL_TEMPERATURE => Column::Varying(temperatures[1]),
            Input::Pressure => Column::Uniform(pressure),
            _ => Column::unbound(input),
        };
        let Self { before, after, created, vapour } = self;
        kernel.run(temperatures[0].len(), column, &mut [before, after, created, vapour]);
    }
}

impl Laws {
    pub fn new(case: &Case, model: &DropletModel) -> Result<Self> {
        let (lowering, stated) = (Lowering::new(case), model);
        // The heat and the vapours of mixtures are left to `mixture`.
        let model = &DropletModel {
            evaporation: model.evaporation.clone().filter(|_| case.mixtures.is_none()),
            ..model.clone()
        };
        let thermal = Thermal::new(case, model, false);
        let corrected = Thermal::new(case, model, true);
        let [(rates, with_pulls), (corrected_rates, corrected_with_pulls)] =
            [&thermal, &corrected].map(|thermal| {
                let rates: Vec<_> =
                    mechanical(case, model, thermal).into_iter().chain(thermal.rates()).collect();
                let with_pulls: Vec<_> = rates.iter().cloned().chain(thermal.pulls(case)).collect();
                (rates, with_pulls)
            });
        let with_pulls = || lowering.compile("droplet rates and pulls", &with_pulls);
        let optional = OptionalLaws::new(case, stated, &lowering)?;
        Ok(Self {
            is_tracer: matches!(model.drag, Drag::Tracer),
            evaporates: model.evaporation.is_some(),
            is_passive: is_passive(case, stated, &lowering),
            mixture: MixtureLaws::new(case, &lowering)?,
            eddy_factors: case
                .turbulence
                .as_ref()
                .map_or([0.0; 3], |it| [1.0, 1.0 / it.prandtl, 1.0 / it.schmidt]),
            gas_constants: case.gas.density.is_none().then(|| case.gas_constants()),
            formulas: formulas(case, model),
            extras: Extras::new(case, stated, optional.dispersion.as_ref().map_or(&[], |law| law.inputs())),
            optional,
            rates: lowering.compile("droplet rates", &rates)?,
            rates_and_pulls: (model.two_way && case.domain.is_some()).then(with_pulls).transpose()?,
            enthalpies: lowering.compile("droplet enthalpies", &thermal.enthalpies())?,
            responses: Deferred::new("droplet responses", corrected.responses(case, &lowering)),
            conductances: Deferred::new(
                "droplet conductances",
                Thermal::new(case, stated, false).conductances(&lowering),
            ),
            corrected_rates: Deferred::new("corrected droplet rates", corrected_rates),
            corrected_rates_and_pulls: Deferred::new(
                "corrected droplet rates and pulls",
                corrected_with_pulls,
            ),
            lowering,
        })
    }

    /// How many of the gas's transported scalars droplets add to.
    pub fn scalar_source_count(&self) -> usize {
        self.mixture.as_ref().map_or(0, |laws| laws.mixtures.sources(0).count())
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
        let mut outputs: [&mut [f64]; 16] = [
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
            &mut [],
            &mut [],
        ];
        let exceeds = |input, most: f64| match column(input) {
            Column::Varying(values) => {
                vectorise!(values.iter().fold(false, |any, value| any | (*value > most)))
            }
            Column::Uniform(value) => value > most,
        };
        let has_gains =
            self.conductances.compiled().is_some() && GAINS.into_iter().any(|gain| exceeds(gain, 1.0));
        let is_corrected = self.rates_and_pulls.is_some()
            && (has_gains || self.evaporates && exceeds(Input::Gas(GasField::Vapour), RICH_VAPOUR));
        let corrected = is_corrected.then(|| self.corrected_kernels().ok()).flatten();
        let (plain, with_pulls) = corrected
            .map_or((&self.rates, self.rates_and_pulls.as_ref()), |[plain, with_pulls]| {
                (plain, Some(with_pulls))
            });
        match pulls.zip(with_pulls) {
            Some((Pulls { heat, vapour, gas_density, gas_viscosity, diameter }, kernel)) => {
                (outputs[11], outputs[12], outputs[13]) = (heat, vapour, gas_density);
                (outputs[14], outputs[15]) = (gas_viscosity, diameter);
                kernel.run(length, column, &mut outputs);
            }
            None => plain.run(length, column, &mut outputs[..11]),
        }
    }

    fn corrected_kernels(&self) -> Result<[&Kernel; 2]> {
        Ok([
            self.corrected_rates.kernel(&self.lowering)?,
            self.corrected_rates_and_pulls.kernel(&self.lowering)?,
        ])
    }

    /// Gains follow from these, so it also compiles the kernels that `rates` needs for them.
    pub fn conductances<'a>(
        &self,
        length: usize,
        column: impl Fn(Input) -> Column<'a>,
        conductances: &mut Conductances,
    ) -> Result<()> {
        self.corrected_kernels()?;
        let Conductances { heat_diffusivity, vapour_diffusivity, heat, vapour } = conductances;
        let outputs: &mut [&mut [f64]] = &mut [heat_diffusivity, vapour_diffusivity, heat, vapour];
        self.conductances.kernel(&self.lowering)?.run(length, column, outputs);
        Ok(())
    }

    pub fn enthalpies(&self, temperatures: [&[f64]; 2], pressure: f64, enthalpies: &mut Enthalpies) {
        enthalpies.evaluate(&self.enthalpies, temperatures, pressure);
    }

    /// Leaves droplets' enthalpies per mass in `found.before`. `fraction` is asked by component and lane, only of mixtures.
    pub fn mean_enthalpies(
        &self,
        temperatures: &[f64],
        pressure: f64,
        fraction: impl Fn(usize, usize) -> f64,
        found: &mut Enthalpies,
    ) {
        match &self.mixture {
            Some(laws) => laws.mean_enthalpies(temperatures, pressure, fraction, found),
            None => self.enthalpies([temperatures; 2], pressure, found),
        }
    }

    /// Of the mixtures; 0 without them.
    pub fn components(&self) -> usize {
        self.mixture.as_ref().map_or(0, MixtureLaws::count)
    }

    pub fn responses<'a>(
        &self,
        length: usize,
        column: impl Fn(Input) -> Column<'a>,
        confinement: f64,
        responses: &mut Responses,
    ) -> Result<()> {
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
        self.responses.kernel(&self.lowering)?.run(length, column, outputs);
        Ok(())
    }
}
