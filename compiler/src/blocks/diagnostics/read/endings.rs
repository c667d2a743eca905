//! `stuck` and `escaped`, the loads on a solid, and line-of-sight integrals.

use std::f64::consts::PI;

use spray_grammar::{Argument, Span};

use super::Records;
use super::columns::require_population;
use super::readings::sample;
use super::reductions::{Placement, grid_for, plain_reduction, reduce};
use crate::blocks::patch::read::face_named;
use crate::case::{
    Boundary, BoundaryPart, Domain, Ending, Exit, Geometry, Load, PatchKind, Population, ReductionKind,
    Supplied, Surface,
};
use crate::check::{Call, Checker, Items, Shape, Value};
use crate::ir::{Cartesian, Expression};
use crate::report::{Fallible, Reported, error, listed, warning};
use crate::schema::Dependencies;
use crate::units::Dimension;

/// Splits a call's arguments into those with `label` and the rest.
fn apart(call: Call, label: &str) -> (Vec<Argument>, Vec<Argument>) {
    call.arguments.iter().cloned().partition(|it| it.label.as_ref().is_some_and(|own| own.text == label))
}

fn surface_of(domain: &Domain, face: usize) -> Surface {
    let faces = &domain.axes[face / 2].faces;
    Surface { axis: face / 2, at: Some(faces[face % 2 * (faces.len() - 1)]) }
}

impl Records {
    /// For `bins`: unwraps a `stuck` or `escaped` into its argument and its ending. Other values are unchanged.
    pub(super) fn without_ending(&mut self, value: Value) -> (Value, Option<Ending>) {
        match (&value.shape, self.written(&value.shape.components()[0]).map(|written| &written.reduction)) {
            (Shape::Scalar(_), Some(reduction)) if let ReductionKind::Ended(ending) = reduction.kind => {
                let argument =
                    Value::scalar(reduction.argument.value.clone(), value.dimension, Dependencies::DROPLET);
                (Value { span: value.span, ..argument }, Some(ending))
            }
            _ => (value, None),
        }
    }
}

pub(super) fn ended(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let (domain, (on, others)) = (grid_for(checker, call)?, apart(call, "on"));
    let value = match &others[..] {
        [only] if only.value.as_name() == Some("drop") => {
            Value::scalar(1.0, Dimension::NONE, Dependencies::DROPLET)
        }
        _ => checker.positional(Call { arguments: &others, ..call }).map(|[value]| value)?,
    };
    let value = sample(checker, value, &format!("the argument of `{}`", call.name))?;
    let exit = if call.name == "stuck" { Exit::Stuck } else { Exit::Escaped };
    let border = match &on[..] {
        [] => None,
        [only] => Some(named_boundary(checker, &domain, exit, only.value.span)?),
        [_, second, ..] => return checker.fail(error(second.value.span, "`on:` is given twice")),
    };
    let (kind, is_per_area) = (ReductionKind::Ended(Ending { exit, border }), checker.is_in_map());
    let shape = if let Shape::Truth(truth) = value.shape { Shape::Scalar(truth) } else { value.shape };
    let shape = shape.map(|part, _| {
        let reduction = plain_reduction(checker, call, kind, Population::Droplets, part);
        checker.records.add_reduction(reduction, Placement::Anywhere, call.span)
    });
    let area = if is_per_area { Dimension::LENGTH * Dimension::LENGTH } else { Dimension::NONE };
    Ok(Value::new(shape, value.dimension / area, Dependencies::REDUCTIONS))
}

fn named_boundary(checker: &mut Checker, domain: &Domain, exit: Exit, span: Span) -> Fallible<BoundaryPart> {
    let given = checker.source(span).to_owned();
    let patches = domain
        .patches
        .iter()
        .enumerate()
        .map(|(index, it)| (&*it.name, BoundaryPart { face: it.face, patch: Some(index) }));
    let solids = domain
        .solids
        .all
        .iter()
        .zip(BoundaryPart::FACES..)
        .map(|(it, face)| (&*it.name, BoundaryPart { face, patch: None }));
    let parts: Vec<_> =
        patches.chain(solids).filter(|(name, _)| checker.items().face_index(name).is_none()).collect();
    let border = match parts.iter().find(|(name, _)| *name == given) {
        Some((_, border)) => *border,
        None if has_unread_part(checker.items(), &given) => return Err(Reported),
        None => BoundaryPart {
            face: face_named(checker, domain, span, &parts.iter().map(|it| it.0).collect::<Vec<_>>())?,
            patch: None,
        },
    };
    let [first, last] = border.numbers();
    let can_end =
        boundaries_for(checker, domain, exit).iter().any(|it| (first..=last).contains(&it.number()));
    if !can_end && !checker.known().laws_failed {
        checker.record(match exit {
            Exit::Stuck => warning(span, format!("no droplet can stick to `{given}`, so this is 0"))
                .help("give its wall `droplets = stick`, or give the droplets a law of `wall`"),
            Exit::Escaped => warning(span, format!("no droplet can leave by `{given}`, so this is 0"))
                .help("make it `open` or `outflow`, or count what has `stuck`"),
        });
    }
    Ok(border)
}

/// Whether the source declares a patch or solid of this name, although the domain lacks it.
fn has_unread_part(items: &Items, name: &str) -> bool {
    let mut blocks = items.blocks("patch").into_iter().chain(items.blocks("solid"));
    blocks.any(|block| block.words.first().is_some_and(|word| word.text == name))
}

/// The parts of the boundary at which droplets can stick, or escape.
fn boundaries_for(checker: &Checker, domain: &Domain, exit: Exit) -> Vec<BoundaryPart> {
    let has_law = checker.known().droplets.as_ref().is_some_and(|model| model.wall.is_some());
    let is_whole = |face: usize| {
        domain.patches.iter().any(|patch| checker.items().face_index(&patch.name) == Some(face))
    };
    if exit == Exit::Stuck {
        let is_bare = |it: BoundaryPart| {
            it.patch.is_some() || !(is_whole(it.face) || (it.face == 4 && checker.records.has_coflow))
        };
        return domain
            .walls()
            .filter(|(it, wall)| (wall.droplets_stick || has_law) && is_bare(*it))
            .map(|it| it.0)
            .collect();
    }
    let is_fed = checker.records.has_coflow || checker.items().block("inflow").is_some();
    let is_open = |face: &usize| {
        let end = domain.axes[face / 2].ends.as_ref().map(|ends| &ends[face % 2]);
        matches!(end, Some(Boundary::Open | Boundary::Outflow)) || (*face == 4 && is_fed)
    };
    let patches = domain
        .patches
        .iter()
        .enumerate()
        .filter(|(_, it)| matches!(it.kind, PatchKind::Inlet(_) | PatchKind::Vent));
    let patches = patches.map(|(index, it)| BoundaryPart { face: it.face, patch: Some(index) });
    (0..BoundaryPart::FACES)
        .filter(is_open)
        .map(|face| BoundaryPart { face, patch: None })
        .chain(patches)
        .collect()
}

/// `force(SOLID)` or `heat(SOLID)`.
pub(super) fn load(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let (domain, Some(name)) =
        (grid_for(checker, call)?, call.arguments.first().filter(|_| call.arguments.len() == 1))
    else {
        return checker.fail(call.misuse(call.span, format!("`{}` takes the name of a solid", call.name)));
    };
    let (span, given) = (name.value.span, checker.source(name.value.span).to_owned());
    let Some(solid) = domain.solids.all.iter().position(|solid| solid.name == given) else {
        let report =
            error(span, format!("there is no solid `{given}`")).help("add `solid NAME { distance = … }`");
        let report = report.choose(&given, domain.solids.all.iter().map(|solid| &*solid.name));
        return if domain.solids.all.is_empty() && has_unread_part(checker.items(), &given) {
            Err(Reported)
        } else {
            checker.fail(report)
        };
    };
    if call.name == "force" {
        checker.require_dynamic_pressure();
    }
    let mut total = |along| {
        reduce(checker, call, ReductionKind::Integral, Population::Gas, &Load { solid, along }.input().into())
    };
    Ok(match call.name {
        "force" => Value::vector(
            Cartesian::ALL.map(|axis| total(Some(axis))),
            Dimension::FORCE,
            Dependencies::REDUCTIONS,
        ),
        _ => Value::scalar(-total(None), Dimension::POWER, Dependencies::REDUCTIONS),
    })
}

/// The surface whose area normalises a map of stuck or escaped droplets.
pub(super) fn area_of(
    checker: &mut Checker,
    ending: Ending,
    over: [bool; 3],
    span: Span,
) -> Fallible<Surface> {
    let domain = checker.records.domain.clone().ok_or(Reported)?;
    let borders =
        ending.border.map_or_else(|| boundaries_for(checker, &domain, ending.exit), |border| vec![border]);
    let mut faces: Vec<_> = borders.iter().map(|border| border.face).collect();
    faces.sort_unstable();
    faces.dedup();
    // A solid uses its projected area.
    if faces.iter().any(|face| *face >= BoundaryPart::FACES) {
        faces.clear();
    }
    let reduced: Vec<usize> = (0..3).filter(|axis| over[*axis]).collect();
    match (&faces[..], &reduced[..]) {
        ([face], _) => Ok(surface_of(&domain, *face)),
        ([one, other], _) if one / 2 == other / 2 && over[one / 2] => Ok(surface_of(&domain, *other)),
        (_, [axis]) if *axis > 0 || domain.geometry == Geometry::Box => Ok(surface_of(&domain, 2 * axis + 1)),
        _ => {
            let names: Vec<_> =
                faces.iter().map(|face| checker.items().face_name(face / 2, face % 2)).collect();
            let help = match &names[..] {
                [] => "name a face with `on:`; or reduce one axis, for the area across that".into(),
                _ => format!(
                    "add `on:`, with {}",
                    listed(&names.iter().map(String::as_str).collect::<Vec<_>>(), "or")
                ),
            };
            checker.fail(
                error(span, "this average keeps an axis, so this is per area, but of which face?").help(help),
            )
        }
    }
}

/// `projected_volume(drop, along: x)` or `optical_depth(drop, along: x)`.
pub(super) fn projection(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let (along, others) = apart(call, "along");
    let names = (along.iter().chain(&others).map(|it| it.value.as_name()).collect::<Vec<_>>(), along.len());
    let along = match (&names.0[..], names.1) {
        ([Some("x"), Some("drop")], 1) => 0,
        ([Some("y"), Some("drop")], 1) => 1,
        _ => {
            return checker.fail(
                call.misuse(call.span, format!("`{}` takes `drop`, and `along:` with `x` or `y`", call.name)),
            );
        }
    };
    grid_for(checker, call)?;
    require_population(checker, Population::Droplets, call.span, None)?;
    if checker.items().is_resolved() {
        let report = error(call.span, format!("`{}` is of point droplets", call.name));
        return checker.fail(report.help("average `liquid.fraction` along that axis"));
    }
    let (power, factor, dimension) = if call.name == "optical_depth" {
        (2, PI / 2.0, Dimension::NONE)
    } else {
        (3, PI / 6.0, Dimension::LENGTH)
    };
    let sum = Expression::from(Supplied::Projection { power, along });
    Ok(Value::scalar(factor * sum, dimension, Dependencies::PLACE | Dependencies::DERIVATIVES))
}
