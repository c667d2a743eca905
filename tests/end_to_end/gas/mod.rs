//! The gas at its faces, and its default step.

mod bounds;
mod inlets;
mod outlets;
mod resolution;
mod rigs;
mod solids;
mod step;
mod stirring;
mod vessel;
mod wall_law;
mod walls;

use crate::support::{Case, Run};

/// With R = 250 J/(kg K), so that γ = 4/3.
const IDEAL: &str = "gas air { heat_capacity = 1000 J/(kg*K), molar_mass = R_universal / (250 J/(kg*K)) }\n";

fn run(text: &str) -> Run {
    Case::new(text).run(&[]).succeeds()
}

fn last(run: &Run, series: &str, column: &str) -> f64 {
    *run.csv(series).column(column).last().unwrap()
}

fn assert_ledger_closes(run: &Run) {
    for account in ["gas_mass", "fuel", "energy"] {
        assert!(run.number(&format!("/ledger/{account}/imbalance")).abs() < 1e-10, "{account}");
    }
}

fn greatest(run: &Run, series: &str, column: &str) -> f64 {
    run.csv(series)
        .column(column)
        .into_iter()
        .inspect(|value| assert!(!value.is_nan()))
        .fold(f64::MIN, f64::max)
}
