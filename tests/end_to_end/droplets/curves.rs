//! Paths that bend within a step.

use std::f64::consts::TAU;

use super::last;
use crate::support::{Case, Run, assert_all_close, assert_close};

const MATERIALS: &str =
    "gas air { density = 1 kg/m^3, viscosity = 1e-5 Pa*s }\nliquid water { density = 1800 kg/m^3 }\n";

/// A drum that turns once a second, with a droplet that starts at 60 mm with the gas.
fn in_drum(drag: &str, diameter: &str, from: f64) -> Run {
    Case::new(&format!(
        "{MATERIALS}domain cylinder {{ theta {{ cells = 12 }}, r {{ to = 0.2 m, cells = 6 }}, z {{ to = 0.1 m, cells = 1, periodic = true }} }}
        let turning = cylindrical(0, 2 * pi * r / (1 s), 0)
        boundary {{ r_max = wall {{ velocity = turning }} }}
        initial {{ velocity = turning }}
        droplets {{ drag = {drag}, evaporation = none, coupling = one_way }}
        inject point {{ count = 1, diameter = {diameter}, position = (60 mm, 0, 0), from = {from} s }}
        time {{ end = {from} s + 8 s }}
        series path {{ along = mean(drop.position.x), across = mean(drop.position.y) }}"
    ))
    .run(&[])
    .succeeds()
}

fn polar(run: &Run) -> [f64; 2] {
    let [x, y] = ["along", "across"].map(|name| last(run.csv("path").column(name)));
    [x.hypot(y), y.atan2(x)]
}

#[test]
fn a_tracer_keeps_its_circle_whenever_it_is_born() {
    for from in [0.0, 0.33] {
        let [radius, angle] = polar(&in_drum("tracer", "1 um", from));
        assert_close(radius, 0.06, 0.003);
        assert!(angle.abs() < 0.02, "{angle}");
    }
}

#[test]
fn a_droplet_spirals_out_at_the_rate_of_its_relaxation_time() {
    // With τ = 1 ms, x + iy grows as e^{λt}, where τλ² + λ = iω.
    let [radius, angle] = polar(&in_drum("stokes", "10 um", 0.0));
    let stokes = 1e-3 * TAU;
    assert_close(radius, 0.06 * (8.0 * TAU * stokes).exp(), 0.005);
    assert!((angle + 8.0 * TAU * 2.0 * stokes * stokes).abs() < 0.02, "{angle}");
}

#[test]
fn tracers_keep_their_streamlines_in_the_cells_of_a_box_on_any_ranks() {
    let case = Case::new(&format!(
        "{MATERIALS}domain box {{
          x {{ to = 2 * pi * 1 m, cells = 16, periodic = true }}, y {{ to = 1 m, cells = 1, periodic = true }}
          z {{ from = 1 m, to = (1 + 2 * pi) * 1 m, cells = 16, periodic = true }}
        }}
        let a = x / (1 m)
        let c = z / (1 m)
        initial {{ velocity = (sin(a) * cos(c), 0, -cos(a) * sin(c)) * 1 m/s }}
        droplets {{ drag = tracer, evaporation = none }}
        inject point {{ count = 1, diameter = 1 um, position = (0.9 m, 0, pi / 2 * 1 m) }}
        time {{ end = 60 s }}
        series path {{ stream = mean(sin(a) * sin(c) + 0 * drop.id), height = mean(drop.position.z) }}"
    ));
    let one = case.run(&[]).succeeds().csv("path");
    assert_all_close(&one.column("stream"), &vec![0.9_f64.sin(); one.rows.len()], 0.02);
    let three = case.run(&["--ranks", "3", "--out", "three"]).succeeds().csv("path");
    assert_all_close(&three.column("height"), &one.column("height"), 1e-8);
}
