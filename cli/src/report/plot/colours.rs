//! From values to colours, by maps that are even to the eye.

use colorous::{Gradient, RED_BLUE, VIRIDIS};
use spray_compiler::case::PlotAxis;

use super::extent;
use super::frame::{Frame, THIN, widest};
use super::scale::{Scale, drawable, range_of, round_step};
use super::scene::{Anchor, Colour, LETTERS, Mark, WHITE, rectangle};

const SMOOTH: usize = 128;
const DECADES: f64 = 4.0;
const BANDS_IN_A_DECADE: f64 = 4.0;

/// A range that is cut into bands of one colour each.
#[derive(Clone, Copy)]
pub struct Colours {
    /// Of the values, or of their logarithms.
    range: [f64; 2],
    pub bands: usize,
    /// The values have both signs, and 0 is in the middle.
    is_signed: bool,
    is_logarithmic: bool,
}

impl Colours {
    pub fn smooth(values: impl Iterator<Item = f64>) -> Self {
        let [low, high] = drawable(extent(values));
        let is_signed = low < -0.2 * high && high > -0.2 * low;
        let range = if is_signed { [low.min(-high), high.max(-low)] } else { [low, high] };
        Self { range, bands: SMOOTH, is_signed, is_logarithmic: false }
    }

    /// As a figure asks. Without a lower end, a logarithmic range spans `DECADES` at most.
    pub fn along(axis: &PlotAxis, values: impl Iterator<Item = f64>) -> Self {
        if !axis.is_logarithmic && axis.from.is_none() && axis.to.is_none() {
            return Self::smooth(values);
        }
        let [low, high] =
            range_of(axis, values, 0.0).map(|end| if axis.is_logarithmic { end.log10() } else { end });
        let low = if axis.is_logarithmic && axis.from.is_none() { low.max(high - DECADES) } else { low };
        let is_signed = !axis.is_logarithmic && low == -high;
        Self { range: [low, high], bands: SMOOTH, is_signed, is_logarithmic: axis.is_logarithmic }
    }

    /// About so many round values within the range, in the unit of `axis`.
    pub fn levels(&self, count: usize, axis: &PlotAxis) -> Vec<f64> {
        let unit = axis.shown_unit.as_ref().filter(|_| !self.is_logarithmic);
        let (zero, size) = unit.map_or((0.0, 1.0), |unit| (unit.zero, unit.size));
        let [low, high] = self.range.map(|end| (end - zero) / size);
        let rough = (high - low) / (1.4 * count as f64 + 1.0);
        let step = if self.is_logarithmic && rough > 0.3 { rough.ceil() } else { round_step(rough) };
        let indices = (low / step + 1e-6).ceil() as i64..=(high / step - 1e-6).floor() as i64;
        let level = |level: f64| if self.is_logarithmic { 10_f64.powf(level) } else { zero + size * level };
        indices.filter(|_| count > 0).map(|index| level(index as f64 * step)).collect()
    }

    /// Filled contours at round levels. They are logarithmic if even levels would leave most of the map blank.
    pub fn contours(values: impl Iterator<Item = f64> + Clone) -> Self {
        let smooth = Self::smooth(values.clone());
        let [low, high] = smooth.range;
        let count = |from: f64, to: f64| {
            values.clone().filter(|value| (from * high..=to * high).contains(value)).count()
        };
        if low >= 0.0 && count(1e-4, 0.05) > 3 * count(0.05, 1.0) {
            let top = (high.log10() * BANDS_IN_A_DECADE).ceil() / BANDS_IN_A_DECADE;
            let bottom = (top - DECADES).round().max(low.log10().floor());
            let bands = ((top - bottom) * BANDS_IN_A_DECADE).round() as usize;
            return Self { range: [bottom, top], bands, is_logarithmic: true, ..smooth };
        }
        let step = round_step((high - low) / 24.0);
        let [first, last] = [(low / step + 1e-6).floor(), (high / step - 1e-6).ceil()];
        Self { range: [first * step, last * step], bands: (last - first) as usize, ..smooth }
    }

    /// `None` for NaN, and for what lies below a logarithmic range.
    pub fn band(&self, value: f64) -> Option<u8> {
        let level = if self.is_logarithmic { value.log10() } else { value };
        let share = (level - self.range[0]) / (self.range[1] - self.range[0]);
        let is_shown = if self.is_logarithmic { share >= 0.0 } else { !share.is_nan() };
        is_shown.then(|| ((share * self.bands as f64) as usize).min(self.bands - 1) as u8)
    }

    pub fn colour(&self, band: usize) -> Colour {
        // Both bands beside 0 have one colour, so that the sign of round-off does not show.
        let zero = self.range[0] / (self.range[0] - self.range[1]) * self.bands as f64;
        let has_zero = !self.is_logarithmic && self.range[0] < 0.0 && self.range[1] > 0.0;
        let middle = band as f64 + 0.5;
        let share = if has_zero && (middle - zero).abs() < 0.75 { zero } else { middle } / self.bands as f64;
        let (gradient, share): (Gradient, _) =
            if self.is_signed { (RED_BLUE, 1.0 - share) } else { (VIRIDIS, share) };
        gradient.eval_continuous(share).as_array()
    }

    /// A colour that shows on most of these.
    pub fn contrast(&self) -> Colour {
        if self.is_signed { [0; 3] } else { WHITE }
    }

    pub(super) fn scale(&self, axis: &PlotAxis, length: f64) -> Scale {
        let range = self.range.map(|end| if self.is_logarithmic { 10_f64.powf(end) } else { end });
        Scale::new(&PlotAxis { is_logarithmic: self.is_logarithmic, ..axis.clone() }, range, length)
    }

    /// Draws the key beside a frame.
    pub(super) fn draw_key(&self, frame: &mut Frame, axis: &PlotAxis) {
        let (left, height) = (frame.x.length + 14.0, frame.y.length.max(80.0));
        for band in 0..self.bands {
            // Each reaches to the top, under the later ones, so that no gap shows between two.
            let bar = rectangle([left, 0.0], [12.0, height * (1.0 - band as f64 / self.bands as f64)]);
            frame.marks.push(Mark::Polygon(bar, Some((self.colour(band), 1.0)), None));
        }
        frame.marks.push(Mark::Polygon(rectangle([left, 0.0], [12.0, height]), None, Some(THIN)));
        let scale = self.scale(axis, height);
        let ticks = scale.ticks(35.0);
        for (pixel, label) in &ticks {
            frame.line([left + 12.0, height - pixel], [left + 16.0, height - pixel], THIN);
            frame.text([left + 19.0, height - pixel + 4.0], Anchor::Start, LETTERS, label);
        }
        frame.turned_text([left + 37.0 + widest(&ticks), height / 2.0], &scale.title);
    }
}
