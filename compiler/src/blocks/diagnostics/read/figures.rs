//! `figure`: curves and maps of what the diagnostics have recorded.

use std::collections::{BTreeMap, BTreeSet};

use spray_grammar::{Block, ExpressionKind, Field, Name, Span};

use super::columns::call_in;
use super::lookups::look_up;
use super::overlays::overlay;
use super::readings::{common_axes, inputs, recorded};
use super::{Extent, component_formula};
use crate::case::{
    Curve, CurveStyle, Figure, FigureLayout, Map, Overlay, PlotAxis, Points, Query, ShownUnit, Supplied,
};
use crate::check::{Checker, Fields, Scope, Value, all, fields_in, head, twice};
use crate::ir::Input;
use crate::report::{Fallible, Reported, error, listed};
use crate::schema::{Bound, CURVE, Dependencies, FIGURE, Form};
use crate::units::{Dimension, Unit};

const MOST_ISOLINES: usize = 100;
/// The limits on a figure's width and height, in m.
const SIDES: [f64; 2] = [0.03, 2.0];

/// A formula to plot, with the diagnostics over whose bins it varies.
pub(super) type Profile = (Value, BTreeSet<usize>);

/// A figure, with the dimensions of x and y.
pub(super) type Drawn = (Figure, [Dimension; 2]);

/// An axis's name and dimension.
type Title = (String, Dimension);

pub(super) fn read_drawings<'a>(
    checker: &mut Checker<'a>,
    blocks: &[&'a Block],
) -> Fallible<(Vec<Figure>, Vec<Overlay>)> {
    let (mut figures, mut names) = (Vec::new(), BTreeMap::new());
    for block in blocks.iter().filter(|block| block.keyword.text == "figure") {
        let figure = drawing(checker, block, &FIGURE).and_then(|(name, fields)| {
            // Some file systems are case-insensitive.
            match names.insert(name.text.to_lowercase(), name.span) {
                Some(first) => checker.fail(twice(&format!("the figure `{}`", name.text), name.span, first)),
                None => read_figure(checker, name, &fields),
            }
        });
        figures.push((block.words.first().map_or("", |name| name.text.as_str()), figure));
    }
    let overlays = blocks.iter().filter(|block| block.keyword.text == "overlay");
    let overlays = all(overlays.map(|block| overlay(checker, block, &mut figures)));
    Ok((all(figures.into_iter().map(|(_, figure)| figure.map(|(figure, _)| figure)))?, overlays?))
}

/// The name and the keys of a figure or an overlay.
pub(super) fn drawing<'a>(
    checker: &mut Checker<'a>,
    block: &'a Block,
    form: &'static Form,
) -> Fallible<(&'a Name, Fields<'a>)> {
    let fields = checker.fields(form, form.name, head(block), block.body.as_ref(), Scope::CASE);
    match (&block.words[..], &block.settings[..]) {
        ([name], []) => Ok((name, fields)),
        _ => checker.fail(
            error(head(block), format!("`{}` is followed by a name alone", form.name))
                .help(format!("write `{} NAME {{ … }}`", form.name)),
        ),
    }
}

fn read_figure<'a>(checker: &mut Checker<'a>, name: &Name, fields: &Fields<'a>) -> Fallible<Drawn> {
    let [x, y] = ["x", "y"].map(|key| plotted(checker, fields, key));
    let is_map = fields.has("map");
    for key in ["isolines", "filled", "colour_axis"].into_iter().filter(|key| fields.has(key) && !is_map) {
        checker.record(
            error(fields.span(key), format!("`{key}` belongs to a map")).help("add `map`, or remove it"),
        );
    }
    let [width, height] = ["width", "height"].map(|key| match checker.optional::<f64>(fields, key)? {
        Some(side) if !(SIDES[0]..=SIDES[1]).contains(&side) => checker.fail(
            error(fields.span(key), format!("a figure's `{key}` is from 30 mm to 2 m"))
                .help("it is its size on the page"),
        ),
        side => Ok(side),
    });
    let (title, filled) = (quoted_text(checker, fields, "title"), checker.required(fields, "filled"));
    let (curves, map, values) = match is_map {
        true => read_map(checker, fields, [x?, y?]).map(|(map, values)| (Vec::new(), Some(map), values))?,
        false => {
            read_curves(checker, fields, x?, y?).map(|(curves, [x, y])| (curves, None, [x, y.clone(), y]))?
        }
    };
    let mut keys = ["x_axis", "y_axis", "colour_axis"].into_iter();
    let [x_axis, y_axis, colour_axis] =
        values.each_ref().map(|value| plot_axis(checker, fields, keys.next().unwrap_or_default(), value));
    let (isolines, isoline_count) = read_isolines(checker, fields, values[2].1)?;
    let layout = FigureLayout {
        name: name.text.clone(),
        title: title?,
        width: width?.ok_or(Reported)?,
        height: height?,
        x_axis: x_axis?,
        y_axis: y_axis?,
        colour_axis: colour_axis?,
        isoline_count: if isoline_count == 0 && !filled? { 8 } else { isoline_count },
        isolines,
        filled: filled?,
    };
    Ok((Figure { layout, curves, map }, [values[0].1, values[1].1]))
}

pub(super) fn quoted_text(checker: &mut Checker, fields: &Fields, key: &str) -> Fallible<Option<String>> {
    let Some(syntax) = checker.optional_syntax(fields, key)? else { return Ok(None) };
    match &syntax.kind {
        ExpressionKind::Text(text) => Ok(Some(text.content.clone())),
        ExpressionKind::Broken => Err(Reported),
        _ => checker.fail(
            error(fields.span(key), format!("`{key}` needs a text in quotes"))
                .help(format!("write `{key} = \"…\"`")),
        ),
    }
}

fn plotted(checker: &mut Checker, fields: &Fields, key: &str) -> Fallible<Option<Profile>> {
    fields.field(key).map(|field| profile_in(checker, field)).transpose()
}

pub(super) fn profile_in(checker: &mut Checker, field: &Field) -> Fallible<Profile> {
    let value = checker.field_value(field, Scope::CASE)?;
    recorded(checker, value, Dependencies::PLACE_AND_TIME, &format!("`{}`", field.key.text))
}

/// Also returns the titles of x and y.
fn read_curves<'a>(
    checker: &mut Checker<'a>,
    fields: &Fields<'a>,
    x: Option<Profile>,
    y: Option<Profile>,
) -> Fallible<(Vec<Curve>, [Title; 2])> {
    let mut written = Vec::from_iter(y.map(|y| Ok((plain_style("y"), None, y))));
    if let Some(list) = fields.field("curves") {
        if !written.is_empty() || list.value.is_some() {
            let report = error(list.key.span, "`curves` stands in place of `y`, and takes braces");
            return checker.fail(report.help("write `curves { a = …, b = … }`"));
        }
        checker.refuse_definitions(list.body.as_ref());
        let mut names = BTreeMap::new();
        for field in fields_in(&list.body) {
            written.push(match names.insert(&field.key.text, field.key.span) {
                Some(first) => {
                    checker.fail(twice(&format!("the curve `{}`", field.key.text), field.key.span, first))
                }
                None => read_curve(checker, field),
            });
        }
    }
    let written = all(written)?;
    let Some((first, _, (height, _))) = written.first() else {
        let is_damaged =
            fields.field("curves").and_then(|list| list.body.as_ref()).is_some_and(|body| body.damaged);
        let report = error(fields.head, "this figure has nothing to draw").help("add `y`, `curves` or `map`");
        return if is_damaged || fields.is_silenced("curves") { Err(Reported) } else { checker.fail(report) };
    };
    // A formula of the coordinate alone is drawn along the first curve that reads a diagnostic.
    let along =
        written.iter().find_map(|(_, own, y)| y.1.first().or_else(|| own.as_ref()?.1.first()).copied());
    let drawn = all(written.iter().map(|(style, own, y)| {
        let (points, across) = curve_points(checker, own.as_ref().or(x.as_ref()), y, along)?;
        Ok((Curve { style: style.clone(), points }, across))
    }))?;
    let across: Vec<_> = drawn.iter().map(|(_, (value, _))| value).collect();
    let (across, _) = checker.agree(&across, "the `x` of a figure's curves")?;
    let (up, _) =
        checker.agree(&written.iter().map(|(.., y)| &y.0).collect::<Vec<_>>(), "the curves of a figure")?;
    let name = match written.len() {
        1 if first.name == "y" => as_written(checker, height.span),
        1 => first.name.clone(),
        _ => String::new(),
    };
    let titles = [(drawn[0].1.1.clone(), across), (name, up)];
    Ok((drawn.into_iter().map(|(curve, _)| curve).collect(), titles))
}

fn read_curve<'a>(
    checker: &mut Checker<'a>,
    field: &'a Field,
) -> Fallible<(CurveStyle, Option<Profile>, Profile)> {
    let style = plain_style(&field.key.text);
    if field.value.is_some() {
        return Ok((style, None, profile_in(checker, field)?));
    }
    let fields = &checker.fields(&CURVE, &field.key.text, field.key.span, field.body.as_ref(), Scope::CASE);
    let [x, y] = ["x", "y"].map(|key| plotted(checker, fields, key));
    let [line, marker] = ["line", "marker"].map(|key| {
        fields
            .has(key)
            .then(|| checker.choice(fields, key).map(|choice| choice.form.name.to_owned()))
            .transpose()
    });
    let (label, band) = (quoted_text(checker, fields, "label"), checker.required(fields, "band"));
    let y = y?.map_or_else(|| checker.missing(fields, "y"), Ok)?;
    let (line, marker) = (line?, marker?);
    // A curve without a line needs markers.
    let marker = marker.unwrap_or(if line.as_deref() == Some("none") { "circle" } else { "none" }.into());
    Ok((CurveStyle { label: label?, line, marker, band: band?, ..style }, x?, y))
}

pub(super) fn as_written(checker: &Checker, span: Span) -> String {
    checker.source(span).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A profile's axes with more than one cell. There must be N.
fn free_axes<const N: usize>(
    checker: &mut Checker,
    diagnostic: Option<usize>,
    span: Span,
) -> Fallible<(usize, [Extent; N])> {
    let mut axes = diagnostic.map_or(Ok(Vec::new()), |diagnostic| checker.records.axes(diagnostic))?;
    if axes.len() > N {
        axes.retain(|axis| !axis.has_one_cell);
    }
    let names: Vec<_> = axes.iter().map(|axis| axis.name.as_str()).collect();
    let found = if names.is_empty() {
        "is one value".into()
    } else {
        format!("lies along {}", listed(&names, "and"))
    };
    let report = error(
        span,
        format!("{}, but this {found}", ["a curve lies along one axis", "a map lies along two axes"][N - 1]),
    );
    let report = match names.len() > N {
        true => report.help(format!("pick from it with `at`, as in `at(…, {}: …)`", names[names.len() - 1])),
        false => report.help("plot a column of a diagnostic that keeps more axes"),
    };
    diagnostic.zip(axes.try_into().ok()).map_or_else(|| checker.fail(report), Ok)
}

/// The lookups of a curve, with its x and the name of that. `x` defaults to the coordinate.
pub(super) fn curve_points(
    checker: &mut Checker,
    x: Option<&Profile>,
    (y, diagnostics): &Profile,
    along: Option<usize>,
) -> Fallible<(Points, (Value, String))> {
    let mut diagnostics: BTreeSet<_> =
        diagnostics.iter().chain(x.iter().flat_map(|x| &x.1)).copied().collect();
    diagnostics.extend(along.filter(|_| diagnostics.is_empty()));
    let values: Vec<_> = [y].into_iter().chain(x.map(|x| &x.0)).collect();
    let diagnostic = common_axes(checker, &values, &diagnostics)?;
    let (diagnostic, [axis]) = free_axes(checker, diagnostic, y.span)?;
    let x = or_coordinate(checker, x, &axis, y.span);
    Ok(([&x.0, y].map(|value| all_values(checker, diagnostic, value)), x))
}

/// The `given` formula, or else the axis's coordinate, with its name.
fn or_coordinate(checker: &Checker, given: Option<&Profile>, axis: &Extent, span: Span) -> (Value, String) {
    match given {
        Some((value, _)) => (value.clone(), as_written(checker, value.span)),
        None => (
            Value { span, ..Value::scalar(axis.coordinate(), axis.dimension, Dependencies::RECORDS) },
            axis.name.clone(),
        ),
    }
}

/// Adds a `Query::Values` lookup, and returns its index.
fn all_values(checker: &mut Checker, diagnostic: usize, value: &Value) -> usize {
    look_up(checker, diagnostic, value.shape.components()[0].clone(), Query::Values, value.span);
    checker.records.lookups.len() - 1
}

fn read_map(
    checker: &mut Checker,
    fields: &Fields,
    given: [Option<Profile>; 2],
) -> Fallible<(Map, [(String, Dimension); 3])> {
    let (value, diagnostics) = plotted(checker, fields, "map")?.ok_or(Reported)?;
    let diagnostic = common_axes(checker, &[&value], &diagnostics)?;
    let (diagnostic, mut axes) = free_axes::<2>(checker, diagnostic, value.span)?;
    let coordinates = |(value, _): &Profile| -> Vec<Input> {
        let is_lookup = |input: &Input| matches!(input, Input::Slot(_)) && Supplied::of(*input).is_none();
        inputs(value).into_iter().filter(|input| !is_lookup(input)).collect()
    };
    let used = given.each_ref().map(|profile| profile.as_ref().map(coordinates));
    let fits = |axes: &[Extent; 2]| {
        used.iter()
            .zip(axes)
            .map(|(used, axis)| used.as_ref().is_none_or(|used| *used == [axis.coordinate()]))
            .collect::<Vec<_>>()
    };
    // Draw z horizontally, as is usual for a jet.
    if axes[1].name == "z" {
        axes.reverse();
    }
    if fits(&axes).contains(&false) {
        axes.reverse();
    }
    if let Some(side) = fits(&axes).iter().position(|fits| !fits) {
        let message = format!(
            "a map's `x` and `y` are each a formula of one of `{}` and `{}`",
            axes[0].name, axes[1].name
        );
        return checker.fail(error(fields.span(["x", "y"][side]), message).help("write it as `z / R`, say"));
    }
    let [x, y] = [0, 1].map(|side| or_coordinate(checker, given[side].as_ref(), &axes[side], value.span));
    let of_map = [(&axes[0], &x), (&axes[1], &y)]
        .map(|(axis, (value, name))| (axis.name.clone(), component_formula(checker, value, 0, name.clone())));
    let titles =
        [(x.1, x.0.dimension), (y.1, y.0.dimension), (as_written(checker, value.span), value.dimension)];
    Ok((Map { values: all_values(checker, diagnostic, &value), axes: of_map }, titles))
}

/// The contour levels, or else their count.
fn read_isolines(
    checker: &mut Checker,
    fields: &Fields,
    dimension: Dimension,
) -> Fallible<(Vec<f64>, usize)> {
    let Some(field) = fields.field("isolines") else { return Ok((Vec::new(), 0)) };
    let syntax = checker.field_syntax(field)?;
    let Some(call) = call_in(field, &["levels"]) else {
        let value = checker.operand(syntax, Scope::CASE)?;
        return match value.as_constant() {
            Some(0.0) => Ok((Vec::new(), 0)),
            Some(count) if value.dimension == Dimension::NONE && count.fract() == 0.0 => {
                Ok((Vec::new(), checker.count_of(&value, MOST_ISOLINES, "`isolines`")?))
            }
            _ => checker.fail(
                error(syntax.span, "`isolines` is a count, or a list of levels")
                    .help("write `levels(a, b, …)`"),
            ),
        };
    };
    let (levels, _) = checker.arguments(call, &[])?;
    Ok((all(levels.iter().map(|level| checker.constant_of(level, dimension, Bound::Any, "this level")))?, 0))
}

fn plot_axis<'a>(
    checker: &mut Checker<'a>,
    figure: &Fields<'a>,
    key: &str,
    (name, dimension): &(String, Dimension),
) -> Fallible<PlotAxis> {
    let plain = PlotAxis { name: name.clone(), unit: dimension.to_string(), ..PlotAxis::default() };
    if !figure.has(key) {
        return Ok(plain);
    }
    let fields = &checker.group(figure, key)?;
    let (label, unit) = (quoted_text(checker, fields, "label"), quoted_text(checker, fields, "unit"));
    let is_logarithmic = checker.choice(fields, "scale")?.form.name == "log";
    let [from, to] = ["from", "to"].map(|key| {
        let Some(field) = fields.field(key) else { return Ok(None) };
        let (value, bound) = (
            checker.field_value(field, Scope::CASE)?,
            if is_logarithmic { Bound::Positive } else { Bound::Any },
        );
        checker.constant_of(&value, *dimension, bound, &format!("`{key}`")).map(Some)
    });
    let (from, to) = (from?, to?);
    if from.zip(to).is_some_and(|(from, to)| from >= to) {
        return checker.fail(
            error(fields.span("to"), "`to` must be above `from`").help("swap them, or check their units"),
        );
    }
    let shown_unit = unit?.map(|symbol| match Unit::parse(&symbol).and_then(Result::ok) {
        Some(unit) if unit.dimension == *dimension && !(is_logarithmic && unit.celsius) => {
            let zero = unit.to_si(0.0);
            Ok(ShownUnit { symbol, size: if unit.celsius { 1.0 } else { unit.to_si(1.0) }, zero })
        }
        _ => checker.fail(
            error(
                fields.span("unit"),
                format!("`{symbol}` is not a unit for this axis, which is {}", dimension.in_words()),
            )
            .help(format!("write it as in a case, such as `{dimension}`")),
        ),
    });
    Ok(PlotAxis { label: label?, shown_unit: shown_unit.transpose()?, is_logarithmic, from, to, ..plain })
}

pub(super) fn plain_style(name: &str) -> CurveStyle {
    CurveStyle { name: name.into(), label: None, line: None, marker: "none".into(), band: true }
}
