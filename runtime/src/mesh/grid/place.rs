//! Points of the grid as formulas see them.

use std::fmt;

use spray_compiler::ir::{Cartesian, Input};

use super::Grid;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// Along the grid's own axes.
    pub coordinates: [f64; 3],
    /// (cos θ, sin θ) in a cylinder.
    direction: Option<(f64, f64)>,
}

impl Grid {
    /// A cell's centre, moved to its lower face along each axis marked in `on_face`. A ghost stands
    /// at the place of the nearest point within the domain.
    #[inline]
    pub fn place(&self, [i, j, k]: [isize; 3], on_face: [bool; 3]) -> Place {
        let index = [i, j, self.global(k)];
        let index: [isize; 3] =
            std::array::from_fn(|axis| self.axes[axis].nearest(index[axis], on_face[axis]));
        let coordinates = std::array::from_fn(|axis| match on_face[axis] {
            true => self.axes[axis].face(index[axis]),
            false => self.axes[axis].centre(index[axis]),
        });
        let direction =
            self.is_cylinder().then(|| self.directions[usize::from(on_face[0])][index[0] as usize]);
        Place { coordinates, direction }
    }

    /// Any point, given along the grid's own axes.
    pub fn place_at(&self, coordinates: [f64; 3]) -> Place {
        Place {
            coordinates,
            direction: self.is_cylinder().then(|| (coordinates[0].cos(), coordinates[0].sin())),
        }
    }

    /// (cos θ, sin θ) of a cylinder's centres, or of its faces.
    pub fn directions(&self, on_face: bool) -> &[(f64, f64)] {
        &self.directions[usize::from(on_face)][..self.axes[0].cells()]
    }

    /// (cos θ, sin θ) of a cylinder's centres, laid out like a row.
    pub fn row_directions(&self) -> &[(f64, f64)] {
        &self.row_directions
    }

    /// Fills plane k, and one layer of ghosts, with a coordinate input.
    pub fn fill_place(&self, input: Input, k: isize, on_face: [bool; 3], plane: &mut [f64]) {
        let (shape, [columns, rows, _]) = (self.shape, self.shape.cells);
        let value = |i, j| self.place([i, j, k], on_face).input(input).unwrap_or(f64::NAN);
        let span = |j| shape.offset(-1, j)..shape.offset(columns + 1, j);
        let (along_columns, along_rows) = match (input, self.is_cylinder()) {
            (Input::Position(Cartesian::Z), _) => (false, false),
            (Input::Radius, true) | (Input::Position(Cartesian::Y), false) => (false, true),
            (Input::Position(Cartesian::X), false) => (true, false),
            (Input::Angle | Input::AngleCosine | Input::AngleSine, true) => (true, false),
            _ => (true, true),
        };
        for j in -1..=rows {
            match (along_columns, along_rows || j == -1) {
                (false, _) => plane[span(j)].fill(value(0, j)),
                (true, false) => plane.copy_within(span(-1), span(j).start),
                (true, true) => (-1..).zip(&mut plane[span(j)]).for_each(|(i, slot)| *slot = value(i, j)),
            }
        }
    }
}

impl Place {
    /// The coordinate inputs, which `input` gives.
    pub const INPUTS: [Input; 7] = {
        let [x, y, z] = Input::POSITION;
        [x, y, z, Input::Radius, Input::Angle, Input::AngleCosine, Input::AngleSine]
    };

    /// The value of a coordinate input; `None` for any other input.
    #[inline]
    pub fn input(&self, input: Input) -> Option<f64> {
        let [first, second, z] = self.coordinates;
        let radius = || first.hypot(second);
        Some(match (input, self.direction) {
            (Input::Position(Cartesian::Z), _) => z,
            (Input::Position(Cartesian::X), Some((cosine, _))) => second * cosine,
            (Input::Position(Cartesian::Y), Some((_, sine))) => second * sine,
            (Input::Radius, Some(_)) | (Input::Position(Cartesian::Y), None) => second,
            (Input::Angle, Some(_)) | (Input::Position(Cartesian::X), None) => first,
            (Input::AngleCosine, Some((cosine, _))) => cosine,
            (Input::AngleSine, Some((_, sine))) => sine,
            (Input::Radius, None) => radius(),
            (Input::Angle, None) => second.atan2(first).rem_euclid(std::f64::consts::TAU),
            (Input::AngleCosine, None) if radius() == 0.0 => 1.0,
            (Input::AngleSine, None) if radius() == 0.0 => 0.0,
            (Input::AngleCosine, None) => first / radius(),
            (Input::AngleSine, None) => second / radius(),
            _ => return None,
        })
    }

    /// One Cartesian component of a vector whose components along the grid's axes are given.
    #[inline]
    pub fn cartesian(&self, component: Cartesian, local: impl Fn(usize) -> f64) -> f64 {
        match (component, self.direction) {
            (Cartesian::X, Some((cosine, sine))) => local(1) * cosine - local(0) * sine,
            (Cartesian::Y, Some((cosine, sine))) => local(1) * sine + local(0) * cosine,
            _ => local(component as usize),
        }
    }

    /// A Cartesian vector's components along the grid's axes.
    #[inline]
    pub fn local(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        match self.direction {
            Some((cosine, sine)) => [y * cosine - x * sine, x * cosine + y * sine, z],
            None => [x, y, z],
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, second, z] = self.coordinates;
        match self.direction {
            Some(_) => write!(formatter, "theta = {first:.4}, r = {second:.4e} m, z = {z:.4e} m"),
            None => write!(formatter, "x = {first:.4e} m, y = {second:.4e} m, z = {z:.4e} m"),
        }
    }
}

/// One face of every cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Face {
    pub axis: usize,
    /// 0 is the lower and 1 the upper.
    pub side: usize,
    /// Only this layer of cells along the axis is wanted.
    pub layer: Option<usize>,
}
