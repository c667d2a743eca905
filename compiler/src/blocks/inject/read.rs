//! Reading `inject`, and the checks that all its kinds share.

use spray_grammar::{Block, Span};

use super::listed::complete_from_table;
use super::nozzle::{angular_profile, follow_nozzle, launch, read_pattern, require_at_injection};
use super::nozzle_law::{Atomisation, Stream, atomisation};
use super::sizes::read_distribution;
use crate::blocks::mixture::read::liquid_of;
use crate::case::{
    Ambient, Amount, Atomiser, Case, Distribution, Domain, Formula, Geometry, Injector, Parcels, Patch,
    Placement, Region, Tape, VectorFormula, VectorTape,
};
use crate::check::{Checker, Fields, Site, head, span_in};
use crate::limits::MAX_INJECTORS;
use crate::report::{Fallible, Reported, error, figure, listed, warning};

/// Minimum cells per stopping distance. A hollow cone's cooling was 34 % too high with 2.3, and 3 % with 4.5.
const FEWEST_STOPPING_CELLS: f64 = 3.0;

/// `domain` and `end` are `None` where they are absent or could not be read.
pub(crate) fn read_injectors(
    checker: &mut Checker,
    domain: Option<&Domain>,
    ambient: &Ambient,
    end: Option<f64>,
) -> Fallible<Vec<Injector>> {
    if checker.items().is_elsa() {
        return Ok(Vec::new());
    }
    let blocks = checker.items().blocks("inject");
    if let Some(block) = blocks.get(MAX_INJECTORS) {
        let report = error(head(block), format!("a case can have at most {MAX_INJECTORS} `inject` blocks"));
        return checker.fail(report.help("list the droplets in one `inject table`"));
    }
    // Keep the injectors without errors, so that they are still checked.
    let read: Vec<_> =
        blocks.iter().map(|block| read_injector(checker, block, domain, ambient, end)).collect();
    checker.set_site(Site::Anywhere);
    checker.set_injected(0);
    let injectors =
        Ok(read.into_iter().filter_map(|it| checker.or_placeholder(it.map(Some), None)).collect());
    match (blocks.first(), checker.items().block("droplets")) {
        (Some(block), None) if !checker.items().is_silenced("droplets") => {
            let report = error(head(block), "`inject` needs a `droplets` block, which gives their laws");
            return checker.fail(
                report.help("add `droplets { drag = schiller_naumann, evaporation = abramzon_sirignano }`"),
            );
        }
        (None, Some(block)) if !checker.items().is_silenced("inject") => {
            checker
                .record(warning(head(block), "nothing injects these droplets").help("add an `inject` block"));
        }
        _ => {}
    }
    injectors
}

fn read_injector<'a>(
    checker: &mut Checker<'a>,
    block: &'a Block,
    domain: Option<&Domain>,
    ambient: &Ambient,
    end: Option<f64>,
) -> Fallible<Injector> {
    let fields = &checker.block_fields(block)?;
    let (kind, liquid) = (fields.form.name, liquid_of(checker, fields));
    checker.set_site(if matches!(kind, "cone" | "fan") { Site::Nozzle } else { Site::Anywhere });
    checker.set_injected(liquid.unwrap_or(0));
    let window = injection_window(checker, fields, end);
    let mut placement = read_placement(checker, fields, domain, window.map_or(0.0, |window| window.0));
    let parcels = read_parcels(checker, fields, placement.as_ref().ok());
    let draws_by_mass = fields.has("parcel_rate") || (fields.has("parcels") && !fields.has("count"));
    let (known, temperature) =
        (require_at_injection(checker, fields), checker.optional(fields, "temperature"));
    let region = if fields.has("region") { read_region(checker, fields, domain) } else { Ok(None) };
    let inlet = if kind == "inflow" { inlet_of(checker, fields, domain, end) } else { Ok(None) };
    let (diameter, velocity) = match (&mut placement, kind) {
        (Ok(Placement::Stream { nozzle, mass_rate }), "cone" | "fan") => {
            let pattern = nozzle.pattern.as_mut().ok_or(Reported)?;
            let ((from, until), temperature) = (window?, temperature.clone()?);
            let stream = Stream {
                spread: pattern.spread,
                mass_rate,
                temperature: temperature.as_ref(),
                ambient,
                window: [from, until.min(end.unwrap_or(from)).max(from)],
                draws_by_mass,
            };
            let Atomisation { speed, diameter, size_factor } = atomisation(checker, fields, &stream)?;
            pattern.profile =
                angular_profile(checker, fields, pattern.spread, size_factor.as_ref(), parcels?)?;
            nozzle.size_factor = size_factor;
            (Ok(diameter), launch(checker, fields, speed, &nozzle.position).map(Some))
        }
        (_, "cone" | "fan") => return Err(Reported),
        (_, "table") => (Ok(Distribution::single(0.0)), checker.optional(fields, "velocity")),
        _ => (read_distribution(checker, fields, draws_by_mass), checker.optional(fields, "velocity")),
    };
    let (from, until) = known.and(window)?;
    let injector = Injector {
        placement: placement?,
        diameter: diameter?,
        liquid: liquid?,
        inlet: inlet?,
        region: region?,
        temperature: temperature?,
        velocity: velocity?,
        parcels: parcels?,
        from,
        until,
        origin: checker.origin(format!("inject {kind}"), fields.head),
    };
    follow_nozzle(checker, fields, &injector, domain, end)?;
    if kind == "table" { complete_from_table(checker, fields, domain, injector) } else { Ok(injector) }
}

/// See `Injector::inlet`.
fn inlet_of(
    checker: &mut Checker,
    fields: &Fields,
    domain: Option<&Domain>,
    end: Option<f64>,
) -> Fallible<Option<usize>> {
    let has_orifice = checker.items().block("inflow").is_some() || checker.items().is_silenced("inflow");
    let through = fields.has("through").then(|| checker.source(fields.span("through")).to_owned());
    if has_orifice && through.is_none() {
        return Ok(None);
    }
    let is_entered = |(_, (domain, patch)): &(usize, (&Domain, &Patch))| {
        let points = domain.patch_points(patch, end.unwrap_or(1.0));
        let speeds =
            patch.inlet().map(|it| Tape::new(&domain.inward(patch.face, &it.velocity)).over(&points));
        speeds.is_some_and(|speeds| speeds.iter().all(|it| *it >= 0.0) || speeds.iter().any(|it| *it > 0.0))
    };
    let patches =
        domain.into_iter().flat_map(|domain| domain.patches.iter().map(move |patch| (domain, patch)));
    let inlets: Vec<_> =
        patches.enumerate().filter(is_entered).map(|(index, (_, it))| (index, &*it.name)).collect();
    let names: Vec<_> = inlets.iter().map(|inlet| inlet.1).collect();
    let report = match (&through, &inlets[..]) {
        (None, [(index, _)]) => return Ok(Some(*index)),
        (Some(name), _) if let Some((index, _)) = inlets.iter().find(|it| it.1 == name) => {
            return Ok(Some(*index));
        }
        (Some(name), _) => error(fields.span("through"), format!("no gas enters by an inlet `{name}`"))
            .help("name a face or a patch that is an `inlet`; the orifice needs no `through`")
            .choose(name, names),
        (None, []) => error(fields.head, "`inject inflow` needs an `inflow` or an `inlet`")
            .help("add one, or use `inject point`"),
        (None, _) => error(fields.head, "gas enters by several inlets")
            .help(format!("add `through = …`, with {}", listed(&names, "or"))),
    };
    checker.fail_unless_damaged(report)
}

fn read_region(checker: &mut Checker, fields: &Fields, domain: Option<&Domain>) -> Fallible<Option<Region>> {
    let (condition, span) = (checker.required::<Formula>(fields, "region")?, fields.span("region"));
    if checker.items().is_resolved() {
        let report = error(span, "resolved droplets can't be scattered over a `region`");
        return checker.fail(report.help("give their places in an `inject table`"));
    }
    checker.spend(condition.value.size() * Region::EVALUATIONS / 1024, span)?;
    Region::new(condition, domain.ok_or(Reported)?).map(Some).map_or_else(
        || {
            checker.fail(
                error(span, "this `region` holds next to none of the domain's volume")
                    .help("check its units and signs"),
            )
        },
        Ok,
    )
}

fn read_parcels(checker: &mut Checker, fields: &Fields, placement: Option<&Placement>) -> Fallible<Parcels> {
    let given: Vec<_> =
        ["parcel_size", "parcel_rate", "parcels"].into_iter().filter(|key| fields.has(key)).collect();
    if let [one, other, ..] = given[..] {
        let report = error(fields.span(other), format!("`{other}` and `{one}` exclude each other"));
        return checker.fail(report.also(fields.span(one), "the other").help("give only one of them"));
    }
    match (given.first().copied(), placement) {
        (Some("parcel_rate"), Some(Placement::Burst { .. })) => {
            let report = error(
                fields.span("parcel_rate"),
                "these droplets come all at once, so they have no `parcel_rate`",
            );
            checker.fail(report.help("give the number of tracked particles as `parcels`"))
        }
        (Some("parcels"), Some(Placement::Stream { .. })) => {
            let report = error(fields.span("parcels"), "a stream has no number of `parcels`");
            checker.fail(report.help("give the tracked particles in a second as `parcel_rate`"))
        }
        (Some("parcel_rate"), _) => checker.required(fields, "parcel_rate").map(Parcels::Rate),
        (Some("parcels"), _) => {
            checker.required::<f64>(fields, "parcels").map(|count| Parcels::Count(count.round()))
        }
        _ => checker.required(fields, "parcel_size").map(Parcels::Size),
    }
}

fn injection_window(checker: &mut Checker, fields: &Fields, end: Option<f64>) -> Fallible<(f64, f64)> {
    let (from, until) = (checker.required::<f64>(fields, "from"), checker.optional::<f64>(fields, "until"));
    let (from, until) = (from?, until?.unwrap_or(f64::INFINITY));
    if until < from {
        return checker.fail(
            error(fields.span("until"), "`until` is before `from`").help("swap them, or check their units"),
        );
    }
    if let Some(end) = end.filter(|&end| from > end) {
        let report = warning(
            fields.span("from"),
            format!("this injection starts after the run ends, at {} s", figure(end)),
        );
        checker.record(report.help("move `from` or `time.end`"));
    }
    Ok((from, until))
}

fn read_placement(
    checker: &mut Checker,
    fields: &Fields,
    domain: Option<&Domain>,
    from: f64,
) -> Fallible<Placement> {
    let kind = fields.form.name;
    if kind == "table" {
        return Ok(Placement::List(Vec::new()));
    }
    if matches!(kind, "point" | "cone" | "fan") {
        let position = checker.required::<VectorFormula>(fields, "position");
        if kind == "point" && checker.alternative(fields)? == "count" {
            let (count, position) =
                (checker.required::<f64>(fields, "count"), VectorTape::new(&position?.components).at(from));
            require_inside(checker, position, domain, ("the injector", None), fields.span("position"))?;
            return Ok(Placement::Burst { count: count?.round(), position });
        }
        let (pattern, mass_rate) =
            ((kind != "point").then(|| read_pattern(checker, fields)), checker.required(fields, "mass_rate"));
        let nozzle = Atomiser { position: position?, pattern: pattern.transpose()?, size_factor: None };
        return Ok(Placement::Stream { nozzle: nozzle.into(), mass_rate: mass_rate? });
    }
    let amount = checker.alternative(fields).and_then(|key| {
        let number: f64 = checker.required(fields, key)?;
        match key {
            "count" => Ok(Amount::Count(number.round())),
            "mass_loading" => Ok(Amount::MassLoading(number)),
            _ if number < 1.0 => Ok(Amount::VolumeFraction(number)),
            _ => checker.fail(
                error(fields.span(key), "a `volume_fraction` of 1 leaves no room for the gas").offer("1 %"),
            ),
        }
    });
    match fields.form.name {
        "volume" if checker.items().is_unbounded() => checker.fail(
            error(fields.head, "`domain unbounded` has no volume to fill")
                .help("use `inject point`, or `domain box`"),
        ),
        "volume" => amount.map(Placement::Volume),
        _ => amount.map(Placement::Inflow),
    }
}

/// A point must lie in the domain or on its surface. A moving one, which has a time, may cross a periodic face.
pub(super) fn require_inside(
    checker: &mut Checker,
    position: [f64; 3],
    domain: Option<&Domain>,
    (subject, time): (&str, Option<f64>),
    span: Span,
) -> Fallible<()> {
    let (Some(domain), Some(names), [x, y, z]) = (domain, checker.items().axis_names(), position) else {
        return Ok(());
    };
    let coordinates = if domain.geometry == Geometry::Box { position } else { [0.0, x.hypot(y), z] };
    for ((axis, name), coordinate) in domain.axes.iter().zip(names).zip(coordinates) {
        let [from, to] = axis.extent();
        let slack = 1e-12 * (to - from);
        let wraps = time.is_some() && axis.ends.is_none() && coordinate.is_finite();
        if !(wraps || (from - slack..=to + slack).contains(&coordinate)) {
            let place = format!("{name} = {} m", figure(coordinate));
            if let Some(time) = time {
                let report = error(
                    span,
                    format!("{subject} has left the domain at t = {} s, where {place}", figure(time)),
                );
                return checker.fail(report.help(format!(
                    "stop it before that with `until`, or keep `{name}` from {} m to {} m",
                    figure(from),
                    figure(to)
                )));
            }
            let report = error(span, format!("{subject}, at {place}, is outside the domain"));
            return checker.fail(report.help(format!(
                "give it a `position` with `{name}` from {} m to {} m",
                figure(from),
                figure(to)
            )));
        }
    }
    let slack = 1e-9 * domain.axes[2].length();
    let Some(solid) = domain.solids.all.iter().find(|it| it.shape.distance(position, 2.0 * slack) < -slack)
    else {
        return Ok(());
    };
    let when = time.map_or(String::new(), |time| format!(" at t = {} s", figure(time)));
    let report = error(span, format!("{subject} is inside the solid `{}`{when}", solid.name));
    checker.fail(report.help("give it a `position` on the solid's surface, or outside it"))
}

/// Pairs each injector with its block. Blocks with errors have no injector.
pub(crate) fn with_blocks<'a, 'c>(
    checker: &Checker<'a>,
    injectors: &'c [Injector],
) -> Vec<(&'c Injector, &'a Block)> {
    let mut injectors = injectors.iter().peekable();
    let pairs = checker.items().blocks("inject").into_iter().filter_map(|block| {
        let is_its =
            |injector: &&Injector| injector.origin == checker.origin(&injector.origin.name, head(block));
        Some((injectors.next_if(is_its)?, block))
    });
    pairs.collect()
}

/// Warns of droplets that are too large to be points, and refuses those that can't be liquid.
pub(crate) fn check_injectors(checker: &mut Checker, case: &Case) {
    let critical =
        case.liquid.as_ref().and_then(|liquid| liquid.critical_temperature).unwrap_or(f64::INFINITY);
    // In a cylinder the innermost cells are narrow in θ, where they are merged.
    let axes = case.domain.iter().flat_map(|domain| {
        domain
            .axes
            .iter()
            .zip(checker.placeholder_axes())
            .skip(usize::from(domain.geometry == Geometry::Cylinder))
    });
    let widths = axes
        .filter(|(axis, is_placeholder)| axis.cells() > 1 && !is_placeholder)
        .flat_map(|(axis, _)| axis.widths());
    let narrowest = widths.fold(f64::INFINITY, f64::min);
    for (injector, block) in with_blocks(checker, &case.injectors) {
        if let Some([distance, width]) =
            case.driven_jet(injector).filter(|it| it[0] < FEWEST_STOPPING_CELLS * it[1])
        {
            let message = format!(
                "this spray drives a jet of gas that the grid does not resolve, so it will mix and evaporate too fast: \
                 its droplets stop within {distance:.1e} m, and the nozzle's cell is {width:.1e} m wide"
            );
            let help = format!("make the cells around the nozzle about {:.1e} m wide", 0.1 * distance);
            checker.record(warning(span_in(block, "position"), message).help(help));
        }
        let diameter = injector.diameter.quantiles(injector.draws_by_mass()).mean_diameter;
        let span = span_in(block, "diameter");
        if diameter > narrowest && !checker.items().is_resolved() {
            let message = format!(
                "droplets of {} m are larger than the finest cell spacing, {} m",
                figure(diameter),
                figure(narrowest)
            );
            checker.record(
                warning(span, message).help("the point model needs droplets well below the cell size"),
            );
        } else if !(1e-9..=0.1).contains(&diameter) && !checker.items().is_resolved() {
            checker.record(
                warning(span, format!("a diameter of {} m is unlikely", figure(diameter)))
                    .help("check its unit"),
            );
        }
        let surrounding = case
            .initial
            .temperature
            .value
            .as_constant()
            .filter(|_| case.inflow.is_none() && injector.from == 0.0);
        let temperature =
            injector.temperature.as_ref().map_or(surrounding, |given| given.value.as_constant());
        if let Some(temperature) = temperature.filter(|&temperature| temperature >= critical) {
            let message = format!(
                "these droplets start at {} K, above the liquid's critical temperature of {} K",
                figure(temperature),
                figure(critical)
            );
            checker.record(
                warning(span_in(block, "temperature"), message)
                    .help("give them a lower `temperature`; by default it is the gas's"),
            );
        }
    }
}
