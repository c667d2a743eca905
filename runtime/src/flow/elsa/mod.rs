//! `droplets elsa`: the mean flow of an axisymmetric mixture of liquid, vapour and gas. docs/elsa.md has the equations.

mod advection;
mod block;
mod boundaries;
mod budget;
mod carrier;
mod equilibrium;
mod factor;
mod field_2d;
mod inlet;
mod laws;
mod links;
mod metrics;
mod mixing;
mod model;
mod phases;
mod pressure;
mod projection;
mod sample;
mod start;
mod step_control;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod turbulence;

use std::sync::{Arc, Mutex, PoisonError};

use advection::Advection;
use block::{Block, Derived, State};
use budget::Tally;
use field_2d::{Field2d, Fields2d, GHOST_PLANES, Layout, fields_2d};
use inlet::Inlet;
use metrics::Metrics;
use mixing::Mixing;
use model::Model;
use pressure::Pressure;
use rayon::prelude::*;
use spray_compiler::case::{Case, Elsa, PropertyRange, Pulses, Time};
pub use store::GROUP;

use crate::base::error::{Result, RunError};
use crate::base::timing::Stopwatch;
use crate::io::warnings::Warnings;
use crate::mesh::grid::Grid;

/// The most planes in a block. The blocks are independent of the thread count, so the sums are too.
const BLOCK_PLANES: usize = 40;

/// Advection is subcycled where more than this fraction of a cell would flow out of it.
const MOST_OUTFLOW: f64 = 0.97;

/// A step that needs more substeps than this is an error.
const MOST_PARTS: f64 = 10_000.0;

/// Every cell is checked after this many steps. The pressure solver detects a NaN at once.
const STEPS_BETWEEN_CHECKS: u64 = 16;

fields_2d! {
    /// One thread's scratch fields.
    pub struct Scratch {
        mixing: Mixing,
        advection: Advection,
        spare: Field2d,
    }
}

pub struct ElsaFlow {
    warnings: Warnings,
    stopwatch: Stopwatch,
    model: Model,
    blocks: Vec<Block>,
    scratch: Vec<Scratch>,
    messages: [Vec<f64>; 2],
    inlet: Inlet,
    pressure: Pressure,
    /// The mean that diagnostics subtract from the dynamic pressure.
    pressure_level: f64,
    totals: Tally,
    timing: Time,
    pulses: Pulses,
    time: f64,
    steps: u64,
    last_step: f64,
    /// The greatest outflow of a cell over its volume, in 1/s.
    outflow: f64,
    /// The longest step that explicit diffusion allows.
    diffusion_limit: f64,
    /// The names of the gas and the liquid, each with the property ranges not yet warned of.
    watched: [(String, Vec<PropertyRange>); 2],
}

/// The number of blocks, 1 or even to balance two threads, and their layout.
fn divide(rows: usize, planes: usize) -> (usize, Layout) {
    let count =
        if planes <= BLOCK_PLANES / 2 { 1 } else { planes.div_ceil(BLOCK_PLANES).next_multiple_of(2) };
    (count, Layout::new(rows, planes.div_ceil(count)))
}

impl ElsaFlow {
    /// Compiles and allocates. `initialise`, `start_from` or `restore` follows. Collective.
    pub fn new(case: &Case, elsa: &Elsa, grid: Arc<Grid>) -> Result<Self> {
        let (ranks, slab) = (grid.ranks, grid.slab());
        if ranks.count() > 1 && grid.cuts.windows(2).any(|slab| slab[1] - slab[0] < GHOST_PLANES as usize) {
            return Err(RunError::Input(format!(
                "{} ranks are too many for {} cells along z: `droplets elsa` needs {GHOST_PLANES} for each",
                ranks.count(),
                grid.axes[2].cells()
            )));
        }
        let (count, layout) = divide(grid.axes[1].cells(), slab.len());
        let model = Model::new(case, elsa, grid, layout)?;
        let cut = |index: usize| slab.start + index * slab.len() / count;
        let blocks = (0..count).map(|index| Block::new(&model, cut(index)..cut(index + 1)));
        let scratch = (0..rayon::current_num_threads().min(count)).map(|_| Scratch::new(layout));
        let of_liquid = case.liquid.as_ref().map(|liquid| (liquid.name.clone(), liquid.ranges.clone()));
        Ok(Self {
            warnings: Warnings::default(),
            stopwatch: Stopwatch::default(),
            blocks: blocks.collect::<Result<_>>()?,
            scratch: scratch.collect::<Result<_>>()?,
            messages: [0, 1].map(|_| vec![0.0; boundaries::message_length(layout)]),
            inlet: Inlet::new(case, &model)?,
            pressure: Pressure::new(&model.grid),
            pressure_level: 0.0,
            totals: Tally::default(),
            timing: case.time,
            pulses: Pulses::new(case),
            time: 0.0,
            steps: 0,
            last_step: 0.0,
            outflow: 0.0,
            diffusion_limit: f64::INFINITY,
            watched: [(case.gas.name.clone(), case.gas.ranges.clone()), of_liquid.unwrap_or_default()],
            model,
        })
    }

    /// An estimate of the bytes that all ranks together need.
    pub fn memory(case: &Case) -> usize {
        let Some([_, rows, planes]) =
            case.domain.as_ref().map(|domain| domain.axes.each_ref().map(|axis| axis.cells()))
        else {
            return 0;
        };
        let (count, layout) = divide(rows, planes);
        let fields_2d = count * (Metrics::COUNT + State::COUNT + Derived::COUNT) + 2 * Scratch::COUNT;
        let of_pressure = (rows + factor::CHUNK).saturating_pow(2).saturating_mul(planes * size_of::<f32>());
        (fields_2d * layout.all().len() + 12 * rows * planes)
            .saturating_mul(size_of::<f64>())
            .saturating_add(of_pressure)
    }

    /// Each thread takes the next block that is free, from the nozzle on, since those with liquid take longest.
    fn in_blocks(&mut self, work: impl Fn(&mut Block, &Model, &Inlet, &mut Scratch) + Sync) {
        let (model, inlet, waiting) = (&self.model, &self.inlet, Mutex::new(self.blocks.iter_mut()));
        let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
        let take_all = |scratch: &mut Scratch| {
            std::iter::from_fn(next).for_each(|block| work(block, model, inlet, scratch))
        };
        match &mut self.scratch[..] {
            [only] => take_all(only),
            several => several.par_iter_mut().for_each(take_all),
        }
    }

    /// Collective.
    pub fn advance(&mut self, start: f64, step: f64) -> Result<()> {
        // A `step` or a `cfl` that is too large is divided into substeps.
        let mut left = step;
        while left > 0.0 {
            let time = start + (step - left);
            let limit = self.longest_step(time, left, MOST_OUTFLOW);
            let length = left / self.parts(left / limit, step)? as f64;
            self.step(time, length)?;
            left -= length;
        }
        (self.time, self.last_step) = (start + step, step);
        Ok(())
    }

    fn parts(&self, excess: f64, step: f64) -> Result<usize> {
        if excess < MOST_PARTS {
            return Ok(((excess - 1e-9).ceil() as usize).max(1));
        }
        Err(RunError::Failed(format!(
            "a step of {step:.3e} s is {excess:.1e} times too long for this flow: shorten `time.step`, or leave it out"
        )))
    }

    /// Mixing and evaporation change each cell's volume. The projected velocity restores it, and advects all fields.
    fn step(&mut self, start: f64, step: f64) -> Result<()> {
        self.stopwatch.start();
        self.inlet.set(&self.model, start, step)?;
        self.in_blocks(|block, model, _, scratch| {
            block.produce(model, step);
            block.mix(model, &mut scratch.mixing, step);
            block.mix_momentum(model, &mut scratch.mixing, step);
            block.update_temperatures(model, &mut scratch.spare);
            if model.has_liquid {
                block.exchange(model, [start, step]);
                block.update_temperatures(model, &mut scratch.spare);
            }
        });
        self.take_fault()?;
        self.stopwatch.lap("mixing");

        let excess = if self.model.is_closed() { self.compress(step)? } else { 0.0 };
        let outflow = self.project(step, excess)?;
        self.stopwatch.lap("pressure");

        let parts = self.parts(step * outflow / MOST_OUTFLOW, step)?;
        for _ in 0..parts {
            self.exchange_ghost_planes();
            self.in_blocks(|block, model, inlet, scratch| {
                block.close(model, inlet);
                block.advect(model, &mut scratch.advection, step / parts as f64);
                block.update_temperatures(model, &mut scratch.spare);
            });
        }
        self.close_accounts();
        self.stopwatch.lap("advection");

        self.steps += 1;
        self.update_and_check(self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS))?;
        self.stopwatch.lap("survey");
        Ok(())
    }
}
