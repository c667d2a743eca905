//! A formula of place and time, at fixed points of a boundary.

use spray_compiler::case::Formula;
use spray_compiler::ir::Input;
use spray_compiler::kernel::{Column, Kernel};

use crate::base::error::Result;
use crate::flow::low_mach::bounds::{EMPTY, Range, widest};
use crate::mesh::grid::Place;
use crate::physics::formulas::{Fault, ValidRange};

pub struct Surface {
    pub values: Vec<f64>,
    pub range: Range,
    formula: Formula,
    valid_range: ValidRange,
    /// `None` for a constant.
    kernel: Option<Kernel>,
    columns: Vec<(Input, Vec<f64>)>,
    is_current: bool,
}

impl Surface {
    pub fn new(formula: Formula, valid_range: ValidRange, places: &[Place]) -> Result<Self> {
        let constant = formula.value.as_constant();
        let compile = || Kernel::compile(&formula.origin.name, std::slice::from_ref(&formula.value));
        let column =
            |input| Some((input, places.iter().map(|place| place.input(input)).collect::<Option<_>>()?));
        Ok(Self {
            values: vec![constant.unwrap_or(0.0); places.len()],
            range: EMPTY,
            kernel: constant.is_none().then(compile).transpose()?,
            columns: formula.value.inputs().into_iter().filter_map(column).collect(),
            formula,
            valid_range,
            is_current: false,
        })
    }

    /// Supplies a further input, if the formula has it.
    pub fn given(mut self, input: Input, values: &[f64]) -> Self {
        if self.formula.value.inputs().contains(&input) {
            self.columns.push((input, values.to_vec()));
        }
        self
    }

    /// It has its values, and they never change.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    pub fn update(&mut self, time: f64, pressure: f64, fault: &mut Fault) {
        if self.is_current {
            return;
        }
        let column = |input| match self.columns.iter().find(|(known, _)| *known == input) {
            Some((_, values)) => Column::Varying(values),
            None if input == Input::Time => Column::Uniform(time),
            None if input == Input::Pressure => Column::Uniform(pressure),
            None => Column::unbound(input),
        };
        let inputs = self.kernel.as_ref().map_or(&[][..], Kernel::inputs);
        if let Some(kernel) = &self.kernel {
            kernel.run(self.values.len(), column, &mut [&mut self.values]);
        }
        if let Some(point) = self.values.iter().position(|value| !self.valid_range.allows(*value)) {
            fault.blame(&self.formula, self.valid_range, self.values[point], None, |input| {
                match column(input) {
                    Column::Varying(values) => values[point],
                    Column::Uniform(value) => value,
                }
            });
        }
        self.range = self.values.iter().fold(EMPTY, |range, value| widest(range, [*value; 2]));
        self.is_current = inputs.len() == self.columns.len();
    }
}
