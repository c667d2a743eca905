//! Vector access to planes, with the bounds checked once for a plane and a row, not for each load.
//!
//! Kernels run over `Shape::swept`, which may hold ghosts and padding. What they compute in lanes whose
//! stencil leaves the ghosts is meaningless, and no meaningful lane ever reads it.

mod stream;

use std::marker::PhantomData;

use pulp::Simd;
use stream::LEAD;
pub use stream::Stream;

use crate::base::simd::{Lanes, prefetch};
use crate::mesh::field::{GHOSTS, Shape, WIDEST_LANES};

/// Evaluates the body with `$stencil` bound to a `Stencil` of the best instruction set.
macro_rules! stencil {
    ($shape:expr, |$stencil:ident| $body:expr) => {
        $crate::base::simd::vectorise!(|simd| {
            let $stencil = $crate::mesh::stencil::Stencil::new(simd, $shape);
            $body
        })
    };
}

/// Prefetches some planes a little ahead of a spot, once for each cache line.
macro_rules! ahead {
    ($spot:expr, $($planes:expr),*) => {
        if $spot.starts_line {
            $($crate::mesh::stencil::Stream::ahead(&$planes, $spot.offset());)*
            if let Some(skipped) = $spot.skipped() {
                $($crate::mesh::stencil::Stream::ahead(&$planes, skipped);)*
            }
        }
    };
}

pub(crate) use {ahead, stencil};

/// Hands out the views and spots of one kernel. Each carries the lengths of its stencil's row and plane, and an access
/// asserts that they agree. Within one kernel they are the same variable, so that costs nothing.
#[derive(Clone, Copy)]
pub struct Stencil<S> {
    simd: S,
    shape: Shape,
}

/// The values in a row and in a plane, and those in a vector.
type Extent = (usize, usize, usize);

/// The start of one vector in a plane.
#[derive(Clone, Copy)]
pub struct Spot {
    extent: Extent,
    offset: usize,
    /// The offsets two rows below, one below and one above.
    others: [usize; 3],
    column: usize,
    pub starts_line: bool,
    ends_sweep: bool,
}

impl Spot {
    /// At the last vector of a row whose ghosts are not swept, the place of the cache line that holds them.
    #[inline(always)]
    pub fn skipped(self) -> Option<usize> {
        self.ends_sweep.then_some(self.offset + WIDEST_LANES)
    }

    /// Its place within a plane.
    #[inline(always)]
    pub fn offset(self) -> usize {
        self.offset
    }
}

/// Hides a number from the optimiser. That then indexes each plane from its start, and does not keep a moving
/// pointer for each: a kernel has more planes than the processor has registers.
#[inline(always)]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_mut))]
fn opaque(mut number: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) number, options(pure, nomem, nostack, preserves_flags));
    }
    number
}

/// A plane to read.
#[derive(Clone, Copy)]
pub struct View<'a, S> {
    simd: S,
    extent: Extent,
    start: *const f64,
    plane: PhantomData<&'a [f64]>,
}

/// A plane to write.
pub struct Target<'a, S> {
    simd: S,
    extent: Extent,
    start: *mut f64,
    plane: PhantomData<&'a mut [f64]>,
}

/// Values that depend on i alone.
#[derive(Clone, Copy)]
pub struct Line<'a, S>(View<'a, S>);

/// Several rows to write, a stride apart.
pub struct Lines<'a, S, const COUNT: usize> {
    first: Target<'a, S>,
    stride: usize,
}

impl<S: Simd> Stencil<S> {
    #[inline(always)]
    pub fn new(simd: S, shape: Shape) -> Self {
        Self { simd, shape }
    }

    #[inline(always)]
    fn extent(self) -> Extent {
        (self.shape.row, self.shape.plane, Lanes::<S>::COUNT)
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn view(self, plane: &[f64]) -> View<'_, S> {
        assert!(plane.len() >= self.shape.plane);
        View { simd: self.simd, extent: self.extent(), start: plane.as_ptr(), plane: PhantomData }
    }

    #[inline(always)]
    pub fn target(self, plane: &mut [f64]) -> Target<'_, S> {
        assert!(plane.len() >= self.shape.plane);
        Target { simd: self.simd, extent: self.extent(), start: plane.as_mut_ptr(), plane: PhantomData }
    }

    #[inline(always)]
    pub fn line(self, row: &[f64]) -> Line<'_, S> {
        assert!(row.len() >= self.shape.row);
        Line(View { simd: self.simd, extent: self.extent(), start: row.as_ptr(), plane: PhantomData })
    }

    #[inline(always)]
    pub fn lines<const COUNT: usize>(self, rows: &mut [f64], stride: usize) -> Lines<'_, S, COUNT> {
        assert!(stride <= rows.len() && rows.len() >= (COUNT - 1) * stride + self.shape.row);
        Lines {
            first: Target {
                simd: self.simd,
                extent: self.extent(),
                start: rows.as_mut_ptr(),
                plane: PhantomData,
            },
            stride,
        }
    }

    /// The vectors of row j, which has two rows below it and one above.
    #[inline(always)]
    pub fn spots(self, j: isize) -> impl Iterator<Item = Spot> {
        assert!(2 - GHOSTS <= j && j < self.shape.cells[1] + GHOSTS - 1);
        let (row, start) = (self.shape.row, self.shape.offset(-GHOSTS, j));
        let (swept, extent) = (self.shape.swept(), self.extent());
        (0..swept.len() / Lanes::<S>::COUNT).map(move |vector| {
            let step = vector * Lanes::<S>::COUNT;
            let column = opaque(swept.start + step);
            let offset = opaque(start + column);
            let others = [opaque(offset - 2 * row), opaque(offset - row), opaque(offset + row)];
            let ends_sweep = swept.start > 0 && step + WIDEST_LANES == swept.len();
            Spot {
                extent,
                offset,
                others,
                column,
                ends_sweep,
                starts_line: step.is_multiple_of(WIDEST_LANES),
            }
        })
    }

    /// Gives row j of some results the ghost on each side that `spots` left out, if it did.
    #[inline(always)]
    pub fn wrap<const COUNT: usize>(self, j: isize, targets: [&mut Target<S>; COUNT]) {
        assert!((-GHOSTS..self.shape.cells[1] + GHOSTS).contains(&j));
        if self.shape.swept().start == 0 {
            return;
        }
        for target in targets {
            assert!(target.extent == self.extent());
            // SAFETY: the plane has the stencil's shape, in which the row has ghosts on both sides.
            unsafe {
                let first = target.start.add(self.shape.offset(0, j));
                let end = first.offset(self.shape.cells[0]);
                (*first.sub(1), *end) = (*end.sub(1), *first);
            }
        }
    }
}

impl<S: Simd> View<'_, S> {
    /// The vector some columns and rows away from a spot. The steps are constants, so the check folds away.
    #[inline(always)]
    pub fn near(self, spot: Spot, columns: isize, rows: isize) -> Lanes<S> {
        assert!(matches!((columns, rows), (-2..=2, -1..=0) | (-2..=0, 1) | (0, -2)));
        assert!(self.extent == spot.extent);
        let [lowest, below, above] = spot.others;
        let offset = [lowest, below, spot.offset, above][(rows + 2) as usize] as isize + columns;
        // SAFETY: the plane has the shape of the spot's stencil, and `spots` left room in it for these steps.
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
        View { simd: self.simd, extent: self.extent, start: self.start, plane: PhantomData }.at(spot)
    }

    #[inline(always)]
    pub fn set(&mut self, spot: Spot, value: Lanes<S>) {
        assert!(self.extent == spot.extent);
        // SAFETY: the memory is borrowed exclusively, and `target` or `lines` found room in it for the spot.
        unsafe { self.start.add(spot.offset).cast::<S::f64s>().write_unaligned(value.raw()) }
    }

    /// In the lanes where `mask` is above zero. As a sum it does not become a masked store, which is slow on some processors.
    #[inline(always)]
    pub fn set_where(&mut self, spot: Spot, mask: Lanes<S>, value: Lanes<S>) {
        self.set(spot, mask.if_positive(value, mask.zero()) + mask.if_positive(mask.zero(), self.at(spot)));
    }
}

impl<S: Simd> Line<'_, S> {
    #[inline(always)]
    pub fn at(self, spot: Spot) -> Lanes<S> {
        self.0.at(Spot { offset: spot.column, ..spot })
    }
}

impl<S: Simd, const COUNT: usize> Lines<'_, S, COUNT> {
    #[inline(always)]
    pub fn set(&mut self, spot: Spot, values: [Lanes<S>; COUNT]) {
        for (line, value) in values.into_iter().enumerate() {
            self.first.set(Spot { offset: line * self.stride + spot.column, ..spot }, value);
        }
    }
}

impl<S> Stream for View<'_, S> {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        prefetch(self.start.wrapping_add(offset + LEAD));
    }
}

impl<S> Stream for Target<'_, S> {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        prefetch(self.start.wrapping_add(offset + LEAD));
    }
}

/// A plane that a later kernel will read, from an offset on. It is only prefetched.
#[derive(Clone, Copy)]
pub struct Prefetch(*const f64);

impl Prefetch {
    pub fn new(plane: &[f64], skipped: usize) -> Self {
        Self(plane.as_ptr().wrapping_add(skipped))
    }
}

impl Stream for Prefetch {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        prefetch(self.0.wrapping_add(offset));
    }
}
