//! Collisions by chance within a cell, by the super-droplet method of Shima et al. (2009).
//!
//! A cell's n particles are paired at random, and each of those ⌊n/2⌋ pairs stands for its share of all n(n − 1)/2. Every
//! droplet of the smaller parcel then collides γ times, where γ has the mean max(ξ₁, ξ₂) K Δt/V times that share.

use std::f64::consts::{PI, TAU};

use spray_compiler::case::{Case, Collision, Formula, OfPair, across};
use spray_compiler::ir::{Cartesian, Expression, Input};

use super::Round;
use super::law::{PairLaw, Pairs};
use super::outcome::{Outcome, OutcomeLaw, Outcomes, leads, shares};
use crate::base::error::Result;
use crate::particles::TILE;
use crate::particles::lanes::{norm, vector};
use crate::particles::mesh::{Mesh, polar};
use crate::particles::pages::Pool;
use crate::particles::particle::{Body, Particle};
use crate::particles::physics::laws::Laws;
use crate::particles::random::Purpose;
use crate::particles::step::sort::Order;
use crate::particles::step::tally::Tally;
use crate::particles::store::{Block, List};

/// A parcel that has given all but this share of its droplets has none left.
const ROUND_OFF: f64 = 1e-9;

/// Records are asked for from memory so many pairs ahead.
const LOOK_AHEAD: usize = 8;

/// It gives the kernel, and the distance between the centres at contact.
pub fn kernel_law(case: &Case, law: &Collision, laws: &Laws) -> Result<PairLaw> {
    let diameter = Expression::input(Input::DropDiameter);
    let contact = 0.5 * (OfPair::of_other(&diameter) + diameter);
    let squares = Cartesian::ALL
        .map(|axis| Expression::input(Input::DropVelocity(axis)))
        .map(|own| (OfPair::of_other(&own) - own).powi(2));
    let swept = PI * contact.powi(2) * (&squares[0] + &squares[1] + &squares[2]).sqrt();
    let named = |value| Formula { value, origin: law.coalesces.origin.clone() };
    let formulas = [law.kernel.clone().unwrap_or_else(|| named(swept)), named(contact)];
    PairLaw::new(
        "collision kernel",
        case,
        laws.lowering(),
        formulas.map(|formula| (formula, [0.0, f64::MAX])).into(),
    )
}

#[derive(Clone, Copy)]
struct Pair {
    /// In the plane's list: of `drop`, and of `other`.
    indices: [u32; 2],
    /// The pairs that it stands for, over the cell's volume. Once it has collided, γ.
    weight: f64,
    /// From `drop` to `other`, at contact.
    line: [f64; 3],
}

/// What pairing reads of a particle, in little of the cache.
#[derive(Clone, Copy)]
struct Member {
    mass: f64,
    id: f64,
    key: u32,
}

/// One thread's memory.
pub struct PairSampler {
    order: Order,
    /// By record.
    members: Vec<Member>,
    /// A random number, above the index of a record.
    shuffled: Vec<u64>,
    pairs: Vec<Pair>,
    collided: Vec<Pair>,
    vanished: Vec<u32>,
    kernels: Pairs,
    outcomes: Outcomes,
}

/// With one cell around the axis a particle stands for a ring, so two meet at the same angle.
#[derive(Clone, Copy)]
struct Turn([f64; 2]);

impl Turn {
    #[inline]
    fn between(mesh: &Mesh, from: [f64; 3], to: [f64; 3]) -> Option<Self> {
        let radii =
            (mesh.is_cylinder && mesh.columns == 1).then(|| polar::radius(from) * polar::radius(to))?;
        (radii > 0.0).then(|| {
            Self([(from[0] * to[0] + from[1] * to[1]) / radii, (from[0] * to[1] - from[1] * to[0]) / radii])
        })
    }

    fn back(self) -> Self {
        Self([self.0[0], -self.0[1]])
    }

    #[inline]
    fn apply(self, body: Body) -> Body {
        let turn = |[x, y, z]: [f64; 3]| [self.0[0] * x - self.0[1] * y, self.0[1] * x + self.0[0] * y, z];
        Body { position: turn(body.position), velocity: turn(body.velocity), ..body }
    }
}

/// The two, with `other` turned to `drop`'s angle if need be.
#[inline]
fn read(mesh: &Mesh, records: [&[f64]; 2]) -> ([Particle; 2], Option<Turn>) {
    let [own, mut other] = records.map(Particle::read);
    let turn = Turn::between(mesh, other.body.position, own.body.position);
    turn.inspect(|turn| other.body = turn.apply(other.body));
    ([own, other], turn)
}

impl PairSampler {
    pub fn new(mesh: &Mesh, kernel: &PairLaw, outcome: &OutcomeLaw) -> Self {
        Self {
            order: Order::new(Some(mesh)),
            members: Vec::new(),
            shuffled: Vec::new(),
            pairs: Vec::new(),
            collided: Vec::new(),
            vanished: Vec::new(),
            kernels: kernel.pairs(),
            outcomes: outcome.outcomes(),
        }
    }

    pub fn collide(
        &mut self,
        round: &Round,
        mesh: &Mesh,
        laws: (&PairLaw, &OutcomeLaw),
        block: &mut Block,
        pool: &Pool,
    ) -> Result<Tally> {
        let mut tally = Tally::default();
        for (list, k) in block.planes.iter_mut().zip(block.first..).filter(|(list, _)| !list.is_empty()) {
            self.pair(round, mesh, list, k, &mut tally);
            self.draw(round, mesh, laws.0, list, &mut tally)?;
            self.carry_out(round, mesh, laws.1, list, &mut tally, &mut block.crossings)?;
            self.vanished.sort_unstable();
            self.vanished.drain(..).rev().for_each(|index| list.remove(index as usize, pool));
        }
        Ok(tally)
    }

    fn pair(&mut self, round: &Round, mesh: &Mesh, list: &List, k: usize, tally: &mut Tally) {
        self.order.sort(Some(mesh), list);
        self.pairs.clear();
        self.members.clear();
        self.members.extend(list.records().map(Particle::read).map(
            |Particle { body, id, parcel_size, .. }| {
                tally.droplets += parcel_size;
                Member {
                    mass: body.mass,
                    id,
                    key: (round.draw_key.draws(id).uniform(Purpose::Pairing, 0) * 2_f64.powi(32)) as u32,
                }
            },
        ));
        let member = |index: u32| self.members[index as usize];
        let (keys, inverse_height) =
            (&self.order.keys, mesh.axes[2].spans[mesh.slab.start + k].inverse_width);
        let cells =
            self.order.indices.chunk_by(|first, second| keys[*first as usize] == keys[*second as usize]);
        for members in cells.filter(|members| members.len() > 1) {
            self.shuffled.clear();
            self.shuffled
                .extend(members.iter().map(|index| u64::from(member(*index).key) << 32 | u64::from(*index)));
            self.shuffled.sort_unstable();
            // The order of the records depends on the ranks, so it must not break a tie.
            for tied in self
                .shuffled
                .chunk_by_mut(|first, second| first >> 32 == second >> 32)
                .filter(|it| it.len() > 1)
            {
                tied.sort_unstable_by_key(|key| member(*key as u32).id.to_bits());
            }
            let (count, inverse_area) =
                (members.len() as f64, mesh.inverse_areas[keys[members[0] as usize] as usize]);
            let weight =
                0.5 * count * (count - 1.0) / (members.len() / 2) as f64 * inverse_area * inverse_height;
            for keys in self.shuffled.as_chunks::<2>().0 {
                let [first, second] = keys.map(|key| key as u32);
                let is_in_order = leads([first, second].map(member).map(|it| (it.mass, it.id)));
                let indices = if is_in_order { [first, second] } else { [second, first] };
                self.pairs.push(Pair { indices, weight, line: [0.0; 3] });
            }
        }
    }

    fn draw(
        &mut self,
        round: &Round,
        mesh: &Mesh,
        law: &PairLaw,
        list: &List,
        tally: &mut Tally,
    ) -> Result<()> {
        self.collided.clear();
        let records = |pair: &Pair| pair.indices.map(|index| list.record(index as usize));
        let mut coming = self.pairs.iter().skip(LOOK_AHEAD);
        for pairs in self.pairs.chunks(TILE) {
            for (lane, pair) in pairs.iter().enumerate() {
                coming
                    .next()
                    .into_iter()
                    .flat_map(|it| it.indices)
                    .for_each(|index| list.prefetch(index as usize));
                self.kernels.load(lane, round, round.time, read(mesh, records(pair)).0, records(pair));
            }
            law.run(&mut self.kernels, pairs.len(), round.pressure)?;
            for (lane, pair) in pairs.iter().enumerate() {
                let [own, other] = records(pair).map(Particle::read);
                let rate =
                    self.kernels.outputs[0][lane] * pair.weight * own.parcel_size.max(other.parcel_size);
                tally.collision_rate += rate * own.parcel_size.min(other.parcel_size);
                let draw = |index| round.draw_key.draws(own.id).uniform(Purpose::Collision, index);
                let times = (rate * round.duration + draw(0)).floor();
                if times == 0.0 {
                    continue;
                }
                // Droplets meet evenly over the disc that one sweeps.
                let [own, other] = read(mesh, records(pair)).0.map(|particle| particle.body.velocity);
                let motion = vector(|axis| other[axis] - own[axis]);
                let direction =
                    if norm(motion) > 0.0 { motion.map(|part| part / norm(motion)) } else { [0.0, 0.0, 1.0] };
                let (square, aside, contact) =
                    (draw(1), across(direction, TAU * draw(2))[0], self.kernels.outputs[1][lane]);
                let line = vector(|axis| {
                    contact * (square.sqrt() * aside[axis] - (1.0 - square).sqrt() * direction[axis])
                });
                self.collided.push(Pair { weight: times, line, ..*pair });
            }
        }
        Ok(())
    }

    fn carry_out(
        &mut self,
        round: &Round,
        mesh: &Mesh,
        law: &OutcomeLaw,
        list: &mut List,
        tally: &mut Tally,
        counted: &mut Vec<f64>,
    ) -> Result<()> {
        for pairs in self.collided.chunks(TILE) {
            for (lane, pair) in pairs.iter().enumerate() {
                let records = pair.indices.map(|index| list.record(index as usize));
                let [own, mut other] = read(mesh, records).0;
                other.body.position = vector(|axis| own.body.position[axis] + pair.line[axis]);
                self.outcomes.pairs.load(lane, round, round.time, [own, other], records);
            }
            law.law.run(&mut self.outcomes.pairs, pairs.len(), round.pressure)?;
            for (lane, pair) in pairs.iter().enumerate() {
                let indices = pair.indices.map(|index| index as usize);
                let (mut two, turn) = read(mesh, indices.map(|index| list.record(index)));
                let (few, many) = if two[0].parcel_size <= two[1].parcel_size { (0, 1) } else { (1, 0) };
                let (outcome, [least, most]) =
                    (self.outcomes.of(lane), [few, many].map(|side| two[side].parcel_size));
                let times = if let Outcome::Coalescence = outcome {
                    pair.weight.min((most / least + ROUND_OFF).floor())
                } else {
                    pair.weight
                };
                law.count(
                    &self.outcomes,
                    lane,
                    (times * least, round.time),
                    list.record(indices[0]),
                    round,
                    counted,
                );
                match outcome {
                    Outcome::Nothing => continue,
                    Outcome::Separation(separation) => {
                        let bodies = two.map(|particle| particle.body);
                        let change = separation.change(
                            vector(|axis| bodies[1].velocity[axis] - bodies[0].velocity[axis]),
                            pair.line,
                        );
                        // Those of the larger parcel that met nobody share in the change, since a parcel has one velocity.
                        for (particle, share) in two.iter_mut().zip(shares(bodies)) {
                            let share = share * least / particle.parcel_size;
                            particle.body.velocity =
                                vector(|axis| particle.body.velocity[axis] + share * change[axis]);
                        }
                    }
                    Outcome::Coalescence => {
                        let left = most - times * least;
                        let is_spent = left <= ROUND_OFF * most;
                        let taken = if is_spent { most / least } else { times };
                        let (body, created) = self.outcomes.merge(
                            round,
                            [few, many].map(|it| two[it].body),
                            [few, many].map(|it| list.record(indices[it])),
                            taken,
                        );
                        tally.budget.created += least * created;
                        law.write_variables(&self.outcomes, lane, list.record_mut(indices[few]));
                        (two[few].body, two[few].birth, two[many].parcel_size) = (body, two[0].birth, left);
                        if is_spent && least < 2.0 {
                            self.vanished.push(pair.indices[many]);
                        } else if is_spent {
                            // The two parcels share the new droplets, so that no particle is lost to the statistics.
                            let position = two[many].body.position;
                            law.write_variables(&self.outcomes, lane, list.record_mut(indices[many]));
                            (two[many].body, two[many].birth) = (Body { position, ..body }, two[0].birth);
                            two.iter_mut().for_each(|particle| particle.parcel_size = 0.5 * least);
                        }
                    }
                }
                if let Some(turn) = turn {
                    two[1].body = Body {
                        position: Particle::read(list.record(indices[1])).body.position,
                        ..turn.back().apply(two[1].body)
                    };
                }
                two.iter().zip(indices).for_each(|(particle, index)| particle.write(list.record_mut(index)));
            }
        }
        Ok(())
    }
}
