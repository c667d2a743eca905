//! The terms of the gas's equations, each for one plane.

pub mod advection;
pub mod diffusion;
pub mod divergence;
pub mod gradient;
pub mod laplacian;
pub mod momentum;
pub mod stress;

use pulp::Simd;

use crate::base::simd::Lanes;

/// The weighted sum of two values.
#[inline(always)]
fn mix<S: Simd>(values: [Lanes<S>; 2], shares: [Lanes<S>; 2]) -> Lanes<S> {
    values[0].multiply_add(shares[0], values[1] * shares[1])
}
