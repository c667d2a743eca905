//! Everything about a case's gas that a sweep reads and does not change.

use std::sync::Arc;

use spray_compiler::case::{Boundary, Case, Formula, Physics};
use spray_compiler::ir::Expression;

use super::axis::{AxisConvection, Filter, Sectors, chord_over_arc};
use super::borders::{Borders, Rules};
use super::eddies::Eddies;
use super::formulas::{Demand, Formulas, local_components};
use super::metrics::Metrics;
use super::properties::{Mixture, Thermal};
use crate::error::Result;
use crate::field::Buffer;
use crate::grid::Grid;

pub struct Model {
    pub grid: Arc<Grid>,
    pub metrics: Metrics,
    pub borders: Borders,
    pub physics: Physics,
    pub filter: Option<Filter>,
    pub axis_convection: Option<AxisConvection>,
    pub sectors: Sectors,
    pub viscosity: Viscosity,
    pub eddies: Option<Eddies>,
    pub thermal: Option<Thermal>,
    pub force: Option<Formulas<3>>,
    /// The heat and the vapour of `forcing`.
    pub heating: Option<Formulas<2>>,
    /// By component, as lines.
    pub gravity: [Buffer; 3],
    pub ambient_density: f64,
    /// Of the dry gas and of the vapour.
    pub gas_constants: (f64, f64),
    /// Along the axes where it is held.
    pub bulk_velocity: [Option<f64>; 3],
    /// In the order of `State::scalars`.
    pub scalar_rules: [Rules<'static>; 4],
    pub pressure_rules: Rules<'static>,
    pub balance: Balance,
    pub vent: Option<Vent>,
    /// If the case is simple enough for `Laplacian` while it has no point droplets.
    pub plain: Option<Plain>,
}

#[derive(Clone, Copy)]
pub struct Plain {
    pub acceleration: [f64; 3],
    /// Kinematic, and without eddies.
    pub viscosity: f64,
}

pub enum Viscosity {
    Constant(f64),
    Varying(Box<Formulas<1>>),
}

/// What makes the flow through the boundary equal ∫∇·u.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Balance {
    /// An open face does, or nothing flows or expands.
    Unneeded,
    /// A uniform speed is added to the outflow faces.
    Outflow,
    /// The thermodynamic pressure changes.
    Pressure,
}

/// How an incompressible gas in a closed box makes room for the vapour of resolved droplets.
#[derive(Clone, Copy, PartialEq)]
pub enum Vent {
    /// At one speed through all the faces.
    Faces { area: f64 },
    /// Evenly from all the cells of a box that has no faces.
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
        let has_outflow = ends().any(|end| matches!(end, Boundary::Outflow));
        let balance = match (has_open, has_outflow) {
            (false, true) => Balance::Outflow,
            (false, false) if physics.variable_density => Balance::Pressure,
            _ => Balance::Unneeded,
        };
        let mixture = Mixture::local(case);
        let formula = mixture.with_eddies(mixture.viscosity(), |_| 1.0.into());
        let uniform = |formula: &Formula| {
            formula.value.as_constant().filter(|value| Demand::NotNegative.allows(*value))
        };
        let viscosity = match uniform(&formula) {
            Some(value) => Viscosity::Constant(value),
            None => {
                Viscosity::Varying(Box::new(Formulas::new("viscosity", [(formula, Demand::NotNegative)])?))
            }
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
                && case.coflow.is_none();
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
        let finite = |formula: Option<Formula>| (formula.unwrap_or_else(|| 0.0.into()), Demand::Finite);
        let heating = [forcing.heat.clone(), forcing.vapour.clone()];
        let gravity = |axis: usize| {
            let (on_face, factor) = ([axis == 0, false, false], [chord_over_arc(&grid), 1.0, 1.0][axis]);
            Buffer::line(grid.shape, |i| factor * grid.place([i, 0, 0], on_face).local(ambient.gravity)[axis])
        };
        let gravity = [gravity(0)?, gravity(1)?, gravity(2)?];
        let is_held = |axis: usize| grid.axes[axis].is_periodic() && !(grid.is_cylinder() && axis == 0);
        let metrics = Metrics::new(&grid)?;
        Ok(Self {
            filter: Filter::new(&grid, metrics.free[1].end - 1),
            axis_convection: AxisConvection::new(&grid)?,
            metrics,
            borders: Borders::new(case, &grid)?,
            physics,
            sectors: Sectors::new(&grid),
            viscosity,
            eddies: case
                .turbulence
                .as_ref()
                .map(|turbulence| Eddies::new(turbulence, physics, &grid))
                .transpose()?,
            thermal: physics
                .enthalpy
                .then(|| Thermal::new(case, balance == Balance::Pressure))
                .transpose()?,
            force: force
                .filter(|_| plain.is_none() || case.resolved().is_some())
                .map(|force| Formulas::new("force", force.map(Some).map(finite)))
                .transpose()?,
            heating: (physics.enthalpy && heating.iter().any(Option::is_some))
                .then(|| Formulas::new("heat and vapour", heating.map(finite)))
                .transpose()?,
            gravity,
            ambient_density,
            gas_constants: case.gas_constants(),
            bulk_velocity: [0, 1, 2]
                .map(|axis| forcing.bulk_velocity.filter(|_| is_held(axis)).map(|bulk| bulk[axis])),
            scalar_rules: [ambient.temperature, ambient.vapour, 0.0, 1.0 / ambient_density]
                .map(|outside| Borders::scalar_rules(&grid, Some(outside))),
            pressure_rules: Borders::pressure_rules(&grid),
            balance,
            vent: (blows && balance == Balance::Unneeded && !has_open).then(|| Vent::new(&grid)),
            plain,
            grid,
        })
    }

    /// Whether `forcing` or Stefan flow gives the cells heat or vapour.
    pub fn is_forced(&self) -> bool {
        self.heating.is_some() || self.borders.has_stefan_flow
    }

    /// The planes that hold some velocity of this slab's: its own, and a boundary above them.
    pub fn velocity_planes(&self) -> std::ops::Range<isize> {
        0..self.grid.shape.cells[2] + isize::from(self.grid.boundary(2, 1).is_some())
    }
}
