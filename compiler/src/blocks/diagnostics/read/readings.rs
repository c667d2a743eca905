//! Columns in formulas. A column means its value in a bin: in the cell being sampled, or in each bin of a profile
//! that a result reads.

use std::collections::{BTreeMap, BTreeSet};

use spray_grammar::{Name, Span};

use super::lookups::look_up;
use super::{ColumnId, Extent, Records, check_once};
use crate::case::{OfPair, Query, ReductionKind, Supplied};
use crate::check::{Attributes, Checker, Scope, Shape, Value};
use crate::ir::{Cartesian, Expression, Input};
use crate::report::{Fallible, Reported, error, listed};
use crate::schema::Dependencies;

impl ColumnId {
    pub(super) fn of(input: Input) -> Option<Self> {
        let Supplied::Column { diagnostic, column } = Supplied::of(input)? else { return None };
        Some(Self { diagnostic: diagnostic.into(), column: column.into() })
    }

    fn input(self) -> Input {
        Supplied::Column { diagnostic: self.diagnostic as u16, column: self.column as u16 }.input()
    }

    pub(super) fn slot(self) -> Expression {
        self.input().into()
    }
}

pub(super) fn inputs(value: &Value) -> BTreeSet<Input> {
    value.shape.components().iter().flat_map(Expression::inputs).collect()
}

impl Extent {
    /// The input that represents its coordinate in a formula.
    pub(super) fn coordinate(&self) -> Input {
        match (self.name.as_str(), self.owner) {
            ("t", _) => Input::Time,
            (_, Some((diagnostic, place))) => ColumnId { diagnostic, column: 1 + place }.input(),
            ("r", _) => Input::Radius,
            ("theta", _) => Input::Angle,
            ("x", _) => Input::Position(Cartesian::X),
            ("y", _) => Input::Position(Cartesian::Y),
            _ => Input::Position(Cartesian::Z),
        }
    }
}

impl Records {
    /// Whether a value depends only on recorded data and, once all diagnostics are checked, on their coordinates.
    pub(super) fn is_recorded(&self, value: &Value) -> bool {
        let coordinates =
            if self.are_finished { Dependencies::PLACE_AND_TIME } else { Dependencies::NOTHING };
        value.attributes.dependencies.without(Dependencies::DEFAULTS | coordinates) == Dependencies::RECORDS
    }

    fn is_coordinate(&self, input: Input) -> bool {
        match ColumnId::of(input) {
            Some(ColumnId { diagnostic, .. }) => {
                self.records[diagnostic].axes.iter().flatten().any(|axis| axis.coordinate() == input)
            }
            None => !matches!(input, Input::Slot(_)),
        }
    }
}

/// Resolves `owner.member`, if that names a diagnostic's column or can mean nothing else.
pub(crate) fn column_value(
    checker: &mut Checker,
    owner: &str,
    member: &Name,
    span: Span,
    scope: Scope,
) -> Option<Fallible<Value>> {
    let diagnostic = *checker.records.by_name.get(owner).filter(|_| !checker.names().is_standard(scope))?;
    let (record, is_reserved) =
        (&checker.records.records[diagnostic], ["gas", "liquid", "drop"].contains(&owner));
    let Some(&column) = record.columns.get(&member.text) else {
        let mut axes =
            record.axes.iter().flatten().filter(|axis| axis.owner.is_some() && record.kind != "series");
        if let Some(axis) = axes.find(|axis| axis.name == member.text) {
            let dependencies = if axis.name == "t" { Dependencies::TIME } else { Dependencies::RECORDS };
            return Some(Ok(Value::scalar(axis.coordinate(), axis.dimension, dependencies)));
        }
        let is_component = ["x", "y", "z", "r", "theta"].contains(&member.text.as_str());
        if is_reserved || is_component && checker.names().has(owner, scope) {
            return None;
        }
        let report = error(member.span, format!("`{owner}` has no column `{}`", member.text));
        let report = report.choose(&member.text, record.columns.keys().map(String::as_str));
        return Some(if record.damaged { Err(Reported) } else { checker.fail(report) });
    };
    if is_reserved && !checker.records.are_finished {
        return None;
    }
    if ["snapshot", "track"].contains(&record.kind.as_str()) {
        let report = error(span, format!("a `{}` can't be read as a number", record.kind));
        return Some(checker.fail(report.help("record it in a `series` or an `average`")));
    }
    if !checker.records.are_open {
        let report = error(span, format!("`{owner}` is a diagnostic, which can't change the solution"));
        return Some(checker.fail(
            report.help("only `result`, `expect` and other diagnostics read it; share a formula with `let`"),
        ));
    }
    check_once(checker, diagnostic);
    let Some(&dimension) = checker.records.records[diagnostic].dimensions.get(column) else {
        let report = error(span, format!("`{owner}` is defined in terms of itself"));
        let report = report.help("columns don't see each other: share a formula with `let`, or take a mean field from another `average`");
        return Some(if checker.records.records[diagnostic].checked.is_some() {
            Err(Reported)
        } else {
            checker.fail(report)
        });
    };
    let record = &checker.records.records[diagnostic];
    let part = |component: usize| ColumnId { diagnostic, column: record.place(column) + component };
    let shape = match record.vectors.contains(&column) {
        true => Shape::Vector([0, 1, 2].map(|component| part(component).slot())),
        false => Shape::Column(part(0)),
    };
    Some(dimension.map(|dimension| Value::new(shape, dimension, Dependencies::RECORDS)))
}

/// Converts a column reference to a scalar expression.
pub(crate) fn as_scalar(value: Value) -> Value {
    match value.shape {
        Shape::Column(column) => Value { shape: Shape::Scalar(column.slot()), ..value },
        _ => value,
    }
}

/// Checks a value that is sampled in cells or at droplets, where it may read running averages.
pub(super) fn sample(checker: &mut Checker, value: Value, subject: &str) -> Fallible<Value> {
    sample_with(checker, value, Dependencies::NOTHING, subject)
}

/// As `sample`, for a value that may also depend on `sees`.
pub(super) fn sample_with(
    checker: &mut Checker,
    value: Value,
    sees: Dependencies,
    subject: &str,
) -> Fallible<Value> {
    let mut value = as_scalar(value);
    let is_unfinished = |input: Input| match ColumnId::of(input) {
        Some(column) => checker.records.records[column.diagnostic].kind != "average",
        None => {
            matches!(input, Input::Slot(_)) && Supplied::of(input).is_none() && OfPair::of(input).is_none()
        }
    };
    if value.sees(Dependencies::RECORDS) && !inputs(&value).into_iter().any(is_unfinished) {
        value.attributes = Attributes {
            dependencies: value.attributes.dependencies.without(Dependencies::RECORDS) | Dependencies::PLACE,
            ..value.attributes
        };
    }
    checker.restrict(value, Dependencies::SAMPLE | sees, subject)
}

/// A value that is known once the run is over, and the diagnostics over whose bins it still varies. It may
/// also depend on the coordinates in `sees`.
pub(super) fn recorded(
    checker: &mut Checker,
    value: Value,
    sees: Dependencies,
    subject: &str,
) -> Fallible<(Value, BTreeSet<usize>)> {
    let value = as_scalar(value);
    checker.scalar_of(&value, subject)?;
    let sees = if value.sees(sees) { Dependencies::RECORDS | sees } else { Dependencies::RECORDS };
    let value = checker.restrict(value, sees, subject)?;
    let (mut numbers, mut profiles) = (BTreeMap::new(), BTreeSet::new());
    for input in inputs(&value) {
        let Some(column) = ColumnId::of(input).filter(|_| !checker.records.is_coordinate(input)) else {
            continue;
        };
        // An average over every axis is one value.
        if checker.records.axes(column.diagnostic)?.is_empty() {
            let query = Query::Reduce(ReductionKind::Mean);
            numbers.insert(input, look_up(checker, column.diagnostic, column.slot(), query, value.span));
        } else {
            profiles.insert(column.diagnostic);
        }
    }
    let shape = value.shape.map(|formula, _| formula.substitute(|input| numbers.get(&input).cloned()));
    Ok((Value { shape, ..value }, profiles))
}

/// The first diagnostic. All must have the same axes, which must include the values' coordinates.
pub(super) fn common_axes(
    checker: &mut Checker,
    values: &[&Value],
    diagnostics: &BTreeSet<usize>,
) -> Fallible<Option<usize>> {
    let coordinates_of = |checker: &Checker, diagnostic: &usize| -> Fallible<Vec<_>> {
        Ok(checker.records.axes(*diagnostic)?.iter().map(|axis| (axis.coordinate(), axis.owner)).collect())
    };
    let each =
        diagnostics.iter().map(|index| coordinates_of(checker, index)).collect::<Fallible<Vec<_>>>()?;
    let names: Vec<_> =
        diagnostics.iter().map(|index| checker.records.records[*index].name.as_str()).collect();
    if each.iter().any(|axes| *axes != each[0]) {
        let report = error(values[0].span, format!("this mixes columns of {}", listed(&names, "and")));
        return checker.fail(report.help("record them in one diagnostic, or read a number from each"));
    }
    let is_foreign = |input: Input| {
        checker.records.is_coordinate(input) && each.iter().flatten().all(|axis| axis.0 != input)
    };
    let Some(value) = values.iter().find(|value| inputs(value).into_iter().any(is_foreign)) else {
        return Ok(diagnostics.first().copied());
    };
    let report = match diagnostics.first() {
        Some(&first) => {
            let axes = checker.records.axes(first)?;
            let axes: Vec<_> = axes.iter().map(|axis| axis.name.as_str()).collect();
            error(value.span, format!("this depends on a coordinate that `{}` does not lie along", names[0]))
                .help(format!("it lies along {}", listed(&axes, "and")))
        }
        None => error(value.span, "this depends on a coordinate, but reads no diagnostic along it")
            .help("use it beside a column that lies along that coordinate"),
    };
    checker.fail(report)
}

/// One number that is known once the run is over.
pub(super) fn final_number(checker: &mut Checker, value: Value, subject: &str) -> Fallible<Value> {
    number_so_far(checker, value, Dependencies::NOTHING, subject)
}

/// As `final_number`, for a value that may also depend on `sees`.
pub(super) fn number_so_far(
    checker: &mut Checker,
    value: Value,
    sees: Dependencies,
    subject: &str,
) -> Fallible<Value> {
    let (value, profiles) = recorded(checker, value, sees, subject)?;
    if profiles.is_empty() && inputs(&value).into_iter().all(|input| ColumnId::of(input).is_none()) {
        return Ok(value);
    }
    let report = error(value.span, format!("{subject} needs one number, but this is a whole column"));
    checker.fail(report.help("read one with `last`, `at`, `crossing`, `slope`, `mean`, `min` or `max`"))
}
