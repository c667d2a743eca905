//! The same droplets, whatever the threads and ranks, and across a restart.

use super::{assert_balanced, case};
use crate::support::{Run, assert_all_close};

/// Droplets on the axis, the seams and the faces between ranks, some fast enough to pass a rank in a step,
/// a stream that is cut in mid-injection, and a dense patch.
const SWIRL: &str = "
domain cylinder {
  theta { cells = 10 }, r { to = 4 mm, cells = 5, spacing = 1 + r / (4 mm) }
  z { to = 14 mm, cells = 7, periodic = true }
}
ambient { temperature = 350 K }
initial { velocity = cylindrical(0, 100 * r / (1 s), 0.5 m/s * cos(r / (3 mm))) + (0.1 m/s, 0, 0) * cos(r / (2.6 mm)) }
droplets { drag = schiller_naumann, evaporation = frossling }
inject volume { count = 700, diameter = normal { mean = 15 um, deviation = 5 um }, temperature = 300 K }
inject point { count = 2, diameter = 20 um }
inject point { count = 2, diameter = 20 um, position = (4 mm, 0, 14 mm) }
inject point { count = 2, diameter = 20 um, position = (-1 mm, 0, 6 mm) }
inject point { count = 2, diameter = 20 um, position = (0, 1 mm, 4 mm), velocity = (0, 0, -2 m/s) }
inject point { count = 1, diameter = 50 um, position = (1 mm, 1 mm, 8 mm), velocity = (0, 0, 70 m/s) }
inject point { count = 4e5, parcel_size = 2e4, diameter = 2 um, position = (2 mm, 1 mm, 9 mm), temperature = 300 K }
inject point { mass_rate = 1e-7 kg/s, diameter = normal { mean = 20 um, deviation = 5 um }, position = (1 mm, 0, 10 mm) }
time { end = 3 ms, step = 0.1 ms }
snapshot state { mass = drop.mass, temperature = drop.T, velocity = drop.u, vapour = gas.Y }
";

const COLUMNS: [&str; 6] = ["drop.id", "drop.position", "mass", "temperature", "velocity", "vapour"];

fn state(run: &Run) -> [Vec<f64>; 6] {
    COLUMNS.map(|name| run.dataset("state", name))
}

#[test]
fn threads_and_restarts_change_no_bit_and_ranks_only_round_off() {
    let case = case(SWIRL);
    let whole = case.run(&[]).succeeds();
    assert_balanced(&whole);
    let expected = state(&whole);
    assert!(expected[0].len() > 600);
    assert_eq!(state(&case.run(&["--threads", "3", "--out", "threads"]).succeeds()), expected);

    case.run(&["--steps", "13", "--out", "resumed"]).succeeds();
    let resumed = case.run(&["--resume", "--out", "resumed"]).succeeds();
    assert_eq!(state(&resumed), expected);
    assert_eq!(resumed.summary()["ledger"], whole.summary()["ledger"]);

    case.run(&["--steps", "13", "--ranks", "4", "--out", "ranks"]).succeeds();
    let shared = case.run(&["--resume", "--ranks", "3", "--out", "ranks"]).succeeds();
    assert_balanced(&shared);
    state(&shared)
        .iter()
        .zip(&expected)
        .for_each(|(actual, expected)| assert_all_close(actual, expected, 1e-10));
}

#[test]
fn another_run_s_droplets_count_as_injected_and_keep_their_ids() {
    let case = case(SWIRL);
    let first = case.run(&["--steps", "5", "--out", "first"]).succeeds();
    // As they stand, its injections at t = 0 would not be repeated.
    let case = case.with_file(
        "case.spray",
        format!("{}{}", super::MATERIALS, SWIRL.replace("inject volume {", "inject volume { from = 1 ns,")),
    );
    let second = case.run(&["--from", "first/checkpoint.h5", "--set", "time.end=0.1 ms"]).succeeds();
    assert_balanced(&second);
    let mut ids = second.dataset("state", "drop.id");
    ids.sort_by(f64::total_cmp);
    assert!(ids.is_sorted_by(|one, next| one < next));
    assert!(ids.len() as f64 > 1.9 * first.number("/droplets"));
}
