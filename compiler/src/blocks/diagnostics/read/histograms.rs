//! `histogram`, and its `bins` and `times`.

use spray_grammar::{Block, ExpressionKind, Field, Name};

use super::columns::{call_in, read_columns, require_population};
use super::readings::{sample, sample_with};
use super::{Extent, component_formula};
use crate::case::{Bins, DiagnosticKind, Ending, Formula, NamedFormula, Population, Spacing};
use crate::check::{Call, Checker, Value, all, head};
use crate::ir::Input;
use crate::limits::{MAX_AXIS_CELLS, MAX_BINS};
use crate::report::{Fallible, Reported, error};
use crate::schema::{Bound, Dependencies, SCALES};
use crate::units::Dimension;

/// A histogram's axis, as written.
pub(super) struct Column {
    pub bins: Bins,
    pub weight: Option<Value>,
    is_of_droplets: bool,
    /// The `stuck` and `escaped` in its value and its weight.
    endings: Vec<Ending>,
}

pub(super) fn histogram(
    checker: &mut Checker,
    index: usize,
    block: &Block,
    condition: Option<&Value>,
) -> Fallible<DiagnosticKind> {
    let columns = read_columns(checker, index, block, histogram_column);
    let extent = |(place, (Column { bins, .. }, dimension)): (usize, (&Column, &Fallible<Dimension>))| {
        Ok(Extent {
            name: bins.quantity.name.clone(),
            dimension: (*dimension)?,
            range: Some([bins.lower, bins.upper]),
            has_one_cell: matches!(&bins.spacing, Spacing::Times(times) if times.len() == 1),
            owner: Some((index, place)),
        })
    };
    let record = &mut checker.records.records[index];
    let extents = columns.as_ref().map_err(|_| Reported);
    let extents =
        extents.and_then(|columns| all(columns.iter().zip(&record.dimensions).enumerate().map(extent)));
    let is_timed = |column: &Column| matches!(column.bins.spacing, Spacing::Times(_));
    let per_bin = |extents: Vec<Extent>| {
        let binned = extents.iter().zip(columns.iter().flatten()).filter(|(_, column)| !is_timed(column));
        binned.fold(Dimension::NONE, |ratio, (axis, _)| ratio / axis.dimension)
    };
    (record.dimensions, record.axes) = (vec![extents.clone().map(per_bin)], extents);
    let columns = columns?;
    let weights: Vec<&Value> = columns.iter().flat_map(|column| &column.weight).collect();
    let of_droplets = columns.iter().any(|column| column.is_of_droplets)
        || condition.is_some_and(|condition| condition.sees(Dependencies::DROPLET));
    let has_window = block.settings.iter().any(|setting| setting.keyword.text != "where");
    let endings: Vec<Ending> = columns.iter().flat_map(|column| column.endings.clone()).collect();
    let report = |message: String| error(head(block), message);
    let fault = match columns.len() {
        count @ 3.. => {
            Some(report(format!("a histogram has one column or two, but this has {count}")).help("split it"))
        }
        _ if columns.last().is_some_and(is_timed) => Some(
            report("`times` is the first of a histogram's two columns".into()).help("follow it with `bins`"),
        ),
        _ if columns.first().is_some_and(is_timed) && has_window => Some(
            report("a histogram with `times` has no `every`, `from` or `until`".into()).help("remove them"),
        ),
        _ if endings.iter().any(|ending| *ending != endings[0]) => Some(
            report("a histogram is of one set of droplets".into())
                .help("write `stuck` or `escaped` once, or with the same `on:` each time"),
        ),
        _ if columns.first().is_some_and(is_timed) && !endings.is_empty() => Some(
            report("a histogram of droplets that have ended has no `times`".into())
                .help("give it a window with `from` and `until`"),
        ),
        _ if weights.len() > 1 => {
            Some(error(weights[1].span, "a histogram has one weight").help("give it to one of the `bins`"))
        }
        _ if columns.iter().map(|column| column.bins.count).product::<usize>() > MAX_BINS => {
            Some(report(format!("a histogram can have at most {MAX_BINS} bins in all")).help("use fewer"))
        }
        _ if !of_droplets && checker.items().is_unbounded() => Some(
            report("this histogram is of the gas, which `domain unbounded` keeps uniform".into())
                .help("mention `drop` to take it over the droplets"),
        ),
        _ => None,
    };
    fault.map_or(Ok(()), |report| checker.fail(report))?;
    let population = if of_droplets { Population::Droplets } else { Population::Gas };
    require_population(checker, population, head(block), condition)?;
    Ok(DiagnosticKind::Histogram {
        population,
        ending: endings.first().copied(),
        weight: weights.first().map(|weight| component_formula(checker, weight, 0, "weight".into())),
        axes: columns.into_iter().map(|column| column.bins).collect(),
        unit: checker.records.records[index].dimensions[0]?.to_string(),
    })
}

fn histogram_column(checker: &mut Checker, field: &Field, path: String) -> Fallible<(Column, Dimension)> {
    let syntax = checker.field_syntax(field)?;
    let call = match call_in(field, &["bins", "times"]) {
        Some(call) => call,
        None if matches!(syntax.kind, ExpressionKind::Broken) => return Err(Reported),
        None => {
            let report = error(syntax.span, "a histogram's column is a call of `bins`");
            return checker.fail(report.help("write `bins(a, lower, upper, count)`"));
        }
    };
    let name = field.key.text.clone();
    if call.name == "times" {
        read_times(checker, call, name, path)
    } else {
        read_bins(checker, call, name, path, Dependencies::NOTHING)
    }
}

/// The binned value may also depend on `sees`.
pub(super) fn read_bins(
    checker: &mut Checker,
    call: Call,
    name: String,
    path: String,
    sees: Dependencies,
) -> Fallible<(Column, Dimension)> {
    let is_scale = |label: &Option<Name>| label.as_ref().is_some_and(|label| label.text == "scale");
    let (scales, others): (Vec<_>, Vec<_>) =
        call.arguments.iter().cloned().partition(|it| is_scale(&it.label));
    let mut spacing = Spacing::Even;
    for scale in scales.iter().map(|argument| &argument.value) {
        let name = Name { text: checker.source(scale.span).into(), span: scale.span };
        if checker.form(SCALES, &name, "scale")?.name == "log" {
            spacing = Spacing::Logarithmic;
        }
    }
    let ([value, lower, upper, count], [weight]) =
        checker.labelled(Call { arguments: &others, ..call }, ["weight"])?;
    checker.scalar_of(&value, "`bins`")?;
    let (mut value, mut weight, mut endings) = (value, weight, Vec::new());
    for value in [&mut value].into_iter().chain(&mut weight).filter(|_| sees.is_empty()) {
        let ending;
        (*value, ending) = checker.records.without_ending(value.clone());
        endings.extend(ending);
    }
    let value = sample_with(checker, value, sees, "the first argument of `bins`")?;
    let weight = weight.map(|weight| check_weight(checker, weight)).transpose()?;
    let count = checker.count_of(&count, MAX_AXIS_CELLS, "the count of `bins`");
    let bound = if spacing == Spacing::Even { Bound::Any } else { Bound::Positive };
    let [from, to] =
        [&lower, &upper].map(|end| checker.constant_of(end, value.dimension, bound, "this bound of `bins`"));
    if from? >= to? {
        let message = "the lower bound of `bins` must be below the upper";
        return checker.fail(call.misuse(lower.span.to(upper.span), message.into()));
    }
    let quantity = NamedFormula {
        name,
        unit: value.dimension.to_string(),
        formula: component_formula(checker, &value, 0, path),
    };
    let is_of_droplets = weight.iter().chain([&value]).any(|value| value.sees(Dependencies::DROPLET));
    let bins = Bins { quantity, lower: from?, upper: to?, count: count?, spacing };
    Ok((Column { bins, weight, is_of_droplets, endings }, value.dimension))
}

/// The `weight:` of `bins` or of `quantile`.
pub(super) fn check_weight(checker: &mut Checker, weight: Value) -> Fallible<Value> {
    checker.scalar_of(&weight, "`weight:`")?;
    sample(checker, weight, "`weight:`")
}

fn read_times(
    checker: &mut Checker,
    call: Call,
    name: String,
    path: String,
) -> Fallible<(Column, Dimension)> {
    let (values, _) = checker.arguments(call, &[])?;
    let time = |value| checker.constant_of(value, Dimension::TIME, Bound::NotNegative, "each of `times`");
    let times = all(values.iter().map(time))?;
    if times.is_empty() || !times.is_sorted_by(|earlier, later| earlier < later) {
        return checker
            .fail(call.misuse(call.span, "`times` takes one time or more, in rising order".into()));
    }
    let (lower, upper) = (times[0], times[times.len() - 1]);
    if checker.records.end.is_some_and(|end| upper > end * (1.0 + 1e-12)) {
        let report = error(values[times.len() - 1].span, "this time is after the run ends");
        return checker.fail(report.help("move it or `time.end`"));
    }
    let formula = Formula { value: Input::Time.into(), origin: checker.origin(path, call.span) };
    let quantity = NamedFormula { name, unit: "s".into(), formula };
    let bins = Bins { quantity, lower, upper, count: times.len(), spacing: Spacing::Times(times) };
    Ok((Column { bins, weight: None, is_of_droplets: false, endings: Vec::new() }, Dimension::TIME))
}
