//! Ordering a plane's particles by cell, so that the gas that they read and write stays in the cache.

use crate::droplets::TILE;
use crate::droplets::lanes::{Columns, Lanes, each_lane};
use crate::droplets::mesh::{Mesh, polar};
use crate::droplets::particle::Particle;
use crate::droplets::store::List;
use crate::simd::vectorise;

/// Records are asked for from memory this far ahead of their use.
const LOOK_AHEAD: usize = 48;

/// Where a particle is within its plane.
#[derive(Clone, Copy, Default)]
pub struct Seat {
    pub coordinates: [f64; 2],
    pub cell: [u32; 2],
}

#[derive(Default)]
pub struct Order {
    /// The plane's records, by merged cell.
    pub indices: Vec<u32>,
    /// By record.
    pub seats: Vec<Seat>,
    /// By row: whether it holds any particle.
    pub occupied: Vec<bool>,
    /// By merged cell, the sum of its droplets' `claim`s.
    pub claims: Vec<f64>,
    keys: Vec<u32>,
    starts: Vec<u32>,
}

/// A droplet's claim on its cell's gas. Any positive number would be safe; this one, about the cube root
/// of the mass, goes like the droplet's pull.
#[inline(always)]
pub fn claim(mass: f64) -> f64 {
    f64::from_bits(mass.to_bits() / 3 + 0x2A9F_7893_0000_0000)
}

impl Order {
    pub fn new(mesh: Option<&Mesh>) -> Self {
        let (cells, rows) = mesh.map_or((0, 0), |mesh| (mesh.leaders.len(), mesh.rows));
        Self {
            occupied: vec![false; rows],
            claims: vec![0.0; cells],
            starts: vec![0; cells],
            ..Self::default()
        }
    }

    pub fn sort(&mut self, mesh: Option<&Mesh>, list: &List) {
        self.indices.resize(list.len(), 0);
        self.seats.resize(list.len(), Seat::default());
        let Some(mesh) = mesh else {
            return self.indices.iter_mut().zip(0..).for_each(|(slot, index)| *slot = index);
        };
        for j in (0..mesh.rows).filter(|j| std::mem::take(&mut self.occupied[*j])) {
            self.claims[j * mesh.columns..][..mesh.columns].fill(0.0);
            self.starts[j * mesh.columns..][..mesh.columns].fill(0);
        }
        self.keys.resize(list.len(), 0);
        vectorise!(self.count(mesh, list));
        let mut total = 0;
        for j in (0..mesh.rows).filter(|j| self.occupied[*j]) {
            for start in &mut self.starts[j * mesh.columns..][..mesh.columns] {
                total += std::mem::replace(start, total);
            }
        }
        for (key, index) in self.keys.iter().zip(0..) {
            let start = &mut self.starts[*key as usize];
            self.indices[*start as usize] = index;
            *start += 1;
        }
    }

    #[inline(always)]
    fn count(&mut self, mesh: &Mesh, list: &List) {
        let [mut first, mut second, mut claims] = <[Lanes; 3]>::ZERO;
        for (tile, (seats, keys)) in self.seats.chunks_mut(TILE).zip(self.keys.chunks_mut(TILE)).enumerate() {
            let length = seats.len().min(TILE);
            for lane in 0..length {
                list.prefetch(tile * TILE + lane + LOOK_AHEAD);
                let particle = Particle::read(list.record(tile * TILE + lane));
                [first[lane], second[lane], _] = particle.body.position;
                claims[lane] = particle.parcel_size * claim(particle.body.mass);
            }
            if mesh.is_cylinder {
                each_lane(
                    length,
                    #[inline(always)]
                    |lane| {
                        let position = [first[lane], second[lane], 0.0];
                        (first[lane], second[lane]) = (polar::angle(position), polar::radius(position));
                    },
                );
            }
            for lane in 0..length {
                let (i, j) = (mesh.axes[0].cell_of(first[lane]), mesh.axes[1].cell_of(second[lane]));
                seats[lane] = Seat { coordinates: [first[lane], second[lane]], cell: [i as u32, j as u32] };
                let key = mesh.leaders[j * mesh.columns + i];
                keys[lane] = key;
                self.occupied[j] = true;
                self.starts[key as usize] += 1;
                self.claims[key as usize] += claims[lane];
            }
        }
    }
}
