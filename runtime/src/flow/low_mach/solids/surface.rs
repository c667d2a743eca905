//! The intersections of grid lines with the solids' true surfaces.

use spray_compiler::case::Shape;

use super::{Section, directions};
use crate::flow::low_mach::boundaries::{WallDifference, WallFace};
use crate::flow::low_mach::sample::moved;
use crate::flow::low_mach::wall_law::WallCell;
use crate::mesh::grid::{Grid, Place};

/// A fraction of the distance between two points. A line that runs along a surface counts as inside the solid.
const TOLERANCE: f64 = 1e-7;
const BISECTIONS: usize = 16;

/// By solid: points with their planes, and their places on its surface.
pub type Lists<T> = Vec<Vec<(isize, Place, T)>>;

/// A solid's surface, relative to one point in the gas.
pub struct SurfaceLink<'a> {
    grid: &'a Grid,
    shape: &'a Shape,
    /// The point, along the grid's axes.
    from: [f64; 3],
    row: isize,
}

impl<'a> SurfaceLink<'a> {
    pub fn new(grid: &'a Grid, solid: usize, point: [isize; 3], face: Option<usize>) -> Self {
        let from = grid.place(point, [0, 1, 2].map(|axis| face == Some(axis))).coordinates;
        Self { grid, shape: &grid.domain.solids.all[solid].shape, from, row: point[1] }
    }

    /// Length per unit of a coordinate.
    fn scale(&self, axis: usize) -> f64 {
        if axis == 0 && self.grid.is_cylinder() { self.from[1] } else { 1.0 }
    }

    /// The place at some distance along an axis.
    fn along(&self, axis: usize, distance: f64) -> [f64; 3] {
        let (line, mut place) = (&self.grid.axes[axis], self.from);
        place[axis] += distance / self.scale(axis);
        if line.is_periodic() {
            place[axis] = line.face(0) + (place[axis] - line.face(0)).rem_euclid(line.length());
        }
        place
    }

    /// The distance to the surface along an axis, and the intersection. The grid's next point is `step` away, and
    /// `otherwise` is the distance if the line misses the surface.
    pub fn intersect(&self, (axis, way): (usize, isize), step: f64, otherwise: f64) -> (f64, Place) {
        let (at, tolerance) = (|distance: f64| self.along(axis, way as f64 * distance), TOLERANCE * step);
        let is_inside = |distance: f64| {
            self.shape.distance(self.grid.domain.position(at(distance)), 2.0 * tolerance) < tolerance
        };
        let halve = |[gas, solid]: [f64; 2], _| {
            let middle = 0.5 * (gas + solid);
            if is_inside(middle) { [gas, middle] } else { [middle, solid] }
        };
        let inside =
            [0.5, 1.0, 1.5].map(|share| share * step).into_iter().find(|distance| is_inside(*distance));
        let distance =
            inside.map_or(otherwise, |inside| (0..BISECTIONS).fold([inside - 0.5 * step, inside], halve)[1]);
        (distance, self.grid.place_at(at(distance)))
    }

    /// The distance and the normal of the wall that a grid line meets from this point, the centre of `cell`. The normal is
    /// the line's axis where the surface defines none. The distance is at least that to a wall on the cell's face.
    pub fn wall_cell(&self, cell: [isize; 3], (axis, way): (usize, isize)) -> WallCell {
        let grid = self.grid;
        let widths = [
            grid.scale(self.row) * grid.axes[0].width(cell[0]),
            grid.axes[1].width(cell[1]),
            grid.axes[2].width(grid.global(cell[2])),
        ];
        let varying = || (0..3).filter(|axis| grid.axes[*axis].cells() > 1).map(|axis| widths[axis]);
        let (reach, step) =
            (3.0 * varying().fold(0.0, f64::max), grid.distance(axis, moved(cell, axis, way.max(0))));
        let (length, hit) = self.intersect((axis, way), step, 0.5 * step);
        let position = grid.domain.position(hit.coordinates);
        let gradient =
            hit.local(self.shape.gradient(position, 0.01 * varying().fold(reach, f64::min), reach));
        let size = gradient[0].hypot(gradient[1]).hypot(gradient[2]);
        let (normal, distance) = match size > 0.0 {
            true => (
                gradient.map(|part| part / size),
                (self.shape.distance(position, reach).max(0.0) + length * gradient[axis].abs()) / size,
            ),
            false => ([0, 1, 2].map(|other| f64::from(other == axis)), 0.0),
        };
        let width = (0..3).map(|axis| (normal[axis] / widths[axis]).powi(2)).sum::<f64>().powf(-0.5);
        WallCell { cell, height: distance.clamp(0.5 * width, 2.0 * width), normal }
    }
}

impl WallDifference {
    /// For a wall at `distance` from the first point. `gap` is from that to the second point, if there is one.
    pub(super) fn new((axis, way): (usize, isize), [distance, step]: [f64; 2], gap: Option<f64>) -> Self {
        let length = distance.max(0.5 * step);
        Self { axis, way, blend: gap.map_or(0.0, |gap| (length - distance) / gap), length }
    }
}

/// Whether a cell lies within the domain along an axis.
pub fn is_within(grid: &Grid, axis: usize, cell: [isize; 3]) -> bool {
    let index = if axis == 2 { grid.global(cell[2]) } else { cell[axis] };
    grid.axes[axis].is_periodic() || (0..grid.axes[axis].cells() as isize).contains(&index)
}

/// The faces between gas cells and solid cells. A law of the wall uses no second point.
pub fn faces(grid: &Grid, sections: &[Section], has_law: bool) -> Lists<WallFace> {
    let mut lists: Lists<WallFace> = grid.domain.solids.all.iter().map(|_| Vec::new()).collect();
    for &cell in sections.iter().flat_map(|section| &section.rim) {
        for (axis, way) in directions().filter(|(axis, way)| !grid.is_gas(moved(cell, *axis, *way))) {
            let (solid, face) =
                (grid.label(moved(cell, axis, way)).unsigned_abs().into(), moved(cell, axis, way.max(0)));
            let (link, step, second) = (
                SurfaceLink::new(grid, solid, cell, None),
                grid.distance(axis, face),
                moved(cell, axis, -way),
            );
            let (distance, place) = link.intersect((axis, way), step, 0.5 * step);
            let gap = (!has_law && grid.is_gas(second) && is_within(grid, axis, second))
                .then(|| grid.distance(axis, moved(face, axis, -way)));
            let difference = WallDifference::new((axis, way), [distance, step], gap);
            lists[solid].push((
                cell[2],
                place,
                WallFace {
                    beside: link.wall_cell(cell, (axis, way)),
                    difference,
                    area: grid.area(axis, face),
                },
            ));
        }
    }
    lists
}
