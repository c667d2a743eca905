//! Random transverse waves, after Kraichnan (1970).
//!
//! Their spectrum is E ∝ k⁴ exp(−2k²/k₀²), whose longitudinal integral scale is √(2π)/k₀.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::{Domain, Geometry};
use crate::random::gaussians;

const WAVES: usize = 192;
/// Stratified sampling: the wavenumbers are every n-th of a sorted sample, so they follow the spectrum closely.
const STRATA: usize = 16;
const BALANCING_ROUNDS: usize = 400;

/// u = Σ cosine × cos(k·x) + sine × sin(k·x).
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    pub vector: [f64; 3],
    pub cosine: [f64; 3],
    pub sine: [f64; 3],
}

impl Wave {
    fn variance(&self, axis: usize) -> f64 {
        0.5 * (self.cosine[axis].powi(2) + self.sine[axis].powi(2))
    }
}

/// The fundamental wavenumber of each Cartesian axis: infinite if nothing varies along it, and 0 if any wave fits.
fn fundamentals(domain: Option<&Domain>) -> [f64; 3] {
    [0, 1, 2].map(|index| {
        let axis = domain.filter(|it| it.geometry == Geometry::Box || index == 2).map(|it| &it.axes[index]);
        match axis.filter(|axis| axis.ends.is_none()) {
            Some(axis) if axis.cells() == 1 => f64::INFINITY,
            Some(axis) => TAU / axis.length(),
            None => 0.0,
        }
    })
}

fn dot(first: [f64; 3], second: [f64; 3]) -> f64 {
    first.into_iter().zip(second).map(|(a, b)| a * b).sum()
}

/// The nearest nonzero wave vector that fits the periods.
fn fitted(vector: [f64; 3], fundamentals: [f64; 3]) -> [f64; 3] {
    let mut fitted = [0, 1, 2].map(|axis| match fundamentals[axis] {
        0.0 => vector[axis],
        f64::INFINITY => 0.0,
        step => (vector[axis] / step).round() * step,
    });
    let share = |axis: &usize| vector[*axis].abs() / fundamentals[*axis];
    let nearest = (0..3).max_by(|first, second| share(first).total_cmp(&share(second))).unwrap_or(0);
    if fitted == [0.0; 3] && fundamentals[nearest].is_finite() {
        fitted[nearest] = fundamentals[nearest];
    }
    // Opposite vectors are one wave.
    let sign = fitted.iter().find(|part| **part != 0.0).map_or(1.0, |part| part.signum());
    fitted.map(|part| sign * part + 0.0)
}

/// Each component has a variance of 1. `None` if the waves that fit can't give it that.
pub(crate) fn waves(length: f64, domain: Option<&Domain>, seed: u64) -> Option<Vec<Wave>> {
    let fundamentals = fundamentals(domain);
    let mut gaussian = gaussians(seed);
    // 2k/k₀ follows the χ distribution with five degrees of freedom.
    let mut draw = || (0..5).map(|_| gaussian().powi(2)).sum::<f64>().sqrt() * 0.5 * TAU.sqrt() / length;
    let mut wavenumbers: Vec<f64> = (0..WAVES * STRATA).map(|_| draw()).collect();
    wavenumbers.sort_by(f64::total_cmp);
    let mut waves: BTreeMap<[u64; 3], Wave> = BTreeMap::new();
    for wavenumber in wavenumbers.into_iter().skip(STRATA / 2).step_by(STRATA) {
        let direction = fundamentals.map(|step| if step.is_finite() { gaussian() } else { 0.0 });
        let size = wavenumber / dot(direction, direction).sqrt();
        let vector = fitted(direction.map(|part| size * part), fundamentals);
        let wave = waves.entry(vector.map(f64::to_bits)).or_insert(Wave {
            vector,
            cosine: [0.0; 3],
            sine: [0.0; 3],
        });
        for amplitude in [&mut wave.cosine, &mut wave.sine] {
            let drawn = [(); 3].map(|()| gaussian());
            let along = dot(drawn, vector) / dot(vector, vector);
            (0..3).for_each(|axis| amplitude[axis] += drawn[axis] - along * vector[axis]);
        }
    }
    let mut waves: Vec<Wave> = waves.into_values().collect();
    let variances =
        |waves: &[Wave]| [0, 1, 2].map(|axis| waves.iter().map(|it| it.variance(axis)).sum::<f64>());
    // Each amplitude vector is scaled as a whole, so that it stays transverse.
    for _ in 0..BALANCING_ROUNDS {
        let errors = variances(&waves).map(f64::ln);
        for amplitude in waves.iter_mut().flat_map(|wave| [&mut wave.cosine, &mut wave.sine]) {
            let squares = amplitude.map(|part| part * part);
            let factor = (-0.5 * dot(squares, errors) / dot(squares, [1.0; 3])).exp();
            *amplitude = amplitude.map(|part| factor * part);
        }
    }
    variances(&waves).iter().all(|variance| (variance - 1.0).abs() < 1e-3).then_some(waves)
}
