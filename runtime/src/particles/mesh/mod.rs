//! The grid for droplets: locating a point, and interpolating the gas there.

mod boundaries;
mod faces;
mod lookup;
pub mod polar;
mod probe;
mod quadratic;
mod solids;
mod wall_profile;

use std::ops::Range;
use std::sync::Arc;

pub use boundaries::{Boundaries, Contact, Corner, Impact, Obstacle};
pub use faces::UNLIMITED;
use lookup::Lookup;
pub use lookup::Span;
pub use polar::Frame;
pub use probe::{Probes, is_probed};
use spray_compiler::case::Case;
use wall_profile::WallProfile;

use super::lanes::vector;
use super::particle::{GasAtParticle, Particle};
use crate::base::error::Result;
use crate::mesh::field::Array;
use crate::mesh::grid::Grid;
use crate::physics::state::{Scalar, State};

pub struct Mesh {
    pub grid: Arc<Grid>,
    pub axes: [Lookup; 3],
    pub boundaries: Boundaries,
    pub wall_profile: Option<WallProfile>,
    /// By axis and side, the cells in which droplets that exchange heat with the gas see a limited slope, or `UNLIMITED`.
    pub limited_cells: [[u32; 2]; 3],
    pub slab: Range<usize>,
    pub is_cylinder: bool,
    pub is_quadratic: bool,
    /// Cells along the first two axes.
    pub columns: usize,
    pub rows: usize,
    /// For each cell of a plane, row after row, the first cell of the merged cell that it is part of.
    pub merged_cells: Vec<u32>,
    /// For each cell of a plane, 1 over the area of its merged cell.
    pub inverse_areas: Vec<f64>,
    /// The frames at the cells' centres, along the first axis.
    pub frames: Vec<Frame>,
    /// By row, the factor from the first axis's inverse width to 1/length of a merged cell.
    pub inverse_scales: Vec<f64>,
    /// 0 along an axis that is one periodic cell, and else 1.
    pub is_resolved: [f64; 3],
    /// See `DropletModel::anchors`.
    pub anchors: Range<usize>,
}

/// Where a point is on the grid.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    /// The index along z is global.
    pub cell: [usize; 3],
    /// Along the grid's axes.
    pub coordinates: [f64; 3],
    pub frame: Frame,
}

impl Mesh {
    pub fn new(case: &Case, grid: Arc<Grid>) -> Result<Self> {
        let [columns, rows] = [0, 1].map(|axis| grid.axes[axis].cells());
        let (mut merged_cells, mut inverse_areas) = (vec![0; columns * rows], vec![0.0; columns * rows]);
        for j in 0..rows {
            let sectors = grid.sectors(j as isize);
            for cells in (0..sectors).map(|index| grid.sector(sectors, index)) {
                let area: f64 = cells.clone().map(|i| grid.area(2, [i as isize, j as isize, 0])).sum();
                inverse_areas[j * columns..][cells.clone()].fill(1.0 / area);
                merged_cells[j * columns..][cells.clone()].fill((j * columns + cells.start) as u32);
            }
        }
        let inverse_scale = |j: isize| grid.sectors(j) as f64 / (columns as f64 * grid.scale(j));
        let frame = |i: isize| match grid.is_cylinder() {
            true => Frame::polar(grid.axes[0].centre(i).cos(), grid.axes[0].centre(i).sin()),
            false => Frame::CARTESIAN,
        };
        Ok(Self {
            limited_cells: faces::limited_cells(case, &grid),
            wall_profile: WallProfile::new(case, &grid)?,
            axes: grid.axes.each_ref().map(Lookup::new),
            boundaries: Boundaries::new(case, &grid)?,
            slab: grid.slab(),
            is_cylinder: grid.is_cylinder(),
            is_quadratic: case.droplets.as_ref().is_some_and(|model| model.is_quadratic),
            columns,
            rows,
            merged_cells,
            inverse_areas,
            frames: (0..columns as isize).map(frame).collect(),
            inverse_scales: (0..rows as isize).map(inverse_scale).collect(),
            is_resolved: grid.axes.each_ref().map(|axis| f64::from(axis.cells() > 1 || !axis.is_periodic())),
            anchors: case.droplets.as_ref().map_or(0..0, |model| model.anchors.clone()),
            grid,
        })
    }

    /// 1/Δz of the slab's plane k.
    #[inline(always)]
    pub fn inverse_height(&self, k: usize) -> f64 {
        self.axes[2].spans[self.slab.start + k].inverse_width
    }

    /// The shift that wraps a position across the periodic faces.
    pub fn jump(&self, position: [f64; 3]) -> [f64; 3] {
        let wrapped = self.boundaries.wrap(position);
        vector(|axis| wrapped[axis] - position[axis])
    }

    /// Brings a record within the domain.
    pub fn confine(&self, record: &mut [f64]) {
        let position = Particle::read(record).body.position;
        let anchors = record[Particle::WIDTH..][self.anchors.clone()].iter_mut();
        anchors.zip(self.jump(position).into_iter().cycle()).for_each(|(anchor, jump)| *anchor += jump);
        record[..3].copy_from_slice(&self.boundaries.confine(position));
    }

    /// Whether any of a row's cells are merged. If so, its last cell is not the first of a merged cell.
    #[inline(always)]
    pub fn is_merged(&self, j: usize) -> bool {
        let last = (j + 1) * self.columns - 1;
        self.merged_cells[last] as usize != last
    }

    #[inline(always)]
    pub fn location(&self, position: [f64; 3]) -> Location {
        self.location_with(position, if self.is_cylinder { polar::angle(position) } else { 0.0 })
    }

    /// As `location`, where a cylinder's `angle` is already known.
    #[inline(always)]
    pub fn location_with(&self, position: [f64; 3], angle: f64) -> Location {
        let (coordinates, frame) = match self.is_cylinder {
            true => {
                let radius = polar::radius(position);
                ([angle, radius, position[2]], Frame::at(position, radius))
            }
            false => (position, Frame::CARTESIAN),
        };
        let [first, second, third] = &self.axes;
        let cell =
            [first.cell_of(coordinates[0]), second.cell_of(coordinates[1]), third.cell_of(coordinates[2])];
        Location { cell, coordinates, frame }
    }

    pub fn position(&self, [first, second, z]: [f64; 3]) -> [f64; 3] {
        if self.is_cylinder { [second * first.cos(), second * first.sin(), z] } else { [first, second, z] }
    }

    /// A location's cell in this rank's fields.
    #[inline(always)]
    pub fn local(&self, location: &Location) -> [isize; 3] {
        [
            location.cell[0] as isize,
            location.cell[1] as isize,
            location.cell[2] as isize - self.slab.start as isize,
        ]
    }

    /// The CFL rate Σ |v|/Δx, for a velocity along the grid's axes.
    #[inline(always)]
    pub fn crossing_rate(&self, cell: [usize; 3], velocity: [f64; 3]) -> f64 {
        let [first, second, third] = vector(|axis| {
            velocity[axis].abs() * self.axes[axis].spans[cell[axis]].inverse_width * self.is_resolved[axis]
        });
        first * self.inverse_scales[cell[1]] + second + third
    }

    /// 1 over the time in which a free fall from rest crosses the narrowest cell in its way.
    pub fn free_fall_rate(&self, [x, y, z]: [f64; 3]) -> f64 {
        let gravity = if self.is_cylinder { [0.0, x.hypot(y), z] } else { [x, y, z] };
        let finest =
            |axis: usize| self.axes[axis].spans.iter().map(|span| span.inverse_width).fold(0.0, f64::max);
        (0..3)
            .map(|axis| 0.5 * gravity[axis].abs() * finest(axis) * self.is_resolved[axis])
            .sum::<f64>()
            .sqrt()
    }

    /// The gas at a location in this rank's slab, each field interpolated between its own points.
    pub fn sample(&self, state: &State, location: &Location) -> GasAtParticle {
        if let Some(stated) = &state.stated {
            let [x, y, z, temperature, vapour] = stated.at(self.position(location.coordinates));
            return GasAtParticle { velocity: [x, y, z], temperature, vapour };
        }
        let stencil = self.stencil(location);
        if self.is_quadratic {
            let gas = self.sample_quadratically(state, location);
            let is_walled = self.wall_profile.as_ref().is_some_and(|profile| profile.covers(location.cell));
            return if is_walled {
                GasAtParticle { velocity: self.velocity(state, location), ..gas }
            } else {
                gas
            };
        }
        GasAtParticle {
            velocity: self.velocity(state, location),
            temperature: stencil.scalar(&state.temperature),
            vapour: stencil.scalar(&state.vapour),
        }
    }

    /// 1 for each Cartesian axis along which anything can vary, and else 0.
    pub fn varying_axes(&self) -> [f64; 3] {
        let [first, second, third] = self.is_resolved;
        [if self.is_cylinder { 1.0 } else { first }, second, third]
    }

    /// Trilinear interpolation, or the law of the wall in a wall cell.
    #[inline]
    pub fn velocity(&self, state: &State, location: &Location) -> [f64; 3] {
        self.velocity_in(state, location, self.local(location))
    }

    /// As `velocity`, for a droplet from `start` in this slab, at a point that may lie outside the domain or
    /// the slab. It is `None` beyond the adjacent plane, however the slabs are cut.
    pub fn velocity_near(&self, state: &State, start: [f64; 3], [x, y, z]: [f64; 3]) -> Option<[f64; 3]> {
        let (axis, plane) = (&self.grid.axes[2], self.axes[2].cell_of(start[2]) as isize);
        let z = if self.is_resolved[2] == 0.0 { start[2] } else { z };
        let position = if self.boundaries.is_interior([x, y, z]) {
            [x, y, z]
        } else {
            self.boundaries.confine([x, y, z])
        };
        let z = if axis.is_periodic() { z } else { position[2] };
        if !(axis.face(plane - 1)..=axis.face(plane + 2)).contains(&z) || !(x + y).is_finite() {
            return None;
        }
        let location = self.location(position);
        let rises = [0, if z < start[2] { -1 } else { 1 }];
        let rise =
            rises.into_iter().find(|rise| axis.nearest(plane + rise, false) == location.cell[2] as isize)?;
        let [i, j, _] = self.local(&location);
        Some(self.velocity_in(state, &location, [i, j, plane + rise - self.slab.start as isize]))
    }

    #[inline(always)]
    fn velocity_in(&self, state: &State, location: &Location, cell: [isize; 3]) -> [f64; 3] {
        if state.stated.is_some() {
            return self.sample(state, location).velocity;
        }
        let mut stencil =
            LinearStencil { own: self.grid.shape.index(cell), ..self.stencil_at_origin(location) };
        if let Some(profile) = self.wall_profile.as_ref().filter(|profile| profile.covers(location.cell)) {
            for (axis, ghost) in profile.ghosts(self, state, location, cell).into_iter().enumerate() {
                if let Some((side, weight)) = ghost {
                    stencil.centres[axis] = ((2 * side as isize - 1) * stencil.faces[axis].0, weight);
                }
            }
        }
        stencil.velocity(state)
    }

    #[inline(always)]
    pub fn stencil(&self, location: &Location) -> LinearStencil {
        LinearStencil { own: self.grid.shape.index(self.local(location)), ..self.stencil_at_origin(location) }
    }

    #[inline(always)]
    fn stencil_at_origin(&self, location: &Location) -> LinearStencil {
        let shape = self.grid.shape;
        let mut stencil =
            LinearStencil { own: 0, centres: [(0, 0.0); 3], faces: [(0, 0.0); 3], frame: location.frame };
        for (axis, stride) in [1, shape.row as isize, shape.plane as isize].into_iter().enumerate() {
            let span = &self.axes[axis].spans[location.cell[axis]];
            let (side, _, weight) = span.toward(location.coordinates[axis]);
            stencil.centres[axis] = ((2 * side as isize - 1) * stride, weight);
            stencil.faces[axis] =
                (stride, 0.5 + (location.coordinates[axis] - span.centre) * span.inverse_width);
        }
        stencil
    }
}

/// The points and weights of trilinear interpolation.
#[derive(Clone, Copy)]
pub struct LinearStencil {
    own: usize,
    /// Along each axis, the offset to the other value, and its weight.
    centres: [(isize, f64); 3],
    faces: [(isize, f64); 3],
    frame: Frame,
}

impl LinearStencil {
    #[inline]
    fn velocity(&self, state: &State) -> [f64; 3] {
        let ([first, second, third], faces) = (self.centres, self.faces);
        self.frame.turn([
            self.interpolate(&state.velocity.0, [faces[0], second, third]),
            self.interpolate(&state.velocity.1, [first, faces[1], third]),
            self.interpolate(&state.velocity.2, [first, second, faces[2]]),
        ])
    }

    #[inline]
    pub fn scalar(&self, scalar: &Scalar) -> f64 {
        match scalar {
            Scalar::Uniform(value) => *value,
            Scalar::Varying(field) => self.interpolate(field, self.centres),
        }
    }

    #[inline(always)]
    fn interpolate(&self, field: &Array, [across, up, along]: [(isize, f64); 3]) -> f64 {
        let values = field.values();
        let value = |offset: isize| values[self.own.wrapping_add_signed(offset)];
        let between = |own: f64, other: f64, weight: f64| own + weight * (other - own);
        let line = |start: isize| between(value(start), value(start + across.0), across.1);
        let near = between(line(0), line(up.0), up.1);
        between(near, between(line(along.0), line(along.0 + up.0), up.1), along.1)
    }
}
