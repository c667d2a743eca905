//! Polar coordinates, without branches or library calls, so that loops over them are vectorised.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

/// The transformation between Cartesian components and those along the grid's axes. In a cylinder, whose axes
/// are θ, r, z, it is a reflection, and so its own inverse.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame(pub [f64; 3]);

impl Frame {
    pub const CARTESIAN: Self = Self([1.0, 0.0, 1.0]);

    #[inline(always)]
    pub fn polar(cosine: f64, sine: f64) -> Self {
        Self([-sine, cosine, sine])
    }

    /// At a point in a cylinder, whose radius is given. On the axis θ is 0.
    #[inline(always)]
    pub fn at([x, y, _]: [f64; 3], radius: f64) -> Self {
        let inverse = 1.0 / radius;
        if radius > 0.0 { Self::polar(x * inverse, y * inverse) } else { Self::polar(1.0, 0.0) }
    }

    #[inline(always)]
    pub fn turn(self, [first, second, third]: [f64; 3]) -> [f64; 3] {
        let [upper, cross, lower] = self.0;
        [upper * first + cross * second, cross * first + lower * second, third]
    }
}

#[inline(always)]
pub fn radius([x, y, _]: [f64; 3]) -> f64 {
    (x * x + y * y).sqrt()
}

/// θ in [0, 2π], to 1e-15.
#[inline(always)]
pub fn angle([x, y, _]: [f64; 3]) -> f64 {
    let is_steep = y.abs() > x.abs();
    let (small, large) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    // Beyond π/8, measure from the diagonal.
    let is_diagonal = small > 0.414_213_562_373_095 * large;
    let (rise, run) = if is_diagonal { (small - large, small + large) } else { (small, large) };
    let tangent = if run > 0.0 { rise / run } else { 0.0 };
    // Gauss's continued fraction, atan t = t/(1 + t²/(3 + 4t²/(5 + …))), as one quotient.
    let square = tangent * tangent;
    let (mut numerator, mut denominator) = (23.0, 1.0);
    for level in [11.0, 10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0] {
        let next = (2.0 * level - 1.0) * numerator + level * level * square * denominator;
        (numerator, denominator) = (next, numerator);
    }
    let octant = tangent * denominator / numerator + if is_diagonal { FRAC_PI_4 } else { 0.0 };
    let quadrant = if is_steep { FRAC_PI_2 - octant } else { octant };
    let half = if x < 0.0 { PI - quadrant } else { quadrant };
    if y < 0.0 { TAU - half } else { half }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_angle_is_the_library_s() {
        for step in 0..10_000 {
            let (sine, cosine) = (f64::from(step) * TAU / 10_000.0).sin_cos();
            let exact = sine.atan2(cosine).rem_euclid(TAU);
            assert!((angle([3e-4 * cosine, 3e-4 * sine, 0.0]) - exact).abs() < 2e-15, "{exact}");
        }
        assert_eq!(angle([0.0; 3]), 0.0);
    }
}
