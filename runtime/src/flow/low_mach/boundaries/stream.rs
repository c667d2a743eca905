//! The inflow and the co-flow as one set of formulas over the `z_min` face.

use spray_compiler::case::{Case, Formula, InflowKind, VectorFormula};
use spray_compiler::ir::{Expression, Input};

use crate::physics::properties::GasProperties;

/// The fraction of a cell's face that lies in the orifice.
pub const JET_SHARE: Input = Input::Named("jet's share");

#[derive(Clone)]
pub struct Stream {
    /// `None` where a pipe sets all of the velocity.
    pub velocity: Option<VectorFormula>,
    pub temperature: Formula,
    pub vapour: Formula,
    /// The values of `Case::transported`.
    pub transported: Vec<Formula>,
}

/// share × inner + (1 − share) × outer. A formula of zero weight is not read, since it may be undefined there.
fn blend(share: &Expression, inner: &Expression, outer: &Expression) -> Expression {
    let mixed = outer + share * (inner - outer);
    share.greater(0.0).select(share.less(1.0).select(mixed, inner), outer)
}

impl Stream {
    pub fn new(case: &Case) -> Self {
        let transported = case.transported_scalars();
        let jet = case.inflow.as_ref().map(|inflow| Self {
            velocity: if let InflowKind::Profile(velocity) = &inflow.kind {
                Some(velocity.clone())
            } else {
                None
            },
            temperature: inflow.temperature.clone(),
            vapour: inflow.vapour.clone(),
            transported: transported.iter().map(|scalar| scalar.inflow.clone()).collect(),
        });
        let around = |velocity, temperature, vapour| Self {
            velocity,
            temperature,
            vapour,
            transported: transported.iter().map(|scalar| case.coflowing(scalar)).collect(),
        };
        match (jet, case.coflow.clone()) {
            (Some(jet), Some(coflow)) => {
                jet.within(case, &around(Some(coflow.velocity), coflow.temperature, coflow.vapour))
            }
            (None, Some(coflow)) => around(Some(coflow.velocity), coflow.temperature, coflow.vapour),
            (jet, None) => jet
                .unwrap_or_else(|| around(None, case.ambient.temperature.into(), case.ambient.vapour.into())),
        }
    }

    fn components(&self) -> [Expression; 3] {
        self.velocity.as_ref().map_or([0.0; 3].map(Into::into), |velocity| velocity.components.clone())
    }

    fn mass_flux(&self, case: &Case) -> Expression {
        let piped = match case.inflow.as_ref().map(|inflow| &inflow.kind) {
            Some(InflowKind::Pipe(pipe)) if self.velocity.is_none() => pipe.bulk_velocity,
            _ => 0.0,
        };
        (self.components()[2].abs() + piped)
            / GasProperties::new(case, &self.temperature.value, &self.vapour.value)
                .carrying(&self.transported)
                .specific_volume()
    }

    /// In a cell on the rim the velocities mix by area, and the scalars by mass flow.
    fn within(&self, case: &Case, outer: &Self) -> Self {
        let area = Expression::input(JET_SHARE);
        let (inside, outside) = (&area * self.mass_flux(case), (1.0 - &area) * outer.mass_flux(case));
        let total = &inside + outside;
        let flow =
            area.greater(0.0).and(area.less(1.0)).and(total.greater(0.0)).select(inside / &total, &area);
        let mix = |inner: &Formula, outer: &Formula| Formula {
            value: blend(&flow, &inner.value, &outer.value),
            origin: if inner.value.as_constant().is_some() { &outer.origin } else { &inner.origin }.clone(),
        };
        let (own, other) = (self.components(), outer.components());
        let origin =
            self.velocity.iter().chain(&outer.velocity).next().map(|velocity| velocity.origin.clone());
        Self {
            velocity: Some(VectorFormula {
                components: [0, 1, 2].map(|axis| blend(&area, &own[axis], &other[axis])),
                origin: origin.unwrap_or_default(),
            }),
            temperature: mix(&self.temperature, &outer.temperature),
            vapour: mix(&self.vapour, &outer.vapour),
            transported: self
                .transported
                .iter()
                .zip(&outer.transported)
                .map(|(inner, outer)| mix(inner, outer))
                .collect(),
        }
    }
}
