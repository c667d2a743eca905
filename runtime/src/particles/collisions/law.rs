//! The formulas of two droplets, evaluated for a tile of pairs.

use spray_compiler::case::{Case, Formula, OfDroplet, OfPair, Search};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};
use spray_compiler::kernel::BoundKernel;

use super::Substep;
use crate::base::error::{Result, RunError};
use crate::particles::lanes::{Columns, Lanes, at_least, norm, vector};
use crate::particles::particle::Particle;
use crate::particles::physics::equations::Lowering;
use crate::particles::physics::extras::{Extras, LawInput};
use crate::particles::physics::laws::{Point, Points};

pub struct PairLaw {
    /// Each input is `drop`'s (0) or `other`'s (1).
    kernel: BoundKernel<(usize, LawInput)>,
    /// Each formula with its valid range.
    formulas: Vec<(Formula, [f64; 2])>,
    extras: [Extras; 2],
}

/// One thread's scratch for a `PairLaw`. Each array holds `drop`, then `other`.
pub struct Pairs {
    points: Box<[Points; 2]>,
    extras: [Extras; 2],
    pub outputs: Vec<Lanes>,
}

impl PairLaw {
    pub fn new(
        name: &str,
        case: &Case,
        lowering: &Lowering,
        formulas: Vec<(Formula, [f64; 2])>,
    ) -> Result<Self> {
        let slips = Cartesian::ALL.map(|axis| {
            (Expression::input(Input::DropVelocity(axis)) - Input::Gas(GasField::Velocity(axis))).powi(2)
        });
        let slip = (&slips[0] + &slips[1] + &slips[2]).sqrt();
        let shares = vec![1.0 / case.species().len() as f64; case.species().len()];
        let model = case.droplets.as_ref().and_then(|model| model.collision.as_ref());
        let is_from_paths = model.is_some_and(|law| law.search == Search::Paths);
        let lower = |own: &Expression| {
            lowering.apply(own).substitute(|input| match input {
                Input::DropSlip => Some(slip.clone()),
                // Such a pair may lie on another rank, and its records hold only the total vapour fraction.
                Input::Gas(GasField::Species(index)) if is_from_paths => {
                    Some(shares[usize::from(index)] * Expression::input(Input::Gas(GasField::Vapour)))
                }
                _ => None,
            })
        };
        let outputs = formulas.iter().map(|(formula, _)| {
            lower(&formula.value).substitute(|input| match OfPair::of(input)? {
                OfPair::Other(own) => Some(OfPair::of_other(&lower(&own.into()))),
                OfPair::Shifted(..) => None,
            })
        });
        let outputs: Vec<_> = outputs.collect();
        let sided =
            |input| if let Some(OfPair::Other(own)) = OfPair::of(input) { (1, own) } else { (0, input) };
        let extras = [0, 1].map(|side| {
            let inputs = Expression::inputs_of(&outputs).into_iter().map(sided).filter(|it| it.0 == side);
            let inputs: Vec<_> = inputs.map(|(_, input)| input).collect();
            let last = |input: &Input| {
                if let Some(OfDroplet::Variable(index)) = OfDroplet::of(*input) { index + 1 } else { 0 }
            };
            Extras::of(
                case,
                inputs.iter().map(last).max().unwrap_or(0) as usize,
                inputs.into_iter().collect(),
            )
        });
        let bind = |(side, input): (usize, Input)| Some((side, extras[side].bind(input)?));
        Ok(Self {
            kernel: BoundKernel::compile(name, &outputs, |input| bind(sided(input)))?,
            formulas,
            extras,
        })
    }

    pub fn pairs(&self) -> Pairs {
        let outputs = vec![Lanes::ZERO; self.formulas.len()];
        Pairs { points: Box::new([Points::ZERO, Points::ZERO]), extras: self.extras.clone(), outputs }
    }

    pub fn run(&self, pairs: &mut Pairs, length: usize, substep: &Substep) -> Result<()> {
        let (Pairs { points, extras, outputs }, pressure) = (pairs, substep.pressure);
        for extras in extras.iter_mut() {
            extras.probe(length, substep.surroundings, |lane| points[0].body.position.at(lane));
        }
        self.kernel.run(
            length,
            |(side, input)| extras[side].column(&points[side], input, pressure),
            &mut *outputs,
        );
        for ((formula, [least, most]), values) in self.formulas.iter().zip(&*outputs) {
            let Some(lane) = values[..length].iter().position(|value| !(least..=most).contains(&value))
            else {
                continue;
            };
            let [own, other] = points.each_ref().map(|points| points.at(lane));
            let ([x, y, z], speed) =
                (own.body.position, norm(vector(|axis| other.body.velocity[axis] - own.body.velocity[axis])));
            return Err(RunError::Failed(format!(
                "{} is {:.4e}, which it can't be, for the droplets {} and {} at ({x:.4e}, {y:.4e}, {z:.4e}) m and t = {:.6e} s, \
                 where drop.mass = {:.6e} kg, other.mass = {:.6e} kg and pair.speed = {speed:.6e} m/s",
                formula.origin, values[lane], own.id, other.id, own.time, own.body.mass, other.body.mass
            )));
        }
        Ok(())
    }
}

impl Pairs {
    /// The laws read `particles`, and only the extras come from `records`.
    #[inline(always)]
    pub fn load(
        &mut self,
        lane: usize,
        substep: &Substep,
        time: f64,
        particles: [Particle; 2],
        records: [&[f64]; 2],
    ) {
        self.put(lane, time, particles);
        for (extras, record) in
            self.extras.iter_mut().zip(records).filter(|(extras, _)| !extras.columns.is_empty())
        {
            extras.read(lane, record, substep.duration, substep.draw_key);
        }
    }

    #[inline(always)]
    pub fn put(&mut self, lane: usize, time: f64, [own, other]: [Particle; 2]) {
        let point = |Particle { body, id, birth, seen, .. }| Point {
            body,
            gas: seen,
            slip: 0.0,
            time,
            age: at_least(time - birth, 0.0),
            id,
        };
        self.points[0].put(lane, point(own));
        self.points[1].put(lane, point(other));
    }

    pub fn has_extras(&self) -> bool {
        self.extras.iter().any(|extras| !extras.columns.is_empty())
    }
}
