//! Synthetic turbulence at an inlet: frozen random Fourier modes, advected by the mean flow (Taylor's hypothesis).

use spray_compiler::case::{Domain, Formula, Inlet, Sample, Wave};

use super::surface::Surface;
use crate::base::error::Result;
use crate::mesh::grid::{Grid, Place};
use crate::physics::formulas::{Fault, ValidRange};

/// The number of partial sums. It is fixed, so that results do not depend on the SIMD width.
const LANES: usize = 16;
type Lanes = [f32; LANES];

/// The part of a cell's face that an inlet covers.
pub struct Opening {
    pub point: usize,
    pub share: f64,
    /// 0 for a ghost.
    pub area: f64,
    place: Place,
    /// Along the grid's axes.
    pub velocity: [f64; 3],
}

pub struct Synthetic {
    pub openings: Vec<Opening>,
    /// √(2k/3).
    amplitude: Surface,
    /// The modes, each with its angular frequency.
    waves: Vec<(Wave, f64)>,
    /// For each opening: the cosine and the sine of each wave's phase there.
    phases: Vec<Lanes>,
    /// The present coefficients of `phases`, for each Cartesian component.
    weights: [Vec<Lanes>; 3],
}

fn dot(left: [f64; 3], right: [f64; 3]) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}

impl Opening {
    /// Combines the samples of one cell.
    pub fn new(grid: &Grid, point: usize, samples: &[Sample], is_own: bool) -> Self {
        let total = |part: &dyn Fn(&Sample) -> f64| samples.iter().map(part).sum::<f64>();
        let area = total(&|sample| sample.area);
        let place = grid
            .place_at([0, 1, 2].map(|axis| total(&|sample| sample.area * sample.coordinates[axis]) / area));
        Self {
            point,
            share: total(&|sample| sample.share),
            area: if is_own { area } else { 0.0 },
            place,
            velocity: [0.0; 3],
        }
    }
}

impl Synthetic {
    pub fn new(domain: &Domain, inlet: &Inlet, openings: Vec<Opening>) -> Result<Option<Self>> {
        let (Some((waves, carrier)), Some([energy, _])) = (&inlet.eddies, &inlet.turbulence) else {
            return Ok(None);
        };
        let length = (2 * waves.len()).div_ceil(LANES);
        let mut phases = vec![[0.0; LANES]; length * openings.len()];
        for (opening, phases) in openings.iter().zip(phases.chunks_mut(length)) {
            let position = domain.position(opening.place.coordinates);
            for (wave, pair) in waves.iter().zip(phases.as_flattened_mut().chunks_mut(2)) {
                let (sine, cosine) = dot(wave.vector, position).sin_cos();
                pair.copy_from_slice(&[cosine as f32, sine as f32]);
            }
        }
        let places: Vec<_> = openings.iter().map(|opening| opening.place).collect();
        let amplitude =
            Formula { value: (&energy.value * (2.0 / 3.0)).sqrt(), origin: energy.origin.clone() };
        Ok(Some(Self {
            amplitude: Surface::new(amplitude, ValidRange::NotNegative, &places)?,
            waves: waves.iter().map(|wave| (*wave, dot(wave.vector, *carrier))).collect(),
            weights: [(); 3].map(|()| vec![[0.0; LANES]; length]),
            openings,
            phases,
        }))
    }

    /// Updates the fluctuations. Returns this slab's Σ u A along `axis`, and its Σ amplitude × A.
    pub fn update(&mut self, axis: usize, time: f64, pressure: f64, fault: &mut Fault) -> [f64; 2] {
        self.amplitude.update(time, pressure, fault);
        for (index, (wave, frequency)) in self.waves.iter().enumerate() {
            let (sine, cosine) = (frequency * time).sin_cos();
            for (weights, (of_cosine, of_sine)) in
                self.weights.iter_mut().zip(wave.cosine.into_iter().zip(wave.sine))
            {
                let pair = [of_cosine * cosine - of_sine * sine, of_cosine * sine + of_sine * cosine];
                weights.as_flattened_mut()[2 * index..][..2].copy_from_slice(&pair.map(|it| it as f32));
            }
        }
        let (mut totals, phases) = ([0.0; 2], self.phases.chunks(self.weights[0].len()));
        for ((opening, phases), amplitude) in self.openings.iter_mut().zip(phases).zip(&self.amplitude.values)
        {
            let component = |weights: &Vec<Lanes>| {
                let mut sums = [0.0; LANES];
                for (weights, phases) in weights.iter().zip(phases) {
                    (0..LANES).for_each(|lane| sums[lane] += weights[lane] * phases[lane]);
                }
                amplitude * f64::from(sums.into_iter().sum::<f32>())
            };
            opening.velocity = opening.place.local(self.weights.each_ref().map(component));
            totals =
                [totals[0] + opening.area * opening.velocity[axis], totals[1] + opening.area * amplitude];
        }
        totals
    }

    /// Removes the fluctuations' net flow. The totals are those of `update`, summed over all slabs.
    pub fn cancel_flow(&mut self, axis: usize, [flow, weight]: [f64; 2]) {
        for (opening, amplitude) in
            self.openings.iter_mut().zip(&self.amplitude.values).filter(|_| weight > 0.0)
        {
            opening.velocity[axis] -= amplitude * flow / weight;
        }
    }
}
