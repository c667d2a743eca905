//! A flux is what the solver moved: it balances the ledger.

use std::f64::consts::PI;

use super::on_one_and_three;
use crate::support::{Case, assert_all_close, assert_close};

/// All the liquid has landed by the end: some on the floor, and some on the round wall.
const CONE: &str = "
gas air
liquid water
domain cylinder { theta { cells = 6 }, r { to = 0.1 m, cells = 3 }, z { to = 0.4 m, cells = 6, spacing = 0.2 m + z } }
boundary { z_min = wall { droplets = stick }, r_max = wall { droplets = stick } }
droplets { drag = stokes, evaporation = none, coupling = one_way }
inject cone {
  position = (0.02 m, 0, 0.3 m), direction = (0, 0, -1), angle = 60 deg, speed = 10 m/s
  mass_rate = 1 g/s, until = 0.05 s, diameter = 1 mm, parcel_rate = 1e4 / (1 s)
}
time { end = 0.1 s, step = 4 ms }
let q = drop.mass * drop.u * 0.1 s / (0.05 g)
average all over theta, r, z {
  floor = -flux(q, z: 0), side = flux(q, r: 0.1 m)
  at_nozzle = -flux(q, z: 0.3 m), ahead = -flux(q, z: 0.299 m), behind = flux(q, z: 0.301 m)
  ring = flux(q, r: 0.05 m) - flux(q, r: 0.01 m)
}
average cut over theta, r, z from 0.011 s until 0.031 s { ahead = -flux(q, z: 0.3 m) }
average layers over theta, r { down = -flux(q) }
series rows every 20 ms { ahead = -flux(q, z: 0.3 m) }
";

#[test]
fn each_droplet_counts_once_where_it_crosses() {
    let [one, three] = on_one_and_three(CONE);
    for run in [&one, &three] {
        let total = |name: &str| run.csv("all").column(name)[0];
        assert!(total("floor") > 0.2 && total("side") > 0.2);
        assert_all_close(
            &[total("floor") + total("side"), total("at_nozzle"), total("ahead")],
            &[1.0; 3],
            1e-9,
        );
        assert_eq!(total("behind"), 0.0);
        // A parcel is a 200th of what enters in this window, or between two rows.
        assert_close(run.csv("cut").column("ahead")[0], 2.0, 0.006);
        assert_all_close(&run.csv("rows").column("ahead"), &[0.0, 2.0, 2.0, 1.0, 0.0, 0.0], 0.006);
        assert_all_close(&run.csv("layers").column("down")[4..], &[1.0, 0.0], 1e-9);
    }
    assert_all_close(&three.csv("all").rows[0][..6], &one.csv("all").rows[0][..6], 1e-12);

    let case = Case::new(CONE);
    case.run(&["--steps", "7"]).succeeds();
    let resumed = case.run(&["--resume", "--threads", "2"]).succeeds();
    for file in ["all.csv", "cut.csv", "layers.csv", "rows.csv"] {
        assert_eq!(resumed.text(file), one.text(file));
    }
}

/// In 1 s it goes 3.5 times through the periodic box, and strikes the floor twice and the ceiling once.
#[test]
fn a_path_is_followed_through_periodic_faces_and_bounces() {
    let text = "
        gas air { density = 1e-9 kg/m^3, viscosity = 1e-15 Pa*s }
        liquid water
        domain box { x { to = 1 m, cells = 2, periodic = true }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 3 } }
        droplets { drag = stokes, evaporation = none, coupling = one_way }
        inject point { count = 1, diameter = 1 mm, position = (0.1 m, 0.5 m, 0.5 m), velocity = (3.5 m/s, 0, -2.8 m/s) }
        time { end = 1 s, step = 0.125 s }
        average all over x, y, z { seam = flux(drop.u, x: 1 m), net = flux(drop.u, z: 0), push = flux(drop.u.z * drop.u, z: 0) }
        average falling over x, y, z where drop.u.z < 0 { hits = -flux(drop.u, z: 0) }
    ";
    for run in on_one_and_three(text) {
        assert_all_close(&run.csv("all").rows[0][..3], &[3.0, 0.0, 4.0 * 2.8], 1e-6);
        assert_close(run.csv("falling").column("hits")[0], 2.0, 1e-12);
    }
}

#[test]
fn a_resolved_droplet_crosses_with_its_centre() {
    let text = "
        gas air { density = 1 kg/m^3, viscosity = 1e-2 Pa*s }
        material glass { density = 2000 kg/m^3 }
        liquid glass
        domain box { x { to = 1 m, cells = 16 }, y { to = 1 m, cells = 16 }, z { to = 1 m, cells = 16, periodic = true } }
        droplets resolved { motion = towed }
        inject point { count = 1, diameter = 0.4 m, position = (0.5 m, 0.5 m, 0.95 m), velocity = (0, 0, 1 m/s) }
        time { end = 0.1 s }
        average all over x, y, z { seam = flux(drop.u, z: 0), further = flux(drop.u, z: 0.07 m) }
    ";
    assert_all_close(&Case::new(text).run(&[]).succeeds().csv("all").rows[0][..2], &[10.0, 0.0], 1e-12);
}

#[test]
fn the_gas_that_passes_a_face_is_what_the_volume_behind_it_gains() {
    let text = "
        gas air
        liquid water
        domain cylinder { theta { cells = 1 }, r { to = 20 mm, cells = 4 }, z { to = 60 mm, cells = 6 } }
        ambient { temperature = 300 K }
        boundary { r_max = slip, z_max = outflow }
        inflow profile { radius = 20 mm, velocity = (0, 0, 1 m/s), temperature = 500 K, vapour = 0.1 }
        time { end = 25 ms, step = 0.25 ms }
        let wet = gas.rho * gas.Y * gas.u - gas.rho * gas.D * grad(gas.Y)
        average all over theta, r, z { mass = flux(gas.rho * gas.u, z: 0), inlet = flux(wet, z: 0), front = flux(wet, z: 20 mm) }
        series beyond where z > 20 mm { vapour = integral(gas.rho * gas.Y) }
        let stated = pi * (20 mm)^2 * 1 m/s * gas.density(500 K, Y: 0.1)
        result mass = all.mass / stated
        result inlet = all.inlet / (0.1 * stated)
        result front = all.front * 25 ms / last(beyond.vapour)
    ";
    for run in on_one_and_three(text) {
        assert_all_close(&[run.result("mass"), run.result("inlet")], &[1.0; 2], 1e-12);
        assert_close(run.result("front"), 1.0, 1e-3);
    }
}

#[test]
fn heat_and_momentum_pass_a_wall_as_the_solver_has_them() {
    let text = "
        gas air { density = 1 kg/m^3, viscosity = 0.5 Pa*s, conductivity = 2 W/(m*K), heat_capacity = 4 J/(kg*K) }
        domain box { x { to = 1 m, cells = 1, periodic = true }, y { to = 1 m, cells = 5 }, z { to = 1 m, cells = 3, periodic = true } }
        ambient { temperature = 300 K }
        boundary { y_min = wall { temperature = 310 K, velocity = (3 m/s, 0, 0) }, y_max = wall { temperature = 300 K } }
        time { end = 5 s }
        series walls where r < 9 m and z < 0.25 m {
          heat = -flux(gas.k * grad(gas.T), y: 0), far = -flux(gas.k * grad(gas.T), y: 1 m)
          drag = -flux(gas.mu * grad(gas.u.x), y: 0)
        }
    ";
    for run in on_one_and_three(text) {
        assert_all_close(&run.csv("walls").rows.last().unwrap()[1..], &[5.0, 5.0, 0.375], 1e-7);
    }
}

#[test]
fn a_surface_is_trimmed_to_its_true_area() {
    let text = "
        gas air { density = 1 kg/m^3 }
        domain box { x { to = 1 m, cells = 3, periodic = true }, y { to = 1 m, cells = 3, periodic = true }, z { to = 1 m, cells = 3, periodic = true } }
        initial { velocity = (0, 0, 2 m/s) }
        time { end = 1 ms }
        series cone where r < z { flow = flux(gas.u, z: 0.5 m) }
    ";
    assert_close(Case::new(text).run(&[]).succeeds().csv("cone").column("flow")[0], PI / 8.0, 1e-3);
}
