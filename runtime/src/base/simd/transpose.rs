//! Transposing in blocks of 8 × 8.

use pulp::Simd;

use super::vectorise;

type Block = [[f64; 8]; 8];

/// Transposes blocks with the shuffles of one instruction set.
#[derive(Clone, Copy)]
pub enum Transposer {
    #[cfg(target_arch = "x86_64")]
    Eights(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Fours(pulp::x86::V3),
    Plain,
}

impl Transposer {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn new<S: Simd>(simd: S) -> Self {
        let simd = &simd as &dyn std::any::Any;
        match (simd.downcast_ref(), simd.downcast_ref()) {
            (Some(simd), _) => Self::Eights(*simd),
            (_, Some(simd)) => Self::Fours(*simd),
            _ => Self::Plain,
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn new<S: Simd>(_: S) -> Self {
        Self::Plain
    }

    /// Transposes the rows `source`, calling `target(row, first column, values)` for each part of the result.
    #[inline(always)]
    pub fn transpose_into(self, source: [&[f64; 8]; 8], mut target: impl FnMut(usize, usize, &[f64])) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Eights(simd) => {
                for (index, row) in shuffle_eights(simd, source).iter().enumerate() {
                    target(index, 0, row);
                }
            }
            #[cfg(target_arch = "x86_64")]
            Self::Fours(simd) => {
                for (row, column) in [(0, 0), (4, 0), (0, 4), (4, 4)] {
                    for (index, part) in shuffle_fours(simd, &source[row..], column).iter().enumerate() {
                        target(column + index, row, part);
                    }
                }
            }
            Self::Plain => {
                for column in 0..8 {
                    target(column, 0, &source.map(|row| row[column]));
                }
            }
        }
    }

    #[inline(always)]
    pub fn turn(self, block: &Block) -> Block {
        let mut transposed = [[0.0; 8]; 8];
        self.transpose_into(
            block.each_ref(),
            #[inline(always)]
            |row, first, values| transposed[row][first..][..values.len()].copy_from_slice(values),
        );
        transposed
    }

    /// The number of rows must be a multiple of 8.
    #[inline(always)]
    pub fn columns_to_rows(self, columns: [&[f64]; 8], rows: &mut [[f64; 8]]) {
        let length = rows.len();
        let [a, b, c, d, e, f, g, h] = columns;
        let columns = [
            blocks(a, length),
            blocks(b, length),
            blocks(c, length),
            blocks(d, length),
            blocks(e, length),
            blocks(f, length),
            blocks(g, length),
            blocks(h, length),
        ];
        for (index, rows) in rows.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut source = [&[0.0; 8]; 8];
            for (line, column) in source.iter_mut().zip(columns) {
                *line = &column[index];
            }
            self.transpose_into(
                source,
                #[inline(always)]
                |row, first, values| rows[row][first..][..values.len()].copy_from_slice(values),
            );
        }
    }

    /// The inverse of `columns_to_rows` for one block, written from index `first` of each column.
    #[inline(always)]
    pub fn rows_to_columns<const LENGTH: usize>(
        self,
        rows: [&[f64; 8]; 8],
        columns: &mut [&mut [f64; LENGTH]; 8],
        first: usize,
    ) {
        assert!(first + 8 <= LENGTH);
        self.transpose_into(
            rows,
            #[inline(always)]
            |column, lane, values| columns[column][first + lane..][..values.len()].copy_from_slice(values),
        );
    }
}

#[inline(always)]
fn blocks(values: &[f64], length: usize) -> &[[f64; 8]] {
    values[..length].as_chunks().0
}

/// `target[column * target_stride + row] = source[row * source_stride + column]`. Both sizes are
/// multiples of 8.
pub fn transpose(
    (source, source_stride): (&[f64], usize),
    (target, target_stride): (&mut [f64], usize),
    rows: usize,
    columns: usize,
) {
    vectorise!(|simd| {
        let transposer = Transposer::new(simd);
        for column in (0..columns).step_by(8) {
            let target = &mut target[column * target_stride..][..7 * target_stride + rows];
            for row in (0..rows).step_by(8) {
                let source = &source[row * source_stride + column..][..7 * source_stride + 8];
                let (mut block, target) = ([&[0.0; 8]; 8], &mut target[row..][..7 * target_stride + 8]);
                for (index, line) in block.iter_mut().enumerate() {
                    // SAFETY: `source` ends with the eighth row's eight values.
                    *line = unsafe { &*source.as_ptr().add(index * source_stride).cast() };
                }
                transposer.transpose_into(
                    block,
                    #[inline(always)]
                    |index, first, values| {
                        assert!(index < 8 && first + values.len() <= 8);
                        let start = index * target_stride + first;
                        // SAFETY: `target` ends with the eighth row's eight values.
                        unsafe { target.get_unchecked_mut(start..start + values.len()) }
                            .copy_from_slice(values)
                    },
                );
            }
        }
    });
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn shuffle_eights(simd: pulp::x86::V4, [a, b, c, d, e, f, g, h]: [&[f64; 8]; 8]) -> Block {
    let wide = simd.avx512f;
    let mut rows: [std::arch::x86_64::__m512d; 8] = bytemuck::cast([*a, *b, *c, *d, *e, *f, *g, *h]);
    for first in [0, 2, 4, 6] {
        let (even, odd) = (rows[first], rows[first + 1]);
        (rows[first], rows[first + 1]) =
            (wide._mm512_unpacklo_pd(even, odd), wide._mm512_unpackhi_pd(even, odd));
    }
    for (first, second) in [(0, 2), (1, 3), (4, 6), (5, 7), (0, 4), (1, 5), (2, 6), (3, 7)] {
        let (low, high) = (rows[first], rows[second]);
        rows[first] = wide._mm512_shuffle_f64x2::<0x88>(low, high);
        rows[second] = wide._mm512_shuffle_f64x2::<0xdd>(low, high);
    }
    bytemuck::cast(rows)
}

/// Transposes the 4 × 4 block that starts at `column`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn shuffle_fours(simd: pulp::x86::V3, rows: &[&[f64; 8]], column: usize) -> [[f64; 4]; 4] {
    let mut transposed = [[0.0; 4]; 4];
    for pair in [0, 2] {
        let at = column + pair;
        let even = bytemuck::cast([rows[0][at], rows[0][at + 1], rows[2][at], rows[2][at + 1]]);
        let odd = bytemuck::cast([rows[1][at], rows[1][at + 1], rows[3][at], rows[3][at + 1]]);
        transposed[pair] = bytemuck::cast(simd.avx._mm256_unpacklo_pd(even, odd));
        transposed[pair + 1] = bytemuck::cast(simd.avx._mm256_unpackhi_pd(even, odd));
    }
    transposed
}
