//! The φ functions of exponential integrators.

use crate::particles::lanes::at_most;

/// e⁻ˣ, φ₁ = (1 − e⁻ˣ)/x and φ₂ = (1 − φ₁)/x, for x ≥ 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decay {
    pub exponential: f64,
    pub phi1: f64,
    pub phi2: f64,
}

/// 1/n! from n = 12 down to 2.
const TERMS: [f64; 11] = {
    let (mut terms, mut index) = ([0.5; 11], 10);
    while index > 0 {
        terms[index - 1] = terms[index] / (13 - index) as f64;
        index -= 1;
    }
    terms
};

impl Decay {
    /// For an infinite x.
    pub const INSTANT: Self = Self { exponential: 0.0, phi1: 0.0, phi2: 0.0 };

    /// With eˣ replaced by thirteen terms of its series. All three are then positive, fall to 0, and
    /// keep their relations exactly; nothing cancels near 0; and e⁻ˣ is within 3e-5, or 1e-10 up to x = 1.
    #[inline(always)]
    pub fn over(x: f64) -> Self {
        let x = at_most(x, 1e20);
        let mut tail = TERMS[0];
        for term in &TERMS[1..] {
            tail = tail * x + term;
        }
        let rise = 1.0 + x * tail;
        let exponential = 1.0 / (1.0 + x * rise);
        Self { exponential, phi1: rise * exponential, phi2: (rise - tail) * exponential }
    }

    /// The values at 2x.
    #[inline(always)]
    pub fn doubled(self) -> Self {
        Self {
            exponential: self.exponential * self.exponential,
            phi1: 0.5 * self.phi1 * (1.0 + self.exponential),
            phi2: 0.25 * self.phi1 * self.phi1 + 0.5 * self.phi2,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_exponential() {
        assert_eq!(Decay::over(0.0), Decay { exponential: 1.0, phi1: 1.0, phi2: 0.5 });
        for x in (-20..120).map(|power| 1.2_f64.powi(power)) {
            let phi1 = -(-x).exp_m1() / x;
            let tolerance = if x <= 1.0 { 1e-10 } else { 3e-5 };
            for decay in [Decay::over(x), Decay::over(0.5 * x).doubled()] {
                assert!((decay.exponential - (-x).exp()).abs() < tolerance, "{x}");
                assert!((decay.phi1 / phi1 - 1.0).abs() < tolerance, "{x}");
                assert!((decay.phi2 * x / (1.0 - phi1) - 1.0).abs() < tolerance, "{x}");
            }
        }
    }
}
