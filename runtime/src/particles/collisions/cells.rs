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
use crate::base::simd::vectorise;
use crate::particles::TILE;
use crate::particles::lanes::{norm, vector};
use crate::particles::mesh::{Mesh, polar};
use crate::particles::pages::Pool;
use crate::particles::particle::{Body, Particle};
use crate::particles::physics::extras::DrawKey;
use crate::particles::physics::laws::Laws;
use crate::particles::random::{Draws, Purpose};
use crate::particles::step::sort::Order;
use crate::particles::step::tally::Tally;
use crate::particles::store::{Block, List};

/// A parcel that has given all but this share of its droplets has none left.
const ROUND_OFF: f64 = 1e-9;

/// Records are asked for from memory so many pairs ahead.
const LOOK_AHEAD: usize = 16;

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

/// Two particles that collide.
#[derive(Clone, Copy)]
struct Pair {
    /// In the plane's list: of `drop`, and of `other`.
    indices: [u32; 2],
    /// γ.
    times: f64,
    /// From `drop` to `other`, at contact.
    line: [f64; 3],
}

/// One thread's memory.
pub struct PairSampler {
    order: Order,
    /// By record, a random number above its index.
    draws: Vec<u64>,
    /// Those of a cell.
    shuffled: Vec<u64>,
    /// Indices in the plane's list, and the pairs that they stand for over the cell's volume.
    pairs: Vec<([u32; 2], f64)>,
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
#[inline(always)]
fn read(mesh: &Mesh, records: [&[f64]; 2]) -> ([Particle; 2], Option<Turn>) {
    let (own, mut other) = (Particle::read(records[0]), Particle::read(records[1]));
    let turn = Turn::between(mesh, other.body.position, own.body.position);
    turn.inspect(|turn| other.body = turn.apply(other.body));
    ([own, other], turn)
}

/// Most cells hold few, whose order is random: an insertion without branches costs less there than a wrong guess at one.
#[inline(always)]
fn sort_few(keys: &mut [u64]) {
    if keys.len() > 12 {
        return keys.sort_unstable();
    }
    for last in 1..keys.len() {
        let mut moved = keys[last];
        for key in &mut keys[..last] {
            (*key, moved) = (moved.min(*key), moved.max(*key));
        }
        keys[last] = moved;
    }
}

impl PairSampler {
    pub fn new(mesh: &Mesh, kernel: &PairLaw, outcome: &OutcomeLaw) -> Self {
        Self {
            order: Order::new(Some(mesh)),
            draws: Vec::new(),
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
            vectorise!(self.draw(round, mesh, laws.0, list, &mut tally))?;
            self.carry_out(round, mesh, laws.1, list, &mut tally, &mut block.crossings)?;
            self.vanished.sort_unstable();
            self.vanished.drain(..).rev().for_each(|index| list.remove(index as usize, pool));
        }
        Ok(tally)
    }

    fn pair(&mut self, round: &Round, mesh: &Mesh, list: &List, k: usize, tally: &mut Tally) {
        let (draws, mut droplets) = (&mut self.draws, 0.0);
        draws.clear();
        self.order.sort_and_visit(
            Some(mesh),
            list,
            #[inline(always)]
            |Particle { id, parcel_size, .. }| {
                droplets += parcel_size;
                draws.push(id as u64);
            },
        );
        let DrawKey { seed, step } = round.draw_key;
        vectorise!(for (index, id) in draws.iter_mut().enumerate() {
            *id = Draws::new(seed, *id).in_step(step).bits(Purpose::Pairing, 0) >> 32 << 32 | index as u64;
        });
        tally.droplets += droplets;
        self.pairs.clear();
        let (keys, inverse_height) =
            (&self.order.keys, mesh.axes[2].spans[mesh.slab.start + k].inverse_width);
        let cells =
            self.order.indices.chunk_by(|first, second| keys[*first as usize] == keys[*second as usize]);
        for members in cells.filter(|members| members.len() > 1) {
            self.shuffled.clear();
            self.shuffled.extend(members.iter().map(|index| self.draws[*index as usize]));
            sort_few(&mut self.shuffled);
            // The order of the records depends on the ranks, so it must not break a tie.
            if self
                .shuffled
                .array_windows()
                .fold(false, |is_any, [first, second]| is_any | (first >> 32 == second >> 32))
            {
                let id = |key: u64| Particle::read(list.record(key as u32 as usize)).id.to_bits();
                self.shuffled.sort_unstable_by_key(|key| (key >> 32, id(*key)));
            }
            let (count, inverse_area) =
                (members.len() as f64, mesh.inverse_areas[keys[members[0] as usize] as usize]);
            let weight =
                0.5 * count * (count - 1.0) / (members.len() / 2) as f64 * inverse_area * inverse_height;
            let pairs = self.shuffled.as_chunks().0.iter();
            self.pairs.extend(pairs.map(|[first, second]| ([*first as u32, *second as u32], weight)));
        }
    }

    #[inline(always)]
    fn draw(
        &mut self,
        round: &Round,
        mesh: &Mesh,
        law: &PairLaw,
        list: &List,
        tally: &mut Tally,
    ) -> Result<()> {
        self.collided.clear();
        let records =
            |indices: [u32; 2]| [list.record(indices[0] as usize), list.record(indices[1] as usize)];
        // `drop`'s id, and the two parcels' sizes.
        let mut parcels = [[0.0; 3]; TILE];
        for first in (0..self.pairs.len()).step_by(TILE) {
            let length = TILE.min(self.pairs.len() - first);
            for (lane, parcels) in parcels[..length].iter_mut().enumerate() {
                if let Some((coming, _)) = self.pairs.get(first + lane + LOOK_AHEAD) {
                    coming.iter().for_each(|index| list.prefetch(*index as usize));
                }
                let indices = &mut self.pairs[first + lane].0;
                let rank = |side: usize| {
                    let Particle { body, id, .. } = Particle::read(records(*indices)[side]);
                    (body.mass, id)
                };
                let leader = usize::from(!leads([rank(0), rank(1)]));
                *indices = [indices[leader], indices[1 - leader]];
                let [own, other] = read(mesh, records(*indices)).0;
                *parcels = [own.id, own.parcel_size, other.parcel_size];
                self.kernels.load(lane, round, round.time, [own, other], records(*indices));
            }
            law.run(&mut self.kernels, length, round)?;
            for (lane, (&(indices, weight), [id, own, other])) in
                self.pairs[first..][..length].iter().zip(parcels).enumerate()
            {
                let rate = self.kernels.outputs[0][lane] * weight * own.max(other);
                tally.collision_rate += rate * own.min(other);
                let draws = round.draw_key.draws(id);
                let draw = |index| draws.uniform(Purpose::Collision, index);
                let times = rate * round.duration + draw(0);
                if times < 1.0 {
                    continue;
                }
                // Droplets meet evenly over the disc that one sweeps.
                let [own, other] = read(mesh, records(indices)).0.map(|particle| particle.body.velocity);
                let motion = vector(|axis| other[axis] - own[axis]);
                let direction =
                    if norm(motion) > 0.0 { motion.map(|part| part / norm(motion)) } else { [0.0, 0.0, 1.0] };
                let (square, aside, contact) =
                    (draw(1), across(direction, TAU * draw(2))[0], self.kernels.outputs[1][lane]);
                let line = vector(|axis| {
                    contact * (square.sqrt() * aside[axis] - (1.0 - square).sqrt() * direction[axis])
                });
                self.collided.push(Pair { indices, times: times.floor(), line });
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
            law.law.run(&mut self.outcomes.pairs, pairs.len(), round)?;
            for (lane, pair) in pairs.iter().enumerate() {
                let indices = pair.indices.map(|index| index as usize);
                let (mut two, turn) = read(mesh, indices.map(|index| list.record(index)));
                let (few, many) = if two[0].parcel_size <= two[1].parcel_size { (0, 1) } else { (1, 0) };
                let (outcome, [least, most]) =
                    (self.outcomes.of(lane), [few, many].map(|side| two[side].parcel_size));
                let times = if let Outcome::Coalescence = outcome {
                    pair.times.min((most / least + ROUND_OFF).floor())
                } else {
                    pair.times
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
