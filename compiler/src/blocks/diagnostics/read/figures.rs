//! `figure`: curves and maps of what the diagnostics have recorded.

use std::collections::{BTreeMap, BTreeSet};

use spray_grammar::{Block, ExpressionKind, Field, Name, Span};

use super::Extent;
use super::columns::callee;
use super::readings::inputs;
use crate::case::{
    Curve, CurveStyle, Figure, FigureLayout, Map, Overlay, PlotAxis, Points, Query, ShownUnit, Supplied,
};
use crate::check::formula::Call;
use crate::check::items::{head, twice};
use crate::check::keys::Fields;
use crate::check::names::Scope;
use crate::check::value::Value;
use crate::check::{Checker, all};
use crate::ir::Input;
use crate::report::{Fallible, Reported, error, listed};
use crate::schema::{Bound, CURVE, Dependencies, FIGURE, Form};
use crate::units::{Dimension, Unit};

const MOST_ISOLINES: usize = 100;
/// On the page, in m.
const SIDES: [f64; 2] = [0.03, 2.0];

/// A formula to plot, with the diagnostics over whose bins it varies.
pub(super) type Profile = (Value, BTreeSet<usize>);

/// A figure, with the dimensions of x and y.
pub(super) type Drawn = (Figure, [Dimension; 2]);

/// What an axis is called, and its dimension.
type Title = (String, Dimension);

impl<'a> Checker<'a> {
    pub(super) fn drawings(&mut self, blocks: &[&'a Block]) -> Fallible<(Vec<Figure>, Vec<Overlay>)> {
        let (mut figures, mut names) = (Vec::new(), BTreeMap::new());
        for block in blocks.iter().filter(|block| block.keyword.text == "figure") {
            let figure = self.drawing(block, &FIGURE).and_then(|(name, fields)| {
                // Some file systems don't tell letter cases apart.
                match names.insert(name.text.to_lowercase(), name.span) {
                    Some(first) => self.fail(twice(&format!("the figure `{}`", name.text), name.span, first)),
                    None => self.figure(name, &fields),
                }
            });
            figures.push((block.words.first().map_or("", |name| name.text.as_str()), figure));
        }
        let overlays = blocks.iter().filter(|block| block.keyword.text == "overlay");
        let overlays = all(overlays.map(|block| self.overlay(block, &mut figures)));
        Ok((all(figures.into_iter().map(|(_, figure)| figure.map(|(figure, _)| figure)))?, overlays?))
    }

    /// The name and the keys of a figure or an overlay.
    pub(super) fn drawing(
        &mut self,
        block: &'a Block,
        form: &'static Form,
    ) -> Fallible<(&'a Name, Fields<'a>)> {
        let fields = self.fields(form, form.name, head(block), block.body.as_ref(), Scope::CASE);
        match (&block.words[..], &block.settings[..]) {
            ([name], []) => Ok((name, fields)),
            _ => self.fail(
                error(head(block), format!("`{}` is followed by a name alone", form.name))
                    .help(format!("write `{} NAME {{ … }}`", form.name)),
            ),
        }
    }

    fn figure(&mut self, name: &Name, fields: &Fields<'a>) -> Fallible<Drawn> {
        let [x, y] = ["x", "y"].map(|key| self.plotted(fields, key));
        let is_map = fields.has("map");
        for key in ["isolines", "filled", "colour_axis"].into_iter().filter(|key| fields.has(key) && !is_map)
        {
            self.record(
                error(fields.span(key), format!("`{key}` belongs to a map")).help("add `map`, or remove it"),
            );
        }
        let [width, height] = ["width", "height"].map(|key| match self.optional::<f64>(fields, key)? {
            Some(side) if !(SIDES[0]..=SIDES[1]).contains(&side) => self.fail(
                error(fields.span(key), format!("a figure's `{key}` is from 30 mm to 2 m"))
                    .help("it is its size on the page"),
            ),
            side => Ok(side),
        });
        let (title, filled) = (self.text(fields, "title"), self.required(fields, "filled"));
        let (curves, map, values) = match is_map {
            true => self.map(fields, [x?, y?]).map(|(map, values)| (Vec::new(), Some(map), values))?,
            false => self.curves(fields, x?, y?).map(|(curves, [x, y])| (curves, None, [x, y.clone(), y]))?,
        };
        let mut keys = ["x_axis", "y_axis", "colour_axis"].into_iter();
        let [x_axis, y_axis, colour_axis] =
            values.each_ref().map(|value| self.plot_axis(fields, keys.next().unwrap_or_default(), value));
        let (isolines, isoline_count) = self.isolines(fields, values[2].1)?;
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

    pub(super) fn text(&mut self, fields: &Fields, key: &str) -> Fallible<Option<String>> {
        let Some(field) = fields.field(key) else { return Ok(None) };
        match &self.field_syntax(field)?.kind {
            ExpressionKind::Text(text) => Ok(Some(text.content.clone())),
            ExpressionKind::Broken => Err(Reported),
            _ => self.fail(
                error(fields.span(key), format!("`{key}` needs a text in quotes"))
                    .help(format!("write `{key} = \"…\"`")),
            ),
        }
    }

    fn plotted(&mut self, fields: &Fields, key: &str) -> Fallible<Option<Profile>> {
        fields.field(key).map(|field| self.profile_in(field)).transpose()
    }

    pub(super) fn profile_in(&mut self, field: &Field) -> Fallible<Profile> {
        let value = self.field_value(field, Scope::CASE)?;
        self.recorded(value, Dependencies::PLACE_AND_TIME, &format!("`{}`", field.key.text))
    }

    /// With the titles of x and y.
    fn curves(
        &mut self,
        fields: &Fields<'a>,
        x: Option<Profile>,
        y: Option<Profile>,
    ) -> Fallible<(Vec<Curve>, [Title; 2])> {
        let mut written = Vec::from_iter(y.map(|y| Ok((plain_style("y"), None, y))));
        if let Some(list) = fields.field("curves") {
            if !written.is_empty() || list.value.is_some() {
                let report = error(list.key.span, "`curves` stands in place of `y`, and takes braces");
                return self.fail(report.help("write `curves { a = …, b = … }`"));
            }
            self.refuse_definitions(list.body.as_ref());
            let mut names = BTreeMap::new();
            for field in list.body.iter().flat_map(|body| body.fields()) {
                written.push(match names.insert(&field.key.text, field.key.span) {
                    Some(first) => {
                        self.fail(twice(&format!("the curve `{}`", field.key.text), field.key.span, first))
                    }
                    None => self.curve(field),
                });
            }
        }
        let written = all(written)?;
        let Some((first, _, (height, _))) = written.first() else {
            let is_damaged =
                fields.field("curves").and_then(|list| list.body.as_ref()).is_some_and(|body| body.damaged);
            let report =
                error(fields.head, "this figure has nothing to draw").help("add `y`, `curves` or `map`");
            return if is_damaged || fields.is_excused("curves") { Err(Reported) } else { self.fail(report) };
        };
        // A formula of the coordinate alone is drawn along the first curve that reads a diagnostic.
        let along =
            written.iter().find_map(|(_, own, y)| y.1.first().or_else(|| own.as_ref()?.1.first()).copied());
        let drawn = all(written.iter().map(|(style, own, y)| {
            let (points, across) = self.points(own.as_ref().or(x.as_ref()), y, along)?;
            Ok((Curve { style: style.clone(), points }, across))
        }))?;
        let across: Vec<_> = drawn.iter().map(|(_, (value, _))| value).collect();
        let (across, _) = self.agree(&across, "the `x` of a figure's curves")?;
        let (up, _) =
            self.agree(&written.iter().map(|(.., y)| &y.0).collect::<Vec<_>>(), "the curves of a figure")?;
        let name = match written.len() {
            1 if first.name == "y" => self.as_written(height.span),
            1 => first.name.clone(),
            _ => String::new(),
        };
        let titles = [(drawn[0].1.1.clone(), across), (name, up)];
        Ok((drawn.into_iter().map(|(curve, _)| curve).collect(), titles))
    }

    fn curve(&mut self, field: &'a Field) -> Fallible<(CurveStyle, Option<Profile>, Profile)> {
        let style = plain_style(&field.key.text);
        if field.value.is_some() {
            return Ok((style, None, self.profile_in(field)?));
        }
        let fields = &self.fields(&CURVE, &field.key.text, field.key.span, field.body.as_ref(), Scope::CASE);
        let [x, y] = ["x", "y"].map(|key| self.plotted(fields, key));
        let [line, marker] = ["line", "marker"].map(|key| {
            fields
                .has(key)
                .then(|| self.choice(fields, key).map(|choice| choice.form.name.to_owned()))
                .transpose()
        });
        let (label, band) = (self.text(fields, "label"), self.required(fields, "band"));
        let y = y?.map_or_else(|| self.missing(fields, "y"), Ok)?;
        let (line, marker) = (line?, marker?);
        // Without a line it needs markers.
        let marker = marker.unwrap_or(if line.as_deref() == Some("none") { "circle" } else { "none" }.into());
        Ok((CurveStyle { label: label?, line, marker, band: band?, ..style }, x?, y))
    }

    pub(super) fn as_written(&self, span: Span) -> String {
        self.source(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The axes of a profile that have several cells, of which there must be N.
    fn free_axes<const N: usize>(
        &mut self,
        diagnostic: Option<usize>,
        span: Span,
    ) -> Fallible<(usize, [Extent; N])> {
        let mut axes = diagnostic.map_or(Ok(Vec::new()), |diagnostic| self.axes(diagnostic))?;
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
            format!(
                "{}, but this {found}",
                ["a curve lies along one axis", "a map lies along two axes"][N - 1]
            ),
        );
        let report = match names.len() > N {
            true => {
                report.help(format!("pick from it with `at`, as in `at(…, {}: …)`", names[names.len() - 1]))
            }
            false => report.help("plot a column of a diagnostic that keeps more axes"),
        };
        diagnostic.zip(axes.try_into().ok()).map_or_else(|| self.fail(report), Ok)
    }

    /// The lookups of a curve, with its x and what that is called. Without `x` it is the coordinate.
    pub(super) fn points(
        &mut self,
        x: Option<&Profile>,
        (y, diagnostics): &Profile,
        along: Option<usize>,
    ) -> Fallible<(Points, (Value, String))> {
        let mut diagnostics: BTreeSet<_> =
            diagnostics.iter().chain(x.iter().flat_map(|x| &x.1)).copied().collect();
        diagnostics.extend(along.filter(|_| diagnostics.is_empty()));
        let values: Vec<_> = [y].into_iter().chain(x.map(|x| &x.0)).collect();
        let diagnostic = self.common_axes(&values, &diagnostics)?;
        let (diagnostic, [axis]) = self.free_axes(diagnostic, y.span)?;
        let x = self.or_coordinate(x, &axis, y.span);
        Ok(([&x.0, y].map(|value| self.all_values(diagnostic, value)), x))
    }

    /// With what it is called.
    fn or_coordinate(&self, given: Option<&Profile>, axis: &Extent, span: Span) -> (Value, String) {
        match given {
            Some((value, _)) => (value.clone(), self.as_written(value.span)),
            None => (
                Value { span, ..Value::scalar(axis.coordinate(), axis.dimension, Dependencies::RECORDS) },
                axis.name.clone(),
            ),
        }
    }

    /// The index of a new lookup.
    fn all_values(&mut self, diagnostic: usize, value: &Value) -> usize {
        self.look_up(diagnostic, value.shape.components()[0].clone(), Query::Values, value.span);
        self.records.lookups.len() - 1
    }

    fn map(
        &mut self,
        fields: &Fields,
        given: [Option<Profile>; 2],
    ) -> Fallible<(Map, [(String, Dimension); 3])> {
        let (value, diagnostics) = self.plotted(fields, "map")?.ok_or(Reported)?;
        let diagnostic = self.common_axes(&[&value], &diagnostics)?;
        let (diagnostic, mut axes) = self.free_axes::<2>(diagnostic, value.span)?;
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
        // A jet runs across the page.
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
            return self.fail(error(fields.span(["x", "y"][side]), message).help("write it as `z / R`, say"));
        }
        let [x, y] = [0, 1].map(|side| self.or_coordinate(given[side].as_ref(), &axes[side], value.span));
        let of_map = [(&axes[0], &x), (&axes[1], &y)]
            .map(|(axis, (value, name))| (axis.name.clone(), self.formula(value, 0, name.clone())));
        let titles =
            [(x.1, x.0.dimension), (y.1, y.0.dimension), (self.as_written(value.span), value.dimension)];
        Ok((Map { values: self.all_values(diagnostic, &value), axes: of_map }, titles))
    }

    /// Their levels, or else their count.
    fn isolines(&mut self, fields: &Fields, dimension: Dimension) -> Fallible<(Vec<f64>, usize)> {
        let Some(field) = fields.field("isolines") else { return Ok((Vec::new(), 0)) };
        let syntax = self.field_syntax(field)?;
        let (ExpressionKind::Call(_, arguments), Some(name @ "levels")) = (&syntax.kind, callee(field))
        else {
            let value = self.operand(syntax, Scope::CASE)?;
            return match value.as_constant() {
                Some(0.0) => Ok((Vec::new(), 0)),
                Some(count) if value.dimension == Dimension::NONE && count.fract() == 0.0 => {
                    Ok((Vec::new(), self.count_of(&value, MOST_ISOLINES, "`isolines`")?))
                }
                _ => self.fail(
                    error(syntax.span, "`isolines` is a count, or a list of levels")
                        .help("write `levels(a, b, …)`"),
                ),
            };
        };
        let (levels, _) =
            self.arguments(Call { name, arguments, span: syntax.span, scope: Scope::CASE }, &[])?;
        Ok((all(levels.iter().map(|level| self.constant_of(level, dimension, Bound::Any, "this level")))?, 0))
    }

    fn plot_axis(
        &mut self,
        figure: &Fields<'a>,
        key: &str,
        (name, dimension): &(String, Dimension),
    ) -> Fallible<PlotAxis> {
        let plain = PlotAxis { name: name.clone(), unit: dimension.to_string(), ..PlotAxis::default() };
        if !figure.has(key) {
            return Ok(plain);
        }
        let fields = &self.group(figure, key)?;
        let (label, unit) = (self.text(fields, "label"), self.text(fields, "unit"));
        let is_logarithmic = self.choice(fields, "scale")?.form.name == "log";
        let [from, to] = ["from", "to"].map(|key| {
            let Some(field) = fields.field(key) else { return Ok(None) };
            let (value, bound) = (
                self.field_value(field, Scope::CASE)?,
                if is_logarithmic { Bound::Positive } else { Bound::Any },
            );
            self.constant_of(&value, *dimension, bound, &format!("`{key}`")).map(Some)
        });
        let (from, to) = (from?, to?);
        if from.zip(to).is_some_and(|(from, to)| from >= to) {
            return self.fail(
                error(fields.span("to"), "`to` must be above `from`").help("swap them, or check their units"),
            );
        }
        let shown_unit = unit?.map(|symbol| match Unit::parse(&symbol).and_then(Result::ok) {
            Some(unit) if unit.dimension == *dimension && !(is_logarithmic && unit.celsius) => {
                let zero = unit.to_si(0.0);
                Ok(ShownUnit { symbol, size: if unit.celsius { 1.0 } else { unit.to_si(1.0) }, zero })
            }
            _ => self.fail(
                error(
                    fields.span("unit"),
                    format!("`{symbol}` is not a unit for this axis, which is {}", dimension.in_words()),
                )
                .help(format!("write it as in a case, such as `{dimension}`")),
            ),
        });
        Ok(PlotAxis { label: label?, shown_unit: shown_unit.transpose()?, is_logarithmic, from, to, ..plain })
    }
}

pub(super) fn plain_style(name: &str) -> CurveStyle {
    CurveStyle { name: name.into(), label: None, line: None, marker: "none".into(), band: true }
}
