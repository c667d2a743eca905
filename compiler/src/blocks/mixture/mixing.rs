//! A droplet's properties, from those of its components.

use super::{Component, Mixtures, sum};
use crate::case::{Formula, UNIVERSAL_GAS_CONSTANT};
use crate::ir::{Expression, GasField, Input};

/// The molar mass, in kg/mol, of a residue that has none. It then dilutes only the last trace of a liquid.
const INSOLUBLE: f64 = 1e4;
/// The surface tension, in N/m, of a nearly dry particle, so that it never breaks up.
const RIGID: f64 = 1e3;
const DRY_SHARE: f64 = 1e-3;
/// Keeps a mean defined where all its weights are zero.
const TINY: f64 = 1e-30;

/// The properties of the vapour that leaves a droplet, with defaults for when nothing evaporates.
const OF_VAPOUR: [(&str, f64); 5] = [
    ("vapour_pressure", 0.0),
    ("molar_mass", 0.029),
    ("latent_heat", 1e6),
    ("vapour_heat_capacity", 1e3),
    ("diffusivity", 2e-5),
];

fn mean(weights: &[Expression], values: impl IntoIterator<Item = Expression>) -> Expression {
    sum(weights.iter().zip(values).map(|(weight, value)| weight * value)) / sum(weights.iter().cloned())
}

impl Component {
    pub(crate) fn molar_mass(&self) -> f64 {
        self.constant("molar_mass").unwrap_or(INSOLUBLE)
    }
}

impl Mixtures {
    /// X_i = (Y_i/M_i) / Σ_k (Y_k/M_k), for the mass fractions Y = `fraction`.
    pub(crate) fn mole_fraction(
        &self,
        component: usize,
        fraction: impl Fn(usize) -> Expression,
    ) -> Expression {
        let moles = |index: usize| fraction(index) * (1.0 / self.components[index].molar_mass());
        if self.components.len() == 1 {
            1.0.into()
        } else {
            moles(component) / (sum((0..self.components.len()).map(moles)) + TINY)
        }
    }

    /// p_i = a_i p_sat,i(T) at a droplet's surface, where T is `Input::Temperature`.
    pub(crate) fn partial_pressure(&self, component: usize) -> Expression {
        let own = &self.components[component];
        let activity = self.by_liquid(|liquid| liquid.activities[component].value.clone());
        own.properties.get("vapour_pressure").map_or(0.0.into(), |pressure| activity * &pressure.value)
    }

    /// Y_s,i/Y_s: each vapour's mass fraction among the vapours at a droplet's surface.
    pub(super) fn surface_shares(&self) -> Vec<Expression> {
        if self.volatile == 1 {
            return vec![1.0.into()];
        }
        let temperature = self.surface_temperature();
        let weight = |component: usize| {
            let pressure = Formula::from(self.partial_pressure(component)).at(&temperature, &0.0.into());
            pressure * self.components[component].molar_mass() + (self.exchanges(component) + TINY) * TINY
        };
        let weights: Vec<_> = (0..self.volatile).map(weight).collect();
        let inverse = 1.0 / sum(weights.iter().cloned());
        weights.iter().map(|weight| weight * &inverse).collect()
    }

    /// The first component that lacks a property which the mixing rule needs from it.
    pub(crate) fn lacking(&self, name: &str) -> Option<usize> {
        let count = match name {
            "density" | "heat_capacity" | "conductivity" => self.components.len(),
            _ if OF_VAPOUR.iter().any(|property| property.0 == name) => self.volatile,
            _ => self.volatile.max(1),
        };
        self.components[..count].iter().position(|component| !component.properties.contains_key(name))
    }

    /// The mixing rule: a formula of a droplet and of `Input::Temperature`. A residue may lack some properties.
    pub fn property(&self, name: &str) -> Expression {
        if let Some((_, otherwise)) = OF_VAPOUR.iter().find(|property| property.0 == name) {
            return if self.volatile == 0 { (*otherwise).into() } else { self.of_vapour(name) };
        }
        if let [only] = &self.components[..] {
            return only.property(name);
        }
        let having = || {
            (0..self.components.len()).filter(|index| self.components[*index].properties.contains_key(name))
        };
        let values = || having().map(|index| self.components[index].property(name));
        let by_mass = having().map(|index| self.fraction(index));
        let by_mole: Vec<_> =
            having().map(|index| self.mole_fraction(index, |it| self.fraction(it)) + TINY).collect();
        match name {
            "density" => 1.0 / sum(by_mass.zip(values()).map(|(share, density)| share / density)),
            "heat_capacity" | "conductivity" => {
                sum(by_mass.zip(values()).map(|(share, value)| share * value))
            }
            "viscosity" => mean(&by_mole, values().map(|viscosity| viscosity.ln())).exp(),
            "surface_tension" => sum(by_mass).less(DRY_SHARE).select(RIGID, mean(&by_mole, values())),
            _ => mean(&by_mole, values()),
        }
    }

    fn of_vapour(&self, name: &str) -> Expression {
        let values = self.components.iter().map(|component| component.property(name));
        let weighted = |values: Vec<Expression>| {
            sum(self.surface_shares().iter().zip(values).map(|(share, it)| share * it))
        };
        match name {
            "vapour_pressure" => sum((0..self.volatile).map(|component| self.partial_pressure(component))),
            "molar_mass" => 1.0 / weighted(values.map(|mass| 1.0 / mass).collect()),
            _ => weighted(values.collect()),
        }
    }

    /// A property of a large new droplet of one of the `liquids`, which is at the given temperature.
    pub fn as_injected(&self, property: &Expression, liquid: usize, temperature: &Expression) -> Expression {
        self.when_new(property, liquid).substitute(|input| match input {
            Input::DropTemperature => Some(temperature.clone()),
            Input::DropDiameter => Some(f64::INFINITY.into()),
            _ => None,
        })
    }

    /// Kelvin's factor on a component's activity: exp(4 σ M/(ρ R T d)).
    pub(crate) fn curvature(&self, component: usize) -> Expression {
        let own = &self.components[component];
        let tension = self.property("surface_tension");
        let tension = tension.less(RIGID).select(&tension, 0.0);
        let energy =
            own.property("density") * UNIVERSAL_GAS_CONSTANT * Input::Temperature * Input::DropDiameter;
        // The limit is reached at a diameter of a few molecules.
        (4.0 * own.molar_mass() * tension / energy).min(3.0).exp()
    }

    /// The gas's mass fraction of the vapours that a droplet exchanges.
    pub(crate) fn own_vapour(&self) -> Expression {
        let others =
            (0..self.volatile).map(|component| (1.0 - self.exchanges(component)) * self.vapour(component));
        if self.volatile == 0 {
            0.0.into()
        } else {
            // Unlike `max`, this keeps its slope in dry gas.
            let own = Expression::input(Input::Gas(GasField::Vapour)) - sum(others);
            own.less(0.0).select(0.0, own)
        }
    }

    /// Σ (Y_i/M_i) / Σ Y_i over the species, for the mass fractions Y = `fraction`. It is `otherwise` in dry gas.
    pub(crate) fn moles_of_vapour(
        &self,
        fraction: impl Fn(usize) -> Expression,
        otherwise: Expression,
    ) -> Expression {
        let fractions: Vec<_> = (0..self.species().len()).map(fraction).collect();
        let moles = self.species().iter().map(|species| (1.0 / species.molar_mass()).into());
        sum(fractions.iter().cloned()).greater(TINY).select(mean(&fractions, moles), otherwise)
    }

    /// The molar mass of the gas without the vapours that a droplet exchanges.
    pub(crate) fn inert_molar_mass(&self) -> Expression {
        if self.liquids.len() == 1 {
            return self.gas_molar_mass.into();
        }
        let dry = (1.0 - Expression::input(Input::Gas(GasField::Vapour))).max(TINY);
        let others =
            (0..self.volatile).map(|component| (1.0 - self.exchanges(component)) * self.vapour(component));
        let masses: Vec<_> = [dry].into_iter().chain(others).collect();
        let molar =
            [self.gas_molar_mass].into_iter().chain(self.components.iter().map(Component::molar_mass));
        1.0 / mean(&masses, molar.map(|mass| (1.0 / mass).into()))
    }
}
