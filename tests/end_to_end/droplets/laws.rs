//! Variables, random draws, forces, walls and break-up.

use std::f64::consts::PI;

use super::{assert_balanced, case, cube, last, order, run};
use crate::support::{Case, assert_all_close, assert_close};

#[test]
fn a_variable_and_the_motion_that_it_drives_converge_at_second_order() {
    // x'' = −ω² ∫x' dt, so x = sin(ωt)/ω.
    let case = case(
        "law drag free { factor = 0 }
        law force spring {
          state { stretch { start = 0 m, rate = drop.u.x } }
          force = (-drop.mass * drop.stretch * 4 / (1 s)^2, 0, 0)
        }
        domain unbounded
        droplets { drag = free, evaporation = none, force = spring }
        inject point { count = 1, diameter = 10 um, velocity = (1 m/s, 0, 0) }
        time { end = 1 s, step = 1 s }
        series path { stretch = mean(drop.stretch) }",
    );
    let stretches = [0.1, 0.05, 0.025].map(|step| {
        last(
            case.run(&["--force", "--set", &format!("time.step={step} s")])
                .succeeds()
                .csv("path")
                .column("stretch"),
        )
    });
    assert_close(order(stretches), 2.0, 0.02);
    assert_close(stretches[2], 0.5 * 2.0_f64.sin(), 1e-3);
}

#[test]
fn draws_are_independent_between_mentions_droplets_and_steps() {
    let run = run("
        domain unbounded
        droplets {
          drag = stokes, evaporation = none
          state {
            luck { start = drop.random }
            other { start = drop.random }
            walk { start = 0, rate = drop.gaussian / sqrt(drop.step * 1 s) }
          }
        }
        inject point { count = 20000, diameter = 10 um }
        time { end = 1 s, step = 0.1 s }
        series all { luck = mean(drop.luck), both = mean(drop.luck * drop.other), spread = std(drop.walk), tails = mean(drop.walk^4) }");
    for (name, exact, tolerance) in
        [("luck", 0.5, 0.015), ("both", 0.25, 0.02), ("spread", 1.0, 0.02), ("tails", 3.0, 0.08)]
    {
        assert_close(last(run.csv("all").column(name)), exact, tolerance);
    }
}

#[test]
fn a_charged_droplet_drifts_at_the_speed_where_drag_balances_the_field() {
    let run = run("
        domain unbounded
        droplets { drag = stokes, evaporation = none, force = electric { charge = 2e-4 A*s/kg } }
        inject point { count = 1, diameter = 10 um }
        time { end = 1 s, step = 0.5 s }
        series path { acceleration = mean(drop.u.z / drop.tau) }");
    assert_close(last(run.csv("path").column("acceleration")), 20.0, 1e-12);
}

#[test]
fn at_a_wall_the_weber_number_decides_between_a_damped_bounce_and_sticking() {
    let case = Case::new(
        "gas air
        liquid water { density = 1000 kg/m^3, surface_tension = 0.1 N/m }
        law drag free { factor = 0 }
        domain box { x { to = 1 m, cells = 1, periodic = true }, y { to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 2 } }
        droplets { drag = free, evaporation = none, wall = weber { normal = 0.5, tangential = 0.8 } }
        # We is the square of the speed in m/s.
        inject point { count = 1, diameter = 100 um, position = (0, 0, 0.3 m), velocity = (1, 0, -2) * 1 m/s }
        inject point { count = 1, diameter = 100 um, position = (0, 0, 0.3 m), velocity = (1, 0, -3) * 1 m/s }
        inject point { count = 1, diameter = 100 um, position = (0, 0, 0.3 m), velocity = (1, 0, -4) * 1 m/s }
        time { end = 0.24 s, step = 0.06 s }
        series path { along = mean(drop.position.x), up = mean(drop.position.z), rise = mean(drop.u.z) }",
    );
    let run = case.run(&[]).succeeds();
    assert_close(run.number("/ledger/fuel/stuck"), 2.0 * run.number("/ledger/fuel/airborne"), 1e-12);
    for (name, exact) in [("along", 0.1 + 0.8 * 0.14), ("up", 1.5 * 0.14), ("rise", 1.5)] {
        assert_close(last(run.csv("path").column(name)), exact, 1e-12);
    }
}

/// A drop with a radius of 1 mm in a steady wind, at a Weber number on the radius.
fn in_wind(breakup: &str, weber: f64, time: &str, columns: &str) -> Case {
    Case::new(&format!(
        "gas air {{ density = 1 kg/m^3 }}
        liquid water {{ density = 1000 kg/m^3, surface_tension = 0.08 N/m, viscosity = 1e-12 Pa*s }}
        law drag free {{ factor = 0 }}
        domain unbounded
        ambient {{ velocity = (sqrt({weber} * 80) * 1 m/s, 0, 0) }}
        droplets {{ drag = free, evaporation = none, breakup = {breakup} }}
        inject point {{ count = 1, diameter = 2 mm, velocity = (0, 0, 0) }}
        time {{ {time} }}
        series drops {{ least = min(drop.d), most = max(drop.d), {columns} }}"
    ))
}

#[test]
fn the_taylor_analogy_has_rayleigh_s_period_and_bursts_above_a_weber_number_of_6() {
    // ω² = 8σ/(ρ r³).
    let frequency = 800.0;
    let run = in_wind("tab", 5.9, "end = 20 ms, step = 0.5 ms", "distortion = mean(drop.distortion)")
        .run(&[])
        .succeeds();
    let drops = run.csv("drops");
    let exact: Vec<_> =
        drops.column("t").iter().map(|time| 5.9 / 12.0 * (1.0 - (frequency * time).cos())).collect();
    assert_all_close(&drops.column("distortion"), &exact, 1e-8);
    assert_close(last(drops.column("most")), 2e-3, 1e-12);
    // Also where a step passes over the peak.
    for step in ["0.1 ms", "6 ms"] {
        let run = in_wind("tab", 6.1, &format!("end = 6 ms, step = {step}"), "").run(&[]).succeeds();
        let burst = frequency * frequency * (2.0 * 6.1 / 12.0 - 1.0);
        assert_close(
            last(run.csv("drops").column("most")),
            2e-3 / (7.0 / 3.0 + 1e-6 * burst / (8.0 * 0.08)),
            1e-6,
        );
    }
}

#[test]
fn kelvin_helmholtz_waves_strip_droplets_of_their_wavelength_at_their_rate() {
    let weber: f64 = 1000.0;
    let wavelength = 9.02e-3 / (1.0 + 0.87 * weber.powf(1.67)).powf(0.6);
    // An inviscid sheet's fastest wave is 3πσ/(ρ u²).
    assert_close(wavelength, 3.0 * PI * 1e-3 / weber, 0.03);
    let growth = (0.34 + 0.38 * weber.powf(1.5)) * (0.08 / 1e-6_f64).sqrt();
    let rate = (1.0 - 610.0 * wavelength) * wavelength * growth / (3.726 * 40.0 * 1e-3);
    // A batch of 30 % has been stripped when the radius has fallen by e^−0.1189.
    let [before, run] = [0.1185, 0.1193].map(|fall| {
        let time = format!("end = {} s, step = {} s", fall / rate, 0.01 / rate);
        in_wind("kh_rt { C_tau = 1e9 }", weber, &time, "").run(&[]).succeeds()
    });
    assert_eq!((before.number("/droplets"), run.number("/droplets")), (1.0, 2.0));
    assert_close(last(run.csv("drops").column("least")), 2.0 * 0.61 * wavelength, 1e-4);
    assert_close(last(run.csv("drops").column("most")), 2e-3 * 0.7_f64.cbrt(), 1e-4);
}

fn blast(breakup: &str) -> Case {
    Case::new(&format!(
        "gas air
        liquid ethanol
        {}droplets {{ drag = schiller_naumann, evaporation = frossling, breakup = {breakup} }}
        inject volume {{ count = 60, parcel_size = 3, diameter = 100 um, velocity = (30, 0, 150) * 1 m/s }}
        time {{ end = 0.2 ms, step = 5 us }}
        series totals {{ momentum = sum(drop.mass * drop.u.x), of_gas = integral(gas.rho * gas.u.x), most = max(drop.d) }}
        snapshot state {{ mass = drop.mass }}",
        cube("12 mm", 4)
    ))
}

#[test]
fn break_up_keeps_mass_and_momentum_and_survives_a_restart_on_other_ranks() {
    for law in ["tab", "kh_rt"] {
        let case = blast(law);
        let whole = case.run(&[]).succeeds();
        assert_balanced(&whole);
        let totals = whole.csv("totals");
        let momentum = last(totals.column("momentum")) + last(totals.column("of_gas"));
        assert_close(momentum, totals.column("momentum")[0], 1e-4);
        assert!(last(totals.column("most")) < 70e-6, "{law}");

        case.run(&["--steps", "3", "--out", "resumed"]).succeeds();
        let resumed = case.run(&["--resume", "--ranks", "2", "--out", "resumed"]).succeeds();
        for name in ["drop.id", "drop.position", "drop.parcel_size", "mass"] {
            assert_all_close(&resumed.dataset("state", name), &whole.dataset("state", name), 1e-9);
        }
    }
}

#[test]
fn break_up_that_never_ends_keeps_momentum_exactly_and_stops_making_particles_at_the_limit() {
    let run = run("
        law drag free { factor = 0 }
        law breakup endless { share = 0.1 + drop.random, diameter = 0.8 * drop.d, speed = 1 m/s }
        domain unbounded
        droplets { drag = free, evaporation = none, breakup = endless, most_particles = 100 }
        inject point { count = 1, diameter = 1 mm, velocity = (1, 2, 3) * 1 m/s }
        time { end = 20 s, step = 1 s }
        series totals { liquid = sum(drop.mass), momentum = sum(drop.mass * drop.u.x), spread = std(drop.u.x) }")
    .says("`droplets.most_particles` is 100");
    assert_eq!(run.number("/droplets"), 128.0);
    for name in ["liquid", "momentum"] {
        assert_close(last(run.csv("totals").column(name)), super::mass(1e-3), 1e-13);
    }
    assert!(last(run.csv("totals").column("spread")) > 0.1);
}

#[test]
fn mistakes_in_a_state_are_refused() {
    for (state, cause) in [
        ("dose { start = 0, rate = gas.T }", "the `rate` of `dose` needs"),
        ("mass { start = 0 }", "has a `mass` already"),
        ("dose { start = 0 }, twice { start = 2 * drop.dose }", "can't start from another variable"),
        ("dose { start = 0, rate = drop.dsoe / (1 s) }", "`dose`"),
        ("dose { start = drop.impact_speed }", "only in a `law wall`"),
        ("dose = 1", "takes `start` and `rate` in braces"),
    ] {
        let text = format!(
            "domain unbounded
            droplets {{ drag = stokes, evaporation = none, state {{ {state} }} }}
            inject point {{ count = 1, diameter = 10 um }}
            time {{ end = 1 s }}"
        );
        case(&text).run(&[]).exits(2).says(cause);
    }
}
