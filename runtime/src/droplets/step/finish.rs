//! The end of a tile's step: the gas receives exactly what the droplets lost, and they move on.

use pulp::Simd;

use super::window::{Gift, Limiter, Packed, Stencil, View};
use super::{Plane, Role, Step, Tile, Worker};
use crate::droplets::TILE;
use crate::droplets::budget::Liquid;
use crate::droplets::lanes::{Columns, Lanes, at_least, at_most, columns, each_lane, vector};
use crate::droplets::mesh::{Exit, Frame, Mesh, polar};
use crate::droplets::particle::Particle;
use crate::droplets::physics::laws::Rates;
use crate::error::Result;
use crate::simd::vectorise;

columns! {
    /// What a particle leaves to the gas, and where. Vectors are along the grid's axes.
    Parting, Partings {
        momentum: [f64; 3] => [Lanes; 3],
        mass: f64 => Lanes,
        /// All of it, with the vapour's enthalpy.
        energy: f64 => Lanes,
        /// The middle of its path.
        coordinates: [f64; 3] => [Lanes; 3],
        velocity: [f64; 3] => [Lanes; 3],
        /// For the `Limiter`.
        temperature_slope: f64 => Lanes,
        vapour_slope: f64 => Lanes,
        saturation_warmer: f64 => Lanes,
        saturation_wetter: f64 => Lanes,
    }
}

/// Each particle's `Gift`, packed.
#[repr(align(64))]
pub struct Gifts(pub [Packed; TILE]);

/// 1/x, but 0 at 0.
#[inline(always)]
fn soft_inverse(x: f64) -> f64 {
    x / (x * x + 1e-200)
}

impl Tile {
    #[inline(always)]
    fn part(&mut self, is_cylinder: bool, is_tracer: bool, rates: &Rates) {
        let reach = if matches!(self.roles[0], Role::Dense { .. }) { 0.0 } else { 0.5 };
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let (leg, outcome, enthalpy) =
                    (self.legs.at(lane), self.outcomes.at(lane), self.enthalpies.at(lane));
                let (start, end, count) = (leg.body, outcome.body, self.particles.parcel_size[lane]);
                let lost = start.mass - end.mass;
                let momentum = vector(|axis| {
                    let (before, after) = (start.velocity[axis], end.velocity[axis]);
                    let with_drag = lost * before + end.mass * (before - after) + outcome.impulse[axis];
                    count * if is_tracer { 0.5 * lost * (before + after) } else { with_drag }
                });
                let energy = lost * enthalpy.before + end.mass * (enthalpy.before - enthalpy.after);
                let middle =
                    vector(|axis| start.position[axis] + reach * (end.position[axis] - start.position[axis]));
                let radius = polar::radius(middle);
                let frame = if is_cylinder { Frame::at(middle, radius) } else { Frame::CARTESIAN };
                // What the droplet would lose at the gas's temperature measures how far the gas is from saturation.
                let (by_warmth, by_vapour) =
                    (rates.evaporation_slope[lane] * leg.step, self.pulls.vapour[lane] * leg.step);
                let by_cooling = by_warmth * (leg.gas.temperature - end.temperature);
                // A droplet that is warmer than its gas can truly supersaturate it.
                let scale = if (lost > 0.0) & (by_cooling > 0.0) {
                    2.0 * soft_inverse(lost + by_cooling)
                } else {
                    0.0
                };
                let parting = Parting {
                    momentum: frame.turn(momentum),
                    mass: count * lost,
                    energy: count * (energy + self.created[lane]),
                    coordinates: if is_cylinder { [polar::angle(middle), radius, middle[2]] } else { middle },
                    velocity: frame.turn(end.velocity),
                    temperature_slope: 2.0 * soft_inverse(leg.gas.temperature - end.temperature),
                    vapour_slope: -2.0 * by_vapour * soft_inverse(lost),
                    saturation_warmer: scale * by_warmth,
                    saturation_wetter: -scale * by_vapour,
                };
                self.parting.put(lane, parting);
            },
        );
    }

    /// Not inlined: with wide vectors at hand the compiler makes slow gathers of it.
    #[inline(never)]
    fn pack_gifts(&mut self) {
        for lane in 0..self.length.min(TILE) {
            let Parting { momentum, mass, energy, .. } = self.parting.at(lane);
            let enthalpy = mass * self.enthalpies.vapour[lane];
            self.gifts.0[lane] = Gift { momentum, heat: energy - enthalpy, mass, enthalpy }.packed();
        }
    }

    /// The liquid that a particle holds after a share of its step.
    fn held(&self, lane: usize, share: f64) -> Liquid {
        let count = self.particles.parcel_size[lane];
        let before = (1.0 - share) * count * self.legs.body.mass[lane];
        let after = share * count * self.outcomes.body.mass[lane];
        let enthalpy = before * self.enthalpies.before[lane] + after * self.enthalpies.after[lane];
        Liquid { mass: before + after, enthalpy }
    }

    /// As it is after the step.
    #[inline(always)]
    fn particle(&self, lane: usize) -> Particle {
        Particle { body: self.outcomes.body.at(lane), ..self.particles.at(lane) }
    }

    /// For a particle that left after a share of its step.
    fn cut_short(&mut self, lane: usize, share: f64) {
        let Partings { momentum, mass, energy, .. } = &mut self.parting;
        momentum.iter_mut().chain([mass, energy, &mut self.created]).for_each(|column| column[lane] *= share);
    }

    /// Gives the gas a particle's gift.
    #[inline(always)]
    fn deposit<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        mesh: &Mesh,
        view: &mut View,
        k: usize,
        planes: [usize; 3],
    ) {
        let (parting, seat, gift) = (self.parting.at(lane), self.seats[lane], &self.gifts.0[lane]);
        // Around the axis a droplet may pass many cells in a step. Elsewhere it stays near its own.
        let i = if mesh.is_cylinder {
            mesh.axes[0].cell_of(parting.coordinates[0])
        } else {
            seat.cell[0] as usize
        };
        let cell = [i, seat.cell[1] as usize, mesh.slab.start + k];
        let first = mesh.axes[0].spans[cell[0]].toward(parting.coordinates[0]);
        let second = mesh.axes[1].spans[cell[1]].toward(parting.coordinates[1]);
        let third = mesh.axes[2].spans[cell[2]].toward(parting.coordinates[2]);
        let stencil: Stencil = [
            (cell[0] + 1, first.1 + 1, first.2),
            ((cell[1] + 1) * view.row, (second.1 + 1) * view.row, second.2),
            (planes[1], if third.1 == cell[2] { planes[1] } else { planes[2 * third.0] }, third.2),
        ];
        match self.roles[lane] {
            Role::Dense { is_locked } => deposit_dense(view, stencil, Gift::unpacked(*gift), is_locked),
            _ => {
                let origin = [self.legs.gas.temperature[lane], self.legs.gas.vapour[lane]];
                let slope = [parting.temperature_slope, parting.vapour_slope];
                let saturation = [parting.saturation_warmer, parting.saturation_wetter];
                view.deposit(simd, stencil, gift, Limiter { origin, slope, saturation });
            }
        }
    }
}

/// What was solved together with a cell goes to that cell alone.
#[inline(never)]
fn deposit_dense(view: &mut View, stencil: Stencil, gift: Gift, is_locked: bool) {
    let own = stencil.map(|(own, ..)| (own, own, 0.0));
    let push = Gift { momentum: gift.momentum, ..Gift::default() };
    for (stencil, gift) in
        [(own, Gift { momentum: [0.0; 3], ..gift }), (if is_locked { own } else { stencil }, push)]
    {
        vectorise!(|simd| view.deposit(simd, stencil, &gift.packed(), Limiter::default()));
    }
}

impl Worker {
    pub(super) fn finish(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        self.end_events(step)?;
        let mesh = step.surroundings.mesh();
        vectorise!(self.tile.part(
            mesh.is_some_and(|mesh| mesh.is_cylinder),
            step.conditions.laws.is_tracer,
            &self.integrator.first
        ));
        self.hand_over(step, plane)?;
        if let Some(mesh) = mesh.filter(|_| step.sources.is_some()) {
            self.tile.pack_gifts();
            let (tile, planes) = (&*self.tile, self.window.planes_around(plane.k as isize));
            let view = &mut self.window.view();
            vectorise!(|simd| for lane in 0..tile.length.min(TILE) {
                if tile.roles[lane] != Role::Deferred {
                    tile.deposit(simd, lane, mesh, view, plane.k, planes);
                }
            });
        }
        Ok(())
    }

    /// Moves the particles to their new planes, and counts what they lost and what left.
    fn hand_over(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        let extras = &mut self.integrator.extras;
        let is_plain = extras.variables().is_empty() && step.conditions.laws.optional.breakup.is_none();
        let (tile, mesh, k) = (&mut *self.tile, step.surroundings.mesh(), plane.k);
        let (mut tally, mut coldest) = (*plane.tally, f64::INFINITY);
        for lane in 0..tile.length.min(TILE) {
            if tile.roles[lane] == Role::Deferred {
                continue;
            }
            let mut target = 0;
            if let Some(mesh) = mesh {
                if !mesh.borders.surely_hold(tile.outcomes.body.position.at(lane)) {
                    let mut body = tile.outcomes.body.at(lane);
                    let exit = self.events.follow(step, mesh, (tile, &mut *extras), lane, &mut body)?;
                    if let Some((exit, reached)) = exit.filter(|_| body.mass > 0.0) {
                        let budget = &mut tally.budget;
                        let line = if exit == Exit::Stuck { &mut budget.stuck } else { &mut budget.escaped };
                        line.add(1.0, tile.held(lane, reached));
                        tile.cut_short(lane, reached);
                        body.mass = 0.0;
                    }
                    tile.outcomes.body.put(lane, body);
                }
                let [i, j] = tile.seats[lane].cell;
                let pace =
                    mesh.pace([i as usize, j as usize, mesh.slab.start + k], tile.parting.velocity.at(lane));
                tally.pace = at_least(tally.pace, pace);
                target = mesh.axes[2]
                    .cell_of(tile.outcomes.body.position[2][lane])
                    .wrapping_sub(mesh.slab.start + plane.first);
            }
            let body = tile.outcomes.body.at(lane);
            let lost = Liquid { mass: tile.parting.mass[lane], enthalpy: tile.parting.energy[lane] };
            tally.budget.evaporated.add(1.0, lost);
            tally.budget.created += tile.particles.parcel_size[lane] * tile.created[lane];
            tally.warmest = at_least(tally.warmest, body.temperature);
            coldest = at_most(coldest, body.temperature);
            if body.mass > 0.0 {
                let list = plane.planes.get_mut(target).unwrap_or(&mut *plane.strays);
                if is_plain {
                    let record = list.push(step.pool);
                    tile.particle(lane).write(record);
                } else {
                    self.events.pieces(step, extras, lane, tile.particle(lane), |piece, variables| {
                        let record = list.push(step.pool);
                        piece.write(record);
                        record[Particle::WIDTH..]
                            .iter_mut()
                            .zip(variables)
                            .for_each(|(value, column)| *value = column[lane]);
                    });
                }
            }
        }
        tally.inverse_coldest = tally.inverse_coldest.max(1.0 / coldest);
        *plane.tally = tally;
        Ok(())
    }
}
