//! `other` and `pair`: a second droplet, and its position and velocity relative to the first.

use spray_grammar::Name;

use super::Call;
use crate::case::OfPair;
use crate::check::{Checker, Value};
use crate::ir::{Cartesian, Expression, Input};
use crate::report::{Fallible, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

/// From `drop` to `other`.
fn relative(vector: fn(Cartesian) -> Input) -> [Expression; 3] {
    Cartesian::ALL.map(|axis| Expression::input(vector(axis))).map(|own| OfPair::of_other(&own) - own)
}

fn dot([a, b, c]: &[Expression; 3], [x, y, z]: &[Expression; 3]) -> Expression {
    a * x + b * y + c * z
}

pub(crate) fn distance() -> Expression {
    let line = relative(Input::Position);
    dot(&line, &line).sqrt()
}

impl Checker<'_> {
    pub(super) fn other_field(&mut self, member: &Name, call: Call) -> Fallible<Value> {
        let value = self.drop_field(member, call)?;
        let shape = value.shape.map(|component, _| OfPair::of_other(component));
        Ok(Value { shape, attributes: value.attributes | Dependencies::OTHER, ..value })
    }

    pub(super) fn pair_field(&mut self, member: &Name) -> Fallible<Value> {
        let (line, motion) = (relative(Input::Position), relative(Input::DropVelocity));
        let speed = dot(&motion, &motion).sqrt();
        let ratio = |above: Expression, below: Expression| below.greater(0.0).select(above / &below, 0.0);
        let radial = ratio(dot(&line, &motion), distance());
        let (value, dimension) = match member.text.as_str() {
            "distance" => (distance(), Dimension::LENGTH),
            "speed" => (speed, Dimension::SPEED),
            "radial_velocity" => (radial, Dimension::SPEED),
            "impact" => ((1.0 - ratio(radial, speed).powi(2)).max(0.0).sqrt(), Dimension::NONE),
            name => {
                let report = error(member.span, format!("`pair` has no member `{name}`"));
                return self.fail(report.choose(name, ["distance", "speed", "radial_velocity", "impact"]));
            }
        };
        Ok(Value::scalar(value, dimension, Dependencies::DROPLET | Dependencies::OTHER))
    }
}
