//! Reading `patch`, and the faces that are an `inlet` or hold patches.

use std::collections::BTreeSet;

use spray_grammar::{Block, Name, Span};

use crate::blocks::boundary::inlet::read_inlet;
use crate::blocks::boundary::read::{InletFaces, read_wall, require_outlet, require_points};
use crate::blocks::material::read::Role;
use crate::blocks::solid::read::{read_solids, require_passage};
use crate::case::{
    Ambient, Boundary, BoundaryPart, Cover, Domain, Formula, Inflow, KEpsilon, Patch, PatchKind,
    PatchSampler, Time, Wall,
};
use crate::check::{Checker, Fields, all, head, twice};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error, figure, warning};

/// In a closed domain of incompressible gas, the inlets' flow rates must cancel to this fraction.
const MOST_NET_FLOW: f64 = 1e-9;

/// In cell heights. The first cell's centre is then at 3 z₀, where z₀ is the height at which the log law vanishes.
const TALLEST_ROUGHNESS: f64 = 5.0;

/// The earlier blocks that patches depend on. Each is `None` where it is absent or could not be read.
#[derive(Clone, Copy)]
pub(crate) struct Context<'r> {
    pub ambient: &'r Ambient,
    pub inflow: Option<&'r Inflow>,
    pub k_epsilon: Option<&'r KEpsilon>,
    pub time: Option<Time>,
}

impl Context<'_> {
    pub fn end(self) -> f64 {
        self.time.map_or(1.0, |time| time.end)
    }
}

/// A patch whose cover is not yet known.
struct Plan<'a> {
    name: String,
    face: usize,
    region: Expression,
    /// `None` for the remainder of a face that was `open` or `outflow`.
    kind: Option<Fields<'a>>,
    span: Span,
}

/// Adds the patches and solids to the domain, and checks that entering gas can leave or be compressed.
pub(crate) fn read_patches_and_solids<'a>(
    checker: &mut Checker<'a>,
    domain: Option<&mut Domain>,
    inlets: &mut InletFaces<'a>,
    context: Context,
) -> Fallible<()> {
    all(["patch", "solid"].map(|keyword| checker.require_grid(keyword)))?;
    let Some(domain) = domain.filter(|_| checker.placeholder_axes() == [false; 3]) else { return Ok(()) };
    let mut names: Vec<&Name> = Vec::new();
    all(checker.items().blocks("patch").into_iter().chain(checker.items().blocks("solid")).map(|block| {
        let keyword = &block.keyword.text;
        let Some(name) = block.words.first() else {
            return checker.fail(
                error(head(block), format!("`{keyword}` needs a name"))
                    .help(format!("write `{keyword} NAME {{ … }}`")),
            );
        };
        if checker.items().face_index(&name.text).is_some() {
            return checker.fail(
                error(name.span, format!("`{}` is the name of a face", name.text)).help("choose another"),
            );
        } else if let Some(first) = names.iter().find(|first| first.text == name.text) {
            return checker.fail(twice(&format!("`{}`", name.text), name.span, first.span));
        }
        names.push(name);
        require_points(checker, head(block), &format!("a `{keyword}`"))
    }))?;
    let (patches, solids) = (read_patches(checker, domain, inlets, context), read_solids(checker, domain));
    patches.and(solids)?;
    if context.inflow.is_some() {
        require_outlet(checker, domain, checker.items().head("inflow"), "gas flows in, but has no way out")?;
    }
    require_free_vent(checker, domain)?;
    check_roughness(checker, domain);
    require_balance(checker, domain, context).and(require_passage(
        checker,
        domain,
        context.inflow,
        inlets.coflow.is_some(),
    ))
}

/// Checks that some vent has a free cell. A cell that an inlet touches has its velocity, so gas can't leave there.
fn require_free_vent(checker: &mut Checker, domain: &Domain) -> Fallible<()> {
    let cells =
        |patch: &'_ Patch| patch.cover.0.iter().map(|sample| (patch.face, sample.cell)).collect::<Vec<_>>();
    let taken: BTreeSet<_> = domain.inlets().flat_map(|(patch, _)| cells(patch)).collect();
    let is_free = |own: &(usize, [usize; 3])| !taken.contains(own) && domain.label(own.1) > 0;
    let mut vents = domain.patches.iter().filter(|patch| patch.is_vent()).peekable();
    match vents.peek().map(|first| first.name.clone()) {
        Some(name) if !domain.has_open_face() && !vents.any(|vent| cells(vent).iter().any(is_free)) => {
            let message =
                format!("gas can't leave by `{name}`: an inlet or a solid touches each of its cells");
            checker.fail(
                error(checker.items().head("patch"), message)
                    .help("widen that opening, or refine the grid there"),
            )
        }
        _ => Ok(()),
    }
}

/// Warns of roughness far above the first cell, since the law of the wall holds only above the roughness.
fn check_roughness(checker: &mut Checker, domain: &Domain) {
    for (border, wall) in domain.walls().filter(|(border, _)| border.face < BoundaryPart::FACES) {
        let (axis, side) = (&domain.axes[border.face / 2], border.face % 2);
        let width = axis.widths().nth(side * (axis.cells() - 1)).unwrap_or(0.0);
        if wall.roughness > TALLEST_ROUGHNESS * width {
            let face = checker.items().face_name(border.face / 2, side);
            let span = border.patch.map_or_else(
                || checker.items().wall_span(&face, "roughness"),
                |_| checker.items().head("patch"),
            );
            let message = format!(
                "a `roughness` of {} m is far above the cells of {} m at `{face}`, so its friction will be wrong",
                figure(wall.roughness),
                figure(width)
            );
            checker.record(
                warning(span, message)
                    .help("make those cells about as tall as it is, or give its elements as a `solid`"),
            );
        }
    }
}

/// Resolves the name of one of the domain's faces.
pub(crate) fn face_named(
    checker: &mut Checker,
    domain: &Domain,
    span: Span,
    others: &[&str],
) -> Fallible<usize> {
    let is_real = |face: &usize| {
        domain.axes[face / 2]
            .ends
            .as_ref()
            .is_some_and(|ends| !matches!(ends[face % 2], Boundary::Centreline))
    };
    let given = checker.source(span).to_owned();
    if let Some(face) = checker.items().face_index(&given).filter(is_real) {
        return Ok(face);
    }
    let names: Vec<_> = (0..BoundaryPart::FACES)
        .filter(is_real)
        .map(|face| checker.items().face_name(face / 2, face % 2))
        .collect();
    let report = error(span, format!("this domain has no face `{given}`")).help("all its axes are periodic");
    checker.fail(report.choose(&given, names.iter().map(String::as_str).chain(others.iter().copied())))
}

fn read_plan<'a>(
    checker: &mut Checker<'a>,
    block: &'a Block,
    domain: &Domain,
    has_coflow: bool,
) -> Fallible<Plan<'a>> {
    let mut fields = checker.block_fields(block)?;
    let name = block.words[0].text.clone();
    fields.path = format!("patch {name}");
    let face = checker.required_syntax(&fields, "face");
    let face = face.and_then(|syntax| face_named(checker, domain, syntax.span, &[]));
    let (region, kind) = (checker.required::<Formula>(&fields, "region"), checker.choice(&fields, "kind"));
    if matches!(face, Ok(4)) && has_coflow {
        let report = error(fields.span("face"), "a patch can't lie in a `coflow`");
        return checker.fail(report.help("make that face an `inlet`, which takes the same keys"));
    }
    Ok(Plan { name, face: face?, region: region?.value, kind: Some(kind?), span: fields.span("region") })
}

fn read_patches<'a>(
    checker: &mut Checker<'a>,
    domain: &mut Domain,
    inlets: &mut InletFaces<'a>,
    context: Context,
) -> Fallible<()> {
    let blocks = checker.items().blocks("patch");
    if let Some(block) = blocks.get(BoundaryPart::MOST_PATCHES - BoundaryPart::FACES) {
        return checker.fail(
            error(head(block), "this case has too many patches")
                .help("join the regions of like ones with `or`"),
        );
    }
    let named =
        all(blocks.into_iter().map(|block| read_plan(checker, block, domain, inlets.coflow.is_some())))?;
    let mut plans = Vec::new();
    for (name, fields) in std::mem::take(&mut inlets.others) {
        let face = checker.items().face_index(&name).ok_or(Reported)?;
        let is_calm = !["intensity", "energy", "length", "dissipation"].iter().any(|key| fields.has(key));
        let is_other = matches!(checker.items().kind("droplets"), Some("elsa" | "resolved"));
        if face == 4
            && is_calm
            && (context.inflow.is_some() || is_other)
            && named.iter().all(|plan| plan.face != face)
        {
            // As a coflow, it can share the cells on the rim with the orifice.
            inlets.coflow = Some(fields);
            continue;
        }
        require_points(checker, fields.head, "an `inlet` with turbulence, or in another face than `z_min`,")?;
        plans.push(Plan { name, face, region: 1.0.into(), span: fields.head, kind: Some(fields) });
    }
    for plan in &named {
        let Some(end) = domain.axes[plan.face / 2].ends.as_mut().map(|ends| &mut ends[plan.face % 2]) else {
            continue;
        };
        if matches!(end, Boundary::Open | Boundary::Outflow) {
            let name = checker.items().face_name(plan.face / 2, plan.face % 2);
            plans.push(Plan { name, region: 1.0.into(), kind: None, ..*plan });
            *end = Boundary::Wall(Wall::default());
        }
    }
    plans.extend(named);
    let patches = all(plans.iter().enumerate().map(|(index, plan)| {
        let later = plans[index + 1..]
            .iter()
            .filter(|other| other.face == plan.face)
            .map(|other| other.region.clone());
        let orifice = context
            .inflow
            .filter(|_| plan.face == 4)
            .map(|it| Expression::input(Input::Radius).less(it.radius));
        let region = later.chain(orifice).fold(plan.region.clone(), |region, other| region.and(!other));
        checker.spend(64 * region.size(), plan.span)?;
        let cover = PatchSampler::new(domain, plan.face, &region).cover();
        if cover.0.is_empty() {
            return refuse_miss(checker, domain, plan);
        }
        let origin = checker.origin(&plan.name, plan.kind.as_ref().map_or(plan.span, |kind| kind.head));
        let patch =
            Patch { name: plan.name.clone(), face: plan.face, region, kind: PatchKind::Vent, cover, origin };
        let kind = plan
            .kind
            .as_ref()
            .map_or(Ok(PatchKind::Vent), |fields| patch_kind(checker, fields, domain, &patch, context))?;
        Ok(Patch { kind, ..patch })
    }));
    patches.map(|patches| domain.patches = patches)
}

fn refuse_miss<T>(checker: &mut Checker, domain: &Domain, plan: &Plan) -> Fallible<T> {
    let (face, Cover(alone)) = (
        checker.items().face_name(plan.face / 2, plan.face % 2),
        PatchSampler::new(domain, plan.face, &plan.region).cover(),
    );
    if !alone.is_empty() {
        let report = error(plan.span, format!("later patches or the orifice cover all of `{}`", plan.name));
        return checker.fail(report.help("move it after them, or remove it"));
    }
    let extent = |(index, name): (usize, &str)| {
        let [from, to] = domain.axes[index].extent().map(figure);
        match index == plan.face / 2 {
            true => format!("{name} = {} m", [from, to][plan.face % 2]),
            false if name == "theta" => "any theta".into(),
            false => format!("{name} from {from} m to {to} m"),
        }
    };
    let extents: Vec<_> =
        checker.items().axis_names().into_iter().flatten().enumerate().map(extent).collect();
    let report = error(plan.span, format!("the patch `{}` misses its face `{face}`", plan.name));
    checker.fail(report.help(format!("its `region` must hold somewhere at {}", extents.join(", "))))
}

fn patch_kind<'a>(
    checker: &mut Checker<'a>,
    fields: &Fields<'a>,
    domain: &Domain,
    patch: &Patch,
    context: Context,
) -> Fallible<PatchKind> {
    match fields.form.name {
        "slip" => Ok(PatchKind::Slip),
        "open" | "outflow" => Ok(PatchKind::Vent),
        "inlet" | "coflow" => {
            read_inlet(checker, fields, domain, patch, context).map(|inlet| PatchKind::Inlet(inlet.into()))
        }
        _ => {
            let (wall, points) = (read_wall(checker, fields)?, domain.patch_points(patch, context.end()));
            if let Some(velocity) = &wall.velocity
                && velocity.nonzero(&domain.inward(patch.face, velocity), &points).is_some()
            {
                let report = error(
                    fields.span("velocity"),
                    "a wall moves along itself, but this `velocity` crosses it",
                );
                return checker.fail(report.help("gas enters by an `inlet`"));
            }
            Ok(PatchKind::Wall(wall.into()))
        }
    }
}

/// In a closed domain, a gas with a `density` must leave as fast as it enters.
fn require_balance(checker: &mut Checker, domain: &Domain, context: Context) -> Fallible<()> {
    let is_rigid = domain.is_closed()
        && checker.materials.has(Role::Gas, "density")
        && checker.items().block("frozen").is_none();
    for time in (0..8).map(|eighth| context.end() * (f64::from(eighth) + 0.37) / 8.0).filter(|_| is_rigid) {
        let flows: Vec<f64> = domain.inlets().map(|(patch, inlet)| domain.flow(patch, inlet, time)).collect();
        let net: f64 = flows.iter().sum();
        if net.abs() > MOST_NET_FLOW * flows.iter().map(|flow| flow.abs()).sum::<f64>() {
            let message =
                format!("the inlets bring in {} m^3/s on the whole, which has no way out", figure(net));
            let span = checker.items().block("patch").map_or(checker.items().head("boundary"), head);
            return require_outlet(checker, domain, span, &message);
        }
    }
    Ok(())
}
