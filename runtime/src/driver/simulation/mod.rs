//! Gas, droplets and diagnostics, advanced together. Every method that returns a `Result` is collective.

mod balance;
mod clock;
mod resolution;
mod validity;

use std::path::Path;
use std::sync::Arc;

pub use clock::Clock;
use clock::Tick;
pub use resolution::Resolution;
use spray_compiler::case::{Case, Placement, Pulses};
use validity::Validity;

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::base::timing::Stopwatch;
use crate::coupling::DispersedPhase;
use crate::diagnostics::{Moment, Recorder};
use crate::flow::low_mach::Gas;
use crate::flow::{self, Carrier};
use crate::io::checkpoint;
use crate::mesh::grid::Grid;
use crate::particles::Droplets;
use crate::physics::ledger::Ledger;

/// The minimum number of adaptive steps when the flow sets no limit, so that the history is resolved.
const FEWEST_FREE_STEPS: f64 = 1000.0;

const CUTS: &str = "cuts";
const STOPPED: &str = "clock/has_stopped";
const WARNED: &str = "warned";

pub struct Simulation<'a> {
    case: &'a Case,
    pub clock: Clock,
    /// `None` for `domain unbounded`.
    pub flow: Option<Box<dyn Carrier>>,
    pub droplets: Option<Droplets>,
    pub recorder: Recorder,
    pub stopwatch: Stopwatch,
    validity: Validity,
    /// Pulses in time in the droplets' laws.
    pulses: Pulses,
    /// The pipe's spin-up is over, and what is due at t = 0 has been injected.
    has_begun: bool,
}

impl<'a> Simulation<'a> {
    /// Compiles and allocates, and writes nothing. `initialise`, `start_from` or `restore` follows.
    /// Without `cuts` the slabs are equally thick.
    pub fn new(case: &'a Case, folder: &Path, ranks: Ranks, cuts: Option<Vec<usize>>) -> Result<Self> {
        let grid = case.domain.as_ref().map(|domain| match cuts {
            Some(cuts) => Ok(Grid::with_cuts(domain, ranks, cuts)),
            None => Grid::new(domain, ranks),
        });
        let grid = grid.transpose()?.map(Arc::new);
        Ok(Self {
            case,
            clock: Clock::new(&case.time),
            flow: grid.clone().map(|grid| flow::new(case, grid)).transpose()?,
            droplets: case.droplets.as_ref().map(|_| Droplets::new(case, grid.clone(), ranks)).transpose()?,
            pulses: Pulses::of_laws(case),
            validity: Validity::new(case, grid.as_deref()),
            recorder: Recorder::new(case, folder, grid, ranks)?,
            stopwatch: Stopwatch::default(),
            has_begun: false,
        })
    }

    /// Estimated memory in bytes, summed over ranks.
    pub fn memory(case: &Case) -> usize {
        flow::memory(case)
            .saturating_add(Recorder::memory(case))
            .saturating_add(case.droplets.as_ref().map_or(0, |_| Droplets::memory(case)))
    }

    pub fn initialise(&mut self) -> Result<()> {
        self.flow.as_mut().map_or(Ok(()), |flow| flow.initialise(self.case))
    }

    /// Takes another run's gas and droplets as the state at t = 0. `spent` lists the injectors whose
    /// liquid is in that state already.
    pub fn start_from(&mut self, checkpoint: &checkpoint::Reader, spent: &[usize]) -> Result<()> {
        self.flow.as_mut().map_or(Ok(()), |flow| flow.start_from(checkpoint))?;
        let Some(droplets) = self.droplets.as_mut().filter(|_| checkpoint.contains("droplets")) else {
            return Ok(());
        };
        droplets.start_from(checkpoint)?;
        let (count, path) = (droplets.count(), checkpoint.path().display());
        for (index, injector) in self.case.injectors.iter().enumerate().filter(|(_, it)| it.from == 0.0) {
            let origin = &injector.origin;
            if !matches!(injector.placement, Placement::Burst { .. } | Placement::Volume(_)) {
                continue;
            } else if spent.contains(&index) {
                droplets.spend(index);
                droplets.warnings.push(format!(
                    "{origin} is not repeated, since its liquid is in {path}. To inject it again, give it a later `from`"
                ));
            } else if count > 0 {
                droplets.warnings.push(format!("{origin} adds to the {count} particles from {path}"));
            }
        }
        Ok(())
    }

    /// Restores a saved state. Later output is discarded, after `make_room` has seen which diagnostics restart.
    pub fn restore(
        &mut self,
        checkpoint: &checkpoint::Reader,
        make_room: impl FnOnce(&mut Recorder) -> Result<()>,
    ) -> Result<()> {
        self.clock = Clock::restored(&self.case.time, checkpoint)?;
        self.has_begun = checkpoint.value::<u8>("clock/has_begun")? == 1;
        let time = self.clock.time;
        if !self.clock.is_finished() {
            crate::diagnostics::check_lags_are_met(self.case, time)?;
        }
        if let Some(flow) = &mut self.flow {
            flow.warnings().restore(checkpoint, WARNED)?;
            flow.restore(checkpoint, time)?;
        }
        if let Some(droplets) = &mut self.droplets {
            droplets.resume(checkpoint, time, gas_of(&mut self.flow))?;
        }
        if self.has_begun {
            let stored = checkpoint.case(self.case)?;
            self.recorder.restore(checkpoint, stored.as_ref())?;
            if checkpoint.contains(STOPPED) && (stored.is_none() || self.recorder.meets_stop()) {
                self.clock.stop();
            } else if !self.clock.is_finished() {
                self.recorder.go_on();
            }
            make_room(&mut self.recorder)?;
            // Only diagnostics that are new to the case are due.
            self.sample()?;
        }
        Ok(())
    }

    pub fn save(&mut self, checkpoint: &mut checkpoint::Writer) -> Result<()> {
        checkpoint.case(self.case)?;
        self.clock.save(checkpoint)?;
        if let Some(gas) = self.gas() {
            checkpoint.values(CUTS, &gas.grid().cuts.iter().map(|cut| *cut as u64).collect::<Vec<_>>())?;
        }
        if self.has_stopped() {
            checkpoint.value(STOPPED, 1_u8)?;
        }
        checkpoint.value("clock/has_begun", u8::from(self.has_begun))?;
        if let Some(flow) = &mut self.flow {
            flow.warnings().save(checkpoint, WARNED)?;
            flow.save(checkpoint)?;
        }
        self.droplets.as_ref().map_or(Ok(()), |droplets| droplets.save(checkpoint))?;
        if self.has_begun { self.recorder.save(checkpoint) } else { Ok(()) }
    }

    /// A checkpoint's slab cuts, if it was written by the same number of ranks.
    pub fn saved_cuts(
        case: &Case,
        checkpoint: &checkpoint::Reader,
        ranks: Ranks,
    ) -> Result<Option<Vec<usize>>> {
        let Some(domain) = case.domain.as_ref().filter(|_| checkpoint.contains(CUTS)) else {
            return Ok(None);
        };
        let cuts: Vec<usize> = checkpoint.values::<u64>(CUTS)?.into_iter().map(|cut| cut as usize).collect();
        let fit = cuts.len() == ranks.count() + 1
            && cuts.is_sorted_by(|lower, upper| lower < upper)
            && [cuts[0], cuts[ranks.count()]] == [0, domain.axes[2].cells()];
        Ok(fit.then_some(cuts))
    }

    /// Cuts that would balance the load better, if rebalancing is due. Collective.
    pub fn better_cuts(&self) -> Option<Vec<usize>> {
        let (grid, droplets) = (self.gas()?.grid(), self.droplets.as_ref()?);
        if grid.ranks.count() == 1 || !balance::is_due(self.clock.steps) {
            return None;
        }
        let mut counts = vec![0.0; grid.axes[2].cells()];
        (0..).zip(&mut counts[grid.slab()]).for_each(|(k, count)| *count = droplets.count_in(k) as f64);
        grid.ranks.sum(&mut counts);
        balance::Load::new(grid.axes[0].cells() * grid.axes[1].cells(), &counts).better_cuts(&grid.cuts)
    }

    /// Repartitions, by restoring the run's own checkpoint on new slabs.
    pub fn recut(
        &mut self,
        cuts: Vec<usize>,
        checkpoint: &checkpoint::Reader,
        folder: &Path,
        ranks: Ranks,
    ) -> Result<()> {
        // Free the old state first, so that the two are never in memory together.
        let flow = self.flow.take().map(|mut flow| std::mem::take(flow.stopwatch()));
        let droplets = self.droplets.take().map(|droplets| droplets.stopwatch);
        let mut rebuilt = Self::new(self.case, folder, ranks, Some(cuts))?;
        rebuilt.restore(checkpoint, |_| Ok(()))?;
        rebuilt.flow.iter_mut().zip(flow).for_each(|(flow, stopwatch)| *flow.stopwatch() = stopwatch);
        rebuilt
            .droplets
            .iter_mut()
            .zip(droplets)
            .for_each(|(droplets, stopwatch)| droplets.stopwatch = stopwatch);
        *self = Self { stopwatch: std::mem::take(&mut self.stopwatch), ..rebuilt };
        self.stopwatch.lap("balancing");
        Ok(())
    }

    pub fn gas(&self) -> Option<&Gas> {
        self.flow.as_ref()?.gas()
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether `time.stop_when` has ended the run.
    pub fn has_stopped(&self) -> bool {
        self.clock.is_finished() && self.clock.time < self.case.time.end * (1.0 - 1e-12)
    }

    /// Takes one step of the pipe's spin-up and returns the fraction done, or else begins the run.
    pub fn prepare(&mut self) -> Result<Option<f64>> {
        self.stopwatch.start();
        if let Some(share) = gas_of(&mut self.flow).map_or(Ok(None), Gas::develop_inflow)? {
            self.stopwatch.lap("spin_up");
            return Ok(Some(share));
        }
        if let Some(droplets) = &mut self.droplets {
            droplets.begin(gas_of(&mut self.flow))?;
        }
        self.has_begun = true;
        self.stopwatch.lap("set_up");
        self.sample()?;
        self.stopwatch.lap("diagnostics");
        Ok(None)
    }

    /// Takes one step, and returns its length.
    pub fn step(&mut self) -> Result<f64> {
        self.stopwatch.start();
        let Tick { start, step, after } = self.choose_step()?;
        self.stopwatch.lap("gas");

        // The droplets advance through the gas of the start of the step, and deposit their source terms.
        if let Some(droplets) = &mut self.droplets {
            droplets.take_step(start, step, gas_of(&mut self.flow))?;
            self.stopwatch.lap("droplets");
        }
        if let Some(flow) = &mut self.flow {
            flow.advance(start, step)?;
            self.stopwatch.lap("gas");
        }
        if let Some((droplets, gas)) = self.droplets.as_mut().zip(gas_of(&mut self.flow)) {
            droplets.complete_step(gas)?;
            self.stopwatch.lap("droplets");
        }
        self.clock = after;

        self.check_validity();
        self.sample()?;
        if !self.clock.is_finished() && self.recorder.is_stop_due() {
            self.clock.stop();
            self.sample()?;
        }
        self.stopwatch.lap("diagnostics");
        Ok(step)
    }

    /// The flow's time step, limited by the droplets, pulses in their laws, the diagnostics and the clock.
    fn choose_step(&mut self) -> Result<Tick> {
        let time = self.clock.time;
        let by_flow = self.flow.as_mut().map_or(f64::INFINITY, |flow| flow.choose_step(time));
        let by_flow = if by_flow.is_infinite() { self.case.time.end / FEWEST_FREE_STEPS } else { by_flow };
        let by_droplets = self.droplets.as_mut().map_or(f64::INFINITY, Droplets::longest_step);
        let longest = [by_droplets, self.recorder.longest_step(by_droplets.is_finite())]
            .into_iter()
            .fold(by_flow, |least, limit| if limit < least { limit } else { least });
        self.clock.tick(self.pulses.step(time, longest).length, |time| self.recorder.next_due(time))
    }

    fn check_validity(&mut self) {
        let Some(gas) = gas_of(&mut self.flow) else { return };
        self.validity.watch(self.clock, gas, self.droplets.as_mut());
        if self.clock.steps.is_multiple_of(resolution::STRIDE) {
            Resolution::watch(self.case, self.clock.time, gas);
            gas.watch_pipe(self.clock.time);
        }
    }

    fn sample(&mut self) -> Result<()> {
        let clock = self.clock;
        let moment = Moment {
            time: clock.time,
            next: clock.next_time(),
            steps: clock.steps,
            is_last: clock.is_finished(),
        };
        self.recorder.sample(moment, self.flow.as_deref(), self.droplets.as_ref())
    }

    /// The current number of parcels. Collective.
    pub fn droplet_count(&self) -> u64 {
        self.droplets.as_ref().map_or(0, Droplets::count)
    }

    /// Collective.
    pub fn ledger(&self) -> Ledger {
        let liquid = self.droplets.as_ref().map(Droplets::budget);
        self.flow
            .as_ref()
            .map_or_else(|| Ledger::of_case(self.case, None, liquid, 0.0), |flow| flow.ledger(liquid))
    }

    pub fn take_warnings(&mut self) -> impl Iterator<Item = String> {
        let flow = self.flow.iter_mut().flat_map(|flow| flow.warnings().drain());
        let droplets = self.droplets.iter_mut().flat_map(|droplets| droplets.warnings.drain());
        flow.chain(droplets).chain(self.recorder.warnings.drain())
    }
}

fn gas_of(flow: &mut Option<Box<dyn Carrier>>) -> Option<&mut Gas> {
    flow.as_mut()?.gas_mut()
}
