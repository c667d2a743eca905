//! Flows whose solution is known in closed form.

use std::f64::consts::PI;

use spray_compiler::ir::{GasField, Input};

use super::*;

const THICK: &str = "gas air { density = 1 kg/m^3, viscosity = 1 Pa s }";
const SIMPLE_AIR: &str =
    "gas air { heat_capacity = 1000 J/(kg*K), viscosity = 1e-3 Pa s, conductivity = 1 W/(m*K) }";

fn worst(gas: &Gas, error: impl Fn([isize; 3], [f64; 3]) -> f64) -> f64 {
    greatest(cells(gas).map(|cell| error(cell, gas.grid().place(cell, [false; 3]).coordinates).abs()))
}

#[test]
fn a_turning_pipe_has_a_parabola_and_rigid_rotation() {
    let gas = finish(&format!(
        "{THICK}
        domain cylinder {{ theta {{ cells = 7 }}, r {{ to = 1 m, cells = 16 }}, z {{ to = 1 m, cells = 2, periodic = true }} }}
        boundary {{ r_max = wall {{ velocity = cylindrical(0, 2 m/s, 0) }} }}
        forcing {{ bulk_velocity = (0, 0, 1 m/s) }}
        time {{ end = 1 s }}
        series pressure {{ highest = max(gas.p_dynamic) }}"
    ));
    let velocity = &gas.state.velocity;
    assert!(worst(&gas, |cell, [_, r, _]| velocity.0[cell] - 2.0 * r) < 1e-5);
    assert!(worst(&gas, |cell, [_, r, _]| velocity.2[cell] - 2.0 * (1.0 - r * r)) < 0.01);
    let pressure_history = gas.projection.history.as_ref().unwrap();
    // The mean of u² on a face is too high by Δr², which adds up to Δr² ln(R/Δr) at the axis.
    assert!(
        worst(&gas, |cell, [_, r, _]| pressure_history.at(cell) - (2.0 * r * r - 1.0))
            < (1.0 + 16.0_f64.ln()) / 256.0
    );
}

#[test]
fn a_force_drives_a_parabola_between_any_two_walls() {
    for (walls, along) in [(0, 1), (1, 2), (2, 0), (2, 1)] {
        let axis = |axis: usize| if axis == walls { "cells = 16" } else { "cells = 1, periodic = true" };
        let force = [0, 1, 2].map(|axis| if axis == along { "8 N/m^3" } else { "0" }).join(", ");
        let gas = finish(&format!(
            "{THICK}
            domain box {{ x {{ to = 1 m, {} }}, y {{ to = 1 m, {} }}, z {{ to = 1 m, {} }} }}
            forcing {{ force = ({force}) }}
            time {{ end = 1.5 s }}",
            axis(0),
            axis(1),
            axis(2)
        ));
        // The wall's ghost leaves an offset of f Δ²/(8μ).
        let exact = |distance: f64| 4.0 * distance * (1.0 - distance) + 1.0 / 256.0;
        assert!(
            worst(&gas, |cell, place| gas.state.velocity.components()[along][cell] - exact(place[walls]))
                < 1e-5
        );
    }
}

#[test]
fn an_oscillating_wall_sends_stokes_wave() {
    let gas = finish(&format!(
        "{THICK}
        domain box {{ x {{ to = 1 m, cells = 1, periodic = true }}, y {{ to = 10 m, cells = 100 }}, z {{ to = 1 m, cells = 1, periodic = true }} }}
        boundary {{ y_min = wall {{ velocity = (1 m/s * cos(2 * t / 1 s), 0, 0) }} }}
        initial {{ velocity = (1 m/s * exp(-y / 1 m) * cos(y / 1 m), 0, 0) }}
        time {{ end = 2 s }}"
    ));
    assert!(worst(&gas, |cell, [_, y, _]| gas.state.velocity.0[cell] - (-y).exp() * (4.0 - y).cos()) < 0.003);
}

#[test]
fn heating_a_closed_box_raises_its_pressure_by_the_first_law() {
    let gas = finish(&format!(
        "{SIMPLE_AIR}
        domain box {{ x {{ to = 1 m, cells = 12 }}, y {{ to = 1 m, cells = 1 }}, z {{ to = 1 m, cells = 9 }} }}
        forcing {{ heat = 2e5 W/m^3 * (1 + 0.5 * cos(pi * x / 1 m) * cos(pi * z / 1 m)) }}
        time {{ end = 1 s, step = 0.01 s }}"
    ));
    let constant = gas.model.gas_constants.0;
    let exact = 101325.0 + 2e5 * constant / (1000.0 - constant);
    assert!((gas.state.pressure / exact - 1.0).abs() < 1e-5, "{} against {exact}", gas.state.pressure);
    assert!(imbalance(&gas) < 1e-13);
}

#[test]
fn one_step_may_change_a_closed_gas_greatly() {
    let gas = finish(&format!(
        "{SIMPLE_AIR}
        liquid heptane
        domain box {{ x {{ to = 1 m, cells = 1 }}, y {{ to = 1 m, cells = 1 }}, z {{ to = 1 m, cells = 1 }} }}
        forcing {{ heat = -1e5 W/m^3, vapour = 1 kg/(m^3*s) }}
        time {{ end = 1 s, step = 1 s }}"
    ));
    let [temperature, vapour, volume] =
        [&gas.state.temperature, &gas.state.vapour, &gas.state.specific_volume]
            .map(|scalar| scalar.at([0; 3]));
    assert!((gas.case.gas_density(gas.state.pressure, temperature, vapour) * volume - 1.0).abs() < 1e-4);
    assert!(imbalance(&gas) < 1e-13);
}

#[test]
fn a_layered_gas_stays_at_rest_under_its_own_weight() {
    let gas = finish(
        "gas air { conductivity = 0 }
        ambient { gravity = (0, 0, -10 m/s^2), temperature = 300 K }
        domain box { x { to = 1 m, cells = 5 }, y { to = 1 m, cells = 4 }, z { to = 1 m, cells = 20, spacing = 1 + z / 1 m } }
        initial { temperature = 300 K * (1 + z / 1 m) }
        time { end = 1 s, step = 0.02 s }
        series pressure { highest = max(gas.p_dynamic) }",
    );
    assert!(worst(&gas, |cell, _| gas.state.velocity.2[cell]) < 1e-9);
    let (pressure, pressure_history) =
        (sample(&gas, Input::Gas(GasField::DynamicPressure)), gas.projection.history.as_ref().unwrap());
    // dP/dz = (ρ_ambient − ρ) g, less the mean.
    let exact = |z: f64| 10.0 * gas.model.ambient_density * (z - z.ln_1p() - (1.5 - 4.0_f64.ln()));
    assert!(worst(&gas, |cell, [_, _, z]| pressure_history.at(cell) - exact(z)) < 0.01);
    assert_eq!(pressure[0], pressure_history.at([0; 3]));
}

#[test]
fn heat_from_walls_follows_fouriers_series() {
    for walls in ["x", "y", "z"] {
        let axis =
            |name: &str| format!("{name} {{ to = 1 m, cells = {} }}", if name == walls { 32 } else { 1 });
        let gas = finish(&format!(
            "gas air {{ density = 1 kg/m^3, heat_capacity = 1 J/(kg*K), conductivity = 1 W/(m*K) }}
            domain box {{ {}, {}, {} }}
            boundary {{ {walls}_min = wall {{ temperature = 300 K }}, {walls}_max = wall {{ temperature = 400 K }} }}
            initial {{ temperature = 300 K + 100 K * {walls} / 1 m + 50 K * sin(pi * {walls} / 1 m) }}
            time {{ end = 0.1 s }}",
            axis("x"),
            axis("y"),
            axis("z")
        ));
        let exact = |s: f64| 300.0 + 100.0 * s + 50.0 * (-0.1 * PI * PI).exp() * (PI * s).sin();
        assert!(
            worst(&gas, |cell, place| gas.state.temperature.at(cell)
                - exact(place["xyz".find(walls).unwrap()]))
                < 0.03
        );
        assert!(imbalance(&gas) < 1e-13);
    }
}

#[test]
fn vapour_in_an_incompressible_gas_displaces_dry_gas_at_its_temperature() {
    let gas = finish(
        "gas air { density = 2 kg/m^3 }
        liquid water
        domain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 2 } }
        initial { temperature = 400 K }
        forcing { vapour = 0.2 kg/(m^3*s) }
        time { end = 1 s, step = 0.1 s }",
    );
    assert!(worst(&gas, |cell, _| gas.state.vapour.at(cell) - 0.1) < 1e-14);
    assert!(worst(&gas, |cell, _| gas.state.temperature.at(cell) - 400.0) < 1e-5);
    assert!(imbalance(&gas) < 1e-13);
}
