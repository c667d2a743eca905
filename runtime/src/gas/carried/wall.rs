//! The law of the wall for k-ε (Launder and Spalding 1974), in the cells that touch a wall.

use spray_compiler::case::{Boundary, Case, KEpsilon};
use spray_compiler::kernel::{Column, Kernel};

use super::molecular;
use crate::error::Result;
use crate::gas::Gas;
use crate::gas::formulas::Scene;
use crate::gas::model::Model;

/// u⁺ = ln(E y⁺)/κ, which meets u⁺ = y⁺ at `SUBLAYER`.
pub const KARMAN: f64 = 0.41;
pub const SMOOTHNESS: f64 = 9.8;
pub const SUBLAYER: f64 = 11.53;

pub struct WallLaw {
    viscosity: Kernel,
    /// The friction velocity over √k.
    friction: f64,
}

/// A cell beside a wall.
struct Contact {
    molecular: f64,
    /// The eddy viscosity that gives the wall's stress.
    eddies: f64,
    friction_velocity: f64,
    distance: f64,
}

fn moved(mut cell: [isize; 3], axis: usize, steps: isize) -> [isize; 3] {
    cell[axis] += steps;
    cell
}

/// Whether a cell's face on one side is a wall that no gas enters by.
fn is_walled(model: &Model, cell: [isize; 3], axis: usize, end: usize) -> bool {
    let grid = &*model.grid;
    let is_open = |orifice: &crate::gas::borders::Orifice| {
        let [i, j] = [0, 1].map(|axis| grid.axes[axis].nearest(cell[axis], false));
        orifice.is_open(grid.shape.offset(i, j))
    };
    cell[axis] == end as isize * (grid.shape.cells[axis] - 1)
        && matches!(grid.boundary(axis, end), Some(Boundary::Wall(_)))
        && !((axis, end) == (2, 0) && model.borders.orifice.as_ref().is_some_and(is_open))
}

impl WallLaw {
    pub fn new(case: &Case, constants: &KEpsilon) -> Result<Self> {
        let viscosity = Kernel::compile("kinematic viscosity", &[molecular(case).value])?;
        Ok(Self { viscosity, friction: constants.c_mu.powf(0.25) })
    }

    fn contact(
        &self,
        scene: Scene,
        cell @ [i, j, k]: [isize; 3],
        axis: usize,
        end: usize,
        energy: f64,
    ) -> Contact {
        let column = |input| match scene.held(input, k) {
            Some(Column::Varying(plane)) => Column::Uniform(plane[scene.grid.shape.offset(i, j)]),
            held => held.unwrap_or(Column::Uniform(f64::NAN)),
        };
        let mut molecular = [0.0];
        self.viscosity.run(1, column, &mut [&mut molecular]);
        let ([molecular], distance) =
            (molecular, 0.5 * scene.grid.distance(axis, moved(cell, axis, end as isize)));
        let friction_velocity = self.friction * energy.sqrt();
        let height = friction_velocity * distance / molecular;
        let whole = KARMAN * friction_velocity * distance / (SMOOTHNESS * height).ln();
        Contact {
            molecular,
            eddies: if height > SUBLAYER { whole - molecular } else { 0.0 },
            friction_velocity,
            distance,
        }
    }

    /// Sets the new k and ε in the cells of plane k that touch walls. Each wall counts alike.
    pub fn replace_sources(
        &self,
        model: &Model,
        scene: Scene,
        k: isize,
        step: f64,
        [energies, dissipations]: [&mut [f64]; 2],
    ) {
        let (grid, state) = (scene.grid, scene.state);
        let Some(field) = state.extra(KEpsilon::FIELDS[0]) else { return };
        for side in &model.borders.sides {
            for (_, cell @ [i, j, _]) in
                side.faces(grid, if side.axis == 2 { k + side.end as isize } else { k })
            {
                if !is_walled(model, cell, side.axis, side.end) {
                    continue;
                }
                // Patankar's steps keep k above 0. The second, with the rates in the middle, is of second order.
                let (energy, rates) = (field[cell], |energy| self.rates(model, scene, cell, energy));
                let advance = |[production, dissipation]: [f64; 2], last: f64| {
                    (energy + step * production) / (1.0 + step * dissipation / last)
                };
                let first = advance(rates(energy), energy);
                let new = advance(rates(0.5 * (energy + first)), first);
                (energies[grid.shape.offset(i, j)], dissipations[grid.shape.offset(i, j)]) =
                    (new, rates(new)[1]);
            }
        }
    }

    /// The production and the dissipation in a cell that touches walls, at a value of k.
    fn rates(&self, model: &Model, scene: Scene, cell: [isize; 3], energy: f64) -> [f64; 2] {
        let (mut walls, mut production, mut nearness) = (0.0, 0.0, 0.0);
        let ends = (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]);
        for (axis, end) in ends.filter(|(axis, end)| is_walled(model, cell, *axis, *end)) {
            let contact = self.contact(scene, cell, axis, end, energy);
            // A ghost lies as far beyond the wall's velocity as the cell lies short of it.
            let slip = |along: usize| {
                let velocity = scene.state.velocity.components()[along];
                let lead = |face| velocity[face] - velocity[moved(face, axis, 2 * end as isize - 1)];
                0.25 * (lead(cell) + lead(moved(cell, along, 1)))
            };
            let stress = (contact.molecular + contact.eddies)
                * slip((axis + 1) % 3).hypot(slip((axis + 2) % 3))
                / contact.distance;
            walls += 1.0;
            production += stress * contact.friction_velocity / (KARMAN * contact.distance);
            nearness += 1.0 / (KARMAN * contact.distance);
        }
        [production / walls, (self.friction * energy.sqrt()).powi(3) * nearness / walls]
    }
}

impl Gas {
    /// Sets the ghosts of the eddy viscosity beyond walls, so that its mean on a wall gives the law's stress.
    pub(in crate::gas) fn apply_wall_stress(&mut self) {
        let Some(law) = self.carried.closure.as_ref().and_then(|closure| closure.wall.as_ref()) else {
            return;
        };
        let (model, grid) = (&self.model, &*self.model.grid);
        for side in &model.borders.sides {
            let (axis, end) = (side.axis, side.end);
            let mut ranges = grid.shape.cells.map(|cells| -1..cells + 1);
            let layer = end as isize * (grid.shape.cells[axis] - 1);
            ranges[axis] = layer..layer + 1;
            for cell in crate::gas::borders::points(ranges).filter(|cell| is_walled(model, *cell, axis, end))
            {
                let scene = Scene { grid, state: &self.state, time: self.carry.time };
                let Some(energy) = scene.state.extra(KEpsilon::FIELDS[0]) else { return };
                let eddies = law.contact(scene, cell, axis, end, energy[cell]).eddies;
                let Some(field) = self.state.eddy_viscosity.field_mut() else { return };
                field[moved(cell, axis, 2 * end as isize - 1)] = 2.0 * eddies - field[cell];
            }
        }
    }
}
