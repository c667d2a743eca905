//! Any number of formulas, evaluated a block at a time without allocating.

use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use crate::base::error::Result;

/// The number of cells or bins evaluated at a time.
pub const BLOCK: usize = 512;

/// The maximum outputs per kernel, since compile time grows faster than kernel size.
const OUTPUTS: usize = 32;

pub type Row = [f64; BLOCK];

pub struct Formulas<Source> {
    kernels: Vec<BoundKernel<Source>>,
    count: usize,
}

impl<Source: Copy> Formulas<Source> {
    pub fn compile(
        name: &str,
        outputs: &[Expression],
        bind: impl Fn(Input) -> Option<Source>,
    ) -> Result<Self> {
        let kernels = outputs.chunks(OUTPUTS).map(|outputs| BoundKernel::compile(name, outputs, &bind));
        Ok(Self { kernels: kernels.collect::<Result<_, _>>()?, count: outputs.len() })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Fills the first `length` values of a row for each formula.
    pub fn run<'a>(&self, length: usize, column: impl Fn(Source) -> Column<'a>, rows: &mut [Row]) {
        for (kernel, rows) in self.kernels.iter().zip(rows.chunks_mut(OUTPUTS)) {
            kernel.run(length, &column, rows);
        }
    }
}
