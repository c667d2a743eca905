//! `fit.json` and `converge.json`: what the studies have found.

use serde::{Deserialize, Serialize};
use spray_runtime::json::{Named, Real};

#[derive(Serialize, Deserialize)]
pub struct FitFile {
    pub parameters: Named<FittedParameter>,
    pub correlations: Named<Named<Real>>,
    pub converged: bool,
    /// If every point states its error.
    pub chi_squared: Option<f64>,
    pub points: usize,
    pub degrees_of_freedom: usize,
    pub runs: usize,
    pub statement: String,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct FittedParameter {
    pub value: Real,
    pub uncertainty: Real,
    pub unit: String,
    pub start: Real,
}

#[derive(Serialize, Deserialize)]
pub struct ConvergenceFile {
    pub refined: String,
    pub levels: Vec<f64>,
    /// Of each level, over that of the first.
    pub sizes: Vec<f64>,
    pub results: Named<ResultLimit>,
}

#[derive(Serialize, Deserialize)]
pub struct ResultLimit {
    /// By level.
    pub values: Vec<Real>,
    pub errors: Vec<Real>,
    pub order: Real,
    pub order_uncertainty: Real,
    pub extrapolated: Real,
    pub uncertainty: Real,
    pub unit: String,
    pub converges: bool,
    pub statement: String,
}
