//! Rows, frames and windows at the times that were asked for.

use crate::support::{Case, assert_all_close, assert_close};

/// The gas would allow a step of many seconds. The droplet slows as exp(−t/τ), with τ = 50 ms.
const STILL_AIR: &str = "
gas air { density = 1 kg/m^3, viscosity = 1e-5 Pa*s }
liquid water { density = 900 kg/m^3 }
domain box { x { to = 2 m, cells = 2 }, y { to = 2 m, cells = 2 }, z { to = 2 m, cells = 3 } }
droplets { drag = stokes, evaporation = none, coupling = one_way }
inject point { count = 1, diameter = 100 um, position = (1 m, 1 m, 1 m), velocity = (0, 0, 0.1 m/s) }
";

#[test]
fn an_adaptive_step_lands_on_every_due_time() {
    let case = Case::new(&format!(
        "{STILL_AIR}
        time {{ end = 0.2 s }}
        series fall every 7 ms {{ speed = mean(drop.u.z) }}
        track path from 13 ms every 50 ms {{ height = z }}
        snapshot frames every 60 ms {{ d = drop.d }}
        snapshot one until 0.111 s {{ d = drop.d }}
        average brief over x, y, z from 102 ms until 103 ms {{ clock = mean(t) }}
        result clock = brief.clock"
    ));
    let run = case.run(&[]).succeeds();
    let times: Vec<_> = (0..29).map(|row| f64::from(row) * 7e-3).chain([0.2]).collect();
    assert_all_close(&run.csv("fall").column("t"), &times, 1e-14);
    let speeds: Vec<_> = times.iter().map(|time| 0.1 * (-time / 0.05).exp()).collect();
    assert_all_close(&run.csv("fall").column("speed"), &speeds, 1e-6);
    assert_all_close(&run.csv("path").column("t"), &[0.013, 0.063, 0.113, 0.163], 1e-14);
    assert_all_close(&run.dataset("frames", "t"), &[0.0, 0.06, 0.12, 0.18], 1e-14);
    assert_all_close(&run.dataset("one", "t"), &[0.111], 1e-14);
    assert_close(run.result("clock"), 0.1025, 1e-13);

    case.run(&["--steps", "9", "--out", "resumed"]).succeeds();
    assert_eq!(case.run(&["--resume", "--out", "resumed"]).succeeds().text("fall.csv"), run.text("fall.csv"));
}

#[test]
fn an_average_follows_droplets_through_quiet_gas() {
    let text =
        "time { end = 0.2 s }\naverage a over x, y, z { speed = mean(drop.u.z) }\nresult speed = a.speed";
    let run = Case::new(&format!("{STILL_AIR}{text}")).run(&[]).succeeds();
    assert_close(run.result("speed"), 0.025 * (1.0 - (-4.0_f64).exp()), 1e-3);
}

#[test]
fn a_window_within_one_fixed_step_is_interpolated() {
    let case = Case::new(&format!(
        "{STILL_AIR}
        time {{ end = 0.1 s, step = 20 ms }}
        average brief over x, y, z from 41 ms until 46 ms {{ clock = mean(t) }}
        average long over x, y, z from 35 ms until 85 ms every 1 s {{ clock = mean(t) }}
        series often every 5 ms {{ clock = t }}
        result brief_clock = brief.clock
        result long_clock = long.clock"
    ));
    case.run(&["--steps", "2"]).succeeds().says("the fixed `step` gives one only each");
    let run = case.run(&["--resume"]).succeeds();
    assert_all_close(&[run.result("brief_clock"), run.result("long_clock")], &[0.0435, 0.06], 1e-13);
}
