//! The run's summary, as the time loop keeps it.

use serde::{Deserialize, Serialize};

use super::summary_file::Costs;
use crate::diagnostics::Verdict;
use crate::driver::simulation::Resolution;
use crate::physics::ledger::Ledger;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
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
    /// The mean fraction of the airborne liquid that was dense mist.
    pub dense_mist: f64,
    /// Measured at the last step.
    pub resolution: Option<Resolution>,
    pub verdict: Verdict,
    pub ledger: Ledger,
    pub timing: Timing,
    /// The timing of the command that finished the run, if this one only writes missing output.
    pub earlier_timing: Option<Costs>,
    pub warnings: Vec<String>,
}

/// Wall-clock seconds on the first rank since this command began. A resume starts from zero.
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
    /// The number of parcels, summed over the steps.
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
}
