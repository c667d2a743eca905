//! `time.stop_when`.

use super::CYLINDER;
use crate::support::{Case, assert_close};

#[test]
fn a_run_ends_on_its_condition_on_any_ranks_and_across_a_resume() {
    let text = "
param goal = 0.42 m
time { end = 2 s, step = 0.05 s, stop_when = last(clock.way) > goal }
series clock { way = t * mean(gas.u.z) }
average layers over theta, r { age = mean(t) }
result age = mean(layers.age)
";
    let case = Case::new(&format!("{CYLINDER}{text}"));
    case.run(&["--steps", "4"]).succeeds();
    for (flags, end) in
        [(["--ranks", "3"], 0.45), (["--set", "time.end=3 s"], 0.45), (["--set", "goal=0.72 m"], 0.75)]
    {
        let run = case.run(&[&["--resume"], &flags[..]].concat()).succeeds().says("`stop_when` was met");
        assert_eq!(run.summary()["status"], "done");
        assert_close(run.number("/time"), end, 1e-12);
        assert_close(run.result("age"), end / 2.0, 1e-12);
    }
}

#[test]
fn a_run_ends_when_its_error_is_small_enough() {
    let text = "
param wanted = 1 %
gas air
liquid water
domain unbounded
droplets { drag = tracer, evaporation = none }
inject point { mass_rate = 5.2e-9 kg/s, parcel_size = 1, diameter = uniform { min = 10 um, max = 30 um } }
time { end = 100 s, step = 1 ms, stop_when = uncertainty(size) < wanted * size }
average young every 10 ms where drop.age < 10 ms { d = mean(drop.d) }
result size = young.d
";
    let run = Case::new(text).run(&[]).succeeds();
    // The sizes scatter by 29 %, so that takes about 830 droplets.
    assert!((0.3..2.5).contains(&run.number("/time")), "{}", run.number("/time"));
    assert!(run.number("/uncertainties/size") < 0.01 * run.result("size"));
    assert_close(run.result("size"), 2e-5, 0.04);
}
