//! A rectangle with two axes. Its top left corner is the origin of the scene's coordinates.

use super::Title;
use super::label::Label;
use super::scale::Scale;
use super::scene::{Anchor, INK, LETTERS, Mark, PIXEL, Pen, Point, Scene, Text, rectangle};

pub const THIN: Pen = Pen::solid(INK, 1.0);
pub const TITLES: f64 = 13.0;
/// The room that the ticks and the title of x take.
pub const BELOW: f64 = 46.0;
/// The least width and height of a frame.
const LEAST: f64 = 24.0;

pub struct Frame {
    pub x: Scale,
    pub y: Scale,
    pub marks: Vec<Mark>,
}

impl Frame {
    pub fn size(&self) -> Point {
        [self.x.length, self.y.length]
    }

    pub fn point(&self, x: f64, y: f64) -> Point {
        [self.x.pixel(x), self.y.length - self.y.pixel(y)]
    }

    pub fn line(&mut self, from: Point, to: Point, pen: Pen) {
        self.marks.push(Mark::Lines(vec![vec![from, to]], pen));
    }

    pub fn text(&mut self, place: Point, anchor: Anchor, size: f64, text: &str) {
        self.marks.push(Mark::Text(Text {
            label: Label::parse(text),
            place,
            anchor,
            size,
            is_turned: false,
        }));
    }

    pub fn turned_text(&mut self, place: Point, text: &str) {
        let label = Label::parse(text);
        self.marks.push(Mark::Text(Text {
            label,
            place,
            anchor: Anchor::Middle,
            size: TITLES,
            is_turned: true,
        }));
    }

    /// Draws the axes, and takes the room that all the marks need.
    pub fn finish(mut self, title: &Title) -> Scene {
        let [width, height] = self.size();
        self.marks.push(Mark::Polygon(rectangle([0.0; 2], [width, height]), None, Some(THIN)));
        let spacing = 80_f64.max(2.0 * widest(&self.x.ticks(80.0)));
        for (pixel, label) in self.x.ticks(spacing) {
            self.line([pixel, height], [pixel, height + 4.0], THIN);
            self.text([pixel, height + 18.0], Anchor::Middle, LETTERS, &label);
        }
        let ticks = self.y.ticks(45.0);
        for (pixel, label) in &ticks {
            self.line([-4.0, height - pixel], [0.0, height - pixel], THIN);
            self.text([-7.0, height - pixel + 4.0], Anchor::End, LETTERS, label);
        }
        let across =
            self.x.small_ticks().into_iter().map(|pixel| vec![[pixel, height], [pixel, height + 2.5]]);
        let up =
            self.y.small_ticks().into_iter().map(|pixel| vec![[-2.5, height - pixel], [0.0, height - pixel]]);
        let small: Vec<_> = across.chain(up).collect();
        self.marks.extend((!small.is_empty()).then_some(Mark::Lines(small, Pen::solid(INK, 0.7))));
        self.text([width / 2.0, height + 37.0], Anchor::Middle, TITLES, &self.x.title.clone());
        self.turned_text([-16.0 - widest(&ticks), height / 2.0], &self.y.title.clone());
        if !title.shown.is_empty() {
            self.text([0.0, -11.0], Anchor::Start, TITLES, &title.shown);
        }
        let corners: Vec<Point> = self.marks.iter().flat_map(corners).collect();
        let ends =
            [0, 1].map(|axis| super::extent(corners.iter().map(|corner| corner[axis])).unwrap_or_default());
        let origin = ends.map(|[low, _]| (low - 3.0).floor());
        let size = [0, 1].map(|axis| (ends[axis][1] + 3.0).ceil() - origin[axis]);
        Scene { name: title.name.clone(), origin, size, page_width: None, marks: self.marks }
    }
}

pub fn widest(ticks: &[(f64, String)]) -> f64 {
    ticks.iter().map(|(_, label)| Label::parse(label).width(LETTERS)).fold(0.0, f64::max)
}

/// Of what may reach beyond the frame.
fn corners(mark: &Mark) -> Vec<Point> {
    let Mark::Text(Text { label, place: [x, y], anchor, size, is_turned }) = mark else {
        return if let Mark::Polygon(corners, ..) = mark { corners.clone() } else { Vec::new() };
    };
    let (width, [above, below]) = (label.width(*size), [1.1 * size, 0.4 * size]);
    let back = match anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => width / 2.0,
        Anchor::End => width,
    };
    match is_turned {
        true => vec![[x - above, y + back], [x + below, y + back - width]],
        false => vec![[x - back, y - above], [x - back + width, y + below]],
    }
}

/// A scene of a size on the page, in m. `draw` takes the size of the frame; if `height` is not given, it may choose
/// another height.
pub fn fitted(width: f64, height: Option<f64>, draw: impl Fn(Point) -> Scene) -> Scene {
    let wanted = [width, height.unwrap_or(0.75 * width)].map(|length| length / PIXEL);
    let mut frame = wanted.map(|length| (length - 60.0).max(LEAST));
    let mut scene = draw(frame);
    for _ in 0..3 {
        // A long title or legend is no reason to squeeze the frame: the whole is made smaller then.
        frame = [0, 1]
            .map(|axis| (frame[axis] + wanted[axis] - scene.size[axis]).max(0.45 * wanted[axis]).max(LEAST));
        scene = draw(frame);
    }
    scene.size[0] = scene.size[0].max(wanted[0]);
    if height.is_some() {
        let zoom = (scene.size[0] / wanted[0]).max(scene.size[1] / wanted[1]);
        scene.size = wanted.map(|length| zoom * length);
    }
    Scene { page_width: Some(width), ..scene }
}
