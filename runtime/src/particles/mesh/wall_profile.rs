//! The gas's velocity within a cell whose wall has a wall function.
//!
//! Linear interpolation to the wall would carry droplets a quarter more slowly than the cell's gas. They see
//! the law of the wall instead, scaled so that its mean over the cell is the cell's velocity.

use spray_compiler::case::{Boundary, Case, KEpsilon};
use spray_compiler::ir::Input;
use spray_compiler::kernel::Function;

use super::{Location, Mesh};
use crate::base::error::Result;
use crate::mesh::grid::Grid;
use crate::physics::state::State;
use crate::physics::wall_function::{KARMAN, SMOOTHNESS, SUBLAYER};

pub struct WallProfile {
    /// The dynamic viscosity μ.
    viscosity: Function<3, 1>,
    /// u_τ/√k = C_μ^¼.
    friction: f64,
    /// Along each axis, the cells that touch a wall on their lower side and on their upper.
    layers: [[Option<usize>; 2]; 3],
}

/// u⁺ at a y⁺.
fn speed(height: f64) -> f64 {
    if height < SUBLAYER { height } else { (SMOOTHNESS * height).ln() / KARMAN }
}

/// The mean of u⁺ up to a y⁺ beyond the sublayer.
fn mean_speed(height: f64) -> f64 {
    let integral = |height: f64| height * (speed(height) - 1.0 / KARMAN);
    (0.5 * SUBLAYER * SUBLAYER + integral(height) - integral(SUBLAYER)) / height
}

impl WallProfile {
    /// `None` where no wall has a wall function.
    pub fn new(case: &Case, grid: &Grid) -> Result<Option<Self>> {
        let layers = grid.domain.axes.each_ref().map(|axis| {
            let is_wall =
                |side: usize| matches!(axis.ends.as_ref().map(|ends| &ends[side]), Some(Boundary::Wall(_)));
            [0, 1].map(|side| is_wall(side).then(|| side * (axis.cells() - 1)))
        });
        let has_walls = layers.as_flattened().iter().any(Option::is_some);
        let (Some(constants), Some(viscosity), true) = (&case.k_epsilon, &case.gas.viscosity, has_walls)
        else {
            return Ok(None);
        };
        let viscosity = Function::compile("viscosity at a wall", Input::STATE, [viscosity.value.clone()])?;
        Ok(Some(Self { viscosity, friction: constants.c_mu.powf(0.25), layers }))
    }

    #[inline]
    pub fn covers(&self, cell: [usize; 3]) -> bool {
        (0..3).any(|axis| self.layers[axis].contains(&Some(cell[axis])))
    }

    /// u_τ/ν, the inverse of the viscous length.
    fn inverse_length(&self, state: &State, cell: [isize; 3]) -> f64 {
        let [viscosity] =
            self.viscosity.at([state.temperature.at(cell), state.vapour.at(cell), state.pressure]);
        let energy = state.extra(KEpsilon::FIELDS[0]).map_or(0.0, |field| field[cell]);
        self.friction * energy.sqrt() / (viscosity * state.specific_volume.at(cell))
    }

    /// Along each axis with a wall function, the wall's side and the weight of its ghost. `cell` is the local index.
    pub(super) fn ghosts(
        &self,
        mesh: &Mesh,
        state: &State,
        location: &Location,
        cell: [isize; 3],
    ) -> [Option<(usize, f64)>; 3] {
        let inverse_length = self.inverse_length(state, cell);
        [0, 1, 2].map(|axis| {
            let span = &mesh.axes[axis].spans[location.cell[axis]];
            let (width, offset) = (1.0 / span.inverse_width, location.coordinates[axis] - span.centre);
            let (side, depth) = match self.layers[axis].map(|layer| layer == Some(location.cell[axis])) {
                [true, true] => (usize::from(offset > 0.0), 0.5 * width),
                [false, false] => return None,
                [_, is_upper] => (usize::from(is_upper), width),
            };
            let distance = (0.5 * width + [offset, -offset][side]).max(0.0);
            let applies = 0.5 * width * inverse_length > SUBLAYER
                && mesh.boundaries.is_wall(2 * axis + side, mesh.position(location.coordinates));
            // u_ghost = 2 u_wall − u_cell.
            applies.then(|| {
                (side, 0.5 - 0.5 * speed(distance * inverse_length) / mean_speed(depth * inverse_length))
            })
        })
    }
}
