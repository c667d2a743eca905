//! Filling a tile with particles and the gas that they see.

use pulp::Simd;

use super::{Plane, Step, Surroundings, Tile, Worker};
use crate::droplets::TILE;
use crate::droplets::lanes::{Columns, at_least, each_lane, vector};
use crate::droplets::mesh::{Frame, polar};
use crate::droplets::particle::{Body, Particle, Seen};
use crate::droplets::physics::integrator::Leg;
use crate::error::Result;
use crate::simd::{prefetch_item, vectorise};

impl Worker {
    /// Loads the records whose indices the tile holds.
    pub(super) fn load(&mut self, step: &Step, plane: &Plane) -> Result<()> {
        let tile = &mut *self.tile;
        for lane in 0..tile.length.min(TILE) {
            let index = tile.indices[lane] as usize;
            tile.particles.put(lane, Particle::read(plane.list.record(index)));
            tile.seats[lane] = self.order.seats[index];
        }
        vectorise!(|simd| self.gather(simd, step, plane));
        vectorise!(self.tile.set_out(step));
        self.begin_events(step, plane)
    }

    /// Leaves the gas in the legs, with its velocity along the grid's axes.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, step: &Step, plane: &Plane) {
        let (tile, k) = (&mut *self.tile, plane.k);
        let mesh = match step.surroundings {
            Surroundings::Unbounded(gas) => {
                return (0..tile.length).for_each(|lane| tile.legs.gas.put(lane, gas));
            }
            Surroundings::Grid(mesh, _) => mesh,
        };
        let planes = self.window.planes_around(k as isize);
        let (view, slab) = (self.window.view(), mesh.axes[2].spans[mesh.slab.start + k]);
        for lane in 0..tile.length.min(TILE) {
            // The next tile's records lie all over the plane.
            if let Some(index) = self.order.indices.get(plane.next + lane) {
                plane.list.prefetch(*index as usize);
                prefetch_item(&self.order.seats, *index as usize);
            }
            let seat = tile.seats[lane];
            let [i, j] = [seat.cell[0] as usize, seat.cell[1] as usize];
            view.look_ahead((j + 1) * view.row + i + 1, planes);
            let spans = [&mesh.axes[0].spans[i], &mesh.axes[1].spans[j], &slab];
            let coordinates =
                [seat.coordinates[0], seat.coordinates[1], tile.particles.body.position[2][lane]];
            let offsets = vector(|axis| coordinates[axis] - spans[axis].centre);
            let side = |axis: usize| usize::from(offsets[axis] > 0.0);
            let weight = |axis: usize| offsets[axis].abs() * spans[axis].inverse_gaps[side(axis)];
            let stencil = [
                (i + 1, i + 2 * side(0), weight(0)),
                ((j + 1) * view.row, (j + 2 * side(1)) * view.row, weight(1)),
                (planes[1], planes[2 * side(2)], weight(2)),
            ];
            let fractions = vector(|axis| 0.5 + offsets[axis] * spans[axis].inverse_width);
            tile.legs.gas.put(lane, view.gather(simd, stencil, fractions));
        }
    }
}

impl Tile {
    #[inline(always)]
    fn set_out(&mut self, step: &Step) {
        let is_cylinder = step.surroundings.mesh().is_some_and(|mesh| mesh.is_cylinder);
        let (time, length, inverse_previous) = (step.time, step.length, step.inverse_previous);
        let is_tracer = step.conditions.laws.is_tracer;
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let (particle, gas) = (self.particles.at(lane), self.legs.gas.at(lane));
                let (body, earlier) = (particle.body, particle.seen);
                let turned = Frame::at(body.position, polar::radius(body.position)).turn(gas.velocity);
                let gas = Seen { velocity: if is_cylinder { turned } else { gas.velocity }, ..gas };
                // A newborn droplet has seen no gas yet, and is given a temperature of 0 to say so.
                let inverse = if earlier.temperature > 0.0 { inverse_previous } else { 0.0 };
                let late = at_least(particle.birth - time, 0.0);
                let leg = Leg {
                    body: Body { velocity: if is_tracer { gas.velocity } else { body.velocity }, ..body },
                    gas,
                    trend: Seen {
                        velocity: vector(|axis| (gas.velocity[axis] - earlier.velocity[axis]) * inverse),
                        temperature: (gas.temperature - earlier.temperature) * inverse,
                        vapour: (gas.vapour - earlier.vapour) * inverse,
                    },
                    time: time + late,
                    step: at_least(length - late, 0.0),
                    birth: particle.birth,
                    id: particle.id,
                };
                self.legs.put(lane, leg);
                self.particles.seen.put(lane, gas);
            },
        );
    }
}
