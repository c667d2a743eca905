//! `spectrum`, `structure`, `pairs` and `paths`.

use std::f64::consts::TAU;

use spray_grammar::{Block, Field};

use super::columns::{call_in, read_columns, require_population};
use super::histograms::read_bins;
use super::readings::{inputs, sample, sample_with};
use super::reductions::grid_for;
use super::settings::Settings;
use super::{Extent, component_formula};
use crate::case::{
    Bins, DiagnosticKind, Domain, Formula, Geometry, NamedFormula, OfPair, Population, Spacing, TwoPoint,
    TwoPointKind,
};
use crate::check::{Call, Checker, Scope, Shape, Value, distance, fields_in, head};
use crate::ir::{Cartesian, Expression, Input};
use crate::limits::MAX_AXIS_CELLS;
use crate::report::{Fallible, Reported, error};
use crate::schema::Dependencies;
use crate::units::Dimension;

/// Separations take every cell count up to this n, and then grow by a factor of about 1 + 1/n.
const DENSE_SEPARATIONS: usize = 6;

/// Whether a diagnostic's first field is its axis, not a column.
pub(super) fn names_its_axis(keyword: &str) -> bool {
    ["pairs", "paths"].contains(&keyword)
}

fn axis(
    name: &str,
    dimension: Dimension,
    [lower, upper]: [f64; 2],
    count: usize,
    spacing: Spacing,
) -> (Bins, Dimension) {
    let quantity = NamedFormula { name: name.into(), unit: dimension.to_string(), formula: 0.0.into() };
    (Bins { quantity, lower, upper, count, spacing }, dimension)
}

fn points(name: &str, dimension: Dimension, values: Vec<f64>) -> (Bins, Dimension) {
    axis(name, dimension, [values[0], values[values.len() - 1]], values.len(), Spacing::Points(values))
}

fn is_angle(domain: &Domain, over: [bool; 3]) -> bool {
    domain.geometry == Geometry::Cylinder && over[0]
}

/// Shells out to the grid's corner. They are as thick as the largest wavenumber spacing, so none is empty.
fn wavenumbers(domain: &Domain, over: [bool; 3]) -> (Bins, Dimension) {
    let axes =
        || domain.axes.iter().zip(over).filter(|(axis, is_over)| *is_over && axis.cells() > 1).map(|it| it.0);
    let step = axes().map(|axis| TAU / axis.length()).fold(0.0, f64::max);
    let squares = axes().map(|axis| (TAU / axis.length() * (axis.cells() / 2) as f64).powi(2));
    let last = (squares.sum::<f64>().sqrt() / step).round();
    let (name, dimension) = if is_angle(domain, over) {
        ("m", Dimension::NONE)
    } else {
        ("k", Dimension::NONE / Dimension::LENGTH)
    };
    axis(name, dimension, [-0.5 * step, (last + 0.5) * step], last as usize + 1, Spacing::Even)
}

fn separations(domain: &Domain, over: [bool; 3], index: usize) -> (Bins, Dimension) {
    let (cells, length) = (domain.axes[index].cells(), domain.axes[index].length());
    let next = |count: &usize| {
        (*count < cells / 2).then(|| (count + 1.max(count / DENSE_SEPARATIONS)).min(cells / 2))
    };
    let values = std::iter::successors(Some(0), next).map(|count| length * count as f64 / cells as f64);
    points(
        "separation",
        if is_angle(domain, over) { Dimension::NONE } else { Dimension::LENGTH },
        values.collect(),
    )
}

/// The index of a formula in `sampled`, to which it is added if it is new.
fn sample_once(sampled: &mut Vec<Formula>, formula: Formula) -> usize {
    sampled.iter().position(|known| known.value.is_same(&formula.value)).unwrap_or_else(|| {
        sampled.push(formula);
        sampled.len() - 1
    })
}

/// `shifted(a)` or `increment(a)`.
pub(super) fn shifted(checker: &mut Checker, call: Call) -> Fallible<Value> {
    let [value] = checker.positional(call)?;
    checker.require_arithmetic(&value)?;
    let value = sample(checker, value, &format!("the argument of `{}`", call.name))?;
    let shape = value.shape.map(|component, _| {
        checker.records.shifted.push(component.clone());
        let [first, second] = [0, 1].map(|point| OfPair::shifted(checker.records.shifted.len() - 1, point));
        if call.name == "shifted" { second.into() } else { Expression::input(second) - first }
    });
    Ok(Value::new(shape, value.dimension, value.attributes | Dependencies::SHIFTED))
}

pub(super) fn two_point(
    checker: &mut Checker,
    index: usize,
    block: &Block,
    over: Fallible<[bool; 3]>,
    settings: Fallible<&Settings>,
) -> Fallible<DiagnosticKind> {
    let first = fields_in(&block.body).next();
    let found = match block.keyword.text.as_str() {
        "pairs" => distances(checker, block, first).map(|axis| (TwoPointKind::Pairs, axis)),
        "paths" => {
            settings.and_then(|it| lags(checker, block, first, it)).map(|axis| (TwoPointKind::Paths, axis))
        }
        _ => over.and_then(|over| along_axes(checker, block, over, settings?.condition.as_ref())),
    };
    let record = &mut checker.records.records[index];
    let count = record.columns.len();
    (record.dimensions, record.axes) = (vec![Err(Reported); count], Err(Reported));
    let (kind, (axis, dimension)) = found?;
    let (name, range) = (axis.quantity.name.clone(), Some([axis.lower, axis.upper]));
    let owner = Some((index, count.saturating_sub(1)));
    record.axes = Ok(vec![Extent { name, dimension, range, has_one_cell: false, owner }]);
    if names_its_axis(kind.keyword()) {
        require_population(checker, Population::Droplets, head(block), None)?;
    }
    let positions = Cartesian::ALL.map(|axis| Input::Position(axis).into());
    let mut sampled: Vec<Formula> = positions.into_iter().filter(|_| kind == TwoPointKind::Pairs).collect();
    let columns = read_columns(checker, index, block, |checker, field, path| {
        let (value, dimension) = match kind {
            TwoPointKind::Spectrum(_) => spectral_density(checker, field, dimension, &mut sampled)?,
            _ => of_two_points(checker, field, kind, &mut sampled)?,
        };
        let formula = Formula { value, origin: checker.origin(path, field.span) };
        Ok((NamedFormula { name: field.key.text.clone(), unit: dimension.to_string(), formula }, dimension))
    })?;
    Ok(DiagnosticKind::TwoPoint(TwoPoint { kind, axis, sampled, columns }))
}

/// The axis of a spectrum or of a structure function.
fn along_axes(
    checker: &mut Checker,
    block: &Block,
    given: [bool; 3],
    condition: Option<&Value>,
) -> Fallible<(TwoPointKind, (Bins, Dimension))> {
    let (keyword, span) = (block.keyword.text.as_str(), head(block));
    let domain = grid_for(checker, Call { name: keyword, arguments: &[], span, scope: Scope::CASE })?;
    let (names, is_spectrum) = (checker.items().axis_names().ok_or(Reported)?, keyword == "spectrum");
    let over = if given == [false; 3] && is_spectrum { [true; 3] } else { given };
    let taken: Vec<usize> = (0..3).filter(|axis| over[*axis]).collect();
    let is_across = |input: Input| match (input, domain.geometry) {
        (Input::Position(axis), Geometry::Box) | (Input::Position(axis @ Cartesian::Z), _) => {
            !over[axis as usize]
        }
        (Input::Radius, Geometry::Cylinder) => true,
        (Input::Position(_) | Input::Radius | Input::Angle | Input::AngleCosine | Input::AngleSine, _) => {
            !over[0] && !over[1]
        }
        _ => false,
    };
    let report = if let Some(&axis) = taken.iter().find(|axis| !domain.axes[**axis].is_homogeneous()) {
        let fault = if domain.axes[axis].ends.is_some() { "is not periodic" } else { "has uneven cells" };
        let fit = (0..3).find(|axis| domain.axes[*axis].is_homogeneous() && domain.axes[*axis].cells() > 1);
        error(
            span,
            format!(
                "a `{keyword}` is taken along periodic axes with even cells, but `{}` {fault}",
                names[axis]
            ),
        )
        .help(fit.map_or("make an axis `periodic`".into(), |fit| {
            format!("name the axes, as in `over {}`", names[fit])
        }))
    } else if taken.len() != 1 && (!is_spectrum || domain.geometry == Geometry::Cylinder) {
        error(span, format!("this `{keyword}` is taken along one axis")).help("name it with `over`")
    } else if taken.iter().all(|axis| domain.axes[*axis].cells() == 1) {
        error(span, format!("this `{keyword}` is taken along a single cell")).help("give that axis more")
    } else if checker.items().is_elsa() || checker.items().is_resolved() {
        error(span, format!("a `{keyword}` needs gas in every cell, and this case has liquid in some"))
            .help("use point droplets, or take a `snapshot`")
    } else if let Some(condition) = condition.filter(|it| !inputs(it).into_iter().all(is_across)) {
        error(condition.span, format!("the `where` of a `{keyword}` chooses whole lines of cells"))
            .help("let it read only the coordinates that are not in `over`")
    } else if is_spectrum {
        return Ok((TwoPointKind::Spectrum(over), wavenumbers(&domain, over)));
    } else {
        return Ok((TwoPointKind::Structure(taken[0]), separations(&domain, over, taken[0])));
    };
    checker.fail(report)
}

/// The call of a function that must be a block's first field.
fn first_call<'f>(
    checker: &mut Checker,
    block: &Block,
    field: Option<&'f Field>,
    name: &'f str,
    usage: &str,
) -> Fallible<(&'f str, Call<'f>)> {
    if let Some(found) = field.and_then(|it| Some((it.key.text.as_str(), call_in(it, &[name])?))) {
        return Ok(found);
    }
    let message = format!("the first column of `{}` is a call of `{name}`", block.keyword.text);
    checker.fail(error(field.map_or(head(block), |it| it.span), message).help(format!("write `{usage}`")))
}

fn distances(checker: &mut Checker, block: &Block, field: Option<&Field>) -> Fallible<(Bins, Dimension)> {
    const USAGE: &str = "distance = bins(pair.distance, 0, 1 mm, 20)";
    let (name, call) = first_call(checker, block, field, "bins", USAGE)?;
    let (column, dimension) = read_bins(checker, call, name.into(), name.into(), Dependencies::OTHER)?;
    let bins = column.bins;
    let axes = checker
        .records
        .domain
        .iter()
        .flat_map(|it| &it.axes[usize::from(it.geometry == Geometry::Cylinder)..]);
    let period =
        axes.filter(|axis| axis.ends.is_none()).map(|axis| axis.length()).fold(f64::INFINITY, f64::min);
    let is_distance = bins.quantity.formula.value.is_same(&distance());
    if !is_distance || column.weight.is_some() || bins.lower < 0.0 {
        let report =
            error(call.span, "`pairs` are binned by `pair.distance`, from 0 or more and with no weight");
        return checker.fail(report.help(format!("write `{USAGE}`")));
    }
    if bins.upper > 0.5 * period * (1.0 + 1e-12) {
        let report = error(call.span, "beyond half a period, two droplets have more than one distance");
        return checker.fail(report.help("lower the upper bound of `bins`"));
    }
    Ok((bins, dimension))
}

fn lags(
    checker: &mut Checker,
    block: &Block,
    field: Option<&Field>,
    settings: &Settings,
) -> Fallible<(Bins, Dimension)> {
    let (name, call) = first_call(checker, block, field, "lags", "lag = lags(50)")?;
    let [count] = checker.positional(call)?;
    let count = checker.count_of(&count, MAX_AXIS_CELLS, "the count of `lags`")?;
    let Some(every) = settings.every else {
        return checker.fail(error(head(block), "`paths` needs `every`").help("it is the step between lags"));
    };
    let is_missed =
        |step: f64| [every, settings.from].iter().any(|it| (it / step - (it / step).round()).abs() > 1e-7);
    let window = checker.records.end.map_or(f64::INFINITY, |end| settings.until.min(end) - settings.from);
    let report = if checker.records.fixed_step.is_some_and(is_missed) {
        error(head(block), "the fixed `step` does not land on these lags")
            .help("make `every` and `from` multiples of it")
    } else if count as f64 * every > window * (1.0 + 1e-9) {
        error(call.span, "the longest lag is longer than the time from `from` to the end")
            .help("take fewer, or run longer")
    } else {
        return Ok(points(name, Dimension::TIME, (0..=count).map(|lag| lag as f64 * every).collect()));
    };
    checker.fail(report)
}

/// A column of a spectrum: the sum over its components.
fn spectral_density(
    checker: &mut Checker,
    field: &Field,
    wavenumber: Dimension,
    sampled: &mut Vec<Formula>,
) -> Fallible<(Expression, Dimension)> {
    let value = checker.field_value(field, Scope::CASE)?;
    checker.require_arithmetic(&value)?;
    let value = of_the_gas(checker, value, Dependencies::NOTHING, field)?;
    let parts = (0..value.shape.components().len()).map(|part| {
        TwoPoint::first(sample_once(
            sampled,
            component_formula(checker, &value, part, field.key.text.clone()),
        ))
    });
    Ok((parts.fold(0.0.into(), |sum, part| sum + part), value.dimension * value.dimension / wavenumber))
}

fn of_the_gas(checker: &mut Checker, value: Value, sees: Dependencies, field: &Field) -> Fallible<Value> {
    if value.sees(Dependencies::DROPLET) {
        let report = error(value.span, "this is taken over the gas, but mentions a droplet");
        return checker.fail(report.help("for droplets, use `pairs` or `paths`"));
    }
    sample_with(checker, value, sees, &format!("the column `{}`", field.key.text))
}

/// A column that is averaged over two points, as a formula of what is sampled at each.
fn of_two_points(
    checker: &mut Checker,
    field: &Field,
    kind: TwoPointKind,
    sampled: &mut Vec<Formula>,
) -> Fallible<(Expression, Dimension)> {
    if let (TwoPointKind::Pairs, Some(call)) = (kind, call_in(field, &["radial_distribution"])) {
        let [] = checker.positional(call)?;
        return grid_for(checker, call).map(|_| (TwoPoint::RADIAL_DISTRIBUTION.into(), Dimension::NONE));
    }
    let (value, subject) =
        (checker.field_value(field, Scope::CASE)?, format!("the column `{}`", field.key.text));
    if value.sees(Dependencies::REDUCTIONS) {
        let report = error(value.span, format!("each column of `{}` is a mean already", kind.keyword()));
        return checker.fail(
            report.help("write only what is averaged; a `result` or a `figure` can combine the columns"),
        );
    }
    let value = match kind {
        TwoPointKind::Pairs => sample_with(checker, value, Dependencies::OTHER, &subject),
        TwoPointKind::Paths => sample_with(checker, value, Dependencies::SHIFTED, &subject),
        _ => of_the_gas(checker, value, Dependencies::SHIFTED, field),
    }?;
    let formula = match &value.shape {
        Shape::Truth(truth) => truth.clone(),
        _ => checker.scalar_of(&value, &subject)?,
    };
    let origin = checker.origin(&field.key.text, value.span);
    let source = |input: Input| {
        let (value, point) = match OfPair::of(input) {
            Some(OfPair::Other(own)) => (own.into(), 1),
            Some(OfPair::Shifted(number, point)) => (checker.records.shifted[number as usize].clone(), point),
            None => (input.into(), 0),
        };
        let index = sample_once(sampled, Formula { value, origin: origin.clone() });
        (input, if point == 0 { TwoPoint::first(index) } else { TwoPoint::second(index) })
    };
    let sources: std::collections::BTreeMap<Input, Input> =
        formula.inputs().into_iter().map(source).collect();
    Ok((formula.substitute(|input| Some(sources[&input].into())), value.dimension))
}
