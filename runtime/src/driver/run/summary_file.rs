//! `summary.json`: the run's summary, for scripts and for the report. Older files lack some keys.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};
use spray_compiler::case::Case;

use super::{SUMMARY, Status, Summary, Timing};
use crate::diagnostics::{Judgement, Verdict};
use crate::driver::simulation::Resolution;
use crate::io::json::{self, Named, Real};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SummaryFile {
    /// These two come first, where `failure` can replace them without parsing.
    pub status: Status,
    pub reason: Option<String>,
    pub steps: u64,
    pub time: Real,
    pub end: Real,
    pub cells: u64,
    pub droplets: u64,
    pub dense_mist: Real,
    pub resolution: Option<Resolution>,
    pub results: Named<Real>,
    pub units: Named<String>,
    pub uncertainties: Named<Real>,
    pub remarks: Named<String>,
    pub expectations: Vec<Expectation>,
    /// By account and line. The last line is the `imbalance`.
    pub ledger: Named<Named<Real>>,
    pub timing: Costs,
    pub parameters: Named<Quantity>,
    /// The `NAME=VALUE` of each `--set`.
    pub settings: Vec<String>,
    pub derived: Vec<DerivedNumber>,
    pub warnings: Vec<String>,
    pub files: BTreeSet<String>,
    pub version: String,
    /// The results come from `redraw`, not from `case.spray`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub redrawn: bool,
}

/// See `Judgement`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Expectation {
    pub text: String,
    pub place: String,
    pub holds: bool,
    pub left: Real,
    pub right: Real,
    pub tolerance: Option<f64>,
    pub unit: String,
    pub remark: Option<String>,
}

/// See `Timing`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Costs {
    pub ranks: usize,
    pub threads: usize,
    pub steps: u64,
    pub wall_seconds: Real,
    pub compile_seconds: Real,
    pub seconds_to_first_step: Option<f64>,
    pub phases: Named<Real>,
    pub gas_phases: Named<Real>,
    pub droplet_phases: Named<Real>,
    pub ns_per_cell_step: Option<f64>,
    pub ns_per_droplet_step: Option<f64>,
    pub peak_memory_bytes: Option<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quantity {
    pub value: Real,
    pub unit: String,
}

/// A quantity derived from a case's inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DerivedNumber {
    pub name: String,
    pub description: String,
    pub value: Real,
    pub unit: String,
}

impl DerivedNumber {
    pub fn all(case: &Case) -> Vec<Self> {
        let numbers = case.derived().into_iter().map(|number| Self {
            name: number.name.into(),
            description: number.description.into(),
            value: Real(number.value),
            unit: number.unit.into(),
        });
        numbers.collect()
    }
}

fn named<'a>(entries: impl IntoIterator<Item = &'a (&'a str, f64)>) -> Named<Real> {
    entries.into_iter().map(|(name, value)| ((*name).to_owned(), Real(*value))).collect()
}

impl From<&Timing> for Costs {
    fn from(timing: &Timing) -> Self {
        Self {
            ranks: timing.ranks,
            threads: timing.threads,
            steps: timing.steps,
            wall_seconds: Real(timing.wall),
            compile_seconds: Real(timing.compile),
            seconds_to_first_step: timing.to_first_step,
            phases: named(&timing.phases),
            gas_phases: named(&timing.gas_phases),
            droplet_phases: named(&timing.droplet_phases),
            ns_per_cell_step: timing.nanoseconds_per_cell_step(),
            ns_per_droplet_step: timing.nanoseconds_per_droplet_step(),
            peak_memory_bytes: timing.peak_memory,
        }
    }
}

impl From<Judgement> for Expectation {
    fn from(Judgement { text, place, unit, left, right, tolerance, holds, remark }: Judgement) -> Self {
        Self { text, place, holds, left: Real(left), right: Real(right), tolerance, unit, remark }
    }
}

impl SummaryFile {
    pub(super) fn new(summary: &Summary, case: &Case, files: &BTreeSet<String>) -> Self {
        let ledger = summary.ledger.accounts.iter().map(|account| {
            let imbalance = ("imbalance", account.imbalance());
            (account.name.to_owned(), named(account.given.iter().chain(&account.found).chain([&imbalance])))
        });
        let parameters = case
            .parameters
            .iter()
            .map(|it| (it.name.clone(), Quantity { value: Real(it.value), unit: it.unit.clone() }));
        let mut file = Self {
            status: summary.status,
            reason: summary.reason.clone(),
            steps: summary.steps,
            time: Real(summary.time),
            end: Real(case.time.end),
            cells: summary.timing.cells as u64,
            droplets: summary.droplets,
            dense_mist: Real(summary.dense_mist),
            resolution: summary.resolution,
            ledger: ledger.collect(),
            timing: summary.earlier_timing.clone().unwrap_or_else(|| (&summary.timing).into()),
            parameters: parameters.collect(),
            settings: case.settings.clone(),
            derived: DerivedNumber::all(case),
            warnings: summary.warnings.clone(),
            files: files.clone(),
            version: env!("CARGO_PKG_VERSION").into(),
            ..Self::default()
        };
        file.set_verdict(&summary.verdict);
        file
    }

    pub fn read(folder: &Path) -> Result<Self, String> {
        json::read(&folder.join(SUMMARY))
    }

    pub(super) fn set_verdict(&mut self, verdict: &Verdict) {
        let results = || verdict.results.iter().map(|result| (result.name.clone(), result));
        self.results = results().map(|(name, result)| (name, Real(result.value))).collect();
        self.units = results().map(|(name, result)| (name, result.unit.clone())).collect();
        self.uncertainties =
            results().filter_map(|(name, result)| Some((name, Real(result.uncertainty?)))).collect();
        self.remarks = results().filter_map(|(name, result)| Some((name, result.remark.clone()?))).collect();
        self.expectations = verdict.expectations.iter().cloned().map(Expectation::from).collect();
    }

    /// A result's value and standard error, each NaN if there is none.
    pub fn result(&self, name: &str) -> [f64; 2] {
        [&self.results, &self.uncertainties].map(|all| json::number(all, name))
    }
}
