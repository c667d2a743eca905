//! The support of a weight or a condition, by interval arithmetic.

use spray_compiler::case::Supplied;
use spray_compiler::ir::{Cartesian, Expression, Input};

use super::intervals::{ANY, Bounds, ZERO};
use crate::mesh::grid::Grid;

pub fn coordinate(grid: &Grid, axis: usize) -> Input {
    match (grid.is_cylinder(), axis) {
        (true, 0) => Input::Angle,
        (true, 1) => Input::Radius,
        _ => Input::Position(Cartesian::ALL[axis]),
    }
}

/// For each layer of cells along an axis, whether the weight may be nonzero in it, ignoring the fraction `inset` of
/// the width next to each face. An `inset` of 0.5 tests only the centres.
pub fn cells_in_reach(weight: &Expression, grid: &Grid, axis: usize, inset: f64) -> Vec<bool> {
    let (coordinates, coordinate) = (&grid.axes[axis], coordinate(grid, axis));
    if !weight.inputs().contains(&coordinate) {
        return vec![true; coordinates.cells()];
    }
    let mut bounds = Bounds::new(weight);
    let is_in_reach = |cell: isize| {
        let [lower, upper] = [cell, cell + 1].map(|face| coordinates.face(face));
        let of_input = |input| match input {
            _ if input == coordinate => {
                [inset, 1.0 - inset].map(|share| (1.0 - share) * lower + share * upper)
            }
            _ if Supplied::of(input) == Some(Supplied::Width(axis)) => [coordinates.width(cell); 2],
            _ => ANY,
        };
        bounds.evaluate(|input| (of_input(input), 0)).0 != ZERO
    };
    (0..coordinates.cells() as isize).map(is_in_reach).collect()
}

#[cfg(test)]
mod tests {
    use spray_compiler::ir::GasField;

    use super::*;

    #[test]
    fn bounds_hold_every_value_and_rule_out_what_is_far() {
        let (z, heat) = (Input::Position(Cartesian::Z), Input::Gas(GasField::Temperature));
        let (height, temperature) = (Expression::input(z), Expression::input(heat));
        let near = (&height - 2.0).abs().less(0.25);
        let hat = (1.0 - (&height - 2.0).abs() / 0.25).max(0.0);
        let over = |formula: &Expression, range| {
            Bounds::new(formula).evaluate(|input| (if input == z { range } else { ANY }, 0)).0
        };
        for formula in [near.clone(), near.and(temperature.less(3.0)), !(!near.clone()), hat * &temperature] {
            assert_eq!(over(&formula, [2.3, 5.0]), ZERO);
            for start in (0..40).map(|step| f64::from(step) * 0.1) {
                let [low, high] = over(&formula, [start, start + 0.1]);
                let value = formula.evaluate(|input| if input == z { start + 0.03 } else { 1.0 });
                assert!((low..=high).contains(&value), "{value} at {start}");
            }
        }
        assert_ne!(over(&near.or(temperature.less(3.0)), [2.3, 5.0]), ZERO);
    }
}
