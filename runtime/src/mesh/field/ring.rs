//! Scratch planes that follow a sweep.

use super::{Buffer, Shape, WIDEST_LANES};
use crate::base::error::Result;

/// The latest `DEPTH` planes of a quantity that is never stored whole.
pub struct Ring<const DEPTH: usize>([Buffer; DEPTH]);

/// A plane with room for the whole vectors that a transform reads and writes.
pub fn scratch_plane(shape: Shape) -> Result<Buffer> {
    Buffer::for_rows(shape, shape.plane + WIDEST_LANES * shape.row)
}

/// `COUNT` things, each of which may fail to be made.
pub fn several<T, const COUNT: usize>(make: impl Fn() -> Result<T>) -> Result<[T; COUNT]> {
    let mut made = (0..COUNT).map(|_| make()).collect::<Result<Vec<T>>>()?.into_iter();
    Ok(std::array::from_fn(|_| made.next().expect("as many were made")))
}

impl<const DEPTH: usize> Ring<DEPTH> {
    pub fn new(shape: Shape) -> Result<Self> {
        Ok(Self(several(|| scratch_plane(shape))?))
    }

    #[inline]
    pub fn get(&self, k: isize) -> &[f64] {
        &self.0[k.rem_euclid(DEPTH as isize) as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, k: isize) -> &mut [f64] {
        &mut self.0[k.rem_euclid(DEPTH as isize) as usize]
    }
}

impl Ring<2> {
    /// Plane k − 1 to read, and plane k to write.
    pub fn advance(&mut self, k: isize) -> (&[f64], &mut [f64]) {
        let [even, odd] = &mut self.0;
        if k.rem_euclid(2) == 0 { (odd, even) } else { (even, odd) }
    }
}
