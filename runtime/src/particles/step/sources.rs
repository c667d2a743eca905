//! Adding a window's sources to the gas's source fields.

use std::marker::PhantomData;
use std::sync::Mutex;

use spray_compiler::case::{GasScalar, Mixtures};

use super::deposit::{ENTHALPY, HEAT, MASS};
use super::window::{Packed, Window, slot};
use crate::base::simd::{Transposer, vectorise};
use crate::coupling::Sources;
use crate::mesh::field::{Array, GHOSTS, Shape};
use crate::particles::mesh::{Frame, Mesh};
use crate::particles::store::lock;

const FIELDS: usize = 5;

/// With the transported scalars' fields, which come last.
const MOST_FIELDS: usize = FIELDS + Mixtures::MOST_COMPONENTS + GasScalar::MOST;

fn fields(sources: &mut Sources) -> impl Iterator<Item = &mut Array> {
    let ([first, second, third], transported) =
        (&mut sources.momentum, sources.transported.iter_mut().map(|(_, field)| field));
    [first, second, third, &mut sources.enthalpy, &mut sources.mass]
        .into_iter()
        .chain(transported)
        .map(|field| &mut **field)
}

/// The sources in the planes beyond the slab, and which planes have been written.
pub struct HaloSources {
    /// The plane below and the plane above, each with all its fields.
    planes: [Vec<f64>; 2],
    incoming: Vec<f64>,
    /// By plane from −1.
    marks: Vec<Mutex<bool>>,
}

/// The gas's sources, for threads to add to plane by plane. No plane is added to more than twice, and
/// a + b = b + a, so the order in which threads come does not matter.
pub struct SharedSources<'a> {
    fields: [*mut f64; MOST_FIELDS],
    count: usize,
    halo_sources: [*mut f64; 2],
    shape: Shape,
    marks: &'a [Mutex<bool>],
    borrowed: PhantomData<&'a mut Sources>,
}

// SAFETY: the pointers are used only in `with_plane`, under the plane's lock.
unsafe impl Sync for SharedSources<'_> {}

impl<'a> SharedSources<'a> {
    pub fn new(sources: &'a mut Sources, halo_sources: &'a mut HaloSources) -> Self {
        let (shape, count) = (sources.mass.shape(), FIELDS + sources.transported.len());
        assert!(
            halo_sources.marks.len() == shape.cells[2] as usize + 2
                && halo_sources.incoming.len() == count * shape.plane
        );
        let mut starts = fields(sources).map(|field| field.values_mut().as_mut_ptr());
        Self {
            fields: std::array::from_fn(|_| starts.next().unwrap_or_default()),
            count,
            halo_sources: halo_sources.planes.each_mut().map(|plane| plane.as_mut_ptr()),
            shape,
            marks: &halo_sources.marks,
            borrowed: PhantomData,
        }
    }

    /// `body` gets the first `FIELDS`, and then the others.
    fn with_plane(
        &self,
        k: isize,
        body: impl FnOnce([&mut [f64]; FIELDS], &mut dyn Iterator<Item = &mut [f64]>),
    ) {
        let mut mark = lock(&self.marks[(k + 1) as usize]);
        *mark = true;
        let length = self.shape.plane;
        let mut planes = (0..self.count).map(|field| {
            let start = match (0..self.shape.cells[2]).contains(&k) {
                true => self.fields[field].wrapping_add((k + GHOSTS) as usize * length),
                false => self.halo_sources[usize::from(k > 0)].wrapping_add(field * length),
            };
            // SAFETY: the plane lies within its field or the halo sources, as `new` checked, and each is taken once.
            // Both are borrowed for as long as `self` lives, and the lock keeps other threads out of this plane.
            unsafe { std::slice::from_raw_parts_mut(start, length) }
        });
        body(std::array::from_fn(|_| planes.next().unwrap_or_default()), &mut planes);
    }
}

impl Window {
    /// Adds the window's plane k to the source fields, as rates per volume, and frees its slot.
    pub fn flush(&mut self, mesh: &Mesh, sources: Option<&SharedSources>, k: isize, step: f64) {
        let is_beyond = |side, is_ghost: bool| is_ghost && mesh.grid.neighbour(side).is_none();
        let is_beyond = is_beyond(0, k < 0) || is_beyond(1, k == mesh.slab.len() as isize);
        if let Some(sources) = sources.filter(|_| !is_beyond && self.filled[slot(k)].contains(&true)) {
            sources.with_plane(k, |fields, transported| {
                vectorise!(|simd| self.flush_into(
                    Transposer::new(simd),
                    mesh,
                    fields,
                    sources.shape,
                    k,
                    step
                ));
                transported
                    .enumerate()
                    .for_each(|(index, plane)| self.flush_scalars(index, mesh, plane, k, step));
            });
        }
        self.filled[slot(k)].fill(false);
    }

    fn flush_scalars(&mut self, index: usize, mesh: &Mesh, plane: &mut [f64], k: isize, step: f64) {
        let scale = 1.0 / (step * mesh.grid.axes[2].width(mesh.grid.global(k)));
        for j in (0..mesh.rows).filter(|j| self.filled[slot(k)][j + 1]) {
            let (cells, mut first) = (slot(k) * self.plane + (j + 1) * self.row + 1, 0);
            if !mesh.is_merged(j) {
                let given = self.transported[cells * self.scalar_count + index..]
                    .iter_mut()
                    .step_by(self.scalar_count);
                let sums = &mut plane[mesh.grid.shape.interior(j as isize)];
                for ((sum, given), area) in
                    sums.iter_mut().zip(given).zip(&mesh.inverse_areas[j * mesh.columns..])
                {
                    *sum += scale * area * std::mem::take(given);
                }
                continue;
            }
            for sector in
                mesh.merged_cells[j * mesh.columns..][..mesh.columns].chunk_by(|one, other| one == other)
            {
                let columns = first..first + sector.len();
                let given = columns
                    .clone()
                    .map(|i| std::mem::take(&mut self.transported[(cells + i) * self.scalar_count + index]));
                let rate = scale * mesh.inverse_areas[j * mesh.columns + first] * given.sum::<f64>();
                plane[mesh.grid.shape.offset(0, j as isize)..][columns]
                    .iter_mut()
                    .for_each(|sum| *sum += rate);
                first += sector.len();
            }
        }
    }

    #[inline(always)]
    fn flush_into(
        &mut self,
        transposer: Transposer,
        mesh: &Mesh,
        mut fields: [&mut [f64]; FIELDS],
        shape: Shape,
        k: isize,
        step: f64,
    ) {
        let scale = 1.0 / (step * mesh.grid.axes[2].width(mesh.grid.global(k)));
        let cells: &mut [Packed] = bytemuck::cast_slice_mut(&mut self.sources);
        for j in (0..mesh.rows).filter(|j| self.filled[slot(k)][j + 1]) {
            let cells = &mut cells[slot(k) * self.plane + (j + 1) * self.row + 1..][..mesh.columns];
            let merged_cells = &mesh.merged_cells[j * mesh.columns..][..mesh.columns];
            if mesh.is_merged(j) {
                merge(mesh, cells, merged_cells);
            }
            let mut rows =
                fields.each_mut().map(|field| &mut field[shape.offset(0, j as isize)..][..mesh.columns]);
            let areas = &mesh.inverse_areas[j * mesh.columns..][..mesh.columns];
            let (blocks, rest) = cells.as_chunks_mut::<8>();
            for (first, block) in (0..).step_by(8).zip(blocks) {
                let columns = transposer.turn(&std::mem::take(block));
                let scales: [f64; 8] = std::array::from_fn(|i| scale * areas[first..][..8][i]);
                let enthalpy = std::array::from_fn(|i| columns[HEAT][i] + columns[ENTHALPY][i]);
                for (row, values) in
                    rows.iter_mut().zip([columns[0], columns[1], columns[2], enthalpy, columns[MASS]])
                {
                    let sums = &mut row[first..][..8];
                    let new: [f64; 8] = std::array::from_fn(|i| sums[i] + scales[i] * values[i]);
                    sums.copy_from_slice(&new);
                }
            }
            for (i, cell) in (mesh.columns - rest.len()..).zip(rest.iter_mut().map(std::mem::take)) {
                let values = [cell[0], cell[1], cell[2], cell[HEAT] + cell[ENTHALPY], cell[MASS]];
                rows.iter_mut().zip(values).for_each(|(row, value)| row[i] += scale * areas[i] * value);
            }
        }
    }
}

/// Gives each cell of a row the sum over its merged cell, with momentum summed as a vector.
fn merge(mesh: &Mesh, cells: &mut [Packed], merged_cells: &[u32]) {
    let turned = |cell: Packed, frame: Frame| {
        let mut turned = cell;
        turned[..3].copy_from_slice(&frame.turn([cell[0], cell[1], cell[2]]));
        turned
    };
    let mut first = 0;
    for sector in merged_cells.chunk_by(|one, other| one == other) {
        let (mut total, range) = ([0.0; 8], first..first + sector.len());
        for i in range.clone() {
            total.iter_mut().zip(turned(cells[i], mesh.frames[i])).for_each(|(total, value)| *total += value);
        }
        range.for_each(|i| cells[i] = turned(total, mesh.frames[i]));
        first += sector.len();
    }
}

impl HaloSources {
    pub fn new(mesh: Option<&Mesh>, transported: usize) -> Self {
        let (planes, length) =
            mesh.map_or((0, 0), |mesh| (mesh.slab.len(), (FIELDS + transported) * mesh.grid.shape.plane));
        Self {
            planes: [vec![0.0; length], vec![0.0; length]],
            incoming: vec![0.0; length],
            marks: (0..planes + 2).map(|_| Mutex::new(false)).collect(),
        }
    }

    /// Sends the halo planes to their owners, and marks the planes with sources. All threads must be done. Collective.
    pub fn exchange(&mut self, mesh: &Mesh, sources: &mut Sources) {
        let (grid, planes) = (&mesh.grid, mesh.slab.len() as isize);
        let take_mark = |k: isize| std::mem::take(&mut *lock(&self.marks[(k + 1) as usize]));
        (0..planes).filter(|k| take_mark(*k)).for_each(|k| sources.mark(k));
        for (side, outgoing) in self.planes.iter_mut().enumerate() {
            let (is_going, mut is_coming) = (take_mark([-1, planes][side]), [0]);
            let (to, from) = (grid.neighbour(side), grid.neighbour(1 - side));
            grid.ranks.shift(&[u8::from(is_going)], to, &mut is_coming, from);
            let is_coming = is_coming[0] == 1;
            grid.ranks.shift(
                outgoing,
                to.filter(|_| is_going),
                &mut self.incoming,
                from.filter(|_| is_coming),
            );
            if is_going {
                outgoing.fill(0.0);
            }
            if is_coming {
                let k = [planes - 1, 0][side];
                for (field, more) in fields(sources).zip(self.incoming.chunks(grid.shape.plane)) {
                    field.plane_mut(k).iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
                }
                sources.mark(k);
            }
        }
    }
}
