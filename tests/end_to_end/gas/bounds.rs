//! Mixing makes nothing hotter, colder, wetter or drier than what is mixed.

use super::{assert_ledger_closes, greatest, run};
use crate::support::{Case, Run, assert_all_close};

const EXTREMES: &str =
    "series gas_range { hot = max(gas.T), cold = max(-gas.T), wet = max(gas.Y), dry = max(-gas.Y) }";

const BOX: &str = "domain box { x { from = -1 m, to = 1 m, cells = 10 }, y { from = -1 m, to = 1 m, cells = 9 }, z { to = 2 m, cells = 10 } }";
const CYLINDER: &str =
    "domain cylinder { theta { cells = 12 }, r { to = 1 m, cells = 6 }, z { to = 2 m, cells = 10 } }";

fn three_streams(domain: &str) -> String {
    format!(
        "gas air\nliquid water\n{domain}\n{EXTREMES}
        ambient {{ temperature = 400 K, vapour = 0.1 }}
        boundary {{ z_max = open }}
        inflow profile {{ radius = 0.4 m, velocity = (2 m/s, 1 m/s, 8 m/s), temperature = 800 K, vapour = 0.5 }}
        initial {{ temperature = if x > 0 and z > 0.7 m then 800 K else 400 K, vapour = if y > 0 and z < 1 m then 0.5 else 0.1 }}
        time {{ end = 0.6 s }}"
    )
}

fn range(run: &Run) -> [f64; 4] {
    [("cold", -1.0), ("hot", 1.0), ("dry", -1.0), ("wet", 1.0)]
        .map(|(name, sign)| sign * greatest(run, "gas_range", name))
}

#[test]
fn three_sharp_streams_stay_within_their_range() {
    for domain in [BOX, CYLINDER] {
        let run = run(&three_streams(domain));
        assert_all_close(&range(&run)[..2], &[400.0, 800.0], 1e-7);
        assert_all_close(&range(&run)[2..], &[0.1, 0.5], 1e-10);
        assert_ledger_closes(&run);
    }
}

#[test]
fn a_sharp_heater_cools_nothing() {
    let run = run(&format!(
        "gas air\nliquid water\n{BOX}\n{EXTREMES}
        ambient {{ temperature = 300 K, velocity = (1 m/s, 1 m/s, 1 m/s) }}
        boundary {{ x_min = open, x_max = open, y_min = open, y_max = open, z_min = open, z_max = open }}
        initial {{ temperature = if sin(40 * x * y * z / 1 m^3) > 0 then 600 K else 300 K, vapour = if sin(9 * z / 1 m) > 0 then 0.6 else 0 }}
        forcing {{ heat = if norm((x, y, z - 1 m)) < 0.3 m then 1 MW/m^3 else 0 }}
        time {{ end = 1 s }}"
    ));
    assert!(range(&run)[0] > 300.0 - 1e-4 && range(&run)[1] > 650.0, "{:?}", range(&run));
    assert_ledger_closes(&run);
}

#[test]
fn bounds_wet_walls_and_eddies_survive_threads_a_resume_and_other_ranks() {
    let text = three_streams(BOX)
        .replace("z_max = open", "z_max = outflow, x_min = wall { temperature = 450 K, vapour = 0.3 }");
    let case = Case::new(&format!("{text}\nturbulence wale\nsnapshot state {{ T = gas.T, Y = gas.Y }}"));
    let state = |run: Run| ["T", "Y"].map(|name| run.dataset("state", name));
    let expected = state(case.run(&[]).succeeds());
    case.run(&["--steps", "13", "--threads", "3", "--out", "resumed"]).succeeds();
    assert_eq!(state(case.run(&["--resume", "--out", "resumed"]).succeeds()), expected);
    let shared = state(case.run(&["--ranks", "3", "--out", "ranks"]).succeeds());
    shared.iter().zip(&expected).for_each(|(actual, expected)| assert_all_close(actual, expected, 1e-8));
}

const ROOM: &str = "domain box { x { to = L, cells = 5 }, y { to = L, cells = 4 }, z { to = L, cells = 4 } }
    series liquid_range { cold = max(-drop.T) }";
const BLEND: &str = "mixture blend { ethanol = 60 %, toluene = 40 % }\nliquid blend";

#[test]
fn dense_mist_cools_no_gas_below_its_own_temperature() {
    let mist = |diameter: &str, region: &str| {
        format!(
            "{ROOM}\n{EXTREMES}\nambient {{ temperature = 750 K }}\ndroplets {{ drag = stokes, evaporation = frossling }}
            inject volume {{ temperature = 290 K, diameter = {diameter}, mass_loading = 4, parcels = 300, region = {region} }}"
        )
    };
    let cases = [
        format!(
            "let L = 1 m\ngas air {{ density = 0.5 kg/m^3 }}\n{BLEND}\n{}\ntime {{ end = 2 s }}",
            mist("15 um", "x + y < L")
        ),
        format!(
            "let L = 1 cm\ngas air\nliquid water\n{}\nboundary {{ x_max = open }}\ntime {{ end = 1 ms }}",
            mist("2 um", "x < L")
        ),
    ];
    for case in cases {
        let run = run(&case);
        let liquid = -greatest(&run, "liquid_range", "cold");
        assert!(range(&run)[0] > liquid - 1.0, "{:?} beside {liquid}", range(&run));
        assert_ledger_closes(&run);
    }
}

#[test]
fn several_vapours_leave_no_negative_dry_gas() {
    let run = run(&format!(
        "let L = 1 cm\ngas air\n{BLEND}\n{ROOM}\n{EXTREMES}\nambient {{ temperature = 600 K, vapour = 1 }}
        droplets {{ drag = stokes, evaporation = frossling }}
        inject point {{ position = (0.3 * L, 0.4 * L, 0.6 * L), diameter = 30 um, temperature = 300 K, count = 200, parcels = 8, composition = toluene }}
        time {{ end = 10 ms }}"
    ));
    assert!(range(&run)[3] < 1.0 + 1e-10, "{:?}", range(&run));
    assert_ledger_closes(&run);
}

#[test]
fn dense_mist_that_rests_on_a_solid_heats_nothing() {
    let run = run(&format!(
        "let L = 10 cm\ngas air\nliquid water\n{ROOM}\n{EXTREMES}\nambient {{ temperature = 300 K }}
        solid ball {{ distance = norm((x - L, y - L, z - L)) - 0.4 * L }}
        droplets {{ drag = stokes, evaporation = frossling }}
        inject point {{ position = (0.72 * L, 0.77 * L, 0.77 * L), diameter = 20 um, temperature = 285 K, count = 1e7, parcels = 8 }}
        time {{ end = 1 s }}"
    ));
    assert!(range(&run)[1] < 300.1, "{:?}", range(&run));
    assert_ledger_closes(&run);
}
