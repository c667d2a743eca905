//! Heat and vapour transfer from walls with a prescribed temperature or vapour fraction.

use spray_compiler::case::Case;
use spray_compiler::ir::GasField;

use super::ghosts::wall_point;
use super::patches::samples_in;
use super::transfer::{WallDifference, WallFace, WallPoints};
use super::{BoundaryConditions, Side};
use crate::base::error::Result;
use crate::flow::low_mach::terms::diffusion::{Fluxes, Medium};
use crate::flow::low_mach::wall_law::WallCell;
use crate::mesh::grid::Grid;
use crate::physics::budget::Amounts;
use crate::physics::state::{Scalar, State};

/// The lower limit on 1 − Y at the wall and in the gas. The Stefan flow is infinite at Y = 1.
const LEAST_DRY_GAS: f64 = 1e-6;

/// The gas in the plane of cells beside some walls.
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
    /// k and ρD on the face, times its solid fraction, over its distance from the cell's centre.
    conductance: f64,
    permeance: f64,
}

/// A wet wall's fluxes besides conduction, for a steady film that no dry gas crosses: ṁ = ρD/δ ln((1 − Y)/(1 − Y_w)).
/// `enthalpy` is h_v in the cell. `heated` is the conducted flux and h_v at a wall with a temperature.
pub fn stefan_flow(
    permeance: f64,
    [wall, gas]: [f64; 2],
    enthalpy: f64,
    heated: Option<(f64, f64)>,
) -> Amounts {
    let dry = |vapour: f64| (1.0 - vapour).max(LEAST_DRY_GAS);
    let mass = permeance * (dry(gas) / dry(wall)).ln();
    let mut heat = mass * enthalpy;
    if let Some((conducted, own)) = heated {
        // Blowing multiplies the conducted heat by Pe/(1 − e^−Pe).
        let convected = mass * (own - enthalpy);
        if convected != 0.0 {
            heat -= convected / (-convected / conducted).exp_m1() + conducted;
        }
    }
    Amounts { mass, vapour: mass, enthalpy: heat }
}

impl BoundaryConditions {
    /// This slab's walls and patches that transfer heat and vapour as cell sources.
    pub(super) fn list_walls(&self, case: &Case, grid: &Grid) -> Result<Vec<WallPoints<WallFace>>> {
        let mut lists = Vec::new();
        for (border, wall) in
            grid.domain.walls().filter(|(_, wall)| wall.imposed().scalars().iter().any(Option::is_some))
        {
            let is_its = |side: &&Side| 2 * side.axis + side.end == border.face && side.is_listed;
            let Some(side) = self.sides.iter().find(is_its).filter(|_| case.physics.enthalpy) else {
                continue;
            };
            let (axis, mut points) = (side.axis, Vec::new());
            let faces = (0..=grid.shape.cells[2]).flat_map(|k| side.faces(grid, k));
            for (face, cell) in faces.filter(|(_, cell)| grid.is_gas(*cell)) {
                let (height, normal) =
                    (0.5 * grid.distance(axis, face), [0, 1, 2].map(|other| f64::from(other == axis)));
                let difference =
                    WallDifference { axis, way: side.outward() as isize, blend: 0.0, length: height };
                let mut add = |place, area| {
                    points.push((
                        cell[2],
                        place,
                        WallFace { beside: WallCell { cell, height, normal }, difference, area },
                    ))
                };
                match border.patch.map(|index| samples_in(grid, &grid.domain.patches[index], cell)) {
                    Some(samples) => {
                        samples.iter().for_each(|sample| add(grid.place_at(sample.coordinates), sample.area))
                    }
                    None => match self.wall_share(grid, side, face) {
                        ..=1e-9 => {}
                        share => add(
                            grid.place(face, normal.map(|part| part > 0.0)),
                            share * grid.area(axis, face),
                        ),
                    },
                }
            }
            lists.push(WallPoints::new(grid, wall, points, Some(case))?);
        }
        Ok(lists)
    }

    /// The fraction of a face that neither the orifice nor a patch covers.
    fn wall_share(&self, grid: &Grid, side: &Side, face @ [i, j, _]: [isize; 3]) -> f64 {
        let orifice = self.orifice.as_ref().filter(|_| (side.axis, side.end) == (2, 0));
        side.patches.as_ref().map_or(1.0, |patches| patches.rest[wall_point(grid.shape, side.axis, face)])
            - orifice.map_or(0.0, |orifice| orifice.cover[grid.shape.offset(i, j)])
    }

    /// The walls that transfer heat and vapour as face fluxes.
    fn flux_walls(&self) -> impl Iterator<Item = &Side> {
        self.sides
            .iter()
            .filter(|side| !side.is_listed && (side.temperature.is_some() || side.vapour.is_some()))
    }

    pub fn conducts(&self) -> bool {
        self.flux_walls().next().is_some()
    }

    /// A field's Dirichlet value on a wall's face, and the fraction of the face that is wall.
    pub fn held(
        &self,
        grid: &Grid,
        field: GasField,
        [axis, end]: [usize; 2],
        face: [isize; 3],
    ) -> Option<(f64, f64)> {
        let side = self.sides.iter().find(|side| (side.axis, side.end) == (axis, end))?;
        let wall = match field {
            GasField::Temperature => side.temperature.as_ref(),
            GasField::Vapour => side.vapour.as_ref(),
            _ => None,
        }?;
        Some((wall.values[wall_point(grid.shape, axis, face)], self.wall_share(grid, side, face)))
    }

    /// The wall's faces that are stored in plane k.
    fn contacts(&self, grid: &Grid, side: &Side, k: isize, inside: Inside) -> impl Iterator<Item = Contact> {
        let (shape, axis, Inside { medium, heat_capacity, state }) = (grid.shape, side.axis, inside);
        let at = move |scalar: &Scalar, k: isize, cell: usize| match scalar {
            Scalar::Uniform(value) => *value,
            Scalar::Varying(field) => field.plane(k)[cell],
        };
        side.faces(grid, k).map(move |(face @ [i, j, _], inner)| {
            let (position, cell) = (shape.offset(i, j), shape.offset(inner[0], inner[1]));
            // ν_t = 0 on the wall, so its part is subtracted.
            let mu_t = at(&state.eddy_viscosity, inner[2], cell) / at(&state.specific_volume, inner[2], cell);
            let (point, inverse_distance) = (
                wall_point(shape, axis, face),
                2.0 * self.wall_share(grid, side, face) / grid.distance(axis, face),
            );
            let conductivity = medium.conductivity[cell] - mu_t * heat_capacity[cell] * self.eddy_shares[0];
            let diffusivity = medium.vapour.map_or(0.0, |[_, own, _]| own[cell] - mu_t * self.eddy_shares[1]);
            // Where the molecular coefficient is 0, round-off could make these negative.
            let [conductance, permeance] =
                [conductivity, diffusivity].map(|it| it.max(0.0) * inverse_distance);
            Contact { face, position, cell, point, conductance, permeance }
        })
    }

    /// Sets the diffusive fluxes on the `flux_walls` across an axis in plane k, from the cells inside. Returns the
    /// inflow.
    pub fn diffuse(&self, grid: &Grid, axis: usize, k: isize, inside: Inside, fluxes: Fluxes) -> Amounts {
        let mut given = Amounts::default();
        for side in self.flux_walls().filter(|side| side.axis == axis) {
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

    /// Adds the Stefan flow of wet walls to the sources per volume in plane k, and returns the inflow. `enthalpy` is
    /// h_v in the cells.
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
        for (side, wall) in self.flux_walls().filter_map(|side| Some((side, side.vapour.as_ref()?))) {
            let plane = if side.axis == 2 { k + side.end as isize } else { k };
            for Contact { mut face, cell, point, conductance, permeance, .. } in
                self.contacts(grid, side, plane, inside)
            {
                let heated =
                    side.temperature.as_ref().zip(side.vapour_enthalpy.as_ref()).map(|(temperature, own)| {
                        (
                            conductance * (temperature.values[point] - inside.medium.temperature[cell]),
                            own.values[point],
                        )
                    });
                let flow =
                    stefan_flow(permeance, [wall.values[point], fraction[cell]], enthalpy[cell], heated);
                let area = grid.area(side.axis, face);
                face[side.axis] -= side.end as isize;
                let share = area / grid.volume(face);
                sources.vapour[cell] += flow.mass * share;
                sources.enthalpy[cell] += flow.enthalpy * share;
                given += flow * area;
            }
        }
        given
    }
}
