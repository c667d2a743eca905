//! Telling the user which formula stopped a droplet.

use spray_compiler::case::Formula;
use spray_compiler::ir::{Expression, GasField, Input};

use super::equations::Lowering;
use super::extras::Extras;
use super::laws::{Laws, Points};
use crate::base::error::RunError;
use crate::particles::lanes::Columns;

/// One droplet, at the moment when its formulas were last evaluated.
pub struct FailedDroplet<'a> {
    pub lowering: &'a Lowering,
    pub points: &'a Points,
    pub extras: &'a Extras,
    pub lane: usize,
    pub pressure: f64,
}

impl FailedDroplet<'_> {
    fn value(&self, expression: &Expression) -> f64 {
        let value = |input| self.extras.column(self.points, input, self.pressure).at(self.lane);
        self.lowering.apply(expression).evaluate(|input| self.extras.bind(input).map_or(f64::NAN, value))
    }

    pub fn identity(&self) -> String {
        let point = self.points.at(self.lane);
        let [x, y, z] = point.body.position;
        format!("droplet {} at ({x:.4e}, {y:.4e}, {z:.4e}) m and t = {:.6e} s", point.id, point.time)
    }

    /// The error for the first of the formulas that is not finite, or is negative and must not be.
    pub fn faulty_formula(&self, formulas: &[(Formula, bool)]) -> Option<RunError> {
        formulas.iter().find_map(|(formula, is_positive)| {
            let value = self.value(&formula.value);
            let is_wrong = !value.is_finite() || (*is_positive && value < 0.0);
            is_wrong.then(|| {
                let mut inputs = formula.value.inputs();
                inputs.extend(inputs.contains(&Input::DropSlip).then_some(Input::DropDiameter));
                let inputs: Vec<_> = inputs.into_iter().filter_map(|input| self.describe(input)).collect();
                let inputs =
                    if inputs.is_empty() { String::new() } else { format!(", where {}", inputs.join(", ")) };
                let sign = if value.is_finite() { ", which must be positive," } else { "" };
                RunError::Failed(format!(
                    "{}{sign} is {value:.4e} for {}{inputs}",
                    formula.origin,
                    self.identity()
                ))
            })
        })
    }

    /// The error for laws that are all finite, but for which no step is short enough.
    pub fn runaway<'f>(&self, laws: impl Iterator<Item = &'f (Formula, bool)>) -> RunError {
        let gas = [GasField::Temperature, GasField::Vapour].map(Input::Gas);
        let state = [Input::DropDiameter, Input::DropTemperature, Input::DropSlip].into_iter().chain(gas);
        RunError::Failed(format!(
            "the laws run away for {}, where {}: no step is short enough to follow {}",
            self.identity(),
            state.filter_map(|input| self.describe(input)).collect::<Vec<_>>().join(", "),
            laws.map(|(law, _)| law.origin.to_string()).collect::<Vec<_>>().join(" and "),
        ))
    }

    fn describe(&self, input: Input) -> Option<String> {
        let component = |name: &str, axis: usize| format!("{name}.{}", ["x", "y", "z"][axis]);
        let (name, unit) = match input {
            Input::DropDiameter => ("drop.d".into(), " m"),
            Input::DropMass => ("drop.mass".into(), " kg"),
            Input::DropTemperature => ("drop.T".into(), " K"),
            Input::DropAge => ("drop.age".into(), " s"),
            Input::DropVelocity(axis) => (component("drop.u", axis as usize), " m/s"),
            Input::DropSlip => ("norm(gas.u - drop.u)".into(), " m/s"),
            Input::Gas(GasField::Velocity(axis)) => (component("gas.u", axis as usize), " m/s"),
            Input::Gas(GasField::Temperature) => ("gas.T".into(), " K"),
            Input::Gas(GasField::Vapour) => ("gas.Y".into(), ""),
            Input::Gas(GasField::Density) => ("gas.rho".into(), " kg/m^3"),
            Input::Gas(GasField::TurbulentEnergy) => ("gas.turbulent_energy".into(), " m^2/s^2"),
            Input::Gas(GasField::TurbulentDissipation) => ("gas.turbulent_dissipation".into(), " m^2/s^3"),
            Input::Pressure => ("gas.p".into(), " Pa"),
            _ => return None,
        };
        Some(format!("{name} = {:.6e}{unit}", self.value(&input.into())))
    }
}

impl Laws {
    /// Why a droplet could not be advanced.
    #[cold]
    pub fn fault(&self, points: &Points, extras: &Extras, lane: usize, pressure: f64) -> RunError {
        let failed = FailedDroplet { lowering: &self.lowering, points, extras, lane, pressure };
        let count = 2 * usize::from(self.evaporates) + usize::from(!self.is_tracer);
        failed
            .faulty_formula(&self.formulas)
            .unwrap_or_else(|| failed.runaway(self.formulas.iter().rev().take(count)))
    }
}
