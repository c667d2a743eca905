//! Probes, fluxes and slices: what a coordinate means on a grid of cells.

use std::f64::consts::TAU;

use spray_grammar::Span;

use super::readings::sample;
use super::reductions::{Placement, grid_for, plain_reduction, population_of};
use crate::case::{Axis, Domain, Geometry, Population, ReductionKind, Surface, interpolation};
use crate::check::{Call, Checker, Shape, Value, all, amount};
use crate::ir::{Binary, Cartesian, Expression, Input, Node, Unary};
use crate::report::{Fallible, Reported, error, listed, warning};
use crate::schema::{Bound, Dependencies};
use crate::units::Dimension;

#[derive(Clone, Copy)]
struct Line<'d> {
    coordinate: Input,
    axis: &'d Axis,
}

impl<'d> Line<'d> {
    fn new(domain: &'d Domain, index: usize) -> Self {
        let coordinate = match (domain.geometry, index) {
            (Geometry::Cylinder, 0) => Input::Angle,
            (Geometry::Cylinder, 1) => Input::Radius,
            _ => Input::Position(Cartesian::ALL[index]),
        };
        Self { coordinate, axis: &domain.axes[index] }
    }

    fn dimension(self) -> Dimension {
        if self.coordinate == Input::Angle { Dimension::NONE } else { Dimension::LENGTH }
    }

    fn centre(self, cell: usize) -> f64 {
        0.5 * (self.axis.faces[cell] + self.axis.faces[cell + 1])
    }

    fn width(self, cell: usize) -> f64 {
        self.axis.faces[cell + 1] - self.axis.faces[cell]
    }

    /// The cell that contains a coordinate. A point on a face, within round-off, belongs to the cell above.
    fn cell(self, at: f64) -> usize {
        self.axis.faces[1..self.axis.cells()].partition_point(|face| *face <= at + 1e-12 * self.axis.length())
    }

    fn between(self, lower: f64, upper: f64) -> Expression {
        let coordinate = Expression::input(self.coordinate);
        coordinate.greater_or_equal(lower).and(coordinate.less(upper))
    }

    fn layer(self, cell: usize) -> Expression {
        self.between(self.axis.faces[cell], self.axis.faces[cell + 1])
    }

    /// Linear interpolation weights in the two layers around `at`, each divided by the layer's `measure`.
    fn shares(self, at: f64, is_level_at_0: bool, measure: impl Fn(usize) -> f64) -> Expression {
        let centres: Vec<_> = (0..self.axis.cells()).map(|cell| self.centre(cell)).collect();
        let period = self.axis.ends.is_none().then_some(self.axis.length());
        let pair = interpolation(&centres, period, is_level_at_0, at);
        let [first, second] = pair.map(|(cell, share)| self.layer(cell) * (share / measure(cell)));
        first + second
    }

    /// The band in which droplets count as being at `at`. It is as wide as the local cell.
    fn band(self, at: f64) -> Expression {
        let (width, [first, last]) = (self.width(self.cell(at)), self.axis.extent());
        let from = |lower: f64| self.between(lower, lower + width);
        let lower = at - 0.5 * width;
        match self.axis.ends {
            Some(_) => from(lower.min(last - width).max(first)),
            None => from(lower).or(from(lower + self.axis.length())).or(from(lower - self.axis.length())),
        }
    }

    /// The component along the axis, per unit of its coordinate.
    fn rate(self, [x, y, z]: &[Expression; 3]) -> Expression {
        let (cosine, sine) = (Input::AngleCosine, Input::AngleSine);
        match self.coordinate {
            Input::Angle => (y * cosine - x * sine) / Input::Radius,
            Input::Radius => x * cosine + y * sine,
            Input::Position(Cartesian::X) => x.clone(),
            Input::Position(Cartesian::Y) => y.clone(),
            _ => z.clone(),
        }
    }

    /// The amount that a droplet carries across a surface: `flow` divided by its velocity.
    fn carried(self, flow: &[Expression; 3]) -> Expression {
        // The tiny offset lets the velocity cancel even where it is 0 at the crossing.
        let moving =
            |input| matches!(input, Input::DropVelocity(_)).then(|| Expression::input(input) + 1e-100);
        let velocity = Cartesian::ALL.map(|axis| Input::DropVelocity(axis).into());
        (self.rate(flow) / self.rate(&velocity)).substitute(moving)
    }

    /// Snaps a coordinate to a face within round-off.
    fn snapped(self, at: f64) -> f64 {
        self.axis
            .faces
            .iter()
            .copied()
            .find(|face| (face - at).abs() <= 1e-9 * self.axis.length())
            .unwrap_or(at)
    }
}

/// `at(a, r: …, z: …)`: a mean with interpolation weights.
pub(super) fn probe(checker: &mut Checker, call: Call, value: Value, coordinates: Call) -> Fallible<Value> {
    let domain = grid_for(checker, call)?;
    let (plain, place) = read_place(checker, coordinates, &domain)?;
    if !plain.is_empty() || place == [None; 3] {
        return checker
            .fail(call.misuse(call.span, "`at` needs a coordinate with the name of its axis".into()));
    }
    checker.require_arithmetic(&value)?;
    let value = sample(checker, value, "the first argument of `at`")?;
    let population = population_of(&value);
    let along = |index: usize| {
        let (line, at) = (Line::new(&domain, index), place[index]?);
        let (rings, is_radial) = (Line::new(&domain, 1), line.coordinate == Input::Radius);
        let shares = line
            .shares(at, is_radial, |cell| line.width(cell) * if is_radial { line.centre(cell) } else { 1.0 });
        // Between the innermost centres and the axis, blend towards the mean of the first ring.
        let off_axis = place[1]
            .filter(|_| line.coordinate == Input::Angle)
            .map_or(1.0, |r| (r / rings.centre(0)).min(1.0));
        Some(match population {
            Population::Gas => shares * off_axis + (1.0 - off_axis) / TAU,
            Population::Droplets => (off_axis == 1.0).then(|| line.band(at))?,
        })
    };
    let weight = (0..3).filter_map(along).reduce(|product, factor| product * factor);
    let shape = value.shape.map(|component, _| {
        let mut reduction = plain_reduction(checker, call, ReductionKind::Mean, population, component);
        reduction.weight = weight.clone();
        checker.records.add_reduction(reduction, Placement::Probe(place.map(|at| at.is_some())), call.span)
    });
    Ok(Value::new(shape, value.dimension, Dependencies::REDUCTIONS))
}

/// `flux(q, z: …)`, or `flux(q)`.
pub(super) fn flux(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let domain = grid_for(checker, call)?;
    let (plain, place) = read_place(checker, call, &domain)?;
    let mut given = (0..3).filter_map(|index| Some((index, place[index]?)));
    let ([value], surface, None) = (plain.as_slice(), given.next(), given.next()) else {
        return checker.fail(
            call.misuse(call.span, "`flux` takes a vector, and one coordinate for its surface".into()),
        );
    };
    if !matches!(value.shape, Shape::Vector(_)) {
        let report =
            error(value.span, format!("`flux` needs a vector, but this is {}", value.shape.in_words()));
        return checker.fail(report.help(
            "multiply what is carried by its velocity, as in `gas.rho * gas.u` or `drop.mass * drop.u`",
        ));
    }
    let value = sample(checker, value.clone(), "the argument of `flux`")?;
    let (vector, population) = (checker.vector_of(&value, "`flux`")?, population_of(&value));
    let (kind, dimension) = match population {
        Population::Gas => (ReductionKind::Integral, value.dimension * Dimension::VOLUME),
        Population::Droplets => (ReductionKind::Sum, value.dimension),
    };
    let mut reduction = plain_reduction(checker, call, kind, population, &vector[0]);
    let argument = |axis| match population {
        Population::Gas => Line::new(&domain, axis).rate(&vector),
        Population::Droplets => Line::new(&domain, axis).carried(&vector),
    };
    let placement = match surface {
        None => Placement::Layers([0, 1, 2].map(argument)),
        Some((axis, at)) => {
            reduction.surface = Some(Surface { axis, at: Some(Line::new(&domain, axis).snapped(at)) });
            reduction.argument.value = argument(axis);
            Placement::Surface
        }
    };
    let is_per_area = surface.is_some() && checker.is_in_map();
    Ok(Value::scalar(
        checker.records.add_reduction(reduction, placement, call.span),
        dimension / if is_per_area { Dimension::VOLUME } else { Dimension::LENGTH },
        Dependencies::REDUCTIONS,
    ))
}

/// A call's arguments without labels, and its coordinates along the domain's axes.
fn read_place(
    checker: &mut Checker,
    call: Call,
    domain: &Domain,
) -> Fallible<(Vec<Value>, [Option<f64>; 3])> {
    let mut labels = checker.items().axis_names().ok_or(Reported)?.to_vec();
    labels.extend(["x", "y"].iter().filter(|_| domain.geometry == Geometry::Cylinder));
    let (plain, given) = checker.arguments(call, &labels)?;
    let mut numbers = all(labels.iter().zip(&given).map(|(&label, value)| {
        let dimension = if label == "theta" { Dimension::NONE } else { Dimension::LENGTH };
        value
            .as_ref()
            .map(|value| checker.constant_of(value, dimension, Bound::Any, &format!("`{label}:`")))
            .transpose()
    }))?;
    match numbers[..] {
        [_, _, _] | [.., None, None] => {}
        [None, None, _, Some(x), Some(y)] => {
            numbers[..2].copy_from_slice(&[Some(y.atan2(x)), Some(x.hypot(y))])
        }
        _ => {
            return checker.fail(
                error(call.span, "in a cylinder, `x:` and `y:` go together, in place of `r:` and `theta:`")
                    .help("give one of the two pairs"),
            );
        }
    }
    let place = all((0..3).map(|index| {
        let span = given[index].as_ref().map_or(call.span, |value| value.span);
        numbers[index]
            .map(|at| on_axis(checker, Line::new(domain, index), labels[index], at, span))
            .transpose()
    }))?;
    Ok((plain, [place[0], place[1], place[2]]))
}

/// Wraps an angle into [0, 2π), and checks that a length lies in the domain.
fn on_axis(checker: &mut Checker, line: Line, name: &str, at: f64, span: Span) -> Fallible<f64> {
    let ([first, last], slack) = (line.axis.extent(), 1e-9 * line.axis.length());
    match line.coordinate {
        Input::Angle => Ok(at.rem_euclid(TAU)),
        _ if (first - slack..=last + slack).contains(&at) => Ok(at),
        _ => {
            let [at, first, last] = [at, first, last].map(|number| amount(number, line.dimension()));
            let report = error(span, format!("`{name}` = {at} is outside the domain"));
            checker.fail(report.help(format!("its `{name}` goes from {first} to {last}")))
        }
    }
}

/// Rewrites each `AXIS == constant` in a condition as the layer of cells that contains that coordinate.
pub(super) fn sliced(checker: &mut Checker, condition: Value) -> Fallible<Value> {
    let (Some(domain), Some(names), Shape::Truth(truth)) =
        (checker.records.domain.clone(), checker.items().axis_names(), &condition.shape)
    else {
        return Ok(condition);
    };
    let span = condition.span;
    let sliced = truth.fold(|expression, operands: &[Fallible<Expression>]| match expression.node() {
        Node::Binary(logic @ (Binary::And | Binary::Or), ..) => Ok(operands[0].clone()?.binary(*logic, operands[1].clone()?)),
        Node::Unary(Unary::Not, _) => Ok(!operands[0].clone()?),
        Node::Binary(Binary::Equal, left, right) => {
            let (varying, fixed) = if left.as_constant().is_some() { (right, left) } else { (left, right) };
            let is_axis = |index: &usize| matches!(varying.node(), Node::Input(input) if *input == Line::new(&domain, *index).coordinate);
            if let Some((index, at)) = (0..3).find(is_axis).zip(fixed.as_constant()) {
                let line = Line::new(&domain, index);
                return on_axis(checker, line, names[index], at, span).map(|at| line.layer(line.cell(at)));
            }
            if is_coordinate(varying) {
                let help = format!("for a slice, put {} alone on one side and a constant on the other", listed(&names, "or"));
                checker.record(warning(span, "this `==` holds only where it is met exactly, which may be nowhere").help(help));
            }
            Ok(expression.clone())
        }
        _ => Ok(expression.clone()),
    });
    Ok(Value { shape: Shape::Truth(sliced?), ..condition })
}

/// Whether a formula is a coordinate, or a multiple of one.
fn is_coordinate(formula: &Expression) -> bool {
    let is_place = |part: &Expression| {
        matches!(part.node(), Node::Input(Input::Position(_) | Input::Radius | Input::Angle))
    };
    let is_product = matches!(formula.node(), Node::Binary(Binary::Multiply | Binary::Divide, ..));
    is_place(formula) || (is_product && formula.node().operands().any(is_place))
}
