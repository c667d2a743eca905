//! However a run fails, its summary says so.

use std::fs;
use std::process::Command;

use crate::support::{Case, Run, SPRAY};

const BOX: &str = "
param n = 4
param late = 1
gas air
liquid water
domain box { x { to = 1 m, cells = n }, y { to = 1 m, cells = n }, z { to = 1 m, cells = n } }
droplets { drag = stokes, evaporation = none, coupling = one_way }
inject volume { count = late, diameter = 10 um, from = 2.5 ms }
time { end = 1e6 s, step = 1 ms }
";

#[track_caller]
fn assert_failed(run: &Run, cause: &str) {
    let summary = run.summary();
    assert_eq!(summary["status"], "failed", "{}", run.stderr);
    assert!(summary["reason"].as_str().unwrap().contains(cause), "{}", summary["reason"]);
}

#[test]
fn a_lack_of_memory_is_recorded_before_the_first_step_and_after_it() {
    let case = Case::new(BOX);
    for setting in ["n=256", "late=8e6"] {
        let script =
            format!("ulimit -v 600000; exec {SPRAY} run case.spray --threads 1 --steps 9 --set {setting}");
        // The second needs no `--force`, since the first left nothing to lose.
        assert_failed(&case.spawn(Command::new("sh").args(["-c", &script])).wait().exits(1), "memory");
    }
}

#[test]
fn a_crash_is_recorded() {
    let running = Case::new(BOX).start(&[]).until_it_says("step 1,");
    running.signal("SEGV");
    assert_failed(&running.wait(), "SIGSEGV");
}

#[test]
#[cfg(all(feature = "mpi", target_os = "linux"))]
fn the_death_of_a_later_rank_is_recorded() {
    let children = |id: &str| -> Vec<String> {
        let list = fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap();
        list.split_whitespace().map(String::from).collect()
    };
    for (signal, cause) in [("ABRT", "SIGABRT"), ("KILL", "killed")] {
        let running = Case::new(BOX).start(&["--ranks", "2"]).until_it_says("step 1,");
        let ranks = children(&children(&running.id().to_string())[0]);
        let script = format!("kill -s {signal} {}", ranks[1]);
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
        assert_failed(&running.wait().exits(1), cause);
    }
}
