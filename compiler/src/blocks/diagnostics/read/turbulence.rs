//! Statistics of fluctuations: covariances, the turbulent dissipation and clustering.

use spray_grammar::{Expression as Syntax, ExpressionKind, Name};

use super::reductions::{Placement, population_of};
use crate::case::{Geometry, Population, ReductionKind, Supplied};
use crate::check::formula::Call;
use crate::check::value::Value;
use crate::check::{Checker, all};
use crate::ir::{Cartesian, Expression, GasField, Input};
use crate::report::Fallible;
use crate::schema::Dependencies;
use crate::units::Dimension;

impl Checker<'_> {
    pub(super) fn covariance(&mut self, call: Call) -> Fallible<Value> {
        let values = all(self.positional::<2>(call)?.map(|value| {
            self.scalar_of(&value, "`covariance`")?;
            self.sample(value, "an argument of `covariance`")
        }))?;
        let (first, second) = (&values[0], &values[1]);
        let population = population_of(if first.sees(Dependencies::DROPLET) { first } else { second });
        let mut reduction =
            self.plain(call, ReductionKind::Covariance, population, &first.shape.components()[0]);
        reduction.partner = Some(self.formula(second, 0, call.name.into()));
        let slot = self.write_down(reduction, Placement::Anywhere, call.span);
        Ok(Value::scalar(slot, first.dimension * second.dimension, Dependencies::REDUCTIONS))
    }

    /// ⟨ε⟩ − 2 ⟨ν⟩ (S:S − (tr S)²/3), where S is the mean strain rate along the grid's own axes.
    pub(super) fn turbulent_dissipation(&mut self, call: Call) -> Fallible<Value> {
        let [] = self.positional(call)?;
        let domain = self.grid(call)?;
        let (viscosity, density) = (self.of_gas("mu", call)?, self.of_gas("rho", call)?);
        let (cosine, sine) = match domain.geometry {
            Geometry::Cylinder => (Input::AngleCosine.into(), Input::AngleSine.into()),
            Geometry::Box => (Expression::constant(1.0), Expression::constant(0.0)),
        };
        let zero = || Expression::constant(0.0);
        let basis =
            [[cosine.clone(), sine.clone(), zero()], [-sine, cosine, zero()], [zero(), zero(), 1.0.into()]];
        let gradient = |of: usize, along: usize| {
            let term = |i: usize, j: usize| {
                &basis[of][i]
                    * &basis[along][j]
                    * Input::Gradient(GasField::Velocity(Cartesian::ALL[i]), Cartesian::ALL[j])
            };
            (0..9).fold(zero(), |sum, index| sum + term(index / 3, index % 3))
        };
        let mut mean = |value: Expression| self.reduce(call, ReductionKind::Mean, Population::Gas, &value);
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
    fn of_gas(&mut self, name: &str, Call { span, scope, .. }: Call) -> Fallible<Expression> {
        let gas = Syntax { kind: ExpressionKind::Name("gas".into()), span };
        let member =
            Syntax { kind: ExpressionKind::Member(gas.into(), Name { text: name.into(), span }), span };
        let value = self.evaluate(&member, scope)?;
        self.scalar_of(&value, "`turbulent_dissipation`")
    }

    /// `crowding(drop)`, or `clustering(drop)`: the ratio of its mean to that of droplets that lie at random.
    pub(super) fn crowding(&mut self, call: Call) -> Fallible<Value> {
        if !matches!(call.arguments, [only] if only.value.as_name() == Some("drop")) {
            return self.fail(call.misuse(call.span, format!("`{}` takes `drop`", call.name)));
        }
        self.grid(call)?;
        if call.name == "crowding" {
            return Ok(Value::scalar(
                Supplied::Crowding,
                Dimension::NONE / Dimension::VOLUME,
                Dependencies::DROPLET | Dependencies::DERIVATIVES,
            ));
        }
        let crowding =
            self.reduce(call, ReductionKind::Mean, Population::Droplets, &Supplied::Crowding.into());
        let density = self.reduce(call, ReductionKind::Density, Population::Droplets, &1.0.into());
        Ok(Value::scalar(crowding / density, Dimension::NONE, Dependencies::REDUCTIONS))
    }
}
