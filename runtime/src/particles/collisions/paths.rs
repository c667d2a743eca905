//! Collisions of single droplets, whose paths over a step count as straight.
//!
//! Each block of planes looks among its own droplets, and among images of those whose paths reach into it. Contacts are
//! rare, so every rank is told of them all, and carries them out in the order of their times.

use std::collections::HashSet;
use std::sync::Mutex;

use rayon::prelude::*;
use spray_compiler::case::{Mixtures, OfDroplet};
use spray_compiler::ir::Input;
use spray_compiler::kernel::{Column, Kernel};

use super::Round;
use super::outcome::{Outcome, OutcomeLaw, Outcomes, leads, shares};
use crate::base::comm::{Mail, Ranks};
use crate::base::error::Result;
use crate::mesh::neighbours::{Periods, Sphere, Tree};
use crate::particles::TILE;
use crate::particles::lanes::vector;
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::path::dot;
use crate::particles::step::tally::Tally;
use crate::particles::store::{Block, Store, lock};

/// A sphere as it is sent: its centres, its radius and its tag, which is its plane among all and its index there.
const IMAGE: usize = 9;
/// A contact as it is sent: its share of the step, and for each droplet its tag and its centres.
const CONTACT: usize = 1 + 2 * 8;

#[derive(Default)]
struct Finds {
    /// The list and the index of each image that reaches into it.
    images: Vec<[u32; 2]>,
    contacts: Vec<f64>,
}

pub struct Finder {
    /// The place in a record of where the step began.
    start: usize,
    periods: Periods,
    trees: Vec<Mutex<Tree>>,
    /// By block.
    finds: Vec<Finds>,
    /// By block, the paths that leave it or are shifted by a period; and last, those from other ranks.
    images: Vec<Vec<Sphere>>,
    mail: Mail,
    /// Of both droplets of each contact.
    records: Vec<f64>,
    /// The ids of `drop` and `other`, the share of the step, the contact's index, and the side that is `drop`.
    order: Vec<([u64; 2], f64, usize, usize)>,
    changed: HashSet<u64>,
    /// This rank's planes and indices of the droplets that have changed.
    vacated: Vec<[usize; 2]>,
    outcomes: Outcomes,
}

/// The share of the step after which two spheres come to touch from outside.
#[inline]
fn contact(first: &Sphere, second: &Sphere) -> Option<f64> {
    let [start, end] =
        [0, 3].map(|time| vector(|axis| second.centres[time + axis] - first.centres[time + axis]));
    let (motion, reach) = (vector(|axis| end[axis] - start[axis]), first.radius + second.radius);
    let (gap, closing) = (dot(start, start) - reach * reach, -dot(start, motion));
    let root = closing * closing - dot(motion, motion) * gap;
    (gap > 0.0 && closing > 0.0 && root >= 0.0)
        .then(|| gap / (closing + root.sqrt()))
        .filter(|share| *share <= 1.0)
}

/// The heights between which a block's planes lie.
fn heights(mesh: Option<&Mesh>, block: &Block) -> [f64; 2] {
    let face = |mesh: &Mesh, k: usize| mesh.grid.axes[2].face((mesh.slab.start + k) as isize);
    mesh.map_or([f64::NEG_INFINITY, f64::INFINITY], |mesh| {
        [block.first, block.first + block.planes.len()].map(|k| face(mesh, k))
    })
}

/// Gives `take` the path of each of a block's droplets.
fn visit_spheres(
    round: &Round,
    diameters: &Kernel,
    block: &Block,
    anchor: usize,
    mut take: impl FnMut(Sphere),
) {
    let (first_plane, [from, until]) =
        (round.surroundings.mesh().map_or(0, |mesh| mesh.slab.start), round.step);
    let [mut masses, mut temperatures, mut sizes] = [[0.0; TILE]; 3];
    // The diameter of a mixture reads its fractions and its crust.
    let mut variables = [[0.0; TILE]; Mixtures::MOST_COMPONENTS + 1];
    let indices = || {
        let index = |input: &Input| {
            if let Some(OfDroplet::Variable(index)) = OfDroplet::of(*input) { Some(index) } else { None }
        };
        diameters.inputs().iter().filter_map(index)
    };
    for (list, k) in block.planes.iter().zip(first_plane + block.first..) {
        for first in (0..list.len()).step_by(TILE) {
            let length = TILE.min(list.len() - first);
            for lane in 0..length {
                list.prefetch(first + lane + TILE / 4);
                let body = Particle::read(list.record(first + lane)).body;
                (masses[lane], temperatures[lane]) = (body.mass, body.temperature);
            }
            for (index, values) in indices().zip(&mut variables) {
                (0..length).for_each(|lane| {
                    values[lane] = list.record(first + lane)[Particle::WIDTH + index as usize]
                });
            }
            let column = |input| match input {
                _ if let Some(place) =
                    indices().position(|index| OfDroplet::Variable(index).input() == input) =>
                {
                    Column::Varying(&variables[place][..length])
                }
                Input::DropMass => Column::Varying(&masses[..length]),
                Input::DropTemperature => Column::Varying(&temperatures[..length]),
                Input::Pressure => Column::Uniform(round.pressure),
                _ => Column::unbound(input),
            };
            diameters.run(length, column, &mut [&mut sizes]);
            for (index, size) in (first..).zip(&sizes[..length]) {
                let record = list.record(index);
                let Particle { body, birth, .. } = Particle::read(record);
                let ([x, y, z], mut start) = (body.position, vector(|axis| record[anchor + axis]));
                if birth > from {
                    // Its path is drawn back to the start of the step.
                    start = vector(|axis| start[axis] - (birth - from) * body.velocity[axis]);
                }
                if birth < until {
                    take(Sphere {
                        centres: [start[0], start[1], start[2], x, y, z],
                        radius: 0.5 * size,
                        tag: [k as u32, index as u32],
                    });
                }
            }
        }
    }
}

impl Finder {
    pub fn new(mesh: Option<&Mesh>, store: &Store, start: usize, law: &OutcomeLaw, ranks: Ranks) -> Self {
        Self {
            start,
            periods: Periods::new(mesh.map(|mesh| &*mesh.grid)),
            trees: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(),
            finds: store.blocks.iter().map(|_| Finds::default()).collect(),
            images: vec![Vec::new(); store.blocks.len() + 1],
            mail: Mail::new(ranks),
            records: Vec::new(),
            order: Vec::new(),
            changed: HashSet::new(),
            vacated: Vec::new(),
            outcomes: law.outcomes(),
        }
    }

    /// The next step's paths start where the droplets are.
    pub fn begin_paths(&self, block: &mut Block) {
        for list in &mut block.planes {
            (0..list.len()).for_each(|index| list.record_mut(index).copy_within(..3, self.start));
        }
    }

    /// Collective.
    fn exchange_images(&mut self, round: &Round, mesh: &Mesh, diameters: &Kernel, store: &Store) {
        let (periods, start, ranks) = (self.periods, self.start, mesh.grid.ranks);
        self.images.iter_mut().for_each(Vec::clear);
        self.finds.iter_mut().for_each(|finds| finds.images.clear());
        store.blocks.par_iter().zip(&mut self.images).with_min_len(round.grain).for_each(
            |(block, images)| {
                let [lower, upper] = heights(Some(mesh), block);
                visit_spheres(round, diameters, block, start, |sphere| {
                    periods.images(&sphere, |shift| {
                        let [least, most] = sphere.extent(2);
                        if shift != [0.0; 3] || least <= lower || most >= upper {
                            images.push(sphere.shifted(shift));
                        }
                    });
                });
            },
        );
        for sphere in self.images.iter().flatten() {
            for rank in mesh.grid.ranks_between(sphere.extent(2)).filter(|rank| *rank != ranks.index()) {
                self.mail.outgoing[rank].extend(
                    sphere.centres.into_iter().chain([sphere.radius]).chain(sphere.tag.map(f64::from)),
                );
            }
        }
        ranks.deliver(&mut self.mail);
        let unpack = |[centres @ .., radius, k, index]: &[f64; IMAGE]| Sphere {
            centres: *centres,
            radius: *radius,
            tag: [*k as u32, *index as u32],
        };
        self.images[store.blocks.len()].extend(self.mail.incoming.as_chunks().0.iter().map(unpack));
        for (list, images) in self.images.iter().enumerate() {
            for (index, sphere) in images.iter().enumerate() {
                let [first, last] = sphere.extent(2).map(|z| mesh.axes[2].cell_of(z));
                if last < mesh.slab.start || first >= mesh.slab.end {
                    continue;
                }
                let [first, last] = [first, last]
                    .map(|k| store.block_of(k.clamp(mesh.slab.start, mesh.slab.end - 1) - mesh.slab.start));
                let is_itself = |block: usize| block == list && periods.hold(sphere);
                for block in (first..=last).filter(|block| !is_itself(*block)) {
                    self.finds[block].images.push([list as u32, index as u32]);
                }
            }
        }
    }

    /// Leaves all ranks' contacts in the mail. Collective.
    fn find_contacts(&mut self, round: &Round, diameters: &Kernel, store: &mut Store, ranks: Ranks) {
        let mut finds = std::mem::take(&mut self.finds);
        store.blocks.par_iter_mut().zip(&mut finds).with_min_len(round.grain).for_each(|(block, finds)| {
            let tree = &mut *lock(&self.trees[rayon::current_thread_index().unwrap_or(0) % self.trees.len()]);
            tree.spheres.clear();
            visit_spheres(round, diameters, block, self.start, |sphere| tree.spheres.push(sphere));
            self.begin_paths(block);
            tree.spheres.extend(
                finds.images.iter().map(|[list, index]| self.images[*list as usize][*index as usize]),
            );
            finds.contacts.clear();
            tree.visit_pairs(|first, second| {
                if let Some(share) = contact(first, second).filter(|_| first.tag != second.tag) {
                    finds.contacts.push(share);
                    finds.contacts.extend(
                        [first, second]
                            .into_iter()
                            .flat_map(|it| it.tag.map(f64::from).into_iter().chain(it.centres)),
                    );
                }
            });
        });
        self.mail
            .outgoing
            .iter_mut()
            .for_each(|outgoing| outgoing.extend(finds.iter().flat_map(|finds| &finds.contacts)));
        ranks.deliver(&mut self.mail);
        self.finds = finds;
    }

    /// Fetches the records of the contacts, and orders those. One that several blocks found counts once. Collective.
    fn order_contacts(&mut self, round: &Round, store: &Store, ranks: Ranks) {
        let (contacts, width) = (self.mail.incoming.as_chunks::<CONTACT>().0, store.width);
        self.records.clear();
        self.records.resize(2 * width * contacts.len(), 0.0);
        for (side, record) in
            contacts.iter().flat_map(|it| it[1..].chunks(8)).zip(self.records.chunks_mut(width))
        {
            home(round, side).inspect(|[k, index]| record.copy_from_slice(store.plane(*k).record(*index)));
        }
        ranks.sum(&mut self.records);
        self.order.clear();
        for (index, (contact, records)) in contacts.iter().zip(self.records.chunks(2 * width)).enumerate() {
            let two = [0, width].map(|start| Particle::read(&records[start..]));
            let first = usize::from(!leads(two.map(|it| (it.body.mass, it.id))));
            if two.iter().all(|particle| particle.birth <= round.after(contact[0])) {
                self.order.push(([two[first].id as u64, two[1 - first].id as u64], contact[0], index, first));
            }
        }
        self.order.sort_unstable_by_key(|(ids, share, ..)| (*ids, share.to_bits()));
        self.order.dedup_by_key(|(ids, ..)| *ids);
        self.order.sort_unstable_by_key(|(ids, share, ..)| (share.to_bits(), *ids));
    }

    /// Returns the contacts that changed droplets, and those that were left out since one of the two had changed
    /// before. Droplets that have changed are left among the strays. Collective, and it fails on all ranks alike.
    pub fn collide(
        &mut self,
        round: &Round,
        (diameters, law): (&Kernel, &OutcomeLaw),
        store: &mut Store,
        ranks: Ranks,
        tally: &mut Tally,
    ) -> Result<[usize; 2]> {
        let (mesh, width) = (round.surroundings.mesh(), store.width);
        mesh.inspect(|mesh| self.exchange_images(round, mesh, diameters, store));
        self.find_contacts(round, diameters, store, ranks);
        self.order_contacts(round, store, ranks);
        let (contacts, mut counts) = (self.mail.incoming.as_chunks::<CONTACT>().0, [0; 2]);
        self.changed.clear();
        for order in self.order.chunks(TILE) {
            let meetings = order.iter().map(|(_, _, index, first)| {
                (
                    Meeting::new(&contacts[*index], *first),
                    [*first, 1 - first].map(|side| (2 * index + side) * width),
                )
            });
            for (lane, (meeting, starts)) in meetings.clone().enumerate() {
                let records = starts.map(|start| &self.records[start..][..width]);
                let mut two = records.map(Particle::read);
                let place = mesh.map_or(meeting.place, |mesh| mesh.boundaries.wrap(meeting.place));
                (two[0].body.position, two[1].body.position) =
                    (place, vector(|axis| place[axis] + meeting.line[axis]));
                self.outcomes.pairs.load(lane, round, round.after(meeting.share), two, records);
            }
            law.law.run(&mut self.outcomes.pairs, order.len(), round.pressure)?;
            for (lane, ((meeting, starts), (ids, ..))) in meetings.zip(order).enumerate() {
                if ids.iter().any(|id| self.changed.contains(id)) {
                    counts[1] += 1;
                    continue;
                }
                let (homes, outcome) = (meeting.sides.map(|side| home(round, side)), self.outcomes.of(lane));
                if homes[0].is_some() {
                    let (when, record) =
                        ((1.0, round.after(meeting.share)), &self.records[starts[0]..][..width]);
                    law.count(&self.outcomes, lane, when, record, round, &mut store.blocks[0].crossings);
                }
                let mut two = starts.map(|start| Particle::read(&self.records[start..]));
                let (bodies, rest) = (two.map(|particle| particle.body), 1.0 - meeting.share);
                match outcome {
                    Outcome::Nothing => continue,
                    Outcome::Separation(separation) => {
                        let relative = vector(|axis| bodies[1].velocity[axis] - bodies[0].velocity[axis]);
                        let [push, detour] =
                            [relative, meeting.motion].map(|motion| separation.change(motion, meeting.line));
                        for (Particle { body, .. }, share) in two.iter_mut().zip(shares(bodies)) {
                            body.velocity = vector(|axis| body.velocity[axis] + share * push[axis]);
                            body.position = vector(|axis| body.position[axis] + share * rest * detour[axis]);
                        }
                    }
                    Outcome::Coalescence => {
                        let records = starts.map(|start| &self.records[start..]);
                        let (mut body, created) = self.outcomes.merge(round, bodies, records, 1.0);
                        let share = bodies[1].mass / body.mass;
                        body.position = vector(|axis| {
                            body.position[axis] + share * (meeting.line[axis] + rest * meeting.motion[axis])
                        });
                        (two[0].body, two[1].body.mass) = (body, 0.0);
                        tally.budget.created += if homes[0].is_some() { created } else { 0.0 };
                        law.write_variables(&self.outcomes, lane, &mut self.records[starts[0]..]);
                    }
                }
                counts[0] += 1;
                self.changed.extend(ids);
                self.vacated.extend(homes.into_iter().flatten());
                for side in (0..2).filter(|side| homes[*side].is_some() && two[*side].body.mass > 0.0) {
                    let record = store.blocks[0].strays.push(&store.pool);
                    record.copy_from_slice(&self.records[starts[side]..][..width]);
                    two[side].write(record);
                    mesh.inspect(|mesh| mesh.confine(record));
                    record.copy_within(..3, self.start);
                }
            }
        }
        self.vacated.sort_unstable();
        self.vacated.drain(..).rev().for_each(|[k, index]| store.remove(k, index));
        Ok(counts)
    }
}

/// The plane and the index of one side of a contact, if it is this rank's.
fn home(round: &Round, side: &[f64]) -> Option<[usize; 2]> {
    let (slab, k) = (round.surroundings.mesh().map_or(0..1, |mesh| mesh.slab.clone()), side[0] as usize);
    slab.contains(&k).then(|| [k - slab.start, side[1] as usize])
}

/// A contact, as `drop` has it.
struct Meeting<'a> {
    share: f64,
    sides: [&'a [f64]; 2],
    place: [f64; 3],
    /// To `other`, and how that changes over the whole step.
    line: [f64; 3],
    motion: [f64; 3],
}

impl<'a> Meeting<'a> {
    fn new(contact: &'a [f64; CONTACT], first: usize) -> Self {
        let (share, sides) = (contact[0], [first, 1 - first].map(|side| &contact[1 + 8 * side..][..8]));
        let ways = sides.map(|side| vector(|axis| side[5 + axis] - side[2 + axis]));
        let [place, other] =
            [0, 1].map(|side| vector(|axis| sides[side][2 + axis] + share * ways[side][axis]));
        let (line, motion) =
            (vector(|axis| other[axis] - place[axis]), vector(|axis| ways[1][axis] - ways[0][axis]));
        Self { share, sides, place, line, motion }
    }
}
