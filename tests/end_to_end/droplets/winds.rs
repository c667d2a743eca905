//! A gas that is stated by formulas.

use super::{case, cube, last, run};
use crate::support::{assert_all_close, assert_close};

const TRACERS: &str = "droplets { drag = tracer, evaporation = none }\n";

/// One cell could not hold the profile, and its walls do not hold the wind back.
#[test]
fn droplets_read_the_formula_and_not_the_grid() {
    let seen = run(&format!(
        "{TRACERS}domain box {{ x {{ to = 1 m, cells = 4, periodic = true }}, y {{ to = 1 m, cells = 1 }}, z {{ to = 1 m, cells = 2 }} }}
        let wind = 0.5 m/s * ln(1 + y / (1 cm))
        frozen {{ velocity = (wind, 0, 0), temperature = 300 K + 10 K * (y / 1 m)^2 }}
        inject volume {{ count = 200, diameter = 1 um }}
        time {{ end = 2 s }}
        series seen every 2 s {{
          miss = max(abs(drop.displacement.x - wind * t)), warmth = max(abs(drop.T - 300 K - 10 K * (y / 1 m)^2))
          shear = mean(curl(gas.u).z * (1 cm + y))
        }}"
    ))
    .csv("seen");
    assert!(last(seen.column("miss")) < 1e-12 && last(seen.column("warmth")) < 1e-12);
    assert_close(last(seen.column("shear")), -0.5, 1e-12);
}

#[test]
fn a_vortex_that_speeds_up_turns_tracers_by_its_integral_on_any_ranks_and_across_a_resume() {
    let case = case(&format!(
        "{TRACERS}domain cylinder {{ theta {{ cells = 8 }}, r {{ to = 1 m, cells = 4 }}, z {{ to = 1 m, cells = 4, periodic = true }} }}
        frozen {{ velocity = cylindrical(0, r * t / (1 s^2), 0.5 m/s) }}
        inject point {{ count = 1, position = (0.5 m, 0, 0), diameter = 1 um }}
        time {{ end = 2 s }}
        series seen every 1 s {{ turn = mean(if drop.d > 0 then theta else 0), out = mean(norm((drop.position.x, y, 0))), swirl = mean(gas.u.theta / r) }}"
    ));
    let one = case.run(&["--out", "one"]).succeeds().csv("seen");
    assert_all_close(&one.column("turn"), &[0.0, 0.5, 2.0], 1e-3);
    assert_all_close(&one.column("out"), &[0.5; 3], 1e-3);
    assert_all_close(&one.column("swirl"), &[0.0, 1.0, 2.0], 1e-9);
    case.run(&["--ranks", "3", "--steps", "40"]).succeeds();
    let resumed = case.run(&["--ranks", "2", "--resume"]).succeeds().csv("seen");
    assert_all_close(&resumed.column("turn"), &one.column("turn"), 1e-10);
}

/// Taylor's 2σ²T (t − T (1 − exp(−t/T))), with σ² = ⅔ k and T = 0.2 k/ε.
#[test]
fn stated_turbulence_disperses_a_puff_as_taylor_says_and_keeps_tracers_mixed() {
    let tracers =
        "droplets { drag = tracer, evaporation = none, dispersion = langevin }\ntime { end = 1 s }\n";
    let puff = run(&format!(
        "{tracers}{}frozen {{ velocity = (1 m/s, 0, 0), energy = 1.5 m^2/s^2, dissipation = 3 m^2/s^3 }}
        inject point {{ count = 10000, diameter = 1 um }}
        series seen every 1 s {{ spread = std(drop.displacement.y)^2 }}",
        cube("1 m", 10)
    ));
    assert_close(last(puff.csv("seen").column("spread")), 0.2 * 0.9, 0.04);
    let layers = run(&format!(
        "{tracers}domain box {{ x {{ to = 1 m, cells = 1, periodic = true }}, y {{ to = 1 m, cells = 1, periodic = true }}, z {{ to = 1 m, cells = 4 }} }}
        frozen {{ energy = 1 m^2/s^2 * (0.1 + z / 1 m)^2, dissipation = 0.5 m^2/s^3 }}
        inject volume {{ count = 10000, diameter = 1 um }}
        series seen every 1 s {{ height = mean(drop.position.z) }}"
    ));
    assert_close(last(layers.csv("seen").column("height")), 0.5, 0.02);
}
