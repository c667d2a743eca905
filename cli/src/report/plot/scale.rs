//! From values to pixels, with round ticks in a unit that reads well.

use spray_compiler::case::{PlotAxis, ShownUnit};

use super::extent;
use super::label::{readable, verbatim};
use crate::report::text::{self, Display};

pub struct Scale {
    /// In the unit that is shown.
    range: [f64; 2],
    /// In pixels.
    pub length: f64,
    /// Marked up.
    pub title: String,
    unit: ShownUnit,
    is_logarithmic: bool,
}

/// The least of 1, 2 or 5 times a power of ten that is at least `rough`.
pub fn round_step(rough: f64) -> f64 {
    let decade = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|step| *step >= rough * 0.999)
        .unwrap_or(10.0 * decade)
}

/// A range that can be drawn: one that is only round-off wide is widened.
pub fn drawable(range: Option<[f64; 2]>) -> [f64; 2] {
    let [low, high] = range.unwrap_or([0.0, 1.0]).map(|end| end.clamp(-1e300, 1e300));
    match low.abs().max(high.abs()) {
        ..1e-290 => [0.0, 1.0],
        size if high - low <= 1e-9 * size => [low - 0.01 * size, high + 0.01 * size],
        _ => [low, high],
    }
}

/// Whether an even scale would press most of these values against 0. One 0, as at a start, may be among them.
pub fn spans_decades(values: impl IntoIterator<Item = f64>, least_ratio: f64) -> bool {
    let (positive, others): (Vec<_>, Vec<_>) =
        values.into_iter().filter(|it| it.is_finite()).partition(|it| *it > 0.0);
    let Some([low, high]) = extent(positive.iter().copied()) else { return false };
    let small = positive.iter().filter(|value| **value < 0.2 * high).count();
    // Beyond that ratio, the least are round-off.
    (least_ratio..1e13).contains(&(high / low))
        && 2 * small > positive.len()
        && matches!(others[..], [] | [0.0])
}

/// An axis's own limits, or else those of the values with that share of their range to spare.
pub fn range_of(axis: &PlotAxis, values: impl IntoIterator<Item = f64>, margin: f64) -> [f64; 2] {
    let level = |value: f64| if axis.is_logarithmic { value.ln() } else { value };
    let [from, to] = [axis.from, axis.to].map(|end| end.map(level));
    let is_shown = |level: &f64| from.is_none_or(|from| *level >= from) && to.is_none_or(|to| *level <= to);
    let levels = values.into_iter().map(level).filter(is_shown).chain(from).chain(to);
    let [low, high] = drawable(extent(levels));
    let spare = margin * (high - low);
    // A quantity that comes near 0 is shown from there.
    let is_near_zero = !axis.is_logarithmic && margin > 0.0 && (0.0..0.15 * high).contains(&low);
    let range = [from.unwrap_or(if is_near_zero { 0.0 } else { low - spare }), to.unwrap_or(high + spare)];
    drawable(Some(range)).map(|end| if axis.is_logarithmic { end.clamp(-690.0, 690.0).exp() } else { end })
}

/// The unit that a label ends in, if it is one for that axis.
fn stated_unit(axis: &PlotAxis) -> Option<ShownUnit> {
    let symbol = axis
        .label
        .as_ref()?
        .strip_suffix(']')?
        .rsplit('[')
        .next()?
        .replace("\\mu ", "u")
        .replace("\\mu", "u")
        .replace(['{', '}', '$'], "");
    let symbol =
        ["^\\circ ", "^\\circ", "^o"].iter().fold(symbol, |symbol, degree| symbol.replace(degree, "°"));
    let si = |count: u8| {
        let (value, unit) = spray_compiler::constant(&format!("{count} {symbol}"))?;
        (unit == axis.unit).then_some(value)
    };
    let (zero, one) = si(0).zip(si(1)).or(["-", "–", "−"].contains(&&*symbol).then_some((0.0, 1.0)))?;
    Some(ShownUnit { symbol: String::new(), size: one - zero, zero })
}

impl Scale {
    /// `range` is in SI units.
    pub fn new(axis: &PlotAxis, range: [f64; 2], length: f64) -> Self {
        Self::for_values_up_to(range[0].abs().max(range[1].abs()), axis, range, length)
    }

    /// So that two scales can share a unit.
    pub fn for_values_up_to(largest: f64, axis: &PlotAxis, range: [f64; 2], length: f64) -> Self {
        let stated = stated_unit(axis);
        let unit = axis.shown_unit.clone().or_else(|| stated.clone()).unwrap_or_else(|| {
            let display = Display::of(&axis.unit, largest);
            let is_plain = axis.is_logarithmic && display.symbol.starts_with("10");
            let Display { size, symbol } = if is_plain { Display::of(&axis.unit, 1.0) } else { display };
            ShownUnit { symbol, size, zero: 0.0 }
        });
        let is_name = |part: &str| {
            part.starts_with(char::is_alphabetic) && part.chars().all(|it| it.is_alphanumeric() || it == '_')
        };
        let column = axis.name.split_once('.').filter(|(diagnostic, column)| {
            is_name(diagnostic) && is_name(column) && !["x", "y", "z"].contains(column)
        });
        let name =
            axis.label.clone().unwrap_or_else(|| readable(column.map_or(&axis.name, |(_, column)| column)));
        // A unit in a label that is unknown, or is not that of the numbers, gives way to theirs.
        let is_true =
            stated.is_some_and(|it| (it.size / unit.size - 1.0).abs() < 1e-9 && it.zero == unit.zero);
        let is_plain = axis.unit == "1" && unit.size == 1.0 && !name.contains("10^");
        let name = match name.rsplit_once('[') {
            Some((bare, _)) if axis.label.is_some() && name.ends_with(']') && !is_true && !is_plain => {
                bare.trim_end().to_owned()
            }
            _ => name,
        };
        let symbol = text::unit(&unit.symbol).replace("degC", "°C").replace("um", "µm").replace("us", "µs");
        let title = if symbol.is_empty() || name.ends_with(']') {
            name
        } else {
            format!("{name} [{}]", verbatim(&symbol))
        };
        let range = range.map(|end| (end - unit.zero) / unit.size);
        Self { is_logarithmic: axis.is_logarithmic && range[0] > 0.0, range, length, title, unit }
    }

    /// It is not finite for what a logarithmic scale can't show.
    pub fn pixel(&self, value: f64) -> f64 {
        self.pixel_of_shown((value - self.unit.zero) / self.unit.size)
    }

    fn pixel_of_shown(&self, shown: f64) -> f64 {
        let [value, low, high] =
            [shown, self.range[0], self.range[1]].map(|it| if self.is_logarithmic { it.ln() } else { it });
        self.length * ((value - low) / (high - low))
    }

    /// The value at a share of its length.
    pub fn value(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        let shown =
            if self.is_logarithmic { low * (high / low).powf(share) } else { low + share * (high - low) };
        self.unit.zero + self.unit.size * shown
    }

    /// A value as its ticks would give it.
    pub fn label(&self, value: f64) -> String {
        text::number((value - self.unit.zero) / self.unit.size, 3)
    }

    /// The pixel and the marked-up label of ticks that are about `spacing` pixels apart.
    pub fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let (count, [low, high]) = ((self.length / spacing).max(2.0) * 1.4, self.range);
        let tick = |value: f64, label: String| (self.pixel_of_shown(value), label);
        let decades = (high / low).log10();
        if self.is_logarithmic && decades > 2.2_f64.min(count / 3.0).max(1.999) {
            let stride = (decades / count).ceil() as i32;
            let powers = self.decades().filter(|power| power % stride == 0);
            let ticks = powers.map(|power| tick(10_f64.powi(power), format!("10^{{{power}}}")));
            return ticks.filter(|(pixel, _)| self.holds(*pixel)).collect();
        }
        if self.is_logarithmic && decades > 0.75 {
            return self
                .multiples(&[1.0, 2.0, 5.0])
                .map(|value| tick(value, text::number(value, 1)))
                .collect();
        }
        let step = round_step((high - low) / count);
        // One tick would not tell the scale.
        let step = if (high / step).floor() > (low / step).ceil() { step } else { round_step(0.4 * step) };
        let decimals = (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
        let indices = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
        let label = |value: f64| match value {
            0.0 => "0".into(),
            _ if decimals > 4 && high - low > 1e-3 * value.abs() || value.abs() >= 1e7 => {
                text::number(value, 6)
            }
            _ => format!("{value:.decimals$}").replace('-', "−"),
        };
        indices.map(|index| index as f64 * step).map(|value| tick(value, label(value))).collect()
    }

    /// The pixels of the small ticks that show a scale to be logarithmic.
    pub fn small_ticks(&self) -> Vec<f64> {
        let has_room = self.is_logarithmic && self.length > 20.0 * (self.range[1] / self.range[0]).log10();
        let factors: Vec<_> = (1..10).filter(|_| has_room).map(f64::from).collect();
        if has_room {
            self.multiples(&factors).map(|value| self.pixel_of_shown(value)).collect()
        } else {
            factors
        }
    }

    fn holds(&self, pixel: f64) -> bool {
        (-0.01..self.length + 0.01).contains(&pixel)
    }

    fn decades(&self) -> impl Iterator<Item = i32> {
        self.range[0].log10().floor() as i32..=self.range[1].log10().ceil() as i32
    }

    fn multiples(&self, factors: &[f64]) -> impl Iterator<Item = f64> {
        let all = self
            .decades()
            .flat_map(move |power| factors.iter().map(move |factor| factor * 10_f64.powi(power)));
        all.filter(|value| self.holds(self.pixel_of_shown(*value)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::Quantity;

    #[test]
    fn every_range_gets_a_few_distinct_ticks_on_its_axis() {
        let ranges = [
            [0.0, 0.35],
            [275.15, 275.15],
            [-3e-9, 1.2e-5],
            [101_325.0, 101_325.4],
            [0.0, 0.0],
            [-1e308, 1e308],
            [0.0, 5e-324],
        ];
        for range in ranges {
            let ticks =
                Scale::new(&Quantity::new("z", "m").axis(false), drawable(Some(range)), 400.0).ticks(80.0);
            assert!((2..=8).contains(&ticks.len()), "{range:?}: {ticks:?}");
            assert!(ticks.windows(2).all(|pair| pair[0].1 != pair[1].1), "{ticks:?}");
            assert!(ticks.iter().all(|(pixel, _)| (-0.01..400.01).contains(pixel)), "{ticks:?}");
        }
    }

    #[test]
    fn the_unit_in_a_title_is_that_of_the_numbers() {
        for (unit, label, title, number) in [
            ("K", "T [^\\circ C]", "T [^\\circ C]", 26.85),
            ("K", "T [centigrade]", "T [K]", 300.0),
            ("m", "d [km]", "d [km]", 0.3),
            ("1", "counts [a.u.]", "counts [a.u.]", 300.0),
        ] {
            let axis = PlotAxis { label: Some(label.into()), ..Quantity::new("q", unit).axis(false) };
            let scale = Scale::new(&axis, [0.0, 300.0], 400.0);
            assert!(
                scale.title == title && (scale.range[1] - number).abs() < 1e-9,
                "{} {:?}",
                scale.title,
                scale.range
            );
        }
    }

    #[test]
    fn a_logarithmic_axis_has_ticks_however_few_or_many_its_decades() {
        let labels = |range| {
            let ticks = Scale::new(&Quantity::new("n", "1").axis(true), range, 300.0).ticks(45.0);
            ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels([1e-3, 2.0]), "10^{-3} 10^{-2} 10^{-1} 10^{0}");
        assert_eq!(labels([0.3, 12.0]), "0.5 1 2 5 10");
        assert_eq!(labels([1e-20, 1.0]).split(' ').count(), 7);
        assert!(labels([3.1, 3.9]).contains("3.4"));
    }
}
