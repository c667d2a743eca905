//! Statistics of fluctuations: covariances, the turbulent dissipation and clustering.

use spray_grammar::{Expression as Syntax, ExpressionKind, Name};

use super::component_formula;
use super::readings::sample;
use super::reductions::{Placement, grid_for, plain_reduction, population_of, reduce};
use crate::case::{Geometry, Population, ReductionKind, Supplied};
use crate::check::{Call, Checker, Value, all};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::report::Fallible;
use crate::schema::Dependencies;
use crate::units::Dimension;

pub(super) fn covariance(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let values = all(checker.positional::<2>(call)?.map(|value| {
        checker.scalar_of(&value, "`covariance`")?;
        sample(checker, value, "an argument of `covariance`")
    }))?;
    let (first, second) = (&values[0], &values[1]);
    let population = population_of(if first.sees(Dependencies::DROPLET) { first } else { second });
    let mut reduction =
        plain_reduction(checker, call, ReductionKind::Covariance, population, &first.shape.components()[0]);
    reduction.partner = Some(component_formula(checker, second, 0, call.name.into()));
    let slot = checker.records.add_reduction(reduction, Placement::Anywhere, call.span);
    Ok(Value::scalar(slot, first.dimension * second.dimension, Dependencies::REDUCTIONS))
}

/// ⟨ε⟩ − 2 ⟨ν⟩ (S:S − (tr S)²/3), where S is the mean strain rate along the grid's own axes.
pub(super) fn turbulent_dissipation(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let [] = checker.positional(call)?;
    let domain = grid_for(checker, call)?;
    let (viscosity, density) = (of_gas(checker, "mu", call)?, of_gas(checker, "rho", call)?);
    let (cosine, sine) = match domain.geometry {
        Geometry::Cylinder => (Input::AngleCosine.into(), Input::AngleSine.into()),
        Geometry::Box => (Expression::constant(1.0), Expression::constant(0.0)),
    };
    let zero = || Expression::constant(0.0);
    let attributes =
        [[cosine.clone(), sine.clone(), zero()], [-sine, cosine, zero()], [zero(), zero(), 1.0.into()]];
    let gradient = |of: usize, along: usize| {
        let term = |i: usize, j: usize| {
            &attributes[of][i]
                * &attributes[along][j]
                * Input::Gradient(GasField::Velocity(Cartesian::ALL[i]), Cartesian::ALL[j])
        };
        (0..9).fold(zero(), |sum, index| sum + term(index / 3, index % 3))
    };
    let mut mean = |value: Expression| reduce(checker, call, ReductionKind::Mean, Population::Gas, &value);
    let (mut square, mut trace) = (zero(), zero());
    for axis in 0..3 {
        let next = (axis + 1) % 3;
        let (stretch, shear) =
            (mean(gradient(axis, axis)), mean(gradient(axis, next) + gradient(next, axis)));
        (square, trace) = (square + stretch.powi(2) + 0.5 * shear.powi(2), trace + stretch);
    }
    let of_mean_flow = 2.0 * mean(viscosity / density) * (square - trace.powi(2) / 3.0);
    Ok(Value::scalar(
        mean(Input::Dissipation.into()) - of_mean_flow,
        Dimension::DISSIPATION,
        Dependencies::REDUCTIONS,
    ))
}

/// `gas.NAME`, as if it were written in place of the call.
fn of_gas(checker: &mut Checker, name: &str, Call { span, scope, .. }: Call) -> Fallible<Expression> {
    let gas = Syntax { kind: ExpressionKind::Name("gas".into()), span };
    let member = Syntax { kind: ExpressionKind::Member(gas.into(), Name { text: name.into(), span }), span };
    let value = checker.evaluate(&member, scope)?;
    checker.scalar_of(&value, "`turbulent_dissipation`")
}

/// `crowding(drop)`, or `clustering(drop)`: its mean, divided by that of uniformly random droplets.
pub(super) fn crowding(checker: &mut Checker, call: Call) -> Fallible<Value> {
    if !matches!(call.arguments, [only] if only.value.as_name() == Some("drop")) {
        return checker.fail(call.misuse(call.span, format!("`{}` takes `drop`", call.name)));
    }
    grid_for(checker, call)?;
    if call.name == "crowding" {
        return Ok(Value::scalar(
            Supplied::Crowding,
            Dimension::NONE / Dimension::VOLUME,
            Dependencies::DROPLET | Dependencies::DERIVATIVES,
        ));
    }
    let crowding =
        reduce(checker, call, ReductionKind::Mean, Population::Droplets, &Supplied::ChosenCrowding.into());
    let density = reduce(checker, call, ReductionKind::Density, Population::Droplets, &1.0.into());
    Ok(Value::scalar(crowding / density, Dimension::NONE, Dependencies::REDUCTIONS))
}
