//! Dense products for the eigenvector transforms. The matrices are small and reused, so they are
//! packed once and the data is never repacked whole, as a general library would have to.

use std::ops::Range;

use pulp::Simd;

use crate::error::Result;
use crate::field::{Buffer, WIDEST_LANES};
use crate::simd::{Lanes, vectorise};

/// A matrix's values, and the stride between its rows.
pub type Rows<'a> = (&'a [f64], usize);
pub type RowsMut<'a> = (&'a mut [f64], usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// Rows of a left factor that are multiplied together.
pub const PANEL: usize = 8;

/// The first `rows` rows of `target` = `panel` × `right`, with `panel` stored column by column.
/// `width` is a multiple of the widest vector.
pub fn multiply(panel: &[[f64; PANEL]], right: Rows, target: RowsMut, rows: usize, width: usize) {
    vectorise!(|simd| multiply_with(simd, panel, (right, &[]), target, rows, width));
}

/// A matrix that is negligible in the first and last rows of many of its columns.
pub struct Ragged {
    values: Buffer,
    width: usize,
    /// The rows that count, in each `WIDEST_LANES` columns.
    spans: Vec<Range<usize>>,
}

impl Ragged {
    /// `entry` gives `None` for one that is negligible.
    pub fn new(size: usize, width: usize, entry: impl Fn(usize, usize) -> Option<f64>) -> Result<Self> {
        let (mut values, mut spans) = (Buffer::zeroed(size * width)?, vec![size..0; width / WIDEST_LANES]);
        for (row, column) in (0..size).flat_map(|row| (0..size).map(move |column| (row, column))) {
            if let Some(value) = entry(row, column) {
                let span = &mut spans[column / WIDEST_LANES];
                (values[row * width + column], *span) = (value, span.start.min(row)..row + 1);
            }
        }
        Ok(Self { values, width, spans })
    }

    /// As `multiply`, with this as the right factor.
    pub fn after(&self, panel: &[[f64; PANEL]], target: &mut [f64], rows: usize) {
        let (right, width) = (((&*self.values, self.width), &*self.spans), self.width);
        vectorise!(|simd| multiply_with(simd, panel, right, (target, width), rows, width));
    }
}

#[inline(always)]
fn multiply_with<S: Simd>(
    simd: S,
    panel: &[[f64; PANEL]],
    ((right, right_stride), spans): (Rows, &[Range<usize>]),
    (target, target_stride): RowsMut,
    rows: usize,
    width: usize,
) {
    let lanes = Lanes::<S>::COUNT;
    let mut column = 0;
    while column < width {
        let vectors = match (width - column) / lanes {
            1 => 1,
            2 | 4 => 2,
            _ => 3,
        };
        let own = spans.get(column / WIDEST_LANES..(column + vectors * lanes).div_ceil(WIDEST_LANES));
        let span = own.and_then(|own| {
            own.iter().cloned().reduce(|all, one| all.start.min(one.start)..all.end.max(one.end))
        });
        let span = span.map_or(0..panel.len(), |span| span.start.min(span.end)..span.end);
        let right = (&right[span.start * right_stride + column..], right_stride);
        let (panel, target) = (&panel[span], (&mut target[column..], target_stride));
        match vectors {
            1 => strip::<S, 1>(simd, panel, right, target, rows),
            2 => strip::<S, 2>(simd, panel, right, target, rows),
            _ => strip::<S, 3>(simd, panel, right, target, rows),
        }
        column += vectors * lanes;
    }
}

/// Multiplies a strip `VECTORS` wide.
#[inline(always)]
fn strip<S: Simd, const VECTORS: usize>(
    simd: S,
    panel: &[[f64; PANEL]],
    right: Rows,
    (target, stride): RowsMut,
    rows: usize,
) {
    // The sums must stay in registers.
    if S::REGISTER_COUNT >= 32 {
        tile::<S, VECTORS, 8, 0>(simd, panel, right, (target, stride), rows);
    } else {
        tile::<S, VECTORS, 4, 0>(simd, panel, right, (target, stride), rows);
        tile::<S, VECTORS, 4, 4>(simd, panel, right, (target, stride), rows);
    }
}

#[inline(always)]
fn tile<S: Simd, const VECTORS: usize, const ROWS: usize, const FIRST: usize>(
    simd: S,
    panel: &[[f64; PANEL]],
    (right, right_stride): Rows,
    (target, target_stride): RowsMut,
    rows: usize,
) {
    let (lanes, zero) = (Lanes::<S>::COUNT, Lanes::splat(simd, 0.0));
    let mut sums = [[zero; VECTORS]; ROWS];
    for (index, left) in panel.iter().enumerate() {
        let line = &right[index * right_stride..][..VECTORS * lanes];
        let mut factors = [zero; VECTORS];
        for (vector, factor) in factors.iter_mut().enumerate() {
            *factor = Lanes::load(simd, line, vector * lanes);
        }
        for row in 0..ROWS {
            let left = Lanes::splat(simd, left[FIRST + row]);
            for vector in 0..VECTORS {
                sums[row][vector] = left.multiply_add(factors[vector], sums[row][vector]);
            }
        }
    }
    for (row, sums) in sums.into_iter().enumerate() {
        if FIRST + row < rows {
            for (vector, sum) in sums.into_iter().enumerate() {
                sum.store(target, (FIRST + row) * target_stride + vector * lanes);
            }
        }
    }
}
