//! Fans, several holes, profiles over the angle, injectors that move, clouds in a region, and LISA.

use std::f64::consts::PI;

use super::{DENSITY, FREE, case, cube, last, mass};
use crate::support::{Case, assert_all_close, assert_close};

const BALLISTIC: &str = "droplets { drag = free, evaporation = none, coupling = one_way }\n";

fn free(text: &str) -> Case {
    case(&format!("{FREE}{BALLISTIC}{text}"))
}

#[test]
fn a_fan_is_even_in_its_angle_and_opens_toward_across() {
    let run = free(
        "domain unbounded
        inject fan {
          direction = (0, -2, 0), across = (1, 1, 1), angle = 110 deg, thickness = 8 deg
          speed = 10 m/s, mass_rate = 1 g/s, diameter = 200 um, parcel_rate = 4e4 / (1 s)
        }
        time { end = 1 s }
        let turn = atan2(drop.u.x + drop.u.z, -sqrt(2) * drop.u.y)
        let lift = asin((drop.u.x - drop.u.z) / (sqrt(2) * 10 m/s))
        series seen every 1 s { turn = std(turn), most = max(turn), lift = std(lift), speed = mean(norm(drop.u)) }",
    );
    let seen = run.run(&[]).succeeds().csv("seen");
    assert_close(last(seen.column("turn")), 110_f64.to_radians() / 12_f64.sqrt(), 0.01);
    assert_close(last(seen.column("most")), 55_f64.to_radians(), 1e-3);
    assert_close(last(seen.column("lift")), 8_f64.to_radians() / 12_f64.sqrt(), 0.01);
    assert_close(last(seen.column("speed")), 10.0, 1e-12);
}

/// With a flux of cos α over a half sphere, the liquid's mean cos α is ⅔ whatever the sizes and the parcels.
#[test]
fn a_profile_is_of_the_liquid_and_sizes_and_speeds_follow_the_angle() {
    for parcels in ["parcel_rate = 3e4 / (1 s)", "parcel_size = 8"] {
        let run = free(&format!(
            "domain unbounded
            let luck = drop.random
            inject cone {{
              angle = 180 deg, profile = cos(drop.angle), diameter = 100 um * (1 + drop.angle / 90 deg)
              speed = drop.d / (10 us), temperature = 290 K + 20 K * luck, mass_rate = 0.4 g/s, {parcels}
            }}
            time {{ end = 1 s }}
            let cosine = drop.u.z / norm(drop.u)
            series seen every 1 s {{
              cosine = sum(drop.mass * cosine) / sum(drop.mass), liquid = sum(drop.mass), warmth = std(drop.T)
              size = max(abs(drop.d / (100 um) - 1 - acos(cosine) / 90 deg)), speed = max(abs(norm(drop.u) * 10 us / drop.d - 1))
            }}"
        ));
        let seen = run.run(&[]).succeeds().csv("seen");
        assert_close(last(seen.column("cosine")), 2.0 / 3.0, 0.01);
        assert_close(last(seen.column("liquid")), 4e-4, 1e-3);
        assert_close(last(seen.column("warmth")), 20.0 / 12_f64.sqrt(), 0.02);
        assert!(last(seen.column("size")) < 1e-7 && last(seen.column("speed")) < 1e-12);
    }
}

#[test]
fn holes_share_the_liquid_around_the_axis() {
    let run = free(
        "domain unbounded
        inject cone {
          holes = 4, tilt = 30 deg, pitch_radius = 1 mm, direction = (0, 1, 0), across = (0, 0, 1), angle = 0
          speed = 2 m/s, mass_rate = 1 g/s, diameter = 100 um, parcel_rate = 400 / (1 s)
        }
        time { end = 1 s }
        series seen every 1 s {
          first = sum(if drop.u.z > 0.999 m/s then drop.mass else 0), along = mean(drop.u.y), all = sum(drop.mass * drop.u)
          start = max(drop.position.z - drop.age * drop.u.z)
        }",
    );
    let seen = run.run(&[]).succeeds().csv("seen");
    assert_close(last(seen.column("first")), 0.25e-3, 1e-9);
    assert_close(last(seen.column("along")), 3_f64.sqrt(), 1e-12);
    assert_close(last(seen.column("start")), 1e-3, 1e-9);
    assert!(last(seen.column("all.x")).abs() + last(seen.column("all.z")).abs() < 1e-14);
}

/// Each droplet starts where the nozzle was, with the nozzle's velocity added.
#[test]
fn a_nozzle_moves_and_turns_through_the_ranks_and_a_periodic_face_and_across_a_resume() {
    let case = free(&format!(
        "{}inject cone {{
          position = (0.5 m, 0.5 m, 0.1 m + 1.5 m/s * t), direction = (cos(t / 1 s), sin(t / 1 s), 0), angle = 0
          speed = 0.2 m/s, mass_rate = 1 g/s, diameter = normal {{ mean = 1 mm, deviation = 0.1 mm }}
        }}
        time {{ end = 1 s }}
        let born = t - drop.age
        series seen every 0.5 s {{
          liquid = sum(drop.mass), square = sum(drop.d^2), height = mean(drop.position.z), spread = std(drop.position.z), rise = mean(drop.u.z)
          miss = max(abs(y - 0.5 m - 0.2 m/s * drop.age * sin(born / 1 s)))
        }}",
        cube("1 m", 8)
    ));
    let one = case.run(&["--out", "one"]).succeeds().csv("seen");
    assert_close(last(one.column("liquid")), 1e-3, 1e-3);
    assert_close(last(one.column("height")), 0.6, 1e-9);
    assert_close(last(one.column("rise")), 1.5, 1e-12);
    assert!(last(one.column("miss")) + last(one.column("spread")) < 1e-7);
    case.run(&["--ranks", "3", "--steps", "9"]).succeeds();
    let resumed = case.run(&["--ranks", "2", "--resume"]).succeeds().csv("seen");
    assert_all_close(&resumed.column("square"), &one.column("square"), 1e-12);
}

#[test]
fn a_nozzle_that_leaves_the_domain_is_named_with_the_time() {
    let case = free(
        "domain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 2 } }
        param height = 2 m
        inject point { position = (0.5 m/s * t, 0.5 m, height * exp(-((t - 0.7001 s) / 2 us)^2)), mass_rate = 1 g/s, diameter = 1 mm, parcel_rate = 1e4 / (1 s) }
        time { end = 1 s }",
    );
    case.run(&["--set", "time.end=3 s", "--set", "height=0"]).exits(2).says("has left the domain at t = 2.0");
    case.run(&[]).exits(1).says("`inject point` at case.spray:").says("has left the domain at t = 7.001");
}

/// The ball is a billionth of the box.
#[test]
fn a_cloud_fills_its_region_at_the_stated_fraction_in_a_box_and_a_cylinder() {
    let ball = format!(
        "{}let middle = (0.3 m, 0.7 m, 0.5 m)
        inject volume {{ region = norm((x, y, z) - middle) < 0.6 mm, volume_fraction = 1e-3, parcels = 4000, diameter = 1 um }}
        series seen {{ liquid = sum(drop.mass), square = mean(norm(drop.position - middle)^2) }}",
        cube("1 m", 4)
    );
    let wedge = "domain cylinder { theta { cells = 4 }, r { to = 1 m, cells = 4 }, z { to = 1 m, cells = 4 } }
        inject volume { region = r > 0.5 m and theta < 1 and z > 0.3 m, mass_loading = 0.1, parcels = 4000, diameter = 1 um }
        series seen { liquid = sum(drop.mass), square = mean(dot(drop.position, drop.position) - z^2) }";
    let air = 101_325.0 * 0.028_97 / (8.314_462_618 * 293.15);
    let cases = [(&*ball, 1e-3 * mass(1.2e-3), 0.6 * 0.36e-6), (wedge, 0.1 * air * 0.375 * 0.7, 0.625)];
    for (text, liquid, square) in cases {
        let seen = free(&format!("{text}\ntime {{ end = 0 }}")).run(&["--ranks", "2"]).succeeds().csv("seen");
        assert_close(last(seen.column("liquid")), liquid, 1e-3);
        assert_close(last(seen.column("square")), square, 0.02);
    }
}

/// The sheet's fastest wave is found here by a search over its dispersion relation.
#[test]
fn lisa_gives_the_size_of_the_sheet_s_fastest_wave() {
    let (tension, viscosity, gas, orifice, flow, half) = (0.02, 4e-4, 1.2, 5e-4, 8e-3, 30_f64.to_radians());
    let speed = 0.7 * (2.0 * 5e6 / DENSITY).sqrt();
    let film =
        0.5 * (orifice - (orifice * orifice - 4.0 * flow / (PI * DENSITY * speed * half.cos())).sqrt());
    let growth = |k: f64| {
        let damping = 2.0 * viscosity / DENSITY * k * k;
        (damping * damping + (gas * speed * speed * k * k - tension * k.powi(3)) / DENSITY).sqrt() - damping
    };
    let waves = (1..400_000).map(f64::from);
    let wave = waves.max_by(|one, other| growth(*one).total_cmp(&growth(*other))).unwrap();
    let thickness = film * (orifice - film) / (24.0 * speed / growth(wave) * half.sin() + orifice - film);
    let thread = (8.0 * thickness / wave).sqrt();
    let size = 1.88 * thread * (1.0 + 3.0 * viscosity / (DENSITY * tension * thread).sqrt()).powf(1.0 / 6.0);
    let seen = case(&format!(
        "{FREE}{BALLISTIC}domain unbounded
        inject cone {{ angle = 65 deg, inner_angle = 55 deg, nozzle = lisa, mass_rate = 8 g/s, parcel_rate = 2e4 / (1 s) }}
        time {{ end = 1 s }}
        series seen every 1 s {{ size = quantile(drop.d, 1 - exp(-1), weight: drop.mass), speed = mean(norm(drop.u)) }}
        ambient {{ pressure = {} Pa }}",
        gas * 8.314_462_618 * 293.15 / 0.028_97
    ))
    .run(&["--set", "liquid.viscosity=4e-4 Pa*s", "--set", "liquid.surface_tension=0.02 N/m"])
    .succeeds();
    assert_close(last(seen.csv("seen").column("speed")), speed, 1e-9);
    assert_close(last(seen.csv("seen").column("size")), size, 0.01);
}

#[test]
fn a_droplet_starts_in_the_gas_at_its_own_hole() {
    let run = case(
        "domain box { x { from = -1 m, to = 1 m, cells = 20 }, y { from = -1 m, to = 1 m, cells = 20 }, z { to = 1 m, cells = 4 } }
        frozen { temperature = 300 K + 100 K * (r / (1 m))^2 }
        droplets { drag = stokes, evaporation = none }
        inject cone { angle = 1 deg, holes = 4, pitch_radius = 0.7 m, speed = 0.1 m/s, mass_rate = 1 g/s, diameter = 50 um, parcel_rate = 20 / (1 s) }
        time { end = 1 s, step = 1 s }
        series drops every 1 s { temperature = mean(drop.T) }",
    )
    .run(&["--ranks", "2"])
    .succeeds();
    assert_close(last(run.csv("drops").column("temperature")), 349.0, 0.002);
}
