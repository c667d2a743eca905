//! What becomes of a droplet at the edge of the domain.

use spray_compiler::case::{Boundary, Case};

use super::polar::radius;
use crate::droplets::lanes::vector;
use crate::droplets::particle::Body;
use crate::error::Result;
use crate::grid::Grid;

/// A droplet that grazes a round wall bounces without end. After this many it is held to the wall.
const MOST_BOUNCES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Stuck,
    Escaped,
}

/// The end of a straight part of a path. It is not wrapped at a periodic face.
#[derive(Clone, Copy)]
pub struct Corner {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    /// Of the step.
    pub share: f64,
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

    /// Follows a droplet's path from `start`, and brings it back within the domain. If it leaves, this
    /// says how, and after what share of the path. At a wall `impact` is given the droplet, its speed across
    /// the wall and that share, and gives the restitutions across and along the wall, unless it sticks.
    /// `eddy` is mirrored at each bounce. `corners` is given the path, for the fluxes of diagnostics: each
    /// contact as it is reached and as it is left, and the end.
    pub fn follow(
        &self,
        mut start: [f64; 3],
        body: &mut Body,
        eddy: &mut [f64; 3],
        corners: &mut Vec<Corner>,
        mut impact: impl FnMut(Body, f64, f64) -> Result<Option<[f64; 2]>>,
    ) -> Result<Option<(Exit, f64)>> {
        let mut done = 0.0;
        corners.clear();
        for _ in 0..MOST_BOUNCES {
            let Some(Crossing { fraction, axis, side }) = self.first_crossing(start, body.position) else {
                break;
            };
            let mut contact = vector(|axis| start[axis] + fraction * (body.position[axis] - start[axis]));
            done += (1.0 - done) * fraction;
            let normal = match axis == 1 && self.radius.is_finite() {
                true => [contact[0] / radius(contact), contact[1] / radius(contact), 0.0],
                false => {
                    contact[axis] = self.bounds[axis][side];
                    vector(|other| f64::from(other == axis) * [-1.0, 1.0][side])
                }
            };
            corners.push(Corner { position: contact, velocity: body.velocity, share: done });
            let outward = |vector: [f64; 3]| (0..3).map(|axis| vector[axis] * normal[axis]).sum::<f64>();
            let is_in_orifice = (axis, side) == (2, 0) && radius(self.wrap(contact)) < self.orifice;
            let speed = outward(body.velocity);
            let restitutions = match self.ends[axis].as_ref().map(|ends| &ends[side]) {
                _ if is_in_orifice => return Ok(Some((Exit::Escaped, done))),
                Some(Boundary::Open | Boundary::Outflow) => return Ok(Some((Exit::Escaped, done))),
                Some(Boundary::Wall(wall)) if wall.droplets_stick => None,
                Some(Boundary::Wall(_)) => {
                    impact(Body { position: self.wrap(contact), ..*body }, speed.abs(), done)?
                }
                _ => Some([1.0; 2]),
            };
            let Some([across, along]) = restitutions else { return Ok(Some((Exit::Stuck, done))) };
            let rebound = |motion: [f64; 3]| {
                let depth = outward(motion);
                vector(|axis| {
                    along * (motion[axis] - depth * normal[axis]) - across * depth.abs() * normal[axis]
                })
            };
            let depth = outward(*eddy);
            *eddy = vector(|axis| eddy[axis] - 2.0 * depth * normal[axis]);
            let rest = rebound(vector(|axis| body.position[axis] - contact[axis]));
            (body.position, body.velocity) =
                (vector(|axis| contact[axis] + rest[axis]), rebound(body.velocity));
            // One that slides along a round wall is held to it.
            if axis == 1 && self.radius.is_finite() && -outward(rest) < 1e-9 * self.radius {
                [body.position[0], body.position[1], _] = self.confine(body.position);
            }
            corners.push(Corner { position: contact, velocity: body.velocity, share: done });
            start = contact;
        }
        corners.push(Corner { position: body.position, velocity: body.velocity, share: 1.0 });
        body.position = self.confine(body.position);
        Ok(None)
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
