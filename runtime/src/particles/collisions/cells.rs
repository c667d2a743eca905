//! Stochastic collisions within a cell, by the super-droplet method of Shima et al. (2009).
//!
//! A cell's n particles are paired at random, and each of those ⌊n/2⌋ pairs stands for its share of all n(n − 1)/2. Every
//! droplet of the smaller parcel then collides γ times, where γ has the mean max(ξ₁, ξ₂) K Δt/V times that share.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use spray_compiler::case::{Case, Collision, Formula, OfPair, across};
use spray_compiler::ir::{Cartesian, Expression, Input};

use super::Substep;
use super::law::{PairLaw, Pairs};
use super::outcome::{Outcome, OutcomeLaw, Outcomes, leads, shares};
use super::pairing::Pairing;
use crate::base::error::Result;
use crate::base::simd::{Transposer, vectorise};
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, at_least, at_most, each_lane, norm, vector};
use crate::particles::mesh::{Mesh, polar};
use crate::particles::pages::Pool;
use crate::particles::particle::{Body, Particle, Particles};
use crate::particles::physics::laws::Laws;
use crate::particles::random::Purpose;
use crate::particles::step::tally::Tally;
use crate::particles::store::{Block, List};

/// A parcel with less than this fraction of its droplets left is empty.
const ROUND_OFF: f64 = 1e-9;

/// The law's outputs are the collision kernel K, and the distance between the centres at contact.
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
    /// The indices of `drop` and `other` in the plane's list.
    indices: [u32; 2],
    /// γ.
    times: f64,
    /// From `drop` to `other`, at contact.
    line: [f64; 3],
}

/// One thread's memory.
pub struct PairSampler {
    pairing: Pairing,
    collided: Vec<Pair>,
    vanished: Vec<u32>,
    /// The two sides of a tile of pairs.
    particles: Box<[Particles; 2]>,
    kernels: Pairs,
    outcomes: Outcomes,
}

/// A rotation about the axis, as (cos, sin). With one cell in θ a particle stands for a ring, so two meet at the same θ.
#[derive(Clone, Copy)]
struct Rotation([f64; 2]);

impl Rotation {
    #[inline]
    fn between(mesh: &Mesh, from: [f64; 3], to: [f64; 3]) -> Option<Self> {
        let radii =
            (mesh.is_cylinder && mesh.columns == 1).then(|| polar::radius(from) * polar::radius(to))?;
        (radii > 0.0).then(|| {
            Self([(from[0] * to[0] + from[1] * to[1]) / radii, (from[0] * to[1] - from[1] * to[0]) / radii])
        })
    }

    fn inverse(self) -> Self {
        Self([self.0[0], -self.0[1]])
    }

    #[inline]
    fn apply(self, body: Body) -> Body {
        let rotate = |[x, y, z]: [f64; 3]| [self.0[0] * x - self.0[1] * y, self.0[1] * x + self.0[0] * y, z];
        Body { position: rotate(body.position), velocity: rotate(body.velocity), ..body }
    }
}

/// Reads a pair, with `other` rotated to `drop`'s angle if need be.
#[inline(always)]
fn read(mesh: &Mesh, records: [&[f64]; 2]) -> ([Particle; 2], Option<Rotation>) {
    let (own, mut other) = (Particle::read(records[0]), Particle::read(records[1]));
    let rotation = Rotation::between(mesh, other.body.position, own.body.position);
    rotation.inspect(|rotation| other.body = rotation.apply(other.body));
    ([own, other], rotation)
}

impl PairSampler {
    pub fn new(mesh: &Mesh, kernel: &PairLaw, outcome: &OutcomeLaw) -> Self {
        Self {
            pairing: Pairing::new(mesh),
            collided: Vec::new(),
            vanished: Vec::new(),
            particles: Box::new([Particles::ZERO, Particles::ZERO]),
            kernels: kernel.pairs(),
            outcomes: outcome.outcomes(),
        }
    }

    pub fn collide(
        &mut self,
        substep: &Substep,
        mesh: &Mesh,
        laws: (&PairLaw, &OutcomeLaw),
        block: &mut Block,
        pool: &Pool,
    ) -> Result<Tally> {
        let mut tally = Tally::default();
        for (list, k) in block.planes.iter_mut().zip(block.first..).filter(|(list, _)| !list.is_empty()) {
            tally.droplets += self.pairing.pair(substep.draw_key, mesh, list, k);
            tally.collision_rate +=
                vectorise!(|simd| self.draw(Transposer::new(simd), substep, mesh, laws.0, list))?;
            self.apply(substep, mesh, laws.1, list, &mut tally, &mut block.crossings)?;
            self.vanished.sort_unstable();
            self.vanished.drain(..).rev().for_each(|index| list.remove(index as usize, pool));
        }
        Ok(tally)
    }

    /// Puts a tile of pairs into `kernels` with `drop` first, and gives its id and the two parcels' sizes.
    #[inline(always)]
    fn load(
        &mut self,
        transposer: Transposer,
        substep: &Substep,
        mesh: &Mesh,
        list: &List,
        pairs: Range<usize>,
    ) -> [Lanes; 3] {
        let (length, mut parcels, mut is_swapped) = (pairs.len(), <[Lanes; 3]>::ZERO, [0_u64; TILE]);
        for (side, particles) in self.particles.iter_mut().enumerate() {
            particles.unpack(
                transposer,
                length,
                #[inline(always)]
                |lane, last| {
                    if let Some((coming, _)) = self.pairing.pairs.get(pairs.end + lane) {
                        list.prefetch(coming[side] as usize);
                    }
                    list.record(self.pairing.pairs[pairs.start + last].0[side] as usize)
                },
            );
        }
        let ([first, second], time) = (&*self.particles, substep.time);
        each_lane(
            length,
            #[inline(always)]
            |lane| {
                let (first, second) = (first.at(lane), second.at(lane));
                let is_first = leads([(first.body.mass, first.id), (second.body.mass, second.id)]);
                let [own, other] = [first.or(is_first, second), second.or(is_first, first)];
                self.kernels.put(lane, time, [own, other]);
                parcels.put(lane, [own.id, own.parcel_size, other.parcel_size]);
                is_swapped[lane] = u64::from(!is_first);
            },
        );
        let is_ring = mesh.is_cylinder && mesh.columns == 1;
        for (lane, (indices, _)) in self.pairing.pairs[pairs].iter_mut().enumerate() {
            let swapped = (indices[0] ^ indices[1]) * is_swapped[lane] as u32;
            *indices = indices.map(|index| index ^ swapped);
            if is_ring || self.kernels.has_extras() {
                let records = indices.map(|index| list.record(index as usize));
                self.kernels.load(lane, substep, time, read(mesh, records).0, records);
            }
        }
        parcels
    }

    #[inline(always)]
    fn draw(
        &mut self,
        transposer: Transposer,
        substep: &Substep,
        mesh: &Mesh,
        law: &PairLaw,
        list: &List,
    ) -> Result<f64> {
        self.collided.clear();
        let records =
            |indices: [u32; 2]| [list.record(indices[0] as usize), list.record(indices[1] as usize)];
        // Two particles collide only in the part of the substep in which both have been born.
        let (mut collision_rate, end) = (0.0, substep.time + 0.5 * substep.duration);
        for first in (0..self.pairing.pairs.len()).step_by(TILE) {
            let length = TILE.min(self.pairing.pairs.len() - first);
            let [ids, own, other] = &self.load(transposer, substep, mesh, list, first..first + length);
            law.run(&mut self.kernels, length, substep)?;
            let (pairs, mut chances) = (&self.pairing.pairs[first..][..length], Lanes::ZERO);
            each_lane(
                length,
                #[inline(always)]
                |lane| chances[lane] = substep.draw_key.draws(ids[lane]).uniform(Purpose::Collision, 0),
            );
            for (lane, (&(indices, weight), kernel)) in pairs.iter().zip(&self.kernels.outputs[0]).enumerate()
            {
                let rate = kernel * weight * at_least(own[lane], other[lane]);
                collision_rate += rate * at_most(own[lane], other[lane]);
                let birth = at_least(self.particles[0].birth[lane], self.particles[1].birth[lane]);
                let times = rate * at_most(at_least(end - birth, 0.0), substep.duration) + chances[lane];
                if times < 1.0 {
                    continue;
                }
                let draw = |index| substep.draw_key.draws(ids[lane]).uniform(Purpose::Collision, index);
                // The impact point is uniform over the collision cross-section.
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
        Ok(collision_rate)
    }

    fn apply(
        &mut self,
        substep: &Substep,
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
                self.outcomes.pairs.load(lane, substep, substep.time, [own, other], records);
            }
            law.law.run(&mut self.outcomes.pairs, pairs.len(), substep)?;
            for (lane, pair) in pairs.iter().enumerate() {
                let indices = pair.indices.map(|index| index as usize);
                let (mut two, rotation) = read(mesh, indices.map(|index| list.record(index)));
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
                    (times * least, substep.time),
                    list.record(indices[0]),
                    substep,
                    counted,
                );
                match outcome {
                    Outcome::Nothing => continue,
                    Outcome::Separation(separation) => {
                        let bodies = two.map(|particle| particle.body);
                        let motion = vector(|axis| bodies[1].velocity[axis] - bodies[0].velocity[axis]);
                        // A parcel has one velocity, so the larger one's change is averaged over all its droplets.
                        let shares = [0, 1].map(|side| shares(bodies)[side] * least / two[side].parcel_size);
                        let change = separation.repeated(motion, pair.line, shares[1] - shares[0], times);
                        for (particle, share) in two.iter_mut().zip(shares) {
                            particle.body.velocity =
                                vector(|axis| particle.body.velocity[axis] + share * change[axis]);
                        }
                    }
                    Outcome::Coalescence => {
                        let left = most - times * least;
                        let is_spent = left <= ROUND_OFF * most;
                        let taken = if is_spent { most / least } else { times };
                        let (body, created) = self.outcomes.merge(
                            substep,
                            [few, many].map(|it| two[it].body),
                            [few, many].map(|it| list.record(indices[it])),
                            taken,
                        );
                        tally.budget.created += least * created;
                        if times > 1.0 {
                            let mut met = two;
                            met[1].body.position =
                                vector(|axis| two[0].body.position[axis] + pair.line[axis]);
                            met[few].birth = two[0].birth;
                            let sides = [few, many].map(|side| (met[side], list.record(indices[side])));
                            law.repeat(&mut self.outcomes, lane, substep, sides, times)?;
                        }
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
                if let Some(rotation) = rotation {
                    two[1].body = Body {
                        position: Particle::read(list.record(indices[1])).body.position,
                        ..rotation.inverse().apply(two[1].body)
                    };
                }
                two.iter().zip(indices).for_each(|(particle, index)| particle.write(list.record_mut(index)));
            }
        }
        Ok(())
    }
}
