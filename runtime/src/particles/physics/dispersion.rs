//! Turbulent dispersion: a droplet sees the gas's velocity plus σw, where w is a random walk.
//!
//! dw = (∇(ρσ)/ρ − w/T) dt + √(2/T) dW keeps tracers evenly mixed with the gas for any σ and T
//! (Thomson 1987). A step takes half of the first term, the rest exactly, and the other half. σ is scaled
//! so that the walk spreads as σ²T however long the step is (Sivak, Chodera and Crooks 2014).

use std::f64::consts::PI;

use spray_compiler::case::{Case, Dispersion, Drag, DropletModel, OfDroplet};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};

use super::equations::{Lowering, liquid_density};

/// Liu and Agarwal's (1974) deposition velocity in a pipe, V⁺ = 6e-4 τ⁺², in wall units.
const DEPOSITION: f64 = 6e-4;
/// σ over the friction velocity in the logarithmic layer: √(⅔/√C_μ).
const INTENSITY: f64 = 1.49;

/// The spatial derivative along an axis, at a fixed droplet state and gas velocity.
fn slope(formula: &Expression, along: Cartesian) -> Expression {
    let parts = formula.inputs().into_iter().filter_map(|input| match input {
        Input::Position(axis) if axis == along => Some(formula.derivative(input)),
        Input::Gas(GasField::Velocity(_)) => None,
        Input::Gas(field) => Some(formula.derivative(input) * Input::Gradient(field, along)),
        _ => None,
    });
    parts.fold(0.0.into(), |sum: Expression, part| sum + part)
}

/// Δt/2T, and σ scaled by √(tanh(Δt/2T)/(Δt/2T)).
fn over_step(law: &Dispersion, lowering: &Lowering) -> [Expression; 2] {
    let half =
        (0.5 * Expression::from(OfDroplet::Step) / lowering.apply(&law.memory.value)).clamp(1e-8, 1e100);
    let speed = lowering.apply(&law.speed.value) * (half.tanh() / &half).sqrt();
    [half, speed]
}

fn viscosity(case: &Case) -> Option<Expression> {
    let [temperature, vapour] =
        [GasField::Temperature, GasField::Vapour].map(|field| Input::Gas(field).into());
    case.gas.viscosity.as_ref().map(|formula| formula.at(&temperature, &vapour))
}

/// f/τ; `None` for a tracer.
pub fn relaxation(case: &Case, model: &DropletModel) -> Option<Expression> {
    let Drag::Law(factor) = &model.drag else { return None };
    Some(3.0 * PI * viscosity(case)? * Input::DropDiameter / Input::DropMass * &factor.value)
}

/// The droplet's mean velocity relative to the gas over the step, less its regression on w. A time scale T that
/// depended on w would unmix fine mist, which moves with its eddy and does not slip through it.
fn drift(
    case: &Case,
    model: &DropletModel,
    law: &Dispersion,
    lowering: &Lowering,
) -> Option<[Expression; 3]> {
    let (step, first) = (Expression::from(OfDroplet::Step), model.variables.len() as u32 - 3);
    let stiffness = (relaxation(case, model)? * &step).max(1e-8);
    let taken = -(-&stiffness).exp_m1();
    let left = &taken / &stiffness;
    // Evaluated at zero slip, since the slip is the unknown.
    let [half, speed] = over_step(law, lowering)
        .map(|formula| formula.substitute(|input| (input == Input::DropSlip).then(|| 0.0.into())));
    let followed = speed * taken / -(-&stiffness - 2.0 * half).exp_m1();
    let followed = Expression::from(Input::DropAge).greater(0.0).select(followed, 0.0);
    let buoyancy = 1.0 - &lowering.gas_density / liquid_density(case, &Input::DropTemperature.into());
    Some(Cartesian::ALL.map(|axis| {
        let lead = Expression::from(Input::DropVelocity(axis))
            - Input::Gas(GasField::Velocity(axis))
            - &followed * OfDroplet::Variable(first + axis as u32);
        let pushed = model
            .force
            .as_ref()
            .map_or(0.0.into(), |force| &force.components[axis as usize] / Input::DropMass);
        let acceleration = case.ambient.gravity[axis as usize] * &buoyancy + pushed;
        lead * &left + acceleration * &step * (1.0 - &left) / &stiffness
    }))
}

/// Substitutes `drift` for the droplet's slip in the formulas.
fn with_drift(formulas: Vec<Expression>, drift: Option<[Expression; 3]>) -> Vec<Expression> {
    let Some(drift) = drift else { return formulas };
    let slip = drift.iter().fold(Expression::from(0.0), |sum, part| sum + part * part).sqrt();
    let replacement = |input| match input {
        Input::DropSlip => Some(slip.clone()),
        Input::DropVelocity(axis) => Some(&drift[axis as usize] + Input::Gas(GasField::Velocity(axis))),
        _ => None,
    };
    formulas.iter().map(|formula| formula.substitute(replacement)).collect()
}

/// At a wall: σ, σ as it is scaled for the step, and the deposition velocity over τ².
pub fn deposition(
    case: &Case,
    model: &DropletModel,
    law: &Dispersion,
    lowering: &Lowering,
) -> Vec<Expression> {
    let ([_, scaled], friction) = (over_step(law, lowering), &law.speed.value / INTENSITY);
    let coefficient = viscosity(case).map_or(0.0.into(), |viscosity| {
        DEPOSITION * friction.powi(5) * (&lowering.gas_density / viscosity).powi(2)
    });
    with_drift(vec![law.speed.value.clone(), scaled, coefficient], drift(case, model, law, lowering))
}

/// The step's w, and then the eddy's velocity over it.
pub fn walk(case: &Case, model: &DropletModel, law: &Dispersion, lowering: &Lowering) -> Vec<Expression> {
    let (step, first) = (Expression::from(OfDroplet::Step), model.variables.len() as u32 - 3);
    let [half, speed] = over_step(law, lowering);
    let is_valid = law.speed.value.greater_or_equal(0.0).and(law.memory.value.greater_or_equal(0.0));
    let kept = (-2.0 * &half).exp();
    let fresh = (-(-4.0 * &half).exp_m1()).sqrt();
    // Where σ falls to 0, its gradient may be NaN.
    let slopes = Cartesian::ALL.map(|along| slope(&speed, along));
    let slopes =
        slopes.map(|slope| speed.greater(0.0).and(slope.abs().less(f64::INFINITY)).select(&slope, 0.0));
    let walk = [0, 1, 2].map(|axis| {
        let density = &lowering.gas_density;
        let kick = 0.5 * &step * (&slopes[axis] + &speed * slope(density, Cartesian::ALL[axis]) / density);
        &kept * (Expression::from(OfDroplet::Variable(first + axis as u32)) + &kick)
            + &fresh * &law.noise[axis]
            + kick
    });
    // σ in the middle of the step's path.
    let rise = 0.5 * step * (&walk[0] * &slopes[0] + &walk[1] * &slopes[1] + &walk[2] * &slopes[2]);
    let middle = is_valid.select(speed * (1.0 + rise.tanh()), f64::NAN);
    let outputs: Vec<_> = walk.iter().cloned().chain(walk.iter().map(|part| part * &middle)).collect();
    with_drift(outputs, drift(case, model, law, lowering))
}
