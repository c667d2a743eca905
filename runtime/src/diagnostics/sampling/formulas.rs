//! Any number of formulas, evaluated a block at a time without allocating.

use std::collections::BTreeSet;

use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{Column, Kernel};

use crate::base::error::Result;

/// Cells or bins that are worked on at a time.
pub const BLOCK: usize = 512;

/// The most outputs of one kernel, so that the list of them fits on the stack.
const OUTPUTS: usize = 32;

pub type Row = [f64; BLOCK];

pub struct Formulas {
    kernels: Vec<Kernel>,
    count: usize,
}

impl Formulas {
    pub fn compile(name: &str, outputs: &[Expression]) -> Result<Self> {
        let kernels = outputs.chunks(OUTPUTS).map(|outputs| Kernel::compile(name, outputs));
        Ok(Self { kernels: kernels.collect::<Result<_, _>>()?, count: outputs.len() })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn inputs(&self) -> BTreeSet<Input> {
        self.kernels.iter().flat_map(Kernel::inputs).copied().collect()
    }

    /// Fills the first `length` values of a row for each formula.
    pub fn run<'a>(&self, length: usize, column: impl Fn(Input) -> Column<'a>, rows: &mut [Row]) {
        for (kernel, rows) in self.kernels.iter().zip(rows[..self.count].chunks_mut(OUTPUTS)) {
            let count = rows.len();
            let mut rows = rows.iter_mut();
            let mut outputs: [&mut [f64]; OUTPUTS] =
                std::array::from_fn(|_| rows.next().map_or(&mut [][..], |row| &mut row[..length]));
            kernel.run(length, &column, &mut outputs[..count]);
        }
    }
}
