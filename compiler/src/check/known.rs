//! Facts from the blocks already read, which the formulas of later blocks need.

use std::rc::Rc;

use spray_grammar::Name;

use super::Checker;
use super::laws::Chosen;
use crate::case::{Domain, DropletModel, Initial};
use crate::ir::{Expression, GasField};
use crate::report::Fallible;
use crate::units::Dimension;

#[derive(Default)]
pub(crate) struct Facts<'a> {
    pub ambient_pressure: Option<Fallible<f64>>,
    pub ambient_vapour: f64,
    pub ambient_species: Vec<f64>,
    pub scalars: Vec<(&'a Name, Fallible<Dimension>)>,
    pub domain_and_seed: Option<Fallible<(Option<Rc<Domain>>, u64)>>,
    /// The formulas of `frozen`: the gas, and its k and ε.
    pub frozen_state: Option<Initial>,
    pub frozen_turbulence: Option<Fallible<[Expression; 2]>>,
    /// Set before anything that could ask for `drop.mass_rate`.
    pub evaporation: Option<Fallible<Chosen<'a>>>,
    /// A droplet law or variable has errors, so a missing name may have been declared there.
    pub laws_failed: bool,
    pub droplets: Option<DropletModel>,
}

impl Facts<'_> {
    /// A scalar's index and dimension.
    pub fn scalar(&self, name: &str) -> Option<(usize, Fallible<Dimension>)> {
        self.scalars.iter().position(|it| it.0.text == name).map(|index| (index, self.scalars[index].1))
    }

    pub(super) fn frozen_formula(&self, field: GasField) -> Option<&Expression> {
        let state = self.frozen_state.as_ref()?;
        match field {
            GasField::Velocity(axis) => Some(&state.velocity.components[axis as usize]),
            GasField::Temperature => Some(&state.temperature.value),
            GasField::Vapour => Some(&state.vapour.value),
            GasField::Species(index) => state.species.get(usize::from(index)).map(|it| &it.value),
            _ => None,
        }
    }
}

/// A block sets these as it is read, since its own later keys may use them.
impl<'a> Checker<'a> {
    pub(crate) fn set_ambient_pressure(&mut self, pressure: Fallible<f64>) {
        self.known.ambient_pressure = Some(pressure);
    }

    pub(crate) fn set_ambient_vapour(&mut self, total: f64, species: Vec<f64>) {
        (self.known.ambient_vapour, self.known.ambient_species) = (total, species);
    }

    pub(crate) fn declare_scalar(&mut self, name: &'a Name, dimension: Fallible<Dimension>) {
        self.known.scalars.push((name, dimension));
    }

    pub(crate) fn set_frozen_turbulence(&mut self, turbulence: Option<Fallible<[Expression; 2]>>) {
        self.known.frozen_turbulence = turbulence;
    }

    pub(crate) fn set_frozen_state(&mut self, state: Initial) {
        self.known.frozen_state = Some(state);
    }

    pub(crate) fn set_evaporation(&mut self, law: Fallible<Chosen<'a>>) {
        self.known.evaporation = Some(law);
    }

    pub(crate) fn set_laws_failed(&mut self, have_failed: bool) {
        self.known.laws_failed = have_failed;
    }
}
