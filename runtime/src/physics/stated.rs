//! A frozen gas given by formulas. Droplets evaluate them at their own positions; the grid is only for diagnostics.

use spray_compiler::case::{Case, Frozen};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{Column, Function};

use crate::base::error::Result;

pub struct Stated {
    kernel: Function<4, 5>,
    species: Vec<Function<4, 1>>,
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
        let species: Vec<_> = gas.species.iter().map(|it| it.value.in_cartesian()).collect();
        let is_steady = outputs.iter().chain(&species).all(|output| !output.inputs().contains(&Input::Time));
        let [x, y, z] = Input::POSITION;
        let species =
            species.into_iter().map(|it| Function::compile("frozen vapour", [x, y, z, Input::Time], [it]));
        Ok(Some(Self {
            species: species.collect::<std::result::Result<_, _>>()?,
            kernel: Function::compile("frozen gas", [x, y, z, Input::Time], outputs)?,
            time: 0.0,
            is_steady,
        }))
    }

    /// The Cartesian velocity, the temperature and the vapour at some places.
    pub fn over(&self, positions: [&[f64]; 3], outputs: [&mut [f64]; 5]) {
        let [x, y, z] = positions.map(Column::Varying);
        self.kernel.run(positions[0].len(), [x, y, z, Column::Uniform(self.time)], outputs);
    }

    /// The mass fraction of one of several vapours.
    pub fn species_at(&self, index: u8, [x, y, z]: [f64; 3]) -> f64 {
        self.species[usize::from(index)].at([x, y, z, self.time])[0]
    }

    pub fn at(&self, [x, y, z]: [f64; 3]) -> [f64; 5] {
        self.kernel.at([x, y, z, self.time])
    }
}
