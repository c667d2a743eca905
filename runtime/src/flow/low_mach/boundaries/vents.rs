//! Vents: patches that are open to the ambient gas.
//!
//! The pressure equation has one kind of condition on each face, so a vent's velocity must be prescribed. It is that in
//! a duct to the ambient gas, ρL du/dt = P − P_ambient, so P = P_ambient in steady flow.

use spray_compiler::case::Domain;

use super::ghosts::wall_point;
use super::{BoundaryConditions, Passage, Side};
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// The duct length L. The pressure lags by a step, which is stable only if the ducts have more inertia than the domain.
pub fn duct_length(grid: &Grid) -> f64 {
    let domain: &Domain = &grid.domain;
    let area: f64 = domain.patches.iter().filter(|patch| patch.is_vent()).map(|patch| patch.area()).sum();
    let mut volumes = grid.axes.each_ref().map(|axis| vec![0.0; axis.cells()]);
    let cells = [0, 1, 2].map(|axis| 0..if area > 0.0 { grid.axes[axis].cells() as isize } else { 0 });
    for [i, j, k] in super::points(cells) {
        let cell = [i, j, k - grid.global(0)];
        for (volumes, index) in volumes.iter_mut().zip([i, j, k]).filter(|_| grid.is_gas(cell)) {
            volumes[index as usize] += grid.volume(cell);
        }
    }
    let along = |axis: usize| {
        let scale = if axis == 0 { grid.face_scale(grid.shape.cells[1]) } else { 1.0 };
        let layers = (0..).zip(&volumes[axis]).filter(|(_, volume)| **volume > 0.0);
        let inertia: f64 =
            layers.map(|(index, volume)| (scale * grid.axes[axis].width(index)).powi(2) / volume).sum();
        let is_round = grid.is_cylinder() && axis < 2;
        // Along θ and r, the path of the gas is about one radius.
        let radius = grid.axes[1].length();
        if is_round {
            radius.max(area * radius * radius / grid.total_volume())
        } else {
            grid.axes[axis].length().max(area * inertia)
        }
    };
    (0..3).filter(|axis| grid.axes[*axis].cells() > 1).map(along).fold(f64::MIN_POSITIVE, f64::max)
}

impl Side {
    /// The fraction of a cell's face that is a vent.
    #[inline]
    pub fn vent(&self, grid: &Grid, cell: [isize; 3]) -> f64 {
        self.patches.as_ref().map_or(0.0, |patches| patches.vents[wall_point(grid.shape, self.axis, cell)])
    }

    /// Whether an inlet or a vent covers part of a face.
    pub fn is_passed(&self, grid: &Grid, face: [isize; 3]) -> bool {
        let own = grid.domain.patches.iter().filter(|patch| patch.face == 2 * self.axis + self.end);
        own.filter(|patch| patch.is_vent() || patch.inlet().is_some())
            .any(|patch| !super::patches::samples_in(grid, patch, face).is_empty())
    }

    /// The outflow faces and vents stored in plane k, each with its cell and its open fraction.
    pub fn exits(&self, grid: &Grid, k: isize) -> impl Iterator<Item = ([isize; 3], [isize; 3], f64)> {
        let is_outflow = self.passage == Passage::Outflow;
        let share = move |cell| if is_outflow { f64::from(grid.is_gas(cell)) } else { self.vent(grid, cell) };
        let faces = (is_outflow || self.patches.is_some()).then(|| self.faces(grid, k));
        faces
            .into_iter()
            .flatten()
            .map(move |(face, cell)| (face, cell, share(cell)))
            .filter(|exit| exit.2 > 0.0)
    }
}

impl BoundaryConditions {
    /// A cell's pressure less that required at its exit. Entering gas has the ambient's total pressure.
    fn excess(
        &self,
        grid: &Grid,
        state: &State,
        pressure: f64,
        side: &Side,
        (face, cell, share): ([isize; 3], [isize; 3], f64),
    ) -> f64 {
        let speeds =
            [state.velocity.components()[side.axis][face] / share, self.ambient_along(grid, side.axis, face)];
        let [own, ambient] = speeds.map(|speed| (side.outward() * speed).min(0.0));
        let drop =
            if own < 0.0 && side.passage != Passage::Outflow { own * own - ambient * ambient } else { 0.0 };
        pressure + 0.5 * drop / state.specific_volume.at(cell)
    }

    /// The mean excess of a pressure over all vents and outflow faces. Collective.
    pub fn level_at_exits(&self, grid: &Grid, state: &State, pressure: impl Fn([isize; 3]) -> f64) -> f64 {
        let mut total = [0.0];
        for side in &self.sides {
            for exit @ (face, cell, share) in (0..=grid.shape.cells[2]).flat_map(|k| side.exits(grid, k)) {
                total[0] +=
                    share * grid.area(side.axis, face) * self.excess(grid, state, pressure(cell), side, exit);
            }
        }
        grid.ranks.sum(&mut total);
        total[0] / self.outflow_area
    }

    /// Sets the rates of the vents' faces in plane k: rate ← keep × rate + gain × acceleration.
    pub fn accelerate_vents(
        &self,
        (grid, state, gain): (&Grid, &State, f64),
        pressure: &Array,
        k: isize,
        keep: f64,
        rates: &mut [&mut [f64]; 3],
    ) {
        for side in self.sides.iter().filter(|side| side.patches.is_some()) {
            for exit @ ([i, j, _], cell, share) in side.exits(grid, k) {
                let excess = self.excess(grid, state, pressure[cell], side, exit) - self.pressure_level;
                let rate = &mut rates[side.axis][grid.shape.offset(i, j)];
                *rate = keep * *rate
                    + gain * side.outward() * share * excess * state.specific_volume.at(cell)
                        / self.duct_length;
            }
        }
    }

    /// Sets the rates of plane k that bring the orifice and the inlets to their velocities in the time `length`.
    pub fn impose_inflow(
        &self,
        (grid, state): (&Grid, &State),
        k: isize,
        length: f64,
        rates: &mut [&mut [f64]; 3],
    ) {
        for side in &self.sides {
            let orifice = self.orifice.as_ref().filter(|_| (side.axis, side.end) == (2, 0));
            if orifice.is_none() && side.patches.is_none() {
                continue;
            }
            let present = state.velocity.components()[side.axis];
            for (face @ [i, j, _], cell) in side.faces(grid, k) {
                let position = grid.shape.offset(i, j);
                let mut speed = orifice.map_or(0.0, |orifice| orifice.velocity[2][position]);
                if let Some(patches) = &side.patches {
                    speed += patches.speed[wall_point(grid.shape, side.axis, cell)];
                }
                if side.vent(grid, cell) == 0.0 {
                    rates[side.axis][position] = (speed - present[face]) / length;
                }
            }
        }
    }
}
