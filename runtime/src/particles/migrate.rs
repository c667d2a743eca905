//! Migration of particles between planes and ranks.

use super::mesh::Mesh;
use super::store::{List, Store};

/// Records are sent this many at a time, so that the buffers stay small.
const BATCH: usize = 4096;

impl Store {
    /// Adds a particle within the domain. If it is another rank's, `MigrationBuffer::deliver` takes it there.
    #[inline]
    pub fn insert(&mut self, mesh: Option<&Mesh>, record: &[f64]) {
        let Some(mesh) = mesh else { return self.push(0).copy_from_slice(record) };
        let (plane, slab) = (mesh.axes[2].cell_of(record[2]), &mesh.slab);
        if slab.contains(&plane) {
            return self.push(plane - slab.start).copy_from_slice(record);
        }
        let (axis, planes) = (&mesh.grid.axes[2], mesh.grid.axes[2].cells());
        let is_above = match axis.is_periodic() {
            true => (plane + planes - slab.end) % planes < (slab.start + planes - plane) % planes,
            false => plane >= slab.end,
        };
        self.leaving[usize::from(is_above)].push(&self.pool).copy_from_slice(record);
    }

    /// Inserts the particles that have left their blocks.
    pub fn gather_strays(&mut self, mesh: Option<&Mesh>) {
        for index in 0..self.blocks.len() {
            let mut strays = std::mem::replace(&mut self.blocks[index].strays, List::new(self.width));
            strays.records().for_each(|record| self.insert(mesh, record));
            strays.clear(&self.pool);
            self.blocks[index].strays = strays;
        }
    }
}

/// The buffers for particles on their way between ranks.
#[derive(Default)]
pub struct MigrationBuffer {
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
}

impl MigrationBuffer {
    /// Passes particles from neighbour to neighbour until each is with its owner. Collective.
    pub fn deliver(&mut self, store: &mut Store, mesh: Option<&Mesh>) {
        let Some(mesh) = mesh.filter(|mesh| mesh.grid.ranks.count() > 1) else { return };
        loop {
            self.pass(store, mesh, 0);
            self.pass(store, mesh, 1);
            let mut under_way = [store.leaving.iter().map(List::len).sum::<usize>() as f64];
            mesh.grid.ranks.maximum(&mut under_way);
            if under_way[0] == 0.0 {
                return;
            }
        }
    }

    fn pass(&mut self, store: &mut Store, mesh: &Mesh, side: usize) {
        let (grid, width) = (&mesh.grid, store.width);
        let (to, from) = (grid.neighbour(side), grid.neighbour(1 - side));
        // `strays` is empty between steps, so it serves as a spare list.
        let mut leaving = std::mem::replace(&mut store.blocks[0].strays, List::new(width));
        std::mem::swap(&mut leaving, &mut store.leaving[side]);
        let mut arriving = [0];
        grid.ranks.shift(&[leaving.len() as u64], to, &mut arriving, from);
        let arriving = arriving[0] as usize;
        for first in (0..leaving.len().max(arriving)).step_by(BATCH) {
            self.outgoing.clear();
            for index in first..leaving.len().min(first + BATCH) {
                self.outgoing.extend_from_slice(leaving.record(index));
            }
            self.incoming.resize(arriving.saturating_sub(first).min(BATCH) * width, 0.0);
            let (to, from) = (to.filter(|_| first < leaving.len()), from.filter(|_| first < arriving));
            grid.ranks.shift(&self.outgoing, to, &mut self.incoming, from);
            self.incoming.chunks(width).for_each(|record| store.insert(Some(mesh), record));
        }
        leaving.clear(&store.pool);
        store.blocks[0].strays = leaving;
    }
}
