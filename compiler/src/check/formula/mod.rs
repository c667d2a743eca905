//! Evaluates an expression's syntax tree to a typed value.

mod calculus;
mod calls;
mod droplet;
mod fields;
mod functions;
mod measures;
mod members;
mod operators;
mod pair;
mod quantity;
mod random_field;
mod tables;

use std::f64::consts::PI;

pub(crate) use calls::Call;
pub(crate) use pair::distance;
use spray_grammar::{Expression as Syntax, ExpressionKind, Operator, Span};
pub(crate) use tables::{COLUMN_KEYS, Tables};

use super::names::Scope;
use super::value::{Attributes, Notation, Shape, Value};
use super::{Checker, all};
use crate::blocks::diagnostics::read::as_scalar;
use crate::case::UNIVERSAL_GAS_CONSTANT;
use crate::ir::{Cartesian, Input};
use crate::limits::MAX_DEPTH;
use crate::report::{Fallible, Reported, error, nearest};
use crate::schema::{DROP_FIELDS, Dependencies, GAS_FIELDS, VALUES};
use crate::units::{Dimension, Unit};

impl Checker<'_> {
    pub(crate) fn evaluate(&mut self, syntax: &Syntax, scope: Scope) -> Fallible<Value> {
        let span = syntax.span;
        self.spend(1, span)?;
        if self.depth == MAX_DEPTH {
            let report = error(span, format!("formulas and calls nest more than {MAX_DEPTH} levels deep"));
            self.operations = usize::MAX;
            return self.fail(report.help("give the inner calls names with `let`"));
        }
        self.depth += 1;
        let value = match &syntax.kind {
            ExpressionKind::Number(number) => Ok(plain_number(*number)),
            ExpressionKind::Name(name) => self.name(name, span, scope),
            ExpressionKind::Member(owner, member) => self.member(owner, member, scope),
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments, span, scope),
            ExpressionKind::Group(inner) => self.evaluate(inner, scope),
            ExpressionKind::Vector(parts) => self.vector(parts, span, scope),
            ExpressionKind::Prefix(prefix, operand) => self.prefixed(*prefix, operand, scope),
            ExpressionKind::Power(base, exponent) => self.power(base, exponent, scope),
            ExpressionKind::Chain(first, links) => match links[0].operator {
                Operator::Times | Operator::Over | Operator::Adjacent => self.product(first, links, scope),
                Operator::Plus | Operator::Minus => self.sum(first, links, scope),
                Operator::And | Operator::Or => self.logic(first, links, scope),
                _ => self.comparison(first, links, scope),
            },
            ExpressionKind::If(branches, otherwise) => self.conditional(branches, otherwise, scope),
            ExpressionKind::Text(_) => self.fail(
                error(span, "text is not a value")
                    .help("quotes belong only around a file, a column or a label"),
            ),
            ExpressionKind::Broken => Err(Reported),
        };
        self.depth -= 1;
        value.map(|value| Value { span, ..value })
    }

    /// As `evaluate`, with a column reference converted to a scalar.
    pub(crate) fn operand(&mut self, syntax: &Syntax, scope: Scope) -> Fallible<Value> {
        self.evaluate(syntax, scope).map(as_scalar)
    }

    fn name(&mut self, name: &str, span: Span, scope: Scope) -> Fallible<Value> {
        match self.defined(name, span, scope).or_else(|| standard_value(name).map(Ok)) {
            Some(value) => value,
            None => self.unknown_name(name, span, scope),
        }
    }

    fn unknown_name<T>(&mut self, name: &str, span: Span, scope: Scope) -> Fallible<T> {
        if self.items.is_silenced(name) {
            return Err(Reported);
        }
        self.spend(self.names.visible(scope).count() / 8, span)?;
        let report = error(span, format!("`{name}` is not defined"));
        let near = nearest(name, self.names.visible(scope).chain(VALUES.iter().map(|word| word.name)));
        let field = GAS_FIELDS.iter().chain(DROP_FIELDS).find(|word| word.name == name);
        let report = if let Some(member) =
            [("gas", "T"), ("drop", "d"), ("liquid", "density(T)"), ("other", "d"), ("pair", "speed")]
                .iter()
                .find(|pair| pair.0 == name)
        {
            error(span, format!("`{name}` is not a value by itself"))
                .help(format!("name a member, as in `{name}.{}`", member.1))
        } else if self.records.has(name) {
            error(span, format!("`{name}` is a diagnostic, not a value"))
                .help(format!("name one of its columns: `{name}.COLUMN`"))
        } else if self.is_function(name, scope) && Unit::named(name).is_none() {
            error(span, format!("`{name}` is a function, not a value")).help(format!("call it: `{name}(…)`"))
        } else if let Some(near) = near {
            report.offer(near)
        } else if let Some(field) = field {
            report.offer(field.usage)
        } else if Unit::named(name).is_some() {
            report.help(format!(
                "define it with `let`; as a unit it follows a number, as in `1 {name}` or `2 {name}^-1`"
            ))
        } else if let Some(owner) = self.records.with_column(name) {
            report.help(format!("columns don't see each other, so share a formula with `let`; a `result` reads `{owner}.{name}`"))
        } else {
            report.help(format!("define it with `let {name} = …`"))
        };
        self.fail_unless_damaged(report)
    }

    fn vector(&mut self, parts: &[Syntax], span: Span, scope: Scope) -> Fallible<Value> {
        let parts = all(parts.iter().map(|part| self.operand(part, scope)))?;
        let [x, y, z] = parts.as_slice() else {
            let report = error(span, format!("a vector has three components, but this has {}", parts.len()));
            return self.fail(report.help("write `(x, y, z)`, and decimals with a point"));
        };
        let [first, second, third] = [x, y, z].map(|part| self.scalar_of(part, "a vector's component"));
        let components = [first?, second?, third?];
        let (dimension, notation) = self.agree(&[x, y, z], "a vector's components")?;
        Ok(Value::vector(components, dimension, Attributes::of(&parts)).written_as(notation))
    }

    fn conditional(
        &mut self,
        branches: &[(Syntax, Syntax)],
        otherwise: &Syntax,
        scope: Scope,
    ) -> Fallible<Value> {
        let conditions = all(branches.iter().map(|(condition, _)| {
            let condition = self.operand(condition, scope)?;
            Ok((self.truth_of(&condition, "`if`")?, condition.attributes))
        }));
        let values = all(branches
            .iter()
            .map(|branch| &branch.1)
            .chain([otherwise])
            .map(|value| self.operand(value, scope)))?;
        let values: Vec<&Value> = values.iter().collect();
        let (dimension, notation) = self.alike(&values, "the branches of `if`")?;
        let mut attributes = Attributes::of(values.iter().copied());
        let mut shape = values[branches.len()].shape.clone();
        for ((condition, depends_on), value) in conditions?.iter().zip(&values).rev() {
            shape =
                shape.map(|otherwise, index| condition.select(&value.shape.components()[index], otherwise));
            attributes = attributes | *depends_on;
        }
        // Each branch has its own temperature range, and the whole has their hull.
        let ends = |side: usize| values.iter().map(move |value| value.attributes.range[side]);
        attributes.range = [ends(0).fold(f64::INFINITY, f64::min), ends(1).fold(0.0, f64::max)];
        Ok(Value::new(shape, dimension, attributes).written_as(notation))
    }

    /// Like `agree`, for values that must also have one shape.
    fn alike(&mut self, values: &[&Value], subject: &str) -> Fallible<(Dimension, Notation)> {
        if let Some(column) = values.iter().find(|value| matches!(value.shape, Shape::Column(_))) {
            self.scalar_of(column, "arithmetic")?;
        }
        let first = values[0].shape.in_words();
        if let Some(other) = values.iter().find(|value| value.shape.in_words() != first) {
            let message = format!(
                "{subject} must be of one kind, but one is {first} and another is {}",
                other.shape.in_words()
            );
            let report = error(other.span, message).label(other.shape.in_words()).also(values[0].span, first);
            return self.fail(
                report.help("write a vector as `(x, y, z)`, and take a component with `.x`, `.y` or `.z`"),
            );
        }
        self.agree(values, subject)
    }
}

fn plain_number(number: f64) -> Value {
    Value::scalar(number, Dimension::NONE, Attributes::CONSTANT).written_as(if number == 0.0 {
        Notation::Zero
    } else {
        Notation::Plain
    })
}

fn standard_value(name: &str) -> Option<Value> {
    let place = |input: Input| Value::scalar(input, Dimension::LENGTH, Dependencies::PLACE);
    Some(match name {
        "x" => place(Input::Position(Cartesian::X)),
        "y" => place(Input::Position(Cartesian::Y)),
        "z" => place(Input::Position(Cartesian::Z)),
        "r" => place(Input::Radius),
        "theta" => Value::scalar(Input::Angle, Dimension::NONE, Dependencies::PLACE),
        "t" => Value::scalar(Input::Time, Dimension::TIME, Dependencies::TIME),
        "T" => Value::scalar(Input::Temperature, Dimension::TEMPERATURE, Dependencies::STATE),
        "p" => Value::scalar(Input::Pressure, Dimension::PRESSURE, Dependencies::STATE),
        "Y" => Value::scalar(Input::Vapour, Dimension::NONE, Dependencies::COMPOSITION),
        "pi" | "π" => plain_number(PI),
        "R_universal" => Value::scalar(
            UNIVERSAL_GAS_CONSTANT,
            Dimension::MOLAR_ENERGY / Dimension::TEMPERATURE,
            Attributes::CONSTANT,
        ),
        "true" | "false" => Value::truth(f64::from(name == "true"), Attributes::CONSTANT),
        _ => return None,
    })
}
