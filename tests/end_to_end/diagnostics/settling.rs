//! What an average says of its own error.

use crate::support::{Case, Run, assert_close};

/// Droplets come at random places, and reach the plane after half a second.
const STREAM: &str = "
param settled = 0.6 s
param stop = 9 s
gas air { density = 1 kg/m^3 }
liquid water
domain box { x { from = -1 m, to = 1 m, cells = 1, periodic = true }, y { from = -1 m, to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 5 } }
ambient { velocity = (0, 0, 1 m/s) }
boundary { z_min = coflow, z_max = outflow }
droplets { drag = tracer, evaporation = none }
inject cone {
  position = (0, 0, 0.1 m), angle = 0, radius = 0.5 m, speed = 1 m/s, until = stop
  mass_rate = 1 g/s, diameter = 50 um, parcel_rate = 500 / (1 s)
}
time { end = 4 s, step = 0.05 s }
average half over x, y, z from settled where x > 0 { rate = flux(drop.mass * drop.u, z: 0.6 m) }
average cloud over x, y from settled { mass = sum(drop.mass) }
result rate = half.rate
";

fn warnings(run: &Run) -> Vec<String> {
    run.summary()["warnings"].as_array().unwrap().iter().map(|text| text.as_str().unwrap().into()).collect()
}

#[test]
fn an_average_that_spans_the_start_says_so_until_it_is_moved() {
    let case = Case::new(STREAM);
    let run = case.run(&["--set", "settled=0 s"]).succeeds().says("a later `from`");
    assert!(run.summary()["remarks"]["rate"].as_str().unwrap().contains("has not settled"));
    let said = warnings(&run);
    assert!(said.len() == 2 && said[0].contains("`half` at") && said[1].contains("`cloud` at"), "{said:?}");
    let later = case.run(&["--resume", "--set", "settled=4 s", "--set", "time.end=8 s"]).succeeds();
    assert_eq!(warnings(&later), [""; 0]);
}

#[test]
fn the_total_of_a_pulse_has_no_standard_error_and_no_warning() {
    let run =
        Case::new(STREAM).run(&["--set", "settled=0 s", "--set", "stop=0.3 s"]).succeeds().says("transient");
    assert!(run.summary()["uncertainties"].get("rate").is_none());
    assert_eq!(warnings(&run), [""; 0]);
}

#[test]
fn the_standard_error_is_the_scatter_between_seeds() {
    const SEEDS: usize = 24;
    let case = Case::new(STREAM);
    let (mut scatter, mut stated) = (0.0, 0.0);
    for seed in 0..SEEDS {
        let run = case.run(&["--force", "--set", &format!("time.seed={seed}")]).succeeds();
        scatter += (run.result("rate") - 0.5e-3).powi(2);
        stated += run.number("/uncertainties/rate").powi(2);
    }
    // The scatter of so many is itself uncertain by 14 %.
    assert_close((stated / scatter).sqrt(), 1.0, 0.4);
}
