//! Kinetic energy at constant density.

use spray_compiler::ir::Input;

use super::*;

const BOX: &str = "
    domain box {
      x { to = 1 m, cells = 13, spacing = 1 + x / 1 m }
      y { to = 1 m, cells = 10, periodic = true, spacing = 1 + 0.4 * sin(2 * pi * y / 1 m) }
      z { to = 1 m, cells = 11, spacing = 2 - z / 1 m }
    }";

fn cylinder(sectors: usize) -> String {
    format!(
        "domain cylinder {{
          theta {{ cells = {sectors} }}
          r {{ to = 1 m, cells = 14, spacing = 2 - r / 1 m }}
          z {{ to = 1 m, cells = 11, spacing = 2 - z / 1 m }}
        }}"
    )
}

fn stirred(domain: &str, viscosity: f64, step: f64) -> String {
    format!(
        "gas air {{ density = 1 kg/m^3, viscosity = {viscosity} Pa s }}
        {domain}
        let a = 1 / 1 m
        initial {{
          velocity = 1 m/s * (a * y * sin(5 * a * z) + sin(2 * a * x), a * x * cos(3 * a * z), cos(4 * a^2 * (x^2 + y^2)) + a * x * sin(3 * a * z))
        }}
        time {{ end = 0.2 s, step = {step} s }}"
    )
}

pub(super) fn energy(gas: &Gas) -> f64 {
    let (grid, velocity) = (gas.grid(), gas.state.velocity.components());
    let of_face = |axis: usize, face| {
        0.5 * velocity[axis][face].powi(2) * grid.area(axis, face) * grid.distance(axis, face)
    };
    cells(gas).map(|cell| (0..3).map(|axis| of_face(axis, cell)).sum::<f64>()).sum()
}

fn change_without_viscosity(domain: &str, step: f64, is_general: bool) -> f64 {
    let mut gas = start(&stirred(domain, 0.0, step));
    gas.model.plain = gas.model.plain.filter(|_| !is_general);
    let before = energy(&gas);
    try_run(&mut gas, |_| ()).unwrap();
    energy(&gas) / before - 1.0
}

#[test]
fn without_viscosity_only_the_time_error_changes_it() {
    for (domain, is_general) in [(BOX, false), (BOX, true), (&cylinder(1), true), (&cylinder(24), true)] {
        let [long, short] = [0.004, 0.002].map(|step| change_without_viscosity(domain, step, is_general));
        assert!(long.abs() < 1e-5 && (long / short).log2() > 2.8, "{domain}: {long:e}, {short:e}");
    }
}

#[test]
fn its_loss_is_the_dissipation() {
    for domain in [BOX, &cylinder(1), &cylinder(24)] {
        let mut gas = start(&stirred(domain, 0.01, 0.002));
        let power = |gas: &Gas| {
            cells(gas)
                .zip(sample(gas, Input::Dissipation))
                .map(|(cell, value)| value * gas.grid().volume(cell))
                .sum::<f64>()
        };
        let (before, mut last, mut dissipated) = (energy(&gas), power(&gas), 0.0);
        try_run(&mut gas, |gas| dissipated += 0.001 * (std::mem::replace(&mut last, power(gas)) + last))
            .unwrap();
        let ratio = dissipated / (before - energy(&gas));
        println!("dissipation over loss: {ratio}");
        assert!((ratio - 1.0).abs() < 0.005, "{domain}: {ratio}");
    }
}

/// The velocity on all faces at the end, by the plain kernel or by the general one.
fn stirred_with(model: &str, domain: &str, step: f64, is_general: bool) -> Vec<f64> {
    let mut gas = start(&format!("turbulence {model}\n{}", stirred(domain, 0.01, step)));
    assert!(gas.model.plain.is_some());
    gas.model.plain = gas.model.plain.filter(|_| !is_general);
    try_run(&mut gas, |_| ()).unwrap();
    cells(&gas).flat_map(|cell| gas.state.velocity.components().map(|field| field[cell])).collect()
}

fn difference(first: &[f64], second: &[f64]) -> f64 {
    greatest(first.iter().zip(second).map(|(first, second)| (first - second).abs()))
}

#[test]
fn the_plain_kernel_equals_the_general_one() {
    for domain in [BOX, &BOX.replace("spacing = 1 + x / 1 m", "periodic = true")] {
        for model in ["none", "k_epsilon { energy = 0.1 m^2/s^2, dissipation = 0.1 m^2/s^3 }"] {
            let [plain, general] =
                [false, true].map(|is_general| stirred_with(model, domain, 0.01, is_general));
            assert!(difference(&plain, &general) < 1e-12, "{model} in {domain}");
        }
    }
}

#[test]
fn the_stress_of_large_eddies_taken_once_a_step_converges_to_that_of_every_stage() {
    let effect = difference(&stirred_with("wale", BOX, 0.01, true), &stirred_with("none", BOX, 0.01, true));
    let [long, short] = [0.01, 0.005].map(|step| {
        difference(&stirred_with("wale", BOX, step, false), &stirred_with("wale", BOX, step, true)) / effect
    });
    // A first-order error is about the step times the flow's own rate, which is some 5/s.
    assert!(long < 0.05 && (long / short).log2() > 0.9, "{long:e}, {short:e}");
}
