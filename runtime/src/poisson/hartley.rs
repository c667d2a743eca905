//! The fast Hartley transform down the columns of a matrix.
//!
//! Like the Fourier transform it diagonalises a periodic second difference, but it is real and its own
//! inverse. Each vector lane takes one column, so no shuffles are needed, and two columns share one
//! complex transform.

use std::f64::consts::TAU;

use pulp::Simd;

use super::butterfly::{self, Complex, RADICES};
use super::matrix::{Direction, Rows, RowsMut};
use crate::base::simd::{Lanes, prefetch, vectorise};
use crate::mesh::field::WIDEST_LANES;

/// Spectral rows are in the order of frequencies 0, 1, −1, 2, −2, …
pub struct Hartley {
    /// Each radix, with its twiddles in the order of their use.
    passes: Vec<(usize, Vec<[f64; 2]>)>,
    /// exp(−2πi n/length).
    roots: Vec<[f64; 2]>,
    /// The permutations of the forward and the backward transform.
    orders: [Order; 2],
}

/// The permutations of the input and the output. Every index is below the transform's length.
struct Order {
    /// The source row of each element of the complex transform.
    sources: Vec<usize>,
    /// For each frequency and its negative: their positions after the in-place FFT, and their rows in the target.
    targets: Vec<[[usize; 2]; 2]>,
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
        let digit_reversed = |mut frequency: usize| {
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
        let order = |source: &dyn Fn(usize) -> usize, target: &dyn Fn(usize) -> usize| Order {
            sources: (0..length).map(source).collect(),
            targets: (0..=length / 2)
                .map(|frequency| [frequency, (length - frequency) % length])
                .map(|pair| [pair.map(digit_reversed), pair.map(target)])
                .collect(),
        };
        let roots: Vec<_> = (0..length)
            .map(|n| -TAU * n as f64 / length as f64)
            .map(|angle| [angle.cos(), angle.sin()])
            .collect();
        let mut block = length;
        let passes = radices.iter().map(|&radix| {
            let stride = length / block;
            block /= radix;
            let turns = (0..block).flat_map(|offset| (0..radix).map(move |digit| offset * digit * stride));
            (radix, turns.map(|turn| roots[turn]).collect())
        });
        Self { passes: passes.collect(), orders: [order(&|n| n, &row), order(&row, &|n| n)], roots }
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
        let order = &self.orders[direction as usize];
        let scale = if direction == Direction::Forward { 0.5 } else { 0.5 / length as f64 };
        let (work, spare) = bytemuck::cast_slice_mut::<f64, [S::f64s; 2]>(scratch).split_at_mut(length);
        assert!(width >= lanes && width.is_multiple_of(lanes));
        assert!(
            source.len() >= (length - 1) * source_stride + width
                && target.len() >= (length - 1) * target_stride + width
        );
        for first in (0..width).step_by(2 * lanes) {
            // An odd vector at the end is paired with itself.
            let second = (first + lanes).min(width - lanes) - first;
            let (source, target) = (source[first..].as_ptr(), target[first..].as_mut_ptr());
            for (slot, row) in work.iter_mut().zip(&order.sources) {
                let start = source.wrapping_add(row * source_stride);
                prefetch_next::<S>(start);
                // SAFETY: the row is below the length and both vectors are within the width, for which the source has room.
                unsafe {
                    slot[0] = start.cast::<S::f64s>().read_unaligned();
                    slot[1] = start.add(second).cast::<S::f64s>().read_unaligned();
                }
            }
            self.fourier(simd, work, spare);
            for [places, rows] in &order.targets {
                let (ahead, behind) =
                    (Complex::from_raw(simd, work[places[0]]), Complex::from_raw(simd, work[places[1]]));
                let (sum, difference) = ((ahead + behind) * scale, (ahead - behind) * scale);
                let results = [
                    [sum.0 - difference.1, sum.1 + difference.0],
                    [sum.0 + difference.1, sum.1 - difference.0],
                ];
                for (row, [left, right]) in rows.iter().zip(results) {
                    let start = target.wrapping_add(row * target_stride);
                    prefetch_next::<S>(start);
                    // SAFETY: as for the source; and the target is borrowed exclusively.
                    unsafe {
                        start.add(second).cast::<S::f64s>().write_unaligned(right.raw());
                        start.cast::<S::f64s>().write_unaligned(left.raw());
                    }
                }
            }
        }
    }

    /// The in-place FFT, by decimation in frequency.
    #[inline(always)]
    fn fourier<S: Simd>(&self, simd: S, work: &mut [[S::f64s; 2]], spare: &mut [[S::f64s; 2]]) {
        for (radix, twiddles) in &self.passes {
            match radix {
                2 => pass::<S, 2>(simd, work, twiddles),
                3 => pass::<S, 3>(simd, work, twiddles),
                4 => pass::<S, 4>(simd, work, twiddles),
                5 => pass::<S, 5>(simd, work, twiddles),
                8 => pass::<S, 8>(simd, work, twiddles),
                _ => self.prime_pass(simd, work, &mut spare[..*radix], twiddles.len()),
            }
        }
    }

    /// A pass for any other prime radix. Opposite frequencies share their sums of cosines and of sines.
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

/// Prefetches a row's part of the next strip.
#[inline(always)]
fn prefetch_next<S: Simd>(row: *const f64) {
    for column in (0..2 * Lanes::<S>::COUNT).step_by(WIDEST_LANES) {
        prefetch(row.wrapping_add(3 * Lanes::<S>::COUNT + column));
    }
}

/// One pass of butterflies over each block of `twiddles.len()` values.
#[inline(always)]
fn pass<S: Simd, const RADIX: usize>(simd: S, work: &mut [[S::f64s; 2]], twiddles: &[[f64; 2]]) {
    let (twiddles, zero) = (twiddles.as_chunks::<RADIX>().0, Lanes::splat(simd, 0.0));
    let (span, mut values) = (twiddles.len(), [Complex(zero, zero); RADIX]);
    if span == 1 {
        for block in work.as_chunks_mut::<RADIX>().0 {
            for digit in 0..RADIX {
                values[digit] = Complex::from_raw(simd, block[digit]);
            }
            butterfly::transform(&mut values);
            for digit in 0..RADIX {
                block[digit] = values[digit].raw();
            }
        }
        return;
    }
    for block in work.chunks_exact_mut(RADIX * span) {
        for (offset, twiddles) in twiddles.iter().enumerate() {
            for (digit, value) in values.iter_mut().enumerate() {
                // SAFETY: the offset is below the span, and the block is `RADIX` spans long.
                *value = Complex::from_raw(simd, unsafe { *block.get_unchecked(offset + digit * span) });
            }
            butterfly::transform(&mut values);
            for digit in 0..RADIX {
                let value = if digit == 0 { values[0] } else { values[digit].rotated(simd, twiddles[digit]) };
                // SAFETY: as above.
                unsafe { *block.get_unchecked_mut(offset + digit * span) = value.raw() };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::field::Buffer;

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
