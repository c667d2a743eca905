//! Immersed solids.
//!
//! A solid holds the cells whose centres lie in it, and nothing passes their faces. Stress, heat and vapour act over
//! the distance to its true surface. The pressure equation stays that of the whole grid: see `blocking`.

mod blocking;
mod hosts;
mod loads;
mod regions;
mod stress;
mod surface;

use std::ops::Range;

pub use blocking::{Blocking, block_faces};
use hosts::Hosts;
pub use hosts::extrapolate_into_solids;
pub use regions::Regions;
use spray_compiler::case::Case;
use stress::Link;

use super::boundaries::{WallFace, WallPoints};
use super::model::Model;
use super::sample::moved;
use super::stage::{ImmersedBodies, Rates, Stage, Workspace};
use super::terms::diffusion::Fluxes;
use crate::base::error::Result;
use crate::mesh::grid::Grid;
use crate::physics::budget::{Amounts, GasBudget};
use crate::physics::formulas::Fault;
use crate::physics::state::{Scalar, State};

/// Ranges of positions within a plane.
type Runs = Vec<Range<usize>>;

/// The solid cells and faces of one plane.
#[derive(Default)]
pub struct Section {
    cells: Runs,
    /// By axis, the faces that have a solid on either side.
    blocked: [Runs; 3],
    /// The cells of gas that have such a face.
    rim: Vec<[isize; 3]>,
}

pub struct Solids {
    /// One for each of `Model::velocity_planes`.
    sections: Vec<Section>,
    /// By solid.
    pub faces: Vec<WallPoints<WallFace>>,
    links: Vec<WallPoints<Link>>,
    hosts: Hosts,
    /// By solid, if any surface moves: Σ Q and Σ |Q| of its `swept` flows.
    swept: Vec<[f64; 2]>,
}

/// Whether a face has a solid on either side.
fn is_blocked(grid: &Grid, axis: usize, face: [isize; 3]) -> bool {
    !grid.is_gas(face) || !grid.is_gas(moved(face, axis, -1))
}

/// Each axis with each sign.
fn directions() -> impl Iterator<Item = (usize, isize)> {
    (0..3).flat_map(|axis| [(axis, -1), (axis, 1)])
}

fn is_rim(grid: &Grid, cell: [isize; 3]) -> bool {
    grid.is_gas(cell) && directions().any(|(axis, way)| !grid.is_gas(moved(cell, axis, way)))
}

/// The cells of plane k; with an axis, its faces across that.
fn points_of(grid: &Grid, k: isize, face: Option<usize>) -> impl Iterator<Item = [isize; 3]> + use<> {
    let [columns, rows] = [0, 1].map(|axis| {
        grid.shape.cells[axis] + isize::from(face == Some(axis) && !grid.axes[axis].is_periodic())
    });
    let planes = if k < grid.shape.cells[2] || face == Some(2) { k..k + 1 } else { 0..0 };
    super::boundaries::points([0..columns, 0..rows, planes])
}

/// The volume flow Q into each cell, which a slanted moving surface drags through its staircase of faces.
fn swept(wall: &WallPoints<WallFace>, k: isize) -> impl Iterator<Item = ([isize; 3], f64)> {
    wall.in_plane(k).map(|(index, WallFace { beside, difference, area })| {
        (beside.cell, -(difference.way as f64) * wall.velocity(index)[difference.axis] * area)
    })
}

impl Section {
    fn new(grid: &Grid, k: isize) -> Self {
        let runs = |face: Option<usize>| {
            let mut runs = Runs::new();
            let is_held =
                |point: &[isize; 3]| face.map_or(!grid.is_gas(*point), |axis| is_blocked(grid, axis, *point));
            for position in points_of(grid, k, face).filter(is_held).map(|[i, j, _]| grid.shape.offset(i, j))
            {
                match runs.last_mut().filter(|run| run.end == position) {
                    Some(run) => run.end += 1,
                    None => runs.push(position..position + 1),
                }
            }
            runs
        };
        let rim = points_of(grid, k, None).filter(|cell| is_rim(grid, *cell)).collect();
        Self { cells: runs(None), blocked: [0, 1, 2].map(Some).map(runs), rim }
    }

    pub fn has_cells(&self) -> bool {
        !self.cells.is_empty()
    }

    /// Sets the solids' cells in a plane to 0.
    pub fn clear(&self, plane: &mut [f64]) {
        self.cells.iter().for_each(|run| plane[run.clone()].fill(0.0));
    }
}

impl Solids {
    pub fn new(case: &Case, grid: &Grid) -> Result<Option<Self>> {
        if grid.domain.solids.all.is_empty() {
            return Ok(None);
        }
        let planes = 0..grid.shape.cells[2] + isize::from(grid.boundary(2, 1).is_some());
        let sections: Vec<_> = planes.map(|k| Section::new(grid, k)).collect();
        let has_law = case.turbulence.as_ref().is_some_and(|model| model.has_wall_law);
        let (faces, links) = (surface::faces(grid, &sections, has_law), stress::links(grid, has_law));
        let (walls, thermal) = (
            || grid.domain.solids.all.iter().map(|solid| &solid.wall),
            Some(case).filter(|_| case.physics.enthalpy),
        );
        Ok(Some(Self {
            faces: walls()
                .zip(faces)
                .map(|(wall, it)| WallPoints::new(grid, wall, it, thermal))
                .collect::<Result<_>>()?,
            links: walls()
                .zip(links)
                .map(|(wall, it)| WallPoints::new(grid, wall, it, None))
                .collect::<Result<_>>()?,
            hosts: Hosts::new(grid),
            swept: vec![
                [0.0; 2];
                if walls().any(|wall| wall.velocity.is_some()) { walls().count() } else { 0 }
            ],
            sections,
        }))
    }

    pub fn any_moves(&self) -> bool {
        !self.swept.is_empty()
    }

    #[inline]
    pub fn section(&self, k: isize) -> &Section {
        &self.sections[k as usize]
    }

    /// Evaluates the formulas of their surfaces. Collective.
    pub fn update(&mut self, grid: &Grid, time: f64, pressure: f64, fault: &mut Fault) {
        self.faces.iter_mut().for_each(|wall| wall.update(time, pressure, fault));
        self.links.iter_mut().for_each(|wall| wall.update(time, pressure, fault));
        for (totals, wall) in self.swept.iter_mut().zip(&self.faces) {
            let flows = (0..grid.shape.cells[2]).flat_map(|k| swept(wall, k));
            *totals = flows.fold([0.0; 2], |[net, size], (_, flow)| [net + flow, size + flow.abs()]);
        }
        if !self.swept.is_empty() {
            grid.ranks.sum(self.swept.as_flattened_mut());
        }
    }

    /// Visits cells of plane k with the volume source (1/s) from moving surfaces, corrected to a zero total.
    pub fn inflows(&self, grid: &Grid, k: isize, mut visit: impl FnMut([isize; 3], f64)) {
        for ([net, size], wall) in self.swept.iter().zip(&self.faces).filter(|([_, size], _)| *size > 0.0) {
            swept(wall, k)
                .for_each(|(cell, flow)| visit(cell, (flow - flow.abs() * net / size) / grid.volume(cell)));
        }
    }

    /// ∫ values dV over their cells in plane k.
    pub fn integral(&self, grid: &Grid, k: isize, values: &[f64]) -> f64 {
        let of_run = |run: &Range<usize>| {
            let [i, j] = [run.start % grid.shape.row, run.start / grid.shape.row]
                .map(|index| index as isize - crate::mesh::field::GHOSTS);
            let along: f64 =
                (i..).zip(&values[run.clone()]).map(|(i, value)| value * grid.axes[0].width(i)).sum();
            along * grid.volume([i, j, k]) / grid.axes[0].width(i)
        };
        self.section(k).cells.iter().map(of_run).sum()
    }

    /// Zeroes the diffusive fluxes between gas and solids, on the faces across an axis that are stored in plane k.
    pub fn insulate(&self, grid: &Grid, axis: usize, k: isize, fluxes: Fluxes) {
        for plane in k - isize::from(axis == 2)..=k {
            for (_, WallFace { beside, difference, .. }) in
                self.faces.iter().flat_map(|wall| wall.in_plane(plane))
            {
                let [i, j, kept] = moved(beside.cell, axis, difference.way.max(0));
                if difference.axis == axis && kept == k {
                    (fluxes.enthalpy[grid.shape.offset(i, j)], fluxes.vapour[grid.shape.offset(i, j)]) =
                        (0.0, 0.0);
                }
            }
        }
    }

    /// Visits the cells of plane k beside solids with a mass source, per volume and time, at the cell's own state. It
    /// is `inflows`, and in an incompressible gas also the small divergence that `Blocking` leaves.
    pub fn mass_corrections(
        &self,
        (grid, state): (&Grid, &State),
        k: isize,
        mut visit: impl FnMut([isize; 3], f64),
    ) {
        let (faces, Scalar::Uniform(volume)) = (state.velocity.components(), &state.specific_volume) else {
            return self.inflows(grid, k, |cell, flow| visit(cell, flow / state.specific_volume.at(cell)));
        };
        for &cell in &self.section(k).rim {
            let flow = |axis: usize, face| faces[axis][face] * grid.area(axis, face);
            let out: f64 = (0..3).map(|axis| flow(axis, moved(cell, axis, 1)) - flow(axis, cell)).sum();
            visit(cell, out / (grid.volume(cell) * volume));
        }
    }
}

impl ImmersedBodies for Solids {
    fn clear_inside(&self, k: isize, plane: &mut [f64]) {
        self.section(k).clear(plane);
    }

    fn complete_rates(
        &self,
        model: &Model,
        stage: &Stage,
        state: &State,
        rates: &mut Rates,
        crossed: &mut GasBudget,
        _: &mut Workspace,
    ) {
        let (grid, mut rates) = (&*model.grid, rates.conserved());
        for k in 0..grid.shape.cells[2] {
            rates.iter_mut().flatten().for_each(|rate| self.section(k).clear(rate.plane_mut(k)));
            self.mass_corrections((grid, state), k, |cell, mass| {
                let gains = [mass, mass * state.vapour.at(cell), mass * state.enthalpy.at(cell)];
                for (rate, gain) in rates.iter_mut().zip(gains) {
                    rate.iter_mut().for_each(|rate| rate[cell] += gain);
                }
                crossed.displaced += Amounts::from(gains) * (grid.volume(cell) * stage.weight);
            });
        }
    }

    fn subtract_inflow(&self, model: &Model, k: isize, divergence: &mut [f64]) {
        self.inflows(&model.grid, k, |[i, j, _], flow| divergence[model.grid.shape.offset(i, j)] -= flow);
    }
}
