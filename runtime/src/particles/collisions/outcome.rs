//! The outcome of a collision of two particles. It conserves their mass, momentum and enthalpy.

use spray_compiler::case::{Case, Collision, DropletModel, Formula, Mixtures, OfDroplet};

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
/// Repeated coalescences are summed in strides of at most this share of those so far, and of the droplet's mass.
const STRIDE_SHARE: f64 = 0.25;
const STRIDE_GROWTH: f64 = 0.02;
/// The outputs before the variables.
const HEAD: usize = 3;

/// The outputs are `coalesces`, `bounces`, the restitution, the variables after a coalescence, and the sums' terms.
pub struct OutcomeLaw {
    pub law: PairLaw,
    variables: usize,
    /// The index of the first variable of `state`, and those variables after a coalescence. `None` if they don't change.
    merging: Option<(usize, PairLaw)>,
    /// For each sum of `collisions`: its value of `CROSSED`, and its time window.
    sums: Vec<(f64, [f64; 2])>,
}

pub struct Outcomes {
    pub pairs: Pairs,
    enthalpies: Box<Enthalpies>,
    /// The mass fractions of the last merged droplet.
    fractions: Vec<f64>,
    /// For `OutcomeLaw::repeat`: the law's scratch, the growing droplet's record, and each variable's last two changes.
    merging: Option<Pairs>,
    record: Vec<f64>,
    changes: Vec<[f64; 2]>,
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

    /// As `change`, summed over `times` collisions of two parcels whose relative velocity takes `response` of each.
    ///
    /// Each collision removes a share k of the relative velocity. The deflections are independent, so their squares add,
    /// and each decays in the later collisions. So the kinetic energy can't rise if it doesn't in one.
    pub fn repeated(self, motion: [f64; 3], line: [f64; 3], response: f64, times: f64) -> [f64; 3] {
        let (change, square) = (self.change(motion, line), dot(motion, motion));
        if times == 1.0 || square == 0.0 {
            return change;
        }
        let along = dot(change, motion) / square;
        let k = (-response * along).clamp(0.0, 2.0);
        let (slowing, deflection) = (geometric_sum(k, times), geometric_sum(k * (2.0 - k), times).sqrt());
        vector(|axis| slowing * along * motion[axis] + deflection * (change[axis] - along * motion[axis]))
    }
}

/// The sum of the first `terms` powers of 1 − k, from the 0th.
fn geometric_sum(k: f64, terms: f64) -> f64 {
    match k {
        0.0 => terms,
        ..1.0 => -(terms * (-k).ln_1p()).exp_m1() / k,
        _ => (1.0 - (1.0 - k).powf(terms)) / k,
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
        let merged = stated.iter().zip(0..).map(|(variable, index)| {
            variable.after_coalescence.clone().unwrap_or_else(|| OfDroplet::Variable(index).into())
        });
        let own = case.mixtures.as_ref().map_or(0, Mixtures::width);
        let merging = stated[own..].iter().any(|variable| variable.after_coalescence.is_some()).then(|| {
            let formulas = merged.clone().skip(own).map(|formula| (formula, FINITE)).collect();
            PairLaw::new("coalescence", case, laws.lowering(), formulas).map(|law| (own, law))
        });
        let after = merged
            .map(|formula| Formula { value: law.coalesces.value.select(&formula.value, 0.0), ..formula });
        let (sums, first) =
            (case.diagnostics.collision_sums(), 1 + case.diagnostics.crossed_surfaces().len());
        let others =
            after.chain(sums.iter().map(|(formula, _)| (*formula).clone())).map(|formula| (formula, FINITE));
        Ok(Self {
            law: PairLaw::new("collision", case, laws.lowering(), head.into_iter().chain(others).collect())?,
            variables: stated.len(),
            merging: merging.transpose()?,
            sums: sums.iter().zip(first..).map(|((_, window), number)| (number as f64, *window)).collect(),
        })
    }

    pub fn outcomes(&self) -> Outcomes {
        Outcomes {
            pairs: self.law.pairs(),
            enthalpies: Box::new(Enthalpies::ZERO),
            fractions: Vec::new(),
            merging: self.merging.as_ref().map(|(_, law)| law.pairs()),
            record: Vec::new(),
            changes: Vec::new(),
        }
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

    /// Turns a lane's variables after one coalescence into those after `own` has taken `times` droplets of `other`.
    ///
    /// The law is applied twice, and its changes are continued over a stride as a geometric series. That is exact for a
    /// sum, a maximum and a mean with fixed weights. The last coalescence is always the law's own.
    pub fn repeat(
        &self,
        outcomes: &mut Outcomes,
        lane: usize,
        substep: &Substep,
        [(own, own_record), (other, other_record)]: [(Particle, &[f64]); 2],
        times: f64,
    ) -> Result<()> {
        let Outcomes { pairs, merging, record, changes, .. } = outcomes;
        let Some(((first, law), scratch)) = self.merging.as_ref().zip(merging.as_mut()) else {
            return Ok(());
        };
        let (columns, stated) = (
            &mut pairs.outputs[HEAD..][..self.variables],
            Particle::WIDTH + first..Particle::WIDTH + self.variables,
        );
        own_record.clone_into(record);
        record[Particle::WIDTH..].iter_mut().zip(&*columns).for_each(|(value, column)| *value = column[lane]);
        changes.resize(stated.len(), [0.0; 2]);
        let (mut done, mut applied) = (1.0, 0);
        while done < times {
            let mass = own.body.mass + done * other.body.mass;
            let mean = |own: f64, theirs: f64| own + done * other.body.mass / mass * (theirs - own);
            let velocity = vector(|axis| mean(own.body.velocity[axis], other.body.velocity[axis]));
            let body = Body {
                velocity,
                mass,
                temperature: mean(own.body.temperature, other.body.temperature),
                ..own.body
            };
            for index in Particle::WIDTH..Particle::WIDTH + substep.laws.components() {
                record[index] = mean(own_record[index], other_record[index]);
            }
            scratch.load(0, substep, substep.time, [Particle { body, ..own }, other], [record, other_record]);
            law.run(scratch, 1, substep)?;
            let values = &mut record[stated.clone()];
            for ((value, change), column) in values.iter_mut().zip(&mut *changes).zip(&scratch.outputs) {
                (*change, *value) = ([change[1], column[0] - *value], column[0]);
            }
            (done, applied) = (done + 1.0, applied + 1);
            if applied < 2 {
                continue;
            }
            // The share by which each change falls short of the one before, if by more than round-off.
            let fall = |value: f64, [before, last]: [f64; 2]| {
                let is_steady = (last - before).abs() <= 8.0 * f64::EPSILON * value.abs();
                if is_steady { 0.0 } else { 1.0 - last / before }
            };
            let growth =
                values.iter().zip(&*changes).map(|(value, change)| (1.0 - fall(*value, *change)).abs() - 1.0);
            let stride = (STRIDE_SHARE * done)
                .min(STRIDE_GROWTH * mass / other.body.mass)
                .min(STRIDE_SHARE / growth.fold(f64::MIN_POSITIVE, f64::max))
                .min(times - done - 1.0)
                .floor();
            if stride >= 1.0 {
                for (value, change) in values.iter_mut().zip(&*changes) {
                    let k = fall(*value, *change);
                    *value += change[1] * (1.0 - k) * geometric_sum(k, stride);
                }
                (done, applied) = (done + stride, 0);
            }
        }
        columns[*first..].iter_mut().zip(&record[stated]).for_each(|(column, value)| column[lane] = *value);
        Ok(())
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
