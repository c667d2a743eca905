//! Walls as lists of cell faces, and their heat and vapour transfer as cell sources.

use spray_compiler::case::{Case, Formula, Wall};

use super::patches::velocity_at;
use super::surface::Surface;
use super::walls::{Inside, stefan_flow};
use crate::base::error::Result;
use crate::flow::low_mach::bounds::{EMPTY, Ranges};
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::sample::moved;
use crate::flow::low_mach::wall_law::WallCell;
use crate::mesh::grid::{Grid, Place};
use crate::physics::budget::Amounts;
use crate::physics::formulas::{Fault, GasView, ValidRange};
use crate::physics::properties::GasProperties;
use crate::physics::wall_function::WallLayer;

/// The wall gradient from the two nearest points along an axis: ((wall − first) + blend × (first − second))/length. The
/// blend keeps a point very near the wall from shortening the time step.
#[derive(Clone, Copy)]
pub struct WallDifference {
    pub axis: usize,
    /// +1 if the wall lies in the axis's positive direction, else −1.
    pub way: isize,
    pub blend: f64,
    pub length: f64,
}

/// A face of a gas cell, or a part of one, that is a wall.
pub struct WallFace {
    pub beside: WallCell,
    pub difference: WallDifference,
    pub area: f64,
}

/// Some points of one wall, in the order of their planes.
pub struct WallPoints<T> {
    points: Vec<T>,
    /// The index of each plane's first point.
    starts: Vec<usize>,
    roughness: f64,
    /// Along the grid's axes.
    velocity: Option<[Surface; 3]>,
    /// The temperature, the vapour, the heat flux, and the vapour's enthalpy at that temperature.
    state: [Option<Surface>; 4],
}

/// The temperature, the vapour, and the vapour's enthalpy at that temperature.
pub fn wall_state(case: &Case, wall: &Wall) -> [Option<(Formula, ValidRange)>; 3] {
    let enthalpy =
        wall.temperature.as_ref().filter(|_| wall.vapour.is_some() && case.physics.vapour).map(|it| {
            Formula {
                value: GasProperties::new(case, &it.value, &1.0.into()).vapour_enthalpy(),
                origin: it.origin.clone(),
            }
        });
    [
        (wall.temperature.clone(), ValidRange::Positive),
        (wall.vapour.clone(), ValidRange::Fraction),
        (enthalpy, ValidRange::Finite),
    ]
    .map(|(formula, valid_range)| Some((formula?, valid_range)))
}

impl<T> WallPoints<T> {
    /// Each point comes with its plane, and its place on the wall.
    pub fn new(
        grid: &Grid,
        wall: &Wall,
        points: Vec<(isize, Place, T)>,
        thermal: Option<&Case>,
    ) -> Result<Self> {
        let places: Vec<_> = points.iter().map(|point| point.1).collect();
        let [temperature, vapour, enthalpy] =
            thermal.map_or([None, None, None], |case| wall_state(case, wall));
        let flux = thermal.and(wall.heat_flux.clone()).map(|formula| (formula, ValidRange::Finite));
        let [temperature, vapour, flux, enthalpy] = [temperature, vapour, flux, enthalpy].map(|it| {
            it.map(|(formula, valid_range)| Surface::new(formula, valid_range, &places)).transpose()
        });
        Ok(Self {
            starts: (0..=grid.shape.cells[2] + 1)
                .map(|k| points.partition_point(|point| point.0 < k))
                .collect(),
            points: points.into_iter().map(|point| point.2).collect(),
            roughness: wall.roughness,
            velocity: wall
                .velocity
                .as_ref()
                .map(|velocity| velocity_at(grid, velocity, &places))
                .transpose()?,
            state: [temperature?, vapour?, flux?, enthalpy?],
        })
    }

    pub fn update(&mut self, time: f64, pressure: f64, fault: &mut Fault) {
        let surfaces = self.velocity.iter_mut().flatten().chain(self.state.iter_mut().flatten());
        surfaces.for_each(|surface| surface.update(time, pressure, fault));
    }

    /// The points in plane k, each with its index. A ghost plane has none.
    #[inline]
    pub fn in_plane(&self, k: isize) -> impl Iterator<Item = (usize, &T)> {
        let range = usize::try_from(k).map_or(0..0, |k| self.starts[k]..self.starts[k + 1]);
        range.clone().zip(&self.points[range])
    }

    #[inline]
    pub fn velocity(&self, index: usize) -> [f64; 3] {
        self.velocity.as_ref().map_or([0.0; 3], |surfaces| surfaces.each_ref().map(|it| it.values[index]))
    }

    /// `None` if the case has no law of the wall.
    pub fn layer(&self, model: &Model, view: GasView, index: usize, beside: &WallCell) -> Option<WallLayer> {
        let (law, slip) = (model.wall_law?, || beside.slip(view, self.velocity(index)));
        let molecular = model.molecular.at(view, beside.cell);
        Some(law.layer(view, beside.cell, [molecular, beside.height, self.roughness], slip))
    }
}

impl WallPoints<WallFace> {
    pub fn is_thermal(&self) -> bool {
        self.state.iter().any(Option::is_some)
    }

    /// The ranges of the wall's T and Y.
    pub fn supplied(&self) -> Ranges {
        [0, 1].map(|index| self.state[index].as_ref().map_or(EMPTY, |surface| surface.range))
    }

    pub fn heat_flux(&self) -> [f64; 2] {
        self.state[2].as_ref().map_or(EMPTY, |surface| surface.range)
    }

    /// Visits each face of plane k with its cell, the heat conducted into the gas, and the total transfer. `enthalpy`
    /// is h_v in the cells.
    pub fn transfer(
        &self,
        (model, view): (&Model, GasView),
        k: isize,
        (inside, enthalpy): (Inside, &[f64]),
        mut visit: impl FnMut([isize; 3], f64, Amounts),
    ) {
        let (shape, state, medium) = (view.grid.shape, view.state, inside.medium);
        // Other threads may be writing planes that are further off.
        let at = |scalar: &crate::physics::state::Scalar, [i, j, k]: [isize; 3]| {
            scalar.field().map_or_else(|| scalar.at([i, j, k]), |field| field.plane(k)[shape.offset(i, j)])
        };
        for (index, WallFace { beside, difference, area }) in self.in_plane(k).filter(|_| self.is_thermal()) {
            let (cell, &WallDifference { axis, way, blend, length }) = (beside.cell, difference);
            let [temperature, vapour, flux, own_enthalpy] =
                self.state.each_ref().map(|it| Some(it.as_ref()?.values[index]));
            let (position, density) =
                (shape.offset(cell[0], cell[1]), 1.0 / at(&state.specific_volume, cell));
            // The gas's value, interpolated to `length` from the wall.
            let gas =
                |scalar| at(scalar, cell) - blend * (at(scalar, cell) - at(scalar, moved(cell, axis, -way)));
            let layer = self.layer(model, view, index, beside);
            // `whole` = `capacity` × (molecular + turbulent diffusivity).
            let coefficient = |whole: f64, capacity: f64, eddy_share: f64| {
                let own = (whole / capacity - at(&state.eddy_viscosity, cell) * eddy_share).max(0.0);
                capacity * layer.as_ref().map_or(own, |layer| layer.diffusivity(own)) / length
            };
            let [prandtl, schmidt] = model.boundaries.eddy_shares;
            let conductance =
                coefficient(medium.conductivity[position], density * inside.heat_capacity[position], prandtl);
            let held = temperature.map(|wall| conductance * (wall - gas(&state.temperature)));
            // The staircase of faces on a slanted wall has more area than the wall.
            let conducted = held.or(flux.map(|flux| flux * beside.normal[axis].abs())).unwrap_or(0.0);
            let mut given = Amounts { enthalpy: conducted, ..Amounts::default() };
            if let Some((wall, [_, diffusivity, difference])) = vapour.zip(medium.vapour) {
                let (permeance, fraction) =
                    (coefficient(diffusivity[position], density, schmidt), gas(&state.vapour));
                given += match model.physics.variable_density {
                    true => {
                        stefan_flow(permeance, [wall, fraction], enthalpy[position], held.zip(own_enthalpy))
                    }
                    false => {
                        Amounts::from([0.0, 1.0, difference[position]]) * (permeance * (wall - fraction))
                    }
                };
            }
            visit(cell, conducted * area, given * *area);
        }
    }
}
