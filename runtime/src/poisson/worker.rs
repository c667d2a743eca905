//! One thread's copy of a row of modes through all planes, with its radial transforms.

use ndarray::{ArrayView2, ArrayViewMut2};

use super::along_z::System;
use super::lines::{CONTIGUOUS, line, prefetch_row};
use super::matrix::{Direction, PANEL, Product, Ragged, next_rows};
use super::reduction::Reduction;
use super::tridiagonal::Columns;
use crate::base::error::Result;
use crate::base::simd::{Transposer, vectorise};
use crate::mesh::field::Buffer;
use crate::mesh::grid::Grid;

pub struct Worker {
    values: Buffer,
    pivots: Buffer,
    /// `PANEL` rows, stored column by column.
    panel: Buffer,
    reduction: Reduction,
}

impl Worker {
    pub fn new(grid: &Grid, width: usize) -> Result<Self> {
        let rows = |count: usize| Buffer::zeroed(count * width);
        let planes = grid.shape.cells[2] as usize + 1;
        Ok(Self {
            values: rows(planes)?,
            pivots: rows(planes)?,
            panel: rows(PANEL)?,
            reduction: Reduction::new(grid, width)?,
        })
    }

    pub fn columns<'a>(&'a mut self, eigenvalues: &'a [f64]) -> Columns<'a> {
        Columns { eigenvalues, values: &mut self.values, pivots: &mut self.pivots }
    }

    /// Loads a row of right sides. In a cylinder, it first reduces them and transforms them to radial modes.
    pub(super) fn begin(&mut self, system: &System, row: usize, mut planes: ArrayViewMut2<f64>) {
        let modes = system.modes(row);
        if let Some(modes) = modes {
            self.reduction.reduce(planes.view_mut(), &modes.operator, &system.tridiagonal);
        }
        self.load(planes.view(), modes.map(|modes| modes.matrix(Direction::Forward)));
    }

    pub(super) fn eliminate<'a>(&'a mut self, system: &System, eigenvalues: &'a [f64]) -> Columns<'a> {
        let mut columns = self.columns(eigenvalues);
        system.tridiagonal.factorise(&mut columns);
        system.tridiagonal.eliminate(&mut columns);
        columns
    }

    /// Stores the solution, undoing `begin`.
    pub(super) fn end(&mut self, system: &System, row: usize, mut planes: ArrayViewMut2<f64>) {
        let modes = system.modes(row);
        self.store(planes.view_mut(), modes.map(|modes| modes.matrix(Direction::Backward)));
        if let Some(modes) = modes {
            self.reduction.recover(planes, &modes.operator, &system.tridiagonal);
        }
    }

    /// Gathers a row from each of the slab's own planes that is kept, times `matrix`. The others get zeros.
    pub fn load(&mut self, planes: ArrayView2<f64>, matrix: Option<&Ragged>) {
        let (keeps, width) = (|plane: usize| self.reduction.keeps(plane), planes.ncols());
        let sources = (1..planes.nrows()).filter(|plane| keeps(*plane)).map(|plane| {
            prefetch_row(planes, plane + PANEL);
            line(planes, plane)
        });
        let targets = self.values.chunks_mut(width).enumerate().skip(1).filter_map(|(plane, row)| {
            if keeps(plane) {
                return Some(row);
            }
            row.fill(0.0);
            None
        });
        multiply_or_copy(sources.zip(targets), matrix, &mut self.panel);
    }

    /// Scatters the kept rows back, the one below the slab too, times `matrix`.
    pub fn store(&mut self, mut planes: ArrayViewMut2<f64>, matrix: Option<&Ragged>) {
        let rows = self.values.chunks(planes.ncols()).zip(planes.outer_iter_mut()).enumerate();
        let kept = rows.filter(|(plane, _)| self.reduction.keeps(*plane));
        let pairs = kept.map(|(_, (source, target))| (source, target.into_slice().expect(CONTIGUOUS)));
        multiply_or_copy(pairs, matrix, &mut self.panel);
    }
}

/// target = source × matrix for each pair, or a copy if there is no matrix.
fn multiply_or_copy<'a>(
    mut pairs: impl Iterator<Item = (&'a [f64], &'a mut [f64])>,
    matrix: Option<&Ragged>,
    panel: &mut [f64],
) {
    let Some(matrix) = matrix else {
        return pairs.for_each(|(source, target)| target.copy_from_slice(source));
    };
    let panel = panel.as_chunks_mut().0;
    while let Some((source, target)) = pairs.next() {
        let (mut sources, mut targets): (_, Product) = ([source; PANEL], next_rows([target].into_iter()));
        for (row, pair) in (1..PANEL).zip(&mut pairs) {
            (sources[row], targets[row]) = pair;
        }
        vectorise!(|simd| Transposer::new(simd).columns_to_rows(sources, panel));
        matrix.after(panel, targets);
    }
}
