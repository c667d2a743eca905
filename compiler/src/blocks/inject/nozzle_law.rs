//! The speed and sizes of the droplets from a cone or a fan: given directly, or by a `law nozzle`.

use spray_grammar::Span;

use super::nozzle::require_only;
use super::sizes::{is_distribution, read_distribution};
use crate::blocks::material::read::{Vapours, ideal_density};
use crate::case::{Ambient, Distribution, Formula, OfDroplet, Sizing, Spread, Tape};
use crate::check::{Checker, Fields, Site};
use crate::ir::{GasField, Input};
use crate::report::{Fallible, Reported, error, figure};

/// The number of times sampled to find a stream's peak.
const SAMPLES: u32 = 256;

pub(super) struct Atomisation {
    pub speed: Formula,
    pub diameter: Distribution,
    pub size_factor: Option<Formula>,
}

pub(super) struct Stream<'s> {
    pub spread: Spread,
    pub mass_rate: &'s Formula,
    pub temperature: Option<&'s Formula>,
    pub ambient: &'s Ambient,
    /// The start and end of the flow, within the run.
    pub window: [f64; 2],
    pub draws_by_mass: bool,
}

impl Stream<'_> {
    fn peak(&self) -> f64 {
        let ([from, until], mut rate) = (self.window, Tape::new(&self.mass_rate.value));
        let times =
            (0..SAMPLES).map(|moment| from + (until - from) * (f64::from(moment) + 0.5) / f64::from(SAMPLES));
        let rates = times.map(|time| (time, rate.evaluate(|_| time)));
        rates.max_by(|one, other| one.1.total_cmp(&other.1)).map_or(from, |peak| peak.0)
    }
}

pub(super) fn atomisation<'a>(
    checker: &mut Checker<'a>,
    fields: &Fields<'a>,
    stream: &Stream,
) -> Fallible<Atomisation> {
    let factor = size_formula(checker, fields, "size_factor");
    let law = if fields.has("nozzle") { checker.law(fields, "nozzle")?.stated() } else { None };
    let (speed, diameter, size) = match law {
        Some(law) => {
            let [speed, size] = by_law(checker, fields, &law, stream)?;
            let (spread, typical) =
                (checker.required(&law, "spread"), typical_size(checker, &size, law.head, stream)?);
            let shape = Sizing::RosinRammler { size: typical, spread: spread? };
            let min = shape.least(!stream.draws_by_mass);
            let diameter = Distribution { shape, by_mass: true, min, max: f64::INFINITY };
            (Ok(speed), Ok(diameter), Some(Formula { value: size.value / typical, ..size }))
        }
        None if is_distribution(checker, fields) => (
            checker.required(fields, "speed"),
            read_distribution(checker, fields, stream.draws_by_mass),
            None,
        ),
        None => {
            let (speed, size) =
                (checker.required(fields, "speed"), size_formula(checker, fields, "diameter")?);
            let typical = typical_size(checker, &size, fields.span("diameter"), stream)?;
            (speed, Ok(Distribution::single(typical)), Some(Formula { value: size.value / typical, ..size }))
        }
    };
    let factors = [factor?].into_iter().chain(size).filter(|it| it.value.as_constant() != Some(1.0));
    let size_factor = factors.reduce(|one, other| Formula { value: one.value * other.value, ..other });
    Ok(Atomisation { speed: speed?, diameter: diameter?, size_factor })
}

fn size_formula(checker: &mut Checker, fields: &Fields, key: &str) -> Fallible<Formula> {
    let formula: Formula = checker.required(fields, key)?;
    let is_known = |input| [Input::Time, OfDroplet::Angle.input()].contains(&input);
    require_only(checker, fields, key, [&formula.value], is_known, "`drop.angle`").map(|()| formula)
}

/// A size at the stream's peak, in the middle of its angles.
fn typical_size(checker: &mut Checker, size: &Formula, span: Span, stream: &Stream) -> Fallible<f64> {
    let ([least, most], time) = (stream.spread.angles(), stream.peak());
    match size.value.evaluate(|input| if input == Input::Time { time } else { 0.5 * (least + most) }) {
        typical if typical > 0.0 && typical.is_finite() => Ok(typical),
        other => {
            let message =
                format!("these droplets' size comes to {} m at t = {} s", figure(other), figure(time));
            checker.fail(error(span, message).help("it must be above 0 while liquid flows"))
        }
    }
}

/// The law's speed and size, in the ambient gas.
fn by_law<'a>(
    checker: &mut Checker<'a>,
    fields: &Fields,
    law: &Fields<'a>,
    stream: &Stream,
) -> Fallible<[Formula; 2]> {
    if let Some(key) = ["speed", "diameter"].into_iter().find(|key| fields.has(key)) {
        let report = error(fields.span(key), format!("the law of `nozzle` gives the {key} too"));
        return checker.fail(report.also(fields.span("nozzle"), "the law").help("remove one of them"));
    }
    let Spread::Cone(cone) = stream.spread else { return Err(Reported) };
    let sheet = if cone.angles[0] > 0.0 { cone.angles[0] + cone.angles[1] } else { 2.0 * cone.angles[1] };
    checker.set_site(Site::NozzleLaw {
        mass_rate: &stream.mass_rate.value / cone.holes as f64,
        angle: sheet,
        scope: law.scope,
    });
    let stated = ["speed", "size"].map(|key| checker.required::<Formula>(law, key));
    checker.set_site(Site::Nozzle);
    let ([speed, size], ambient) = (stated, stream.ambient);
    let (speed, size) = (speed?, size?);
    let needs_density =
        [&speed, &size].iter().any(|it| it.value.inputs().contains(&Input::Gas(GasField::Density)));
    let density =
        if needs_density { ideal_density(checker, Vapours::Ambient, law.head)? } else { f64::NAN.into() };
    let liquid = stream.temperature.map_or(ambient.temperature.into(), |given| given.value.clone());
    let in_ambient = |formula: Formula| {
        let value = formula.value.substitute(|input| match input {
            Input::Gas(GasField::Density) => Some(density.clone()),
            Input::DropTemperature => Some(liquid.clone()),
            _ => None,
        });
        let value = value.substitute(|input| match input {
            Input::Temperature | Input::Gas(GasField::Temperature) => Some(ambient.temperature.into()),
            Input::Vapour | Input::Gas(GasField::Vapour) => Some(ambient.vapour.into()),
            Input::Gas(GasField::Species(index)) => Some(ambient.species[usize::from(index)].into()),
            Input::Gas(GasField::Velocity(axis)) => Some(ambient.velocity[axis as usize].into()),
            Input::Pressure => Some(ambient.pressure.into()),
            _ => None,
        });
        Formula { value, ..formula }
    };
    let stated = [speed, size].map(in_ambient);
    let is_known = |input| [Input::Time, OfDroplet::Angle.input()].contains(&input);
    let known = "`drop.angle`, and a `drop.T` that depends on time alone";
    require_only(checker, fields, "nozzle", stated.iter().map(|it| &it.value), is_known, known)
        .map(|()| stated)
}
