//! The gas that a spray much narrower than a cell drives.

use super::{last, run};
use crate::support::assert_close;

const SPRAY: &str = "
droplets { drag = schiller_naumann, evaporation = none }
inject cone { angle = 4 deg, speed = 40 m/s, mass_rate = 3 g/s, diameter = 50 um, parcel_rate = 4e4 / (1 s) }
";

#[test]
fn gas_behind_a_nozzle_is_drawn_forwards_and_none_is_faster_than_the_spray() {
    let along = "z { from = -50 mm, to = 150 mm, cells = 20 } }";
    let across = "{ from = -35 mm, to = 35 mm, cells = 7 }";
    let a_box = format!(
        "domain box {{ x {across}, y {across}, {along}\nboundary {{ x_min = open, x_max = open, y_min = open, y_max = open"
    );
    let cylinder = |cells| {
        format!(
            "domain cylinder {{ theta {{ cells = {cells} }}, r {{ to = 40 mm, cells = 8 }}, {along}\nboundary {{ r_max = open"
        )
    };
    for (domain, turbulence) in [
        (a_box.clone(), ""),
        (a_box, "turbulence wale"),
        (cylinder(8), ""),
        (cylinder(1), "turbulence k_epsilon { energy = 0.01 m^2/s^2, dissipation = 0.1 m^2/s^3 }"),
    ] {
        let run = run(&format!(
            "{domain}, z_min = open, z_max = open }}\n{turbulence}{SPRAY}time {{ end = 20 ms }}
            series behind where z < -5 mm {{ least = min(gas.u.z) }}
            series all {{ fastest = max(norm(gas.u)) }}"
        ));
        let (least, fastest) = (run.csv("behind").column("least"), run.csv("all").column("fastest"));
        assert!(least.iter().all(|speed| *speed > -0.01 * 40.0), "{domain} {turbulence}: {least:?}");
        assert!(fastest.iter().all(|speed| *speed < 40.0), "{domain} {turbulence}: {fastest:?}");
    }
}

#[test]
fn gas_and_spray_together_have_the_momentum_that_was_injected() {
    let run = run(&format!(
        "domain box {{
          x {{ from = -30 mm, to = 40 mm, cells = 7, periodic = true }}
          y {{ from = -35 mm, to = 35 mm, cells = 6, periodic = true }}
          z {{ from = -50 mm, to = 150 mm, cells = 16, periodic = true }}
        }}{SPRAY}time {{ end = 10 ms }}
        series totals {{ gas = integral(gas.rho * gas.u.z), liquid = sum(drop.mass * drop.u.z) }}"
    ));
    let [gas, liquid] = ["gas", "liquid"].map(|name| last(run.csv("totals").column(name)));
    // The mean cosine of a cone of 4° is 0.9997.
    assert_close(gas + liquid, 3e-3 * 10e-3 * 40.0 * 0.9997, 2e-4);
    assert!(gas > liquid);
}

/// Under Stokes's drag a droplet goes τ = ρd²/(18μ) = 20 ms at its first speed, and that is 20 cm.
#[test]
fn check_counts_the_cells_in_which_a_spray_stops() {
    let case = crate::support::Case::new(
        "gas air { viscosity = 1e-5 Pa*s }\nliquid water { density = 1000 kg/m^3 }
        domain box { x { to = 1 m, cells = 20 }, y { to = 1 m, cells = 25 }, z { to = 1 m, cells = 40 } }
        droplets { drag = stokes, evaporation = none }\ntime { end = 1 s }
        inject cone { position = (0.5 m, 0.5 m, 0.1 m), angle = 20 deg, speed = 10 m/s, diameter = 60 um, mass_rate = 1 g/s, parcel_size = 1000 }",
    );
    let derived = case.spray(&["check", "case.spray", "--json"]).succeeds().json()["derived"].take();
    let cells = derived.as_array().unwrap().iter().find(|number| number["name"] == "stopping_cells").unwrap();
    assert_close(cells["value"].as_f64().unwrap(), 4.0, 1e-9);
}

/// These droplets stop within 20 cm.
#[test]
fn check_warns_of_a_spray_that_drives_a_jet_on_too_few_cells() {
    for (cells, grams, wind, is_warned) in
        [(8, 50, 0, true), (20, 50, 0, false), (8, 1, 0, false), (8, 50, 5, false)]
    {
        let side = format!("{{ to = 1 m, cells = {cells}, periodic = true }}");
        let case = crate::support::Case::new(&format!(
            "gas air {{ viscosity = 1e-5 Pa*s }}\nliquid water {{ density = 1000 kg/m^3 }}
            domain box {{ x {side}, y {side}, z {side} }}\nambient {{ velocity = (0, 0, {wind} m/s) }}
            droplets {{ drag = stokes, evaporation = none }}\ntime {{ end = 1 s }}
            inject cone {{ position = (0.5 m, 0.5 m, 0.1 m), angle = 20 deg, speed = {} m/s, diameter = 60 um, mass_rate = {grams} g/s, parcel_size = 1e4 }}",
            10 + wind
        ));
        let report = case.spray(&["check", "case.spray", "--json"]).succeeds().json().to_string();
        assert_eq!(report.contains("drives a jet of gas"), is_warned, "{report}");
    }
}
