//! Spectra, structure functions, pairs and paths.

use std::f64::consts::PI;

use super::on_one_and_three;
use crate::support::{Case, assert_all_close, assert_close};

const BOX: &str = "
gas air { density = 1 kg/m^3, viscosity = 0 }
domain box {
  x { to = 2 * pi * 1 m, cells = 14, periodic = true }
  y { to = 2 * pi * 1 m, cells = 12, periodic = true }
  z { to = 2 * pi * 1 m, cells = 11, periodic = true }
}
let a = x / 1 m
let b = y / 1 m
let c = z / 1 m
";

/// Half the mean square of a wave is a quarter of its amplitude squared.
#[test]
fn each_wave_falls_in_its_shell() {
    let text = format!(
        "{BOX}
        initial {{ velocity = 1 m/s * (3 + 2 * sin(3 * b + 4 * c), 4 * cos(a + 1), 0) + 1 m/s * (sin(2 * a) * cos(2 * b), -1.0235 * cos(2 * a) * sin(2 * b), 0) }}
        time {{ end = 0 }}
        spectrum shells {{ E = gas.u, other = sin(a + 2 * b - 2 * c) }}
        spectrum rings over x, z {{ other = sin(3 * a - 4 * c + b) }}
        spectrum lines over y where z < 3 m {{ other = if z < 3 m then cos(2 * b + a) else 100 }}
        spectrum upward over z where x == 1 m {{ other = if x < 1.4 m then cos(5 * c) else 100 }}
        result mean_wavenumber = integral(shells.k * shells.other) / integral(shells.other)
        result peak = at(shells.E, k: 5 m^-1)"
    );
    for run in on_one_and_three(&text) {
        assert_all_close(&run.csv("shells").column("E")[..7], &[4.5, 4.0, 0.0, 0.256, 0.0, 1.0, 0.0], 1e-4);
        assert_close(run.result("mean_wavenumber"), 3.0, 1e-12);
        assert_close(run.result("peak"), 1.0, 1e-12);
        for (name, wavenumber) in [("rings", 5), ("lines", 2), ("upward", 5)] {
            let values = run.csv(name).column("other");
            let exact: Vec<_> = (0..values.len()).map(|k| 0.25 * f64::from(k == wavenumber)).collect();
            assert_all_close(&values, &exact, 1e-12);
        }
    }
}

#[test]
fn a_cylinder_has_spectra_and_correlations_around_its_axis() {
    let text = format!(
        "{}time {{ end = 0 }}
        spectrum modes over theta where r < 1 m {{ power = r * cos(3 * theta) / r + 2 }}
        structure around over theta {{ correlation = cos(theta) * shifted(cos(theta)) }}
        result third = at(modes.power, m: 3)",
        super::CYLINDER
    );
    for run in on_one_and_three(&text) {
        assert_all_close(&run.csv("modes").column("power"), &[2.0, 0.0, 0.0, 0.25, 0.0], 1e-12);
        assert_close(run.result("third"), 0.25, 1e-12);
        let exact: Vec<_> = (0..5).map(|n| 0.5 * (PI / 4.0 * f64::from(n)).cos()).collect();
        assert_all_close(&run.csv("around").column("correlation"), &exact, 1e-12);
    }
}

#[test]
fn structure_functions_keep_their_sign_along_each_axis() {
    let each = [("x", "a"), ("y", "b"), ("z", "c")].map(|(axis, s)| {
        format!("structure along_{axis} over {axis} {{ S2 = increment(sin({s} + a + b + c))^2, S3 = increment(sin({s}) + sin(2 * {s}))^3 }}")
    });
    for run in on_one_and_three(&format!("{BOX}time {{ end = 0 }}\n{}", each.join("\n"))) {
        for (axis, cells) in [("x", 14), ("y", 12), ("z", 11)] {
            let table = run.csv(&format!("along_{axis}"));
            let moment = |r: f64| {
                let wave = |s: f64| s.sin() + (2.0 * s).sin();
                (0..100)
                    .map(|n| f64::from(n) * PI / 50.0)
                    .map(|s| (wave(s + r) - wave(s)).powi(3))
                    .sum::<f64>()
                    / 100.0
            };
            let separations = table.column("separation");
            assert_close(
                separations[separations.len() - 1],
                2.0 * PI * f64::from(cells / 2) / f64::from(cells),
                1e-12,
            );
            let second: Vec<_> = separations.iter().map(|r| 1.0 - (2.0 * r).cos()).collect();
            assert_all_close(&table.column("S2"), &second, 1e-10);
            assert_all_close(
                &table.column("S3"),
                &separations.iter().map(|r| moment(*r)).collect::<Vec<_>>(),
                1e-10,
            );
        }
    }
}

/// Pairs at random have g = 1 across periodic faces and ranks, and in a plane strain (x, −y) a mean |w| of 4r/3π.
#[test]
fn pairs_at_random_are_even_and_see_the_strain() {
    let text = format!(
        "{BOX}liquid water
        droplets {{ drag = stokes, evaporation = none, coupling = one_way }}
        inject volume {{ count = 30000, parcel_size = 10, diameter = 10 um, velocity = (x, -y, 0) / 1 s }}
        inject volume {{ count = 3000, diameter = 20 um, velocity = (x, -y, 0) / 1 s }}
        time {{ end = 0 }}
        pairs all {{ distance = bins(pair.distance, 0.3 m, 2.4 m, 3), g = radial_distribution(), size = other.d }}
        pairs inner where drop.d > 15 um and abs(x - 3 m) < 2.5 m and abs(y - 3 m) < 2.5 m {{
          r = bins(pair.distance, 0.2 m, 0.4 m, 1), rate = abs(pair.radial_velocity) / pair.distance, size = other.d
        }}"
    );
    let [one, three] = on_one_and_three(&text);
    assert_all_close(&one.csv("all").column("g"), &[1.0; 3], 0.01);
    assert_all_close(&one.csv("all").column("size"), &[12e-5 / 11.0; 3], 0.01);
    assert_close(one.csv("inner").column("rate")[0], 4.0 / (3.0 * PI), 0.05);
    assert_close(one.csv("inner").column("size")[0], 20e-6, 1e-9);
    assert_all_close(&three.csv("all").column("g"), &one.csv("all").column("g"), 1e-12);
}

/// Droplets that coast to rest have a correlation of exp(−lag/τ) from any origin.
#[test]
fn paths_follow_droplets_across_ranks_and_a_resume() {
    let case = Case::new(
        "gas air { density = 1 kg/m^3, viscosity = 1e-5 Pa s }
        liquid water { density = 1800 kg/m^3 }
        domain box { x { to = 1 cm, cells = 1, periodic = true }, y { to = 1 cm, cells = 1, periodic = true }, z { to = 1 cm, cells = 6, periodic = true } }
        droplets { drag = stokes, evaporation = none, coupling = one_way }
        inject volume { count = 50, diameter = 100 um, velocity = (0, 0, 1 m/s + x / 0.01 s) }
        time { end = 0.205 s }
        paths memory from 20 ms every 10 ms where drop.id < 30 {
          lag = lags(5)
          ratio = shifted(drop.u.z) / drop.u.z
          way = increment(drop.displacement.z) / drop.u.z
          last = drop.id < 30
        }",
    );
    case.run(&["--ranks", "2", "--steps", "150"]).succeeds();
    let table = case.run(&["--ranks", "3", "--resume"]).succeeds().csv("memory");
    let decay: Vec<_> = (0..6).map(|lag| (-0.1 * f64::from(lag)).exp()).collect();
    assert_all_close(&table.column("ratio"), &decay, 1e-6);
    assert_all_close(
        &table.column("way"),
        &decay.iter().map(|it| 0.1 * (1.0 - it)).collect::<Vec<_>>(),
        1e-6,
    );
    assert_all_close(&table.column("last"), &[1.0; 6], 1e-12);
}
