//! Break-up within a step. Such particles leave their tile, and their fragments finish the step in tiles of their own.
//!
//! Each fragment starts from its share of the parent's mass, so the gas receives exactly what they all lost.

use super::{Plane, Role, Step, Worker, implicit_coupling};
use crate::base::error::Result;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, norm, vector};
use crate::particles::particle::{Body, Particle};
use crate::particles::physics::breakup::{Burst, Cascade, Piece, change};
use crate::particles::physics::integrator::Outcome;
use crate::particles::physics::laws::Laws;

/// The largest χ of new fragments, since their cell's gas responds only in the next step. Beyond it their
/// exchange is blended toward that of the unbroken droplets. See `implicit_coupling` for χ.
const MOST_STIFFNESS: f64 = 0.5;

/// A particle that was taken out of its tile.
#[derive(Clone, Copy)]
struct Parent {
    /// The index in the plane's list.
    index: u32,
    role: Role,
    /// The merged cell, and 1 over the mass of its gas. That is 0 unless the coupling is two-way.
    cell: u32,
    inverse_gas_mass: f64,
    mass: f64,
    /// The greater of the slips at the two ends of the step.
    slip: f64,
    /// The state at the end of the step, had it not broken up.
    unbroken: Body,
}

pub struct Fragments {
    /// The tile holds fragments, whose optional laws have been applied.
    pub are_in_tile: bool,
    cascade: Cascade,
    parents: Vec<Parent>,
    /// Indices of the pieces.
    order: Vec<usize>,
    /// The place in `order` of the tile's first lane.
    first: usize,
}

impl Fragments {
    pub fn new(laws: &Laws) -> Box<Self> {
        Box::new(Self {
            are_in_tile: false,
            cascade: Cascade::new(laws),
            parents: Vec::new(),
            order: Vec::new(),
            first: 0,
        })
    }

    /// `Cascade::bursts_of` a lane, while the tile holds fragments.
    pub(super) fn bursts_of(&self, lane: usize) -> impl Iterator<Item = (&Burst, [&[f64]; 2])> {
        self.cascade.bursts_of(self.order[self.first + lane])
    }

    fn limit_exchange(&mut self) {
        let (pieces, parents) = (&mut self.cascade.pieces, &self.parents);
        self.order.clear();
        self.order.extend(0..pieces.len());
        self.order.sort_unstable_by_key(|index| (parents[pieces[*index].parent].cell, *index));
        let mut rest = &self.order[..];
        while let Some(first) = rest.first() {
            let cell = parents[pieces[*first].parent].cell;
            let mates;
            (mates, rest) =
                rest.split_at(rest.partition_point(|index| parents[pieces[*index].parent].cell == cell));
            let mut stiffnesses = [0.0; 2];
            for piece in mates.iter().map(|index| &pieces[*index]) {
                let (parent, velocity) = (&parents[piece.parent], piece.segment.body.velocity);
                let gained = norm(vector(|axis| velocity[axis] - parent.unbroken.velocity[axis]));
                let count = piece.parcel_size * parent.inverse_gas_mass;
                stiffnesses[0] += count * piece.first_mass * (gained / parent.slip).min(1.0);
                stiffnesses[1] += count * piece.relaxed_gas;
            }
            if stiffnesses.iter().any(|stiffness| *stiffness > MOST_STIFFNESS) {
                for index in mates {
                    let piece = &mut pieces[*index];
                    piece.segment.body = parents[piece.parent]
                        .toward(piece, stiffnesses.map(|stiffness| (MOST_STIFFNESS / stiffness).min(1.0)));
                }
            }
        }
    }
}

impl Parent {
    /// Blends from the unbroken droplet to a piece, with one weight for the motion and one for the heat and mass.
    fn toward(&self, piece: &Piece, [moved, warmed]: [f64; 2]) -> Body {
        let (from, to) = (self.unbroken, piece.segment.body);
        let between =
            |from: [f64; 3], to: [f64; 3]| vector(|axis| from[axis] + moved * (to[axis] - from[axis]));
        let mass = (1.0 - warmed) * piece.first_mass * (from.mass / self.mass) + warmed * to.mass;
        let weight = if mass > 0.0 { warmed * to.mass / mass } else { 1.0 };
        Body {
            position: between(from.position, to.position),
            velocity: between(from.velocity, to.velocity),
            mass,
            temperature: from.temperature + weight * (to.temperature - from.temperature),
        }
    }
}

impl Worker {
    /// Takes out the droplets that may break up within the step. The workspace holds the law's outputs at its end.
    pub(super) fn withdraw_breaking(&mut self, step: &Step, plane: &Plane) {
        let Some(fragments) = &mut self.events.fragments else { return };
        let (tile, workspace) = (&mut *self.tile, &self.events.workspace);
        let mut has_transfers = tile.roles[0] == Role::Dilute || tile.roles[0] == Role::Deferred;
        for lane in 0..tile.length {
            let (segment, role) = (tile.segments.at(lane), tile.roles[lane]);
            if role == Role::Deferred || self.events.unstable[lane] == 0.0 {
                continue;
            }
            let (slips, unbroken) = (
                [segment.point(segment.body, 0.0, false).slip, workspace.points.slip[lane]],
                tile.outcomes.body.at(lane),
            );
            let is_resolved =
                unbroken.mass > 0.0 && change(segment.step, slips, 0.0, workspace.frequencies[lane]) <= 1.0;
            if is_resolved && workspace.outputs[0][lane] == 0.0 {
                continue;
            }
            let (mut cell, mut inverse_gas_mass) = (0, 0.0);
            if let Some(mesh) = step.surroundings.mesh().filter(|_| step.sources.is_some()) {
                if !std::mem::replace(&mut has_transfers, true) {
                    self.integrator.begin(
                        step.conditions,
                        &tile.segments,
                        tile.length,
                        Some(&mut tile.transfers),
                    );
                }
                cell = implicit_coupling::merged_cell((mesh, tile.cell_positions[lane]));
                let inverse_height = mesh.inverse_height(plane.k);
                inverse_gas_mass =
                    mesh.inverse_areas[cell as usize] * inverse_height / tile.transfers.gas_density[lane];
            }
            let (index, slip) = (tile.indices[lane], slips[0].max(slips[1]));
            fragments.parents.push(Parent {
                index,
                role,
                cell,
                inverse_gas_mass,
                mass: segment.body.mass,
                slip,
                unbroken,
            });
            let own = &plane.list.record(index as usize)[Particle::WIDTH..]
                [..step.conditions.laws.optional.own_variables];
            let extras = own.iter().copied().chain(self.integrator.extras.lane(lane).skip(own.len()));
            fragments.cascade.add(segment, tile.particles.parcel_size[lane], step.most_pieces, extras);
            // The lane is left with no droplets, and so with no sources.
            (tile.particles.parcel_size[lane], tile.outcomes.body.mass[lane]) = (0.0, 0.0);
            tile.mixture.iter_mut().for_each(|mixture| mixture.counts[lane] = 0.0);
        }
    }

    /// This must come last in a plane.
    pub(super) fn advance_fragments(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        let Some(fragments) = self.events.fragments.as_mut().filter(|it| !it.parents.is_empty()) else {
            return Ok(());
        };
        fragments.cascade.advance(
            step.conditions,
            step.surroundings.mesh(),
            step.draw_key,
            &mut self.substeps,
        )?;
        fragments.limit_exchange();
        // A tile is dilute or dense throughout.
        let is_dense =
            |index: &usize| fragments.parents[fragments.cascade.pieces[*index].parent].role != Role::Dilute;
        fragments.order.sort_unstable_by_key(|index| (is_dense(index), *index));
        let ends = [0, fragments.order.partition_point(|index| !is_dense(index)), fragments.order.len()];
        fragments.are_in_tile = true;
        for ends in ends.windows(2) {
            for first in (ends[0]..ends[1]).step_by(TILE) {
                self.load_pieces(step, plane, first..ends[1].min(first + TILE))?;
                self.finish(step, plane)?;
            }
        }
        if let Some(fragments) = &mut self.events.fragments {
            fragments.are_in_tile = false;
            fragments.parents.clear();
            fragments.cascade.clear();
        }
        Ok(())
    }

    fn load_pieces(&mut self, step: &Step, plane: &mut Plane, range: std::ops::Range<usize>) -> Result<()> {
        let Some(mut fragments) = self.events.fragments.take() else { return Ok(()) };
        fragments.first = range.start;
        let (order, pieces) = (&fragments.order[range], &fragments.cascade.pieces);
        self.tile.length = order.len();
        for (slot, index) in self.tile.indices.iter_mut().zip(order) {
            *slot = fragments.parents[pieces[*index].parent].index;
        }
        self.load(step, plane)?;
        let tile = &mut *self.tile;
        for (lane, index) in order.iter().enumerate() {
            let piece = &pieces[*index];
            tile.segments.body.mass[lane] = piece.first_mass;
            (tile.particles.id[lane], tile.particles.parcel_size[lane]) =
                (piece.segment.id, piece.parcel_size);
            let (body, life) = (piece.segment.body, piece.segment.time - tile.segments.time[lane]);
            tile.outcomes.put(lane, Outcome { body, life, impulse: piece.impulse, error: 0.0 });
            tile.roles[lane] = fragments.parents[piece.parent].role;
            let own = &fragments.cascade.extras_of(*index)[..step.conditions.laws.optional.own_variables];
            self.integrator.extras.set_lane(lane, own.iter().copied());
        }
        self.integrator.begin(step.conditions, &tile.segments, tile.length, Some(&mut tile.transfers));
        tile.find_enthalpies(step.conditions);
        for lane in 0..tile.length {
            let mass = 0.5 * (tile.segments.body.mass[lane] + tile.outcomes.body.mass[lane]);
            tile.created[lane] = mass * tile.enthalpies.created[lane];
        }
        self.events.fragments = Some(fragments);
        self.exchange(step, plane)
    }
}
