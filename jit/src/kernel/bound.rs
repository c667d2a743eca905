//! Kernels whose inputs are bound once, as they are compiled.

use super::{Column, Kernel, KernelError, timed};
use crate::ir::{Expression, Input};

/// Several expressions compiled together, with the `Source` of each input. It can be run from many threads at once.
pub struct BoundKernel<Source> {
    kernel: Kernel,
    sources: Vec<Source>,
}

impl<Source: Copy> BoundKernel<Source> {
    /// An input that `bind` has no source for is an error.
    pub fn compile(
        name: &str,
        outputs: &[Expression],
        mut bind: impl FnMut(Input) -> Option<Source>,
    ) -> Result<Self, KernelError> {
        let kernel = timed(|| Kernel::compile_for(crate::simd::architecture(), name, outputs))?;
        let source = |input: &Input| bind(*input).ok_or_else(|| KernelError::unbound(name, *input));
        Ok(Self { sources: kernel.inputs.iter().map(source).collect::<Result<_, _>>()?, kernel })
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// `None` for an input that it does not read.
    pub fn source_of(&self, input: Input) -> Option<Source> {
        self.kernel.inputs.binary_search(&input).ok().map(|index| self.sources[index])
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
    pub fn run<'a, 'b, Output: AsMut<[f64]> + ?Sized + 'b>(
        &self,
        length: usize,
        column: impl Fn(Source) -> Column<'a>,
        outputs: impl IntoIterator<Item = &'b mut Output>,
    ) {
        self.run_in_order(length, |index| column(self.sources[index]), outputs);
    }

    /// As `run`, with `column` asked by the index in `sources`.
    #[inline]
    pub fn run_in_order<'a, 'b, Output: AsMut<[f64]> + ?Sized + 'b>(
        &self,
        length: usize,
        column: impl Fn(usize) -> Column<'a>,
        outputs: impl IntoIterator<Item = &'b mut Output>,
    ) {
        self.kernel.run(length, column, outputs.into_iter().map(Output::as_mut));
    }

    /// At one point.
    #[inline]
    pub fn at<const OUTPUTS: usize>(&self, value: impl Fn(Source) -> f64) -> [f64; OUTPUTS] {
        let mut values = [[0.0]; OUTPUTS];
        self.run(1, |source| Column::Uniform(value(source)), &mut values);
        values.map(|[value]| value)
    }
}

/// A kernel of a fixed list of arguments.
pub struct Function<const ARGUMENTS: usize, const OUTPUTS: usize>(pub BoundKernel<usize>);

impl<const ARGUMENTS: usize, const OUTPUTS: usize> Function<ARGUMENTS, OUTPUTS> {
    pub fn compile(
        name: &str,
        arguments: [Input; ARGUMENTS],
        outputs: [Expression; OUTPUTS],
    ) -> Result<Self, KernelError> {
        BoundKernel::compile(name, &outputs, |input| arguments.iter().position(|it| *it == input)).map(Self)
    }

    /// See `BoundKernel::run`.
    #[inline]
    pub fn run(&self, length: usize, arguments: [Column; ARGUMENTS], outputs: [&mut [f64]; OUTPUTS]) {
        self.0.run(length, |index| arguments[index], outputs);
    }

    #[inline]
    pub fn at(&self, arguments: [f64; ARGUMENTS]) -> [f64; OUTPUTS] {
        let (mut values, first) = ([[0.0]; OUTPUTS], &self.0.kernel.first);
        // This keeps to the variant that has been compiled.
        let column = |index: usize| match (first.uniform[index], &arguments[self.0.sources[index]]) {
            (true, value) => Column::Uniform(*value),
            (false, value) => Column::Varying(std::slice::from_ref(value)),
        };
        self.0.run_in_order(1, column, &mut values);
        values.map(|[value]| value)
    }
}
