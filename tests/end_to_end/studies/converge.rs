//! `spray converge`.

use std::f64::consts::PI;

use crate::support::{Case, Run, assert_close};

/// A wave of shear that decays as exp(−ν k² t).
const WAVE: &str = "
param resolution = 1
gas air { density = 1 kg/m^3, viscosity = 0.01 Pa s }
domain box {
  x { to = 1 m, cells = 1, periodic = true }
  y { to = 1 m, cells = 1, periodic = true }
  z { to = 1 m, cells = round(9 * resolution), periodic = true }
}
initial { velocity = (1 m/s * sin(2 * pi * z / 1 m), 0, 0) }
time { end = 1 s, step = 5 ms }
series h every 1 s { energy = mean(gas.u.x^2) }
result left = last(h.energy) / at(h.energy, t: 0 s)
result growing = resolution^2
";

fn converge(case: &Case, flags: &[&str]) -> Run {
    case.spray(&[&["converge", "case.spray"], flags].concat())
}

/// The order, the limit and its uncertainty.
fn found(run: &Run, name: &str) -> [f64; 3] {
    let result = &run.stored_json("converge.json")["results"][name];
    ["order", "extrapolated", "uncertainty"].map(|key| result[key].as_f64().unwrap_or(f64::NAN))
}

#[test]
fn the_grid_converges_at_second_order_to_the_exact_decay() {
    let (case, exact) = (Case::new(WAVE), (-0.08 * PI * PI).exp());
    for flags in [&["--refine", "resolution"][..], &["--refine", "resolution=2.5,1.5,1", "--ranks", "2"]] {
        let run =
            converge(&case, &[flags, &["--force"]].concat()).succeeds().says("`growing` does not converge");
        let [order, limit, uncertainty] = found(&run, "left");
        assert_close(order, 2.0, 0.03);
        assert!((limit - exact).abs() < 0.05 * uncertainty && uncertainty < 4e-3, "{limit} ± {uncertainty}");
        assert!(found(&run, "growing").iter().all(|number| number.is_nan()));
    }
    converge(&case, &["--refine", "resolution"]).exits(2).says("earlier study");
    converge(&case, &["--refine", "resolution", "--resume", "--levels", "4", "--set", "time.step=5 ms"])
        .succeeds();
    for (refined, cause) in [
        ("resolutoin", "not a `param`"),
        ("resolution=1,2", "three values"),
        ("resolution=1,1.01,2", "finer"),
    ] {
        converge(&case, &["--refine", refined, "--out", "wrong"]).exits(2).says(cause);
    }
    assert!(!case.path("wrong").exists());
}

#[test]
fn the_step_converges_at_the_order_of_runge_and_kutta() {
    let case = Case::new(&WAVE.replace("step = 5 ms", "step = 0.1 s"));
    let [order, limit, _] = found(&converge(&case, &["--refine", "time.step"]).succeeds(), "left");
    let idle = Case::new(&super::D_SQUARED.replace(", step = 0.01 s", ""));
    converge(&idle, &["--refine", "time.cfl"]).exits(1).says("does not limit them");
    let wavenumber = 18.0 * (PI / 9.0).sin();
    assert_close(order, 3.0, 0.03);
    assert_close(limit, (-0.02 * wavenumber * wavenumber).exp(), 1e-8);
}

#[test]
fn parcels_change_a_mean_by_no_more_than_its_scatter() {
    let text = "
param parcel = 64
gas air
liquid water
domain unbounded
droplets { drag = tracer, evaporation = none }
inject point { count = 6400, parcel_size = parcel, diameter = uniform { min = 10 um, max = 30 um } }
time { end = 1 s, step = 1 s }
series h { d = mean(drop.d) }
result size = last(h.d)
";
    let run = converge(&Case::new(text), &["--refine", "parcel", "--ratio", "4", "--seeds", "8"]).succeeds();
    let [order, limit, uncertainty] = found(&run.says("less than its statistical error"), "size");
    assert!(order.is_nan() && (limit - 2e-5).abs() < 3.0 * uncertainty && uncertainty < 4e-7);
}

#[test]
fn a_resumed_study_of_a_changed_case_gives_no_earlier_result() {
    let case = Case::new(&WAVE.replace("step = 5 ms", "step = 0.1 s"));
    converge(&case, &["--refine", "time.step"]).succeeds();
    converge(&case, &["--refine", "time.step", "--resume", "--set", "ambient.temperature=350 K"]).exits(2);
    assert!(!case.path("case.out/converge.json").exists());
}
