//! An injector's `diameter`: one length, or a distribution.

use super::size_table::size_table;
use crate::case::{Distribution, Sizing};
use crate::check::{Checker, Fields};
use crate::report::{Fallible, error};

/// A Rosin–Rammler distribution by mass has unboundedly many droplets as d → 0. If it is sampled by number, this
/// fraction of the mass is left out, unless `min` is given.
const UNCOUNTED_MASS: f64 = 1e-4;

impl Sizing {
    /// The default `min`. `is_resampled` means that the distribution is by mass, but is sampled by number.
    pub(super) fn least(&self, is_resampled: bool) -> f64 {
        match self {
            Self::RosinRammler { size, spread } if is_resampled => size * UNCOUNTED_MASS.powf(1.0 / spread),
            _ => 0.0,
        }
    }
}

/// Whether an injector's `diameter` is a distribution, not a length.
pub(super) fn is_distribution(checker: &Checker, injector: &Fields) -> bool {
    let forms = injector.form.key("diameter").map_or(&[][..], |key| key.forms());
    injector.field("diameter").is_some_and(|field| {
        let name = field.value.as_ref().and_then(|value| value.as_name());
        let is_kind = |name: &str| {
            forms.iter().any(|form| form.name == name) && !checker.names().has(name, injector.scope)
        };
        field.body.is_some() || name.is_some_and(is_kind)
    })
}

pub(super) fn read_distribution<'a>(
    checker: &mut Checker<'a>,
    injector: &Fields<'a>,
    draws_by_mass: bool,
) -> Fallible<Distribution> {
    if !is_distribution(checker, injector) {
        return checker.required(injector, "diameter").map(Distribution::single);
    }
    let fields = &checker.choice(injector, "diameter")?;
    let shape = sizing(checker, fields);
    let by_mass = match fields.form.key("by") {
        Some(_) => checker.choice(fields, "by").map(|choice| choice.form.name == "mass"),
        None => Ok(false),
    };
    let [min, max] = ["min", "max"].map(|key| match fields.form.name {
        "uniform" => checker.required::<f64>(fields, key).map(Some),
        _ => checker.optional(fields, key),
    });
    let (shape, by_mass, given_min, max) = (shape?, by_mass?, min?, max?.unwrap_or(f64::INFINITY));
    let is_resampled = by_mass && !draws_by_mass;
    let min = given_min.unwrap_or(shape.least(is_resampled));
    if max <= min {
        return checker.fail(
            error(fields.span("max"), "`max` must be above `min`").help("swap them, or check their units"),
        );
    }
    let has_unbounded_count = match &shape {
        Sizing::RosinRammler { spread, .. } => *spread <= 3.0,
        Sizing::Table(rows) => rows[0][0] == 0.0 && rows[0][1] + rows[1][1] > 0.0,
        Sizing::Cumulative(rows) => rows[0][0] == 0.0 && rows[1][1] > 0.0,
        _ => false,
    };
    if is_resampled && has_unbounded_count && min == 0.0 {
        let report = error(
            fields.span("min"),
            "by mass, this distribution has countless droplets near a diameter of 0",
        );
        return checker.fail(
            report.help(
                "give it a `min` above 0, or draw parcels of equal mass with `parcel_rate` or `parcels`",
            ),
        );
    }
    let is_far = match shape {
        Sizing::Normal { mean, deviation } => min >= mean + 6.0 * deviation || max < mean - 6.0 * deviation,
        Sizing::Single(diameter) => min >= diameter || max < diameter,
        _ => false,
    };
    let distribution = Distribution { shape, by_mass, min, max };
    if is_far || !distribution.quantiles(draws_by_mass).mean_volume.is_normal() {
        let report =
            error(fields.head, "next to no droplets of this distribution lie between `min` and `max`");
        return checker.fail(report.help("check the units"));
    }
    Ok(distribution)
}

fn sizing<'a>(checker: &mut Checker<'a>, fields: &Fields<'a>) -> Fallible<Sizing> {
    let mut pair = |keys: [&str; 2]| {
        let [first, second] = keys.map(|key| checker.required::<f64>(fields, key));
        Ok((first?, second?))
    };
    match fields.form.name {
        "normal" | "lognormal" => {
            pair(["mean", "deviation"]).map(|(mean, deviation)| match fields.form.name {
                _ if deviation <= 1e-12 * mean => Sizing::Single(mean),
                "normal" => Sizing::Normal { mean, deviation },
                _ => Sizing::Lognormal { mean, deviation },
            })
        }
        "rosin_rammler" => {
            pair(["size", "spread"]).map(|(size, spread)| Sizing::RosinRammler { size, spread })
        }
        "uniform" => Ok(Sizing::Uniform),
        _ => size_table(checker, fields),
    }
}
