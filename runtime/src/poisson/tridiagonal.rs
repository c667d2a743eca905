//! The tridiagonal systems along z within one slab, a row of modes at a time.
//!
//! A slab's last plane is its *separator*. Given the separators below and above them, the other planes
//! are a system of their own, which is never singular.

use pulp::Simd;

use super::operator::Operator;
use crate::base::simd::{Lanes, vectorise};
use crate::mesh::grid::Grid;

pub struct Tridiagonal {
    pub lower: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub upper: Vec<f64>,
    /// The upper coefficient of the separator below this slab; 0 at a boundary.
    upper_below: f64,
    pub singular: bool,
}

/// Rows of equal width. Row 0 of `values` and `pivots` stands for the separator below the slab, and
/// row k + 1 for plane k.
pub struct Columns<'a> {
    pub eigenvalues: &'a [f64],
    pub values: &'a mut [f64],
    /// The reciprocals of the pivots.
    pub pivots: &'a mut [f64],
}

impl Tridiagonal {
    pub fn new(grid: &Grid) -> Self {
        let (whole, slab) = (Operator::new(grid, 2), grid.slab());
        let below = (slab.start + whole.upper.len() - 1) % whole.upper.len();
        Self {
            lower: whole.lower[slab.clone()].to_vec(),
            diagonal: whole.diagonal[slab.clone()].to_vec(),
            upper: whole.upper[slab].to_vec(),
            upper_below: whole.upper[below],
            singular: whole.singular,
        }
    }

    fn inner_planes(&self) -> usize {
        self.diagonal.len() - 1
    }

    pub fn factorise(&self, columns: &mut Columns) {
        vectorise!(|simd| self.factorise_with(simd, columns));
    }

    #[inline(always)]
    fn factorise_with<S: Simd>(&self, simd: S, columns: &mut Columns) {
        let (eigenvalues, width) = (columns.eigenvalues, columns.eigenvalues.len());
        for k in 0..self.inner_planes() {
            let coupling = if k == 0 { 0.0 } else { self.lower[k] * self.upper[k - 1] };
            let (below, here) = columns.pivots[k * width..].split_at_mut(width);
            for mode in (0..width).step_by(Lanes::<S>::COUNT) {
                let pivot = Lanes::load(simd, eigenvalues, mode) + self.diagonal[k]
                    - Lanes::load(simd, below, mode) * coupling;
                (1.0 / pivot).store(here, mode);
            }
        }
    }

    /// Forward elimination with both separators at zero.
    pub fn eliminate(&self, columns: &mut Columns) {
        vectorise!(|simd| self.eliminate_with(simd, columns));
    }

    #[inline(always)]
    fn eliminate_with<S: Simd>(&self, simd: S, columns: &mut Columns) {
        let width = columns.eigenvalues.len();
        columns.values[..width].fill(0.0);
        for k in 0..self.inner_planes() {
            let (below, here) = columns.values[k * width..].split_at_mut(width);
            let (pivots, lower) = (&columns.pivots[(k + 1) * width..], self.lower[k]);
            for mode in (0..width).step_by(Lanes::<S>::COUNT) {
                let reduced = Lanes::load(simd, here, mode) - Lanes::load(simd, below, mode) * lower;
                (reduced * Lanes::load(simd, pivots, mode)).store(here, mode);
            }
        }
    }

    /// After `eliminate`, writes what this slab adds to the right side of the separator below (first half of
    /// `shares`) and of its own (second half).
    pub fn share(&self, columns: &Columns, shares: &mut [f64]) {
        vectorise!(|simd| self.share_with(simd, columns, shares));
    }

    #[inline(always)]
    fn share_with<S: Simd>(&self, simd: S, columns: &Columns, shares: &mut [f64]) {
        let (width, inner) = (columns.eigenvalues.len(), self.inner_planes());
        let modes = (0..width).step_by(Lanes::<S>::COUNT);
        let ((first, own), (below, here)) =
            (shares.split_at_mut(width), columns.values[inner * width..].split_at(width));
        for mode in modes.clone() {
            (Lanes::load(simd, here, mode) - Lanes::load(simd, below, mode) * self.lower[inner])
                .store(own, mode);
        }
        first.fill(0.0);
        if self.upper_below != 0.0 {
            for k in (0..inner).rev() {
                let (here, pivots) = (&columns.values[(k + 1) * width..], &columns.pivots[(k + 1) * width..]);
                for mode in modes.clone() {
                    let above =
                        Lanes::load(simd, first, mode) * (Lanes::load(simd, pivots, mode) * self.upper[k]);
                    (Lanes::load(simd, here, mode) * -self.upper_below - above).store(first, mode);
                }
            }
        }
    }

    /// Back substitution, given the separator below (first half of `separators`, which is overwritten) and this slab's
    /// own (second half).
    pub fn substitute(&self, columns: &mut Columns, separators: &mut [f64]) {
        vectorise!(|simd| self.substitute_with(simd, columns, separators));
    }

    #[inline(always)]
    fn substitute_with<S: Simd>(&self, simd: S, columns: &mut Columns, separators: &mut [f64]) {
        let (width, inner) = (columns.eigenvalues.len(), self.inner_planes());
        let modes = (0..width).step_by(Lanes::<S>::COUNT);
        let (from_below, own) = separators.split_at_mut(width);
        columns.values[..width].copy_from_slice(from_below);
        columns.values[(inner + 1) * width..][..width].copy_from_slice(own);
        if self.lower[0] != 0.0 {
            for k in 0..inner {
                let (here, pivots) =
                    (&mut columns.values[(k + 1) * width..], &columns.pivots[(k + 1) * width..]);
                for mode in modes.clone() {
                    let influence = Lanes::load(simd, from_below, mode)
                        * (Lanes::load(simd, pivots, mode) * -self.lower[k]);
                    influence.store(from_below, mode);
                    (Lanes::load(simd, here, mode) + influence).store(here, mode);
                }
            }
        }
        for k in (0..inner).rev() {
            let (here, above) = columns.values[(k + 1) * width..].split_at_mut(width);
            let pivots = &columns.pivots[(k + 1) * width..];
            for mode in modes.clone() {
                let above =
                    Lanes::load(simd, above, mode) * (Lanes::load(simd, pivots, mode) * self.upper[k]);
                (Lanes::load(simd, here, mode) - above).store(here, mode);
            }
        }
    }

    /// For each mode, what this slab adds to the separators' own system: to the diagonal and upper
    /// coefficients of the row below, and to the lower and diagonal coefficients of its own row.
    pub fn couplings(&self, columns: &mut Columns) -> Vec<[f64; 4]> {
        let (width, inner) = (columns.eigenvalues.len(), self.inner_planes());
        let mut couplings: Vec<[f64; 4]> = columns
            .eigenvalues
            .iter()
            .map(|eigenvalue| [0.0, 0.0, 0.0, self.diagonal[inner] + eigenvalue])
            .collect();
        self.factorise(columns);
        for side in 0..2 {
            let mut separators = vec![0.0; 2 * width];
            separators[side * width..][..width].fill(1.0);
            columns.values.fill(0.0);
            self.substitute(columns, &mut separators);
            for (mode, coupling) in couplings.iter_mut().enumerate() {
                coupling[side] += self.upper_below * columns.values[width + mode];
                coupling[2 + side] += self.lower[inner] * columns.values[inner * width + mode];
            }
        }
        couplings
    }
}
