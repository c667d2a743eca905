//! After a step: the particles go to their new planes, and the evaporated, stuck and escaped liquid is counted.

use pulp::Simd;
use spray_compiler::case::Exit;

use super::passages::Past;
use super::{Plane, Role, Step, Tile, Worker};
use crate::base::error::Result;
use crate::base::simd::{Lanes as Vector, Transposer, vectorise};
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, each_lane, vector};
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::path::Remains;
use crate::particles::step::tally::Tally;
use crate::particles::store::List;
use crate::physics::budget::Liquid;

impl Tile {
    /// The liquid that a particle holds after a share of its step.
    fn held(&self, lane: usize, share: f64) -> Liquid {
        let count = self.particles.parcel_size[lane];
        let before = (1.0 - share) * count * self.segments.body.mass[lane];
        let after = share * count * self.outcomes.body.mass[lane];
        let enthalpy = before * self.enthalpies.before[lane] + after * self.enthalpies.after[lane];
        Liquid { mass: before + after, enthalpy }
    }

    #[inline(always)]
    fn counts(&self, lane: usize) -> bool {
        (lane < self.length) & !matches!(self.roles[lane], Role::Deferred)
    }

    /// A particle that was taken out to break up has left an empty lane. Its fragments follow its path.
    #[inline(always)]
    fn has_path(&self, lane: usize) -> bool {
        self.counts(lane) && (self.particles.parcel_size[lane] > 0.0 || self.outcomes.body.mass[lane] > 0.0)
    }

    /// Marks the lanes whose particles may have left the domain, and says whether any has.
    #[inline(always)]
    fn near_boundaries(&self, mesh: &Mesh, is_near: &mut [bool; TILE]) -> bool {
        let mut is_any = false;
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                // A path may touch a wall and return within the step, so its Bézier control point is tested too.
                let segment = self.segments.at(lane);
                let aim = vector(|axis| {
                    segment.body.position[axis] + 0.5 * segment.step * segment.body.velocity[axis]
                });
                let is_inside = mesh.boundaries.is_interior(self.outcomes.body.position.at(lane))
                    & mesh.boundaries.is_interior(aim);
                is_near[lane] = !is_inside & (lane < self.length);
                is_any |= is_near[lane];
            },
        );
        for (lane, is_near) in
            is_near[..self.length].iter_mut().enumerate().filter(|_| mesh.boundaries.solids.is_some())
        {
            *is_near = *is_near
                || mesh.may_meet_solid([
                    self.segments.body.position.at(lane),
                    self.outcomes.body.position.at(lane),
                ]);
            is_any |= *is_near;
        }
        is_any
    }

    /// Adds the tile to the tally. Each sum has eight parts, so that it does not depend on the vector width.
    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, factors: [f64; 3], tally: &mut Tally) {
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                self.weights[lane] = if self.counts(lane) { 1.0 } else { 0.0 };
                self.crossing_rates[lane] =
                    self.stencils.crossing_rate(lane, factors, self.source_terms.velocity.at(lane));
            },
        );
        let (zero, mut sums, mut coldest) = (Vector::splat(simd, 0.0), [[0.0; 8]; 3], f64::INFINITY);
        for part in (0..8).step_by(Vector::<S>::COUNT) {
            let [mut mass, mut energy, mut created, mut crossing_rate, mut warmest] = [zero; 5];
            let mut least = zero + f64::INFINITY;
            for lane in (part..self.length.next_multiple_of(8)).step_by(8) {
                let counts = Vector::load(simd, &self.weights, lane);
                let temperature = Vector::load(simd, &self.outcomes.body.temperature, lane);
                let made = Vector::load(simd, &self.particles.parcel_size, lane)
                    * Vector::load(simd, &self.created, lane);
                mass += counts.if_positive(Vector::load(simd, &self.source_terms.mass, lane), zero);
                energy += counts.if_positive(Vector::load(simd, &self.source_terms.energy, lane), zero);
                created += counts.if_positive(made, zero);
                crossing_rate = crossing_rate
                    .maximum(counts.if_positive(Vector::load(simd, &self.crossing_rates, lane), zero));
                let first = Vector::load(simd, &self.segments.body.temperature, lane);
                warmest = warmest.maximum(counts.if_positive(temperature.maximum(first), zero));
                least = least.minimum(counts.if_positive(temperature.minimum(first), least));
            }
            for (sum, parts) in [mass, energy, created].into_iter().zip(&mut sums) {
                sum.store(parts, part);
            }
            (tally.crossing_rate, tally.warmest) =
                (tally.crossing_rate.max(crossing_rate.greatest()), tally.warmest.max(warmest.greatest()));
            coldest = coldest.min(-(-least).greatest());
        }
        let [mass, enthalpy, created] = sums.map(|parts| parts.iter().sum());
        tally.budget.evaporated.add(1.0, Liquid { mass, enthalpy });
        tally.budget.created += created;
        tally.inverse_coldest = tally.inverse_coldest.max(1.0 / coldest);
    }

    /// Turns the particles, as they are after the step, into records.
    #[inline(always)]
    fn pack_records(&mut self, transposer: Transposer) {
        let (body, particles) = (&self.outcomes.body, &self.particles);
        let ([x, y, z], [u, v, w], seen) = (&body.position, &body.velocity, &particles.seen);
        let [first, second, third] = &seen.velocity;
        let halves = [
            [x, y, z, u, v, w, &body.mass, &body.temperature],
            [
                &particles.id,
                &particles.birth,
                &particles.parcel_size,
                first,
                second,
                third,
                &seen.temperature,
                &seen.vapour,
            ],
        ];
        for (columns, rows) in halves.into_iter().zip(&mut self.rows.0) {
            transposer.columns_to_rows(
                columns.map(|column| &column[..]),
                &mut rows[..self.length.next_multiple_of(8)],
            );
        }
    }

    /// Appends the surviving particles to their planes' lists. `count` and `pack_records` come first.
    #[inline(always)]
    fn list_records(&self, step: &Step, variables: &[Lanes], plane: &mut Plane) {
        // Targets 0, 1 and 2 are planes k − 1, k and k + 1.
        const FAR: u8 = 3;
        const NOWHERE: u8 = 4;
        let [lowest, lower, upper, highest] = match step.surroundings.mesh() {
            Some(mesh) => mesh.axes[2].limits_around(mesh.slab.start + plane.k),
            None => [f64::NEG_INFINITY, f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY],
        };
        let (body, mut targets) = (&self.outcomes.body, [NOWHERE; TILE]);
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let height = body.position[2][lane];
                let near = u8::from(height >= lower) + u8::from(height >= upper);
                let target = if (height >= lowest) & (height < highest) { near } else { FAR };
                targets[lane] =
                    if (self.weights[lane] > 0.0) & (body.mass[lane] > 0.0) { target } else { NOWHERE };
            },
        );
        // Each target's count is a byte, so that all stay in one register.
        const { assert!(TILE <= u8::MAX as usize) };
        let (mut lanes, mut counts) = ([[0_u8; TILE]; 5], 0_u64);
        for (lane, target) in (0..).zip(&targets[..self.length]) {
            lanes[usize::from(*target)][(counts >> (8 * target)) as usize % TILE] = lane;
            counts += 1 << (8 * target);
        }
        let taking = |target: usize| &lanes[target][..usize::from(counts.to_le_bytes()[target])];
        for target in 0..3 {
            let list = plane.list_of((plane.k + target).wrapping_sub(1));
            list.extend(
                step.pool,
                taking(target),
                #[inline(always)]
                |lane, record| self.write_record(*lane, variables, record),
            );
        }
        for lane in taking(usize::from(FAR)) {
            self.write_record(
                *lane,
                variables,
                plane.list_at(step, body.position[2][usize::from(*lane)]).push(step.pool),
            );
        }
    }

    #[inline(always)]
    fn write_record(&self, lane: u8, variables: &[Lanes], record: &mut [f64]) {
        let ((record, rest), lane) = (record.split_at_mut(Particle::WIDTH), usize::from(lane) % TILE);
        record[..8].copy_from_slice(&self.rows.0[0][lane]);
        record[8..].copy_from_slice(&self.rows.0[1][lane]);
        for (value, column) in rest.iter_mut().zip(variables) {
            *value = column[lane];
        }
    }
}

impl Plane<'_> {
    /// The list for a particle in the slab's plane k, which may lie beyond either end.
    #[inline(always)]
    fn list_of(&mut self, k: usize) -> &mut List {
        self.planes.get_mut(k.wrapping_sub(self.first)).unwrap_or(&mut *self.strays)
    }

    /// The list for a particle at a height.
    #[inline(always)]
    fn list_at(&mut self, step: &Step, height: f64) -> &mut List {
        let plane = |mesh: &Mesh| mesh.axes[2].cell_of(height).wrapping_sub(mesh.slab.start);
        self.list_of(step.surroundings.mesh().map_or(0, plane))
    }
}

impl Worker {
    pub(super) fn hand_over(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        let (tile, integrator, mut factors) = (&mut *self.tile, &mut *self.integrator, [0.0; 3]);
        self.splashed.clear();
        if let Some(first) = step.path_start {
            integrator.extras.variables_mut()[first..][..3].copy_from_slice(&tile.particles.body.position);
        }
        if let Some(mesh) = step.surroundings.mesh() {
            factors = mesh.is_resolved;
            factors[2] *= mesh.inverse_height(plane.k);
            let mut is_near = [false; TILE];
            let lanes =
                if vectorise!(tile.near_boundaries(mesh, &mut is_near)) { 0..tile.length } else { 0..0 };
            let (past, corners) =
                (Past::new(step, mesh, plane.list, self.events.fragments.as_deref()), &mut self.corners);
            if let Some(surfaces) = step.surfaces {
                for lane in (0..tile.length).filter(|lane| !is_near[*lane] && tile.has_path(*lane)) {
                    tile.begin_path(lane, &past, corners);
                    corners.push(tile.last_corner(lane));
                    let variables = (&past, integrator.extras.variables());
                    tile.record_crossings(lane, corners, surfaces, variables, &mut self.crossings);
                }
            }
            let is_dense = matches!(tile.roles[0], Role::Dense { .. });
            if is_dense && !lanes.is_empty() {
                integrator.begin(step.conditions, &tile.segments, tile.length, None);
            }
            let (has_middle, walls) = (!is_dense && !past.is_of_fragments(), &mut self.events.walls);
            for lane in lanes.filter(|lane| is_near[*lane]) {
                if !tile.has_path(lane) {
                    continue;
                }
                let (mut body, from) = (tile.outcomes.body.at(lane), tile.begin_path(lane, &past, corners));
                let remains = walls.follow(
                    step,
                    mesh,
                    (tile, integrator, has_middle),
                    (lane, from, &past),
                    &mut body,
                )?;
                let variables = (&past, integrator.extras.variables());
                if let Some(surfaces) = step.surfaces {
                    corners.extend_from_slice(&walls.corners);
                    tile.record_crossings(lane, corners, surfaces, variables, &mut self.crossings);
                }
                for ending @ (exit, _, end) in &walls.endings {
                    let budget = &mut plane.tally.budget;
                    let line = if *exit == Exit::Stuck { &mut budget.stuck } else { &mut budget.escaped };
                    line.add(end.remains.liquid, tile.held(lane, end.share));
                    if let Some(mixture) = &tile.mixture {
                        let count = end.remains.liquid * tile.particles.parcel_size[lane];
                        mixture.count_ending(lane, count, end.share, |component, mass| {
                            let account = &mut budget.components[component];
                            *(if *exit == Exit::Stuck {
                                &mut account.stuck
                            } else {
                                &mut account.escaped
                            }) += mass;
                        });
                    }
                    if let Some(surfaces) = step.endings {
                        tile.record_ending(lane, ending, surfaces, variables, &mut self.crossings);
                    }
                }
                // The records above are wrapped later, each with its own anchors.
                let variables = integrator.extras.variables_mut();
                if let Some(end) = walls.corners.last().filter(|_| !mesh.anchors.is_empty()) {
                    let anchors = variables[mesh.anchors.clone()].iter_mut();
                    anchors
                        .zip(mesh.jump(end.position).into_iter().cycle())
                        .for_each(|(column, jump)| column[lane] += jump);
                }
                match remains {
                    Some(Remains::WHOLE) => {}
                    Some(remains) => {
                        past.crust.inspect(|crust| variables[*crust][lane] *= remains.droplet.cbrt());
                        self.splashed.push((lane, remains));
                    }
                    None => body.mass = 0.0,
                }
                tile.outcomes.body.put(lane, body);
            }
        }
        vectorise!(|simd| tile.count(simd, factors, plane.tally));
        tile.count_components(step.conditions.laws, plane.tally);
        let extras = &integrator.extras;
        if step.conditions.laws.optional.breakup.is_none() && self.splashed.is_empty() {
            vectorise!(|simd| {
                tile.pack_records(Transposer::new(simd));
                tile.list_records(step, extras.variables(), plane);
            });
            return Ok(());
        }
        for lane in (0..tile.length).filter(|lane| tile.counts(*lane) && tile.outcomes.body.mass[*lane] > 0.0)
        {
            let whole = Particle { body: tile.outcomes.body.at(lane), ..tile.particles.at(lane) };
            let splashed = self.splashed.iter().find(|splashed| splashed.0 == lane);
            let whole = splashed.map_or(whole, |(_, remains)| remains.of(whole));
            let list = plane.list_at(step, whole.body.position[2]);
            self.events.pieces(step, extras, lane, whole, |piece, variables| {
                let record = list.push(step.pool);
                piece.write(record);
                record[Particle::WIDTH..]
                    .iter_mut()
                    .zip(variables)
                    .for_each(|(value, column)| *value = column[lane]);
            });
        }
        Ok(())
    }
}
