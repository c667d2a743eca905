//! The stress that the law of the wall gives on the domain's faces.

use super::ghosts::wall_point;
use super::{BoundaryConditions, Side, points};
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::sample::moved;
use crate::mesh::grid::Grid;
use crate::physics::formulas::GasView;
use crate::physics::state::State;
use crate::physics::wall_function::WallLayer;

impl Side {
    /// The speed of a cell's gas along this wall.
    pub fn slip(&self, view: GasView, cell: [isize; 3]) -> f64 {
        // The ghost is 2 u_wall − u, so u − u_wall = (u − ghost)/2.
        let slip = |along: usize| {
            let velocity = view.state.velocity.components()[along];
            let jump = |face| velocity[face] - velocity[moved(face, self.axis, 2 * self.end as isize - 1)];
            0.25 * (jump(cell) + jump(moved(cell, along, 1)))
        };
        slip((self.axis + 1) % 3).hypot(slip((self.axis + 2) % 3))
    }
}

impl BoundaryConditions {
    /// The roughness of a cell's face on one side, if that is an impermeable wall.
    pub fn roughness(&self, grid: &Grid, side: &Side, cell: [isize; 3]) -> Option<f64> {
        let is_open = |orifice: &super::Orifice| {
            let [i, j] = [0, 1].map(|axis| grid.axes[axis].nearest(cell[axis], false));
            orifice.is_open(grid.shape.offset(i, j))
        };
        let is_beside = cell[side.axis] == side.end as isize * (grid.shape.cells[side.axis] - 1);
        if !is_beside
            || ((side.axis, side.end) == (2, 0) && self.orifice.as_ref().is_some_and(is_open))
            || !grid.is_gas(cell)
        {
            return None;
        }
        side.patches
            .as_ref()
            .map_or(side.roughness, |patches| patches.roughness[wall_point(grid.shape, side.axis, cell)])
    }
}

impl Model {
    /// The layer between a cell and one side, if that is an adjacent wall and the case has a law of the wall.
    pub fn wall_layer(&self, view: GasView, side: &Side, cell: [isize; 3]) -> Option<WallLayer> {
        let (law, roughness) = (self.wall_law?, self.boundaries.roughness(view.grid, side, cell)?);
        let height = 0.5 * view.grid.distance(side.axis, moved(cell, side.axis, side.end as isize));
        let slip = || side.slip(view, cell);
        Some(law.layer(view, cell, [self.molecular.at(view, cell), height, roughness], slip))
    }

    /// Sets the ghosts of the eddy viscosity beyond walls, so that its mean on a wall gives the law's stress.
    pub fn apply_wall_stress(&self, state: &mut State) {
        let grid = &*self.grid;
        for side in self.boundaries.sides.iter().filter(|_| self.wall_law.is_some()) {
            let mut ranges = grid.shape.cells.map(|cells| -1..cells + 1);
            let layer = side.end as isize * (grid.shape.cells[side.axis] - 1);
            ranges[side.axis] = layer..layer + 1;
            for cell in points(ranges) {
                // No property of the gas reads the time.
                let layer = self.wall_layer(self.view(state, 0.0), side, cell);
                if let (Some(layer), Some(field)) = (layer, state.eddy_viscosity.field_mut()) {
                    field[moved(cell, side.axis, 2 * side.end as isize - 1)] =
                        2.0 * layer.eddy_viscosity() - field[cell];
                }
            }
        }
    }
}
