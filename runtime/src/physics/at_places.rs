//! Formulas of position and time, evaluated at fixed points.

use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use crate::base::error::Result;
use crate::mesh::grid::Place;

pub struct AtPlaces<const UNIFORM: usize> {
    kernel: BoundKernel<Source>,
    columns: Vec<Vec<f64>>,
    count: usize,
}

#[derive(Clone, Copy)]
enum Source {
    Column(usize),
    Uniform(usize),
}

impl<const UNIFORM: usize> AtPlaces<UNIFORM> {
    /// Besides position, the formulas may read one input `given` per point, and the `uniform` inputs.
    pub fn new(
        name: &str,
        outputs: &[Expression],
        places: &[Place],
        given: Option<(Input, &[f64])>,
        uniform: [Input; UNIFORM],
    ) -> Result<Self> {
        let mut columns = Vec::new();
        let kernel = BoundKernel::compile(name, outputs, |input| {
            columns.push(match given {
                _ if let Some(index) = uniform.iter().position(|it| *it == input) => {
                    return Some(Source::Uniform(index));
                }
                Some((known, values)) if known == input => values.to_vec(),
                _ => places.iter().map(|place| place.input(input)).collect::<Option<_>>()?,
            });
            Some(Source::Column(columns.len() - 1))
        })?;
        Ok(Self { kernel, columns, count: places.len() })
    }

    /// Whether the formulas read none of the uniform inputs.
    pub fn is_steady(&self) -> bool {
        self.kernel.sources().len() == self.columns.len()
    }

    fn column(&self, source: Source, uniform: [f64; UNIFORM]) -> Column<'_> {
        match source {
            Source::Column(index) => Column::Varying(&self.columns[index]),
            Source::Uniform(index) => Column::Uniform(uniform[index]),
        }
    }

    pub fn run(&self, uniform: [f64; UNIFORM], outputs: &mut [Vec<f64>]) {
        self.kernel.run(self.count, |source| self.column(source, uniform), outputs);
    }

    /// The value of one of the formulas' inputs at one point.
    pub fn input(&self, input: Input, uniform: [f64; UNIFORM], place: usize) -> Option<f64> {
        Some(self.column(self.kernel.source_of(input)?, uniform).at(place))
    }
}
