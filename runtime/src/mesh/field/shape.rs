//! Where a cell lies in memory.

use std::ops::Range;

use crate::base::simd::{Lanes, vectorise};

/// Layers of ghost cells on every side.
pub const GHOSTS: isize = 3;

/// Rows are whole multiples of the widest vector.
pub const WIDEST_LANES: usize = 8;

/// A slab is planes of rows: i runs fastest, then j, then k. Each index starts at `-GHOSTS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// This rank's cells along each axis.
    pub cells: [isize; 3],
    /// Values in a row, with its ghosts and padding.
    pub row: usize,
    /// Values in a plane, with its ghost rows.
    pub plane: usize,
    /// The values of a row that kernels go through, and the first of them.
    swept: usize,
    first_swept: usize,
    /// The first axis is one periodic cell, so all values in a row are alike.
    pub is_flat: bool,
}

impl Shape {
    /// `wraps` says that the first axis is periodic.
    pub fn new(cells: [usize; 3], wraps: bool) -> Self {
        let ghosts = 2 * GHOSTS as usize;
        let row = (cells[0] + ghosts).next_multiple_of(WIDEST_LANES);
        // A short row, as in an axisymmetric case, takes no more vectors than it needs.
        let lanes = if cells[0] < WIDEST_LANES {
            vectorise!(|simd| Lanes::splat(simd, 0.0).count())
        } else {
            WIDEST_LANES
        };
        let swept = if wraps { cells[0].next_multiple_of(lanes) } else { row };
        let first_swept = if swept < row { GHOSTS as usize } else { 0 };
        let plane = row * (cells[1] + ghosts);
        Self {
            cells: cells.map(|count| count as isize),
            row,
            plane,
            swept,
            first_swept,
            is_flat: wraps && cells[0] == 1,
        }
    }

    /// The positions within a row that kernels go through: whole vectors, which start on cache lines.
    /// A periodic row's ghosts are left out where that saves a vector.
    #[inline]
    pub fn swept(&self) -> Range<usize> {
        self.first_swept..self.first_swept + self.swept
    }

    /// Values in a whole slab.
    pub fn values(&self) -> usize {
        self.plane * (self.cells[2] + 2 * GHOSTS) as usize
    }

    /// The position of a cell within its plane.
    #[inline]
    pub fn offset(&self, i: isize, j: isize) -> usize {
        (j + GHOSTS) as usize * self.row + (i + GHOSTS) as usize
    }

    /// The position of a cell within the slab.
    #[inline]
    pub fn index(&self, [i, j, k]: [isize; 3]) -> usize {
        (k + GHOSTS) as usize * self.plane + self.offset(i, j)
    }

    /// The positions within the slab of plane k, with its ghosts.
    #[inline]
    pub fn whole_plane(&self, k: isize) -> Range<usize> {
        let start = (k + GHOSTS) as usize * self.plane;
        start..start + self.plane
    }

    /// The positions within a plane of row j's own cells.
    #[inline]
    pub fn interior(&self, j: isize) -> Range<usize> {
        self.offset(0, j)..self.offset(self.cells[0], j)
    }

    /// As `rows`, from the first swept position on. That is as many values, which hold all of the rows' own cells.
    #[inline]
    pub fn swept_rows(&self, rows: Range<isize>) -> Range<usize> {
        let whole = self.rows(rows);
        whole.start + self.first_swept..whole.end + self.first_swept
    }

    /// The positions within a plane of some rows, with their ghosts and padding.
    #[inline]
    pub fn rows(&self, rows: Range<isize>) -> Range<usize> {
        self.offset(-GHOSTS, rows.start)..self.offset(-GHOSTS, rows.end)
    }
}
