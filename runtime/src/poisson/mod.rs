//! The direct solver of ∇²φ = f: transforms along two axes, and tridiagonal systems along the third.
//!
//! The caller transforms each plane while it is in cache, as it makes or uses it.

mod along_z;
mod butterfly;
mod hartley;
mod lateral;
mod lines;
mod matrix;
mod operator;
mod radial;
mod reduction;
mod separators;
mod transform;
mod tridiagonal;
mod worker;

use along_z::AlongZ;
pub use hartley::Hartley;
use lateral::{Lateral, long_axis};
pub use matrix::Direction;
pub use operator::ghost_sign;
use spray_compiler::case::{Domain, Geometry};
pub use transform::{PlaneScratch, PlaneTransform};

use crate::base::error::Result;
use crate::mesh::field::{Buffer, Planes};
use crate::mesh::grid::Grid;

pub struct Poisson {
    pub transform: PlaneTransform,
    pub spectrum: Spectrum,
    systems: Systems,
    is_singular: bool,
}

enum Systems {
    AlongZ(AlongZ),
    Lateral(Lateral),
}

/// Spectral planes from k = −1. Each is large enough to store a physical plane before its transform.
pub struct Spectrum {
    values: Buffer,
    plane: usize,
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
        let long_axis = long_axis(&grid.domain, grid.ranks.count());
        let transform = PlaneTransform::new(grid, long_axis)?;
        let (width, planes) = (transform.widths[1], grid.shape.cells[2] as usize + 1);
        let plane = (grid.axes[0].cells() * width).max(grid.shape.plane).next_multiple_of(width);
        let is_singular = !grid
            .domain
            .axes
            .iter()
            .flat_map(|axis| axis.ends.iter().flatten())
            .any(|end| ghost_sign(end) < 0.0);
        let systems = match long_axis {
            Some(axis) => Systems::Lateral(Lateral::new(grid, axis, &transform, threads)?),
            None => Systems::AlongZ(AlongZ::new(grid, &transform, threads)?),
        };
        Ok(Self {
            transform,
            spectrum: Spectrum { values: Buffer::zeroed(planes * plane)?, plane },
            systems,
            is_singular,
        })
    }

    /// An estimate of the values that a rank needs besides its spectrum: eigenvectors, their workspace, and pivots.
    pub fn values(domain: &Domain) -> usize {
        let (long_axis, cells) = (long_axis(domain, 1), domain.axes.each_ref().map(|axis| axis.cells()));
        let of_axis = |index: usize| match (long_axis == Some(index), &domain.axes[index].ends) {
            (true, _) => domain.cells(),
            (false, None) => 0,
            (false, Some(_)) => {
                let copies = if domain.geometry == Geometry::Cylinder { cells[0].max(4) } else { 4 };
                cells[index].saturating_pow(2).saturating_mul(copies)
            }
        };
        of_axis(0).saturating_add(of_axis(1))
    }

    /// No face is open, so φ is known only up to a constant and f must integrate to zero.
    pub fn is_singular(&self) -> bool {
        self.is_singular
    }

    /// Replaces the spectrum of f by that of φ, and puts the neighbour's last plane at k = −1. Collective.
    pub fn solve(&mut self) {
        match &mut self.systems {
            Systems::AlongZ(systems) => systems.solve(&mut self.spectrum),
            Systems::Lateral(systems) => systems.solve(&mut self.spectrum),
        }
    }
}
