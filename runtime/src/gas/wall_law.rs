//! The law of the wall, for cells that don't resolve the layer at a wall.
//!
//! u⁺ = ln((E y⁺ + 0.3 k_s⁺)/(1 + 0.3 k_s⁺))/κ joins the smooth law to Nikuradse's as Colebrook's formula does, and
//! T⁺ = Pr_t (u⁺ + P) is Jayatilleke's (1969).

use spray_compiler::case::{Case, KEpsilon};
use spray_compiler::kernel::{Column, Kernel};

use super::formulas::Scene;
use super::sample::moved;
use crate::error::Result;

/// On a smooth wall u⁺ = ln(E y⁺)/κ, which meets u⁺ = y⁺ at `SUBLAYER`.
pub const KARMAN: f64 = 0.41;
pub const SMOOTHNESS: f64 = 9.8;
pub const SUBLAYER: f64 = 11.53;
const ROUGHNESS_FACTOR: f64 = 0.3;
/// Of heat and of vapour in the logarithmic layer, whatever the model has for the flow beyond it.
const TURBULENT_PRANDTL: f64 = 0.85;
/// Each leaves at most 1/(κu⁺) of the error in u_τ.
const ITERATIONS: usize = 6;

/// The gas's own kinematic viscosity.
pub enum Molecular {
    Constant(f64),
    Varying(Box<Kernel>),
}

impl Molecular {
    pub fn new(case: &Case) -> Result<Self> {
        let viscosity = super::carried::molecular(case).value;
        Ok(match viscosity.as_constant() {
            Some(value) => Self::Constant(value),
            None => Self::Varying(Kernel::compile("kinematic viscosity", &[viscosity])?.into()),
        })
    }

    #[inline]
    pub fn at(&self, scene: Scene, [i, j, k]: [isize; 3]) -> f64 {
        let kernel = match self {
            Self::Constant(value) => return *value,
            Self::Varying(kernel) => kernel,
        };
        let column = |input| match scene.held(input, k) {
            Some(Column::Varying(plane)) => Column::Uniform(plane[scene.grid.shape.offset(i, j)]),
            held => held.unwrap_or(Column::Uniform(f64::NAN)),
        };
        let mut value = [0.0];
        kernel.run(1, column, &mut [&mut value]);
        value[0]
    }
}

/// A cell of gas beside a wall.
#[derive(Clone, Copy)]
pub struct WallCell {
    pub cell: [isize; 3],
    /// Of its centre above the wall.
    pub height: f64,
    /// Along the grid's axes.
    pub normal: [f64; 3],
}

impl WallCell {
    /// The speed of its gas along a wall that moves at some velocity.
    pub fn slip(&self, scene: Scene, wall: [f64; 3]) -> f64 {
        let faces = scene.state.velocity.components();
        let lead = [0, 1, 2]
            .map(|axis| 0.5 * (faces[axis][self.cell] + faces[axis][moved(self.cell, axis, 1)]) - wall[axis]);
        let dot = |other: [f64; 3]| lead[0] * other[0] + lead[1] * other[1] + lead[2] * other[2];
        (dot(lead) - dot(self.normal).powi(2)).max(0.0).sqrt()
    }
}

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
    roughness: f64,
}

impl WallLayer {
    /// y⁺, k_s⁺ and u⁺.
    fn in_wall_units(&self) -> [f64; 3] {
        let [height, roughness] =
            [self.height, self.roughness].map(|it| self.friction_velocity * it / self.molecular);
        [height, roughness, speed_in_wall_units(height, roughness)]
    }

    /// The height above where the logarithm has its pole.
    pub fn mixing_height(&self) -> f64 {
        self.height + ROUGHNESS_FACTOR / SMOOTHNESS * self.roughness
    }

    /// The eddy viscosity that gives the wall's stress.
    pub fn eddies(&self) -> f64 {
        let [height, _, speed] = self.in_wall_units();
        if height > speed { self.friction_velocity * self.height / speed - self.molecular } else { 0.0 }
    }

    /// The diffusivity that gives the wall's flux of heat or vapour, for that of the gas itself.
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

#[derive(Clone, Copy)]
pub struct WallLaw {
    /// Under k-ε, the friction velocity over √k. Else that follows from the velocity.
    pub friction: Option<f64>,
}

impl WallLaw {
    pub fn new(case: &Case) -> Option<Self> {
        let friction = case.k_epsilon.as_ref().map(|constants| constants.c_mu.powf(0.25));
        case.turbulence.as_ref().is_some_and(|model| model.has_wall_law).then_some(Self { friction })
    }

    /// With the cell's k as it is. `slip` is the gas's speed along the wall.
    pub fn layer(
        self,
        scene: Scene,
        cell: [isize; 3],
        [molecular, height, roughness]: [f64; 3],
        slip: impl FnOnce() -> f64,
    ) -> WallLayer {
        let mut layer = WallLayer { molecular, friction_velocity: 0.0, height, roughness };
        if let Some((friction, energy)) = self.friction.zip(scene.state.extra(KEpsilon::FIELDS[0])) {
            return WallLayer { friction_velocity: friction * energy[cell].sqrt(), ..layer };
        }
        let slip = slip();
        // The first guess is the sublayer's, and the result is no less.
        let least = (molecular * slip / height).sqrt();
        layer.friction_velocity = least.max(slip / 20.0);
        for _ in 0..if slip > 0.0 { ITERATIONS } else { 0 } {
            let [height, _, speed] = layer.in_wall_units();
            layer.friction_velocity = if height > speed { least.max(slip / speed) } else { least };
        }
        layer
    }
}
