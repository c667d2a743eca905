//! `random_field`: a sum of random transverse waves, after Kraichnan (1970).
//!
//! Its spectrum is E ∝ k⁴ exp(−2k²/k₀²), whose longitudinal integral scale is √(2π)/k₀.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::Call;
use crate::case::{Domain, Geometry};
use crate::check::Checker;
use crate::check::fit::amount;
use crate::check::value::Value;
use crate::ir::{Cartesian, Expression, Input};
use crate::random::{gaussians, mix};
use crate::report::{Fallible, error};
use crate::schema::{Bound, Sight};
use crate::units::Dimension;

const WAVES: usize = 192;
/// The wavenumbers are every so many of a sorted sample, so that they follow the spectrum closely.
const STRATA: usize = 16;
const BALANCING_ROUNDS: usize = 400;
/// Across the integral scale. With fewer, the grid would alias the spectrum's tail.
const FEWEST_CELLS: f64 = 2.0;

/// u = Σ cosine × cos(k·x) + sine × sin(k·x).
#[derive(Clone, Copy)]
struct Wave {
    vector: [f64; 3],
    cosine: [f64; 3],
    sine: [f64; 3],
}

impl Wave {
    fn variance(&self, axis: usize) -> f64 {
        0.5 * (self.cosine[axis].powi(2) + self.sine[axis].powi(2))
    }
}

/// By Cartesian axis: the wavenumber of the period. It is infinite if nothing varies along the axis, and 0 if any wave fits.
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

/// The nearest wave that fits the periods and is not uniform.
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
fn waves(length: f64, fundamentals: [f64; 3], seed: u64) -> Option<Vec<Wave>> {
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
    // Each part of a wave is scaled as a whole, so that it stays transverse.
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

impl Checker<'_> {
    pub(super) fn random_field(&mut self, call: Call) -> Fallible<Value> {
        let ([], [speed, length, number]) = self.labelled(call, ["speed", "length", "seed"])?;
        let (Some(speed), Some(length)) = (speed, length) else {
            return self.fail(call.misuse(call.span, "`random_field` needs `speed:` and `length:`".into()));
        };
        let span = length.span;
        let speed = self.constant_of(&speed, Dimension::SPEED, Bound::NotNegative, "`speed:`");
        let length = self.constant_of(&length, Dimension::LENGTH, Bound::Positive, "`length:`");
        let number = number.map(|it| self.constant_of(&it, Dimension::NONE, Bound::NotNegative, "`seed:`"));
        let (speed, length, number) = (speed?, length?, number.transpose()?.unwrap_or(0.0));
        let Some(setting) = self.domain_and_seed.clone() else {
            let report = error(
                call.span,
                "`random_field` follows from the domain, so it can't help to define that or its faces",
            );
            return self.fail(report.help("use it in `initial`, `forcing`, an injector or a law"));
        };
        let (domain, seed) = setting?;
        let axes = domain.iter().flat_map(|it| &it.axes[usize::from(it.geometry == Geometry::Cylinder)..]);
        let widths = axes.filter(|axis| axis.cells() > 1).map(|axis| axis.length() / axis.cells() as f64);
        let least = FEWEST_CELLS * widths.fold(0.0, f64::max);
        if length < least * (1.0 - 1e-9) {
            let help = format!("make it {} or more, or the grid finer", amount(least, Dimension::LENGTH));
            return self.fail(error(span, "the cells are too wide for eddies of this `length`").help(help));
        }
        let Some(waves) = waves(length, fundamentals(domain.as_deref()), mix(seed) ^ number.to_bits()) else {
            let report = error(call.span, "too few waves fit this domain for a field without divergence");
            return self.fail(report.help("give two axes more than one cell, or shorten `length`"));
        };
        let mut field = [0.0; 3].map(Expression::constant);
        for Wave { vector, cosine, sine } in waves {
            let terms =
                Cartesian::ALL.map(|axis| vector[axis as usize] * Expression::input(Input::Position(axis)));
            let phase = terms.into_iter().fold(Expression::constant(0.0), |sum, term| sum + term);
            for (axis, sum) in field.iter_mut().enumerate() {
                let (size, lag) = (cosine[axis].hypot(sine[axis]), sine[axis].atan2(cosine[axis]));
                *sum = &*sum + speed * size * (&phase - lag).cos();
            }
        }
        self.spend(3 * field[0].size(), call.span)?;
        Ok(Value::vector(field, Dimension::SPEED, Sight::PLACE))
    }
}
