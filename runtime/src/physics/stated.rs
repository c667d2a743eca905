//! A gas that is stated by formulas. Droplets read those where they are; the grid holds them for diagnostics.

use spray_compiler::case::{Case, Frozen};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{Column, Kernel};

use crate::base::error::Result;

pub struct Stated {
    kernel: Kernel,
    pub time: f64,
    pub is_steady: bool,
}

impl Stated {
    pub fn new(case: &Case) -> Result<Option<Self>> {
        if case.frozen != Some(Frozen::Stated) {
            return Ok(None);
        }
        let (gas, [x, y, z]) = (&case.initial, &case.initial.velocity.components);
        let outputs = [x, y, z, &gas.temperature.value, &gas.vapour.value].map(Expression::in_cartesian);
        let is_steady = outputs.iter().all(|output| !output.inputs().contains(&Input::Time));
        Ok(Some(Self { kernel: Kernel::compile("frozen gas", &outputs)?, time: 0.0, is_steady }))
    }

    /// The Cartesian velocity, the temperature and the vapour at some places.
    pub fn over(&self, positions: [&[f64]; 3], outputs: &mut [&mut [f64]; 5]) {
        let column = |input| match input {
            Input::Position(axis) => Column::Varying(positions[axis as usize]),
            Input::Time => Column::Uniform(self.time),
            _ => Column::unbound(input),
        };
        self.kernel.run(positions[0].len(), column, outputs);
    }

    pub fn at(&self, position: [f64; 3]) -> [f64; 5] {
        let mut values = [0.0; 5];
        self.over(
            position.each_ref().map(std::slice::from_ref),
            &mut values.each_mut().map(std::slice::from_mut),
        );
        values
    }
}
