//! Numbers that fill two vector registers. Two, so that a long chain of operations always has an
//! independent twin to overlap with.

use pulp::Simd;

/// Two vectors of `f64`. Its methods are fast only when inlined under `Arch::dispatch`.
/// The elementary functions need true vectors: they panic under `Arch::Scalar`.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    pub simd: S,
    pub first: S::f64s,
    pub second: S::f64s,
}

/// A truth value for each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S::m64s, S::m64s);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> std::ops::$name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, right: Self) -> Self {
                let simd = self.simd;
                self.with(
                    simd.$instruction(self.first, right.first),
                    simd.$instruction(self.second, right.second),
                )
            }
        }
        impl<S: Simd> std::ops::$name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, right: f64) -> Self {
                self.$method(self.splat(right))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);
operator!(BitAnd, bitand, and_f64s);
operator!(BitOr, bitor, or_f64s);
operator!(BitXor, bitxor, xor_f64s);

/// Methods that read the lanes as integers.
macro_rules! integer {
    ($($method:ident $instruction:ident),*) => {$(
        #[inline(always)]
        pub(super) fn $method(self, right: Self) -> Self {
            use bytemuck::cast;
            self.with(
                cast(self.simd.$instruction(cast(self.first), cast(right.first))),
                cast(self.simd.$instruction(cast(self.second), cast(right.second))),
            )
        }
    )*};
}

macro_rules! comparison {
    ($($method:ident $instruction:ident),*) => {$(
        #[inline(always)]
        pub fn $method(self, right: f64) -> Mask<S> {
            let right = self.simd.splat_f64s(right);
            Mask(self.simd.$instruction(self.first, right), self.simd.$instruction(self.second, right))
        }
    )*};
}

impl<S: Simd> Lanes<S> {
    integer!(
        add_bits add_u64s,
        subtract_bits sub_u64s,
        shift_words_left wrapping_dyn_shl_u32s,
        shift_words_right wrapping_dyn_shr_u32s
    );
    comparison!(less less_than_f64s, greater greater_than_f64s, equal equal_f64s);

    #[inline(always)]
    fn with(self, first: S::f64s, second: S::f64s) -> Self {
        Self { simd: self.simd, first, second }
    }

    /// Lanes like these that all hold `value`.
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        self.with(self.simd.splat_f64s(value), self.simd.splat_f64s(value))
    }

    #[inline(always)]
    pub(super) fn bits(self, pattern: u64) -> Self {
        self.splat(f64::from_bits(pattern))
    }

    /// Shifts the upper 32 bits of each lane, to the left for a positive `amount`. The lower 32 must be 0.
    #[inline(always)]
    pub(super) fn shift_upper_word(self, amount: i32) -> Self {
        let distance = self.bits(u64::from(amount.unsigned_abs()) * 0x1_0000_0001);
        if amount > 0 { self.shift_words_left(distance) } else { self.shift_words_right(distance) }
    }

    #[inline(always)]
    pub(super) fn has_bit(self, bit: u64) -> Mask<S> {
        let (kept, bit) = (self & self.bits(bit), self.simd.splat_u64s(bit));
        Mask(
            self.simd.equal_u64s(bytemuck::cast(kept.first), bit),
            self.simd.equal_u64s(bytemuck::cast(kept.second), bit),
        )
    }

    /// self × factor + addend, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.with(
            self.simd.mul_add_f64s(self.first, factor.first, addend.first),
            self.simd.mul_add_f64s(self.second, factor.second, addend.second),
        )
    }

    /// addend − self × factor, rounded once.
    #[inline(always)]
    pub fn negate_mul_add(self, factor: Self, addend: Self) -> Self {
        self.with(
            self.simd.negate_mul_add_f64s(self.first, factor.first, addend.first),
            self.simd.negate_mul_add_f64s(self.second, factor.second, addend.second),
        )
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.first), self.simd.sqrt_f64s(self.second))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self & self.bits(u64::MAX >> 1)
    }

    /// The lesser of each lane and a limit. NaN stays NaN.
    #[inline(always)]
    pub fn min(self, limit: f64) -> Self {
        self.greater(limit).select(self.splat(limit), self)
    }

    /// The greater of each lane and a limit. NaN stays NaN.
    #[inline(always)]
    pub fn max(self, limit: f64) -> Self {
        self.less(limit).select(self.splat(limit), self)
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, chosen: Lanes<S>, otherwise: Lanes<S>) -> Lanes<S> {
        chosen.with(
            chosen.simd.select_f64s(self.0, chosen.first, otherwise.first),
            chosen.simd.select_f64s(self.1, chosen.second, otherwise.second),
        )
    }
}
