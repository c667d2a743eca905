//! Droplet-wall interaction.
//!
//! Real eddies decay toward a wall, but those of the dispersion model do not. So a droplet that they bring there is mirrored,
//! unless it deposits: at random, at the rate of its own drift plus that which Liu and Agarwal measured in pipes.

use std::f64::consts::TAU;

use spray_compiler::case::{BoundaryPart, Exit, OfDroplet, across};

use super::passages::Past;
use super::{Role, Step, Surroundings, Tile};
use crate::base::error::Result;
use crate::particles::lanes::{Columns, norm, vector};
use crate::particles::mesh::{Contact, Corner, Frame, Impact, Mesh};
use crate::particles::particle::Body;
use crate::particles::physics::extras::Extras;
use crate::particles::physics::integrator::{Integrator, Segment};
use crate::particles::physics::laws::Laws;
use crate::particles::physics::optional::Workspace;
use crate::particles::physics::path::{Path, Remains, dot};
use crate::particles::random::Purpose;

/// A droplet whose slip toward a wall exceeds this many σ arrives by its own inertia, not by the eddies.
const OWN_SLIP: f64 = 3.0;

/// Scratch for one droplet at a time.
pub struct Walls {
    workspace: Workspace,
    extras: Extras,
    /// The corners of the last path.
    pub corners: Vec<Corner>,
    /// The liquid that stuck or escaped along it. The amount is the corner's `remains`.
    pub endings: Vec<(Exit, BoundaryPart, Corner)>,
}

impl Tile {
    /// Scales the sources, since stuck or escaped liquid exchanges nothing more. `left` is the share still airborne.
    fn truncate_sources(&mut self, lane: usize, endings: &[(Exit, BoundaryPart, Corner)], left: f64) {
        let share = left + endings.iter().map(|(.., end)| end.remains.liquid * end.share).sum::<f64>();
        let terms = &mut self.source_terms;
        let others = [&mut terms.mass, &mut terms.energy, &mut self.created];
        terms.momentum.iter_mut().chain(others).for_each(|column| column[lane] *= share);
        self.mixture.iter_mut().for_each(|mixture| mixture.counts[lane] *= share);
    }

    /// A particle's path from a corner on, with the mid-step rates where the integrator has them.
    fn path(
        &self,
        lane: usize,
        from: Corner,
        integrator: &Integrator,
        is_tracer: bool,
        has_middle: bool,
    ) -> Path {
        let middle = integrator.second.at(lane);
        let is_valid = (middle.stokes * middle.factor + norm(middle.acceleration)).is_finite();
        let lasts = self.outcomes.body.mass[lane] > 0.0;
        let rates = if has_middle && is_valid && lasts { middle } else { integrator.first.at(lane) };
        let rate = if is_tracer { f64::INFINITY } else { rates.stokes * rates.factor };
        let (mut segment, duration) = (self.segments.at(lane), self.duration(lane));
        if from.share > 0.0 {
            let (body, done) = (self.at_corner(lane, from).0.body, from.share * duration);
            segment = Segment { body, gas: segment.gas_after(done), time: segment.time + done, ..segment };
        }
        segment.step = (1.0 - from.share) * duration;
        Path::new(segment, rate, rates.acceleration).ending_at(self.outcomes.body.at(lane))
    }
}

impl Walls {
    pub fn new(laws: &Laws) -> Self {
        Self {
            workspace: Workspace::new(laws.extras.variables().len()),
            extras: laws.extras.clone(),
            corners: Vec::new(),
            endings: Vec::new(),
        }
    }

    /// As `Boundaries::follow`, from a corner and with the case's laws. Returns what stays airborne.
    /// `integrator.first` must be the tile's.
    #[cold]
    pub(super) fn follow(
        &mut self,
        step: &Step,
        mesh: &Mesh,
        (tile, integrator, has_middle): (&mut Tile, &mut Integrator, bool),
        (lane, from, past): (usize, Corner, &Past),
        body: &mut Body,
    ) -> Result<Option<Remains>> {
        let laws = step.conditions.laws;
        let (mut path, own) =
            (tile.path(lane, from, integrator, laws.is_tracer, has_middle), laws.optional.own_variables);
        let extras = &mut integrator.extras;
        path.walk = vector(|axis| extras.variables().get(own + axis).map_or(0.0, |column| column[lane]));
        let (segment, mut corners) = (tile.segments.at(lane), std::mem::take(&mut self.corners));
        let of_step = |share: f64| from.share + share * (1.0 - from.share);
        self.endings.clear();
        let exit = mesh.boundaries.follow(&mut path, &mut corners, |path, contact| {
            let (Body { position, velocity, .. }, share) = (path.segment.body, of_step(contact.share));
            let corner =
                Corner { position: mesh.boundaries.wrap(position), velocity, share, remains: path.remains };
            let there = tile.at_corner(lane, corner).0.body;
            if there.mass == 0.0 {
                return Ok(Impact::Mirrored);
            }
            self.workspace.points.put(0, segment.point(there, share * tile.duration(lane), laws.is_tracer));
            self.extras.set_lane(0, extras.lane(lane));
            self.extras.set_lane(0, tile.variables_at(lane, (share, path.remains), past, extras.variables()));
            self.impact(step, segment.body.position, path, Contact { share, ..contact })
        })?;
        corners.iter_mut().for_each(|corner| corner.share = of_step(corner.share));
        self.corners = corners;
        if let Some((exit, boundary)) = exit {
            self.endings.extend(self.corners.last().map(|corner| (exit, boundary, *corner)));
            tile.truncate_sources(lane, &self.endings, 0.0);
            return Ok(None);
        }
        extras.variables_mut()[own..]
            .iter_mut()
            .zip(path.walk)
            .for_each(|(column, value)| column[lane] = value);
        tile.truncate_sources(lane, &self.endings, path.remains.liquid);
        let mut end = path.segment.body;
        if matches!(tile.roles[lane], Role::Dense(implicit) if implicit.drag > 0.0) {
            // The implicit drag has set its velocity, so only the component along the wall's reaction changes.
            let change = vector(|axis| end.velocity[axis] - body.velocity[axis]);
            // A reaction that is mere round-off has no direction.
            let least = (1e-9 * norm(body.velocity)).powi(2).max(f64::MIN_POSITIVE);
            let share = dot(change, path.reaction) / dot(path.reaction, path.reaction).max(least);
            end.velocity = vector(|axis| body.velocity[axis] + share * path.reaction[axis]);
        }
        let angle = tile.source_terms.coordinates[0][lane];
        let frame = if mesh.is_cylinder { Frame::polar(angle.cos(), angle.sin()) } else { Frame::CARTESIAN };
        // The gas receives the drag along the reflected path.
        if tile.roles[lane] == Role::Dilute && !laws.is_tracer {
            let mass = tile.particles.parcel_size[lane] * body.mass * path.remains.liquid;
            let more =
                frame.turn(vector(|axis| body.velocity[axis] + path.reaction[axis] - end.velocity[axis]));
            (0..3).for_each(|axis| tile.source_terms.momentum[axis][lane] += mass * more[axis]);
        }
        tile.source_terms.velocity.put(lane, frame.turn(end.velocity));
        (body.position, body.velocity) = (end.position, end.velocity);
        Ok(Some(path.remains))
    }

    /// Applies the wall law to the droplet in the workspace, whose step began at `start`.
    fn impact(&mut self, step: &Step, start: [f64; 3], path: &mut Path, contact: Contact) -> Result<Impact> {
        if !self.arrives(step, start, path, contact)? {
            return Ok(Impact::Mirrored);
        }
        let law = match (contact.is_sticky, &step.conditions.laws.optional.wall) {
            (true, _) => return Ok(Impact::Sticks),
            (_, None) => return Ok(Impact::Bounces([1.0; 2])),
            (_, Some(law)) => law,
        };
        self.extras.set(OfDroplet::ImpactSpeed, 0, contact.speed);
        self.extras.set(OfDroplet::BoundaryPart, 0, contact.boundary.number() as f64);
        law.run(&mut self.workspace, &self.extras, 1, step.conditions.pressure)?;
        let [sticks, across, along] = [0, 1, 2].map(|output| self.workspace.outputs[output][0]);
        match step.conditions.laws.optional.relaxation {
            _ if sticks != 0.0 => Ok(Impact::Sticks),
            Some(_) => self.splash(step, path, contact, [across, along]),
            None => Ok(Impact::Bounces([across, along])),
        }
    }

    /// The workspace holds the wall law's outputs.
    fn splash(
        &mut self,
        step: &Step,
        path: &mut Path,
        contact: Contact,
        restitutions: [f64; 2],
    ) -> Result<Impact> {
        let [deposit, ratio, speed] = [3, 4, 5].map(|output| self.workspace.outputs[output][0]);
        match (deposit, ratio, speed) {
            (1.0, ..) => return Ok(Impact::Sticks),
            (0.0, 1.0, 0.0) => return Ok(Impact::Bounces(restitutions)),
            _ => {}
        }
        let (Body { position, velocity, .. }, before) = (path.segment.body, path.remains);
        if deposit > 0.0 {
            let remains = Remains { liquid: deposit * before.liquid, ..before };
            self.endings.push((
                Exit::Stuck,
                contact.boundary,
                Corner { position, velocity, share: contact.share, remains },
            ));
        }
        path.remains = Remains { liquid: (1.0 - deposit) * before.liquid, droplet: ratio * before.droplet };
        let (gas, turn) = (
            path.segment.gas.velocity,
            step.draw_key.draws(path.segment.id).uniform(Purpose::Splash, contact.number),
        );
        path.bounce(contact.normal, restitutions);
        let [sideways, _] = across(contact.normal, TAU * turn);
        path.set_velocity(vector(|axis| path.segment.body.velocity[axis] + speed * sideways[axis]));
        let Some(law) = step.conditions.laws.optional.relaxation.as_ref().filter(|_| !path.is_tracer())
        else {
            return Ok(Impact::Splashed);
        };
        // The secondary droplets' drag is taken at the mean of their slip now and at the end of the step.
        let (slip, mut mean) = (norm(vector(|axis| path.segment.body.velocity[axis] - gas[axis])), 1.0);
        self.workspace.points.body.mass[0] *= ratio;
        if let Some(crust) =
            step.conditions.laws.mixture.as_ref().and_then(|laws| laws.mixtures.crust_diameter())
        {
            self.extras.variables_mut()[crust][0] *= ratio.cbrt();
        }
        self.workspace.points.body.velocity.put(0, path.segment.body.velocity);
        for _ in 0..2 {
            self.workspace.points.slip[0] = mean * slip;
            law.run(&mut self.workspace, &self.extras, 1, step.conditions.pressure)?;
            path.rate = self.workspace.outputs[0][0];
            mean = 0.5 + 0.5 * (-path.rate * path.segment.step).exp();
        }
        Ok(Impact::Splashed)
    }

    /// Whether the droplet hits the wall, or is only mirrored.
    fn arrives(&mut self, step: &Step, start: [f64; 3], path: &Path, contact: Contact) -> Result<bool> {
        let (segment, normal) = (&path.segment, contact.normal);
        // A tracer reaches a wall only by suction. Apparent flow through a solid's surface is an artefact of its cells.
        let through = match step.surroundings {
            Surroundings::Grid(mesh, state) if contact.boundary.face < BoundaryPart::FACES => {
                mesh.velocity_near(state, start, segment.body.position)
            }
            _ => None,
        };
        let suction = through.map_or(0.0, |gas| (dot(gas, normal) - 1e-9 * norm(gas)).max(0.0));
        let Some(law) = &step.conditions.laws.optional.deposition else {
            return Ok(!path.is_tracer() || suction > 0.0);
        };
        law.run(&mut self.workspace, &self.extras, 1, step.conditions.pressure)?;
        let [speed, over_step, coefficient] = [0, 1, 2].map(|output| self.workspace.outputs[output][0]);
        let slip = contact.speed - dot(segment.gas.velocity, normal);
        if !path.is_tracer() && (slip > OWN_SLIP * speed || over_step == 0.0 || path.rate == 0.0) {
            return Ok(true);
        }
        let (time, transfer) =
            (1.0 / path.rate, dot(path.acceleration, normal) - dot(segment.trend.velocity, normal));
        // Over the droplets that come to a wall, the mean square of the speed is twice that of the eddies.
        let thrown = if path.is_tracer() {
            0.0
        } else {
            0.5 * coefficient * (time * contact.speed / over_step).powi(2)
        };
        let deposition = thrown + (time * transfer + suction).max(0.0);
        let arrival = over_step / TAU.sqrt() + 0.5 * deposition;
        Ok(step.draw_key.draws(segment.id).uniform(Purpose::Deposition, contact.number) * arrival
            < deposition)
    }
}
