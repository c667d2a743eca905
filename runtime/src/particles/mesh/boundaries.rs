//! Droplets' boundary conditions, at the domain's faces and at solids.

use std::sync::Arc;

use spray_compiler::case::{Boundary, BoundaryPart, Case, Exit, PatchKind};
use spray_compiler::ir::Input;
use spray_compiler::kernel::Function;

use super::polar::radius;
use super::solids::Solids;
use crate::base::error::Result;
use crate::mesh::grid::Grid;
use crate::particles::lanes::{norm, vector};
use crate::particles::physics::path::{Path, Remains, dot};

/// The most contacts in a step. After that a droplet is merely kept within the domain.
const MOST_CONTACTS: u64 = 1000;
/// A path is sampled at so many points. The interval that leaves the gas is bisected, and then taken as straight.
const SAMPLES: u32 = 4;
const BISECTIONS: u32 = 12;
/// With solids it is sampled twice per cell width, up to this many times.
const MOST_SAMPLES: f64 = 256.0;
/// Inelastic bounces follow each other ever faster. A droplet rests on a wall once a hop takes less than this
/// fraction of a step, or once its impact angle is below `LEAST_ANGLE`.
const SHORTEST_HOP: f64 = 1.0 / 32.0;
const LEAST_ANGLE: f64 = 1e-6;
/// On a round wall such a hop must also be lower than this share of the radius.
const LOWEST_HOP: f64 = 1e-3;
/// The largest angle, in radians, of one substep of sliding along a round wall.
const SLIDE: f64 = 0.02;

/// A droplet on a wall.
#[derive(Clone, Copy)]
pub struct Contact {
    pub boundary: BoundaryPart,
    /// The unit normal, out of the gas.
    pub normal: [f64; 3],
    /// The normal speed.
    pub speed: f64,
    /// The fraction of the step that has passed.
    pub share: f64,
    /// The index among the droplet's contacts in this step.
    pub number: u64,
    /// The wall is `droplets = stick`.
    pub is_sticky: bool,
}

pub enum Impact {
    Sticks,
    /// With the normal and the tangential restitution.
    Bounces([f64; 2]),
    /// The path has already been changed.
    Splashed,
    /// The contact is an artefact of the model, and the droplet goes on as its mirror image.
    Mirrored,
}

/// The end of a part of a path that counts as straight. It is not wrapped at a periodic face.
#[derive(Clone, Copy)]
pub struct Corner {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    /// The fraction of the step that has passed.
    pub share: f64,
    /// See `Path::remains`.
    pub remains: Remains,
}

pub struct Boundaries {
    /// Cartesian; infinite across a cylinder.
    bounds: [[f64; 2]; 3],
    /// The cylinder's radius; infinite for a box.
    radius: f64,
    /// By the grid's axes; `None` if periodic.
    ends: [Option<[Boundary; 2]>; 3],
    orifice: f64,
    /// Each patch's face, the kernel of its region, and its condition for droplets.
    patches: Vec<(usize, Function<3, 1>, Kind)>,
    pub solids: Option<Solids>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Opening,
    Slip,
    Wall { is_sticky: bool },
}

/// What a droplet has come to, in rising order of its effect.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    #[default]
    None,
    /// It bounces without loss, so its path beyond is the mirror image of the true one.
    Mirror,
    /// It may stick, splash, slow down or escape.
    Barrier,
}

/// Where a straight path first leaves the domain.
struct Crossing {
    fraction: f64,
    /// See `BoundaryPart::face`.
    face: usize,
}

impl Boundaries {
    pub fn new(case: &Case, grid: &Arc<Grid>) -> Result<Self> {
        let mut bounds = grid.axes.each_ref().map(|axis| [axis.face(0), axis.face(axis.cells() as isize)]);
        let radius = if grid.is_cylinder() { bounds[1][1] } else { f64::INFINITY };
        if grid.is_cylinder() {
            bounds[..2].fill([f64::NEG_INFINITY, f64::INFINITY]);
        }
        let ends = grid.domain.axes.each_ref().map(|axis| axis.ends.clone());
        let orifice = case.inflow.as_ref().map_or(0.0, |inflow| inflow.radius);
        let patches = grid.domain.patches.iter().map(|patch| {
            let kind = match &patch.kind {
                PatchKind::Wall(wall) => Kind::Wall { is_sticky: wall.droplets_stick },
                PatchKind::Slip => Kind::Slip,
                PatchKind::Inlet(_) | PatchKind::Vent => Kind::Opening,
            };
            Ok((
                patch.face,
                Function::compile("region", Input::POSITION, [patch.region.in_cartesian()])?,
                kind,
            ))
        });
        let (patches, orifice) =
            (patches.collect::<Result<_>>()?, if case.coflow.is_some() { f64::INFINITY } else { orifice });
        Ok(Self { bounds, radius, ends, orifice, patches, solids: Solids::new(grid) })
    }

    /// A fast test that a point is within the domain, and on no upper face.
    #[inline(always)]
    pub fn is_interior(&self, [x, y, z]: [f64; 3]) -> bool {
        let within = |value: f64, [lower, upper]: [f64; 2]| (value >= lower) & (value < upper);
        within(x, self.bounds[0])
            & within(y, self.bounds[1])
            & within(z, self.bounds[2])
            & (x * x + y * y < self.radius * self.radius)
    }

    /// Wraps a point across periodic faces. `None` if it lies beyond any other face.
    pub fn admit(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        let position = self.wrap(position);
        let within = |axis: usize| (self.bounds[axis][0]..=self.bounds[axis][1]).contains(&position[axis]);
        ((0..3).all(within) && radius(position) <= self.radius * (1.0 + 1e-14)).then_some(position)
    }

    /// Whether a point is in the domain, but for round-off.
    pub fn is_within(&self, position: [f64; 3]) -> bool {
        let (given, nearest) = (self.wrap(position), self.confine(position));
        norm(vector(|axis| given[axis] - nearest[axis])) <= 1e-9 * (self.bounds[2][1] - self.bounds[2][0])
    }

    pub fn wrap(&self, position: [f64; 3]) -> [f64; 3] {
        vector(|axis| {
            let [lower, upper] = self.bounds[axis];
            if self.ends[axis].is_some() || (lower..upper).contains(&position[axis]) {
                return position[axis];
            }
            let wrapped = lower + (position[axis] - lower).rem_euclid(upper - lower);
            if wrapped < upper { wrapped } else { lower }
        })
    }

    /// The nearest point within the domain, to one that round-off may have put outside.
    pub fn confine(&self, position: [f64; 3]) -> [f64; 3] {
        let (position, shrinkage) = (self.wrap(position), (self.radius / radius(position)).min(1.0));
        vector(|axis| {
            let [lower, upper] = self.bounds[axis];
            (position[axis] * if axis < 2 { shrinkage } else { 1.0 }).clamp(lower, upper)
        })
    }

    /// Whether a patch holds a point of its face.
    pub fn is_in_patch(&self, index: usize, position: [f64; 3]) -> bool {
        self.patches[index].1.at(self.wrap(position)) != [0.0]
    }

    /// What lies at a point of a face or a solid.
    fn boundary_at(&self, face: usize, position: [f64; 3]) -> (BoundaryPart, Kind) {
        let patch = (0..self.patches.len())
            .find(|index| self.patches[*index].0 == face && self.is_in_patch(*index, position));
        let kind = match (patch, self.ends.get(face / 2).and_then(Option::as_ref).map(|ends| &ends[face % 2]))
        {
            (Some(index), _) => self.patches[index].2,
            _ if face == 4 && radius(self.wrap(position)) < self.orifice => Kind::Opening,
            (_, Some(Boundary::Open | Boundary::Outflow)) => Kind::Opening,
            (_, Some(Boundary::Wall(wall))) => Kind::Wall { is_sticky: wall.droplets_stick },
            (_, None) if let Some(solids) = &self.solids => {
                Kind::Wall { is_sticky: solids.get(face - BoundaryPart::FACES).wall.droplets_stick }
            }
            _ => Kind::Slip,
        };
        (BoundaryPart { face, patch }, kind)
    }

    /// Whether the boundary is a wall at a point on a face, or near it.
    pub fn is_wall(&self, face: usize, mut position: [f64; 3]) -> bool {
        if self.patches.is_empty() && face != 4 {
            return true;
        } else if self.bounds[face / 2][0].is_finite() {
            position[face / 2] = self.bounds[face / 2][face % 2];
        } else {
            let stretch = self.radius / radius(position);
            (position[0], position[1]) = (stretch * position[0], stretch * position[1]);
        }
        matches!(self.boundary_at(face, position).1, Kind::Wall { .. })
    }

    /// The solid that holds a place.
    pub fn solid_at(&self, position: [f64; 3]) -> Option<usize> {
        self.solids.as_ref()?.containing(self.wrap(position))
    }

    /// The greatest obstacle on a straight line. `has_law` says whether there is a law for walls.
    pub fn obstacle(&self, [start, end]: [[f64; 3]; 2], is_near_solid: bool, has_law: bool) -> Obstacle {
        if !is_near_solid && self.is_interior(end) {
            return Obstacle::None;
        }
        let flat = (0..6).filter(|face| {
            let (axis, [lower, upper]) = (face / 2, self.bounds[face / 2]);
            self.ends[axis].is_some() && [end[axis] < lower, end[axis] > upper][face % 2]
        });
        let round = (radius(end) > self.radius * (1.0 + 1e-14)).then_some(3);
        let solid = self.solids.as_ref().filter(|_| is_near_solid).and_then(|solids| {
            let motion = vector(|axis| end[axis] - start[axis]);
            let samples = (2.0 * norm(motion) / solids.finest).ceil().clamp(1.0, MOST_SAMPLES);
            (1..=samples as u32).find_map(|part| {
                self.solid_at(vector(|axis| start[axis] + f64::from(part) / samples * motion[axis]))
            })
        });
        let faces = flat.chain(round).chain(solid.map(|index| BoundaryPart::FACES + index));
        let obstacles = faces.map(|face| match self.boundary_at(face, self.confine(end)).1 {
            Kind::Slip => Obstacle::Mirror,
            Kind::Wall { is_sticky: false } if !has_law => Obstacle::Mirror,
            Kind::Wall { .. } | Kind::Opening => Obstacle::Barrier,
        });
        obstacles.max().unwrap_or_default()
    }

    /// Follows a path to its end within the domain. If the droplet sticks or escapes, it returns which, and where.
    /// `corners` receives the path, for the flux diagnostics: the state before and after each contact, and the end.
    pub fn follow(
        &self,
        path: &mut Path,
        corners: &mut Vec<Corner>,
        mut impact: impl FnMut(&mut Path, Contact) -> Result<Impact>,
    ) -> Result<Option<(Exit, BoundaryPart)>> {
        let (step, mut last_face) = (path.segment.step, None);
        let corner = |Path { segment, remains, .. }: &Path| Corner {
            remains: *remains,
            position: segment.body.position,
            velocity: segment.body.velocity,
            share: if step > 0.0 { 1.0 - segment.step / step } else { 1.0 },
        };
        corners.clear();
        for number in 0..MOST_CONTACTS {
            let start = path.segment.body.position;
            match self.solids.as_ref().map(|solids| solids.shift_out(self.wrap(start))) {
                Some(Ok(shift)) => path.segment.body.position = vector(|axis| start[axis] + shift[axis]),
                Some(Err(solid)) => {
                    corners.push(corner(path));
                    return Ok(Some((
                        Exit::Stuck,
                        BoundaryPart { face: BoundaryPart::FACES + solid, patch: None },
                    )));
                }
                None => {}
            }
            let Some((time, face)) = self.first_contact(path) else { break };
            path.advance(time);
            let (axis, side, solids) =
                (face / 2, face % 2, self.solids.as_ref().filter(|_| face >= BoundaryPart::FACES));
            let (is_round, position) =
                (axis == 1 && self.radius.is_finite(), &mut path.segment.body.position);
            let normal = if let Some(solids) = solids {
                solids.normal(face - BoundaryPart::FACES, self.wrap(*position)).0
            } else if is_round {
                let [x, y] = [position[0], position[1]].map(|part| part / radius(*position));
                (position[0], position[1]) = (self.radius * x, self.radius * y);
                [x, y, 0.0]
            } else {
                position[axis] = self.bounds[axis][side];
                vector(|other| f64::from(other == axis) * [-1.0, 1.0][side])
            };
            corners.push(corner(path));
            let (body, share) = (path.segment.body, corner(path).share);
            let (speed, (boundary, kind)) =
                (dot(body.velocity, normal).max(0.0), self.boundary_at(face, body.position));
            let answer = match kind {
                Kind::Opening => return Ok(Some((Exit::Escaped, boundary))),
                Kind::Wall { is_sticky } => {
                    impact(path, Contact { boundary, normal, speed, share, number, is_sticky })?
                }
                Kind::Slip => Impact::Bounces([1.0; 2]),
            };
            let is_hop = last_face.replace(face) == Some(face) && time < SHORTEST_HOP * step;
            let is_resting = speed <= LEAST_ANGLE * norm(body.velocity)
                || (is_hop && speed * time < LOWEST_HOP * self.radius);
            match answer {
                Impact::Sticks => return Ok(Some((Exit::Stuck, boundary))),
                Impact::Splashed => {}
                _ if is_resting && is_round => {
                    path.slide(
                        normal,
                        self.radius,
                        path.segment.step.min(SLIDE * self.radius / norm(body.velocity)),
                    );
                }
                _ if is_resting => {
                    // The gap makes it meet a concave surface again a little further on.
                    let gap = solids.map_or(0.0, Solids::gap);
                    path.segment.body.position = vector(|axis| body.position[axis] - gap * normal[axis]);
                    path.rest_on(normal);
                }
                Impact::Bounces(restitutions) => path.bounce(normal, restitutions),
                Impact::Mirrored => path.bounce(normal, [1.0; 2]),
            }
            corners.push(corner(path));
        }
        let last = path.segment.body.position;
        path.advance(path.segment.step);
        // It has used up `MOST_CONTACTS`, in a corner.
        if self.solid_at(path.segment.body.position).is_some() {
            path.segment.body.position = last;
        }
        corners.push(corner(path));
        path.segment.body.position = self.confine(path.segment.body.position);
        Ok(None)
    }

    /// When a path first leaves the gas, and by which face or solid.
    fn first_contact(&self, path: &Path) -> Option<(f64, usize)> {
        let is_beyond = |position: [f64; 3]| {
            let is_flat =
                |axis: usize| position[axis] < self.bounds[axis][0] || position[axis] > self.bounds[axis][1];
            (0..3).any(|axis| self.ends[axis].is_some() && is_flat(axis))
                || radius(position) > self.radius * (1.0 + 1e-14)
                || self.solid_at(position).is_some()
        };
        let cells = |solids: &Solids| {
            norm(path.segment.body.velocity).max(norm(path.at(path.segment.step).velocity))
                * path.segment.step
                / solids.finest
        };
        let samples = self
            .solids
            .as_ref()
            .map_or(0, |solids| (2.0 * cells(solids)).min(MOST_SAMPLES) as u32)
            .max(SAMPLES);
        let look = |time: f64| (time, path.at(time).position);
        let mut inside = (0.0, path.segment.body.position);
        let mut outside = (1..=samples)
            .map(|part| look(path.segment.step * f64::from(part) / f64::from(samples)))
            .find(|point| {
                let has_left = is_beyond(point.1);
                inside = if has_left { inside } else { *point };
                has_left
            })?;
        for _ in 0..BISECTIONS {
            let middle = look(0.5 * (inside.0 + outside.0));
            *if is_beyond(middle.1) { &mut outside } else { &mut inside } = middle;
        }
        let on_solid = || {
            let (index, between) = (self.solid_at(outside.1)?, |share: f64| {
                self.wrap(vector(|axis| inside.1[axis] + share * (outside.1[axis] - inside.1[axis])))
            });
            Some(Crossing {
                fraction: self.solids.as_ref()?.get(index).shape.crossing(between, BISECTIONS),
                face: BoundaryPart::FACES + index,
            })
        };
        let Crossing { fraction, face } = self.first_crossing(inside.1, outside.1).or_else(on_solid)?;
        Some((inside.0 + fraction * (outside.0 - inside.0), face))
    }

    fn first_crossing(&self, start: [f64; 3], end: [f64; 3]) -> Option<Crossing> {
        let path = vector(|axis| end[axis] - start[axis]);
        let flat = (0..3).filter(|axis| self.ends[*axis].is_some()).filter_map(|axis| {
            let bounds = self.bounds[axis];
            let side = [end[axis] < bounds[0], end[axis] > bounds[1]].iter().position(|beyond| *beyond)?;
            Some(Crossing { fraction: (bounds[side] - start[axis]) / path[axis], face: 2 * axis + side })
        });
        let round = (radius(end) > self.radius * (1.0 + 1e-14)).then(|| {
            let length = path[0] * path[0] + path[1] * path[1];
            let outward = start[0] * path[0] + start[1] * path[1];
            let room = (self.radius * self.radius - start[0] * start[0] - start[1] * start[1]).max(0.0);
            let fraction = ((outward * outward + length * room).sqrt() - outward) / length;
            Crossing { fraction, face: 3 }
        });
        let first = flat.chain(round).min_by(|one, other| one.fraction.total_cmp(&other.fraction))?;
        Some(Crossing { fraction: if first.fraction > 0.0 { first.fraction.min(1.0) } else { 0.0 }, ..first })
    }
}
