//! Ordering a plane's particles by cell, so that the gas that they read and write stays in the cache.

use std::ops::Range;

use crate::base::simd::{prefetch_item, vectorise};
use crate::particles::lanes::{Columns, Lanes, each_lane};
use crate::particles::mesh::{Mesh, polar};
use crate::particles::particle::Particle;
use crate::particles::store::{List, PAGE};

/// The prefetch distance, in pages.
const LOOK_AHEAD: usize = 2;

/// Where a particle is within its plane.
#[derive(Clone, Copy, Default)]
pub struct CellPosition {
    pub coordinates: [f64; 2],
    pub cell: [u32; 2],
}

impl CellPosition {
    /// Its cell, in the slab's plane k.
    #[inline(always)]
    pub fn in_plane(self, k: usize) -> [isize; 3] {
        [self.cell[0] as isize, self.cell[1] as isize, k as isize]
    }
}

#[derive(Default)]
pub struct Order {
    /// The plane's records, by merged cell.
    pub indices: Vec<u32>,
    /// By record.
    pub cell_positions: Vec<CellPosition>,
    /// By row: whether it holds any particle.
    pub occupied: Vec<bool>,
    /// By merged cell, the sum of its droplets' `gas_weight`s.
    pub gas_weights: Vec<f64>,
    /// By record, its merged cell.
    keys: Vec<u32>,
    starts: Vec<u32>,
}

/// The weight by which droplets share their cell's gas: about m^⅓, like the transfer coefficients. Any positive
/// weight would be stable.
#[inline(always)]
pub fn gas_weight(mass: f64) -> f64 {
    f64::from_bits(u64::from((mass.to_bits() >> 32) as u32 / 3 + 0x2A9F_7893) << 32)
}

impl Order {
    pub fn new(mesh: Option<&Mesh>) -> Self {
        let (cells, rows) = mesh.map_or((0, 0), |mesh| (mesh.merged_cells.len(), mesh.rows));
        Self {
            occupied: vec![false; rows],
            gas_weights: vec![0.0; cells],
            starts: vec![0; cells],
            ..Self::default()
        }
    }

    pub fn sort(&mut self, mesh: Option<&Mesh>, list: &List) {
        self.sort_and_visit(mesh, list, |_| {});
    }

    /// Where there is a grid, `visit` is given each particle in the list's order, while its record is in the cache.
    pub fn sort_and_visit(&mut self, mesh: Option<&Mesh>, list: &List, mut visit: impl FnMut(Particle)) {
        self.indices.resize(list.len(), 0);
        self.cell_positions.resize(list.len(), CellPosition::default());
        let Some(mesh) = mesh else {
            return self.indices.iter_mut().zip(0..).for_each(|(slot, index)| *slot = index);
        };
        for j in (0..mesh.rows).filter(|j| std::mem::take(&mut self.occupied[*j])) {
            self.gas_weights[j * mesh.columns..][..mesh.columns].fill(0.0);
            self.starts[j * mesh.columns..][..mesh.columns].fill(0);
        }
        self.keys.resize(list.len(), 0);
        vectorise!(self.count(mesh, list, &mut visit));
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

    /// Gives `visit` each merged cell of the rows that hold any particle, and its part of `indices`.
    #[inline(always)]
    pub fn visit_cells(&self, mesh: &Mesh, mut visit: impl FnMut(usize, Range<usize>)) {
        let mut start = 0;
        for j in (0..mesh.rows).filter(|j| self.occupied[*j]) {
            for (cell, end) in (j * mesh.columns..).zip(&self.starts[j * mesh.columns..][..mesh.columns]) {
                visit(cell, std::mem::replace(&mut start, *end as usize)..*end as usize);
            }
        }
    }

    #[inline(always)]
    fn count(&mut self, mesh: &Mesh, list: &List, visit: &mut impl FnMut(Particle)) {
        let [mut first, mut second, mut weights] = <[Lanes; 3]>::ZERO;
        let (starts, sums, occupied) =
            (&mut self.starts[..], &mut self.gas_weights[..], &mut self.occupied[..]);
        let (merged, columns, width) = (&mesh.merged_cells[..], mesh.columns, list.width());
        for (page, (cell_positions, keys)) in
            self.cell_positions.chunks_mut(PAGE).zip(self.keys.chunks_mut(PAGE)).enumerate()
        {
            let (length, coming) = (cell_positions.len().min(PAGE), list.page(page + LOOK_AHEAD));
            for (lane, record) in (0..length).zip(list.page(page).chunks_exact(width)) {
                let particle = Particle::read(record);
                [first[lane], second[lane], _] = particle.body.position;
                weights[lane] = particle.parcel_size * gas_weight(particle.body.mass);
                visit(particle);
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
                if !coming.is_empty() {
                    prefetch_item(coming, lane * width);
                    prefetch_item(coming, lane * width + 8);
                    if width > Particle::WIDTH {
                        prefetch_item(coming, lane * width + 16);
                    }
                }
                let (i, j) = (mesh.axes[0].cell_of(first[lane]), mesh.axes[1].cell_of(second[lane]));
                cell_positions[lane] =
                    CellPosition { coordinates: [first[lane], second[lane]], cell: [i as u32, j as u32] };
                let key = merged[j * columns + i];
                keys[lane] = key;
                occupied[j] = true;
                starts[key as usize] += 1;
                sums[key as usize] += weights[lane];
            }
        }
    }
}
