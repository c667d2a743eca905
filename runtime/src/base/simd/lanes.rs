//! A vector of f64 with the usual operators.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use pulp::Simd;

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    simd: S,
    values: S::f64s,
}

impl<S: Simd> Lanes<S> {
    pub const COUNT: usize = S::F64_LANES;

    #[inline(always)]
    pub fn new(simd: S, values: S::f64s) -> Self {
        Self { simd, values }
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        Self::COUNT
    }

    #[inline(always)]
    pub fn raw(self) -> S::f64s {
        self.values
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self::new(simd, simd.splat_f64s(value))
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64], start: usize) -> Self {
        Self::new(
            simd,
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[start..start + Self::COUNT])),
        )
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], start: usize) {
        values[start..start + Self::COUNT].copy_from_slice(bytemuck::cast_slice(&[self.values]));
    }

    /// `self * factor + term`, fused where the processor can.
    #[inline(always)]
    pub fn multiply_add(self, factor: Self, term: Self) -> Self {
        Self::new(self.simd, self.simd.mul_add_e_f64s(self.values, factor.values, term.values))
    }

    #[inline(always)]
    pub fn absolute(self) -> Self {
        Self::new(self.simd, self.simd.abs_f64s(self.values))
    }

    #[inline(always)]
    pub fn root(self) -> Self {
        Self::new(self.simd, self.simd.sqrt_f64s(self.values))
    }

    #[inline(always)]
    pub fn minimum(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.min_f64s(self.values, other.values))
    }

    #[inline(always)]
    pub fn maximum(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.max_f64s(self.values, other.values))
    }

    /// `chosen` in the lanes where `self` is above zero, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_positive(self, chosen: Self, otherwise: Self) -> Self {
        let mask = self.simd.greater_than_f64s(self.values, self.simd.splat_f64s(0.0));
        Self::new(self.simd, self.simd.select_f64s(mask, chosen.values, otherwise.values))
    }

    #[inline(always)]
    pub fn zero(self) -> Self {
        Self::splat(self.simd, 0.0)
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        self.simd.reduce_sum_f64s(self.values)
    }

    #[inline(always)]
    pub fn greatest(self) -> f64 {
        self.simd.reduce_max_f64s(self.values)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, right: Self) -> Self {
                Self::new(self.simd, self.simd.$instruction(self.values, right.values))
            }
        }
        impl<S: Simd> $name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, right: f64) -> Self {
                self.$method(Self::splat(self.simd, right))
            }
        }
        impl<S: Simd> $name<Lanes<S>> for f64 {
            type Output = Lanes<S>;
            #[inline(always)]
            fn $method(self, right: Lanes<S>) -> Lanes<S> {
                Lanes::splat(right.simd, self).$method(right)
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(self.simd, self.simd.neg_f64s(self.values))
    }
}

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, right: Self) {
        *self = *self + right;
    }
}

impl<S: Simd> SubAssign for Lanes<S> {
    #[inline(always)]
    fn sub_assign(&mut self, right: Self) {
        *self = *self - right;
    }
}
