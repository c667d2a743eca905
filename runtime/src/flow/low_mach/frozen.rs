//! A gas that is read from an earlier run's average, and never changes.

use std::path::Path;

use hdf5::File;
use hdf5::types::VarLenUnicode;
use spray_compiler::case::interpolation;

use super::boundaries::Passage;
use super::model::Model;
use super::sample::moved;
use crate::base::error::{Result, RunError};
use crate::io::storage::Reader;
use crate::io::warnings::Warnings;
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// An average's file, on some of the grid's axes.
struct Average<'a> {
    file: Reader,
    grid: &'a Grid,
    /// The cell centres along each of the grid's axes that the average keeps.
    centres: [Option<Vec<f64>>; 3],
    shape: Vec<usize>,
    /// The strides of i and j within a layer of the file.
    strides: [usize; 2],
}

fn axis_names(grid: &Grid) -> [&'static str; 3] {
    if grid.is_cylinder() { ["theta", "r", "z"] } else { ["x", "y", "z"] }
}

/// A weight of interpolation below this is round-off.
const NEGLIGIBLE: f64 = 1e-9;

impl<'a> Average<'a> {
    fn open(path: &Path, grid: &'a Grid) -> Result<Self> {
        let file = Reader::open(path, grid.ranks)?;
        let read_axes = |file: &File| {
            file.attr("samples").map_err(|_| "it is no average")?;
            let names: VarLenUnicode = file.attr("axes")?.read_scalar()?;
            let axis = |name: &str| {
                Ok((name.to_owned(), file.dataset(&format!("{name}.faces"))?.read_raw::<f64>()?))
            };
            names.split_whitespace().map(axis).collect::<hdf5::Result<Vec<_>>>()
        };
        let axes = file.read(read_axes)?;
        let mut average =
            Self { file, grid, centres: Default::default(), shape: Vec::new(), strides: [0; 2] };
        for (name, faces) in axes.iter().rev() {
            let index = axis_names(grid).iter().position(|known| known == name).filter(|_| faces.len() > 1);
            let index = index
                .ok_or_else(|| average.refusal(format!("it lies along `{name}`, which this domain lacks")))?;
            let (own, slack) = (grid.axes[index].faces(), 1e-9 * grid.axes[index].length());
            if faces[0] > own[0] + slack || faces[faces.len() - 1] < own[own.len() - 1] - slack {
                return Err(average.refusal(format!("this domain reaches beyond it along `{name}`")));
            }
            if let Some(stride) = average.strides.get_mut(index) {
                *stride = average.shape.iter().product();
            }
            average.shape.insert(0, faces.len() - 1);
            average.centres[index] = Some(faces.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect());
        }
        Ok(average)
    }

    fn refusal(&self, reason: String) -> RunError {
        RunError::Input(format!("the gas can't be frozen from {}: {reason}", self.file.path().display()))
    }

    /// The average's two cells around a point, with their weights. Its outermost values extend to the boundary.
    fn neighbours(&self, axis: usize, coordinate: f64) -> [(usize, f64); 2] {
        let Some(centres) = &self.centres[axis] else { return [(0, 1.0), (0, 0.0)] };
        match self.grid.axes[axis].is_periodic() {
            true => interpolation(centres, Some(self.grid.axes[axis].length()), false, coordinate),
            false => {
                interpolation(centres, None, false, coordinate.clamp(centres[0], centres[centres.len() - 1]))
            }
        }
    }

    /// Interpolates a column of the file to a field's interior points.
    fn read(&self, name: &str, unit: &str, field: &mut Array) -> Result<()> {
        let found = self
            .file
            .contains(name)
            .then(|| self.file.read_dataset(name, |column| column.attr("units")?.read_scalar()));
        if found.transpose()?.is_none_or(|found: VarLenUnicode| found.as_str() != unit) {
            return Err(self.refusal(format!("it has no column `{name}` in [{unit}]")));
        }
        let (grid, on_face) = (self.grid, [0, 1, 2].map(|axis| field.face() == Some(axis)));
        let ends = [0, 1, 2].map(|axis| {
            grid.shape.cells[axis] + isize::from(on_face[axis] && grid.boundary(axis, 1).is_some())
        });
        // Averaged around the axis, u_r and u_θ fall to 0 on it.
        let is_odd = grid.is_cylinder() && self.centres[0].is_none() && (on_face[0] || on_face[1]);
        let innermost = self.centres[1].as_ref().filter(|_| is_odd).map(|radii| radii[0]);
        self.file.read_dataset(name, |column| {
            if column.shape() != self.shape {
                return Err("it does not fit its axes".into());
            }
            let layer = |k: usize| {
                if self.centres[2].is_some() {
                    Reader::items::<f64>(column, k..k + 1)
                } else {
                    column.read_raw()
                }
            };
            for k in 0..ends[2] {
                let [(below, lower), (above, upper)] =
                    self.neighbours(2, grid.place([0, 0, k], on_face).coordinates[2]);
                let layers = [(lower, layer(below)?), (upper, layer(above)?)];
                for point in (0..ends[1]).flat_map(|j| (0..ends[0]).map(move |i| [i, j, k])) {
                    let [first, second, _] = grid.place(point, on_face).coordinates;
                    // The sum over the cells that have a value, their weight, and that of the others.
                    let (mut sum, mut known, mut unknown) = (0.0, 0.0, 0.0);
                    for (i, across) in self.neighbours(0, first) {
                        for (j, up) in self.neighbours(1, second) {
                            for (along, layer) in &layers {
                                match (layer[i * self.strides[0] + j * self.strides[1]], across * up * along)
                                {
                                    (value, weight) if value.is_finite() => {
                                        (sum, known) = (sum + weight * value, known + weight)
                                    }
                                    (_, weight) => unknown += weight.abs(),
                                }
                            }
                        }
                    }
                    // An average has no value in a solid. The velocity is 0 there, and a scalar that of the gas beside it.
                    let is_gas = grid.is_gas(point)
                        && field.face().is_none_or(|axis| grid.is_gas(moved(point, axis, -1)));
                    if unknown > NEGLIGIBLE
                        && (grid.domain.solids.all.is_empty() || is_gas && known <= NEGLIGIBLE)
                    {
                        return Err("some of its cells have no value".into());
                    }
                    if known > NEGLIGIBLE && (is_gas || unknown <= NEGLIGIBLE) {
                        let value = if field.face().is_some() { sum } else { sum / known };
                        field[point] = value * innermost.map_or(1.0, |radius| (second / radius).min(1.0));
                    }
                }
            }
            Ok(())
        })
    }
}

/// Sets the velocity, the temperature and the vapour from an average, interpolated to the grid.
pub fn read(model: &Model, path: &Path, state: &mut State, warnings: &mut Warnings) -> Result<()> {
    let grid = &*model.grid;
    let average = Average::open(path, grid)?;
    let mut velocity = state.velocity.components_mut();
    for (axis, field) in axis_names(grid).into_iter().zip(&mut velocity) {
        average.read(&format!("u_{axis}"), "m/s", field)?;
    }
    for side in model.boundaries.sides.iter().filter(|side| side.passage == Passage::Closed) {
        let orifice = model.boundaries.orifice.as_ref().filter(|_| (side.axis, side.end) == (2, 0));
        for (face @ [i, j, _], _) in model.velocity_planes().flat_map(|k| side.faces(grid, k)) {
            if orifice.is_none_or(|orifice| orifice.cover[grid.shape.offset(i, j)] == 0.0)
                && !side.is_passed(grid, face)
            {
                velocity[side.axis][face] = 0.0;
            }
        }
    }
    for ((name, unit), field) in [("temperature", "K"), ("vapour", "1")].into_iter().zip(state.scalars()) {
        match field {
            Some(field) => average.read(name, unit, field)?,
            None if average.file.contains(name) => {
                warnings.push(format!(
                    "the frozen gas keeps the ambient {name}, since nothing in this case depends on it"
                ));
            }
            None => {}
        }
    }
    Ok(())
}
