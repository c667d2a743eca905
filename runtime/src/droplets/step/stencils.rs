//! The cells that each particle of a tile reads and writes, worked out for all of them at once.

use super::sort::Seat;
use super::window::{Packed, Stencil};
use crate::droplets::TILE;
use crate::droplets::lanes::{Columns, Lanes, at_most, each_lane};
use crate::droplets::mesh::{Mesh, Span};
use crate::simd::Turner;

type Indices = [i32; TILE];

#[repr(C, align(64))]
pub struct Stencils {
    /// Of each particle's own cell: `Span::numbers` along the first axis, and along the second.
    spans: [Lanes; 8],
    /// Of the neighbours.
    weights: [Lanes; 3],
    /// Of the way from the cell's lower faces to its upper ones.
    pub fractions: [Lanes; 3],
    /// Turns the speed along the first axis into merged cells a second.
    inverse_lengths: Lanes,
    cells: [Indices; 2],
    /// Places in the window: the own column and the neighbour's, the same for rows, and the neighbour's plane.
    places: [Indices; 5],
    plane: usize,
}

/// The window's layout around a plane, and that plane's cell along z.
#[derive(Clone, Copy)]
pub struct Layout {
    pub row: usize,
    pub planes: [usize; 3],
    pub k: usize,
}

#[inline(always)]
fn toward(coordinate: f64, [centre, _, below, above]: [f64; 4]) -> (bool, f64) {
    let offset = coordinate - centre;
    (offset > 0.0, offset.abs() * if offset > 0.0 { above } else { below })
}

impl Stencils {
    pub const ZERO: Self = Self {
        spans: [Lanes::ZERO; 8],
        weights: Columns::ZERO,
        fractions: Columns::ZERO,
        inverse_lengths: Lanes::ZERO,
        cells: [[0; TILE]; 2],
        places: [[0; TILE]; 5],
        plane: 0,
    };

    #[inline(always)]
    pub fn at(&self, lane: usize) -> Stencil {
        let place = |index: usize| self.places[index][lane] as u32 as usize;
        [
            (place(0), place(1), self.weights[0][lane]),
            (place(2), place(3), self.weights[1][lane]),
            (self.plane, place(4), self.weights[2][lane]),
        ]
    }

    #[inline(always)]
    fn span(&self, axis: usize, lane: usize) -> [f64; 4] {
        let spans = &self.spans[4 * axis..][..4];
        [spans[0][lane], spans[1][lane], spans[2][lane], spans[3][lane]]
    }

    /// For reading the gas where the particles are.
    #[inline(always)]
    pub fn around(&mut self, turner: Turner, mesh: &Mesh, layout: Layout, seats: &[Seat], heights: &Lanes) {
        for (first, seats) in (0..).step_by(8).zip(seats.chunks(8)) {
            let mut rows: [Packed; 8] = [[0.0; 8]; 8];
            for ((lane, seat), row) in (first..TILE).zip(seats).zip(&mut rows) {
                let [i, j] = seat.cell;
                row[..4].copy_from_slice(&mesh.axes[0].spans[i as usize].numbers());
                row[4..].copy_from_slice(&mesh.axes[1].spans[j as usize].numbers());
                (self.cells[0][lane], self.cells[1][lane]) = (i as i32, j as i32);
                [self.fractions[0][lane], self.fractions[1][lane]] = seat.coordinates;
                self.inverse_lengths[lane] = mesh.inverse_scales[j as usize];
            }
            turner.rows_to_columns(rows.each_ref(), &mut self.spans.each_mut(), first);
        }
        let (slab, row) = (mesh.axes[2].spans[layout.k].numbers(), layout.row as i32);
        let [below, above] = [layout.planes[0] as i32, layout.planes[2] as i32];
        self.plane = layout.planes[1];
        each_lane(
            seats.len(),
            #[inline(always)]
            |lane| {
                let coordinates = [self.fractions[0][lane], self.fractions[1][lane], heights[lane]];
                let spans = [self.span(0, lane), self.span(1, lane), slab];
                let mut is_above = [false; 3];
                for axis in 0..3 {
                    (is_above[axis], self.weights[axis][lane]) = toward(coordinates[axis], spans[axis]);
                    self.fractions[axis][lane] = 0.5 + (coordinates[axis] - spans[axis][0]) * spans[axis][1];
                }
                let (i, j) = (self.cells[0][lane], self.cells[1][lane]);
                self.places[0][lane] = i + 1;
                self.places[1][lane] = if is_above[0] { i + 2 } else { i };
                self.places[2][lane] = (j + 1) * row;
                self.places[3][lane] = if is_above[1] { j + 2 } else { j } * row;
                self.places[4][lane] = if is_above[2] { above } else { below };
            },
        );
    }

    /// For giving to the gas at other coordinates, after `around`. No cell is then a ghost within its plane.
    #[inline(always)]
    pub fn move_to(&mut self, mesh: &Mesh, layout: Layout, length: usize, coordinates: &[Lanes; 3]) {
        // Around the axis a droplet may pass many cells in a step. Elsewhere it stays near its own.
        if mesh.is_cylinder {
            let (last, per_angle) = ((mesh.columns - 1) as f64, mesh.axes[0].spans[0].inverse_width);
            let width = 1.0 / per_angle;
            each_lane(
                length,
                #[inline(always)]
                |lane| {
                    let cell = (coordinates[0][lane] * per_angle).floor();
                    let cell = if cell > 0.0 { at_most(cell, last) } else { 0.0 };
                    self.spans[0][lane] = (cell + 0.5) * width;
                    // The low bits of this sum are the whole number itself.
                    self.cells[0][lane] = (cell + 2.0_f64.powi(52)).to_bits() as i32;
                },
            );
        }
        let ends = |spans: &[Span]| {
            let last = spans.len() - 1;
            [last as i32, spans[0].neighbours[0] as i32, spans[last].neighbours[1] as i32]
        };
        let (ends, slab) =
            ([ends(&mesh.axes[0].spans), ends(&mesh.axes[1].spans)], &mesh.axes[2].spans[layout.k]);
        let plane = |side: usize| {
            layout.planes[if slab.neighbours[side] as usize == layout.k { 1 } else { 2 * side }]
        };
        let (below, above, slab, row) = (plane(0) as i32, plane(1) as i32, slab.numbers(), layout.row as i32);
        each_lane(
            length,
            #[inline(always)]
            |lane| {
                for (axis, stride) in [(0, 1), (1, row)] {
                    let (is_above, weight) = toward(coordinates[axis][lane], self.span(axis, lane));
                    let (cell, [last, before_first, after_last]) = (self.cells[axis][lane], ends[axis]);
                    let upper = if cell == last { after_last } else { cell + 1 };
                    let lower = if cell == 0 { before_first } else { cell - 1 };
                    self.weights[axis][lane] = at_most(weight, 1.0);
                    self.places[2 * axis][lane] = (cell + 1) * stride;
                    self.places[2 * axis + 1][lane] = (if is_above { upper } else { lower } + 1) * stride;
                }
                let (is_above, weight) = toward(coordinates[2][lane], slab);
                self.weights[2][lane] = at_most(weight, 1.0);
                self.places[4][lane] = if is_above { above } else { below };
            },
        );
    }

    /// As `Mesh::pace`. `factors` are `Mesh::is_resolved`, the last times the plane's inverse height.
    #[inline(always)]
    pub fn pace(&self, lane: usize, factors: [f64; 3], velocity: [f64; 3]) -> f64 {
        velocity[0].abs() * self.spans[1][lane] * factors[0] * self.inverse_lengths[lane]
            + velocity[1].abs() * self.spans[5][lane] * factors[1]
            + velocity[2].abs() * factors[2]
    }
}
