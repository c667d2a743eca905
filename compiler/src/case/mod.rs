//! The checked case: plain data in SI units, with every name resolved and every formula in IR.

mod derived;
mod diagnostics;
mod domain;
mod droplets;
mod elsa;
mod figures;
mod flow;
mod formula;
mod formulas;
mod interpolation;
mod material;
mod mixtures;
mod nozzle;
mod patches;
mod pulses;
mod region;
mod resolved;
mod scalars;
mod sizes;
mod solids;
mod supplied;
pub(crate) mod survey;
mod tape;
mod two_point;
mod waves;

use std::sync::Arc;

pub use derived::Derived;
pub use diagnostics::*;
pub use domain::*;
pub use droplets::*;
pub use elsa::*;
pub use figures::*;
pub use flow::*;
pub use formula::*;
pub use interpolation::*;
pub use material::*;
pub use mixtures::*;
pub use nozzle::*;
pub use patches::*;
pub use pulses::{PulseStep, Pulses};
pub use region::Region;
pub use resolved::*;
pub use scalars::*;
pub use sizes::*;
pub use solids::*;
pub use supplied::*;
pub use tape::Tape;
pub use two_point::*;
pub use waves::Wave;
pub(crate) use waves::waves;

use crate::SourceFile;

#[derive(Clone, Debug)]
pub struct Case {
    pub gas: GasMaterial,
    /// With `mixtures`, it is the first of its liquids as injected, and has the first of its vapours.
    pub liquid: Option<LiquidMaterial>,
    /// `None` for uniform droplets of one material.
    pub mixtures: Option<Mixtures>,
    /// `None` for `domain unbounded`.
    pub domain: Option<Domain>,
    pub ambient: Ambient,
    pub initial: Initial,
    pub inflow: Option<Inflow>,
    pub coflow: Option<Coflow>,
    pub forcing: Forcing,
    pub scalars: Vec<GasScalar>,
    /// `None` in a direct simulation.
    pub turbulence: Option<Turbulence>,
    pub k_epsilon: Option<KEpsilon>,
    /// Some formula reads k or ε. Without `k_epsilon` they are worked out from the resolved flow.
    pub reads_turbulence: bool,
    /// With it the gas is not solved for.
    pub frozen: Option<Frozen>,
    pub physics: Physics,
    pub droplets: Option<DropletModel>,
    /// With it there are no `droplets` and no `injectors`.
    pub elsa: Option<Elsa>,
    pub injectors: Vec<Injector>,
    pub time: Time,
    pub diagnostics: Diagnostics,
    /// The case as one text that needs no file but `tables`, with `--set` applied.
    pub text: String,
    pub tables: Vec<StoredTable>,
    /// Each `param` that is a number.
    pub parameters: Vec<Parameter>,
    /// The `NAME=VALUE` of each `--set`.
    pub settings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frozen {
    /// The file of an earlier run's average.
    Average(std::path::PathBuf),
    /// The formulas of `Case::initial` hold at all times, and may depend on time.
    Stated,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
    /// SI.
    pub unit: String,
}

/// A table that is too large to stand in `Case::text`, which names it.
#[derive(Clone, Debug)]
pub struct StoredTable {
    pub name: String,
    file: Arc<SourceFile>,
}

impl StoredTable {
    pub(crate) fn new(name: String, file: Arc<SourceFile>) -> Self {
        Self { name, file }
    }

    pub fn text(&self) -> &str {
        &self.file.text
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub end: f64,
    pub step: Step,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Fixed(f64),
    /// The CFL number summed over the axes, or `None` for the solver's own choice.
    Adaptive(Option<f64>),
}
