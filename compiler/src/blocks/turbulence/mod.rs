//! `turbulence`: a law of eddy viscosity, or the k-ε model.

pub(crate) mod k_epsilon;
pub(crate) mod keys;
mod read;

use crate::case::Formula;
use crate::ir::{Expression, GasField, Input};

/// In an eddy viscosity: the cube root of the cell's volume.
pub const CELL_SIZE: Input = Input::Named("cell.size");

#[derive(Clone, Debug)]
pub struct Turbulence {
    /// The kinematic eddy viscosity: a formula of the velocity gradient and `CELL_SIZE`, or of k and ε.
    pub viscosity: Formula,
    /// The eddy viscosity over the eddy diffusivity of heat.
    pub prandtl: f64,
    /// The eddy viscosity over the eddy diffusivity of vapour.
    pub schmidt: f64,
    /// Whether wall functions give the walls' stress and transfer. Always true with k-ε.
    pub has_wall_law: bool,
}

/// The standard model of Launder and Spalding. `Case::turbulence` holds its eddy viscosity.
#[derive(Clone, Debug)]
pub struct KEpsilon {
    pub c_mu: f64,
    pub c_1: f64,
    pub c_2: f64,
    pub sigma_energy: f64,
    pub sigma_dissipation: f64,
    /// k and ε at t = 0 and around the domain, as formulas of position.
    pub start: [Formula; 2],
    /// Their values if both are constants, and else those of still gas.
    pub ambient: [f64; 2],
    /// The inflow's root mean square velocity over its speed.
    pub inflow_intensity: f64,
    /// `None` is `KEpsilon::MIXING_LENGTH` orifice diameters.
    pub inflow_length: Option<f64>,
}

impl KEpsilon {
    pub const FIELDS: [GasField; 2] = [GasField::TurbulentEnergy, GasField::TurbulentDissipation];
    pub(crate) const MIXING_LENGTH: f64 = 0.07;
    /// The floor on k, in m²/s². Below it ε and ν_t would approach underflow.
    pub(crate) const LEAST_ENERGY: f64 = 1e-30;

    pub(crate) const STANDARD_C_MU: f64 = 0.09;

    pub fn viscosity(&self) -> Expression {
        Self::viscosity_with(self.c_mu)
    }

    pub(crate) fn viscosity_with(c_mu: f64) -> Expression {
        let [energy, dissipation] = Self::FIELDS.map(|field| Expression::input(Input::Gas(field)));
        c_mu * &energy * &energy / dissipation
    }

    /// k = (3/2) (I U)² and ε = C_μ^¾ k^(3/2)/l at an orifice; or those `around` it, where k vanishes.
    pub fn entering(&self, speed: &Expression, diameter: f64, around: &[Expression; 2]) -> [Expression; 2] {
        let energy = 1.5 * (self.inflow_intensity * speed).powi(2);
        let length = self.inflow_length.unwrap_or(Self::MIXING_LENGTH * diameter);
        let dissipation = self.c_mu.powf(0.75) / length * &energy * energy.sqrt();
        let is_turbulent = energy.greater(Self::LEAST_ENERGY);
        [is_turbulent.select(energy, &around[0]), is_turbulent.select(dissipation, &around[1])]
    }
}
