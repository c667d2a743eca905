//! Quasi-random sample points in space and time, at which formulas are evaluated before the run.

use std::f64::consts::TAU;

use super::{
    Boundary, Case, Domain, Geometry, Imposed, Inflow, InflowKind, Patch, Tape, VectorFormula, Wall,
};
use crate::ir::{Expression, Input};

/// A position and a time.
pub(crate) type Point = ([f64; 3], f64);

const SAMPLES: usize = 128;
/// The powers of 1/φ, where φ⁵ = φ + 1: their multiples are a low-discrepancy sequence in 4-D.
const STRIDES: [f64; 4] =
    [0.856_674_883_854_502_9, 0.733_891_856_627_126, 0.628_706_721_037_808_7, 0.538_597_257_223_610_1];

fn fractions() -> impl Iterator<Item = [f64; 4]> {
    (0..SAMPLES).map(|index| STRIDES.map(|stride| (0.5 + stride * index as f64).fract()))
}

impl Domain {
    /// Whether no face or patch is `open` or `outflow`.
    pub fn is_closed(&self) -> bool {
        !self.has_open_face() && !self.has_vents()
    }

    /// Whether a whole face is `open` or `outflow`.
    pub fn has_open_face(&self) -> bool {
        let mut ends = self.axes.iter().flat_map(|axis| axis.ends.iter().flatten());
        ends.any(|end| matches!(end, Boundary::Open | Boundary::Outflow))
    }

    /// The Cartesian position from the coordinates along the axes.
    pub fn position(&self, [first, second, third]: [f64; 3]) -> [f64; 3] {
        match self.geometry {
            Geometry::Box => [first, second, third],
            Geometry::Cylinder => [second * first.cos(), second * first.sin(), third],
        }
    }

    fn centre(&self, fractions: [f64; 4]) -> [f64; 3] {
        [0, 1, 2].map(|index| {
            let axis = &self.axes[index];
            let cell = (fractions[index] * axis.cells() as f64) as usize;
            0.5 * (axis.faces[cell] + axis.faces[cell + 1])
        })
    }

    /// Centres of cells, at t = 0.
    pub(crate) fn cell_points(&self) -> Vec<Point> {
        fractions().map(|fractions| (self.position(self.centre(fractions)), 0.0)).collect()
    }

    /// Points on a patch, at times up to `end`.
    pub(crate) fn patch_points(&self, patch: &Patch, end: f64) -> Vec<Point> {
        let sample = |share: f64| patch.cover.0[(share * patch.cover.0.len() as f64) as usize].coordinates;
        fractions().map(|fractions| (self.position(sample(fractions[0])), end * fractions[3])).collect()
    }

    /// What each patch and solid imposes, with points on it at times up to `end`.
    pub(crate) fn part_points(&self, end: f64) -> impl Iterator<Item = (Imposed<'_>, Vec<Point>)> {
        let patches = self
            .patches
            .iter()
            .filter_map(move |patch| Some((patch.imposed()?, self.patch_points(patch, end))));
        let timed = move |places: &[[f64; 3]]| {
            places.iter().zip(fractions()).map(|(place, it)| (*place, end * it[3])).collect()
        };
        patches.chain(self.solids.all.iter().map(move |solid| (solid.wall.imposed(), timed(&solid.surface))))
    }

    /// Each wall with its axis and its side, and centres of its faces at times up to `end`.
    pub(crate) fn wall_points(&self, end: f64) -> impl Iterator<Item = (&Wall, usize, usize, Vec<Point>)> {
        (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).filter_map(move |(index, side)| {
            let axis = &self.axes[index];
            let Boundary::Wall(wall) = &axis.ends.as_ref()?[side] else { return None };
            let trial = |fractions: [f64; 4]| {
                let mut coordinates = self.centre(fractions);
                coordinates[index] = axis.faces[side * axis.cells()];
                (self.position(coordinates), end * fractions[3])
            };
            Some((wall, index, side, fractions().map(trial).collect()))
        })
    }
}

impl Case {
    /// Points spread evenly over the part of the orifice that is in the domain, at times in the run.
    pub(crate) fn orifice_points(&self) -> Vec<Point> {
        let (Some(domain), Some(inflow)) = (&self.domain, &self.inflow) else { return Vec::new() };
        let trial = |(index, fractions): (usize, [f64; 4])| {
            let (radius, angle) =
                (inflow.radius * ((index as f64 + 0.5) / SAMPLES as f64).sqrt(), TAU * fractions[0]);
            let mut position = [radius * angle.cos(), radius * angle.sin(), domain.axes[2].faces[0]];
            if domain.geometry == Geometry::Box {
                for (coordinate, axis) in position.iter_mut().zip(&domain.axes) {
                    *coordinate = coordinate.clamp(axis.faces[0], axis.faces[axis.cells()]);
                }
            }
            (position, self.time.end * fractions[3])
        };
        fractions().enumerate().map(trial).collect()
    }

    /// The same points, at the time of peak inflow.
    pub(crate) fn peak_orifice_points(&self) -> Vec<Point> {
        match self.inflow.as_ref().map(|inflow| &inflow.kind) {
            Some(InflowKind::Profile(velocity)) => {
                self.at_peak(&velocity.components[2], &self.orifice_points())
            }
            _ => self.orifice_points(),
        }
    }

    /// The same points, at the time when a formula's mean over them is greatest.
    fn at_peak(&self, formula: &Expression, points: &[Point]) -> Vec<Point> {
        if !formula.inputs().contains(&Input::Time) {
            return points.to_vec();
        }
        let mut tape = Tape::new(formula);
        let mut sum =
            |time| points.iter().step_by(SAMPLES / 8).map(|(place, _)| tape.at(*place, time)).sum::<f64>();
        let sums = moments(0.0, self.time.end).into_iter().map(|time| (sum(time), time));
        let (_, time) = sums.fold((f64::MIN, 0.0), |peak, next| if next.0 > peak.0 { next } else { peak });
        points.iter().map(|(place, _)| (*place, time)).collect()
    }

    /// The highest speed that is given to the gas, with the block that gives it.
    pub(crate) fn top_speed(&self) -> (f64, &'static str) {
        let Some(domain) = &self.domain else { return (0.0, "ambient") };
        let highest = |velocity: &VectorFormula, points: &[Point]| {
            let [x, y, z] = &velocity.components;
            velocity.speeds(&self.at_peak(&(x * x + y * y + z * z), points)).into_iter().fold(0.0, f64::max)
        };
        let inflow = self.inflow.as_ref().map_or(0.0, |inflow| match &inflow.kind {
            InflowKind::Pipe(pipe) => pipe.bulk_velocity * pipe.swirl_number.hypot(1.0),
            InflowKind::Profile(velocity) => highest(velocity, &self.orifice_points()),
        });
        let coflow =
            self.coflow.iter().zip(domain.wall_points(self.time.end).find(|wall| (wall.1, wall.2) == (2, 0)));
        let coflow = coflow.map(|(coflow, wall)| highest(&coflow.velocity, &wall.3));
        let walls = domain
            .wall_points(self.time.end)
            .filter_map(|(wall, .., points)| Some(highest(wall.velocity.as_ref()?, &points)));
        let parts = domain
            .part_points(self.time.end)
            .filter_map(|(part, points)| Some(highest(part.velocity?, &points)));
        let speeds = [
            (norm(self.ambient.velocity), "ambient"),
            (highest(&self.initial.velocity, &domain.cell_points()), self.initial_block()),
            (walls.chain(coflow).chain(parts).fold(0.0, f64::max), "boundary"),
            (self.forcing.bulk_velocity.map_or(0.0, norm), "forcing"),
            (self.stirred_speed(), "forcing"),
            (inflow, "inflow"),
        ];
        speeds.into_iter().fold(speeds[0], |top, next| if next.0 > top.0 { next } else { top })
    }
}

/// Ascending sample times, clustered towards `from`, since a short pulse usually comes early.
pub(crate) fn moments(from: f64, until: f64) -> Vec<f64> {
    const COUNT: u32 = 1024;
    (0..=COUNT).map(|index| from + (until - from) * (f64::from(index) / f64::from(COUNT)).powi(3)).collect()
}

impl Inflow {
    /// The mean axial speed through the orifice, over the sample points.
    pub(crate) fn bulk_velocity(&self, points: &[Point]) -> f64 {
        match &self.kind {
            InflowKind::Pipe(pipe) => pipe.bulk_velocity,
            InflowKind::Profile(velocity) => mean(Tape::new(&velocity.components[2]).over(points)),
        }
    }
}

impl VectorFormula {
    pub(crate) fn speeds(&self, points: &[Point]) -> Vec<f64> {
        let [x, y, z] = &self.components;
        Tape::new(&(x * x + y * y + z * z).sqrt()).over(points)
    }

    /// The first sampled value of a component that exceeds round-off relative to the top speed.
    pub(crate) fn nonzero(&self, component: &Expression, points: &[Point]) -> Option<f64> {
        let top = self.speeds(points).into_iter().fold(0.0, f64::max);
        Tape::new(component).over(points).into_iter().find(|value| value.abs() > 1e-10 * top)
    }
}

impl Tape {
    pub fn over(&mut self, points: &[Point]) -> Vec<f64> {
        points.iter().map(|&(position, time)| self.at(position, time)).collect()
    }
}

pub(crate) fn norm([x, y, z]: [f64; 3]) -> f64 {
    x.hypot(y).hypot(z)
}

pub(crate) fn mean(values: Vec<f64>) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Case {
    /// About the highest speed that `stirring` gives: thrice a component's root mean square (εL/4)^⅓ at high Reynolds numbers.
    fn stirred_speed(&self) -> f64 {
        let length =
            self.domain.iter().flat_map(|domain| &domain.axes).map(|axis| axis.length()).fold(0.0, f64::max);
        self.forcing.stirring.map_or(0.0, |power| 3.0 * (0.25 * power * length).cbrt())
    }
}
