//! The staggered grid, and this rank's slab of it.
//!
//! The axes are x, y, z in a box and θ, r, z in a cylinder, with indices i, j, k. Ranks hold slabs
//! across z, and k counts from the slab's first plane.

mod axis;
mod place;

use std::ops::Range;

pub use axis::Coordinates;
pub use place::{Face, Place};
use spray_compiler::case::{Boundary, Domain, Geometry};

use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::mesh::field::{GHOSTS, Shape};

/// A ring keeps at least this many merged cells, so that a gradient across the axis has a shape.
const FEWEST_SECTORS: usize = 4;

/// Modes up to 2 make up a uniform flow and a uniform strain, so every ring keeps them.
const FEWEST_MODES: usize = 2;

#[derive(Clone, Debug)]
pub struct Grid {
    pub domain: Domain,
    pub axes: [Coordinates; 3],
    pub ranks: Ranks,
    /// Rank n holds the planes `cuts[n]..cuts[n + 1]`.
    pub cuts: Vec<usize>,
    pub shape: Shape,
    /// The volume of all cells outside solids.
    pub gas_volume: f64,
    /// (cos θ, sin θ) of the centres, then of the faces.
    directions: [Vec<(f64, f64)>; 2],
    /// The centres' values again, laid out like a row.
    row_directions: Vec<(f64, f64)>,
}

impl Grid {
    /// A grid cut into slabs of nearly equal thickness.
    pub fn new(domain: &Domain, ranks: Ranks) -> Result<Self> {
        let planes = domain.axes[2].cells();
        if ranks.count() > planes {
            return Err(RunError::Input(format!(
                "{} ranks are more than the {planes} slabs that this grid has (one for each cell along z)",
                ranks.count()
            )));
        }
        let cuts = (0..=ranks.count()).map(|rank| rank * planes / ranks.count()).collect();
        Ok(Self::with_cuts(domain, ranks, cuts))
    }

    pub fn with_cuts(domain: &Domain, ranks: Ranks, cuts: Vec<usize>) -> Self {
        let axes = domain.axes.each_ref().map(Coordinates::new);
        let planes = cuts[ranks.index() + 1] - cuts[ranks.index()];
        let shape = Shape::new([axes[0].cells(), axes[1].cells(), planes], axes[0].is_periodic());
        let directions: [Vec<(f64, f64)>; 2] = [Coordinates::centre, Coordinates::face].map(|angle| {
            (0..=axes[0].cells() as isize)
                .map(|i| angle(&axes[0], i))
                .map(|angle| (angle.cos(), angle.sin()))
                .collect()
        });
        let column = |i| -> (f64, f64) { directions[0][axes[0].nearest(i, false) as usize] };
        let row_directions = (-GHOSTS..).take(shape.row).map(column).collect();
        let mut grid = Self {
            domain: domain.clone(),
            axes,
            ranks,
            cuts,
            shape,
            gas_volume: 0.0,
            directions,
            row_directions,
        };
        let [columns, rows] = [0, 1].map(|axis| shape.cells[axis]);
        let cell = |index: isize| {
            [index % columns, index / columns % rows, index / (columns * rows) - grid.global(0)]
        };
        let held = (0..).zip(&*domain.solids.cells).filter(|(_, label)| **label <= 0);
        grid.gas_volume = grid.total_volume() - held.map(|(index, _)| grid.volume(cell(index))).sum::<f64>();
        grid
    }

    pub fn is_cylinder(&self) -> bool {
        self.domain.geometry == Geometry::Cylinder
    }

    /// The global indices of this rank's planes.
    pub fn slab(&self) -> Range<usize> {
        self.cuts[self.ranks.index()]..self.cuts[self.ranks.index() + 1]
    }

    /// The index along the whole z axis of this rank's plane k.
    #[inline]
    pub fn global(&self, k: isize) -> isize {
        self.cuts[self.ranks.index()] as isize + k
    }

    /// The rank beyond the lower (0) or upper (1) side of this slab; itself, if alone and periodic.
    pub fn neighbour(&self, side: usize) -> Option<usize> {
        let (rank, count) = (self.ranks.index(), self.ranks.count());
        let at_end = rank == [0, count - 1][side];
        (!at_end || self.axes[2].is_periodic()).then(|| (rank + [count - 1, 1][side]) % count)
    }

    /// The ranks whose slabs hold some z between two heights; the end one for heights beyond an end.
    pub fn ranks_between(&self, heights: [f64; 2]) -> std::ops::RangeInclusive<usize> {
        let [lower, upper] = heights.map(|z| {
            self.cuts[1..self.ranks.count()].partition_point(|cut| self.axes[2].face(*cut as isize) <= z)
        });
        lower..=upper
    }

    /// The boundary on one side of this rank's slab, if the domain ends there.
    pub fn boundary(&self, axis: usize, side: usize) -> Option<&Boundary> {
        let ends = self.domain.axes[axis].ends.as_ref()?;
        (axis < 2 || self.neighbour(side).is_none()).then(|| &ends[side])
    }

    /// Length per unit of the first coordinate, at the centres of row j: r in a cylinder, 1 in a box.
    #[inline]
    pub fn scale(&self, j: isize) -> f64 {
        if self.is_cylinder() { self.axes[1].centre(j) } else { 1.0 }
    }

    /// As `scale`, at the lower face of row j.
    #[inline]
    pub fn face_scale(&self, j: isize) -> f64 {
        if self.is_cylinder() { self.axes[1].face(j) } else { 1.0 }
    }

    #[inline]
    pub fn volume(&self, [i, j, k]: [isize; 3]) -> f64 {
        self.area(2, [i, j, k]) * self.axes[2].width(self.global(k))
    }

    /// The area of a cell's lower face across an axis.
    #[inline]
    pub fn area(&self, axis: usize, [i, j, k]: [isize; 3]) -> f64 {
        let [first, second, third] = &self.axes;
        match axis {
            0 => second.width(j) * third.width(self.global(k)),
            1 => self.face_scale(j) * first.width(i) * third.width(self.global(k)),
            _ => self.scale(j) * first.width(i) * second.width(j),
        }
    }

    /// The distance between the centres on the two sides of a cell's lower face.
    #[inline]
    pub fn distance(&self, axis: usize, [i, j, k]: [isize; 3]) -> f64 {
        match axis {
            0 => self.scale(j) * self.axes[0].gap(i),
            1 => self.axes[1].gap(j),
            _ => self.axes[2].gap(self.global(k)),
        }
    }

    /// See `Solids::cells`. A ghost has the label of the cell that stands for it.
    #[inline]
    pub fn label(&self, [i, j, k]: [isize; 3]) -> i8 {
        if self.domain.solids.cells.is_empty() {
            return 1;
        }
        let index = [i, j, self.global(k)];
        self.domain.label([0, 1, 2].map(|axis| self.axes[axis].nearest(index[axis], false) as usize))
    }

    /// Whether a cell's centre is in no solid.
    #[inline]
    pub fn is_gas(&self, cell: [isize; 3]) -> bool {
        self.label(cell) > 0
    }

    /// The domain's volume, solids included.
    pub fn total_volume(&self) -> f64 {
        let [first, second, third] = self.axes.each_ref().map(Coordinates::length);
        first * second * third * if self.is_cylinder() { 0.5 * second } else { 1.0 }
    }

    /// The highest azimuthal mode of u_z in ring j, and of u_r on its outer face. A higher one would be finer there
    /// than the innermost cell is in r.
    pub fn highest_mode(&self, j: isize) -> usize {
        let (angle, all) = (self.axes[0].width(0), self.axes[0].cells() / 2);
        let narrowness = self.scale(j) * angle / self.axes[1].width(0);
        // The difference of mode m is 2 sin(m Δθ/2)/(r Δθ), and may be as large as 2/Δr.
        if !self.is_cylinder() || narrowness >= 1.0 {
            all
        } else {
            ((2.0 / angle * narrowness.asin()) as usize).max(FEWEST_MODES).min(all)
        }
    }

    /// How many rings, from the axis outwards, lack an azimuthal mode.
    pub fn rings_without(&self, mode: usize) -> usize {
        (0..self.shape.cells[1]).take_while(|j| self.highest_mode(*j) < mode).count()
    }

    /// How many merged cells row j has. Near the axis, cells narrower in θ than the innermost is in r
    /// are merged, so that they don't set the time step. Elsewhere this is the row's cell count.
    pub fn sectors(&self, j: isize) -> usize {
        let cells = self.axes[0].cells();
        if !self.is_cylinder() {
            return cells;
        }
        let merged = (self.axes[1].width(0) / (self.scale(j) * self.axes[0].width(0))).ceil() as usize;
        (cells / merged.max(1)).max(FEWEST_SECTORS.min(cells))
    }

    /// The cells that make up one of a row's `sectors` merged cells.
    pub fn sector(&self, sectors: usize, index: usize) -> Range<usize> {
        let cells = self.axes[0].cells();
        index * cells / sectors..(index + 1) * cells / sectors
    }
}
