//! Evaporating spheres among each other: the ledger, the statistics, and threads, ranks and restarts.

use super::{MATERIALS, assert_balanced, domain};
use crate::support::{Case, Run, assert_all_close, assert_close};

/// One lies across all the seams, and one comes later.
const SPHERES: &str = "
ambient { temperature = 600 K, pressure = 30 bar }
initial { velocity = (0.3 * cos(z / (0.5 mm)), 0.1, 0.2) * 1 m/s }
droplets resolved
inject point { count = 1, diameter = 1 mm, position = (1.4, -1.3, 0.95) * 1 mm, temperature = 420 K, velocity = (0, 0, 0.8 m/s) }
inject volume { count = 4, diameter = uniform { min = 0.9 mm, max = 1.2 mm }, temperature = 400 K }
inject volume { count = 1, diameter = 1 mm, temperature = 350 K, from = 1.5 ms }
time { end = 3 ms }
snapshot state {
  mass = drop.mass, surface = drop.surface_temperature, velocity = drop.u, spin = drop.spin, Re = drop.Re
  vapour = gas.Y, liquid = liquid.fraction
}
series totals every 1 ms {
  liquid = sum(drop.mass), vapour = integral(gas.rho * gas.Y), damkohler = mean(drop.damkohler)
  room = integral(1), filled = integral(liquid.fraction), volume = sum(pi / 6 * drop.d^3)
}
";

const INCOMPRESSIBLE: [&str; 2] = ["--set", "gas.density=17 kg/m^3"];

fn spheres(periodic: &str, rest: &str) -> Case {
    Case::new(&format!("{MATERIALS}{SPHERES}{}{rest}", domain([3.0; 3], 6, periodic)))
}

fn last(run: &Run, column: &str) -> f64 {
    run.csv("totals").column(column).pop().unwrap()
}

#[test]
fn the_books_close_in_every_kind_of_box_and_statistics_leave_out_the_liquid() {
    let boxes = [
        ("xyz", "", true),
        ("xy", "boundary { z_max = wall { droplets = stick } }", true),
        ("xy", "boundary { z_min = open, z_max = open }", false),
        ("y", "boundary { z_max = outflow, x_min = slip }", false),
    ];
    for (periodic, boundary, is_closed) in boxes {
        for gas in [&[][..], &INCOMPRESSIBLE] {
            let run = spheres(periodic, boundary).run(gas).succeeds();
            assert_balanced(&run);
            let fuel = |term: &str| run.number(&format!("/ledger/fuel/{term}"));
            assert_eq!(fuel("vented") < 0.0, is_closed && !gas.is_empty());
            assert_eq!(fuel("stuck") > 0.0, boundary.contains("stick"));
            assert_eq!(fuel("escaped") > 0.0, !is_closed);
            let latent = 3e5 * run.number("/ledger/gas_mass/evaporated");
            assert!(run.number("/ledger/energy/created").abs() < 1e-3 * latent);
            assert_close(last(&run, "liquid"), fuel("airborne"), 1e-12);
            assert_close(last(&run, "vapour"), fuel("vapour"), 0.1);
            assert_close(last(&run, "room") + last(&run, "filled"), 27e-9, 1e-12);
            if is_closed {
                assert_close(last(&run, "filled"), last(&run, "volume"), 0.01);
            }
        }
    }
}

fn state(run: &Run) -> [Vec<f64>; 9] {
    ["drop.id", "drop.position", "mass", "surface", "velocity", "spin", "Re", "vapour", "liquid"]
        .map(|name| run.dataset("state", name))
}

#[test]
fn threads_and_restarts_change_no_bit_and_ranks_only_round_off() {
    for (periodic, gas) in [("xyz", &[][..]), ("xy", &INCOMPRESSIBLE)] {
        let case = spheres(periodic, "");
        let run = |flags: &[&str]| case.run(&[gas, flags].concat()).succeeds();
        let whole = run(&[]);
        let expected = state(&whole);
        assert_eq!(state(&run(&["--threads", "3", "--out", "threads"])), expected);

        run(&["--steps", "9", "--out", "resumed"]);
        let resumed = run(&["--resume", "--out", "resumed"]);
        assert_eq!(state(&resumed), expected);
        assert_eq!(resumed.summary()["ledger"], whole.summary()["ledger"]);

        run(&["--steps", "9", "--ranks", "4", "--out", "ranks"]);
        let shared = run(&["--resume", "--ranks", "3", "--out", "ranks"]);
        assert_balanced(&shared);
        state(&shared)
            .iter()
            .zip(&expected)
            .for_each(|(actual, expected)| assert_all_close(actual, expected, 1e-9));
    }
}

#[test]
fn a_sphere_that_leaves_through_an_inlet_or_is_towed_through_a_wall_has_escaped() {
    let inlet = "boundary { z_min = coflow { velocity = (0, 0, 0.01 m/s) }, z_max = open }";
    for (motion, boundary) in [("towed", inlet), ("free", inlet), ("towed", "")] {
        let run = Case::new(&format!(
            "{MATERIALS}{}{boundary}
            droplets resolved {{ motion = {motion}, evaporation = none }}
            inject point {{ count = 1, diameter = 1 mm, position = (0, 0, -0.8 mm), velocity = (0, 0, -2 m/s) }}
            time {{ end = 0.6 ms }}",
            domain([3.0; 3], 6, "xy")
        ))
        .run(&[])
        .succeeds();
        assert_close(run.number("/ledger/fuel/escaped"), run.number("/ledger/fuel/injected"), 1e-12);
        assert_eq!(run.number("/droplets"), 0.0);
    }
}

#[test]
fn another_run_s_spheres_go_on_as_spheres() {
    let case = spheres("xyz", "");
    let first = case.run(&["--steps", "9", "--out", "first"]).succeeds();
    let second = case.run(&["--from", "first/checkpoint.h5", "--set", "time.end=0.5 ms"]).succeeds();
    assert_balanced(&second);
    assert_close(second.number("/ledger/fuel/injected"), first.number("/ledger/fuel/airborne"), 1e-12);
    assert_close(last(&second, "filled"), last(&second, "volume"), 0.01);
}

#[test]
fn a_droplet_that_shrinks_becomes_a_point_with_its_mass() {
    let run = Case::new(&format!(
        "{}{}
ambient {{ temperature = 900 K, pressure = 30 bar }}
droplets resolved {{ handover_cells = 5 }}
inject point {{ count = 1, diameter = 1 mm, temperature = 480 K }}
time {{ end = 25 ms }}
series totals {{ resolved = count(drop.resolved), d = sum(drop.d), mass = sum(drop.mass) }}",
        MATERIALS.replace("688 kg", "100 kg"),
        domain([3.0; 3], 6, "xyz")
    ))
    .run(&[])
    .succeeds();
    assert_balanced(&run);
    let [resolved, diameter, mass] = ["resolved", "d", "mass"].map(|name| run.csv("totals").column(name));
    let first = resolved.iter().position(|count| *count == 0.0).unwrap();
    assert_close(diameter[first - 1], 5e-3 / 6.0, 0.01);
    assert_close(mass[first], mass[first - 1], 0.02);
    assert!(mass[mass.len() - 1] < mass[first]);
}
