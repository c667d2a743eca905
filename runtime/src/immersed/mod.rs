//! Droplets that the grid resolves: rigid spheres, immersed in the gas.
//!
//! Every rank holds every sphere, and the points of its own slab that they cover. The gas calls them in each
//! stage. Injection, the hand-over to points and the liquid's budget belong to `particles`.

mod conduction;
mod contact;
mod exchange;
mod faces;
mod footprint;
mod geometry;
mod momentum;
mod neighbours;
mod placement;
mod properties;
mod scalars;
mod shell;
mod sphere;
mod stages;
mod store;
mod vector;

use std::f64::consts::PI;
use std::sync::Arc;

use conduction::Conduction;
use contact::{Pair, Walls};
pub use footprint::Layer;
use footprint::RadicalPlane;
pub use geometry::BoxGeometry;
pub use momentum::Drift;
use neighbours::Bins;
pub use placement::Placer;
use properties::{MOST_SATURATION, Properties};
pub use scalars::Cells;
pub use sphere::Sphere;
use spray_compiler::case::{Case, Motion, Resolved};
pub use stages::Layout;
use vector::Vector;

use crate::base::error::{Result, RunError};
use crate::mesh::grid::Grid;
use crate::physics::budget::{Amounts, LiquidBudget};
use crate::physics::state::State;

/// The CFL limit, summed over the axes, for a sphere's surface and its blowing velocity.
const COURANT: f64 = 0.7;

/// The cells that a sphere may fall from rest in a step. A sphere at rest on a wall overlaps it by three times that.
const FALL: f64 = 0.025;

/// Why a sphere has left the grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Departure {
    Shrunk,
    Stuck,
    Escaped,
}

/// What the gas has gained in a step.
#[derive(Clone, Copy, Default)]
pub struct GasGains {
    pub evaporated: Amounts,
    /// The gas that spheres displaced, and the dry gas that has crossed their surfaces.
    pub displaced: Amounts,
}

pub struct Spheres {
    settings: Resolved,
    grid: Arc<Grid>,
    geometry: BoxGeometry,
    gravity: Vector,
    ambient_vapour: f64,
    is_ideal: bool,
    /// They exchange heat and vapour with the gas.
    pub evaporates: bool,
    properties: Properties,
    conduction: Conduction,
    walls: Walls,
    spheres: Vec<Sphere>,
    /// By plane of this slab.
    layers: Vec<Layer>,
    bins: Bins,
    pairs: Vec<Pair>,
    radical_planes: Vec<RadicalPlane>,
    /// A buffer for summing each sphere's values over the ranks.
    totals: Vec<f64>,
    contact_time: f64,
    /// The pressure at which the surface states were evaluated.
    pressure: f64,
    /// The total blowing in the current velocity field, in m³/s.
    outflow: f64,
    has_boiled: bool,
    /// Point droplets act on the gas in this step, on some rank.
    pub has_points: bool,
    /// The caller takes and resets these four.
    pub gas_gains: GasGains,
    pub changes: LiquidBudget,
    pub departed: Vec<(Sphere, Departure)>,
    pub warnings: Vec<String>,
    /// The id of a sphere none of whose shell has been in the gas.
    pub lost_shell: Option<f64>,
}

impl Spheres {
    /// `None` unless the case's droplets are resolved.
    pub fn new(case: &Case, grid: &Arc<Grid>) -> Result<Option<Box<Self>>> {
        let Some(settings) = case.resolved() else { return Ok(None) };
        let evaporates = case.droplets.as_ref().is_some_and(|model| model.evaporation.is_some());
        let geometry = BoxGeometry::new(case, grid);
        Ok(Some(Box::new(Self {
            settings: settings.clone(),
            grid: grid.clone(),
            geometry,
            gravity: Vector(case.ambient.gravity),
            ambient_vapour: case.ambient.vapour,
            is_ideal: case.physics.variable_density,
            evaporates,
            properties: Properties::new(case, settings, evaporates)?,
            conduction: Conduction::new(),
            walls: Walls::new(grid)?,
            spheres: Vec::new(),
            layers: grid
                .slab()
                .map(|k| Layer { lies_on_boundary: k == 0 && !geometry.is_periodic(2), ..Layer::default() })
                .collect(),
            bins: Bins::new(geometry),
            pairs: Vec::new(),
            radical_planes: Vec::new(),
            totals: Vec::new(),
            contact_time: 0.0,
            pressure: case.ambient.pressure,
            outflow: 0.0,
            has_boiled: false,
            gas_gains: GasGains::default(),
            has_points: false,
            changes: LiquidBudget::default(),
            departed: Vec::new(),
            warnings: Vec::new(),
            lost_shell: None,
        })))
    }

    /// Roughly the bytes that one sphere takes, with the lists of its points.
    pub fn memory(cells_across: f64) -> f64 {
        let (planes, rows, rims) =
            (cells_across + 3.0, 0.25 * PI * cells_across.powi(2), 0.85 * PI * cells_across.powi(2));
        let faces = 0.7 * (cells_across + 2.0).powi(2) * (cells_across + 6.0);
        let lists = planes * size_of::<footprint::Cut>() as f64
            + (rows + rims) * size_of::<footprint::Rim>() as f64
            + 3.0 * faces * size_of::<[f64; 2]>() as f64;
        size_of::<Sphere>() as f64 + 1.5 * lists
    }

    pub fn all(&self) -> &[Sphere] {
        &self.spheres
    }

    /// Below this a droplet is a point.
    fn smallest_diameter(&self) -> f64 {
        self.settings.handover_cells * self.geometry.widest()
    }

    pub fn radius_of(&self, sphere: &Sphere, pressure: f64) -> f64 {
        (0.75 / PI * sphere.mass / self.properties.bulk(sphere.temperature, pressure).density).cbrt()
    }

    /// The fictitious gas inside the spheres.
    pub fn hidden(&self) -> Amounts {
        let mut hidden = Amounts::default();
        self.spheres.iter().for_each(|sphere| hidden += sphere.hidden);
        hidden
    }

    pub fn are_free(&self) -> bool {
        self.settings.motion == Motion::Free
    }

    /// Gives a sphere the spin and the inner temperatures that it had in another run.
    pub fn inherit(&self, sphere: &mut Sphere, old: &Sphere) {
        sphere.spin = old.spin;
        if self.evaporates && self.settings.conductivity.is_some() {
            (sphere.modes, sphere.surface_temperature) = (old.modes, old.surface_temperature);
        }
    }

    /// Takes in a sphere that overlaps nothing. `settle` follows.
    pub fn admit(&mut self, sphere: Sphere) {
        let mut sphere = Sphere {
            steps: 0.0,
            hidden: Amounts::default(),
            debt: 0.0,
            blowing: 0.0,
            projected_blowing: 0.0,
            ..sphere
        };
        if self.settings.motion != Motion::Free {
            (sphere.acceleration, sphere.spin) = (Vector::ZERO, Vector::ZERO);
        }
        if self.settings.motion == Motion::Fixed {
            sphere.velocity = Vector::ZERO;
        }
        self.spheres.push(sphere);
    }

    /// Updates the spheres' derived values from their states and the gas, between steps. Collective.
    pub fn settle(&mut self, state: &State) -> Result<()> {
        self.pressure = state.pressure;
        for sphere in &mut self.spheres {
            sphere.position = self.geometry.wrap(sphere.position);
            sphere.bulk = self.properties.bulk(sphere.temperature, state.pressure);
            sphere.radius = (0.75 / PI * sphere.mass / sphere.bulk.density).cbrt();
            let everything =
                sphere.radius + sphere.position.norm() + sphere.velocity.norm() + sphere.spin.norm();
            if !(everything.is_finite() && sphere.radius > 0.0 && sphere.surface_temperature > 0.0) {
                return Err(sphere.failure("has run away"));
            }
        }
        self.sample_shells(state);
        for sphere in &mut self.spheres {
            let temperature =
                if self.evaporates { sphere.surface_temperature } else { sphere.shell.temperature };
            let surface = self.properties.surface(temperature, sphere.shell.vapour, state.pressure);
            sphere.surface = surface;
            let rates = [
                surface.vapour,
                surface.viscosity,
                surface.diffusivity,
                surface.conductivity,
                surface.latent_heat,
            ];
            let capacity = if self.evaporates { sphere.bulk.capacity.min(surface.capacity()) } else { 1.0 };
            if !(rates.iter().all(|rate| (0.0..f64::INFINITY).contains(rate)) && capacity > 0.0) {
                return Err(sphere.failure("has a property that is negative or not a number"));
            }
            if surface.saturation > MOST_SATURATION && !std::mem::replace(&mut self.has_boiled, true) {
                self.warnings.push(format!(
                    "the surface of droplet {} is boiling at {temperature:.1} K: the vapour's mole fraction on it is \
                     held at {MOST_SATURATION}",
                    sphere.id
                ));
            }
        }
        self.assign();
        Ok(())
    }

    /// The longest step within `COURANT` and `FALL`, which may be infinite.
    pub fn longest_step(&self) -> f64 {
        let crossing = self.geometry.inverse_widths;
        let rate = |sphere: &Sphere| {
            let surface = sphere.spin.norm() * sphere.radius + sphere.blowing.abs() / sphere.area();
            let moving = Vector(sphere.velocity.0.map(f64::abs)).dot(crossing) + surface * crossing.norm();
            let weight = (1.0 - sphere.surface.density / sphere.bulk.density).abs() * self.gravity.norm();
            let falling = f64::from(self.settings.motion == Motion::Free)
                * (0.5 * weight / (FALL * self.geometry.widest())).sqrt();
            (moving / COURANT).max(falling)
        };
        1.0 / self.spheres.iter().map(rate).fold(0.0, f64::max)
    }

    fn sort_into_bins(&mut self, reach: f64) {
        self.bins.reset(reach, self.spheres.len());
        self.spheres.iter().for_each(|sphere| self.bins.push(sphere.position));
    }
}

impl Sphere {
    fn failure(&self, what: &str) -> RunError {
        RunError::Failed(format!(
            "resolved droplet {} {what}: its mass is {:.4e} kg, its speed {:.4e} m/s and its surface is at {:.1} K",
            self.id,
            self.mass,
            self.velocity.norm(),
            self.surface_temperature
        ))
    }
}
