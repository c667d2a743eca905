//! The laws of eddy viscosity, at gradients where their values are known.

use super::{assert_close, case};
use spray_compiler::case::CELL_SIZE;
use spray_compiler::ir::{GasField, Input};

type Gradient = [[f64; 3]; 3];

const SHEAR: Gradient = [[0.0, 3.0, 0.0], [0.0; 3], [0.0; 3]];
const ROTATION: Gradient = [[0.0, -3.0, 0.0], [3.0, 0.0, 0.0], [0.0; 3]];
const STRAIN: Gradient = [[3.0, 0.0, 0.0], [0.0, -3.0, 0.0], [0.0; 3]];

/// In a cell of size 2, with a constant of 1.
fn viscosity(law: &str, gradient: Gradient) -> f64 {
    let turbulence = case(&format!("turbulence {law} {{ constant = 1 }}")).turbulence.unwrap();
    turbulence.viscosity.value.evaluate(|input| match input {
        Input::Gradient(GasField::Velocity(component), direction) => {
            gradient[component as usize][direction as usize]
        }
        CELL_SIZE => 2.0,
        _ => f64::NAN,
    })
}

#[test]
fn each_law_has_its_exact_value_in_shear_rotation_and_plane_strain() {
    // In rotation and in plane strain the traceless square is ±diag(1, 1, −2)/3, whose product is 2/3.
    let square = 2.0_f64 / 3.0;
    let laws = [
        ("smagorinsky", [1.0, 0.0, 2.0]),
        ("wale", [0.0, square.powf(0.25), square.powf(1.5) / (2_f64.powf(2.5) + square.powf(1.25))]),
        ("vreman", [0.0, 0.5_f64.sqrt(), 0.5_f64.sqrt()]),
    ];
    for (law, values) in laws {
        assert_eq!(viscosity(law, [[0.0; 3]; 3]), 0.0);
        for (gradient, value) in [SHEAR, ROTATION, STRAIN].into_iter().zip(values) {
            assert_close(viscosity(law, gradient), 4.0 * 3.0 * value, 1e-14);
        }
    }
}

#[test]
fn no_law_depends_on_the_axes() {
    let gradient = [[0.3, -1.1, 0.7], [2.0, 0.5, -0.4], [0.9, 1.3, -0.6]];
    let turn = [[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]];
    let entry = |i: usize, j: usize| {
        (0..9).map(|n| turn[i][n / 3] * gradient[n / 3][n % 3] * turn[j][n % 3] / 9.0).sum()
    };
    let turned = [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j)));
    for law in ["smagorinsky", "wale", "vreman"] {
        assert_close(viscosity(law, turned), viscosity(law, gradient), 1e-13);
    }
}

#[test]
fn a_law_of_the_case_takes_its_parameters_beside_the_keys_of_the_block() {
    let law = "law eddy_viscosity flat { param level = 1 m^2/s, viscosity = level }";
    let turbulence =
        case(&format!("{law}\nturbulence flat {{ schmidt = 0.5, level = 2 m^2/s }}")).turbulence.unwrap();
    assert_eq!(
        (turbulence.viscosity.value.as_constant(), turbulence.prandtl, turbulence.schmidt),
        (Some(2.0), 0.7, 0.5)
    );
    assert!(case("turbulence none").turbulence.is_none());
}
