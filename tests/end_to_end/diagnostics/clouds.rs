//! Diagnostics of droplets that fly freely, whose right values are plain: chosen ones, and across a resume.

use crate::support::{Case, Run, assert_close};

const FREE: &str = "gas air\nliquid water\nlaw drag free { factor = 0 }\ndroplets { drag = free, evaporation = none }
domain box { x { to = 1 m, cells = 3, periodic = true }, y { to = 1 m, cells = 4, periodic = true }, z { to = 1 m, cells = 4 } }
boundary { z_min = wall { droplets = stick } }\n";

/// It gives the floor 2 g/s from 0.05 s on.
const RAIN: &str = "inject point { position = (0.5 m, 0.5 m, 0.1 m), velocity = (0, 0, -2 m/s), diameter = 0.1 mm, mass_rate = 2 g/s, parcel_rate = 2000 / (1 s) }\n";

fn last(run: &Run, series: &str, column: &str) -> f64 {
    run.csv(series).column(column).pop().unwrap()
}

#[test]
fn random_droplets_of_one_class_are_not_clustered_in_any_region() {
    let run = Case::new(&format!(
        "{FREE}solid lid {{ distance = 0.75 m - z }}\ntime {{ end = 1 s, step = 1 s }}
        inject volume {{ count = 45000, diameter = uniform {{ min = 10 um, max = 40 um }} }}
        series large where drop.d > 30 um and x < 0.4 m {{ index = clustering(drop) }}
        pairs all {{ distance = bins(pair.distance, 0, 1 cm, 1), g = radial_distribution() }}
        pairs low where z < 0.36 m {{ distance = bins(pair.distance, 0, 1 cm, 1), g = radial_distribution() }}
        result whole = max(all.g)\nresult part = max(low.g)"
    ))
    .run(&[])
    .succeeds();
    assert_close(last(&run, "large", "index"), 1.0, 0.05);
    ["whole", "part"].iter().for_each(|name| assert_close(run.result(name), 1.0, 0.08));
}

#[test]
fn paths_keep_their_lags_when_another_diagnostic_is_due_a_moment_later() {
    let run = Case::new(&format!(
        "{FREE}frozen {{ velocity = (0, 0, 0) }}\ntime {{ end = 20 s }}\nseries other every 7.00003 s {{ all = count(drop) }}
        inject volume {{ count = 5, diameter = 10 um, velocity = (2 cm/s, 0, 0) }}
        paths gone every 0.1 s {{ lag = lags(10), way = norm(increment(drop.displacement)) }}\nresult way = at(gone.way, lag: 0.1 s)"
    ))
    .run(&[])
    .succeeds();
    assert_close(run.result("way"), 2e-3, 1e-3);
}

#[test]
fn a_resume_whose_steps_would_miss_the_lags_is_refused() {
    let case = Case::new(&format!(
        "{FREE}inject volume {{ count = 5, diameter = 10 um }}\ntime {{ end = 0.25 s, step = 0.1 s }}
        paths aged every 0.1 s {{ lag = lags(2), age = drop.age }}"
    ));
    case.run(&[]).succeeds();
    case.run(&["--resume", "--set", "time.end=1 s"]).exits(2).says("would miss the lags");
}

#[test]
fn a_longer_run_has_the_totals_and_the_means_of_an_unbroken_one() {
    let case = Case::new(&format!(
        "{FREE}{RAIN}param stop = 0.5 s\ntime {{ end = 1 s, step = 50 ms }}
        series floor every 0.5 s until stop {{ caught = stuck(drop.mass) }}
        average late over x, y, z from 1 s {{ caught = stuck(drop.mass) }}\nresult later = late.caught"
    ));
    case.run(&[]).succeeds();
    let run = case.run(&["--resume", "--set", "stop=2 s", "--set", "time.end=2 s"]).succeeds();
    assert_close(last(&run, "floor", "caught"), 2e-3 * 1.95, 2e-3);
    assert_close(run.result("later"), 2e-3, 2e-3);
}

#[test]
fn diagnostics_that_are_added_at_a_resume_record_nothing_from_before_it() {
    let first = format!("{FREE}{RAIN}time {{ end = 2 s, step = 50 ms }}\n");
    let case = Case::new(&first);
    case.run(&["--steps", "20"]).succeeds();
    let added = "series through every 0.5 s { rate = flux(-drop.mass * drop.u, z: 5 cm) }\nresult least = min(through.rate)
        histogram sizes { t = times(0.5 s, 2 s), d = bins(drop.d, 0, 1 mm, 2) }";
    let run = case.with_file("case.spray", first + added).run(&["--resume"]).succeeds();
    assert_close(run.result("least"), 2e-3, 5e-3);
    let densities = run.dataset("sizes", "probability_density");
    assert!((densities[0].is_nan() || densities[0] == 0.0) && densities[2] > 0.0, "{densities:?}");
}
