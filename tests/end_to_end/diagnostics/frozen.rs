//! Droplets in a gas that is read from an average.

use crate::support::{Case, assert_all_close, assert_close};

/// The average records formulas, so that the frozen gas is known exactly. It is not even free of divergence.
const TEXT: &str = "
param n = 6
gas air
liquid water
domain cylinder {
  theta { cells = 2 * n }
  r { to = 1 m, cells = 2 * n, spacing = 1 + r / (1 m) }
  z { to = 2 m, cells = 3 * n, spacing = 1 + z / (1 m) }
}
boundary { r_max = open, z_max = outflow }
ambient { temperature = 300 K }
droplets { drag = tracer, evaporation = frossling }
inject point { count = 1, position = (0.3 m, 0, 0.5 m), diameter = 1 mm, temperature = 290 K }
time { end = 1 s, step = 0.01 s }
average mean over theta until 0 s {
  u_r = mean(0.2 * r / (1 s))
  u_theta = mean(r / (1 s))
  u_z = mean(0.5 * z / (1 s))
  temperature = mean(300 K + z * 10 K/m)
  vapour = mean(r * 0.001 m^-1)
}
track path every 0.5 s { place = drop.position, warmth = gas.T, wetness = gas.Y }
series gas every 0.5 s { mass = integral(gas.rho), vapour = integral(gas.rho * gas.Y) }
";
const FROZEN: [&str; 2] = ["--set", "frozen.average=\"first/mean.h5\""];

#[test]
fn a_droplet_follows_the_frozen_gas_on_another_grid_and_across_a_resume() {
    let case = Case::new(TEXT);
    case.run(&["--steps", "1", "--out", "first"]).succeeds();
    let run = |flags: &[&str]| case.run(&[&FROZEN, &["--set", "n=8"], flags].concat()).succeeds();
    let whole = run(&["--ranks", "2", "--out", "whole"]);
    let (radius, height) = (0.3 * 0.2_f64.exp(), 0.5 * 0.5_f64.exp());
    let last = &whole.csv("path").rows[2];
    assert_all_close(&last[2..5], &[radius * 1_f64.cos(), radius * 1_f64.sin(), height], 2e-4);
    assert_close(last[5], 300.0 + 10.0 * height, 1e-5);
    assert_close(last[6], 0.001 * radius, 2e-4);
    let gas = whole.csv("gas");
    assert_eq!(gas.rows[0][1..], gas.rows[2][1..]);

    run(&["--ranks", "2", "--steps", "30"]);
    assert_eq!(run(&["--ranks", "2", "--resume"]).text("path.csv"), whole.text("path.csv"));
}

#[test]
fn an_average_that_cannot_stand_for_the_gas_is_refused_before_anything_is_written() {
    let case = Case::new(&TEXT.replace("u_r = ", "radial = "));
    case.run(&FROZEN).exits(2).says("could not read");
    case.run(&["--steps", "1", "--out", "first"]).succeeds();
    case.run(&FROZEN).exits(2).says("it has no column `u_r` in [m/s]");
    let case = case.with_file("case.spray", TEXT.replace("to = 2 m", "to = 3 m"));
    case.run(&FROZEN).exits(2).says("this domain reaches beyond it along `z`");
    assert!(!case.path("case.out").exists());
}

#[test]
fn the_estimated_run_time_leaves_out_a_frozen_gas() {
    let case = Case::new(TEXT);
    let seconds = |flags: &[&str]| {
        let check = case.spray(&[&["check", "case.spray", "--json", "--set", "n=30"], flags].concat());
        check.succeeds().json()["core_seconds"].as_f64().unwrap()
    };
    assert!(seconds(&FROZEN) < 0.01 * seconds(&[]));
}
