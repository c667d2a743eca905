//! Operators, and what they do to dimensions.

use spray_grammar::{Expression as Syntax, ExpressionKind, Link, Operator, Prefix};

use crate::check::value::{Attributes, Notation, Shape, Value, wrong_shape};
use crate::check::{Checker, Scope, all};
use crate::ir::{Expression, GasField, Input, Node};
use crate::report::{Fallible, error};
use crate::units::{Dimension, literal};

/// A constant above this many kelvins is taken to be an absolute temperature, not a difference.
const LARGEST_DIFFERENCE: f64 = 200.0;

impl Checker<'_> {
    fn operands(&mut self, first: &Syntax, links: &[Link], scope: Scope) -> Fallible<Vec<Value>> {
        all(std::iter::once(first)
            .chain(links.iter().map(|link| &link.operand))
            .map(|part| self.operand(part, scope)))
    }

    /// A scalar or a vector.
    pub(crate) fn require_arithmetic(&mut self, value: &Value) -> Fallible<()> {
        match value.shape {
            Shape::Scalar(_) | Shape::Vector(_) => Ok(()),
            _ => self.fail(wrong_shape(value, "arithmetic", "a number")),
        }
    }

    pub(super) fn prefixed(&mut self, prefix: Prefix, operand: &Syntax, scope: Scope) -> Fallible<Value> {
        let value = self.operand(operand, scope)?;
        if prefix == Prefix::Not {
            return Ok(Value::truth(!self.truth_of(&value, "`not`")?, value.attributes));
        }
        self.require_arithmetic(&value)?;
        Ok(if prefix == Prefix::Minus {
            Value { shape: value.shape.map(|part, _| -part), ..value }
        } else {
            value
        })
    }

    pub(super) fn sum(&mut self, first: &Syntax, links: &[Link], scope: Scope) -> Fallible<Value> {
        let terms = self.operands(first, links, scope)?;
        all(terms.iter().map(|term| self.require_arithmetic(term)))?;
        let (dimension, notation) = self.alike(&terms.iter().collect::<Vec<_>>(), "the terms of a sum")?;
        let mut shape = terms[0].shape.clone();
        for (index, (link, term)) in links.iter().zip(&terms[1..]).enumerate() {
            let adds = link.operator == Operator::Plus;
            if adds && is_celsius_literal(&link.operand, term) {
                return self.celsius_added(term);
            }
            if adds && index == 0 && is_celsius_literal(first, &terms[0]) && is_absolute(term) {
                return self.celsius_added(&terms[0]);
            }
            let parts = term.shape.components();
            shape = shape.map(|sum, index| if adds { sum + &parts[index] } else { sum - &parts[index] });
        }
        let is_warm = |term: &Value| {
            is_absolute(term) || term.as_constant().is_some_and(|kelvins| kelvins > LARGEST_DIFFERENCE)
        };
        let is_doubled = links.iter().all(|link| link.operator == Operator::Plus)
            && terms.iter().position(is_warm).is_some_and(|first| {
                terms[first + 1..].iter().any(|term| term.notation == Notation::Celsius)
            });
        Ok(Value::new(shape, dimension, Attributes::of(&terms)).written_as(if is_doubled {
            Notation::TwiceAbsolute
        } else {
            notation
        }))
    }

    fn celsius_added<T>(&mut self, term: &Value) -> Fallible<T> {
        let report = error(term.span, "`degC` is an absolute temperature, so it can't be added to another");
        let degrees = crate::report::figure(term.as_constant().unwrap_or(f64::NAN) - 273.15);
        self.fail(
            report.offer(format!("{degrees} K")).help(format!("a difference is in `K`: write `{degrees} K`")),
        )
    }

    pub(super) fn multiply(&mut self, left: &Value, operator: Operator, right: &Value) -> Fallible<Value> {
        all([left, right].map(|factor| self.require_arithmetic(factor)))?;
        let divides = operator == Operator::Over;
        let shape = match (&left.shape, &right.shape) {
            (_, Shape::Scalar(factor)) => {
                left.shape.map(|part, _| if divides { part / factor } else { part * factor })
            }
            (Shape::Scalar(factor), _) if !divides => right.shape.map(|part, _| factor * part),
            _ if divides => return self.fail(wrong_shape(right, "`/`", "a scalar divisor")),
            _ => {
                let report = error(left.span.to(right.span), "two vectors can't be multiplied with `*`");
                return self.fail(report.help("write `dot(a, b)` or `cross(a, b)`"));
            }
        };
        let dimension =
            if divides { left.dimension / right.dimension } else { left.dimension * right.dimension };
        let is_zero = left.notation == Notation::Zero || right.notation == Notation::Zero && !divides;
        let product = Value {
            span: left.span.to(right.span),
            ..Value::new(shape, dimension, left.attributes | right.attributes)
        };
        Ok(product.written_as(if is_zero { Notation::Zero } else { Notation::Plain }))
    }

    pub(super) fn power(&mut self, base: &Syntax, exponent: &Syntax, scope: Scope) -> Fallible<Value> {
        let (base, exponent) = (self.operand(base, scope), self.operand(exponent, scope));
        let (base, exponent) = (base?, exponent?);
        let raised = self.scalar_of(&base, "`^`")?.powf(self.quantity_of(
            &exponent,
            Dimension::NONE,
            "an exponent",
        )?);
        let dimension = match exponent.as_constant() {
            _ if base.dimension == Dimension::NONE => Dimension::NONE,
            Some(constant) if constant.abs() <= 1000.0 => base.dimension.power(constant),
            constant => {
                let needs =
                    if constant.is_some() { "an exponent from -1000 to 1000" } else { "a constant exponent" };
                let report = error(exponent.span, format!("{} needs {needs}", base.dimension.in_words()));
                let help = format!("make the base dimensionless, as in `(a / (1 {}))^n`", base.dimension);
                return self.fail(report.also(base.span, base.dimension.to_string()).help(help));
            }
        };
        Ok(Value::scalar(raised, dimension, base.attributes | exponent.attributes))
    }

    pub(super) fn logic(&mut self, first: &Syntax, links: &[Link], scope: Scope) -> Fallible<Value> {
        let values = self.operands(first, links, scope)?;
        let is_and = links[0].operator == Operator::And;
        let truths =
            all(values.iter().map(|value| self.truth_of(value, if is_and { "`and`" } else { "`or`" })))?;
        let joined = truths[1..]
            .iter()
            .fold(truths[0].clone(), |all, next| if is_and { all.and(next) } else { all.or(next) });
        Ok(Value::truth(joined, Attributes::of(&values)))
    }

    /// `a < b < c` holds where both comparisons do.
    pub(super) fn comparison(&mut self, first: &Syntax, links: &[Link], scope: Scope) -> Fallible<Value> {
        let values = self.operands(first, links, scope)?;
        let sides = all(values.iter().map(|value| self.scalar_of(value, "a comparison")))?;
        self.agree(&values.iter().collect::<Vec<_>>(), "the sides of a comparison")?;
        let compare = |(link, pair): (&Link, &[Expression])| match link.operator {
            Operator::Less => pair[0].less(&pair[1]),
            Operator::LessOrEqual => pair[0].less_or_equal(&pair[1]),
            Operator::Greater => pair[0].greater(&pair[1]),
            Operator::GreaterOrEqual => pair[0].greater_or_equal(&pair[1]),
            Operator::Equal => pair[0].equal(&pair[1]),
            _ => !pair[0].equal(&pair[1]),
        };
        let holds = links.iter().zip(sides.windows(2)).map(compare).reduce(|all, next| all.and(next));
        Ok(Value::truth(holds.unwrap_or(1.0.into()), Attributes::of(&values)))
    }
}

/// Only a literal counts, since named temperatures may be added: `(T1 + T2) / 2` is a mean.
fn is_celsius_literal(syntax: &Syntax, value: &Value) -> bool {
    value.notation == Notation::Celsius
        && matches!(&syntax.ungrouped().kind, ExpressionKind::Chain(first, _) if literal(first).is_some())
}

fn is_absolute(value: &Value) -> bool {
    let is_temperature = |part: &Expression| {
        matches!(
            part.node(),
            Node::Input(Input::Temperature | Input::DropTemperature | Input::Gas(GasField::Temperature))
        )
    };
    value.notation == Notation::Celsius || value.shape.components().iter().any(is_temperature)
}
