//! What the gas carries beside its heat and vapour: the case's own scalars, and the k-ε model's.

use super::{Case, Component, Formula, InflowKind, Inlet, Mixtures};
use crate::ir::{Cartesian, Expression, GasField, Input};

/// An amount per mass of gas: ∂(ρφ)/∂t + ∇·(ρuφ) = ∇·(ρ (D + ν_t/Sc_t) ∇φ) + ρ × rate.
#[derive(Clone, Debug)]
pub struct GasScalar {
    /// After `gas.`.
    pub member: String,
    pub field: GasField,
    /// A formula of place.
    pub start: Formula,
    /// Of gas that enters by an open face or a co-flow.
    pub ambient: f64,
    /// A formula of place, above 0 in every cell, that stands for `ambient`.
    pub surroundings: Option<Formula>,
    /// Of gas that enters by the orifice: a formula of place and time.
    pub inflow: Formula,
    /// D. `None` is the gas's kinematic viscosity.
    pub diffusivity: Option<Formula>,
    /// Sc_t.
    pub schmidt: f64,
    pub rate: Formula,
}

impl GasScalar {
    pub const MOST: usize = 16;
}

/// The standard model of Launder and Spalding. `Case::turbulence` holds its eddy viscosity.
#[derive(Clone, Debug)]
pub struct KEpsilon {
    pub c_mu: f64,
    pub c_1: f64,
    pub c_2: f64,
    pub sigma_energy: f64,
    pub sigma_dissipation: f64,
    /// k and ε at t = 0 and around the domain, as formulas of place.
    pub start: [Formula; 2],
    /// Their values if both are constants, and else those of still gas.
    pub ambient: [f64; 2],
    /// The inflow's root mean square velocity over its speed.
    pub inflow_intensity: f64,
    /// `None` is `KEpsilon::MIXING_LENGTH` orifice diameters.
    pub inflow_length: Option<f64>,
}

impl KEpsilon {
    pub const FIELDS: [GasField; 2] = [GasField::TurbulentEnergy, GasField::TurbulentDissipation];
    pub(crate) const MIXING_LENGTH: f64 = 0.07;
    /// In m²/s². Below it ε and ν_t would near the least of the numbers.
    pub(crate) const LEAST_ENERGY: f64 = 1e-30;

    pub(crate) const STANDARD_C_MU: f64 = 0.09;

    pub fn viscosity(&self) -> Expression {
        Self::viscosity_with(self.c_mu)
    }

    pub(crate) fn viscosity_with(c_mu: f64) -> Expression {
        let [energy, dissipation] = Self::FIELDS.map(|field| Expression::input(Input::Gas(field)));
        c_mu * &energy * &energy / dissipation
    }

    /// k and ε of a stream through an orifice. Where it has no turbulence, they are those `around` it.
    pub fn entering(&self, speed: &Expression, diameter: f64, around: &[Expression; 2]) -> [Expression; 2] {
        let energy = 1.5 * (self.inflow_intensity * speed).powi(2);
        let length = self.inflow_length.unwrap_or(Self::MIXING_LENGTH * diameter);
        let dissipation = self.c_mu.powf(0.75) / length * &energy * energy.sqrt();
        let is_turbulent = energy.greater(Self::LEAST_ENERGY);
        [is_turbulent.select(energy, &around[0]), is_turbulent.select(dissipation, &around[1])]
    }
}

impl Case {
    /// A law whose constant is 0 gives none.
    pub fn has_eddy_viscosity(&self) -> bool {
        self.k_epsilon.is_some()
            || self.turbulence.as_ref().is_some_and(|model| model.viscosity.value.as_constant() != Some(0.0))
    }

    /// The vapours that the gas carries one by one.
    pub fn species(&self) -> &[Component] {
        self.mixtures.as_ref().map_or(&[], Mixtures::species)
    }

    /// The places of the `species` in `carried`.
    pub fn transported_species(&self) -> std::ops::Range<usize> {
        self.scalars.len()..self.scalars.len() + self.species().len()
    }

    /// The case's own scalars, its `species`, and then k and ε. The sources of those are left to the solver.
    pub fn transported_scalars(&self) -> Vec<GasScalar> {
        let mut carried = self.scalars.clone();
        carried.extend(self.species().iter().enumerate().map(|(index, component)| {
            let ambient = self.ambient.species[index];
            GasScalar {
                member: format!("fraction({})", component.name),
                field: GasField::Species(index as u8),
                start: self.initial.species[index].clone(),
                ambient,
                surroundings: None,
                inflow: self.inflow.as_ref().map_or(ambient.into(), |inflow| inflow.species[index].clone()),
                diffusivity: component.properties.get("diffusivity").cloned(),
                schmidt: self.turbulence.as_ref().map_or(1.0, |model| model.schmidt),
                rate: 0.0.into(),
            }
        }));
        let Some(model) = &self.k_epsilon else { return carried };
        let (speed, diameter) = match self.inflow.as_ref().map(|inflow| (&inflow.kind, inflow.radius)) {
            Some((InflowKind::Profile(velocity), radius)) => {
                let [x, y, z] = &velocity.components;
                ((x * x + y * y + z * z).sqrt(), 2.0 * radius)
            }
            _ => (0.0.into(), 1.0),
        };
        let around = model.start.each_ref().map(|start| self.on_inlet(&start.value));
        carried.extend(model.entering(&speed, diameter, &around).into_iter().enumerate().map(
            |(index, inflow)| GasScalar {
                member: ["turbulent_energy", "turbulent_dissipation"][index].into(),
                field: KEpsilon::FIELDS[index],
                start: model.start[index].clone(),
                ambient: model.start[index].value.as_constant().unwrap_or(model.ambient[index]),
                surroundings: Some(model.start[index].clone()).filter(|it| it.value.as_constant().is_none()),
                inflow: Formula { value: inflow, origin: model.start[index].origin.clone() },
                diffusivity: None,
                schmidt: [model.sigma_energy, model.sigma_dissipation][index],
                rate: 0.0.into(),
            },
        ));
        carried
    }

    /// A formula that is above 0 in every cell, on the `z_min` face. Where it vanishes or has a pole on the face
    /// itself, the first cell's value stands for it.
    pub fn on_inlet(&self, formula: &Expression) -> Expression {
        let Some(faces) = self.domain.as_ref().map(|domain| &domain.axes[2].faces) else {
            return formula.clone();
        };
        let centre = 0.5 * (faces[0] + faces[1]);
        let inside =
            formula.substitute(|input| (input == Input::Position(Cartesian::Z)).then(|| centre.into()));
        formula.greater(0.0).and(formula.less(f64::INFINITY)).select(formula, inside)
    }

    /// Each of `carried` in an inlet. The case's own have their `inflow`, unless that is the orifice's.
    pub fn entering(&self, inlet: &Inlet) -> Vec<Formula> {
        let own = |it: &GasScalar| if self.inflow.is_some() { it.ambient.into() } else { it.inflow.clone() };
        let turbulence = inlet.turbulence.iter().flatten().filter(|_| self.k_epsilon.is_some());
        self.scalars.iter().map(own).chain(inlet.species.iter().chain(turbulence).cloned()).collect()
    }

    /// A transported scalar in a co-flow.
    pub fn coflowing(&self, scalar: &GasScalar) -> Formula {
        if let (GasField::Species(index), Some(coflow)) = (scalar.field, &self.coflow) {
            return coflow.species[usize::from(index)].clone();
        }
        let on_inlet = |it: &Formula| Formula { value: self.on_inlet(&it.value), origin: it.origin.clone() };
        scalar.surroundings.as_ref().map_or(scalar.ambient.into(), on_inlet)
    }

    /// The ambient's value of a field that `GasField::is_extra`.
    pub fn ambient_extra(&self, field: GasField) -> f64 {
        match (field, &self.k_epsilon) {
            (GasField::Scalar(index), _) => self.scalars.get(usize::from(index)).map_or(0.0, |it| it.ambient),
            (GasField::Species(index), _) => self.ambient.species[usize::from(index)],
            (GasField::TurbulentEnergy, Some(model)) => model.ambient[0],
            (GasField::TurbulentDissipation, Some(model)) => model.ambient[1],
            _ => 0.0,
        }
    }
}
