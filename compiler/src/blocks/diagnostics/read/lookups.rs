//! Lookups: numbers read from finished diagnostics. In a formula each is a slot.

use spray_grammar::Span;

use super::places::probe;
use super::readings::{common_axes, final_number, recorded};
use super::{ColumnId, Extent, Record, Records, component_formula};
use crate::case::{Formula, Lookup, Query, ReductionKind};
use crate::check::{Call, Checker, Value, all, amount};
use crate::ir::{Expression, Input, Node};
use crate::report::{Fallible, Reported, error, listed};
use crate::schema::Dependencies;
use crate::units::Dimension;

impl Records {
    pub(super) fn axes(&self, diagnostic: usize) -> Fallible<Vec<Extent>> {
        self.records[diagnostic].axes.clone()
    }

    /// The first diagnostic with batches among those that a formula reads.
    fn average_behind(&self, formula: &Expression) -> Option<usize> {
        let slots = formula.inputs().into_iter().filter_map(|input| match input {
            Input::Slot(slot) => self.lookups.get(slot as usize),
            _ => None,
        });
        slots.map(|lookup| lookup.diagnostic).find(|index| self.records[*index].kind != "series")
    }
}

/// Adds a lookup, and returns its slot. `span` is the profile's.
pub(super) fn look_up(
    checker: &mut Checker,
    diagnostic: usize,
    profile: Expression,
    query: Query,
    span: Span,
) -> Expression {
    let record = &checker.records.records[diagnostic];
    let is_it = |column: usize| matches!(profile.node(), Node::Input(input) if ColumnId::of(*input) == Some(ColumnId { diagnostic, column }));
    let column = record.columns.iter().find(|(_, column)| is_it(record.place(**column)));
    let name = column.map(|(column, _)| format!("{}.{column}", record.name));
    let origin = checker.origin(name.as_deref().or(checker.brief(span)).unwrap_or(&record.name), span);
    checker.records.lookups.push(Lookup { diagnostic, profile: Formula { value: profile, origin }, query });
    Input::Slot(checker.records.lookups.len() as u32 - 1).into()
}

fn read_number(
    checker: &mut Checker,
    diagnostic: usize,
    profile: &Value,
    query: Query,
    dimension: Dimension,
) -> Value {
    let slot = look_up(checker, diagnostic, profile.shape.components()[0].clone(), query, profile.span);
    Value::scalar(slot, dimension, Dependencies::RECORDS)
}

/// Checks a formula of one diagnostic's columns. Also returns that diagnostic, or `None` for a single number.
fn as_profile(checker: &mut Checker, call: Call, value: Value) -> Fallible<(Value, Option<usize>)> {
    let (value, diagnostics) = recorded(checker, value, Dependencies::PLACE_AND_TIME, &call.subject())?;
    common_axes(checker, &[&value], &diagnostics).map(|diagnostic| (value, diagnostic))
}

/// The profile along the axes that `at` leaves free, as a diagnostic of its own.
fn section(
    checker: &mut Checker,
    diagnostic: usize,
    value: &Value,
    at: Vec<Option<Formula>>,
) -> Fallible<Value> {
    let index = checker.records.records.len();
    if index > usize::from(u16::MAX) {
        return checker
            .fail(error(value.span, "the case cuts too many profiles").help("name them with `let`"));
    }
    let axes = checker.records.axes(diagnostic)?.into_iter().zip(&at).filter(|(_, at)| at.is_none());
    checker.records.records.push(Record {
        name: checker.records.records[diagnostic].name.clone(),
        kind: "section".into(),
        columns: Default::default(),
        dimensions: vec![Ok(value.dimension)],
        vectors: vec![],
        damaged: false,
        axes: Ok(axes.map(|(axis, _)| axis).collect()),
        is_started: true,
        checked: None,
    });
    read_number(checker, diagnostic, value, Query::Section(at), value.dimension);
    Ok(Value::scalar(
        ColumnId { diagnostic: index, column: 0 }.slot(),
        value.dimension,
        Dependencies::RECORDS,
    ))
}

pub(super) fn uncertainty(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let [value] = checker.positional(call)?;
    let value = final_number(checker, value, "`uncertainty`")?;
    let Some(diagnostic) = checker.records.average_behind(&value.shape.components()[0]) else {
        let report = error(value.span, "this reads no average, so it has no standard error");
        return checker.fail(report.help("errors come from the batches of an `average` or a `histogram`"));
    };
    Ok(read_number(checker, diagnostic, &value, Query::Uncertainty, value.dimension))
}

/// `mean`, `std`, `min`, `max` or `integral` over the rows or bins of a diagnostic.
pub(super) fn reduce_profile(
    checker: &mut Checker,
    call: Call,
    value: Value,
    kind: ReductionKind,
) -> Fallible<Value> {
    let (value, diagnostic) = as_profile(checker, call, value)?;
    let axes = diagnostic.map_or(Ok(Vec::new()), |diagnostic| checker.records.axes(diagnostic))?;
    let dimension = match (kind, axes.as_slice()) {
        (ReductionKind::Integral, [axis]) => value.dimension * axis.dimension,
        (ReductionKind::Integral, _) => {
            let report = error(value.span, "`integral` of a finished diagnostic needs values along one axis");
            return checker.fail(report.help("integrate over the others inside the diagnostic"));
        }
        (ReductionKind::Sum | ReductionKind::Density, _) => {
            let report = error(call.span, format!("`{}` can't read a finished diagnostic", call.name));
            return checker
                .fail(report.help(
                    "use `last`, `at`, `crossing`, `slope`, `mean`, `std`, `min`, `max` or `integral`",
                ));
        }
        _ => value.dimension,
    };
    match diagnostic {
        Some(diagnostic) => Ok(read_number(checker, diagnostic, &value, Query::Reduce(kind), dimension)),
        None if kind == ReductionKind::Deviation => checker.fail(
            error(value.span, "`std` needs a column, but this is one value")
                .help("take `std` inside the diagnostic"),
        ),
        None => Ok(value),
    }
}

/// `last`, `at`, `crossing` or `slope`. Of anything that is not recorded, `at` is a probe.
pub(super) fn lookup_call(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let Some((first, arguments)) = call.arguments.split_first().filter(|(first, _)| first.label.is_none())
    else {
        return checker.fail(call.misuse(call.span, format!("`{}` needs a diagnostic's column", call.name)));
    };
    let (value, rest) = (checker.operand(&first.value, call.scope)?, Call { arguments, ..call });
    match (checker.records.is_recorded(&value), call.name) {
        (true, _) => {}
        (false, "at") => return probe(checker, call, value, rest),
        _ => {
            let message = format!(
                "`{}` needs a diagnostic's column, but this is {}",
                call.name,
                value.shape.in_words()
            );
            return checker.fail(call.misuse(value.span, message));
        }
    }
    let (value, diagnostic) = as_profile(checker, call, value)?;
    let Some(diagnostic) = diagnostic else {
        return match (call.name, arguments) {
            ("last", []) => Ok(value),
            _ => checker.fail(
                error(value.span, format!("`{}` needs a column, but this is one value", call.name))
                    .help("use it by itself"),
            ),
        };
    };
    let axes = checker.records.axes(diagnostic)?;
    let names: Vec<&str> = axes.iter().map(|axis| axis.name.as_str()).collect();
    // Axes of one cell are ignored, so such a profile still counts as a line.
    let lines: Vec<_> = axes.iter().filter(|axis| !axis.has_one_cell || axes.len() == 1).collect();
    let (query, dimension) = match (call.name, lines.as_slice()) {
        ("last", _) if checker.records.records[diagnostic].kind != "series" => {
            return checker.fail(
                error(call.span, "`last` reads only a series").help("use `at`, `mean`, `min` or `max`"),
            );
        }
        ("last", _) if !arguments.is_empty() => {
            return checker.fail(call.misuse(call.span, "`last` takes one argument".into()));
        }
        ("last", _) => (Query::Last, value.dimension),
        ("at", _) => match read_coordinates(checker, rest, &axes)? {
            at if at.iter().any(Option::is_none) => return section(checker, diagnostic, &value, at),
            at => (Query::At(at.into_iter().flatten().collect()), value.dimension),
        },
        ("crossing", [axis]) => (crossing(checker, rest, value.dimension)?, axis.dimension),
        ("slope", [axis]) => (slope(checker, rest, axis)?, value.dimension / axis.dimension),
        _ => {
            let report = error(
                value.span,
                format!(
                    "`{}` needs values along one axis, but these lie along {}",
                    call.name,
                    listed(&names, "and")
                ),
            );
            return checker
                .fail(report.help("reduce the others with `over`, and pick a line with `at` or `where`"));
        }
    };
    Ok(read_number(checker, diagnostic, &value, query, dimension))
}

fn crossing(checker: &mut Checker, call: Call, dimension: Dimension) -> Fallible<Query> {
    let (plain, labelled) = checker.arguments(call, &["level"])?;
    let levels: Vec<Value> = plain.into_iter().chain(labelled.into_iter().flatten()).collect();
    let [level] = levels.as_slice() else {
        return checker.fail(call.misuse(call.span, "`crossing` takes a column and a level".into()));
    };
    lookup_argument(checker, level, dimension, "the level of `crossing`").map(Query::Crossing)
}

fn slope(checker: &mut Checker, call: Call, axis: &Extent) -> Fallible<Query> {
    let (plain, ends) = checker.arguments(call, &["from", "to"])?;
    if let Some(stray) = plain.first() {
        return checker.fail(call.misuse(stray.span, "the ends of `slope` need their labels".into()));
    }
    let ends = all(ends.iter().map(|end| {
        end.as_ref()
            .map(|end| lookup_argument(checker, end, axis.dimension, "this end of `slope`"))
            .transpose()
    }))?;
    let [from, to] = [0, 1].map(|side| {
        ends[side].as_ref().map_or(axis.range.map(|range| range[side]), |end| end.value.as_constant())
    });
    let [lowest, highest] = axis.range.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    if from.zip(to).is_some_and(|(from, to)| from.max(lowest) >= to.min(highest)) {
        return checker.fail(
            error(call.span, "no part of the diagnostic lies between `from` and `to`").help(axis.in_words()),
        );
    }
    Ok(Query::Slope { from: ends[0].clone(), to: ends[1].clone() })
}

/// A lookup's argument, which may itself be read from a diagnostic.
fn lookup_argument(
    checker: &mut Checker,
    value: &Value,
    dimension: Dimension,
    subject: &str,
) -> Fallible<Formula> {
    checker.quantity_of(value, dimension, subject)?;
    let value = final_number(checker, value.clone(), subject)?;
    Ok(component_formula(checker, &value, 0, subject.replace('`', "")))
}

/// The arguments of `at`. A sole axis needs no label, and an axis of one cell needs no value.
fn read_coordinates(checker: &mut Checker, call: Call, axes: &[Extent]) -> Fallible<Vec<Option<Formula>>> {
    let (plain, mut given) =
        checker.arguments(call, &axes.iter().map(|axis| axis.name.as_str()).collect::<Vec<_>>())?;
    match (plain.as_slice(), given.as_mut_slice()) {
        ([], _) => {}
        ([only], [slot @ None]) => *slot = Some(only.clone()),
        ([stray, ..], _) => {
            return checker
                .fail(call.misuse(stray.span, "this coordinate needs the name of its axis".into()));
        }
    }
    let leaves_a_profile = checker.records.are_finished && given.iter().any(Option::is_some);
    all(axes.iter().zip(given).map(|(axis, given)| {
        let Some(value) = given else {
            return match axis.range {
                Some([from, to]) if axis.has_one_cell => Ok(Some((0.5 * (from + to)).into())),
                None => Err(Reported),
                Some(_) if leaves_a_profile => Ok(None),
                Some(_) => checker.fail(
                    error(call.span, format!("`at` needs `{}:`", axis.name))
                        .help("give a coordinate on each axis that the diagnostic keeps"),
                ),
            };
        };
        let formula = lookup_argument(checker, &value, axis.dimension, &format!("`{}:`", axis.name))?;
        match (formula.value.as_constant(), axis.range) {
            (Some(at), Some([from, to]))
                if axis.name != "theta"
                    && (at - 0.5 * (from + to)).abs()
                        > 0.5 * (to - from) + 1e-9 * to.abs().max(from.abs()) =>
            {
                checker.fail(
                    error(value.span, format!("{} is outside the diagnostic", amount(at, axis.dimension)))
                        .help(axis.in_words()),
                )
            }
            _ => Ok(Some(formula)),
        }
    }))
}

impl Extent {
    fn in_words(&self) -> String {
        match self.range {
            Some([from, to]) => format!(
                "its `{}` goes from {} to {}",
                self.name,
                amount(from, self.dimension),
                amount(to, self.dimension)
            ),
            None => "`from` must be below `to`".into(),
        }
    }
}
