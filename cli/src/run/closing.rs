//! The end of a run's log.

use spray_runtime::diagnostics::{Judgement, Measure, Verdict};
use spray_runtime::run::{Status, Summary, machine};

use crate::terminal::{self, count, duration, number, quantity, say};

const NOTABLE_DENSE_MIST: f64 = 0.05;

pub fn show(summary: &Summary) {
    let (steps, time) = (count(summary.steps), number(summary.time, 6));
    match (&summary.reason, summary.status) {
        (Some(reason), Status::Stopped) => {
            say(format_args!("stopped at step {steps}, t = {time} s, as {reason}: go on with `--resume`"));
        }
        (Some(reason), _) => say(format_args!("done at step {steps}, t = {time} s, as {reason}")),
        _ => say(format_args!("done at step {steps}, t = {time} s")),
    }
    say(format_args!("  {}", cost(summary)));
    if summary.dense_mist > NOTABLE_DENSE_MIST {
        let share = 100.0 * summary.dense_mist;
        say(format_args!(
            "  {share:.0} % of the liquid was dense mist, whose coupling is of first order: check with a shorter step"
        ));
    }
    show_results(&summary.verdict, if summary.status == Status::Done { "results" } else { "results so far" });
    let ledger = summary.ledger.to_string();
    if !ledger.is_empty() {
        say(format_args!("ledger\n{}", ledger.trim_end()));
    }
    show_expectations(&summary.verdict);
}

pub fn show_results(verdict: &Verdict, heading: &str) {
    if !verdict.results.is_empty() {
        say(heading);
        verdict.results.iter().for_each(|measure| say(format_args!("  {}", result(measure))));
    }
}

pub fn show_expectations(verdict: &Verdict) {
    for judgement in &verdict.expectations {
        match judgement.holds {
            true => say(format_args!("holds: {}", expectation(judgement))),
            false => terminal::error(format_args!("{}: missed: {}", judgement.place, expectation(judgement))),
        }
    }
}

fn cost(summary: &Summary) -> String {
    let timing = &summary.timing;
    let rate = |rate: Option<f64>, of| rate.map(|rate| format!("{} ns per {of} and step", number(rate, 3)));
    let parts = [
        Some(duration(timing.wall)),
        rate(timing.nanoseconds_per_cell_step(), "cell"),
        rate(timing.nanoseconds_per_droplet_step(), "droplet"),
        timing.peak_memory.map(|bytes| machine::bytes(bytes as f64)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn result(measure: &Measure) -> String {
    let mut text = format!("{} = {}", measure.name, quantity(measure.value, &measure.unit, 6));
    text.extend(measure.uncertainty.map(|error| format!(" ± {}", quantity(error, &measure.unit, 2))));
    text.extend(measure.remark.as_ref().map(|remark| format!(" ({remark})")));
    text
}

fn expectation(judgement: &Judgement) -> String {
    let [left, right] = [judgement.left, judgement.right].map(|side| quantity(side, &judgement.unit, 6));
    let mut text = format!("{} ({left} against {right}", judgement.text);
    text.extend(judgement.remark.as_ref().map(|remark| format!("; {remark}")));
    text + ")"
}
