//! The fast Hartley transform down the columns of a matrix.
//!
//! Like the Fourier transform it diagonalises a periodic second difference, but it is real and its own
//! inverse. Each vector lane takes one column, so no shuffles are needed, and two columns share one
//! complex transform.

use std::f64::consts::TAU;

use pulp::Simd;

use super::butterfly::{self, Complex, RADICES};
use super::matrix::{Direction, Rows, RowsMut};
use crate::field::WIDEST_LANES;
use crate::simd::{Lanes, prefetch, vectorise};

/// Spectral rows stand in the order of frequencies 0, 1, −1, 2, −2, …
pub struct Hartley {
    radices: Vec<usize>,
    /// exp(−2πi n/length).
    roots: Vec<[f64; 2]>,
    /// Where the in-place complex transform leaves each frequency.
    landing: Vec<usize>,
    spectral_row: Vec<usize>,
    natural_row: Vec<usize>,
}

impl Hartley {
    pub fn new(length: usize) -> Self {
        let mut radices = Vec::new();
        let mut rest = length;
        while rest > 1 {
            // 16 is quicker as 4 × 4 than as 8 × 2.
            let fits = |radix: &usize| rest.is_multiple_of(*radix) && (*radix != 8 || rest % 32 != 16);
            let radix = RADICES.into_iter().chain(7..).find(fits).unwrap_or(rest);
            radices.push(radix);
            rest /= radix;
        }
        let landing = |mut frequency: usize| {
            let (mut span, mut position) = (length, 0);
            for radix in &radices {
                span /= radix;
                position += frequency % radix * span;
                frequency /= radix;
            }
            position
        };
        let row = |frequency: usize| match frequency {
            0 => 0,
            _ if 2 * frequency <= length => 2 * frequency - 1,
            _ => 2 * (length - frequency),
        };
        Self {
            roots: (0..length)
                .map(|n| -TAU * n as f64 / length as f64)
                .map(|angle| [angle.cos(), angle.sin()])
                .collect(),
            landing: (0..length).map(landing).collect(),
            spectral_row: (0..length).map(row).collect(),
            natural_row: (0..length).collect(),
            radices,
        }
    }

    /// The magnitude of a spectral row's frequency.
    pub fn wavenumber(row: usize) -> usize {
        row.div_ceil(2)
    }

    /// The length of the aligned scratch that `apply` needs.
    pub fn scratch_length(length: usize) -> usize {
        4 * length * WIDEST_LANES
    }

    /// Backward undoes forward. `width` is a multiple of `WIDEST_LANES`.
    pub fn apply(
        &self,
        direction: Direction,
        source: Rows,
        target: RowsMut,
        width: usize,
        scratch: &mut [f64],
    ) {
        vectorise!(|simd| self.apply_with(simd, direction, source, target, width, scratch));
    }

    #[inline(always)]
    fn apply_with<S: Simd>(
        &self,
        simd: S,
        direction: Direction,
        (source, source_stride): Rows,
        (target, target_stride): RowsMut,
        width: usize,
        scratch: &mut [f64],
    ) {
        let (length, lanes) = (self.roots.len(), Lanes::<S>::COUNT);
        let (source_rows, target_rows, scale) = match direction {
            Direction::Forward => (&self.natural_row, &self.spectral_row, 0.5),
            Direction::Backward => (&self.spectral_row, &self.natural_row, 0.5 / length as f64),
        };
        let (work, spare) = bytemuck::cast_slice_mut::<f64, [S::f64s; 2]>(scratch).split_at_mut(length);
        for first in (0..width).step_by(2 * lanes) {
            // An odd vector at the end is paired with itself.
            let second = (first + lanes).min(width - lanes);
            for (slot, row) in work.iter_mut().zip(source_rows) {
                let start = row * source_stride;
                // The next strip, of the source and of the target.
                for column in [first + 2 * lanes, first + 3 * lanes] {
                    prefetch(source.as_ptr().wrapping_add(start + column));
                    prefetch(target.as_ptr().wrapping_add(row * target_stride + column));
                }
                *slot = [
                    Lanes::load(simd, source, start + first).raw(),
                    Lanes::load(simd, source, start + second).raw(),
                ];
            }
            self.fourier(simd, work, spare);
            for frequency in 0..=length / 2 {
                let mirror = if frequency == 0 { 0 } else { length - frequency };
                let ahead = Complex::from_raw(simd, work[self.landing[frequency]]);
                let behind = Complex::from_raw(simd, work[self.landing[mirror]]);
                let (sum, difference) = ((ahead + behind) * scale, (ahead - behind) * scale);
                let (start, mirrored) =
                    (target_rows[frequency] * target_stride, target_rows[mirror] * target_stride);
                (sum.1 + difference.0).store(target, start + second);
                (sum.0 - difference.1).store(target, start + first);
                (sum.1 - difference.0).store(target, mirrored + second);
                (sum.0 + difference.1).store(target, mirrored + first);
            }
        }
    }

    /// Decimation in frequency.
    #[inline(always)]
    fn fourier<S: Simd>(&self, simd: S, work: &mut [[S::f64s; 2]], spare: &mut [[S::f64s; 2]]) {
        let mut block = work.len();
        for &radix in &self.radices {
            match radix {
                2 => self.pass::<S, 2>(simd, work, block),
                3 => self.pass::<S, 3>(simd, work, block),
                4 => self.pass::<S, 4>(simd, work, block),
                5 => self.pass::<S, 5>(simd, work, block),
                8 => self.pass::<S, 8>(simd, work, block),
                _ => self.prime_pass(simd, work, &mut spare[..radix], block),
            }
            block /= radix;
        }
    }

    #[inline(always)]
    fn pass<S: Simd, const RADIX: usize>(&self, simd: S, work: &mut [[S::f64s; 2]], block: usize) {
        let (span, stride) = (block / RADIX, work.len() / block);
        for block in work.chunks_exact_mut(block) {
            for offset in 0..span {
                let mut values = [Complex::from_raw(simd, block[offset]); RADIX];
                for (digit, value) in values.iter_mut().enumerate() {
                    *value = Complex::from_raw(simd, block[offset + digit * span]);
                }
                butterfly::transform(&mut values);
                if offset > 0 {
                    for (digit, value) in values.iter_mut().enumerate().skip(1) {
                        *value = value.rotated(simd, self.roots[offset * digit * stride]);
                    }
                }
                for (digit, value) in values.iter().enumerate() {
                    block[offset + digit * span] = value.raw();
                }
            }
        }
    }

    /// For any other prime factor. Opposite frequencies share their sums of cosines and of sines.
    #[inline(always)]
    fn prime_pass<S: Simd>(
        &self,
        simd: S,
        work: &mut [[S::f64s; 2]],
        values: &mut [[S::f64s; 2]],
        block: usize,
    ) {
        let (length, radix) = (work.len(), values.len());
        let (span, stride) = (block / radix, length / block);
        for block in work.chunks_exact_mut(block) {
            for offset in 0..span {
                let first = Complex::from_raw(simd, block[offset]);
                let mut total = first;
                for digit in 1..=radix / 2 {
                    let ahead = Complex::from_raw(simd, block[offset + digit * span]);
                    let behind = Complex::from_raw(simd, block[offset + (radix - digit) * span]);
                    (values[digit], values[radix - digit]) = ((ahead + behind).raw(), (ahead - behind).raw());
                    total = total + ahead + behind;
                }
                block[offset] = total.raw();
                for frequency in 1..=radix / 2 {
                    let (mut even, mut odd, mut root) = (first, Complex(first.0.zero(), first.0.zero()), 0);
                    for digit in 1..=radix / 2 {
                        root += frequency * span * stride;
                        root -= if root >= length { length } else { 0 };
                        let [cosine, sine] = self.roots[root];
                        even = Complex::from_raw(simd, values[digit])
                            .scaled_onto(Lanes::splat(simd, cosine), even);
                        odd = Complex::from_raw(simd, values[radix - digit])
                            .scaled_onto(Lanes::splat(simd, sine), odd);
                    }
                    let (behind, ahead) = even.with_quadrature(odd);
                    for (digit, sum) in [(frequency, ahead), (radix - frequency, behind)] {
                        block[offset + digit * span] =
                            sum.rotated(simd, self.roots[offset * digit * stride]).raw();
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Buffer;

    #[test]
    fn equals_the_defining_sum_and_undoes_itself() {
        for length in (1..=40).chain([49, 64, 77, 128, 145, 192]) {
            let (plan, width) = (Hartley::new(length), 24);
            let source: Vec<f64> = (0..length * width).map(|n| ((n * n) as f64).sin()).collect();
            let (mut spectrum, mut back) = (source.clone(), source.clone());
            let mut scratch = Buffer::zeroed(Hartley::scratch_length(length)).unwrap();
            plan.apply(Direction::Forward, (&source, width), (&mut spectrum, width), width, &mut scratch);
            plan.apply(Direction::Backward, (&spectrum, width), (&mut back, width), width, &mut scratch);
            for (index, value) in spectrum.iter().enumerate() {
                let (row, column) = (index / width, index % width);
                let frequency = Hartley::wavenumber(row) as f64 * if row % 2 == 1 { 1.0 } else { -1.0 };
                let angle = |n: usize| TAU * frequency * n as f64 / length as f64;
                let sum: f64 =
                    (0..length).map(|n| source[n * width + column] * (angle(n).cos() + angle(n).sin())).sum();
                assert!((value - sum).abs() < 1e-11, "length {length}, row {row}");
                assert!((back[index] - source[index]).abs() < 1e-14, "length {length}, row {row}");
            }
        }
    }
}
