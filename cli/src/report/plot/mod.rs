//! Plots as SVG that needs no other file, and no style sheet.

mod colours;
mod curves;
mod map;
mod scale;

use std::fmt::Write;

pub use colours::Colours;
pub use curves::{Curve, Style, curves};
pub use map::{Axis, Dot, Field, Map, blend};
use scale::Scale;

use super::text::escape;

const INK: &str = "#222";
/// Roughly, in pixels.
const CHARACTER: f64 = 7.0;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub name: String,
    /// SI.
    pub unit: String,
}

impl Quantity {
    pub fn new(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }
}

pub struct Picture {
    pub svg: String,
    pub width: f64,
}

/// The least and the greatest finite value, if there is one.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// A rectangle with two axes. Its top left corner is the origin of the picture's coordinates.
struct Frame {
    x: Scale,
    y: Scale,
    body: String,
}

impl Frame {
    fn point(&self, x: f64, y: f64) -> [f64; 2] {
        [self.x.pixel(x), self.y.length - self.y.pixel(y)]
    }

    fn add(&mut self, element: std::fmt::Arguments) {
        let _ = self.body.write_fmt(element);
    }

    fn line(&mut self, [x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) {
        self.add(format_args!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#));
    }

    fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape(text)
        ));
    }

    fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        let place = format!("translate({x:.1} {y:.1}) rotate(-90)");
        self.add(format_args!(
            r#"<text transform="{place}" text-anchor="middle" font-size="13">{}</text>"#,
            escape(text)
        ));
    }

    /// Draws the axes. `right` and `below` are the room that is taken beyond them.
    fn finish(mut self, title: &str, right: f64, below: f64) -> Picture {
        let (width, height) = (self.x.length, self.y.length);
        self.add(format_args!(
            r#"<rect width="{width:.1}" height="{height:.1}" fill="none" stroke="{INK}"/>"#
        ));
        for (pixel, label) in self.x.ticks(80.0) {
            self.line([pixel, height], [pixel, height + 4.0], INK);
            self.text([pixel, height + 18.0], "middle", &label);
        }
        let ticks = self.y.ticks(45.0);
        for (pixel, label) in &ticks {
            self.line([-4.0, height - pixel], [0.0, height - pixel], INK);
            self.text([-7.0, height - pixel + 4.0], "end", label);
        }
        let left = 34.0 + widest(ticks.iter().map(|(_, label)| label)).max(21.0);
        let (x_title, y_title) = (escape(&self.x.title), self.y.title.clone());
        self.add(format_args!(
            r#"<text x="{:.1}" y="{:.1}" text-anchor="middle" font-size="13">{x_title}</text>"#,
            width / 2.0,
            height + 37.0
        ));
        self.upright_text([17.0 - left, height / 2.0], &y_title);
        let top = 30.0;
        self.add(format_args!(r#"<text y="-11" font-size="13" font-weight="bold">{}</text>"#, escape(title)));
        let across = (left + (width + right).max(1.1 * widest([title]))).ceil();
        let down = (top + height + 46.0 + below).ceil();
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" \
             width=\"{across}\" height=\"{down}\" viewBox=\"{} {} {across} {down}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"{INK}\"><title>{}</title>\
             <rect x=\"{0}\" y=\"{1}\" width=\"{across}\" height=\"{down}\" fill=\"#fff\"/>{}</svg>\n",
            -left,
            -top,
            escape(title),
            self.body
        );
        Picture { svg, width: across }
    }
}

fn widest(labels: impl IntoIterator<Item = impl AsRef<str>>) -> f64 {
    CHARACTER * labels.into_iter().map(|label| label.as_ref().chars().count()).max().unwrap_or(0) as f64
}
