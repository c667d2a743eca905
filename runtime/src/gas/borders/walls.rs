//! Heat and vapour from walls that hold a temperature or a vapour fraction.

use spray_compiler::ir::GasField;

use super::Borders;
use super::ghosts::wall_line;
use crate::field::GHOSTS;
use crate::gas::Amounts;
use crate::gas::terms::diffusion::{Fluxes, Medium};
use crate::grid::Grid;

impl Borders {
    /// Whether there is such a wall.
    pub fn conducts(&self) -> bool {
        self.sides.iter().any(|side| side.temperature.is_some() || side.vapour.is_some())
    }

    /// The value at which a wall holds a field on a face, and the share of the face that is wall.
    pub fn held(
        &self,
        grid: &Grid,
        field: GasField,
        [axis, end]: [usize; 2],
        [i, j, k]: [isize; 3],
    ) -> Option<(f64, f64)> {
        let side = self.sides.iter().find(|side| (side.axis, side.end) == (axis, end))?;
        let wall = match field {
            GasField::Temperature => side.temperature.as_ref(),
            GasField::Vapour => side.vapour.as_ref(),
            _ => None,
        }?;
        let (position, line) = (grid.shape.offset(i, j), (k + GHOSTS) as usize * wall_line(grid.shape, axis));
        let point = [line + (j + GHOSTS) as usize, line + (i + GHOSTS) as usize, position][axis];
        let orifice = self.orifice.as_ref().filter(|_| (axis, end) == (2, 0));
        Some((wall.values[point], 1.0 - orifice.map_or(0.0, |orifice| orifice.cover[position])))
    }

    /// Sets the diffusive fluxes on the faces of plane k across an axis that are such walls, from the plane of
    /// the cells inside. Returns what enters.
    pub fn diffuse(&self, grid: &Grid, axis: usize, k: isize, inside: Medium, fluxes: Fluxes) -> Amounts {
        let (shape, mut given) = (grid.shape, Amounts::default());
        for side in self.sides.iter().filter(|side| side.axis == axis) {
            let moisture = side.vapour.as_ref().zip(inside.vapour);
            if side.temperature.is_none() && moisture.is_none() {
                continue;
            }
            let orifice = self.orifice.as_ref().filter(|_| (axis, side.end) == (2, 0));
            for (face @ [i, j, _], cell) in side.faces(grid, k) {
                let (position, cell) = (shape.offset(i, j), shape.offset(cell[0], cell[1]));
                let line = (k + GHOSTS) as usize * wall_line(shape, axis);
                let point = [line + (j + GHOSTS) as usize, line + (i + GHOSTS) as usize, position][axis];
                let solid = 1.0 - orifice.map_or(0.0, |orifice| orifice.cover[position]);
                let flux = |coefficient: f64, rise: f64| {
                    side.outward() * 2.0 * coefficient * (solid * rise) / grid.distance(axis, face)
                };
                fluxes.enthalpy[position] = side.temperature.as_ref().map_or(0.0, |wall| {
                    flux(inside.conductivity[cell], wall.values[point] - inside.temperature[cell])
                });
                if let Some((wall, [fraction, diffusivity, enthalpy])) = moisture {
                    fluxes.vapour[position] = flux(diffusivity[cell], wall.values[point] - fraction[cell]);
                    fluxes.enthalpy[position] += enthalpy[cell] * fluxes.vapour[position];
                }
            }
            given.enthalpy -= side.inflow(grid, k, fluxes.enthalpy);
            given.vapour -= moisture.map_or(0.0, |_| side.inflow(grid, k, fluxes.vapour));
        }
        given
    }
}
