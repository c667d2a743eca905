//! The case's laws and materials, as kernels that give the rates of a droplet's equations.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use spray_compiler::case::{Case, Drag, DropletModel, Formula};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};
use spray_compiler::kernel::{BoundKernel, Column, Function, KernelError};

use super::equations::{
    CELL_GAS, CONFINEMENT, FINAL_TEMPERATURE, GAINS, Lowering, RICH_VAPOUR, Thermal, formulas, is_passive,
};
use super::extras::{Extras, LawInput};
use super::mixture::MixtureLaws;
use super::optional::OptionalLaws;
use crate::base::error::{Result, RunError};
use crate::base::simd::vectorise;
use crate::particles::lanes::{Lanes, Outputs, columns, outputs};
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

/// One of the columns of `Points`, or the pressure.
#[derive(Clone, Copy)]
pub enum PointInput {
    Position(Cartesian),
    Velocity(Cartesian),
    Mass,
    Temperature,
    GasVelocity(Cartesian),
    GasTemperature,
    Vapour,
    Slip,
    Time,
    Age,
    Id,
    Pressure,
}

impl PointInput {
    pub fn of(input: Input) -> Option<Self> {
        Some(match input {
            Input::Position(axis) => Self::Position(axis),
            Input::DropVelocity(axis) => Self::Velocity(axis),
            Input::DropMass => Self::Mass,
            Input::DropTemperature => Self::Temperature,
            Input::Gas(GasField::Velocity(axis)) => Self::GasVelocity(axis),
            Input::Gas(GasField::Temperature) => Self::GasTemperature,
            Input::Gas(GasField::Vapour) => Self::Vapour,
            Input::DropSlip => Self::Slip,
            Input::Time => Self::Time,
            Input::DropAge => Self::Age,
            Input::DropId => Self::Id,
            Input::Pressure => Self::Pressure,
            _ => return None,
        })
    }
}

impl Points {
    #[inline]
    pub fn column(&self, input: PointInput, pressure: f64) -> Column<'_> {
        Column::Varying(match input {
            PointInput::Position(axis) => &self.body.position[axis as usize],
            PointInput::Velocity(axis) => &self.body.velocity[axis as usize],
            PointInput::Mass => &self.body.mass,
            PointInput::Temperature => &self.body.temperature,
            PointInput::GasVelocity(axis) => &self.gas.velocity[axis as usize],
            PointInput::GasTemperature => &self.gas.temperature,
            PointInput::Vapour => &self.gas.vapour,
            PointInput::Slip => &self.slip,
            PointInput::Time => &self.time,
            PointInput::Age => &self.age,
            PointInput::Id => &self.id,
            PointInput::Pressure => return Column::Uniform(pressure),
        })
    }
}

outputs! {
    /// A slope is a derivative by the droplet's temperature, at a fixed diameter.
    Rate, Rates, RateFormulas {
        /// 1/τ of Stokes drag.
        stokes: f64 => Lanes,
        factor: f64 => Lanes,
        /// d factor/d ln slip.
        factor_growth: f64 => Lanes,
        /// The acceleration by all forces but drag.
        acceleration: [f64; 3] => [Lanes; 3],
        /// ṁ, in kg/s.
        evaporation: f64 => Lanes,
        evaporation_slope: f64 => Lanes,
        /// Q − ṁL, in W.
        heating: f64 => Lanes,
        heating_slope: f64 => Lanes,
        /// J/(kg K), of the liquid.
        heat_capacity: f64 => Lanes,
    }
}

outputs! {
    /// A droplet's transfer coefficients. The gas's mass over one of them is its relaxation time τ_g.
    Transfer, Transfers, TransferFormulas {
        /// (∂Q/∂T_gas)/c_p, in kg/s.
        heat: f64 => Lanes,
        /// −∂ṁ/∂Y, in kg/s.
        vapour: f64 => Lanes,
        gas_density: f64 => Lanes,
        /// The dynamic viscosity μ.
        gas_viscosity: f64 => Lanes,
        diameter: f64 => Lanes,
    }
}

outputs! {
    /// See `Thermal::conductances`.
    Conductance, Conductances, ConductanceFormulas {
        heat_diffusivity: f64 => Lanes,
        vapour_diffusivity: f64 => Lanes,
        /// m³/s.
        heat: f64 => Lanes,
        vapour: f64 => Lanes,
    }
}

/// A kernel that few cases need, so it is bound at once but compiled when it is first used.
struct Deferred<Source> {
    name: &'static str,
    outputs: Vec<Expression>,
    sources: BTreeMap<Input, Source>,
    kernel: OnceLock<Result<BoundKernel<Source>>>,
}

impl<Source: Copy> Deferred<Source> {
    fn new(
        name: &'static str,
        outputs: Vec<Expression>,
        bind: impl Fn(Input) -> Option<Source>,
    ) -> Result<Self> {
        let source = |input| Ok((input, bind(input).ok_or_else(|| KernelError::unbound(name, input))?));
        let sources = Expression::inputs_of(&outputs).into_iter().map(source).collect::<Result<_>>()?;
        Ok(Self { name, outputs, sources, kernel: OnceLock::new() })
    }

    fn kernel(&self) -> Result<&BoundKernel<Source>> {
        let compile =
            || Ok(BoundKernel::compile(self.name, &self.outputs, |it| self.sources.get(&it).copied())?);
        self.kernel.get_or_init(compile).as_ref().map_err(RunError::clone)
    }
}

/// What `Laws::responses` reads.
#[derive(Clone, Copy)]
enum DenseInput {
    Droplet(LawInput),
    Confinement,
    /// An index into `CELL_GAS`.
    CellGas(usize),
}

outputs! {
    /// Specific enthalpies of the liquid at the two ends of a step.
    Enthalpy, Enthalpies, EnthalpyFormulas {
        before: f64 => Lanes,
        after: f64 => Lanes,
        /// h_after − h_before − ∫c_l dT.
        created: f64 => Lanes,
        /// The vapour's, at the final temperature.
        vapour: f64 => Lanes,
    }
}

outputs! {
    /// The rates' derivatives by the gas's temperature (`warmer`) and by its relative gain of vapour ΔM/M
    /// (`wetter`). An energy is h − κRT, which the gas conserves as its pressure changes.
    Response, Responses, ResponseFormulas {
        evaporation_warmer: f64 => Lanes,
        evaporation_wetter: f64 => Lanes,
        heating_warmer: f64 => Lanes,
        heating_wetter: f64 => Lanes,
        dry_energy: f64 => Lanes,
        vapour_energy: f64 => Lanes,
        /// ∂(h − κRT)/∂T of the gas mixture.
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
    /// 1, 1/Pr_t and 1/Sc_t: the factors on the eddy viscosity in the diffusivities of momentum, heat and vapour.
    pub eddy_factors: [f64; 3],
    /// R of the dry gas and of the vapour; `None` for an incompressible gas.
    pub gas_constants: Option<(f64, f64)>,
    /// The user's formulas, each after those that it may use, and whether it must be positive.
    pub(super) formulas: Vec<(Formula, bool)>,
    pub(super) lowering: Lowering,
    pub optional: OptionalLaws,
    /// If present it handles the evaporation, and the other laws here are those of an inert droplet.
    pub mixture: Option<MixtureLaws>,
    /// A template, with empty columns.
    pub extras: Extras,
    rates: LawKernel,
    two_way_rates: Option<LawKernel>,
    enthalpies: EnthalpyKernel,
    /// For dense mist.
    responses: Deferred<DenseInput>,
    /// For droplets that disturb their gas, or are in `RICH_VAPOUR`. The rates are with the `GAINS`.
    conductances: Deferred<LawInput>,
    corrected_rates: Deferred<LawInput>,
    corrected_two_way_rates: Deferred<LawInput>,
}

pub type LawKernel = BoundKernel<LawInput>;

pub struct EnthalpyKernel(Function<3, 4>);

impl EnthalpyKernel {
    pub fn new(name: &str, formulas: EnthalpyFormulas) -> Result<Self> {
        let EnthalpyFormulas { before, after, created, vapour } = formulas;
        let arguments = [Input::DropTemperature, FINAL_TEMPERATURE, Input::Pressure];
        Ok(Self(Function::compile(name, arguments, [before, after, created, vapour])?))
    }

    /// For the temperatures at the start and at the end of a step.
    pub fn run(&self, [start, end]: [&[f64]; 2], pressure: f64, found: &mut Enthalpies) {
        let Enthalpies { before, after, created, vapour } = found;
        let arguments = [Column::Varying(start), Column::Varying(end), Column::Uniform(pressure)];
        self.0.run(start.len(), arguments, [before, after, created, vapour]);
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
        let [(rates, two_way), (corrected_rates, corrected_two_way)] =
            [&thermal, &corrected].map(|thermal| {
                let rates = Rates::list(thermal.rates(case, model));
                let two_way = [rates.clone(), Transfers::list(thermal.transfers(case))].concat();
                (rates, two_way)
            });
        let walk =
            stated.dispersion.as_ref().map(|law| super::dispersion::walk(case, stated, law, &lowering));
        let extras = Extras::new(case, stated, &lowering.apply_all(&walk.clone().unwrap_or_default()));
        let two_way = || lowering.compile("droplet rates and pulls", &two_way, &extras);
        let deferred = |name, outputs: &[Expression]| {
            Deferred::new(name, lowering.apply_all(outputs), |it| extras.bind(it))
        };
        let in_dense_mist = |input| match CELL_GAS.iter().position(|known| *known == input) {
            Some(index) => Some(DenseInput::CellGas(index)),
            None if input == CONFINEMENT => Some(DenseInput::Confinement),
            None => extras.bind(input).map(DenseInput::Droplet),
        };
        let responses = lowering.apply_all(&Responses::list(corrected.responses(case, &lowering)));
        let conductances = Conductances::list(Thermal::new(case, stated, false).conductances(&lowering));
        Ok(Self {
            is_tracer: matches!(model.drag, Drag::Tracer),
            evaporates: model.evaporation.is_some(),
            is_passive: is_passive(case, stated, &lowering),
            mixture: MixtureLaws::new(case, &lowering, &extras)?,
            eddy_factors: case
                .turbulence
                .as_ref()
                .map_or([0.0; 3], |it| [1.0, 1.0 / it.prandtl, 1.0 / it.schmidt]),
            gas_constants: case.gas.density.is_none().then(|| case.gas_constants()),
            formulas: formulas(case, model),
            optional: OptionalLaws::new(case, stated, walk, &lowering, &extras)?,
            rates: lowering.compile("droplet rates", &rates, &extras)?,
            two_way_rates: (model.two_way && case.domain.is_some()).then(two_way).transpose()?,
            enthalpies: EnthalpyKernel::new("droplet enthalpies", thermal.enthalpies())?,
            responses: Deferred::new("droplet responses", responses, in_dense_mist)?,
            conductances: deferred("droplet conductances", &conductances)?,
            corrected_rates: deferred("corrected droplet rates", &corrected_rates)?,
            corrected_two_way_rates: deferred("corrected droplet rates and pulls", &corrected_two_way)?,
            extras,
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

    /// `transfers` is filled only if the coupling is two-way.
    pub fn rates<'a>(
        &self,
        length: usize,
        column: impl Fn(LawInput) -> Column<'a>,
        rates: &mut Rates,
        transfers: Option<&mut Transfers>,
    ) {
        let exceeds = |input, most: f64| match column(input) {
            Column::Varying(values) => {
                vectorise!(values[..length].iter().fold(false, |any, value| any | (*value > most)))
            }
            Column::Uniform(value) => value > most,
        };
        let has_gains = self.conductances.kernel.get().is_some()
            && (0..GAINS.len()).any(|kind| exceeds(LawInput::Gain(kind), 1.0));
        let is_corrected = self.two_way_rates.is_some()
            && (has_gains || self.evaporates && exceeds(LawInput::Point(PointInput::Vapour), RICH_VAPOUR));
        let corrected = is_corrected.then(|| self.corrected_kernels().ok()).flatten();
        let (plain, two_way) = corrected
            .map_or((&self.rates, self.two_way_rates.as_ref()), |[plain, two_way]| (plain, Some(two_way)));
        match transfers.zip(two_way) {
            Some((transfers, kernel)) => {
                kernel.run(length, column, rates.columns().chain(transfers.columns()))
            }
            None => plain.run(length, column, rates.columns()),
        }
    }

    fn corrected_kernels(&self) -> Result<[&LawKernel; 2]> {
        Ok([self.corrected_rates.kernel()?, self.corrected_two_way_rates.kernel()?])
    }

    /// The gains follow from the conductances, so this also compiles the corrected kernels that `rates` then needs.
    pub fn conductances<'a>(
        &self,
        length: usize,
        column: impl Fn(LawInput) -> Column<'a>,
        conductances: &mut Conductances,
    ) -> Result<()> {
        self.corrected_kernels()?;
        self.conductances.kernel()?.run(length, column, conductances.columns());
        Ok(())
    }

    pub fn enthalpies(&self, temperatures: [&[f64]; 2], pressure: f64, enthalpies: &mut Enthalpies) {
        self.enthalpies.run(temperatures, pressure, enthalpies);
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

    /// The number of mixture components; 0 without mixtures.
    pub fn components(&self) -> usize {
        self.mixture.as_ref().map_or(0, MixtureLaws::count)
    }

    /// `cell_gas` holds the values of `CELL_GAS`.
    pub fn responses<'a>(
        &self,
        length: usize,
        column: impl Fn(LawInput) -> Column<'a>,
        (confinement, cell_gas): (f64, &'a [Lanes; 2]),
        responses: &mut Responses,
    ) -> Result<()> {
        let column = |input| match input {
            DenseInput::Droplet(input) => column(input),
            DenseInput::Confinement => Column::Uniform(confinement),
            DenseInput::CellGas(index) => Column::Varying(&cell_gas[index]),
        };
        self.responses.kernel()?.run(length, column, responses.columns());
        Ok(())
    }
}
