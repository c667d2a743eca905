//! Kernels against the interpreter, on every instruction set that this processor has.

mod elementary;
mod random;

use pulp::Arch;

use super::{Column, Function, Kernel, Listing, listing};
use crate::ir::{Expression, Input};

fn architectures() -> Vec<Arch> {
    let mut found = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    found.extend(pulp::x86::V3::try_new().map(Arch::V3));
    found
}

fn slot(index: u32) -> Expression {
    Input::Slot(index).into()
}

fn slot_index(input: Input) -> usize {
    match input {
        Input::Slot(index) => index as usize,
        other => panic!("{other:?} is not a slot"),
    }
}

/// Runs a kernel of slots, and checks that it writes nothing beyond the length.
fn run(kernel: &Kernel, length: usize, columns: &[Column<'_>]) -> Vec<Vec<f64>> {
    const UNTOUCHED: f64 = -12345.0;
    let mut results = vec![vec![UNTOUCHED; length + 9]; kernel.program.outputs.len()];
    let outputs = results.iter_mut().map(Vec::as_mut_slice);
    kernel.run(length, |index| columns[slot_index(kernel.inputs[index])], outputs);
    for result in &mut results {
        assert_eq!(result.split_off(length), [UNTOUCHED; 9]);
    }
    results
}

fn compile(architecture: Arch, outputs: &[Expression]) -> Kernel {
    Kernel::compile_for(architecture, "test", outputs).unwrap()
}

fn same(left: &[f64], right: &[f64]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(a, b)| a == b || a.is_nan() && b.is_nan())
}

#[test]
fn results_depend_on_neither_length_nor_place_nor_thread() {
    let x = slot(0);
    let shared = (&x * 0.3 + 1.0).ln() / &x;
    let outputs =
        [shared.clone(), shared.exp() * &x, shared, x.clone(), 2.5.into(), slot(1).sin(), x.less(slot(1))];
    let values: Vec<f64> = (1..2600).map(|index| f64::from(index) * 0.01).collect();
    for architecture in architectures() {
        let kernel = compile(architecture, &outputs);
        let part = |start: usize, length| {
            run(&kernel, length, &[Column::Varying(&values[start..]), Column::Uniform(0.2)])
        };
        let whole = part(0, values.len());
        for (expression, found) in outputs.iter().zip(&whole) {
            let exact = expression.evaluate(|input| [values[2000], 0.2][slot_index(input)]);
            assert!((found[2000] - exact).abs() <= 1e-14 * exact.abs());
        }
        std::thread::scope(|scope| {
            for start in [0, 3] {
                let (part, whole) = (&part, &whole);
                scope.spawn(move || {
                    for length in (0..40).chain(120..140).chain(250..270).chain(315..330).chain([1025, 2049])
                    {
                        for (part, whole) in part(start, length).iter().zip(whole) {
                            assert_eq!(part[..], whole[start..start + length]);
                        }
                    }
                });
            }
        });
    }
}

#[test]
fn steps_fall_where_the_interpreter_puts_them() {
    // 49 × (1/49) is below 1.
    let ratio = slot(0) / 49.0;
    for architecture in architectures() {
        let at_49 =
            |output: Expression| run(&compile(architecture, &[output]), 1, &[Column::Varying(&[49.0])])[0][0];
        assert_eq!(at_49((&ratio + 0.0).floor()), 1.0);
        assert_eq!(at_49(ratio.less(1.0)), 0.0);
    }
}

#[test]
fn a_profile_is_zero_on_its_rim_and_not_nan() {
    for architecture in architectures() {
        for radius in (1..60).map(|millimetres| f64::from(millimetres) * 1e-3) {
            let [placed, other] =
                [Input::Radius, Input::Temperature].map(|input| Expression::from(input) / radius);
            let outputs = [
                (1.0 - &placed * &placed).sqrt(),
                (1.0 - &placed).powf(1.0 / 7.0),
                (&placed * &placed).less(1.0),
                (1.0 - other).powf(0.38),
            ];
            let mut results = [[1.0]; 4];
            let columns = &mut results.each_mut().map(|result| &mut result[..]);
            compile(architecture, &outputs).run(
                1,
                |_| Column::Uniform(radius),
                columns.iter_mut().map(|it| &mut **it),
            );
            assert_eq!(results, [[0.0]; 4], "at {radius}");
        }
    }
}

#[test]
fn a_fitted_property_and_its_slope_are_one_polynomial_each() {
    let warmth = (slot(0) - 300.0) / 1000.0;
    let values: Vec<f64> = (0..50).map(|index| 150.0 + 40.0 * f64::from(index)).collect();
    for degree in 3..=9 {
        let fit = (0..=degree)
            .fold(0.0.into(), |sum: Expression, term| 1.0 + f64::from(term).sin() + &warmth * sum)
            * 1e3;
        let outputs = [fit.derivative(Input::Slot(0)), fit];
        for architecture in architectures() {
            let kernel = compile(architecture, &outputs);
            for (output, found) in outputs.iter().zip(run(&kernel, values.len(), &[Column::Varying(&values)]))
            {
                assert!(
                    found
                        .iter()
                        .zip(&values)
                        .all(|(found, &at)| (found / output.evaluate(|_| at) - 1.0).abs() < 1e-13)
                );
            }
            if (4..=7).contains(&degree) && !matches!(architecture, Arch::Scalar) {
                let text = kernel.program.to_string();
                assert_eq!(
                    (text.matches("Polynomial").count(), text.matches(" = ").count()),
                    (2, 5),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn a_huge_graph_with_many_live_values_compiles() {
    let x = slot(0);
    let terms: Vec<Expression> = (1..=600).map(|index| (&x + f64::from(index)).ln() * &x).collect();
    let forward = terms.iter().fold(x.clone(), |sum, term| sum * 0.5 + term);
    let chained = terms.iter().rev().fold(forward, |sum, term| sum * 0.25 - term);
    let found = run(&compile(Arch::new(), std::slice::from_ref(&chained)), 9, &[Column::Varying(&[1.5; 9])]);
    assert!((found[0][8] / chained.evaluate(|_| 1.5) - 1.0).abs() < 1e-13);
}

#[test]
fn listings_show_shared_and_simplified_work() {
    let x = || slot(0) + 1.0;
    let outputs = [x().powf(0.7) * x().powf(0.3) + x().powi(2) / 3.0];
    let text = listing("law", &outputs, Listing::Ir);
    assert!(text.starts_with("kernel law\n"), "{text}");
    let count = |word: &str| text.matches(word).count();
    assert_eq!((count("= Ln "), count("Power"), count("Divide")), (1, 0, 0), "{text}");
    // The portable path loads its two lanes as integers, and casts them.
    assert!(listing("law", &outputs, Listing::Clif).contains(".f64x2"));
    assert!(listing("law", &outputs, Listing::Assembly).contains("ret"));
}

#[test]
fn an_input_that_is_not_bound_is_an_error_that_names_it() {
    let product = || [Expression::input(Input::Time) * Input::Named("step")];
    let bound = Function::compile("test", [Input::Named("step"), Input::Radius, Input::Time], product());
    assert_eq!(bound.unwrap().at([3.0, 5.0, 7.0]), [21.0]);
    let error = Function::compile("growth", [Input::Time], product()).err().unwrap().to_string();
    assert!(error.contains("growth reads") && error.contains("step"), "{error}");
}
