//! Large-eddy simulation.

use std::f64::consts::PI;

use super::*;

/// A uniform shear of 2/s across z, on cells of 0.1 m.
fn sheared(model: &str) -> Gas {
    finish(&format!(
        "gas air {{ density = 2 kg/m^3, viscosity = 1e-3 Pa s, conductivity = 0, heat_capacity = 1000 J/(kg*K) }}
        liquid water {{ diffusivity = 0, vapour_heat_capacity = 1000 J/(kg*K) }}
        turbulence {model}
        domain box {{
          x {{ to = 0.1 m, cells = 1, periodic = true }}
          y {{ to = 3.2 m, cells = 32, periodic = true }}
          z {{ to = 0.5 m, cells = 5 }}
        }}
        boundary {{ z_max = wall {{ velocity = (1 m/s, 0, 0) }} }}
        let wave = sin(2 * pi * y / 3.2 m)
        initial {{ velocity = (2 / 1 s * z, 0, 0), temperature = 300 K + 10 K * wave, vapour = 0.1 + 0.1 * wave }}
        time {{ end = 10 s, step = 0.1 s }}"
    ))
}

#[test]
fn smagorinskys_viscosity_spreads_heat_and_vapour_by_their_numbers() {
    let gas = sheared("smagorinsky { constant = 0.3, prandtl = 0.5, schmidt = 0.9 }");
    let exact = (0.3_f64 * 0.1).powi(2) * 2.0;
    assert!(
        greatest(cells(&gas).map(|cell| (gas.state.eddy_viscosity.at(cell) / exact - 1.0).abs())) < 1e-10
    );
    let (cell, wavenumber) = ([0, 8, 2], 2.0 * PI / 3.2);
    let left =
        |number: f64| (wavenumber * 0.85).sin() * (-wavenumber * wavenumber * exact / number * 10.0).exp();
    assert!(((gas.state.temperature.at(cell) - 300.0) / (10.0 * left(0.5)) - 1.0).abs() < 1e-3);
    assert!(((gas.state.vapour.at(cell) - 0.1) / (0.1 * left(0.9)) - 1.0).abs() < 1e-3);
    let dissipation = sample(&gas, spray_compiler::ir::Input::Dissipation);
    assert!(greatest(dissipation.iter().map(|value| (value / (4.0 * (exact + 5e-4)) - 1.0).abs())) < 1e-10);
}

#[test]
fn wale_and_vreman_vanish_in_pure_shear() {
    for model in ["wale", "vreman"] {
        let gas = sheared(model);
        assert!(greatest(cells(&gas).map(|cell| gas.state.eddy_viscosity.at(cell))) < 1e-10, "{model}");
    }
}

#[test]
fn rigid_rotation_in_a_cylinder_has_no_strain() {
    let gas = finish(
        "gas air { density = 1 kg/m^3 }
        turbulence smagorinsky
        domain cylinder { theta { cells = 12 }, r { to = 1 m, cells = 8, spacing = 2 - r / 1 m }, z { to = 1 m, cells = 2, periodic = true } }
        boundary { r_max = slip }
        initial { velocity = cylindrical(0, r / 1 s, 0) }
        time { end = 1 s }",
    );
    assert!(greatest(cells(&gas).map(|cell| gas.state.eddy_viscosity.at(cell))) < 1e-10);
}

#[test]
fn the_short_form_of_the_gradient_in_an_even_box_equals_the_general_one() {
    let mut gas = start(
        "gas air { density = 1 kg/m^3 }
        turbulence wale
        domain box {
          x { to = 1 m, cells = 70, periodic = true }
          y { to = 2 m, cells = 9 }
          z { to = 1 m, cells = 5, spacing = 1 + z / 1 m }
        }
        let phase = 2 * pi * x / 1 m
        initial { velocity = 1 m/s * (sin(phase + y / 1 m), cos(phase + z / 1 m), sin(y * z / 1 m^2 - phase)) }
        time { end = 1 s }",
    );
    assert!(gas.model.metrics.is_even);
    let [short, general] = [true, false].map(|is_even| {
        gas.model.metrics.is_even = is_even;
        crate::flow::low_mach::eddy_viscosity::find(&gas.model, &mut gas.state, &mut gas.work.workers);
        cells(&gas).map(|cell| gas.state.eddy_viscosity.at(cell)).collect::<Vec<_>>()
    });
    assert!(
        greatest(short.iter().zip(general).map(|(short, general)| (short / general - 1.0).abs())) < 1e-10
    );
}
