//! The derived numbers of a liquid nozzle.

use std::f64::consts::PI;

use super::Numbers;
use crate::case::{Case, Nozzle, Step};
use crate::ir::Input;

/// The jet's Courant number in the first cell, which sets the step.
const COURANT: f64 = 0.85;

impl Case {
    /// The nozzle's highest speed, sampled over the time that it is open.
    pub(crate) fn nozzle_speed(&self, nozzle: &Nozzle) -> f64 {
        let speed = |index: u32| {
            let time = nozzle.from
                + (nozzle.until.min(self.time.end) - nozzle.from).max(0.0) * f64::from(index) / 32.0;
            nozzle
                .speed
                .value
                .evaluate(|input| if input == Input::Time { time } else { self.ambient.pressure })
        };
        (0..=32).map(speed).fold(0.0, f64::max)
    }

    pub(super) fn nozzle_numbers(&self, numbers: &mut Numbers) {
        let (Some(nozzle), Some(liquid)) = (self.nozzle(), &self.liquid) else { return };
        let [density, tension] = [&liquid.density, &liquid.surface_tension]
            .map(|property| self.property(property.as_ref(), nozzle.temperature, 0.0));
        let (speed, diameter, gas) = (self.nozzle_speed(nozzle), 2.0 * nozzle.radius, self.ambient_density());
        let rate = density * speed * PI * nozzle.radius.powi(2);
        numbers.add("nozzle_speed", speed, "m/s", "highest speed of the liquid at the nozzle");
        numbers.add("nozzle_mass_rate", rate, "kg/s", "its mass rate then");
        numbers.add("nozzle_momentum", rate * speed, "N", "its flow of momentum then");
        numbers.add("density_ratio", density / gas, "", "density of the liquid over the ambient gas's");
        numbers.add(
            "equivalent_diameter",
            diameter * (density / gas).sqrt(),
            "m",
            "of a jet of ambient gas with that mass rate and speed",
        );
        numbers.add(
            "nozzle_weber",
            gas * speed * speed * diameter / tension,
            "",
            "Weber number of the jet in the gas",
        );
    }

    /// The estimated number of steps, if a nozzle limits the step.
    pub(super) fn nozzle_steps(&self) -> Option<f64> {
        let (nozzle, faces) = (self.nozzle()?, &self.domain.as_ref()?.axes[2].faces);
        let crossings = self.time.end * self.nozzle_speed(nozzle) / (faces[1] - faces[0]);
        matches!(self.time.step, Step::Adaptive(_)).then_some(crossings / COURANT)
    }
}
