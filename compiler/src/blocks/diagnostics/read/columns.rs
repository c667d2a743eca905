//! The columns of each kind of diagnostic.

use std::collections::BTreeMap;

use spray_grammar::{Block, ExpressionKind, Field, Span};

use super::Extent;
use super::reductions::population_of;
use crate::case::{NamedFormula, PROBABILITY_DENSITY, Population, Reduced, ReductionKind, SnapshotColumn};
use crate::check::items::{head, twice};
use crate::check::names::Scope;
use crate::check::value::{Shape, Value};
use crate::check::{Checker, all};
use crate::ir::Input;
use crate::limits::MAX_COLUMNS;
use crate::report::{Fallible, Reported, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

impl Checker<'_> {
    /// Reads each column by `read`, which is given its full name, and notes its dimension.
    pub(super) fn columns<T>(
        &mut self,
        index: usize,
        block: &Block,
        mut read: impl FnMut(&mut Self, &Field, String) -> Fallible<(T, Dimension)>,
    ) -> Fallible<Vec<T>> {
        self.refuse_definitions(block.body.as_ref());
        let fields: Vec<&Field> = fields(block).collect();
        let record = &self.records.records[index];
        let (owner, axes) = (record.name.clone(), record.axes.clone().unwrap_or_default());
        if fields.is_empty() && !record.damaged {
            return self.fail(
                error(head(block), format!("this `{}` has no columns", block.keyword.text))
                    .help("add `NAME = …` inside its braces"),
            );
        }
        if let Some(extra) = fields.get(MAX_COLUMNS) {
            self.records.records[index].dimensions = vec![Err(Reported); fields.len()];
            return self.fail(
                error(extra.key.span, format!("a diagnostic can have at most {MAX_COLUMNS} columns"))
                    .help("split it in two"),
            );
        }
        let mut seen = BTreeMap::new();
        let read: Vec<_> = fields
            .into_iter()
            .map(|field| {
                let name = &field.key;
                if name.text == "t" && callee(field) != Some("times")
                    || (name.text == PROBABILITY_DENSITY && block.keyword.text == "histogram")
                    || axes.iter().any(|axis| axis.name == name.text)
                {
                    self.record(
                        error(name.span, format!("a column can't be named `{}`", name.text))
                            .help("the output has that name already; choose another name"),
                    );
                } else if let Some(first) = seen.insert(&name.text, name.span) {
                    self.record(twice(&format!("the column `{}`", name.text), name.span, first));
                }
                read(self, field, format!("{owner}.{}", name.text))
            })
            .collect();
        self.records.records[index].dimensions =
            read.iter().map(|column| column.as_ref().map(|column| column.1).map_err(|_| Reported)).collect();
        read.into_iter().map(|column| column.map(|column| column.0)).collect()
    }

    /// The columns of a series or an average, which reduces the axes in `over`.
    pub(super) fn reduced(
        &mut self,
        index: usize,
        block: &Block,
        over: Fallible<[bool; 3]>,
        condition: Option<&Value>,
    ) -> Fallible<Reduced> {
        let (mut taken, axes) = (BTreeMap::new(), self.axes(index).unwrap_or_default());
        let columns = self.columns(index, block, |checker, field, path| {
            let (value, subject) =
                (checker.field_value(field, Scope::CASE)?, format!("the column `{}`", field.key.text));
            let sees = Dependencies::REDUCTIONS | Dependencies::PRESSURE | coordinates_kept(&value, &axes);
            let value = checker.confine(value, sees, &subject)?;
            let suffixes: &[&str] = if let Shape::Vector(_) = value.shape {
                let record = &mut checker.records.records[index];
                record.vectors.push(record.columns[&field.key.text]);
                &[".x", ".y", ".z"]
            } else {
                checker.scalar_of(&value, &subject).map(|_| &[""])?
            };
            let parts = all(suffixes.iter().enumerate().map(|(component, suffix)| {
                let mut formula = checker.formula(&value, component, format!("{path}{suffix}"));
                formula.value = checker.take_reductions(&formula.value, &mut taken, value.span)?;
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
            let written = self.records.reductions[written as usize].clone();
            let (kind, span) = (written.reduction.kind, written.span);
            if matches!(kind, ReductionKind::Density | ReductionKind::Integral) && self.items().is_unbounded()
            {
                return self.fail(
                    error(span, "`domain unbounded` has no volume")
                        .help("use `mean`, or `sum` over droplets"),
                );
            }
            self.require_population(written.reduction.population, span, condition)?;
            self.placed(written, over?)
        }));
        Ok(Reduced { columns: columns?.concat(), reductions: reductions? })
    }

    /// What is sampled at `span` must exist, and have what the `where` asks of it.
    pub(super) fn require_population(
        &mut self,
        population: Population,
        span: Span,
        condition: Option<&Value>,
    ) -> Fallible<()> {
        let report = match (population, condition.filter(|condition| condition.sees(Dependencies::DROPLET))) {
            (Population::Droplets, _)
                if self.items().block("droplets").is_none() && !self.items().is_excused("droplets") =>
            {
                error(span, "this is taken over droplets, but the case has none")
                    .help("add `droplets` and `inject`; over the gas, use `mean` or `integral`")
            }
            (Population::Droplets, _) if self.items().is_elsa() => {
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
        self.fail(report)
    }

    /// The columns of a snapshot or a track.
    pub(super) fn listed(
        &mut self,
        index: usize,
        block: &Block,
        condition: Option<&Value>,
    ) -> Fallible<Vec<SnapshotColumn>> {
        self.columns(index, block, |checker, field, path| {
            let value = checker.field_value(field, Scope::CASE)?;
            let value = checker.sample(value, &format!("the column `{}`", field.key.text))?;
            let population =
                if block.keyword.text == "track" { Population::Droplets } else { population_of(&value) };
            checker.require_population(population, value.span, condition)?;
            let components = (0..value.shape.components().len())
                .map(|component| checker.formula(&value, component, path.clone()));
            let (name, unit) = (field.key.text.clone(), value.dimension.to_string());
            Ok((SnapshotColumn { name, unit, population, components: components.collect() }, value.dimension))
        })
    }
}

/// Those that are columns.
pub(super) fn fields(block: &Block) -> impl Iterator<Item = &Field> {
    let axes = usize::from(super::two_point::names_its_axis(&block.keyword.text));
    block.body.iter().flat_map(|body| body.fields()).skip(axes)
}

/// What a column may see outside its reductions: the time in a series, and in an average its own axes.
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

/// The function whose call is the whole of a field's value.
pub(super) fn callee(field: &Field) -> Option<&str> {
    match &field.value.as_ref()?.kind {
        ExpressionKind::Call(callee, _) => callee.as_name(),
        _ => None,
    }
}
