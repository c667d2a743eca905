//! What lies beyond each face of the domain.

mod damping;
mod ghosts;
mod open;
mod orifice;
mod stream;
mod surface;
mod surroundings;
mod walls;

use damping::Damping;
pub use ghosts::{Rule, Rules, fill_ends, fill_plane};
pub use orifice::Orifice;
use spray_compiler::case::{Ambient, Boundary, Case, Formula, Wall};
use surface::Surface;
pub use surroundings::Surroundings;
pub use walls::Inside;

use super::bounds::{EMPTY, Ranges, widen};
use super::formulas::{Demand, Fault, local_components};
use super::properties::Mixture;
use crate::error::Result;
use crate::field::{Array, Band, GHOSTS};
use crate::grid::{Grid, Place};
use crate::pressure::ghost_sign;

pub struct Borders {
    /// The faces that this slab touches, but for the centreline.
    pub sides: Vec<Side>,
    pub orifice: Option<Orifice>,
    /// Of all outflow faces together, on all ranks.
    pub outflow_area: f64,
    /// Some wall of this slab's gives vapour to an ideal gas, or takes it.
    pub has_stefan_flow: bool,
    ambient: Ambient,
    /// 1/Pr_t and 1/Sc_t.
    eddy_shares: [f64; 2],
    has_wall_law: bool,
    damping: Damping,
}

pub struct Side {
    pub axis: usize,
    /// 0 is the lower end and 1 the upper.
    pub end: usize,
    pub passage: Passage,
    /// Of a moving wall, along the grid's axes.
    velocity: [Option<Surface>; 3],
    temperature: Option<Surface>,
    vapour: Option<Surface>,
    /// At the temperature of a wall that has both.
    vapour_enthalpy: Option<Surface>,
    /// The mean of the outward speed just inside an outflow face, where that is positive.
    mean_speed: f64,
    /// The backflow there, over the outward flow; at most 1.
    return_share: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passage {
    Closed,
    Open,
    Outflow,
}

/// The points of a wall, in the layout of `wall_line`.
fn wall_places(grid: &Grid, axis: usize, end: usize, component: Option<usize>) -> Vec<Place> {
    let shape = grid.shape;
    let mut ranges = [shape.row as isize - GHOSTS, shape.cells[1] + GHOSTS, shape.cells[2] + GHOSTS]
        .map(|last| -GHOSTS..last);
    let face = end as isize * shape.cells[axis];
    ranges[axis] = face..face + 1;
    let on_face = [0, 1, 2].map(|other| other == axis || Some(other) == component);
    points(ranges).map(|point| grid.place(point, on_face)).collect()
}

pub fn points([columns, rows, planes]: [std::ops::Range<isize>; 3]) -> impl Iterator<Item = [isize; 3]> {
    planes.flat_map(move |k| {
        let columns = columns.clone();
        rows.clone().flat_map(move |j| columns.clone().map(move |i| [i, j, k]))
    })
}

impl Side {
    fn new(case: &Case, grid: &Grid, axis: usize, end: usize, boundary: &Boundary) -> Result<Self> {
        let passage = match boundary {
            Boundary::Open => Passage::Open,
            Boundary::Outflow => Passage::Outflow,
            _ => Passage::Closed,
        };
        let mut side = Self {
            axis,
            end,
            passage,
            velocity: [None, None, None],
            temperature: None,
            vapour: None,
            vapour_enthalpy: None,
            mean_speed: 0.0,
            return_share: 0.0,
        };
        if let Boundary::Wall(Wall { velocity, temperature, vapour, .. }) = boundary {
            let components = velocity.iter().flat_map(|velocity| local_components(grid, velocity));
            for (component, formula) in components.enumerate().filter(|(component, _)| *component != axis) {
                let places = wall_places(grid, axis, end, Some(component));
                side.velocity[component] = Some(Surface::new(formula, Demand::Finite, &places)?);
            }
            let surface =
                |formula, demand| Surface::new(formula, demand, &wall_places(grid, axis, end, None));
            side.temperature = temperature.clone().map(|it| surface(it, Demand::Positive)).transpose()?;
            side.vapour = vapour.clone().map(|it| surface(it, Demand::Fraction)).transpose()?;
            if let (Some(Formula { value, origin }), Some(_), true) =
                (temperature, vapour, case.physics.vapour)
            {
                let value = Mixture::new(case, value, &1.0.into()).vapour_enthalpy();
                side.vapour_enthalpy =
                    Some(surface(Formula { value, origin: origin.clone() }, Demand::Finite)?);
            }
        }
        Ok(side)
    }

    /// +1 if the axis points out of the domain here, else −1.
    pub fn outward(&self) -> f64 {
        [-1.0, 1.0][self.end]
    }

    /// This side's faces whose velocity is kept in plane k, each with the cell inside it.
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

    /// What a flux per area, along the axis, brings in through the faces kept in plane k.
    pub fn inflow(&self, grid: &Grid, k: isize, flux: &[f64]) -> f64 {
        self.inflow_within(grid, Band::whole(grid.shape), k, flux)
    }

    /// The same, into the cells of a band.
    pub fn inflow_within(&self, grid: &Grid, band: Band, k: isize, flux: &[f64]) -> f64 {
        let rows = band.of(0..grid.shape.cells[1]);
        let through = |(face @ [i, j, _], _): ([isize; 3], _)| {
            flux[grid.shape.offset(i, j)] * grid.area(self.axis, face)
        };
        -self.outward()
            * self.faces(grid, k).filter(|(_, cell)| rows.contains(&cell[1])).map(through).sum::<f64>()
    }
}

impl Borders {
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
        let outflows = sides.iter().filter(|side| side.passage == Passage::Outflow);
        let areas = outflows.flat_map(|side| {
            (0..=grid.shape.cells[2])
                .flat_map(|k| side.faces(grid, k))
                .map(|(face, _)| grid.area(side.axis, face))
        });
        let mut outflow_area = [areas.sum()];
        grid.ranks.sum(&mut outflow_area);
        let is_wet = case.physics.vapour && sides.iter().any(|side| side.vapour.is_some());
        let has_stefan_flow = is_wet && case.physics.variable_density;
        Ok(Self {
            sides,
            orifice,
            outflow_area: outflow_area[0],
            has_stefan_flow,
            ambient: case.ambient.clone(),
            eddy_shares: case
                .turbulence
                .as_ref()
                .map_or([0.0; 2], |model| [1.0 / model.prandtl, 1.0 / model.schmidt]),
            has_wall_law: case.k_epsilon.is_some(),
            damping: Damping::new(case, grid),
        })
    }

    /// The temperatures and vapour fractions that this slab's faces hold, or let in.
    pub fn supplied(&self) -> Ranges {
        let mut ranges = [EMPTY; 2];
        let walls = self.sides.iter().map(|side| [&side.temperature, &side.vapour]);
        for surfaces in walls.chain(self.orifice.iter().map(Orifice::state)) {
            widen(
                &mut ranges,
                surfaces.map(|surface| surface.as_ref().map_or(EMPTY, |surface| surface.range)),
            );
        }
        if self.sides.iter().any(|side| side.passage != Passage::Closed) {
            widen(&mut ranges, [[self.ambient.temperature; 2], [self.ambient.vapour; 2]]);
        }
        ranges
    }

    /// Evaluates the formulas of the walls and the orifice.
    pub fn update(&mut self, grid: &Grid, time: f64, pressure: f64, fault: &mut Fault) {
        for side in &mut self.sides {
            let state = [&mut side.temperature, &mut side.vapour, &mut side.vapour_enthalpy];
            for surface in side.velocity.iter_mut().chain(state).flatten() {
                surface.update(time, pressure, fault);
            }
        }
        if let Some(orifice) = &mut self.orifice {
            orifice.update(grid, time, pressure, fault);
        }
    }

    fn rules<'a>(grid: &Grid, rule: impl Fn(usize, usize, &Boundary) -> Rule<'a>) -> Rules<'a> {
        [0, 1, 2].map(|axis| {
            [0, 1].map(|end| grid.boundary(axis, end).map_or(Rule::Periodic, |kind| rule(axis, end, kind)))
        })
    }

    /// For a scalar that is `outside` beyond open faces; with `None`, the cell's own there too.
    pub fn scalar_rules(grid: &Grid, outside: Option<f64>) -> Rules<'static> {
        Self::rules(grid, |_, _, boundary| match (boundary, outside) {
            (Boundary::Centreline, _) => Rule::Across { sign: 1.0 },
            (Boundary::Open | Boundary::Outflow, Some(constant)) => Rule::Linear { factor: 0.0, constant },
            _ => Rule::times(1.0),
        })
    }

    pub fn pressure_rules(grid: &Grid) -> Rules<'static> {
        Self::rules(grid, |_, _, boundary| match boundary {
            Boundary::Centreline => Rule::Across { sign: 1.0 },
            _ => Rule::times(ghost_sign(boundary)),
        })
    }

    pub fn velocity_rules(&self, grid: &Grid, component: usize) -> Rules<'_> {
        let rows = grid.shape.cells[1];
        Self::rules(grid, |axis, end, boundary| {
            // Around a cylinder it is u_θ/r that goes on evenly.
            let [of_cell, of_wall] = [grid.scale(rows - 1), grid.face_scale(rows)]
                .map(|radius| if (axis, component) == (1, 0) { grid.scale(rows) / radius } else { 1.0 });
            let side = self.sides.iter().find(|side| (side.axis, side.end) == (axis, end));
            match (boundary, side.and_then(|side| side.velocity[component].as_ref())) {
                (Boundary::Centreline, _) => {
                    [Rule::Across { sign: -1.0 }, Rule::Radial, Rule::Across { sign: 1.0 }][component]
                }
                (Boundary::Open | Boundary::Outflow, _) if axis == component => Rule::Normal { factor: 0.0 },
                _ if axis == component => Rule::Normal { factor: 1.0 },
                (_, Some(wall)) => Rule::Moving { factor: -of_cell, gain: 2.0 * of_wall, wall: &wall.values },
                (Boundary::Wall(_), None) => Rule::times(-of_cell),
                (Boundary::Slip, None) => Rule::times(of_cell),
                _ => Rule::times(1.0),
            }
        })
    }

    /// Fills the ghost planes of a velocity component whose own planes are complete.
    pub fn close_velocity(&self, grid: &Grid, component: usize, field: &mut Array, depth: isize) {
        let rules = self.velocity_rules(grid, component);
        fill_ends(grid, &rules, field);
        if let Some(orifice) = self.orifice.as_ref().filter(|_| component < 2) {
            orifice.impose_velocity(grid, component, field);
            fill_plane(grid, &rules, -1, field.plane_mut(-1));
        }
        field.exchange(grid, depth);
    }

    /// The same for the scalar with this place in `State::scalars`, followed by `State::extras`.
    pub fn close_scalar(&self, grid: &Grid, index: usize, rules: &Rules, field: &mut Array, depth: isize) {
        fill_ends(grid, rules, field);
        if let Some(orifice) = &self.orifice {
            orifice.impose_scalar(index, field);
            (-GHOSTS..0).for_each(|k| fill_plane(grid, rules, k, field.plane_mut(k)));
        }
        field.exchange(grid, depth);
    }
}
