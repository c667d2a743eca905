//! One step of a tile of droplets: an exponential midpoint rule in velocity, temperature and s = (m/m₀)^⅔.
//!
//! The rates at the start predict the middle of the step. The rates there, linearised in the droplet's
//! temperature, are then integrated exactly, with the gas's velocity linear in time. So the step is of
//! second order, exact for Stokes drag and for the d² law, and can't pass the state that it relaxes to.
//! The two sets of rates also give an estimate of the error, for `substeps`.

use super::decay::Decay;
use super::extras::Extras;
use super::laws::{Conditions, Point, Points, Rate, Rates, Transfers};
use crate::base::simd::vectorise;
use crate::particles::lanes::{Columns, Lanes, at_least, at_most, columns, each_lane, norm, vector};
use crate::particles::particle::{Bodies, Body, GasAtParticle, GasAtParticles};

/// A droplet that shrinks below this mass, that of a few dozen molecules, has vanished. It matters only
/// for laws under which d² never reaches 0.
pub const LEAST_MASS: f64 = 1e-24;

/// The differences between the two estimates of a step beyond which it is divided. They are wide, to
/// catch only steps that are too long for the laws to be nearly linear.
const TEMPERATURE_TOLERANCE: f64 = 1e-3;
const AREA_TOLERANCE: f64 = 0.03;
const FACTOR_TOLERANCE: f64 = 0.05;

columns! {
    /// A droplet at the start of a step.
    Segment, Segments {
        body: Body => Bodies,
        gas: GasAtParticle => GasAtParticles,
        /// The gas's rate of change along the path.
        trend: GasAtParticle => GasAtParticles,
        time: f64 => Lanes,
        step: f64 => Lanes,
        birth: f64 => Lanes,
        id: f64 => Lanes,
    }
}

columns! {
    Outcome, Outcomes {
        /// At the end of the step, or where the droplet vanished.
        body: Body => Bodies,
        /// The time until then.
        life: f64 => Lanes,
        /// One droplet's impulse from all forces but drag.
        impulse: [f64; 3] => [Lanes; 3],
        /// The error estimate over the tolerance. It is NaN if anything is not finite.
        error: f64 => Lanes,
    }
}

columns! {
    /// The predictor's results, from the rates at the start.
    Estimate, Estimates {
        /// √s in the middle.
        shrinkage: f64 => Lanes,
        /// The changes over the whole step.
        area: f64 => Lanes,
        temperature: f64 => Lanes,
    }
}

impl Segment {
    /// The gas extrapolated by a time, clipped to physical states.
    #[inline(always)]
    pub fn gas_after(&self, time: f64) -> GasAtParticle {
        let (gas, trend) = (self.gas, self.trend);
        GasAtParticle {
            velocity: vector(|axis| gas.velocity[axis] + time * trend.velocity[axis]),
            temperature: at_least(gas.temperature + time * trend.temperature, 0.5 * gas.temperature),
            vapour: at_most(at_least(gas.vapour + time * trend.vapour, 0.0), 1.0),
        }
    }

    /// A droplet with the gas that it sees a time later.
    #[inline(always)]
    pub fn point(&self, body: Body, after: f64, is_tracer: bool) -> Point {
        let (gas, time) = (self.gas_after(after), self.time + after);
        let slip =
            if is_tracer { 0.0 } else { norm(vector(|axis| body.velocity[axis] - gas.velocity[axis])) };
        Point { body, gas, slip, time, age: time - self.birth, id: self.id }
    }

    /// Integrates dv/dt = (u − v)/τ + a exactly, for u linear in time. `decay` is that of time/τ.
    #[inline(always)]
    pub fn moved(&self, time: f64, acceleration: [f64; 3], decay: Decay) -> Body {
        let (body, gas, trend) = (self.body, self.gas.velocity, self.trend.velocity);
        let lead = vector(|axis| body.velocity[axis] - gas[axis]);
        let gain = vector(|axis| time * (acceleration[axis] - trend[axis]));
        Body {
            position: vector(|axis| {
                let slip = lead[axis] * decay.phi1 + gain[axis] * decay.phi2;
                body.position[axis] + time * (gas[axis] + 0.5 * time * trend[axis] + slip)
            }),
            velocity: vector(|axis| {
                gas[axis] + time * trend[axis] + lead[axis] * decay.exponential + gain[axis] * decay.phi1
            }),
            ..body
        }
    }
}

/// The mass after s has changed from 1 by `change`.
#[inline(always)]
pub fn mass_after(mass: f64, change: f64) -> f64 {
    let area = at_least(1.0 + change, 0.0);
    let left = mass * area * area.sqrt();
    if (left < LEAST_MASS) & (change < 0.0) { 0.0 } else { left }
}

pub struct Integrator {
    /// Where the laws were last evaluated.
    pub points: Points,
    /// They are constant over the step.
    pub extras: Extras,
    /// The rates at the start of the step.
    pub first: Rates,
    /// The rates in the middle of the step.
    pub second: Rates,
    estimates: Estimates,
}

impl Integrator {
    pub fn new(extras: &Extras) -> Box<Self> {
        Box::new(Self {
            points: Points::ZERO,
            extras: extras.clone(),
            first: Rates::ZERO,
            second: Rates::ZERO,
            estimates: Estimates::ZERO,
        })
    }

    /// Evaluates the laws at the start of the step.
    pub fn begin(
        &mut self,
        conditions: Conditions,
        segments: &Segments,
        length: usize,
        transfers: Option<&mut Transfers>,
    ) {
        let is_tracer = conditions.laws.is_tracer;
        vectorise!(initial_points(segments, length, is_tracer, &mut self.points));
        let column = |input| self.extras.column(&self.points, input, conditions.pressure);
        conditions.laws.rates(length, column, &mut self.first, transfers);
    }

    /// Takes the step that `begin` began.
    pub fn complete(
        &mut self,
        conditions: Conditions,
        segments: &Segments,
        length: usize,
        outcomes: &mut Outcomes,
    ) {
        let is_tracer = conditions.laws.is_tracer;
        vectorise!(predict(segments, &self.first, length, is_tracer, &mut self.points, &mut self.estimates));
        let column = |input| self.extras.column(&self.points, input, conditions.pressure);
        conditions.laws.rates(length, column, &mut self.second, None);
        vectorise!(correct(self, segments, length, is_tracer, outcomes));
    }
}

#[inline(always)]
fn initial_points(segments: &Segments, length: usize, is_tracer: bool, points: &mut Points) {
    each_lane(
        length,
        #[inline(always)]
        |lane| {
            let segment = segments.at(lane);
            let slip = norm(vector(|axis| segment.body.velocity[axis] - segment.gas.velocity[axis]));
            let point = Point {
                body: segment.body,
                // Both stages use the mid-step T and Y, so that the error estimate excludes the gas's change.
                gas: GasAtParticle {
                    velocity: segment.gas.velocity,
                    ..segment.gas_after(0.5 * segment.step)
                },
                slip: if is_tracer { 0.0 } else { slip },
                time: segment.time,
                age: segment.time - segment.birth,
                id: segment.id,
            };
            points.put(lane, point);
        },
    );
}

/// dT/dt, and the rate at which it decays.
#[inline(always)]
fn warming(rate: &Rate, mass: f64) -> (f64, f64) {
    let inverse = 1.0 / (mass * rate.heat_capacity);
    (rate.heating * inverse, at_least(-rate.heating_slope * inverse, 0.0))
}

#[inline(always)]
fn predict(
    segments: &Segments,
    rates: &Rates,
    length: usize,
    is_tracer: bool,
    points: &mut Points,
    estimates: &mut Estimates,
) {
    each_lane(
        length,
        #[inline(always)]
        |lane| {
            let (segment, rate) = (segments.at(lane), rates.at(lane));
            let (body, step, half) = (segment.body, segment.step, 0.5 * segment.step);
            let (warming, relaxation) = warming(&rate, body.mass);
            let early = Decay::over(relaxation * half);
            let whole = early.doubled();
            let loss = |decay: Decay, time: f64| {
                let evaporation = rate.evaporation + rate.evaporation_slope * warming * time * decay.phi2;
                -2.0 / 3.0 * time * evaporation * (1.0 / body.mass)
            };
            // A droplet that vanishes within the step is evaluated halfway through its life.
            let area = at_least(1.0 + loss(early, half), 0.5);
            let shrinkage = area.sqrt();
            let estimate =
                Estimate { shrinkage, area: loss(whole, step), temperature: warming * step * whole.phi1 };
            estimates.put(lane, estimate);

            // Newton's step for the slip, so that a terminal velocity is found at once.
            let drag = rate.stokes * rate.factor;
            let reach =
                half * Decay::over(half * (drag + rate.stokes * at_least(rate.factor_growth, 0.0))).phi1;
            let lead = vector(|axis| {
                let lead = body.velocity[axis] - segment.gas.velocity[axis];
                let lead =
                    lead + reach * (rate.acceleration[axis] - segment.trend.velocity[axis] - drag * lead);
                if is_tracer { 0.0 } else { lead }
            });
            let gas = vector(|axis| segment.gas.velocity[axis] + half * segment.trend.velocity[axis]);
            let velocity = vector(|axis| gas[axis] + lead[axis]);
            let middle = Body {
                position: vector(|axis| body.position[axis] + half * velocity[axis]),
                velocity,
                mass: body.mass * area * shrinkage,
                temperature: body.temperature + warming * half * early.phi1,
            };
            points.body.put(lane, middle);
            points.gas.velocity.put(lane, gas);
            points.slip[lane] = norm(lead);
            points.time[lane] = segment.time + half;
            points.age[lane] = segment.time + half - segment.birth;
        },
    );
}

#[inline(always)]
fn correct(
    stages: &Integrator,
    segments: &Segments,
    length: usize,
    is_tracer: bool,
    outcomes: &mut Outcomes,
) {
    each_lane(
        length,
        #[inline(always)]
        |lane| {
            let (segment, rate, estimate) =
                (segments.at(lane), stages.second.at(lane), stages.estimates.at(lane));
            let (start, middle, step) = (segment.body, stages.points.body.at(lane), segment.step);
            let (warming, relaxation) = warming(&rate, middle.mass);
            let thermal = Decay::over(relaxation * step);
            let early = middle.temperature - start.temperature;
            let push = step * (warming + relaxation * early);
            let evaporation = rate.evaporation + rate.evaporation_slope * (push * thermal.phi2 - early);
            let area = -2.0 / 3.0 * step * evaporation / (start.mass * estimate.shrinkage);
            let (mass, rise) = (mass_after(start.mass, area), push * thermal.phi1);

            let inverse_span = 1.0 / at_least(area.abs(), 1.0);
            let life = if area < 0.0 { step * inverse_span } else { step };
            let stiffness = rate.stokes * rate.factor * step;
            let drag = if is_tracer { Decay::INSTANT } else { Decay::over(rate.stokes * rate.factor * life) };
            let body = Body {
                mass,
                temperature: start.temperature + rise,
                ..segment.moved(life, rate.acceleration, drag)
            };
            // Where the temperature relaxes within the step, an error in it is an overshoot.
            let tolerance = TEMPERATURE_TOLERANCE * start.temperature * at_least(thermal.exponential, 0.1);
            let factors = (stages.first.factor[lane], rate.factor);
            let error = (rise - estimate.temperature).abs() / tolerance
                + (area - estimate.area).abs() * inverse_span * (1.0 / AREA_TOLERANCE)
                + (factors.0 - factors.1).abs() * at_most(stiffness, 1.0)
                    / (FACTOR_TOLERANCE * at_least(factors.1, 1e-300));
            let impulse = vector(|axis| 0.5 * (start.mass + mass) * life * rate.acceleration[axis]);
            let everything = body.position[0] + body.position[1] + body.position[2] + mass + error;
            outcomes.put(lane, Outcome { body, life, impulse, error: error + 0.0 * everything });
        },
    );
}
