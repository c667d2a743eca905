//! `scalar`, and the list of the gas's transported scalars other than enthalpy and vapour.

pub(crate) mod read;

use crate::case::{Case, Component, Formula, InflowKind, Inlet, KEpsilon, Mixtures};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::schema::{Bound, Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(super) const SCALAR: Form = Form::new("", "An amount per mass that the gas carries, read as `gas.NAME`. None passes a wall.", &[
    Key::new("start", Takes::Quantity, "Its value at t = 0.").seeing(Dependencies::PLACE).implied("`ambient`"),
    Key::new("ambient", Takes::Quantity, "Its value in gas that enters by an open face or a co-flow.").implied("a constant `start`, or else 0"),
    Key::new("inflow", Takes::Quantity, "Its value in gas that enters by the orifice.").seeing(Dependencies::PLACE_AND_TIME).implied("`ambient`"),
    Key::new("rate", Takes::Quantity, "Its rate of change in a parcel of gas.").seeing(Dependencies::LOCAL_GAS).or("0"),
    scalar("diffusivity", D::DIFFUSIVITY, "Molecular. A model of turbulence adds its own.")
        .seeing(Dependencies::LOCAL_GAS).within(Bound::NotNegative).implied("the gas's kinematic viscosity"),
]);

/// An amount per mass of gas: ∂(ρφ)/∂t + ∇·(ρuφ) = ∇·(ρ (D + ν_t/Sc_t) ∇φ) + ρ × rate.
#[derive(Clone, Debug)]
pub struct GasScalar {
    /// Its name after `gas.`.
    pub member: String,
    pub field: GasField,
    /// A formula of position.
    pub start: Formula,
    /// Its value in gas that enters by an open face or a co-flow.
    pub ambient: f64,
    /// If set, replaces `ambient`: a formula of position, positive in every cell.
    pub surroundings: Option<Formula>,
    /// Its value in gas that enters by the orifice: a formula of position and time.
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

impl Case {
    /// False for a law whose constant is 0.
    pub fn has_eddy_viscosity(&self) -> bool {
        self.k_epsilon.is_some()
            || self.turbulence.as_ref().is_some_and(|model| model.viscosity.value.as_constant() != Some(0.0))
    }

    /// The vapours that are transported as separate species.
    pub fn species(&self) -> &[Component] {
        self.mixtures.as_ref().map_or(&[], Mixtures::species)
    }

    /// The indices of the `species` in `transported_scalars`.
    pub fn transported_species(&self) -> std::ops::Range<usize> {
        self.scalars.len()..self.scalars.len() + self.species().len()
    }

    /// The case's own scalars, its `species`, and then k and ε, whose source terms are left to the solver.
    pub fn transported_scalars(&self) -> Vec<GasScalar> {
        let mut transported = self.scalars.clone();
        transported.extend(self.species().iter().enumerate().map(|(index, component)| {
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
        let Some(model) = &self.k_epsilon else { return transported };
        let (speed, diameter) = match self.inflow.as_ref().map(|inflow| (&inflow.kind, inflow.radius)) {
            Some((InflowKind::Profile(velocity), radius)) => {
                let [x, y, z] = &velocity.components;
                ((x * x + y * y + z * z).sqrt(), 2.0 * radius)
            }
            _ => (0.0.into(), 1.0),
        };
        let around = model.start.each_ref().map(|start| self.on_inlet(&start.value));
        transported.extend(model.entering(&speed, diameter, &around).into_iter().enumerate().map(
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
        transported
    }

    /// Adapts a formula that is positive in every cell to the `z_min` face. Where it vanishes or has a pole on the
    /// face, the first cell's value is used.
    pub fn on_inlet(&self, formula: &Expression) -> Expression {
        let Some(faces) = self.domain.as_ref().map(|domain| &domain.axes[2].faces) else {
            return formula.clone();
        };
        let centre = 0.5 * (faces[0] + faces[1]);
        let inside =
            formula.substitute(|input| (input == Input::Position(Cartesian::Z)).then(|| centre.into()));
        formula.greater(0.0).and(formula.less(f64::INFINITY)).select(formula, inside)
    }

    /// The transported scalars at an inlet. The case's own take their `inflow`, unless that belongs to an orifice.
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

    /// The ambient value of a field for which `GasField::is_extra` holds.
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
