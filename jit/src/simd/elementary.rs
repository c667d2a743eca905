//! Elementary functions on vectors, without branches: a reduction of the range, then a Taylor series.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use pulp::Simd;

use super::Lanes;

/// ln 2 − `LN_2`.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
/// π/2 − `FRAC_PI_2`, in two parts.
const FRAC_PI_2_REST: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// Adding this rounds to a whole number, which then stands in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// Adding this puts a whole number in the lowest bits of the upper word.
const UPPER_WORD: f64 = (1 << 20) as f64;
/// 2⁵⁴, which makes any subnormal number normal.
const MAGNIFIER: f64 = (1u64 << 54) as f64;
const EXPONENT_BITS: u64 = 0x7ff << 52;
const FRACTION_BITS: u64 = (1 << 52) - 1;

const fn inverse_factorial(order: u64) -> f64 {
    if order == 0 { 1.0 } else { inverse_factorial(order - 1) / order as f64 }
}

/// Horner's rule, from the constant term up.
macro_rules! horner {
    ($x:ident; $last:expr) => { $x.splat(const { $last }) };
    ($x:ident; $first:expr, $($rest:expr),+) => { horner!($x; $($rest),+).mul_add($x, $x.splat(const { $first })) };
}

/// Σ xⁱ / (order i)!.
macro_rules! series {
    ($x:ident; $($order:literal)+) => { horner!($x; $(inverse_factorial($order)),+) };
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn exp(self) -> Self {
        let (whole, rest) = self.max(-746.0).min(710.0).split_by_ln_2();
        let (half, other_half) = whole.power_of_two();
        (rest.small_exp_m1() + 1.0) * half * other_half
    }

    /// exp(self × factor), without the product's rounding error, which a large exponent would magnify.
    #[inline(always)]
    pub fn exp_of_product(self, factor: Self) -> Self {
        let product = self * factor;
        let excess = product.abs().less(746.0).select(self.negate_mul_add(factor, product), self.splat(0.0));
        let (whole, rest) = product.max(-746.0).min(710.0).split_by_ln_2();
        let (half, other_half) = whole.power_of_two();
        ((rest - excess).small_exp_m1() + 1.0) * half * other_half
    }

    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let (whole, rest) = self.max(-50.0).min(710.0).split_by_ln_2();
        // 2ᵏ (1 + q) − 1 = 2 (2ᵏ⁻¹ q + 2ᵏ⁻¹ − ½), and 2ᵏ⁻¹ never overflows.
        let half_scale = (whole + (UPPER_WORD + 1022.0)).shift_upper_word(20);
        let small = rest.small_exp_m1();
        whole.equal(0.0).select(small, small.mul_add(half_scale, half_scale - 0.5) * 2.0)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let subnormal = self.less(f64::MIN_POSITIVE);
        let (exponent, fraction) = subnormal.select(self * MAGNIFIER, self).split_about_one();
        let bias = subnormal.select(self.splat(1023.0 + 54.0), self.splat(1023.0));
        self.with_ends_of_ln((fraction - 1.0).small_ln_1p(exponent.exponent_field() - bias))
    }

    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let sum = self + 1.0;
        let (exponent, fraction) = sum.split_about_one();
        let inverse_scale = self.bits(0x7fe << 52).subtract_bits(exponent).max(0.0);
        let small = (self - (sum - 1.0)).mul_add(inverse_scale, fraction - 1.0);
        sum.with_ends_of_ln(small.small_ln_1p(exponent.exponent_field() - 1023.0))
    }

    #[inline(always)]
    pub fn cbrt(self) -> Self {
        let subnormal = self.abs().less(f64::MIN_POSITIVE);
        let size = subnormal.select(self * MAGNIFIER, self).abs();
        // A number's bits are nearly its logarithm, so a third of them gives size^(−⅓) within 4 %.
        let upper = self.bits(u64::MAX << 32);
        let logarithm = ((size & upper).shift_upper_word(-11) | UPPER_WORD) - UPPER_WORD;
        let third = logarithm.mul_add(self.splat(-1.0 / 3.0), self.splat(UPPER_WORD + 512.0 * 1363.934));
        let guess = (third & upper).shift_upper_word(11).abs();
        // With miss = 1 − size × guess³, the series are those of (1 − miss)^(−⅓) and (1 − miss)^(−⅔).
        let miss = (size * guess).negate_mul_add(guess * guess, self.splat(1.0));
        let inverse = (guess * miss).mul_add(horner!(miss; 1.0 / 3.0, 2.0 / 9.0, 14.0 / 81.0), guess);
        let root = size * inverse * inverse;
        let miss = root.negate_mul_add(inverse, self.splat(1.0));
        let root = (root * miss).mul_add(horner!(miss; 2.0 / 3.0, 5.0 / 9.0, 40.0 / 81.0), root);
        let root = subnormal.select(root * (1.0 / f64::from(1 << 18)), root);
        size.less(f64::INFINITY).select(root | (self & -0.0), self)
    }

    #[inline(always)]
    pub fn tanh(self) -> Self {
        let growth = (self.abs().min(20.0) * 2.0).exp_m1();
        (growth / (growth + 2.0)) | (self & -0.0)
    }

    /// The power where the base is positive and the result is between e⁻¹⁰⁰ and e¹⁰⁰, and NaN elsewhere.
    #[inline(always)]
    pub(crate) fn moderate_power(self, exponent: Self) -> Self {
        let logarithm = self.ln() * exponent;
        logarithm.abs().less(100.0).select(logarithm.exp(), self.splat(f64::NAN))
    }

    /// sin(self + quarters × π/2) up to a million radians, and NaN beyond.
    #[inline(always)]
    pub(crate) fn moderate_sin(self, quarters: u64) -> Self {
        let rounded = self.mul_add(self.splat(FRAC_2_PI), self.splat(ROUNDER));
        let turns = rounded - ROUNDER;
        let rest = turns.negate_mul_add(self.splat(FRAC_PI_2), self);
        let rest = turns.negate_mul_add(self.splat(FRAC_PI_2_REST[0]), rest);
        let rest = turns.negate_mul_add(self.splat(FRAC_PI_2_REST[1]), rest);
        let square = (rest * rest) ^ -0.0;
        let sine = (rest * square).mul_add(series!(square; 3 5 7 9 11 13 15 17), rest);
        let cosine = series!(square; 0 2 4 6 8 10 12 14 16);
        let quadrant = rounded.add_bits(self.bits(quarters));
        let size = quadrant.has_bit(1).select(cosine, sine);
        self.abs().less(1e6).select(quadrant.has_bit(2).select(size ^ -0.0, size), self.splat(f64::NAN))
    }

    /// k and r in self = k ln 2 + r.
    #[inline(always)]
    fn split_by_ln_2(self) -> (Self, Self) {
        let whole = self.mul_add(self.splat(LOG2_E), self.splat(ROUNDER)) - ROUNDER;
        (whole, whole.negate_mul_add(self.splat(LN_2_REST), whole.negate_mul_add(self.splat(LN_2), self)))
    }

    /// Two factors of 2^self, each of them normal even where their product is not.
    #[inline(always)]
    fn power_of_two(self) -> (Self, Self) {
        let both = self + (UPPER_WORD + 2046.0);
        let half = both.shift_upper_word(-1);
        (half.shift_upper_word(20), both.subtract_bits(half).shift_upper_word(20))
    }

    /// exp − 1, for |self| ≤ ½ ln 2.
    #[inline(always)]
    fn small_exp_m1(self) -> Self {
        let square = self * self;
        let tail = series!(square; 3 5 7 9 11 13).mul_add(self, series!(square; 2 4 6 8 10 12));
        tail.mul_add(square, self)
    }

    /// The exponent bits of 2ᵏ, and m, in self = 2ᵏ m with m between √½ and √2.
    #[inline(always)]
    fn split_about_one(self) -> (Self, Self) {
        const LEAST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
        let moved = self.add_bits(self.bits(1f64.to_bits() - LEAST));
        (moved & self.bits(EXPONENT_BITS), (moved & self.bits(FRACTION_BITS)).add_bits(self.bits(LEAST)))
    }

    /// The biased exponent of a power of two, as a number.
    #[inline(always)]
    fn exponent_field(self) -> Self {
        (self.shift_upper_word(-20) | UPPER_WORD) - UPPER_WORD
    }

    /// ln(1 + self) + doublings × ln 2, through ln(1 + f) = 2 artanh s with s = f/(2 + f).
    #[inline(always)]
    fn small_ln_1p(self, doublings: Self) -> Self {
        let ratio = self / (self + 2.0);
        let square = ratio * ratio;
        let fourth = square * square;
        let tail = horner!(fourth; 2.0 / 5.0, 2.0 / 9.0, 2.0 / 13.0, 2.0 / 17.0)
            .mul_add(square, horner!(fourth; 2.0 / 3.0, 2.0 / 7.0, 2.0 / 11.0, 2.0 / 15.0, 2.0 / 19.0));
        let correction = ratio.negate_mul_add(square.negate_mul_add(tail, self), doublings * LN_2_REST);
        doublings.mul_add(self.splat(LN_2), self + correction)
    }

    /// `logarithm` where self is positive and finite, and elsewhere what ln self is there.
    #[inline(always)]
    fn with_ends_of_ln(self, logarithm: Self) -> Self {
        let below = self.equal(0.0).select(self.splat(f64::NEG_INFINITY), self.splat(f64::NAN));
        self.greater(0.0).select(self.less(f64::INFINITY).select(logarithm, self), below)
    }
}
