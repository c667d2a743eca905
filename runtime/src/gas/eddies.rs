//! The eddy viscosity of a model of turbulence. It is found at the start of a step, and held over it.

use spray_compiler::case::{CELL_SIZE, Formula, Turbulence};
use spray_compiler::ir::{Cartesian, GasField, Input};
use spray_compiler::kernel::{Column, Kernel};

use super::Gas;
use super::borders::{Borders, fill_ends, fill_plane};
use super::formulas::{Demand, extremes};
use super::terms::gradient;
use crate::error::Result;
use crate::field::{GHOSTS, sweep};
use crate::grid::Grid;

/// The most inputs that a law can have: the velocity gradient and the cell's size.
pub const INPUTS: usize = 10;

pub struct Eddies {
    formula: Formula,
    kernel: Kernel,
    /// The cube root of each cell's area across z, as a plane.
    pub sizes: Vec<f64>,
}

impl Eddies {
    pub fn new(turbulence: &Turbulence, grid: &Grid) -> Result<Self> {
        let (formula, shape) = (turbulence.viscosity.clone(), grid.shape);
        let cell = |position: usize| {
            [position % shape.row, position / shape.row, GHOSTS as usize].map(|index| index as isize - GHOSTS)
        };
        Ok(Self {
            kernel: Kernel::compile("eddy viscosity", std::slice::from_ref(&formula.value))?,
            sizes: (0..shape.plane).map(|position| grid.area(2, cell(position)).abs().cbrt()).collect(),
            formula,
        })
    }
}

impl Gas {
    pub(super) fn find_eddies(&mut self) {
        let (model, grid, shape, velocity) =
            (&self.model, &*self.model.grid, self.model.grid.shape, &self.state.velocity);
        let extras = &self.state.extras;
        let (Some(eddies), Some(field)) = (&model.eddies, self.state.eddy_viscosity.field_mut()) else {
            return;
        };
        let (inputs, rows) = (eddies.kernel.inputs(), shape.rows(0..shape.cells[1]));
        // In a cylinder a law sees r, θ and z as its x, y and z.
        let local =
            |axis: Cartesian| if grid.is_cylinder() { [1, 0, 2][axis as usize] } else { axis as usize };
        sweep(0..shape.cells[2], &mut self.workers, field.planes(), &|planes, worker, mut field| {
            for k in planes {
                for (input, plane) in inputs.iter().zip(&mut worker.eddy_inputs) {
                    if let Input::Gradient(GasField::Velocity(component), along) = *input {
                        gradient::velocity(
                            shape,
                            &model.metrics,
                            k,
                            velocity,
                            [component, along].map(local),
                            plane,
                        );
                    } else if let Some((_, field)) =
                        extras.iter().find(|(name, _)| *input == Input::Gas(*name))
                    {
                        plane[..shape.plane].copy_from_slice(field.plane(k));
                    } else if *input == CELL_SIZE {
                        let height = model.metrics.plane(k).width.cbrt();
                        plane.iter_mut().zip(&eddies.sizes).for_each(|(size, area)| *size = area * height);
                    }
                }
                let plane =
                    |input: Input| &worker.eddy_inputs[inputs.partition_point(|known| *known < input)];
                let values = field.get_mut(k);
                eddies.kernel.run(
                    rows.len(),
                    |input| Column::Varying(&plane(input)[rows.clone()]),
                    &mut [&mut values[rows.clone()]],
                );
                if !Demand::NotNegative.allows(extremes(&values[rows.clone()]).0) {
                    let mut cells = (0..shape.cells[1])
                        .flat_map(|j| (0..shape.cells[0]).map(move |i| (i, j, shape.offset(i, j))));
                    if let Some((i, j, at)) = cells.find(|(.., at)| !Demand::NotNegative.allows(values[*at]))
                    {
                        let place = Some(grid.place([i, j, k], [false; 3]));
                        worker.evaluator.fault.blame(
                            &eddies.formula,
                            Demand::NotNegative,
                            values[at],
                            place,
                            |input| plane(input)[at],
                        );
                    }
                }
            }
        });
        self.close_eddies();
    }

    pub(super) fn close_eddies(&mut self) {
        let (grid, Some(field)) = (&*self.model.grid, self.state.eddy_viscosity.field_mut()) else { return };
        let rules = Borders::scalar_rules(grid, None);
        (0..grid.shape.cells[2]).for_each(|k| fill_plane(grid, &rules, k, field.plane_mut(k)));
        fill_ends(grid, &rules, field);
        field.exchange(grid, 1);
        self.apply_wall_stress();
    }
}
