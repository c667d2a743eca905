//! A formula of position and time, at fixed points of a boundary.

use spray_compiler::case::Formula;
use spray_compiler::ir::Input;

use crate::base::error::Result;
use crate::flow::low_mach::bounds::{EMPTY, Range, widest};
use crate::mesh::grid::Place;
use crate::physics::at_places::AtPlaces;
use crate::physics::formulas::{Fault, ValidRange};

pub struct Surface {
    pub values: Vec<f64>,
    pub range: Range,
    formula: Formula,
    valid_range: ValidRange,
    /// `None` for a constant.
    kernel: Option<AtPlaces<2>>,
    is_current: bool,
}

impl Surface {
    pub fn new(formula: Formula, valid_range: ValidRange, places: &[Place]) -> Result<Self> {
        Self::given(formula, valid_range, places, None)
    }

    /// As `new`, with the values of one more input at each point.
    pub fn given(
        formula: Formula,
        valid_range: ValidRange,
        places: &[Place],
        given: Option<(Input, &[f64])>,
    ) -> Result<Self> {
        let (constant, outputs) = (formula.value.as_constant(), std::slice::from_ref(&formula.value));
        let compile =
            || AtPlaces::new(&formula.origin.name, outputs, places, given, [Input::Time, Input::Pressure]);
        Ok(Self {
            values: vec![constant.unwrap_or(0.0); places.len()],
            range: EMPTY,
            kernel: constant.is_none().then(compile).transpose()?,
            formula,
            valid_range,
            is_current: false,
        })
    }

    /// Whether the values have been computed and are steady.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    pub fn update(&mut self, time: f64, pressure: f64, fault: &mut Fault) {
        if self.is_current {
            return;
        }
        let uniform = [time, pressure];
        self.kernel.iter().for_each(|kernel| kernel.run(uniform, std::slice::from_mut(&mut self.values)));
        if let Some(point) = self.values.iter().position(|value| !self.valid_range.allows(*value)) {
            let input = |input| self.kernel.as_ref()?.input(input, uniform, point);
            fault.blame(&self.formula, self.valid_range, self.values[point], None, input);
        }
        self.range = self.values.iter().fold(EMPTY, |range, value| widest(range, [*value; 2]));
        self.is_current = self.kernel.as_ref().is_none_or(AtPlaces::is_steady);
    }
}
