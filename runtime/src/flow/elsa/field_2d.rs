//! Values on a block of the r-z plane. z runs fastest, so that lines along r are solved side by side.

use std::ops::{Deref, DerefMut, Range};

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::mesh::field::WIDEST_LANES;

/// Ghost planes at each end of a block. Advection of momentum by the mass flux reaches this far.
pub const GHOST_PLANES: isize = 4;
pub const GHOST_ROWS: isize = 2;

pub const RADIAL: usize = 0;
pub const AXIAL: usize = 1;

/// Added to a divisor that may be 0.
pub const TINY: f64 = 1e-150;

/// Values in the cells, or on their lower faces along one axis.
pub struct Field2d(Box<[Line]>);

/// Keeps every SIMD vector of a field within a cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([f64; WIDEST_LANES]);

impl Deref for Field2d {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: a line is exactly its numbers, with no padding.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() * WIDEST_LANES) }
    }
}

impl DerefMut for Field2d {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: the same, and the lines are borrowed mutably.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.0.len() * WIDEST_LANES) }
    }
}

/// The same for all blocks of a rank, so that they can share scratch memory.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub rows: isize,
    /// Values in a row, with ghosts and padding.
    pub width: usize,
}

impl Layout {
    pub fn new(rows: usize, planes: usize) -> Self {
        Self {
            rows: rows as isize,
            width: (planes + 2 * GHOST_PLANES as usize).next_multiple_of(WIDEST_LANES),
        }
    }

    #[inline(always)]
    pub fn index(self, j: isize, k: isize) -> usize {
        (j + GHOST_ROWS) as usize * self.width + (k + GHOST_PLANES) as usize
    }

    /// Whole rows.
    #[inline(always)]
    pub fn span(self, rows: Range<isize>) -> Range<usize> {
        self.index(rows.start, -GHOST_PLANES)..self.index(rows.end, -GHOST_PLANES)
    }

    /// The rows within the domain.
    pub fn inner(self) -> Range<usize> {
        self.span(0..self.rows)
    }

    /// `inner`, and one more row on each side.
    pub fn wide(self) -> Range<usize> {
        self.span(-1..self.rows + 1)
    }

    pub fn all(self) -> Range<usize> {
        self.span(-GHOST_ROWS..self.rows + GHOST_ROWS)
    }

    /// The index distance from a cell to the next along an axis.
    #[inline(always)]
    pub fn stride(self, axis: usize) -> usize {
        if axis == RADIAL { self.width } else { 1 }
    }
}

/// The position of one SIMD vector in a field.
#[derive(Clone, Copy)]
pub struct Spot<S: Simd> {
    pub simd: S,
    pub index: usize,
    pub layout: Layout,
}

impl<S: Simd> Spot<S> {
    #[inline(always)]
    pub fn get(self, field: &[f64]) -> Lanes<S> {
        Lanes::load(self.simd, field, self.index)
    }

    #[inline(always)]
    pub fn set(self, field: &mut [f64], values: Lanes<S>) {
        values.store(field, self.index);
    }

    #[inline(always)]
    pub fn add(self, field: &mut [f64], values: Lanes<S>) {
        self.set(field, self.get(field) + values);
    }

    #[inline(always)]
    pub fn above(self, axis: usize) -> Self {
        Self { index: self.index + self.layout.stride(axis), ..self }
    }

    #[inline(always)]
    pub fn below(self, axis: usize) -> Self {
        Self { index: self.index - self.layout.stride(axis), ..self }
    }

    /// The backward difference φ[n] − φ[n − 1].
    #[inline(always)]
    pub fn rise(self, field: &[f64], axis: usize) -> Lanes<S> {
        self.get(field) - self.below(axis).get(field)
    }

    /// (φ[n] + φ[n − 1])/2.
    #[inline(always)]
    pub fn mean(self, field: &[f64], axis: usize) -> Lanes<S> {
        0.5 * (self.get(field) + self.below(axis).get(field))
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }
}

#[inline(always)]
pub fn positive<S: Simd>(values: Lanes<S>) -> Lanes<S> {
    values.maximum(values.zero())
}

/// Runs the body at each vector of some whole rows, upward or `downward`.
///
/// Ghost planes are computed like any others. The invalid values at a row's ends spread by one plane per stencil.
macro_rules! each {
    ($layout:expr, $span:expr, |$at:ident| $body:block) => {
        each!($layout, $span, downward: false, |$at| $body)
    };
    ($layout:expr, $span:expr, downward: $downward:literal, |$at:ident| $body:block) => {{
        let (layout, span): ($crate::flow::elsa::field_2d::Layout, std::ops::Range<usize>) = ($layout, $span);
        $crate::base::simd::vectorise!(|simd| {
            let (layout, start, end, mut done) = (layout, span.start, span.end, 0);
            let lanes = $crate::base::simd::Lanes::splat(simd, 0.0).count();
            while start + done < end {
                let index = if $downward { end - lanes - done } else { start + done };
                let $at = $crate::flow::elsa::field_2d::Spot { simd, index, layout };
                $body
                done += lanes;
            }
        })
    }};
}

/// Defines a struct of 2-D fields and arrays of them, with a `new` that allocates them.
macro_rules! fields_2d {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$about:meta])* $field:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        pub struct $name { $($(#[$about])* pub $field: $kind,)* }

        impl $crate::flow::elsa::field_2d::Fields2d for $name {
            const COUNT: usize = 0 $(+ <$kind as $crate::flow::elsa::field_2d::Fields2d>::COUNT)*;

            fn new(layout: $crate::flow::elsa::field_2d::Layout) -> $crate::base::error::Result<Self> {
                Ok(Self { $($field: $crate::flow::elsa::field_2d::Fields2d::new(layout)?,)* })
            }
        }
    };
}

pub(super) use {each, fields_2d};

pub trait Fields2d: Sized {
    const COUNT: usize;

    /// Filled with zeros.
    fn new(layout: Layout) -> crate::base::error::Result<Self>;
}

impl Fields2d for Field2d {
    const COUNT: usize = 1;

    fn new(layout: Layout) -> crate::base::error::Result<Self> {
        Ok(Self(vec![Line([0.0; WIDEST_LANES]); layout.all().len() / WIDEST_LANES].into()))
    }
}

impl<T: Fields2d, const N: usize> Fields2d for [T; N] {
    const COUNT: usize = N * T::COUNT;

    fn new(layout: Layout) -> crate::base::error::Result<Self> {
        crate::mesh::field::several(|| T::new(layout))
    }
}
