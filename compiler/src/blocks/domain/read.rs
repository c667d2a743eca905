//! Reading `domain`: its axes and their faces.

use std::f64::consts::TAU;

use super::faces::{BadSpacing, evaluations, faces};
use crate::blocks::boundary::read::{InletFaces, check_walls, read_ends, read_face};
use crate::case::Boundary::{Open, Slip, Wall};
use crate::case::{Axis, Domain, Formula, Geometry, Inflow, Tape};
use crate::check::{Checker, Fields};
use crate::ir::{Cartesian, Input};
use crate::limits::{MAX_AXIS_CELLS, MAX_CELLS};
use crate::report::{Fallible, Reported, error, figure, warning};

/// Evaluating an operation costs about this many times less than checking it.
const EVALUATIONS_PER_OPERATION: usize = 500;

/// An axis without its boundary conditions.
struct Line {
    faces: Vec<f64>,
    periodic: bool,
}

pub(crate) fn read_domain<'a>(
    checker: &mut Checker<'a>,
    inflow: Option<&Inflow>,
    nozzle: Option<f64>,
    end: Option<f64>,
    inlets: &mut InletFaces<'a>,
) -> Fallible<Option<Domain>> {
    let fields =
        checker.needed_block("domain", "domain unbounded").and_then(|block| checker.block_fields(block));
    let boundary = checker.require_grid("boundary").and_then(|()| checker.fields_or_defaults("boundary"));
    let (Some(names), Ok(fields)) = (checker.items().axis_names(), &fields) else {
        if let Ok(boundary) = &boundary {
            boundary.form.keys.iter().for_each(|key| drop(read_face(checker, boundary, key.name, inlets)));
        }
        return fields.and(boundary).map(|_| None);
    };
    let geometry = if names[0] == "theta" { Geometry::Cylinder } else { Geometry::Box };
    let rim = inflow.map(|inflow| inflow.radius).or(nozzle);
    let lines = [0, 1, 2].map(|axis| read_line(checker, fields, axis, names[axis], rim));
    let boundary = boundary?;
    let periodic = lines.each_ref().map(|line| line.as_ref().ok().map(|line| line.periodic));
    // An axis with errors may have been meant to be periodic, or open.
    let ends = read_ends(checker, &boundary, names, periodic, inlets);
    let ends = if periodic.contains(&None) { Err(Reported) } else { ends };
    let [first, second, third] = lines;
    let lines = [(0, first), (1, second), (2, third)].map(|(axis, line): (usize, _)| {
        line.unwrap_or_else(|_| Line {
            faces: checker.placeholder_faces(axis, names[axis] == "r", None),
            periodic: false,
        })
    });
    // The errors are already reported. Harmless placeholders let the rest be checked.
    let stand_ins = |_| lines.iter().map(|line| (!line.periodic).then_some([Slip, Open])).collect();
    let mut ends = ends.unwrap_or_else(stand_ins).into_iter();
    let domain =
        Domain::bare(geometry, lines.map(|line| Axis { faces: line.faces, ends: ends.next().flatten() }));
    let cells: f64 = domain.axes.iter().map(|axis| axis.cells() as f64).product();
    if cells > MAX_CELLS as f64 {
        let message = format!(
            "a domain can have at most {} cells, but this has {}",
            figure(MAX_CELLS as f64),
            figure(cells)
        );
        return checker.fail(error(fields.head, message).help("give its axes fewer `cells`"));
    }
    let _ = check_walls(checker, &domain, end.unwrap_or(1.0));
    if let Some(inflow) = inflow {
        let _ = check_orifice(checker, &boundary, &domain, inflow);
    }
    Ok(Some(domain))
}

fn read_line<'a>(
    checker: &mut Checker<'a>,
    domain: &Fields<'a>,
    axis: usize,
    name: &str,
    rim: Option<f64>,
) -> Fallible<Line> {
    let fields = checker.group(domain, name);
    if name == "theta" {
        let faces = match fields.and_then(|fields| cell_count(checker, &fields)) {
            Ok(cells) => faces(0.0, TAU, cells, None, &mut None::<fn(f64) -> f64>).unwrap_or_default(),
            Err(_) => checker.placeholder_faces(axis, false, Some([0.0, TAU])),
        };
        return Ok(Line { faces, periodic: true });
    }
    let fields = &fields?;
    let cells = cell_count(checker, fields);
    let (ends, spacing) = (extent(checker, fields, name), read_spacing(checker, fields, name));
    let periodic = checker.required::<bool>(fields, "periodic")?;
    if name == "r" && periodic {
        return checker.fail(
            error(fields.span("periodic"), "`r` can't be periodic")
                .help("give its face in `boundary { r_max = … }`"),
        );
    }
    let faces = ends.and_then(|ends| stretch(checker, fields, name, ends, (cells?, spacing?), rim));
    Ok(Line {
        faces: faces.unwrap_or_else(|_| checker.placeholder_faces(axis, name == "r", ends.ok())),
        periodic,
    })
}

fn extent(checker: &mut Checker, fields: &Fields, name: &str) -> Fallible<[f64; 2]> {
    let (from, to) = (checker.required::<f64>(fields, "from"), checker.required::<f64>(fields, "to"));
    let (from, to) = (from?, to?);
    if name == "r" && from != 0.0 {
        return checker.fail(
            error(fields.span("from"), "`r` must start at 0")
                .help("leave `from` out: a cylinder holds its axis"),
        );
    }
    if to <= from {
        let message = format!(
            "`to` must be above `from`, but `{name}` goes from {} m to {} m",
            figure(from),
            figure(to)
        );
        return checker.fail(
            error(fields.span("to"), message)
                .help("an axis runs upwards, and `from` is 0 unless it is given"),
        );
    }
    Ok([from, to])
}

/// Places an axis's faces, and checks its cell sizes.
fn stretch(
    checker: &mut Checker,
    fields: &Fields,
    name: &str,
    [from, to]: [f64; 2],
    (cells, spacing): (usize, Formula),
    rim: Option<f64>,
) -> Fallible<Vec<f64>> {
    let rim = rim.filter(|_| name == "r");
    if cells == 1 && rim.is_some_and(|rim| rim < to) {
        return checker.fail(
            error(fields.span("cells"), "`r` needs at least 2 cells")
                .help("one face is put on the orifice's rim"),
        );
    }
    let mut tape = spacing.value.as_constant().is_none().then(|| Tape::new(&spacing.value));
    let span = fields.span("spacing");
    checker.spend(
        tape.as_ref().map_or(0, |tape| tape.size() * evaluations(cells) / EVALUATIONS_PER_OPERATION),
        span,
    )?;
    let faces = faces(from, to, cells, rim, &mut tape.as_mut().map(|tape| |place| tape.evaluate(|_| place)))
        .or_else(|BadSpacing(place, value)| {
            let report = error(
                span,
                format!(
                    "`spacing` must be above 0, but it is {} at {name} = {} m",
                    figure(value),
                    figure(place)
                ),
            );
            checker.fail(report.help("cell size is proportional to it along the whole axis"))
        })?;
    let least = 1e-13 * from.abs().max(to.abs());
    if let Some(cell) = faces
        .windows(2)
        .find(|cell| !(cell[1] - cell[0] > least && (1e-30..1e30).contains(&(cell[1] - cell[0]))))
    {
        let message = format!(
            "the cell at {name} = {} m is {} m wide, which can't be computed with",
            figure(cell[0]),
            figure(cell[1] - cell[0])
        );
        return checker.fail(
            error(if tape.is_some() { span } else { fields.span("to") }, message)
                .help("check `from`, `to` and `spacing`"),
        );
    }
    warn_of_growth(checker, &faces, name, if tape.is_some() { span } else { fields.span("cells") });
    Ok(faces)
}

pub(crate) fn cell_count(checker: &mut Checker, fields: &Fields) -> Fallible<usize> {
    match checker.required(fields, "cells")? {
        cells if cells <= MAX_AXIS_CELLS => Ok(cells),
        cells => checker.fail(
            error(
                fields.span("cells"),
                format!("`cells` can be at most {MAX_AXIS_CELLS}, but this is {cells}"),
            )
            .help("check the formula that gives it"),
        ),
    }
}

fn read_spacing(checker: &mut Checker, fields: &Fields, name: &str) -> Fallible<Formula> {
    let spacing: Formula = checker.required(fields, "spacing")?;
    let own = match name {
        "x" => Input::Position(Cartesian::X),
        "y" => Input::Position(Cartesian::Y),
        "z" => Input::Position(Cartesian::Z),
        _ => Input::Radius,
    };
    if spacing.value.inputs().iter().any(|&input| input != own) {
        let report =
            error(fields.span("spacing"), format!("the `spacing` of `{name}` can depend only on `{name}`"));
        return checker.fail(report.help("each axis is stretched by itself"));
    }
    Ok(spacing)
}

fn warn_of_growth(checker: &mut Checker, faces: &[f64], name: &str, span: spray_grammar::Span) {
    let growth = |three: &[f64]| ((three[2] - three[1]) / (three[1] - three[0])).ln().abs().exp();
    if let Some(three) = faces.windows(3).find(|three| growth(three) > 4.0) {
        let message = format!(
            "the cell size jumps by a factor of {:.1} at {name} = {} m",
            growth(three),
            figure(three[1])
        );
        checker.record(
            warning(span, message)
                .help("the scheme is second order only on a smooth grid: add cells, or soften `spacing`"),
        );
    }
}

/// The orifice must lie in `z_min`.
fn check_orifice(checker: &mut Checker, boundary: &Fields, domain: &Domain, inflow: &Inflow) -> Fallible<()> {
    let (head, radius) = (checker.items().head("inflow"), checker.items().span("inflow", "radius"));
    match &domain.axes[2].ends {
        Some([Wall(_) | Slip, _]) => {}
        Some(_) => {
            let report =
                error(boundary.span("z_min"), "the orifice is in `z_min`, which must be a `wall` or `slip`");
            return checker.fail(report.also(head, "the inflow").help("leave `z_min` out"));
        }
        None => {
            return checker.fail(
                error(head, "the orifice is in `z_min`, which a periodic `z` does not have")
                    .help("drive a periodic flow with `forcing { bulk_velocity = … }`"),
            );
        }
    }
    let across: &[(usize, &str)] =
        if domain.geometry == Geometry::Box { &[(0, "x"), (1, "y")] } else { &[(1, "r")] };
    for &(index, name) in across {
        let axis = &domain.axes[index];
        let [from, to] = axis.extent();
        let extent = format!("`{name}` goes from {} m to {} m", figure(from), figure(to));
        let is_cut = |end: usize, reach: f64| {
            reach < inflow.radius && !matches!(axis.ends.as_ref().map(|ends| &ends[end]), Some(Slip))
        };
        if from > 0.0 || to < 0.0 {
            return checker
                .fail(error(head, "the orifice, centred on x = y = 0, is outside the domain").help(extent));
        } else if name != "r" && axis.cells() == 1 {
            continue;
        } else if inflow.radius > to.max(-from) {
            checker.record(
                error(
                    radius,
                    format!("the orifice, of radius {} m, is wider than the domain", figure(inflow.radius)),
                )
                .help(extent),
            );
            break;
        } else if name != "r" && (is_cut(0, -from) || is_cut(1, to)) {
            checker.record(
                warning(radius, "part of the orifice, centred on x = y = 0, is outside the domain")
                    .help(format!("{extent}; centre it with `from`")),
            );
        }
    }
    Ok(())
}
