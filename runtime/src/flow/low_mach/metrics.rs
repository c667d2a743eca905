//! The grid's lengths and areas, in the form that the stencils multiply by.

use std::ops::Range;

use spray_compiler::case::Boundary;

use crate::base::error::Result;
use crate::mesh::field::{Buffer, GHOSTS};
use crate::mesh::grid::{Coordinates, Grid};

/// A cell and its lower face, along one axis.
#[derive(Clone, Copy)]
pub struct Spacing {
    pub width: f64,
    pub gap: f64,
    pub inverse_width: f64,
    pub inverse_gap: f64,
    /// As `inverse_gap`, but 0 at a boundary.
    pub inner_inverse_gap: f64,
    /// The fractions of the face's control volume in the cell below and in this one.
    pub shares: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Row {
    pub spacing: Spacing,
    /// See `Grid::scale`.
    pub scale: f64,
    pub inverse_scale: f64,
    pub face_scale: f64,
    /// 0 on the axis.
    pub inverse_face_scale: f64,
    /// 1/r in a cylinder, 0 in a box.
    pub curvature: f64,
    /// The areas of the lower and upper faces, over the volume.
    pub areas: [f64; 2],
}

/// The `Spacing` of the first axis, as lines that are laid out like a row.
pub struct Columns {
    /// The spacing of every column, if it is uniform.
    pub uniform: Option<Spacing>,
    pub width: Buffer,
    pub gap: Buffer,
    pub inverse_width: Buffer,
    pub inverse_gap: Buffer,
    pub inner_inverse_gap: Buffer,
    /// 1/width of the previous column, and 1/gap of the next.
    pub inverse_width_before: Buffer,
    pub inverse_gap_after: Buffer,
    pub shares: [Buffer; 2],
    /// 1 in the row's own cells, else 0.
    pub is_cell: Buffer,
    /// 1 on the faces of the row's own cells, else 0.
    pub is_face: Buffer,
    /// 1 on the faces whose velocity follows the momentum equation, else 0.
    pub is_free: Buffer,
}

pub struct Metrics {
    pub columns: Columns,
    /// Whether this is a box with uniform x and y.
    pub is_even: bool,
    rows: Vec<Row>,
    planes: Vec<Spacing>,
    /// Along each axis, the faces whose velocity follows the momentum equation.
    pub free: [Range<isize>; 3],
}

impl Spacing {
    fn new(axis: &Coordinates, index: isize) -> Self {
        let (width, gap) = (axis.width(index), axis.gap(index));
        let is_inner = axis.is_periodic() || (1..axis.cells() as isize).contains(&index);
        Self {
            width,
            gap,
            inverse_width: 1.0 / width,
            inverse_gap: 1.0 / gap,
            inner_inverse_gap: if is_inner { 1.0 / gap } else { 0.0 },
            shares: [0.5 * axis.width(index - 1) / gap, 0.5 * width / gap],
        }
    }
}

impl Row {
    fn new(grid: &Grid, j: isize) -> Self {
        let spacing = Spacing::new(&grid.axes[1], j);
        let (scale, face_scale) = (grid.scale(j), grid.face_scale(j));
        Self {
            spacing,
            scale,
            inverse_scale: 1.0 / scale,
            face_scale,
            inverse_face_scale: if face_scale == 0.0 { 0.0 } else { 1.0 / face_scale },
            curvature: if grid.is_cylinder() { 1.0 / scale } else { 0.0 },
            areas: [j, j + 1].map(|face| grid.face_scale(face) / (scale * spacing.width)),
        }
    }

    /// The row's area across z, per unit of the first coordinate.
    #[inline]
    pub fn area(&self) -> f64 {
        self.scale * self.spacing.width
    }
}

impl Metrics {
    pub fn new(grid: &Grid) -> Result<Self> {
        let cells = grid.shape.cells;
        let free = [0, 1, 2].map(|axis| {
            let is_open = |side| grid.boundary(axis, side).map(|end| matches!(end, Boundary::Open));
            isize::from(is_open(0) == Some(false))..cells[axis] + isize::from(is_open(1) == Some(true))
        });
        let (shape, first) = (grid.shape, &grid.axes[0]);
        let line = |value: fn(Spacing) -> f64| Buffer::line(shape, |i| value(Spacing::new(first, i)));
        let mask = |range: Range<isize>| Buffer::line(shape, |i| f64::from(range.contains(&i)));
        Ok(Self {
            columns: Columns {
                uniform: first.is_uniform().then(|| Spacing::new(first, 0)),
                width: line(|spacing| spacing.width)?,
                gap: line(|spacing| spacing.gap)?,
                inverse_width: line(|spacing| spacing.inverse_width)?,
                inverse_gap: line(|spacing| spacing.inverse_gap)?,
                inner_inverse_gap: line(|spacing| spacing.inner_inverse_gap)?,
                inverse_width_before: Buffer::line(shape, |i| 1.0 / first.width(i - 1))?,
                inverse_gap_after: Buffer::line(shape, |i| 1.0 / first.gap(i + 1))?,
                shares: [line(|spacing| spacing.shares[0])?, line(|spacing| spacing.shares[1])?],
                is_cell: mask(0..cells[0])?,
                is_face: mask(0..cells[0] + 1)?,
                is_free: mask(free[0].clone())?,
            },
            is_even: !grid.is_cylinder() && grid.axes[..2].iter().all(Coordinates::is_uniform),
            rows: (-GHOSTS..cells[1] + GHOSTS).map(|j| Row::new(grid, j)).collect(),
            planes: (-GHOSTS..cells[2] + GHOSTS)
                .map(|k| Spacing::new(&grid.axes[2], grid.global(k)))
                .collect(),
            free,
        })
    }

    #[inline]
    pub fn row(&self, j: isize) -> &Row {
        &self.rows[(j + GHOSTS) as usize]
    }

    #[inline]
    pub fn plane(&self, k: isize) -> &Spacing {
        &self.planes[(k + GHOSTS) as usize]
    }
}
