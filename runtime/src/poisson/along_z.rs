//! The default solver: one tridiagonal system along z per mode of the first two axes, with no transpose between ranks.

use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis};

use super::radial::RadialModes;
use super::separators::Separators;
use super::tridiagonal::Tridiagonal;
use super::worker::Worker;
use super::{Hartley, PlaneTransform, Spectrum};
use crate::base::error::Result;
use crate::mesh::field::{Planes, Split, sweep};
use crate::mesh::grid::Grid;

pub struct AlongZ {
    system: System,
    separators: Separators,
    workers: Vec<Worker>,
    /// The length of a spectral row.
    width: usize,
}

pub struct System {
    pub tridiagonal: Tridiagonal,
    /// The radial modes, by azimuthal wavenumber; empty in a box.
    radial: Vec<RadialModes>,
    /// Laid out like a spectral plane.
    eigenvalues: Vec<f64>,
    /// See `Separators::lone_factors`. Empty with several ranks.
    lone_factors: Vec<f64>,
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

impl AlongZ {
    pub fn new(grid: &Grid, transform: &PlaneTransform, threads: usize) -> Result<Self> {
        let width = transform.widths[1];
        let azimuthal = &transform.first.eigenvalues;
        let radial = if grid.is_cylinder() { RadialModes::all(grid, azimuthal, width)? } else { Vec::new() };
        // The padding gets an eigenvalue that keeps its systems nonsingular.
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
        let system = System { tridiagonal, radial, eigenvalues, lone_factors };
        Ok(Self { system, separators, workers, width })
    }

    pub fn solve(&mut self, spectrum: &mut Spectrum) {
        if self.system.lone_factors.is_empty() {
            self.each_row(spectrum, |system, worker, row, mut planes, shares| {
                worker.begin(system, row, planes.view_mut());
                if !system.radial.is_empty() {
                    worker.store(planes, None);
                }
                let columns = worker.eliminate(system, system.row(&system.eigenvalues, row, shares));
                system.tridiagonal.share(&columns, shares);
            });
            self.separators.solve();
            self.each_row(spectrum, |system, worker, row, planes, separators| {
                worker.load(planes.view(), None);
                let mut columns = worker.eliminate(system, system.row(&system.eigenvalues, row, separators));
                system.tridiagonal.substitute(&mut columns, separators);
                worker.end(system, row, planes);
            });
        } else {
            self.each_row(spectrum, |system, worker, row, mut planes, shares| {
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
        spectrum: &mut Spectrum,
        body: impl Fn(&System, &mut Worker, usize, ArrayViewMut2<f64>, &mut [f64]) + Sync,
    ) {
        let (system, width) = (&self.system, self.width);
        let shape = (spectrum.values.len() / spectrum.plane, spectrum.plane / width, width);
        let view = ArrayViewMut3::from_shape(shape, &mut spectrum.values).expect("planes are whole rows");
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

    pub fn modes(&self, row: usize) -> Option<&RadialModes> {
        self.radial.get(Hartley::wavenumber(row))
    }
}
