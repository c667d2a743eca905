//! What passes between the gas and the droplets. Neither knows any more of the other.

use crate::base::error::Result;
use crate::immersed::Spheres;
use crate::io::checkpoint::Reader;
use crate::mesh::field::{Array, Centre, Field, GHOSTS, Shape};
use crate::physics::state::State;

/// The droplets wherever the time loop has them meet the gas. `gas` is `None` only where there is no grid. All are
/// collective.
pub trait DispersedPhase {
    /// Injects what is due at t = 0.
    fn begin(&mut self, gas: Option<&mut impl CoupledGas>) -> Result<()>;
    /// Goes on from a checkpoint, after the gas has.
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
    /// Starts a step's sources afresh, at most once before each of the gas's steps.
    fn couple(&mut self) -> Coupling<'_>;
    /// Takes up vapour and heat at once. The sources must be small, for the volume that they add is left to the next
    /// steps. It returns whether they made a closed vessel's pressure jump, which has then changed every temperature.
    fn absorb<'a>(&mut self, sources: impl Iterator<Item = &'a CellSource>) -> Result<bool>;
}

/// What droplets see of the gas, and where they leave what they give it.
pub struct Coupling<'a> {
    pub state: &'a State,
    /// About the least time in which the gas carries or conducts across a cell; 0 if it never does.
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
    /// Of some transported scalars, each with its place among them.
    pub transported: Vec<(usize, Field<Centre>)>,
    /// By plane, from `-GHOSTS`. Planes not marked must hold zeros, and are never read.
    pub marked: Vec<bool>,
    /// No droplet cools or heats the gas beyond these.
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

/// What a cell gains, or the merged cell that it is part of.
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
