//! Dense products for the eigenvector transforms. The matrices are small and reused, so they are
//! packed once and the data is never repacked whole, as a general library would have to.

use std::ops::Range;

use pulp::Simd;

use crate::base::error::Result;
use crate::base::simd::{Lanes, vectorise};
use crate::mesh::field::{Buffer, WIDEST_LANES};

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

/// A right factor in blocks of `WIDEST_LANES` columns, with the strides between its rows and between its blocks.
#[derive(Clone, Copy)]
struct Blocks<'a> {
    values: &'a [f64],
    row: usize,
    block: usize,
    /// Each block's range of non-negligible rows; empty to use all rows.
    spans: &'a [Range<usize>],
}

/// The rows of a product. An empty row is skipped.
pub type Product<'a> = [&'a mut [f64]; PANEL];

/// Takes the next `PANEL` rows as a product's target, and pads with empty ones.
pub fn next_rows<'a>(mut rows: impl Iterator<Item = &'a mut [f64]>) -> Product<'a> {
    std::array::from_fn(|_| rows.next().unwrap_or_default())
}

/// `target` = `panel` × `right`, with `panel` stored column by column. `width` is a multiple of the widest vector.
pub fn multiply(panel: &[[f64; PANEL]], (values, row): Rows, target: Product, width: usize) {
    let right = Blocks { values, row, block: WIDEST_LANES, spans: &[] };
    vectorise!(|simd| multiply_with(simd, panel, right, target, width));
}

/// A matrix that is negligible in the first and last rows of many of its columns.
pub struct Ragged {
    /// Stored in blocks of `WIDEST_LANES` columns.
    values: Buffer,
    size: usize,
    spans: Vec<Range<usize>>,
}

impl Ragged {
    /// `entry` gives `None` for one that is negligible.
    pub fn new(size: usize, width: usize, entry: impl Fn(usize, usize) -> Option<f64>) -> Result<Self> {
        let (mut values, mut spans) = (Buffer::zeroed(size * width)?, vec![size..0; width / WIDEST_LANES]);
        for (row, column) in (0..size).flat_map(|row| (0..size).map(move |column| (row, column))) {
            if let Some(value) = entry(row, column) {
                let (block, lane) = (column / WIDEST_LANES, column % WIDEST_LANES);
                values[(block * size + row) * WIDEST_LANES + lane] = value;
                spans[block] = spans[block].start.min(row)..row + 1;
            }
        }
        Ok(Self { values, size, spans })
    }

    /// As `multiply`, with this as the right factor.
    pub fn after(&self, panel: &[[f64; PANEL]], target: Product) {
        let right = Blocks {
            values: &self.values,
            row: WIDEST_LANES,
            block: self.size * WIDEST_LANES,
            spans: &self.spans,
        };
        let width = self.spans.len() * WIDEST_LANES;
        vectorise!(|simd| multiply_with(simd, panel, right, target, width));
    }
}

#[inline(always)]
fn multiply_with<S: Simd>(simd: S, panel: &[[f64; PANEL]], right: Blocks, mut target: Product, width: usize) {
    let (lanes, mut first) = (Lanes::<S>::COUNT, 0);
    while first < width / WIDEST_LANES {
        let blocks = match width / WIDEST_LANES - first {
            _ if lanes < WIDEST_LANES => 1,
            1 => 1,
            2 | 4 => 2,
            _ => 3,
        };
        let own = right.spans.get(first..first + blocks).into_iter().flatten().cloned();
        let span = own.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end));
        let span = span.map_or(0..panel.len(), |span| span.start.min(span.end)..span.end);
        let right = Blocks { values: &right.values[span.start * right.row + first * right.block..], ..right };
        let (panel, start) = (&panel[span], first * WIDEST_LANES);
        // The sums must stay in registers, with some to spare.
        match (lanes, blocks) {
            (WIDEST_LANES, 1) => tile::<S, 1, 8>(simd, (panel, 0), (right, 0), (&mut target, start)),
            (WIDEST_LANES, 2) => tile::<S, 2, 8>(simd, (panel, 0), (right, 0), (&mut target, start)),
            (WIDEST_LANES, _) => tile::<S, 3, 8>(simd, (panel, 0), (right, 0), (&mut target, start)),
            _ => {
                for column in (0..WIDEST_LANES).step_by(2 * lanes) {
                    tile::<S, 2, 4>(simd, (panel, 0), (right, column), (&mut target, start + column));
                    tile::<S, 2, 4>(simd, (panel, 4), (right, column), (&mut target, start + column));
                }
            }
        }
        first += blocks;
    }
}

/// Computes `ROWS` rows by `VECTORS` vectors of the product. The left factor comes with its first row; the right factor
/// and the product come with their first columns.
#[inline(always)]
fn tile<S: Simd, const VECTORS: usize, const ROWS: usize>(
    simd: S,
    (panel, first_row): (&[[f64; PANEL]], usize),
    (right, first_column): (Blocks, usize),
    (target, start): (&mut Product, usize),
) {
    let (lanes, zero) = (Lanes::<S>::COUNT, Lanes::splat(simd, 0.0));
    let step = if lanes == WIDEST_LANES { right.block } else { lanes };
    let mut sums = [[zero; VECTORS]; ROWS];
    for (index, left) in panel.iter().enumerate() {
        let line = &right.values[index * right.row + first_column..][..(VECTORS - 1) * step + lanes];
        let mut factors = [zero; VECTORS];
        for (vector, factor) in factors.iter_mut().enumerate() {
            *factor = Lanes::load(simd, line, vector * step);
        }
        for row in 0..ROWS {
            let left = Lanes::splat(simd, left[first_row + row]);
            for vector in 0..VECTORS {
                sums[row][vector] = left.multiply_add(factors[vector], sums[row][vector]);
            }
        }
    }
    for (row, sums) in target[first_row..].iter_mut().zip(sums) {
        if !row.is_empty() {
            for (vector, sum) in sums.into_iter().enumerate() {
                sum.store(row, start + vector * lanes);
            }
        }
    }
}
