//! Ghost values, which impose the boundary conditions on the stencils.

use crate::mesh::field::{Array, GHOSTS, Shape};
use crate::mesh::grid::Grid;

/// The ghosts beyond one end of an axis.
#[derive(Clone, Copy)]
pub enum Rule<'a> {
    Periodic,
    /// `factor` times the nearest cell, plus `constant`.
    Linear {
        factor: f64,
        constant: f64,
    },
    /// `factor` times the nearest cell, plus `gain` times the wall's value.
    Moving {
        factor: f64,
        gain: f64,
        wall: &'a [f64],
    },
    /// As `Linear`, with a factor and a constant for each point.
    Mixed {
        factors: &'a [f64],
        constants: &'a [f64],
    },
    /// For the normal velocity: u₀ − factor × (u₁ − u₀), with u₀ on the boundary and u₁ the next face inside.
    Normal {
        factor: f64,
    },
    /// `sign` times the value across the axis of a cylinder.
    Across {
        sign: f64,
    },
    /// u_r, whose row 0 lies on the axis.
    Radial,
}

/// By axis and side.
pub type Rules<'a> = [[Rule<'a>; 2]; 3];

impl Rule<'_> {
    pub const fn times(factor: f64) -> Self {
        Self::Linear { factor, constant: 0.0 }
    }
}

/// How a wall's values are laid out: as lines of this length, one after another. Across the first two
/// axes a line belongs to a plane; across z it is the whole plane.
pub fn wall_line(shape: Shape, axis: usize) -> usize {
    [shape.plane / shape.row, shape.row, shape.plane][axis]
}

/// The index of a cell or a face among the values of a wall across an axis.
#[inline]
pub fn wall_point(shape: Shape, axis: usize, [i, j, k]: [isize; 3]) -> usize {
    let line = (k + GHOSTS) as usize * wall_line(shape, axis);
    [line + (j + GHOSTS) as usize, line + (i + GHOSTS) as usize, shape.offset(i, j)][axis]
}

/// The indices of the nearest point within the domain, of the one after it, and of ghost `layer`.
fn layers(cells: isize, side: usize, is_normal: bool, layer: isize) -> [isize; 3] {
    let last = cells - isize::from(!is_normal);
    if side == 0 { [0, 1, -1 - layer] } else { [last, last - 1, last + 1 + layer] }
}

/// Fills the ghosts within plane k.
pub fn fill_plane(grid: &Grid, rules: &Rules, k: isize, plane: &mut [f64]) {
    fill_columns(grid.shape, rules[0], k, plane);
    // The upper side comes first: on a thin grid the axis reads it.
    for side in [1, 0] {
        fill_rows(grid, rules[1][side], side, k, plane);
    }
}

fn fill_columns(shape: Shape, rules: [Rule; 2], k: isize, plane: &mut [f64]) {
    const DEPTH: usize = GHOSTS as usize;
    let (cells, rows) = (shape.cells[0], shape.rows(0..shape.cells[1] + 1));
    if let Rule::Periodic = rules[0] {
        for row in plane[rows].chunks_exact_mut(shape.row) {
            wrap(row, cells as usize);
        }
        return;
    }
    for (side, rule) in rules.into_iter().enumerate() {
        let is_normal = matches!(rule, Rule::Normal { .. });
        let [nearest, next, first] = layers(cells, side, is_normal, 0).map(|i| (i + GHOSTS) as usize);
        let ghosts = if side == 0 { 0..DEPTH } else { first..cells as usize + 2 * DEPTH };
        for (j, row) in plane[rows.clone()].chunks_exact_mut(shape.row).enumerate() {
            let point = (k + GHOSTS) as usize * wall_line(shape, 0) + j + DEPTH;
            let value = rule.ghost(row[nearest], row[next], point);
            row[ghosts.clone()].fill(value);
        }
    }
}

/// Fills the ghosts of a periodic row.
#[inline]
fn wrap(row: &mut [f64], cells: usize) {
    const DEPTH: usize = GHOSTS as usize;
    if cells == 1 {
        let value = row[DEPTH];
        return row[..=2 * DEPTH].fill(value);
    }
    for layer in 0..DEPTH {
        row[DEPTH - 1 - layer] = row[DEPTH - 1 - layer + cells];
        row[DEPTH + cells + layer] = row[DEPTH + layer];
    }
}

fn fill_rows(grid: &Grid, rule: Rule, side: usize, k: isize, plane: &mut [f64]) {
    let (shape, cells) = (grid.shape, grid.shape.cells[1]);
    let start = |j: isize| shape.offset(-GHOSTS, j);
    let is_normal = matches!(rule, Rule::Normal { .. });
    match rule {
        Rule::Across { sign } => mirror(shape, 0, sign, plane),
        Rule::Radial => {
            crate::flow::low_mach::axis::extrapolate_to_axis(grid, 1, false, plane);
            wrap(&mut plane[start(0)..], shape.cells[0] as usize);
            mirror(shape, 1, -1.0, plane);
        }
        Rule::Periodic => (0..GHOSTS).map(|layer| layers(cells, side, false, layer)[2]).for_each(|ghost| {
            plane.copy_within(
                start(ghost.rem_euclid(cells))..start(ghost.rem_euclid(cells) + 1),
                start(ghost),
            );
        }),
        Rule::Linear { .. } | Rule::Moving { .. } | Rule::Mixed { .. } | Rule::Normal { .. } => {
            let [nearest, next, first] = layers(cells, side, is_normal, 0).map(start);
            let line = (k + GHOSTS) as usize * shape.row;
            for column in 0..shape.row {
                plane[first + column] =
                    rule.ghost(plane[nearest + column], plane[next + column], line + column);
            }
            for layer in 1..GHOSTS - isize::from(is_normal) {
                plane.copy_within(first..first + shape.row, start(layers(cells, side, is_normal, layer)[2]));
            }
        }
    }
}

/// Fills row −1 from the far side of row `source`.
fn mirror(shape: Shape, source: isize, sign: f64, plane: &mut [f64]) {
    let cells = shape.cells[0] as usize;
    let (ghosts, rest) = plane.split_at_mut(shape.offset(-GHOSTS, 0));
    let ring = &rest[source as usize * shape.row + GHOSTS as usize..][..cells];
    let row = &mut ghosts[shape.offset(-GHOSTS, -1)..];
    // With an odd count, the opposite point lies between two cells.
    let [near, far] = [cells / 2, cells.div_ceil(2)].map(|turn| ring[turn..].iter().chain(ring));
    for (ghost, (near, far)) in row[GHOSTS as usize..][..cells].iter_mut().zip(near.zip(far)) {
        *ghost = 0.5 * sign * (near + far);
    }
    wrap(row, cells);
}

/// Fills the ghost planes at whichever ends of the domain this slab has.
pub fn fill_ends(grid: &Grid, rules: &Rules, field: &mut Array) {
    let shape = grid.shape;
    let start = |k: isize| shape.index([-GHOSTS, -GHOSTS, k]);
    for side in (0..2).filter(|side| grid.boundary(2, *side).is_some()) {
        let (rule, values) = (rules[2][side], field.values_mut());
        let is_normal = matches!(rule, Rule::Normal { .. });
        let [nearest, next, first] = layers(shape.cells[2], side, is_normal, 0).map(start);
        for point in 0..shape.plane {
            values[first + point] = rule.ghost(values[nearest + point], values[next + point], point);
        }
        for layer in 1..GHOSTS - isize::from(is_normal) {
            values.copy_within(
                first..first + shape.plane,
                start(layers(shape.cells[2], side, is_normal, layer)[2]),
            );
        }
    }
}

impl Rule<'_> {
    #[inline(always)]
    fn ghost(self, nearest: f64, next: f64, point: usize) -> f64 {
        match self {
            Self::Linear { factor, constant } => factor * nearest + constant,
            Self::Moving { factor, gain, wall } => factor * nearest + gain * wall[point],
            Self::Mixed { factors, constants } => factors[point] * nearest + constants[point],
            Self::Normal { factor } => nearest - factor * (next - nearest),
            _ => nearest,
        }
    }
}
