//! Transposing in blocks of 8 × 8.

use pulp::Simd;

use super::vectorise;

type Block = [[f64; 8]; 8];

/// Transposes blocks with shuffles, where the vectors are as wide as a block.
#[derive(Clone, Copy)]
pub struct Turner(#[cfg(target_arch = "x86_64")] Option<pulp::x86::V4>);

impl Turner {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn new<S: Simd>(simd: S) -> Self {
        Self((&simd as &dyn std::any::Any).downcast_ref().copied())
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn new<S: Simd>(_: S) -> Self {
        Self()
    }

    #[inline(always)]
    pub fn turn(self, block: Block) -> Block {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = self.0 {
            return shuffle(simd, block);
        }
        let mut turned = block;
        for (row, values) in block.iter().enumerate() {
            for (column, value) in values.iter().enumerate() {
                turned[column][row] = *value;
            }
        }
        turned
    }

    /// There are whole blocks of rows.
    #[inline(always)]
    pub fn columns_to_rows(self, columns: [&[f64]; 8], rows: &mut [[f64; 8]]) {
        for (first, rows) in (0..).step_by(8).zip(rows.as_chunks_mut::<8>().0) {
            let mut block = [[0.0; 8]; 8];
            for (line, column) in block.iter_mut().zip(columns) {
                line.copy_from_slice(&column[first..][..8]);
            }
            *rows = self.turn(block);
        }
    }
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
        let turner = Turner::new(simd);
        for column in (0..columns).step_by(8) {
            for row in (0..rows).step_by(8) {
                let mut block = [[0.0; 8]; 8];
                for (index, line) in block.iter_mut().enumerate() {
                    line.copy_from_slice(&source[(row + index) * source_stride + column..][..8]);
                }
                for (index, line) in turner.turn(block).iter().enumerate() {
                    target[(column + index) * target_stride + row..][..8].copy_from_slice(line);
                }
            }
        }
    });
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn shuffle(simd: pulp::x86::V4, block: Block) -> Block {
    let wide = simd.avx512f;
    let mut rows: [std::arch::x86_64::__m512d; 8] = bytemuck::cast(block);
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
