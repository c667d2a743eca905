//! Random expressions: kernels equal the interpreter, and derivatives equal finite differences.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Column, Expression, Input, architectures, compile, run, same, slot, slot_index};

/// An operation, three choices among the values so far, and a constant.
type Gene = (u8, [prop::sample::Index; 3], f64);

/// A graph of three inputs. Every operation is kept within its domain and well conditioned, so that
/// a tight tolerance holds. Returns the inputs and every value.
fn graph(genes: &[Gene]) -> Vec<Expression> {
    let mut values = vec![slot(0), slot(1), slot(2)];
    for (operation, choices, constant) in genes {
        let [a, b, c] = choices.map(|choice| choice.get(&values).clone());
        let positive = &a * &a + 0.5;
        let threshold = constant + 0.123_456_7;
        values.push(match operation {
            0 => (a + b) * 0.5,
            1 => (a - b) / 3.0,
            2 => (a * b + c).tanh(),
            3 => b / positive,
            4 => (*constant - a * b).sin(),
            5 => (a * b - c).cos(),
            6 => positive.sqrt(),
            7 => positive.cbrt(),
            8 => (-positive * 0.3).exp(),
            9 => (-positive).exp_m1(),
            10 => positive.ln(),
            11 => positive.ln_1p(),
            12 => positive.powf(*constant * 0.25),
            13 => positive.powf(-(constant.abs() * 6.0).round() / 12.0),
            14 => positive.powf(b.tanh() * 0.5),
            15 => a.min(b).max(c),
            16 => a.abs(),
            17 => a.less(threshold).select(b, c),
            18 => a
                .less(threshold)
                .and(!b.less_or_equal(threshold))
                .or(c.equal(threshold))
                .select(-a, *constant),
            19 => a.greater(threshold) * b,
            20 => (&a + threshold).floor() * 0.1 + (b + threshold).round() * 0.1,
            21 => b.atan2(positive),
            22 => (a.tanh() * 0.5).tan(),
            23 => (-(a * 0.3) * (b / 1.7) / (positive * 0.9).cbrt() + 0.7 / (&c * &c * 2.0 + 1.0)).tanh(),
            24 => {
                let x = a.tanh();
                (0.1 - &x * (*constant + &x * (0.3 - &x * (0.2 + &x)))) * 0.25 - (&x - 0.4) * &x * 0.1
            }
            _ => Expression::constant(1.5).powf(a.tanh()),
        });
    }
    values
}

fn genes(most: usize) -> impl Strategy<Value = Vec<Gene>> {
    prop::collection::vec((0..26u8, any::<[prop::sample::Index; 3]>(), -2.0..2.0), 1..most)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn kernels_equal_the_interpreter(
        genes in genes(40),
        points in prop::collection::vec(prop::array::uniform3(-2.0..2.0f64), 1..20),
        uniform in any::<[bool; 3]>(),
    ) {
        let outputs: Vec<Expression> = graph(&genes).into_iter().rev().step_by(3).collect();
        let data = [0, 1, 2].map(|axis| -> Vec<f64> {
            points.iter().map(|point| if uniform[axis] { points[0][axis] } else { point[axis] }).collect()
        });
        let varying = [0, 1, 2].map(|axis| Column::Varying(&data[axis]));
        let mixed = [0, 1, 2].map(|axis| if uniform[axis] { Column::Uniform(data[axis][0]) } else { varying[axis] });
        for architecture in architectures() {
            let kernel = compile(architecture, &outputs);
            let (results, hoisted) = (run(&kernel, points.len(), &varying), run(&kernel, points.len(), &mixed));
            for ((output, result), hoisted) in outputs.iter().zip(&results).zip(&hoisted) {
                prop_assert!(same(result, hoisted), "{output:?}: {result:?} and {hoisted:?}");
                for (index, found) in result.iter().enumerate() {
                    let exact = output.evaluate(|input| data[slot_index(input)][index]);
                    prop_assert!((found - exact).abs() < 1e-13, "{output:?}: {found}, not {exact}");
                }
            }
        }
    }

    #[test]
    fn derivatives_equal_finite_differences(genes in genes(30), point in prop::array::uniform3(-2.0..2.0f64)) {
        const STEP: f64 = 1e-6;
        for (value, axis) in graph(&genes).iter().flat_map(|value| (0..3).map(move |axis| (value, axis))) {
            let variable = Input::Slot(axis);
            let at = |expression: &Expression, shift: f64| {
                expression.evaluate(|input| point[slot_index(input)] + if input == variable { shift } else { 0.0 })
            };
            let (found, estimate) = (at(&value.derivative(variable), 0.0), (at(value, STEP) - at(value, -STEP)) / (2.0 * STEP));
            prop_assert!((found - estimate).abs() < 1e-7, "{value:?}: {found}, not {estimate}");
        }
    }
}

#[test]
fn derivatives_are_finite_at_roots_and_corners() {
    let (x, y) = (slot(0), slot(1));
    let held = x.max(0.0);
    let values = [
        held.sqrt(),
        held.cbrt(),
        (&x * &y).powf(0.687),
        y.sqrt() * &x,
        held.powf(&y + 2.0),
        y.powf(&x + 3.0),
        y.atan2(&held),
        (-1.0 / &held).exp(),
    ];
    for value in values {
        for at in [-1.0, 0.0] {
            let slope = value.derivative(Input::Slot(0)).evaluate(|input| [at, 0.0][slot_index(input)]);
            assert_eq!(slope, 0.0, "{value:?} at {at}");
        }
    }
}
