//! Reading `solid`: its shape from a formula or an STL file, and whether it suits the grid and the inlets.

use std::f64::consts::TAU;
use std::fs::File;
use std::io::BufReader;

use spray_grammar::Block;

use crate::blocks::boundary::read::read_wall;
use crate::case::survey::norm;
use crate::case::{
    Boundary, Case, CellClassifier, Domain, Formula, Geometry, Inflow, Shape, Solid, SolidFault, Solids,
    Tape, Triangles, Wall,
};
use crate::check::{Checker, Fields, all, head, span_in};
use crate::ir::Input;
use crate::kernel::Function;
use crate::report::{Fallible, error, figure, warning};

/// The allowed normal velocity, as a fraction of the surface's top speed. STL facets only approximate the surface.
const MOST_CROSSING: f64 = 0.1;

fn in_words([x, y, z]: [f64; 3]) -> String {
    format!("({}, {}, {})", figure(x), figure(y), figure(z))
}

/// The domain's bounding box: its least and greatest corner.
fn bounds(domain: &Domain) -> [[f64; 3]; 2] {
    [0, 1].map(|end| {
        let [x, y, z] = domain.axes.each_ref().map(|axis| axis.extent()[end]);
        let radius = domain.axes[1].extent()[1] * [-1.0, 1.0][end];
        if domain.geometry == Geometry::Box { [x, y, z] } else { [radius, radius, z] }
    })
}

/// The radius within which cells are narrower in θ than the innermost is in r, if a solid cuts such a ring.
fn cut_ring(domain: &Domain) -> Option<f64> {
    let ([around, rings, planes], faces) =
        (domain.axes.each_ref().map(|axis| axis.cells()), &domain.axes[1].faces);
    let radius = faces[1] * around as f64 / TAU;
    let narrow = (0..rings)
        .take_while(|j| domain.geometry == Geometry::Cylinder && 0.5 * (faces[*j] + faces[j + 1]) < radius);
    let is_cut = |j: usize, k: usize| {
        (1..around).any(|i| (domain.label([i, j, k]) > 0) != (domain.label([0, j, k]) > 0))
    };
    narrow.flat_map(|j| (0..planes).map(move |k| (j, k))).any(|(j, k)| is_cut(j, k)).then_some(radius)
}

pub(crate) fn read_solids(checker: &mut Checker, domain: &mut Domain) -> Fallible<()> {
    let blocks = checker.items().blocks("solid");
    if let Some(block) = blocks.get(Solids::MOST) {
        let report = error(head(block), format!("a case can have at most {} solids", Solids::MOST));
        return checker.fail(report.help("join like ones in one `distance`, with `min`"));
    } else if blocks.is_empty() {
        return Ok(());
    }
    let solids = all(blocks.iter().map(|block| read_solid(checker, block)))?;
    domain.solids = CellClassifier::take(domain, solids.clone())
        .or_else(|fault| report_fault(checker, fault, &solids, domain))?;
    all(domain
        .solids
        .all
        .iter()
        .zip(blocks)
        .map(|(solid, block)| require_sliding(checker, solid, block, domain)))
    .map(drop)
}

fn read_solid<'a>(checker: &mut Checker<'a>, block: &'a Block) -> Fallible<Solid> {
    let (mut fields, name) = (checker.block_fields(block)?, block.words[0].text.clone());
    fields.path = format!("solid {name}");
    let (wall, origin) = (read_wall(checker, &fields), checker.origin(&fields.path, head(block)));
    let of_file = ["file", "unit", "position", "holds_gas"].into_iter().find(|key| fields.has(key));
    let shape =
        match of_file {
            Some(key) if fields.has("distance") => {
                let report = error(fields.span(key), format!("`{key}` and `distance` exclude each other"));
                checker.fail(report.help("a solid is a `distance`, or a `file` with its `unit`"))
            }
            Some(_) => stl_shape(checker, &fields),
            None => checker.required::<Formula>(&fields, "distance").and_then(|formula| {
                match Function::compile("distance", Input::POSITION, [formula.value.in_cartesian()]) {
                    Ok(kernel) => Ok(Shape::Distance(formula, kernel.into())),
                    Err(fault) => checker.fail(error(fields.span("distance"), fault.to_string())),
                }
            }),
        };
    Ok(Solid { name, shape: shape?, wall: wall?, surface: Vec::new(), origin })
}

fn stl_shape(checker: &mut Checker, fields: &Fields) -> Fallible<Shape> {
    let (text, unit) = (checker.file_name(fields), checker.required(fields, "unit"));
    let (position, holds_gas) = (checker.required(fields, "position"), checker.required(fields, "holds_gas"));
    let text = text?;
    let path = checker.absolute_path(text);
    let read = || {
        let mut file = BufReader::new(File::open(&path)?);
        let corners = |facet: stl_io::Triangle| facet.vertices.map(|corner| corner.0);
        stl_io::create_stl_reader(&mut file)?
            .map(|facet| facet.map(corners))
            .collect::<std::io::Result<Vec<_>>>()
    };
    let name = &text.content;
    let (message, help) = match read() {
        Err(fault) => (
            format!("`{name}` can't be read as STL: {fault}"),
            "give the name of a whole STL file, binary or text",
        ),
        Ok(all) if !all.as_flattened().as_flattened().iter().all(|number| number.is_finite()) => {
            (format!("a corner in `{name}` is not a number"), "export it again")
        }
        Ok(all) => match Triangles::new(all) {
            triangles if triangles.is_empty() => (format!("`{name}` has no triangles"), "export it again"),
            triangles if let Some((corner, has_both)) = triangles.unmatched_edge() => match has_both {
                true => (
                    format!("neighbours in `{name}` face opposite ways, at {}", in_words(corner)),
                    "make its normals agree",
                ),
                false => (
                    format!("the surface in `{name}` is open: it has a hole at {}", in_words(corner)),
                    "close it. A sheet needs a thickness of a cell or more",
                ),
            },
            triangles if triangles.volume() <= 0.0 => (
                format!("the surface in `{name}` is inside out"),
                "reverse its normals. For gas within it, write `holds_gas = true`",
            ),
            triangles => {
                return Ok(Shape::Surface {
                    triangles: triangles.into(),
                    unit: unit?,
                    position: position?,
                    holds_gas: holds_gas?,
                });
            }
        },
    };
    checker.fail(error(text.span, message).help(help))
}

fn report_fault<T>(
    checker: &mut Checker,
    fault: SolidFault,
    solids: &[Solid],
    domain: &Domain,
) -> Fallible<T> {
    let (index, message, help) = match fault {
        SolidFault::Undefined(index, place) => (
            index,
            format!("has no `distance` at {} m", in_words(place)),
            "look for a root of a negative number",
        ),
        SolidFault::Missed(index) => (
            index,
            "holds no cell: it is outside the domain, or smaller than a cell".into(),
            "check its place and size, or refine the grid",
        ),
        SolidFault::Thin(index, place) => (
            index,
            format!("is thinner than a cell near {} m, so gas would pass through it", in_words(place)),
            "thicken it, or refine the grid there",
        ),
        SolidFault::Filled => {
            (solids.len() - 1, "leaves no cell of gas".into(), "`distance` is negative inside the solid")
        }
        SolidFault::TooManyRegions => (
            solids.len() - 1,
            format!("cuts the gas into over {} parts", Solids::MOST),
            "refine the grid, so that its gaps are open",
        ),
    };
    let help = match &solids[index].shape {
        Shape::Surface { triangles, unit, position, .. } => {
            let [from, to] = triangles
                .bounds()
                .map(|corner| in_words([0, 1, 2].map(|axis| position[axis] + unit * corner[axis])));
            let [least, most] = bounds(domain).map(in_words);
            format!(
                "is its `unit` right? It reaches from {from} m to {to} m, and the domain from {least} m to {most} m"
            )
        }
        _ => help.into(),
    };
    let report = error(
        head(checker.items().blocks("solid")[index]),
        format!("the solid `{}` {message}", solids[index].name),
    );
    checker.fail(report.help(help))
}

/// A solid stays in place, so its surface can move only along itself.
fn require_sliding(checker: &mut Checker, solid: &Solid, block: &Block, domain: &Domain) -> Fallible<()> {
    let Some(velocity) = &solid.wall.velocity else { return Ok(()) };
    let [least, most] = bounds(domain);
    let (length, mut tapes) = (
        1e-6 * norm([0, 1, 2].map(|axis| most[axis] - least[axis])),
        velocity.components.each_ref().map(Tape::new),
    );
    let (mut top, mut worst) = (0.0_f64, (0.0, [0.0; 3]));
    for (place, time) in solid.surface.iter().zip([0.0, 0.37, 1.0].into_iter().cycle()) {
        let (velocity, normal) = (
            tapes.each_mut().map(|tape| tape.at(*place, time)),
            solid.shape.gradient(*place, length, 2.0 * length),
        );
        let crossing = (0..3).map(|axis| velocity[axis] * normal[axis]).sum::<f64>().abs() / norm(normal);
        (top, worst) = (top.max(norm(velocity)), if crossing > worst.0 { (crossing, *place) } else { worst });
    }
    if worst.0 <= MOST_CROSSING * top {
        return Ok(());
    }
    let message = format!(
        "a solid's surface moves along itself, but this `velocity` crosses it at {} m",
        in_words(worst.1)
    );
    checker.fail(
        error(span_in(block, "velocity"), message).help("a solid stays in place: let the gas move instead"),
    )
}

/// Each inlet's gas must reach a way out.
pub(crate) fn require_passage(
    checker: &mut Checker,
    domain: &Domain,
    inflow: Option<&Inflow>,
    has_coflow: bool,
) -> Fallible<()> {
    let Some(span) =
        checker.items().block("solid").map(head).filter(|_| checker.items().block("frozen").is_none())
    else {
        return Ok(());
    };
    let floor = (0..domain.axes[1].cells()).flat_map(|j| (0..domain.axes[0].cells()).map(move |i| [i, j, 0]));
    let is_fed = |cell: &[usize; 3]| {
        let [first, second] =
            [0, 1].map(|axis| &domain.axes[axis].faces[cell[axis]..]).map(|it| 0.5 * (it[0] + it[1]));
        has_coflow || inflow.is_some_and(|inflow| norm(domain.position([first, second, 0.0])) < inflow.radius)
    };
    let mut inlets = vec![("z_min".to_owned(), floor.filter(is_fed).collect::<Vec<_>>())];
    inlets.extend(
        domain
            .inlets()
            .map(|(patch, _)| (patch.name.clone(), patch.cover.0.iter().map(|it| it.cell).collect())),
    );
    all(inlets.into_iter().filter(|(_, cells)| !cells.is_empty()).map(|(name, cells)| {
        let regions = &domain.solids.regions;
        let labels: Vec<_> =
            cells.into_iter().map(|cell| domain.label(cell)).filter(|label| *label > 0).collect();
        let is_sealed =
            |label: &i8| !regions[*label as usize - 1] && (regions.len() > 1 || !domain.is_closed());
        let cause = match () {
            () if labels.is_empty() => "covers all of it",
            () if labels.iter().any(is_sealed) => "leaves its gas no way out",
            () => return Ok(()),
        };
        checker.fail(
            error(span, format!("the inlet `{name}` is sealed off: a solid {cause}"))
                .help("move the solid, or leave a gap of a few cells"),
        )
    }))
    .map(drop)
}

/// The checks of solids that depend on the rest of the case.
pub(crate) fn check_solids(checker: &mut Checker, case: &Case) -> Fallible<()> {
    let Some((domain, span)) = case.domain.as_ref().zip(checker.items().block("solid").map(head)) else {
        return Ok(());
    };
    let (regions, expands) = (&domain.solids.regions, case.physics.variable_density && case.frozen.is_none());
    if expands && regions[..] == [false] && !domain.is_closed() {
        return checker.fail(
            error(span, "the solids cover every opening of the domain, so its gas is in a closed vessel")
                .help(
                    "make those faces walls, so that its pressure can change, or leave a gap of a few cells",
                ),
        );
    }
    if expands && regions.len() > 1 && regions.contains(&false) {
        let report = warning(
            span,
            "the solids seal off a part of the gas, whose pressure is still taken to be that of the rest",
        );
        checker.record(report.help("give each part an `open` face, or give the gas a `density`"));
    }
    let has_scalars =
        case.frozen.is_none() && (case.physics.enthalpy || !case.transported_scalars().is_empty());
    if let Some(radius) = cut_ring(domain).filter(|_| has_scalars) {
        let message = format!(
            "a solid holds a part of a ring within {} m of the axis, where cells are merged for the gas's scalars",
            figure(radius)
        );
        return checker.fail(
            error(span, message)
                .help("use `domain box`, fewer cells along `theta`, or a solid that is round there"),
        );
    }
    if case.forcing.stirring.is_some() {
        return checker.fail(
            error(span, "`stirring` needs a box with no solid in it").help("drive the gas with a `force`"),
        );
    }
    Ok(())
}

/// An `open` face that solids cover is a wall. It must not be relied on to balance the flow through the other exits.
pub(crate) fn close_covered_faces(case: &mut Case) {
    let Some(domain) = case.domain.as_mut().filter(|domain| !domain.solids.all.is_empty()) else { return };
    let cells = domain.axes.each_ref().map(|axis| axis.cells());
    for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let mut ranges = cells.map(|count| 0..count);
        ranges[axis] = end * (cells[axis] - 1)..end * (cells[axis] - 1) + 1;
        let [columns, rows, mut planes] = ranges;
        let has_gas =
            planes.any(|k| rows.clone().any(|j| columns.clone().any(|i| domain.label([i, j, k]) > 0)));
        if let Some(face @ Boundary::Open) =
            domain.axes[axis].ends.as_mut().filter(|_| !has_gas).map(|ends| &mut ends[end])
        {
            *face = Boundary::Wall(Wall::default());
        }
    }
}
