//! Values on a slab of the grid.

mod band;
mod buffer;
mod halo;
mod pointwise;
mod ring;
mod shape;
mod sweep;

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

pub(crate) use band::Band;
pub use buffer::Buffer;
pub(crate) use ring::{Ring, scratch_plane, several};
pub use shape::{GHOSTS, Shape, WIDEST_LANES};
pub use sweep::{Planes, Split, sweep};

use crate::base::error::Result;

/// Where in a cell a field's values stand.
pub trait Location {
    /// The axis across which the values stand on lower faces, or `None` at centres.
    const FACE: Option<usize>;
}

pub struct Centre;

/// The lower face across an axis. Where that axis ends in a boundary, index n is its upper face.
pub struct Face<const AXIS: usize>;

impl Location for Centre {
    const FACE: Option<usize> = None;
}

impl<const AXIS: usize> Location for Face<AXIS> {
    const FACE: Option<usize> = Some(AXIS);
}

/// An `Array` whose location is known from its type.
pub struct Field<L: Location>(Array, PhantomData<L>);

impl<L: Location> Field<L> {
    pub fn zeroed(shape: Shape) -> Result<Self> {
        Ok(Self(
            Array { values: Buffer::for_rows(shape, shape.values())?, shape, face: L::FACE },
            PhantomData,
        ))
    }
}

impl<L: Location> Deref for Field<L> {
    type Target = Array;
    fn deref(&self) -> &Array {
        &self.0
    }
}

impl<L: Location> DerefMut for Field<L> {
    fn deref_mut(&mut self) -> &mut Array {
        &mut self.0
    }
}

/// A vector with each component on the faces across its own axis.
pub struct FaceVector(pub Field<Face<0>>, pub Field<Face<1>>, pub Field<Face<2>>);

impl FaceVector {
    pub fn zeroed(shape: Shape) -> Result<Self> {
        Ok(Self(Field::zeroed(shape)?, Field::zeroed(shape)?, Field::zeroed(shape)?))
    }

    pub fn components(&self) -> [&Array; 3] {
        [&self.0, &self.1, &self.2]
    }

    pub fn components_mut(&mut self) -> [&mut Array; 3] {
        [&mut self.0, &mut self.1, &mut self.2]
    }
}

/// The values of a field at any location, indexed by `[i, j, k]`.
pub struct Array {
    values: Buffer,
    shape: Shape,
    face: Option<usize>,
}

impl Array {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// See `Location::FACE`.
    pub fn face(&self) -> Option<usize> {
        self.face
    }

    /// All values, in the order of `Shape::index`.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline]
    pub fn plane(&self, k: isize) -> &[f64] {
        self.values.part(self.shape.whole_plane(k))
    }

    /// For a sweep that writes a plane just before it reads it.
    ///
    /// # Safety
    /// While the result lives nothing else may use this plane, nor all of `values`.
    #[inline]
    #[expect(clippy::mut_from_ref)]
    pub unsafe fn plane_unshared(&self, k: isize) -> &mut [f64] {
        // SAFETY: the values are those of a mapping that `self` only points to, and the caller has them to itself.
        unsafe { &mut *self.values.pointer(self.shape.whole_plane(k)) }
    }

    #[inline]
    pub fn plane_mut(&mut self, k: isize) -> &mut [f64] {
        &mut self.values[self.shape.whole_plane(k)]
    }

    /// All planes, in a form that `sweep` can divide among threads.
    pub fn planes(&mut self) -> Planes<'_> {
        Planes::new(&mut self.values, -GHOSTS, self.shape.plane)
    }
}

impl Index<[isize; 3]> for Array {
    type Output = f64;
    #[inline]
    fn index(&self, cell: [isize; 3]) -> &f64 {
        &self.values[self.shape.index(cell)]
    }
}

impl IndexMut<[isize; 3]> for Array {
    #[inline]
    fn index_mut(&mut self, cell: [isize; 3]) -> &mut f64 {
        &mut self.values[self.shape.index(cell)]
    }
}
