//! The box that the spheres are in, and its uniform cells.

use spray_compiler::case::{Boundary, Case};

use super::vector::Vector;
use crate::mesh::grid::Grid;

/// What a face of the box does to a sphere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Wall,
    Sticky,
    /// A wall with neither friction nor lubrication.
    Slip,
    Exit,
}

#[derive(Clone, Copy, Debug)]
pub struct BoxGeometry {
    pub corner: Vector,
    pub lengths: Vector,
    pub cells: [isize; 3],
    /// The cell widths.
    pub widths: Vector,
    pub inverse_widths: Vector,
    /// `None` on a periodic axis.
    pub sides: [Option<[Side; 2]>; 3],
}

impl BoxGeometry {
    pub fn new(case: &Case, grid: &Grid) -> Self {
        let side = |boundary: &Boundary| match boundary {
            Boundary::Wall(wall) if wall.droplets_stick => Side::Sticky,
            Boundary::Wall(_) => Side::Wall,
            Boundary::Open | Boundary::Outflow => Side::Exit,
            Boundary::Slip | Boundary::Centreline => Side::Slip,
        };
        let mut sides =
            grid.domain.axes.each_ref().map(|axis| Some(axis.ends.as_ref()?.each_ref().map(side)));
        if let Some([inlet, _]) = sides[2].as_mut().filter(|_| case.coflow.is_some()) {
            *inlet = Side::Exit;
        }
        Self {
            corner: Vector::from_fn(|axis| grid.axes[axis].face(0)),
            lengths: Vector::from_fn(|axis| grid.axes[axis].length()),
            cells: grid.axes.each_ref().map(|axis| axis.cells() as isize),
            widths: Vector::from_fn(|axis| grid.axes[axis].width(0)),
            inverse_widths: Vector::from_fn(|axis| 1.0 / grid.axes[axis].width(0)),
            sides,
        }
    }

    #[inline]
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.sides[axis].is_none()
    }

    pub fn cell_volume(&self) -> f64 {
        self.widths.0.iter().product()
    }

    pub fn widest(&self) -> f64 {
        self.widths.0.into_iter().fold(0.0, f64::max)
    }

    /// The same point, within one period of each periodic axis.
    pub fn wrap(&self, point: Vector) -> Vector {
        Vector::from_fn(|axis| {
            let along = point[axis] - self.corner[axis];
            match self.is_periodic(axis) && !(0.0..self.lengths[axis]).contains(&along) {
                true => self.corner[axis] + along.rem_euclid(self.lengths[axis]),
                false => point[axis],
            }
        })
    }

    /// Each face as its axis, its end and its kind.
    pub fn faces(&self) -> impl Iterator<Item = (usize, usize, Side)> + use<> {
        let sides = self.sides;
        (0..6).filter_map(move |face| Some((face / 2, face % 2, sides[face / 2]?[face % 2])))
    }

    /// How far a point is inside a face.
    #[inline]
    pub fn depth(&self, point: Vector, axis: usize, end: usize) -> f64 {
        let along = point[axis] - self.corner[axis];
        if end == 0 { along } else { self.lengths[axis] - along }
    }

    /// The index along the whole axis of the cell that holds a wrapped coordinate, or of the nearest one.
    pub fn cell_of(&self, point: Vector, axis: usize) -> isize {
        (((point[axis] - self.corner[axis]) / self.widths[axis]) as isize).clamp(0, self.cells[axis] - 1)
    }
}
