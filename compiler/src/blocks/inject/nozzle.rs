//! Where a stream starts and which way it goes: `inject cone`, `inject fan`, and injectors that move.

use std::f64::consts::{PI, TAU};

use super::read::require_inside;
use crate::case::{
    Cone, Domain, Formula, Injector, OfDroplet, Parcels, Pattern, Placement, Quantiles, Spread, Tape,
    VectorFormula, VectorTape, across, across_toward, turned,
};
use crate::check::{Checker, Fields, all};
use crate::ir::{Cartesian, Expression, Input};
use crate::report::{Fallible, error, figure, warning};

/// The points on a disc's rim that must lie in the domain.
const RIM_POINTS: u32 = 32;
/// The number of times at which a moving nozzle is checked.
const SAMPLES: u32 = 4096;
const MOST_HOLES: usize = 1000;

fn is_unsteady(vector: &VectorFormula) -> bool {
    vector.components.iter().any(|component| component.as_constant().is_none())
}

/// Reads the pattern of a cone or a fan, without its profile.
pub(super) fn read_pattern(checker: &mut Checker, fields: &Fields) -> Fallible<Pattern> {
    let direction = read_direction(checker, fields);
    let (across, spread) = match fields.form.name {
        "fan" => (checker.required(fields, "across").map(Some), fan(checker, fields)),
        _ => (checker.optional(fields, "across"), read_cone(checker, fields)),
    };
    Ok(Pattern { direction: direction?, across: across?, spread: spread?, profile: None })
}

fn fan(checker: &mut Checker, fields: &Fields) -> Fallible<Spread> {
    let (angle, thickness) =
        (read_angle(checker, fields, "angle", TAU), read_angle(checker, fields, "thickness", PI));
    Ok(Spread::Fan([0.5 * angle?, 0.5 * thickness?]))
}

fn read_cone(checker: &mut Checker, fields: &Fields) -> Fallible<Spread> {
    let (angles, radii) =
        (ring(checker, fields, ["inner_angle", "angle"]), ring(checker, fields, ["inner_radius", "radius"]));
    let [swirl, pitch_radius] = ["swirl", "pitch_radius"].map(|key| checker.required::<f64>(fields, key));
    let (holes, tilt) = (checker.required::<usize>(fields, "holes"), read_angle(checker, fields, "tilt", PI));
    let angles = angles?;
    if angles[1] > TAU * (1.0 + 1e-12) {
        let report = error(fields.span("angle"), "a cone's full `angle` is at most 360 deg");
        return checker.fail(report.offer(format!("{} deg", figure(angles[1]))));
    }
    if holes? > MOST_HOLES {
        let report = error(fields.span("holes"), format!("a nozzle can have at most {MOST_HOLES} `holes`"));
        return checker.fail(report.help("so many make a hollow cone: give it an `inner_angle`"));
    }
    let cone = Cone {
        angles: angles.map(|angle| 0.5 * angle),
        radii: radii?,
        swirl: swirl?,
        holes: holes? as u64,
        tilt: tilt?,
        pitch_radius: pitch_radius?,
    };
    if cone.swirl != 0.0 && cone.radii[1] == 0.0 {
        let report = warning(fields.span("swirl"), "a cone from a point has no swirl about its axis");
        checker.record(report.help("give it a `radius`"));
    }
    let is_central = cone.tilt == 0.0 && cone.pitch_radius == 0.0;
    for key in ["holes", "across"].into_iter().filter(|key| is_central && fields.has(key)) {
        let report =
            warning(fields.span(key), format!("`{key}` has no effect, since every hole is on the axis"));
        checker.record(report.help("give them a `tilt` or a `pitch_radius`"));
    }
    Ok(Spread::Cone(cone))
}

fn read_angle(checker: &mut Checker, fields: &Fields, key: &str, most: f64) -> Fallible<f64> {
    match checker.required::<f64>(fields, key)? {
        angle if angle > most * (1.0 + 1e-12) => {
            let report = error(fields.span(key), format!("`{key}` is at most {:.0} deg", most.to_degrees()));
            checker.fail(report.offer(format!("{} deg", figure(angle))))
        }
        angle => Ok(angle),
    }
}

/// The injection velocity: `speed` along the drawn direction, plus the nozzle's own velocity.
pub(super) fn launch(
    checker: &mut Checker,
    fields: &Fields,
    speed: Formula,
    position: &VectorFormula,
) -> Fallible<VectorFormula> {
    let carried = match checker.optional::<VectorFormula>(fields, "velocity")? {
        Some(given) => given.components,
        None => position.components.each_ref().map(|component| component.derivative(Input::Time)),
    };
    let components =
        Cartesian::ALL.map(|axis| &speed.value * Input::DropVelocity(axis) + &carried[axis as usize]);
    Ok(VectorFormula { components, origin: speed.origin })
}

fn read_direction(checker: &mut Checker, fields: &Fields) -> Fallible<VectorFormula> {
    let VectorFormula { components, origin } = checker.required(fields, "direction")?;
    let length = match components.each_ref().map(Expression::as_constant) {
        [Some(x), Some(y), Some(z)] => x.hypot(y).hypot(z).into(),
        _ => components.iter().fold(Expression::constant(0.0), |sum, part| sum + part * part).sqrt(),
    };
    if length.as_constant() == Some(0.0) {
        return checker
            .fail(error(fields.span("direction"), "`direction` points nowhere").offer("(0, 0, 1)"));
    }
    Ok(VectorFormula { components: components.map(|component| component / &length), origin })
}

/// An inner and an outer value.
fn ring(checker: &mut Checker, fields: &Fields, keys: [&str; 2]) -> Fallible<[f64; 2]> {
    let [inner, outer] = keys.map(|key| checker.required::<f64>(fields, key));
    let (inner, outer) = (inner?, outer?);
    if inner > outer {
        let report = error(fields.span(keys[0]), format!("`{}` is above `{}`", keys[0], keys[1]));
        return checker.fail(report.help("swap them, or check their units"));
    }
    Ok([inner, outer])
}

/// The distribution of the parcels' angles that gives the liquid flux its `profile`.
pub(super) fn angular_profile(
    checker: &mut Checker,
    fields: &Fields,
    spread: Spread,
    size_factor: Option<&Formula>,
    parcels: Parcels,
) -> Fallible<Option<Quantiles>> {
    let (given, angle) = (checker.optional::<Formula>(fields, "profile")?, OfDroplet::Angle.input());
    if let Some(given) = &given {
        require_only(checker, fields, "profile", [&given.value], |input| input == angle, "`drop.angle`")?;
    }
    // Parcels with a fixed number of droplets carry liquid in proportion to d³.
    let is_counted = matches!(parcels, Parcels::Size(_));
    let factor = size_factor.map(|it| &it.value).filter(|it| is_counted && it.inputs().contains(&angle));
    if factor.is_some_and(|factor| factor.inputs().len() > 1) {
        let report =
            error(fields.head, "sizes that depend on both the angle and the time need parcels of equal mass");
        return checker.fail(report.help("give `parcel_rate`"));
    }
    let [least, most] = spread.angles();
    if least == most && given.is_some() {
        let report =
            warning(fields.span("profile"), "`profile` has no effect, since all droplets have one angle");
        checker.record(report.help("remove it, or widen the spray"));
    }
    if least == most || (given.is_none() && factor.is_none()) {
        return Ok(None);
    }
    let flux = given.map_or(1.0.into(), |given| given.value) / factor.map_or(1.0.into(), |it| it.powi(3));
    let (mut tape, mut fault) = (Tape::new(&flux), None);
    checker.spend(tape.size() * SAMPLES as usize / 32, fields.span("profile"))?;
    let profile = Quantiles::of_density([least, most], |angle| {
        let flux = tape.evaluate(|_| angle);
        fault = fault.or((!(0.0..f64::INFINITY).contains(&flux)).then_some((angle, flux)));
        flux * if let Spread::Cone(_) = spread { angle.sin() } else { 1.0 }
    });
    let message = match fault {
        Some((angle, flux)) => {
            format!("this spray's flux comes to {} at {} deg", figure(flux), figure(angle.to_degrees()))
        }
        None if profile.mean_diameter.is_nan() => "this `profile` is 0 at every angle".into(),
        None => return Ok(Some(profile)),
    };
    let [least, most] = [least, most].map(|angle| figure(angle.to_degrees()));
    checker.fail(error(fields.span("profile"), message).help(format!(
        "`profile` can't be negative, and sizes must be above 0, for `drop.angle` from {least} deg to {most} deg"
    )))
}

/// Checks that a nozzle stays in the domain, with a nonzero direction, while liquid flows.
pub(super) fn follow_nozzle(
    checker: &mut Checker,
    fields: &Fields,
    injector: &Injector,
    domain: Option<&Domain>,
    end: Option<f64>,
) -> Fallible<()> {
    let Placement::Stream { nozzle, mass_rate } = &injector.placement else { return Ok(()) };
    let aim = nozzle.pattern.iter().flat_map(|it| std::iter::once(&it.direction).chain(&it.across));
    let (moves, turns) = (is_unsteady(&nozzle.position), aim.clone().any(is_unsteady));
    let duration = (injector.until.min(end.unwrap_or(injector.from)) - injector.from).max(0.0);
    let last = if moves || turns { SAMPLES } else { 0 };
    let size = nozzle.formulas().chain([&mass_rate.value]).map(Expression::size).sum::<usize>();
    checker.spend(size * last as usize / 64, fields.head)?;
    let (mut position, mut rate) =
        (VectorTape::new(&nozzle.position.components), Tape::new(&mass_rate.value));
    let mut aim: Vec<_> = aim.map(|vector| VectorTape::new(&vector.components)).collect();
    for time in (0..=last).map(|moment| injector.from + duration * f64::from(moment) / f64::from(SAMPLES)) {
        if last > 0 && rate.evaluate(|_| time) == 0.0 {
            continue;
        }
        let (centre, when) = (position.at(time), (last > 0).then_some(time));
        require_inside(
            checker,
            centre,
            domain,
            ("the injector", when.filter(|_| moves)),
            fields.span("position"),
        )?;
        let Some(direction) = aim.first_mut().map(|direction| direction.at(time)) else { continue };
        let at = when.map_or(String::new(), |time| format!(" at t = {} s", figure(time)));
        if direction.iter().any(|part| part.is_nan()) {
            let report = error(fields.span("direction"), format!("`direction` points nowhere{at}"));
            return checker.fail(report.help("it must have a length while liquid flows"));
        }
        let frame = match aim.get_mut(1) {
            Some(toward) => across_toward(direction, toward.at(time)),
            None => Some(across(direction, 0.0)),
        };
        let Some(frame) = frame else {
            let report = error(fields.span("across"), format!("`across` is along `direction`{at}"));
            return checker.fail(report.help("give it a direction at right angles to the spray's axis"));
        };
        let Some(cone) = nozzle.cone().filter(|it| it.radii[1] + it.pitch_radius > 0.0) else { continue };
        // A tilted disc may dip behind a wall, from which its droplets then start.
        let radius = cone.pitch_radius + cone.radii[1] * cone.tilt.cos().abs();
        let span = fields.span(if cone.pitch_radius > 0.0 { "pitch_radius" } else { "radius" });
        (0..RIM_POINTS).try_for_each(|point| {
            let [outward, _] = turned(frame, TAU * f64::from(point) / f64::from(RIM_POINTS));
            let rim = [0, 1, 2].map(|axis| centre[axis] + radius * outward[axis]);
            require_inside(checker, rim, domain, ("the rim of the cone's disc", when), span)
        })?;
    }
    Ok(())
}

/// Rejects a key whose formulas read an input that `is_known` disallows. `known` lists the allowed ones.
pub(super) fn require_only<'e>(
    checker: &mut Checker,
    fields: &Fields,
    key: &str,
    formulas: impl IntoIterator<Item = &'e Expression>,
    is_known: impl Fn(Input) -> bool,
    known: &str,
) -> Fallible<()> {
    if formulas.into_iter().flat_map(Expression::inputs).all(is_known) {
        return Ok(());
    }
    let report = error(fields.span(key), format!("`{key}` reads what is not known before a droplet is made"));
    checker.fail(report.help(format!("of the droplet it can read only {known}")))
}

/// The keys that give a new droplet its temperature and velocity can't read those.
pub(super) fn require_at_injection(checker: &mut Checker, fields: &Fields) -> Fallible<()> {
    let is_known = |input| match (input, OfDroplet::of(input)) {
        (_, Some(meaning)) => matches!(meaning, OfDroplet::Draw(_) | OfDroplet::Angle),
        (
            Input::DropVelocity(_)
            | Input::DropMass
            | Input::DropTemperature
            | Input::DropAge
            | Input::DropSlip,
            _,
        ) => false,
        _ => true,
    };
    let known = "`drop.d`, `drop.angle`, `drop.id`, `drop.position`, `drop.random` and `drop.gaussian`";
    let keys = ["speed", "velocity", "temperature"].into_iter().filter(|key| fields.has(key));
    all(keys.map(|key| {
        let Some(value) = checker.key_value(fields, key)? else { return Ok(()) };
        require_only(checker, fields, key, value.shape.components(), is_known, known)
    }))
    .map(drop)
}
