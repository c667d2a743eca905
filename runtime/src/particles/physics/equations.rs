//! The right-hand sides of a droplet's equations and their derivatives, built from the case's laws.

use std::f64::consts::PI;

use spray_compiler::case::{Case, Drag, DropletModel, Formula, Mixtures, OfDroplet};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::BoundKernel;

use super::extras::Extras;
use super::laws::{
    ConductanceFormulas, EnthalpyFormulas, LawKernel, RateFormulas, ResponseFormulas, TransferFormulas,
};
use crate::base::error::Result;

/// The temperature at the end of a step, beside `Input::DropTemperature` at its start.
pub(super) const FINAL_TEMPERATURE: Input = Input::Named("final temperature");

/// See `Conditions::confinement`.
pub(super) const CONFINEMENT: Input = Input::Named("confinement");

/// The gains 1/(1 − β) of momentum, heat and vapour. See `step::disturbance`.
pub(super) const GAINS: [Input; 3] =
    [Input::Named("momentum's gain"), Input::Named("heat's gain"), Input::Named("vapour's gain")];

/// The temperature and the vapour of a dense cell, which a droplet may see only in part.
pub(super) const CELL_GAS: [Input; 2] = [Input::Named("cell's temperature"), Input::Named("cell's vapour")];

/// Above this mass fraction, the momentum and heat that condensing vapour carries can matter.
pub(super) const RICH_VAPOUR: f64 = 0.2;

/// The cap on the surface's mole fraction in `conductances`, to stay clear of boiling.
const MOST_SATURATION: f64 = 0.9;

/// Rewrites the inputs that `Points` does not hold in terms of those that it does.
#[derive(Clone)]
pub struct Lowering {
    pub diameter: Expression,
    pub gas_density: Expression,
}

impl Lowering {
    pub fn new(case: &Case) -> Self {
        let constant = case.gas_constant(&gas(GasField::Vapour), |index| gas(GasField::Species(index as u8)));
        let ideal = || Expression::from(Input::Pressure) / (constant * gas(GasField::Temperature));
        let volume = Expression::from(Input::DropMass) / liquid_density(case, &Input::DropTemperature.into());
        let (diameter, crust) =
            ((volume * (6.0 / PI)).cbrt(), case.mixtures.as_ref().and_then(Mixtures::crust_diameter));
        Self {
            diameter: crust.map_or(diameter.clone(), |index| diameter.max(OfDroplet::Variable(index as u32))),
            gas_density: case.gas.density.map_or_else(ideal, Expression::from),
        }
    }

    pub fn apply(&self, expression: &Expression) -> Expression {
        expression.in_cartesian().substitute(|input| match input {
            Input::DropDiameter => Some(self.diameter.clone()),
            Input::Gas(GasField::Density) => Some(self.gas_density.clone()),
            _ => None,
        })
    }

    /// Rewrites only the gas's density, so that derivatives by the gas's T and Y include it.
    fn apply_density(&self, expression: &Expression) -> Expression {
        expression
            .substitute(|input| (input == Input::Gas(GasField::Density)).then(|| self.gas_density.clone()))
    }

    pub fn apply_all(&self, expressions: &[Expression]) -> Vec<Expression> {
        expressions.iter().map(|expression| self.apply(expression)).collect()
    }

    /// The kernel is to be run with a copy of `extras`.
    pub fn compile(&self, name: &str, outputs: &[Expression], extras: &Extras) -> Result<LawKernel> {
        Ok(BoundKernel::compile(name, &self.apply_all(outputs), |input| extras.bind(input))?)
    }
}

pub(super) fn gas(field: GasField) -> Expression {
    Input::Gas(field).into()
}

pub(super) fn is_rich() -> Expression {
    gas(GasField::Vapour).greater(RICH_VAPOUR)
}

/// NaN for a property that is missing, which the checker allows only where it is not used.
fn property(formula: Option<&Formula>, temperature: &Expression) -> Expression {
    formula.map_or(f64::NAN.into(), |formula| formula.at(temperature, &gas(GasField::Vapour)))
}

pub fn liquid_density(case: &Case, temperature: &Expression) -> Expression {
    property(case.droplet_density().as_ref(), temperature)
}

/// The value where a condition that the equations rest on holds, and NaN elsewhere.
fn provided(condition: Expression, value: Expression) -> Expression {
    condition.select(value, f64::NAN)
}

/// A formula at the slip that the droplet has in undisturbed gas.
pub(super) fn at_slip(formula: &Expression, gain: &Expression) -> Expression {
    formula.substitute(|input| (input == Input::DropSlip).then(|| gain * Input::DropSlip))
}

/// du/dt = f (u_gas − u)/τ + (1 − ρ/ρ_l) g + F/m, with τ = ρ_l d²/(18 μ).
fn mechanical(case: &Case, model: &DropletModel, thermal: &Thermal) -> [Expression; 6] {
    let Drag::Law(factor) = &model.drag else { return [0.0, 1.0, 0.0, 0.0, 0.0, 0.0].map(Expression::from) };
    let density = liquid_density(case, &Input::DropTemperature.into());
    let viscosity = property(case.gas.viscosity.as_ref(), &gas(GasField::Temperature));
    let [gain, heat_gain, _] = &thermal.gains;
    let undisturbed = |formula: &Expression| {
        if heat_gain.as_constant().is_some() {
            return formula.clone();
        }
        let seen = gas(GasField::Temperature);
        let far = (&seen + (heat_gain - 1.0) * (&seen - Input::DropTemperature)).max(0.5 * &seen);
        at_slip(&Lowering::new(case).apply_density(formula), gain)
            .substitute(|input| (input == Input::Gas(GasField::Temperature)).then(|| far.clone()))
    };
    let (friction, factor) =
        (3.0 * PI * undisturbed(&viscosity) * Input::DropDiameter * gain, undisturbed(&factor.value));
    let stokes = &friction / Input::DropMass;
    let is_valid = stokes.greater_or_equal(0.0).and(factor.greater_or_equal(0.0));
    let growth = factor.derivative(Input::DropSlip) * Input::DropSlip;
    // Condensing vapour carries its momentum, so the drag coefficient is at least −ṁ. With less, the droplet
    // would push the gas away from its own velocity.
    let suction = -&thermal.evaporation;
    let factor = match suction.as_constant().or(gain.as_constant()) {
        Some(_) => factor,
        None => is_rich().and(suction.greater(&friction * &factor)).select(&suction / &friction, &factor),
    };
    let buoyancy = 1.0 - gas(GasField::Density) / density;
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let pushed =
            model.force.as_ref().map_or(0.0.into(), |force| &force.components[axis] / Input::DropMass);
        case.ambient.gravity[axis] * &buoyancy + pushed
    });
    [provided(is_valid, stokes), factor, growth, x, y, z]
}

/// Whether Q = 0 where T_d = T_gas. It is not so for a droplet that burns or radiates.
pub(super) fn is_passive(case: &Case, model: &DropletModel, lowering: &Lowering) -> bool {
    let Some(law) = &model.evaporation else { return true };
    let heat = lowering.apply(&law.heat_rate.value);
    let is_nil = |temperature: &f64| {
        let state = |input| match input {
            Input::DropTemperature | Input::Gas(GasField::Temperature) => *temperature,
            Input::Pressure => case.ambient.pressure,
            Input::DropMass => 1e-12,
            _ => 0.01,
        };
        heat.evaluate(state) == 0.0
    };
    // A law may switch on with the time, the place or a variable.
    let may_switch =
        heat.inputs().iter().any(|input| matches!(input, Input::Time | Input::DropAge | Input::Position(_)));
    // The surface of a droplet with an interior is not at the temperature that is recorded.
    let fractions = case.mixtures.as_ref().filter(|it| it.interior.is_none()).map_or(0, Mixtures::width);
    !may_switch && model.anchors.start == fractions && [280.0, 350.0].iter().all(is_nil)
}

/// See `Enthalpy`. The arguments give the liquid's enthalpy, its heat capacity and the vapour's enthalpy at a temperature.
pub(super) fn enthalpy_terms(
    liquid: impl Fn(&Expression) -> Expression,
    heat_capacity: impl Fn(&Expression) -> Expression,
    vapour: impl Fn(&Expression) -> Expression,
) -> EnthalpyFormulas {
    let [start, end] = [Input::DropTemperature, FINAL_TEMPERATURE].map(Expression::from);
    let (before, after, rise) = (liquid(&start), liquid(&end), &end - &start);
    // Two-point Gauss quadrature of ∫c_l dT.
    let [lower, upper] =
        [-1.0, 1.0].map(|side: f64| heat_capacity(&(&start + &rise * (0.5 + side / 12.0_f64.sqrt()))));
    let created = &after - &before - (lower + upper) * 0.5 * rise;
    EnthalpyFormulas { before, after, created, vapour: vapour(&end) }
}

/// dm/dt = −ṁ and m c_l dT/dt = Q − ṁL. Without evaporation all of it is 0.
pub(super) struct Thermal<'a> {
    case: Option<&'a Case>,
    evaporation: Expression,
    heat: Expression,
    gains: [Expression; 3],
}

impl<'a> Thermal<'a> {
    /// Unless `is_corrected`, the `GAINS` are 1, and the laws are as they are stated.
    pub fn new(case: &'a Case, model: &DropletModel, is_corrected: bool) -> Self {
        let gains = GAINS.map(|gain| if is_corrected { Expression::from(gain) } else { 1.0.into() });
        let Some(law) = &model.evaporation else {
            return Self { case: None, evaporation: 0.0.into(), heat: 0.0.into(), gains };
        };
        let [heat, evaporation] =
            [(&law.heat_rate, &gains[1]), (&law.mass_rate, &gains[2])].map(|(rate, gain)| {
                if is_corrected { at_slip(&rate.value, &gains[0]) * gain } else { rate.value.clone() }
            });
        let stated = Self { case: Some(case), evaporation, heat, gains };
        if !is_corrected {
            return stated;
        }
        // Condensing vapour carries its sensible heat, so |Q| ≥ |ṁ (h_v(T_gas) − h_v(T_d))|. With less, a cold
        // droplet would warm the remaining gas.
        let excess = stated.vapour_enthalpy(&gas(GasField::Temperature))
            - stated.vapour_enthalpy(&Input::DropTemperature.into());
        let brought = -&stated.evaporation * &excess;
        let is_short = is_rich()
            .and(stated.evaporation.less(0.0))
            .and(((&brought - &stated.heat) * excess).greater(0.0));
        Self { heat: is_short.select(brought, &stated.heat), ..stated }
    }

    /// The diffusivities of heat and vapour, and a droplet's conductances for them, in m³/s.
    ///
    /// A law's conductance over the gas's conductivity is a length, 2πd in still gas. It is taken with the gas at the
    /// state of the surface, so that the law and the grid have the same properties whatever film rule the law has.
    pub fn conductances(&self, lowering: &Lowering) -> ConductanceFormulas {
        let Some((case, liquid)) = self.case.and_then(|case| Some((case, case.liquid.as_ref()?))) else {
            let [heat_diffusivity, vapour_diffusivity, heat, vapour] = [0.0; 4].map(Expression::from);
            return ConductanceFormulas { heat_diffusivity, vapour_diffusivity, heat, vapour };
        };
        let ([temperature, vapour], own) =
            ([GasField::Temperature, GasField::Vapour].map(gas), Expression::from(Input::DropTemperature));
        let is_pure = case.mixtures.is_none();
        let saturated =
            liquid.vapour_pressure.as_ref().filter(|_| is_pure).map_or(vapour.clone(), |pressure| {
                let moles = (property(Some(pressure), &own) / Input::Pressure).min(MOST_SATURATION);
                let (dry, wet) = case.gas_constants();
                &moles / (&moles + (1.0 - &moles) * (wet / dry))
            });
        let at_surface = |formula: Expression| {
            formula.substitute(|input| match input {
                Input::Gas(GasField::Temperature) => Some(own.clone()),
                Input::Gas(GasField::Vapour) => Some(saturated.clone()),
                _ => None,
            })
        };
        let slope = |rate, field| lowering.apply_density(rate).derivative(Input::Gas(field));
        let [wet, diffusivity] = match &case.mixtures {
            Some(mixtures) => {
                ["vapour_heat_capacity", "diffusivity"].map(|name| Some(mixtures.property(name).into()))
            }
            None => [liquid.vapour_heat_capacity.clone(), liquid.diffusivity.clone()],
        };
        let [conductivity, dry, wet, diffusivity] =
            [&case.gas.conductivity, &case.gas.heat_capacity, &wet, &diffusivity]
                .map(|formula| property(formula.as_ref(), &temperature));
        let (density, room) =
            (&lowering.gas_density, if case.gas.density.is_none() { 1.0 - &vapour } else { 1.0.into() });
        let of_heat = &conductivity / (density * (&dry + &vapour * (wet - &dry)));
        let of_conduction = at_surface(slope(&self.heat, GasField::Temperature) / conductivity);
        let lengths = match is_pure {
            true => [
                of_conduction,
                at_surface(-slope(&self.evaporation, GasField::Vapour) * room / (density * &diffusivity)),
            ],
            // Each vapour has its own derivative, so that of heat stands in for all.
            false => [of_conduction.clone(), of_conduction],
        };
        // Where a law's derivative is zero or undefined, that disturbance is not corrected.
        let [heat, vapour] =
            lengths.map(|length| length.greater(0.0).and(length.less(f64::MAX)).select(length, 0.0));
        ConductanceFormulas {
            heat: heat * &of_heat,
            vapour: vapour * &diffusivity,
            heat_diffusivity: of_heat,
            vapour_diffusivity: diffusivity,
        }
    }

    fn heat_capacity(&self, temperature: &Expression) -> Expression {
        let liquid = self.case.and_then(|case| case.liquid.as_ref());
        liquid.map_or(1.0.into(), |liquid| property(liquid.heat_capacity.as_ref(), temperature))
    }

    fn latent_heat(&self, temperature: &Expression) -> Expression {
        let liquid = self.case.and_then(|case| case.liquid.as_ref());
        liquid.map_or(0.0.into(), |liquid| property(liquid.latent_heat.as_ref(), temperature))
    }

    fn vapour_enthalpy(&self, temperature: &Expression) -> Expression {
        self.case
            .map_or(0.0.into(), |case| Formula::from(case.vapour_enthalpy()).at(temperature, temperature))
    }

    fn liquid_enthalpy(&self, temperature: &Expression) -> Expression {
        self.vapour_enthalpy(temperature) - self.latent_heat(temperature)
    }

    fn heating(&self) -> Expression {
        &self.heat - &self.evaporation * self.latent_heat(&Input::DropTemperature.into())
    }

    pub fn rates(&self, case: &Case, model: &DropletModel) -> RateFormulas {
        let [stokes, factor, factor_growth, acceleration @ ..] = mechanical(case, model, self);
        let (heating, capacity) = (self.heating(), self.heat_capacity(&Input::DropTemperature.into()));
        RateFormulas {
            stokes,
            factor,
            factor_growth,
            acceleration,
            evaporation: self.evaporation.clone(),
            evaporation_slope: self.evaporation.derivative(Input::DropTemperature),
            heating_slope: heating.derivative(Input::DropTemperature),
            heating,
            heat_capacity: provided(capacity.greater(0.0), capacity),
        }
    }

    /// −∂Q/∂T_d stands in for ∂Q/∂T_gas, since the rates need it anyway. It is 0 for a flashing droplet, whose
    /// vapour shields it only briefly, so its floor is πkd, half the value of a sphere at rest.
    pub fn transfers(&self, case: &Case) -> TransferFormulas {
        let heat = match self.case {
            Some(_) => {
                let capacity = property(case.gas.heat_capacity.as_ref(), &case.ambient.temperature.into());
                let least = case.gas.conductivity.as_ref().map_or(0.0.into(), |conductivity| {
                    PI * property(Some(conductivity), &case.ambient.temperature.into())
                        .substitute(|input| (input == Input::Gas(GasField::Vapour)).then(|| 0.0.into()))
                        * Input::DropDiameter
                });
                (-self.heat.derivative(Input::DropTemperature)).max(least) * (1.0 / capacity)
            }
            None => 0.0.into(),
        };
        TransferFormulas {
            heat,
            vapour: -self.evaporation.derivative(Input::Gas(GasField::Vapour)),
            gas_density: gas(GasField::Density),
            gas_viscosity: property(case.gas.viscosity.as_ref(), &gas(GasField::Temperature)),
            diameter: Input::DropDiameter.into(),
        }
    }

    pub fn enthalpies(&self) -> EnthalpyFormulas {
        if self.case.is_none() {
            let [before, after, created, vapour] = [0.0; 4].map(Expression::from);
            return EnthalpyFormulas { before, after, created, vapour };
        }
        enthalpy_terms(
            |it| self.liquid_enthalpy(it),
            |it| self.heat_capacity(it),
            |it| self.vapour_enthalpy(it),
        )
    }

    pub fn responses(&self, case: &Case, lowering: &Lowering) -> ResponseFormulas {
        let [temperature, vapour] = [GasField::Temperature, GasField::Vapour].map(gas);
        let is_ideal = case.gas.density.is_none();
        let confinement = if is_ideal { CONFINEMENT.into() } else { Expression::from(0.0) };
        let (dry, wet) = case.gas_constants();
        // New vapour displaces dry gas from an incompressible gas, and dilutes an ideal one.
        let room = if is_ideal { 1.0 - &vapour } else { 1.0.into() };
        let [[evaporation_warmer, evaporation_wetter], [heating_warmer, heating_wetter]] =
            [self.evaporation.clone(), self.heating()].map(|rate| {
                let rate = lowering.apply_density(&rate);
                let squeezed = rate.derivative(Input::Pressure) * Input::Pressure * &confinement;
                let warmer = rate.derivative(Input::Gas(GasField::Temperature)) + &squeezed / &temperature;
                let by_pressure = squeezed * (wet / (dry + &vapour * (wet - dry)));
                [warmer, rate.derivative(Input::Gas(GasField::Vapour)) * &room + by_pressure]
            });
        let [temperature, vapour] = CELL_GAS.map(Expression::from);
        let [dry, wet] =
            [(case.gas_enthalpy(), dry), (case.vapour_enthalpy(), wet)].map(|(enthalpy, constant)| {
                Formula::from(enthalpy).at(&temperature, &vapour) - &confinement * constant * &temperature
            });
        let capacity = (&dry + &vapour * (&wet - &dry)).derivative(CELL_GAS[0]);
        let unless_inert =
            |value: Expression, inert: f64| if self.case.is_some() { value } else { inert.into() };
        ResponseFormulas {
            evaporation_warmer: unless_inert(evaporation_warmer, 0.0),
            evaporation_wetter: unless_inert(evaporation_wetter, 0.0),
            heating_warmer: unless_inert(heating_warmer, 0.0),
            heating_wetter: unless_inert(heating_wetter, 0.0),
            dry_energy: unless_inert(dry, 0.0),
            vapour_energy: unless_inert(wet, 0.0),
            gas_capacity: unless_inert(capacity, 1.0),
            liquid_enthalpy: self.liquid_enthalpy(&Input::DropTemperature.into()),
        }
    }
}

/// The user's formulas at a droplet, each after those that it may use, and whether it must be positive.
pub(super) fn formulas(case: &Case, model: &DropletModel) -> Vec<(Formula, bool)> {
    let mut formulas = Vec::new();
    let mut add = |formula: &Option<Formula>, temperature: Input, is_positive: bool| {
        if let Some(formula) = formula {
            let value = property(Some(formula), &temperature.into());
            formulas.push((Formula { value, origin: formula.origin.clone() }, is_positive));
        }
    };
    let (own, around) = (Input::DropTemperature, Input::Gas(GasField::Temperature));
    add(&case.gas.viscosity, around, true);
    if let Some(liquid) = &case.liquid {
        add(&case.droplet_density(), own, true);
        if model.evaporation.is_some() {
            add(&case.gas.conductivity, around, false);
            add(&liquid.heat_capacity, own, true);
            add(&liquid.latent_heat, own, false);
            add(&liquid.vapour_pressure, own, false);
            add(&liquid.vapour_heat_capacity, own, false);
            add(&liquid.diffusivity, around, false);
        }
    }
    if let Some(force) = &model.force {
        for value in force.components.clone() {
            add(&Some(Formula { value, origin: force.origin.clone() }), own, false);
        }
    }
    if let Drag::Law(factor) = &model.drag {
        add(&Some(factor.clone()), own, true);
    }
    if let Some(law) = &model.evaporation {
        add(&Some(law.mass_rate.clone()), own, false);
        add(&Some(law.heat_rate.clone()), own, false);
    }
    formulas
}
