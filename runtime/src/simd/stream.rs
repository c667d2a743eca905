//! Asking early for memory that a kernel will need. A kernel walks more planes at once, and in shorter
//! bursts, than the processor's own prefetcher follows.

use super::Spot;

/// How many values ahead of a spot to ask for.
pub(super) const LEAD: usize = 192;

/// Asks for the first-level cache. A hint only: the address may lie anywhere.
#[inline(always)]
pub fn prefetch(address: *const f64) {
    ask_for::<3>(address.cast());
}

/// As `prefetch`, for the second-level cache.
#[inline(always)]
pub fn prefetch_for_later(address: *const f64) {
    ask_for::<2>(address.cast());
}

/// Asks for an item to be brought into the second-level cache. It need not exist.
#[inline(always)]
pub fn prefetch_item<T>(items: &[T], index: usize) {
    ask_for::<2>(items.as_ptr().wrapping_add(index).cast());
}

/// `LOCALITY` is 3 for the nearest cache, and 2 for the next.
#[inline(always)]
fn ask_for<const LOCALITY: i32>(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<LOCALITY>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Planes that are walked in order.
pub trait Stream {
    fn ahead(&self, spot: Spot);
}

impl<T: Stream> Stream for Option<T> {
    #[inline(always)]
    fn ahead(&self, spot: Spot) {
        if let Some(planes) = self {
            planes.ahead(spot);
        }
    }
}

impl<T: Stream, const COUNT: usize> Stream for [T; COUNT] {
    #[inline(always)]
    fn ahead(&self, spot: Spot) {
        for planes in self {
            planes.ahead(spot);
        }
    }
}

impl<First: Stream, Second: Stream> Stream for (First, Second) {
    #[inline(always)]
    fn ahead(&self, spot: Spot) {
        self.0.ahead(spot);
        self.1.ahead(spot);
    }
}
