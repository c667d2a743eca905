//! A step of the mixtures' equations, by Shampine and Reichelt's Rosenbrock formula of second order, which is L-stable.
//!
//! Each droplet has its own substeps. The Jacobian is by finite differences, and a tile's systems are solved in lockstep.

use spray_compiler::case::Mixtures;
use spray_compiler::kernel::Column;

use super::MixtureLaws;
use super::equations::{System, SystemInput};
use super::lu::{factorise, solve};
use crate::base::error::{Result, RunError};
use crate::base::simd::vectorise;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, each_lane};
use crate::particles::particle::GasAtParticle;
use crate::particles::physics::decay::Decay;
use crate::particles::physics::extras::Extras;
use crate::particles::physics::fault::FailedDroplet;
use crate::particles::physics::integrator::{Integrator, LEAST_MASS, Segments};
use crate::particles::physics::laws::{Conditions, Points};

const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// The tolerances apply to the difference from the first-order formula, which far exceeds the error. A
/// component's is `MASS_TOLERANCE` × (its mass + `MINOR` × the droplet's).
const MASS_TOLERANCE: f64 = 2e-3;
const MINOR: f64 = 0.05;
const TEMPERATURE_TOLERANCE: f64 = 0.1;
/// In K. Below this temperature change, relaxation within a substep counts as linear.
const FAR: f64 = 0.3;
/// The relative perturbation of an unknown, for the Jacobian.
const INCREMENT: f64 = 1e-6;
/// A droplet that shrinks to this share of its area within a step, and has no residue, has vanished.
const VANISHING: f64 = 1e-4;
/// A crust forms once its criterion is within this of 1.
const CRUST_PRECISION: f64 = 1e-3;
const MOST_ATTEMPTS: usize = 100_000;
/// In kg: a droplet of about 0.1 µm, where a law's Knudsen correction can have kinks. If it is shrinking and
/// `TINY_ATTEMPTS` have not ended its step, it has vanished.
const TINY_MASS: f64 = 5e-19;
const TINY_ATTEMPTS: usize = 1000;

/// A tile's droplets in their gas.
pub struct TileInputs<'a> {
    pub segments: &'a Segments,
    /// `Integrator::begin` has been called for these segments.
    pub integrator: &'a Integrator,
    /// For each droplet, 1 over the mass of its share of the cell's gas, and the implicit share of its exchange.
    pub inverse_gas_masses: &'a Lanes,
    pub feedbacks: &'a Lanes,
}

/// One droplet's progress through the step.
#[derive(Clone, Copy, Default)]
struct Progress {
    lane: usize,
    done: f64,
    substep: f64,
}

pub struct Exchanger {
    /// By lane of the tile, at the end of the step. The variables are the mixtures' alone.
    pub masses: Lanes,
    pub temperatures: Lanes,
    pub variables: Vec<Lanes>,
    /// The length of the step, or the time until the droplet vanished.
    pub lives: Lanes,
    /// The kg of reactant consumed.
    pub reacted: Lanes,
    /// The fields from here on are indexed by the unfinished droplets.
    active: Vec<Progress>,
    points: Box<Points>,
    extras: Extras,
    inverse_gas_masses: Lanes,
    unknowns: Vec<Lanes>,
    trial: Vec<Lanes>,
    /// At the start of a substep, at the trial, and at its end.
    rates: [Vec<Lanes>; 3],
    /// The two stages, and the error.
    stages: [Vec<Lanes>; 3],
    /// I − γhJ by rows, and then its factors, with the inverses of the pivots.
    matrix: Vec<Lanes>,
    /// s, at the start of a substep and at its end.
    areas: [Lanes; 2],
    /// (error/tolerance)² of the formula, which is NaN if anything is, and of the components that end below 0.
    squared_errors: [Lanes; 2],
}

impl Exchanger {
    pub fn new(laws: &MixtureLaws, extras: &Extras) -> Box<Self> {
        let size = laws.system.as_ref().map_or(0, |system| system.size);
        let columns = |count| vec![Lanes::ZERO; count];
        Box::new(Self {
            masses: Lanes::ZERO,
            temperatures: Lanes::ZERO,
            variables: columns(laws.mixtures.width()),
            lives: Lanes::ZERO,
            reacted: Lanes::ZERO,
            active: Vec::with_capacity(TILE),
            points: Box::new(Points::ZERO),
            extras: extras.clone(),
            inverse_gas_masses: Lanes::ZERO,
            unknowns: columns(size),
            trial: columns(size),
            rates: [0; 3].map(|_| columns(size + 2 * usize::from(laws.mixtures.crust.is_some()))),
            stages: [0; 3].map(|_| columns(size)),
            matrix: columns(size * size),
            areas: [Lanes::ZERO; 2],
            squared_errors: [Lanes::ZERO; 2],
        })
    }

    /// Takes the given lanes through their steps, and leaves the others as they are.
    pub fn run(
        &mut self,
        conditions: Conditions,
        inputs: &TileInputs,
        length: usize,
        is_due: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let Some(laws) = &conditions.laws.mixture else { return Ok(()) };
        (self.masses, self.temperatures, self.reacted) =
            (inputs.segments.body.mass, inputs.segments.body.temperature, Lanes::ZERO);
        self.lives = inputs.segments.step;
        self.variables
            .iter_mut()
            .zip(inputs.integrator.extras.variables())
            .for_each(|(own, given)| *own = *given);
        let (Some(system), mixtures) = (&laws.system, &laws.mixtures) else { return Ok(()) };
        self.active.clear();
        for lane in (0..length).filter(|lane| {
            is_due(*lane) && inputs.segments.step[*lane] > 0.0 && inputs.segments.body.mass[*lane] > 0.0
        }) {
            let fractions = (0..laws.count()).map(|index| self.variables[index][lane]);
            let modes = mixtures.modes().map(|index| self.variables[index][lane]);
            let start = fractions.chain([self.temperatures[lane]]).chain(modes).chain([0.0]);
            self.unknowns.iter_mut().zip(start).for_each(|(column, value)| column[self.active.len()] = value);
            self.active.push(Progress { lane, done: 0.0, substep: inputs.segments.step[lane] });
        }
        for attempt in 0.. {
            if self.active.is_empty() {
                break;
            }
            self.load_points(conditions, mixtures, inputs);
            self.attempt(system, mixtures, conditions.pressure);
            vectorise!(self.measure_errors(mixtures));
            let mut kept = 0;
            for place in 0..self.active.len() {
                let is_done = self.accept_or_reject(mixtures, inputs, place)
                    || attempt >= TINY_ATTEMPTS && self.drop_tiny(mixtures, inputs, place);
                let Progress { done, substep, lane, .. } = self.active[place];
                if attempt == MOST_ATTEMPTS
                    || substep < 1e-13 * done.max(1e-9 * inputs.segments.step[lane]) && !is_done
                {
                    return Err(self.fault(conditions, system, place));
                }
                if !is_done {
                    self.active[kept] = self.active[place];
                    self.unknowns.iter_mut().for_each(|column| column[kept] = column[place]);
                    kept += 1;
                } else if self.masses[lane] == 0.0 {
                    self.lives[lane] = done;
                }
            }
            self.active.truncate(kept);
        }
        Ok(())
    }

    /// Loads the points, with the slip and the gas at the middle of each substep.
    fn load_points(&mut self, conditions: Conditions, mixtures: &Mixtures, inputs: &TileInputs) {
        let (first, length) = (&inputs.integrator.first, self.active.len());
        // By lane of the tile.
        let (mut middles, mut last) = (Lanes::ZERO, 0);
        for (place, progress) in self.active.iter_mut().enumerate() {
            let lane = progress.lane;
            let drag = first.stokes[lane] * first.factor[lane];
            progress.substep = progress.substep.min(inputs.segments.step[lane] - progress.done);
            // The slip of an injected droplet may decay early in the step.
            if drag * progress.substep > 1.0 && first.factor[lane] > 1.1 {
                progress.substep = progress.substep.min((1.0 / drag).max(progress.done));
            }
            (middles[lane], last) = (progress.done + 0.5 * progress.substep, lane);
            self.inverse_gas_masses[place] = inputs.feedbacks[lane] * inputs.inverse_gas_masses[lane];
        }
        let is_tracer = conditions.laws.is_tracer;
        vectorise!(each_lane(
            last + 1,
            #[inline(always)]
            |lane| {
                let (mut segment, middle) = (inputs.segments.at(lane), middles[lane]);
                let decay = Decay::over(first.stokes[lane] * first.factor[lane] * middle);
                let body = segment.moved(middle, first.acceleration.at(lane), decay);
                // The trend includes the gas's response to the droplets, which the implicit share solves for anew.
                segment.trend = GasAtParticle {
                    velocity: segment.trend.velocity,
                    ..GasAtParticle::default().plus(1.0 - inputs.feedbacks[lane], segment.trend)
                };
                self.points.put(lane, segment.point(body, middle, is_tracer));
            }
        ));
        let lanes = self.active.iter().map(|progress| progress.lane);
        for (place, lane) in lanes.clone().enumerate().filter(|(place, lane)| place != lane) {
            self.points.put(place, self.points.at(lane));
        }
        self.extras.gather(&inputs.integrator.extras, lanes.clone());
        if let Some(index) = mixtures.crust_diameter() {
            self.extras.columns[index]
                .iter_mut()
                .zip(lanes)
                .for_each(|(own, lane)| *own = self.variables[index][lane]);
        }
        vectorise!(self.extras.scale_species(length, &self.points.gas.vapour));
    }

    /// Fills one of `rates`, at the trial.
    fn evaluate(&mut self, system: &System, which: usize, pressure: f64) {
        let column = |input| match input {
            SystemInput::Droplet(input) => self.extras.column(&self.points, input, pressure),
            SystemInput::InverseGasMass => Column::Varying(&self.inverse_gas_masses),
            SystemInput::Unknown(index) => Column::Varying(&self.trial[index]),
        };
        system.rates.run(self.active.len(), column, &mut self.rates[which]);
    }

    fn attempt(&mut self, system: &System, mixtures: &Mixtures, pressure: f64) {
        let (length, size, count) = (self.active.len(), system.size, mixtures.components.len());
        self.trial
            .iter_mut()
            .zip(&self.unknowns)
            .for_each(|(trial, own)| trial[..length].copy_from_slice(&own[..length]));
        self.evaluate(system, 0, pressure);
        let (mut steps, mut scales) = (Lanes::ZERO, Lanes::ZERO);
        for (place, progress) in self.active.iter_mut().enumerate() {
            let [area, rate] = [&self.unknowns, &self.rates[0]]
                .map(|it| it[..count].iter().map(|it| it[place]).sum::<f64>());
            // The droplet must not vanish before the middle of the substep.
            if -rate * progress.substep > 1.2 * area {
                progress.substep = -1.2 * area / rate;
            }
            steps[place] = progress.substep;
        }
        for column in 0..size {
            // A temperature mode is added to T, so its perturbation has the scale of T.
            let is_thermal = column > count
                && mixtures.each_mode().nth(column - count - 1).is_some_and(|(.., of)| of.is_none());
            let least = if column < count {
                1e-7
            } else if is_thermal {
                300.0
            } else {
                1e-2
            };
            let (own, trial) = (&self.unknowns[column], &mut self.trial[column]);
            vectorise!(each_lane(length, |place| {
                let increment = INCREMENT * (own[place].abs() + least);
                (trial[place], scales[place]) = (own[place] + increment, -GAMMA * steps[place] / increment);
            }));
            self.evaluate(system, 1, pressure);
            self.trial[column][..length].copy_from_slice(&self.unknowns[column][..length]);
            for (row, (before, after)) in self.rates[0].iter().zip(&self.rates[1]).enumerate().take(size) {
                let (entries, identity) = (&mut self.matrix[row * size + column], f64::from(row == column));
                vectorise!(each_lane(
                    length,
                    #[inline(always)]
                    |lane| entries[lane] = identity + scales[lane] * (after[lane] - before[lane])
                ));
            }
        }
        factorise(&mut self.matrix, size, length);
        self.stages[0]
            .iter_mut()
            .zip(&self.rates[0])
            .for_each(|(stage, rate)| stage[..length].copy_from_slice(&rate[..length]));
        solve(&self.matrix, length, &mut self.stages[0]);
        for (trial, stage) in self.trial.iter_mut().zip(&self.stages[0]) {
            (0..length).for_each(|place| trial[place] += 0.5 * steps[place] * stage[place]);
        }
        self.evaluate(system, 1, pressure);
        let [first, second, error] = &mut self.stages;
        for ((second, first), rate) in second.iter_mut().zip(&*first).zip(&self.rates[1]) {
            (0..length).for_each(|place| second[place] = rate[place] - first[place]);
        }
        solve(&self.matrix, length, second);
        for (((trial, own), (first, second)), error) in
            self.trial.iter_mut().zip(&self.unknowns).zip(first.iter().zip(&*second)).zip(&mut *error)
        {
            for place in 0..length {
                (trial[place], error[place]) = (
                    own[place] + steps[place] * (first[place] + second[place]),
                    steps[place] * second[place],
                );
            }
        }
        let jumps = error[count];
        // Filtering by (I − γhJ)⁻¹ removes the stiff components, which have decayed if the system is linear.
        solve(&self.matrix, length, error);
        let is_far = |place: usize| {
            jumps[place].abs() > FAR
                && self.trial[..count].iter().map(|it| it[place]).sum::<f64>() > VANISHING
        };
        let far: [bool; TILE] = std::array::from_fn(|place| place < length && is_far(place));
        if far.contains(&true) {
            self.allow_for_curvature(system, pressure, &steps, &far[..length]);
        }
    }

    /// A stiff substep is a Newton step, with the error γh (I − γhJ)⁻¹ (f₁ − f₀ − JΔ). That replaces a smaller estimate.
    fn allow_for_curvature(&mut self, system: &System, pressure: f64, steps: &Lanes, applies: &[bool]) {
        self.evaluate(system, 2, pressure);
        let ([misses, _, errors], [before, _, after]) = (&mut self.stages, &self.rates);
        let change = |row: usize, place: usize| self.trial[row][place] - self.unknowns[row][place];
        for (row, miss) in misses.iter_mut().enumerate() {
            for (place, miss) in miss[..applies.len()].iter_mut().enumerate() {
                *miss = GAMMA * steps[place] * (after[row][place] - before[row][place]) - change(row, place);
            }
        }
        solve(&self.matrix, applies.len(), misses);
        for (row, (misses, errors)) in misses.iter().zip(errors).enumerate() {
            for place in (0..applies.len()).filter(|place| applies[*place]) {
                let miss = misses[place] + change(row, place);
                if miss.is_nan() || miss.abs() > errors[place].abs() {
                    errors[place] = miss;
                }
            }
        }
    }

    /// Fills `areas` and `squared_errors`.
    #[inline(always)]
    fn measure_errors(&mut self, mixtures: &Mixtures) {
        let (length, count, [area, next]) = (self.active.len(), mixtures.components.len(), &mut self.areas);
        let [squares, negatives] = &mut self.squared_errors;
        each_lane(length, |n| (area[n], next[n], squares[n], negatives[n]) = (0.0, 0.0, 0.0, 0.0));
        for (own, trial) in self.unknowns[..count].iter().zip(&self.trial) {
            each_lane(length, |n| (area[n], next[n]) = (area[n] + own[n], next[n] + trial[n]));
        }
        let of_mass = |own: f64, n: usize| MASS_TOLERANCE * (own + MINOR * area[n]);
        let mut modes = mixtures.each_mode().map(|(.., component)| component);
        for (index, (error, trial)) in self.stages[2].iter().zip(&self.trial).enumerate() {
            let mut tolerances = [TEMPERATURE_TOLERANCE; TILE];
            if index < count {
                each_lane(length, |n| tolerances[n] = of_mass(self.unknowns[index][n], n));
                each_lane(length, |n| negatives[n] += (trial[n].min(0.0) / tolerances[n]).powi(2));
            } else if index > count {
                match modes.next() {
                    Some(Some(of)) => {
                        each_lane(length, |n| tolerances[n] = of_mass(self.unknowns[of][n], n) / area[n])
                    }
                    Some(None) => {}
                    None => each_lane(length, |n| tolerances[n] = of_mass(0.0, n)),
                }
            }
            each_lane(length, |n| squares[n] += (error[n] / tolerances[n]).powi(2) + 0.0 * trial[n]);
        }
    }

    /// Accepts a droplet's substep or shortens it. Returns whether its step is done.
    fn accept_or_reject(&mut self, mixtures: &Mixtures, inputs: &TileInputs, place: usize) -> bool {
        let (Progress { lane, done, substep, .. }, count) = (self.active[place], mixtures.components.len());
        let (first_mass, first) = (inputs.segments.body.mass[lane], inputs.integrator.extras.variables());
        if let Some(share) = self.share_before_crust(mixtures, place) {
            self.active[place].substep *= share;
            return false;
        }
        // The extent of reaction, and each component's mass without evaporation, both over m₀.
        let extent = mixtures.reaction.as_ref().map_or(0.0, |reaction| {
            let extent = self.trial[self.trial.len() - 1][place].max(0.0);
            let (own, used) = (first[reaction.reactant][lane], -reaction.yields[reaction.reactant]);
            if reaction.reactant >= mixtures.volatile && used * extent > own { own / used } else { extent }
        });
        let held = |index: usize| {
            (first[index][lane] + mixtures.reaction.as_ref().map_or(0.0, |it| it.yields[index] * extent))
                .max(0.0)
        };
        let residue: f64 = (mixtures.volatile..count).map(held).sum();
        let ([before, after], [squares, negatives]) =
            ([0, 1].map(|it| self.areas[it][place]), &self.squared_errors);
        let squared = squares[place] + if residue == 0.0 && after <= 0.0 { 0.0 } else { negatives[place] };
        let next_substep =
            || substep * if squared.is_nan() { 0.1 } else { (0.85 / squared.sqrt().sqrt()).clamp(0.1, 5.0) };
        if squared > 1.0 || squared.is_nan() {
            self.active[place].substep = next_substep();
            return false;
        }
        for (index, (own, trial)) in self.unknowns.iter_mut().zip(&self.trial).enumerate() {
            own[place] = if index < count { trial[place].max(0.0) } else { trial[place] };
        }
        self.active[place].done += substep;
        let area = self.unknowns[..count].iter().map(|own| own[place]).sum::<f64>();
        let diameter = area.sqrt();
        let is_small = after < VANISHING || first_mass * area * diameter < LEAST_MASS;
        let has_vanished = residue == 0.0 && after < before && is_small;
        if !has_vanished && inputs.segments.step[lane] - done > substep * (1.0 + 1e-12) {
            self.active[place].substep = next_substep();
            return false;
        }
        let mass_of = |index: usize| match index < mixtures.volatile {
            true if has_vanished => 0.0,
            true => self.unknowns[index][place] * diameter,
            false => held(index),
        };
        let mass: f64 = (0..count).map(mass_of).sum();
        (0..count)
            .filter(|_| mass > 0.0)
            .for_each(|index| self.variables[index][lane] = mass_of(index) / mass);
        mixtures
            .modes()
            .zip(&self.unknowns[count + 1..])
            .for_each(|(index, own)| self.variables[index][lane] = own[place]);
        (self.masses[lane], self.temperatures[lane]) = (first_mass * mass, self.unknowns[count][place]);
        self.reacted[lane] = first_mass * extent;
        true
    }

    /// See `TINY_MASS`. Returns whether the droplet has vanished.
    fn drop_tiny(&mut self, mixtures: &Mixtures, inputs: &TileInputs, place: usize) -> bool {
        let (lane, count) = (self.active[place].lane, mixtures.components.len());
        let area_of = |components: &[Lanes]| components.iter().map(|own| own[place]).sum::<f64>();
        let (area, residue) =
            (area_of(&self.unknowns[..count]), area_of(&self.unknowns[mixtures.volatile..count]));
        let is_tiny = inputs.segments.body.mass[lane] * area * area.sqrt() < TINY_MASS;
        let has_vanished = is_tiny && area < 1.0 && residue == 0.0 && mixtures.reaction.is_none();
        if has_vanished {
            (self.masses[lane], self.temperatures[lane]) = (0.0, self.unknowns[count][place]);
        }
        has_vanished
    }

    /// The share of a substep to try again, if a crust forms at its start or within it.
    fn share_before_crust(&mut self, mixtures: &Mixtures, place: usize) -> Option<f64> {
        let diameter = &mut self.variables[mixtures.crust_diameter()?][self.active[place].lane];
        let [start, middle, _] = self.rates.each_ref().map(|rates| rates[self.unknowns.len()][place]);
        if *diameter > 0.0 {
            return None;
        }
        if start >= 1.0 - CRUST_PRECISION {
            *diameter = self.rates[0][self.unknowns.len() + 1][place];
            return Some(1.0);
        }
        (2.0 * middle - start > 1.0 + CRUST_PRECISION)
            .then(|| (0.5 * (1.0 - start) / (middle - start)).max(0.01))
    }

    /// Why a droplet could not be advanced.
    #[cold]
    fn fault(&mut self, conditions: Conditions, system: &System, place: usize) -> RunError {
        let count = conditions.laws.mixture.as_ref().map_or(0, MixtureLaws::count);
        let area: f64 = self.unknowns[..count].iter().map(|own| own[place]).sum();
        (0..count).for_each(|index| self.extras.columns[index][place] = self.unknowns[index][place] / area);
        self.points.body.mass[place] *= area * area.sqrt();
        self.points.body.temperature[place] = self.unknowns[count][place];
        let (lowering, pressure) = (conditions.laws.lowering(), conditions.pressure);
        let failed =
            FailedDroplet { lowering, points: &self.points, extras: &self.extras, lane: place, pressure };
        failed
            .faulty_formula(&system.formulas)
            .unwrap_or_else(|| failed.runaway(system.formulas.iter().rev().take(2)))
    }
}
