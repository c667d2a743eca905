//! The second difference along one axis, and its eigenvectors.

use faer::{Mat, Side};
use spray_compiler::case::Boundary;

use crate::base::error::{Result, RunError};
use crate::mesh::grid::Grid;

/// Row n is `lower[n] φ[n − 1] + diagonal[n] φ[n] + upper[n] φ[n + 1]`, cyclically.
#[derive(Clone)]
pub struct Operator {
    pub lower: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub upper: Vec<f64>,
    /// Multiplying the rows by these makes the operator symmetric.
    pub volumes: Vec<f64>,
    /// Neither end has a Dirichlet condition, so constants are in the null space.
    pub singular: bool,
}

/// Eigenvalues, descending, and the transforms to and from their vectors.
pub struct Modes {
    pub eigenvalues: Vec<f64>,
    vectors: Mat<f64>,
    roots: Vec<f64>,
}

impl Operator {
    pub fn new(grid: &Grid, axis: usize) -> Self {
        let coordinates = &grid.axes[axis];
        let cells = coordinates.cells();
        let volume = |n: isize| coordinates.width(n) * if axis == 1 { grid.scale(n) } else { 1.0 };
        let conductance = |n: isize| if axis == 1 { grid.face_scale(n) } else { 1.0 } / coordinates.gap(n);
        let along = |value: &dyn Fn(isize) -> f64| (0..cells as isize).map(value).collect::<Vec<f64>>();
        let mut operator = Self {
            lower: along(&|n| conductance(n) / volume(n)),
            upper: along(&|n| conductance(n + 1) / volume(n)),
            diagonal: along(&|n| -(conductance(n) + conductance(n + 1)) / volume(n)),
            volumes: along(&volume),
            singular: true,
        };
        if let Some(ends) = &grid.domain.axes[axis].ends {
            let [first, last] = ends.each_ref().map(ghost_sign);
            operator.diagonal[0] += first * std::mem::take(&mut operator.lower[0]);
            operator.diagonal[cells - 1] += last * std::mem::take(&mut operator.upper[cells - 1]);
            operator.singular = first > 0.0 && last > 0.0;
        }
        operator
    }

    /// Decouples the rows before `first`, by a zero flux into and between them.
    pub fn close_before(&mut self, first: usize) {
        for values in [&mut self.lower, &mut self.diagonal, &mut self.upper] {
            values[..first].fill(0.0);
        }
        if first > 0 && first < self.diagonal.len() {
            self.diagonal[first] += std::mem::take(&mut self.lower[first]);
        }
    }

    pub fn rows_from(&self, first: usize) -> Self {
        let [lower, diagonal, upper, volumes] =
            [&self.lower, &self.diagonal, &self.upper, &self.volumes].map(|values| values[first..].to_vec());
        Self { lower, diagonal, upper, volumes, singular: self.singular }
    }

    pub fn modes(&self) -> Result<Modes> {
        let cells = self.diagonal.len();
        if cells == 0 {
            return Ok(Modes { eigenvalues: Vec::new(), vectors: Mat::new(), roots: Vec::new() });
        }
        let roots: Vec<f64> = self.volumes.iter().map(|volume| volume.sqrt()).collect();
        let mut negated = Mat::<f64>::zeros(cells, cells);
        for row in 0..cells {
            let neighbours = [
                ((row + cells - 1) % cells, &self.lower),
                (row, &self.diagonal),
                ((row + 1) % cells, &self.upper),
            ];
            for (column, values) in neighbours {
                negated[(row, column)] -= values[row] * roots[row] / roots[column];
            }
        }
        let solution = negated
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| RunError::Failed("the pressure's modes could not be found on this grid".into()))?;
        let mut eigenvalues: Vec<f64> = (0..cells).map(|mode| -solution.S()[mode]).collect();
        if self.singular {
            eigenvalues[0] = 0.0;
        }
        Ok(Modes { eigenvalues, vectors: solution.U().to_owned(), roots })
    }
}

impl Modes {
    /// Whether an eigenvector exceeds round-off in a cell. It decays where the cells are too wide to resolve it, and
    /// toward a cylinder's axis.
    pub fn reaches(&self, mode: usize, cell: usize) -> bool {
        self.vectors[(cell, mode)].abs() > 4.0 * f64::EPSILON
    }

    /// An entry of the forward transform, from cell values to mode amplitudes.
    pub fn forward(&self, mode: usize, cell: usize) -> f64 {
        self.vectors[(cell, mode)] * self.roots[cell]
    }

    /// An entry of the backward transform.
    pub fn backward(&self, cell: usize, mode: usize) -> f64 {
        self.vectors[(cell, mode)] / self.roots[cell]
    }
}

/// p_ghost/p_cell: −1 on an open face (p = 0), and +1 on any other (∂p/∂n = 0).
pub fn ghost_sign(boundary: &Boundary) -> f64 {
    if matches!(boundary, Boundary::Open) { -1.0 } else { 1.0 }
}
