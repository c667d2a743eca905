//! A spread of places and times at which a case's formulas can be tried before it runs.

use std::f64::consts::TAU;

use super::{
    Boundary, Case, Domain, Geometry, Imposed, Inflow, InflowKind, Patch, Tape, VectorFormula, Wall,
};
use crate::ir::{Expression, Input};

/// A position and a time.
pub(crate) type Trial = ([f64; 3], f64);

const TRIALS: usize = 128;
/// The powers of 1/φ, where φ⁵ = φ + 1: their multiples spread evenly over four dimensions.
const STRIDES: [f64; 4] =
    [0.856_674_883_854_502_9, 0.733_891_856_627_126, 0.628_706_721_037_808_7, 0.538_597_257_223_610_1];

fn shares() -> impl Iterator<Item = [f64; 4]> {
    (0..TRIALS).map(|index| STRIDES.map(|stride| (0.5 + stride * index as f64).fract()))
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

    /// A place from its coordinates along the axes.
    pub fn position(&self, [first, second, third]: [f64; 3]) -> [f64; 3] {
        match self.geometry {
            Geometry::Box => [first, second, third],
            Geometry::Cylinder => [second * first.cos(), second * first.sin(), third],
        }
    }

    fn centre(&self, shares: [f64; 4]) -> [f64; 3] {
        [0, 1, 2].map(|index| {
            let axis = &self.axes[index];
            let cell = (shares[index] * axis.cells() as f64) as usize;
            0.5 * (axis.faces[cell] + axis.faces[cell + 1])
        })
    }

    /// Centres of cells, at t = 0.
    pub(crate) fn cell_trials(&self) -> Vec<Trial> {
        shares().map(|shares| (self.position(self.centre(shares)), 0.0)).collect()
    }

    /// Places on a patch, at times up to `end`.
    pub(crate) fn patch_trials(&self, patch: &Patch, end: f64) -> Vec<Trial> {
        let sample = |share: f64| patch.cover.0[(share * patch.cover.0.len() as f64) as usize].coordinates;
        shares().map(|shares| (self.position(sample(shares[0])), end * shares[3])).collect()
    }

    /// What each patch and solid imposes, with places on it at times up to `end`.
    pub(crate) fn part_trials(&self, end: f64) -> impl Iterator<Item = (Imposed<'_>, Vec<Trial>)> {
        let patches = self
            .patches
            .iter()
            .filter_map(move |patch| Some((patch.imposed()?, self.patch_trials(patch, end))));
        let timed = move |places: &[[f64; 3]]| {
            places.iter().zip(shares()).map(|(place, it)| (*place, end * it[3])).collect()
        };
        patches.chain(self.solids.all.iter().map(move |solid| (solid.wall.imposed(), timed(&solid.surface))))
    }

    /// Each wall with its axis and its side, and centres of its faces at times up to `end`.
    pub(crate) fn wall_trials(&self, end: f64) -> impl Iterator<Item = (&Wall, usize, usize, Vec<Trial>)> {
        (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).filter_map(move |(index, side)| {
            let axis = &self.axes[index];
            let Boundary::Wall(wall) = &axis.ends.as_ref()?[side] else { return None };
            let trial = |shares: [f64; 4]| {
                let mut coordinates = self.centre(shares);
                coordinates[index] = axis.faces[side * axis.cells()];
                (self.position(coordinates), end * shares[3])
            };
            Some((wall, index, side, shares().map(trial).collect()))
        })
    }
}

impl Case {
    /// Places spread evenly over the part of the orifice that is in the domain, at times in the run.
    pub(crate) fn orifice_trials(&self) -> Vec<Trial> {
        let (Some(domain), Some(inflow)) = (&self.domain, &self.inflow) else { return Vec::new() };
        let trial = |(index, shares): (usize, [f64; 4])| {
            let (radius, angle) =
                (inflow.radius * ((index as f64 + 0.5) / TRIALS as f64).sqrt(), TAU * shares[0]);
            let mut position = [radius * angle.cos(), radius * angle.sin(), domain.axes[2].faces[0]];
            if domain.geometry == Geometry::Box {
                for (coordinate, axis) in position.iter_mut().zip(&domain.axes) {
                    *coordinate = coordinate.clamp(axis.faces[0], axis.faces[axis.cells()]);
                }
            }
            (position, self.time.end * shares[3])
        };
        shares().enumerate().map(trial).collect()
    }

    /// The same places, at the time when most gas enters.
    pub(crate) fn peak_orifice_trials(&self) -> Vec<Trial> {
        match self.inflow.as_ref().map(|inflow| &inflow.kind) {
            Some(InflowKind::Profile(velocity)) => {
                self.at_peak(&velocity.components[2], &self.orifice_trials())
            }
            _ => self.orifice_trials(),
        }
    }

    /// The places of some trials, at the time when a formula's mean over them is greatest.
    fn at_peak(&self, formula: &Expression, trials: &[Trial]) -> Vec<Trial> {
        if !formula.inputs().contains(&Input::Time) {
            return trials.to_vec();
        }
        let mut tape = Tape::new(formula);
        let mut sum =
            |time| trials.iter().step_by(TRIALS / 8).map(|(place, _)| tape.at(*place, time)).sum::<f64>();
        let sums = moments(0.0, self.time.end).into_iter().map(|time| (sum(time), time));
        let (_, time) = sums.fold((f64::MIN, 0.0), |peak, next| if next.0 > peak.0 { next } else { peak });
        trials.iter().map(|(place, _)| (*place, time)).collect()
    }

    /// The highest speed that is given to the gas, with the block that gives it.
    pub(crate) fn top_speed(&self) -> (f64, &'static str) {
        let Some(domain) = &self.domain else { return (0.0, "ambient") };
        let highest = |velocity: &VectorFormula, trials: &[Trial]| {
            let [x, y, z] = &velocity.components;
            velocity.speeds(&self.at_peak(&(x * x + y * y + z * z), trials)).into_iter().fold(0.0, f64::max)
        };
        let inflow = self.inflow.as_ref().map_or(0.0, |inflow| match &inflow.kind {
            InflowKind::Pipe(pipe) => pipe.bulk_velocity * pipe.swirl_number.hypot(1.0),
            InflowKind::Profile(velocity) => highest(velocity, &self.orifice_trials()),
        });
        let coflow =
            self.coflow.iter().zip(domain.wall_trials(self.time.end).find(|wall| (wall.1, wall.2) == (2, 0)));
        let coflow = coflow.map(|(coflow, wall)| highest(&coflow.velocity, &wall.3));
        let walls = domain
            .wall_trials(self.time.end)
            .filter_map(|(wall, .., trials)| Some(highest(wall.velocity.as_ref()?, &trials)));
        let parts = domain
            .part_trials(self.time.end)
            .filter_map(|(part, trials)| Some(highest(part.velocity?, &trials)));
        let speeds = [
            (norm(self.ambient.velocity), "ambient"),
            (highest(&self.initial.velocity, &domain.cell_trials()), self.initial_block()),
            (walls.chain(coflow).chain(parts).fold(0.0, f64::max), "boundary"),
            (self.forcing.bulk_velocity.map_or(0.0, norm), "forcing"),
            (self.stirred_speed(), "forcing"),
            (inflow, "inflow"),
        ];
        speeds.into_iter().fold(speeds[0], |top, next| if next.0 > top.0 { next } else { top })
    }
}

/// Ascending times from one to another, which crowd towards the first, since a short pulse mostly comes early.
pub(crate) fn moments(from: f64, until: f64) -> Vec<f64> {
    const COUNT: u32 = 1024;
    (0..=COUNT).map(|index| from + (until - from) * (f64::from(index) / f64::from(COUNT)).powi(3)).collect()
}

impl Inflow {
    /// The mean axial speed through the orifice, over some trials.
    pub(crate) fn bulk_velocity(&self, trials: &[Trial]) -> f64 {
        match &self.kind {
            InflowKind::Pipe(pipe) => pipe.bulk_velocity,
            InflowKind::Profile(velocity) => mean(Tape::new(&velocity.components[2]).over(trials)),
        }
    }
}

impl VectorFormula {
    pub(crate) fn speeds(&self, trials: &[Trial]) -> Vec<f64> {
        let [x, y, z] = &self.components;
        Tape::new(&(x * x + y * y + z * z).sqrt()).over(trials)
    }

    /// The first value of one of its components that is more than round-off beside its top speed.
    pub(crate) fn nonzero(&self, component: &Expression, trials: &[Trial]) -> Option<f64> {
        let top = self.speeds(trials).into_iter().fold(0.0, f64::max);
        Tape::new(component).over(trials).into_iter().find(|value| value.abs() > 1e-10 * top)
    }
}

impl Tape {
    pub fn over(&mut self, trials: &[Trial]) -> Vec<f64> {
        trials.iter().map(|&(position, time)| self.at(position, time)).collect()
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
