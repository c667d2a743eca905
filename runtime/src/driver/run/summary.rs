//! `summary.json`: a run in numbers, for scripts and for the report.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};
use spray_compiler::case::Case;

use crate::diagnostics::{Measure, Verdict};
use crate::driver::simulation::Resolution;
use crate::physics::ledger::Ledger;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// Under way, or killed.
    #[default]
    Running,
    /// Checkpointed before the end.
    Stopped,
    /// At the end, whether or not every `expect` held.
    Done,
    Failed,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Stopped => "stopped",
            Self::Done => "done",
            Self::Failed => "failed",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub status: Status,
    /// Why the run stopped or failed.
    pub reason: Option<String>,
    pub steps: u64,
    pub time: f64,
    pub droplets: u64,
    /// The share of the airborne liquid that was dense mist, on average.
    pub dense_mist: f64,
    /// Where the run stopped.
    pub resolution: Option<Resolution>,
    pub verdict: Verdict,
    pub ledger: Ledger,
    pub timing: Timing,
    /// Of the command that finished the run, if this one only writes what is missing.
    pub earlier_timing: Option<Value>,
    pub warnings: Vec<String>,
}

/// Wall-clock seconds on the first rank, since this command began: a resume counts afresh.
#[derive(Clone, Debug, Default)]
pub struct Timing {
    pub ranks: usize,
    pub threads: usize,
    pub wall: f64,
    /// Checking the case, and compiling its kernels.
    pub compile: f64,
    pub to_first_step: Option<f64>,
    /// These don't overlap.
    pub phases: Vec<(&'static str, f64)>,
    pub gas_phases: Vec<(&'static str, f64)>,
    pub droplet_phases: Vec<(&'static str, f64)>,
    pub steps: u64,
    pub cells: usize,
    /// The particles tracked, summed over the steps.
    pub droplet_steps: u64,
    /// Bytes, summed over the ranks.
    pub peak_memory: Option<u64>,
}

impl Timing {
    pub fn nanoseconds_per_cell_step(&self) -> Option<f64> {
        self.nanoseconds("gas", self.steps as f64 * self.cells as f64)
    }

    pub fn nanoseconds_per_droplet_step(&self) -> Option<f64> {
        self.nanoseconds("droplets", self.droplet_steps as f64)
    }

    fn nanoseconds(&self, phase: &str, work: f64) -> Option<f64> {
        let (_, seconds) = self.phases.iter().find(|(name, _)| *name == phase)?;
        (work > 0.0).then(|| 1e9 * seconds / work)
    }

    fn json(&self) -> Value {
        json!({
            "ranks": self.ranks,
            "threads": self.threads,
            "steps": self.steps,
            "wall_seconds": self.wall,
            "compile_seconds": self.compile,
            "seconds_to_first_step": self.to_first_step,
            "phases": object(&self.phases),
            "gas_phases": object(&self.gas_phases),
            "droplet_phases": object(&self.droplet_phases),
            "ns_per_cell_step": self.nanoseconds_per_cell_step(),
            "ns_per_droplet_step": self.nanoseconds_per_droplet_step(),
            "peak_memory_bytes": self.peak_memory,
        })
    }
}

impl Summary {
    /// NaN and infinities become `null`.
    pub(super) fn json(&self, case: &Case, files: &BTreeSet<String>) -> Value {
        let by_result = |value: fn(&Measure) -> Option<Value>| -> Map<String, Value> {
            self.verdict
                .results
                .iter()
                .filter_map(|result| Some((result.name.clone(), value(result)?)))
                .collect()
        };
        let expectations = self.verdict.expectations.iter().map(|judgement| {
            json!({
                "text": judgement.text,
                "place": judgement.place,
                "holds": judgement.holds,
                "left": judgement.left,
                "right": judgement.right,
                "tolerance": judgement.tolerance,
                "unit": judgement.unit,
                "remark": judgement.remark,
            })
        });
        let ledger = self.ledger.accounts.iter().map(|account| {
            let mut entries = object(&[account.given.as_slice(), &account.found].concat());
            entries.insert("imbalance".into(), account.imbalance().into());
            (account.name.to_owned(), entries.into())
        });
        let parameters =
            case.parameters.iter().map(|it| (it.name.clone(), json!({ "value": it.value, "unit": it.unit })));
        json!({
            "status": self.status.name(),
            "reason": self.reason,
            "steps": self.steps,
            "time": self.time,
            "end": case.time.end,
            "cells": self.timing.cells,
            "droplets": self.droplets,
            "dense_mist": self.dense_mist,
            "resolution": self.resolution,
            "results": by_result(|result| Some(result.value.into())),
            "units": by_result(|result| Some(result.unit.as_str().into())),
            "uncertainties": by_result(|result| result.uncertainty.map(Value::from)),
            "remarks": by_result(|result| result.remark.as_deref().map(Value::from)),
            "expectations": expectations.collect::<Vec<_>>(),
            "ledger": ledger.collect::<Map<_, _>>(),
            "timing": self.earlier_timing.clone().unwrap_or_else(|| self.timing.json()),
            "parameters": parameters.collect::<Map<_, _>>(),
            "settings": case.settings,
            "derived": derived_json(case),
            "warnings": self.warnings,
            "files": files,
            "version": env!("CARGO_PKG_VERSION"),
        })
    }
}

/// The numbers that follow from a case, as `summary.json` and `spray check --json` give them.
pub fn derived_json(case: &Case) -> Value {
    let numbers = case.derived().into_iter().map(|number| {
        json!({ "name": number.name, "description": number.description, "value": number.value, "unit": number.unit })
    });
    numbers.collect()
}

fn object(entries: &[(&str, f64)]) -> Map<String, Value> {
    entries.iter().map(|(name, value)| ((*name).to_owned(), (*value).into())).collect()
}
