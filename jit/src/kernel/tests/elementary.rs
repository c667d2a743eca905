//! Each operation against the system's mathematics library, over the whole range of `f64`.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Column, Expression, architectures, compile, run, slot, slot_index};
use crate::ir::{Binary, Unary};

const SPECIAL: [f64; 18] = [
    0.0,
    5e-324,
    1e-310,
    f64::MIN_POSITIVE,
    1e-17,
    0.5,
    1.0,
    2.0,
    2.5,
    3.0,
    FRAC_PI_2,
    PI,
    709.78,
    709.79,
    745.1,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

fn signed(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.flat_map(|value| [value, -value]).collect()
}

/// Special values, then irregular ones: of every size, of moderate size, and near 1.
fn arguments(count: u32) -> Vec<f64> {
    let spread = (0..count).map(|index| (f64::from(index) * 0.618_033_988_749_895).fract());
    let sizes = spread.flat_map(|share| {
        [
            (2098.0 * share - 1074.0).exp2(),
            750.0 * share,
            3.0 * share,
            1.0 + (share - 0.5).powi(7),
            (40.0 * share - 25.0).exp(),
        ]
    });
    signed([1.0].into_iter().chain(SPECIAL).chain(sizes))
}

/// `tolerance` gives the error allowed in a finite result.
fn check(expression: &Expression, columns: [&[f64]; 2], tolerance: impl Fn(f64) -> f64) {
    // Columns need not be aligned for vectors.
    let columns = columns.map(|column| &column[1..]);
    let exact: Vec<f64> = (0..columns[0].len())
        .map(|index| expression.evaluate(|input| columns[slot_index(input)][index]))
        .collect();
    for architecture in architectures() {
        let kernel = compile(architecture, std::slice::from_ref(expression));
        let found = run(&kernel, exact.len(), &columns.map(Column::Varying)).remove(0);
        for (index, (&found, &exact)) in found.iter().zip(&exact).enumerate() {
            let right = found == exact
                || found.is_nan() && exact.is_nan()
                || exact.is_finite() && (found - exact).abs() <= tolerance(exact.abs());
            let arguments = columns.map(|column| column[index]);
            assert!(right, "{expression:?} at {arguments:?} on {architecture:?}: {found:e}, not {exact:e}");
        }
    }
}

fn within_1e_13(size: f64) -> f64 {
    1e-13 * size.max(f64::MIN_POSITIVE)
}

#[test]
fn functions_are_within_4_ulp() {
    use Unary::*;
    let values = arguments(2000);
    for operation in [Exp, ExpMinusOne, Ln, LnOnePlus, CubeRoot, Sin, Cos, Tan, Tanh] {
        check(&slot(0).unary(operation), [&values; 2], |size| 4.0 * (size.next_up() - size));
    }
    for operation in [Negate, Absolute, SquareRoot, Round, Floor, Not] {
        check(&slot(0).unary(operation), [&values; 2], |_| 0.0);
    }
}

#[test]
fn constant_powers_and_bases_are_within_1e_13() {
    let values = arguments(400);
    let fractions = [0.25, 1.0 / 3.0, 0.5, 2.0 / 3.0, 0.687, 0.75, 0.99, 1.5, 1.75, 7.0 / 3.0, 15.9];
    for number in signed(SPECIAL.into_iter().chain(fractions).chain([7.0, 10.0, 16.0, 17.0])) {
        // A reciprocal of a power that overflows is 0, where the result is subnormal.
        let tolerance =
            |size: f64| if size < f64::MIN_POSITIVE && number < 0.0 { size } else { within_1e_13(size) };
        check(&slot(0).powf(number), [&values; 2], tolerance);
        check(&Expression::constant(number).powf(slot(0)), [&values; 2], within_1e_13);
    }
}

#[test]
fn operations_on_two_values_are_right_for_every_pair() {
    use Binary::*;
    let values = arguments(8);
    let (left, right): (Vec<f64>, Vec<f64>) =
        values.iter().flat_map(|&left| values.iter().map(move |&right| (left, right))).unzip();
    check(&slot(0).powf(slot(1)), [&left, &right], within_1e_13);
    for operation in
        [Add, Subtract, Multiply, Divide, Minimum, Maximum, Atan2, Less, LessOrEqual, Equal, And, Or]
    {
        check(&slot(0).binary(operation, slot(1)), [&left, &right], |_| 0.0);
        for number in [2.0, f64::NAN] {
            check(&slot(0).binary(operation, number), [&values; 2], |_| 0.0);
            check(&Expression::constant(number).binary(operation, slot(0)), [&values; 2], |_| 0.0);
        }
    }
    check(&slot(0).select(slot(1), 7.0), [&left, &right], |_| 0.0);
}
