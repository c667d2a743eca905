//! The keys of `figure` and `overlay`.

use crate::schema::{Dependencies, Form, Key, Takes, scalar};
use crate::units::Dimension as D;

const PROFILE: Dependencies = Dependencies::RECORDS.and(Dependencies::PLACE_AND_TIME);

const fn formula(name: &'static str, doc: &'static str) -> Key {
    Key::new(name, Takes::Quantity, doc).seeing(PROFILE)
}

const fn text(name: &'static str, doc: &'static str) -> Key {
    Key::new(name, Takes::Text, doc)
}

const fn kind(name: &'static str, doc: &'static str) -> Form {
    Form::new(name, doc, &[])
}

#[rustfmt::skip]
const LINES: &[Form] = &[
    kind("solid", "An unbroken line."), kind("dashed", "Long dashes."), kind("dotted", "Dots."),
    kind("dash_dot", "Dashes and dots in turn."), kind("none", "Nothing is drawn."),
];

#[rustfmt::skip]
const MARKERS: &[Form] = &[
    kind("circle", "A marker."), kind("square", "A marker."), kind("triangle", "A marker."),
    kind("diamond", "A marker."), kind("cross", "A marker."), kind("none", "Nothing is drawn."),
];

pub const SCALES: &[Form] = &[kind("linear", "Even in the value."), kind("log", "Even in its logarithm.")];

const LABEL: Key =
    text("label", "In the legend. `_` and `^` lower and raise a letter or `{a group}`, and `\\mu` is μ.");

#[rustfmt::skip]
pub const CURVE: Form = Form::new("curve", "Within `curves`: `NAME = Y`, or `NAME { y = Y, … }` with these keys.", &[
    formula("y", "Its height."),
    formula("x", "Its place across.").implied("the figure's"),
    LABEL.implied("its name"),
    Key::new("line", Takes::Choice(LINES), "How its line is drawn.").implied("each in turn"),
    Key::new("marker", Takes::Choice(MARKERS), "What marks its points.").or("none"),
    Key::new("band", Takes::Truth, "Whether one standard error is shaded, where there is one.").or("true"),
]);

#[rustfmt::skip]
const AXIS: Form = Form::new("plot_axis", "An axis of a figure.", &[
    text("label", "Marked up as a curve's is. The unit follows it, unless it ends in `]`.").implied("the formula"),
    Key::new("scale", Takes::Choice(SCALES), "How values are spaced.").or("linear"),
    Key::new("from", Takes::Quantity, "Its lower end.").implied("that of the data"),
    Key::new("to", Takes::Quantity, "Its upper end.").implied("that of the data"),
    text("unit", "In which it is shown, such as `\"mm\"`.").implied("one that reads well"),
]);

#[rustfmt::skip]
pub const FIGURE: Form = Form::new("figure", "A plot of curves, or of a map.", &[
    formula("x", "What lies across. In a map, a formula of one coordinate.").implied("the diagnostic's own axis"),
    formula("y", "A single curve. In a map, a formula of the other coordinate.").implied("none; in a map, that coordinate"),
    Key::new("curves", Takes::Group(&CURVE), "Several curves.").alternative(),
    formula("map", "A value over two axes.").alternative(),
    Key::new("isolines", Takes::Quantity, "Of a map: about how many, or `levels(a, b, …)`.").or("0"),
    Key::new("filled", Takes::Truth, "Whether a map is coloured.").or("true"),
    Key::new("x_axis", Takes::Group(&AXIS), "Across.").implied("fitted to the data"),
    Key::new("y_axis", Takes::Group(&AXIS), "Up.").implied("fitted to the data"),
    Key::new("colour_axis", Takes::Group(&AXIS), "Of a map.").implied("fitted to the data"),
    text("title", "Above it.").implied("none"),
    scalar("width", D::LENGTH, "On the page, where its letters are 8 pt. The default is a journal's column.").positive().or("85 mm"),
    scalar("height", D::LENGTH, "On the page.").positive().implied("three quarters of the width; for a map, to scale"),
]).one_of(&["curves", "map"]);

#[rustfmt::skip]
pub const OVERLAY: Form = Form::new("overlay", "Measurements, in any order.", &[
    formula("on", "A column with one axis or a formula of such, `FIGURE`, `FIGURE.CURVE`, or a `result`."),
    Key::new("table", Takes::File, "x, y and, as a third column, the standard error of y. `if` can choose one for each run."),
    Key::new("against", Takes::Quantity, "On a `result`: the `param` that x is.").implied("the only one of that dimension"),
    text("x_column", "The name of the column of x.").implied("the first"),
    text("y_column", "The name of the column of y.").implied("the second"),
    text("error_column", "The name of the column of errors. One in `%` is relative, unless y is too.").implied("the third of three"),
    Key::new("x_scale", Takes::Quantity, "Multiplies x.").implied("1"),
    Key::new("y_scale", Takes::Quantity, "Multiplies y and its error.").implied("1"),
    LABEL.implied("its name"),
]);
