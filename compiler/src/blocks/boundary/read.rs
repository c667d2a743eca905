//! Reading `boundary`.

use spray_grammar::Span;

use crate::blocks::material::read::Role;
use crate::case::{Boundary, Domain, VectorFormula, Wall};
use crate::check::{Checker, Fields, all};
use crate::ir::Input;
use crate::report::{Fallible, error, figure, listed};

/// The keys of the faces that let gas in. They are read once the grid is known.
#[derive(Default)]
pub(crate) struct InletFaces<'a> {
    pub coflow: Option<Fields<'a>>,
    /// Each with its face's name.
    pub others: Vec<(String, Fields<'a>)>,
}

/// An `outflow` face sets its own flux, and two that meet at an edge accelerate each other. If an open face could
/// feed them without bound, only the last axis keeps its outflows, and the others become open.
fn separate_outflows(mut ends: Vec<Option<[Boundary; 2]>>) -> Vec<Option<[Boundary; 2]>> {
    let is_outflow = |end: &Boundary| matches!(end, Boundary::Outflow);
    let last = ends.iter().rposition(|ends| ends.iter().flatten().any(is_outflow)).unwrap_or(0);
    if ends.iter().flatten().flatten().any(|end| matches!(end, Boundary::Open)) {
        ends[..last]
            .iter_mut()
            .flatten()
            .flatten()
            .filter(|end| is_outflow(end))
            .for_each(|end| *end = Boundary::Open);
    }
    ends
}

pub(crate) fn read_face<'a>(
    checker: &mut Checker<'a>,
    boundary: &Fields<'a>,
    name: &str,
    inlets: &mut InletFaces<'a>,
) -> Fallible<Boundary> {
    let fields = &checker.choice(boundary, name)?;
    Ok(match fields.form.name {
        "slip" => Boundary::Slip,
        "open" => Boundary::Open,
        "outflow" => Boundary::Outflow,
        "coflow" if name == "z_min" => {
            inlets.coflow = Some(fields.clone());
            Boundary::Wall(Wall::default())
        }
        "coflow" => {
            let report = error(fields.head, format!("a `coflow` enters through `z_min`, not `{name}`"));
            return checker.fail(report.offer("inlet"));
        }
        "inlet" => {
            inlets.others.push((name.into(), fields.clone()));
            Boundary::Wall(Wall::default())
        }
        _ => Boundary::Wall(read_wall(checker, fields)?),
    })
}

/// The keys of a wall, or of a solid's surface.
pub(crate) fn read_wall<'a>(checker: &mut Checker<'a>, fields: &Fields<'a>) -> Fallible<Wall> {
    let (velocity, droplets) =
        (checker.optional::<VectorFormula>(fields, "velocity"), checker.choice(fields, "droplets"));
    let [temperature, heat_flux, vapour] =
        ["temperature", "heat_flux", "vapour"].map(|key| checker.optional(fields, key));
    let roughness = checker.required(fields, "roughness")?;
    let has_wall_model = checker.items().field("turbulence", "wall_model").is_some();
    if roughness > 0.0 && !(checker.items().has_k_epsilon() || has_wall_model) {
        let report = error(
            fields.span("roughness"),
            "`roughness` acts through the law of the wall, which this case lacks",
        );
        return checker
            .fail(report.help("add `turbulence k_epsilon`, or `turbulence vreman { wall_model = true }`"));
    }
    let is_new = ["heat_flux", "roughness"].into_iter().find(|key| fields.has(key));
    is_new.map_or(Ok(()), |key| require_points(checker, fields.span(key), &format!("a wall's `{key}`")))?;
    Ok(Wall {
        velocity: velocity?
            .filter(|velocity| velocity.components.iter().any(|part| part.as_constant() != Some(0.0))),
        temperature: temperature?,
        vapour: vapour?,
        heat_flux: heat_flux?,
        roughness,
        droplets_stick: droplets?.form.name == "stick",
    })
}

/// Rejects a feature that `droplets elsa` and `droplets resolved` do not support.
pub(crate) fn require_points(checker: &mut Checker, span: Span, subject: &str) -> Fallible<()> {
    let Some(kind @ ("elsa" | "resolved")) = checker.items().kind("droplets") else { return Ok(()) };
    let report = error(span, format!("{subject} can't be had with `droplets {kind}`"));
    checker.fail(
        report
            .also(checker.items().head("droplets"), "the droplets")
            .help("remove it, or use point droplets"),
    )
}

/// The ends of each axis. `periodic` is `None` for an axis that could not be read.
pub(crate) fn read_ends<'a>(
    checker: &mut Checker<'a>,
    boundary: &Fields<'a>,
    axes: [&str; 3],
    periodic: [Option<bool>; 3],
    inlets: &mut InletFaces<'a>,
) -> Fallible<Vec<Option<[Boundary; 2]>>> {
    let keys = || boundary.form.keys.iter().map(|key| key.name);
    let axis_of = |key: &str| axes.iter().position(|axis| key.split('_').next() == Some(axis));
    let placed =
        all(keys().filter_map(|key| Some((key, boundary.field(key)?.key.span))).map(|(key, span)| {
            match axis_of(key) {
                None => {
                    let faces: Vec<&str> = keys().filter(|key| axis_of(key).is_some()).collect();
                    checker.fail(
                        error(span, format!("this domain has no face `{key}`"))
                            .help(format!("it has {}", listed(&faces, "and"))),
                    )
                }
                Some(axis) if periodic[axis] == Some(true) => checker.fail(
                    error(span, format!("`{}` is periodic, so it has no face `{key}`", axes[axis]))
                        .help("remove this, or the axis's `periodic`"),
                ),
                Some(_) => Ok(()),
            }
        }));
    let ends = all(axes.into_iter().zip(periodic).map(|(axis, periodic)| {
        if periodic == Some(true) || axis == "theta" {
            return Ok(None);
        }
        let lower = if axis == "r" {
            Ok(Boundary::Centreline)
        } else {
            read_face(checker, boundary, &format!("{axis}_min"), inlets)
        };
        let upper = read_face(checker, boundary, &format!("{axis}_max"), inlets);
        Ok(Some([lower?, upper?]))
    }));
    placed.and(ends).map(separate_outflows)
}

/// Rejects an inlet in a closed domain, unless the gas can be compressed.
pub(crate) fn require_outlet(
    checker: &mut Checker,
    domain: &Domain,
    inlet: Span,
    message: &str,
) -> Fallible<()> {
    let cause = match () {
        () if !domain.is_closed() => return Ok(()),
        () if checker.materials.has(Role::Gas, "density") => "a gas with a `density` can't be compressed",
        () if checker.items().kind("droplets") == Some("elsa") => {
            "`droplets elsa` fills a closed vessel only by its nozzle"
        }
        () => return Ok(()),
    };
    let help = format!("{cause}: make a face `open` or `outflow`, as in `boundary {{ z_max = outflow }}`");
    checker.fail(error(inlet, message).help(help))
}

/// Rejects a wall velocity with a normal component.
pub(crate) fn check_walls(checker: &mut Checker, domain: &Domain, end: f64) -> Fallible<()> {
    all(domain.wall_points(end).map(|(wall, axis, side, points)| {
        let Some(velocity) = &wall.velocity else { return Ok(()) };
        let ([x, y, _], face) = (&velocity.components, checker.items().face_name(axis, side));
        let (normal, help) = match face.as_str() {
            "r_max" => {
                (x * Input::AngleCosine + y * Input::AngleSine, "turn it with `cylindrical(0, speed, 0)`")
            }
            _ => (velocity.components[axis].clone(), "gas enters by an `inlet`"),
        };
        let Some(normal) = velocity.nonzero(&normal, &points) else {
            return Ok(());
        };
        let message = format!(
            "a wall moves along itself, but this `velocity` has {} m/s normal to `{face}`",
            figure(normal)
        );
        checker.fail(
            error(checker.items().wall_span(&face, "velocity"), message)
                .help(format!("make its `{}` component 0; {help}", &face[..1])),
        )
    }))
    .map(drop)
}
