//! `gas` and `liquid`: their keys, and their properties as formulas.

pub(crate) mod layers;
pub(crate) mod read;

use crate::case::Formula;
use crate::ir::{Expression, Input};
use crate::schema::{Bound, Dependencies, Form, Key, scalar};
use crate::units::Dimension as D;

const fn fixed(name: &'static str, dimension: D, doc: &'static str) -> Key {
    scalar(name, dimension, doc).positive().implied("the material's")
}

const fn property(name: &'static str, dimension: D, doc: &'static str) -> Key {
    fixed(name, dimension, doc).seeing(Dependencies::STATE)
}

const MIXTURE: Dependencies = Dependencies::STATE.and(Dependencies::COMPOSITION);

#[rustfmt::skip]
pub const GAS: Form = Form::new("", "The gas: a material, with any properties replaced.", &[
    fixed("molar_mass", D::MOLAR_MASS, "Of the dry gas."),
    property("heat_capacity", D::HEAT_CAPACITY, "Of the dry gas, at constant pressure."),
    property("viscosity", D::VISCOSITY, "Of the mixture with vapour.").seeing(MIXTURE).within(Bound::NotNegative),
    property("conductivity", D::CONDUCTIVITY, "Of the mixture with vapour.").seeing(MIXTURE).within(Bound::NotNegative),
    fixed("density", D::DENSITY, "Makes the gas incompressible.").implied("an ideal gas's"),
]);

#[rustfmt::skip]
pub const LIQUID: Form = Form::new("", "The liquid and its vapour: a `mixture`, or a material with any properties replaced.", &[
    fixed("molar_mass", D::MOLAR_MASS, "Of the liquid and its vapour."),
    property("density", D::DENSITY, "Of the liquid."),
    property("heat_capacity", D::HEAT_CAPACITY, "Of the liquid."),
    property("latent_heat", D::SPECIFIC_ENERGY, "Of evaporation.").within(Bound::NotNegative),
    property("vapour_pressure", D::PRESSURE, "At saturation.").within(Bound::NotNegative),
    property("vapour_heat_capacity", D::HEAT_CAPACITY, "Of the vapour, at constant pressure."),
    property("diffusivity", D::DIFFUSIVITY, "Of the vapour in the gas.").within(Bound::NotNegative),
    property("conductivity", D::CONDUCTIVITY, "Of the liquid.").within(Bound::NotNegative),
    property("viscosity", D::VISCOSITY, "Of the liquid.").within(Bound::NotNegative),
    property("surface_tension", D::SURFACE_TENSION, "Against the gas.").within(Bound::NotNegative),
    fixed("critical_temperature", D::TEMPERATURE, "Above it there is no liquid."),
]);

/// J/(mol K).
pub const UNIVERSAL_GAS_CONSTANT: f64 = 8.314_462_618_153_24;

/// The temperatures, in K, over which the integral of a heat capacity is checked.
const TEMPERATURES: [f64; 2] = [1.0, 1e4];

/// The temperature range over which a property is declared valid.
#[derive(Clone, Debug, PartialEq)]
pub struct PropertyRange {
    pub property: String,
    pub lowest: f64,
    pub highest: f64,
}

#[derive(Clone, Debug)]
pub struct GasMaterial {
    pub name: String,
    /// Given only for an incompressible gas.
    pub density: Option<f64>,
    pub molar_mass: Option<f64>,
    pub heat_capacity: Option<Formula>,
    pub viscosity: Option<Formula>,
    pub conductivity: Option<Formula>,
    /// The ranges of only those properties that the case uses at the gas's temperature.
    pub ranges: Vec<PropertyRange>,
}

#[derive(Clone, Debug)]
pub struct LiquidMaterial {
    pub name: String,
    pub molar_mass: Option<f64>,
    pub density: Option<Formula>,
    pub heat_capacity: Option<Formula>,
    pub latent_heat: Option<Formula>,
    pub vapour_pressure: Option<Formula>,
    pub vapour_heat_capacity: Option<Formula>,
    pub diffusivity: Option<Formula>,
    pub surface_tension: Option<Formula>,
    pub critical_temperature: Option<f64>,
    /// The ranges of only those properties that the case uses at a droplet's temperature.
    pub ranges: Vec<PropertyRange>,
}

impl crate::case::Case {
    /// The liquid's density: a formula of the droplet and of `Input::Temperature`.
    pub fn droplet_density(&self) -> Option<Formula> {
        let density = self.liquid.as_ref()?.density.clone()?;
        Some(match &self.mixtures {
            Some(mixtures) => Formula { value: mixtures.property("density"), ..density },
            None => density,
        })
    }

    /// Specialises a formula of a droplet to the composition that an injector gives it.
    pub fn when_new(&self, formula: &Expression, injector: &crate::case::Injector) -> Expression {
        self.mixtures.as_ref().map_or(formula.clone(), |mixtures| mixtures.when_new(formula, injector.liquid))
    }

    /// The enthalpy of the dry gas, a formula of `Input::Temperature`. It is 0 at the ambient temperature.
    pub fn gas_enthalpy(&self) -> Expression {
        self.enthalpy(self.gas.heat_capacity.as_ref())
    }

    /// The enthalpy of the vapour, a formula of `Input::Temperature`. It is 0 at the ambient temperature.
    pub fn vapour_enthalpy(&self) -> Expression {
        self.enthalpy(self.liquid.as_ref().and_then(|liquid| liquid.vapour_heat_capacity.as_ref()))
    }

    /// h = ∫c dT from the ambient T. An ideal gas's h does not depend on p, so c is read at the ambient p.
    pub fn enthalpy(&self, heat_capacity: Option<&Formula>) -> Expression {
        heat_capacity.map_or(0.0.into(), |capacity| {
            capacity
                .value
                .substitute(|input| (input == Input::Pressure).then(|| self.ambient.pressure.into()))
                .integrable(Input::Temperature, self.ambient.temperature, TEMPERATURES)
                .integral(Input::Temperature, self.ambient.temperature)
        })
    }

    /// The specific gas constants of the dry gas and of the vapour; NaN where no molar mass is given.
    pub fn gas_constants(&self) -> (f64, f64) {
        let gas = self.gas.molar_mass.unwrap_or(f64::NAN);
        let vapour = self.liquid.as_ref().and_then(|liquid| liquid.molar_mass).unwrap_or(gas);
        (UNIVERSAL_GAS_CONSTANT / gas, UNIVERSAL_GAS_CONSTANT / vapour)
    }

    /// R = (1 − Y) R_dry + Σ Y_i R_i, where `vapour` is Y = Σ Y_i and `species` gives each Y_i.
    pub fn gas_constant(&self, vapour: &Expression, species: impl Fn(usize) -> Expression) -> Expression {
        let (dry, wet) = self.gas_constants();
        self.species().iter().enumerate().skip(1).fold(
            dry + vapour * (wet - dry),
            |sum, (index, component)| {
                sum + species(index) * (UNIVERSAL_GAS_CONSTANT / component.molar_mass() - wet)
            },
        )
    }

    /// ρ = p/(R T), unless the gas is incompressible. Several vapours are in their ambient proportions.
    pub fn gas_density(&self, pressure: f64, temperature: f64, vapour: f64) -> f64 {
        let scale = vapour / self.ambient.vapour.max(f64::MIN_POSITIVE);
        self.density_with(pressure, temperature, vapour, |index| self.ambient.species[index] * scale)
    }

    /// As `gas_density`, where `species` gives the mass fraction of each vapour.
    pub(crate) fn density_with(
        &self,
        pressure: f64,
        temperature: f64,
        vapour: f64,
        species: impl Fn(usize) -> f64,
    ) -> f64 {
        self.gas.density.unwrap_or_else(|| {
            let constant = self.gas_constant(&vapour.into(), |index| species(index).into());
            pressure / (constant.as_constant().unwrap_or(f64::NAN) * temperature)
        })
    }

    pub fn ambient_viscosity(&self) -> f64 {
        self.property(self.gas.viscosity.as_ref(), self.ambient.temperature, self.ambient.vapour)
    }

    pub fn ambient_density(&self) -> f64 {
        self.gas_density(self.ambient.pressure, self.ambient.temperature, self.ambient.vapour)
    }
}
