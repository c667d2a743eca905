//! What sticks, splashes and escapes, and what is seen through a surface or along a line.

use std::f64::consts::PI;

use super::{DENSITY, FREE, assert_balanced, case, last, mass};
use crate::support::{Case, assert_all_close, assert_close};

/// A fan even in angle leaves h/(h² + x²) on a floor, per radian.
#[test]
fn a_ballistic_fan_lands_where_geometry_says() {
    let run = case(&format!(
        "{FREE}droplets {{ drag = free, evaporation = none, coupling = one_way }}
        domain box {{ x {{ to = 0.5 m, cells = 1 }}, y {{ to = 0.5 m, cells = 2 }}, z {{ from = -1 m, to = 1 m, cells = 8 }} }}
        boundary {{ y_min = wall {{ droplets = stick }}, z_min = open, z_max = open }}
        inject fan {{
          position = (0.1 m, 0.5 m, 0), direction = (0, -1, 0), across = (0, 0, 1), angle = 150 deg
          speed = 20 m/s, mass_rate = 1 g/s, diameter = uniform {{ min = 0.1 mm, max = 0.2 mm }}, parcel_rate = 2e5 / (1 s), until = 1 s
        }}
        time {{ end = 1.2 s }}
        let landed = stuck(drop.mass)
        series totals every 0.6 s {{ landed = landed, left = escaped(drop.mass, on: z_max), push = stuck(drop.mass * drop.u) }}
        average floor over x, y {{ landed = landed }}
        average strip over x, y from 0.5 s until 0.7 s where x < 0.2 m {{ landed = stuck(drop.mass, on: y_min) }}
        histogram sizes {{ d = bins(stuck(drop.d), 0.1 mm, 0.2 mm, 2, weight: drop.mass) }}
        result all = integral(floor.landed) * 0.5 m"
    ))
    .run(&["--ranks", "2"])
    .succeeds();
    let (angle, reach, totals) = (150_f64.to_radians(), 2_f64.atan(), run.csv("totals"));
    assert_close(last(totals.column("landed")), 2e-3 * reach / angle, 0.005);
    assert_close(last(totals.column("left")), 1e-3 * (0.5 - reach / angle), 0.02);
    assert_close(last(totals.column("push.y")), -2e-3 * 20.0 * reach.sin() / angle, 0.005);
    assert_close(run.result("all"), last(totals.column("landed")), 1e-12);
    let share = |cell: usize| (0.5 * cell as f64 - 1.5).atan() - (0.5 * cell as f64 - 2.0).atan();
    let exact: Vec<_> = (0..8).map(|cell| 1e-3 * share(cell) / angle / (0.25 * 0.5)).collect();
    assert_all_close(&run.csv("floor").column("landed"), &exact, 0.03);
    assert_close(run.csv("strip").column("landed")[4], exact[4] * 0.2 * 0.5 / 0.2, 0.03);
    assert_close(
        run.csv("sizes").column("probability_density")[0],
        (1.5_f64.powi(4) - 1.0) / 15.0 / 5e-5,
        0.01,
    );
    assert_eq!(run.summary()["warnings"], serde_json::json!([]));
}

#[test]
fn what_landed_left_evaporated_and_flies_adds_up_on_any_ranks_and_across_a_resume() {
    let case = case(
        "law wall half { deposit = 0.5 * drop.random, diameter = 0.6 * drop.d, restitution = 0.5, speed = 1 m/s, sticks = drop.d < 20 um }
        droplets { drag = schiller_naumann, evaporation = frossling, wall = half }
        domain cylinder { theta { cells = 6 }, r { to = 1 cm, cells = 5 }, z { to = 4 cm, cells = 9 } }
        boundary { z_max = outflow }
        inject cone { position = (0, 0, 1 cm), angle = 150 deg, speed = 10 m/s, mass_rate = 10 mg/s, diameter = 80 um, parcel_rate = 1e5 / (1 s) }
        time { end = 20 ms }
        series totals every 5 ms from 10 ms { side = stuck(drop.mass, on: r_max), all = stuck(drop.mass), left = escaped(drop.mass) }
        average side over theta, r { landed = stuck(drop.mass, on: r_max) }
        result around = integral(side.landed) * 2 * pi * 1 cm",
    );
    let one = case.run(&["--out", "one"]).succeeds();
    let totals = one.csv("totals");
    assert_balanced(&one);
    assert_close(last(totals.column("all")), one.number("/ledger/fuel/stuck").abs(), 1e-12);
    assert_close(last(totals.column("left")), one.number("/ledger/fuel/escaped").abs(), 1e-12);
    assert_close(one.result("around"), last(totals.column("side")), 1e-12);
    case.run(&["--ranks", "3", "--steps", "12"]).succeeds();
    let resumed = case.run(&["--ranks", "2", "--resume"]).succeeds();
    assert_all_close(&resumed.csv("totals").column("side"), &totals.column("side"), 1e-7);
    assert_close(resumed.result("around"), one.result("around"), 1e-7);
}

const DROP: &str = "
domain box { x { to = 1 m, cells = 1 }, y { to = 1 m, cells = 1 }, z { to = 1 m, cells = 2 } }
param heat = 300 K
param speed = 10 m/s
frozen { }
boundary { z_min = wall { temperature = heat + 10 K/m * (x - 0.5 m) } }
inject point { count = 1000, position = (0.5 m, 0.5 m, 1e-9 m), velocity = (0, 0, -speed), diameter = 200 um }
time { end = 30 ms }
series seen every 30 ms { stuck = stuck(drop.mass), flying = sum(drop.mass), number = count(drop), size = mean(drop.d), height = mean(drop.position.z) }
";

/// The fragments stop within the step of the impact, at their own Stokes distance.
#[test]
fn a_law_reads_the_wall_s_temperature_and_its_fragments_have_their_own_drag() {
    let seen = case(&format!(
        "law wall hot {{ deposit = (400 K - wall.T) / (400 K), diameter = drop.d / 10, restitution = 0.5 }}
        droplets {{ drag = stokes, evaporation = none, wall = hot }}{DROP}"
    ))
    .run(&["--set", "time.step=30 ms"])
    .succeeds()
    .csv("seen");
    assert_close(last(seen.column("stuck")), 250.0 * mass(2e-4), 1e-12);
    assert_close(last(seen.column("number")), 750e3, 1e-12);
    assert_close(last(seen.column("height")), 5.0 * DENSITY * 4e-10 / (18.0 * super::VISCOSITY), 1e-6);
}

/// For water of 200 µm, We = 2630 La^−0.18 at 13.1 m/s, and We^½ Re^¼ = 57.7 at 5.9 m/s.
#[test]
fn the_standard_laws_of_splashing_have_their_regimes() {
    let case = Case::new(&format!(
        "gas air\nliquid water\n{FREE}droplets {{ drag = free, evaporation = none, wall = kuhnke }}{DROP}"
    ));
    let fate = |law: &str, speed: f64, heat: f64| {
        let settings =
            [format!("droplets.wall={law}"), format!("speed={speed} m/s"), format!("heat={heat} K")];
        let flags: Vec<_> =
            settings.iter().flat_map(|setting| ["--set", setting]).chain(["--force"]).collect();
        let seen = case.run(&flags).succeeds().csv("seen");
        let [stuck, flying, size] = ["stuck", "flying", "size"].map(|column| last(seen.column(column)));
        (flying / (stuck + flying), size / 2e-4)
    };
    assert_eq!(fate("bai_gosman", 12.5, 300.0).0, 0.0);
    let (share, size) = fate("bai_gosman", 25.0, 300.0);
    assert_close(share, 0.5, 0.05);
    assert!((0.25..0.4).contains(&size), "{size}");
    assert_eq!(fate("bai_gosman { wet = true }", 1.0, 300.0).0, 1.0);
    assert_eq!(fate("kuhnke", 5.7, 405.0).0, 0.0);
    assert_close(fate("kuhnke", 6.1, 290.0).0, 0.5, 0.05);
    let (rebound, shattered) = (fate("kuhnke", 2.0, 415.0), fate("kuhnke", 10.0, 415.0));
    assert_all_close(&[rebound.0, rebound.1, shattered.0], &[1.0; 3], 1e-9);
    assert!(shattered.1 < 0.25);
}

/// A disc of parallel paths has an even flux, and a cloud of even density the chords of its section.
#[test]
fn a_flux_is_mapped_per_area_and_a_line_of_sight_sums_its_droplets() {
    let run = case(&format!(
        "{FREE}droplets {{ drag = free, evaporation = none, coupling = one_way }}
        domain cylinder {{ theta {{ cells = 1 }}, r {{ to = 2 cm, cells = 4 }}, z {{ to = 0.1 m, cells = 2 }} }}
        boundary {{ z_max = outflow }}
        inject cone {{ angle = 0, radius = 1 cm, speed = 2 m/s, mass_rate = 1 g/s, diameter = 50 um, parcel_rate = 4e5 / (1 s) }}
        time {{ end = 0.2 s }}
        average probe over theta, z from 0.1 s {{
          liquid = flux(drop.mass * drop.u, z: 4 cm), volume = mean(projected_volume(drop, along: x)), depth = mean(optical_depth(drop, along: y))
        }}"
    ))
    .run(&["--ranks", "2"])
    .succeeds()
    .csv("probe");
    let flux = 1e-3 / (PI * 1e-4);
    assert_all_close(&run.column("liquid"), &[flux, flux, 0.0, 0.0], 0.02);
    // The mean chord of the strip from the axis to half the radius.
    let volume = flux / (2.0 * DENSITY) * 0.02 * (0.75_f64.sqrt() / 2.0 + PI / 6.0);
    assert_close(run.column("volume")[0], volume, 0.02);
    assert_close(run.column("depth")[0], 3.0 * volume / 5e-5, 0.02);
}
