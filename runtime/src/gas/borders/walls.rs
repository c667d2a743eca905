//! Heat and vapour from walls that hold a temperature or a vapour fraction.

use spray_compiler::ir::GasField;

use super::ghosts::wall_line;
use super::{Borders, Side};
use crate::field::GHOSTS;
use crate::gas::terms::diffusion::{Fluxes, Medium};
use crate::gas::{Amounts, Scalar, State};
use crate::grid::Grid;

/// Stefan flow is infinite where the wall or the gas holds no dry gas, so each counts as holding this share at least.
const LEAST_DRY_GAS: f64 = 1e-6;

/// The plane of the cells beside some walls.
#[derive(Clone, Copy)]
pub struct Inside<'a> {
    pub medium: Medium<'a>,
    pub heat_capacity: &'a [f64],
    pub state: &'a State,
}

/// A face of a wall.
struct Contact {
    face: [isize; 3],
    /// The positions within a plane of the face and of its cell, and the face's among the wall's values.
    position: usize,
    cell: usize,
    point: usize,
    /// k and ρD on the face, times its solid share, over its distance from the cell's centre.
    conductance: f64,
    permeance: f64,
}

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

    /// By how much a cell's ρν_t exceeds that on its wall, where eddies vanish unless a law of the wall stands for them.
    fn eddies_beyond_wall(&self, grid: &Grid, side: &Side, state: &State, mut cell: [isize; 3]) -> f64 {
        let at = |scalar: &Scalar, [i, j, k]: [isize; 3]| match scalar {
            Scalar::Uniform(value) => *value,
            Scalar::Varying(field) => field.plane(k)[grid.shape.offset(i, j)],
        };
        let (own, volume) = (at(&state.eddy_viscosity, cell), at(&state.specific_volume, cell));
        cell[side.axis] += side.outward() as isize;
        (if self.has_wall_law { 0.5 * (own - at(&state.eddy_viscosity, cell)) } else { own }) / volume
    }

    /// Of the faces that are kept in plane k.
    fn contacts(&self, grid: &Grid, side: &Side, k: isize, inside: Inside) -> impl Iterator<Item = Contact> {
        let (shape, axis, Inside { medium, heat_capacity, state }) = (grid.shape, side.axis, inside);
        let orifice = self.orifice.as_ref().filter(move |_| (axis, side.end) == (2, 0));
        side.faces(grid, k).map(move |(face @ [i, j, _], cell)| {
            let eddies = self.eddies_beyond_wall(grid, side, state, cell);
            let (position, cell) = (shape.offset(i, j), shape.offset(cell[0], cell[1]));
            let line = (k + GHOSTS) as usize * wall_line(shape, axis);
            let point = [line + (j + GHOSTS) as usize, line + (i + GHOSTS) as usize, position][axis];
            let solid = 1.0 - orifice.map_or(0.0, |orifice| orifice.cover[position]);
            let nearness = 2.0 * solid / grid.distance(axis, face);
            let conductivity = medium.conductivity[cell] - eddies * heat_capacity[cell] * self.eddy_shares[0];
            let diffusivity =
                medium.vapour.map_or(0.0, |[_, own, _]| own[cell] - eddies * self.eddy_shares[1]);
            // Where the gas's own is 0, round-off could leave less.
            let [conductance, permeance] = [conductivity, diffusivity].map(|it| it.max(0.0) * nearness);
            Contact { face, position, cell, point, conductance, permeance }
        })
    }

    /// Sets the diffusive fluxes on the faces of plane k across an axis that are such walls, from the plane of
    /// the cells inside. Returns what enters.
    pub fn diffuse(&self, grid: &Grid, axis: usize, k: isize, inside: Inside, fluxes: Fluxes) -> Amounts {
        let mut given = Amounts::default();
        for side in self.sides.iter().filter(|side| side.axis == axis) {
            let moisture = side.vapour.as_ref().zip(inside.medium.vapour).filter(|_| !self.has_stefan_flow);
            if side.temperature.is_none() && moisture.is_none() {
                continue;
            }
            for Contact { position, cell, point, conductance, permeance, .. } in
                self.contacts(grid, side, k, inside)
            {
                let flux = |coefficient: f64, rise: f64| side.outward() * coefficient * rise;
                fluxes.enthalpy[position] = side.temperature.as_ref().map_or(0.0, |wall| {
                    flux(conductance, wall.values[point] - inside.medium.temperature[cell])
                });
                if let Some((wall, [fraction, _, enthalpy])) = moisture {
                    fluxes.vapour[position] = flux(permeance, wall.values[point] - fraction[cell]);
                    fluxes.enthalpy[position] += enthalpy[cell] * fluxes.vapour[position];
                }
            }
            given.enthalpy -= side.inflow(grid, k, fluxes.enthalpy);
            given.vapour -= moisture.map_or(0.0, |_| side.inflow(grid, k, fluxes.vapour));
        }
        given
    }

    /// Adds the Stefan flow of wet walls to the sources per volume in plane k, and returns what enters. No dry gas
    /// crosses a wall, and the half cell beside it is a steady film. `enthalpy` is the vapour's in the cells.
    pub fn evaporate(
        &self,
        grid: &Grid,
        k: isize,
        inside: Inside,
        enthalpy: &[f64],
        sources: Fluxes,
    ) -> Amounts {
        let (mut given, Some([fraction, ..])) = (Amounts::default(), inside.medium.vapour) else {
            return Amounts::default();
        };
        let dry = |vapour: f64| (1.0 - vapour).max(LEAST_DRY_GAS);
        for (side, wall) in self.sides.iter().filter_map(|side| Some((side, side.vapour.as_ref()?))) {
            let plane = if side.axis == 2 { k + side.end as isize } else { k };
            for Contact { mut face, cell, point, conductance, permeance, .. } in
                self.contacts(grid, side, plane, inside)
            {
                let mass = permeance * (dry(fraction[cell]) / dry(wall.values[point])).ln();
                let mut heat = mass * enthalpy[cell];
                if let (Some(temperature), Some(own)) = (&side.temperature, &side.vapour_enthalpy) {
                    // The flow bends the film's profile, and multiplies what `diffuse` conducts by Pe/(1 − e^−Pe).
                    let rise = temperature.values[point] - inside.medium.temperature[cell];
                    let conducted = conductance * rise;
                    let carried = mass * (own.values[point] - enthalpy[cell]);
                    if carried != 0.0 {
                        heat -= carried / (-carried / conducted).exp_m1() + conducted;
                    }
                }
                let area = grid.area(side.axis, face);
                face[side.axis] -= side.end as isize;
                let share = area / grid.volume(face);
                sources.vapour[cell] += mass * share;
                sources.enthalpy[cell] += heat * share;
                given += Amounts { mass, vapour: mass, enthalpy: heat } * area;
            }
        }
        given
    }
}
