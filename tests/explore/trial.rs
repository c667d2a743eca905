//! Tries one case by itself, and in one other way that must not change its results.

use std::sync::atomic::Ordering;

use crate::case::{Case, Geometry, MEASURES, Measure, Model, OVERRUN, Traits, View};
use crate::choices::Choices;
use crate::physics;
use crate::run::{Folder, MOST_STEPS, Record, Stop, UNDER_VALGRIND};

/// Shares of a measure's scale: where only round-off differs, and where the steps or the parcels do.
const ROUND_OFF: f64 = 1e-6;
const ACCURACY: f64 = 0.02;
/// For a run that says that over `DILUTE` of its liquid was dense mist, which is coupled at first order.
const DENSE_ACCURACY: f64 = 0.1;
const DILUTE: f64 = 0.05;
/// Runs that draw other random numbers may differ by this over the root of their particles' count, too.
const SCATTER: f64 = 4.0;
/// A change of a case's speeds and liquid that is as small as round-off, and how many times its effect is allowed.
const LAST_DIGITS: f64 = 1e-14;
const CHAOS: f64 = 10.0;
const STEPS_UNDER_VALGRIND: usize = 5;
const ONE_THREAD: [&str; 2] = ["--threads", "1"];

/// The comparisons in which only round-off differs.
const EXACT: [&str; 3] = ["resume", "ranks", "symmetry"];

pub enum Verdict {
    Passes,
    /// It agrees only within what a change of its own speeds and liquid by `ACCURACY` does, or by `LAST_DIGITS`.
    IsSensitive,
    /// It keeps the physics, and says itself that its results depend on its parcels.
    Warns,
}

pub struct Fault {
    /// The check that failed, or `REFUSED`.
    pub check: &'static str,
    pub detail: String,
    /// The case that it was compared with.
    pub other: Option<Box<Case>>,
}

pub const REFUSED: &str = "refused";

pub fn ensure(holds: bool, check: &'static str, detail: impl FnOnce() -> String) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault { check, detail: detail(), other: None }) }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Refused(detail) => Self { check: REFUSED, detail, other: None },
            Stop::Failed(detail) => Self { check: "failure", detail, other: None },
        }
    }
}

/// The comparison is drawn, unless `only` names the check that is wanted.
pub fn try_case(choices: &Choices, only: Option<&'static str>) -> Result<Verdict, Fault> {
    let case = Case::new(choices, View::PLAIN);
    if UNDER_VALGRIND.load(Ordering::Relaxed) {
        Folder::new(&case).run(STEPS_UNDER_VALGRIND, &ONE_THREAD)?;
        return Ok(Verdict::Passes);
    }
    let record = Folder::new(&case).run(MOST_STEPS, &ONE_THREAD)?;
    physics::check(&case.traits, &record)?;
    let comparisons = comparisons(&case.traits);
    let drawn = comparisons[(choices.between("comparison", 0.0, 0.999) * comparisons.len() as f64) as usize];
    let check = only.unwrap_or(drawn);
    if !comparisons.contains(&check) {
        return Ok(Verdict::Passes);
    }
    let view = view(choices, check, &case.traits, &record);
    let other = Case::new(choices, view);
    let nudge = if EXACT.contains(&check) { LAST_DIGITS } else { ACCURACY };
    let nudged = [-nudge, nudge].map(|nudge| Case::new(choices, View { nudge, ..view }));
    compare(check, &other, &nudged, &record).map_err(|fault| Fault {
        check,
        detail: if fault.check == check {
            fault.detail
        } else {
            format!("{}: {}", fault.check, fault.detail)
        },
        other: Some(Box::new(other)),
    })
}

/// Each as often as it is to be drawn.
fn comparisons(traits: &Traits) -> Vec<&'static str> {
    let is_random = traits.is_born_at_random || traits.moves_at_random;
    let all = [
        ("shorter step", 4, !traits.is_violent),
        ("resume", 1, true),
        ("ranks", 1, traits.cells[2] >= if traits.model == Model::Elsa { 8 } else { 3 }),
        (
            "symmetry",
            3,
            traits.geometry == Geometry::Box && !is_random && !traits.is_stirred && !traits.is_furnished,
        ),
        (
            "drift",
            3,
            traits.flat_axis.is_some() && !traits.has_inlet && !traits.is_furnished && !traits.is_violent,
        ),
        ("parcels", 1, traits.takes_parcels && !traits.is_violent),
    ];
    all.into_iter()
        .flat_map(|(name, weight, applies)| std::iter::repeat_n(name, weight * usize::from(applies)))
        .collect()
}

fn view(choices: &Choices, check: &str, traits: &Traits, record: &Record) -> View {
    let longer = View { overruns: true, ..View::PLAIN };
    match check {
        "shorter step" => {
            // A tenth of the usual step, or a third in a long run.
            let mut steps: Vec<f64> = record.column("t").windows(2).map(|pair| pair[1] - pair[0]).collect();
            steps.sort_by(f64::total_cmp);
            let usual = steps[steps.len() / 2].min(traits.end / steps.len() as f64);
            let step = (traits.end / 400.0).clamp(usual / 10.0, usual / 3.0);
            View { step: Some(step.min(traits.end / 100.0)), ..longer }
        }
        "symmetry" => {
            let orders = [[1, 0, 2], [0, 1, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0], [0, 2, 1]];
            let axes = choices.pick("order", &orders[..if traits.has_inlet { 2 } else { 6 }]);
            let is_mirrored = |axis: usize| {
                (axis < 2 || !traits.has_inlet) && choices.chance(&format!("mirror {axis}"), 50)
            };
            View { axes, is_mirrored: [0, 1, 2].map(is_mirrored), ..View::PLAIN }
        }
        "drift" => View { drift: 1.5, ..longer },
        "parcels" => View { parcels: 4, ..longer },
        _ => View::PLAIN,
    }
}

/// Where that falls short of the accuracy, the case may be merely sensitive: `nudged` are then run too.
fn compare(check: &'static str, other: &Case, nudged: &[Case; 2], record: &Record) -> Result<Verdict, Fault> {
    let (folder, traits) = (Folder::new(other), &other.traits);
    let steps = 11 * MOST_STEPS;
    let second = match check {
        "resume" => {
            folder.run(record.steps().div_ceil(2), &ONE_THREAD)?;
            folder.run(steps, &["--resume", "--threads", "2"])?
        }
        "ranks" => {
            folder.run(steps, &["--ranks", if traits.cells[2] == 6 { "3" } else { "2" }, "--threads", "1"])?
        }
        _ => folder.run(steps, &ONE_THREAD)?,
    };
    physics::check(traits, &second)?;
    if check == "resume" {
        return agree(check, traits, record, &[second]).map(|()| Verdict::Passes);
    }
    if !EXACT.contains(&check) && [record, &second].iter().any(|run| run.warns_of("number of parcels")) {
        return Ok(Verdict::Warns);
    }
    let mut others = vec![second];
    if agree(check, traits, record, &others).is_ok() {
        return Ok(Verdict::Passes);
    }
    for case in nudged {
        others.push(Folder::new(case).run(steps, &ONE_THREAD)?);
    }
    agree(check, traits, record, &others).map(|()| Verdict::IsSensitive)
}

/// Whether each measure ends within the tolerance of the range that the other runs give.
fn agree(check: &'static str, traits: &Traits, record: &Record, others: &[Record]) -> Result<(), Fault> {
    let is_redrawn = traits.moves_at_random || traits.is_born_at_random && check == "parcels";
    let scatter = if is_redrawn { SCATTER / f64::from(traits.particles).sqrt() } else { 0.0 };
    let is_dense = [record, &others[0]].iter().any(|run| run.summary["dense_mist"].as_f64() > Some(DILUTE));
    let tolerance = match check {
        "resume" => 0.0,
        "ranks" | "symmetry" => ROUND_OFF,
        _ => scatter + if is_dense { DENSE_ACCURACY } else { ACCURACY },
    };
    for measure in &MEASURES {
        let (name, Some(value)) = (measure.name, record.column(measure.name).last()) else { continue };
        let last = |other: &Record| other.column(name).last().copied().unwrap_or(f64::NAN);
        let range = |other: &Record| match (EXACT.contains(&check), others) {
            (true, [second, lower, higher]) => {
                let spread = CHAOS * (last(higher) - last(lower)).abs();
                [last(second) - spread, last(second) + spread]
            }
            (true, _) => [last(other); 2],
            // A droplet may leave or vanish a moment before the end or after it.
            (false, _) => other.range_from(name, (1.0 - OVERRUN) * traits.end),
        };
        let [least, greatest] = others
            .iter()
            .map(range)
            .reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])])
            .unwrap_or([f64::NAN; 2]);
        let (miss, scale) = ((least - value).max(value - greatest), scale(measure, [record, &others[0]]));
        ensure(miss <= tolerance * scale, check, || {
            let middle = 0.5 * (least + greatest);
            format!(
                "`{name}` is {value:e} and {middle:e}, which is off by {:.2e} of {scale:.3e}",
                miss / scale
            )
        })?;
    }
    Ok(())
}

fn scale(measure: &Measure, records: [&Record; 2]) -> f64 {
    let size = |name| {
        records.map(|record| record.greatest(name).max(-record.least(name))).into_iter().fold(0.0, f64::max)
    };
    size(measure.scale).max(measure.floor * if measure.is_of_liquid { size("mass") } else { 1.0 })
}
