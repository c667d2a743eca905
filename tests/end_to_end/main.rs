//! Tests through the `spray` binary. Each module is one topic.

mod commands;
mod diagnostics;
mod droplets;
mod editors;
mod elsa;
mod failures;
mod flows;
mod gas;
mod interruptions;
mod launchers;
mod layers;
mod manual;
mod mixtures;
mod models;
mod parallel;
mod resolved;
mod restart;
mod small_cases;
mod stored;
mod studies;
pub mod support;
mod tables;
mod warnings;
