//! The constants of a case's gas, which the sweeps only read.

use std::sync::Arc;

use spray_compiler::case::{Boundary, Case, Formula, Physics};
use spray_compiler::ir::Expression;

use super::axis::{AxisConvection, Filter, Sectors, chord_over_arc};
use super::boundaries::{BoundaryConditions, Rules, WallFace, WallPoints};
use super::bounds::{Ranges, widen};
use super::eddy_viscosity::EddyViscosityModel;
use super::metrics::Metrics;
use super::solids::Solids;
use super::wall_law::{Molecular, WallLaw};
use crate::base::error::Result;
use crate::mesh::field::{Buffer, FaceVector};
use crate::mesh::grid::Grid;
use crate::physics::formulas::{Formulas, GasView, ValidRange, local_components};
use crate::physics::properties::{GasProperties, Thermal};
use crate::physics::state::State;

pub struct Model {
    pub grid: Arc<Grid>,
    pub metrics: Metrics,
    pub boundaries: BoundaryConditions,
    pub solids: Option<Solids>,
    pub wall_law: Option<WallLaw>,
    pub molecular: Molecular,
    /// Some wall, in any slab, has a condition on heat or vapour.
    pub has_thermal_walls: bool,
    /// Solids seal off a region of a variable-density gas.
    pub has_sealed_regions: bool,
    /// Some wall of this slab transfers heat or vapour as cell sources.
    has_wall_sources: bool,
    pub physics: Physics,
    pub filter: Option<Filter>,
    pub axis_convection: Option<AxisConvection>,
    pub sectors: Sectors,
    pub viscosity: Viscosity,
    pub eddy_model: Option<EddyViscosityModel>,
    pub thermal: Option<Thermal>,
    pub force: Option<Formulas<3>>,
    /// The heat and the vapour of `forcing`.
    pub heating: Option<Formulas<2>>,
    /// By component, as lines.
    pub gravity: [Buffer; 3],
    pub ambient_density: f64,
    /// R_g and R_v.
    pub gas_constants: (f64, f64),
    /// The bulk velocity, along the axes where it is imposed.
    pub bulk_velocity: [Option<f64>; 3],
    /// The ghost rules of `State::scalars`, without the patches.
    face_rules: [Rules<'static>; 4],
    pub pressure_rules: Rules<'static>,
    pub balance: Balance,
    pub vent: Option<Vent>,
    /// `Some` if the case is simple enough for `Laplacian` while it has no point droplets.
    pub plain: Option<Plain>,
}

#[derive(Clone, Copy)]
pub struct Plain {
    pub acceleration: [f64; 3],
    /// The molecular kinematic viscosity ν.
    pub viscosity: f64,
}

pub enum Viscosity {
    Constant(f64),
    Varying(Box<Formulas<1>>),
}

/// How the compatibility condition ∮u·n dA = ∫∇·u dV is met.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Balance {
    /// By an open face, or because nothing flows in or expands.
    Unneeded,
    /// A uniform speed is added to the outflow faces.
    Outflow,
    /// The thermodynamic pressure changes.
    Pressure,
}

/// How the volume of resolved droplets' vapour leaves a closed box of incompressible gas.
#[derive(Clone, Copy, PartialEq)]
pub enum Vent {
    /// At one normal speed through all the faces.
    Faces { area: f64 },
    /// As a uniform sink, in a fully periodic box.
    Everywhere,
}

impl Vent {
    fn new(grid: &Grid) -> Self {
        let bounded = grid.axes.iter().filter(|axis| !axis.is_periodic());
        let area: f64 = bounded.map(|axis| 2.0 * grid.total_volume() / axis.length()).sum();
        if area > 0.0 { Self::Faces { area } } else { Self::Everywhere }
    }
}

impl Model {
    pub fn new(case: &Case, grid: Arc<Grid>) -> Result<Self> {
        let (physics, forcing, ambient) = (case.physics, &case.forcing, &case.ambient);
        let ends = || grid.domain.axes.iter().filter_map(|axis| axis.ends.as_ref()).flatten();
        let has_open = ends().any(|end| matches!(end, Boundary::Open));
        let has_outflow = ends().any(|end| matches!(end, Boundary::Outflow)) || grid.domain.has_vents();
        let regions = grid.domain.solids.regions.clone();
        let has_sealed_regions = physics.variable_density && regions.len() > 1 && regions.contains(&false);
        let balance = match (has_open, has_outflow) {
            (true, _) if has_sealed_regions || (has_outflow && regions.len() > 1) => Balance::Outflow,
            (false, true) => Balance::Outflow,
            (false, false) if physics.variable_density => Balance::Pressure,
            _ => Balance::Unneeded,
        };
        let (mixture, wall_law) = (GasProperties::local(case), WallLaw::new(case));
        let formula = mixture.effective(mixture.viscosity(), |_| 1.0.into());
        let uniform = |formula: &Formula| {
            formula.value.as_constant().filter(|value| ValidRange::NotNegative.allows(*value))
        };
        let viscosity = match uniform(&formula) {
            Some(value) => Viscosity::Constant(value),
            None => Viscosity::Varying(Box::new(Formulas::new(
                case,
                "viscosity",
                [(formula, ValidRange::NotNegative)],
            )?)),
        };
        let ambient_density = case.ambient_density();
        let force = forcing.force.as_ref().map(|force| local_components(&grid, force));
        let is_coupled =
            case.droplets.as_ref().is_some_and(|model| model.two_way && model.resolved.is_none());
        let blows = case
            .droplets
            .as_ref()
            .is_some_and(|model| model.resolved.is_some() && model.evaporation.is_some());
        let is_plain =
            !(grid.is_cylinder() || has_open || has_outflow || is_coupled || physics.variable_density)
                && case.inflow.is_none()
                && case.coflow.is_none()
                && grid.domain.patches.is_empty()
                && (wall_law.is_none() || (case.k_epsilon.is_some() && regions.is_empty()));
        let constant = |axis: usize| {
            force.as_ref().map_or(Some(0.0), |force| Expression::as_constant(&force[axis].value))
        };
        let plain = match ([0, 1, 2].map(constant), uniform(&mixture.viscosity())) {
            ([Some(x), Some(y), Some(z)], Some(viscosity)) if is_plain => Some(Plain {
                acceleration: [x, y, z].map(|force| force / ambient_density),
                viscosity: viscosity / ambient_density,
            }),
            _ => None,
        };
        let finite = |formula: Option<Formula>| (formula.unwrap_or_else(|| 0.0.into()), ValidRange::Finite);
        let heating = [forcing.heat.clone(), forcing.vapour.clone()];
        let gravity = |axis: usize| {
            let (on_face, factor) = ([axis == 0, false, false], [chord_over_arc(&grid), 1.0, 1.0][axis]);
            Buffer::line(grid.shape, |i| factor * grid.place([i, 0, 0], on_face).local(ambient.gravity)[axis])
        };
        let gravity = [gravity(0)?, gravity(1)?, gravity(2)?];
        let is_held = |axis: usize| grid.axes[axis].is_periodic() && !(grid.is_cylinder() && axis == 0);
        let metrics = Metrics::new(&grid)?;
        let has_thermal_walls =
            grid.domain.walls().any(|(_, wall)| wall.imposed().scalars().iter().any(Option::is_some));
        let (boundaries, solids) = (BoundaryConditions::new(case, &grid)?, Solids::new(case, &grid)?);
        Ok(Self {
            has_wall_sources: boundaries
                .listed
                .iter()
                .chain(solids.iter().flat_map(|it| &it.faces))
                .any(WallPoints::is_thermal),
            has_thermal_walls,
            has_sealed_regions,
            solids,
            wall_law,
            molecular: Molecular::new(case)?,
            filter: Filter::new(&grid, metrics.free[1].end - 1),
            axis_convection: AxisConvection::new(&grid)?,
            metrics,
            boundaries,
            physics,
            sectors: Sectors::new(&grid),
            viscosity,
            eddy_model: case
                .turbulence
                .as_ref()
                .map(|turbulence| EddyViscosityModel::new(case, turbulence, &grid))
                .transpose()?,
            thermal: physics
                .enthalpy
                .then(|| Thermal::new(case, balance == Balance::Pressure || has_sealed_regions))
                .transpose()?,
            force: force
                .filter(|_| plain.is_none() || case.resolved().is_some())
                .map(|force| Formulas::new(case, "force", force.map(Some).map(finite)))
                .transpose()?,
            heating: (physics.enthalpy && heating.iter().any(Option::is_some))
                .then(|| Formulas::new(case, "heat and vapour", heating.map(finite)))
                .transpose()?,
            gravity,
            ambient_density,
            gas_constants: case.gas_constants(),
            bulk_velocity: [0, 1, 2]
                .map(|axis| forcing.bulk_velocity.filter(|_| is_held(axis)).map(|bulk| bulk[axis])),
            face_rules: [ambient.temperature, ambient.vapour, 0.0, 1.0 / ambient_density]
                .map(|outside| BoundaryConditions::scalar_rules(&grid, Some(outside))),
            pressure_rules: BoundaryConditions::pressure_rules(&grid),
            balance,
            vent: (blows && balance == Balance::Unneeded && !has_open).then(|| Vent::new(&grid)),
            plain,
            grid,
        })
    }

    pub fn view<'a>(&'a self, state: &'a State, time: f64) -> GasView<'a> {
        GasView { grid: &self.grid, state, time }
    }

    /// Whether `forcing` or walls give the cells heat or vapour as sources.
    pub fn is_forced(&self) -> bool {
        self.heating.is_some() || self.boundaries.has_stefan_flow || self.has_wall_sources
    }

    /// The solids, and the walls that transfer heat and vapour as cell sources.
    pub fn listed_walls(&self) -> impl Iterator<Item = &WallPoints<WallFace>> {
        self.boundaries.listed.iter().chain(self.solids.iter().flat_map(|solids| &solids.faces))
    }

    /// The ranges of T and Y on this slab's walls, solids and inlets.
    pub fn supplied(&self) -> Ranges {
        let mut ranges = self.boundaries.supplied();
        self.listed_walls().for_each(|wall| widen(&mut ranges, wall.supplied()));
        ranges
    }

    /// The ghost rules of `State::scalars`, with the patches.
    pub fn scalar_rules(&self) -> [Rules<'_>; 4] {
        std::array::from_fn(|index| self.boundaries.with_patches(self.face_rules[index], index))
    }

    /// Fills the velocity's ghost planes.
    pub fn fill_velocity_ghosts(&self, velocity: &mut FaceVector, depth: isize) {
        for (component, field) in velocity.components_mut().into_iter().enumerate() {
            self.boundaries.fill_velocity_ghosts(&self.grid, component, field, depth);
        }
    }

    /// The planes with velocity points of this slab: its own, and an upper boundary.
    pub fn velocity_planes(&self) -> std::ops::Range<isize> {
        0..self.grid.shape.cells[2] + isize::from(self.grid.boundary(2, 1).is_some())
    }
}
