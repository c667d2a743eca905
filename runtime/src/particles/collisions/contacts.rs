//! Contact detection, with each droplet's path over a step taken as straight.
//!
//! Each layer of planes is searched among its own droplets, and the images of those whose paths reach into it.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use rayon::prelude::*;
use spray_compiler::ir::Input;
use spray_compiler::kernel::{BoundKernel, Column};

use super::Substep;
use crate::base::comm::{Mail, Ranks};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::mesh::neighbours::{Periods, Shift, Sphere, Tree};
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, each_lane, vector};
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::laws::Laws;
use crate::particles::physics::path::dot;
use crate::particles::store::{List, Store, lock};

/// A layer ends once it has this share of a rank's droplets. Thinner ones have more images, and thicker ones larger trees.
const LAYER_SHARE: f64 = 1.0 / 64.0;

/// A droplet's global plane, and its index there.
type Tag = [u32; 2];

/// The length of a path in a message: its centres, its radius and its tag.
const PATH: usize = 9;
/// The length of a contact in a message: its fraction of the step, and each droplet's tag and centres.
pub const CONTACT: usize = 1 + 2 * 8;

#[derive(Default)]
struct Layer {
    /// Local indices.
    planes: Range<usize>,
    /// The paths that reach into it: this rank's, and other ranks' by their indices in the mail.
    images: Vec<(Tag, Shift)>,
    sent: Vec<u32>,
    contacts: Vec<f64>,
}

/// The paths of a tile of droplets. A droplet that is not yet born has a radius of −∞.
struct Spheres {
    centres: [Lanes; 6],
    radii: Lanes,
    /// The inputs of the diameter's kernel.
    inputs: Vec<Lanes>,
}

struct Scratch {
    tree: Tree,
    spheres: Box<Spheres>,
    /// The paths that leave a layer or are shifted by a period: for other layers, and for other ranks.
    images: Vec<(u32, (Tag, Shift))>,
    outgoing: Vec<(usize, [f64; PATH])>,
}

/// Reads particles' paths from their records.
struct Paths {
    /// See `Step::path_start`.
    start: usize,
    /// Each input is an index into a record, or `None` for the pressure.
    diameter: BoundKernel<Option<usize>>,
    periods: Periods,
}

pub struct ContactSearch {
    paths: Paths,
    /// By thread.
    scratch: Vec<Mutex<Scratch>>,
    /// One is allocated for each plane, but only the first few are used.
    layers: Vec<Mutex<Layer>>,
    /// By plane.
    layer_of: Vec<u32>,
    pub mail: Mail,
}

/// The fraction of the step at which two separate spheres first touch.
#[inline]
fn contact(first: &Sphere, second: &Sphere) -> Option<f64> {
    let [start, end] =
        [0, 3].map(|time| vector(|axis| second.centres[time + axis] - first.centres[time + axis]));
    let (motion, reach) = (vector(|axis| end[axis] - start[axis]), first.radius + second.radius);
    let (gap, closing) = (dot(start, start) - reach * reach, -dot(start, motion));
    let root = closing * closing - dot(motion, motion) * gap;
    let share = gap / (closing + root.max(0.0).sqrt());
    // Two that touch just as the step ends have no gap in the next, so round-off in the share must not lose them.
    let do_touch = (root >= 0.0 && share <= 1.0) || dot(end, end) - reach * reach <= 0.0;
    (gap > 0.0 && closing > 0.0 && do_touch).then(|| share.min(1.0))
}

impl Spheres {
    #[inline(always)]
    fn at(&self, lane: usize) -> Sphere {
        let [a, b, c, x, y, z] = &self.centres;
        Sphere { centres: [a[lane], b[lane], c[lane], x[lane], y[lane], z[lane]], radius: self.radii[lane] }
    }

    fn add_to(&self, tree: &mut Tree, length: usize) {
        vectorise!(
            tree.extend(self.centres.each_ref().map(|column| &column[..length]), &self.radii[..length])
        );
    }
}

impl Paths {
    /// The path of a droplet born within the step is extrapolated back to the step's start.
    #[inline(always)]
    fn centres(&self, substep: &Substep, record: &[f64]) -> [f64; 6] {
        let (Particle { body, birth, .. }, start) =
            (Particle::read(record), &record[Particle::WIDTH + self.start..][..3]);
        let late = birth - substep.step[0];
        let [a, b, c] = if late > 0.0 {
            vector(|axis| start[axis] - late * body.velocity[axis])
        } else {
            vector(|axis| start[axis])
        };
        let [x, y, z] = body.position;
        [a, b, c, x, y, z]
    }

    /// Loads up to a tile of paths, and returns their number.
    #[inline(always)]
    fn load<'a>(
        &self,
        substep: &Substep,
        spheres: &mut Spheres,
        records: impl Iterator<Item = &'a [f64]>,
    ) -> usize {
        let (sources, mut births, mut length) = (self.diameter.sources(), Lanes::ZERO, 0);
        for (lane, record) in (0..TILE).zip(records) {
            for (column, value) in spheres.centres.iter_mut().zip(self.centres(substep, record)) {
                column[lane] = value;
            }
            for (column, source) in spheres.inputs.iter_mut().zip(sources) {
                column[lane] = record[source.unwrap_or(0)];
            }
            (births[lane], length) = (Particle::read(record).birth, lane + 1);
        }
        let column = |index: usize| match sources[index] {
            Some(_) => Column::Varying(&spheres.inputs[index]),
            None => Column::Uniform(substep.pressure),
        };
        self.diameter.run_in_order(length, column, [&mut spheres.radii]);
        vectorise!(each_lane(length, |lane| {
            let is_born = births[lane] < substep.step[1];
            spheres.radii[lane] = if is_born { 0.5 * spheres.radii[lane] } else { f64::NEG_INFINITY };
        }));
        length
    }

    /// Gives `take` the paths of a plane's droplets, with their indices.
    fn visit(
        &self,
        substep: &Substep,
        list: &List,
        spheres: &mut Spheres,
        mut take: impl FnMut(Range<usize>, &Spheres),
    ) {
        for first in (0..list.len()).step_by(TILE) {
            let length = self.load(substep, spheres, list.stream(first..list.len().min(first + TILE)));
            take(first..first + length, spheres);
        }
    }

    /// Adds the images of this rank's droplets to a tree.
    fn add_images(
        &self,
        substep: &Substep,
        store: &Store,
        images: &[(Tag, Shift)],
        spheres: &mut Spheres,
        tree: &mut Tree,
    ) {
        for images in images.chunks(TILE) {
            for ([k, index], _) in images {
                store.plane(*k as usize - first_plane(substep)).prefetch(*index as usize);
            }
            self.load(substep, spheres, images.iter().map(|(tag, _)| record_of(substep, store, *tag)));
            for (lane, (_, shift)) in images.iter().enumerate().filter(|(_, image)| image.1 != [0; 3]) {
                let offsets = self.periods.offset(*shift).into_iter().cycle();
                spheres.centres.iter_mut().zip(offsets).for_each(|(column, offset)| column[lane] += offset);
            }
            spheres.add_to(tree, images.len());
        }
    }

    /// One path in double precision; the tree's are in single.
    fn of(&self, substep: &Substep, store: &Store, (tag, shift): (Tag, Shift)) -> (Tag, Sphere) {
        let record = record_of(substep, store, tag);
        let [diameter] = self.diameter.at(|source| source.map_or(substep.pressure, |place| record[place]));
        (
            tag,
            self.periods
                .shifted(Sphere { centres: self.centres(substep, record), radius: 0.5 * diameter }, shift),
        )
    }
}

fn first_plane(substep: &Substep) -> usize {
    substep.surroundings.mesh().map_or(0, |mesh| mesh.slab.start)
}

#[inline(always)]
fn record_of<'a>(substep: &Substep, store: &'a Store, [k, index]: Tag) -> &'a [f64] {
    store.plane(k as usize - first_plane(substep)).record(index as usize)
}

fn received([centres @ .., radius, k, index]: [f64; PATH]) -> (Tag, Sphere) {
    ([k as u32, index as u32], Sphere { centres, radius })
}

/// This rank's layers that a path reaches into.
fn layers_in_reach(mesh: &Mesh, layer_of: &[u32], sphere: &Sphere) -> Range<u32> {
    let [first, last] = sphere.extent(2).map(|z| mesh.axes[2].cell_of(z));
    let layer = |k: usize| layer_of[k.clamp(mesh.slab.start, mesh.slab.end - 1) - mesh.slab.start];
    if last < mesh.slab.start || first >= mesh.slab.end { 0..0 } else { layer(first)..layer(last) + 1 }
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
        let scratch = |_| {
            let inputs = vec![Lanes::ZERO; diameter.sources().len()];
            let spheres = Box::new(Spheres { centres: [Lanes::ZERO; 6], radii: Lanes::ZERO, inputs });
            Mutex::new(Scratch { tree: Tree::default(), spheres, images: Vec::new(), outgoing: Vec::new() })
        };
        Ok(Self {
            scratch: (0..rayon::current_num_threads()).map(scratch).collect(),
            paths: Paths { start, diameter, periods: Periods::new(mesh.map(|mesh| &*mesh.grid)) },
            layers: store.planes().map(|_| Mutex::default()).collect(),
            layer_of: store.planes().map(|_| 0).collect(),
            mail: Mail::new(ranks),
        })
    }

    pub fn path_start(&self) -> usize {
        self.paths.start
    }

    /// Leaves all ranks' contacts in the mail. Collective.
    pub fn run(&mut self, substep: &Substep, store: &Store, ranks: Ranks) {
        let count = self.divide(store);
        substep.surroundings.mesh().inspect(|mesh| self.exchange_images(substep, mesh, store, count));
        self.layers[..count]
            .par_iter()
            .with_min_len(substep.grain)
            .for_each(|layer| self.find(substep, store, &mut lock(layer)));
        for layer in self.layers[..count].iter().map(lock) {
            self.mail.outgoing.iter_mut().for_each(|outgoing| outgoing.extend(&layer.contacts));
        }
        ranks.deliver(&mut self.mail);
    }

    /// Groups the planes into layers, and returns their number.
    fn divide(&mut self, store: &Store) -> usize {
        let (enough, mut count, mut first, mut droplets) = (LAYER_SHARE * store.count() as f64, 0, 0, 0);
        for (k, list) in store.planes().enumerate() {
            (self.layer_of[k], droplets) = (count as u32, droplets + list.len());
            if droplets as f64 > enough || k + 1 == self.layer_of.len() {
                lock(&self.layers[count]).planes = first..k + 1;
                (count, first, droplets) = (count + 1, k + 1, 0);
            }
        }
        count
    }

    /// Collective.
    fn exchange_images(&mut self, substep: &Substep, mesh: &Mesh, store: &Store, count: usize) {
        (0..count)
            .into_par_iter()
            .with_min_len(substep.grain)
            .for_each(|own| self.find_images(substep, mesh, store, own));
        for mut scratch in self.scratch.iter().map(lock) {
            scratch.outgoing.drain(..).for_each(|(rank, sent)| self.mail.outgoing[rank].extend(sent));
        }
        mesh.grid.ranks.deliver(&mut self.mail);
        for (sent, index) in self.mail.incoming.as_chunks().0.iter().zip(0..) {
            for layer in layers_in_reach(mesh, &self.layer_of, &received(*sent).1) {
                lock(&self.layers[layer as usize]).sent.push(index);
            }
        }
    }

    /// Finds the images of the paths that end in a layer.
    fn find_images(&self, substep: &Substep, mesh: &Mesh, store: &Store, own: usize) {
        let Scratch { spheres, images, outgoing, .. } = &mut *own_scratch(&self.scratch);
        let (planes, periods, ranks) =
            (lock(&self.layers[own]).planes.clone(), &self.paths.periods, mesh.grid.ranks);
        let mut interior = periods.ends();
        interior[2] =
            [planes.start, planes.end].map(|k| mesh.grid.axes[2].face((mesh.slab.start + k) as isize));
        let mut send = |tag: Tag, sphere: Sphere| {
            periods.images(&sphere, |shift| {
                let image = if shift == [0; 3] { sphere } else { periods.shifted(sphere, shift) };
                let layers = layers_in_reach(mesh, &self.layer_of, &image);
                for layer in layers.filter(|it| *it != own as u32 || shift != [0; 3]) {
                    images.push((layer, (tag, shift)));
                }
                let [a, b, c, x, y, z] = image.centres;
                for rank in mesh.grid.ranks_between(image.extent(2)).filter(|rank| *rank != ranks.index()) {
                    outgoing.push((rank, [a, b, c, x, y, z, image.radius, tag[0].into(), tag[1].into()]));
                }
            });
        };
        for k in planes {
            self.paths.visit(substep, store.plane(k), spheres, |indices, spheres| {
                let mut leaving = [0_u64; TILE / 64];
                vectorise!(for (first, lanes) in (0..).step_by(64).zip(&mut leaving) {
                    for lane in 0..64 {
                        *lanes |= u64::from(!spheres.at(first + lane).stays_within(&interior)) << lane;
                    }
                });
                for (first, mut lanes) in (0..).step_by(64).zip(leaving) {
                    while lanes != 0 && first + (lanes.trailing_zeros() as usize) < indices.len() {
                        let lane = first + lanes.trailing_zeros() as usize;
                        send([(mesh.slab.start + k) as u32, (indices.start + lane) as u32], spheres.at(lane));
                        lanes &= lanes - 1;
                    }
                }
            });
        }
        // The contacts are put in order later, so that of the images does not matter.
        for images in images.chunk_by(|first, second| first.0 == second.0) {
            lock(&self.layers[images[0].0 as usize]).images.extend(images.iter().map(|image| image.1));
        }
        images.clear();
    }

    fn find(&self, substep: &Substep, store: &Store, Layer { planes, images, sent, contacts }: &mut Layer) {
        let Scratch { tree, spheres, .. } = &mut *own_scratch(&self.scratch);
        let (paths, mail) = (&self.paths, self.mail.incoming.as_chunks().0);
        tree.clear();
        for k in planes.clone() {
            paths.visit(substep, store.plane(k), spheres, |indices, spheres| {
                spheres.add_to(tree, indices.len())
            });
        }
        paths.add_images(substep, store, images, spheres, tree);
        sent.iter().for_each(|index| tree.push(received(mail[*index as usize]).1));
        let path = |mut index: usize| {
            for k in planes.clone() {
                if index < store.plane(k).len() {
                    let tag = [(first_plane(substep) + k) as u32, index as u32];
                    return paths.of(substep, store, (tag, [0; 3]));
                }
                index -= store.plane(k).len();
            }
            match images.get(index) {
                Some(image) => paths.of(substep, store, *image),
                None => received(mail[sent[index - images.len()] as usize]),
            }
        };
        contacts.clear();
        tree.visit_pairs(|pair| {
            let [first, second] = pair.map(path);
            if let Some(share) = contact(&first.1, &second.1).filter(|_| first.0 != second.0) {
                contacts.push(share);
                for (tag, sphere) in [first, second] {
                    contacts.extend(tag.map(f64::from).into_iter().chain(sphere.centres));
                }
            }
        });
        images.clear();
        sent.clear();
    }
}

fn own_scratch(all: &[Mutex<Scratch>]) -> MutexGuard<'_, Scratch> {
    lock(&all[rayon::current_thread_index().unwrap_or(0) % all.len()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_that_touch_between_two_steps_are_found_in_just_one() {
        for count in 1..2000 {
            let (radius, way) = (1e-6 * f64::from(count), 3e-4 / f64::from(count % 17 + 3));
            let places = [1.0, 0.0, -1.0].map(|steps| 0.1 + 2.0 * radius + steps * way);
            let is_found = |[from, to]: &[f64; 2]| {
                let moving = Sphere { centres: [*from, 0.0, 0.0, *to, 0.0, 0.0], radius };
                contact(&Sphere::at_rest([0.1, 0.0, 0.0], radius), &moving).is_some()
            };
            assert_eq!(places.array_windows().filter(|path| is_found(path)).count(), 1, "{radius} {way}");
        }
    }
}
