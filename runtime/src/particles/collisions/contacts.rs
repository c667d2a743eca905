//! Finding the droplets that touch, with their paths over a step taken as straight.
//!
//! Each block of planes looks among its own droplets, and among images of those whose paths reach into it.

use std::sync::{Mutex, MutexGuard};

use rayon::prelude::*;
use spray_compiler::ir::Input;
use spray_compiler::kernel::{BoundKernel, Column};

use super::Round;
use crate::base::comm::{Mail, Ranks};
use crate::base::error::Result;
use crate::mesh::neighbours::{Periods, Shift, Sphere, Tree};
use crate::particles::TILE;
use crate::particles::lanes::{at_least, vector};
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::laws::Laws;
use crate::particles::physics::path::dot;
use crate::particles::store::{Block, Store, lock};

/// A droplet's plane among all, and its index there.
type Tag = [u32; 2];

/// A path as it is sent: its centres, its radius and its tag.
const PATH: usize = 9;
/// A contact as it is sent: its share of the step, and for each droplet its tag and its centres.
pub const CONTACT: usize = 1 + 2 * 8;

#[derive(Clone, Copy)]
enum Image {
    Own(Tag, Shift),
    /// Another rank's, by its index in the mail.
    Sent(u32),
}

#[derive(Default)]
struct Finds {
    /// The images that reach into a block.
    images: Vec<Image>,
    contacts: Vec<f64>,
}

#[derive(Default)]
struct Scratch {
    tree: Tree,
    /// The inputs of the diameter.
    columns: Vec<[f64; TILE]>,
    /// The paths that leave a block or are shifted by a period: for other blocks, and for other ranks.
    images: Vec<(u32, Image)>,
    outgoing: Vec<(usize, [f64; PATH])>,
}

/// The paths of the particles in records.
struct Paths {
    /// See `Step::path_start`.
    start: usize,
    /// A source is a place in a record, or `None` for the pressure.
    diameter: BoundKernel<Option<usize>>,
    periods: Periods,
}

pub struct ContactSearch {
    paths: Paths,
    /// By thread.
    scratch: Vec<Mutex<Scratch>>,
    /// By block.
    finds: Vec<Mutex<Finds>>,
    pub mail: Mail,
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
fn heights(mesh: &Mesh, block: &Block) -> [f64; 2] {
    [block.first, block.first + block.planes.len()]
        .map(|k| mesh.grid.axes[2].face((mesh.slab.start + k) as isize))
}

impl Paths {
    /// `None` for a particle that is not yet born.
    #[inline(always)]
    fn sphere(&self, round: &Round, record: &[f64], diameter: f64) -> Option<Sphere> {
        let (Particle { body, birth, .. }, [from, until]) = (Particle::read(record), round.step);
        // The path of one that was born within the step is drawn back to the start of that.
        let start = &record[Particle::WIDTH + self.start..][..3];
        let start = vector(|axis| start[axis] - at_least(birth - from, 0.0) * body.velocity[axis]);
        let [x, y, z] = body.position;
        (birth < until)
            .then_some(Sphere { centres: [start[0], start[1], start[2], x, y, z], radius: 0.5 * diameter })
    }

    /// Gives `take` the path of each of a block's droplets.
    fn visit(
        &self,
        round: &Round,
        block: &Block,
        columns: &mut Vec<[f64; TILE]>,
        mut take: impl FnMut(Tag, Option<Sphere>),
    ) {
        let (sources, mut sizes) = (self.diameter.sources(), [0.0; TILE]);
        columns.resize(sources.len(), [0.0; TILE]);
        for (list, k) in block.planes.iter().zip(first_plane(round) + block.first..) {
            for first in (0..list.len()).step_by(TILE) {
                let length = TILE.min(list.len() - first);
                for lane in 0..length {
                    let record = list.record(first + lane);
                    columns
                        .iter_mut()
                        .zip(sources)
                        .for_each(|(column, source)| column[lane] = record[source.unwrap_or(0)]);
                }
                let column = |index: usize| match sources[index] {
                    Some(_) => Column::Varying(&columns[index]),
                    None => Column::Uniform(round.pressure),
                };
                self.diameter.run_in_order(length, column, [&mut sizes]);
                for (index, size) in (first..).zip(&sizes[..length]) {
                    list.prefetch(index + TILE);
                    take([k as u32, index as u32], self.sphere(round, list.record(index), *size));
                }
            }
        }
    }

    /// `sent` are the paths from other ranks.
    fn of(&self, image: Image, round: &Round, store: &Store, sent: &[[f64; PATH]]) -> Option<(Tag, Sphere)> {
        match image {
            Image::Own(tag, shift) => {
                let record = store.plane(tag[0] as usize - first_plane(round)).record(tag[1] as usize);
                let [diameter] =
                    self.diameter.at(|source| source.map_or(round.pressure, |place| record[place]));
                Some((tag, self.periods.shifted(self.sphere(round, record, diameter)?, shift)))
            }
            Image::Sent(index) => {
                let [centres @ .., radius, k, index] = sent[index as usize];
                Some(([k as u32, index as u32], Sphere { centres, radius }))
            }
        }
    }
}

fn first_plane(round: &Round) -> usize {
    round.surroundings.mesh().map_or(0, |mesh| mesh.slab.start)
}

/// This rank's blocks that a path reaches into.
fn blocks_in_reach(mesh: &Mesh, store: &Store, sphere: &Sphere) -> std::ops::Range<usize> {
    let [first, last] = sphere.extent(2).map(|z| mesh.axes[2].cell_of(z));
    let block = |k: usize| store.block_of(k.clamp(mesh.slab.start, mesh.slab.end - 1) - mesh.slab.start);
    if last < mesh.slab.start || first >= mesh.slab.end { 0..0 } else { block(first)..block(last) + 1 }
}

impl ContactSearch {
    pub fn new(
        mesh: Option<&Mesh>,
        store: &Store,
        (laws, start): (&Laws, usize),
        ranks: Ranks,
    ) -> Result<Self> {
        let bind =
            |input| if input == Input::Pressure { Some(None) } else { Particle::place_of(input).map(Some) };
        let diameter =
            BoundKernel::compile("droplet diameter", std::slice::from_ref(&laws.lowering().diameter), bind)?;
        Ok(Self {
            paths: Paths { start, diameter, periods: Periods::new(mesh.map(|mesh| &*mesh.grid)) },
            scratch: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(),
            finds: store.blocks.iter().map(|_| Mutex::default()).collect(),
            mail: Mail::new(ranks),
        })
    }

    pub fn path_start(&self) -> usize {
        self.paths.start
    }

    /// Leaves all ranks' contacts in the mail. Collective.
    pub fn run(&mut self, round: &Round, store: &Store, ranks: Ranks) {
        round.surroundings.mesh().inspect(|mesh| self.exchange_images(round, mesh, store));
        self.find(round, store);
        for finds in self.finds.iter().map(lock) {
            self.mail.outgoing.iter_mut().for_each(|outgoing| outgoing.extend(&finds.contacts));
        }
        ranks.deliver(&mut self.mail);
    }

    /// Collective.
    fn exchange_images(&mut self, round: &Round, mesh: &Mesh, store: &Store) {
        let (paths, ranks) = (&self.paths, mesh.grid.ranks);
        store.blocks.par_iter().enumerate().with_min_len(round.grain).for_each(|(own, block)| {
            let Scratch { columns, images, outgoing, .. } = &mut *own_scratch(&self.scratch);
            let ([lower, upper], mut interior) = (heights(mesh, block), paths.periods.ends());
            interior[2] = [lower, upper];
            paths.visit(round, block, columns, |tag, sphere| {
                let Some(sphere) = sphere.filter(|sphere| !sphere.stays_within(&interior)) else { return };
                let [least, most] = sphere.extent(2);
                paths.periods.images(&sphere, |shift| {
                    if shift == [0; 3] && least > lower && most < upper {
                        return;
                    }
                    let image = paths.periods.shifted(sphere, shift);
                    let others =
                        blocks_in_reach(mesh, store, &image).filter(|it| *it != own || shift != [0; 3]);
                    images.extend(others.map(|block| (block as u32, Image::Own(tag, shift))));
                    let [a, b, c, x, y, z] = image.centres;
                    let sent = [a, b, c, x, y, z, image.radius, tag[0].into(), tag[1].into()];
                    let others =
                        mesh.grid.ranks_between(image.extent(2)).filter(|rank| *rank != ranks.index());
                    outgoing.extend(others.map(|rank| (rank, sent)));
                });
            });
            // The contacts are put in order later, so that of the images does not matter.
            images.drain(..).for_each(|(block, image)| lock(&self.finds[block as usize]).images.push(image));
        });
        for mut scratch in self.scratch.iter().map(lock) {
            scratch.outgoing.drain(..).for_each(|(rank, sent)| self.mail.outgoing[rank].extend(sent));
        }
        ranks.deliver(&mut self.mail);
        for ([centres @ .., radius, _, _], index) in self.mail.incoming.as_chunks::<PATH>().0.iter().zip(0..)
        {
            for block in blocks_in_reach(mesh, store, &Sphere { centres: *centres, radius: *radius }) {
                lock(&self.finds[block]).images.push(Image::Sent(index));
            }
        }
    }

    fn find(&self, round: &Round, store: &Store) {
        let (paths, sent) = (&self.paths, self.mail.incoming.as_chunks().0);
        store.blocks.par_iter().zip(&self.finds).with_min_len(round.grain).for_each(|(block, finds)| {
            let Scratch { tree, columns, .. } = &mut *own_scratch(&self.scratch);
            let Finds { images, contacts } = &mut *lock(finds);
            tree.clear();
            paths.visit(round, block, columns, |_, sphere| tree.push(sphere));
            images
                .iter()
                .for_each(|image| tree.push(paths.of(*image, round, store, sent).map(|(_, sphere)| sphere)));
            let path = |mut index: usize| {
                for (list, k) in block.planes.iter().zip(first_plane(round) + block.first..) {
                    if index < list.len() {
                        return paths.of(Image::Own([k as u32, index as u32], [0; 3]), round, store, sent);
                    }
                    index -= list.len();
                }
                paths.of(images[index], round, store, sent)
            };
            contacts.clear();
            tree.visit_pairs(|pair| {
                if let [Some(first), Some(second)] = pair.map(path)
                    && let Some(share) = contact(&first.1, &second.1).filter(|_| first.0 != second.0)
                {
                    contacts.push(share);
                    contacts.extend(
                        [first, second]
                            .into_iter()
                            .flat_map(|(tag, it)| tag.map(f64::from).into_iter().chain(it.centres)),
                    );
                }
            });
            images.clear();
        });
    }
}

fn own_scratch(all: &[Mutex<Scratch>]) -> MutexGuard<'_, Scratch> {
    lock(&all[rayon::current_thread_index().unwrap_or(0) % all.len()])
}
