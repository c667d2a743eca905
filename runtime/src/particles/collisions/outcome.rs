//! The outcome of a collision of two particles. It conserves their mass, momentum and enthalpy.

use spray_compiler::case::{Case, Collision, DropletModel, Formula, OfDroplet};

use super::Substep;
use super::law::{PairLaw, Pairs};
use crate::base::error::Result;
use crate::particles::lanes::{Columns, vector};
use crate::particles::particle::{Body, Particle};
use crate::particles::physics::laws::{Enthalpies, Laws};
use crate::particles::physics::path::dot;

const FINITE: [f64; 2] = [f64::MIN, f64::MAX];
/// The iterations for a merged droplet's temperature. Each multiplies the error by about Δc/c of the liquid.
const MOST_ITERATIONS: usize = 8;
/// The outputs before the variables.
const HEAD: usize = 3;

/// The outputs are `coalesces`, `bounces`, the restitution, the variables after a coalescence, and the sums' terms.
pub struct OutcomeLaw {
    pub law: PairLaw,
    variables: usize,
    /// For each sum of `collisions`: its value of `CROSSED`, and its time window.
    sums: Vec<(f64, [f64; 2])>,
}

pub struct Outcomes {
    pub pairs: Pairs,
    enthalpies: Box<Enthalpies>,
    /// The mass fractions of the last merged droplet.
    fractions: Vec<f64>,
}

#[derive(Clone, Copy)]
pub enum Outcome {
    Coalescence,
    Separation(Separation),
    /// Neither droplet changes.
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Separation {
    bounces: bool,
    restitution: f64,
}

impl Separation {
    /// The change in `other`'s velocity relative to `drop`. `line` joins their centres at contact.
    pub fn change(self, motion: [f64; 3], line: [f64; 3]) -> [f64; 3] {
        let closing = if self.bounces { (dot(motion, line) / dot(line, line)).min(0.0) } else { 0.0 };
        vector(|axis| self.restitution * (motion[axis] - 2.0 * closing * line[axis]) - motion[axis])
    }
}

/// Each droplet's share of a change in relative velocity, such that momentum is conserved.
pub fn shares(bodies: [Body; 2]) -> [f64; 2] {
    let total = bodies[0].mass + bodies[1].mass;
    [-bodies[1].mass / total, bodies[0].mass / total]
}

/// Whether the first is `drop`: the heavier, or else that with the lower id.
#[inline(always)]
pub fn leads([first, second]: [(f64, f64); 2]) -> bool {
    (first.0 > second.0) | ((first.0 == second.0) & (second.1 > first.1))
}

impl OutcomeLaw {
    pub fn new(case: &Case, model: &DropletModel, law: &Collision, laws: &Laws) -> Result<Self> {
        let stated = &model.variables[..model.anchors.start];
        let restitution = Formula {
            value: law.coalesces.value.select(0.0, &law.restitution.value),
            ..law.restitution.clone()
        };
        let head =
            [law.coalesces.clone(), law.bounces.clone(), restitution].map(|formula| (formula, [0.0, 1.0]));
        let after = stated.iter().zip(0..).map(|(variable, index)| {
            let formula =
                variable.after_coalescence.clone().unwrap_or_else(|| OfDroplet::Variable(index).into());
            Formula { value: law.coalesces.value.select(&formula.value, 0.0), ..formula }
        });
        let (sums, first) =
            (case.diagnostics.collision_sums(), 1 + case.diagnostics.crossed_surfaces().len());
        let others =
            after.chain(sums.iter().map(|(formula, _)| (*formula).clone())).map(|formula| (formula, FINITE));
        Ok(Self {
            law: PairLaw::new("collision", case, laws.lowering(), head.into_iter().chain(others).collect())?,
            variables: stated.len(),
            sums: sums.iter().zip(first..).map(|((_, window), number)| (number as f64, *window)).collect(),
        })
    }

    pub fn outcomes(&self) -> Outcomes {
        Outcomes { pairs: self.law.pairs(), enthalpies: Box::new(Enthalpies::ZERO), fractions: Vec::new() }
    }

    /// Adds a record to each active sum, for `number` collisions of the pair in a lane. `record` is `drop`'s.
    pub fn count(
        &self,
        outcomes: &Outcomes,
        lane: usize,
        (number, time): (f64, f64),
        record: &[f64],
        substep: &Substep,
        records: &mut Vec<f64>,
    ) {
        for ((mark, [from, until]), terms) in
            self.sums.iter().zip(&outcomes.pairs.outputs[HEAD + self.variables..])
        {
            if terms[lane] != 0.0 && substep.step[0] <= *until && substep.step[1] * (1.0 + 1e-6) >= *from {
                let first = records.len();
                records.extend(record.iter().chain(&[*mark, time]));
                Particle { parcel_size: number * terms[lane], ..Particle::read(record) }
                    .write(&mut records[first..]);
            }
        }
    }

    pub fn write_variables(&self, outcomes: &Outcomes, lane: usize, record: &mut [f64]) {
        let columns = &outcomes.pairs.outputs[HEAD..][..self.variables];
        record[Particle::WIDTH..].iter_mut().zip(columns).for_each(|(value, column)| *value = column[lane]);
        record[Particle::WIDTH..][..outcomes.fractions.len()].copy_from_slice(&outcomes.fractions);
    }
}

impl Outcomes {
    pub fn of(&self, lane: usize) -> Outcome {
        match [0, 1, 2].map(|output| self.pairs.outputs[output][lane]) {
            [1.0, ..] => Outcome::Coalescence,
            [_, 0.0, 1.0] => Outcome::Nothing,
            [_, bounces, restitution] => {
                Outcome::Separation(Separation { bounces: bounces == 1.0, restitution })
            }
        }
    }

    /// Merges `count` droplets of `other` into `own`, at `own`'s position. Also returns the residual in enthalpy.
    pub fn merge(
        &mut self,
        substep: &Substep,
        [own, other]: [Body; 2],
        records: [&[f64]; 2],
        count: f64,
    ) -> (Body, f64) {
        let mass = own.mass + count * other.mass;
        let mean = |own: f64, theirs: f64| own + count * other.mass / mass * (theirs - own);
        let velocity = vector(|axis| mean(own.velocity[axis], other.velocity[axis]));
        let (mut temperature, mut excess) = (mean(own.temperature, other.temperature), 0.0);
        let fractions = records.map(|record| &record[Particle::WIDTH..][..substep.laws.components()]);
        self.fractions.clear();
        self.fractions.extend(fractions[0].iter().zip(fractions[1]).map(|(own, theirs)| mean(*own, *theirs)));
        let has_enthalpy =
            substep.laws.evaporates || substep.laws.mixture.as_ref().is_some_and(|laws| laws.evaporates());
        if has_enthalpy && own.temperature != other.temperature {
            let mut enthalpy = |temperature: f64, fractions: &[f64]| {
                substep.laws.mean_enthalpies(
                    &[temperature],
                    substep.pressure,
                    |it, _| fractions[it],
                    &mut self.enthalpies,
                );
                self.enthalpies.before[0]
            };
            let (first, second) =
                (enthalpy(own.temperature, fractions[0]), enthalpy(other.temperature, fractions[1]));
            let mut merged = |temperature| enthalpy(temperature, &self.fractions);
            let slope =
                (merged(other.temperature) - merged(own.temperature)) / (other.temperature - own.temperature);
            let [lowest, highest] =
                [f64::min, f64::max].map(|bound| bound(own.temperature, other.temperature));
            excess = merged(temperature) - mean(first, second);
            for _ in (0..MOST_ITERATIONS).take_while(|_| slope > 0.0) {
                if excess.abs() <= 1e-15 * first.abs() {
                    break;
                }
                temperature = (temperature - excess / slope).clamp(lowest, highest);
                excess = merged(temperature) - mean(first, second);
            }
        }
        (Body { velocity, mass, temperature, ..own }, mass * excess)
    }
}
