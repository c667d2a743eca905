//! The clock, the step and the run.

pub mod run;
mod simulation;
