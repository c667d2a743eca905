//! What a plot is made of, whatever it is written as. Lengths are in pixels, with y downwards.

use super::label::Label;

pub type Point = [f64; 2];
pub type Colour = [u8; 3];

pub const INK: Colour = [0x22; 3];
pub const WHITE: Colour = [0xff; 3];

/// The size of ordinary letters.
pub const LETTERS: f64 = 12.0;
/// Of a pixel on the page, in m, so that those letters are 8 pt.
pub const PIXEL: f64 = 8.0 / LETTERS * 0.0254 / 72.0;

pub struct Scene {
    pub name: String,
    /// The top left corner.
    pub origin: Point,
    pub size: Point,
    /// In m, if it is for print.
    pub page_width: Option<f64>,
    pub marks: Vec<Mark>,
}

pub enum Mark {
    /// A line of one point is a dot.
    Lines(Vec<Vec<Point>>, Pen),
    /// With its opacity, and its edge.
    Polygon(Vec<Point>, Option<(Colour, f64)>, Option<Pen>),
    Text(Text),
    Image(Image),
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dashes: &'static [f64],
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

pub struct Text {
    pub label: Label,
    /// On its baseline.
    pub place: Point,
    pub anchor: Anchor,
    pub size: f64,
    /// It reads upwards.
    pub is_turned: bool,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// It starts at the origin of the coordinates.
pub struct Image {
    pub size: Point,
    pub columns: usize,
    pub palette: Vec<Colour>,
    /// Row after row, from the top.
    pub pixels: Vec<u8>,
}

impl Image {
    pub fn rows(&self) -> usize {
        self.pixels.len() / self.columns
    }
}

pub fn rectangle([left, top]: Point, [width, height]: Point) -> Vec<Point> {
    vec![[left, top], [left + width, top], [left + width, top + height], [left, top + height]]
}
