//! Contacts, in a gas too thin to matter, and placement.

use super::domain;
use crate::support::{Case, Run, assert_close};

const THIN: &str = "
material thin { density = 1e-6 kg/m^3, viscosity = 1e-12 Pa*s }
material bead { density = 1000 kg/m^3 }
gas thin
liquid bead
snapshot end { u = drop.u, spin = drop.spin, d = drop.d }
";

/// A column of the last snapshot, in the order of the ids.
fn by_id(run: &Run, name: &str) -> Vec<Vec<f64>> {
    let (ids, values) = (run.dataset("end", "drop.id"), run.dataset("end", name));
    let mut rows: Vec<_> = ids.iter().zip(values.chunks(values.len() / ids.len())).collect();
    rows.sort_by(|first, second| first.0.total_cmp(second.0));
    rows.into_iter().map(|row| row.1.to_vec()).collect()
}

#[test]
fn unequal_spheres_meet_across_a_seam_with_the_restitution_and_keep_their_momentum() {
    let case = Case::new(&format!(
        "{THIN}{}
droplets resolved
inject point {{ count = 1, diameter = 1 mm, position = (0, 0, 1.3 mm), velocity = (0, 0, 1 m/s) }}
inject point {{ count = 1, diameter = 1.5 mm, position = (0, 0, -1.2 mm), velocity = (0, 0, -0.2 m/s) }}
time {{ end = 0.7 ms }}",
        domain([2.5, 2.5, 4.0], 6, "xyz")
    ));
    for restitution in [1.0, 0.8, 0.3] {
        let run = case.run(&["--set", &format!("droplets.restitution={restitution}"), "--force"]).succeeds();
        let speeds: Vec<f64> = by_id(&run, "u").iter().map(|velocity| velocity[2]).collect();
        assert_close(speeds[1] - speeds[0], 1.2 * restitution, 0.005);
        assert_close(speeds[0] + 3.375 * speeds[1], 1.0 - 0.2 * 3.375, 1e-6);
    }
}

/// Sliding loses μ (1 + e) times the closing speed, until it rolls at 5/7 of its speed along the wall.
#[test]
fn a_wall_s_friction_slows_a_sphere_until_it_rolls() {
    let case = Case::new(&format!(
        "{THIN}{}
droplets resolved {{ restitution = 0.9 }}
inject point {{ count = 1, diameter = 1 mm, position = (0, 0, -0.3 mm), velocity = (1, 0, -1) * 1 m/s }}
time {{ end = 0.7 ms }}",
        domain([2.0; 3], 6, "xy")
    ));
    for (friction, along) in [(0.05, 1.0 - 0.05 * 1.9), (0.5, 5.0 / 7.0)] {
        let run = case.run(&["--set", &format!("droplets.friction={friction}"), "--force"]).succeeds();
        let velocity = &by_id(&run, "u")[0];
        assert_close(velocity[2], 0.9, 0.005);
        assert_close(velocity[0], along, 0.02);
        assert_close(by_id(&run, "spin")[0][1] * 0.5e-3, 2.5 * (1.0 - along), 0.05);
    }
}

/// Between the gaps s and r the film takes 6πμa² (ln(s/r) − 1 + r/s) from a sphere's momentum, and as much
/// again below r as (1 − r/s) gives, on the way in and on the way out. The grid's own drag is the same without it.
#[test]
fn lubrication_takes_the_impulse_of_the_film() {
    let case = Case::new(&format!(
        "{}{}
droplets resolved {{ restitution = 1 }}
inject point {{ count = 1, diameter = 1 mm, position = (0, 0, -0.45 mm), velocity = (0, 0, -1 m/s) }}
time {{ end = 0.3 ms, step = 10 us }}",
        THIN.replace("1e-6 kg/m^3, viscosity = 1e-12", "1 kg/m^3, viscosity = 3e-4"),
        domain([2.0; 3], 6, "xy")
    ));
    let [with, without] = ["true", "false"].map(|value| {
        by_id(&case.run(&["--set", &format!("droplets.lubrication={value}"), "--force"]).succeeds(), "u")[0]
            [2]
    });
    let per_mass = 4.5 * 3e-4 / (1000.0 * 0.5e-3);
    assert_close(without - with, 2.0 * per_mass * 50.0_f64.ln(), 0.05);
}

#[test]
fn a_dense_mist_is_placed_without_overlap() {
    let run = Case::new(&format!(
        "{THIN}{}
droplets resolved
inject volume {{ volume_fraction = 25 %, diameter = uniform {{ min = 0.8 mm, max = 1.2 mm }} }}
inject point {{ count = 3, diameter = 1 mm }}
time {{ end = 0 s }}",
        domain([6.0, 6.0, 5.0], 6, "xy")
    ))
    .run(&[])
    .succeeds()
    .says("free place close by");
    let spheres: Vec<_> = by_id(&run, "drop.position").into_iter().zip(by_id(&run, "d").concat()).collect();
    assert!(spheres.len() > 75);
    for (index, (centre, diameter)) in spheres.iter().enumerate() {
        assert!(centre[2].abs() + 0.5 * diameter <= 2.5e-3 * (1.0 + 1e-9));
        for (other, size) in &spheres[..index] {
            let apart = [0, 1, 2].map(|axis| (centre[axis] - other[axis]).abs());
            let distance = apart[0].min(6e-3 - apart[0]).hypot(apart[1].min(6e-3 - apart[1])).hypot(apart[2]);
            assert!(distance >= 0.5 * (diameter + size) * (1.0 - 1e-8));
        }
    }
}

/// Stokes's speed for one alone is 0.11 m/s.
#[test]
fn the_lightest_spheres_gather_under_a_lid_and_come_to_rest() {
    let run = Case::new(&format!(
        "material oil {{ density = 1000 kg/m^3, viscosity = 0.005 Pa*s }}
material bead {{ density = 800 kg/m^3 }}
gas oil
liquid bead
{}
ambient {{ gravity = (0, 0, -50 m/s^2) }}
droplets resolved
inject volume {{ count = 5, diameter = 1 mm }}
time {{ end = 0.15 s }}
series stir every 10 ms {{ speed = max(norm(drop.u)) }}",
        domain([3.0; 3], 6, "xy")
    ))
    .run(&[])
    .succeeds();
    let speeds = run.csv("stir").column("speed");
    let peak = speeds.iter().copied().fold(0.0, f64::max);
    assert!((0.01..0.11).contains(&peak) && speeds[speeds.len() - 1] < 0.2 * peak, "{speeds:?}");
}

/// Schiller and Naumann's drag on the whole sphere is 4e-7 N, which takes 0.1 % of its speed on the way.
#[test]
fn a_sphere_leaves_through_an_outflow_face_unhindered_at_any_step() {
    for step in ["", ", step = 10 us"] {
        let run = Case::new(&format!(
            "gas air\nliquid water\n{}ambient {{ velocity = (0, 0, 0.3 m/s) }}
            boundary {{ z_min = coflow, z_max = outflow }}\ndroplets resolved {{ evaporation = none }}
            inject point {{ count = 1, diameter = 1 mm, velocity = (0, 0, 1 m/s) }}\ntime {{ end = 1.45 ms{step} }}
            series seen {{ speed = mean(drop.u.z), drag = -mean(drop.drag.z) }}",
            domain([2.0, 2.0, 3.0], 8, "xy")
        ))
        .run(&[])
        .succeeds();
        let [speed, drag] = ["speed", "drag"].map(|name| run.csv("seen").column(name).pop().unwrap());
        assert!(speed > 0.995 && drag < 6e-7, "{speed} m/s, {drag} N");
    }
}
