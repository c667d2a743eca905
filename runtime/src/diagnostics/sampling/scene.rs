//! The state that diagnostics sample, and their shared work arrays.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use spray_compiler::case::Case;

use super::{BLOCK, Row};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::coupling::CoupledGas;
use crate::flow::Carrier;
use crate::flow::low_mach::{Gas, Sampler};
use crate::mesh::grid::Grid;
use crate::particles::Droplets;
use crate::physics::state::State;

pub struct Setup<'a> {
    pub case: &'a Case,
    pub folder: &'a Path,
    pub workspace: &'a mut Workspace,
}

/// The run at one instant.
pub struct Scene<'a> {
    pub time: f64,
    pub pressure: f64,
    pub flow: Option<&'a dyn Carrier>,
    pub droplets: Option<&'a Droplets>,
    pub workspace: &'a Workspace,
}

impl Scene<'_> {
    /// The state of the gas that the droplets are coupled to.
    pub fn state(&self) -> Option<&State> {
        self.flow?.gas().map(Gas::state)
    }
}

/// The current columns of an average, for the formulas that read it.
pub struct MeanField {
    /// From a cell of this rank to its bin.
    pub strides: [usize; 3],
    pub columns: Vec<Vec<f64>>,
    /// The number of samples in it.
    pub samples: u64,
}

#[derive(Default)]
pub struct Scratch {
    pub sampler: Option<Sampler>,
    /// Inputs over a whole plane.
    pub planes: Vec<Vec<f64>>,
    /// Inputs over one block.
    pub inputs: Vec<Row>,
    pub outputs: Vec<Row>,
}

pub struct Workspace {
    pub grid: Option<Arc<Grid>>,
    pub ranks: Ranks,
    /// By diagnostic.
    pub means: Vec<Option<MeanField>>,
    /// The indices i and j of the cells of a plane, row after row. Without a grid the gas is one cell.
    pub(super) cells: Vec<[usize; 2]>,
    /// The areas of those cells.
    pub(super) areas: Vec<f64>,
    scratch: Vec<Mutex<Scratch>>,
}

impl Workspace {
    pub fn new(grid: Option<Arc<Grid>>, ranks: Ranks) -> Self {
        let [columns, rows] = [0, 1].map(|axis| grid.as_ref().map_or(1, |grid| grid.axes[axis].cells()));
        let cells: Vec<_> = (0..rows).flat_map(|j| (0..columns).map(move |i| [i, j])).collect();
        let area = |&[i, j]: &[usize; 2]| grid.as_ref().map_or(1.0, |grid| grid.area(2, [i as _, j as _, 0]));
        let areas = cells.iter().map(area).collect();
        let scratch = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        Self { grid, ranks, means: Vec::new(), cells, areas, scratch }
    }

    pub fn planes(&self) -> usize {
        self.grid.as_ref().map_or(1, |grid| grid.slab().len())
    }

    pub(super) fn threads(&self) -> usize {
        self.scratch.len()
    }

    /// Grows each thread's work arrays to at least these counts.
    pub fn reserve(&mut self, planes: usize, inputs: usize, outputs: usize) {
        for scratch in &self.scratch {
            let scratch = &mut *lock(scratch);
            scratch.planes.resize(planes.max(scratch.planes.len()), vec![0.0; self.cells.len()]);
            scratch.inputs.resize(inputs.max(scratch.inputs.len()), [0.0; BLOCK]);
            scratch.outputs.resize(outputs.max(scratch.outputs.len()), [0.0; BLOCK]);
        }
    }

    /// Gives a sampler to each thread that needs one and has none yet.
    pub fn prepare(&mut self, gas: &Gas) -> Result<()> {
        for scratch in &self.scratch {
            let scratch = &mut *lock(scratch);
            if scratch.sampler.is_none() && !scratch.planes.is_empty() {
                scratch.sampler = Some(gas.sampler()?);
            }
        }
        Ok(())
    }

    pub fn scratch(&self) -> MutexGuard<'_, Scratch> {
        own(&self.scratch)
    }
}

/// Locks the calling thread's element.
pub(super) fn own<T>(by_thread: &[Mutex<T>]) -> MutexGuard<'_, T> {
    lock(&by_thread[rayon::current_thread_index().unwrap_or(0) % by_thread.len()])
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
