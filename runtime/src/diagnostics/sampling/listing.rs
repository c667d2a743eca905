//! Droplets one by one, in an order that depends on neither threads nor ranks.

use rayon::prelude::*;
use spray_compiler::case::Population;
use spray_compiler::ir::{Expression, Input};

use super::{Pass, Scene, Setup, Share};
use crate::base::error::Result;

pub struct Listing {
    pass: Pass,
    /// The values in a row: the id, then the formulas.
    pub width: usize,
}

impl Listing {
    pub fn new(
        name: &str,
        formulas: &[Expression],
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let outputs = [&[condition.clone(), Input::DropId.into()], formulas].concat();
        Ok(Self {
            pass: Pass::new(name, Population::Droplets, &outputs, condition, setup)?,
            width: 1 + formulas.len(),
        })
    }

    /// For each of this rank's planes, the rows of the droplets that meet the condition, by ascending id.
    pub fn planes(&self, scene: &Scene) -> Vec<Vec<f64>> {
        let list = |k: &usize| {
            let mut values = Vec::new();
            self.pass.visit(scene, *k, Share::WHOLE, |cells, rows| {
                for index in (0..cells.len()).filter(|index| rows[0][*index] != 0.0) {
                    values.extend(rows[1..=self.width].iter().map(|row| row[index]));
                }
            });
            self.sorted(&values)
        };
        self.pass.planes.par_iter().map(list).collect()
    }

    pub fn sorted(&self, values: &[f64]) -> Vec<f64> {
        let mut rows: Vec<_> = values.chunks(self.width).collect();
        rows.sort_unstable_by(|first, second| first[0].total_cmp(&second[0]));
        rows.concat()
    }
}
