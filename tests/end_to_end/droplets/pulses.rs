//! Injectors whose rate and speed come in pulses.

use super::{case, last};
use crate::support::{Case, assert_close};

const FREE: &str = "law drag free { factor = 0 }
droplets { drag = free, evaporation = none, coupling = one_way }
series all { mass = sum(drop.mass), momentum = sum(drop.mass * drop.u.z), slowest = min(drop.u.z) }
";

#[test]
fn a_shot_far_shorter_than_the_step_gives_all_its_liquid_at_its_speed() {
    for parcels in ["parcel_rate = 3e4 / (1 s)", "parcel_rate = 7 / (1 s)", "parcel_size = 10"] {
        for step in ["", ", step = 0.5 s"] {
            let all = case(&format!(
                "{FREE}domain unbounded
                let on = if t > 0.3217 s and t < 0.32192 s then 1 else 0
                inject cone {{ angle = 0.001 deg, speed = 30 m/s * on, mass_rate = 1 g/s * on, diameter = 30 um, {parcels} }}
                time {{ end = 1 s{step} }}"
            ))
            .run(&[])
            .succeeds()
            .csv("all");
            assert_close(last(all.column("mass")), 0.22e-6, 1e-3);
            assert_close(last(all.column("slowest")), 30.0, 1e-6);
        }
    }
}

#[test]
fn few_parcels_carry_the_momentum_of_a_ramp() {
    let all = case(&format!(
        "{FREE}domain unbounded
        let open = t / (1 ms)
        inject cone {{
          angle = 0.001 deg, speed = 60 m/s * open, mass_rate = 2 g/s * open, diameter = 30 um, parcel_rate = 10 / (1 ms), until = 1 ms
        }}
        time {{ end = 2 ms }}"
    ))
    .run(&[])
    .succeeds()
    .csv("all");
    assert_close(last(all.column("momentum")), 60.0 * 2e-6 / 3.0, 0.005);
}

#[test]
fn a_kick_far_shorter_than_the_usual_step_gives_its_whole_impulse() {
    let text = "
gas air
liquid water
domain unbounded
law force kick { force = drop.mass * (table(\"kick.csv\", t), 0, 0) }
droplets { drag = stokes, evaporation = none, force = kick }
inject point { count = 1, diameter = 1 mm }
time { end = 50 s }
series h { way = mean(drop.position.x), tau = mean(drop.tau) }
result impulse = last(h.way) / last(h.tau)
";
    let row = |row: &u32| {
        format!("{},{}\n", f64::from(*row) / 1e3, if (20_001..=20_010).contains(row) { 100 } else { 0 })
    };
    for rows in [vec![0, 20_000, 20_001, 20_010, 20_011], (0..50_000).collect()] {
        let table = format!("t [s],a [m/s^2]\n{}", rows.iter().map(row).collect::<String>());
        assert_close(
            Case::new(text).with_file("kick.csv", table).run(&[]).succeeds().result("impulse"),
            1.0,
            0.02,
        );
    }
}
