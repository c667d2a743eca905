//! The standard functions of numbers and vectors.

use std::f64::consts::LOG10_E;

use super::Call;
use crate::check::{Attributes, Checker, Value, all};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

impl Checker<'_> {
    /// `None` if there is no standard function of this name.
    pub(super) fn standard_function(&mut self, call: Call) -> Option<Fallible<Value>> {
        Some(match call.name {
            "sqrt" => self.of_any(call, 0.5, Expression::sqrt),
            "cbrt" => self.of_any(call, 1.0 / 3.0, Expression::cbrt),
            "abs" => self.of_any(call, 1.0, Expression::abs),
            "exp" => self.of_pure(call, Expression::exp),
            "expm1" => self.of_pure(call, Expression::exp_m1),
            "ln" => self.of_pure(call, Expression::ln),
            "ln1p" => self.of_pure(call, Expression::ln_1p),
            "log10" => self.of_pure(call, log10),
            "sin" => self.of_pure(call, Expression::sin),
            "cos" => self.of_pure(call, Expression::cos),
            "tan" => self.of_pure(call, Expression::tan),
            "asin" => self.of_pure(call, |a| a.atan2(((1.0 - a) * (1.0 + a)).sqrt())),
            "acos" => self.of_pure(call, |a| ((1.0 - a) * (1.0 + a)).sqrt().atan2(a)),
            "atan" => self.of_pure(call, |a| a.atan2(1.0)),
            "sinh" => self.of_pure(call, |a| 0.5 * (a.exp_m1() - (-a).exp_m1())),
            "cosh" => self.of_pure(call, |a| 0.5 * (a.exp() + (-a).exp())),
            "ceil" => self.of_pure(call, |a| 0.0 - (-a).floor()),
            "tanh" => self.of_pure(call, Expression::tanh),
            "erf" => self.of_pure(call, Expression::erf),
            "gamma" => self.of_pure(call, Expression::gamma),
            "sign" => self.of_any(call, 0.0, |a| a.greater(0.0).select(1.0, a.less(0.0).select(-1.0, a))),
            "round" => self.of_pure(call, Expression::round),
            "floor" => self.of_pure(call, Expression::floor),
            "atan2" | "mod" | "min" | "max" | "clamp" => self.of_several(call),
            "norm" | "dot" | "cross" => self.of_vectors(call),
            "cylindrical" => self.cylindrical(call),
            "grad" | "div" | "curl" => self.derivative(call),
            "random_field" => self.random_field(call),
            "table" => self.table(call),
            "fixed_point" => self.fixed_point(call),
            "valid" => self.valid(call),
            _ => return None,
        })
    }

    /// A function that raises its argument's dimension to `power`.
    fn of_any(&mut self, call: Call, power: f64, apply: fn(&Expression) -> Expression) -> Fallible<Value> {
        let [value] = self.positional(call)?;
        Ok(Value::scalar(
            apply(&self.scalar_of(&value, &call.subject())?),
            value.dimension.power(power),
            value.attributes,
        ))
    }

    fn of_pure(&mut self, call: Call, apply: fn(&Expression) -> Expression) -> Fallible<Value> {
        let [value] = self.positional(call)?;
        Ok(Value::scalar(
            apply(&self.quantity_of(&value, Dimension::NONE, &call.subject())?),
            Dimension::NONE,
            value.attributes,
        ))
    }

    /// A function of scalars of one dimension.
    fn of_several(&mut self, call: Call) -> Fallible<Value> {
        let values = match call.name {
            "atan2" | "mod" => self.positional::<2>(call)?.into(),
            "clamp" => self.positional::<3>(call)?.into(),
            _ if call.arguments.is_empty() => self.positional::<2>(call)?.into(),
            _ => self.arguments(call, &[])?.0,
        };
        let scalars = all(values.iter().map(|value| self.scalar_of(value, &call.subject())))?;
        let (dimension, notation) =
            self.agree(&values.iter().collect::<Vec<_>>(), &format!("the arguments of `{}`", call.name))?;
        let (first, rest, attributes) = (scalars[0].clone(), &scalars[1..], Attributes::of(&values));
        let result = match call.name {
            "atan2" => return Ok(Value::scalar(first.atan2(&rest[0]), Dimension::NONE, attributes)),
            "clamp" if rest[0].greater(&rest[1]).as_constant() == Some(1.0) => {
                return self.fail(call.misuse(
                    values[1].span.to(values[2].span),
                    "the bounds of `clamp` are the wrong way round".into(),
                ));
            }
            "mod" => &first - &rest[0] * (&first / &rest[0]).floor(),
            "clamp" => first.clamp(&rest[0], &rest[1]),
            "min" => rest.iter().fold(first, |least, next| least.min(next)),
            _ => rest.iter().fold(first, |greatest, next| greatest.max(next)),
        };
        Ok(Value::scalar(result, dimension, attributes).written_as(notation))
    }

    fn of_vectors(&mut self, call: Call) -> Fallible<Value> {
        let [left, right] = match call.name {
            "norm" => self.positional(call).map(|[value]| [value.clone(), value])?,
            _ => self.positional(call)?,
        };
        let [a, b] = [&left, &right].map(|value| self.vector_of(value, &call.subject()));
        let (a, b, dimension, attributes) =
            (a?, b?, left.dimension * right.dimension, left.attributes | right.attributes);
        let dot = || &a[0] * &b[0] + &a[1] * &b[1] + &a[2] * &b[2];
        Ok(match call.name {
            "norm" => Value::scalar(dot().sqrt(), left.dimension, attributes),
            "dot" => Value::scalar(dot(), dimension, attributes),
            _ => Value::vector(
                [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &a[i] * &b[j] - &a[j] * &b[i]),
                dimension,
                attributes,
            ),
        })
    }

    fn cylindrical(&mut self, call: Call) -> Fallible<Value> {
        let values: [Value; 3] = self.positional(call)?;
        let [radial, azimuthal, axial] =
            values.each_ref().map(|value| self.scalar_of(value, "`cylindrical`"));
        let (radial, azimuthal) = (radial?, azimuthal?);
        if values[0].dimension == Dimension::LENGTH
            && values[1].dimension == Dimension::NONE
            && azimuthal.as_constant() != Some(0.0)
        {
            let report =
                error(values[1].span, "`cylindrical` takes a vector's local components, not an angle");
            return self.fail(report.help("write a position as `(a * cos(angle), a * sin(angle), c)`"));
        }
        let (dimension, notation) = self.agree(&values.each_ref(), "a vector's components")?;
        let is_axial = [&radial, &azimuthal].iter().all(|part| part.as_constant() == Some(0.0));
        let attributes =
            Attributes::of(&values) | if is_axial { Dependencies::NOTHING } else { Dependencies::PLACE };
        let (cosine, sine) = (Input::AngleCosine, Input::AngleSine);
        let components = [&radial * cosine - &azimuthal * sine, radial * sine + azimuthal * cosine, axial?];
        Ok(Value::vector(components, dimension, attributes).written_as(notation))
    }
}

/// Exact at the powers of ten when it is a constant.
fn log10(value: &Expression) -> Expression {
    value.as_constant().map_or_else(|| value.ln() * LOG10_E, |constant| constant.log10().into())
}
