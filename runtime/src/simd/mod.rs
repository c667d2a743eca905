//! Vector arithmetic whose width is chosen at run time.
//!
//! Everything between `vectorise!` and the arithmetic must be `#[inline(always)]`: only code inlined
//! there is compiled for the wide instructions.

mod lanes;
mod planes;
mod stream;
mod transpose;

pub use lanes::Lanes;
pub use planes::{Coming, Line, Spot, Stencil, View};
pub use stream::{Stream, prefetch, prefetch_item};
pub use transpose::{Turner, transpose};

/// Evaluates the body with `$simd` bound to the best instruction set. A body that names none is plain code,
/// which the compiler vectorises for that set.
///
/// Each use has functions of its own, so that a profile names the kernel.
macro_rules! vectorise {
    (|$simd:ident| $body:expr) => {
        match spray_compiler::simd::architecture() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => {
                $crate::simd::with_features!(avx512, "avx512f,avx512bw,avx512cd,avx512dq,avx512vl", $body)
            }
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::simd::with_features!(avx2, "avx2,fma", $body),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $body,
            _ => {
                let $simd = pulp::Scalar::new();
                $body
            }
        }
    };
    ($body:expr) => {
        $crate::simd::vectorise!(|_simd| $body)
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! with_features {
    ($name:ident, $features:literal, $body:expr) => {{
        #[target_feature(enable = $features)]
        fn $name<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        let body = $crate::simd::once(
            #[inline(always)]
            || $body,
        );
        // SAFETY: `vectorise!` holds pulp's token for these features, which exists only where the processor has them.
        unsafe { $name(body) }
    }};
}

/// Evaluates the body with `$stencil` bound to a `Stencil` of the best instruction set.
macro_rules! stencil {
    ($shape:expr, |$stencil:ident| $body:expr) => {
        $crate::simd::vectorise!(|simd| {
            let $stencil = $crate::simd::Stencil::new(simd, $shape);
            $body
        })
    };
}

/// Asks for what some planes hold a little beyond a spot, once for each cache line.
macro_rules! ahead {
    ($spot:expr, $($planes:expr),*) => {
        if $spot.starts_line {
            $($crate::simd::Stream::ahead(&$planes, $spot);)*
            if let Some(skipped) = $spot.skipped() {
                $($crate::simd::Stream::ahead(&$planes, skipped);)*
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
pub(crate) use with_features;
pub(crate) use {ahead, stencil, vectorise};

/// Lets a closure take an attribute, and move what it captures.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<T, F: FnOnce() -> T>(body: F) -> F {
    body
}
