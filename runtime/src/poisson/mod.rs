//! The direct solver of ∇²φ = f: transforms along the first two axes, and tridiagonal systems along z.
//!
//! The caller transforms each plane while it is in cache, as it makes or uses it. Nothing is transposed
//! between ranks.

mod butterfly;
mod hartley;
mod lines;
mod matrix;
mod operator;
mod radial;
mod reduction;
mod separators;
mod transform;
mod tridiagonal;
mod worker;

pub use hartley::Hartley;
pub use matrix::Direction;
use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis};
pub use operator::ghost_sign;
use radial::RadialModes;
use separators::Separators;
pub use transform::{PlaneScratch, PlaneTransform};
use tridiagonal::Tridiagonal;
use worker::Worker;

use crate::base::error::Result;
use crate::mesh::field::{Buffer, Planes, Split, sweep};
use crate::mesh::grid::Grid;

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
        let mut workers = (0..threads).map(|_| Worker::new(grid, width)).collect::<Result<Vec<Worker>>>()?;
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
                worker.begin(system, row, planes.view_mut());
                if !system.radial.is_empty() {
                    worker.store(planes, None);
                }
                let columns = worker.eliminate(system, system.row(&system.eigenvalues, row, shares));
                system.tridiagonal.share(&columns, shares);
            });
            self.separators.solve();
            self.each_row(|system, worker, row, planes, separators| {
                worker.load(planes.view(), None);
                let mut columns = worker.eliminate(system, system.row(&system.eigenvalues, row, separators));
                system.tridiagonal.substitute(&mut columns, separators);
                worker.end(system, row, planes);
            });
        } else {
            self.each_row(|system, worker, row, mut planes, shares| {
                let factors = system.row(&system.lone_factors, row, shares);
                worker.begin(system, row, planes.view_mut());
                let mut columns = worker.eliminate(system, system.row(&system.eigenvalues, row, shares));
                system.tridiagonal.share(&columns, shares);
                let (below, own) = shares.split_at_mut(factors.len());
                for ((below, own), factor) in below.iter_mut().zip(own).zip(factors) {
                    *own = (*below + *own) * factor;
                    *below = *own;
                }
                system.tridiagonal.substitute(&mut columns, shares);
                worker.end(system, row, planes);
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

    fn modes(&self, row: usize) -> Option<&RadialModes> {
        self.radial.get(Hartley::wavenumber(row))
    }
}
