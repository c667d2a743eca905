//! The state of one resolved droplet.

use std::f64::consts::PI;
use std::slice::from_mut;

use super::conduction::MODES;
use super::properties::{Bulk, Surface};
use super::vector::Vector;
use crate::physics::budget::Amounts;

#[derive(Clone, Copy, Default)]
pub struct Sphere {
    pub id: f64,
    pub birth: f64,
    /// The number of steps that it has taken on this grid.
    pub(super) steps: f64,
    pub position: Vector,
    pub velocity: Vector,
    /// Its angular velocity.
    pub spin: Vector,
    pub mass: f64,
    /// The mean over its liquid.
    pub temperature: f64,
    pub surface_temperature: f64,
    /// What each mode of conduction adds to the surface's temperature.
    pub(super) modes: [f64; MODES],
    /// The Stefan flow in m³/s: for the next stage, and in the current velocity field.
    pub(super) blowing: f64,
    pub(super) projected_blowing: f64,
    /// The mass of dry gas that has wrongly crossed its surface, which later blowing corrects.
    pub(super) debt: f64,
    /// The fictitious gas inside it, which the budgets exclude. All 0 until its first step has ended.
    pub(super) hidden: Amounts,
    /// The acceleration by the gas and gravity, smoothed over the last few steps.
    pub(super) acceleration: Vector,
    /// Means over the last step.
    pub force: Vector,
    pub mass_rate: f64,
    pub heat_rate: f64,

    /// Derived from the fields above and from the gas.
    pub radius: f64,
    pub shell: ShellMean,
    pub(super) surface: Surface,
    pub(super) bulk: Bulk,

    /// Scratch values, valid within a step.
    pub(super) account: Account,
    /// It has yet to take its first stage.
    pub(super) is_new: bool,
    /// The changes in velocity and spin that contacts made in this stage.
    pub(super) kick: [Vector; 2],
    /// The divergence in its cells.
    pub(super) source: f64,
}

/// The mean gas on a shell around a sphere.
#[derive(Clone, Copy, Default)]
pub struct ShellMean {
    pub velocity: Vector,
    pub temperature: f64,
    pub vapour: f64,
    /// 2 S:S of the strain rate without its trace: the dissipation over the kinematic viscosity.
    pub strain: f64,
}

/// Sums over the stages of a step.
#[derive(Clone, Copy, Default)]
pub(super) struct Account {
    /// What the forcing of the scalars has added to the grid.
    pub given: Amounts,
    /// The volume blown out.
    pub blown: f64,
    /// The impulse from the gas.
    pub impulse: Vector,
}

impl Sphere {
    pub fn new(
        id: f64,
        birth: f64,
        [position, velocity]: [[f64; 3]; 2],
        mass: f64,
        temperature: f64,
    ) -> Self {
        let (position, velocity) = (Vector(position), Vector(velocity));
        Self {
            id,
            birth,
            position,
            velocity,
            mass,
            temperature,
            surface_temperature: temperature,
            ..Self::default()
        }
    }

    /// On the scale of `Case::vapour_enthalpy`.
    pub fn enthalpy(&self) -> f64 {
        self.mass * self.bulk.enthalpy
    }

    pub(super) fn volume(&self) -> f64 {
        4.0 / 3.0 * PI * self.radius.powi(3)
    }

    pub(super) fn area(&self) -> f64 {
        4.0 * PI * self.radius.powi(2)
    }

    /// The moment of inertia per mass.
    pub(super) fn gyration(&self) -> f64 {
        0.4 * self.radius.powi(2)
    }

    /// The persistent values, with their names in a checkpoint.
    pub(super) fn numbers(&mut self) -> [(&'static str, &mut [f64]); 20] {
        [
            ("id", from_mut(&mut self.id)),
            ("birth", from_mut(&mut self.birth)),
            ("steps", from_mut(&mut self.steps)),
            ("position", &mut self.position.0),
            ("velocity", &mut self.velocity.0),
            ("spin", &mut self.spin.0),
            ("mass", from_mut(&mut self.mass)),
            ("temperature", from_mut(&mut self.temperature)),
            ("surface_temperature", from_mut(&mut self.surface_temperature)),
            ("modes", &mut self.modes),
            ("blowing", from_mut(&mut self.blowing)),
            ("projected_blowing", from_mut(&mut self.projected_blowing)),
            ("debt", from_mut(&mut self.debt)),
            ("hidden_mass", from_mut(&mut self.hidden.mass)),
            ("hidden_vapour", from_mut(&mut self.hidden.vapour)),
            ("hidden_enthalpy", from_mut(&mut self.hidden.enthalpy)),
            ("acceleration", &mut self.acceleration.0),
            ("force", &mut self.force.0),
            ("mass_rate", from_mut(&mut self.mass_rate)),
            ("heat_rate", from_mut(&mut self.heat_rate)),
        ]
    }
}
