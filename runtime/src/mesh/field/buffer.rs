//! Zeroed, aligned memory for large arrays.

use std::ops::{Deref, DerefMut, Range};
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::{MmapMut, MmapRaw};

use super::{GHOSTS, Shape};
use crate::base::error::{Result, RunError};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// Pages that are never written take no memory.
pub struct Buffer {
    memory: MmapRaw,
    /// In bytes.
    start: usize,
    length: usize,
}

impl Buffer {
    /// Starts on a cache line.
    pub fn zeroed(length: usize) -> Result<Self> {
        Self::aligned_at(0, length)
    }

    /// For rows of a shape, aligned so that their swept parts start on cache lines.
    pub fn for_rows(shape: Shape, length: usize) -> Result<Self> {
        Self::aligned_at(shape.swept().start, length)
    }

    /// One row, with a value for each i.
    pub fn line(shape: Shape, value: impl Fn(isize) -> f64) -> Result<Self> {
        let mut line = Self::for_rows(shape, shape.row)?;
        line.iter_mut().zip(-GHOSTS..).for_each(|(slot, i)| *slot = value(i));
        Ok(line)
    }

    fn aligned_at(index: usize, length: usize) -> Result<Self> {
        // Arrays that are read side by side must not start in the same cache set.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let line = 1 + MADE.fetch_add(1, Ordering::Relaxed) * 83 % 2048;
        let start = line * CACHE_LINE - index * size_of::<f64>();
        let bytes = start..start + length * size_of::<f64>();
        let memory = MmapMut::map_anon(bytes.end + CACHE_LINE).map_err(|error| {
            RunError::Failed(format!("could not get {} MB of memory: {error}", bytes.len() / 1_000_000))
        })?;
        #[cfg(target_os = "linux")]
        if bytes.len() >= HUGE_PAGE {
            // Only a hint: small pages give the same results, more slowly.
            let _ = memory.advise(memmap2::Advice::HugePage);
        }
        Ok(Self { memory: memory.into(), start, length })
    }

    /// Some of the values, without a reference to the rest.
    #[inline]
    pub(super) fn pointer(&self, values: Range<usize>) -> *mut [f64] {
        assert!(values.start <= values.end && values.end <= self.length);
        let first = self.memory.as_mut_ptr().wrapping_add(self.start).cast::<f64>();
        std::ptr::slice_from_raw_parts_mut(first.wrapping_add(values.start), values.len())
    }

    #[inline]
    pub(super) fn part(&self, values: Range<usize>) -> &[f64] {
        // SAFETY: the values are mapped and aligned, any bits are a number, and `self` is borrowed.
        unsafe { &*self.pointer(values) }
    }
}

impl Deref for Buffer {
    type Target = [f64];
    #[inline]
    fn deref(&self) -> &[f64] {
        self.part(0..self.length)
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as in `part`, and `self` is borrowed exclusively.
        unsafe { &mut *self.pointer(0..self.length) }
    }
}
