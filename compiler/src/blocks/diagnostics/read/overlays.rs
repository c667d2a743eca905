//! `overlay`: measurements to draw over a curve, and to fit to.

use spray_grammar::{Block, Definer, Expression as Syntax, ExpressionKind, Text};

use super::figures::{Drawn, as_written, curve_points, drawing, plain_style, profile_in, quoted_text};
use super::{ColumnId, Records};
use crate::case::{Curve, Figure, FigureLayout, Measurements, Overlay, Parameter, PlotAxis, Points, Target};
use crate::check::{COLUMN_KEYS, Checker, Fields, Scope, all};
use crate::input::table::RawTable;
use crate::ir::Node;
use crate::report::{Fallible, Reported, error, listed};
use crate::schema::{Bound, Dependencies, OVERLAY};
use crate::units::{Dimension, Unit};

type Figures<'a> = Vec<(&'a str, Fallible<Drawn>)>;

/// A table as it was read, in SI units.
struct Rows {
    dimensions: [Dimension; 2],
    points: Vec<[f64; 2]>,
    errors: Option<Vec<f64>>,
}

impl Records {
    /// `None` for a section taken by `at`.
    fn column_target(&self, ColumnId { diagnostic, column }: ColumnId) -> Option<Target> {
        let record = &self.records[diagnostic];
        let up_to = record.columns.iter().filter(|(_, index)| record.place(**index) <= column);
        let (name, index) = up_to.max_by_key(|(_, index)| **index)?;
        let suffix = if record.vectors.contains(index) {
            [".x", ".y", ".z"][column - record.place(*index)]
        } else {
            ""
        };
        Some(Target::Column { diagnostic: record.name.clone(), column: format!("{name}{suffix}") })
    }
}

/// An overlay on a formula gets a figure of its own.
pub(super) fn overlay<'a>(
    checker: &mut Checker<'a>,
    block: &'a Block,
    figures: &mut Figures<'a>,
) -> Fallible<Overlay> {
    let (name, fields) = drawing(checker, block, &OVERLAY)?;
    let fields = &fields;
    let [on, table] = ["on", "table"].map(|key| checker.required_syntax(fields, key));
    let (rows, label) =
        (table.and_then(|table| chosen_rows(checker, fields, table)), quoted_text(checker, fields, "label"));
    let given = rows.as_ref().ok().filter(|_| !fields.has("x_scale")).map(|rows| rows.dimensions[0]);
    let (on, curve, wanted) = target(checker, &name.text, fields, on?, given, figures)?;
    if fields.has("against") && !matches!(on, Target::Result { .. }) {
        let report = error(fields.span("against"), "`against` belongs to an overlay on a `result`");
        return checker.fail(report.help("remove it; a `figure` can have any `x`"));
    }
    let Rows { dimensions, points, errors } = rows?;
    let sides = [("x_scale", "first"), ("y_scale", "second")].into_iter().zip(wanted).zip(dimensions);
    let scales = all(sides.map(|(((key, place), wanted), given)| match fields.field(key) {
        Some(field) => {
            let value = checker.field_value(field, Scope::CASE)?;
            checker.constant_of(&value, wanted / given, Bound::Any, &format!("`{key}`"))
        }
        None if given == wanted => Ok(1.0),
        None => {
            let (given, wanted) = (given.in_words(), wanted.in_words());
            let report = error(
                fields.span("table"),
                format!("the table's {place} column is {given}, but the plot has {wanted}"),
            );
            checker.fail(report.help(format!("give its unit in the header, or a factor for it as `{key}`")))
        }
    }))?;
    let points = points.iter().map(|[x, y]| [x * scales[0], y * scales[1]]).collect();
    let errors = errors.map(|errors| errors.iter().map(|error| error * scales[1].abs()).collect());
    Ok(Overlay {
        measurements: Measurements { name: name.text.clone(), label: label?, on, points, errors },
        curve,
    })
}

/// Resolves `on`, with the curve to compare and the dimensions of x and y. `given` is that of the table's x.
fn target<'a>(
    checker: &mut Checker<'a>,
    name: &'a str,
    fields: &Fields,
    on: &Syntax,
    given: Option<Dimension>,
    figures: &mut Figures<'a>,
) -> Fallible<(Target, Option<Points>, [Dimension; 2])> {
    let (owner, member) = match &on.kind {
        ExpressionKind::Member(owner, member) => (owner.as_name(), Some(member)),
        _ => (on.as_name(), None),
    };
    // A diagnostic may share its name with its figure.
    let is_column = owner.zip(member).is_some_and(|(owner, member)| {
        let record = checker.records.by_name.get(owner).map(|index| &checker.records.records[*index]);
        record.is_some_and(|record| record.columns.contains_key(&member.text))
    });
    if let Some((figure, drawn)) = figures.iter().find(|(name, _)| Some(*name) == owner && !is_column) {
        let (Figure { curves, .. }, dimensions) = drawn.as_ref().map_err(|_| Reported)?;
        let mut named = curves.iter().filter(|curve| member.is_none_or(|name| name.text == curve.style.name));
        let (first, second) = (named.next(), named.next());
        if let (Some(member), None) = (member, first) {
            let report = error(member.span, format!("the figure `{figure}` has no curve `{}`", member.text));
            return checker
                .fail(report.choose(&member.text, curves.iter().map(|curve| curve.style.name.as_str())));
        }
        let curve = first.filter(|_| second.is_none());
        let on =
            Target::Figure { figure: (*figure).into(), curve: curve.map(|curve| curve.style.name.clone()) };
        return Ok((on, curve.map(|curve| curve.points), *dimensions));
    }
    let profile = profile_in(checker, fields.field("on").ok_or(Reported)?)?;
    let is_result = |name: &&str| {
        checker.items().definitions.iter().any(|it| it.definer == Definer::Result && it.name.text == *name)
    };
    if let Some(result) = on.as_name().filter(is_result) {
        let (against, dimension) = read_against(checker, fields, given)?;
        return Ok((
            Target::Result { result: result.into(), against },
            None,
            [dimension, profile.0.dimension],
        ));
    }
    let (points, (x, across)) = curve_points(checker, None, &profile, None)?;
    let dimensions = [x.dimension, profile.0.dimension];
    let column = match profile.0.shape.components()[0].node() {
        Node::Input(input) => ColumnId::of(*input).and_then(|id| checker.records.column_target(id)),
        _ => None,
    };
    if let Some(on) = column {
        return Ok((on, Some(points), dimensions));
    }
    if figures.iter().any(|(known, _)| known.eq_ignore_ascii_case(name)) {
        let report =
            error(fields.head, format!("this overlay needs a figure `{name}`, and there is one already"));
        return checker.fail(report.help("rename it"));
    }
    let axis =
        |name, dimension: Dimension| PlotAxis { name, unit: dimension.to_string(), ..PlotAxis::default() };
    let layout = FigureLayout {
        name: name.into(),
        title: None,
        width: 0.085,
        height: None,
        x_axis: axis(across, dimensions[0]),
        y_axis: axis(as_written(checker, on.span), dimensions[1]),
        colour_axis: PlotAxis::default(),
        isolines: Vec::new(),
        isoline_count: 0,
        filled: true,
    };
    let curves = vec![Curve { style: plain_style("y"), points }];
    figures.push((name, Ok((Figure { layout, curves, map: None }, dimensions))));
    Ok((Target::Figure { figure: name.into(), curve: Some("y".into()) }, Some(points), dimensions))
}

/// The `param` that an overlay on a result has as its x.
fn read_against(
    checker: &mut Checker,
    fields: &Fields,
    given: Option<Dimension>,
) -> Fallible<(String, Dimension)> {
    let parameters = checker.parameters();
    let named = checker.optional_syntax(fields, "against")?;
    let fits = |(parameter, dimension): &&(Parameter, Dimension)| match named {
        Some(syntax) => syntax.as_name() == Some(&parameter.name),
        None => given.is_none_or(|given| given == *dimension),
    };
    if let [(parameter, dimension)] = parameters.iter().filter(fits).collect::<Vec<_>>()[..] {
        return Ok((parameter.name.clone(), *dimension));
    }
    let names =
        listed(&parameters.iter().map(|(parameter, _)| parameter.name.as_str()).collect::<Vec<_>>(), "or");
    let report =
        error(fields.span("against"), "measurements of a `result` need the `param` that they are against");
    checker.fail(report.help(if names.is_empty() {
        "add a `param`".into()
    } else {
        format!("give `against` as {names}")
    }))
}

/// The table that constant conditions choose. The others are read too, so that every run of a sweep is checked.
fn chosen_rows(checker: &mut Checker, fields: &Fields, syntax: &Syntax) -> Fallible<Rows> {
    match &syntax.ungrouped().kind {
        ExpressionKind::Text(text) => {
            checker.with_raw_table(text, |checker, raw| read_rows(checker, fields, text, raw))
        }
        ExpressionKind::If(branches, otherwise) => {
            let holds = all(branches.iter().map(|(condition, _)| {
                let value = checker.operand(condition, Scope::CASE)?;
                checker.truth_of(&value, "`if`")?;
                let value = checker.restrict(value, Dependencies::NOTHING, "the choice of a table")?;
                Ok(value.shape.components()[0].as_constant() == Some(1.0))
            }));
            let tables = branches.iter().map(|branch| &branch.1).chain([&**otherwise]);
            let mut tables = all(tables.map(|table| chosen_rows(checker, fields, table)))?;
            Ok(tables.swap_remove(holds?.iter().position(|holds| *holds).unwrap_or(branches.len())))
        }
        ExpressionKind::Broken => Err(Reported),
        _ => checker.fail(
            error(syntax.span, "`table` needs a file's name in quotes").help("write `table = \"FILE.csv\"`"),
        ),
    }
}

fn read_rows(checker: &mut Checker, fields: &Fields, text: &Text, raw: &RawTable) -> Fallible<Rows> {
    let [x, y, errors] = [COLUMN_KEYS[0], COLUMN_KEYS[1], "error_column"].map(|key| {
        let syntax = checker.optional_syntax(fields, key)?;
        checker.column_name(syntax)
    });
    let (x, y, errors) = (x?, y?, errors?);
    let mut columns = checker.in_table(text, raw.pair([x, y], true))?.to_vec();
    columns.extend(match errors {
        Some(name) => Some(checker.in_table(text, raw.column(name))?),
        None => (raw.headings.len() == 3 && y.is_none()).then_some(2),
    });
    let numbers = checker.counted_numbers(text, raw, &columns)?;
    let rows = || numbers.values.chunks(columns.len());
    let (dimensions, points) =
        ([0, 1].map(|side| numbers.dimensions[side]), rows().map(|row| [row[0], row[1]]).collect());
    let units =
        [1, 2].map(|side| columns.get(side).and_then(|column| raw.headings[*column].unit.clone().ok()));
    let [Some(of_y), Some(unit)] = units else { return Ok(Rows { dimensions, points, errors: None }) };
    let is_percent = |unit: Unit| unit.dimension == Dimension::NONE && unit.to_si(1.0) == 0.01;
    let is_relative = is_percent(unit) && !is_percent(of_y);
    if !is_relative && unit.dimension != of_y.dimension {
        let message = format!(
            "this column is taken as the error of y, which is {}, but it is {}",
            of_y.dimension.in_words(),
            unit.dimension.in_words()
        );
        let report = error(raw.headings[columns[2]].span, message);
        return checker.in_table(
            text,
            Err(report.help("give it the unit of y or `%`; if it is no error, name `y_column`")),
        );
    }
    // An error in `degC` is a difference.
    let of_row = |row: &[f64]| if is_relative { row[2] * row[1].abs() } else { row[2] - unit.to_si(0.0) };
    let errors: Vec<_> = rows().map(of_row).collect();
    if let Some(row) = errors.iter().position(|error| *error < 0.0) {
        return checker.in_table(
            text,
            Err(error(numbers.lines[row], "an error can't be negative").help("check its sign")),
        );
    }
    Ok(Rows { dimensions, points, errors: Some(errors) })
}
