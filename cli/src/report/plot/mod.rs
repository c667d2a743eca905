//! Plots. Each is laid out as a scene of marks, which is written as SVG or as PDF.

mod clip;
mod colours;
mod curves;
mod frame;
mod isolines;
pub mod label;
mod map;
mod pdf;
mod scale;
mod scene;
mod svg;

pub use colours::Colours;
pub use curves::{Chart, Curve, DASHES, Errors, Symbol};
pub use frame::fitted;
pub use map::{Axis, Dot, Field, Map, blend};
pub use scale::spans_decades;
pub use scene::Scene;
use spray_compiler::case::PlotAxis;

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

    pub fn axis(&self, is_logarithmic: bool) -> PlotAxis {
        PlotAxis { name: self.name.clone(), unit: self.unit.clone(), is_logarithmic, ..PlotAxis::default() }
    }
}

/// What a plot is called.
#[derive(Clone, Default)]
pub struct Title {
    /// As in the case.
    pub name: String,
    /// Above the plot, marked up. It may be empty.
    pub shown: String,
}

/// The least and the greatest finite value, if there is one.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}
