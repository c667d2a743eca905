//! Keys that are given, but that the rest of the case leaves without effect.

use spray_grammar::{Body, Field};

use crate::blocks::inject::read::with_blocks;
use crate::case::{Case, Drag, Motion, Placement};
use crate::check::{Checker, Items, field_in, fields_in};
use crate::report::warning;

/// Why a key has no effect, and what to do.
type Cause = (&'static str, &'static str);

const REMOVE: &str = "remove it";
const NO_COLLISIONS: Cause = ("these droplets don't collide", "give them a law of `collision`");

pub(crate) fn warn_of_unused_keys(checker: &mut Checker, case: &Case) {
    for (is_unused, keyword, keys, cause) in rules(checker.items(), case) {
        for block in checker.items.blocks(keyword).into_iter().filter(|_| is_unused) {
            keys.iter().for_each(|key| warn_of(checker, field_in(block, key), cause));
        }
    }
    if let Some(boundary) = checker.items.block("boundary")
        && case.droplets.is_none()
        && case.elsa.is_none()
    {
        warn_of_inner(checker, &boundary.body, "droplets", ("the case has no droplets", REMOVE));
    }
    if let Some(state) = checker.items.field("droplets", "state")
        && case.droplets.as_ref().is_some_and(|model| model.collision.is_none())
    {
        warn_of_inner(checker, &state.body, "after_coalescence", NO_COLLISIONS);
    }
    let is_tracer = case.droplets.as_ref().is_some_and(|model| matches!(model.drag, Drag::Tracer));
    for (injector, block) in with_blocks(checker, &case.injectors) {
        let key = |is_unused: bool, key| field_in(block, key).filter(|_| is_unused);
        let is_at_once = matches!(injector.placement, Placement::Burst { .. } | Placement::Volume(_));
        let is_straight =
            injector.nozzle().and_then(|it| it.cone()).is_some_and(|cone| cone.angles[1] == 0.0);
        let fields = [
            (key(is_at_once, "until"), ("these droplets come all at once", "give their time as `from`")),
            (
                key(is_straight, "swirl"),
                ("a cone with an `angle` of 0 has no motion across its axis", "widen it"),
            ),
            (key(is_tracer, "velocity"), ("tracers move with the gas", "give them a law of `drag`")),
        ];
        fields.into_iter().for_each(|(field, cause)| warn_of(checker, field, cause));
    }
}

/// Warns of a key in the braces of any field of `body`.
fn warn_of_inner(checker: &mut Checker, body: &Option<Body>, key: &str, cause: Cause) {
    let fields = fields_in(body).flat_map(|outer| fields_in(&outer.body));
    fields.filter(|field| field.key.text == key).for_each(|field| warn_of(checker, Some(field), cause));
}

fn warn_of(checker: &mut Checker, field: Option<&Field>, (reason, help): Cause) {
    if let Some(Field { key, .. }) = field {
        checker.record(warning(key.span, format!("`{}` has no effect, since {reason}", key.text)).help(help));
    }
}

/// The rules, each as (applies, block, keys, cause).
fn rules(items: &Items, case: &Case) -> Vec<(bool, &'static str, &'static [&'static str], Cause)> {
    let (is_unbounded, is_frozen, is_elsa) =
        (case.domain.is_none(), case.frozen.is_some(), case.elsa.is_some());
    let has_orifice = case.inflow.is_some() || case.elsa.as_ref().is_some_and(|elsa| elsa.nozzle.is_some());
    let is_open = case.domain.as_ref().is_some_and(|domain| !domain.is_closed());
    let has_inlet = case.domain.as_ref().is_some_and(|domain| domain.inlets().next().is_some());
    let can_bounce =
        case.domain.iter().flat_map(|domain| domain.walls()).any(|(_, wall)| !wall.droplets_stick);
    let points = case.droplets.as_ref().filter(|model| model.resolved.is_none());
    let gives_nothing =
        points.is_some_and(|model| matches!(model.drag, Drag::Tracer) && model.evaporation.is_none());
    let names_two_way = items.choice("droplets", "coupling") == Some("two_way");
    let is_ambient_reached = is_unbounded || is_open || has_inlet || case.coflow.is_some() || is_elsa;
    let is_uniform = is_unbounded || !is_elsa && !case.physics.enthalpy;
    let diffuses = !is_unbounded && (is_elsa || case.physics.vapour || !case.scalars.is_empty());
    let no_grid = ("`domain unbounded` has no cells", REMOVE);
    let frozen = ("the gas is `frozen`", REMOVE);
    vec![
        (
            !has_orifice && !has_inlet,
            "turbulence",
            &["inflow_intensity", "inflow_length"],
            (
                "the case has no orifice or inlet",
                "gas that enters by a face has the `energy` and `dissipation` of this block",
            ),
        ),
        (is_uniform, "turbulence", &["prandtl"], ("the gas's temperature is the same everywhere", REMOVE)),
        (
            !diffuses,
            "turbulence",
            &["schmidt"],
            ("the gas carries no vapour that varies, and no scalar", REMOVE),
        ),
        (is_unbounded, "turbulence", &["c_1", "c_2", "sigma_energy", "sigma_dissipation"], no_grid),
        (is_unbounded, "time", &["cfl"], no_grid),
        (is_unbounded, "droplets", &["interpolation"], no_grid),
        (
            case.k_epsilon.is_some(),
            "inflow",
            &["length", "cells", "spin_up"],
            ("with `k_epsilon` a mean profile takes the place of the pipe", REMOVE),
        ),
        (is_frozen, "initial", &["velocity", "temperature", "vapour", "saturation", "humidity"], frozen),
        (is_frozen, "forcing", &["bulk_velocity", "stirring", "force", "heat", "vapour"], frozen),
        (
            !is_ambient_reached
                && case.ambient.velocity != [0.0; 3]
                && items.field("initial", "velocity").is_some(),
            "ambient",
            &["velocity"],
            ("`initial` has its own, and no face lets the ambient gas in", REMOVE),
        ),
        (
            !has_orifice && !has_inlet,
            "scalar",
            &["inflow"],
            ("the case has no orifice or inlet", "gas that enters by a face has the scalar's `ambient`"),
        ),
        (
            points.is_some_and(|model| model.wall.is_some()) && !can_bounce,
            "droplets",
            &["wall"],
            ("no face is a wall at which droplets bounce", "make one a `wall`, without `droplets = stick`"),
        ),
        (
            points.is_some_and(|model| model.breakup.is_none()),
            "droplets",
            &["most_particles"],
            (
                "it limits only break-up",
                "set the number of particles with `parcel_size`, `parcel_rate` or `parcels`",
            ),
        ),
        (
            points.is_some_and(|model| model.collision.is_none()),
            "droplets",
            &["collision_search"],
            NO_COLLISIONS,
        ),
        (
            gives_nothing && names_two_way && !is_unbounded,
            "droplets",
            &["coupling"],
            ("tracers that don't evaporate have nothing to give the gas", REMOVE),
        ),
        (
            case.resolved().is_some_and(|model| model.motion != Motion::Free),
            "droplets",
            &["restitution", "friction", "lubrication", "roughness"],
            ("contacts move only droplets whose `motion` is `free`", REMOVE),
        ),
        (
            case.resolved().is_some()
                && case.droplets.as_ref().is_some_and(|model| model.evaporation.is_none()),
            "droplets",
            &["conduction"],
            ("these droplets exchange no heat", "give them an `evaporation`"),
        ),
    ]
}
