//! The materials at a sphere.

use spray_compiler::case::{Case, Formula, Resolved};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::Function;

use crate::base::error::Result;

/// At boiling the vapour's mole fraction would reach 1, and the blowing would have no limit.
pub const MOST_SATURATION: f64 = 0.99;

/// The gas at a sphere's surface.
#[derive(Clone, Copy, Default)]
pub struct Surface {
    pub temperature: f64,
    /// The vapour pressure over the pressure.
    pub saturation: f64,
    /// The mass fraction, and its derivative by the temperature.
    pub vapour: f64,
    pub vapour_slope: f64,
    /// Each pair is for the dry gas, and then the vapour.
    pub enthalpies: [f64; 2],
    pub capacities: [f64; 2],
    pub density: f64,
    pub viscosity: f64,
    pub conductivity: f64,
    pub diffusivity: f64,
    pub latent_heat: f64,
}

/// A sphere's liquid.
#[derive(Clone, Copy, Default)]
pub struct Bulk {
    pub density: f64,
    pub capacity: f64,
    pub enthalpy: f64,
    pub conductivity: f64,
}

/// A mixture's value, from those of the dry gas and of the vapour.
#[inline]
pub fn blend([dry, wet]: [f64; 2], vapour: f64) -> f64 {
    dry + vapour * (wet - dry)
}

impl Surface {
    pub fn capacity(&self) -> f64 {
        blend(self.capacities, self.vapour)
    }

    pub fn heat_diffusivity(&self) -> f64 {
        self.conductivity / (self.density * self.capacity())
    }
}

pub struct Properties {
    surface: Function<3, 12>,
    bulk: Function<3, 4>,
}

impl Properties {
    pub fn new(case: &Case, settings: &Resolved, evaporates: bool) -> Result<Self> {
        let (temperature, pressure) =
            (Expression::input(Input::Temperature), Expression::input(Input::Pressure));
        let (gas, liquid, (dry, wet)) = (&case.gas, case.liquid.as_ref(), case.gas_constants());
        // Thermal properties are 0 without evaporation.
        let thermal = |formula: Option<&Formula>, vapour: &Expression| {
            formula.filter(|_| evaporates).map_or(0.0.into(), |formula| formula.at(&temperature, vapour))
        };
        let of_liquid = |formula| thermal(formula, &0.0.into());
        let saturation = of_liquid(liquid.and_then(|liquid| liquid.vapour_pressure.as_ref())) / &pressure;
        let moles = saturation.min(MOST_SATURATION);
        let vapour = match evaporates {
            true => &moles / (&moles + (1.0 - &moles) * (wet / dry)),
            false => Input::Vapour.into(),
        };
        let always =
            |formula: Option<&Formula>| formula.map_or(f64::NAN.into(), |it| it.at(&temperature, &vapour));
        let [gas_enthalpy, vapour_enthalpy] =
            [case.gas_enthalpy(), case.vapour_enthalpy()].map(|value| thermal(Some(&value.into()), &vapour));
        let latent_heat = of_liquid(liquid.and_then(|liquid| liquid.latent_heat.as_ref()));
        let ideal = || &pressure / ((dry + &vapour * (wet - dry)) * &temperature);
        let surface = [
            saturation,
            vapour.clone(),
            vapour.derivative(Input::Temperature),
            gas_enthalpy,
            vapour_enthalpy.clone(),
            thermal(gas.heat_capacity.as_ref(), &vapour),
            of_liquid(liquid.and_then(|liquid| liquid.vapour_heat_capacity.as_ref())),
            gas.density.map_or_else(ideal, Expression::from),
            always(gas.viscosity.as_ref()),
            thermal(gas.conductivity.as_ref(), &vapour),
            of_liquid(liquid.and_then(|liquid| liquid.diffusivity.as_ref())),
            latent_heat.clone(),
        ];
        let bulk = [
            always(liquid.and_then(|liquid| liquid.density.as_ref())),
            of_liquid(liquid.and_then(|liquid| liquid.heat_capacity.as_ref())),
            vapour_enthalpy - latent_heat,
            of_liquid(settings.conductivity.as_ref()),
        ];
        Ok(Self {
            surface: Function::compile("gas at a sphere", Input::STATE, surface)?,
            bulk: Function::compile("liquid of a sphere", Input::STATE, bulk)?,
        })
    }

    /// `vapour` counts only for a sphere that does not evaporate.
    pub fn surface(&self, temperature: f64, vapour: f64, pressure: f64) -> Surface {
        let values = self.surface.at([temperature, vapour, pressure]);
        let [
            saturation,
            vapour,
            vapour_slope,
            ..,
            density,
            viscosity,
            conductivity,
            diffusivity,
            latent_heat,
        ] = values;
        Surface {
            temperature,
            saturation,
            vapour,
            vapour_slope,
            enthalpies: [values[3], values[4]],
            capacities: [values[5], values[6]],
            density,
            viscosity,
            conductivity,
            diffusivity,
            latent_heat,
        }
    }

    pub fn bulk(&self, temperature: f64, pressure: f64) -> Bulk {
        let [density, capacity, enthalpy, conductivity] = self.bulk.at([temperature, 0.0, pressure]);
        Bulk { density, capacity, enthalpy, conductivity }
    }
}
