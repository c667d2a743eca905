//! The direct solver of ∇²φ = f: transforms along the first two axes, and tridiagonal systems along z.
//!
//! The caller transforms each plane while it is in cache, as it makes or uses it. Nothing is transposed
//! between ranks.

mod butterfly;
mod hartley;
mod matrix;
mod operator;
mod radial;
mod separators;
mod transform;
mod tridiagonal;

pub use hartley::Hartley;
pub use matrix::Direction;
use matrix::{PANEL, Ragged};
use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis};
pub use operator::ghost_sign;
use radial::RadialModes;
use separators::Separators;
pub use transform::{PlaneScratch, PlaneTransform};
use tridiagonal::{Columns, Tridiagonal};

use crate::error::Result;
use crate::field::{Buffer, Planes, Split, WIDEST_LANES, sweep};
use crate::grid::Grid;
use crate::simd::prefetch;

pub struct Poisson {
    pub transform: PlaneTransform,
    pub spectrum: Spectrum,
    system: System,
    separators: Separators,
    workers: Vec<Worker>,
}

/// Spectral planes from k = −1. Each is large enough to hold a plane of the grid in the meantime.
pub struct Spectrum {
    values: Buffer,
    plane: usize,
}

struct System {
    tridiagonal: Tridiagonal,
    /// By azimuthal wavenumber; empty in a box.
    radial: Vec<RadialModes>,
    /// Laid out like a spectral plane.
    eigenvalues: Vec<f64>,
    /// Empty unless this rank is alone.
    lone_factors: Vec<f64>,
    singular: bool,
}

struct Worker {
    values: Buffer,
    pivots: Buffer,
    panel: Vec<[f64; PANEL]>,
    product: Buffer,
}

/// Some rows of every spectral plane: indices k + 1, row − `first`, mode.
struct Pencil<'a> {
    view: ArrayViewMut3<'a, f64>,
    first: isize,
}

impl Split for Pencil<'_> {
    fn split(self, row: isize) -> (Self, Self) {
        let (lower, upper) = self.view.split_at(Axis(1), (row - self.first) as usize);
        (Self { view: lower, first: self.first }, Self { view: upper, first: row })
    }
}

impl Spectrum {
    pub fn plane(&self, k: isize) -> &[f64] {
        &self.values[(k + 1) as usize * self.plane..][..self.plane]
    }

    pub fn planes(&mut self) -> Planes<'_> {
        Planes::new(&mut self.values, -1, self.plane)
    }
}

impl Poisson {
    pub fn new(grid: &Grid, threads: usize) -> Result<Self> {
        let transform = PlaneTransform::new(grid)?;
        let (width, planes) = (transform.widths[1], grid.shape.cells[2] as usize + 1);
        let azimuthal = &transform.first.eigenvalues;
        let radial = if grid.is_cylinder() { RadialModes::all(grid, azimuthal, width)? } else { Vec::new() };
        // The padding gets an eigenvalue that keeps its systems regular.
        let mut eigenvalues = vec![-grid.axes[2].width(0).powi(-2); azimuthal.len() * width];
        for (row, values) in eigenvalues.chunks_mut(width).enumerate() {
            let (shift, second) = match &transform.second {
                Some(second) => (azimuthal[row], &second.eigenvalues),
                None => (0.0, &radial[Hartley::wavenumber(row)].eigenvalues),
            };
            values.iter_mut().zip(second).for_each(|(value, second)| *value = shift + second);
        }
        let worker = |_| {
            Ok(Worker {
                values: Buffer::zeroed(planes * width)?,
                pivots: Buffer::zeroed(planes * width)?,
                panel: vec![[0.0; PANEL]; grid.axes[1].cells()],
                product: Buffer::zeroed(PANEL * width)?,
            })
        };
        let mut workers = (0..threads).map(worker).collect::<Result<Vec<Worker>>>()?;
        let tridiagonal = Tridiagonal::new(grid);
        let couplings = eigenvalues
            .chunks(width)
            .flat_map(|row| tridiagonal.couplings(&mut workers[0].columns(row)))
            .collect();
        let singular = tridiagonal.singular && eigenvalues[0] == 0.0;
        let separators = Separators::new(grid.ranks, width, couplings, singular);
        let lone_factors = if grid.ranks.count() == 1 { separators.lone_factors() } else { Vec::new() };
        let plane = eigenvalues.len().max(grid.shape.plane).next_multiple_of(width);
        let spectrum = Spectrum { values: Buffer::zeroed(planes * plane)?, plane };
        let system = System { tridiagonal, radial, eigenvalues, lone_factors, singular };
        Ok(Self { transform, spectrum, system, separators, workers })
    }

    /// No face is open, so φ is known only up to a constant and f must integrate to zero.
    pub fn is_singular(&self) -> bool {
        self.system.singular
    }

    /// Replaces the spectrum of f by that of φ, and puts the neighbour's last plane at k = −1.
    pub fn solve(&mut self) {
        if self.system.lone_factors.is_empty() {
            self.each_row(|system, worker, row, mut planes, shares| {
                let eigenvalues = system.row(&system.eigenvalues, row, shares);
                worker.load(planes.view_mut(), system.matrix(row, Direction::Forward));
                system.tridiagonal.factorise(&mut worker.columns(eigenvalues));
                system.tridiagonal.eliminate(&mut worker.columns(eigenvalues), shares);
                worker.store(planes, None);
            });
            self.separators.solve();
            self.each_row(|system, worker, row, mut planes, separators| {
                let eigenvalues = system.row(&system.eigenvalues, row, separators);
                worker.load(planes.view_mut(), None);
                system.tridiagonal.factorise(&mut worker.columns(eigenvalues));
                system.tridiagonal.substitute(&mut worker.columns(eigenvalues), separators);
                worker.store(planes, system.matrix(row, Direction::Backward));
            });
        } else {
            self.each_row(|system, worker, row, mut planes, shares| {
                let eigenvalues = system.row(&system.eigenvalues, row, shares);
                let factors = system.row(&system.lone_factors, row, shares);
                worker.load(planes.view_mut(), system.matrix(row, Direction::Forward));
                system.tridiagonal.factorise(&mut worker.columns(eigenvalues));
                system.tridiagonal.eliminate(&mut worker.columns(eigenvalues), shares);
                let (below, own) = shares.split_at_mut(factors.len());
                for ((below, own), factor) in below.iter_mut().zip(own).zip(factors) {
                    *own = (*below + *own) * factor;
                    *below = *own;
                }
                system.tridiagonal.substitute(&mut worker.columns(eigenvalues), shares);
                worker.store(planes, system.matrix(row, Direction::Backward));
            });
        }
    }

    /// Runs `body` in parallel on each row of modes through all planes, with that row's separator values.
    fn each_row(
        &mut self,
        body: impl Fn(&System, &mut Worker, usize, ArrayViewMut2<f64>, &mut [f64]) + Sync,
    ) {
        let (system, width) = (&self.system, self.transform.widths[1]);
        let shape = (self.spectrum.values.len() / self.spectrum.plane, self.spectrum.plane / width, width);
        let view =
            ArrayViewMut3::from_shape(shape, &mut self.spectrum.values).expect("planes are whole rows");
        let outputs = (Pencil { view, first: 0 }, Planes::new(&mut self.separators.values, 0, 2 * width));
        let rows = (system.eigenvalues.len() / width) as isize;
        sweep(0..rows, &mut self.workers, outputs, &|rows, worker, (mut pencil, mut separators)| {
            for row in rows {
                let planes = pencil.view.index_axis_mut(Axis(1), (row - pencil.first) as usize);
                body(system, worker, row as usize, planes, separators.get_mut(row));
            }
        });
    }
}

impl System {
    /// One row of a table by mode, half as wide as the row's separator values.
    fn row<'a>(&self, table: &'a [f64], row: usize, separators: &[f64]) -> &'a [f64] {
        let width = separators.len() / 2;
        &table[row * width..][..width]
    }

    fn matrix(&self, row: usize, direction: Direction) -> Option<&Ragged> {
        self.radial.get(Hartley::wavenumber(row)).map(|modes| modes.matrix(direction))
    }
}

impl Worker {
    fn columns<'a>(&'a mut self, eigenvalues: &'a [f64]) -> Columns<'a> {
        Columns { eigenvalues, values: &mut self.values, pivots: &mut self.pivots }
    }

    /// Gathers a row from each of the slab's own planes, times `matrix`.
    fn load(&mut self, mut planes: ArrayViewMut2<f64>, matrix: Option<&Ragged>) {
        let (count, width) = planes.dim();
        for first in (1..count).step_by(PANEL) {
            let rows = PANEL.min(count - first);
            let target = &mut self.values[first * width..];
            for row in 0..rows {
                if first + row + PANEL < count {
                    line(&mut planes, first + row + PANEL)
                        .iter()
                        .step_by(WIDEST_LANES)
                        .for_each(|value| prefetch(value));
                }
                let source = line(&mut planes, first + row);
                match matrix {
                    Some(_) => {
                        self.panel.iter_mut().zip(source).for_each(|(column, value)| column[row] = *value)
                    }
                    None => target[row * width..][..width].copy_from_slice(source),
                }
            }
            if let Some(matrix) = matrix {
                matrix.after(&self.panel, target, rows);
            }
        }
    }

    /// Scatters the rows back, the one below the slab too, times `matrix`.
    fn store(&mut self, mut planes: ArrayViewMut2<f64>, matrix: Option<&Ragged>) {
        let (count, width) = planes.dim();
        for (first, mut rows) in (0..count).step_by(PANEL).zip(self.values.chunks(PANEL * width)) {
            if let Some(matrix) = matrix {
                for (row, source) in rows.chunks(width).enumerate() {
                    self.panel.iter_mut().zip(source).for_each(|(column, value)| column[row] = *value);
                }
                matrix.after(&self.panel, &mut self.product, PANEL);
                rows = &self.product[..rows.len()];
            }
            for (row, source) in rows.chunks(width).enumerate() {
                line(&mut planes, first + row).copy_from_slice(source);
            }
        }
    }
}

fn line<'a>(planes: &'a mut ArrayViewMut2<f64>, index: usize) -> &'a mut [f64] {
    planes.row_mut(index).into_slice().expect("a row's modes are contiguous")
}
