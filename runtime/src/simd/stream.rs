//! Asking early for memory that a kernel will need. A kernel walks more planes at once, and in shorter
//! bursts, than the processor's own prefetcher follows. A request costs about a cycle even if its line is at hand, so
//! only the first kernel to touch a plane in a band asks for it.

use super::Spot;

/// How many values ahead of a spot to ask for.
pub(super) const LEAD: usize = 192;

/// A hint only: the address may lie anywhere. It asks for the nearest cache even what is needed much later,
/// since on a Zen 5 kernels were found still waiting for what they had asked into the second.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The item need not exist.
#[inline(always)]
pub fn prefetch_item<T>(items: &[T], index: usize) {
    prefetch(items.as_ptr().wrapping_add(index));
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
