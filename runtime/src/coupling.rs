//! The interface between the gas and the droplets. Neither depends on anything else of the other.

use crate::base::error::Result;
use crate::immersed::Spheres;
use crate::io::checkpoint::Reader;
use crate::mesh::field::{Array, Centre, Field, GHOSTS, Shape};
use crate::physics::state::State;

/// The droplets' part in the time loop. `gas` is `None` only where there is no grid. All methods are collective.
pub trait DispersedPhase {
    /// Injects what is due at t = 0.
    fn begin(&mut self, gas: Option<&mut impl CoupledGas>) -> Result<()>;
    /// Restores a checkpoint, after the gas has been restored.
    fn resume(&mut self, checkpoint: &Reader, time: f64, gas: Option<&mut impl CoupledGas>) -> Result<()>;
    /// Moves through the gas as it is at `time`, and leaves the sources for the gas's step.
    fn take_step(&mut self, time: f64, step: f64, gas: Option<&mut impl CoupledGas>) -> Result<()>;
    /// After the gas's step: stiff mist comes to equilibrium with it, and spheres that have shrunk become points.
    fn complete_step(&mut self, gas: &mut impl CoupledGas) -> Result<()>;
}

/// All that a dispersed phase may ask of the gas.
pub trait CoupledGas {
    fn state(&self) -> &State;
    /// `None` unless the case's droplets are resolved.
    fn spheres(&mut self) -> Option<&mut Spheres>;
    /// Zeroes the sources for a step. It is called at most once before each of the gas's steps.
    fn couple(&mut self) -> Coupling<'_>;
    /// Adds vapour and heat instantly. The sources must be small, since their expansion is left to the next
    /// steps. Returns whether they made a closed vessel's pressure jump, which changes every temperature.
    fn absorb<'a>(&mut self, sources: impl Iterator<Item = &'a CellSource>) -> Result<bool>;
}

/// The gas's state and source terms, for the droplets.
pub struct Coupling<'a> {
    pub state: &'a State,
    /// About the shortest convective or diffusive time of a cell; 0 if the gas has neither.
    pub crossing_time: f64,
    /// Zeroed. `None` unless the coupling is two-way.
    pub sources: Option<&'a mut Sources>,
    pub spheres: Option<&'a mut Spheres>,
}

/// Rates per volume at cell centres, constant over the step.
///
/// Droplets fill and mark the slab's own cells; the gas fills the ghosts.
pub struct Sources {
    /// kg/(m³ s) of vapour.
    pub mass: Field<Centre>,
    /// W/m³, in the enthalpy of `Case::vapour_enthalpy`.
    pub enthalpy: Field<Centre>,
    /// N/m³ along the grid's axes, the momentum that the vapour brings included.
    pub momentum: [Field<Centre>; 3],
    /// The sources of some transported scalars, each with the scalar's index.
    pub transported: Vec<(usize, Field<Centre>)>,
    /// By plane, from `-GHOSTS`. Planes not marked must hold zeros, and are never read.
    pub marked: Vec<bool>,
    /// The bounds of the temperatures to which droplets can cool or heat the gas.
    pub temperatures: [f64; 2],
}

impl Sources {
    pub fn new(shape: Shape) -> Result<Self> {
        let field = || Field::zeroed(shape);
        Ok(Self {
            mass: field()?,
            enthalpy: field()?,
            momentum: [field()?, field()?, field()?],
            transported: Vec::new(),
            marked: vec![false; (shape.cells[2] + 2 * GHOSTS) as usize],
            temperatures: [0.0, f64::INFINITY],
        })
    }

    pub fn of_transported(&self, place: usize) -> Option<&Array> {
        self.transported.iter().find(|source| source.0 == place).map(|source| &*source.1)
    }

    pub fn is_marked(&self, k: isize) -> bool {
        self.marked[(k + GHOSTS) as usize]
    }

    pub fn mark(&mut self, k: isize) {
        self.marked[(k + GHOSTS) as usize] = true;
    }
}

/// An instant source in a cell, or in the merged cell that it is part of.
#[derive(Clone, Copy, Debug)]
pub struct CellSource {
    pub cell: [isize; 3],
    /// kg of vapour.
    pub mass: f64,
    /// J, the vapour's included.
    pub enthalpy: f64,
    /// J/kg of the dry gas there, which the vapour displaces from an incompressible gas.
    pub dry_enthalpy: f64,
}
