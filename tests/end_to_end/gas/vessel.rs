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
