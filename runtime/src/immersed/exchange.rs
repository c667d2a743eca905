//! The end of a step: each sphere loses the vapour and the enthalpy that the gas gained from it.

use spray_compiler::case::Motion;

use std::f64::consts::PI;

use super::geometry::Side;
use super::properties::blend;
use super::sphere::Sphere;
use super::{Departure, Spheres};
use crate::physics::budget::Amounts;

/// The fraction of a sphere's accumulated dry-gas error that its blowing corrects in a step.
const BLOWING_RELAXATION: f64 = 0.25;

impl Spheres {
    /// Whether a sphere leaves the grid at the end of this step.
    pub(super) fn departure(&self, sphere: &Sphere) -> Option<Departure> {
        let by_face = self.geometry.faces().find_map(|(axis, end, side)| {
            match (side, self.geometry.depth(sphere.position, axis, end)) {
                (Side::Sticky, depth) if depth <= sphere.radius => Some(Departure::Stuck),
                // A towed sphere makes no contact, so it leaves through walls too.
                (_, depth)
                    if depth < 0.0 && (side == Side::Exit || self.settings.motion == Motion::Towed) =>
                {
                    Some(Departure::Escaped)
                }
                _ => None,
            }
        });
        by_face.or((2.0 * sphere.radius < self.smallest_diameter()).then_some(Departure::Shrunk))
    }

    /// `pressure` is that of the last stage.
    pub(super) fn exchange(&mut self, sphere: &mut Sphere, step: f64, pressure: f64, is_leaving: bool) {
        let (surface, bulk, account) = (sphere.surface, sphere.bulk, sphere.account);
        let density = match self.is_ideal {
            true => surface.density * pressure / self.pressure,
            false => surface.density,
        };
        let per_mass = Amounts::from([1.0, surface.vapour, blend(surface.enthalpies, surface.vapour)]);
        let hidden = per_mass * (density * sphere.volume());
        let mut gained = account.given;
        if sphere.hidden.mass == 0.0 {
            // A new sphere displaces gas.
            self.gas_gains.displaced += hidden * -1.0;
        } else {
            gained += sphere.hidden;
            gained += hidden * -1.0;
        }
        if !self.is_ideal {
            gained.mass += density * account.blown;
        }
        sphere.hidden = hidden;
        if is_leaving {
            // The fictitious gas inside it becomes real.
            self.gas_gains.displaced += std::mem::take(&mut sphere.hidden);
        }

        // No dry gas may cross the surface, and that sets the blowing.
        let (evaporated, dry) = (gained.vapour, gained.mass - gained.vapour);
        let enthalpy = gained.enthalpy - dry * surface.enthalpies[0];
        self.gas_gains.displaced += Amounts::from([dry, 0.0, dry * surface.enthalpies[0]]);
        sphere.debt += dry;
        let surplus = (dry + BLOWING_RELAXATION * sphere.debt) / (density * (1.0 - surface.vapour));
        sphere.blowing = (account.blown - surplus) / step;

        let heat = evaporated * surface.enthalpies[1] - enthalpy;
        (sphere.mass_rate, sphere.heat_rate) = (evaporated / step, heat / step);
        let before = sphere.mass * bulk.enthalpy;
        sphere.mass -= evaporated;
        let (capacity, absorbed) = (sphere.mass * bulk.capacity, heat - evaporated * surface.latent_heat);
        // The liquid that evaporates is warmer than the mean.
        let sensible = evaporated * bulk.capacity * (sphere.surface_temperature - sphere.temperature);
        sphere.temperature += (absorbed - sensible) / capacity;
        let gain = if self.settings.conductivity.is_some() {
            let fourier = bulk.conductivity / (bulk.density * bulk.capacity) * step / sphere.radius.powi(2);
            self.conduction.advance(&mut sphere.modes, fourier, absorbed / capacity)
        } else {
            0.0
        };
        // The heat lost in a step per kelvin of surface temperature: twice that to a half-space of gas.
        let cost = 4.0
            * sphere.area()
            * density
            * (step / PI).sqrt()
            * (surface.capacity() * surface.heat_diffusivity().sqrt()
                + surface.latent_heat * surface.vapour_slope.abs() * surface.diffusivity.sqrt()
                    / (1.0 - surface.vapour));
        let target = sphere.temperature + sphere.modes.iter().sum::<f64>();
        sphere.surface_temperature +=
            (target - sphere.surface_temperature) / (1.0 + cost * (1.0 + gain) / capacity);

        sphere.bulk = self.properties.bulk(sphere.temperature, pressure);
        self.gas_gains.evaporated += Amounts::from([evaporated, evaporated, enthalpy]);
        self.changes.evaporated.mass += evaporated;
        self.changes.evaporated.enthalpy += enthalpy;
        self.changes.created += sphere.mass * sphere.bulk.enthalpy - before + enthalpy;
    }
}
