//! What passes between the gas and the droplets. Neither knows any more of the other.

use crate::base::error::Result;
use crate::immersed::Spheres;
use crate::mesh::field::{Array, Centre, Field, GHOSTS, Shape};
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// What droplets see of the gas, and where they leave what they give it.
pub struct Coupling<'a> {
    pub grid: &'a Grid,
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
