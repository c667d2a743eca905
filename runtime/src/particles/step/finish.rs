//! The end of a tile's step: the gas receives exactly what the droplets lost, and they move on.

use super::{Plane, Role, Step, Tile, Worker};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::particles::lanes::{Columns, Lanes, at_least, columns, each_lane, vector};
use crate::particles::mesh::{Frame, polar};
use crate::particles::physics::laws::Rates;

columns! {
    /// A particle's sources for the gas, and their position. Vectors are along the grid's axes.
    SourceTerm, SourceTerms {
        momentum: [f64; 3] => [Lanes; 3],
        mass: f64 => Lanes,
        /// The total, with the vapour's enthalpy.
        energy: f64 => Lanes,
        /// The middle of its path.
        coordinates: [f64; 3] => [Lanes; 3],
        velocity: [f64; 3] => [Lanes; 3],
        /// See `deposit`.
        temperature_slope: f64 => Lanes,
        vapour_slope: f64 => Lanes,
        saturation_warmer: f64 => Lanes,
        saturation_wetter: f64 => Lanes,
        suction: f64 => Lanes,
    }
}

/// The rise in the limit on a cell's heat weight, for a droplet whose condensation rate equals its heat transfer, in kg/s.
const SUCTION: f64 = 10.0;

/// 1/x, but 0 at 0.
#[inline(always)]
fn soft_inverse(x: f64) -> f64 {
    x / (x * x + 1e-200)
}

impl Tile {
    #[inline(always)]
    fn find_sources(&mut self, is_cylinder: bool, is_tracer: bool, rates: &Rates) {
        // The implicit share belongs to the starting cell, so it moves the deposition point toward the start of the path.
        let mut reaches: Lanes = [0.5; _];
        if matches!(self.roles[0], Role::Dense(_)) {
            for (reach, role) in reaches.iter_mut().zip(&self.roles) {
                if let Role::Dense(implicit) = role {
                    *reach = 0.5 * (1.0 - implicit.drag.max(implicit.thermal));
                }
            }
        }
        if let Some(mixture) = &self.mixture {
            for (reach, feedback) in reaches.iter_mut().zip(mixture.feedbacks) {
                *reach = reach.min(0.5 * (1.0 - feedback));
            }
        }
        each_lane(
            self.length,
            #[inline(always)]
            |lane| {
                let (segment, outcome, enthalpy) =
                    (self.segments.at(lane), self.outcomes.at(lane), self.enthalpies.at(lane));
                let (start, end, count) = (segment.body, outcome.body, self.particles.parcel_size[lane]);
                let lost = start.mass - end.mass;
                let momentum = vector(|axis| {
                    let (before, after) = (start.velocity[axis], end.velocity[axis]);
                    let with_drag = lost * before + end.mass * (before - after) + outcome.impulse[axis];
                    count * if is_tracer { 0.5 * lost * (before + after) } else { with_drag }
                });
                let energy = lost * enthalpy.before + end.mass * (enthalpy.before - enthalpy.after);
                let middle = vector(|axis| {
                    start.position[axis] + reaches[lane] * (end.position[axis] - start.position[axis])
                });
                let radius = polar::radius(middle);
                let frame = if is_cylinder { Frame::at(middle, radius) } else { Frame::CARTESIAN };
                // What the droplet would lose at the gas's temperature measures how far the gas is from saturation.
                let (by_warmth, by_vapour) = (
                    rates.evaporation_slope[lane] * segment.step,
                    self.transfers.vapour[lane] * segment.step,
                );
                let by_cooling = by_warmth * (segment.gas.temperature - end.temperature);
                // A droplet that is warmer than its gas can truly supersaturate it.
                let scale = if (lost > 0.0) & (by_cooling > 0.0) {
                    2.0 * soft_inverse(lost + by_cooling)
                } else {
                    0.0
                };
                let source_terms = SourceTerm {
                    momentum: frame.turn(momentum),
                    mass: count * lost,
                    energy: count * (energy + self.created[lane]),
                    coordinates: if is_cylinder { [polar::angle(middle), radius, middle[2]] } else { middle },
                    velocity: frame.turn(end.velocity),
                    temperature_slope: 2.0 * soft_inverse(segment.gas.temperature - end.temperature),
                    vapour_slope: -2.0 * by_vapour * soft_inverse(lost),
                    saturation_warmer: scale * by_warmth,
                    saturation_wetter: -scale * by_vapour,
                    suction: at_least(-lost * soft_inverse(self.transfers.heat[lane] * segment.step), 0.0)
                        * SUCTION,
                };
                self.source_terms.put(lane, source_terms);
            },
        );
    }
}

impl Worker {
    pub(super) fn finish(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        self.conclude_exchange(step);
        self.end_events(step, plane)?;
        let mesh = step.surroundings.mesh();
        vectorise!(self.tile.find_sources(
            mesh.is_some_and(|mesh| mesh.is_cylinder),
            step.conditions.laws.is_tracer,
            &self.integrator.first
        ));
        self.hand_over(step, plane)?;
        if let Some(mesh) = mesh.filter(|_| step.sources.is_some()) {
            let layout = self.window.layout(mesh, plane.k);
            let tile = &mut *self.tile;
            vectorise!(tile.stencils.move_to(mesh, layout, tile.length, &tile.source_terms.coordinates));
            tile.deposit_vapours(step.conditions.laws, (mesh, layout), &mut self.window);
            if matches!(tile.roles[0], Role::Dense(_)) {
                tile.deposit_implicit(&mut self.window);
            }
            if tile.disturbances.is_any {
                tile.deposit_widely((mesh, layout), &mut self.window);
            }
            vectorise!(|simd| tile.deposit(simd, &mut self.window));
        }
        Ok(())
    }
}
