//! Derived numbers, such as Re and St. One that has no meaning for a case, or needs a property that the case lacks,
//! is NaN and is left out.

mod elsa;
mod flow;
mod spray;

use super::{Case, Formula, Mixtures};
use crate::ir::Input;

/// A number that follows from the case, such as its Reynolds number.
#[derive(Clone, Debug, PartialEq)]
pub struct Derived {
    /// In lower case with underscores, for scripts.
    pub name: &'static str,
    /// What it is and how it is defined, for people.
    pub description: &'static str,
    /// In SI units.
    pub value: f64,
    /// Empty for a pure number.
    pub unit: &'static str,
}

#[derive(Default)]
struct Numbers(Vec<Derived>);

impl Numbers {
    fn add(&mut self, name: &'static str, value: f64, unit: &'static str, description: &'static str) {
        if value.is_finite() && value > 0.0 {
            self.0.push(Derived { name, description, value, unit });
        }
    }
}

#[derive(Clone, Copy)]
struct State {
    temperature: f64,
    vapour: f64,
    species: [f64; Mixtures::MOST_COMPONENTS],
    density: f64,
    viscosity: f64,
}

impl Case {
    /// Those of the derived numbers that have a meaning for this case.
    pub fn derived(&self) -> Vec<Derived> {
        let (mut numbers, scales) = (Numbers::default(), self.scales());
        self.flow_numbers(&scales, &mut numbers);
        self.spray_numbers(&scales, &mut numbers);
        self.nozzle_numbers(&mut numbers);
        let steps = self.nozzle_steps().unwrap_or_else(|| self.steps(&scales));
        numbers.add("steps", steps.ceil(), "", "time steps, roughly");
        numbers.0
    }

    /// A property at the ambient pressure; NaN if the material lacks it.
    pub(crate) fn property(&self, property: Option<&Formula>, temperature: f64, vapour: f64) -> f64 {
        property.map_or(f64::NAN, |property| {
            property.value.evaluate(|input| match input {
                Input::Temperature => temperature,
                Input::Vapour => vapour,
                _ => self.ambient.pressure,
            })
        })
    }

    fn state(&self, temperature: f64, vapour: f64, species: [f64; Mixtures::MOST_COMPONENTS]) -> State {
        let density = self.density_with(self.ambient.pressure, temperature, vapour, |index| species[index]);
        State {
            temperature,
            vapour,
            species,
            density,
            viscosity: self.property(self.gas.viscosity.as_ref(), temperature, vapour),
        }
    }
}
