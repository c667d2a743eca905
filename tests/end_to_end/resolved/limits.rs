//! Spheres under `forcing` and after `--from`, and the warnings where their model ends.

use super::{MATERIALS, domain};
use crate::support::{Case, assert_close};

#[test]
fn a_sphere_takes_up_the_heat_that_is_given_to_the_gas_alone() {
    let run = Case::new(&format!(
        "gas air {{ density = 1 kg/m^3, heat_capacity = 1000 J/(kg*K), conductivity = 0.02 W/(m*K) }}
        liquid water {{ density = 1e5 kg/m^3, vapour_pressure = 1e-6 Pa }}\n{}droplets resolved {{ motion = fixed }}
        inject point {{ count = 1, diameter = 1 mm }}\nforcing {{ heat = 1e4 W/m^3 }}\ntime {{ end = 60 ms }}
        series seen {{ taken = sum(drop.heat_rate), given = integral(1e4 W/m^3 + 0 * gas.T * 1 W/(m^3*K)) }}",
        domain([1.5; 3], 8, "xyz")
    ))
    .run(&[])
    .succeeds();
    let [taken, given] = ["taken", "given"].map(|name| run.csv("seen").column(name).pop().unwrap());
    assert_close(taken, given, 0.03);
}

#[test]
fn a_sphere_from_another_run_keeps_its_spin_and_its_warm_surface() {
    let case = Case::new(&format!(
        "{MATERIALS}{}ambient {{ temperature = 600 K, pressure = 30 bar }}\ndroplets resolved
        boundary {{ z_max = wall {{ velocity = (0.2 m/s, 0, 0) }} }}\ntime {{ end = 20 ms }}
        inject point {{ count = 1, diameter = 1 mm, temperature = 350 K }}
        series seen {{ spin = mean(drop.spin.y), excess = mean(drop.surface_temperature - drop.T) }}",
        domain([2.0; 3], 6, "xy")
    ));
    let first = case.run(&[]).succeeds().csv("seen");
    case.run(&["--from", "case.out", "--out", "next", "--steps", "1"]).succeeds();
    let next = std::fs::read_to_string(case.path("next/seen.csv")).unwrap();
    let start = next.lines().nth(1).unwrap().split(',').skip(1).map(|value| value.parse::<f64>().unwrap());
    for (name, value) in ["spin", "excess"].into_iter().zip(start) {
        let last = first.column(name).pop().unwrap();
        assert!(last > 0.0);
        assert_close(value, last, 1e-9);
    }
}

#[test]
fn a_run_says_where_a_sphere_leaves_its_model() {
    for (side, keys, rest, warning) in [
        (1.5, "", "time { end = 0.1 ms }", "lower `sampling_distance`"),
        (2.5, "motion = fixed, handover_cells = 5.999", "time { end = 50 ms }", "moves freely"),
        (
            2.5,
            "",
            "time { end = 0.4 ms, step = 0.2 ms }\nambient { gravity = (0, 0, -2 km/s^2) }",
            "would sink",
        ),
    ] {
        Case::new(&format!(
            "{MATERIALS}{}droplets resolved {{ {keys} }}\n{rest}\ninject point {{ count = 1, diameter = 1 mm, temperature = 350 K }}",
            domain([side; 3], 6, "")
        ))
        .run(&["--steps", if keys.is_empty() { "1" } else { "2000" }])
        .says(warning);
    }
}
