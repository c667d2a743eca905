//! `stuck` and `escaped`, and what is seen along a line of sight.

use std::f64::consts::PI;

use spray_grammar::{Argument, Span};

use super::reductions::Placement;
use crate::case::{Boundary, Domain, Ending, Exit, Geometry, Population, ReductionKind, Supplied, Surface};
use crate::check::Checker;
use crate::check::formula::Call;
use crate::check::value::{Shape, Value};
use crate::ir::Expression;
use crate::report::{Fallible, Reported, error, listed, warning};
use crate::schema::Sight;
use crate::units::Dimension;

/// A call's arguments with one label, and its others.
fn apart(call: Call, label: &str) -> (Vec<Argument>, Vec<Argument>) {
    call.arguments.iter().cloned().partition(|it| it.label.as_ref().is_some_and(|own| own.text == label))
}

fn surface_of(domain: &Domain, face: usize) -> Surface {
    let faces = &domain.axes[face / 2].faces;
    Surface { axis: face / 2, at: Some(faces[face % 2 * (faces.len() - 1)]) }
}

impl Checker<'_> {
    pub(super) fn ended(&mut self, call: Call) -> Fallible<Value> {
        let (domain, (on, others)) = (self.grid(call)?, apart(call, "on"));
        let value = match &others[..] {
            [only] if only.value.as_name() == Some("drop") => {
                Value::scalar(1.0, Dimension::NONE, Sight::DROPLET)
            }
            _ => self.positional(Call { arguments: &others, ..call }).map(|[value]| value)?,
        };
        let value = self.sample(value, &format!("the argument of `{}`", call.name))?;
        let exit = if call.name == "stuck" { Exit::Stuck } else { Exit::Escaped };
        let face = match &on[..] {
            [] => None,
            [only] => Some(self.named_face(&domain, exit, only.value.span)?),
            [_, second, ..] => return self.fail(error(second.value.span, "`on:` is given twice")),
        };
        let (kind, is_per_area) = (ReductionKind::Ended(Ending { exit, face }), self.records.is_in_map());
        let shape = if let Shape::Truth(truth) = value.shape { Shape::Scalar(truth) } else { value.shape };
        let shape = shape.map(|part, _| {
            let reduction = self.plain(call, kind, Population::Droplets, part);
            self.write_down(reduction, Placement::Anywhere, call.span)
        });
        let area = if is_per_area { Dimension::LENGTH * Dimension::LENGTH } else { Dimension::NONE };
        Ok(Value::new(shape, value.dimension / area, Sight::REDUCTIONS))
    }

    fn named_face(&mut self, domain: &Domain, exit: Exit, span: Span) -> Fallible<usize> {
        let is_real = |face: &usize| {
            domain.axes[face / 2]
                .ends
                .as_ref()
                .is_some_and(|ends| !matches!(ends[face % 2], Boundary::Centreline))
        };
        let names: Vec<_> = (0..6).map(|face| self.face_name(face / 2, face % 2)).collect();
        let (given, real) = (self.sources.text(span).to_owned(), || (0..6).filter(is_real));
        let Some(face) = real().find(|face| names[*face] == given) else {
            let report =
                error(span, format!("this domain has no face `{given}`")).help("all its axes are periodic");
            return self.fail(report.choose(&given, real().map(|face| names[face].as_str())));
        };
        if !self.faces_for(domain, exit).contains(&face) && !self.laws.state.is_incomplete {
            self.record(match exit {
                Exit::Stuck => warning(span, format!("no droplet can stick to `{given}`, so this is 0"))
                    .help(format!(
                        "write `{given} = wall {{ droplets = stick }}`, or give the droplets a law of `wall`"
                    )),
                Exit::Escaped => warning(span, format!("no droplet can leave by `{given}`, so this is 0"))
                    .help("make it `open` or `outflow`, or count what has `stuck`"),
            });
        }
        Ok(face)
    }

    /// Those at which droplets can end so.
    fn faces_for(&self, domain: &Domain, exit: Exit) -> Vec<usize> {
        let has_law = self.laws.model.as_ref().is_some_and(|model| model.wall.is_some());
        let has_inlet = self.coflow.is_some() || self.items.block("inflow").is_some();
        let can = |face: &usize| match (exit, domain.axes[face / 2].ends.as_ref().map(|ends| &ends[face % 2]))
        {
            (Exit::Stuck, Some(Boundary::Wall(wall))) => {
                (wall.droplets_stick || has_law) && !(*face == 4 && self.coflow.is_some())
            }
            (Exit::Escaped, Some(end)) => {
                matches!(end, Boundary::Open | Boundary::Outflow) || (*face == 4 && has_inlet)
            }
            _ => false,
        };
        (0..6).filter(can).collect()
    }

    /// The surface by whose area a map of droplets that have ended is divided.
    pub(super) fn area_of(&mut self, ending: Ending, over: [bool; 3], span: Span) -> Fallible<Surface> {
        let domain = self.records.domain.clone().ok_or(Reported)?;
        let faces = ending.face.map_or_else(|| self.faces_for(&domain, ending.exit), |face| vec![face]);
        let reduced: Vec<usize> = (0..3).filter(|axis| over[*axis]).collect();
        match (&faces[..], &reduced[..]) {
            ([face], _) => Ok(surface_of(&domain, *face)),
            ([one, other], _) if one / 2 == other / 2 && over[one / 2] => Ok(surface_of(&domain, *other)),
            (_, [axis]) if *axis > 0 || domain.geometry == Geometry::Box => {
                Ok(surface_of(&domain, 2 * axis + 1))
            }
            _ => {
                let names: Vec<_> = faces.iter().map(|face| self.face_name(face / 2, face % 2)).collect();
                let help = match &names[..] {
                    [] => "droplets can end so at no face of this case".into(),
                    _ => format!(
                        "add `on:`, with {}",
                        listed(&names.iter().map(String::as_str).collect::<Vec<_>>(), "or")
                    ),
                };
                self.fail(
                    error(span, "this average keeps an axis, so this is per area, but of which face?")
                        .help(help),
                )
            }
        }
    }

    /// In `bins`: the argument of a `stuck` or an `escaped`, or any other value as it is.
    pub(super) fn without_ending(&mut self, value: Value) -> (Value, Option<Ending>) {
        match (&value.shape, self.written(&value.shape.components()[0]).map(|written| &written.reduction)) {
            (Shape::Scalar(_), Some(reduction)) if let ReductionKind::Ended(ending) = reduction.kind => {
                let argument =
                    Value::scalar(reduction.argument.value.clone(), value.dimension, Sight::DROPLET);
                (Value { span: value.span, ..argument }, Some(ending))
            }
            _ => (value, None),
        }
    }

    /// `projected_volume(drop, along: x)` or `optical_depth(drop, along: x)`.
    pub(super) fn projection(&mut self, call: Call) -> Fallible<Value> {
        let (along, others) = apart(call, "along");
        let names =
            (along.iter().chain(&others).map(|it| it.value.as_name()).collect::<Vec<_>>(), along.len());
        let along = match (&names.0[..], names.1) {
            ([Some("x"), Some("drop")], 1) => 0,
            ([Some("y"), Some("drop")], 1) => 1,
            _ => {
                return self.fail(call.misuse(
                    call.span,
                    format!("`{}` takes `drop`, and `along:` with `x` or `y`", call.name),
                ));
            }
        };
        self.grid(call)?;
        self.require_population(Population::Droplets, call.span, None)?;
        if self.is_resolved() {
            let report = error(call.span, format!("`{}` is of point droplets", call.name));
            return self.fail(report.help("average `liquid.fraction` along that axis"));
        }
        let (power, factor, dimension) = if call.name == "optical_depth" {
            (2, PI / 2.0, Dimension::NONE)
        } else {
            (3, PI / 6.0, Dimension::LENGTH)
        };
        let sum = Expression::from(Supplied::Projection { power, along });
        Ok(Value::scalar(factor * sum, dimension, Sight::PLACE | Sight::DERIVATIVES))
    }
}
