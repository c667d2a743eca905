//! Cache blocking: a plane is swept a few rows at a time, so that one kernel's output is in the cache for the next.

use std::ops::Range;

use super::{GHOSTS, Shape};
use crate::mesh::stencil::Prefetch;

/// Values of one plane in a band. A sweep has some forty planes in use, which then fit a core's own cache.
const VALUES: usize = 1536;

/// The values that one thread can keep in the shared cache, from one plane of a sweep to the next.
const SHARED_VALUES: usize = 640_000;

#[derive(Clone, Copy)]
pub struct Band {
    pub shape: Shape,
    start: isize,
    end: isize,
    /// It starts a sweep over rows: those before it have not just been computed.
    opens: bool,
    /// What this band's kernel prefetches. A sweep divides the prefetches among its kernels in proportion to
    /// their arithmetic, so that the memory is always busy.
    pub coming: [Option<Prefetch>; 2],
}

impl Band {
    pub fn whole(shape: Shape) -> Self {
        Self { shape, start: -2 * GHOSTS, end: shape.cells[1] + GHOSTS, opens: true, coming: [None; 2] }
    }

    /// Makes the kernel prefetch the same rows of some planes, offset by `skipped` values.
    pub fn asking<const COUNT: usize>(self, planes: [Option<&[f64]>; COUNT], skipped: usize) -> Self {
        const { assert!(COUNT <= 2) };
        let coming = [0, 1]
            .map(|index| planes.get(index).copied().flatten().map(|plane| Prefetch::new(plane, skipped)));
        Self { coming, ..self }
    }

    /// As `asking`, for the rows that the next band needs.
    pub fn asking_next<const COUNT: usize>(self, planes: [Option<&[f64]>; COUNT]) -> Self {
        self.asking(planes, (self.height() + 1) as usize * self.shape.row)
    }

    /// Wide bands of about equal size that cover a plane and its ghosts. A sweep takes each strip through all
    /// planes before the next.
    pub fn strips(shape: Shape, planes_in_use: usize) -> impl Iterator<Item = Self> {
        let rows = shape.cells[1] as usize;
        let count = (planes_in_use * shape.row * rows).div_ceil(SHARED_VALUES).min(rows.div_ceil(16));
        let whole = Self::whole(shape);
        (0..count).map(move |index| Self {
            start: if index == 0 { whole.start } else { (index * rows / count) as isize },
            end: if index + 1 == count { whole.end } else { ((index + 1) * rows / count) as isize },
            ..whole
        })
    }

    /// Narrow bands that cover this one. The first holds at least `first_rows`.
    pub fn parts(self, first_rows: isize) -> impl Iterator<Item = Self> {
        let (height, last) = (self.height(), self.end.min(self.shape.cells[1]));
        let ending = move |start, end| Self {
            start,
            end: if end < last { end } else { self.end },
            opens: false,
            ..self
        };
        let first = Self { opens: true, ..ending(self.start, self.start.max(0) + height.max(first_rows)) };
        std::iter::successors(Some(first), move |band| {
            (band.end < self.end).then(|| ending(band.end, band.end + height))
        })
    }

    /// The usual number of rows in a part.
    pub fn height(self) -> isize {
        (VALUES / self.shape.row).max(2) as isize
    }

    /// The band shifted by one row, for a kernel whose results the next kernel reads on both sides of a row.
    pub fn leading(self) -> Self {
        Self { start: self.start + if self.opens { -1 } else { 1 }, end: self.end + 1, ..self }
    }

    pub fn opens(self) -> bool {
        self.opens
    }

    pub fn is_first(self) -> bool {
        self.start < 0
    }

    pub fn is_last(self) -> bool {
        self.end > self.shape.cells[1]
    }

    /// The band's part of some rows.
    #[inline]
    pub fn of(self, rows: Range<isize>) -> Range<isize> {
        let start = rows.start.max(self.start);
        start..rows.end.min(self.end).max(start)
    }
}
