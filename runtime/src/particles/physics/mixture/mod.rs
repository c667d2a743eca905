//! The heat and the vapours that a droplet of `Mixtures` exchanges with its gas.
//!
//! The other integrators move such a droplet as one that does not evaporate.

mod equations;
mod lu;
mod rosenbrock;

pub use rosenbrock::{Exchanger, TileInputs};
use spray_compiler::case::{Case, Formula, Mixtures};
use spray_compiler::ir::Expression;

use super::equations::{Lowering, enthalpy_terms};
use super::extras::Extras;
use super::integrator::Integrator;
use super::laws::{Enthalpies, EnthalpyKernel};
use crate::base::error::Result;
use crate::particles::lanes::{Columns, Lanes};

pub struct MixtureLaws {
    pub mixtures: Mixtures,
    /// By liquid, the variables of a new droplet.
    pub starts: Vec<Vec<f64>>,
    /// `None` for `evaporation = none`.
    pub(super) system: Option<equations::System>,
    /// One kernel for each component; none without evaporation.
    enthalpies: Vec<EnthalpyKernel>,
}

impl MixtureLaws {
    pub fn new(case: &Case, lowering: &Lowering, extras: &Extras) -> Result<Option<Self>> {
        let Some((mixtures, model)) = case.mixtures.clone().zip(case.droplets.as_ref()) else {
            return Ok(None);
        };
        let law = model.evaporation.as_ref();
        let enthalpies =
            mixtures.components.iter().enumerate().filter(|_| law.is_some()).map(|(index, component)| {
                let property = |name| component.properties.get(name).cloned().unwrap_or_else(|| 0.0.into());
                let (vapour, latent) = match index < mixtures.volatile {
                    true => (
                        case.enthalpy(component.properties.get("vapour_heat_capacity")),
                        property("latent_heat"),
                    ),
                    false => (case.enthalpy(component.properties.get("heat_capacity")), 0.0.into()),
                };
                let liquid = Formula::from(&vapour - latent.value);
                let at =
                    |formula: Formula| move |temperature: &Expression| formula.at(temperature, temperature);
                let terms = enthalpy_terms(at(liquid), at(property("heat_capacity")), at(vapour.into()));
                EnthalpyKernel::new("component's enthalpies", terms)
            });
        Ok(Some(Self {
            starts: (0..mixtures.liquids.len()).map(|liquid| mixtures.start(liquid)).collect(),
            enthalpies: enthalpies.collect::<Result<_>>()?,
            system: law
                .map(|law| equations::System::new(case, &mixtures, law, lowering, extras))
                .transpose()?,
            mixtures,
        }))
    }

    pub fn count(&self) -> usize {
        self.mixtures.components.len()
    }

    pub fn evaporates(&self) -> bool {
        self.system.is_some()
    }

    /// Each droplet's transfer coefficient: see `System::transfer`.
    pub fn transfers(&self, integrator: &Integrator, length: usize, pressure: f64) -> Lanes {
        let (mut transfers, Integrator { points, extras, .. }) = (Lanes::ZERO, integrator);
        if let Some(system) = &self.system {
            system.transfer.run(length, |input| extras.column(points, input, pressure), [&mut transfers]);
        }
        transfers
    }

    /// Completes the variables of a droplet from another run, where those that it lacked are NaN. Unless its components are
    /// all among this case's, it is of the first liquid.
    pub fn adopt(&self, variables: &mut [f64]) {
        let (own, count) = (&mut variables[..self.mixtures.width()], self.count());
        own.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        if (own[..count].iter().sum::<f64>() - 1.0).abs() > 1e-9 {
            own.copy_from_slice(&self.starts[0]);
        }
    }

    /// As `Laws::enthalpies`, for one component.
    pub fn enthalpies(
        &self,
        component: usize,
        temperatures: [&[f64]; 2],
        pressure: f64,
        found: &mut Enthalpies,
    ) {
        let Some(kernel) = self.enthalpies.get(component) else { return *found = Enthalpies::ZERO };
        kernel.run(temperatures, pressure, found);
    }

    /// Leaves droplets' specific enthalpies in `found.before`. `fraction` is indexed by component and lane.
    pub fn mean_enthalpies(
        &self,
        temperatures: &[f64],
        pressure: f64,
        fraction: impl Fn(usize, usize) -> f64,
        found: &mut Enthalpies,
    ) {
        let mut sums = Lanes::ZERO;
        for component in 0..self.enthalpies.len() {
            self.enthalpies(component, [temperatures; 2], pressure, found);
            (0..temperatures.len())
                .for_each(|lane| sums[lane] += fraction(component, lane) * found.before[lane]);
        }
        found.before = sums;
    }
}
