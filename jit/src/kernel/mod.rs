//! Compiled formulas.
//!
//! Cranelift has only two-lane vectors and no exp or ln. So a kernel works on tiles of some hundred
//! elements: its arithmetic runs in compiled loops (`stage`), and between them its divisions, roots and
//! transcendental functions run over the whole tile at the processor's full width (`tile`).
//!
//! expressions → `lower`, `simplify`, `horner` → `program` → `schedule` → `stage`, `machine` → `executable`

mod bound;
mod executable;
mod horner;
mod listing;
mod lower;
mod machine;
mod program;
mod schedule;
mod simplify;
mod stage;
#[cfg(test)]
mod tests;
mod tile;

use std::cell::Cell;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub use bound::{BoundKernel, Function};
use executable::{Executable, Line};
pub use listing::{Listing, listing};
use program::Program;
use pulp::Arch;
use tile::WIDTH;
pub use tile::{exponentials, logarithms};

use crate::ir::{Expression, Input};

/// One input of a kernel: a value for each element, or one for all.
#[derive(Clone, Copy, Debug)]
pub enum Column<'a> {
    Varying(&'a [f64]),
    Uniform(f64),
}

impl Column<'_> {
    pub fn at(self, index: usize) -> f64 {
        match self {
            Self::Varying(values) => values[index],
            Self::Uniform(value) => value,
        }
    }

    pub fn part(self, span: &Range<usize>) -> Self {
        match self {
            Self::Varying(values) => Self::Varying(&values[span.clone()]),
            uniform => uniform,
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a formula could not be compiled: {0}")]
pub struct KernelError(String);

impl KernelError {
    pub fn unbound(kernel: &str, input: Input) -> Self {
        Self(format!("{kernel} reads {input:?}, which is not known there"))
    }
}

/// The machine code of several expressions.
struct Kernel {
    name: String,
    architecture: Arch,
    program: Program,
    inputs: Vec<Input>,
    first: Variant,
}

/// The kernel for one choice of uniform inputs. Further choices are compiled when they are first met.
struct Variant {
    uniform: Vec<bool>,
    executable: Executable,
    next: OnceLock<Box<Variant>>,
}

/// What a thread keeps from run to run. It only grows.
#[derive(Default)]
struct Workspace {
    table: Vec<*mut f64>,
    uniform: Vec<bool>,
    values: Vec<f64>,
    scratch: Vec<Line>,
    /// Stand-ins for columns that are shorter than a vector, and the outputs that they stand in for.
    padded: Vec<Line>,
    targets: Vec<*mut f64>,
}

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

static NANOSECONDS_COMPILING: AtomicU64 = AtomicU64::new(0);

/// The wall time that this process has spent compiling kernels.
pub fn time_compiling() -> Duration {
    Duration::from_nanos(NANOSECONDS_COMPILING.load(Ordering::Relaxed))
}

fn timed<T>(compile: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = compile();
    NANOSECONDS_COMPILING.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
    result
}

impl Kernel {
    fn compile_for(architecture: Arch, name: &str, outputs: &[Expression]) -> Result<Self, KernelError> {
        let named = |error: KernelError| KernelError(format!("{name}: {}", error.0));
        let (program, inputs) = prepare(outputs, architecture).map_err(named)?;
        let first = Variant::new(&program, &inputs, usually_uniform(&inputs), architecture).map_err(named)?;
        Ok(Self { name: name.to_owned(), architecture, program, inputs, first })
    }

    /// See `BoundKernel::run`. `column` is asked by the index in `inputs`.
    #[inline]
    fn run<'a, 'b>(
        &self,
        length: usize,
        column: impl Fn(usize) -> Column<'a>,
        mut outputs: impl Iterator<Item = &'b mut [f64]>,
    ) {
        if length == 0 {
            return;
        }
        let mut workspace = WORKSPACE.take().unwrap_or_default();
        let (inputs, columns) = (self.inputs.len(), self.inputs.len() + self.program.outputs.len());
        if workspace.table.len() < columns + 2 {
            workspace.widen(columns + 2);
        }
        for index in 0..inputs {
            let column = column(index);
            workspace.uniform[index] = matches!(column, Column::Uniform(_));
            match column {
                Column::Varying(values) => workspace.table[index] = values[..length].as_ptr().cast_mut(),
                Column::Uniform(value) => workspace.values[index] = value,
            }
        }
        for entry in &mut workspace.table[inputs..columns] {
            *entry = outputs.next().expect("each output has a column")[..length].as_mut_ptr();
        }
        if length < WIDTH {
            // SAFETY: the table points to borrowed slices of `length` numbers, and the outputs' are borrowed mutably.
            unsafe { self.run_padded(length, &mut workspace) }
        } else {
            // SAFETY: the same; so the outputs overlap nothing.
            unsafe { self.run_table(length, &mut workspace) }
        }
        WORKSPACE.set(Some(workspace));
    }

    /// # Safety
    /// The table's entries for the varying inputs point to `length` numbers, and those for the outputs to room for as many.
    unsafe fn run_padded(&self, length: usize, workspace: &mut Workspace) {
        let (inputs, columns) = (self.inputs.len(), self.inputs.len() + self.program.outputs.len());
        let lines = workspace.padded.as_mut_ptr();
        for index in 0..columns {
            let line: *mut f64 = lines.wrapping_add(index).cast();
            if index < inputs && !workspace.uniform[index] {
                for lane in 0..WIDTH {
                    // SAFETY: the index read is below `length`, and there is a line for each entry.
                    unsafe { line.add(lane).write(workspace.table[index].add(lane.min(length - 1)).read()) }
                }
            }
            workspace.targets[index] = std::mem::replace(&mut workspace.table[index], line);
        }
        // SAFETY: every entry now points to a line of its own.
        unsafe { self.run_table(WIDTH, workspace) }
        for (target, line) in workspace.targets[inputs..columns].iter().zip(&workspace.padded[inputs..]) {
            // SAFETY: the caller's promise; and a line is longer than `length`.
            unsafe { target.copy_from_nonoverlapping(line.0.as_ptr(), length) }
        }
    }

    /// # Safety
    /// As for `Executable::run`.
    unsafe fn run_table(&self, length: usize, workspace: &mut Workspace) {
        let uniform = &workspace.uniform[..self.inputs.len()];
        let mut variant = &self.first;
        while !variant.uniform.iter().eq(uniform) {
            variant = variant.next.get_or_init(|| {
                // The program has compiled once already, so only a lack of memory can stop it now.
                let next =
                    timed(|| Variant::new(&self.program, &self.inputs, uniform.to_vec(), self.architecture));
                Box::new(next.unwrap_or_else(|error| panic!("{}: {error}", self.name)))
            });
        }
        if workspace.scratch.len() < variant.executable.lines {
            workspace.scratch.resize(variant.executable.lines, Line([0.0; WIDTH]));
        }
        let table = &mut workspace.table[..self.inputs.len() + self.program.outputs.len() + 2];
        // SAFETY: the caller's promise is the one needed.
        unsafe { variant.executable.run(length, table, &workspace.values, &mut workspace.scratch) }
    }
}

impl Variant {
    fn new(
        program: &Program,
        inputs: &[Input],
        uniform: Vec<bool>,
        architecture: Arch,
    ) -> Result<Self, KernelError> {
        let executable = Executable::new(program, inputs, &uniform, architecture)?;
        Ok(Self { uniform, executable, next: OnceLock::new() })
    }
}

impl Workspace {
    #[cold]
    fn widen(&mut self, entries: usize) {
        self.table.resize(entries, std::ptr::null_mut());
        self.targets.resize(entries, std::ptr::null_mut());
        self.uniform.resize(entries, false);
        self.values.resize(entries, 0.0);
        self.padded.resize(entries, Line([0.0; WIDTH]));
    }
}

/// The verified program, and every input that the expressions mention.
fn prepare(outputs: &[Expression], architecture: Arch) -> Result<(Program, Vec<Input>), KernelError> {
    let program = lower::lower(outputs, !matches!(architecture, Arch::Scalar));
    program.verify()?;
    Ok((program, Expression::inputs_of(outputs).into_iter().collect()))
}

fn usually_uniform(inputs: &[Input]) -> Vec<bool> {
    inputs.iter().map(|input| matches!(input, Input::Time | Input::Pressure)).collect()
}
