//! Vector access to planes, with the bounds checked once for a plane and a row, not for each load.
//!
//! Kernels run over whole rows, ghosts and padding included. What they compute in lanes whose stencil
//! leaves the ghosts is meaningless, and no meaningful lane ever reads it.

use std::marker::PhantomData;

use pulp::Simd;

use super::Lanes;
use super::stream::{LEAD, Stream, prefetch, prefetch_for_later};
use crate::field::{GHOSTS, Shape};

/// Hands out the views and spots of one kernel. They must not be mixed with another stencil's.
#[derive(Clone, Copy)]
pub struct Stencil<S> {
    simd: S,
    shape: Shape,
}

/// The start of one vector in a plane.
#[derive(Clone, Copy)]
pub struct Spot {
    offset: usize,
    column: usize,
    row: usize,
}

/// A plane to read.
#[derive(Clone, Copy)]
pub struct View<'a, S> {
    simd: S,
    start: *const f64,
    plane: PhantomData<&'a [f64]>,
}

/// A plane to write.
pub struct Target<'a, S> {
    simd: S,
    start: *mut f64,
    plane: PhantomData<&'a mut [f64]>,
}

/// Values that depend on i alone.
#[derive(Clone, Copy)]
pub struct Line<'a, S>(View<'a, S>);

impl<S: Simd> Stencil<S> {
    #[inline(always)]
    pub fn new(simd: S, shape: Shape) -> Self {
        Self { simd, shape }
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn view(self, plane: &[f64]) -> View<'_, S> {
        assert!(plane.len() >= self.shape.plane);
        View { simd: self.simd, start: plane.as_ptr(), plane: PhantomData }
    }

    #[inline(always)]
    pub fn target(self, plane: &mut [f64]) -> Target<'_, S> {
        assert!(plane.len() >= self.shape.plane);
        Target { simd: self.simd, start: plane.as_mut_ptr(), plane: PhantomData }
    }

    #[inline(always)]
    pub fn line(self, row: &[f64]) -> Line<'_, S> {
        assert!(row.len() >= self.shape.row);
        Line(View { simd: self.simd, start: row.as_ptr(), plane: PhantomData })
    }

    /// The vectors of row j, which has two rows below it and one above.
    #[inline(always)]
    pub fn spots(self, j: isize) -> impl Iterator<Item = Spot> {
        assert!(2 - GHOSTS <= j && j < self.shape.cells[1] + GHOSTS - 1);
        let (row, start) = (self.shape.row, self.shape.offset(-GHOSTS, j));
        (0..row / Lanes::<S>::COUNT).map(move |vector| {
            let column = vector * Lanes::<S>::COUNT;
            Spot { offset: start + column, column, row }
        })
    }
}

impl<S: Simd> View<'_, S> {
    /// The vector some columns and rows away from a spot. The steps are constants, so the check folds away.
    #[inline(always)]
    pub fn near(self, spot: Spot, columns: isize, rows: isize) -> Lanes<S> {
        assert!(matches!((columns, rows), (-2..=2, -1..=0) | (-2..=0, 1) | (0, -2)));
        let offset = spot.offset as isize + rows * spot.row as isize + columns;
        // SAFETY: the plane has the stencil's shape, and `spots` left room in it for these steps.
        Lanes::new(self.simd, unsafe { self.start.offset(offset).cast::<S::f64s>().read_unaligned() })
    }

    #[inline(always)]
    pub fn at(self, spot: Spot) -> Lanes<S> {
        self.near(spot, 0, 0)
    }
}

impl<S: Simd> Target<'_, S> {
    #[inline(always)]
    pub fn at(&self, spot: Spot) -> Lanes<S> {
        View { simd: self.simd, start: self.start, plane: PhantomData }.at(spot)
    }

    #[inline(always)]
    pub fn set(&mut self, spot: Spot, value: Lanes<S>) {
        // SAFETY: the plane has the stencil's shape and is borrowed exclusively; a spot lies within it.
        unsafe { self.start.add(spot.offset).cast::<S::f64s>().write_unaligned(value.raw()) }
    }
}

impl<S: Simd> Line<'_, S> {
    #[inline(always)]
    pub fn at(self, spot: Spot) -> Lanes<S> {
        self.0.at(Spot { offset: spot.column, ..spot })
    }
}

impl<S> Stream for View<'_, S> {
    #[inline(always)]
    fn ahead(&self, spot: Spot) {
        prefetch(self.start.wrapping_add(spot.offset + LEAD));
    }
}

impl<S> Stream for Target<'_, S> {
    #[inline(always)]
    fn ahead(&self, spot: Spot) {
        prefetch(self.start.wrapping_add(spot.offset + LEAD));
    }
}

/// A plane that a later kernel will read, from some values on. It is only ever asked for.
#[derive(Clone, Copy)]
pub struct Coming(*const f64);

impl Coming {
    pub fn new(plane: &[f64], skipped: usize) -> Self {
        Self(plane.as_ptr().wrapping_add(skipped))
    }
}

impl Stream for Coming {
    #[inline(always)]
    fn ahead(&self, spot: Spot) {
        prefetch_for_later(self.0.wrapping_add(spot.offset));
    }
}
