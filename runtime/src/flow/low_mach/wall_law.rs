//! The law of the wall in the cells beside one: their viscosity, their slip and their friction velocity.

use spray_compiler::case::{Case, KEpsilon};
use spray_compiler::kernel::BoundKernel;

use super::sample::moved;
use crate::base::error::Result;
use crate::physics::formulas::{GasView, Held};
use crate::physics::wall_function::WallLayer;

/// The fixed-point iterations for u_τ. Each multiplies the error by at most 1/(κu⁺).
const ITERATIONS: usize = 6;

/// The molecular kinematic viscosity ν.
pub enum Molecular {
    Constant(f64),
    Varying(Box<BoundKernel<Held>>),
}

impl Molecular {
    pub fn new(case: &Case) -> Result<Self> {
        let viscosity = super::transported::molecular(case).value;
        Ok(match viscosity.as_constant() {
            Some(value) => Self::Constant(value),
            None => Self::Varying(
                BoundKernel::compile("kinematic viscosity", &[viscosity], |input| Held::of(case, input))?
                    .into(),
            ),
        })
    }

    #[inline]
    pub fn at(&self, view: GasView, cell: [isize; 3]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(kernel) => view.at::<1>(kernel, cell)[0],
        }
    }
}

/// A cell of gas beside a wall.
#[derive(Clone, Copy)]
pub struct WallCell {
    pub cell: [isize; 3],
    /// The distance y from the wall to the cell's centre.
    pub height: f64,
    /// Along the grid's axes.
    pub normal: [f64; 3],
}

impl WallCell {
    /// The gas's tangential speed relative to a wall with velocity `wall`.
    pub fn slip(&self, view: GasView, wall: [f64; 3]) -> f64 {
        let faces = view.state.velocity.components();
        let relative = [0, 1, 2]
            .map(|axis| 0.5 * (faces[axis][self.cell] + faces[axis][moved(self.cell, axis, 1)]) - wall[axis]);
        let dot = |other: [f64; 3]| relative[0] * other[0] + relative[1] * other[1] + relative[2] * other[2];
        (dot(relative) - dot(self.normal).powi(2)).max(0.0).sqrt()
    }
}

#[derive(Clone, Copy)]
pub struct WallLaw {
    /// u_τ/√k = C_μ^¼ under k-ε. With `None`, u_τ follows from the velocity.
    pub friction: Option<f64>,
}

impl WallLaw {
    pub fn new(case: &Case) -> Option<Self> {
        let friction = case.k_epsilon.as_ref().map(|constants| constants.c_mu.powf(0.25));
        case.turbulence.as_ref().is_some_and(|model| model.has_wall_law).then_some(Self { friction })
    }

    /// The wall layer of a cell, from its k, or else from `slip`, the gas's speed along the wall.
    pub fn layer(
        self,
        view: GasView,
        cell: [isize; 3],
        [molecular, height, roughness]: [f64; 3],
        slip: impl FnOnce() -> f64,
    ) -> WallLayer {
        let mut layer = WallLayer { molecular, friction_velocity: 0.0, height, roughness };
        if let Some((friction, energy)) = self.friction.zip(view.state.extra(KEpsilon::FIELDS[0])) {
            return WallLayer { friction_velocity: friction * energy[cell].sqrt(), ..layer };
        }
        let slip = slip();
        // The viscous sublayer's u_τ = √(νu/y) is a lower bound.
        let least = (molecular * slip / height).sqrt();
        layer.friction_velocity = least.max(slip / 20.0);
        for _ in 0..if slip > 0.0 { ITERATIONS } else { 0 } {
            let [height, _, speed] = layer.in_wall_units();
            layer.friction_velocity = if height > speed { least.max(slip / speed) } else { least };
        }
        layer
    }
}
