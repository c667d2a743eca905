//! A transported scalar's value in the gas beyond open and outflow faces.

use spray_compiler::case::{Formula, GasScalar};

use super::surface::Surface;
use super::{BoundaryConditions, Passage, Rule, Rules, wall_places};
use crate::base::error::Result;
use crate::mesh::grid::{Grid, Place};
use crate::physics::formulas::{Fault, ValidRange};

pub struct Surroundings {
    ambient: f64,
    /// The axis, end and values of each face, where the value is a formula of position.
    faces: Vec<(usize, usize, Vec<f64>)>,
}

fn values(formula: &Formula, places: &[Place]) -> Result<Vec<f64>> {
    let mut surface = Surface::new(formula.clone(), ValidRange::Anything, places)?;
    surface.update(0.0, f64::NAN, &mut Fault::default());
    Ok(surface.values)
}

/// A profile may vanish or have a pole on the face itself. Its value at the nearest cell centre is then taken.
pub fn on_face(formula: &Formula, grid: &Grid, axis: usize, end: usize) -> Result<Vec<f64>> {
    let places = wall_places(grid, axis, end, None);
    let centre = grid.axes[axis].centre((end * (grid.axes[axis].cells() - 1)) as isize);
    let inside = |place: &Place| {
        let mut coordinates = place.coordinates;
        coordinates[axis] = centre;
        grid.place_at(coordinates)
    };
    let inside = values(formula, &places.iter().map(inside).collect::<Vec<_>>())?;
    let either = |(face, cell)| if ValidRange::Positive.allows(face) { face } else { cell };
    Ok(values(formula, &places)?.into_iter().zip(inside).map(either).collect())
}

impl Surroundings {
    pub fn new(scalar: &GasScalar, boundaries: &BoundaryConditions, grid: &Grid) -> Result<Self> {
        let mut faces = Vec::new();
        let sides = boundaries.sides.iter().filter(|side| side.passage != Passage::Closed);
        for (side, formula) in sides.filter_map(|side| Some((side, scalar.surroundings.as_ref()?))) {
            faces.push((side.axis, side.end, on_face(formula, grid, side.axis, side.end)?));
        }
        Ok(Self { ambient: scalar.ambient, faces })
    }

    pub fn rules(&self, grid: &Grid) -> Rules<'_> {
        let mut rules = BoundaryConditions::scalar_rules(grid, Some(self.ambient));
        for (axis, end, values) in &self.faces {
            rules[*axis][*end] = Rule::Moving { factor: 0.0, gain: 1.0, wall: values };
        }
        rules
    }
}
