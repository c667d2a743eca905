//! The gas in three planes, with each cell's values side by side in one cache line, and beside it what
//! droplets give to those cells. Only the rows near droplets are filled.

use pulp::Simd;

use super::stencils::Layout;
use crate::droplets::mesh::Mesh;
use crate::error::Result;
use crate::field::Buffer;
use crate::gas::{Scalar, State};
use crate::simd::{Lanes as Vector, Turner, prefetch_item, vectorise};

/// Of the gas: each velocity component on the lower and upper face, then temperature and vapour.
/// Of sources: see `Gift`.
pub type Packed = [f64; 8];

/// A cell takes none of a droplet's heat or vapour once it has reached the droplet's state, and its
/// whole weight if it is still half as far from it as the gas at the droplet. This keeps the sum above 0.
const LEAST_WEIGHT: f64 = 1e-9;

/// What a particle gives the gas in a step.
#[derive(Clone, Copy, Default)]
pub struct Gift {
    /// Along the grid's axes.
    pub momentum: [f64; 3],
    pub heat: f64,
    pub mass: f64,
    /// That the mass brings with it.
    pub enthalpy: f64,
}

impl Gift {
    #[inline(always)]
    pub fn packed(&self) -> Packed {
        let [first, second, third] = self.momentum;
        [first, second, third, 0.0, self.heat, self.enthalpy, 0.0, self.mass]
    }

    #[inline(always)]
    pub fn unpacked([first, second, third, _, heat, enthalpy, _, mass]: Packed) -> Self {
        Self { momentum: [first, second, third], heat, mass, enthalpy }
    }
}

/// A cell's share of a gift is its linear weight times `2 + slope × (its value − origin)`, held between 0
/// and 1. Each pair is for the temperature and the vapour. With `saturation` for the slopes, and summed over
/// the pair, the same says how far the cell is from saturation, which limits both shares.
#[derive(Clone, Copy, Default)]
pub struct Limiter {
    pub origin: [f64; 2],
    pub slope: [f64; 2],
    pub saturation: [f64; 2],
}

/// Along each axis: the places in the window of a cell and of its neighbour, and the neighbour's weight.
pub type Stencil = [(usize, usize, f64); 3];

pub struct Window {
    gas: Buffer,
    pub(super) sources: Buffer,
    /// Cells in a row and in a plane, with one ghost at each end. Rows are whole blocks of eight.
    pub(super) row: usize,
    pub(super) plane: usize,
    /// For each of the three planes and each row from −1, whether it is filled.
    pub(super) filled: [Vec<bool>; 3],
}

/// Which of the window's three planes holds the slab's plane k.
#[inline(always)]
pub(super) fn slot(k: isize) -> usize {
    (k + 3) as usize % 3
}

impl Window {
    pub fn new(mesh: Option<&Mesh>) -> Result<Self> {
        let (row, rows) = mesh.map_or((0, 0), |mesh| ((mesh.columns + 2).next_multiple_of(8), mesh.rows + 2));
        // Room to spare lets a large window lie on huge pages. What is never touched takes no memory.
        let length = 3 * row * rows * 8;
        let buffer = || Buffer::zeroed(if length > 1 << 16 { length + (1 << 19) } else { length });
        let filled = [0; 3].map(|_| vec![false; rows]);
        Ok(Self { gas: buffer()?, sources: buffer()?, row, plane: row * rows, filled })
    }

    /// Fills the rows that the droplets in the occupied rows of plane k can reach.
    pub fn fill(&mut self, mesh: &Mesh, state: &State, k: isize, occupied: &[bool]) {
        for j in (0..mesh.rows).filter(|j| occupied[*j]) {
            let [below, above] = mesh.axes[1].spans[j].neighbours.map(|next| next as usize + 1);
            for (row, k) in [j, j + 1, j + 2, below, above]
                .into_iter()
                .flat_map(|row| (k - 1..=k + 1).map(move |k| (row, k)))
            {
                if !std::mem::replace(&mut self.filled[slot(k)][row], true) {
                    vectorise!(|simd| self.fill_row(Turner::new(simd), state, row, k));
                }
            }
        }
    }

    #[inline(always)]
    fn fill_row(&mut self, turner: Turner, state: &State, row: usize, k: isize) {
        let (shape, length) = (state.velocity.0.shape(), self.row);
        let first = shape.index([-1, row as isize - 1, k]);
        let cells: &mut [Packed] = bytemuck::cast_slice_mut(&mut self.gas);
        let cells = &mut cells[slot(k) * self.plane + row * length..][..length];
        let [u, v, w] = state.velocity.components().map(|component| component.values());
        let faces = [(u, 0), (u, 1), (v, 0), (v, shape.row), (w, 0), (w, shape.plane)];
        let [a, b, c, d, e, f] = faces.map(|(values, offset)| &values[first + offset..]);
        let scalars = [&state.temperature, &state.vapour];
        let [temperature, vapour] =
            scalars.map(|scalar| scalar.field().map_or(a, |field| &field.values()[first..]));
        turner.columns_to_rows([a, b, c, d, e, f, temperature, vapour], cells);
        for (lane, scalar) in (6..).zip(scalars) {
            if let Scalar::Uniform(value) = scalar {
                cells.iter_mut().for_each(|cell| cell[lane] = *value);
            }
        }
    }

    /// Around the slab's plane k.
    pub fn layout(&self, mesh: &Mesh, k: usize) -> Layout {
        let planes = [-1, 0, 1].map(|step| slot(k as isize + step) * self.plane);
        Layout { row: self.row, planes, k: mesh.slab.start + k }
    }

    pub fn view(&mut self) -> View<'_> {
        View {
            gas: bytemuck::cast_slice(&self.gas),
            sources: bytemuck::cast_slice_mut(&mut self.sources),
            row: self.row,
        }
    }
}

pub struct View<'a> {
    gas: &'a [Packed],
    sources: &'a mut [Packed],
    pub row: usize,
}

/// Along each axis, 1 in the lanes that take anything from the neighbour. A velocity component takes
/// nothing along its own axis, since the cell has both of its faces.
const SHARED: [Packed; 3] = [
    [0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    [1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0],
    [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
];

/// 1 in the lanes of a `Gift` that the `Limiter` acts on.
const LIMITED: Packed = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
const FIRST_LIMITED: usize = 4;

#[inline(always)]
fn corners([across, up, along]: Stencil) -> [usize; 8] {
    let lines = [along.0 + up.0, along.0 + up.1, along.1 + up.0, along.1 + up.1];
    let (own, other) = (across.0, across.1);
    let [first, second, third, fourth] = lines;
    [
        first + own,
        first + other,
        second + own,
        second + other,
        third + own,
        third + other,
        fourth + own,
        fourth + other,
    ]
}

#[inline(always)]
fn between<S: Simd>(own: Vector<S>, other: Vector<S>, weight: Vector<S>) -> Vector<S> {
    (other - own).multiply_add(weight, own)
}

/// A value for the temperature in the even lanes, and one for the vapour in the odd ones.
#[inline(always)]
fn alternating<S: Simd>(simd: S, [temperature, vapour]: [f64; 2], start: usize) -> Vector<S> {
    Vector::load(
        simd,
        &[temperature, vapour, temperature, vapour, temperature, vapour, temperature, vapour],
        start,
    )
}

impl View<'_> {
    /// For a droplet in a cell of a plane, asks for the gas that the next row of droplets will read, and
    /// for the sources that this one is about to write. Three planes are too large to stay in the cache.
    #[inline(always)]
    pub fn look_ahead(&self, cell: usize, planes: [usize; 3]) {
        for plane in planes {
            prefetch_item(self.gas, plane + cell + 2 * self.row);
            prefetch_item(self.sources, plane + cell + self.row);
        }
    }

    /// As `Mesh::sample`, but for each velocity component on both faces of the cell.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, stencil: Stencil, values: &mut Packed) {
        let cells = corners(stencil);
        for part in 0..8 / Vector::<S>::COUNT {
            let start = part * Vector::<S>::COUNT;
            let mut lines = [Vector::splat(simd, 0.0); 4];
            let across = Vector::load(simd, &SHARED[0], start) * stencil[0].2;
            for line in 0..4 {
                let (own, other) = (&self.gas[cells[2 * line]], &self.gas[cells[2 * line + 1]]);
                lines[line] =
                    between(Vector::load(simd, own, start), Vector::load(simd, other, start), across);
            }
            let up = Vector::load(simd, &SHARED[1], start) * stencil[1].2;
            let along = Vector::load(simd, &SHARED[2], start) * stencil[2].2;
            between(between(lines[0], lines[1], up), between(lines[2], lines[3], up), along)
                .store(values, start);
        }
    }

    /// Shares a gift among the eight cells of a stencil. No weight is negative, and they sum to 1.
    #[inline(always)]
    pub fn deposit<S: Simd>(&mut self, simd: S, stencil: Stencil, gift: &Packed, limiter: Limiter) {
        let cells = corners(stencil);
        let (one, least) = (Vector::splat(simd, 1.0), Vector::splat(simd, LEAST_WEIGHT));
        let (across, up, along) = (one * stencil[0].2, one * stencil[1].2, one * stencil[2].2);
        let lines = [(one - up) * (one - along), up * (one - along), (one - up) * along, up * along];
        for part in 0..8 / Vector::<S>::COUNT {
            let start = part * Vector::<S>::COUNT;
            if start + Vector::<S>::COUNT <= FIRST_LIMITED {
                let gift = Vector::load(simd, gift, start);
                let sides = [gift * (one - across), gift * across];
                for corner in 0..8 {
                    let cell = &mut self.sources[cells[corner]];
                    lines[corner / 2]
                        .multiply_add(sides[corner % 2], Vector::load(simd, cell, start))
                        .store(cell, start);
                }
                continue;
            }
            let limited = Vector::load(simd, &LIMITED, start);
            let slope = alternating(simd, limiter.slope, start) * limited;
            let (warmer, wetter) = (limited * limiter.saturation[0], limited * limiter.saturation[1]);
            let base = one + one - warmer * limiter.origin[0] - wetter * limiter.origin[1];
            let origin = alternating(simd, limiter.origin, start);
            let (mut weights, mut totals) = ([one; 8], [one.zero(); 2]);
            for corner in 0..8 {
                let gas = &self.gas[cells[corner]];
                let nearness =
                    (alternating(simd, [gas[6], gas[7]], start) - origin).multiply_add(slope, one + one);
                let room = wetter.multiply_add(Vector::splat(simd, gas[7]), base);
                let nearness = nearness.minimum(warmer.multiply_add(Vector::splat(simd, gas[6]), room));
                let linear = lines[corner / 2] * if corner % 2 == 0 { one - across } else { across };
                weights[corner] = linear * nearness.maximum(least).minimum(one);
                totals[corner % 2] += weights[corner];
            }
            let unit = Vector::load(simd, gift, start) / (totals[0] + totals[1]);
            for corner in 0..8 {
                let cell = &mut self.sources[cells[corner]];
                weights[corner].multiply_add(unit, Vector::load(simd, cell, start)).store(cell, start);
            }
        }
    }
}
