//! Divides the mass rate of an evaporation law among the components.
//!
//! The law sees one vapour, with the mean properties of those at the surface, and gives ṁ. Film theory has ṁ_i = ṁ
//! Y_s,i + g_i (Y_s,i − Y_∞,i). With one diffusivity that is ṁ s_i + g (s_i Y_∞ − Y_∞,i), where s_i = Y_s,i/Y_s,
//! and these sum to ṁ. The terms in g_i − g add differential diffusion.

use std::f64::consts::PI;

use super::{Mixtures, sum};
use crate::case::Formula;
use crate::ir::{Expression, GasField, Input};

/// A perturbation of Y_∞, for the derivative ∂ṁ/∂Y_∞.
const DELTA: Input = Input::Named("nudge");
/// The derivative is taken at this perturbation, since a law has a kink in dry gas.
const MIN_DELTA: f64 = 1e-9;
/// The lower bound on (Y_∞ − Y_s)/Y_s as a divisor.
const LEAST_DRIVE: f64 = 0.01;
/// The upper bound on the vapour's mole fraction at the surface, as in the standard laws.
const MOST_SATURATION: f64 = 0.99;
/// Below this mass fraction a component's evaporation fades out, even with a law that ignores activity.
const TRACE: f64 = 1e-9;

impl Mixtures {
    /// ṁ_i: the kg/s of each volatile component that leave a droplet, where the law gives ṁ = `total`.
    pub fn rates(&self, total: &Expression) -> Vec<Expression> {
        let rates = if self.volatile == 1 { vec![total.clone()] } else { self.share(total) };
        let limited = rates.into_iter().take(self.volatile).enumerate().map(|(component, rate)| {
            let left = (self.surface_fraction(component) * (1.0 / TRACE)).min(1.0);
            self.exchanges(component) * rate.greater(0.0).select(&rate * left, &rate)
        });
        limited.collect()
    }

    /// π d ρD Sh = −(1 − Y_∞) ∂ṁ/∂Y_∞.
    fn conductance(&self, total: &Expression, shares: &[Expression]) -> Expression {
        let perturbed = total.substitute(|input| match input {
            Input::Gas(GasField::Vapour) => Some(Expression::input(DELTA) + input),
            Input::Gas(GasField::Species(index)) => Some(&shares[usize::from(index)] * DELTA + input),
            _ => None,
        });
        let slope =
            perturbed.derivative(DELTA).substitute(|input| (input == DELTA).then(|| MIN_DELTA.into()));
        (slope * (self.own_vapour() - 1.0)).max(f64::MIN_POSITIVE)
    }

    fn share(&self, total: &Expression) -> Vec<Expression> {
        let (shares, far) = (self.surface_shares(), self.own_vapour());
        let at =
            |property: Expression, temperature: &Expression| Formula::from(property).at(temperature, &far);
        let (surface, around) =
            (self.surface_temperature(), Expression::input(Input::Gas(GasField::Temperature)));
        let moles = (at(self.property("vapour_pressure"), &surface) / Input::Pressure).min(MOST_SATURATION);
        let saturated =
            &moles / (&moles + (1.0 - &moles) * self.inert_molar_mass() / self.property("molar_mass"));

        let conductance = self.conductance(total, &shares);
        let blowing = (total / &conductance).clamp(-50.0, 50.0);
        let film = &conductance * blowing.abs().less(1e-8).select(1.0, &blowing / blowing.exp_m1());
        // Under strong suction ṁ + g is a small difference, and in nearly pure vapour the law has no slope. Film theory's
        // ṁ (1 − Y_s) = g (Y_s − Y_∞) then gives g.
        let drive = (&far - &saturated).max(LEAST_DRIVE * &saturated + MIN_DELTA);
        let film = film.max(total * (&saturated - 1.0) / drive);
        // Sh − 2 ∝ Sc^⅓.
        let diffusivity = at(self.property("diffusivity"), &around);
        let still = (2.0 * PI * &diffusivity * Input::DropDiameter * Input::Gas(GasField::Density)
            / conductance)
            .min(1.0);
        let own = |component: usize| self.exchanges(component) * self.vapour(component);
        // g_i − g.
        let excess = |component: usize| {
            let ratio = at(self.components[component].property("diffusivity"), &around) / &diffusivity;
            &film * (&ratio * (&still + (1.0 - &still) / ratio.max(1e-30).cbrt()) - 1.0)
        };
        let excesses: Vec<_> = (0..self.volatile).map(excess).collect();
        let faster = (0..self.volatile).map(|it| &excesses[it] * (&shares[it] * &saturated - own(it)));
        let carried = total + &film * &far + sum(faster) * &saturated / (1.0 - &saturated);
        // The outward part of the flux is never negative, so a vapour that the gas lacks can't condense.
        let rate = |index: usize| {
            let leaving = &shares[index] * (&carried + &excesses[index] * &saturated).max(0.0);
            leaving - (&film + &excesses[index]) * own(index)
        };
        (0..self.volatile).map(rate).collect()
    }
}
