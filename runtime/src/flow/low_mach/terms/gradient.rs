//! The velocity gradient at cell centres, in physical components along the grid's axes. Its trace is the
//! solver's own divergence.

use std::ops::Range;

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::flow::low_mach::metrics::Metrics;
use crate::mesh::field::{FaceVector, GHOSTS, Shape};
use crate::mesh::stencil::{Line, Spot, Stencil, View, ahead, stencil};

/// A component on the two faces of a cell.
#[derive(Clone, Copy)]
struct Faces<'a, S>([View<'a, S>; 2]);

impl<S: Simd> Faces<'_, S> {
    /// Twice the value at the centre some columns and rows away.
    #[inline(always)]
    fn sum(self, spot: Spot, columns: isize, rows: isize) -> Lanes<S> {
        self.0[0].near(spot, columns, rows) + self.0[1].near(spot, columns, rows)
    }
}

/// The operands of the gradient in one row.
#[derive(Clone, Copy)]
struct Around<'a, S> {
    stencil: Stencil<S>,
    /// By component, in planes k − 1, k and k + 1.
    faces: [[Faces<'a, S>; 3]; 3],
    /// Along the first axis: the inverse of the cell's width, and of the gaps before and after it.
    columns: [Line<'a, S>; 3],
    /// The same along the other two.
    inverses: [[f64; 3]; 2],
    inverse_scale: f64,
    curvature: f64,
}

impl<'a, S: Simd> Around<'a, S> {
    #[inline(always)]
    fn new(
        stencil: Stencil<S>,
        shape: Shape,
        metrics: &'a Metrics,
        k: isize,
        velocity: &'a FaceVector,
    ) -> Self {
        let faces = |component: usize, k: isize| {
            let values = &velocity.components()[component].values()[shape.index([-GHOSTS, -GHOSTS, k])..];
            Faces([stencil.view(values), stencil.view(&values[[1, shape.row, shape.plane][component]..])])
        };
        let planes =
            |component: usize| [faces(component, k - 1), faces(component, k), faces(component, k + 1)];
        let (columns, here, above) = (&metrics.columns, metrics.plane(k), metrics.plane(k + 1));
        Self {
            stencil,
            faces: [planes(0), planes(1), planes(2)],
            columns: [&columns.inverse_width, &columns.inverse_gap, &columns.inverse_gap_after]
                .map(|line| stencil.line(line)),
            inverses: [[0.0; 3], [here.inverse_width, here.inverse_gap, above.inverse_gap]],
            inverse_scale: 0.0,
            curvature: 0.0,
        }
    }

    #[inline(always)]
    fn in_row(self, metrics: &Metrics, j: isize) -> Self {
        let (row, outer) = (metrics.row(j), metrics.row(j + 1));
        let across = [row.spacing.inverse_width, row.spacing.inverse_gap, outer.spacing.inverse_gap];
        Self {
            inverses: [across, self.inverses[1]],
            inverse_scale: row.inverse_scale,
            curvature: row.curvature,
            ..self
        }
    }

    /// ∂u[component]/∂x[along].
    #[inline(always)]
    fn slope(&self, spot: Spot, component: usize, along: usize) -> Lanes<S> {
        let ([lower, own, upper], [width, before, after]) = (self.faces[component], self.columns);
        let (rise, centre) = (own.0[1].at(spot) - own.0[0].at(spot), own.sum(spot, 0, 0));
        let [across, axial] = self.inverses;
        let slope = match (along, component == along) {
            (0, true) => rise * (width.at(spot) * self.inverse_scale),
            (1, true) => rise * across[0],
            (_, true) => rise * axial[0],
            (0, _) => {
                let behind = (centre - own.sum(spot, -1, 0)) * before.at(spot);
                (own.sum(spot, 1, 0) - centre).multiply_add(after.at(spot), behind)
                    * (0.25 * self.inverse_scale)
            }
            (1, _) => {
                let behind = (centre - own.sum(spot, 0, -1)) * (0.25 * across[1]);
                (own.sum(spot, 0, 1) - centre).multiply_add(self.stencil.splat(0.25 * across[2]), behind)
            }
            _ => {
                let behind = (centre - lower.sum(spot, 0, 0)) * (0.25 * axial[1]);
                (upper.sum(spot, 0, 0) - centre).multiply_add(self.stencil.splat(0.25 * axial[2]), behind)
            }
        };
        // The metric terms: the unit vectors rotate with θ.
        match (component, along) {
            (0, 0) => slope + self.faces[1][1].sum(spot, 0, 0) * (0.5 * self.curvature),
            (1, 0) => slope - self.faces[0][1].sum(spot, 0, 0) * (0.5 * self.curvature),
            _ => slope,
        }
    }

    /// As `slope` in fewer operations, where `Metrics::is_even`.
    #[inline(always)]
    fn even_slope(&self, spot: Spot, component: usize, along: usize, inverse_width: f64) -> Lanes<S> {
        let own = self.faces[component][1];
        match (along, component == along) {
            (0, true) => (own.0[1].at(spot) - own.0[0].at(spot)) * inverse_width,
            (0, _) => (own.sum(spot, 1, 0) - own.sum(spot, -1, 0)) * (0.25 * inverse_width),
            (1, false) => (own.sum(spot, 0, 1) - own.sum(spot, 0, -1)) * (0.25 * self.inverses[0][0]),
            _ => self.slope(spot, component, along),
        }
    }
}

/// Fills plane k with ∂u[component]/∂x[along].
pub fn velocity(
    shape: Shape,
    metrics: &Metrics,
    k: isize,
    velocity: &FaceVector,
    [component, along]: [usize; 2],
    result: &mut [f64],
) {
    stencil!(shape, |stencil| {
        let (plane, mut result) = (Around::new(stencil, shape, metrics, k, velocity), stencil.target(result));
        for j in 0..shape.cells[1] {
            let around = plane.in_row(metrics, j);
            for spot in stencil.spots(j) {
                result.set(spot, around.slope(spot, component, along));
            }
        }
    });
}

/// All nine components in some rows of plane k, each starting at (3 × component + along) × `stride` in `result`.
pub fn whole(
    grid: (Shape, &Metrics),
    place: (isize, Range<isize>),
    velocity: &FaceVector,
    stride: usize,
    result: &mut [f64],
) {
    let fill = if grid.1.is_even { whole_with::<true> } else { whole_with::<false> };
    fill(grid, place, velocity, stride, result);
}

fn whole_with<const IS_EVEN: bool>(
    (shape, metrics): (Shape, &Metrics),
    (k, rows): (isize, Range<isize>),
    velocity: &FaceVector,
    stride: usize,
    result: &mut [f64],
) {
    let inverse_width = metrics.columns.inverse_width[0];
    stencil!(shape, |stencil| {
        let plane = Around::new(stencil, shape, metrics, k, velocity);
        let [u, v, w] = plane.faces;
        for (index, j) in rows.enumerate() {
            let around = plane.in_row(metrics, j);
            let mut parts = stencil.lines::<9>(&mut result[index * shape.row..], stride);
            for spot in stencil.spots(j) {
                ahead!(spot, u[0].0[0], u[1].0[0], u[2].0[0], v[0].0[1], v[1].0[1], v[2].0[1], w[1].0);
                macro_rules! slopes {
                    ($($part:literal)*) => {
                        match IS_EVEN {
                            true => [$(around.even_slope(spot, $part / 3, $part % 3, inverse_width)),*],
                            false => [$(around.slope(spot, $part / 3, $part % 3)),*],
                        }
                    };
                }
                parts.set(spot, slopes!(0 1 2 3 4 5 6 7 8));
            }
        }
    });
}
