//! A cache of three planes of the gas and of its sources, with each cell's values in one cache line. Only the
//! rows near droplets are filled.

use pulp::Simd;

use super::corners::Cells;
use super::stencils::Layout;
use crate::base::error::Result;
use crate::base::simd::{Lanes as Vector, Transposer, prefetch, vectorise};
use crate::mesh::field::Buffer;
use crate::particles::mesh::Mesh;
use crate::physics::state::{Scalar, State};

/// For the gas: each velocity component on the lower and upper face, then T and Y. For the sources, see `deposit`.
pub type Packed = [f64; 8];

pub struct Window {
    pub(super) gas: Buffer,
    pub(super) sources: Buffer,
    /// The sources of the gas's transported scalars, this many for each cell.
    pub(super) transported: Vec<f64>,
    pub(super) scalar_count: usize,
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
    pub fn new(mesh: Option<&Mesh>, scalar_count: usize) -> Result<Self> {
        let (row, rows) = mesh.map_or((0, 0), |mesh| ((mesh.columns + 2).next_multiple_of(8), mesh.rows + 2));
        // Room to spare lets a large window lie on huge pages. What is never touched takes no memory.
        let length = 3 * row * rows * 8;
        let buffer = || Buffer::zeroed(if length > 1 << 16 { length + (1 << 19) } else { length });
        let filled = [0; 3].map(|_| vec![false; rows]);
        let transported = vec![0.0; 3 * row * rows * scalar_count];
        Ok(Self {
            gas: buffer()?,
            sources: buffer()?,
            transported,
            scalar_count,
            row,
            plane: row * rows,
            filled,
        })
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
                    vectorise!(|simd| self.fill_row(Transposer::new(simd), state, row, k));
                }
            }
        }
    }

    #[inline(always)]
    fn fill_row(&mut self, transposer: Transposer, state: &State, row: usize, k: isize) {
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
        transposer.columns_to_rows([a, b, c, d, e, f, temperature, vapour], cells);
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

    /// The offsets that `look_ahead` prefetches: from a cell's gas to the gas that the next row of droplets
    /// reads, and to the sources that this row writes. Three planes are too large to stay in the cache.
    pub fn offsets(&self, layout: Layout) -> [isize; 6] {
        let to_sources = (self.sources.as_ptr().addr().wrapping_sub(self.gas.as_ptr().addr()) as isize) / 8;
        std::array::from_fn(|index| {
            let rise = layout.planes[index / 2] as isize - layout.planes[1] as isize;
            let row = self.row as isize;
            if index % 2 == 0 { 8 * (rise + 2 * row) } else { 8 * (rise + row) + to_sources }
        })
    }
}

#[inline(always)]
pub fn look_ahead(gas: &Packed, offsets: [isize; 6]) {
    offsets.into_iter().for_each(|offset| prefetch(gas.as_ptr().wrapping_offset(offset)));
}

/// Along each axis, 1 for the values that are interpolated from the neighbour. A velocity component is not
/// along its own axis, since the cell holds both faces.
const SHARED: [Packed; 3] = [
    [0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    [1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0],
    [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
];

#[inline(always)]
fn between<S: Simd>(own: Vector<S>, other: Vector<S>, weight: Vector<S>) -> Vector<S> {
    (other - own).multiply_add(weight, own)
}

/// As `Mesh::sample`, but for each velocity component on both faces of the cell. `weights` are the neighbours'.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, gas: &Cells<&[f64]>, lane: usize, weights: [f64; 3], values: &mut Packed) {
    for start in (0..8).step_by(Vector::<S>::COUNT) {
        let mut lines = [Vector::splat(simd, 0.0); 4];
        let across = Vector::load(simd, &SHARED[0], start) * weights[0];
        for (index, line) in lines.iter_mut().enumerate() {
            let (own, other) = (gas.get(2 * index, lane), gas.get(2 * index + 1, lane));
            *line = between(Vector::load(simd, own, start), Vector::load(simd, other, start), across);
        }
        let up = Vector::load(simd, &SHARED[1], start) * weights[1];
        let along = Vector::load(simd, &SHARED[2], start) * weights[2];
        between(between(lines[0], lines[1], up), between(lines[2], lines[3], up), along).store(values, start);
    }
}
