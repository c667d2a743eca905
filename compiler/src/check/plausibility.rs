//! Checking a whole case: formulas that break their bounds somewhere, and what is possible but unlikely.

use crate::blocks::inject::read::check_injectors;
use crate::blocks::material::read::{Role, property};
use crate::blocks::mixture::read::as_injected;
use crate::case::survey::Point;
use crate::case::{Case, Formula, Imposed, InflowKind, Initial, MACH_LIMIT};
use crate::check::Checker;
use crate::check::fit::{amount, broken_rule};
use crate::ir::{Expression, Input};
use crate::report::{error, figure, warning};
use crate::schema::Bound;

/// Limits on Δ/η: for the longest cell at the rim of a jet that still spreads as on finer grids, and for the widest
/// in a stirred box, where k_max η is then 0.8.
const COARSEST_RIM: f64 = 15.0;
const COARSEST_BOX: f64 = 4.0;

fn check_resolution(checker: &mut Checker, case: &Case) {
    let (place, most) =
        if case.inflow.is_some() { (" at the orifice's rim", COARSEST_RIM) } else { ("", COARSEST_BOX) };
    if let Some(ratio) = case.cell_over_kolmogorov().filter(|ratio| *ratio > most && ratio.is_finite()) {
        let message = format!(
            "this grid does not resolve the turbulence, which will mix too slowly: a cell{place} is {ratio:.0} Kolmogorov lengths long, and should be at most {most}"
        );
        let help = format!(
            "add `turbulence vreman` for a large-eddy simulation, or make the cells {:.1} times shorter",
            ratio / most
        );
        checker.record(warning(checker.items.head("domain"), message).help(help));
    }
}

pub(crate) fn check_plausibility(checker: &mut Checker, case: &Case) {
    check_injectors(checker, case);
    check_properties(checker, case, Role::Gas, case.ambient.temperature);
    for injector in &case.injectors {
        checker.set_injected(injector.liquid);
        if let Some(temperature) = injector.temperature.as_ref().and_then(|it| it.value.as_constant()) {
            check_properties(checker, case, Role::Liquid, temperature);
        }
    }
    checker.set_injected(0);
    let Some(domain) = &case.domain else { return };
    check_resolution(checker, case);
    let Initial { velocity, temperature, vapour, .. } = &case.initial;
    let (block, cells) = (case.initial_block(), domain.cell_points());
    check_state(checker, block, &velocity.components, [temperature, vapour], &cells);
    if let Some(inflow) = &case.inflow {
        let velocity: &[Expression] =
            if let InflowKind::Profile(velocity) = &inflow.kind { &velocity.components } else { &[] };
        let orifice = case.orifice_points();
        check_state(checker, "inflow", velocity, [&inflow.temperature, &inflow.vapour], &orifice);
        if inflow.bulk_velocity(&orifice) < 0.0 {
            let report = warning(
                checker.items.span("inflow", "velocity"),
                "on average this `velocity` leaves the domain",
            );
            checker.record(report.help("the orifice is in `z_min`, so gas enters along +z"));
        }
    }
    for (wall, axis, side, points) in domain.wall_points(case.time.end) {
        let face = checker.items.face_name(axis, side);
        let coflow = case.coflow.as_ref().filter(|_| (axis, side) == (2, 0)).map(|it| Imposed {
            velocity: Some(&it.velocity),
            temperature: Some(&it.temperature),
            vapour: Some(&it.vapour),
            heat_flux: None,
        });
        for (formula, key, bound) in coflow.into_iter().chain([wall.imposed()]).flat_map(Imposed::bounds) {
            checker.check_bound(formula, key, bound, checker.items.wall_span(&face, key), &points);
        }
    }
    let (mach, block) = case.mach_number();
    if mach > MACH_LIMIT {
        let key =
            if checker.items.field(block, "bulk_velocity").is_some() { "bulk_velocity" } else { "velocity" };
        let report = warning(
            checker.items.span(block, key),
            format!("the Mach number is {mach:.2}, which is above {MACH_LIMIT}"),
        );
        checker.record(
            report.help("the low-Mach equations leave out sound and shocks, and err by about its square"),
        );
    }
}

fn check_state(
    checker: &mut Checker,
    block: &str,
    velocity: &[Expression],
    [temperature, vapour]: [&Formula; 2],
    points: &[Point],
) {
    for component in velocity {
        checker.check_bound(component, "velocity", Bound::Any, checker.items.span(block, "velocity"), points);
    }
    let key = ["saturation", "humidity"].into_iter().find(|key| checker.items.field(block, key).is_some());
    let spans = ["temperature", key.unwrap_or("vapour")].map(|key| checker.items.span(block, key));
    if checker.check_bound(&temperature.value, "temperature", Bound::Positive, spans[0], points) {
        checker.check_bound(&vapour.value, "vapour", Bound::Fraction, spans[1], points);
    }
}

/// The properties in use must keep their bounds at a temperature that their phase is known to have.
fn check_properties(checker: &mut Checker, case: &Case, role: Role, temperature: f64) {
    for name in checker.materials.used(role) {
        let (span, Some(key)) = (checker.materials.span(role, &name), role.form().key(&name)) else {
            continue;
        };
        let Ok(property) = property(checker, role, &name, span) else { continue };
        let state = [
            (Input::Temperature, temperature),
            (Input::Pressure, case.ambient.pressure),
            (Input::Vapour, case.ambient.vapour),
        ];
        if state
            .iter()
            .any(|(input, value)| value.is_nan() && property.formula.value.inputs().contains(input))
        {
            continue;
        }
        let value = case.property(
            Some(&as_injected(checker, &property.formula.value).into()),
            temperature,
            case.ambient.vapour,
        );
        if let (Some(rule), Some(dimension)) = (broken_rule(value, key.bound), role.dimension(&name)) {
            let message = format!(
                "the {}'s `{name}` {rule}, but it is {} at {} K",
                role.keyword(),
                amount(value, dimension),
                figure(temperature)
            );
            let place =
                if span.start < crate::library::END { checker.items.head(role.keyword()) } else { span };
            checker.record(
                error(place, message).help("check the temperature, or give a formula that holds there"),
            );
        }
    }
}
