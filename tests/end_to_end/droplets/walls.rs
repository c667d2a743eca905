//! Bounces at their own moments, and droplets at the walls of a turbulent flow.

use super::last;
use crate::support::{Case, Run, assert_close};

const BALL: &str = "
gas air { density = 1e-9 kg/m^3, viscosity = 1e-14 Pa*s }
liquid water
law drag free { factor = 0 }
ambient { gravity = (0, -10 m/s^2, 0) }
series ball { head = mean(drop.position.y + dot(drop.u, drop.u) / (20 m/s^2)), y = mean(drop.position.y), u = mean(drop.u.x), v = mean(drop.u.y) }
";

fn in_box(rest: &str) -> Run {
    Case::new(&format!(
        "{BALL}domain box {{
          x {{ to = 1 m, cells = 1, periodic = true }}, y {{ to = 1 m, cells = 5 }}, z {{ to = 1 m, cells = 1, periodic = true }}
        }}
        {rest}"
    ))
    .run(&[])
    .succeeds()
}

#[test]
fn an_elastic_ball_keeps_its_energy_in_a_box_and_in_a_drum() {
    let ball = "droplets { drag = free, evaporation = none, coupling = one_way }
        inject point { count = 1, diameter = 1 mm, position = (0.3 m, 0.8 m, 0.5 m), velocity = (1 m/s, 0, 0) }
        time { end = 10 s }";
    let drum = "domain cylinder { theta { cells = 8 }, r { to = 1 m, cells = 5 }, z { to = 1 m, cells = 1, periodic = true } }";
    let drum = Case::new(&format!("{BALL}{drum}\n{ball}"));
    for run in [in_box(ball), drum.run(&[]).succeeds()] {
        run.csv("ball").column("head").into_iter().for_each(|head| assert_close(head, 0.85, 1e-6));
    }
}

#[test]
fn a_damped_ball_comes_to_rest_when_its_series_of_hops_ends_and_then_slides_freely() {
    // It falls for 0.4 s, and all its hops take 2 × 0.4 s × e/(1 − e).
    let run = in_box(
        "droplets { drag = free, evaporation = none, coupling = one_way, wall = rebound { normal = 0.8, tangential = 0.99 } }
        inject point { count = 1, diameter = 1 mm, position = (0, 0.8 m, 0), velocity = (1 m/s, 0, 0) }
        time { end = 6 s }",
    );
    let ball = run.csv("ball");
    let [times, heights, speeds] = ["t", "y", "u"].map(|name| ball.column(name));
    let rests = heights.iter().rposition(|height| *height > 0.0).unwrap() + 1;
    assert_close(times[rests], 3.6, 0.05);
    assert_eq!((speeds[rests + 1], last(ball.column("v"))), (last(speeds), 0.0));
}

#[test]
fn a_ball_that_touches_the_ceiling_within_a_step_sticks_there() {
    let run = in_box(
        "boundary { y_max = wall { droplets = stick } }
        droplets { drag = free, evaporation = none, coupling = one_way }
        inject point { count = 1, diameter = 1 mm, position = (0, 0.9 m, 0), velocity = (0, 1.6 m/s, 0) }
        time { end = 0.3 s, step = 0.3 s }",
    );
    assert_eq!(run.number("/droplets"), 0.0);
}

/// Between two plates 0.1 m apart, at a Reynolds number of 80,000. Droplets enter once the flow has settled.
fn channel(droplets: &str, rest: &str) -> Run {
    Case::new(&format!(
        "gas air {{ density = 1.2 kg/m^3, viscosity = 1.8e-5 Pa*s }}
        liquid water {{ density = 1000 kg/m^3 }}
        domain box {{
          x {{ to = 0.2 m, cells = 1, periodic = true }}, y {{ to = 0.2 m, cells = 1, periodic = true }}, z {{ to = 0.1 m, cells = 12 }}
        }}
        turbulence k_epsilon {{ energy = 0.6 m^2/s^2, dissipation = 10 m^2/s^3 }}
        initial {{ velocity = (12 m/s, 0, 0) }}
        forcing {{ bulk_velocity = (12 m/s, 0, 0) }}
        droplets {{ evaporation = none, coupling = one_way, {droplets} }}
        {rest}"
    ))
    .run(&[])
    .succeeds()
}

#[test]
fn even_tracers_move_at_the_bulk_speed_and_follow_the_logarithm_at_a_wall() {
    let run = channel(
        "drag = tracer",
        "inject volume { count = 20000, diameter = 1 um, from = 0.4 s }
        time { end = 0.42 s }
        series all from 0.41 s { speed = mean(drop.u.x) }
        series near from 0.41 s where z > 0.9 mm and z < 1.1 mm { speed = mean(drop.u.x) }
        series far from 0.41 s where z > 3.6 mm and z < 4.4 mm { speed = mean(drop.u.x) }
        series cell from 0.41 s where z < 8 mm { energy = mean(gas.turbulent_energy) }",
    );
    let speed = |name| last(run.csv(name).column("speed"));
    assert_close(speed("all"), 12.0, 0.01);
    let friction = 0.09_f64.powf(0.25) * last(run.csv("cell").column("energy")).sqrt();
    assert_close(speed("far") - speed("near"), friction / 0.41 * 4.0_f64.ln(), 0.15);
}

#[test]
fn fine_mist_stays_as_even_as_tracers() {
    let run = channel(
        "drag = stokes, dispersion = langevin",
        "inject volume { count = 4000, diameter = 0.2 um, from = 0.2 s }
        time { end = 0.9 s }
        average mixed over x, y, z from 0.5 s { share = count(abs(drop.position.z - 50 mm) > 40 mm) / count(drop) }
        result share = mixed.share",
    );
    assert_close(run.result("share"), 0.2, 0.03);
}

/// The velocity at which droplets of a size deposit on each of the plates, and the friction velocity.
fn deposition(drag: &str, diameter: &str, gravity: f64, step: &str) -> [f64; 2] {
    let run = channel(
        &format!("drag = {drag}, dispersion = langevin"),
        &format!(
            "boundary {{ z_min = wall {{ droplets = stick }}, z_max = wall {{ droplets = stick }} }}
            ambient {{ gravity = (0, 0, -{gravity} m/s^2) }}
            inject volume {{ count = 12000, diameter = {diameter}, from = 0.2 s }}
            time {{ end = 0.7 s{step} }}
            series cell where z < 8 mm {{ energy = mean(gas.turbulent_energy) }}"
        ),
    );
    let friction = 0.09_f64.powf(0.25) * last(run.csv("cell").column("energy")).sqrt();
    [-(run.number("/droplets") / 12000.0).ln() * 0.05 / 0.5, friction]
}

#[test]
fn mist_deposits_as_liu_and_agarwal_measured_and_tracers_never() {
    assert_eq!(deposition("tracer", "1 um", 0.0, "")[0], 0.0);
    let [fine, friction] = deposition("stokes", "1 um", 0.0, "");
    assert!(fine < 1e-4 * friction, "{fine}");
    for step in ["", ", step = 0.5 ms"] {
        let [velocity, friction] = deposition("stokes", "8 um", 0.0, step);
        let time = 1000.0 * 8e-6_f64.powi(2) / (18.0 * 1.8e-5) * friction * friction / 1.5e-5;
        // Their points scatter by about a third.
        assert_close(velocity / friction, 6e-4 * time * time, 0.35);
    }
    // Where inertia carries droplets across the wall's layer they found 0.1 to 0.2.
    let [coarse, friction] = deposition("schiller_naumann", "25 um", 0.0, "");
    assert!((0.08..0.25).contains(&(coarse / friction)), "{}", coarse / friction);
}

#[test]
fn stirred_mist_settles_on_the_floor_at_its_terminal_velocity() {
    let [velocity, _] = deposition("stokes", "2 um", 1000.0, "");
    assert_close(2.0 * velocity, 1000.0 * 4e-12 / (18.0 * 1.8e-5) * 1000.0, 0.2);
}
