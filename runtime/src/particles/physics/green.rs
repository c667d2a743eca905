//! A droplet's self-induced disturbance: the grid's Green's function, integrated over the droplet's history.
//!
//! A source deposited a time t ago has diffused along each axis as e^(−2s) Iₙ(2s), with s = αt/Δ² and n the distance in
//! cells, and the slip has convected it away. The projection leaves only the solenoidal part of a force.

use std::f64::consts::PI;

use spray_compiler::kernel::exponentials;

use super::decay::Decay;
use crate::particles::lanes::{at_least, at_most};

/// The integral takes this many points, evenly spaced in the logarithm of time.
const POINTS: usize = 8;

/// The upper limit of the integral, in Δ²/α of the cell's widest side. The remainder is below 0.003/(αΔ).
const OLDEST: f64 = 300.0;

/// The factor on the slip for a force, whose wake reaches further than a scalar's. With it the integral has the
/// limits of Oseen's flow at small and at large Reynolds numbers, within 7 %.
const OSEEN: f64 = 0.7;

/// The grid and the flow at a droplet, along one axis.
#[derive(Clone, Copy, Debug)]
pub struct Direction {
    pub inverse_width: f64,
    /// 1 over the domain's length, which limits a source's spreading.
    pub inverse_length: f64,
    /// The distance to each end that is a Dirichlet wall; infinite for any other.
    pub distances: [f64; 2],
    /// The products of the deposition and interpolation weights, summed over cells that are 0, 1 and 2 apart.
    pub overlaps: [f64; 3],
    pub diffusivity: f64,
    pub slip: f64,
}

pub struct Neighbourhood {
    pub directions: [Direction; 3],
    /// 1 over the domain's volume. The domain's mean is no disturbance, unless there is a Dirichlet wall.
    pub inverse_volume: f64,
    /// The first axis is one cell around a cylinder's axis.
    pub is_ring: bool,
    /// The squares of the force's direction cosines; `None` for a scalar.
    pub force: Option<[f64; 3]>,
}

/// The overlaps of two sets of weights on three neighbouring cells.
pub fn overlaps(one: [f64; 3], other: [f64; 3]) -> [f64; 3] {
    let mut overlaps = [0.0; 3];
    for (first, one) in one.iter().enumerate() {
        other.iter().enumerate().for_each(|(second, other)| overlaps[first.abs_diff(second)] += one * other);
    }
    overlaps
}

impl Direction {
    #[inline(always)]
    fn is_held(&self) -> bool {
        self.distances[0].min(self.distances[1]) < f64::INFINITY
    }

    /// The square of the one-dimensional Green's function at the droplet, a time after a unit source.
    #[inline(always)]
    fn square_after(&self, time: f64) -> f64 {
        let s = self.diffusivity * time * self.inverse_width * self.inverse_width;
        // (e^(−2s) I₀)² as a fraction, to 0.5 %, and I₁/(s I₀) = 1/√(1 + s²) to 4 %. I₂ follows by recurrence.
        let own =
            [1.0 + s * (0.7766 + s * 2.2532), 1.0 + s * (5.0296 + s * (7.9144 + s * 4.0 * PI * 2.2532))];
        let (square, [none, one, two]) = (1.0 + s * s, self.overlaps);
        // The interpolated value over e^(−2s) I₀, times that root. Divisions dominate the cost, so there is only one.
        let read = (none + two) * square.sqrt() + one * s - two;
        own[0] * (read * self.inverse_width).powi(2) / (own[1] * square)
    }
}

impl Neighbourhood {
    /// The disturbance per unit of source over ρ, in s/m³: at an age, and in the steady state.
    #[inline(always)]
    pub fn resistance(&self, age: f64) -> [f64; 2] {
        let lag = if self.force.is_some() { OSEEN } else { 1.0 };
        let (mut diffusion, mut crossing, mut speed, mut longest, mut fastest) =
            (0.0, 0.0, 0.0, 0.0_f64, 0.0_f64);
        for it in self.directions.iter().filter(|it| it.inverse_width > 1.5 * it.inverse_length) {
            let rate = it.diffusivity * it.inverse_width.powi(2);
            diffusion += 2.0 * rate;
            crossing += lag * it.slip.abs() * it.inverse_width;
            speed += (lag * it.slip).powi(2);
            longest =
                longest.max(OLDEST.min((it.inverse_width / it.inverse_length).powi(2) / (4.0 * PI)) / rate);
            fastest = fastest.max(it.diffusivity);
        }
        let (unit, end) =
            (1.0 / (diffusion + crossing), longest.min(3.0 / crossing + 20.0 * fastest / speed));
        if !(unit.is_finite() && end.is_finite()) {
            return [0.0; 2];
        }
        let interval = (end / unit).ln_1p() / POINTS as f64;
        let mut growths = [0.0; POINTS];
        exponentials(
            &std::array::from_fn::<_, POINTS, _>(|point| (point as f64 + 0.5) * interval),
            &mut growths,
        );
        let (reached, per_interval) = ((age + unit) * growths[0], 1.0 / (growths[0] * growths[0] - 1.0));
        let (mut parts, mut shares) = ([0.0; POINTS], [0.0; POINTS]);
        for point in 0..POINTS {
            let middle = unit * growths[point];
            parts[point] = interval * middle * self.read_after(middle - unit, lag);
            shares[point] = at_most(at_least((reached / middle - 1.0) * per_interval, 0.0), 1.0);
        }
        [parts.iter().zip(shares).map(|(part, share)| part * share).sum(), parts.iter().sum()]
    }

    /// The Green's function at the droplet, in 1/m³, a time after a unit source.
    #[inline(always)]
    fn read_after(&self, time: f64, lag: f64) -> f64 {
        let [first, second, third] = &self.directions;
        let squares = [first.square_after(time), second.square_after(time), third.square_after(time)];
        let (mut product, mut swept, mut images, mut total, mut along) = (1.0, 0.0, [1.0; 2], 1e-300, 0.0);
        for (axis, it) in self.directions.iter().enumerate() {
            let floor = if it.is_held() { 0.0 } else { it.inverse_length * it.inverse_length };
            let sharpness = at_least(squares[axis] - floor, 0.0);
            product *= if self.is_ring && axis == 0 { at_most(floor, squares[1]) } else { floor + sharpness };
            swept += PI * (lag * it.slip * time).powi(2) * sharpness;
            // A wall's image removes a fraction e^(−h²/αt). The remainder is kept as a numerator and a denominator.
            for distance in it.distances {
                let depth = at_most(4.0 * PI * (floor + sharpness) * distance * distance, 1e3);
                let rise = depth * (1.0 + depth * (0.5 + depth * (1.0 / 6.0)));
                images = [images[0] * rise, images[1] * (1.0 + rise)];
            }
            total += sharpness;
            along += sharpness * self.force.map_or(0.0, |force| force[axis]);
        }
        let mean = if self.directions.iter().any(Direction::is_held) { 0.0 } else { self.inverse_volume };
        let left = images[0] * (total - along) / (images[1] * total);
        at_least(product.sqrt() * Decay::over(swept).exponential - mean, 0.0) * left
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scalar(weights: [f64; 3], slip: f64) -> f64 {
        let directions = [slip, 0.0, 0.0].map(|slip| Direction {
            inverse_width: 1.0,
            inverse_length: 0.0,
            distances: [f64::INFINITY; 2],
            overlaps: overlaps(weights, weights),
            diffusivity: 1.0,
            slip,
        });
        Neighbourhood { directions, inverse_volume: 0.0, is_ring: false, force: None }.resistance(0.0)[1]
    }

    #[test]
    fn it_has_the_values_of_the_cubic_lattice_and_of_a_swept_cell() {
        // Watson's integral, and its mean over the corners of a cube.
        let corner = (0.252_731 + 3.0 * 0.086_064 + 3.0 * 0.055_191 + 0.043_578) / 8.0;
        for (found, exact) in [
            (scalar([0.0, 1.0, 0.0], 0.0), 0.252_731),
            (scalar([0.5, 0.5, 0.0], 0.0), corner),
            (scalar([0.0, 1.0, 0.0], 1e4), 0.5e-4),
        ] {
            assert!((found / exact - 1.0).abs() < 0.04, "{found} for {exact}");
        }
    }
}
