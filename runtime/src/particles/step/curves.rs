//! Curved paths within a step.
//!
//! Linear extrapolation of the gas velocity in time throws a droplet out of a vortex. Where the convective
//! change (v·∇)u is large and ∂u/∂t is small, the path is traced through the field in substeps. The droplet
//! then takes its step with the linear u(t) that gives the same end point.

use super::{Role, Step, Surroundings, Tile};
use crate::base::simd::vectorise;
use crate::particles::lanes::{Columns, any_lane, at_least, norm, vector};
use crate::particles::mesh::Mesh;
use crate::particles::physics::integrator::Segment;
use crate::particles::physics::laws::Rates;
use crate::particles::physics::path::{Path, dot};
use crate::physics::state::State;

/// The largest |Δu|/|u| in one substep: in a vortex, the angle θ. Extrapolation has a relative error of 5θ²/12 in it.
const MOST_TURN: f64 = 0.05;
const MOST_SUBSTEPS: f64 = 32.0;
/// The largest |∂u/∂t| over |du/dt| along the path. A frozen field can't represent eddies that are convected past.
const MOST_UNSTEADINESS: f64 = 0.5;
/// Below this Δt/τ a droplet hardly responds to the gas.
const LEAST_RESPONSE: f64 = 1e-3;
/// The same limit for a droplet's first step, whose error occurs only once.
const LEAST_FIRST_RESPONSE: f64 = 0.2;
/// The finite-difference interval along the path, over Δt.
const INCREMENT: f64 = 1e-4;
/// A forward difference this many times the backward one marks a discontinuity, as at the edge of a wall cell.
const JUMP: f64 = 3.0;

/// |trend × time|², and the square of its limit.
#[inline(always)]
fn change(varying: [f64; 3], segment: &Segment, trend: [f64; 3], time: f64) -> (f64, f64) {
    let gas = vector(|axis| varying[axis] * segment.gas.velocity[axis]);
    let own = vector(|axis| varying[axis] * segment.body.velocity[axis]);
    (dot(trend, trend) * time * time, MOST_TURN * MOST_TURN * at_least(dot(gas, gas), dot(own, own)))
}

impl Tile {
    /// `rates` are those at the start of the step.
    pub(super) fn follow_curves(&mut self, step: &Step, rates: &Rates) {
        let Surroundings::Grid(mesh, state) = step.surroundings else { return };
        let (time, length, inverse_previous) = (step.time, step.length, step.inverse_previous);
        // A young droplet has no trend from a whole step yet.
        let is_young = |segment: &Segment| (time - segment.birth) * inverse_previous < 0.99;
        let varying = mesh.varying_axes();
        let may_bend = |segment: &Segment| {
            let (change, limit) = change(varying, segment, segment.trend.velocity, length);
            is_young(segment) | (change > limit)
        };
        if !vectorise!(any_lane(
            self.length,
            #[inline(always)]
            |lane| may_bend(&self.segments.at(lane))
        )) {
            return;
        }
        for lane in 0..self.length {
            let segment = self.segments.at(lane);
            let rate = if step.conditions.laws.is_tracer {
                f64::INFINITY
            } else {
                rates.stokes[lane] * rates.factor[lane]
            };
            let least = if is_young(&segment) { LEAST_FIRST_RESPONSE } else { LEAST_RESPONSE };
            if self.roles[lane] == Role::Dilute && rate * segment.step > least && may_bend(&segment) {
                let path = Path::new(segment, rate, rates.acceleration.at(lane));
                self.trace((mesh, state), lane, path, is_young(&segment), length);
            }
        }
    }

    /// Returns early where the path leaves the planes that this rank is sure to hold.
    #[inline(never)]
    fn trace(
        &mut self,
        (mesh, state): (&Mesh, &State),
        lane: usize,
        whole: Path,
        is_young: bool,
        length: f64,
    ) -> Option<()> {
        let (segment, seen) = (whole.segment, self.particles.seen.velocity.at(lane));
        let field = |position| mesh.velocity_near(state, segment.body.position, position);
        // (v·∇)u, given u at the place.
        let convection = |position: [f64; 3], velocity: [f64; 3], here: [f64; 3]| {
            let slope = |time: f64| {
                let there = field(vector(|axis| position[axis] + time * velocity[axis]))?;
                Some(vector(|axis| (there[axis] - here[axis]) / time))
            };
            let (ahead, behind) = (slope(INCREMENT * length)?, slope(-INCREMENT * length)?);
            Some(if norm(ahead) > JUMP * norm(behind) { behind } else { ahead })
        };
        let origin = if mesh.is_quadratic { field(segment.body.position)? } else { seen };
        let along = convection(segment.body.position, segment.body.velocity, origin)?;
        let trend = if is_young { along } else { segment.trend.velocity };
        let (local, (change, limit)) =
            (vector(|axis| trend[axis] - along[axis]), change(mesh.varying_axes(), &segment, trend, length));
        if change <= limit || norm(local) > MOST_UNSTEADINESS * norm(trend) {
            return None;
        }
        let count = (change / limit).sqrt().ceil().min(MOST_SUBSTEPS);
        let (mut path, substep) = (whole, segment.step / count);
        path.segment.trend.velocity = trend;
        for done in 1..=count as usize {
            let (there, time) = (field(path.at(substep).position)?, done as f64 * substep);
            let gas =
                vector(|axis| segment.gas.velocity[axis] + there[axis] - origin[axis] + time * local[axis]);
            path.segment.trend.velocity =
                vector(|axis| (gas[axis] - path.segment.gas.velocity[axis]) / substep);
            path.advance(substep);
        }
        let (end, mut steered) = (path.segment.body, whole);
        steered.steer_to(end);
        self.segments.put(lane, steered.segment);
        // `seen` is set so that the next step's trend is du/dt at the end of this step, not the mean over it.
        mesh.boundaries.admit(end.position)?;
        let there = field(end.position)?;
        let along = convection(end.position, end.velocity, there)?;
        let remembered = vector(|axis| seen[axis] + there[axis] - origin[axis] - length * along[axis]);
        self.particles.seen.velocity.put(lane, remembered);
        Some(())
    }
}
