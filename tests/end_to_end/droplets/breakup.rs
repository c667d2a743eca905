//! Break-ups at their own moments within a step.

use super::{assert_balanced, cube, last};
use crate::support::{Case, Run, assert_close};

fn at_step(case: &Case, step: &str) -> Run {
    case.run(&["--force", "--set", &format!("time.step={step}")]).succeeds()
}

/// A drop with a radius of 1 mm in a steady wind. Its spring has ω = 800/s.
fn in_wind(weber: f64, viscosity: f64) -> Case {
    Case::new(&format!(
        "gas air {{ density = 1 kg/m^3 }}
        liquid water {{ density = 1000 kg/m^3, surface_tension = 0.08 N/m, viscosity = {viscosity} Pa*s }}
        law drag free {{ factor = 0 }}
        domain unbounded
        ambient {{ velocity = (sqrt({weber} * 80) * 1 m/s, 0, 0) }}
        droplets {{ drag = free, evaporation = none, breakup = tab }}
        inject point {{ count = 1, diameter = 2 mm, velocity = (0, 0, 0) }}
        time {{ end = 0.2 s, step = 0.2 s }}
        series drops {{ most = max(drop.d) }}"
    ))
}

#[test]
fn a_damped_drop_bursts_only_if_its_first_peak_passes_the_limit() {
    // The damping ratio is 5μ/(2ρr²ω), and the first peak is We/12 × (1 + exp(−πζ/√(1 − ζ²))).
    let ratio: f64 = 0.25;
    let critical = 12.0 / (1.0 + (-std::f64::consts::PI * ratio / (1.0 - ratio * ratio).sqrt()).exp());
    for step in ["0.2 s", "7 ms"] {
        let size =
            |weber, viscosity| last(at_step(&in_wind(weber, viscosity), step).csv("drops").column("most"));
        assert_close(size(0.99 * critical, 0.08), 2e-3, 1e-12);
        // It passes the limit almost at rest, and so its fragments have 3/7 of its size.
        assert_close(size(1.01 * critical, 0.08), 2e-3 * 3.0 / 7.0, 0.01);
        assert_close(size(11.5, 2.0), 2e-3, 1e-12);
    }
}

#[test]
fn a_law_s_own_break_ups_follow_each_other_within_one_step() {
    let case = Case::new(
        "gas air
        liquid water
        law drag free { factor = 0 }
        law breakup ticking {
          state { clock { start = 0, rate = 1 / (1 ms), after_breakup = 0 } }
          share = if drop.clock > 1 then 1 else 0
          diameter = drop.d / 2
        }
        domain unbounded
        droplets { drag = free, evaporation = none, breakup = ticking }
        inject point { count = 1, diameter = 1 mm }
        time { end = 5.5 ms, step = 5.5 ms }
        series drops { size = max(drop.d), clock = mean(drop.clock) }",
    );
    let drops = case.run(&[]).succeeds().csv("drops");
    assert_close(last(drops.column("size")), 1e-3 / 32.0, 1e-12);
    // Each of the five is at most 0.2 % late.
    assert_close(last(drops.column("clock")), 0.5, 0.02);
}

#[test]
fn a_fast_drop_ends_in_the_same_sizes_and_place_at_any_step() {
    for law in ["kh_rt", "tab"] {
        let case = Case::new(&format!(
            "gas nitrogen
            liquid dodecane
            domain unbounded
            ambient {{ pressure = 10 bar, temperature = 400 K }}
            droplets {{ drag = schiller_naumann, evaporation = frossling, breakup = {law} }}
            inject point {{ count = 1, diameter = 100 um, temperature = 350 K, velocity = (0, 0, 120 m/s) }}
            time {{ end = 0.2 ms, step = 1 us }}
            series drops {{ sauter = sum(drop.d^3) / sum(drop.d^2), depth = sum(drop.mass * z) / sum(drop.mass) }}"
        ));
        let [short, long] = ["0.1 us", "50 us"].map(|step| at_step(&case, step).csv("drops"));
        assert!(last(short.column("sauter")) < 20e-6);
        for name in ["sauter", "depth"] {
            assert_close(last(long.column(name)), last(short.column(name)), 0.02);
        }
    }
}

#[test]
fn heavy_fragments_drive_no_gas_faster_than_themselves() {
    let run = Case::new(&format!(
        "gas air
        liquid ethanol
        {}droplets {{ drag = schiller_naumann, evaporation = frossling, breakup = kh_rt }}
        inject volume {{ mass_loading = 5, parcels = 200, diameter = 200 um, velocity = (0, 0, 200 m/s) }}
        time {{ end = 0.2 ms, step = 20 us }}
        series all {{ fastest = max(gas.u.z), size = max(drop.d) }}",
        cube("10 mm", 1)
    ))
    .run(&[])
    .succeeds();
    assert_balanced(&run);
    assert!(last(run.csv("all").column("size")) < 100e-6);
    assert!(run.csv("all").column("fastest").iter().all(|speed| *speed < 200.0));
}
