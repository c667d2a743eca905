//! `mixture`: droplets of several components, of several liquids, or with gradients inside them.
//!
//! Such droplets carry their composition in the first of `DropletModel::variables`, in the order of `Mixtures::variables`.

mod interior;
pub(crate) mod keys;
mod mixing;
pub(crate) mod read;
mod transfer;

use std::collections::BTreeMap;

pub use interior::{Interior, Mode};

use crate::case::{Formula, OfDroplet, Origin, Variable};
use crate::ir::{Expression, GasField, Input};

#[derive(Clone, Debug)]
pub struct Mixtures {
    /// Those that evaporate come first.
    pub components: Vec<Component>,
    pub volatile: usize,
    /// The first is the case's `liquid`.
    pub liquids: Vec<Composition>,
    /// Of the dry gas; NaN if it has none.
    pub gas_molar_mass: f64,
    /// `None` where a droplet is uniform.
    pub interior: Option<Interior>,
    pub reaction: Option<Reaction>,
    /// Once this reaches 1, a droplet's diameter is fixed.
    pub crust: Option<Formula>,
}

#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    /// As in `LiquidMaterial`, by their keys.
    pub properties: BTreeMap<&'static str, Formula>,
}

/// A liquid as it is injected.
#[derive(Clone, Debug)]
pub struct Composition {
    pub name: String,
    /// Mass fractions. `None` for a component that it does not list, and so does not absorb from the gas.
    pub shares: Vec<Option<f64>>,
    /// The activity of each volatile component: formulas of a droplet's surface at `Input::Temperature`.
    pub activities: Vec<Formula>,
}

/// A reaction that turns one component into others.
#[derive(Clone, Debug)]
pub struct Reaction {
    pub reactant: usize,
    /// The mass of each component produced per unit mass of the reactant, which itself counts as −1.
    pub yields: Vec<f64>,
    /// The consumption of the reactant, in kg/s.
    pub rate: Formula,
    /// J/kg of the reactant, released in the droplet.
    pub heat: f64,
    /// Indices into `Case::scalars`, each with its source per kg of the reactant.
    pub feeds: Vec<(usize, f64)>,
}

fn variable(index: usize) -> Expression {
    OfDroplet::Variable(index as u32).into()
}

fn sum(terms: impl IntoIterator<Item = Expression>) -> Expression {
    terms.into_iter().fold(0.0.into(), |sum, term| sum + term)
}

impl Component {
    pub fn constant(&self, property: &str) -> Option<f64> {
        self.properties.get(property)?.value.as_constant()
    }

    /// A formula of `Input::Temperature`; NaN if the component lacks the property.
    pub fn property(&self, name: &str) -> Expression {
        self.properties.get(name).map_or(f64::NAN.into(), |formula| formula.value.clone())
    }
}

impl Mixtures {
    pub const MOST_COMPONENTS: usize = 16;
    pub(crate) const MOST_VARIABLES: usize =
        (1 + Interior::COMPOSITION.len()) * Self::MOST_COMPONENTS + Interior::HEAT.len() + 2;

    /// The components whose vapours are separate transported species. A single vapour is `GasField::Vapour`.
    pub fn species(&self) -> &[Component] {
        &self.components[..if self.volatile > 1 { self.volatile } else { 0 }]
    }

    /// The index of the variable that holds which of several `liquids` a droplet was injected as.
    fn kind(&self) -> Option<usize> {
        (self.liquids.len() > 1).then_some(self.components.len())
    }

    /// The indices of the variables that hold the modes of the temperature, and then of each component.
    pub fn modes(&self) -> std::ops::Range<usize> {
        let (count, first) =
            (self.components.len(), self.components.len() + usize::from(self.kind().is_some()));
        let of_composition = if count > 1 { count * Interior::COMPOSITION.len() } else { 0 };
        first..first + self.interior.as_ref().map_or(0, |_| Interior::HEAT.len() + of_composition)
    }

    /// The index of the variable that holds the diameter of a crust, or 0 before there is one.
    pub fn crust_diameter(&self) -> Option<usize> {
        self.crust.as_ref().map(|_| self.modes().end)
    }

    pub fn width(&self) -> usize {
        self.modes().end + usize::from(self.crust.is_some())
    }

    /// The formulas of a droplet's interior: its diffusivities, reaction rate and crust.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let interior =
            self.interior.iter().flat_map(|interior| [&interior.of_heat, &interior.of_composition]);
        interior.chain(self.reaction.iter().map(|reaction| &reaction.rate)).chain(&self.crust)
    }

    /// The droplets' source terms besides the total vapour: the indices in `Case::transported_scalars` of the species, and of
    /// the scalars that a reaction feeds.
    pub fn sources(&self, scalars: usize) -> impl Iterator<Item = usize> {
        let fed = self.reaction.iter().flat_map(|reaction| &reaction.feeds).map(|feed| feed.0);
        (scalars..scalars + self.species().len()).chain(fed)
    }

    /// The values of the variables in a new droplet of one of the `liquids`.
    pub fn start(&self, liquid: usize) -> Vec<f64> {
        let mut values: Vec<_> =
            self.liquids[liquid].shares.iter().map(|share| share.unwrap_or(0.0)).collect();
        values.extend(self.kind().map(|_| liquid as f64));
        values.resize(self.width(), 0.0);
        values
    }

    /// The composition's variables. An injector sets them before their `start` is read.
    pub(crate) fn variables(&self, origin: &Origin) -> Vec<Variable> {
        let fractions = self.components.iter().map(|component| format!("fraction({})", component.name));
        let names = fractions
            .chain(self.kind().map(|_| "composition()".into()))
            .chain((0..self.modes().len()).map(|mode| format!("mode({mode})")))
            .chain(self.crust.as_ref().map(|_| "crust()".into()));
        let described = names.enumerate().map(|(index, member)| {
            let formula = |value| Formula { value, origin: origin.clone() };
            let stirred = (index >= self.modes().start).then(|| formula(0.0.into()));
            Variable {
                member,
                start: formula(variable(index)),
                rate: 0.0.into(),
                after_breakup: stirred.clone(),
                after_coalescence: stirred,
            }
        });
        described.collect()
    }

    /// Specialises a formula of a droplet to a new droplet of one of the `liquids`.
    pub fn when_new(&self, formula: &Expression, liquid: usize) -> Expression {
        let start = self.start(liquid);
        formula.substitute(|input| match OfDroplet::of(input)? {
            OfDroplet::Variable(index) => start.get(index as usize).map(|value| (*value).into()),
            _ => None,
        })
    }

    /// A component's mass fraction in a droplet.
    pub fn fraction(&self, component: usize) -> Expression {
        if self.components.len() == 1 { 1.0.into() } else { variable(component) }
    }

    /// A component's mass fraction in the gas.
    pub fn vapour(&self, component: usize) -> Expression {
        match (component < self.volatile, self.volatile) {
            (false, _) => 0.0.into(),
            (true, 1) => Input::Gas(GasField::Vapour).into(),
            (true, _) => Input::Gas(GasField::Species(component as u8)).into(),
        }
    }

    /// Selects `value` for the liquid that a droplet was injected as.
    fn by_liquid(&self, value: impl Fn(&Composition) -> Expression) -> Expression {
        let first = value(&self.liquids[0]);
        self.liquids.iter().enumerate().skip(1).fold(first, |others, (index, liquid)| {
            let own = value(liquid);
            match own.as_constant().is_some() && own.as_constant() == others.as_constant() {
                true => others,
                false => variable(self.components.len()).equal(index as f64).select(own, others),
            }
        })
    }

    /// 1 if a droplet exchanges a component with the gas, else 0. A collision may have added an unlisted component.
    fn exchanges(&self, component: usize) -> Expression {
        self.by_liquid(|liquid| match liquid.shares[component] {
            Some(_) => 1.0.into(),
            None => self.fraction(component).greater(0.0),
        })
    }
}
