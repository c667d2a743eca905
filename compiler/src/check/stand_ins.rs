//! Error recovery: placeholders for values whose errors are reported, so that the rest of the case is still
//! checked. A number or a formula becomes NaN, which no check may report again.

use crate::case::{Formula, Geometry};
use crate::check::Checker;
use crate::ir::{Cartesian, Expression, Input};
use crate::report::Fallible;

/// Beyond any domain, so nothing lies outside an axis whose ends are not known.
const FAR: f64 = 1e12;

#[derive(Default)]
pub(super) struct Placeholders {
    pub is_any: bool,
    pub axes: [bool; 3],
}

/// A position for a message, with 0 along an axis whose ends are placeholders.
pub(super) fn shown(position: [f64; 3]) -> [f64; 3] {
    position.map(|coordinate| if coordinate.abs() > 1e-6 * FAR { 0.0 } else { coordinate })
}

pub(crate) fn is_unknown(formula: &Expression) -> bool {
    formula.as_constant().is_some_and(f64::is_nan)
}

/// Whether a formula is known to differ from a number.
pub(super) fn differs(formula: &Formula, number: f64) -> bool {
    !number.is_nan() && !is_unknown(&formula.value) && formula.value.as_constant() != Some(number)
}

impl Checker<'_> {
    pub(crate) fn or_placeholder<T>(&mut self, value: Fallible<T>, placeholder: T) -> T {
        self.stand_ins.is_any |= value.is_err();
        value.unwrap_or(placeholder)
    }

    /// Faces for an axis that could not be read, between its ends if they are known.
    pub(crate) fn placeholder_faces(
        &mut self,
        axis: usize,
        is_radius: bool,
        ends: Option<[f64; 2]>,
    ) -> Vec<f64> {
        (self.stand_ins.is_any, self.stand_ins.axes[axis]) = (true, true);
        let [from, to] = ends.unwrap_or([if is_radius { 0.0 } else { -FAR }, FAR]);
        (0..=4).map(|face| from + 0.25 * f64::from(face) * (to - from)).collect()
    }

    pub(crate) fn placeholder_axes(&self) -> [bool; 3] {
        self.stand_ins.axes
    }

    /// Whether a formula is a placeholder, or reads a coordinate of a placeholder axis.
    pub(super) fn reads_placeholder(&self, formula: &Expression) -> bool {
        let geometry =
            if self.items.kind("domain") == Some("box") { Geometry::Box } else { Geometry::Cylinder };
        let [first, second, third] = self.stand_ins.axes;
        let is_placeholder = |input: &Input| match (input, geometry) {
            (Input::Position(Cartesian::Z), _) => third,
            (Input::Position(Cartesian::X), Geometry::Box) => first,
            (Input::Position(Cartesian::Y), Geometry::Box) => second,
            (Input::Time, _) => false,
            _ => first || second,
        };
        self.stand_ins.is_any && (is_unknown(formula) || formula.inputs().iter().any(is_placeholder))
    }
}
