//! The window offsets of the eight cells around each particle of a tile.

use crate::particles::TILE;
use crate::particles::lanes::each_lane;

/// Corner 0 is a particle's own cell. Bits 0, 1 and 2 of the others' numbers each take the neighbour along an axis.
#[repr(C, align(64))]
pub struct Corners {
    /// The offset of each cell's first value.
    offsets: [[u32; TILE]; 8],
    /// An upper bound on `offsets`.
    greatest: u32,
}

impl Corners {
    pub const ZERO: Self = Self { offsets: [[0; TILE]; 8], greatest: 0 };

    /// `places` gives, along each axis, the terms of the own cell and of its neighbour in the cell index.
    #[inline(always)]
    pub fn set(&mut self, length: usize, places: impl Fn(usize) -> [[i32; 2]; 3]) {
        let mut greatest = self.greatest;
        each_lane(
            length,
            #[inline(always)]
            |lane| {
                let [across, up, along] = places(lane);
                for (corner, offsets) in self.offsets.iter_mut().enumerate() {
                    offsets[lane] =
                        8 * (across[corner & 1] + up[corner >> 1 & 1] + along[corner >> 2]) as u32;
                    greatest = greatest.max(offsets[lane]);
                }
            },
        );
        self.greatest = greatest;
    }

    /// A corner's number among the window's cells.
    #[inline(always)]
    pub fn cell(&self, corner: usize, lane: usize) -> usize {
        self.offsets[corner][lane] as usize / 8
    }

    /// Checks the bounds once for all corners.
    #[inline(always)]
    pub fn within<Values: AsRef<[f64]>>(&self, values: Values) -> Cells<'_, Values> {
        assert!(self.greatest as usize + 8 <= values.as_ref().len());
        Cells { corners: self, values }
    }
}

/// Eight values for each cell of the window.
pub struct Cells<'a, Values> {
    corners: &'a Corners,
    values: Values,
}

impl Cells<'_, &[f64]> {
    #[inline(always)]
    pub fn get(&self, corner: usize, lane: usize) -> &[f64; 8] {
        let offset = self.corners.offsets[corner][lane] as usize;
        // SAFETY: `within` found room for eight values after the greatest offset, and the corners are borrowed.
        unsafe { &*self.values.as_ptr().add(offset).cast() }
    }
}

impl Cells<'_, &mut [f64]> {
    #[inline(always)]
    pub fn get_mut(&mut self, corner: usize, lane: usize) -> &mut [f64; 8] {
        let offset = self.corners.offsets[corner][lane] as usize;
        // SAFETY: as in `get`; and the values are borrowed exclusively.
        unsafe { &mut *self.values.as_mut_ptr().add(offset).cast() }
    }
}
