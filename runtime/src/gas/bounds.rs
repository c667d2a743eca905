//! Keeping the vapour within its bounds.
//!
//! The limiter keeps them in each forward step, but a Runge-Kutta scheme with one register is not a blend of such
//! steps. Where the vapour is rough from cell to cell it can pass them by a thousandth of its range. Those cells are
//! then put on the bound, and the cells between the bounds make up the difference, so no vapour is made or lost.

use spray_compiler::case::{Boundary, Case, Formula};

use super::{Gas, is_two_way};
use crate::error::Result;

/// An excess below this is round-off.
const ROUND_OFF: f64 = 1e-13;

/// The range of vapour that can enter the gas, or that sources can give it.
fn supplied(case: &Case) -> [f64; 2] {
    if case.forcing.vapour.is_some() {
        return [f64::NEG_INFINITY, f64::INFINITY];
    }
    let range = |vapour: &Formula| vapour.value.as_constant().map_or([0.0, 1.0], |value| [value; 2]);
    let streams =
        [case.inflow.as_ref().map(|it| range(&it.vapour)), case.coflow.as_ref().map(|it| range(&it.vapour))];
    let ranges = streams.into_iter().flatten().chain(is_two_way(case).then_some([0.0, 1.0]));
    let ends = case.domain.iter().flat_map(|domain| &domain.axes).flat_map(|axis| axis.ends.iter().flatten());
    let walls =
        ends.filter_map(|end| if let Boundary::Wall(wall) = end { wall.vapour.as_ref() } else { None });
    ranges.chain(walls.map(range)).fold([case.ambient.vapour; 2], widest)
}

fn widest(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}

impl Gas {
    /// `before` is the vapour's range at the start of the step that has just been surveyed.
    pub(super) fn keep_bounds(&mut self, before: [f64; 2]) -> Result<()> {
        let ([low, high], [driest, wettest]) = (widest(before, supplied(&self.case)), self.vapour_range);
        if driest >= low - ROUND_OFF && wettest <= high + ROUND_OFF {
            return Ok(());
        }
        let room = |vapour: f64| ((vapour - low) * (high - vapour)).max(0.0);
        let (grid, state, mut totals) = (self.model.grid.clone(), &self.state, [0.0; 2]);
        let [columns, rows, planes] = grid.shape.cells;
        let cells =
            (0..planes).flat_map(|k| (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j, k])));
        for cell in cells.clone() {
            let (mass, vapour) = (grid.volume(cell) / state.specific_volume.at(cell), state.vapour.at(cell));
            totals[0] += mass * (vapour - vapour.clamp(low, high));
            totals[1] += mass * room(vapour);
        }
        grid.ranks.sum(&mut totals);
        let share = totals[0] / totals[1];
        // With more than this, some cell would be taken past the other bound.
        if share.is_nan() || share.abs() * (high - low) > 1.0 {
            return Ok(());
        }
        self.clear_scalar_rates();
        let (state, Some(rate)) = (&self.state, &mut self.rates.vapour) else { return Ok(()) };
        for cell in cells {
            let vapour = state.vapour.at(cell);
            rate[cell] =
                (vapour.clamp(low, high) - vapour + share * room(vapour)) / state.specific_volume.at(cell);
        }
        self.take_at_once()
    }
}
