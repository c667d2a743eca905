//! Vector arithmetic, and the choice of its instructions, made once at run time.

mod elementary;
mod lanes;

use std::sync::LazyLock;

pub use lanes::{Lanes, Mask};
use pulp::Arch;

/// The widest instructions that this processor has. `SPRAY_SIMD=avx2` or `portable` narrows them.
pub fn architecture() -> Arch {
    static CHOICE: LazyLock<Arch> = LazyLock::new(|| match std::env::var("SPRAY_SIMD").as_deref() {
        Ok("portable") => Arch::Scalar,
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        Ok(other) if !other.is_empty() => {
            eprintln!("warning: SPRAY_SIMD={other} is ignored: it can be `avx2` (on x86) or `portable`");
            Arch::new()
        }
        _ => Arch::new(),
    });
    *CHOICE
}
