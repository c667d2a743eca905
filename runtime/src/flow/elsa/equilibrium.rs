//! One cell's phase equilibrium at constant pressure and enthalpy, and a step toward it (Palanti et al. 2020).

use super::phases::Phases;
use super::table::root;

/// The least vapour that condensation leaves in a cell with no dry gas, as a fraction of its fuel.
const LEAST_VAPOUR: f64 = 1e-8;

/// The greatest ratio of heat capacities, γ.
const STIFFEST_GAS: f64 = 5.0 / 3.0;

/// Masses and enthalpies, in a cell or per volume.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub air: f64,
    pub vapour: f64,
    pub liquid: f64,
    pub gas_enthalpy: f64,
    pub liquid_enthalpy: f64,
    pub gas_temperature: f64,
    pub liquid_temperature: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Branch {
    /// The gas is saturated, so only heat is transferred, unless the vapour condenses.
    Saturated,
    Partial,
    /// All liquid evaporates, and meanwhile tends to its wet-bulb temperature.
    Complete,
}

#[derive(Clone, Copy, Debug)]
pub struct Equilibrium {
    pub branch: Branch,
    /// The mass that evaporates to reach it.
    pub evaporated: f64,
    pub temperature: f64,
}

/// The evaporation law's rates for all of a cell's liquid, in its present state.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// The mass leaving the liquid.
    pub mass: f64,
    /// The heat reaching the liquid.
    pub heat: f64,
}

/// A cell after a step.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub evaporated: f64,
    pub gas_enthalpy: f64,
    pub liquid_enthalpy: f64,
}

impl Cell {
    fn enthalpy(&self) -> f64 {
        self.gas_enthalpy + self.liquid_enthalpy
    }
}

impl Phases {
    pub fn equilibrium(&self, cell: &Cell) -> Equilibrium {
        let (masses, fuel, total) =
            ([cell.air, cell.vapour, cell.liquid], cell.vapour + cell.liquid, cell.enthalpy());
        // Saturated gas holds `carrier` x / (1 − x) of vapour.
        let carrier = self.weight_ratio() * cell.air;
        let saturation = |temperature| self.saturation(self.liquid.at(temperature)[1]).0;
        let room = |temperature, vapour: f64| {
            let moles = saturation(temperature);
            carrier * moles - vapour * (1.0 - moles)
        };
        let is_too_wet = |temperature| total < self.gas_enthalpy(cell.air, fuel, temperature).0;
        let mut dry = self.liquid.lowest.min(self.ceiling);
        if !is_too_wet(dry) {
            dry = self.temperature([cell.air, fuel, 0.0], total, cell.gas_temperature);
            if dry >= self.ceiling || room(dry, fuel) >= 0.0 {
                return Equilibrium { branch: Branch::Complete, evaporated: cell.liquid, temperature: dry };
            }
        }
        let mixed = self.temperature(masses, total, cell.liquid_temperature);
        if mixed <= self.liquid.lowest.min(self.ceiling) {
            return Equilibrium { branch: Branch::Saturated, evaporated: 0.0, temperature: mixed };
        }
        if mixed >= self.ceiling || room(mixed, cell.vapour) > 0.0 {
            let (temperature, evaporated) = self.saturate(cell, carrier, [dry.min(mixed), mixed]);
            return Equilibrium {
                branch: Branch::Partial,
                evaporated: evaporated.clamp(0.0, cell.liquid),
                temperature,
            };
        }
        // Some vapour stays even without any dry gas, so that the gas keeps a state.
        let (least, moles) = (LEAST_VAPOUR * fuel, saturation(mixed));
        let carrier = carrier.max(least);
        if !self.condenses || carrier * moles >= cell.vapour * (1.0 - moles) {
            return Equilibrium { branch: Branch::Saturated, evaporated: 0.0, temperature: mixed };
        }
        let (temperature, evaporated) = self.saturate(cell, carrier, [mixed, f64::MAX]);
        Equilibrium {
            branch: Branch::Saturated,
            evaporated: evaporated.max(-cell.vapour).max(least - cell.air - cell.vapour).min(0.0),
            temperature,
        }
    }

    /// The temperature within a bracket at which the gas is just saturated, and the mass that evaporates to reach it.
    fn saturate(&self, cell: &Cell, carrier: f64, [lower, upper]: [f64; 2]) -> (f64, f64) {
        let total = cell.enthalpy();
        // The enthalpy of the saturated state less the cell's, times 1 − x, which removes the pole at boiling.
        let excess = |temperature| {
            let ([air, vapour], [liquid, pressure, ..]) =
                (self.gas.at(temperature), self.liquid.at(temperature));
            let (moles, moles_slope) = self.saturation(pressure);
            let unmixed = cell.air * air.0 + cell.vapour * vapour.0 + cell.liquid * liquid.0 - total;
            let capacity = cell.air * air.1 + cell.vapour * vapour.1 + cell.liquid * liquid.1;
            let (latent, room) = (vapour.0 - liquid.0, carrier * moles - cell.vapour * (1.0 - moles));
            let slope = (1.0 - moles) * capacity
                + (vapour.1 - liquid.1) * room
                + moles_slope * (latent * (carrier + cell.vapour) - unmixed);
            ((1.0 - moles) * unmixed + latent * room, slope)
        };
        let is_capped = upper >= self.ceiling && (carrier == 0.0 || excess(self.ceiling).0 <= 0.0);
        let temperature = match is_capped {
            true => self.ceiling,
            false => root(excess, [lower, upper.min(self.ceiling)], cell.liquid_temperature),
        };
        let [liquid, pressure, ..] = self.liquid.at(temperature);
        let moles = self.saturation(pressure).0;
        if is_capped || moles > 0.999 || temperature - self.liquid.lowest < 1e-6 {
            let unmixed = self.enthalpy([cell.air, cell.vapour, cell.liquid], temperature).0;
            return (temperature, (total - unmixed) / (self.gas.at(temperature)[1].0 - liquid.0));
        }
        // Unlike the balance of enthalpy, this is exact for a trace of gas.
        (temperature, carrier * moles / (1.0 - moles) - cell.vapour)
    }

    /// The wet-bulb temperature, where Spalding's numbers are equal (B_M = B_T) in the final gas. It is at most
    /// `ceiling`: above the critical pressure a hot gas has no such temperature.
    pub fn wet_bulb(&self, cell: &Cell, dry: f64) -> f64 {
        let (weights, vapour) =
            (self.weight_ratio(), (cell.vapour + cell.liquid) / (cell.air + cell.vapour + cell.liquid));
        let capacity = self.gas_enthalpy(1.0 - vapour, vapour, dry).1;
        // L (B_M − B_T) (1 − x).
        let excess = |temperature: f64| {
            let [_, pressure, latent, _] = self.liquid.at(temperature);
            let (moles, moles_slope) = self.saturation(pressure);
            let (drive, warmth) =
                (weights * moles * (1.0 - vapour) - vapour * (1.0 - moles), capacity * (dry - temperature));
            let slope = latent.1 * drive
                + capacity * (1.0 - moles)
                + moles_slope * (latent.0 * (weights * (1.0 - vapour) + vapour) + warmth);
            (latent.0 * drive - warmth * (1.0 - moles), slope)
        };
        let top = dry.min(self.ceiling);
        if excess(top).0 <= 0.0 {
            top
        } else {
            root(excess, [self.liquid.lowest.min(top), top], cell.liquid_temperature)
        }
    }

    /// Relaxes a cell toward equilibrium. It is exact for constant time scales, so no step overshoots.
    pub fn relax(&self, cell: &Cell, rates: Rates, step: f64) -> Outcome {
        let target = self.equilibrium(cell);
        match target.branch {
            Branch::Complete => self.dry_out(cell, target.temperature, rates, step),
            _ => self.approach(cell, target, rates, step),
        }
    }

    /// Moves the masses and both enthalpies by the same fraction toward equilibrium, which conserves their sums.
    fn approach(&self, cell: &Cell, target: Equilibrium, rates: Rates, step: f64) -> Outcome {
        let Equilibrium { evaporated, temperature, .. } = target;
        let [liquid, _, latent, _] = self.liquid.at(temperature);
        // The time scale is the heat to be transferred, sensible and latent, over its rate.
        let cooling = cell.gas_enthalpy - self.gas_enthalpy(cell.air, cell.vapour, temperature).0;
        let latent = if evaporated != 0.0 { latent.0 } else { 0.0 };
        let (gap, speed) = (
            cooling.abs() + latent * evaporated.abs(),
            rates.heat.abs() + latent * (rates.mass * evaporated.signum()).max(0.0),
        );
        let most = if self.is_confined { 1.0 / (1.0 + self.feedback(cell, temperature)) } else { 1.0 };
        let fraction = relaxed(speed * step, gap).min(most);
        // Computed from the phase that ends lighter, so that the other's round-off cannot swamp it.
        let passed = fraction
            * match cell.liquid - evaporated < cell.air + cell.vapour + evaporated {
                true => cell.liquid_enthalpy - (cell.liquid - evaporated) * liquid.0,
                false => {
                    self.gas_enthalpy(cell.air, cell.vapour + evaporated, temperature).0 - cell.gas_enthalpy
                }
            };
        Outcome {
            evaporated: fraction * evaporated,
            gas_enthalpy: cell.gas_enthalpy + passed,
            liquid_enthalpy: cell.liquid_enthalpy - passed,
        }
    }

    /// In a closed vessel: how much vapour the rise in pressure would condense again, for each unit that evaporates.
    /// Near boiling it is far above 1, and a full step toward the equilibrium at constant pressure would be unstable.
    fn feedback(&self, cell: &Cell, temperature: f64) -> f64 {
        let [_, pressure, latent, _] = self.liquid.at(temperature);
        let (moles, slope) = self.saturation(pressure);
        let capacity = self.enthalpy([cell.air, cell.vapour, cell.liquid], temperature).1;
        let gas = self.weight_ratio() * cell.air + cell.vapour;
        STIFFEST_GAS * moles / (1.0 - moles + gas * slope * latent.0 / capacity + f64::EPSILON)
    }

    /// The liquid relaxes to its wet-bulb temperature, and the remaining heat evaporates it.
    fn dry_out(&self, cell: &Cell, dry: f64, rates: Rates, step: f64) -> Outcome {
        let (wet_bulb, start) = (self.wet_bulb(cell, dry), cell.liquid_enthalpy / cell.liquid);
        let latent = self.liquid.at(cell.liquid_temperature.min(self.ceiling))[2].0;
        let gap = cell.liquid * (self.liquid.at(wet_bulb)[0].0 - start);
        let warming = (rates.heat - rates.mass * latent) * step;
        let kept = if warming * gap > 0.0 { gap * relaxed(warming.abs(), gap.abs()) } else { 0.0 };
        let evaporated = cell.liquid * relaxed(((rates.heat * step - kept) / latent).max(0.0), cell.liquid);
        let left = cell.liquid - evaporated;
        // Limits the heat transfer, so that the gas stays within the initial and final temperatures.
        let temperatures = [cell.gas_temperature, cell.liquid_temperature, dry];
        let mut enthalpy = start + kept / cell.liquid;
        if left > 0.0 {
            let [most, least] = [f64::min, f64::max].map(|pick| {
                let bound = temperatures.into_iter().fold(dry, pick);
                (cell.enthalpy() - self.gas_enthalpy(cell.air, cell.vapour + evaporated, bound).0) / left
            });
            let own = [start, start + gap / cell.liquid];
            enthalpy = enthalpy.max(least).min(most).max(own[0].min(own[1])).min(own[0].max(own[1]));
        }
        let liquid_enthalpy = left * enthalpy;
        Outcome {
            evaporated,
            gas_enthalpy: cell.gas_enthalpy + (cell.liquid_enthalpy - liquid_enthalpy),
            liquid_enthalpy,
        }
    }
}

/// 1 − exp(−Δt/τ), with Δt/τ = `linear_change`/`gap`: the fraction of the gap that relaxation covers.
fn relaxed(linear_change: f64, gap: f64) -> f64 {
    if linear_change < 40.0 * gap { -(-linear_change / gap).exp_m1() } else { f64::from(linear_change > 0.0) }
}
