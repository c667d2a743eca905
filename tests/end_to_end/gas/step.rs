//! The default step resolves what drives a gas that hardly moves.

use std::f64::consts::PI;

use super::{IDEAL, greatest, last, run};
use crate::support::assert_close;

const CUBE: &str =
    "domain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 2 } }";
const RING: &str = "domain box {
  x { to = 1 m, cells = 2, periodic = true }, y { to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 1, periodic = true }
}";

/// The gravest wave of a square has the frequency N/√2.
#[test]
fn an_internal_wave_keeps_its_period_and_its_amplitude() {
    let period = 2.0 * PI * (2.0 / (9.81 * 0.02_f64)).sqrt();
    let run = run(&format!(
        "gas air {{ viscosity = 1e-9 Pa s, conductivity = 1e-9 W/(m*K) }}
        domain box {{ x {{ to = 1 m, cells = 16 }}, y {{ to = 1 m, cells = 16 }}, z {{ to = 1 m, cells = 1, periodic = true }} }}
        boundary {{ x_min = slip, x_max = slip, y_min = slip, y_max = slip }}
        ambient {{ temperature = 300 K, gravity = (0, -9.81 m/s^2, 0) }}
        let a = pi * x / 1 m
        let b = pi * y / 1 m
        initial {{ temperature = 300 K * exp(0.02 * (y / 1 m - 0.5)), velocity = 1e-5 m/s * (sin(a) * cos(b), -cos(a) * sin(b), 0) }}
        time {{ end = 3 * {period} s }}
        series wave {{ size = mean(gas.u.x * sin(a) * cos(b)) }}"
    ));
    assert_close(last(&run, "wave", "size"), 0.25e-5, 0.02);
}

/// Each gives 1 kJ/m³, which raises the pressure by γ − 1 times that.
#[test]
fn a_pulse_of_heat_is_found_in_a_run_of_any_length() {
    let pulses = [
        "table(\"\"\"\nt [s],q [kW/m^3]\n0,0\n7,0\n7.01,50\n7.04,0\n\"\"\", t)",
        "if t > 7 s and t < 7.001 s then 1 MW/m^3 else 0",
        "1 kJ/m^3 / (sqrt(pi) * 2 ms) * exp(-((t - 7 s) / 2 ms)^2)",
        "1 kJ/m^3 * t / (3 ms)^2 * exp(-t / 3 ms)",
        "100 kW/m^3 * max(0, 1 - abs(t - 7 s - x / (1 m/s)) / 10 ms)",
        "if t < 5 s and t - floor(t / 1 s) * 1 s > 0.99 s and gas.T < 400 K then 20 kW/m^3 else 0",
        "0.5 kJ/m^3 / sqrt(pi) * (exp(-((t - 3 s) / 0.1 ms)^2) / 0.1 ms + exp(-((t - 7 s) / 20 ms)^2) / 20 ms)",
    ];
    for (pulse, end) in pulses.iter().flat_map(|pulse| [(pulse, 10), (pulse, 3000)]) {
        let run = run(&format!(
            "{IDEAL}{CUBE}\nforcing {{ heat = {pulse} }}\ntime {{ end = {end} s }}\nseries vessel every {end} s / 10 {{ rise = gas.p - 1 atm }}"
        ));
        println!("{pulse}, to {end} s");
        assert_close(last(&run, "vessel", "rise"), 1000.0 / 3.0, 0.005);
    }
}

#[test]
fn a_late_puff_from_an_orifice_brings_all_its_gas() {
    let run = run("gas air { density = 1 kg/m^3 }
        domain cylinder { theta { cells = 1 }, r { to = 1 m, cells = 6 }, z { to = 1 m, cells = 12 } }
        boundary { z_max = open }
        inflow profile { radius = 0.5 m, velocity = (0, 0, 5 m/s * max(0, 1 - abs(t - 990 s) / 1 s)) }
        time { end = 991 s }
        series flow { speed = max(norm(gas.u)) }");
    assert_close(run.number("/ledger/gas_mass/inflow"), PI * 0.25 * 5.0, 0.005);
    assert!(greatest(&run, "flow", "speed") < 10.0);
}

#[test]
fn a_forcing_that_reads_the_gas_is_followed_in_a_long_run() {
    let braked = run(&format!(
        "gas air {{ density = 1 kg/m^3 }}\n{RING}
        initial {{ velocity = (0, 1 mm/s, 0) }}
        forcing {{ force = -gas.rho * gas.u / 1 s }}
        time {{ end = 4 s }}
        series flow {{ speed = mean(gas.u.y) }}"
    ));
    assert_close(last(&braked, "flow", "speed"), 1e-3 * (-4.0_f64).exp(), 0.02);
    let held = run(&format!(
        "{IDEAL}{CUBE}
        forcing {{ heat = 1 kW/(m^3*K) * (310 K - gas.T) }}
        time {{ end = 500 s }}
        series vessel {{ T = max(gas.T) }}"
    ));
    assert_close(greatest(&held, "vessel", "T"), 310.0, 1e-6);
}

/// A tenth of a sine's range is 0.2 rad where it is steepest, so a period needs at most 32 steps.
#[test]
fn a_wave_takes_no_short_steps_where_it_passes_through_zero() {
    let run = run(&format!(
        "gas air {{ density = 1 kg/m^3 }}\n{RING}
        forcing {{ force = (0, 1e-6 N/m^3 * (sin(t / 1 s) + sin(t / 1.7 s)), 0) }}
        time {{ end = 40 * pi * 1 s }}
        series flow {{ speed = mean(gas.u.y) }}"
    ));
    assert_close(last(&run, "flow", "speed"), 1.7e-6 * (1.0 - (40.0 * PI / 1.7).cos()), 1e-3);
    assert!(run.number("/steps") < 20.0 * 36.0, "{}", run.number("/steps"));
}

/// Conduction alone moves this gas, at under 0.1 m/s. The force is negligible, but it makes the first steps short.
#[test]
fn growing_steps_do_not_stir_a_gas_of_very_uneven_density() {
    let cube = "box { x { from = -5 mm, to = 5 mm, cells = 12 }, y { from = -5 mm, to = 5 mm, cells = 12 }";
    for domain in [cube, "cylinder { theta { cells = 12 }, r { to = 5 mm, cells = 6 }"] {
        let speeds = |keys: &str| {
            let run = run(&format!(
                "gas air\ndomain {domain}, z {{ from = -5 mm, to = 5 mm, cells = 12 }} }}
                initial {{ temperature = if (x - 0.7 mm)^2 + y^2 + (z - 1 mm)^2 < 10 mm^2 then 1500 K else 300 K }}
                forcing {{ force = (0, 0, 1e-6 N/m^3) }}\ntime {{ end = 3 ms{keys} }}
                series gas {{ speed = sqrt(mean(dot(gas.u, gas.u))) }}"
            ));
            run.csv("gas").column("speed")
        };
        let (grown, even) = (speeds(""), speeds(", step = 20 us"));
        assert_close(grown[grown.len() - 1], even[even.len() - 1], 0.02);
        assert!(grown.iter().all(|speed| *speed < 1.1 * grown[0]), "{grown:?}");
    }
}

/// The gas could cross this run in one step, at whose start it is still at rest.
#[test]
fn a_droplet_follows_gas_that_a_wall_sets_moving() {
    let [default, short] = ["", ", step = 10 us"].map(|step| {
        let run = run(&format!(
            "gas air\nliquid water\ndroplets {{ drag = stokes, evaporation = none, coupling = one_way }}
            domain box {{ x {{ to = 1 cm, cells = 1, periodic = true }}, y {{ to = 1 cm, cells = 1, periodic = true }}, z {{ to = 1 cm, cells = 4 }} }}
            boundary {{ z_min = wall {{ velocity = (1 m/s, 0, 0) }} }}\ntime {{ end = 10 ms{step} }}
            inject point {{ count = 1, diameter = 20 um, position = (5, 5, 1.25) * 1 mm }}\nseries seen {{ speed = mean(drop.u.x) }}"
        ));
        last(&run, "seen", "speed")
    });
    assert_close(default, short, 0.01);
}
