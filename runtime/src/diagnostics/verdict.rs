//! Evaluated results and expectations.

use super::Drawings;

/// The same on every rank.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    pub results: Vec<Measure>,
    pub expectations: Vec<Judgement>,
    pub drawings: Drawings,
}

/// A `result`, in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub name: String,
    /// `1` for a pure number.
    pub unit: String,
    pub value: f64,
    /// The standard error, if the result reads an average with enough batches and is not the total of a transient.
    pub uncertainty: Option<f64>,
    /// Why the value is NaN, such as a `crossing` that found nothing; or why its batches give no standard error.
    pub remark: Option<String>,
}

/// An `expect`, in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct Judgement {
    /// As the user wrote it.
    pub text: String,
    /// `file:line:column`.
    pub place: String,
    pub unit: String,
    pub left: f64,
    pub right: f64,
    /// The absolute tolerance.
    pub tolerance: Option<f64>,
    pub holds: bool,
    /// Why a side is NaN.
    pub remark: Option<String>,
}
