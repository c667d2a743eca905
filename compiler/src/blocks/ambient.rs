//! `ambient` and `initial`, and the keys by which any block states a gas.

use crate::blocks::material::read::{Role, saturated};
use crate::blocks::mixture::read::{named_vapours, saturating, shared_vapour};
use crate::case::{Formula, VectorFormula};
use crate::check::{Checker, Fields, Scope, is_unknown};
use crate::ir::{Expression, Input};
use crate::report::{Fallible, Reported, error, figure};
use crate::schema::{Bound, Dependencies, Form, Key, scalar, vector};
use crate::units::Dimension as D;

pub(super) const MOISTURE: &[&str] = &["vapour", "saturation", "humidity"];

pub(super) const TEMPERATURE: Key =
    scalar("temperature", D::TEMPERATURE, "Of the gas.").positive().implied("ambient");

pub(super) const VAPOUR: Key =
    scalar("vapour", D::NONE, "Mass fraction. With a mixture, also `{ NAME = FRACTION, … }`.")
        .within(Bound::Fraction)
        .implied("ambient");

pub(super) const SATURATION: Key = scalar("saturation", D::NONE, "Mass fraction over that at saturation.")
    .within(Bound::Ratio)
    .implied("ambient");

pub(super) const HUMIDITY: Key = scalar("humidity", D::NONE, "Partial pressure over that at saturation.")
    .within(Bound::Ratio)
    .implied("ambient");

#[rustfmt::skip]
pub(crate) const AMBIENT: Form = Form::new("", "The gas that surrounds the domain, and fills it at first.", &[
    scalar("pressure", D::PRESSURE, "Thermodynamic pressure.").positive().or("1 atm"),
    TEMPERATURE.or("20 degC"),
    vector("velocity", D::SPEED, "Of the gas.").or("(0, 0, 0)"),
    vector("gravity", D::ACCELERATION, "Acts on droplets, and on the gas by buoyancy.").or("(0, 0, 0)"),
    VAPOUR.implied("dry"),
    SATURATION.implied("dry"),
    HUMIDITY.implied("dry"),
]).one_of(MOISTURE);

#[rustfmt::skip]
pub(crate) const INITIAL: Form = Form::new("", "The gas at t = 0.", &[
    vector("velocity", D::SPEED, "Of the gas.").seeing(Dependencies::PLACE).implied("ambient"),
    TEMPERATURE.seeing(Dependencies::PLACE),
    VAPOUR.seeing(Dependencies::PLACE),
    SATURATION.seeing(Dependencies::PLACE),
    HUMIDITY.seeing(Dependencies::PLACE),
]).one_of(MOISTURE);

#[derive(Clone, Debug, PartialEq)]
pub struct Ambient {
    pub pressure: f64,
    pub temperature: f64,
    /// Mass fraction.
    pub vapour: f64,
    /// The mass fraction of each of `Mixtures::species`. Every other state of the gas has the same layout.
    pub species: Vec<f64>,
    pub velocity: [f64; 3],
    pub gravity: [f64; 3],
}

/// Formulas of position.
#[derive(Clone, Debug)]
pub struct Initial {
    pub velocity: VectorFormula,
    pub temperature: Formula,
    pub vapour: Formula,
    pub species: Vec<Formula>,
}

pub(crate) fn read_ambient(checker: &mut Checker) -> Fallible<Ambient> {
    let fields = &checker.fields_or_defaults("ambient")?;
    let pressure = checker.required(fields, "pressure");
    checker.set_ambient_pressure(pressure);
    let temperature = checker.required::<f64>(fields, "temperature");
    let vapour = read_moisture(checker, fields, temperature.map(Into::into));
    let constant = |formula: &Formula| formula.value.as_constant().unwrap_or(0.0);
    let mut species = vec![0.0; checker.liquids.mixtures().map_or(0, |mixtures| mixtures.species().len())];
    let given = vapour.iter().flatten().flat_map(|(_, parts)| parts);
    species.iter_mut().zip(given).for_each(|(part, given)| *part = constant(given));
    let vapour = vapour.map(|vapour| vapour.map_or(0.0, |(total, _)| constant(&total)));
    checker.set_ambient_vapour(vapour.unwrap_or(0.0), species.clone());
    let (velocity, gravity) = (checker.required(fields, "velocity"), checker.required(fields, "gravity"));
    let [pressure, temperature, vapour] =
        [pressure, temperature, vapour].map(|it| checker.or_placeholder(it, f64::NAN));
    let [velocity, gravity] = [velocity, gravity].map(|it| checker.or_placeholder(it, [f64::NAN; 3]));
    Ok(Ambient { pressure, temperature, vapour, species, velocity, gravity })
}

/// Whether `ambient` states any vapour, for what is read before it.
pub(crate) fn is_ambient_moist(checker: &mut Checker) -> bool {
    let given: Vec<_> = MOISTURE.iter().filter_map(|key| checker.items().field("ambient", key)).collect();
    given.into_iter().any(|field| {
        let value = field.value.as_ref().and_then(|syntax| checker.operand(syntax, Scope::CASE).ok());
        value.and_then(|value| value.as_constant()) != Some(0.0)
    })
}

/// The total and per-species mass fractions that `vapour`, `saturation` or `humidity` gives at a temperature.
fn read_moisture(
    checker: &mut Checker,
    fields: &Fields,
    temperature: Fallible<Expression>,
) -> Fallible<Option<(Formula, Vec<Formula>)>> {
    let Some(&key) = fields.form.alternatives.iter().find(|key| fields.has(key)) else { return Ok(None) };
    let (span, mixtures) = (fields.span(key), checker.liquids.checked()?);
    let origin = checker.origin(format!("{}.{key}", fields.path), span);
    let count = mixtures.as_ref().map_or(0, |mixtures| mixtures.species().len());
    let stated = |parts: Vec<Expression>| {
        let formula = |value| Formula { value, origin: origin.clone() };
        let total = parts.iter().fold(0.0.into(), |sum, part| sum + part);
        (formula(total), parts.into_iter().take(count).map(formula).collect())
    };
    if let Some(field) = fields.field(key).filter(|field| key == "vapour" && field.value.is_none()) {
        return named_vapours(checker, fields, field).map(|parts| Some(stated(parts)));
    }
    let given = checker.required::<Formula>(fields, key)?.value;
    let parts = match (key, &mixtures) {
        _ if given.as_constant() == Some(0.0) => return Ok(Some(stated(vec![given; count]))),
        ("vapour", None) => return Ok(Some(stated(vec![given]))),
        ("vapour", Some(mixtures)) => {
            return Ok(Some(stated(shared_vapour(checker, mixtures, &given, span)?)));
        }
        ("humidity", None) => vec![saturated(checker, &given, span)?],
        ("humidity", Some(mixtures)) => saturating(checker, mixtures, &given, true, span)?,
        (_, None) => vec![given * saturated(checker, &1.0.into(), span)?],
        (_, Some(mixtures)) => {
            saturating(checker, mixtures, &1.0.into(), false, span)?.iter().map(|it| it * &given).collect()
        }
    };
    let (temperature, pressure) = (temperature?, checker.known().ambient_pressure.ok_or(Reported)??);
    let at_state = |formula: &Expression| {
        formula.substitute(|input| match input {
            Input::Temperature => Some(temperature.clone()),
            Input::Pressure => Some(pressure.into()),
            _ => None,
        })
    };
    let state: (Formula, _) = stated(parts.iter().map(at_state).collect());
    checker.check_range(Role::Liquid, "vapour_pressure", temperature.as_constant(), span);
    match state.0.value.as_constant() {
        Some(fraction) if fraction >= 1.0 => {
            let report = error(
                span,
                format!(
                    "this `{key}` leaves no room for the gas: the liquid boils at this temperature and pressure"
                ),
            );
            checker.fail(report.help("lower it, or give the mass fraction as `vapour`"))
        }
        Some(fraction) if fraction.is_nan() || fraction < 0.0 => {
            let report = error(span, format!("this `{key}` gives a mass fraction of {}", figure(fraction)));
            checker.fail(report.help("check the liquid's `vapour_pressure` at this temperature"))
        }
        _ => Ok(Some(state)),
    }
}

/// Reads a block's temperature, vapour and species. They default to the ambient values.
pub(super) fn read_state(
    checker: &mut Checker,
    fields: &Fields,
    ambient: &Ambient,
) -> (Formula, Formula, Vec<Formula>) {
    let temperature = checker.optional::<Formula>(fields, "temperature");
    let temperature = temperature.map(|given| given.unwrap_or(ambient.temperature.into()));
    let known = temperature.clone().ok().map(|it| it.value).filter(|value| !is_unknown(value));
    let vapour = read_moisture(checker, fields, known.ok_or(Reported));
    let around: Vec<Formula> = ambient.species.iter().map(|part| (*part).into()).collect();
    let vapour = vapour.map(|given| given.unwrap_or((ambient.vapour.into(), around.clone())));
    let (vapour, species) = checker.or_placeholder(vapour, (f64::NAN.into(), around));
    (checker.or_placeholder(temperature, f64::NAN.into()), vapour, species)
}

pub(crate) fn read_initial(checker: &mut Checker, ambient: &Ambient) -> Fallible<Initial> {
    checker.require_grid("initial")?;
    let fields = &checker.fields_or_defaults("initial")?;
    Ok(read_whole_state(checker, fields, ambient))
}

/// As `read_state`, with the velocity.
pub(super) fn read_whole_state(checker: &mut Checker, fields: &Fields, ambient: &Ambient) -> Initial {
    let velocity = checker.optional::<VectorFormula>(fields, "velocity");
    let (temperature, vapour, species) = read_state(checker, fields, ambient);
    let velocity = checker.or_placeholder(velocity, Some([f64::NAN; 3].into()));
    Initial { velocity: velocity.unwrap_or(ambient.velocity.into()), temperature, vapour, species }
}
