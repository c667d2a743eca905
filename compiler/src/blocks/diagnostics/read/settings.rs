//! The settings before a diagnostic's brace: `every`, `from`, `until`, `where` and `over`.

use std::collections::BTreeMap;

use spray_grammar::{Block, Setting, Span};

use super::places::sliced;
use super::readings::sample;
use crate::case::Diagnostic;
use crate::check::{Checker, Scope, Value, all, twice};
use crate::report::{Fallible, Reported, error, figure, listed, warning};
use crate::schema::Bound;
use crate::units::Dimension;

pub(super) struct Settings {
    pub every: Option<f64>,
    pub from: f64,
    pub until: f64,
    pub condition: Option<Value>,
}

pub(super) fn read_settings(checker: &mut Checker, block: &Block) -> Fallible<Settings> {
    let mut given: BTreeMap<&str, &Setting> = BTreeMap::new();
    for setting in &block.settings {
        if let Some(first) = given.insert(&setting.keyword.text, setting) {
            checker.record(
                twice(&format!("`{}`", setting.keyword.text), setting.keyword.span, first.keyword.span)
                    .help("keep one of them"),
            );
        }
    }
    let [every, from, until] =
        [("every", Bound::Positive), ("from", Bound::NotNegative), ("until", Bound::NotNegative)].map(
            |(word, bound)| {
                let Some(setting) = given.get(word) else { return Ok(None) };
                let value = checker.operand(&setting.values[0], Scope::CASE)?;
                checker.constant_of(&value, Dimension::TIME, bound, &format!("`{word}`")).map(Some)
            },
        );
    let condition = given.get("where").map(|setting| {
        let value = checker.operand(&setting.values[0], Scope::CASE)?;
        checker.truth_of(&value, "`where`")?;
        sample(checker, value, "`where`").and_then(|value| sliced(checker, value))
    });
    let (from, until) = (from?.unwrap_or(0.0), until?.unwrap_or(f64::INFINITY));
    if until < from {
        return checker.fail(
            error(given["until"].values[0].span, "`until` is before `from`")
                .help("swap them, or check their units"),
        );
    }
    if let Some(end) = checker.records.end.filter(|end| from > end * (1.0 + 1e-12)) {
        let message =
            format!("this diagnostic starts at {} s, after the run ends at {} s", figure(from), figure(end));
        return checker.fail(error(given["from"].values[0].span, message).help("move `from` or `time.end`"));
    }
    if let Some(every) = every? {
        check_interval(checker, every, [from, until], given["every"].values[0].span);
    }
    Ok(Settings { every: every?, from, until, condition: condition.transpose()? })
}

fn check_interval(checker: &mut Checker, every: f64, [from, until]: [f64; 2], span: Span) {
    let samples = checker.records.end.map_or(0.0, |end| (until.min(end) - from) / every);
    let asks = format!("`every` asks for a sample each {} s", figure(every));
    let report = match checker.records.fixed_step {
        Some(step) if every < 0.999 * step => {
            warning(span, format!("{asks}, but the fixed `step` gives one only each {} s", figure(step)))
                .help("shorten `time.step`, or leave it out: an adaptive step lands on each due time")
        }
        None if samples > Diagnostic::MOST_DUE_TIMES => warning(
            span,
            format!(
                "{asks}, which is too often to shorten the steps for: there are {} due times",
                figure(samples)
            ),
        )
        .help("leave `every` out for a sample at each step"),
        _ => return,
    };
    checker.record(report);
}

/// Which axes an average reduces. Without a grid there are none to keep.
pub(super) fn reduced_axes(checker: &mut Checker, block: &Block) -> Fallible<[bool; 3]> {
    let mut over = [checker.items().is_unbounded(); 3];
    let Some(setting) = block.settings.iter().find(|setting| setting.keyword.text == "over") else {
        return Ok(over);
    };
    if !["average", "spectrum", "structure"].contains(&block.keyword.text.as_str()) {
        let report = error(
            setting.keyword.span,
            format!("`over` belongs to an `average`, not to a `{}`", block.keyword.text),
        );
        return checker.fail(report.help("remove it; to take part of the domain, use `where`"));
    }
    let axes = match checker.items().axis_names() {
        Some(axes) => axes,
        None if checker.items().is_unbounded() => {
            return checker
                .fail(error(setting.keyword.span, "`domain unbounded` has no axes").help("remove `over`"));
        }
        None => return Err(Reported),
    };
    all(setting.values.iter().map(|value| {
        let name = value.as_name().unwrap_or_default();
        match axes.iter().position(|axis| *axis == name) {
            Some(axis) if std::mem::replace(&mut over[axis], true) => {
                checker.fail(error(value.span, format!("`{name}` is given twice")))
            }
            Some(_) => Ok(()),
            None if name == "t" => checker.fail(
                error(value.span, "an average is always over time").help("name only axes of the domain"),
            ),
            None => checker.fail(
                error(value.span, format!("the domain has no axis `{name}`"))
                    .help(format!("it has {}", listed(&axes, "and"))),
            ),
        }
    }))?;
    Ok(over)
}
