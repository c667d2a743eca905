//! A quantity over a plane, as an image, with isolines and dots over it.

use spray_compiler::case::PlotAxis;

use super::frame::Frame;
use super::label::Label;
use super::scale::{Scale, range_of};
use super::scene::{Anchor, INK, Image, Mark, Pen, Point, Scene, WHITE, rectangle};
use super::{Colours, Quantity, Title, clip, isolines};

/// The most room that a map takes, across and down.
const ROOM: [f64; 2] = [940.0, 460.0];
/// Down, for one that is about square, so that two fit side by side.
const SQUARE: f64 = 350.0;
/// A map in true proportions that would be thinner than this is stretched, and says so.
const THINNEST: f64 = 40.0;
/// Of the image, for each of the scene: on a screen, and in print, where that is over 400 to the inch.
const PIXELS: [f64; 2] = [1.5, 4.0];
const LEVEL_LETTERS: f64 = 10.0;

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub quantity: Quantity,
    pub faces: Vec<f64>,
}

impl Axis {
    pub fn cells(&self) -> usize {
        self.faces.len() - 1
    }

    pub fn centre(&self, cell: usize) -> f64 {
        0.5 * (self.faces[cell] + self.faces[cell + 1])
    }

    pub fn range(&self) -> [f64; 2] {
        [self.faces[0], self.faces[self.cells()]]
    }

    pub fn length(&self) -> f64 {
        self.faces[self.cells()] - self.faces[0]
    }

    /// Whether each cell is wider than the last in proportion to its place, as logarithmic bins are.
    pub fn is_geometric(&self) -> bool {
        let ratio = self.faces[1] / self.faces[0];
        let is_alike = |pair: &[f64]| (pair[1] / pair[0] / ratio - 1.0).abs() < 1e-9;
        self.cells() > 1 && self.faces[0] > 0.0 && ratio > 1.001 && self.faces.windows(2).all(is_alike)
    }

    /// The cell that holds a coordinate, its nearer neighbour, and that one's share of a value there.
    pub fn locate(&self, coordinate: f64) -> (usize, usize, f64) {
        let cell = self.faces[1..self.cells()].partition_point(|face| *face <= coordinate);
        let offset = coordinate - self.centre(cell);
        let other = if offset < 0.0 { cell.saturating_sub(1) } else { (cell + 1).min(self.cells() - 1) };
        (cell, other, if other == cell { 0.0 } else { offset / (self.centre(other) - self.centre(cell)) })
    }
}

/// Beside a cell with no value, a cell's own holds up to its face.
pub fn blend(own: f64, other: f64, share: f64) -> f64 {
    if other.is_finite() { own + share * (other - own) } else { own }
}

#[derive(Clone, Debug, Default)]
pub struct Field {
    /// Across, and up.
    pub axes: [Axis; 2],
    /// Row after row, from the lowest. With none, the map shows only its dots.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Dot {
    pub place: [f64; 2],
    pub value: f64,
}

pub struct Map<'a> {
    pub title: Title,
    /// Across, up, and of the colours.
    pub axes: [PlotAxis; 3],
    pub field: &'a Field,
    pub dots: &'a [Dot],
    pub colours: Colours,
    pub is_filled: bool,
    /// Of isolines.
    pub levels: Vec<f64>,
    /// Its axes are coordinates, so values are interpolated, and lengths drawn in true proportions.
    pub is_in_space: bool,
}

impl Map<'_> {
    fn ranges(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|index| range_of(&self.axes[index], self.field.axes[index].faces.iter().copied(), 0.0))
    }

    /// Its height over its width, if both are lengths.
    pub fn proportions(&self) -> Option<f64> {
        let ([x, y, _], [across, up]) = (&self.axes, self.ranges().map(|[low, high]| high - low));
        (self.is_in_space && x.unit == y.unit && !x.is_logarithmic && !y.is_logarithmic)
            .then_some(up / across)
    }

    /// With the size of a plot in the report.
    pub fn for_screen(mut self) -> Scene {
        let size = self.proportions().map_or([380.0, 260.0], |ratio| {
            let width = ROOM[0].min(if ratio * 1.1 > 1.0 { SQUARE } else { ROOM[1] } / ratio);
            [width, ratio * width]
        });
        if size.iter().any(|size| *size < THINNEST) {
            self.title.shown += " (not to scale)";
        }
        self.draw(size.map(|size| if size < THINNEST { 3.0 * THINNEST } else { size }), false)
    }

    /// `size` is that of the frame.
    pub fn draw(&self, size: Point, is_for_print: bool) -> Scene {
        let ranges = self.ranges();
        let is_to_scale =
            self.proportions().is_some_and(|ratio| (ratio * size[0] / size[1] - 1.0).abs() < 1e-6);
        let largest = ranges.as_flattened().iter().fold(0.0, |largest: f64, end| largest.max(end.abs()));
        let [x, y] = [0, 1].map(|index| match is_to_scale {
            true => Scale::for_values_up_to(largest, &self.axes[index], ranges[index], size[index]),
            false => Scale::new(&self.axes[index], ranges[index], size[index]),
        });
        let mut frame = Frame { x, y, marks: Vec::new() };
        if self.field.values.is_empty() {
            // The lightest colours would be lost on white.
            frame.marks.push(Mark::Polygon(rectangle([0.0; 2], size), Some(([0xaa, 0xb0, 0xb8], 1.0)), None));
        } else if self.is_filled {
            frame.marks.push(Mark::Image(self.image(&frame, PIXELS[usize::from(is_for_print)])));
        }
        self.draw_isolines(&mut frame);
        self.draw_dots(&mut frame);
        let mut title = self.title.clone();
        if self.is_filled {
            self.colours.draw_key(&mut frame, &self.axes[2]);
        } else if title.shown.is_empty() {
            title.shown = self.colours.scale(&self.axes[2], 1.0).title;
        }
        frame.finish(&title)
    }

    fn image(&self, frame: &Frame, fineness: f64) -> Image {
        let Field { axes, values } = self.field;
        let [columns, rows] = [(&axes[0], &frame.x), (&axes[1], &frame.y)].map(|(axis, scale)| {
            let (count, [low, high]) = ((scale.length * fineness).ceil().clamp(1.0, 4000.0), axis.range());
            let places = (0..count as u32).map(|pixel| scale.value((f64::from(pixel) + 0.5) / count));
            places.map(|place| (low..=high).contains(&place).then(|| axis.locate(place))).collect::<Vec<_>>()
        });
        let blend = |own, other, share| if self.is_in_space { blend(own, other, share) } else { own };
        let (blank, width) = (self.colours.bands as u8, axes[0].cells());
        let mut pixels = Vec::with_capacity(columns.len() * rows.len());
        for row in rows.iter().rev() {
            let between = |i| {
                row.map(|(row, other, share)| {
                    blend(values[row * width + i], values[other * width + i], share)
                })
            };
            let line: Vec<_> = (0..width).map(|i| between(i).unwrap_or(f64::NAN)).collect();
            let band = |(cell, other, share): (usize, usize, f64)| {
                self.colours.band(blend(line[cell], line[other], share))
            };
            pixels.extend(columns.iter().map(|column| column.and_then(band).unwrap_or(blank)));
        }
        let palette = (0..self.colours.bands).map(|band| self.colours.colour(band)).chain([WHITE]).collect();
        Image { size: frame.size(), columns: columns.len(), palette, pixels }
    }

    /// The longest line of each level bears its value, where there is room.
    fn draw_isolines(&self, frame: &mut Frame) {
        let (size, key) = (frame.size(), self.colours.scale(&self.axes[2], 1.0));
        let mut labels: Vec<(Point, f64, String)> = Vec::new();
        for level in &self.levels {
            let placed = |line: Vec<Point>| line.iter().map(|[x, y]| frame.point(*x, *y)).collect::<Vec<_>>();
            let lines = isolines::trace(self.field, *level).into_iter().map(placed);
            let lines: Vec<_> = lines.flat_map(|line| clip::line(&line, size)).collect();
            let Some(longest) = lines.iter().max_by_key(|line| line.len()) else { continue };
            let text = key.label(*level);
            let half = 0.5 * Label::parse(&text).width(LEVEL_LETTERS) + 1.5;
            let has_room = |[x, y]: &Point| {
                clip::is_inside([x - half, y - 7.0], [size[0] - 2.0 * half, size[1] - 14.0])
                    && labels
                        .iter()
                        .all(|(at, other, _)| (at[0] - x).abs() > half + other || (at[1] - y).abs() > 13.0)
            };
            let (start, end) = longest.split_at(longest.len() / 2);
            let place = end.iter().chain(start.iter().rev()).copied().find(has_room);
            labels.extend(place.map(|place| (place, half, text)));
            // Dark on light shows on any colour.
            frame.marks.extend(self.is_filled.then(|| Mark::Lines(lines.clone(), Pen::solid(WHITE, 1.8))));
            frame.marks.push(Mark::Lines(lines, Pen::solid(INK, 0.8)));
        }
        for ([x, y], half, text) in labels {
            frame.marks.push(Mark::Polygon(
                rectangle([x - half, y - 5.5], [2.0 * half, 11.0]),
                Some((WHITE, 1.0)),
                None,
            ));
            frame.text([x, y + 3.6], Anchor::Middle, LEVEL_LETTERS, &text);
        }
    }

    /// Over a field they only show where they are; alone, they have the colours.
    fn draw_dots(&self, frame: &mut Frame) {
        let (is_alone, is_few) = (self.field.values.is_empty(), self.dots.len() <= 500);
        let mut by_band = vec![Vec::new(); self.colours.bands + 1];
        for dot in self.dots {
            let point = frame.point(dot.place[0], dot.place[1]);
            let band =
                self.colours.band(dot.value).filter(|_| is_alone).map_or(self.colours.bands, usize::from);
            by_band[band].extend(clip::is_inside(point, frame.size()).then(|| vec![point]));
        }
        let width = if is_alone { 2.2 } else { 1.1 } * if is_few { 2.5 } else { 1.0 };
        for (band, dots) in by_band.into_iter().enumerate().filter(|(_, dots)| !dots.is_empty()) {
            let colour = match (band < self.colours.bands, is_alone) {
                (true, _) => self.colours.colour(band),
                (_, true) => WHITE,
                _ => self.colours.contrast(),
            };
            frame.marks.push(Mark::Lines(dots, Pen::solid(colour, width)));
        }
    }
}
