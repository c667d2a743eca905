//! The viscous stress between the gas and the solids' true surfaces.
//!
//! Beside a solid, the momentum equation has taken a flux from a blocked face with no velocity. That is replaced by the
//! flux to the surface on the same line, which keeps the second order (Gibou et al. 2002).

use super::surface::{Lists, SurfaceLink, is_within};
use super::{Solids, directions, is_blocked, points_of};
use crate::flow::low_mach::boundaries::{WallDifference, WallPoints};
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::sample::moved;
use crate::flow::low_mach::wall_law::WallCell;
use crate::mesh::grid::Grid;
use crate::physics::formulas::GasView;

/// The link from a free face to a blocked one of the same component.
pub struct Link {
    pub face: [isize; 3],
    pub component: usize,
    pub difference: WallDifference,
    /// A/V of the free face's control volume, for its side toward the blocked face.
    pub area: f64,
    /// The momentum equation's flux is −ν u × `slope`.
    slope: f64,
    /// For u_θ along r, r_wall/r_face, since the stress is from the gradient of u_θ/r. Otherwise 1.
    lever: f64,
    /// `Some` only with a law of the wall.
    beside: Option<Box<WallCell>>,
}

/// The distance from a face to the next of its component along an axis, and `Link::area` on that side.
fn spacing(grid: &Grid, component: usize, face: [isize; 3], (axis, way): (usize, isize)) -> [f64; 2] {
    let (line, index) = (&grid.axes[axis], if axis == 2 { grid.global(face[2]) } else { face[axis] });
    let radius = if component == 1 { grid.face_scale(face[1]) } else { grid.scale(face[1]) };
    let (step, width, side) = match component == axis {
        true => (line.width(index + way.min(0)), line.gap(index), grid.scale(face[1] + way.min(0))),
        false => (line.gap(index + way.max(0)), line.width(index), grid.face_scale(face[1] + way.max(0))),
    };
    match axis {
        0 => [radius * step, 1.0 / (radius * width)],
        1 => [step, side / (radius * width)],
        _ => [step, 1.0 / width],
    }
}

fn link(
    grid: &Grid,
    component: usize,
    face: [isize; 3],
    direction: (usize, isize),
    has_law: bool,
) -> (usize, crate::mesh::grid::Place, Link) {
    let ((axis, way), [step, area]) = (direction, spacing(grid, component, face, direction));
    let (other, second) = (moved(face, axis, way), moved(face, axis, -way));
    let labels = [other, moved(other, component, -1)].map(|cell| grid.label(cell));
    let solid = usize::from(labels[0].min(labels[1]).unsigned_abs());
    let otherwise = if labels[0].max(labels[1]) <= 0 { 0.5 * step } else { step };
    let (distance, place) =
        SurfaceLink::new(grid, solid, face, Some(component)).intersect(direction, step, otherwise);
    let is_turning = grid.is_cylinder() && (component, axis) == (0, 1);
    let has_second = !has_law && !is_blocked(grid, component, second) && is_within(grid, axis, second);
    let gap = has_second.then(|| spacing(grid, component, face, (axis, -way))[0]);
    // One of the face's two cells that touches the solid.
    let cell = moved(face, component, -isize::from(labels[0] > 0));
    let link = Link {
        face,
        component,
        difference: WallDifference::new(direction, [distance, step], gap),
        area,
        slope: if is_turning {
            (grid.scale(other[1]) / grid.face_scale(face[1] + way.max(0))).powi(2)
        } else {
            1.0
        } / step,
        lever: if is_turning { place.coordinates[1] / grid.scale(face[1]) } else { 1.0 },
        beside: (has_law && component != axis)
            .then(|| SurfaceLink::new(grid, solid, cell, None).wall_cell(cell, direction).into()),
    };
    (solid, place, link)
}

pub fn links(grid: &Grid, has_law: bool) -> Lists<Link> {
    let mut lists: Lists<Link> = grid.domain.solids.all.iter().map(|_| Vec::new()).collect();
    for face in
        (0..grid.shape.cells[2]).flat_map(|k| points_of(grid, k, None)).filter(|cell| grid.is_gas(*cell))
    {
        for component in 0..3 {
            let before = moved(face, component, -1);
            if !is_within(grid, component, before) || !grid.is_gas(before) {
                continue;
            }
            for direction in
                directions().filter(|(axis, way)| is_blocked(grid, component, moved(face, *axis, *way)))
            {
                let (solid, place, link) = link(grid, component, face, direction, has_law);
                lists[solid].push((face[2], place, link));
            }
        }
    }
    lists
}

impl WallPoints<Link> {
    /// The true viscous flux from the surface, and the momentum equation's. `eddy_weight` multiplies ν_t.
    pub(super) fn fluxes(
        &self,
        model: &Model,
        view: GasView,
        (index, link): (usize, &Link),
        eddy_weight: f64,
    ) -> [f64; 2] {
        let (&Link { face, component, lever, .. }, WallDifference { axis, way, blend, length }) =
            (link, link.difference);
        let (velocity, state, molecular) =
            (view.state.velocity.components()[component], view.state, model.molecular.at(view, face));
        let (own, second) = (velocity[face], moved(face, axis, -way));
        // ν_t = 0 in solid cells.
        let pair = |face| {
            eddy_weight
                * (state.eddy_viscosity.at(face) + state.eddy_viscosity.at(moved(face, component, -1)))
        };
        let [near, far] =
            if axis == component { [0.0; 2] } else { [pair(face), pair(moved(face, axis, way))] };
        let layer = link.beside.as_ref().and_then(|beside| self.layer(model, view, index, beside));
        let widening =
            if lever == 1.0 { 1.0 } else { view.grid.scale(face[1]) / view.grid.scale(second[1]).abs() };
        let rise =
            self.velocity(index)[component] - lever * (own - blend * (own - widening * velocity[second]));
        let on_wall = molecular + layer.map_or(0.5 * near, |layer| layer.eddy_viscosity());
        [on_wall * rise / length, -(molecular + 0.25 * (near + far)) * own * link.slope]
    }
}

impl Solids {
    /// Adds to plane k of the velocity's rates.
    pub fn accelerate(
        &self,
        model: &Model,
        view: GasView,
        k: isize,
        eddy_weight: f64,
        rates: &mut [&mut [f64]; 3],
    ) {
        for wall in &self.links {
            for point @ (_, &Link { face: [i, j, _], component, area, .. }) in wall.in_plane(k) {
                let [true_flux, taken] = wall.fluxes(model, view, point, eddy_weight);
                rates[component][view.grid.shape.offset(i, j)] += area * (true_flux - taken);
            }
        }
    }
}
