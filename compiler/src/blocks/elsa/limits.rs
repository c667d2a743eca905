//! What `droplets elsa` requires of the rest of the case, and what it has no closure for.

use spray_grammar::Span;

use crate::blocks::material::read::Role::{Gas, Liquid};
use crate::blocks::material::read::require_property;
use crate::case::{Boundary, Case, Domain, Elsa, Geometry, InflowKind, VectorFormula};
use crate::check::{Checker, all};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, error, figure};
use crate::schema::Bound;

/// Reports the faults that apply. Each is (applies, span, what the model does or needs, help).
fn refuse(checker: &mut Checker, faults: &[(bool, Span, &str, &str)]) -> Fallible<()> {
    let reports = faults.iter().filter(|fault| fault.0);
    checker.fail_if_any(
        reports.map(|&(_, span, what, help)| error(span, format!("`droplets elsa` {what}")).help(help)),
    )
}

pub(super) fn refuse_beside_elsa(checker: &mut Checker) -> Fallible<()> {
    let items = checker.items();
    let lacks = |keyword, kind| items.kind(keyword) != Some(kind) && !items.is_silenced(keyword);
    let has = |keyword| items.block(keyword).is_some();
    let place = |keyword| items.head(if has(keyword) { keyword } else { "droplets" });
    let faults = [
        (
            lacks("turbulence", "k_epsilon"),
            "turbulence",
            "is a model of the mean flow, and needs `turbulence k_epsilon`",
            "make that the case's `turbulence`",
        ),
        (
            lacks("domain", "cylinder"),
            "domain",
            "is axisymmetric, and needs `domain cylinder`",
            "give it `theta { cells = 1 }`",
        ),
        (
            has("inject"),
            "inject",
            "follows no droplets, so it has no use for `inject`",
            "give it a `nozzle { … }` or a `mist { … }`",
        ),
        (
            has("forcing"),
            "forcing",
            "takes no `forcing`",
            "drive the flow with a nozzle, an `inflow` or a `coflow`",
        ),
        (has("frozen"), "frozen", "moves the gas itself, so the gas can't be `frozen`", "remove `frozen`"),
        (
            has("scalar"),
            "scalar",
            "carries no `scalar`",
            "`liquid.mixture_fraction` marks what came from the nozzle",
        ),
        (
            has("inflow") && items.field("droplets", "nozzle").is_some(),
            "inflow",
            "has its nozzle where this `inflow` would be",
            "for gas around the nozzle, use `boundary { z_min = coflow { velocity = … } }`",
        ),
    ];
    let faults = faults.map(|(is_so, keyword, what, help)| (is_so, place(keyword), what, help));
    refuse(checker, &faults)
}

pub(crate) fn check_elsa(checker: &mut Checker, case: &Case) -> Fallible<()> {
    let domain = case.domain.as_ref().filter(|domain| domain.geometry == Geometry::Cylinder);
    let Some(domain) = domain.filter(|_| checker.items().is_elsa()) else { return Ok(()) };
    let head = checker.items().head("droplets");
    let mut needs =
        vec![(Gas, "molar_mass"), (Gas, "heat_capacity"), (Gas, "viscosity"), (Gas, "conductivity")];
    needs.extend(["molar_mass", "density", "vapour_heat_capacity", "diffusivity"].map(|name| (Liquid, name)));
    if case.elsa.as_ref().is_some_and(|elsa| elsa.evaporation.is_some()) {
        needs.extend(["heat_capacity", "latent_heat", "vapour_pressure"].map(|name| (Liquid, name)));
    }
    let found = all(needs.into_iter().map(|(role, name)| require_property(checker, role, name, head)));
    let checks = [refuse_asymmetry(checker, case, domain), refuse_boundaries(checker, case, domain)];
    if let Some(elsa) = &case.elsa {
        check_liquid(checker, case, elsa, domain);
    }
    found.and(all(checks)).map(drop)
}

fn refuse_asymmetry(checker: &mut Checker, case: &Case, domain: &Domain) -> Fallible<()> {
    let (cells, items) = (domain.cell_points(), checker.items());
    // The grid has one cell in θ, so the formulas are also sampled at other angles.
    let turned = |points: &[_]| -> Vec<_> {
        let turn = |(index, &([x, y, z], time)): (usize, &([f64; 3], f64))| {
            let (radius, angle) = (x.hypot(y), index as f64);
            ([radius * angle.cos(), radius * angle.sin(), z], time)
        };
        points.iter().enumerate().map(turn).collect()
    };
    let has = |part: Expression, velocity: &VectorFormula, points: &[_]| {
        velocity.nonzero(&part, &turned(points)).is_some()
    };
    let is_oblique = |velocity: &VectorFormula, points: &[_]| {
        has(velocity.components[0].abs() + velocity.components[1].abs(), velocity, points)
    };
    let [x, y, _] = &case.initial.velocity.components;
    let crosses = |[x, y, _]: [f64; 3]| x.abs() + y.abs() > 0.0;
    let crosswind = crosses(case.ambient.velocity);
    let swirls = has(y * Input::AngleCosine - x * Input::AngleSine, &case.initial.velocity, &cells);
    let inflow = case.inflow.as_ref().is_some_and(|inflow| match &inflow.kind {
        InflowKind::Profile(velocity) => is_oblique(velocity, &case.orifice_points()),
        InflowKind::Pipe(pipe) => pipe.swirl_number != 0.0,
    });
    let coflow = case.coflow.as_ref().is_some_and(|coflow| is_oblique(&coflow.velocity, &cells));
    let along = "give only its component along z";
    let faults = [
        (
            domain.axes[0].cells() > 1 && !checker.placeholder_axes()[0],
            items.span("domain", "theta"),
            "is axisymmetric",
            "write `theta { cells = 1 }`",
        ),
        (
            crosswind,
            items.span("ambient", "velocity"),
            "is axisymmetric, so the ambient gas can't cross the axis",
            along,
        ),
        (
            crosses(case.ambient.gravity),
            items.span("ambient", "gravity"),
            "is axisymmetric, so gravity must be along the axis",
            along,
        ),
        (
            swirls && !crosswind,
            items.span("initial", "velocity"),
            "has no swirl",
            "write `cylindrical(u_r, 0, u_z)`",
        ),
        (inflow, items.span("inflow", "velocity"), "takes only an `inflow` that is straight along z", along),
        (
            coflow && !crosswind,
            items.span("boundary", "z_min"),
            "takes only a `coflow` that is straight along z",
            along,
        ),
    ];
    refuse(checker, &faults)
}

fn refuse_boundaries(checker: &mut Checker, case: &Case, domain: &Domain) -> Fallible<()> {
    let items = checker.items();
    let is_floor_open = matches!(domain.axes[2].ends, Some([Boundary::Open | Boundary::Outflow, _]));
    let is_too_wide = case.nozzle().is_some_and(|nozzle| nozzle.radius > domain.axes[1].extent()[1]);
    let mut faults = vec![
        (
            domain.axes[2].ends.is_none(),
            items.span("domain", "z"),
            "needs two ends along z",
            "leave out `periodic`: `slip` faces hold a uniform mist as well",
        ),
        (
            is_floor_open && items.field("droplets", "nozzle").is_some(),
            items.span("boundary", "z_min"),
            "has its nozzle in `z_min`, which can't be open",
            "make it `wall`, `slip` or `coflow`",
        ),
        (
            is_too_wide,
            items.span("droplets", "nozzle"),
            "has a nozzle that is wider than the domain",
            "check its `diameter`, and `to` of `r`",
        ),
        (
            case.gas.density.is_some(),
            items.span("gas", "density"),
            "needs an ideal gas, whose volume changes as liquid cools it",
            "leave `density` out, and set the ambient `pressure`",
        ),
        (
            case.k_epsilon.as_ref().is_some_and(|model| model.c_1 <= 1.0),
            items.span("turbulence", "c_1"),
            "needs `c_1` above 1, or shear would feed the eddies without bound",
            "the standard value is 1.44",
        ),
    ];
    for (wall, axis, side, _) in domain.wall_points(case.time.end) {
        let span = |key| items.wall_span(&items.face_name(axis, side), key);
        let (no_heat, adiabatic) =
            ("has no law for the heat that passes a wall", "leave it out, for an adiabatic wall");
        faults.extend([
            (
                wall.velocity.is_some(),
                span("velocity"),
                "has only walls that stand still",
                "leave `velocity` out",
            ),
            (wall.temperature.is_some(), span("temperature"), no_heat, adiabatic),
            (wall.heat_flux.is_some(), span("heat_flux"), no_heat, adiabatic),
            (
                wall.vapour.is_some(),
                span("vapour"),
                "has no law for the vapour that passes a wall",
                "leave `vapour` out",
            ),
            (
                wall.droplets_stick,
                span("droplets"),
                "has no film of liquid on a wall",
                "leave `droplets` out",
            ),
        ]);
    }
    refuse(checker, &faults)
}

fn check_liquid(checker: &mut Checker, case: &Case, elsa: &Elsa, domain: &Domain) {
    if let Some(mist) = &elsa.mist {
        let (span, cells) = (checker.items().span("droplets", "mist"), domain.cell_points());
        checker.check_bound(&mist.volume_fraction.value, "volume_fraction", Bound::Fraction, span, &cells);
        if let Some(diameter) = &mist.diameter {
            checker.check_bound(&diameter.value, "diameter", Bound::Positive, span, &cells);
        }
    }
    let Some(nozzle) = &elsa.nozzle else { return };
    let span = checker.items().span("droplets", "nozzle");
    let speed = nozzle
        .speed
        .value
        .substitute(|input| (input == Input::Pressure).then(|| case.ambient.pressure.into()));
    let open = (nozzle.until.min(case.time.end) - nozzle.from).max(0.0);
    let times: Vec<_> =
        (0..128).map(|index| ([0.0; 3], nozzle.from + open * (f64::from(index) + 0.5) / 128.0)).collect();
    if checker.check_bound(&speed, "mass_rate", Bound::NotNegative, span, &times)
        && case.nozzle_speed(nozzle) > 3000.0
    {
        let message =
            format!("the liquid would leave this nozzle at {} m/s", figure(case.nozzle_speed(nozzle)));
        checker.record(crate::report::warning(span, message).help("check the units of its keys"));
    }
}
