//! The end of a tile's step: the gas receives exactly what the droplets lost, and they move on.

use pulp::Simd;

use super::stencils::Layout;
use super::window::{Gift, Limiter, Stencil, View};
use super::{Plane, Role, Step, Tile, Worker};
use crate::droplets::TILE;
use crate::droplets::lanes::{Columns, Lanes, columns, each_lane, vector};
use crate::droplets::mesh::{Frame, Mesh, polar};
use crate::droplets::physics::laws::Rates;
use crate::error::Result;
use crate::simd::{Turner, vectorise};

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

    /// Leaves each particle's packed `Gift` in the first of the rows.
    #[inline(always)]
    fn pack_gifts(&mut self, turner: Turner) {
        let (Partings { momentum: [first, second, third], mass, energy, .. }, vapour) =
            (&mut self.parting, &mut self.enthalpies.vapour);
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                vapour[lane] *= mass[lane];
                energy[lane] -= vapour[lane];
            },
        );
        let columns: [&[f64]; 8] = [first, second, third, &Lanes::ZERO, energy, vapour, &Lanes::ZERO, mass];
        turner.columns_to_rows(columns, &mut self.rows.0[0][..self.length.next_multiple_of(8)]);
    }

    /// Gives the gas the particles' gifts.
    #[inline(always)]
    fn deposit<S: Simd>(&mut self, simd: S, mesh: &Mesh, layout: Layout, view: &mut View) {
        self.pack_gifts(Turner::new(simd));
        self.stencils.move_to(mesh, layout, self.length, &self.parting.coordinates);
        for lane in 0..self.length.min(TILE) {
            let (stencil, gift) = (self.stencils.at(lane), &self.rows.0[0][lane]);
            match self.roles[lane] {
                Role::Dilute => {
                    let origin = [self.legs.gas.temperature[lane], self.legs.gas.vapour[lane]];
                    let slope = [self.parting.temperature_slope[lane], self.parting.vapour_slope[lane]];
                    let saturation =
                        [self.parting.saturation_warmer[lane], self.parting.saturation_wetter[lane]];
                    view.deposit(simd, stencil, gift, Limiter { origin, slope, saturation });
                }
                Role::Dense { is_locked } => deposit_dense(view, stencil, Gift::unpacked(*gift), is_locked),
                Role::Deferred => {}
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
            let layout = self.window.layout(mesh, plane.k);
            vectorise!(|simd| self.tile.deposit(simd, mesh, layout, &mut self.window.view()));
        }
        Ok(())
    }
}
