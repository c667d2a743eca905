//! A droplet's motion within its step, at a constant drag rate, in gas whose velocity is linear in time.

use super::decay::Decay;
use super::integrator::Segment;
use crate::particles::lanes::vector;
use crate::particles::particle::{Body, Particle};

pub fn dot(left: [f64; 3], right: [f64; 3]) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}

/// Scales a vector's normal and tangential components.
fn scaled(motion: [f64; 3], normal: [f64; 3], [across, along]: [f64; 2]) -> [f64; 3] {
    let depth = dot(motion, normal);
    vector(|axis| along * (motion[axis] - depth * normal[axis]) + across * depth * normal[axis])
}

/// What splashes have left of a particle.
#[derive(Clone, Copy, PartialEq)]
pub struct Remains {
    /// The share of its liquid.
    pub liquid: f64,
    /// The mass of each of its droplets, over that of a whole one.
    pub droplet: f64,
}

impl Remains {
    pub const WHOLE: Self = Self { liquid: 1.0, droplet: 1.0 };

    /// Applies the splashes to the unsplashed particle.
    pub fn of(self, whole: Particle) -> Particle {
        let body = Body { mass: whole.body.mass * self.droplet, ..whole.body };
        Particle { body, parcel_size: whole.parcel_size * self.liquid / self.droplet, ..whole }
    }
}

#[derive(Clone, Copy)]
pub struct Path {
    /// `segment.step` is the time that is left.
    pub segment: Segment,
    /// f/τ. It is infinite for a tracer.
    pub rate: f64,
    /// The acceleration by all forces but drag.
    pub acceleration: [f64; 3],
    /// The random walk of dispersion.
    pub walk: [f64; 3],
    /// The velocity change due to walls.
    pub reaction: [f64; 3],
    pub remains: Remains,
    /// Constant rates added to the position and the velocity, so that the path ends where the integrator's does.
    corrections: [[f64; 3]; 2],
}

impl Path {
    pub fn new(segment: Segment, rate: f64, acceleration: [f64; 3]) -> Self {
        Self {
            segment,
            rate,
            acceleration,
            walk: [0.0; 3],
            reaction: [0.0; 3],
            remains: Remains::WHOLE,
            corrections: [[0.0; 3]; 2],
        }
    }

    /// Sets the corrections so that the path ends at a body's position and velocity.
    pub fn ending_at(self, end: Body) -> Self {
        let (own, inverse) =
            (self.at(self.segment.step), if self.segment.step > 0.0 { 1.0 / self.segment.step } else { 0.0 });
        let pairs = [(end.position, own.position), (end.velocity, own.velocity)];
        Self { corrections: pairs.map(|(end, own)| vector(|axis| (end[axis] - own[axis]) * inverse)), ..self }
    }

    pub fn is_tracer(&self) -> bool {
        self.rate == f64::INFINITY
    }

    fn decay(&self, time: f64) -> Decay {
        if self.is_tracer() { Decay::INSTANT } else { Decay::over(self.rate * time) }
    }

    pub fn at(&self, time: f64) -> Body {
        let (body, [shift, push]) =
            (self.segment.moved(time, self.acceleration, self.decay(time)), self.corrections);
        Body {
            position: vector(|axis| body.position[axis] + time * shift[axis]),
            velocity: vector(|axis| body.velocity[axis] + time * push[axis]),
            ..body
        }
    }

    pub fn advance(&mut self, time: f64) {
        let segment = self.segment;
        self.segment = Segment {
            body: self.at(time),
            gas: segment.gas_after(time),
            step: (segment.step - time).max(0.0),
            ..segment
        };
    }

    /// Changes the gas's velocity and its trend, so that the path ends at a body's place and velocity.
    pub fn steer_to(&mut self, end: Body) {
        let (step, own) = (self.segment.step, self.at(self.segment.step));
        let Decay { exponential, phi1, phi2 } = self.decay(step);
        // The derivatives of the final v and x/Δt by the gas's velocity and by its change over the step.
        let (by_gas, mixed, by_change) = (1.0 - exponential, 1.0 - phi1, 0.5 - phi2);
        let inverse = 1.0 / (by_gas * by_change - mixed * mixed);
        for axis in 0..3 {
            let (faster, further) =
                (end.velocity[axis] - own.velocity[axis], (end.position[axis] - own.position[axis]) / step);
            self.segment.gas.velocity[axis] += (faster * by_change - further * mixed) * inverse;
            self.segment.trend.velocity[axis] += (further * by_gas - faster * mixed) * inverse / step;
        }
    }

    pub fn set_velocity(&mut self, velocity: [f64; 3]) {
        self.reaction =
            vector(|axis| self.reaction[axis] + velocity[axis] - self.segment.body.velocity[axis]);
        (self.segment.body.velocity, self.corrections) = (velocity, [[0.0; 3]; 2]);
    }

    /// Reflects the droplet with the given restitutions, and mirrors the gas's velocity, its trend and the random walk.
    pub fn bounce(&mut self, normal: [f64; 3], [across, along]: [f64; 2]) {
        self.set_velocity(scaled(self.segment.body.velocity, normal, [-across, along]));
        for motion in [&mut self.segment.gas.velocity, &mut self.segment.trend.velocity, &mut self.walk] {
            *motion = scaled(*motion, normal, [-1.0, 1.0]);
        }
    }

    /// Removes all motion and acceleration normal to a wall, for the rest of the step.
    pub fn rest_on(&mut self, normal: [f64; 3]) {
        self.set_velocity(scaled(self.segment.body.velocity, normal, [0.0, 1.0]));
        let pressing = dot(self.acceleration, normal) * self.segment.step;
        self.reaction = vector(|axis| self.reaction[axis] - pressing * normal[axis]);
        for motion in
            [&mut self.acceleration, &mut self.segment.gas.velocity, &mut self.segment.trend.velocity]
        {
            *motion = scaled(*motion, normal, [0.0, 1.0]);
        }
    }

    /// Slides along a round wall for a time. The wall's force is radial, so the angular momentum is conserved.
    pub fn slide(&mut self, normal: [f64; 3], radius: f64, time: f64) {
        self.set_velocity(scaled(self.segment.body.velocity, normal, [0.0, 1.0]));
        self.advance(time);
        let Body { position: [x, y, z], velocity: [u, v, w], .. } = self.segment.body;
        let reached = x.hypot(y);
        if reached > radius {
            let (cosine, sine, around) = (x / reached, y / reached, (x * v - y * u) / radius);
            self.segment.body.position = [radius * cosine, radius * sine, z];
            self.set_velocity([-around * sine, around * cosine, w]);
        }
    }
}
