//! Vector arithmetic whose width is chosen at run time.
//!
//! Everything between `vectorise!` and the arithmetic must be `#[inline(always)]`: only code inlined
//! there is compiled for the wide instructions.

mod lanes;
mod transpose;

pub use lanes::Lanes;
pub use transpose::{Transposer, transpose};

/// Evaluates the body with `$simd` bound to the best instruction set. A body that names none is plain code,
/// which the compiler vectorises for that set.
///
/// Each use has functions of its own, so that a profile names the kernel.
macro_rules! vectorise {
    (|$simd:ident| $body:expr) => {
        match spray_compiler::simd::architecture() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => {
                $crate::base::simd::with_features!(
                    avx512,
                    "avx512f,avx512bw,avx512cd,avx512dq,avx512vl",
                    $body
                )
            }
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::base::simd::with_features!(avx2, "avx2,fma", $body),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $body,
            _ => {
                let $simd = pulp::Scalar::new();
                $body
            }
        }
    };
    ($body:expr) => {
        $crate::base::simd::vectorise!(|_simd| $body)
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! with_features {
    ($name:ident, $features:literal, $body:expr) => {{
        #[target_feature(enable = $features)]
        fn $name<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        let body = $crate::base::simd::once(
            #[inline(always)]
            || $body,
        );
        // SAFETY: `vectorise!` holds pulp's token for these features, which exists only where the processor has them.
        unsafe { $name(body) }
    }};
}

pub(crate) use vectorise;
#[cfg(target_arch = "x86_64")]
pub(crate) use with_features;

/// Lets a closure take an attribute, and move what it captures.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<T, F: FnOnce() -> T>(body: F) -> F {
    body
}

/// A hint only: the address need not be valid. It always targets L1, even for data needed much later, since on Zen
/// 5 kernels still stalled on data prefetched into L2.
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
