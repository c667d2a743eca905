//! The exact inverse of a five-point operator on the r-z plane, by block elimination along z.
//!
//! Plane k keeps G_k = (D_k − C_k G_{k−1} C_k)⁻¹, where D is its own tridiagonal part and C its links to the plane
//! below. Each rank keeps its own planes, and the sweeps pass from rank to rank.

use pulp::Simd;

use crate::base::simd::{Lanes, vectorise};
use crate::mesh::grid::Grid;

/// Rows are padded to a multiple of this.
pub const CHUNK: usize = 8;

/// A symmetric operator on this rank's planes, each a padded row of cells along r.
#[derive(Clone)]
pub struct Operator {
    pub diagonal: Vec<f64>,
    /// The off-diagonal coefficients on the lower faces, with one more plane at the top.
    pub links: [Vec<f64>; 2],
}

pub struct Factor {
    rows: usize,
    /// `rows`, with padding.
    width: usize,
    /// The operator that was factored.
    pub operator: Operator,
    /// Single precision halves the memory that a sweep reads, and the iteration removes the error.
    inverses: Vec<f32>,
    matrix: Vec<f64>,
    lines: [Vec<f64>; 2],
}

impl Factor {
    pub fn new(rows: usize, planes: usize) -> Self {
        let width = rows.next_multiple_of(CHUNK);
        let links = [0, 1].map(|_| vec![0.0; (planes + 1) * width]);
        Self {
            rows,
            width,
            operator: Operator { diagonal: vec![1.0; planes * width], links },
            inverses: vec![0.0; planes * width * width],
            matrix: vec![0.0; width * width],
            lines: [0, 1].map(|_| vec![0.0; width]),
        }
    }

    /// Factors `self.operator`. Collective.
    pub fn renew(&mut self, grid: &Grid) {
        let Self { rows, width, operator, inverses, matrix, lines: [pivots, _] } = self;
        let (rows, width) = (*rows, *width);
        matrix.fill(0.0);
        grid.neighbour(0).into_iter().for_each(|below| grid.ranks.receive(matrix, below));
        for (k, inverse) in inverses.chunks_mut(width * width).enumerate() {
            let [diagonal, radial, axial] = [&operator.diagonal, &operator.links[0], &operator.links[1]]
                .map(|values| &values[k * width..][..width]);
            vectorise!(|simd| {
                for (j, row) in matrix.chunks_mut(width).take(rows).enumerate() {
                    row.iter_mut().zip(axial).for_each(|(value, link)| *value *= -(link * axial[j]));
                    row[j] += diagonal[j];
                    if j > 0 {
                        row[j - 1] -= radial[j];
                    }
                    if j + 1 < rows {
                        row[j + 1] -= radial[j + 1];
                    }
                }
                invert(simd, &mut matrix[..rows * width], pivots);
                for (index, chunk) in matrix.as_chunks::<CHUNK>().0.iter().enumerate() {
                    let (row, strip) = (index / (width / CHUNK), index % (width / CHUNK));
                    inverse.as_chunks_mut().0[strip * width + row] = chunk.map(|value| value as f32);
                }
            });
        }
        grid.neighbour(1).into_iter().for_each(|above| grid.ranks.send(matrix, above));
    }

    /// Collective.
    pub fn solve(&mut self, grid: &Grid, source: &[f64], solution: &mut [f64]) {
        let Self { width, operator, inverses, lines: [passed, line], .. } = self;
        let (width, axial) = (*width, &operator.links[1]);
        passed.fill(0.0);
        grid.neighbour(0).into_iter().for_each(|below| grid.ranks.receive(passed, below));
        vectorise!(|_simd| {
            for (k, (inverse, own)) in
                inverses.chunks(width * width).zip(solution.chunks_mut(width)).enumerate()
            {
                let terms = source[k * width..].iter().zip(&axial[k * width..]).zip(&*passed);
                line.iter_mut()
                    .zip(terms)
                    .for_each(|(value, ((source, link), below))| *value = source + link * below);
                own.fill(0.0);
                add_product(inverse, line, own);
                passed.copy_from_slice(own);
            }
        });
        turn_sweep(grid, passed);
        vectorise!(|_simd| {
            for (k, (inverse, own)) in
                inverses.chunks(width * width).zip(solution.chunks_mut(width)).enumerate().rev()
            {
                add_product(inverse, passed, own);
                passed
                    .iter_mut()
                    .zip(own.iter().zip(&axial[k * width..]))
                    .for_each(|(value, (own, link))| *value = own * link);
            }
        });
        grid.neighbour(0).into_iter().for_each(|below| grid.ranks.send(passed, below));
    }
}

/// Sends the upward sweep's result to the next rank, and waits for the downward sweep.
fn turn_sweep(grid: &Grid, passed: &mut [f64]) {
    let Some(above) = grid.neighbour(1) else { return passed.fill(0.0) };
    grid.ranks.send(passed, above);
    grid.ranks.receive(passed, above);
}

/// Gauss-Jordan elimination in place. The matrix is diagonally dominant, so it needs no pivoting.
#[inline(always)]
fn invert<S: Simd>(simd: S, matrix: &mut [f64], pivots: &mut [f64]) {
    let width = pivots.len();
    for pivot in 0..matrix.len() / width {
        pivots.copy_from_slice(&matrix[pivot * width..][..width]);
        let inverse = 1.0 / std::mem::replace(&mut pivots[pivot], 1.0);
        pivots.iter_mut().for_each(|value| *value *= inverse);
        for row in matrix.chunks_exact_mut(width) {
            let factor = row[pivot];
            for start in (0..width).step_by(Lanes::<S>::COUNT) {
                (Lanes::load(simd, row, start) - factor * Lanes::load(simd, pivots, start)).store(row, start);
            }
            row[pivot] = -factor * inverse;
        }
        matrix[pivot * width..][..width].copy_from_slice(pivots);
    }
}

/// The matrix is symmetric, so its rows serve as its columns. It is stored as strips that are one chunk wide.
#[inline(always)]
fn add_product(matrix: &[f32], vector: &[f64], sum: &mut [f64]) {
    let (strips, factors) = (matrix.chunks_exact(CHUNK * vector.len()), vector.as_chunks::<4>().0);
    for (strip, sums) in strips.zip(sum.as_chunks_mut::<CHUNK>().0) {
        // Four partial sums hide the latency of the additions.
        let mut parts = [[0.0; CHUNK]; 4];
        for (rows, factors) in strip.as_chunks::<{ 4 * CHUNK }>().0.iter().zip(factors) {
            for row in 0..4 {
                for lane in 0..CHUNK {
                    parts[row][lane] += factors[row] * f64::from(rows[row * CHUNK + lane]);
                }
            }
        }
        for lane in 0..CHUNK {
            sums[lane] += (parts[0][lane] + parts[1][lane]) + (parts[2][lane] + parts[3][lane]);
        }
    }
}
