//! The thermodynamics of the two phases: enthalpies, saturation and the equation of state.

use spray_compiler::case::{Case, Formula};
use spray_compiler::ir::{Expression, Input};

use super::table::{Sloped, Table, root, sloped};
use crate::base::error::{Result, RunError};

/// Enthalpies and heat capacities as formulas of `Input::Temperature`, at the ambient pressure.
pub struct Caloric {
    pub air: [Expression; 2],
    pub vapour: [Expression; 2],
    /// h_l = h_v(T₀) − L(T₀) + ∫c_l dT from T₀, the liquid's given temperature; and c_l.
    pub liquid: [Expression; 2],
    pub liquid_bulk: Expression,
    latent_heat: Expression,
    vapour_pressure: Expression,
}

impl Caloric {
    pub fn new(case: &Case, given_temperature: f64) -> Self {
        let read = |property: Option<&Formula>, otherwise: f64| match property {
            Some(it) => {
                it.value.substitute(|input| (input == Input::Pressure).then(|| case.ambient.pressure.into()))
            }
            None => otherwise.into(),
        };
        let liquid = |pick: fn(&spray_compiler::case::LiquidMaterial) -> &Option<Formula>, otherwise| {
            read(case.liquid.as_ref().and_then(|liquid| pick(liquid).as_ref()), otherwise)
        };
        // A liquid that does not evaporate needs none of the last three.
        let capacity = liquid(|it| &it.heat_capacity, 1.0);
        let (latent_heat, vapour) = (liquid(|it| &it.latent_heat, 0.0), case.vapour_enthalpy());
        let offset = (&vapour - &latent_heat).evaluate(|_| given_temperature);
        Self {
            air: [case.gas_enthalpy(), read(case.gas.heat_capacity.as_ref(), f64::NAN)],
            vapour: [vapour, liquid(|it| &it.vapour_heat_capacity, f64::NAN)],
            liquid: [capacity.integral(Input::Temperature, given_temperature) + offset, capacity],
            liquid_bulk: 1.0 / liquid(|it| &it.density, f64::NAN),
            latent_heat,
            vapour_pressure: liquid(|it| &it.vapour_pressure, 0.0),
        }
    }
}

pub struct Phases {
    /// The enthalpies of the dry gas and of the vapour.
    pub gas: Table<2>,
    /// The liquid's enthalpy, vapour pressure, latent heat and volume per mass.
    pub liquid: Table<4>,
    /// R_g and R_v.
    pub gas_constants: (f64, f64),
    pub pressure: f64,
    /// The liquid's highest temperature: its boiling point, or else the end of its table.
    pub ceiling: f64,
    /// Whether vapour beyond saturation joins the liquid.
    pub condenses: bool,
    /// Whether it is in a closed vessel, where evaporation raises the pressure.
    pub is_confined: bool,
}

impl Phases {
    pub fn new(case: &Case, caloric: &Caloric, given_temperature: f64, evaporates: bool) -> Result<Self> {
        let invalid = |what: &str, temperature: f64| {
            RunError::Input(format!(
                "at {temperature} K {what}: check the temperature and the material's properties"
            ))
        };
        let ambient = case.ambient.temperature;
        let gas = Table::new([caloric.air.clone(), caloric.vapour.clone()], ambient, |_, [air, vapour]| {
            air.1 > 0.0 && vapour.1 > 0.0
        })?;
        let gas =
            gas.ok_or_else(|| invalid("the gas or the vapour has no positive heat capacity", ambient))?;
        let critical =
            case.liquid.as_ref().and_then(|liquid| liquid.critical_temperature).unwrap_or(f64::MAX);
        let [pressure, latent_heat, bulk] =
            [&caloric.vapour_pressure, &caloric.latent_heat, &caloric.liquid_bulk]
                .map(|it| sloped(it.clone()));
        let functions = [caloric.liquid.clone(), pressure, latent_heat, bulk];
        let liquid =
            Table::new(functions, given_temperature, |temperature, [enthalpy, pressure, latent, bulk]| {
                let can_evaporate = temperature <= critical
                    && pressure.0.min(pressure.1) >= 0.0
                    && latent.0.min(gas.at(temperature)[1].0 - enthalpy.0) > 0.0;
                enthalpy.1 > 0.0 && bulk.0 > 0.0 && (can_evaporate || !evaporates)
            })?;
        let what = "the liquid needs a positive density, heat capacity and latent heat, and a vapour pressure that rises";
        let liquid = liquid.ok_or_else(|| invalid(what, given_temperature))?;
        let mut phases = Self {
            gas,
            liquid,
            gas_constants: case.gas_constants(),
            pressure: 0.0,
            ceiling: 0.0,
            condenses: false,
            is_confined: false,
        };
        phases.set_pressure(case.ambient.pressure);
        Ok(phases)
    }

    pub fn set_pressure(&mut self, pressure: f64) {
        let Table { lowest, highest, .. } = self.liquid;
        let excess = |temperature| {
            let (saturated, slope) = self.liquid.at(temperature)[1];
            (saturated - pressure, slope)
        };
        self.ceiling =
            if excess(highest).0 <= 0.0 { highest } else { root(excess, [lowest, highest], highest) };
        self.pressure = pressure;
    }

    /// The mole fraction of vapour at saturation, from the liquid's vapour pressure.
    #[inline(always)]
    pub fn saturation(&self, (pressure, slope): Sloped) -> Sloped {
        let inverse = 1.0 / self.pressure;
        ((pressure * inverse).clamp(0.0, 1.0), slope * inverse)
    }

    /// The vapour's molar mass over the dry gas's.
    pub fn weight_ratio(&self) -> f64 {
        self.gas_constants.0 / self.gas_constants.1
    }

    pub fn gas_constant(&self, vapour: f64) -> f64 {
        self.gas_constants.0 + vapour * (self.gas_constants.1 - self.gas_constants.0)
    }

    /// The enthalpy and the heat capacity of some dry gas and vapour.
    #[inline(always)]
    pub fn gas_enthalpy(&self, air: f64, vapour: f64, temperature: f64) -> Sloped {
        let [dry, wet] = self.gas.at(temperature);
        (air * dry.0 + vapour * wet.0, air * dry.1 + vapour * wet.1)
    }

    /// As `gas_enthalpy` with some liquid, all at one temperature.
    #[inline(always)]
    pub fn enthalpy(&self, [air, vapour, liquid]: [f64; 3], temperature: f64) -> Sloped {
        let (gas, wet) = (self.gas_enthalpy(air, vapour, temperature), self.liquid.at(temperature)[0]);
        (gas.0 + liquid * wet.0, gas.1 + liquid * wet.1)
    }

    /// The temperature at which these masses have a given enthalpy; 0 if theirs is higher even at 0 K.
    #[inline(always)]
    pub fn temperature(&self, masses: [f64; 3], enthalpy: f64, guess: f64) -> f64 {
        root(
            #[inline(always)]
            |temperature| {
                let (held, capacity) = self.enthalpy(masses, temperature);
                (held - enthalpy, capacity)
            },
            [0.0, 1e5],
            guess,
        )
    }
}
