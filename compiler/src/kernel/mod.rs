//! Compiled formulas.
//!
//! Cranelift has only two-lane vectors and no exp or ln. So a kernel works on tiles of some hundred
//! elements: its arithmetic runs in compiled loops (`stage`), and between them its divisions, roots and
//! transcendental functions run over the whole tile at the processor's full width (`tile`).
//!
//! expressions → `lower`, `simplify`, `horner` → `program` → `schedule` → `stage`, `machine` → `executable`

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
use std::collections::BTreeSet;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use executable::{Executable, Line};
pub use listing::{Listing, listing};
use program::Program;
use pulp::Arch;
use tile::WIDTH;

use crate::ir::{Expression, Input, Node};

/// One input of a kernel: a value for each element, or one for all.
#[derive(Clone, Copy, Debug)]
pub enum Column<'a> {
    Varying(&'a [f64]),
    Uniform(f64),
}

impl Column<'_> {
    /// For an input that a kernel's caller does not provide. No value may stand in for it.
    #[cold]
    #[track_caller]
    pub fn unbound(input: Input) -> Self {
        panic!("a kernel reads {input:?}, which is not bound")
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a formula could not be compiled: {0}")]
pub struct KernelError(String);

/// Several expressions compiled together. It can be run from many threads at once.
pub struct Kernel {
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
    /// Stand-ins for columns that are shorter than a vector.
    padded: Vec<Line>,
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
    pub fn compile(name: &str, outputs: &[Expression]) -> Result<Self, KernelError> {
        timed(|| Self::compile_for(crate::simd::architecture(), name, outputs))
    }

    fn compile_for(architecture: Arch, name: &str, outputs: &[Expression]) -> Result<Self, KernelError> {
        let named = |error: KernelError| KernelError(format!("{name}: {}", error.0));
        let (program, inputs) = prepare(outputs, architecture).map_err(named)?;
        let first = Variant::new(&program, &inputs, usually_uniform(&inputs), architecture).map_err(named)?;
        Ok(Self { name: name.to_owned(), architecture, program, inputs, first })
    }

    /// The inputs that `run` asks for, in ascending order.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Fills the first `length` elements of each output. Work on uniform inputs alone is done once.
    ///
    /// An element's result depends neither on its place in the columns, nor on their length, nor on which
    /// are uniform. It allocates only when a thread first needs more room, or when it first meets a choice
    /// of uniform inputs.
    ///
    /// # Panics
    /// If an output is missing, or a column is shorter than `length`.
    #[inline]
    pub fn run<'a>(&self, length: usize, column: impl Fn(Input) -> Column<'a>, outputs: &mut [&mut [f64]]) {
        if length == 0 {
            return;
        }
        let (inputs, outputs) = (&self.inputs[..], &mut outputs[..self.program.outputs.len()]);
        let mut workspace = WORKSPACE.take().unwrap_or_default();
        let columns = inputs.len() + outputs.len();
        if workspace.table.len() < columns + 2 {
            workspace.widen(columns + 2);
        }
        for (index, &input) in inputs.iter().enumerate() {
            let column = column(input);
            workspace.uniform[index] = matches!(column, Column::Uniform(_));
            match column {
                Column::Varying(values) => workspace.table[index] = values[..length].as_ptr().cast_mut(),
                Column::Uniform(value) => workspace.values[index] = value,
            }
        }
        for (entry, output) in workspace.table[inputs.len()..].iter_mut().zip(outputs.iter_mut()) {
            *entry = output[..length].as_mut_ptr();
        }
        if length < WIDTH {
            // SAFETY: the table points to borrowed slices of `length` numbers.
            unsafe { self.run_padded(length, &mut workspace, outputs) }
        } else {
            // SAFETY: the same; and the outputs are borrowed mutably, so they overlap nothing.
            unsafe { self.run_table(length, &mut workspace) }
        }
        WORKSPACE.set(Some(workspace));
    }

    /// # Safety
    /// The table's entries for the varying inputs point to `length` numbers.
    unsafe fn run_padded(&self, length: usize, workspace: &mut Workspace, outputs: &mut [&mut [f64]]) {
        let inputs = self.inputs.len();
        let lines = workspace.padded.as_mut_ptr();
        for index in 0..inputs + outputs.len() {
            let line: *mut f64 = lines.wrapping_add(index).cast();
            if index < inputs && !workspace.uniform[index] {
                for lane in 0..WIDTH {
                    // SAFETY: the index read is below `length`, and there is a line for each entry.
                    unsafe { line.add(lane).write(workspace.table[index].add(lane.min(length - 1)).read()) }
                }
            }
            workspace.table[index] = line;
        }
        // SAFETY: every entry now points to a line of its own.
        unsafe { self.run_table(WIDTH, workspace) }
        for (output, line) in outputs.iter_mut().zip(&workspace.padded[inputs..]) {
            output[..length].copy_from_slice(&line.0[..length]);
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
        self.uniform.resize(entries, false);
        self.values.resize(entries, 0.0);
        self.padded.resize(entries, Line([0.0; WIDTH]));
    }
}

/// The verified program, and every input that the expressions mention.
fn prepare(outputs: &[Expression], architecture: Arch) -> Result<(Program, Vec<Input>), KernelError> {
    let program = lower::lower(outputs, !matches!(architecture, Arch::Scalar));
    program.verify()?;
    let mut inputs = BTreeSet::new();
    Expression::fold_all(outputs, |expression, _: &[()]| {
        if let Node::Input(input) = expression.node() {
            inputs.insert(*input);
        }
    });
    Ok((program, inputs.into_iter().collect()))
}

fn usually_uniform(inputs: &[Input]) -> Vec<bool> {
    inputs.iter().map(|input| matches!(input, Input::Time | Input::Pressure)).collect()
}
