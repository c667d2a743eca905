//! Gas, droplets and diagnostics, advanced together. Every method that returns a `Result` is collective.

mod balance;
mod clock;
mod resolution;
mod validity;

use std::path::Path;
use std::sync::Arc;

pub use clock::Clock;
pub use resolution::Resolution;
use spray_compiler::case::{Case, Placement, Pulses};
use validity::Validity;

use crate::checkpoint;
use crate::comm::Ranks;
use crate::diagnostics::{Moment, Recorder};
use crate::droplets::Droplets;
use crate::elsa::Mixture;
use crate::error::Result;
use crate::gas::Gas;
use crate::grid::Grid;
use crate::ledger::Ledger;
use crate::timing::Stopwatch;
use crate::warnings::Warnings;

/// The steps of an adaptive run in which the gas sets no limit, so that its history is resolved.
const FEWEST_FREE_STEPS: f64 = 1000.0;

const CUTS: &str = "cuts";
const STOPPED: &str = "clock/has_stopped";
const WARNED: &str = "warned";

pub struct Simulation<'a> {
    case: &'a Case,
    pub clock: Clock,
    /// `None` for `domain unbounded`, and where the gas is a part of the `mixture`.
    pub gas: Option<Gas>,
    /// Of `droplets elsa`.
    pub mixture: Option<Mixture>,
    pub droplets: Option<Droplets>,
    pub recorder: Recorder,
    pub stopwatch: Stopwatch,
    validity: Validity,
    /// Of the droplets' laws.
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
            gas: grid.clone().filter(|_| case.elsa.is_none()).map(|grid| Gas::new(case, grid)).transpose()?,
            mixture: case
                .elsa
                .as_ref()
                .zip(grid.clone())
                .map(|(elsa, grid)| Mixture::new(case, elsa, grid))
                .transpose()?,
            droplets: case.droplets.as_ref().map(|_| Droplets::new(case, grid.clone(), ranks)).transpose()?,
            pulses: Pulses::of_laws(case),
            validity: Validity::new(case, grid.as_deref()),
            recorder: Recorder::new(case, folder, grid, ranks)?,
            stopwatch: Stopwatch::default(),
            has_begun: false,
        })
    }

    /// Roughly the bytes that all ranks together need.
    pub fn memory(case: &Case) -> usize {
        let of_flow = if case.elsa.is_some() { Mixture::memory(case) } else { Gas::memory(case) };
        of_flow
            .saturating_add(Recorder::memory(case))
            .saturating_add(case.droplets.as_ref().map_or(0, |_| Droplets::memory(case)))
    }

    pub fn initialise(&mut self) -> Result<()> {
        self.mixture.as_mut().map_or(Ok(()), |mixture| mixture.initialise(self.case))?;
        self.gas.as_mut().map_or(Ok(()), Gas::initialise)
    }

    /// Takes another run's gas and droplets as the state at t = 0. `spent` lists the injectors whose
    /// liquid is in that state already.
    pub fn start_from(&mut self, checkpoint: &checkpoint::Reader, spent: &[usize]) -> Result<()> {
        self.gas.as_mut().map_or(Ok(()), |gas| gas.start_from(checkpoint))?;
        self.mixture.as_mut().map_or(Ok(()), |mixture| mixture.start_from(checkpoint))?;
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

    /// Goes back to a saved state. Output that is later than that state is taken back, after `make_room` has seen
    /// which diagnostics start afresh.
    pub fn restore(
        &mut self,
        checkpoint: &checkpoint::Reader,
        make_room: impl FnOnce(&mut Recorder) -> Result<()>,
    ) -> Result<()> {
        self.clock = Clock::restored(&self.case.time, checkpoint)?;
        self.has_begun = checkpoint.value::<u8>("clock/has_begun")? == 1;
        let time = self.clock.time;
        self.flow_warnings().map_or(Ok(()), |warnings| warnings.restore(checkpoint, WARNED))?;
        self.gas.as_mut().map_or(Ok(()), |gas| gas.restore(checkpoint, time))?;
        self.mixture.as_mut().map_or(Ok(()), |mixture| mixture.restore(checkpoint, time))?;
        self.droplets.as_mut().map_or(Ok(()), |droplets| droplets.restore(checkpoint, time))?;
        self.follow_spheres();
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
        if let Some(gas) = &self.gas {
            checkpoint.values(CUTS, &gas.grid().cuts.iter().map(|cut| *cut as u64).collect::<Vec<_>>())?;
        }
        if self.has_stopped() {
            checkpoint.value(STOPPED, 1_u8)?;
        }
        checkpoint.value("clock/has_begun", u8::from(self.has_begun))?;
        self.flow_warnings().map_or(Ok(()), |warnings| warnings.save(checkpoint, WARNED))?;
        self.gas.as_ref().map_or(Ok(()), |gas| gas.save(checkpoint))?;
        self.mixture.as_mut().map_or(Ok(()), |mixture| mixture.save(checkpoint))?;
        self.droplets.as_ref().map_or(Ok(()), |droplets| droplets.save(checkpoint))?;
        if self.has_begun { self.recorder.save(checkpoint) } else { Ok(()) }
    }

    /// The slabs of a checkpoint, if it was written by as many ranks.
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

    /// Cuts that would share the work better, if it is time to look for them. Collective.
    pub fn better_cuts(&self) -> Option<Vec<usize>> {
        let (grid, droplets) = (self.gas.as_ref()?.grid(), self.droplets.as_ref()?);
        if grid.ranks.count() == 1 || !balance::is_due(self.clock.steps) {
            return None;
        }
        let mut counts = vec![0.0; grid.axes[2].cells()];
        (0..).zip(&mut counts[grid.slab()]).for_each(|(k, count)| *count = droplets.count_in(k) as f64);
        grid.ranks.sum(&mut counts);
        balance::Load::new(grid.axes[0].cells() * grid.axes[1].cells(), &counts).better_cuts(&grid.cuts)
    }

    /// Takes up its own checkpoint on other slabs.
    pub fn recut(
        &mut self,
        cuts: Vec<usize>,
        checkpoint: &checkpoint::Reader,
        folder: &Path,
        ranks: Ranks,
    ) -> Result<()> {
        // The old state goes first, so that the two never share the memory.
        let gas = self.gas.take().map(|gas| gas.stopwatch);
        let droplets = self.droplets.take().map(|droplets| droplets.stopwatch);
        let mut anew = Self::new(self.case, folder, ranks, Some(cuts))?;
        anew.restore(checkpoint, |_| Ok(()))?;
        anew.gas.iter_mut().zip(gas).for_each(|(gas, stopwatch)| gas.stopwatch = stopwatch);
        anew.droplets
            .iter_mut()
            .zip(droplets)
            .for_each(|(droplets, stopwatch)| droplets.stopwatch = stopwatch);
        *self = Self { stopwatch: std::mem::take(&mut self.stopwatch), ..anew };
        self.stopwatch.lap("balancing");
        Ok(())
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether `time.stop_when` has ended the run.
    pub fn has_stopped(&self) -> bool {
        self.clock.is_finished() && self.clock.time < self.case.time.end * (1.0 - 1e-12)
    }

    /// Takes one step of the pipe's spin-up and returns the share done, or else begins the run.
    pub fn prepare(&mut self) -> Result<Option<f64>> {
        self.stopwatch.start();
        if let Some(share) = self.gas.as_mut().map_or(Ok(None), Gas::develop_inflow)? {
            self.stopwatch.lap("spin_up");
            return Ok(Some(share));
        }
        if let Some(droplets) = &mut self.droplets {
            droplets.start(self.gas.as_mut().map(Gas::couple))?;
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
        let time = self.clock.time;
        let by_gas = self.gas.as_mut().map_or(Ok(f64::INFINITY), |gas| gas.choose_step(time))?;
        let by_gas = self.mixture.as_mut().map_or(by_gas, |mixture| mixture.choose_step(time));
        let by_gas = if by_gas.is_infinite() { self.case.time.end / FEWEST_FREE_STEPS } else { by_gas };
        let by_droplets = self.droplets.as_mut().map_or(f64::INFINITY, Droplets::longest_step);
        let longest = [by_droplets, self.recorder.longest_step(by_droplets.is_finite())]
            .into_iter()
            .fold(by_gas, |least, limit| if limit < least { limit } else { least });
        let longest = self.pulses.step(time, longest).length;
        let tick = self.clock.tick(longest, |time| self.recorder.next_due(time))?;
        self.stopwatch.lap("gas");

        if let Some(droplets) = &mut self.droplets {
            droplets.advance(tick.start, tick.step, self.gas.as_mut().map(Gas::couple))?;
            self.stopwatch.lap("droplets");
        }
        if let Some(gas) = &mut self.gas {
            gas.advance(tick.start, tick.step)?;
            self.stopwatch.lap("gas");
            if let Some(droplets) = &mut self.droplets {
                droplets.settle(gas)?;
                self.follow_spheres();
                self.stopwatch.lap("droplets");
            }
        }
        if let Some(mixture) = &mut self.mixture {
            mixture.advance(tick.start, tick.step)?;
            self.stopwatch.lap("gas");
        }
        self.clock = tick.after;
        if let Some(gas) = &mut self.gas {
            self.validity.watch(self.clock, gas, self.droplets.as_mut());
            if self.clock.steps.is_multiple_of(resolution::STRIDE) {
                Resolution::watch(self.case, self.clock.time, gas);
                gas.watch_pipe(self.clock.time);
            }
        }
        self.sample()?;
        if !self.clock.is_finished() && self.recorder.is_stop_due() {
            self.clock.stop();
            self.sample()?;
        }
        self.stopwatch.lap("diagnostics");
        Ok(tick.step)
    }

    fn follow_spheres(&mut self) {
        if let Some((droplets, (spheres, _))) =
            self.droplets.as_mut().zip(self.gas.as_mut().and_then(Gas::spheres))
        {
            droplets.follow(spheres);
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
        self.recorder.sample(moment, self.gas.as_ref(), self.mixture.as_ref(), self.droplets.as_ref())
    }

    /// The particles tracked now. Collective.
    pub fn droplet_count(&self) -> u64 {
        self.droplets.as_ref().map_or(0, Droplets::count)
    }

    /// Collective.
    pub fn ledger(&self) -> Ledger {
        if let Some(mixture) = &self.mixture {
            return mixture.ledger();
        }
        let work = |gas: &Gas| gas.state().pressure * gas.grid().gas_volume;
        let (mut gas, liquid) =
            (self.gas.as_ref().map(Gas::budget), self.droplets.as_ref().map(Droplets::budget));
        let vapours = self.gas.as_ref().zip(gas.as_mut()).map(|(gas, budget)| gas.vapour_budgets(budget));
        let two_way = self.case.droplets.as_ref().is_some_and(|model| model.two_way);
        let mut ledger = Ledger::new(gas, liquid, two_way, self.gas.as_ref().map_or(0.0, work));
        if let Some(mixtures) = &self.case.mixtures {
            ledger.add_components(
                mixtures,
                &vapours.unwrap_or_default(),
                &liquid.unwrap_or_default(),
                two_way,
            );
        }
        ledger
    }

    fn flow_warnings(&mut self) -> Option<&mut Warnings> {
        let of_gas = self.gas.as_mut().map(|gas| &mut gas.warnings);
        of_gas.or(self.mixture.as_mut().map(|mixture| &mut mixture.warnings))
    }

    /// The warnings that have not been taken yet.
    pub fn take_warnings(&mut self) -> impl Iterator<Item = String> {
        let gas = self.gas.iter_mut().flat_map(|gas| gas.warnings.drain());
        let droplets = self.droplets.iter_mut().flat_map(|droplets| droplets.warnings.drain());
        let mixture = self.mixture.iter_mut().flat_map(|mixture| mixture.warnings.drain());
        gas.chain(mixture).chain(droplets).chain(self.recorder.warnings.drain())
    }
}
