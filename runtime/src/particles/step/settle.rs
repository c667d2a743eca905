//! The deferred part of stiff mist's heat and mass transfer, which follows the gas's step.
//!
//! Such mist keeps its gas saturated and at the droplets' temperature. With no deferred part, the heat and vapour that
//! the gas then transports into a cell would remain until the next step, and could supersaturate it.

use std::ops::Range;

use super::{Plane, Step, Surroundings, Worker};
use crate::base::error::Result;
use crate::coupling::CellSource;
use crate::particles::particle::Particle;
use crate::particles::step::tally::Tally;
use crate::particles::store::{Block, List};

/// Where Δt > 3τ_g, this fraction of the heat and mass transfer is deferred.
pub const SETTLING: f64 = 0.1;

impl Worker {
    /// Nothing moves, so the particles are updated in place. `planes` are global indices.
    pub fn settle(&mut self, step: &Step, block: &mut Block, planes: &Range<usize>) -> Result<Tally> {
        let mut tally = Tally::default();
        let Surroundings::Grid(mesh, _) = step.surroundings else { return Ok(tally) };
        let Block { first, planes: lists, waiting, strays, cell_sources, .. } = block;
        cell_sources.clear();
        for ((list, spare), k) in lists.iter_mut().zip(waiting).zip(*first..) {
            if list.is_empty() || !planes.contains(&(mesh.slab.start + k)) {
                continue;
            }
            let plane = &mut Plane {
                k,
                list,
                next: 0,
                first: *first,
                planes: &mut [],
                strays,
                tally: &mut tally,
                cell_sources,
            };
            self.advance_plane(step, plane)?;
            (k as isize - 1..=k as isize + 1).for_each(|k| self.window.flush(mesh, None, k, step.length));
            let mut has_vanished = false;
            for (index, body) in self.settled.drain(..) {
                let record = list.record_mut(index as usize);
                Particle { body, ..Particle::read(record) }.write(record);
                has_vanished |= body.mass <= 0.0;
            }
            if has_vanished {
                remove_vanished(list, spare, step);
            }
        }
        Ok(tally)
    }

    pub(super) fn settle_dense_mist(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        self.dense_mist.settle(step.conditions)?;
        for cell in &self.dense_mist.cells {
            let position = self.order.cell_positions[self.dense_records[cell.members.start] as usize];
            let (given, dry_enthalpy) =
                (cell.received, self.dense_mist.members[cell.members.start].dry_energy());
            plane.cell_sources.push(CellSource {
                cell: position.in_plane(plane.k),
                mass: given.mass,
                enthalpy: given.enthalpy,
                dry_enthalpy,
            });
            plane.tally.budget.evaporated.add(1.0, given);
        }
        for (member, index) in self.dense_mist.members.iter().zip(&self.dense_records) {
            plane.tally.budget.created += member.parcel_size * member.created;
            self.settled.push((*index, member.segment.body));
        }
        Ok(())
    }
}

fn remove_vanished(list: &mut List, spare: &mut List, step: &Step) {
    std::mem::swap(list, spare);
    for record in spare.records().filter(|record| Particle::read(record).body.mass > 0.0) {
        list.push(step.pool).copy_from_slice(record);
    }
    spare.clear(step.pool);
}
