//! Curves on common axes.

use std::f64::consts::TAU;

use spray_compiler::case::PlotAxis;

use super::frame::{BELOW, Frame};
use super::label::Label;
use super::scale::{Scale, range_of};
use super::scene::{Anchor, Colour, INK, LETTERS, Mark, Pen, Point, Scene};
use super::{Title, clip};

/// Okabe and Ito's colours, which the colour-blind can tell apart, with dark and light in turn.
const COLOURS: [u32; 7] = [0x0072b2, 0xe69f00, 0x333333, 0x56b4e9, 0xd55e00, 0x009e73, 0xcc79a7];

/// By the names that the language has for them. Curves take them in turn, and so differ in grey too.
pub const DASHES: [(&str, &[f64]); 6] = [
    ("solid", &[]),
    ("dashed", &[7.0, 3.0]),
    ("dotted", &[1.6, 2.4]),
    ("dash_dot", &[8.0, 2.5, 1.6, 2.5]),
    ("", &[3.5, 3.5]),
    ("", &[8.0, 2.0, 1.6, 2.0, 1.6, 2.0]),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Circle,
    Square,
    Triangle,
    Diamond,
    Cross,
}

impl Symbol {
    pub const ALL: [(&str, Self); 5] = [
        ("circle", Self::Circle),
        ("square", Self::Square),
        ("triangle", Self::Triangle),
        ("diamond", Self::Diamond),
        ("cross", Self::Cross),
    ];

    pub fn in_turn(index: usize) -> Self {
        Self::ALL[index % Self::ALL.len()].1
    }
}

/// How standard errors are shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Errors {
    Hidden,
    Band,
    Bars,
}

#[derive(Clone)]
pub struct Curve {
    /// Marked up. With none, it is not in the legend.
    pub label: String,
    /// x, y, and the standard error of y, which may be NaN.
    pub points: Vec<[f64; 3]>,
    pub colour: Colour,
    /// With none, the points are not joined.
    pub dashes: Option<&'static [f64]>,
    pub symbol: Option<Symbol>,
    pub is_hollow: bool,
    pub errors: Errors,
}

pub struct Chart {
    pub title: Title,
    pub x: PlotAxis,
    pub y: PlotAxis,
    pub curves: Vec<Curve>,
}

impl Chart {
    /// With the size and the grid lines of a plot in the report.
    pub fn for_screen(&self) -> Scene {
        self.draw([450.0, 260.0], true)
    }

    /// `size` is that of the frame.
    pub fn draw(&self, size: Point, has_grid: bool) -> Scene {
        let is_marked = self.curves.iter().any(|curve| curve.symbol.is_some());
        let points =
            || self.curves.iter().flat_map(|curve| curve.points.iter().map(move |point| (curve, point)));
        let x_range =
            range_of(&self.x, points().map(|(_, point)| point[0]), if is_marked { 0.03 } else { 0.0 });
        let x = Scale::new(&self.x, x_range, size[0]);
        let in_view = points().filter(|(_, point)| (-0.01..size[0] + 0.01).contains(&x.pixel(point[0])));
        let heights: Vec<_> = in_view
            .flat_map(|(curve, [_, y, error])| {
                let error = if curve.errors == Errors::Hidden { 0.0 } else { *error };
                [*y, if self.y.is_logarithmic && error > 0.9 * y { *y } else { y - error }, y + error]
            })
            .collect();
        let y = Scale::new(&self.y, range_of(&self.y, heights.iter().copied(), 0.05), size[1]);
        let mut frame = Frame { x, y, marks: Vec::new() };
        for (pixel, _) in frame.y.ticks(45.0).into_iter().filter(|_| has_grid) {
            frame.line([0.0, size[1] - pixel], [size[0], size[1] - pixel], Pen::solid([0xe8; 3], 1.0));
        }
        if !heights.iter().any(|height| frame.y.pixel(*height).is_finite()) {
            frame.text(size.map(|size| size / 2.0), Anchor::Middle, LETTERS, "no values");
        }
        self.curves.iter().for_each(|curve| curve.draw(&mut frame));
        self.draw_legend(&mut frame);
        frame.finish(&self.title)
    }

    /// It is below the frame, where it hides nothing.
    fn draw_legend(&self, frame: &mut Frame) {
        let (mut across, mut level) = (0.0, frame.y.length + BELOW + 8.0);
        for curve in self.curves.iter().filter(|curve| !curve.label.is_empty()) {
            let width = 31.0 + Label::parse(&curve.label).width(LETTERS);
            if across > 0.0 && across + width > frame.x.length {
                (across, level) = (0.0, level + 17.0);
            }
            curve.pen().into_iter().for_each(|pen| frame.line([across, level], [across + 26.0, level], pen));
            frame.marks.extend(curve.symbol.map(|symbol| curve.marker(symbol, [across + 13.0, level])));
            frame.text([across + 31.0, level + 4.0], Anchor::Start, LETTERS, &curve.label);
            across += width + 12.0;
        }
    }
}

impl Curve {
    /// The look of that one in a row of curves.
    pub fn line(index: usize, label: String, points: Vec<[f64; 3]>) -> Self {
        let [_, colour @ ..] = COLOURS[index % COLOURS.len()].to_be_bytes();
        let dashes = Some(DASHES[index % DASHES.len()].1);
        Self { label, points, colour, dashes, symbol: None, is_hollow: false, errors: Errors::Band }
    }

    pub fn measurements(index: usize, label: String, points: Vec<[f64; 3]>) -> Self {
        let symbol = Some(Symbol::in_turn(index));
        Self { label, points, colour: INK, dashes: None, symbol, is_hollow: true, errors: Errors::Bars }
    }

    fn pen(&self) -> Option<Pen> {
        self.dashes.map(|dashes| Pen { colour: self.colour, width: 1.6, dashes })
    }

    fn draw(&self, frame: &mut Frame) {
        let size = frame.size();
        // Each point, and the heights of its error above and below. One that reaches 0 leaves a logarithmic frame.
        let placed = self.points.iter().map(|[x, y, error]| {
            let ends = [y + error, y - error].map(|end| frame.point(*x, end)[1]);
            (frame.point(*x, *y), [ends[0], if ends[1].is_finite() { ends[1] } else { 2.0 * size[1] }])
        });
        let placed: Vec<_> = placed.collect();
        for run in placed.split(|(point, _)| !point.iter().all(|it| it.abs() < 1e200)) {
            for part in run.split(|(_, [top, _])| !top.is_finite()).filter(|part| !part.is_empty()) {
                let [upper, lower] =
                    [0, 1].map(|side| part.iter().map(|([x, _], ends)| [*x, ends[side]]).collect());
                self.draw_errors(frame, upper, lower);
            }
            let line = thinned(run.iter().map(|(point, _)| *point).collect());
            let parts = clip::line(&line, size);
            frame.marks.extend(self.pen().filter(|_| !parts.is_empty()).map(|pen| Mark::Lines(parts, pen)));
            let Some(symbol) = self.symbol.or((line.len() == 1).then_some(Symbol::Circle)) else { continue };
            // On a line, markers that would touch are left out.
            let (gap, mut last) =
                (if self.errors == Errors::Bars || self.dashes.is_none() { 0.0 } else { 9.0 }, [f64::MAX; 2]);
            for point in line.into_iter().filter(|point| clip::is_inside(*point, size)) {
                if (point[0] - last[0]).hypot(point[1] - last[1]) >= gap {
                    frame.marks.push(self.marker(symbol, point));
                    last = point;
                }
            }
        }
    }

    fn draw_errors(&self, frame: &mut Frame, upper: Vec<Point>, lower: Vec<Point>) {
        let size = frame.size();
        match self.errors {
            Errors::Hidden => {}
            Errors::Band => {
                let outline = thinned(upper).into_iter().chain(thinned(lower).into_iter().rev());
                let outline = clip::polygon(outline.collect(), size);
                frame.marks.extend((outline.len() > 2).then_some(Mark::Polygon(
                    outline,
                    Some((self.colour, 0.22)),
                    None,
                )));
            }
            Errors::Bars => {
                let cap = |[x, y]: Point| [[x - 2.5, y], [x + 2.5, y]];
                let lines = upper
                    .into_iter()
                    .zip(lower)
                    .flat_map(|(top, bottom)| [[top, bottom], cap(top), cap(bottom)]);
                let lines: Vec<_> = lines.flat_map(|line| clip::line(&line, size)).collect();
                frame
                    .marks
                    .extend((!lines.is_empty()).then_some(Mark::Lines(lines, Pen::solid(self.colour, 0.9))));
            }
        }
    }

    fn marker(&self, symbol: Symbol, [x, y]: Point) -> Mark {
        let pen = Pen::solid(self.colour, 1.0);
        // A regular polygon: its corners, its radius, and the turns from the top to its first corner.
        let (count, radius, start) = match symbol {
            Symbol::Circle => (20, 3.0, 0.0),
            Symbol::Square | Symbol::Cross => (4, 4.0, 0.125),
            Symbol::Triangle => (3, 4.2, 0.0),
            Symbol::Diamond => (4, 4.0, 0.0),
        };
        let corner = |index: i32| {
            let (sine, cosine) = (TAU * (start + f64::from(index) / f64::from(count))).sin_cos();
            [x + radius * sine, y - radius * cosine]
        };
        match symbol {
            Symbol::Cross => Mark::Lines(vec![vec![corner(0), corner(2)], vec![corner(1), corner(3)]], pen),
            _ => Mark::Polygon(
                (0..count).map(corner).collect(),
                (!self.is_hollow).then_some((self.colour, 1.0)),
                Some(pen),
            ),
        }
    }
}

/// Of a run of points within half a pixel across, only the ends and the extremes can be seen.
fn thinned(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let visible = |run: &[[f64; 2]]| -> Vec<[f64; 2]> {
        let by_height = |first: &usize, second: &usize| run[*first][1].total_cmp(&run[*second][1]);
        let extremes = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        let is_kept =
            |index: &usize| *index == 0 || *index == run.len() - 1 || extremes.contains(&Some(*index));
        (0..run.len()).filter(is_kept).map(|index| run[index]).collect()
    };
    match points.len() > 2000 {
        true => {
            points.chunk_by(|a, b| (2.0 * a[0]).floor() == (2.0 * b[0]).floor()).flat_map(visible).collect()
        }
        false => points,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_curve_is_thinned_but_keeps_its_spike() {
        let mut points: Vec<_> = (0..100_000).map(|index| [f64::from(index) / 1000.0, 1.0]).collect();
        points[54_321][1] = 9.0;
        let thinned = thinned(points);
        assert!(thinned.len() <= 800 && thinned.contains(&[54.321, 9.0]));
    }
}
