//! The boundary conditions on the faces of the domain.

mod damping;
mod friction;
mod ghosts;
mod open;
mod orifice;
mod patches;
mod stream;
mod surface;
mod surroundings;
mod synthetic;
mod transfer;
mod vents;
mod walls;

use damping::Damping;
pub use ghosts::{Rule, Rules, fill_ends, fill_plane};
pub use orifice::Orifice;
use patches::Patches;
use spray_compiler::case::{Ambient, Boundary, Case};
use surface::Surface;
pub use surroundings::Surroundings;
pub use transfer::{WallDifference, WallFace, WallPoints};
pub use walls::Inside;

use super::bounds::{EMPTY, Ranges, widen};
use crate::base::error::Result;
use crate::mesh::field::{Array, Band, GHOSTS};
use crate::mesh::grid::{Grid, Place};
use crate::physics::formulas::{Fault, ValidRange, local_components};
use crate::poisson::ghost_sign;

pub struct BoundaryConditions {
    /// The faces that this slab touches, except the centreline.
    pub sides: Vec<Side>,
    pub orifice: Option<Orifice>,
    /// The walls that transfer heat and vapour as cell sources.
    pub listed: Vec<WallPoints<WallFace>>,
    /// The total area of the outflow faces and vents, over all ranks.
    pub outflow_area: f64,
    pub has_vents: bool,
    /// The dynamic pressure that corresponds to the ambient one, where no open face fixes the level.
    pub pressure_level: f64,
    duct_length: f64,
    /// An entry for each patch, if any has synthetic turbulence: see `Synthetic::update`.
    turbulent_flows: Vec<[f64; 2]>,
    /// Some wall of this slab exchanges vapour with an ideal gas.
    pub has_stefan_flow: bool,
    ambient: Ambient,
    /// 1/Pr_t and 1/Sc_t.
    pub eddy_shares: [f64; 2],
    damping: Damping,
}

pub struct Side {
    pub axis: usize,
    /// 0 is the lower end and 1 the upper.
    pub end: usize,
    pub passage: Passage,
    pub patches: Option<Patches>,
    /// k_s; `None` unless it is a wall.
    roughness: Option<f64>,
    /// Whether `BoundaryConditions::listed` handles its heat and vapour.
    is_listed: bool,
    /// The velocity of a moving wall, along the grid's axes.
    velocity: [Option<Surface>; 3],
    temperature: Option<Surface>,
    vapour: Option<Surface>,
    /// h_v at the wall's temperature, if the wall has both a temperature and a vapour fraction.
    vapour_enthalpy: Option<Surface>,
    /// The mean of the outward speed just inside an outflow face, where that is positive.
    mean_speed: f64,
    /// The backflow there over the outflow, at most 1.
    return_share: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passage {
    Closed,
    Open,
    Outflow,
}

/// The points of one layer across an axis, in the layout of `wall_line`.
fn wall_points(grid: &Grid, axis: usize, layer: isize) -> impl Iterator<Item = [isize; 3]> {
    let shape = grid.shape;
    let mut ranges = [shape.row as isize - GHOSTS, shape.cells[1] + GHOSTS, shape.cells[2] + GHOSTS]
        .map(|last| -GHOSTS..last);
    ranges[axis] = layer..layer + 1;
    points(ranges)
}

fn wall_places(grid: &Grid, axis: usize, end: usize, component: Option<usize>) -> Vec<Place> {
    let on_face = [0, 1, 2].map(|other| other == axis || Some(other) == component);
    wall_points(grid, axis, end as isize * grid.shape.cells[axis])
        .map(|point| grid.place(point, on_face))
        .collect()
}

/// The factors on the cell's velocity and on the wall's in a ghost. At r_max it is u_θ/r that is extrapolated.
fn ghost_factors(grid: &Grid, axis: usize, component: usize) -> [f64; 2] {
    let rows = grid.shape.cells[1];
    [grid.scale(rows - 1), grid.face_scale(rows)]
        .map(|radius| if (axis, component) == (1, 0) { grid.scale(rows) / radius } else { 1.0 })
}

pub fn points([columns, rows, planes]: [std::ops::Range<isize>; 3]) -> impl Iterator<Item = [isize; 3]> {
    planes.flat_map(move |k| {
        let columns = columns.clone();
        rows.clone().flat_map(move |j| columns.clone().map(move |i| [i, j, k]))
    })
}

/// The slab's own cells.
pub fn cells(grid: &Grid) -> impl Iterator<Item = [isize; 3]> + use<> {
    points(grid.shape.cells.map(|count| 0..count))
}

impl Side {
    fn new(case: &Case, grid: &Grid, axis: usize, end: usize, boundary: &Boundary) -> Result<Self> {
        let passage = match boundary {
            Boundary::Open => Passage::Open,
            Boundary::Outflow => Passage::Outflow,
            _ => Passage::Closed,
        };
        let (patches, wall) = (
            Patches::new(case, grid, axis, end, boundary)?,
            if let Boundary::Wall(wall) = boundary { Some(wall) } else { None },
        );
        let has_law = case.turbulence.as_ref().is_some_and(|model| model.has_wall_law);
        let mut side = Self {
            axis,
            end,
            passage,
            is_listed: has_law
                || patches.is_some()
                || !grid.domain.solids.all.is_empty()
                || wall.is_some_and(|wall| wall.heat_flux.is_some()),
            patches,
            roughness: wall.map(|wall| wall.roughness),
            velocity: [None, None, None],
            temperature: None,
            vapour: None,
            vapour_enthalpy: None,
            mean_speed: 0.0,
            return_share: 0.0,
        };
        if let Some(wall) = wall {
            let components = wall.velocity.iter().flat_map(|velocity| local_components(grid, velocity));
            for (component, formula) in components.enumerate().filter(|(component, _)| *component != axis) {
                let places = wall_places(grid, axis, end, Some(component));
                side.velocity[component] = Some(Surface::new(formula, ValidRange::Finite, &places)?);
            }
            let surface = |(formula, valid_range)| {
                Surface::new(formula, valid_range, &wall_places(grid, axis, end, None))
            };
            let [temperature, vapour, enthalpy] =
                transfer::wall_state(case, wall).map(|it| it.map(surface).transpose());
            (side.temperature, side.vapour, side.vapour_enthalpy) = (temperature?, vapour?, enthalpy?);
        }
        Ok(side)
    }

    /// +1 if the axis points out of the domain here, else −1.
    pub fn outward(&self) -> f64 {
        [-1.0, 1.0][self.end]
    }

    /// This side's faces that are stored in plane k, each with the cell inside it.
    pub fn faces(&self, grid: &Grid, k: isize) -> impl Iterator<Item = ([isize; 3], [isize; 3])> + use<> {
        let (cells, axis, end) = (grid.shape.cells, self.axis, self.end as isize);
        let mut ranges = cells.map(|count| 0..count);
        ranges[axis] = end * cells[axis]..end * cells[axis] + 1;
        ranges[2] = if ranges[2].contains(&k) { k..k + 1 } else { 0..0 };
        points(ranges).map(move |face| {
            let mut cell = face;
            cell[axis] -= end;
            (face, cell)
        })
    }

    /// The inflow through the faces stored in plane k, from a flux per area along the axis.
    pub fn inflow(&self, grid: &Grid, k: isize, flux: &[f64]) -> f64 {
        self.inflow_within(grid, Band::whole(grid.shape), k, flux, |_| true)
    }

    /// As `inflow`, for the wanted cells of a band.
    pub fn inflow_within(
        &self,
        grid: &Grid,
        band: Band,
        k: isize,
        flux: &[f64],
        is_wanted: impl Fn([isize; 3]) -> bool,
    ) -> f64 {
        let rows = band.of(0..grid.shape.cells[1]);
        let through = |(face @ [i, j, _], _): ([isize; 3], _)| {
            flux[grid.shape.offset(i, j)] * grid.area(self.axis, face)
        };
        -self.outward()
            * self
                .faces(grid, k)
                .filter(|(_, cell)| rows.contains(&cell[1]) && is_wanted(*cell))
                .map(through)
                .sum::<f64>()
    }
}

impl BoundaryConditions {
    pub fn new(case: &Case, grid: &Grid) -> Result<Self> {
        let mut sides = Vec::new();
        for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            match grid.boundary(axis, end) {
                None | Some(Boundary::Centreline) => {}
                Some(boundary) => sides.push(Side::new(case, grid, axis, end, boundary)?),
            }
        }
        let is_fed = (case.inflow.is_some() || case.coflow.is_some()) && grid.boundary(2, 0).is_some();
        let orifice = is_fed.then(|| Orifice::new(case, grid)).transpose()?;
        let floor = sides.iter_mut().find(|side| (side.axis, side.end) == (2, 0));
        if let (Some(orifice), Some(patches)) = (&orifice, floor.and_then(|side| side.patches.as_mut())) {
            patches
                .vents
                .iter_mut()
                .zip(&orifice.cover)
                .filter(|(_, cover)| **cover > 0.0)
                .for_each(|(vent, _)| *vent = 0.0);
        }
        let areas = sides.iter().flat_map(|side| {
            (0..=grid.shape.cells[2])
                .flat_map(|k| side.exits(grid, k))
                .map(|(face, _, share)| share * grid.area(side.axis, face))
        });
        let mut outflow_area = [areas.sum()];
        grid.ranks.sum(&mut outflow_area);
        let is_wet = case.physics.vapour && sides.iter().any(|side| side.vapour.is_some() && !side.is_listed);
        let has_stefan_flow = is_wet && case.physics.variable_density;
        let is_turbulent = grid.domain.inlets().any(|(_, inlet)| inlet.eddies.is_some());
        let mut boundaries = Self {
            sides,
            orifice,
            listed: Vec::new(),
            has_vents: grid.domain.has_vents(),
            pressure_level: 0.0,
            duct_length: vents::duct_length(grid),
            turbulent_flows: vec![[0.0; 2]; if is_turbulent { grid.domain.patches.len() } else { 0 }],
            outflow_area: outflow_area[0],
            has_stefan_flow,
            ambient: case.ambient.clone(),
            eddy_shares: case
                .turbulence
                .as_ref()
                .map_or([0.0; 2], |model| [1.0 / model.prandtl, 1.0 / model.schmidt]),
            damping: Damping::new(case, grid),
        };
        boundaries.listed = boundaries.list_walls(case, grid)?;
        Ok(boundaries)
    }

    /// The ranges of T and Y on this slab's walls and in the gas that enters it.
    pub fn supplied(&self) -> Ranges {
        let mut ranges = [EMPTY; 2];
        let walls = self.sides.iter().map(|side| [&side.temperature, &side.vapour]);
        for surfaces in walls.chain(self.orifice.iter().map(Orifice::state)) {
            widen(
                &mut ranges,
                surfaces.map(|surface| surface.as_ref().map_or(EMPTY, |surface| surface.range)),
            );
        }
        let patches = self.sides.iter().filter_map(|side| side.patches.as_ref()).map(Patches::supplied);
        patches.for_each(|more| widen(&mut ranges, more));
        if self.has_vents || self.sides.iter().any(|side| side.passage != Passage::Closed) {
            widen(&mut ranges, [[self.ambient.temperature; 2], [self.ambient.vapour; 2]]);
        }
        ranges
    }

    /// Evaluates the formulas of the walls, the patches and the orifice. Collective.
    pub fn update(&mut self, grid: &Grid, time: f64, pressure: f64, fault: &mut Fault) {
        self.turbulent_flows.fill([0.0; 2]);
        for side in &mut self.sides {
            side.patches
                .iter_mut()
                .for_each(|it| it.evaluate(time, pressure, &mut self.turbulent_flows, fault));
            let state = [&mut side.temperature, &mut side.vapour, &mut side.vapour_enthalpy];
            for surface in side.velocity.iter_mut().chain(state).flatten() {
                surface.update(time, pressure, fault);
            }
        }
        if !self.turbulent_flows.is_empty() {
            grid.ranks.sum(self.turbulent_flows.as_flattened_mut());
        }
        for side in &mut self.sides {
            side.patches.iter_mut().for_each(|it| it.mix(grid, &self.turbulent_flows, &side.velocity));
        }
        self.listed.iter_mut().for_each(|wall| wall.update(time, pressure, fault));
        if let Some(orifice) = &mut self.orifice {
            orifice.update(grid, time, pressure, fault);
        }
    }

    fn rules<'a>(grid: &Grid, rule: impl Fn(usize, usize, &Boundary) -> Rule<'a>) -> Rules<'a> {
        [0, 1, 2].map(|axis| {
            [0, 1].map(|end| grid.boundary(axis, end).map_or(Rule::Periodic, |kind| rule(axis, end, kind)))
        })
    }

    /// The rules of a scalar that equals `outside` beyond open faces; with `None`, it has zero gradient there too.
    pub fn scalar_rules(grid: &Grid, outside: Option<f64>) -> Rules<'static> {
        Self::rules(grid, |_, _, boundary| match (boundary, outside) {
            (Boundary::Centreline, _) => Rule::Across { sign: 1.0 },
            (Boundary::Open | Boundary::Outflow, Some(constant)) => Rule::Linear { factor: 0.0, constant },
            _ => Rule::times(1.0),
        })
    }

    /// Adds the patches to a scalar's rules. `index` counts `State::scalars` and then `State::transported`.
    pub fn with_patches<'a>(&'a self, mut rules: Rules<'a>, index: usize) -> Rules<'a> {
        for side in &self.sides {
            if let Some(rule) = side.patches.as_ref().and_then(|patches| patches.scalar_rule(index)) {
                rules[side.axis][side.end] = rule;
            }
        }
        rules
    }

    pub fn pressure_rules(grid: &Grid) -> Rules<'static> {
        Self::rules(grid, |_, _, boundary| match boundary {
            Boundary::Centreline => Rule::Across { sign: 1.0 },
            _ => Rule::times(ghost_sign(boundary)),
        })
    }

    pub fn velocity_rules(&self, grid: &Grid, component: usize) -> Rules<'_> {
        Self::rules(grid, |axis, end, boundary| {
            let [of_cell, of_wall] = ghost_factors(grid, axis, component);
            let side = self.sides.iter().find(|side| (side.axis, side.end) == (axis, end));
            match (boundary, side.and_then(|side| side.velocity[component].as_ref())) {
                (Boundary::Centreline, _) => {
                    [Rule::Across { sign: -1.0 }, Rule::Radial, Rule::Across { sign: 1.0 }][component]
                }
                (Boundary::Open | Boundary::Outflow, _) if axis == component => Rule::Normal { factor: 0.0 },
                _ if axis == component => Rule::Normal { factor: 1.0 },
                _ if let Some(patches) = side.and_then(|side| side.patches.as_ref()) => {
                    patches.velocity_rule(component)
                }
                (_, Some(wall)) => Rule::Moving { factor: -of_cell, gain: 2.0 * of_wall, wall: &wall.values },
                (Boundary::Wall(_), None) => Rule::times(-of_cell),
                (Boundary::Slip, None) => Rule::times(of_cell),
                _ => Rule::times(1.0),
            }
        })
    }

    /// Fills the ghost planes of a velocity component whose own planes are complete.
    pub fn fill_velocity_ghosts(&self, grid: &Grid, component: usize, field: &mut Array, depth: isize) {
        let rules = self.velocity_rules(grid, component);
        fill_ends(grid, &rules, field);
        if let Some(orifice) = self.orifice.as_ref().filter(|_| component < 2) {
            orifice.impose_velocity(grid, component, field);
            fill_plane(grid, &rules, -1, field.plane_mut(-1));
        }
        field.exchange(grid, depth);
    }

    /// Fills the ghost planes of a scalar. `index` is as in `with_patches`.
    pub fn fill_ghosts_of(&self, grid: &Grid, index: usize, rules: &Rules, field: &mut Array, depth: isize) {
        fill_ends(grid, rules, field);
        if let Some(orifice) = &self.orifice {
            let floor = self.sides.iter().find(|side| (side.axis, side.end) == (2, 0));
            orifice.impose_scalar(
                index,
                floor.and_then(|side| Some(&side.patches.as_ref()?.masses[..])),
                field,
            );
            (-GHOSTS..0).for_each(|k| fill_plane(grid, rules, k, field.plane_mut(k)));
        }
        field.exchange(grid, depth);
    }
}
