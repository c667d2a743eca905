//! The state of one tracked particle.

use spray_compiler::case::OfDroplet;
use spray_compiler::ir::{GasField, Input};

use super::TILE;
use super::lanes::{Lanes, columns, vector};
use crate::base::simd::Transposer;

columns! {
    /// The unknowns of the equations of motion. Vectors are Cartesian.
    Body, Bodies {
        position: [f64; 3] => [Lanes; 3],
        velocity: [f64; 3] => [Lanes; 3],
        /// The mass of one droplet; 0 once it has vanished.
        mass: f64 => Lanes,
        temperature: f64 => Lanes,
    }
}

columns! {
    /// The gas at a droplet.
    GasAtParticle, GasAtParticles {
        velocity: [f64; 3] => [Lanes; 3],
        temperature: f64 => Lanes,
        vapour: f64 => Lanes,
    }
}

impl GasAtParticle {
    #[inline(always)]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            velocity: vector(|axis| self.velocity[axis] + factor * other.velocity[axis]),
            temperature: self.temperature + factor * other.temperature,
            vapour: self.vapour + factor * other.vapour,
        }
    }
}

columns! {
    Particle, Particles {
        body: Body => Bodies,
        id: f64 => Lanes,
        /// The time of injection.
        birth: f64 => Lanes,
        /// The number of droplets in the parcel.
        parcel_size: f64 => Lanes,
        /// The gas at the start of its last step, from which the gas's trend is extrapolated.
        seen: GasAtParticle => GasAtParticles,
    }
}

/// The names of a record's values in a checkpoint.
pub const NAMES: [&str; Particle::WIDTH] = [
    "x",
    "y",
    "z",
    "velocity_x",
    "velocity_y",
    "velocity_z",
    "mass",
    "temperature",
    "id",
    "birth",
    "parcel_size",
    "gas_velocity_x",
    "gas_velocity_y",
    "gas_velocity_z",
    "gas_temperature",
    "gas_vapour",
];

impl Particle {
    /// The values at the head of a record.
    pub const WIDTH: usize = 16;

    /// The index in a record of an input that is stored directly. Gas values are those of `seen`.
    pub fn place_of(input: Input) -> Option<usize> {
        Some(match (input, OfDroplet::of(input)) {
            (Input::Position(axis), _) => axis as usize,
            (Input::DropVelocity(axis), _) => 3 + axis as usize,
            (Input::DropMass, _) => 6,
            (Input::DropTemperature, _) => 7,
            (Input::Gas(GasField::Vapour), _) => 15,
            (_, Some(OfDroplet::Variable(index))) => Self::WIDTH + index as usize,
            _ => return None,
        })
    }

    #[inline(always)]
    pub fn read(record: &[f64]) -> Self {
        let values = &record[..Self::WIDTH];
        let three = |first: usize| [values[first], values[first + 1], values[first + 2]];
        Self {
            body: Body { position: three(0), velocity: three(3), mass: values[6], temperature: values[7] },
            id: values[8],
            birth: values[9],
            parcel_size: values[10],
            seen: GasAtParticle { velocity: three(11), temperature: values[14], vapour: values[15] },
        }
    }

    /// `self` if `is_kept`, and else `other`, without a branch.
    #[inline(always)]
    pub fn or(self, is_kept: bool, other: Self) -> Self {
        let [mut own, mut others] = [[0.0; Self::WIDTH]; 2];
        self.write(&mut own);
        other.write(&mut others);
        for n in 0..Self::WIDTH {
            own[n] = if is_kept { own[n] } else { others[n] };
        }
        Self::read(&own)
    }

    #[inline(always)]
    pub fn write(&self, record: &mut [f64]) {
        let (body, seen, values) = (self.body, self.seen, &mut record[..Self::WIDTH]);
        [values[0], values[1], values[2]] = body.position;
        [values[3], values[4], values[5]] = body.velocity;
        [values[6], values[7]] = [body.mass, body.temperature];
        [values[8], values[9], values[10]] = [self.id, self.birth, self.parcel_size];
        [values[11], values[12], values[13]] = seen.velocity;
        [values[14], values[15]] = [seen.temperature, seen.vapour];
    }
}

impl Particles {
    /// Transposes records into lanes, eight at a time. `record` is given the lane, and the lane clamped to `length − 1`.
    #[inline(always)]
    pub fn unpack<'a>(
        &mut self,
        transposer: Transposer,
        length: usize,
        mut record: impl FnMut(usize, usize) -> &'a [f64],
    ) {
        for first in (0..length.min(TILE)).step_by(8) {
            let mut halves = [[&[0.0; 8]; 8]; 2];
            let [lower, upper] = &mut halves;
            for (lane, (lower, upper)) in (first..).zip(lower.iter_mut().zip(upper)) {
                let record = record(lane, lane.min(length - 1))[..Particle::WIDTH].as_chunks().0;
                (*lower, *upper) = (&record[0], &record[1]);
            }
            let Self { body, id, birth, parcel_size, seen } = self;
            let ([x, y, z], [u, v, w], [along_x, along_y, along_z]) =
                (&mut body.position, &mut body.velocity, &mut seen.velocity);
            transposer.rows_to_columns(
                halves[0],
                &mut [x, y, z, u, v, w, &mut body.mass, &mut body.temperature],
                first,
            );
            let (temperature, vapour) = (&mut seen.temperature, &mut seen.vapour);
            transposer.rows_to_columns(
                halves[1],
                &mut [id, birth, parcel_size, along_x, along_y, along_z, temperature, vapour],
                first,
            );
        }
    }
}
