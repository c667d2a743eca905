//! Reading `droplets elsa`: its laws, its nozzle and its mist.

use std::f64::consts::PI;

use spray_grammar::Span;

use super::limits::refuse_beside_elsa;
use crate::blocks::droplets::read::read_stated;
use crate::blocks::material::read::{Role, property, property_at};
use crate::case::{Ambient, CELL_SIZE, Elsa, Evaporation, Formula, Interface, Mist, Nozzle};
use crate::check::{Checker, Chosen, Fields, all};
use crate::ir::{GasField, Input, MixtureField};
use crate::report::{Fallible, Reported, error, figure};

pub(crate) fn read_elsa(checker: &mut Checker, ambient: &Ambient) -> Fallible<Option<Elsa>> {
    let Some(block) = checker.items().block("droplets").filter(|_| checker.items().is_elsa()) else {
        return Ok(None);
    };
    checker.set_evaporation(Err(Reported));
    let fields = &checker.block_fields(block)?;
    let fits = refuse_beside_elsa(checker);
    let (evaporation, interface) = (checker.law(fields, "evaporation"), checker.law(fields, "interface"));
    checker.set_evaporation(evaporation.clone());
    let evaporation = read_stated(checker, evaporation.map(Chosen::stated), |checker, law| {
        if let Some(state) = law.field("state") {
            let place =
                if state.span.start < crate::library::END { fields.span("evaporation") } else { state.span };
            let report = error(place, "`droplets elsa` follows no droplets, so they can't carry a `state`");
            return checker.fail(report.help("choose a law without one, such as `unit_lewis`"));
        }
        let (mass_rate, heat_rate) =
            (checker.stated_mass_rate(law, law.head), checker.required(law, "heat_rate"));
        let [mass_rate, heat_rate] = [("mass_rate", mass_rate), ("heat_rate", heat_rate)]
            .map(|(key, formula)| of_one_cell(checker, law, key, formula?, fields.span("evaporation")));
        Ok(Evaporation { mass_rate: mass_rate?, heat_rate: heat_rate? })
    });
    let interface = read_stated(checker, interface.map(Chosen::stated), |checker, law| {
        let [minimum, equilibrium, time] = ["minimum", "equilibrium", "time"].map(|key| {
            let formula = checker.required(law, key)?;
            of_one_cell(checker, law, key, formula, fields.span("interface"))
        });
        Ok(Interface { minimum: minimum?, equilibrium: equilibrium?, time: time? })
    });
    let schmidt = checker.optional(fields, "schmidt");
    let condensation = checker.optional(fields, "condensation");
    let nozzle = fields.has("nozzle").then(|| read_nozzle(checker, fields, ambient)).transpose();
    let mist = fields.has("mist").then(|| read_mist(checker, fields, ambient)).transpose();
    let interface = fits.and(interface)?.ok_or(Reported)?;
    Ok(Some(Elsa {
        evaporation: evaporation?,
        condensation: condensation?,
        interface,
        schmidt: schmidt?,
        nozzle: nozzle?,
        mist: mist?,
    }))
}

/// Checks that a law of the mixture reads only a cell's state: no single droplet, position or velocity.
fn of_one_cell(
    checker: &mut Checker,
    law: &Fields,
    key: &str,
    formula: Formula,
    chosen: Span,
) -> Fallible<Formula> {
    let is_known = |input| match input {
        Input::Gas(GasField::Mixture(MixtureField::Interface | MixtureField::Diameter)) => key != "minimum",
        Input::Gas(field) => !matches!(field, GasField::Velocity(_) | GasField::Scalar(_)),
        Input::DropDiameter | Input::DropMass | Input::DropTemperature | Input::DropSlip => true,
        other => matches!(other, Input::Time | Input::Pressure | CELL_SIZE),
    };
    if formula.value.inputs().into_iter().all(is_known) {
        return Ok(formula);
    }
    let place = if law.span(key).start < crate::library::END { chosen } else { law.span(key) };
    let report =
        error(place, format!("this `{key}` depends on something that `droplets elsa` can't give it"));
    checker.fail(report.help(
        "it sees `t`, the gas and the liquid, but no place or velocity; of a droplet only `d`, `mass`, `T`, `slip` \
         and `Re`; and a `minimum` can't use the interface itself",
    ))
}

fn liquid_temperature(checker: &mut Checker, fields: &Fields, ambient: &Ambient) -> Fallible<f64> {
    let temperature = checker.optional(fields, "temperature")?.unwrap_or(ambient.temperature);
    let span = fields.span("temperature");
    if checker.materials.has(Role::Liquid, "critical_temperature") {
        let critical =
            property(checker, Role::Liquid, "critical_temperature", span)?.formula.value.as_constant();
        if let Some(critical) = critical.filter(|critical| temperature >= *critical) {
            let [at, critical] = [temperature, critical].map(figure);
            let report = error(
                span,
                format!("there is no liquid at {at} K, above its critical point of {critical} K"),
            );
            return checker.fail(report.help("give the liquid a lower `temperature`"));
        }
    }
    checker.check_range(Role::Liquid, "density", Some(temperature), span);
    Ok(temperature)
}

fn read_nozzle<'a>(checker: &mut Checker<'a>, elsa: &Fields<'a>, ambient: &Ambient) -> Fallible<Nozzle> {
    let fields = &checker.group(elsa, "nozzle")?;
    let numbers = all(["diameter", "discharge_coefficient", "area_coefficient", "from"]
        .map(|key| checker.required::<f64>(fields, key)));
    let (temperature, until) =
        (liquid_temperature(checker, fields, ambient), checker.optional(fields, "until"));
    let key = checker.alternative(fields)?;
    let Formula { value: given, origin } = checker.required(fields, key)?;
    let ([diameter, discharge, contraction, from], temperature) =
        (numbers?.try_into().map_err(|_| Reported)?, temperature?);
    let until = until?.unwrap_or(f64::INFINITY);
    let (is_pressure, back) = (key == "injection_pressure", figure(ambient.pressure));
    let faults = [
        (
            discharge == 0.0,
            "discharge_coefficient",
            "nothing passes a `discharge_coefficient` of 0".into(),
            "a usual one is 0.8",
        ),
        (
            contraction == 0.0,
            "area_coefficient",
            "nothing passes an `area_coefficient` of 0".into(),
            "leave it out for 1",
        ),
        (until <= from, "until", "the nozzle shuts before it opens".into(), "make `until` later than `from`"),
        (
            !is_pressure && fields.has("discharge_coefficient"),
            "discharge_coefficient",
            "with a given `mass_rate`, a `discharge_coefficient` has no effect".into(),
            "remove it: the speed follows from the rate and `area_coefficient`",
        ),
        (
            is_pressure && given.as_constant().is_some_and(|pressure| pressure <= ambient.pressure),
            key,
            format!("this `injection_pressure` is not above the ambient pressure of {back} Pa"),
            "it is absolute: add the ambient pressure to a pressure drop",
        ),
    ];
    let faults = faults.into_iter().filter(|fault| fault.0);
    let reports = faults.map(|(_, key, message, help)| error(fields.span(key), message).help(help));
    let is_sound = checker.fail_if_any(reports);
    let density =
        property_at(checker, Role::Liquid, "density", &temperature.into(), &0.0.into(), fields.head);
    if (temperature + ambient.pressure).is_nan() {
        return Err(Reported);
    }
    refuse_flashing(checker, elsa, fields, temperature, ambient).and(is_sound)?;
    let density = density?.evaluate(|_| ambient.pressure);
    let radius = 0.5 * diameter * f64::sqrt(contraction);
    let speed = match is_pressure {
        true => discharge / contraction * (2.0 / density * (given - Input::Pressure).max(0.0)).sqrt(),
        false => given / (density * PI * radius * radius),
    };
    Ok(Nozzle { radius, speed: Formula { value: speed, origin }, temperature, from, until })
}

/// A flash-boiling jet raises its own pressure, which the low-Mach equations omit.
fn refuse_flashing<'a>(
    checker: &mut Checker<'a>,
    elsa: &Fields<'a>,
    nozzle: &Fields,
    temperature: f64,
    ambient: &Ambient,
) -> Fallible<()> {
    if checker.chosen(elsa, "evaporation")?.0.text == "none" {
        return Ok(());
    }
    let span = nozzle.span("temperature");
    let pressure =
        property_at(checker, Role::Liquid, "vapour_pressure", &temperature.into(), &0.0.into(), span)?;
    if pressure.evaluate(|_| ambient.pressure) < ambient.pressure {
        return Ok(());
    }
    let message = format!(
        "at {} K the liquid boils as it leaves the nozzle, and `droplets elsa` has no model of a flashing jet",
        figure(temperature)
    );
    checker.fail(
        error(span, message).help("give the nozzle a lower `temperature`, or raise the ambient `pressure`"),
    )
}

fn read_mist<'a>(checker: &mut Checker<'a>, elsa: &Fields<'a>, ambient: &Ambient) -> Fallible<Mist> {
    let fields = &checker.group(elsa, "mist")?;
    let (volume_fraction, diameter) =
        (checker.required(fields, "volume_fraction"), checker.optional(fields, "diameter"));
    let temperature = liquid_temperature(checker, fields, ambient)?;
    Ok(Mist { volume_fraction: volume_fraction?, diameter: diameter?, temperature })
}
