//! What must hold in any one run.

use crate::case::{MEASURES, Traits};
use crate::run::Record;
use crate::trial::{Fault, ensure};

const IMBALANCE: f64 = 1e-9;
/// These two are in units of `U`.
const REST: f64 = 1e-6;
const RUNAWAY: f64 = 20.0;
/// By this share of their range, temperature and vapour may leave it.
const OVERSHOOT: f64 = 0.01;
/// A gas that is compressed gets no hotter than p^0.3 allows.
const ADIABATIC_EXPONENT: f64 = 0.3;

pub fn check(traits: &Traits, record: &Record) -> Result<(), Fault> {
    let summary = &record.summary;
    ensure(summary["status"] == "done", "step", || {
        format!("only {} s after {} steps", summary["time"], record.steps())
    })?;
    for name in MEASURES.map(|measure| measure.name) {
        ensure(record.column(name).iter().all(|value| value.is_finite()), "NaN", || format!("in `{name}`"))?;
    }
    for (name, account) in summary["ledger"].as_object().into_iter().flatten() {
        let imbalance = account["imbalance"].as_f64().unwrap_or(f64::NAN);
        ensure(imbalance.abs() < IMBALANCE, "ledger", || format!("`{name}` is off by {imbalance:e}"))?;
    }
    let fastest = record.greatest("fastest");
    // Cold mist in hot gas draws it in at hundreds of m/s, but only for a moment.
    let lasting = if traits.is_sudden { record.range_from("fastest", 0.8 * traits.end)[0] } else { fastest };
    ensure(lasting < RUNAWAY + traits.expansion, "runaway", || format!("the gas reaches {fastest} U"))?;
    ensure(fastest < REST || !traits.is_still, "rest", || format!("the gas reaches {fastest:e} U"))?;
    temperature(traits, record)?;
    let boiling = record.greatest("boiling");
    // A vessel whose pressure collapses leaves its droplets superheated for a moment.
    let fall = (1.0 + record.greatest("compression").max(0.0)) / (1.0 + record.least("compression").min(0.0));
    ensure(boiling < 1.05 * fall || traits.may_superheat, "boiling", || {
        format!("a droplet's vapour pressure is {boiling} of the gas's")
    })?;
    // Vapour that condenses leaves its dye behind.
    let most_dye = if traits.is_sudden { f64::INFINITY } else { 1.0 };
    within(record, ["least_dye", "most_dye"], [0.0, most_dye], OVERSHOOT)?;
    within(record, ["driest", "wettest"], [0.0, 1.0], 1e-9)?;
    traits.vapours.iter().map(|given| range(given)).try_for_each(|[least, most]| {
        within(record, ["driest", "wettest"], [least, most], OVERSHOOT * (most - least) + 1e-9)
    })
}

fn range(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(f64::NAN))
}

/// The gas stays between the temperatures that it was given and those of its liquid. Evaporation cools the liquid
/// below them all, but nothing heats it above them, unless vapour condenses.
fn temperature(traits: &Traits, record: &Record) -> Result<(), Fault> {
    within(
        record,
        ["median_liquid"; 2],
        [record.least("coldest_liquid"), record.greatest("hottest_liquid")],
        1e-9,
    )?;
    let Some([least, most]) = traits.temperatures.as_deref().map(range) else { return Ok(()) };
    let compression = [record.least("compression").min(0.0), record.greatest("compression").max(0.0)];
    let ratio = ((1.0 + compression[1]) / (1.0 + compression[0])).powf(ADIABATIC_EXPONENT);
    let least = least.min(record.least("coldest_liquid")) / ratio;
    let most = most.max(record.greatest("hottest_liquid")) * ratio;
    // Droplets may cool and vanish between two rows.
    let chill = if traits.vapours.is_none() { 60.0 } else { 0.0 };
    within(record, ["coldest", "hottest"], [least - chill, most], OVERSHOOT * (most - least) + 0.01)
}

fn within(record: &Record, names: [&str; 2], [least, most]: [f64; 2], margin: f64) -> Result<(), Fault> {
    let (lowest, highest) = (record.least(names[0]), record.greatest(names[1]));
    ensure(lowest >= least - margin, "bounds", || format!("`{}` is {lowest}, below {least}", names[0]))?;
    ensure(highest <= most + margin, "bounds", || format!("`{}` is {highest}, above {most}", names[1]))
}
