//! The columns of each kind of diagnostic.

use std::collections::BTreeMap;

use spray_grammar::{Block, ExpressionKind, Field, Span};

use super::readings::sample;
use super::reductions::{placed, population_of, take_reductions};
use super::{Extent, component_formula};
use crate::case::{NamedFormula, PROBABILITY_DENSITY, Population, Reduced, ReductionKind, SnapshotColumn};
use crate::check::{Call, Checker, Scope, Shape, Value, all, fields_in, head, twice};
use crate::ir::Input;
use crate::limits::MAX_COLUMNS;
use crate::report::{Fallible, Reported, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

/// Reads each column with `read`, which gets the column's full name, and records its dimension.
pub(super) fn read_columns<T>(
    checker: &mut Checker,
    index: usize,
    block: &Block,
    mut read: impl FnMut(&mut Checker, &Field, String) -> Fallible<(T, Dimension)>,
) -> Fallible<Vec<T>> {
    checker.refuse_definitions(block.body.as_ref());
    let fields: Vec<&Field> = fields(block).collect();
    let record = &checker.records.records[index];
    let (owner, axes) = (record.name.clone(), record.axes.clone().unwrap_or_default());
    if fields.is_empty() && !record.damaged {
        return checker.fail(
            error(head(block), format!("this `{}` has no columns", block.keyword.text))
                .help("add `NAME = …` inside its braces"),
        );
    }
    if let Some(extra) = fields.get(MAX_COLUMNS) {
        checker.records.records[index].dimensions = vec![Err(Reported); fields.len()];
        return checker.fail(
            error(extra.key.span, format!("a diagnostic can have at most {MAX_COLUMNS} columns"))
                .help("split it in two"),
        );
    }
    let mut seen = BTreeMap::new();
    let read: Vec<_> = fields
        .into_iter()
        .map(|field| {
            let name = &field.key;
            if name.text == "t" && call_in(field, &["times"]).is_none()
                || (name.text == PROBABILITY_DENSITY && block.keyword.text == "histogram")
                || axes.iter().any(|axis| axis.name == name.text)
            {
                checker.record(
                    error(name.span, format!("a column can't be named `{}`", name.text))
                        .help("the output has that name already; choose another name"),
                );
            } else if let Some(first) = seen.insert(&name.text, name.span) {
                checker.record(twice(&format!("the column `{}`", name.text), name.span, first));
            }
            read(checker, field, format!("{owner}.{}", name.text))
        })
        .collect();
    checker.records.records[index].dimensions =
        read.iter().map(|column| column.as_ref().map(|column| column.1).map_err(|_| Reported)).collect();
    read.into_iter().map(|column| column.map(|column| column.0)).collect()
}

/// The columns of a series or an average, which reduces the axes in `over`.
pub(super) fn reduced_columns(
    checker: &mut Checker,
    index: usize,
    block: &Block,
    over: Fallible<[bool; 3]>,
    condition: Option<&Value>,
) -> Fallible<Reduced> {
    let (mut taken, axes) = (BTreeMap::new(), checker.records.axes(index).unwrap_or_default());
    let columns = read_columns(checker, index, block, |checker, field, path| {
        let (value, subject) =
            (checker.field_value(field, Scope::CASE)?, format!("the column `{}`", field.key.text));
        let sees = Dependencies::REDUCTIONS | Dependencies::PRESSURE | coordinates_kept(&value, &axes);
        let value = checker.restrict(value, sees, &subject)?;
        let suffixes: &[&str] = if let Shape::Vector(_) = value.shape {
            let record = &mut checker.records.records[index];
            record.vectors.push(record.columns[&field.key.text]);
            &[".x", ".y", ".z"]
        } else {
            checker.scalar_of(&value, &subject).map(|_| &[""])?
        };
        let parts = all(suffixes.iter().enumerate().map(|(component, suffix)| {
            let mut formula = component_formula(checker, &value, component, format!("{path}{suffix}"));
            formula.value = take_reductions(checker, &formula.value, &mut taken, value.span)?;
            Ok(NamedFormula {
                name: format!("{}{suffix}", field.key.text),
                unit: value.dimension.to_string(),
                formula,
            })
        }));
        Ok((parts?, value.dimension))
    });
    let in_order: BTreeMap<u32, u32> = taken.into_iter().map(|(written, own)| (own, written)).collect();
    let reductions = all(in_order.into_values().map(|written| {
        let written = checker.records.reductions[written as usize].clone();
        let (kind, span) = (written.reduction.kind, written.span);
        if matches!(kind, ReductionKind::Density | ReductionKind::Integral) && checker.items().is_unbounded()
        {
            return checker.fail(
                error(span, "`domain unbounded` has no volume").help("use `mean`, or `sum` over droplets"),
            );
        }
        require_population(checker, written.reduction.population, span, condition)?;
        placed(checker, written, over?)
    }));
    Ok(Reduced { columns: columns?.concat(), reductions: reductions? })
}

/// Checks that the population sampled at `span` exists, and that the `where` applies to it.
pub(super) fn require_population(
    checker: &mut Checker,
    population: Population,
    span: Span,
    condition: Option<&Value>,
) -> Fallible<()> {
    let report = match (population, condition.filter(|condition| condition.sees(Dependencies::DROPLET))) {
        (Population::Droplets, _)
            if checker.items().block("droplets").is_none() && !checker.items().is_silenced("droplets") =>
        {
            error(span, "this is taken over droplets, but the case has none")
                .help("add `droplets` and `inject`; over the gas, use `mean` or `integral`")
        }
        (Population::Droplets, _) if checker.items().is_elsa() => {
            error(span, "this is taken over droplets, but `droplets elsa` follows none")
                .help("its liquid is a field: see `liquid.volume_fraction`, `liquid.T` and `liquid.d`")
        }
        (Population::Gas, Some(condition)) => {
            let report = error(span, "this is taken over the gas, but `where` mentions a droplet");
            report
                .also(condition.span, "the condition")
                .help("move it to a diagnostic of its own, or mention `drop` in it")
        }
        _ => return Ok(()),
    };
    checker.fail(report)
}

/// The columns of a snapshot or a track.
pub(super) fn listed_columns(
    checker: &mut Checker,
    index: usize,
    block: &Block,
    condition: Option<&Value>,
) -> Fallible<Vec<SnapshotColumn>> {
    read_columns(checker, index, block, |checker, field, path| {
        let value = checker.field_value(field, Scope::CASE)?;
        let value = sample(checker, value, &format!("the column `{}`", field.key.text))?;
        let population =
            if block.keyword.text == "track" { Population::Droplets } else { population_of(&value) };
        require_population(checker, population, value.span, condition)?;
        let components = (0..value.shape.components().len())
            .map(|component| component_formula(checker, &value, component, path.clone()));
        let (name, unit) = (field.key.text.clone(), value.dimension.to_string());
        Ok((SnapshotColumn { name, unit, population, components: components.collect() }, value.dimension))
    })
}

/// The fields of a block that are columns.
pub(super) fn fields(block: &Block) -> impl Iterator<Item = &Field> {
    let axes = usize::from(super::two_point::names_its_axis(&block.keyword.text));
    fields_in(&block.body).skip(axes)
}

/// What a column may depend on outside its reductions: the time in a series, and the kept axes in an average.
fn coordinates_kept(column: &Value, axes: &[Extent]) -> Dependencies {
    let is_kept = |name: &str| axes.iter().any(|axis| axis.name == name);
    let is_known = |input| match input {
        Input::Position(direction) => is_kept(["x", "y", "z"][direction as usize]),
        Input::Radius => is_kept("r"),
        Input::Angle => is_kept("theta"),
        _ => !matches!(input, Input::AngleCosine | Input::AngleSine),
    };
    let mut inputs = column.shape.components().iter().flat_map(|component| component.inputs());
    match is_kept("t") {
        true => Dependencies::TIME,
        false if column.sees(Dependencies::PLACE) && inputs.all(is_known) => Dependencies::PLACE,
        false => Dependencies::NOTHING,
    }
}

/// The field's value, if it is just a call of one of `names`.
pub(super) fn call_in<'f>(field: &'f Field, names: &[&str]) -> Option<Call<'f>> {
    let syntax = field.value.as_ref()?;
    let ExpressionKind::Call(callee, arguments) = &syntax.kind else { return None };
    let name = callee.as_name().filter(|name| names.contains(name))?;
    Some(Call { name, arguments, span: syntax.span, scope: Scope::CASE })
}
