//! What surrounds, starts, feeds and drives the gas.

use super::{Formula, Origin, VectorFormula};
use crate::ir::Input;

#[derive(Clone, Debug, PartialEq)]
pub struct Ambient {
    pub pressure: f64,
    pub temperature: f64,
    /// Mass fraction.
    pub vapour: f64,
    /// The parts of `vapour` that are each of `Mixtures::species`. So it is in each state below.
    pub species: Vec<f64>,
    pub velocity: [f64; 3],
    pub gravity: [f64; 3],
}

/// Formulas of place.
#[derive(Clone, Debug)]
pub struct Initial {
    pub velocity: VectorFormula,
    pub temperature: Formula,
    pub vapour: Formula,
    pub species: Vec<Formula>,
}

/// Gas that enters through an orifice centred on x = y = 0 in the `z_min` face.
#[derive(Clone, Debug)]
pub struct Inflow {
    /// In a cylinder, one of the radial faces is exactly this.
    pub radius: f64,
    /// A constant for a pipe; for a profile, a formula of place and time.
    pub temperature: Formula,
    /// Mass fraction: a constant for a pipe; for a profile, a formula of place and time.
    pub vapour: Formula,
    pub species: Vec<Formula>,
    pub kind: InflowKind,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum InflowKind {
    /// Only in a cylinder.
    Pipe(Pipe),
    /// The velocity, a formula of place and time.
    Profile(VectorFormula),
}

/// Gas that enters through all of the `z_min` face but the orifice. To the domain that face is a wall.
/// The formulas are of place and time.
#[derive(Clone, Debug)]
pub struct Coflow {
    pub velocity: VectorFormula,
    pub temperature: Formula,
    pub vapour: Formula,
    pub species: Vec<Formula>,
}

/// The precursor pipe of `inflow pipe` and `inflow swirl`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pipe {
    pub bulk_velocity: f64,
    /// Wall speed over bulk speed.
    pub swirl_number: f64,
    /// The period; 8 radii by default.
    pub length: f64,
    /// Cells along the pipe, or `None` for the solver's choice.
    pub cells: Option<usize>,
    /// How long the pipe runs before the jet starts, or `None` for the solver's choice.
    pub spin_up: Option<f64>,
}

/// The formulas are per volume, and may use place, time and the gas's fields (not their gradients,
/// the dynamic pressure or the dissipation).
#[derive(Clone, Debug, Default)]
pub struct Forcing {
    /// Held along the periodic axes; the checker refuses a component along any other.
    pub bulk_velocity: Option<[f64; 3]>,
    /// W/kg, above 0. The domain is then a periodic box of even cells.
    pub stirring: Option<f64>,
    pub force: Option<VectorFormula>,
    pub heat: Option<Formula>,
    /// Arrives at the local gas's temperature and velocity.
    pub vapour: Option<Formula>,
}

/// Which equations the gas needs. What is not transported keeps its ambient value everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Physics {
    /// Something can move the temperature or the vapour from its ambient value, or gas enters a
    /// closed domain, so that enthalpy is transported.
    pub enthalpy: bool,
    /// Something can move the vapour from its ambient value, or enthalpy is transported in a gas
    /// that holds vapour. It implies `enthalpy`.
    pub vapour: bool,
    /// `enthalpy`, in a gas that was not given a density.
    pub variable_density: bool,
    /// Some diagnostic reads `gas.p_dynamic`, or the domain has vents.
    pub dynamic_pressure: bool,
}

/// Above this the low-Mach equations are a poor model.
pub const MACH_LIMIT: f64 = 0.3;

/// In an eddy viscosity: the cube root of the cell's volume.
pub const CELL_SIZE: Input = Input::Named("cell.size");

/// A model of turbulence.
#[derive(Clone, Debug)]
pub struct Turbulence {
    /// The kinematic eddy viscosity: a formula of the velocity gradient and `CELL_SIZE`, or of k and ε.
    pub viscosity: Formula,
    /// The eddy viscosity over the eddy diffusivity of heat.
    pub prandtl: f64,
    /// The eddy viscosity over the eddy diffusivity of vapour.
    pub schmidt: f64,
    /// The law of the wall gives the walls' stress and transfer. It always does with k-ε.
    pub has_wall_law: bool,
}

/// Along each axis. A grid with fewer is not taken to hold turbulence, so its resolution is not judged.
pub const FEWEST_TURBULENT_CELLS: usize = 12;
