//! Turbulent dispersion: a droplet sees the gas's velocity plus σw, where w is a random walk.
//!
//! dw = (∇(ρσ)/ρ − w/T) dt + √(2/T) dW keeps tracers evenly mixed with the gas for any σ and T
//! (Thomson 1987). A step takes half of the first term, the rest exactly, and the other half. σ is scaled
//! so that the walk spreads as σ²T however long the step is (Sivak, Chodera and Crooks 2014).

use spray_compiler::case::{Dispersion, OfDroplet};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};

use super::equations::Lowering;

/// Along a direction, at a fixed droplet and a fixed velocity of the gas.
fn slope(formula: &Expression, along: Cartesian) -> Expression {
    let parts = formula.inputs().into_iter().filter_map(|input| match input {
        Input::Position(axis) if axis == along => Some(formula.derivative(input)),
        Input::Gas(GasField::Velocity(_)) => None,
        Input::Gas(field) => Some(formula.derivative(input) * Input::Gradient(field, along)),
        _ => None,
    });
    parts.fold(0.0.into(), |sum: Expression, part| sum + part)
}

/// The step's w, and then the eddy's velocity over it. `first` is the index of w's first variable.
pub fn walk(law: &Dispersion, first: u32, lowering: &Lowering) -> Vec<Expression> {
    let step = Expression::from(OfDroplet::Step);
    let half = (0.5 * &step / lowering.apply(&law.memory.value)).clamp(1e-8, 1e100);
    let is_sound = law.speed.value.greater_or_equal(0.0).and(law.memory.value.greater_or_equal(0.0));
    let speed = lowering.apply(&law.speed.value) * (half.tanh() / &half).sqrt();
    let kept = (-2.0 * &half).exp();
    let fresh = (-(-4.0 * &half).exp_m1()).sqrt();
    // Where the eddies end, as σ does at 0, its slope may be no number.
    let slopes = Cartesian::ALL.map(|along| speed.greater(0.0).select(slope(&speed, along), 0.0));
    let walk = [0, 1, 2].map(|axis| {
        let density = &lowering.gas_density;
        let kick = 0.5 * &step * (&slopes[axis] + &speed * slope(density, Cartesian::ALL[axis]) / density);
        &kept * (Expression::from(OfDroplet::Variable(first + axis as u32)) + &kick)
            + &fresh * &law.noise[axis]
            + kick
    });
    // σ in the middle of the step's path.
    let rise = 0.5 * step * (&walk[0] * &slopes[0] + &walk[1] * &slopes[1] + &walk[2] * &slopes[2]);
    let middle = is_sound.select(speed * (1.0 + rise.tanh()), f64::NAN);
    walk.iter().cloned().chain(walk.iter().map(|part| part * &middle)).collect()
}
