//! Structure functions and correlations along a periodic axis.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use spray_compiler::case::{Population, Spacing, TwoPoint};
use spray_compiler::ir::Expression;
use spray_compiler::kernel::Column;

use super::lines::{Weights, fill_plane, gather_lines, share_of};
use super::{TwoPointSampler, compile_columns, sampled};
use crate::base::comm::Mail;
use crate::base::error::{Result, RunError};
use crate::diagnostics::sampling::scene::own;
use crate::diagnostics::sampling::{BLOCK, Formulas, Pass, Scene, Setup};
use crate::mesh::field::WIDEST_LANES;
use crate::mesh::grid::Grid;

pub struct Structure {
    grid: Arc<Grid>,
    axis: usize,
    /// In cells.
    separations: Vec<usize>,
    passes: Vec<Pass>,
    columns: Formulas<[usize; 2]>,
    weights: Weights,
    /// The number of values in a plane, and their strides along x and y. `axis` runs slowest.
    plane: usize,
    steps: [usize; 2],
    /// The slab of each sampled formula, or its lines along z.
    fields: Vec<Vec<f64>>,
    /// A layer for each plane.
    parts: Vec<f64>,
    plane_weights: Vec<Mutex<Vec<f64>>>,
    mail: Mail,
}

impl Structure {
    pub fn new(
        name: &str,
        statistics: &TwoPoint,
        axis: usize,
        condition: &Expression,
        setup: &mut Setup,
    ) -> Result<Self> {
        let (Some(grid), Spacing::Points(separations)) =
            (setup.workspace.grid.clone(), &statistics.axis.spacing)
        else {
            return Err(RunError::Input(format!("`{name}` needs a grid")));
        };
        let pass = |formula| Pass::new(name, Population::Gas, &[formula], &1.0.into(), setup);
        let passes = sampled(statistics).map(pass).collect::<Result<Vec<_>>>()?;
        setup.workspace.reserve(0, 0, statistics.columns.len());
        let [columns, rows] = [0, 1].map(|axis| grid.axes[axis].cells());
        let plane = (columns * rows).next_multiple_of(if axis == 2 { WIDEST_LANES } else { 1 });
        Ok(Self {
            axis,
            separations: separations
                .iter()
                .map(|length| (length / grid.axes[axis].width(0)).round() as usize)
                .collect(),
            columns: compile_columns(name, statistics)?,
            weights: Weights::new(&grid, [0, 1, 2].map(|other| other == axis), condition),
            plane,
            steps: if axis == 0 { [rows, 1] } else { [1, columns] },
            fields: vec![Vec::new(); passes.len()],
            parts: Vec::new(),
            plane_weights: (0..setup.workspace.threads()).map(|_| Mutex::new(vec![0.0; plane])).collect(),
            mail: Mail::new(grid.ranks),
            passes,
            grid,
        })
    }

    /// Adds the point pairs that start at the offsets `starts` in the fields, one pair per weight.
    fn add(&self, scene: &Scene, starts: [usize; 2], weights: &[f64], bin: &mut [f64]) {
        let outputs = &mut scene.workspace.scratch().outputs;
        for (offset, weights) in (0..).step_by(BLOCK).zip(weights.chunks(BLOCK)) {
            let column =
                |[index, point]: [usize; 2]| Column::Varying(&self.fields[index][starts[point] + offset..]);
            self.columns.run(weights.len(), column, outputs);
            for (sum, values) in bin.iter_mut().zip(&outputs[..self.columns.count()]) {
                *sum += weights
                    .iter()
                    .zip(values)
                    .filter(|it| *it.0 != 0.0)
                    .map(|(weight, value)| weight * value)
                    .sum::<f64>();
            }
            bin[self.columns.count()] += weights.iter().sum::<f64>();
        }
    }
}

impl TwoPointSampler for Structure {
    fn sample(&mut self, scene: &Scene, layer: &mut [f64]) {
        let (grid, plane) = (&*self.grid, self.plane);
        for (field, pass) in self.fields.iter_mut().zip(&self.passes) {
            field.resize(plane * grid.slab().len(), 0.0);
            let planes = field.par_chunks_mut(plane).enumerate();
            let planes = planes.filter(|(k, _)| self.weights.has_any_in(grid.slab().start + k));
            planes.for_each(|(k, values)| fill_plane(pass, scene, k, self.steps, values));
            if self.axis == 2 {
                gather_lines(field, plane, &mut self.mail, grid.ranks);
            }
        }
        let planes = if self.axis == 2 { 0..grid.axes[2].cells() } else { grid.slab() };
        let mut parts = std::mem::take(&mut self.parts);
        parts.clear();
        parts.resize(planes.len() * layer.len(), 0.0);
        let parts_in_use = parts.par_chunks_mut(layer.len()).enumerate();
        parts_in_use.filter(|(k, _)| self.weights.has_any_in(planes.start + k)).for_each(|(k, bins)| {
            let weights = &mut *own(&self.plane_weights);
            self.weights.fill(grid, planes.start + k, self.steps, weights);
            for (separation, bin) in self.separations.iter().zip(bins.chunks_mut(self.columns.count() + 2)) {
                if self.axis == 2 {
                    let share = share_of(grid.ranks.index(), grid.ranks, plane);
                    self.add(
                        scene,
                        [k, (k + separation) % planes.len()].map(|k| k * share.len()),
                        &weights[share],
                        bin,
                    );
                } else {
                    let (start, shift) = (k * plane, separation * self.steps[self.axis]);
                    let (within, wrapped) = weights.split_at(plane - shift);
                    self.add(scene, [start, start + shift], within, bin);
                    self.add(scene, [start + within.len(), start], wrapped, bin);
                }
            }
        });
        parts
            .chunks(layer.len())
            .for_each(|part| layer.iter_mut().zip(part).for_each(|(sum, more)| *sum += more));
        self.parts = parts;
    }
}
