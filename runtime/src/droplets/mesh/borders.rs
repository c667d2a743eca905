//! What becomes of a droplet at the edge of the domain.

use spray_compiler::case::{Boundary, Case, Exit};

use super::polar::radius;
use crate::droplets::lanes::{norm, vector};
use crate::droplets::physics::path::{Path, Remains, dot};
use crate::error::Result;
use crate::grid::Grid;

/// In a step. After so many a droplet is merely kept within the domain.
const MOST_CONTACTS: u64 = 1000;
/// A path is looked at in so many places. The part that leaves is halved so many times, and then taken as straight.
const LOOKS: u32 = 4;
const BISECTIONS: u32 = 12;
/// Bounces that lose energy follow each other ever faster. A droplet is at rest on a wall once a hop takes less than
/// this share of a step, or once it meets the wall at less than this angle.
const SHORTEST_HOP: f64 = 1.0 / 32.0;
const LEAST_ANGLE: f64 = 1e-6;
/// On a round wall such a hop must also be lower than this share of the radius.
const LOWEST_HOP: f64 = 1e-3;
/// The radians that a droplet slides along a round wall in one go.
const SLIDE: f64 = 0.02;

/// A droplet on a wall.
#[derive(Clone, Copy)]
pub struct Contact {
    /// Twice its axis, plus its side.
    pub face: usize,
    /// Out of the domain.
    pub normal: [f64; 3],
    /// Across the wall.
    pub speed: f64,
    /// Of its step, that has passed.
    pub share: f64,
    /// Of the contacts that it has had in this step.
    pub number: u64,
    /// The wall is `droplets = stick`.
    pub is_sticky: bool,
}

pub enum Impact {
    Sticks,
    /// With these restitutions, across and along the wall.
    Bounces([f64; 2]),
    /// Its path has been changed already.
    Splashed,
    /// It only seemed to reach the wall, and goes on as its mirror image.
    Mirrored,
}

/// The end of a part of a path that counts as straight. It is not wrapped at a periodic face.
#[derive(Clone, Copy)]
pub struct Corner {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    /// Of the step.
    pub share: f64,
    /// See `Path::remains`.
    pub remains: Remains,
}

pub struct Borders {
    /// Cartesian; infinite across a cylinder.
    bounds: [[f64; 2]; 3],
    /// Of a cylinder; infinite for a box.
    radius: f64,
    /// By the grid's axes; `None` if periodic.
    ends: [Option<[Boundary; 2]>; 3],
    orifice: f64,
}

/// Where a straight path first leaves the domain.
struct Crossing {
    fraction: f64,
    axis: usize,
    side: usize,
}

impl Borders {
    pub fn new(case: &Case, grid: &Grid) -> Self {
        let mut bounds = grid.axes.each_ref().map(|axis| [axis.face(0), axis.face(axis.cells() as isize)]);
        let radius = if grid.is_cylinder() { bounds[1][1] } else { f64::INFINITY };
        if grid.is_cylinder() {
            bounds[..2].fill([f64::NEG_INFINITY, f64::INFINITY]);
        }
        let ends = grid.domain.axes.each_ref().map(|axis| axis.ends.clone());
        let orifice = case.inflow.as_ref().map_or(0.0, |inflow| inflow.radius);
        Self { bounds, radius, ends, orifice: if case.coflow.is_some() { f64::INFINITY } else { orifice } }
    }

    /// Whether a point needs no more thought: it is within the domain, and on no upper face.
    #[inline(always)]
    pub fn surely_hold(&self, [x, y, z]: [f64; 3]) -> bool {
        let within = |value: f64, [lower, upper]: [f64; 2]| (value >= lower) & (value < upper);
        within(x, self.bounds[0])
            & within(y, self.bounds[1])
            & within(z, self.bounds[2])
            & (x * x + y * y < self.radius * self.radius)
    }

    /// The point within the domain that stands for one beyond a periodic end; `None` beyond any other.
    pub fn admit(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        let position = self.wrap(position);
        let within = |axis: usize| (self.bounds[axis][0]..=self.bounds[axis][1]).contains(&position[axis]);
        ((0..3).all(within) && radius(position) <= self.radius * (1.0 + 1e-14)).then_some(position)
    }

    /// Whether a point is in the domain, but for round-off.
    pub fn nearly_hold(&self, position: [f64; 3]) -> bool {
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

    /// Of a point on the lower end of z.
    pub fn is_in_orifice(&self, position: [f64; 3]) -> bool {
        radius(self.wrap(position)) < self.orifice
    }

    /// Takes a path to its end, within the domain. If it leaves, this says how, and by which face.
    /// `corners` is given the path, for the fluxes of diagnostics: each contact as it is reached and as it is left, and the end.
    pub fn follow(
        &self,
        path: &mut Path,
        corners: &mut Vec<Corner>,
        mut impact: impl FnMut(&mut Path, Contact) -> Result<Impact>,
    ) -> Result<Option<(Exit, usize)>> {
        let (step, mut last_face) = (path.leg.step, None);
        let corner = |Path { leg, remains, .. }: &Path| Corner {
            remains: *remains,
            position: leg.body.position,
            velocity: leg.body.velocity,
            share: if step > 0.0 { 1.0 - leg.step / step } else { 1.0 },
        };
        corners.clear();
        for number in 0..MOST_CONTACTS {
            let Some((time, axis, side)) = self.first_contact(path) else { break };
            path.advance(time);
            let (is_round, position) = (axis == 1 && self.radius.is_finite(), &mut path.leg.body.position);
            let normal = if is_round {
                let [x, y] = [position[0], position[1]].map(|part| part / radius(*position));
                (position[0], position[1]) = (self.radius * x, self.radius * y);
                [x, y, 0.0]
            } else {
                position[axis] = self.bounds[axis][side];
                vector(|other| f64::from(other == axis) * [-1.0, 1.0][side])
            };
            corners.push(corner(path));
            let (body, share) = (path.leg.body, corner(path).share);
            let (speed, face) = (dot(body.velocity, normal).max(0.0), 2 * axis + side);
            let answer = match self.ends[axis].as_ref().map(|ends| &ends[side]) {
                _ if (axis, side) == (2, 0) && self.is_in_orifice(body.position) => {
                    return Ok(Some((Exit::Escaped, face)));
                }
                Some(Boundary::Open | Boundary::Outflow) => return Ok(Some((Exit::Escaped, face))),
                Some(Boundary::Wall(wall)) => impact(
                    path,
                    Contact { face, normal, speed, share, number, is_sticky: wall.droplets_stick },
                )?,
                _ => Impact::Bounces([1.0; 2]),
            };
            let is_hop = last_face.replace((axis, side)) == Some((axis, side)) && time < SHORTEST_HOP * step;
            let is_resting = speed <= LEAST_ANGLE * norm(body.velocity)
                || (is_hop && speed * time < LOWEST_HOP * self.radius);
            match answer {
                Impact::Sticks => return Ok(Some((Exit::Stuck, face))),
                Impact::Splashed => {}
                _ if is_resting && is_round => {
                    path.slide(
                        normal,
                        self.radius,
                        path.leg.step.min(SLIDE * self.radius / norm(body.velocity)),
                    );
                }
                _ if is_resting => path.rest_on(axis),
                Impact::Bounces(restitutions) => path.bounce(normal, restitutions),
                Impact::Mirrored => path.bounce(normal, [1.0; 2]),
            }
            corners.push(corner(path));
        }
        path.advance(path.leg.step);
        corners.push(corner(path));
        path.leg.body.position = self.confine(path.leg.body.position);
        Ok(None)
    }

    /// When a path first leaves the domain, and by which axis and side.
    fn first_contact(&self, path: &Path) -> Option<(f64, usize, usize)> {
        let is_beyond = |position: [f64; 3]| {
            let is_flat =
                |axis: usize| position[axis] < self.bounds[axis][0] || position[axis] > self.bounds[axis][1];
            (0..3).any(|axis| self.ends[axis].is_some() && is_flat(axis))
                || radius(position) > self.radius * (1.0 + 1e-14)
        };
        let look = |time: f64| (time, path.at(time).position);
        let mut inside = (0.0, path.leg.body.position);
        let mut outside = (1..=LOOKS)
            .map(|part| look(path.leg.step * f64::from(part) / f64::from(LOOKS)))
            .find(|point| {
                let has_left = is_beyond(point.1);
                inside = if has_left { inside } else { *point };
                has_left
            })?;
        for _ in 0..BISECTIONS {
            let middle = look(0.5 * (inside.0 + outside.0));
            *if is_beyond(middle.1) { &mut outside } else { &mut inside } = middle;
        }
        let Crossing { fraction, axis, side } = self.first_crossing(inside.1, outside.1)?;
        Some((inside.0 + fraction * (outside.0 - inside.0), axis, side))
    }

    fn first_crossing(&self, start: [f64; 3], end: [f64; 3]) -> Option<Crossing> {
        let path = vector(|axis| end[axis] - start[axis]);
        let flat = (0..3).filter(|axis| self.ends[*axis].is_some()).filter_map(|axis| {
            let bounds = self.bounds[axis];
            let side = [end[axis] < bounds[0], end[axis] > bounds[1]].iter().position(|beyond| *beyond)?;
            Some(Crossing { fraction: (bounds[side] - start[axis]) / path[axis], axis, side })
        });
        let round = (radius(end) > self.radius * (1.0 + 1e-14)).then(|| {
            let length = path[0] * path[0] + path[1] * path[1];
            let outward = start[0] * path[0] + start[1] * path[1];
            let room = (self.radius * self.radius - start[0] * start[0] - start[1] * start[1]).max(0.0);
            let fraction = ((outward * outward + length * room).sqrt() - outward) / length;
            Crossing { fraction, axis: 1, side: 1 }
        });
        let first = flat.chain(round).min_by(|one, other| one.fraction.total_cmp(&other.fraction))?;
        Some(Crossing { fraction: if first.fraction > 0.0 { first.fraction.min(1.0) } else { 0.0 }, ..first })
    }
}
