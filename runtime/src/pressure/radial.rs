//! The radial eigenvectors of a cylinder: one set for each azimuthal wavenumber.

use rayon::prelude::*;

use super::hartley::Hartley;
use super::matrix::{Direction, Ragged};
use super::operator::Operator;
use crate::error::Result;
use crate::grid::Grid;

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
        let row = |wavenumber: usize| (2 * wavenumber).saturating_sub(1);
        (0..sets)
            .into_par_iter()
            .map(|wavenumber| Self::new(grid, radial.clone(), azimuthal[row(wavenumber)], width))
            .collect()
    }

    fn new(grid: &Grid, mut operator: Operator, azimuthal: f64, width: usize) -> Result<Self> {
        for (j, diagonal) in (0..).zip(&mut operator.diagonal) {
            *diagonal += azimuthal / grid.scale(j).powi(2);
        }
        operator.singular &= azimuthal == 0.0;
        let modes = operator.modes()?;
        let cells = modes.eigenvalues.len();
        let matrices = [
            Ragged::new(cells, width, |cell, mode| {
                modes.reaches(mode, cell).then(|| modes.forward(mode, cell))
            })?,
            Ragged::new(cells, width, |mode, cell| {
                modes.reaches(mode, cell).then(|| modes.backward(cell, mode))
            })?,
        ];
        Ok(Self { operator, eigenvalues: modes.eigenvalues, matrices })
    }

    pub fn matrix(&self, direction: Direction) -> &Ragged {
        &self.matrices[direction as usize]
    }
}
