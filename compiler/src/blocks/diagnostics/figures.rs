//! Figures, and the measurements that are drawn over them.

use serde::{Deserialize, Serialize};

use crate::case::Formula;

#[derive(Clone, Debug)]
pub struct Figure {
    pub layout: FigureLayout,
    pub curves: Vec<Curve>,
    pub map: Option<Map>,
}

/// A figure without its data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FigureLayout {
    pub name: String,
    pub title: Option<String>,
    /// The width on the page, in m.
    pub width: f64,
    pub height: Option<f64>,
    pub x_axis: PlotAxis,
    pub y_axis: PlotAxis,
    pub colour_axis: PlotAxis,
    /// A map's contour levels. If empty, about `isoline_count` are chosen.
    pub isolines: Vec<f64>,
    pub isoline_count: usize,
    pub filled: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PlotAxis {
    /// The formula, as written.
    pub name: String,
    /// The SI unit.
    pub unit: String,
    pub label: Option<String>,
    pub shown_unit: Option<ShownUnit>,
    pub is_logarithmic: bool,
    pub from: Option<f64>,
    pub to: Option<f64>,
}

/// A value in SI is `zero` + `size` × what is shown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShownUnit {
    pub symbol: String,
    pub size: f64,
    pub zero: f64,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub style: CurveStyle,
    pub points: Points,
}

/// The lookups of x and y, each a `Query::Values` along one axis.
pub type Points = [usize; 2];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CurveStyle {
    pub name: String,
    pub label: Option<String>,
    /// The line style and the marker, by their names in the language.
    pub line: Option<String>,
    pub marker: String,
    pub band: bool,
}

#[derive(Clone, Debug)]
pub struct Map {
    /// A lookup of `Query::Values` over two axes.
    pub values: usize,
    /// Horizontal, then vertical: the name of an axis, and a formula of its coordinate alone.
    pub axes: [(String, Formula); 2],
}

#[derive(Clone, Debug)]
pub struct Overlay {
    pub measurements: Measurements,
    /// The curve to compare with, if there is exactly one.
    pub curve: Option<Points>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measurements {
    pub name: String,
    pub label: Option<String>,
    pub on: Target,
    /// x and y, in SI units.
    pub points: Vec<[f64; 2]>,
    /// The standard error of each y.
    pub errors: Option<Vec<f64>>,
}

/// What measurements are drawn over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    Column { diagnostic: String, column: String },
    Figure { figure: String, curve: Option<String> },
    Result { result: String, against: String },
}
