//! A run that leaves the model's range, or a key without effect, warns once; a sound case does not.

use std::f64::consts::PI;
use std::fs;

use crate::support::{Case, Run, assert_close, repository};

const DUCT: &str = "
gas air
liquid water
domain cylinder { theta { cells = 4 }, r { to = 1 cm, cells = 2 }, z { to = 6 cm, cells = 6, periodic = true } }
boundary { r_max = slip }
";

#[track_caller]
fn assert_warns_once(text: &str, parts: &[&str]) {
    let case = Case::new(text);
    let first = case.run(&["--ranks", "2", "--steps", "12"]).succeeds();
    assert_eq!(first.stderr.matches(parts[0]).count(), 1, "{}", first.stderr);
    let second = case.run(&["--resume"]).succeeds();
    assert!(!second.stderr.contains(parts[0]), "{}", second.stderr);
    let warnings = &second.summary()["warnings"];
    assert_eq!(warnings.as_array().unwrap().len(), 1, "{warnings}");
    assert!(parts.iter().all(|part| warnings[0].as_str().unwrap().contains(part)), "{warnings}");
    assert!(second.text("report.html").contains(parts[0]));
}

#[test]
fn a_gas_that_is_driven_past_the_mach_limit_warns_once() {
    // It gains 12 m/s in each step, and sound goes at 343 m/s.
    let text =
        format!("{DUCT}forcing {{ force = (0, 0, 1.44e6 N/m^3) }}\ntime {{ end = 0.2 ms, step = 10 us }}");
    assert_warns_once(&text, &["Mach number of 0.31", "z = ", "t = 9.0000e-5 s"]);
}

#[test]
fn liquid_that_overfills_a_cell_warns_once() {
    let spray = "
        droplets { drag = stokes, evaporation = none }
        inject point { position = (7 mm, 1 mm, 45 mm), mass_rate = 50 g/s, diameter = 1 mm }
        time { end = 20 ms, step = 1 ms }
    ";
    assert_warns_once(&format!("{DUCT}{spray}"), &["volume fraction is 0.68", "z = 4.5000e-2 m"]);
}

fn check(case: &Case) -> Run {
    case.spray(&["check", "case.spray", "--json"]).succeeds()
}

#[test]
fn a_key_without_effect_is_named() {
    let drops = |keys: &str, of_injector: &str| {
        format!(
            "droplets {{ evaporation = none, {keys} }}\ninject volume {{ count = 1, diameter = 1 um, {of_injector} }}"
        )
    };
    for (key, items) in [
        ("inflow_intensity", "turbulence k_epsilon { inflow_intensity = 10 % }".into()),
        ("prandtl", "turbulence wale { prandtl = 1 }".into()),
        ("inflow", "scalar dye { inflow = 1 }".into()),
        ("most_particles", drops("drag = stokes, most_particles = 5", "from = 0")),
        ("wall", drops("drag = stokes, wall = rebound", "from = 0")),
        ("until", drops("drag = stokes", "until = 1 s")),
        ("velocity", drops("drag = tracer", "velocity = (0, 0, 1 m/s)")),
    ] {
        let found = &check(&Case::new(&format!("{DUCT}{items}\ntime {{ end = 1 s }}"))).json()["warnings"];
        assert_eq!(found.as_array().unwrap().len(), 1, "{found}");
        assert!(
            found[0]["message"].as_str().unwrap().starts_with(&format!("`{key}` has no effect")),
            "{found}"
        );
    }
}

#[test]
fn no_example_has_a_key_without_effect() {
    for entry in fs::read_dir(repository().join("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "spray") {
            let run = Case::new("").spray(&["check", path.to_str().unwrap()]).succeeds();
            assert!(!run.stderr.contains("no effect"), "{}", run.stderr);
        }
    }
}

#[test]
fn the_numbers_of_a_pulse_are_of_its_peak() {
    let text = "
        gas air { density = 1 kg/m^3, viscosity = 1e-5 Pa*s }
        liquid water { density = 1000 kg/m^3 }
        domain cylinder { theta { cells = 1 }, r { to = 1 m, cells = 20 }, z { to = 10 m, cells = 20 } }
        boundary { z_max = outflow }
        inflow profile { radius = 0.1 m, velocity = (0, 0, 2 m/s) * exp(-((t - 0.5 s) / (0.05 s))^2) }
        droplets { drag = stokes, evaporation = none }
        inject inflow { volume_fraction = 1e-6, diameter = 20 um }
        time { end = 30 s }
    ";
    let derived = &check(&Case::new(text)).json()["derived"];
    let number = |name: &str| {
        derived.as_array().unwrap().iter().find(|number| number["name"] == name).unwrap()["value"]
            .as_f64()
            .unwrap()
    };
    assert_close(number("reynolds"), 40_000.0, 0.01);
    assert_close(number("droplets"), 1e-6 * PI * 0.01 * 2.0 * 0.05 * PI.sqrt() / (PI / 6.0 * 8e-15), 0.01);
}
