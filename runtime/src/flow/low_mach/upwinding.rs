//! Bounded convection of momentum where a spray from a nozzle drives the gas.
//!
//! A spray narrower than a cell accelerates the gas from one face to the next. Central differences then give
//! oscillations, which travel upstream and reverse the flow behind the nozzle. So there the face value is limited as
//! u_up + ψ(r) (u_central − u_up), with ψ = max(0, min(2r, 1)). The difference is a diffusive flux, part of which the
//! viscosity already supplies. It conserves momentum, is 0 in a smooth flow, and is computed once a step.

use spray_compiler::case::{Case, Placement};

use super::boundaries::{BoundaryConditions, fill_ends, fill_plane};
use super::sample::moved;
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::coupling::Sources;
use crate::mesh::field::{Array, Centre, FaceVector, Field, several, sweep};
use crate::mesh::grid::Grid;
use crate::physics::properties::ambient_viscosity;
use crate::physics::state::State;

/// The flux is at most that of upwinding at this multiple of √(|S| Δ/ρ), the speed that nearby sources can induce.
const REACH: f64 = 4.0;

/// The flux is explicit, so a step may exchange at most this fraction of the difference between neighbours.
const MOST_EXCHANGE: f64 = 0.4;

/// The number of faces of a row that are processed together.
const RUN: usize = 16;

pub struct Upwinding {
    /// ν of the ambient gas.
    viscosity: f64,
    /// Along each axis, a little more than any distance between neighbouring centres.
    widest_gaps: [f64; 3],
    /// The limit on flux/Δu, in m/s: of each cell, and its maximum over the 27 cells around.
    limits: [Field<Centre>; 2],
    pub acceleration: FaceVector,
}

impl Upwinding {
    pub const FIELDS: usize = 5;

    /// Droplets that fill the domain or come with the inflow are as well resolved as the gas is.
    pub fn is_needed(case: &Case) -> bool {
        let is_narrow =
            |placement: &Placement| !matches!(placement, Placement::Volume(_) | Placement::Inflow(_));
        super::is_two_way(case)
            && case.resolved().is_none()
            && case
                .injectors
                .iter()
                .any(|injector| is_narrow(&injector.placement) || injector.region.is_some())
    }

    pub fn new(case: &Case, grid: &Grid) -> Result<Self> {
        let widest_gap = |axis: usize| {
            let line = &grid.axes[axis];
            let widest = (0..=line.cells() as isize).map(|face| line.gap(face)).fold(0.0, f64::max);
            1.001 * widest * if axis == 0 { grid.scale(grid.axes[1].cells() as isize) } else { 1.0 }
        };
        Ok(Self {
            viscosity: ambient_viscosity(case),
            widest_gaps: [0, 1, 2].map(widest_gap),
            limits: several(|| Field::zeroed(grid.shape))?,
            acceleration: FaceVector::zeroed(grid.shape)?,
        })
    }

    /// Computes the acceleration for the next step. Collective.
    pub fn find<W: Send>(
        &mut self,
        grid: &Grid,
        state: &State,
        sources: &Sources,
        step: f64,
        workers: &mut [W],
    ) {
        let ([own, around], viscosity) = (&mut self.limits, self.viscosity);
        fill(grid, own, workers, |cell| {
            if sources.momentum.iter().all(|field| field[cell] == 0.0) {
                return 0.0;
            }
            // Vapour that is added at the gas's velocity exerts no force.
            let net_force = |axis: usize| {
                let faces = state.velocity.components()[axis];
                sources.momentum[axis][cell]
                    - sources.mass[cell] * 0.5 * (faces[cell] + faces[moved(cell, axis, 1)])
            };
            let force: f64 = (0..3).map(|axis| net_force(axis).powi(2)).sum();
            let widths = [cell[0], cell[1], grid.global(cell[2])]
                .into_iter()
                .zip(&grid.axes)
                .skip(usize::from(grid.is_cylinder()));
            let width = widths.map(|(index, axis)| axis.width(index)).fold(0.0, f64::max);
            let speed = (force.sqrt() * width * state.specific_volume.at(cell)).sqrt();
            (0.5 * REACH * speed - (viscosity + state.eddy_viscosity.at(cell)) / width).max(0.0)
        });
        let (shape, own) = (grid.shape, own.values());
        fill(grid, around, workers, |[i, j, k]| {
            let rows = (0..9).map(|row| &own[shape.index([i - 1, j + row % 3 - 1, k + row / 3 - 1])..][..3]);
            rows.flatten().fold(0.0, |most, limit| if *limit > most { *limit } else { most })
        });
        let faces = Faces { grid, state, limits: around, viscosity, widest_gaps: self.widest_gaps, step };
        let outputs = self.acceleration.components_mut().map(Array::planes);
        sweep(0..shape.cells[2], workers, outputs, &|planes, _, mut outputs| {
            for (k, component) in planes.flat_map(|k| (0..3).map(move |component| (k, component))) {
                let plane = outputs[component].get_mut(k);
                for j in 0..shape.cells[1] {
                    for (values, i) in plane[shape.interior(j)].chunks_mut(RUN).zip((0..).step_by(RUN)) {
                        vectorise!(faces.accelerate(component, [i, j, k], values));
                    }
                }
            }
        });
    }
}

/// Sets every cell of a field, and its ghosts. Collective.
fn fill<W: Send>(
    grid: &Grid,
    field: &mut Field<Centre>,
    workers: &mut [W],
    value: impl Fn([isize; 3]) -> f64 + Sync,
) {
    let (shape, rules) = (grid.shape, BoundaryConditions::scalar_rules(grid, None));
    sweep(0..shape.cells[2], workers, field.planes(), &|planes, _, mut field| {
        for k in planes {
            let plane = field.get_mut(k);
            for j in 0..shape.cells[1] {
                plane[shape.interior(j)].iter_mut().zip(0..).for_each(|(held, i)| *held = value([i, j, k]));
            }
            fill_plane(grid, &rules, k, plane);
        }
    });
    fill_ends(grid, &rules, field);
    field.exchange(grid, 2);
}

/// The control volumes of the velocity. Each has the indices of the cell above its face.
struct Faces<'a> {
    grid: &'a Grid,
    state: &'a State,
    limits: &'a Array,
    viscosity: f64,
    widest_gaps: [f64; 3],
    step: f64,
}

/// `RUN` values of a field from `first` on. Those beyond the row's end are meaningless.
#[inline(always)]
fn run(field: &Array, first: [isize; 3]) -> [f64; RUN] {
    let values = &field.values()[field.shape().index(first)..];
    values
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|lane| *values.get(lane).unwrap_or(&0.0)))
}

#[inline(always)]
fn bits(is_set: impl Fn(usize) -> bool) -> u32 {
    let mut bits = 0;
    for lane in 0..RUN {
        bits |= u32::from(is_set(lane)) << lane;
    }
    bits
}

impl Faces<'_> {
    /// Whether a face is strictly inside the domain along an axis.
    fn is_inside(&self, component: usize, face: [isize; 3], axis: usize) -> bool {
        let (line, index) =
            (&self.grid.axes[axis], if axis == 2 { self.grid.global(face[2]) } else { face[axis] });
        line.is_periodic() || (isize::from(axis == component)..line.cells() as isize).contains(&index)
    }

    fn limit(&self, component: usize, face: [isize; 3]) -> f64 {
        self.limits[face].max(self.limits[moved(face, component, -1)])
    }

    /// The mean of a value over the two cells beside a face.
    fn mean(component: usize, face: [isize; 3], value: impl Fn([isize; 3]) -> f64) -> f64 {
        0.5 * (value(face) + value(moved(face, component, -1)))
    }

    fn mass(&self, component: usize, face: [isize; 3]) -> f64 {
        Self::mean(component, face, |cell| self.grid.volume(cell) / self.state.specific_volume.at(cell))
    }

    /// Computes the acceleration of a run of faces along a row.
    #[inline(always)]
    fn accelerate(&self, component: usize, first: [isize; 3], values: &mut [f64]) {
        values.fill(0.0);
        let limits = [first, moved(first, component, -1)].map(|face| run(self.limits, face));
        let is_reached = bits(|lane| (limits[0][lane] > 0.0) | (limits[1][lane] > 0.0));
        if is_reached == 0 {
            return;
        }
        // Merged cells get no flux along θ: the unit vectors rotate too much between them.
        let is_merged = self.grid.sectors(first[1]) < self.grid.axes[0].cells();
        let (mut forces, faces) = ([0.0; RUN], is_reached & ((1 << values.len()) - 1));
        for axis in (0..3).filter(|axis| self.grid.axes[*axis].cells() > 1 && !(*axis == 0 && is_merged)) {
            for (lower, sign) in [(first, 1.0), (moved(first, axis, -1), -1.0)] {
                let mut rough = faces & self.may_have_flux(component, lower, axis);
                while rough != 0 {
                    let lane = rough.trailing_zeros() as usize;
                    forces[lane] += sign * self.flux(component, moved(lower, 0, lane as isize), axis);
                    rough &= rough - 1;
                }
            }
        }
        for ((value, force), i) in
            values.iter_mut().zip(forces).zip(0..).filter(|((_, force), _)| *force != 0.0)
        {
            let face = moved(first, 0, i);
            if self.is_inside(component, face, component) {
                *value = force / (self.mass(component, face) * self.lever(component, face));
            }
        }
    }

    /// A bit for each face of a run, 0 where `flux` is certainly 0. That is so for most.
    #[inline(always)]
    fn may_have_flux(&self, component: usize, lower: [isize; 3], axis: usize) -> u32 {
        let (upper, velocity) = (moved(lower, axis, 1), self.state.velocity.components());
        let along = |by| run(velocity[component], moved(lower, axis, by));
        let values = [along(-1), along(0), along(1), along(2)];
        let cells = [upper, moved(upper, component, -1), lower, moved(lower, component, -1)];
        let speeds = [run(velocity[axis], cells[0]), run(velocity[axis], cells[1])];
        let mut nu_t = [0.0; RUN];
        if let Some(field) = self.state.eddy_viscosity.field() {
            nu_t = run(field, lower);
            for cell in cells {
                for (least, own) in nu_t.iter_mut().zip(run(field, cell)) {
                    *least = if own < *least { own } else { *least };
                }
            }
        }
        bits(
            #[inline(always)]
            |lane| {
                let (speed, rise) =
                    (0.5 * (speeds[0][lane] + speeds[1][lane]), values[2][lane] - values[1][lane]);
                let upwind = if speed > 0.0 {
                    values[1][lane] - values[0][lane]
                } else {
                    values[3][lane] - values[2][lane]
                };
                // (1 − ψ) Δu².
                let lacking = rise * rise - if upwind * rise > 0.0 { 2.0 * upwind * rise } else { 0.0 };
                let diffusivity = 0.5 * speed.abs() * self.widest_gaps[axis];
                (lacking > 0.0) & (lacking * diffusivity > (self.viscosity + nu_t[lane]) * rise * rise)
            },
        )
    }

    /// The lever arm: r for u_θ, whose angular momentum is conserved, and otherwise 1.
    fn lever(&self, component: usize, face: [isize; 3]) -> f64 {
        if component == 0 { self.grid.scale(face[1]) } else { 1.0 }
    }

    /// The momentum per second that a control volume receives from the next along an axis.
    fn flux(&self, component: usize, lower: [isize; 3], axis: usize) -> f64 {
        let (upper, velocity) = (moved(lower, axis, 1), self.state.velocity.components());
        if !(self.is_inside(component, lower, axis) && self.is_inside(component, upper, axis)) {
            return 0.0;
        }
        let (values, speed) =
            (velocity[component], Self::mean(component, upper, |cell| velocity[axis][cell]));
        let (near, far, sign) = match speed > 0.0 {
            true => (lower, moved(lower, axis, -1), 1.0),
            false => (upper, moved(upper, axis, 1), -1.0),
        };
        let rise = values[upper] - values[lower];
        // Every boundary has one layer of ghosts, and the normal velocity has a value on the boundary itself.
        let upwind = sign * (values[near] - values[far]);
        let central = (2.0 * upwind / rise).clamp(0.0, 1.0);
        if rise == 0.0 || central == 1.0 {
            return 0.0;
        }
        let gap = Self::mean(component, upper, |cell| self.grid.distance(axis, cell));
        let nu_t = |face| Self::mean(component, face, |cell| self.state.eddy_viscosity.at(cell));
        let viscosity = self.viscosity
            + if component == axis {
                self.state.eddy_viscosity.at(lower)
            } else {
                nu_t(lower).min(nu_t(upper))
            };
        let limit = self.limit(component, lower).min(self.limit(component, upper));
        let exchange = (0.5 * (1.0 - central) * speed.abs() - viscosity / gap).min(limit);
        if exchange <= 0.0 {
            return 0.0;
        }
        let masses = [lower, upper].map(|face| self.mass(component, face));
        let lever = self.lever(component, lower).min(self.lever(component, upper));
        let most = MOST_EXCHANGE * masses[0].min(masses[1]) / self.step;
        (0.5 * (masses[0] + masses[1]) * exchange / gap).min(most) * rise * lever
    }
}
