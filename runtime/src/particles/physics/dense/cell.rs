//! One implicit substep of a cell's gas and its droplets.

use std::ops::Range;

use super::Member;
use crate::particles::lanes::vector;
use crate::particles::particle::{Body, GasAtParticle};
use crate::particles::physics::decay::Decay;
use crate::particles::physics::integrator::{Segment, mass_after};
use crate::particles::physics::laws::{Conditions, Response};
use crate::particles::step::SETTLING;
use crate::physics::budget::Liquid;

/// The limits of a substep: |ΔT|/T of a droplet and of the gas, and the gas's |ΔM|/M by evaporation.
const MOST_DROPLET_WARMING: f64 = 0.007;
const MOST_GAS_WARMING: f64 = 0.05;
const MOST_EVAPORATION: f64 = 0.05;

/// The fraction of a cell's gas that may condense in a step. The rest is deferred until inflow has replaced that gas.
const MOST_CONDENSED: f64 = 0.5;

/// The largest relative difference in the gas's T and M between the linear solution and the d² law of the droplets.
const MOST_MISMATCH: f64 = 1e-3;

/// A change within this fraction of a step is accepted as a jump, as when a parcel of molecules vanishes.
const INSTANT: f64 = 1e-20;

/// The factor on the limits for the last substep, whose error no later one corrects.
const LAST: f64 = 0.05;
/// The factor for `settle`, which keeps the gas within 0.5 % of its equation of state.
const SLIGHT: f64 = 0.1;
/// A cell with a relative supersaturation below this is in equilibrium.
const SETTLED: f64 = 2e-4;
/// Reaching equilibrium may take up to a whole step of the gas.
const LONGEST_SETTLING: f64 = 1.0 / SETTLING;

#[derive(Clone, Copy, Debug, Default)]
pub struct CellGas {
    pub mass: f64,
    pub temperature: f64,
    pub vapour: f64,
    pub velocity: [f64; 3],
    pub pressure: f64,
}

pub struct Cell {
    pub gas: CellGas,
    pub members: Range<usize>,
    /// No substep is short enough.
    pub is_stalled: bool,
    /// The mass and enthalpy from its droplets so far.
    pub received: Liquid,
    /// M (h − κRT), which is conserved exactly; the temperature follows it. `None` at first.
    energy: Option<f64>,
    /// The vapour fraction and the properties at the start of the step.
    start: Option<(f64, Response)>,
    /// The time that is left and the next substep, as fractions of the step.
    remaining: f64,
    next: f64,
    /// About |ΔV|/V so far.
    changed: f64,
}

/// a + b ΔT + c ΔM/M, in the gas's temperature rise and its relative gain of vapour.
#[derive(Clone, Copy, Default)]
struct Linear([f64; 3]);

impl Linear {
    fn at(self, [warmer, wetter]: [f64; 2]) -> f64 {
        self.0[0] + self.0[1] * warmer + self.0[2] * wetter
    }

    fn plus(self, factor: f64, other: Self) -> Self {
        Self(vector(|term| self.0[term] + factor * other.0[term]))
    }
}

impl Member {
    /// A droplet's ΔT and mass loss over a fraction of its step, by backward Euler.
    fn changes(&self, share: f64) -> (Linear, Linear) {
        let (rate, response, time) =
            (&self.rate, &self.response, share * (1.0 - self.deferred) * self.segment.step);
        let inertia = self.segment.body.mass * rate.heat_capacity + time * (-rate.heating_slope).max(0.0);
        let linear = |value, warmer, wetter| {
            Linear([value, self.implicit.thermal * warmer, self.implicit.thermal * wetter])
        };
        let heating = linear(rate.heating, response.heating_warmer, response.heating_wetter);
        let warming = Linear::default().plus(time / inertia, heating);
        let evaporation = linear(rate.evaporation, response.evaporation_warmer, response.evaporation_wetter);
        (warming, Linear::default().plus(time, evaporation.plus(rate.evaporation_slope, warming)))
    }

    fn mass_after_losing(&self, loss: f64) -> f64 {
        mass_after(self.segment.body.mass, -2.0 / 3.0 * loss / self.segment.body.mass)
    }

    fn drag(&self, conditions: Conditions, time: f64) -> Decay {
        match conditions.laws.is_tracer {
            true => Decay::INSTANT,
            false => Decay::over(self.rate.stokes * self.rate.factor * time),
        }
    }
}

fn alive(members: &[Member]) -> impl Iterator<Item = &Member> {
    members.iter().filter(|member| member.segment.body.mass > 0.0)
}

impl Cell {
    pub(super) fn new(gas: CellGas, first: usize) -> Self {
        Self {
            gas,
            members: first..first,
            is_stalled: false,
            received: Liquid::default(),
            energy: None,
            start: None,
            remaining: 1.0,
            next: 1.0,
            changed: 0.0,
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.remaining <= 0.0
    }

    /// The share of its gas that has condensed so far.
    fn condensed(&self) -> f64 {
        -self.received.mass / (self.gas.mass - self.received.mass)
    }

    pub(super) fn receive(&mut self, count: f64, each: Liquid) {
        self.received.add(count, each);
        self.energy = self.energy.map(|held| held + count * each.enthalpy);
    }

    /// A substep of heat and vapour alone. Only a supersaturated cell takes more than a small first one.
    pub(super) fn settle(&mut self, conditions: Conditions, members: &mut [Member], is_first: bool) {
        let CellGas { velocity, temperature, vapour, .. } = self.gas;
        members.iter_mut().for_each(|member| member.before = member.segment.body);
        // The gas will have the temperature of its energy, which the last substep missed by a little.
        let temperature = alive(members).next().map_or(temperature, |member| {
            let (properties, surplus) = self.balance(conditions, member.response);
            temperature + surplus / (self.gas.mass * properties.gas_capacity)
        });
        // Whether a droplet at the gas's temperature would grow, even in slightly drier gas.
        let grows = |Member { rate, response, segment, .. }: &Member| {
            rate.evaporation + rate.evaporation_slope * (temperature - segment.body.temperature)
                < SETTLED * vapour * response.evaporation_wetter
        };
        let is_supersaturated = alive(members).all(grows);
        if is_first {
            self.remaining = LONGEST_SETTLING;
        }
        match (is_supersaturated, is_first) {
            (true, _) => self.substep(conditions, members, None),
            (false, true) => self.substep(conditions, members, Some(SLIGHT)),
            (false, false) => self.remaining = 0.0,
        }
        // The gas's velocity is fixed here, so the liquid keeps the evaporated mass's relative momentum.
        let (mut left, mut lost, mut momentum) = (0.0, 0.0, [0.0; 3]);
        for Member { segment, before, parcel_size, frame, .. } in &*members {
            let (loss, of_gas) = (parcel_size * (before.mass - segment.body.mass), frame.turn(velocity));
            momentum = vector(|axis| momentum[axis] + loss * (before.velocity[axis] - of_gas[axis]));
            (left, lost) = (left + parcel_size * segment.body.mass, lost + loss.abs());
        }
        let share = if left > lost { 1.0 / left } else { 0.0 };
        for Member { segment, before, .. } in members {
            let velocity = vector(|axis| before.velocity[axis] + share * momentum[axis]);
            segment.body = Body { position: before.position, velocity, ..segment.body };
        }
    }

    /// Takes the longest substep that keeps within the limits. The members' rates are up to date. `only` is
    /// the factor on the limits, if no other substep follows.
    pub(super) fn substep(&mut self, conditions: Conditions, members: &mut [Member], only: Option<f64>) {
        let Some(properties) = alive(members).next().map(|member| member.response) else {
            self.remaining = 0.0;
            return;
        };
        let gas = self.gas;
        let (properties, surplus) = self.balance(conditions, properties);
        let room = (conditions.most_change - self.changed) / MOST_GAS_WARMING;
        let is_spent = self.changed > 0.8 * conditions.most_change || self.condensed() > MOST_CONDENSED;
        if is_spent {
            members.iter_mut().for_each(|member| member.deferred = 1.0);
        }
        let most = only.unwrap_or(if is_spent { 1.0 } else { room.min(1.0) });
        let mut share = self.next.min(self.remaining);
        while share > 1e-30 {
            let change = self.solve(members, &properties, surplus, share);
            let limit = most.min(if only.is_none() && share == self.remaining { LAST } else { 1.0 });
            let excess = self.excess(members, &properties, change, share);
            if excess <= limit || (share < INSTANT && excess.is_finite()) {
                self.apply(conditions, members, change, share);
                self.remaining -= share;
                self.changed += (change[0] / gas.temperature).abs().max(change[1].abs());
                self.next = share * (0.8 / excess).clamp(1.0, 30.0);
                return;
            }
            share *= if excess.is_nan() { 0.1 } else { (0.8 * most / excess).clamp(0.1, 0.7) };
        }
        self.is_stalled = true;
        members.iter_mut().for_each(|member| member.before = member.segment.body);
    }

    /// The properties to solve with, and the gas's energy in excess of that at its temperature.
    fn balance(&mut self, conditions: Conditions, properties: Response) -> (Response, f64) {
        let gas = self.gas;
        let held = gas.mass
            * (properties.dry_energy + gas.vapour * (properties.vapour_energy - properties.dry_energy));
        let (properties, displaced) = match conditions.laws.gas_constants {
            Some(_) => (properties, 0.0),
            None => self.with_displacement(properties),
        };
        (properties, *self.energy.get_or_insert(held) - held - gas.mass * displaced)
    }

    /// In an incompressible gas new vapour displaces dry gas, with its enthalpy. The gas solver applies the
    /// sources at a constant rate, so that enthalpy is the mean over the step. Returns the corrected
    /// properties, and the enthalpy displaced so far, per mass.
    fn with_displacement(&mut self, now: Response) -> (Response, f64) {
        let (vapour, start) = *self.start.get_or_insert((self.gas.vapour, now));
        let (dry, wet) = (now.dry_energy - start.dry_energy, now.vapour_energy - start.vapour_energy);
        let (gained, mixed) =
            (self.gas.vapour - vapour, dry + 0.5 * (self.gas.vapour + vapour) * (wet - dry));
        // The temperature's path bends as the heat capacity grows.
        let bend = if mixed == 0.0 { 0.0 } else { (2.0 * wet - dry) * gained / 12.0 * dry / mixed };
        let mean = start.dry_energy + 0.5 * dry + bend;
        let vapour_energy = now.vapour_energy + mean - now.dry_energy;
        (
            Response { vapour_energy, gas_capacity: now.gas_capacity * (1.0 + 0.5 * gained), ..now },
            gained * mean,
        )
    }

    /// Solves the 2 × 2 energy and mass balances for the gas's ΔT and ΔM/M.
    fn solve(&self, members: &[Member], properties: &Response, surplus: f64, share: f64) -> [f64; 2] {
        let mut energy = Linear([surplus, -self.gas.mass * properties.gas_capacity, 0.0]);
        let mut mass = Linear([0.0, 0.0, -self.gas.mass]);
        for member in alive(members) {
            let ((warming, loss), count) = (member.changes(share), member.parcel_size);
            energy = energy
                .plus(count * (member.response.liquid_enthalpy - properties.vapour_energy), loss)
                .plus(-count * member.segment.body.mass * member.rate.heat_capacity, warming);
            mass = mass.plus(count, loss);
        }
        let (Linear(energy), Linear(mass)) = (energy, mass);
        let determinant = energy[1] * mass[2] - energy[2] * mass[1];
        [energy[2] * mass[0] - energy[0] * mass[2], energy[0] * mass[1] - energy[1] * mass[0]]
            .map(|value| value / determinant)
    }

    /// The largest of a substep's changes, each over its limit.
    fn excess(&self, members: &[Member], properties: &Response, change: [f64; 2], share: f64) -> f64 {
        let (mut largest, mut gained, mut missing_heat) = (0.0_f64, 0.0, 0.0);
        for member in alive(members) {
            let (warming, loss) = member.changes(share);
            let (body, loss) = (&member.segment.body, loss.at(change));
            let lost = body.mass - member.mass_after_losing(loss);
            largest = largest.max(warming.at(change).abs() / (MOST_DROPLET_WARMING * body.temperature));
            gained += member.parcel_size * lost / self.gas.mass;
            let latent_heat = properties.vapour_energy - member.response.liquid_enthalpy;
            missing_heat += member.parcel_size * (loss - lost) * latent_heat / self.gas.mass;
        }
        // Only fully implicit droplets are limited to this cell's vapour; the others also draw on its neighbours.
        let is_overdrawn = gained + self.gas.vapour.max(0.0) < -1e-15
            && alive(members).all(|member| member.implicit.thermal == 1.0);
        if is_overdrawn || !(gained + change[0] + change[1]).is_finite() {
            return f64::NAN;
        }
        let shares = [
            change[0] / (MOST_GAS_WARMING * self.gas.temperature),
            change[1] / MOST_EVAPORATION,
            (change[1] - gained) / MOST_MISMATCH,
            missing_heat / (MOST_MISMATCH * properties.gas_capacity * self.gas.temperature),
        ];
        shares.iter().fold(largest, |largest, share| largest.max(share.abs()))
    }

    fn apply(&mut self, conditions: Conditions, members: &mut [Member], change: [f64; 2], share: f64) {
        let before = self.gas;
        self.gas.velocity = self.common_velocity(conditions, members, change, share);
        let mut gained = 0.0;
        for member in members.iter_mut().filter(|member| member.segment.body.mass > 0.0) {
            let ((warming, loss), time) = (member.changes(share), share * member.segment.step);
            let mass = member.mass_after_losing(loss.at(change));
            let (segment, acceleration) = (member.segment, member.rate.acceleration);
            let gas = GasAtParticle { velocity: member.seen_velocity(self.gas.velocity), ..segment.gas };
            let trend = GasAtParticle::default().plus(1.0 - member.implicit.drag, segment.trend);
            let mut body =
                Segment { gas, trend, ..segment }.moved(time, acceleration, member.drag(conditions, time));
            body.position = vector(|axis| body.position[axis] + time * member.detail[axis]);
            (body.mass, body.temperature) = (mass, body.temperature + warming.at(change));
            let weight = 0.5 * (segment.body.mass + mass) * time;
            member.impulse = vector(|axis| member.impulse[axis] + weight * acceleration[axis]);
            gained += member.parcel_size * (segment.body.mass - mass);
            member.before = segment.body;
            member.segment =
                Segment { body, gas: segment.gas_after(time), time: segment.time + time, ..segment };
        }
        let gas = &mut self.gas;
        gas.temperature += change[0];
        gas.mass += if conditions.laws.gas_constants.is_some() { gained } else { 0.0 };
        gas.vapour = (before.mass * before.vapour + gained) / gas.mass;
        if let Some((dry, wet)) = conditions.laws.gas_constants.filter(|_| conditions.confinement > 0.0) {
            let work = |gas: &CellGas| gas.mass * (dry + gas.vapour * (wet - dry)) * gas.temperature;
            gas.pressure *= (work(gas) / work(&before)).powf(conditions.confinement);
        }
    }

    /// The gas's velocity at the end of the substep, toward which the droplets relax during it.
    fn common_velocity(
        &self,
        conditions: Conditions,
        members: &[Member],
        change: [f64; 2],
        share: f64,
    ) -> [f64; 3] {
        let (mut mass, mut momentum) = (self.gas.mass, [0.0; 3]);
        for member in alive(members).filter(|member| member.implicit.drag > 0.0) {
            let (body, time) = (&member.segment.body, share * member.segment.step);
            let left = member.mass_after_losing(member.changes(share).1.at(change));
            let decay = member.drag(conditions, time);
            let joining = member.parcel_size * (body.mass - left * decay.exponential).max(0.0);
            let weight = member.parcel_size * time * (0.5 * (body.mass + left) - left * decay.phi1);
            let (seen, implicit) = (member.seen_velocity(self.gas.velocity), member.implicit.drag);
            let given = member.frame.turn(vector(|axis| {
                joining * (body.velocity[axis] - seen[axis]) + weight * member.rate.acceleration[axis]
            }));
            mass += implicit * implicit * joining;
            momentum = vector(|axis| momentum[axis] + implicit * given[axis]);
        }
        vector(|axis| self.gas.velocity[axis] + momentum[axis] / mass)
    }
}
