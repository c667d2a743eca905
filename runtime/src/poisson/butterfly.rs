//! Short discrete Fourier transforms, one per SIMD lane.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::{Add, Mul, Sub};

use pulp::Simd;

use crate::base::simd::Lanes;

#[derive(Clone, Copy)]
pub struct Complex<S: Simd>(pub Lanes<S>, pub Lanes<S>);

impl<S: Simd> Complex<S> {
    #[inline(always)]
    pub fn from_raw(simd: S, [real, imaginary]: [S::f64s; 2]) -> Self {
        Self(Lanes::new(simd, real), Lanes::new(simd, imaginary))
    }

    #[inline(always)]
    pub fn raw(self) -> [S::f64s; 2] {
        [self.0.raw(), self.1.raw()]
    }

    #[inline(always)]
    pub fn rotated(self, simd: S, [cosine, sine]: [f64; 2]) -> Self {
        let (cosine, sine) = (Lanes::splat(simd, cosine), Lanes::splat(simd, sine));
        Self(self.0.multiply_add(cosine, -(self.1 * sine)), self.0.multiply_add(sine, self.1 * cosine))
    }

    /// `self × factor + term`.
    #[inline(always)]
    pub fn scaled_onto(self, factor: Lanes<S>, term: Self) -> Self {
        Self(self.0.multiply_add(factor, term.0), self.1.multiply_add(factor, term.1))
    }

    /// `self − i other` and `self + i other`.
    #[inline(always)]
    pub fn with_quadrature(self, other: Self) -> (Self, Self) {
        (Self(self.0 + other.1, self.1 - other.0), Self(self.0 - other.1, self.1 + other.0))
    }
}

impl<S: Simd> Add for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl<S: Simd> Sub for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl<S: Simd> Mul<f64> for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

/// The radices that `transform` knows, in the order in which to try them.
pub const RADICES: [usize; 5] = [8, 4, 2, 3, 5];

/// X_k = Σ x_n exp(−2πi nk/RADIX), in place.
#[inline(always)]
pub fn transform<S: Simd, const RADIX: usize>(values: &mut [Complex<S>; RADIX]) {
    match values.as_mut_slice() {
        [first, second] => (*first, *second) = (*first + *second, *first - *second),
        [first, second, third] => {
            let sum = *second + *third;
            (*second, *third) = (*first - sum * 0.5).with_quadrature((*second - *third) * 0.75_f64.sqrt());
            *first = *first + sum;
        }
        all @ [_, _, _, _] => {
            let result = four([all[0], all[1], all[2], all[3]]);
            all.copy_from_slice(&result);
        }
        all @ [_, _, _, _, _] => {
            let root = 5.0_f64.sqrt();
            let (cosine, double_cosine) = ((root - 1.0) / 4.0, -(root + 1.0) / 4.0);
            let (sine, double_sine) = (((5.0 + root) / 8.0).sqrt(), ((5.0 - root) / 8.0).sqrt());
            let (outer_sum, inner_sum) = (all[1] + all[4], all[2] + all[3]);
            let (outer, inner) = (all[1] - all[4], all[2] - all[3]);
            (all[1], all[4]) = (all[0] + outer_sum * cosine + inner_sum * double_cosine)
                .with_quadrature(outer * sine + inner * double_sine);
            (all[2], all[3]) = (all[0] + outer_sum * double_cosine + inner_sum * cosine)
                .with_quadrature(outer * double_sine - inner * sine);
            all[0] = all[0] + outer_sum + inner_sum;
        }
        all => {
            let even = four([all[0], all[2], all[4], all[6]]);
            let odd = four([all[1], all[3], all[5], all[7]]);
            let first = Complex(odd[1].0 + odd[1].1, odd[1].1 - odd[1].0) * FRAC_1_SQRT_2;
            let third = Complex(odd[3].0 + odd[3].1, odd[3].1 - odd[3].0) * FRAC_1_SQRT_2;
            (all[0], all[4]) = (even[0] + odd[0], even[0] - odd[0]);
            (all[1], all[5]) = (even[1] + first, even[1] - first);
            (all[2], all[6]) = even[2].with_quadrature(odd[2]);
            (all[3], all[7]) = even[3].with_quadrature(third);
        }
    }
}

#[inline(always)]
fn four<S: Simd>(values: [Complex<S>; 4]) -> [Complex<S>; 4] {
    let (even, odd) = (values[0] + values[2], values[1] + values[3]);
    let (first, third) = (values[0] - values[2]).with_quadrature(values[1] - values[3]);
    [even + odd, first, even - odd, third]
}
