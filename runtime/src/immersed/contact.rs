//! The spheres' paths over a stage, with lubrication, soft contact and friction.

use std::f64::consts::PI;

use spray_compiler::case::{Boundary, Motion, Resolved};
use spray_compiler::ir::Input;
use spray_compiler::kernel::BoundKernel;

use super::Spheres;
use super::footprint::RadicalPlane;
use super::geometry::Side;
use super::sphere::Sphere;
use super::vector::Vector;
use crate::base::error::Result;
use crate::mesh::grid::{Grid, Place};

/// A contact lasts this many gas steps, within a factor of 2 if Δt changes meanwhile.
const CONTACT_STEPS: f64 = 4.0;
const SUBSTEPS_IN_CONTACT: f64 = 100.0;

/// The gaps, in radii, below which the lubrication force is unresolved: between spheres, and at a wall.
const LUBRICATED_GAPS: [f64; 2] = [0.025, 0.05];

/// A restitution of 0 would need infinite damping.
const LEAST_RESTITUTION: f64 = 1e-4;

/// A sphere, and something that it may touch within the step.
#[derive(Clone, Copy)]
pub struct Pair {
    sphere: usize,
    other: Other,
}

#[derive(Clone, Copy)]
enum Other {
    /// With the shift to its periodic image.
    Sphere(usize, Vector),
    Face {
        axis: usize,
        end: usize,
        is_rough: bool,
        velocity: Vector,
    },
}

/// The velocities of the walls that move, by 2 × axis + end.
/// Each input is one of place, or else the time.
pub struct Walls([Option<BoundKernel<Input>>; 6]);

impl Walls {
    pub fn new(grid: &Grid) -> Result<Self> {
        let mut kernels = [const { None }; 6];
        for (face, kernel) in kernels.iter_mut().enumerate() {
            if let Some(Boundary::Wall(wall)) =
                grid.domain.axes[face / 2].ends.as_ref().map(|ends| &ends[face % 2])
            {
                let compile = |velocity: &spray_compiler::case::VectorFormula| {
                    let bind =
                        |input| (input == Input::Time || Place::INPUTS.contains(&input)).then_some(input);
                    BoundKernel::compile("wall velocity", &velocity.components, bind)
                };
                *kernel = wall.velocity.as_ref().map(compile).transpose()?;
            }
        }
        Ok(Self(kernels))
    }

    fn velocity(&self, face: usize, grid: &Grid, point: Vector, time: f64) -> Vector {
        let place = grid.place_at(point.0);
        Vector(
            self.0[face]
                .as_ref()
                .map_or([0.0; 3], |kernel| kernel.at(|input| place.input(input).unwrap_or(time))),
        )
    }
}

/// Two surfaces where they are closest. The normal points away from the first.
struct Contact {
    normal: Vector,
    gap: f64,
    /// The second surface's velocity relative to the first.
    velocity: Vector,
    /// The reduced mass and radius.
    mass: f64,
    radius: f64,
    /// The gaps at which lubrication starts, and stops growing.
    film: [f64; 2],
    viscosity: f64,
    friction: f64,
}

impl Contact {
    /// The impulse on the second surface over a substep whose middle is now.
    fn impulse(&self, restitution: f64, contact_time: f64, substep: f64) -> Vector {
        let normal_speed = self.velocity.dot(self.normal);
        let travel = (normal_speed.abs() * substep).max(1e-6 * self.film[1]).max(f64::MIN_POSITIVE);
        // Brenner's 6πμR² u/gap, less what the grid resolves, as a mean over the gaps of the substep.
        let [start, rough] = self.film;
        let integral = |gap: f64| {
            let gap = gap.clamp(0.0, start);
            if gap < rough { gap / rough - gap / start } else { 1.0 + (gap / rough).ln() - gap / start }
        };
        let mut push = 0.0;
        if rough < start && self.gap - 0.5 * travel < start {
            let mean = (integral(self.gap + 0.5 * travel) - integral(self.gap - 0.5 * travel)) / travel;
            let resistance = 6.0 * PI * self.viscosity * self.radius.powi(2) * mean;
            push = self.mass * normal_speed * (-resistance * substep / self.mass).exp_m1();
        }
        // A spring and dashpot, tuned to the contact time and the restitution.
        let touching = (0.5 - self.gap / travel).clamp(0.0, 1.0);
        if touching == 0.0 {
            return self.normal * push;
        }
        let logarithm = restitution.max(LEAST_RESTITUTION).ln();
        let spring = (PI * PI + logarithm * logarithm) / contact_time.powi(2) * (-self.gap).max(0.0);
        let damping = -2.0 * logarithm / contact_time * touching;
        let contact =
            self.mass * (spring - damping * normal_speed) * substep / (1.0 + 0.5 * damping * substep);
        // Coulomb friction, limited to the impulse that stops the sliding. A solid sphere's tangential mass is 2m/7.
        let sliding = self.velocity - self.normal * normal_speed;
        let grip =
            (self.friction * contact.max(0.0) / sliding.norm().max(f64::MIN_POSITIVE)).min(self.mass / 3.5);
        self.normal * (push + contact) - sliding * grip
    }
}

impl Sphere {
    fn surface_velocity(&self, lever: Vector) -> Vector {
        self.velocity + self.kick[0] + (self.spin + self.kick[1]).cross(lever)
    }

    fn apply_impulse(&mut self, impulse: Vector, lever: Vector) {
        self.kick[0] += impulse * (1.0 / self.mass);
        self.kick[1] += lever.cross(impulse) * (1.0 / (self.mass * self.gyration()));
    }
}

impl Spheres {
    /// Lists the pairs that may come within two cells of each other in a step.
    pub(super) fn find_pairs(&mut self, time: f64, step: f64) {
        let speed = |sphere: &Sphere| {
            sphere.velocity.norm() + (sphere.acceleration.norm() + self.gravity.norm()) * step
        };
        let [fastest, largest] = self.spheres.iter().fold([0.0_f64; 2], |[fastest, largest], sphere| {
            [fastest.max(speed(sphere)), largest.max(sphere.radius)]
        });
        let margin = (2.0 * self.geometry.widest()).max(LUBRICATED_GAPS[1] * largest) + 3.0 * fastest * step;
        self.sort_into_bins(2.0 * largest + margin);
        self.pairs.clear();
        for (index, sphere) in self.spheres.iter().enumerate() {
            self.bins.near(sphere.position, |other, shift| {
                let Sphere { position, radius, .. } = self.spheres[other];
                if other > index
                    && (position + shift - sphere.position).norm() < sphere.radius + radius + margin
                {
                    self.pairs.push(Pair { sphere: index, other: Other::Sphere(other, shift) });
                }
            });
            for (axis, end, side) in
                self.geometry.faces().filter(|face| matches!(face.2, Side::Wall | Side::Slip))
            {
                if self.geometry.depth(sphere.position, axis, end) < sphere.radius + margin {
                    let mut point = sphere.position;
                    point[axis] = self.geometry.corner[axis] + end as f64 * self.geometry.lengths[axis];
                    let velocity = self.walls.velocity(2 * axis + end, &self.grid, point, time + 0.5 * step);
                    let other = Other::Face { axis, end, is_rough: side == Side::Wall, velocity };
                    self.pairs.push(Pair { sphere: index, other });
                }
            }
        }
        let usual = CONTACT_STEPS * step;
        self.contact_time = match self.pairs.iter().any(|pair| self.separation(pair).1 < 0.0) {
            true => self.contact_time.clamp(0.5 * usual, 2.0 * usual),
            false => usual,
        };
    }

    /// The normal from a pair's sphere to the other, and their gap.
    fn separation(&self, pair: &Pair) -> (Vector, f64) {
        let sphere = &self.spheres[pair.sphere];
        match pair.other {
            Other::Sphere(other, shift) => {
                let offset = self.spheres[other].position + shift - sphere.position;
                let distance = offset.norm().max(f64::MIN_POSITIVE);
                (offset * (1.0 / distance), distance - sphere.radius - self.spheres[other].radius)
            }
            Other::Face { axis, end, .. } => (
                Vector::from_fn(|along| if along == axis { [-1.0, 1.0][end] } else { 0.0 }),
                self.geometry.depth(sphere.position, axis, end) - sphere.radius,
            ),
        }
    }

    /// Advances the positions, and leaves the contacts' changes of velocity and spin in `kick`.
    pub(super) fn advance_positions(&mut self, duration: f64) {
        self.spheres.iter_mut().for_each(|sphere| sphere.kick = [Vector::ZERO; 2]);
        let has_contacts = self.settings.motion == Motion::Free && !self.pairs.is_empty();
        let substeps =
            if has_contacts { (SUBSTEPS_IN_CONTACT * duration / self.contact_time).ceil() } else { 1.0 };
        let substep = duration / substeps;
        let drift = |spheres: &mut [Sphere], elapsed: f64| {
            for sphere in spheres {
                sphere.position +=
                    (sphere.velocity + sphere.kick[0] + sphere.acceleration * elapsed) * (0.5 * substep);
            }
        };
        for index in 0..substeps as usize {
            let middle = (index as f64 + 0.5) * substep;
            drift(&mut self.spheres, middle - 0.25 * substep);
            for pair in 0..if has_contacts { self.pairs.len() } else { 0 } {
                self.collide(self.pairs[pair], middle, substep);
            }
            drift(&mut self.spheres, middle + 0.25 * substep);
        }
    }

    fn collide(&mut self, pair: Pair, elapsed: f64, substep: f64) {
        let Resolved { restitution, friction, roughness, lubricates, .. } = self.settings;
        let ((normal, gap), sphere) = (self.separation(&pair), &self.spheres[pair.sphere]);
        if gap > self.geometry.widest() + LUBRICATED_GAPS[1] * sphere.radius {
            return;
        }
        let film = |start: f64, radius: f64| [f64::from(lubricates) * start * radius, roughness * radius];
        let lever = normal * (sphere.radius + 0.5 * gap);
        let own = sphere.surface_velocity(lever) + sphere.acceleration * elapsed;
        let (mass, radius, viscosity) = (sphere.mass, sphere.radius, sphere.surface.viscosity);
        let impulse = match pair.other {
            Other::Sphere(index, _) => {
                let other = &mut self.spheres[index];
                let other_lever = normal * -(other.radius + 0.5 * gap);
                let contact = Contact {
                    normal,
                    gap,
                    velocity: other.surface_velocity(other_lever) + other.acceleration * elapsed - own,
                    mass: mass * other.mass / (mass + other.mass),
                    radius: radius * other.radius / (radius + other.radius),
                    film: film(LUBRICATED_GAPS[0], radius.max(other.radius)),
                    viscosity: 0.5 * (viscosity + other.surface.viscosity),
                    friction,
                };
                let impulse = contact.impulse(restitution, self.contact_time, substep);
                other.apply_impulse(impulse, other_lever);
                impulse
            }
            Other::Face { is_rough, velocity, .. } => {
                let (film, friction) = match is_rough {
                    true => (film(LUBRICATED_GAPS[1], radius), friction),
                    false => (film(0.0, radius), 0.0),
                };
                Contact { normal, gap, velocity: velocity - own, mass, radius, film, viscosity, friction }
                    .impulse(restitution, self.contact_time, substep)
            }
        };
        self.spheres[pair.sphere].apply_impulse(impulse * -1.0, lever);
    }

    /// Divides the points between spheres that are close enough to share some.
    pub(super) fn find_radical_planes(&mut self) {
        self.radical_planes.clear();
        for pair in &self.pairs {
            let Other::Sphere(other, shift) = pair.other else { continue };
            if self.separation(pair).1 > 2.0 * self.geometry.widest() {
                continue;
            }
            let offset = self.spheres[other].position + shift - self.spheres[pair.sphere].position;
            for (sphere, beyond, normal) in
                [(pair.sphere, other, offset), (other, pair.sphere, offset * -1.0)]
            {
                let excess = self.spheres[sphere].radius.powi(2) - self.spheres[beyond].radius.powi(2);
                // A point on the plane itself belongs to neither sphere, whatever the round-off.
                self.radical_planes.push(RadicalPlane {
                    sphere,
                    normal,
                    limit: 0.5 * ((1.0 - 1e-9) * offset.dot(offset) + excess),
                });
            }
        }
        self.radical_planes.sort_unstable_by_key(|plane| plane.sphere);
    }
}
