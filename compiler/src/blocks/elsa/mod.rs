//! `droplets elsa`: a dense spray as one mixture of liquid and gas.

pub(crate) mod keys;
pub(crate) mod limits;
pub(crate) mod read;

use crate::case::{Case, Evaporation, Formula};

/// Its laws may use time, `Input::Pressure`, `CELL_SIZE`, and the fields of the gas and of the mixture except the
/// velocity. The evaporation law may also use a droplet's diameter, mass, temperature and slip.
#[derive(Clone, Debug)]
pub struct Elsa {
    /// `None` for `evaporation = none`: no mass and no heat.
    pub evaporation: Option<Evaporation>,
    /// Whether supersaturated vapour condenses. `None` means only in a closed domain.
    pub condensation: Option<bool>,
    pub interface: Interface,
    /// The liquid's turbulent Schmidt number, or `None` for the vapour's.
    pub schmidt: Option<f64>,
    pub nozzle: Option<Nozzle>,
    pub mist: Option<Mist>,
}

/// The interface area density Σ: dΣ/dt = Σ (1 − Σ/`equilibrium`)/`time`, and Σ ≥ `minimum`.
#[derive(Clone, Debug)]
pub struct Interface {
    pub minimum: Formula,
    pub equilibrium: Formula,
    pub time: Formula,
}

#[derive(Clone, Debug)]
pub struct Nozzle {
    /// The radius of the contracted jet. A radial face lies exactly on it.
    pub radius: f64,
    /// The jet's speed while the nozzle is open: a formula of time and `Input::Pressure`.
    pub speed: Formula,
    pub temperature: f64,
    pub from: f64,
    /// Infinite by default.
    pub until: f64,
}

/// The liquid at t = 0, as formulas of position.
#[derive(Clone, Debug)]
pub struct Mist {
    pub volume_fraction: Formula,
    pub diameter: Option<Formula>,
    pub temperature: f64,
}

impl Elsa {
    /// The nozzle's, or else the mist's; `None` if there is no liquid.
    pub fn liquid_temperature(&self) -> Option<f64> {
        let of_nozzle = self.nozzle.as_ref().map(|nozzle| nozzle.temperature);
        of_nozzle.or(self.mist.as_ref().map(|mist| mist.temperature))
    }

    pub fn laws(&self) -> impl Iterator<Item = &Formula> {
        let evaporation = self.evaporation.iter().flat_map(|law| [&law.mass_rate, &law.heat_rate]);
        [&self.interface.minimum, &self.interface.equilibrium, &self.interface.time]
            .into_iter()
            .chain(evaporation)
    }
}

impl Case {
    pub fn nozzle(&self) -> Option<&Nozzle> {
        self.elsa.as_ref()?.nozzle.as_ref()
    }

    /// The radius of the gas's inflow or of the liquid's nozzle.
    pub fn orifice_radius(&self) -> Option<f64> {
        self.inflow.as_ref().map(|inflow| inflow.radius).or(self.nozzle().map(|nozzle| nozzle.radius))
    }
}
