//! Software prefetching. A kernel walks more planes at once, and in shorter bursts, than the hardware prefetcher follows. A
//! prefetch costs about a cycle even if its line is cached, so only the first kernel to touch a plane in a band issues one.

/// The prefetch distance, in values.
pub(super) const LEAD: usize = 192;

/// Planes that are walked in order.
pub trait Stream {
    /// `offset` is a place within a plane.
    fn ahead(&self, offset: usize);
}

impl<T: Stream> Stream for Option<T> {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        if let Some(planes) = self {
            planes.ahead(offset);
        }
    }
}

impl<T: Stream, const COUNT: usize> Stream for [T; COUNT] {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        for planes in self {
            planes.ahead(offset);
        }
    }
}

impl<First: Stream, Second: Stream> Stream for (First, Second) {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        self.0.ahead(offset);
        self.1.ahead(offset);
    }
}
