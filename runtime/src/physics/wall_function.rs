//! The law of the wall, for cells that do not resolve the boundary layer.
//!
//! u⁺ = ln((E y⁺ + 0.3 k_s⁺)/(1 + 0.3 k_s⁺))/κ joins the smooth law to Nikuradse's as Colebrook's formula does, and
//! T⁺ = Pr_t (u⁺ + P) is Jayatilleke's (1969).

/// On a smooth wall u⁺ = ln(E y⁺)/κ, which meets u⁺ = y⁺ at `SUBLAYER`.
pub const KARMAN: f64 = 0.41;
pub const SMOOTHNESS: f64 = 9.8;
pub const SUBLAYER: f64 = 11.53;
const ROUGHNESS_FACTOR: f64 = 0.3;
/// Pr_t = Sc_t in the logarithmic layer, independent of the turbulence model's values.
const TURBULENT_PRANDTL: f64 = 0.85;

/// u⁺ at y⁺, on a wall with a roughness k_s⁺.
pub fn speed_in_wall_units(height: f64, roughness: f64) -> f64 {
    let shift = ROUGHNESS_FACTOR * roughness;
    if height <= 1.0 {
        height
    } else {
        height.min(((SMOOTHNESS * height + shift) / (1.0 + shift)).ln() / KARMAN)
    }
}

/// The layer between a wall and the centre of a cell.
pub struct WallLayer {
    pub molecular: f64,
    pub friction_velocity: f64,
    pub height: f64,
    pub roughness: f64,
}

impl WallLayer {
    /// y⁺, k_s⁺ and u⁺.
    pub fn in_wall_units(&self) -> [f64; 3] {
        let [height, roughness] =
            [self.height, self.roughness].map(|it| self.friction_velocity * it / self.molecular);
        [height, roughness, speed_in_wall_units(height, roughness)]
    }

    /// y + 0.3 k_s/E: the distance from the virtual origin of the logarithmic law.
    pub fn mixing_height(&self) -> f64 {
        self.height + ROUGHNESS_FACTOR / SMOOTHNESS * self.roughness
    }

    /// The eddy viscosity that gives the wall shear stress: ν_t = u_τ y/u⁺ − ν, and 0 in the viscous sublayer.
    pub fn eddy_viscosity(&self) -> f64 {
        let [height, _, speed] = self.in_wall_units();
        if height > speed { self.friction_velocity * self.height / speed - self.molecular } else { 0.0 }
    }

    /// The diffusivity u_τ y/T⁺ that gives the wall's flux of heat or vapour. `own` is the molecular one.
    pub fn diffusivity(&self, own: f64) -> f64 {
        let [height, roughness, speed] = self.in_wall_units();
        if height <= speed || height.is_nan() {
            return own;
        }
        let (prandtl, shift) = (self.molecular / own, ROUGHNESS_FACTOR * roughness);
        let ratio = prandtl / TURBULENT_PRANDTL;
        let smooth = 9.24 * (ratio.powf(0.75) - 1.0) * (1.0 + 0.28 * (-0.007 * ratio).exp());
        let resistance =
            3.15 * prandtl.powf(0.695) * (shift / SMOOTHNESS).powf(0.359) + smooth / (1.0 + shift).powf(0.6);
        own.max(self.friction_velocity * self.height / (TURBULENT_PRANDTL * (speed + resistance)))
    }
}
