//! Deterministic collisions of single droplets. Contacts are rare, so every rank gets all, and applies them in time order.

use std::collections::HashSet;

use super::Substep;
use super::contacts::{CONTACT, ContactSearch};
use super::outcome::{Outcome, OutcomeLaw, Outcomes, leads, shares};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::particles::TILE;
use crate::particles::lanes::vector;
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::laws::Laws;
use crate::particles::step::tally::Tally;
use crate::particles::store::Store;

pub struct PathCollisions {
    pub search: ContactSearch,
    /// The records of both droplets of each contact.
    records: Vec<f64>,
    /// The ids of `drop` and `other`, the share of the step, the contact's index, and the side that is `drop`.
    order: Vec<([u64; 2], f64, usize, usize)>,
    changed: HashSet<u64>,
    /// This rank's planes and indices of the droplets that have changed.
    vacated: Vec<[usize; 2]>,
    outcomes: Outcomes,
}

impl PathCollisions {
    /// `paths` are the laws, and `Step::path_start`.
    pub fn new(
        mesh: Option<&Mesh>,
        store: &Store,
        paths: (&Laws, usize),
        law: &OutcomeLaw,
        ranks: Ranks,
    ) -> Result<Self> {
        Ok(Self {
            search: ContactSearch::new(mesh, store, paths, ranks)?,
            records: Vec::new(),
            order: Vec::new(),
            changed: HashSet::new(),
            vacated: Vec::new(),
            outcomes: law.outcomes(),
        })
    }

    /// Fetches the contacts' records, removes the duplicates that several layers found, and sorts by time. Collective.
    fn order_contacts(&mut self, substep: &Substep, store: &Store, ranks: Ranks) {
        let (contacts, width) = (self.search.mail.incoming.as_chunks::<CONTACT>().0, store.width);
        self.records.clear();
        self.records.resize(2 * width * contacts.len(), 0.0);
        for (side, record) in
            contacts.iter().flat_map(|it| it[1..].chunks(8)).zip(self.records.chunks_mut(width))
        {
            local_index(substep, side)
                .inspect(|[k, index]| record.copy_from_slice(store.plane(*k).record(*index)));
        }
        ranks.sum(&mut self.records);
        self.order.clear();
        for (index, (contact, records)) in contacts.iter().zip(self.records.chunks(2 * width)).enumerate() {
            let two = [0, width].map(|start| Particle::read(&records[start..]));
            let first = usize::from(!leads(two.map(|it| (it.body.mass, it.id))));
            if two.iter().all(|particle| particle.birth <= substep.after(contact[0])) {
                self.order.push(([two[first].id as u64, two[1 - first].id as u64], contact[0], index, first));
            }
        }
        // Periodic images differ by round-off, and the order in which they were found must not choose among them.
        self.order.sort_unstable_by_key(|(ids, share, index, first)| {
            let place = |side: usize| [5, 6, 7].map(|n| contacts[*index][1 + 8 * side + n].to_bits());
            (*ids, share.to_bits(), place(*first), place(1 - first))
        });
        self.order.dedup_by_key(|(ids, ..)| *ids);
        self.order.sort_unstable_by_key(|(ids, share, ..)| (share.to_bits(), *ids));
    }

    /// Returns how many contacts were applied, and how many were dropped because a droplet had already
    /// collided. The changed droplets are left in `strays`. Collective, and it fails on all ranks alike.
    pub fn collide(
        &mut self,
        substep: &Substep,
        law: &OutcomeLaw,
        store: &mut Store,
        ranks: Ranks,
        tally: &mut Tally,
    ) -> Result<[usize; 2]> {
        let (mesh, width) = (substep.surroundings.mesh(), store.width);
        self.search.run(substep, store, ranks);
        self.order_contacts(substep, store, ranks);
        let (contacts, mut counts) = (self.search.mail.incoming.as_chunks::<CONTACT>().0, [0; 2]);
        self.changed.clear();
        for order in self.order.chunks(TILE) {
            let hits = order.iter().map(|(_, _, index, first)| {
                (
                    Encounter::new(&contacts[*index], *first),
                    [*first, 1 - first].map(|side| (2 * index + side) * width),
                )
            });
            for (lane, (hit, starts)) in hits.clone().enumerate() {
                let records = starts.map(|start| &self.records[start..][..width]);
                let mut two = records.map(Particle::read);
                let place = mesh.map_or(hit.place, |mesh| mesh.boundaries.wrap(hit.place));
                (two[0].body.position, two[1].body.position) =
                    (place, vector(|axis| place[axis] + hit.line[axis]));
                self.outcomes.pairs.load(lane, substep, substep.after(hit.share), two, records);
            }
            law.law.run(&mut self.outcomes.pairs, order.len(), substep)?;
            for (lane, ((hit, starts), (ids, ..))) in hits.zip(order).enumerate() {
                if ids.iter().any(|id| self.changed.contains(id)) {
                    counts[1] += 1;
                    continue;
                }
                let (locals, outcome) =
                    (hit.sides.map(|side| local_index(substep, side)), self.outcomes.of(lane));
                if locals[0].is_some() {
                    let (when, record) =
                        ((1.0, substep.after(hit.share)), &self.records[starts[0]..][..width]);
                    law.count(&self.outcomes, lane, when, record, substep, &mut store.blocks[0].crossings);
                }
                let mut two = starts.map(|start| Particle::read(&self.records[start..]));
                let (bodies, rest) = (two.map(|particle| particle.body), 1.0 - hit.share);
                match outcome {
                    Outcome::Nothing => continue,
                    Outcome::Separation(separation) => {
                        let relative = vector(|axis| bodies[1].velocity[axis] - bodies[0].velocity[axis]);
                        let [push, detour] =
                            [relative, hit.motion].map(|motion| separation.change(motion, hit.line));
                        for (Particle { body, .. }, share) in two.iter_mut().zip(shares(bodies)) {
                            body.velocity = vector(|axis| body.velocity[axis] + share * push[axis]);
                            body.position = vector(|axis| body.position[axis] + share * rest * detour[axis]);
                        }
                    }
                    Outcome::Coalescence => {
                        let records = starts.map(|start| &self.records[start..]);
                        let (mut body, created) = self.outcomes.merge(substep, bodies, records, 1.0);
                        let share = bodies[1].mass / body.mass;
                        body.position = vector(|axis| {
                            body.position[axis] + share * (hit.line[axis] + rest * hit.motion[axis])
                        });
                        (two[0].body, two[1].body.mass) = (body, 0.0);
                        tally.budget.created += if locals[0].is_some() { created } else { 0.0 };
                        law.write_variables(&self.outcomes, lane, &mut self.records[starts[0]..]);
                    }
                }
                counts[0] += 1;
                self.changed.extend(ids);
                self.vacated.extend(locals.into_iter().flatten());
                for side in (0..2).filter(|side| locals[*side].is_some() && two[*side].body.mass > 0.0) {
                    let record = store.blocks[0].strays.push(&store.pool);
                    record.copy_from_slice(&self.records[starts[side]..][..width]);
                    two[side].write(record);
                    mesh.inspect(|mesh| mesh.confine(record));
                }
            }
        }
        self.vacated.sort_unstable();
        self.vacated.drain(..).rev().for_each(|[k, index]| store.remove(k, index));
        Ok(counts)
    }
}

/// The plane and the index of one side of a contact, if it is this rank's.
fn local_index(substep: &Substep, side: &[f64]) -> Option<[usize; 2]> {
    let (slab, k) = (substep.surroundings.mesh().map_or(0..1, |mesh| mesh.slab.clone()), side[0] as usize);
    slab.contains(&k).then(|| [k - slab.start, side[1] as usize])
}

/// A contact, seen from `drop`.
struct Encounter<'a> {
    share: f64,
    sides: [&'a [f64]; 2],
    place: [f64; 3],
    /// The vector to `other`, and its change over the whole step.
    line: [f64; 3],
    motion: [f64; 3],
}

impl<'a> Encounter<'a> {
    fn new(contact: &'a [f64; CONTACT], first: usize) -> Self {
        let (share, sides) = (contact[0], [first, 1 - first].map(|side| &contact[1 + 8 * side..][..8]));
        let motions = sides.map(|side| vector(|axis| side[5 + axis] - side[2 + axis]));
        let [place, other] =
            [0, 1].map(|side| vector(|axis| sides[side][2 + axis] + share * motions[side][axis]));
        let (line, motion) =
            (vector(|axis| other[axis] - place[axis]), vector(|axis| motions[1][axis] - motions[0][axis]));
        Self { share, sides, place, line, motion }
    }
}
