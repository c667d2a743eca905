//! The checked case: plain data in SI units, with every name resolved and every formula in IR. Most of its types are those of `blocks`.

mod derived;
mod formula;
mod formulas;
mod interpolation;
mod physics;
pub(crate) mod pulses;
pub(crate) mod survey;
pub(crate) mod tape;
mod waves;

use std::sync::Arc;

pub use derived::Derived;
pub use formula::*;
pub use interpolation::*;
pub use physics::*;
pub use pulses::{PulseStep, Pulses};
pub use tape::Tape;
pub use waves::Wave;
pub(crate) use waves::waves;

use crate::SourceFile;
pub use crate::blocks::ambient::{Ambient, Initial};
pub use crate::blocks::boundary::*;
pub use crate::blocks::diagnostics::figures::*;
pub use crate::blocks::diagnostics::supplied::*;
pub use crate::blocks::diagnostics::two_point::*;
pub use crate::blocks::diagnostics::*;
pub use crate::blocks::domain::*;
pub use crate::blocks::droplets::*;
pub use crate::blocks::elsa::*;
pub use crate::blocks::forcing::Forcing;
pub use crate::blocks::frozen::Frozen;
pub use crate::blocks::inflow::*;
pub use crate::blocks::inject::atomiser::*;
pub use crate::blocks::inject::distribution::*;
pub use crate::blocks::inject::region::Region;
pub use crate::blocks::inject::*;
pub use crate::blocks::material::{GasMaterial, LiquidMaterial, PropertyRange, UNIVERSAL_GAS_CONSTANT};
pub use crate::blocks::mixture::*;
pub use crate::blocks::patch::*;
pub use crate::blocks::resolved::*;
pub use crate::blocks::scalar::*;
pub use crate::blocks::solid::*;
pub use crate::blocks::time::{Step, Time};
pub use crate::blocks::turbulence::*;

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
    /// Some formula reads k or ε. Without `k_epsilon` they are computed from the resolved flow.
    pub reads_turbulence: bool,
    /// If set, the gas is not solved for.
    pub frozen: Option<Frozen>,
    pub physics: Physics,
    pub droplets: Option<DropletModel>,
    /// If set, there are no `droplets` and no `injectors`.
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

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
    /// The SI unit.
    pub unit: String,
}

/// A table that is too large to inline in `Case::text`, which names it instead.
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
