//! One instant's reductions.

use std::f64::consts::PI;

use super::{CYLINDER, MIST, on_one_and_three};
use crate::support::{Case, assert_all_close, assert_close, assert_close_with_gaps};

const VOLUME: f64 = PI * 4.0 * 3.0;

#[test]
fn reductions_of_the_gas_are_by_volume() {
    let diagnostics = "
        time { end = 0.1 s, step = 0.05 s }
        series all {
          mass = integral(gas.rho)
          height = mean(z)
          nearness = mean(1 / r)
          spread = std(1e6 + cos(theta))
          together = covariance(3 + cos(theta), 5 + cos(theta) + sin(theta))
          least = min(theta)
          most = max(theta)
          ratio = integral(z) / integral(1)
          through = flux(gas.rho * gas.u * z, z: 1.1 m)
          outward = flux(cylindrical(1, 0, 0), r: 1.3 m)
          around = flux(cylindrical(0, 1, 0), theta: 0)
          probe = at(2 * r + 3 * z, r: 0.9 m, z: 2.2 m)
          vector = mean((1 m, 2 m, z))
          centre = at(x + z, x: 0, y: 0, z: 1 m)
        }
        result parts = last(all.vector.z) / last(all.centre)
        series half where theta < pi { volume = integral(1), middle = mean(theta) }
        series nothing where gas.u.z < 0 { mean = mean(z), std = std(z), min = min(z), all = integral(1) }
    ";
    for run in on_one_and_three(&format!("{CYLINDER}{diagnostics}")) {
        let table = run.csv("all");
        assert_eq!(table.header[..3], ["t [s]", "mass [kg]", "height [m]"]);
        assert_eq!(table.column("t"), [0.0, 0.05, 0.1]);
        let exact = [
            ("mass", 1.25 * VOLUME),
            ("height", 1.5),
            ("nearness", 1.0),
            ("spread", 0.5_f64.sqrt()),
            ("together", 0.5),
            ("least", PI / 8.0),
            ("most", 15.0 * PI / 8.0),
            ("ratio", 1.5),
            ("through", 1.25 * 1.1 * 4.0 * PI),
            ("outward", 2.0 * PI * 1.3 * 3.0),
            ("around", 6.0),
            ("probe", 8.4),
            ("centre", 1.0),
            ("vector.y", 2.0),
        ];
        for (name, value) in exact {
            assert_all_close(&table.column(name), &[value; 3], 1e-9);
        }
        assert_close(run.result("parts"), 1.5, 1e-13);
        assert_all_close(&run.csv("half").rows[0], &[0.0, VOLUME / 2.0, PI / 2.0], 1e-13);
        assert_close_with_gaps(&run.csv("nothing").rows[0], &[0.0, f64::NAN, f64::NAN, f64::NAN, 0.0], 0.0);
    }
}

#[test]
fn a_parcel_counts_as_all_its_droplets() {
    let diagnostics = "
        time { end = 0.1 s, step = 0.05 s }
        series all {
          count = count(drop)
          mass = sum(drop.mass)
          mean = mean(drop.d)
          std = std(drop.d)
          together = covariance(drop.d, -2 * drop.d)
          least = min(drop.d)
          most = max(drop.d)
          sauter = sum(drop.d^3) / sum(drop.d^2)
          number = density(drop.mass / drop.mass)
        }
        series large where drop.d > 15 um { count = count(drop), number = density(drop) }
        series none where drop.d > 1 m { count = count(drop), size = mean(drop.d), ratio = sum(drop.d) / count(drop) }
        histogram sizes { d = bins(drop.d, 0, 30 um, 4) }
        histogram joint { d = bins(drop.d, 0, 16 um, 2), speed = bins(drop.u.z, 0, 3 m/s, 2) }
        histogram sectors { angle = bins(theta, 0, 2 * pi, 4) }
    ";
    let variance = 6.0 / 49.0 * 1e-10;
    for run in on_one_and_three(&format!("{CYLINDER}{MIST}{diagnostics}")) {
        let exact = [
            ("count", 7000.0),
            ("mass", 14_000.0 * 1000.0 * PI / 6.0 * 1e-15),
            ("mean", 80e-6 / 7.0),
            ("std", f64::sqrt(variance)),
            ("together", -2.0 * variance),
            ("least", 10e-6),
            ("most", 20e-6),
            ("sauter", 14e-6),
            ("number", 7000.0 / VOLUME),
        ];
        for (name, value) in exact {
            assert_all_close(&run.csv("all").column(name), &[value; 3], 1e-11);
        }
        assert_all_close(&run.csv("large").rows[2], &[0.1, 1000.0, 1000.0 / VOLUME], 1e-13);
        assert_close_with_gaps(&run.csv("none").rows[2], &[0.1, 0.0, f64::NAN, f64::NAN], 0.0);

        let sizes = run.csv("sizes");
        assert_eq!(sizes.header[..2], ["d [m]", "probability_density [1/m]"]);
        assert_all_close(&sizes.column("d"), &[3.75e-6, 11.25e-6, 18.75e-6, 26.25e-6], 1e-13);
        let density = [0.0, 6.0, 1.0, 0.0].map(|share| share / 7.0 / 7.5e-6);
        assert_all_close(&sizes.column("probability_density"), &density, 1e-12);
        assert_all_close(&run.dataset("joint", "probability_density"), &[0.0, 0.0, 1.0 / 12e-6, 0.0], 1e-12);
        let outside = run.hdf5("joint").attr("share_outside").unwrap().read_scalar().unwrap();
        assert_close(outside, 1.0 / 7.0, 1e-12);
        assert_all_close(&run.csv("sectors").column("probability_density"), &[0.5 / PI; 4], 1e-12);
    }
}

#[test]
fn threads_change_no_bit() {
    let larger = CYLINDER.replace("cells = 8", "cells = 64");
    let diagnostics = "
        inject volume { count = 9000, diameter = normal { mean = 20 um, deviation = 3 um } }
        time { end = 0.02 s, step = 0.01 s }
        series all { gas = std(x * z), droplets = std(drop.d * x), sum = sum(drop.mass * y) }
        average rings over theta, z { gas = std(x * z), droplets = density(drop.mass * y) }
        average layers over theta, r { gas = std(x * z), droplets = mean(drop.d * y) }
        histogram sizes { d = bins(drop.d, 0, 30 um, 40) }
    ";
    let case = Case::new(&format!("{larger}{MIST}{diagnostics}"));
    let [one, three] =
        ["1", "3"].map(|threads| case.run(&["--threads", threads, "--out", threads]).succeeds());
    for file in ["all.csv", "rings.csv", "layers.csv", "sizes.csv"] {
        assert_eq!(one.text(file), three.text(file));
    }
}

#[test]
fn results_read_a_series_and_a_crossing_that_finds_nothing_loses_no_other() {
    let diagnostics = "
        time { end = 1 s, step = 0.05 s }
        series clock every 0.3 s { line = 2 + 3 * t / (1 s) }
        result last_value = last(clock.line)
        result between = at(clock.line, t: 0.4 s)
        result never = crossing(clock.line, 9)
        result when = crossing(clock.line, 0.8 * max(clock.line))
        result rate = slope(clock.line, from: 0.2 s, to: 0.95 s)
        result level = mean(clock.line)
        expect rate == 3.1 / (1 s) within 5 %
        expect between > 3.3
    ";
    let run = Case::new(&format!("{CYLINDER}{diagnostics}")).run(&[]).exits(1).says("no crossing of 9");
    assert_all_close(&run.csv("clock").column("t"), &[0.0, 0.3, 0.6, 0.9, 1.0], 1e-14);
    let results = ["last_value", "between", "never", "when", "rate", "level"].map(|name| run.result(name));
    assert_close_with_gaps(&results, &[5.0, 3.2, f64::NAN, 2.0 / 3.0, 3.0, 3.5], 1e-13);
    let expectations = &run.summary()["expectations"];
    assert!(expectations[0]["holds"] == true && expectations[1]["holds"] == false);
}
