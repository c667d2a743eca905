//! Loading a tile with particles and the gas at them.

use pulp::Simd;

use super::sort::CellPosition;
use super::window::{gather, look_ahead};
use super::{Plane, Step, Surroundings, Tile, Worker};
use crate::base::error::Result;
use crate::base::simd::{Transposer, prefetch_item, vectorise};
use crate::particles::TILE;
use crate::particles::lanes::{Columns, at_least, each_lane, vector};
use crate::particles::mesh::{Frame, Mesh, UNLIMITED, polar};
use crate::particles::particle::{Body, GasAtParticle};
use crate::particles::physics::integrator::Segment;
use crate::particles::store::List;
use crate::physics::state::State;

impl Worker {
    /// Loads the records whose indices the tile holds.
    pub(super) fn load(&mut self, step: &Step, plane: &Plane) -> Result<()> {
        vectorise!(|simd| {
            self.tile.unpack_records(Transposer::new(simd), plane.list, &self.order.cell_positions);
            self.gather(simd, step, plane);
        });
        vectorise!(self.tile.start_segments(step));
        self.begin_events(step, plane)
    }

    /// Interpolates the gas into the segments, with its velocity along the grid's axes.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, step: &Step, plane: &Plane) {
        let (tile, transposer) = (&mut *self.tile, Transposer::new(simd));
        let (mesh, state) = match step.surroundings {
            Surroundings::Unbounded(gas) => {
                return (0..tile.length).for_each(|lane| tile.segments.gas.put(lane, gas));
            }
            Surroundings::Grid(mesh, state) => (mesh, state),
        };
        let layout = self.window.layout(mesh, plane.k);
        tile.stencils.locate(
            transposer,
            mesh,
            layout,
            &tile.cell_positions[..tile.length],
            &tile.particles.body.position[2],
        );
        if state.stated.is_some() {
            return tile.read_formulas(mesh, state);
        }
        if mesh.is_quadratic {
            tile.sample(mesh, state);
            return tile.limit_at_faces(mesh, state, layout.k);
        }
        let (gas, offsets) = (tile.stencils.corners.within(&*self.window.gas), self.window.offsets(layout));
        let (list, cell_positions) = (plane.list, &self.order.cell_positions[..]);
        let next = self.order.indices.get(plane.next..).unwrap_or_default();
        for lane in 0..tile.length.min(TILE) {
            // The next tile's records lie all over the plane.
            if let Some(index) = next.get(lane) {
                list.prefetch(*index as usize);
                prefetch_item(cell_positions, *index as usize);
            }
            look_ahead(gas.get(0, lane), offsets);
            gather(simd, &gas, lane, tile.stencils.weights.at(lane), &mut tile.rows.0[0][lane]);
        }
        let blocks = tile.rows.0[0][..tile.length.next_multiple_of(8)].as_chunks::<8>().0;
        for (first, block) in (0..).step_by(8).zip(blocks) {
            let (values, gas) = (transposer.turn(block), &mut tile.segments.gas);
            for axis in 0..3 {
                let (lower, upper) = (values[2 * axis], values[2 * axis + 1]);
                let fractions = &tile.stencils.fractions[axis][first..][..8];
                for (index, velocity) in gas.velocity[axis][first..][..8].iter_mut().enumerate() {
                    *velocity = lower[index] + fractions[index] * (upper[index] - lower[index]);
                }
            }
            gas.temperature[first..][..8].copy_from_slice(&values[6]);
            gas.vapour[first..][..8].copy_from_slice(&values[7]);
        }
        if mesh.wall_profile.is_some() {
            tile.sample_at_walls(mesh, state, layout.k);
        }
        tile.limit_at_faces(mesh, state, layout.k);
    }
}

impl Tile {
    /// As `gather`, straight from the fields.
    #[inline(never)]
    fn sample(&mut self, mesh: &Mesh, state: &State) {
        for lane in 0..self.length {
            let location = mesh.location(self.particles.body.position.at(lane));
            let gas = mesh.sample(state, &location);
            self.segments.gas.put(lane, GasAtParticle { velocity: location.frame.turn(gas.velocity), ..gas });
        }
    }

    /// As `gather`, for a gas that is prescribed by formulas.
    #[inline(never)]
    fn read_formulas(&mut self, mesh: &Mesh, state: &State) {
        let (positions, gas) = (&self.particles.body.position, &mut self.segments.gas);
        let [x, y, z] = &mut gas.velocity;
        let outputs: [&mut [f64]; 5] = [x, y, z, &mut gas.temperature, &mut gas.vapour];
        if let Some(stated) = &state.stated {
            stated.over(positions.each_ref().map(|axis| &axis[..self.length]), outputs);
        }
        for lane in (0..self.length).filter(|_| mesh.is_cylinder) {
            let position = positions.at(lane);
            gas.velocity.put(lane, Frame::at(position, polar::radius(position)).turn(gas.velocity.at(lane)));
        }
    }

    #[inline(never)]
    fn sample_at_walls(&mut self, mesh: &Mesh, state: &State, k: usize) {
        for lane in 0..self.length {
            let [i, j] = self.cell_positions[lane].cell;
            if mesh.wall_profile.as_ref().is_some_and(|profile| profile.covers([i as usize, j as usize, k])) {
                let location = mesh.location(self.particles.body.position.at(lane));
                self.segments.gas.velocity.put(lane, location.frame.turn(mesh.velocity(state, &location)));
            }
        }
    }

    #[inline(never)]
    fn limit_at_faces(&mut self, mesh: &Mesh, state: &State, k: usize) {
        if mesh.limited_cells == [[UNLIMITED; 2]; 3] {
            return;
        }
        let gas = &mut self.segments.gas;
        for (lane, CellPosition { cell: [i, j], .. }) in self.cell_positions[..self.length].iter().enumerate()
        {
            if mesh.is_at_limited_face([*i, *j, k as u32]) {
                let location = mesh.location(self.particles.body.position.at(lane));
                mesh.limit_at_faces(state, &location, [&mut gas.temperature[lane], &mut gas.vapour[lane]]);
            }
        }
    }

    /// The lanes past the last particle repeat it.
    #[inline(always)]
    fn unpack_records(&mut self, transposer: Transposer, list: &List, cell_positions: &[CellPosition]) {
        self.particles.unpack(
            transposer,
            self.length,
            #[inline(always)]
            |lane, last| {
                let index = self.indices[last] as usize;
                self.cell_positions[lane] = cell_positions[index];
                list.record(index)
            },
        );
    }

    #[inline(always)]
    fn start_segments(&mut self, step: &Step) {
        let is_cylinder = step.surroundings.mesh().is_some_and(|mesh| mesh.is_cylinder);
        let (time, length, inverse_previous) = (step.time, step.length, step.inverse_previous);
        let is_tracer = step.conditions.laws.is_tracer;
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let (particle, gas) = (self.particles.at(lane), self.segments.gas.at(lane));
                let (body, earlier) = (particle.body, particle.seen);
                let turned = Frame::at(body.position, polar::radius(body.position)).turn(gas.velocity);
                let gas = GasAtParticle { velocity: if is_cylinder { turned } else { gas.velocity }, ..gas };
                // A temperature of 0 marks a new droplet, which has no earlier gas.
                let inverse = if earlier.temperature > 0.0 { inverse_previous } else { 0.0 };
                let late = at_least(particle.birth - time, 0.0);
                let segment = Segment {
                    body: Body { velocity: if is_tracer { gas.velocity } else { body.velocity }, ..body },
                    gas,
                    trend: GasAtParticle {
                        velocity: vector(|axis| (gas.velocity[axis] - earlier.velocity[axis]) * inverse),
                        temperature: (gas.temperature - earlier.temperature) * inverse,
                        vapour: (gas.vapour - earlier.vapour) * inverse,
                    },
                    time: time + late,
                    step: at_least(length - late, 0.0),
                    birth: particle.birth,
                    id: particle.id,
                };
                self.segments.put(lane, segment);
                self.particles.seen.put(lane, gas);
            },
        );
    }
}
