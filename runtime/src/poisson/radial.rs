//! The radial eigenvectors of a cylinder: one set for each azimuthal wavenumber.
//!
//! A ring whose filter removes the wavenumber has no flux along r or z in it, so only the θ term remains there.

use rayon::prelude::*;

use super::hartley::Hartley;
use super::matrix::{Direction, Ragged};
use super::operator::Operator;
use crate::base::error::Result;
use crate::mesh::grid::Grid;

/// All modes share the z terms. To drop them from one equation, its other terms and its right side are multiplied by
/// this factor, which puts the z terms below round-off.
pub const UNCOUPLING: f64 = (1u128 << 90) as f64;

pub struct RadialModes {
    pub operator: Operator,
    pub eigenvalues: Vec<f64>,
    /// Forward and backward, each to be multiplied from the left by rows of data.
    matrices: [Ragged; 2],
}

impl RadialModes {
    /// One set for each wavenumber, given the eigenvalue of each spectral row along θ.
    pub fn all(grid: &Grid, azimuthal: &[f64], width: usize) -> Result<Vec<Self>> {
        let radial = Operator::new(grid, 1);
        let sets = Hartley::wavenumber(azimuthal.len() - 1) + 1;
        (0..sets)
            .into_par_iter()
            .map(|wavenumber| {
                let azimuthal = azimuthal[(2 * wavenumber).saturating_sub(1)];
                Self::new(grid, radial.clone(), azimuthal, grid.rings_without(wavenumber), width)
            })
            .collect()
    }

    /// The `first` rings lack the wavenumber. Each is a mode by itself, and those modes come last.
    fn new(grid: &Grid, mut operator: Operator, azimuthal: f64, first: usize, width: usize) -> Result<Self> {
        operator.close_before(first);
        for (j, diagonal) in operator.diagonal.iter_mut().enumerate() {
            let factor = if j < first { UNCOUPLING } else { 1.0 };
            *diagonal += factor * azimuthal / grid.scale(j as isize).powi(2);
        }
        operator.singular &= azimuthal == 0.0;
        let (cells, modes) = (operator.diagonal.len(), operator.rows_from(first).modes()?);
        let coupled = cells - first;
        let entry = |direction: Direction, mode: usize, cell: usize| match cell.checked_sub(first) {
            Some(cell) => (mode < coupled && modes.reaches(mode, cell)).then(|| match direction {
                Direction::Forward => modes.forward(mode, cell),
                Direction::Backward => modes.backward(cell, mode),
            }),
            None => (mode + cell + 1 == cells).then_some(1.0),
        };
        let matrices = [
            Ragged::new(cells, width, |cell, mode| entry(Direction::Forward, mode, cell))?,
            Ragged::new(cells, width, |mode, cell| entry(Direction::Backward, mode, cell))?,
        ];
        let eigenvalues =
            modes.eigenvalues.iter().chain(operator.diagonal[..first].iter().rev()).copied().collect();
        Ok(Self { operator, eigenvalues, matrices })
    }

    pub fn matrix(&self, direction: Direction) -> &Ragged {
        &self.matrices[direction as usize]
    }
}
