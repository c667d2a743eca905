//! A diagnostic's columns, computed from the statistics of its bins.

use spray_compiler::ir::{Cartesian, Expression, Input};
use spray_compiler::kernel::Column;

use super::lattice::Lattice;
use super::sampling::{Formulas, Layout, Plan, Row, Workspace};
use crate::base::error::Result;

/// Values that are the same in every bin.
#[derive(Clone, Copy, Debug)]
pub struct Common {
    pub time: f64,
    pub pressure: f64,
    pub duration: f64,
    pub total: f64,
    /// No batch is left out.
    pub is_whole: bool,
}

#[derive(Clone, Copy)]
enum Source {
    /// An input row: the slots come first, then the coordinates.
    Row(usize),
    Time,
    Pressure,
    Duration,
    Total,
    Whole,
}

pub struct Columns {
    formulas: Formulas<Source>,
    layout: Layout,
    /// The slots that the formulas read, ascending.
    slots: Vec<usize>,
    lattice: Lattice,
    /// The coordinates that the formulas read, each with its index in the lattice's axes.
    coordinates: Vec<(Input, usize)>,
}

impl Columns {
    pub fn new(name: &str, plan: &Plan, lattice: &Lattice, workspace: &mut Workspace) -> Result<Self> {
        let (layout, inputs) = (plan.layout.clone(), Expression::inputs_of(&plan.columns));
        let slots: Vec<_> =
            (0..layout.width()).filter(|slot| inputs.contains(&Input::Slot(*slot as u32))).collect();
        let coordinate = |index: usize| match (lattice.is_cylinder, index) {
            (true, 0) => Input::Angle,
            (true, 1) => Input::Radius,
            _ => Input::Position(Cartesian::ALL[index]),
        };
        let coordinates = lattice.axes.iter().map(|axis| coordinate(axis.index)).zip(0..);
        let coordinates: Vec<_> = coordinates.filter(|(input, _)| inputs.contains(input)).collect();
        let rows =
            || slots.iter().map(|slot| Input::Slot(*slot as u32)).chain(coordinates.iter().map(|it| it.0));
        let formulas = Formulas::compile(name, &plan.columns, |input| match input {
            Input::Time => Some(Source::Time),
            Input::Pressure => Some(Source::Pressure),
            Plan::DURATION => Some(Source::Duration),
            Plan::TOTAL => Some(Source::Total),
            Plan::WHOLE => Some(Source::Whole),
            _ => rows().position(|known| known == input).map(Source::Row),
        })?;
        workspace.reserve(0, slots.len() + coordinates.len(), plan.columns.len());
        Ok(Self { formulas, layout, slots, lattice: lattice.clone(), coordinates })
    }

    pub fn count(&self) -> usize {
        self.formulas.count()
    }

    /// Evaluates up to one block of this rank's bins, from `first` on, and passes `use_rows` one row per column.
    pub fn evaluate<T>(
        &self,
        first: usize,
        bins: &[f64],
        common: Common,
        workspace: &Workspace,
        use_rows: impl FnOnce(&[Row]) -> T,
    ) -> T {
        let (scratch, length) = (&mut *workspace.scratch(), bins.len() / self.layout.width());
        for (index, bin) in bins.chunks(self.layout.width()).enumerate() {
            scratch
                .inputs
                .iter_mut()
                .zip(&self.slots)
                .for_each(|(row, slot)| row[index] = self.layout.read(bin, *slot));
        }
        for ((_, axis), row) in self.coordinates.iter().zip(&mut scratch.inputs[self.slots.len()..]) {
            let (axis, bins) = (&self.lattice.axes[*axis], self.lattice.own_range().skip(first));
            let stride = self.lattice.strides()[axis.index];
            row.iter_mut()
                .zip(bins)
                .for_each(|(value, bin)| *value = axis.centres[bin / stride % axis.cells()]);
        }
        let column = |source| match source {
            Source::Row(index) => Column::Varying(&scratch.inputs[index]),
            Source::Time => Column::Uniform(common.time),
            Source::Pressure => Column::Uniform(common.pressure),
            Source::Duration => Column::Uniform(common.duration),
            Source::Total => Column::Uniform(common.total),
            Source::Whole => Column::Uniform(if common.is_whole { 1.0 } else { f64::NAN }),
        };
        self.formulas.run(length, column, &mut scratch.outputs);
        use_rows(&scratch.outputs[..self.count()])
    }
}
