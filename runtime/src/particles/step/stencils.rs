//! The cells that each particle of a tile reads and writes, worked out for all of them at once.

use super::corners::Corners;
use super::sort::CellPosition;
use super::window::Packed;
use crate::base::simd::Transposer;
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, at_least, at_most, each_lane};
use crate::particles::mesh::{Mesh, Span};

type Indices = [i32; TILE];

#[repr(C, align(64))]
pub struct Stencils {
    /// `Span::numbers` of each particle's own cell, along the first axis and then the second.
    spans: [Lanes; 8],
    /// The neighbours' weights.
    pub weights: [Lanes; 3],
    /// The position between the cell's lower faces (0) and its upper ones (1).
    pub fractions: [Lanes; 3],
    /// See `Mesh::inverse_scales`.
    inverse_lengths: Lanes,
    cells: [Indices; 2],
    /// The distances from the cell's centre.
    offsets: [Lanes; 3],
    pub corners: Corners,
}

/// The window's layout around a plane, and that plane's global index.
#[derive(Clone, Copy)]
pub struct Layout {
    pub row: usize,
    pub planes: [usize; 3],
    pub k: usize,
}

/// The neighbour's weight, at an offset from a cell's centre.
#[inline(always)]
fn weight(offset: f64, [_, _, below, above]: [f64; 4]) -> f64 {
    at_least(offset * above, -offset * below)
}

impl Stencils {
    pub const ZERO: Self = Self {
        spans: [Lanes::ZERO; 8],
        weights: Columns::ZERO,
        fractions: Columns::ZERO,
        inverse_lengths: Lanes::ZERO,
        cells: [[0; TILE]; 2],
        offsets: Columns::ZERO,
        corners: Corners::ZERO,
    };

    #[inline(always)]
    fn span(&self, axis: usize, lane: usize) -> [f64; 4] {
        let spans = &self.spans[4 * axis..][..4];
        [spans[0][lane], spans[1][lane], spans[2][lane], spans[3][lane]]
    }

    /// Sets the stencils for interpolation at the particles.
    #[inline(always)]
    pub fn locate(
        &mut self,
        transposer: Transposer,
        mesh: &Mesh,
        layout: Layout,
        cell_positions: &[CellPosition],
        heights: &Lanes,
    ) {
        for (first, cell_positions) in (0..).step_by(8).zip(cell_positions.chunks(8)) {
            let mut rows: [Packed; 8] = [[0.0; 8]; 8];
            for ((lane, place), row) in (first..TILE).zip(cell_positions).zip(&mut rows) {
                let [i, j] = place.cell;
                row[..4].copy_from_slice(&mesh.axes[0].spans[i as usize].numbers());
                row[4..].copy_from_slice(&mesh.axes[1].spans[j as usize].numbers());
                (self.cells[0][lane], self.cells[1][lane]) = (i as i32, j as i32);
                [self.fractions[0][lane], self.fractions[1][lane]] = place.coordinates;
                self.inverse_lengths[lane] = mesh.inverse_scales[j as usize];
            }
            transposer.rows_to_columns(rows.each_ref(), &mut self.spans.each_mut(), first);
        }
        let (slab, row) = (mesh.axes[2].spans[layout.k].numbers(), layout.row as i32);
        let [below, above] = [layout.planes[0] as i32, layout.planes[2] as i32];
        self.fractions[2] = *heights;
        each_lane(
            cell_positions.len(),
            #[inline(always)]
            |lane| {
                for (axis, span) in [(0, self.span(0, lane)), (1, self.span(1, lane)), (2, slab)] {
                    let offset = self.fractions[axis][lane] - span[0];
                    (self.offsets[axis][lane], self.weights[axis][lane]) = (offset, weight(offset, span));
                    self.fractions[axis][lane] = 0.5 + offset * span[1];
                }
            },
        );
        let (cells, offsets, own) = (&self.cells, &self.offsets, layout.planes[1] as i32);
        self.corners.set(
            cell_positions.len(),
            #[inline(always)]
            |lane| {
                let (i, j) = (cells[0][lane], cells[1][lane]);
                [
                    [i + 1, if offsets[0][lane] > 0.0 { i + 2 } else { i }],
                    [(j + 1) * row, if offsets[1][lane] > 0.0 { j + 2 } else { j } * row],
                    [own, if offsets[2][lane] > 0.0 { above } else { below }],
                ]
            },
        );
    }

    /// Sets the stencils for deposition at other coordinates, after `locate`. They then hold no in-plane ghosts.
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
                for (axis, span) in [(0, self.span(0, lane)), (1, self.span(1, lane)), (2, slab)] {
                    let offset = coordinates[axis][lane] - span[0];
                    (self.offsets[axis][lane], self.weights[axis][lane]) =
                        (offset, at_most(weight(offset, span), 1.0));
                }
            },
        );
        let (cells, offsets, own) = (&self.cells, &self.offsets, layout.planes[1] as i32);
        self.corners.set(
            length,
            #[inline(always)]
            |lane| {
                let mut places = [[own, if offsets[2][lane] > 0.0 { above } else { below }]; 3];
                for (axis, stride) in [(0, 1), (1, row)] {
                    let (cell, [last, before_first, after_last]) = (cells[axis][lane], ends[axis]);
                    let upper = if cell == last { after_last } else { cell + 1 };
                    let lower = if cell == 0 { before_first } else { cell - 1 };
                    let other = if offsets[axis][lane] > 0.0 { upper } else { lower };
                    places[axis] = [(cell + 1) * stride, (other + 1) * stride];
                }
                places
            },
        );
    }

    /// 1/Δ of a particle's merged cell, in 1/m.
    #[inline(always)]
    pub fn inverse_widths(&self, lane: usize, inverse_height: f64) -> [f64; 3] {
        [self.spans[1][lane] * self.inverse_lengths[lane], self.spans[5][lane], inverse_height]
    }

    /// The indices i and j of a particle's own cell.
    pub fn cell(&self, lane: usize) -> [usize; 2] {
        [self.cells[0][lane] as usize, self.cells[1][lane] as usize]
    }

    /// Along each axis, the weights of the cell below a particle's own, of that, and of the cell above.
    pub fn linear_weights(&self, lane: usize) -> [[f64; 3]; 3] {
        std::array::from_fn(|axis| match self.weights[axis][lane] {
            weight if self.offsets[axis][lane] > 0.0 => [0.0, 1.0 - weight, weight],
            weight => [weight, 1.0 - weight, 0.0],
        })
    }

    /// The eight cells in the window, each with its weight. The particle's own comes first.
    #[inline(always)]
    pub fn linear_stencil(&self, lane: usize) -> [(usize, f64); 8] {
        let [across, up, along] = self.weights.at(lane).map(|weight| [1.0 - weight, weight]);
        std::array::from_fn(|n| (self.corners.cell(n, lane), across[n & 1] * up[n >> 1 & 1] * along[n >> 2]))
    }

    /// As `Mesh::crossing_rate`. `factors` are `Mesh::is_resolved`, the last times the plane's inverse height.
    #[inline(always)]
    pub fn crossing_rate(&self, lane: usize, factors: [f64; 3], velocity: [f64; 3]) -> f64 {
        velocity[0].abs() * self.spans[1][lane] * factors[0] * self.inverse_lengths[lane]
            + velocity[1].abs() * self.spans[5][lane] * factors[1]
            + velocity[2].abs() * factors[2]
    }
}
