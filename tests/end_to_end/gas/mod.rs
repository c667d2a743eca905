//! The gas at its faces, and its default step.

mod step;

use crate::support::{Case, Run};

/// With R = 250 J/(kg K), so that γ = 4/3.
const IDEAL: &str = "gas air { heat_capacity = 1000 J/(kg*K), molar_mass = R_universal / (250 J/(kg*K)) }\n";

fn run(text: &str) -> Run {
    Case::new(text).run(&[]).succeeds()
}

fn last(run: &Run, series: &str, column: &str) -> f64 {
    *run.csv(series).column(column).last().unwrap()
}

fn greatest(run: &Run, series: &str, column: &str) -> f64 {
    run.csv(series)
        .column(column)
        .into_iter()
        .inspect(|value| assert!(!value.is_nan()))
        .fold(f64::MIN, f64::max)
}
