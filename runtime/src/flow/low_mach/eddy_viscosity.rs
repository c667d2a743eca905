//! The eddy viscosity ν_t of a turbulence model. It is computed at the end of a step, so that it can limit the next,
//! and is constant during that.

use std::ops::Range;

use spray_compiler::case::{CELL_SIZE, Case, Formula, Turbulence};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use super::boundaries::{BoundaryConditions, fill_ends, fill_plane};
use super::model::Model;
use super::sample::moved;
use super::stage::{Purpose, Stage, Worker};
use super::terms::gradient;
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::mesh::field::{Buffer, GHOSTS, Shape, WIDEST_LANES, sweep};
use crate::mesh::grid::Grid;
use crate::physics::formulas::{Held, ValidRange, extremes};
use crate::physics::state::State;

pub struct EddyViscosityModel {
    formula: Formula,
    kernel: BoundKernel<Source>,
    reads_gradient: bool,
    /// The cube root of each cell's area across z, as a plane.
    pub sizes: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Source {
    /// A part of the `Batch`.
    Batch(usize),
    /// An index into `State::transported`.
    Transported(usize),
}

/// Removes the dilatation from the velocity gradient that a law reads. Otherwise expansion would raise ν_t and the heat
/// conduction, which expands the gas faster still. ∇·u is subtracted from the normal strain rates of the same sign, in
/// proportion to them, so that a pure expansion along one axis or several leaves no strain.
fn without_expansion(law: &Expression) -> Expression {
    let strains =
        Cartesian::ALL.map(|axis| Expression::input(Input::Gradient(GasField::Velocity(axis), axis)));
    let sum = |[x, y, z]: &[Expression; 3]| x + y + z;
    let expansion = sum(&strains);
    let parts =
        strains.each_ref().map(|strain| expansion.greater(0.0).select(strain.max(0.0), strain.min(0.0)));
    let share = sum(&parts).abs().greater(0.0).select(expansion / sum(&parts), 0.0);
    law.substitute(|input| match input {
        Input::Gradient(GasField::Velocity(axis), along) if axis == along => {
            Some(&strains[axis as usize] - &share * &parts[axis as usize])
        }
        _ => None,
    })
}

impl EddyViscosityModel {
    pub fn new(case: &Case, turbulence: &Turbulence, grid: &Grid) -> Result<Self> {
        let (mut formula, shape) = (turbulence.viscosity.clone(), grid.shape);
        if case.physics.variable_density {
            formula.value = without_expansion(&formula.value);
        }
        let cell = |position: usize| {
            [position % shape.row, position / shape.row, GHOSTS as usize].map(|index| index as isize - GHOSTS)
        };
        // In a cylinder a law sees r, θ and z as its x, y and z.
        let local =
            |axis: Cartesian| if grid.is_cylinder() { [1, 0, 2][axis as usize] } else { axis as usize };
        let bind = |input| match (input, Held::of(case, input)) {
            (Input::Gradient(GasField::Velocity(part), along), _) => {
                Some(Source::Batch(3 * local(part) + local(along)))
            }
            (CELL_SIZE, _) => Some(Source::Batch(Batch::SIZE)),
            (_, Some(Held::Transported(index))) => Some(Source::Transported(index)),
            _ => None,
        };
        Ok(Self {
            kernel: BoundKernel::compile("eddy viscosity", std::slice::from_ref(&formula.value), bind)?,
            sizes: (0..shape.plane).map(|position| grid.area(2, cell(position)).abs().cbrt()).collect(),
            reads_gradient: formula.value.inputs().iter().any(|input| matches!(input, Input::Gradient(..))),
            formula,
        })
    }

    /// The weight of the turbulent stress in a stage of `Laplacian`.
    ///
    /// A ν_t from the gradient lags the flow, so its stress is of first order in time under any scheme. The last stage
    /// therefore applies it for the whole step. The error in a wave's damping is at most the spatial one.
    pub fn eddy_weight(&self, stage: &Stage) -> f64 {
        match self.reads_gradient && stage.purpose == Purpose::Advance {
            true if stage.next_keep == 0.0 => stage.step / stage.weight,
            true => 0.0,
            false => 1.0,
        }
    }
}

/// The inputs of the law in a few rows, which stay in the L1 cache.
pub struct Batch {
    rows: usize,
    stride: usize,
    /// The nine parts of the gradient, and then the cell's size.
    values: Buffer,
}

impl Batch {
    const VALUES: usize = 256;
    const SIZE: usize = 9;

    pub fn new(shape: Shape) -> Result<Self> {
        let rows = Self::VALUES.div_ceil(shape.row);
        let stride = rows * shape.row + WIDEST_LANES;
        Ok(Self { rows, stride, values: Buffer::for_rows(shape, (Self::SIZE + 1) * stride)? })
    }

    fn part(&self, index: usize) -> &[f64] {
        &self.values[index * self.stride..][..self.stride]
    }
}

/// The velocity is stored as 0 within a solid. This adds that of a moving surface to the gradients beside it, which are
/// laid out as `gradient::whole` has them.
fn add_moving_surfaces(model: &Model, k: isize, rows: &Range<isize>, stride: usize, gradients: &mut [f64]) {
    let grid = &*model.grid;
    for wall in model.solids.iter().filter(|solids| solids.any_moves()).flat_map(|solids| &solids.faces) {
        for (index, face) in wall.in_plane(k).filter(|(_, face)| rows.contains(&face.beside.cell[1])) {
            let (cell, axis, way) = (face.beside.cell, face.difference.axis, face.difference.way);
            let factor = 0.5 * way as f64 / grid.distance(axis, moved(cell, axis, way.max(0)));
            let at = grid.shape.offset(cell[0], cell[1]) - grid.shape.rows(rows.clone()).start;
            for component in (0..3).filter(|component| *component != axis) {
                gradients[(3 * component + axis) * stride + at] += factor * wall.velocity(index)[component];
            }
        }
    }
}

pub fn find(model: &Model, state: &mut State, workers: &mut [Worker]) {
    let (grid, shape) = (&*model.grid, model.grid.shape);
    let State { velocity, transported, eddy_viscosity, .. } = state;
    let (Some(eddy_model), Some(field)) = (&model.eddy_model, eddy_viscosity.field_mut()) else { return };
    let (velocity, transported) = (&*velocity, &*transported);
    let rules = BoundaryConditions::scalar_rules(grid, None);
    sweep(0..shape.cells[2], workers, field.planes(), &|planes, worker, mut field| {
        let batch = &mut worker.eddy_inputs;
        for k in planes {
            let (plane, height) = (field.get_mut(k), model.metrics.plane(k).width.cbrt());
            for first in (0..shape.cells[1]).step_by(batch.rows) {
                let rows = first..shape.cells[1].min(first + batch.rows as isize);
                let span = shape.rows(rows.clone());
                if eddy_model.reads_gradient {
                    let (place, Batch { stride, values, .. }) = ((k, rows.clone()), &mut *batch);
                    gradient::whole((shape, &model.metrics), place, velocity, *stride, values);
                    add_moving_surfaces(model, k, &rows, *stride, values);
                }
                if first == 0 || !model.metrics.is_even {
                    let sizes = batch.values[Batch::SIZE * batch.stride..]
                        .iter_mut()
                        .zip(&eddy_model.sizes[span.clone()]);
                    vectorise!(sizes.for_each(|(size, area)| *size = area * height));
                }
                let column = |source| match source {
                    Source::Batch(index) => Column::Varying(batch.part(index)),
                    Source::Transported(index) => {
                        Column::Varying(&transported[index].1.plane(k)[span.clone()])
                    }
                };
                let values = &mut plane[span.clone()];
                shape.evaluate(&eddy_model.kernel, &span, column, &mut [values]);
                if ValidRange::NotNegative.allows(extremes(values).0) {
                    continue;
                }
                let mut cells = rows.flat_map(|j| (0..shape.cells[0]).map(move |i| [i, j, k]));
                let at = |[i, j, _]: [isize; 3]| shape.offset(i, j) - span.start;
                if let Some(cell) = cells.find(|cell| !ValidRange::NotNegative.allows(values[at(*cell)])) {
                    worker.evaluator.fault.blame(
                        &eddy_model.formula,
                        ValidRange::NotNegative,
                        values[at(cell)],
                        Some(grid.place(cell, [false; 3])),
                        |input| Some(column(eddy_model.kernel.source_of(input)?).at(at(cell))),
                    );
                }
            }
            model.solids.iter().for_each(|solids| solids.section(k).clear(plane));
            fill_plane(grid, &rules, k, plane);
        }
    });
    exchange(model, state);
}

pub fn fill_ghosts(model: &Model, state: &mut State) {
    let (grid, Some(field)) = (&*model.grid, state.eddy_viscosity.field_mut()) else { return };
    let rules = BoundaryConditions::scalar_rules(grid, None);
    (0..grid.shape.cells[2]).for_each(|k| fill_plane(grid, &rules, k, field.plane_mut(k)));
    exchange(model, state);
}

fn exchange(model: &Model, state: &mut State) {
    let (grid, Some(field)) = (&*model.grid, state.eddy_viscosity.field_mut()) else { return };
    fill_ends(grid, &BoundaryConditions::scalar_rules(grid, None), field);
    field.exchange(grid, 1);
    model.apply_wall_stress(state);
}
