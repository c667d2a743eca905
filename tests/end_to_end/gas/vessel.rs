//! A closed vessel that fills or empties.

use std::f64::consts::PI;

use super::{IDEAL, assert_ledger_closes, last, run};
use crate::support::assert_close;

/// Whatever the temperatures, V dp/dt = γ p Q.
#[test]
fn the_pressure_follows_the_volume_that_enters_and_then_stays() {
    let tube =
        "domain cylinder { theta { cells = 4 }, r { to = 1 m, cells = 4 }, z { to = 2 m, cells = 5 } }";
    let cube =
        "domain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 2 m, cells = 4 } }";
    let jet = |speed: f64, more: &str| {
        format!(
            "inflow profile {{ radius = 0.5 m, velocity = (0, 0, if t < 2 s then {speed} m/s else 0){more} }}"
        )
    };
    let coflow =
        "boundary { z_min = coflow { velocity = (0, 0, if t > 1 s and t < 2 s then 0.5 m/s else 0) } }";
    let share = |speed: f64| PI * 0.25 * speed * 2.0 / (2.0 * PI);
    let cases = [
        (tube, jet(1.0, ""), share(1.0)),
        (tube, jet(3.0, ", temperature = 600 K"), share(3.0)),
        (tube, jet(-1.0, ""), share(-1.0)),
        (cube, coflow.into(), 0.25),
    ];
    for (domain, inlet, share) in cases {
        let run = run(&format!(
            "{IDEAL}{domain}\n{inlet}
            time {{ end = 4 s }}
            series vessel {{ p = gas.p }}
            result early = at(vessel.p, t: 2.2 s)"
        ));
        assert_close(last(&run, "vessel", "p"), 101_325.0 * (4.0 / 3.0 * share).exp(), 2e-3);
        assert_close(last(&run, "vessel", "p"), run.result("early"), 2e-4);
        assert_ledger_closes(&run);
    }
}

/// The benchmark of Le Quéré et al. (2005), with walls at 960 K and 240 K and Ra = 10⁶: p/p₀ = 0.924487.
#[test]
fn convection_far_from_boussinesq_s_range_converges_to_the_published_pressure() {
    let [coarse, fine] = [24, 36].map(|cells| {
        let run = run(&format!(
            "fn mu(T) = 1.68e-5 Pa*s * (T / (273 K))^1.5 * 383.5 K / (T + 110.5 K)
            let R = 287 J/(kg*K)
            gas air {{ molar_mass = 8.314462618 J/(mol*K) / R, heat_capacity = 3.5 * R, viscosity = mu(T), conductivity = mu(T) * 3.5 * R / 0.71 }}
            let L = cbrt(1e6 * mu(600 K)^2 / (0.71 * 9.81 m/s^2 * 1.2 * (1 atm / (R * 600 K))^2))
            domain box {{
              x {{ to = L, cells = {cells}, spacing = 0.3 + sin(pi * x / L) }}, y {{ to = L, cells = 1, periodic = true }}
              z {{ to = L, cells = {cells}, spacing = 0.5 + sin(pi * z / L) }}
            }}
            boundary {{ x_min = wall {{ temperature = 960 K }}, x_max = wall {{ temperature = 240 K }} }}
            ambient {{ temperature = 600 K, pressure = 1 atm, gravity = (0, 0, -9.81 m/s^2) }}
            time {{ end = 10 s }}\nseries gas every 5 s {{ pressure = gas.p / (1 atm) }}"
        ));
        last(&run, "gas", "pressure")
    });
    // Richardson's extrapolation at second order.
    assert_close(fine + (fine - coarse) / 1.25, 0.924487, 0.005);
}
