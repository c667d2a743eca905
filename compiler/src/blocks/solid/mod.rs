//! `solid`: a body immersed in the flow.

mod cells;
pub(crate) mod read;
mod triangles;

use std::fmt;
use std::sync::Arc;

pub(crate) use cells::{CellClassifier, SolidFault};
pub use triangles::Triangles;

use crate::blocks::boundary::keys::{HEATING, WALL};
use crate::case::survey::norm;
use crate::case::{Formula, Origin, Wall};
use crate::ir::{Cartesian, Input};
use crate::kernel::{Column, Function};
use crate::schema::{Dependencies, Form, Key, Takes, scalar, vector};
use crate::units::Dimension as D;

#[rustfmt::skip]
pub(super) const SOLID: Form = Form::new("", "A body that stands in the flow. Its surface is a wall.", &[
    scalar("distance", D::LENGTH, "From its surface, negative inside.").seeing(Dependencies::PLACE).implied("a `file`"),
    Key::new("file", Takes::File, "A closed surface as STL, binary or text, in place of `distance`.").implied("a `distance`"),
    scalar("unit", D::LENGTH, "Of the file's numbers. A `file` needs it.").positive().implied("none"),
    vector("position", D::LENGTH, "Of the file's origin.").or("(0, 0, 0)"),
    Key::new("holds_gas", Takes::Truth, "Whether the gas is within the file's surface, and the solid around it.").or("false"),
    WALL[0], WALL[1], WALL[2], WALL[3], WALL[4], WALL[5],
]).one_of(HEATING);

/// For diagnostics: 1 in a cell of gas, and 0 in one of a solid.
pub const IS_GAS: Input = Input::Slot((1 << 28) + 1);

/// The force or heat that a gas cell gives a solid, per volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Load {
    pub solid: usize,
    /// A component of the force; `None` for the heat.
    pub along: Option<Cartesian>,
}

impl Load {
    const FIRST: u32 = (1 << 28) + 4;

    pub fn input(self) -> Input {
        Input::Slot(Self::FIRST + 4 * self.solid as u32 + self.along.map_or(3, |axis| axis as u32))
    }

    pub fn of(input: Input) -> Option<Self> {
        let Input::Slot(slot) = input else { return None };
        let index = slot.checked_sub(Self::FIRST).filter(|index| *index < 4 * Solids::MOST as u32)? as usize;
        Some(Self { solid: index / 4, along: Cartesian::ALL.get(index % 4).copied() })
    }
}

#[derive(Clone, Default)]
pub struct Solids {
    pub all: Vec<Solid>,
    /// For each cell, with i fastest: the region of gas that its centre is in, from 1, or minus the index of its solid.
    pub cells: Arc<[i8]>,
    /// For each connected region of gas, whether it has an opening.
    pub regions: Vec<bool>,
}

impl Solids {
    pub const MOST: usize = 120;
}

impl fmt::Debug for Solids {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.all.fmt(formatter)
    }
}

#[derive(Clone, Debug)]
pub struct Solid {
    pub name: String,
    pub shape: Shape,
    pub wall: Wall,
    /// Sample points on its surface, within the domain.
    pub surface: Vec<[f64; 3]>,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Shape {
    /// A signed distance formula, with its compiled kernel.
    Distance(Formula, Arc<Function<3, 1>>),
    /// The gas is outside the triangles, or else within them.
    Surface { triangles: Arc<Triangles>, unit: f64, position: [f64; 3], holds_gas: bool },
}

impl fmt::Debug for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Distance(formula, _) => formula.fmt(formatter),
            Self::Surface { triangles, unit, position, holds_gas } => {
                (triangles.checksum, unit, position, holds_gas).fmt(formatter)
            }
        }
    }
}

impl Shape {
    /// The signed distance from its surface, negative inside. Beyond `reach`, only the sign need be right.
    pub fn distance(&self, place: [f64; 3], reach: f64) -> f64 {
        let mut distance = [0.0];
        self.distances(place.each_ref().map(std::slice::from_ref), &[reach], &mut distance);
        distance[0]
    }

    /// As `distance`, at many points.
    pub fn distances(&self, places: [&[f64]; 3], reaches: &[f64], distances: &mut [f64]) {
        match self {
            Self::Distance(_, kernel) => {
                kernel.run(distances.len(), places.map(Column::Varying), [distances])
            }
            Self::Surface { triangles, unit, position, holds_gas } => {
                // The last point, a lower bound on its distance from the surface, and whether it is inside.
                let mut last = ([0.0; 3], 0.0_f64, false);
                for (index, distance) in distances.iter_mut().enumerate() {
                    let place = [0, 1, 2].map(|axis| (places[axis][index] - position[axis]) / unit);
                    let size = triangles.distance(place, reaches[index] / unit);
                    let is_same_side = norm([0, 1, 2].map(|axis| place[axis] - last.0[axis]))
                        < last.1.max(size)
                        && index > 0;
                    last = (place, size, if is_same_side { last.2 } else { triangles.contains(place) });
                    *distance = unit * if last.2 == *holds_gas { size } else { -size };
                }
            }
        }
    }

    /// The distance's gradient, by central differences over `length`, at a point within `reach` of the surface.
    pub fn gradient(&self, place: [f64; 3], length: f64, reach: f64) -> [f64; 3] {
        let moved = |axis: usize, way: f64| {
            [0, 1, 2].map(|other| place[other] + if other == axis { way } else { 0.0 })
        };
        let rise = |axis| {
            self.distance(moved(axis, 0.5 * length), reach) - self.distance(moved(axis, -0.5 * length), reach)
        };
        [0, 1, 2].map(|axis| rise(axis) / length)
    }

    /// The fraction at which a line from the gas into the solid meets the surface, erring on the gas's side.
    pub fn crossing(&self, at: impl Fn(f64) -> [f64; 3], bisections: u32) -> f64 {
        let halve = |[gas, solid]: [f64; 2], _| {
            let middle = 0.5 * (gas + solid);
            if self.distance(at(middle), f64::MIN_POSITIVE) < 0.0 { [gas, middle] } else { [middle, solid] }
        };
        (0..bisections).fold([0.0, 1.0], halve)[0]
    }
}
