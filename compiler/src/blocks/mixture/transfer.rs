//! Sharing out what a law of evaporation gives among the components.
//!
//! The law sees one vapour, with the mean properties of those at the surface, and gives ṁ. Film theory has
//! ṁ_i = ṁ Y_s,i + g_i (Y_s,i − Y_∞,i). With one diffusivity that is ṁ s_i + g (s_i Y_∞ − Y_∞,i), where s_i = Y_s,i/Y_s, and these
//! sum to ṁ. The terms in g_i − g then let each vapour diffuse at its own pace.

use std::f64::consts::PI;

use super::{Mixtures, sum};
use crate::case::Formula;
use crate::ir::{Expression, GasField, Input};

/// What is added to the gas's vapour, to find the law's slope.
const NUDGE: Input = Input::Named("nudge");
/// The slope is taken here, since a law has a kink in dry gas.
const LEAST_NUDGE: f64 = 1e-9;
/// Of Y_s: nearer to it than this, Y_∞ − Y_s is too small to divide by.
const LEAST_DRIVE: f64 = 0.01;
/// Of the vapour at the surface, by mole, as in the standard laws.
const MOST_SATURATION: f64 = 0.99;
/// Of a droplet's mass. A law that takes no notice of activity stops as the last of a component goes.
const TRACE: f64 = 1e-9;

impl Mixtures {
    /// The kg/s of each volatile component that leave a droplet, where a law gives `total`.
    pub fn rates(&self, total: &Expression) -> Vec<Expression> {
        let rates = if self.volatile == 1 { vec![total.clone()] } else { self.share(total) };
        let limited = rates.into_iter().take(self.volatile).enumerate().map(|(component, rate)| {
            let left = (self.surface_fraction(component) * (1.0 / TRACE)).min(1.0);
            self.exchanges(component) * rate.greater(0.0).select(&rate * left, &rate)
        });
        limited.collect()
    }

    /// π d ρD Sh, from the slope of the law.
    fn conductance(&self, total: &Expression, shares: &[Expression]) -> Expression {
        let nudged = total.substitute(|input| match input {
            Input::Gas(GasField::Vapour) => Some(Expression::input(NUDGE) + input),
            Input::Gas(GasField::Species(index)) => Some(&shares[usize::from(index)] * NUDGE + input),
            _ => None,
        });
        let slope = nudged.derivative(NUDGE).substitute(|input| (input == NUDGE).then(|| LEAST_NUDGE.into()));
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
        let drive = (&far - &saturated).max(LEAST_DRIVE * &saturated + LEAST_NUDGE);
        let film = film.max(total * (&saturated - 1.0) / drive);
        // Sh − 2 goes as the cube root of the Schmidt number.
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
        // What leaves the surface is never negative, so a vapour that the gas lacks can't condense.
        let rate = |index: usize| {
            let leaving = &shares[index] * (&carried + &excesses[index] * &saturated).max(0.0);
            leaving - (&film + &excesses[index]) * own(index)
        };
        (0..self.volatile).map(rate).collect()
    }
}
