//! Counter-based random numbers: a function of their keys, and so independent of threads and ranks.

use std::f64::consts::TAU;

/// The finaliser of Steele, Lea and Flood's SplitMix64.
#[inline]
pub fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

/// Strictly between 0 and 1.
#[inline]
pub fn uniform(bits: u64) -> f64 {
    ((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
}

/// Draws from the standard normal distribution, by Box and Muller's transform.
pub fn gaussians(seed: u64) -> impl FnMut() -> f64 {
    let mut state = mix(seed);
    move || {
        let [size, turn] = [(); 2].map(|()| {
            state = mix(state);
            uniform(state)
        });
        (-2.0 * size.ln()).sqrt() * (TAU * turn).cos()
    }
}
