//! `figures.json`: the data of each figure, and each overlay's measurements with the computed values.

use serde::{Deserialize, Deserializer, Serialize};
use spray_compiler::case::{CurveStyle, Figure, FigureLayout, Map, Measurements, Overlay, Points, Supplied};
use spray_compiler::ir::Input;

use super::Recorder;
use super::jackknife::Jackknife;
use super::readings::Readings;

/// The share of its range that a curve's x may go back, as by noise, and still count as monotonic.
const MOST_REVERSAL: f64 = 0.02;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Drawings {
    pub figures: Vec<Drawing>,
    pub overlays: Vec<Comparison>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Drawing {
    #[serde(flatten)]
    pub layout: FigureLayout,
    pub curves: Vec<CurveValues>,
    pub map: Option<MapValues>,
    /// Why data are missing, if any are.
    pub remark: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CurveValues {
    #[serde(flatten)]
    pub style: CurveStyle,
    #[serde(deserialize_with = "with_gaps")]
    pub x: Vec<f64>,
    #[serde(deserialize_with = "with_gaps")]
    pub y: Vec<f64>,
    /// The standard errors of y.
    #[serde(deserialize_with = "with_gaps")]
    pub errors: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MapValues {
    /// Horizontal, then vertical.
    pub axes: [MapAxis; 2],
    pub is_in_space: bool,
    /// Row-major.
    #[serde(deserialize_with = "with_gaps")]
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MapAxis {
    #[serde(deserialize_with = "with_gaps")]
    pub centres: Vec<f64>,
    #[serde(deserialize_with = "with_gaps")]
    pub faces: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub measurements: Measurements,
    /// The curve interpolated at each point, and its standard error. Both are empty unless there is a single curve.
    #[serde(deserialize_with = "with_gaps")]
    pub model: Vec<f64>,
    #[serde(deserialize_with = "with_gaps")]
    pub model_errors: Vec<f64>,
    /// The number of points outside the curve's range. They take the value at the nearest end.
    pub beyond: usize,
    /// Whether the curve's x turns back, so that it has several values there.
    #[serde(default)]
    pub turns_back: bool,
}

/// JSON has `null` for NaN.
fn with_gaps<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<f64>, D::Error> {
    Ok(Vec::<Option<f64>>::deserialize(source)?.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}

impl Recorder {
    pub(super) fn drawings(&self, jackknife: &Jackknife) -> Drawings {
        let diagnostics = &self.case.diagnostics;
        Drawings {
            figures: diagnostics.figures.iter().map(|figure| self.drawing(figure, jackknife)).collect(),
            overlays: diagnostics
                .overlays
                .iter()
                .map(|overlay| self.comparison(overlay, jackknife))
                .collect(),
        }
    }

    fn drawing(&self, Figure { layout, curves, map }: &Figure, jackknife: &Jackknife) -> Drawing {
        let whole = &jackknife.whole;
        let slots = curves.iter().flat_map(|curve| curve.points).chain(map.as_ref().map(|map| map.values));
        let remark = self.graph.closure(slots).into_iter().find_map(|slot| whole.fault(slot));
        let curves = curves.iter().map(|curve| {
            let [x, y] = curve.points.map(|slot| values(whole, slot).to_vec());
            let diagnostics = self.graph.diagnostics(&self.graph.closure([curve.points[1]]));
            let error = |row: usize| {
                jackknife.error(&diagnostics, |readings| {
                    values(readings, curve.points[1]).get(row).copied().unwrap_or(f64::NAN)
                })
            };
            CurveValues { style: curve.style.clone(), errors: (0..y.len()).map(error).collect(), x, y }
        });
        let map = map.as_ref().and_then(|map| map_values(map, whole));
        Drawing { layout: layout.clone(), curves: curves.collect(), map, remark }
    }

    fn comparison(&self, Overlay { measurements, curve }: &Overlay, jackknife: &Jackknife) -> Comparison {
        let mut comparison = Comparison {
            measurements: measurements.clone(),
            model: vec![],
            model_errors: vec![],
            beyond: 0,
            turns_back: false,
        };
        let Some(curve) = *curve else { return comparison };
        let (line, diagnostics) =
            (sorted(&jackknife.whole, curve), self.graph.diagnostics(&self.graph.closure(curve)));
        let Some((first, last)) = line.first().zip(line.last()) else { return comparison };
        let slack = 1e-9 * (last.0 - first.0);
        let steps = || values(&jackknife.whole, curve[0]).windows(2).map(|pair| pair[1] - pair[0]);
        let [forward, backward] =
            [1.0, -1.0].map(|sign| steps().map(|step| (sign * step).max(0.0)).sum::<f64>());
        comparison.turns_back = forward.min(backward) > MOST_REVERSAL * (last.0 - first.0);
        for [x, _] in &measurements.points {
            let upper = line.partition_point(|point| point.0 < *x).min(line.len() - 1);
            let ((from, lower), (to, upper)) = (line[upper.saturating_sub(1)], line[upper]);
            let share = if to > from { ((x - from) / (to - from)).clamp(0.0, 1.0) } else { 1.0 };
            let value = |readings: &Readings| match values(readings, curve[1]) {
                [] => f64::NAN,
                y => y[lower] + share * (y[upper] - y[lower]),
            };
            comparison.model.push(value(&jackknife.whole));
            comparison.model_errors.push(jackknife.error(&diagnostics, value));
            comparison.beyond += usize::from(!(first.0 - slack..=last.0 + slack).contains(x));
        }
        comparison
    }
}

fn values(readings: &Readings, slot: usize) -> &[f64] {
    readings.values.get(&slot).map_or(&[], |(_, values)| values)
}

/// The x and the row of each finite point, sorted by x.
fn sorted(readings: &Readings, curve: Points) -> Vec<(f64, usize)> {
    let [x, y] = curve.map(|slot| values(readings, slot));
    let known = x.iter().zip(y).zip(0..).filter(|((x, y), _)| x.is_finite() && y.is_finite());
    let mut points: Vec<_> = known.map(|((x, _), row)| (*x, row)).collect();
    points.sort_by(|one, other| one.0.total_cmp(&other.0));
    points
}

fn map_values(map: &Map, readings: &Readings) -> Option<MapValues> {
    let (lattice, values) = readings.values.get(&map.values)?;
    let [across, up] =
        map.axes.each_ref().map(|(name, _)| lattice.axes.iter().find(|axis| axis.name == *name));
    let (across, up, strides) = (across?, up?, lattice.strides());
    let axes = [(across, &map.axes[0].1), (up, &map.axes[1].1)].map(|(axis, formula)| {
        let is_lookup = |input| matches!(input, Input::Slot(_)) && Supplied::of(input).is_none();
        let at = |place: &f64| {
            formula.value.evaluate(|input| if is_lookup(input) { readings.known(input) } else { *place })
        };
        MapAxis { centres: axis.centres.iter().map(at).collect(), faces: axis.faces.iter().map(at).collect() }
    });
    let row = |j: usize| {
        (0..across.cells()).map(move |i| values[i * strides[across.index] + j * strides[up.index]])
    };
    Some(MapValues {
        axes,
        is_in_space: lattice.is_in_space,
        values: (0..up.cells()).flat_map(row).collect(),
    })
}
