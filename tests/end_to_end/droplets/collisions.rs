//! Collisions, drawn within cells and found from paths.

use std::f64::consts::PI;

use super::{DENSITY, FREE, assert_balanced, case, cube, last, mass, run};
use crate::support::{Case, assert_all_close, assert_close};

const TOTALS: &str = "number = count(drop), liquid = sum(drop.mass), momentum = sum(drop.mass * drop.u), energy = sum(drop.mass * dot(drop.u, drop.u))";

/// Smoluchowski's N₀/(1 + K N₀ t/2V), in steps far too long for one round.
#[test]
fn a_constant_kernel_follows_its_exact_solution_on_any_ranks_and_across_a_resume() {
    let case = case(&format!(
        "{}law collision sticky {{ kernel = 1e-9 m^3/s, coalesces = true }}
        droplets {{ drag = stokes, evaporation = none, coupling = one_way, collision = sticky }}
        inject volume {{ count = 1e9, parcels = 8000, diameter = 10 um }}
        time {{ end = 18 s }}
        series totals every 6 s {{ {TOTALS}, rate = collisions(), square = sum(drop.mass^2) }}",
        cube("1 m", 3)
    ));
    let one = case.run(&["--out", "one"]).succeeds().csv("totals");
    let number = one.column("number");
    (0..4).for_each(|row| assert_close(number[row], 1e9 / (1.0 + 3.0 * row as f64), 0.03));
    assert_all_close(&one.column("liquid"), &[1e9 * mass(1e-5); 4], 1e-12);
    assert_close(last(one.column("square")), 1e9 * mass(1e-5).powi(2) * 19.0, 0.05);
    assert_close(one.column("rate")[1] * 6.0, number[0] - number[1], 1e-9);
    case.run(&["--ranks", "3", "--steps", "1"]).succeeds();
    let resumed = case.run(&["--ranks", "2", "--resume"]).succeeds().csv("totals");
    assert_all_close(&resumed.column("square"), &one.column("square"), 1e-9);
}

/// For K = b (v₁ + v₂) the number falls as exp(−b φ t), where φ is the liquid's share of the volume.
#[test]
fn golovins_kernel_follows_its_exact_solution() {
    let run = run(&format!(
        "{}law collision golovin {{ kernel = 1500 s^-1 * pi / 6 * (drop.d^3 + other.d^3), coalesces = true }}
        droplets {{ drag = stokes, evaporation = none, coupling = one_way, collision = golovin }}
        inject volume {{ count = 2^23 * 1e6, parcels = 2^15, diameter = rosin_rammler {{ size = 61.062 um, spread = 3, by = number }} }}
        time {{ end = 1200 s }}
        series totals every 1200 s {{ {TOTALS} }}",
        cube("100 m", 1)
    ));
    let (number, liquid) = (run.csv("totals").column("number"), run.csv("totals").column("liquid"));
    assert_close(number[1] / number[0], (-1500.0 * liquid[0] / DENSITY / 1e6 * 1200.0).exp(), 0.03);
}

/// Hard spheres meet at the rate 2 n N d² √π σ, and bouncing keeps their momentum and their energy.
#[test]
fn a_gas_of_hard_spheres_collides_as_kinetic_theory_says() {
    let case = case(&format!(
        "{FREE}{}law collision elastic {{ bounces = true }}
        droplets {{ drag = free, evaporation = none, coupling = one_way, collision = elastic }}
        fn normal(a, b) = sqrt(-2 * ln(1 - mod(1e7 * a / 1 m, 1))) * cos(1e7 * b / 1 m)
        inject volume {{ count = 4000, diameter = 0.1 mm, velocity = (normal(x, y), normal(y, z), normal(z, x)) * 1 m/s }}
        time {{ end = 20 ms }}
        series totals every 20 ms {{ {TOTALS}, rate = collisions(), impact = collisions(pair.impact), gap = collisions(pair.distance) }}",
        cube("1 cm", 6)
    ));
    for search in ["paths", "cells"] {
        let setting = format!("droplets.collision_search={search}");
        let [one, three] = ["1", "3"].map(|ranks| {
            case.run(&["--set", &setting, "--ranks", ranks, "--force"]).succeeds().csv("totals")
        });
        let (energy, rate) = (one.column("energy"), last(one.column("rate")));
        let speed = (energy[0] / (3.0 * 4000.0 * mass(1e-4))).sqrt();
        assert_close(rate, 2.0 * 4e9 * 4000.0 * 1e-8 * PI.sqrt() * speed, 0.04);
        assert_close(last(one.column("impact")) / rate, 2.0 / 3.0, 0.02);
        assert_close(last(one.column("gap")) / rate, 1e-4, 1e-9);
        assert_close(energy[1], energy[0], 1e-12);
        assert_close(one.column("momentum.x")[1], one.column("momentum.x")[0], 1e-10);
        assert_close(last(three.column("impact")), last(one.column("impact")), 1e-6);
    }
}

/// They meet on a periodic face that is also the boundary of two ranks.
#[test]
fn two_droplets_merge_or_bounce_at_the_moment_when_they_touch() {
    let case = case(&format!(
        "{FREE}{}law collision elastic {{ bounces = true }}
        droplets {{
          drag = free, evaporation = none, coupling = one_way, collision = elastic
          state {{ first {{ start = drop.u, after_coalescence = drop.first + other.first }} }}
        }}
        inject point {{ count = 1, position = (0, 0, 8.9 mm), velocity = (0, 0, 1 m/s), diameter = 200 um }}
        inject point {{ count = 1, position = (0, 0, 2.05 mm), velocity = (0, 0, -2 m/s), diameter = 100 um }}
        time {{ end = 3 ms, step = 0.7 ms }}
        series totals {{ {TOTALS}, way = sum(if drop.id == 0 then drop.displacement.z else 0), first = sum(drop.first.z) }}",
        cube("1 cm", 4)
    ));
    let bounced = case.run(&["--ranks", "2"]).succeeds().csv("totals");
    assert_close(last(bounced.column("way")), 1e-3 + 2e-3 / 3.0, 1e-9);
    let merged = case
        .run(&["--ranks", "2", "--set", "droplets.collision=coalescence", "--force"])
        .succeeds()
        .csv("totals");
    assert_eq!(merged.column("number"), [2.0, 2.0, 1.0, 1.0, 1.0, 1.0]);
    assert_close(last(merged.column("way")), 3.15e-3 / 9.0 + 2e-3, 1e-9);
    assert_close(last(merged.column("first")), -1.0, 1e-12);
}

/// Their head-on limits of We = 18.7, 20.0 and 35.1 at three ratios of size, and two points of their stretching.
#[test]
fn the_standard_law_has_the_boundaries_of_ashgriz_and_poo() {
    let limits =
        [(1.0, 0.0, 18.67), (0.75, 0.0, 20.0), (0.5, 0.0, 35.1), (1.0, 0.555, 16.73), (1.0, 0.478, 24.64)];
    let mut text = format!(
        "gas air\nliquid water {{ density = 1000 kg/m^3, surface_tension = 0.07 N/m }}\ndomain unbounded\n{FREE}"
    );
    for (index, (ratio, impact, weber)) in limits.into_iter().enumerate() {
        for (side, factor) in [0.96, 1.04].into_iter().enumerate() {
            let (speed, aside) = (f64::sqrt(factor * weber * 0.07 / ratio), impact * (1.0 + ratio) / 2.0);
            let y = 2 * index + side;
            text += &format!(
                "inject point {{ count = 1, position = (0, {y} m, 0), diameter = 1 mm }}
                inject point {{ count = 1, position = ({aside} mm, {y} m, -2 mm), velocity = (0, 0, {speed} m/s), diameter = {ratio} mm }}\n"
            );
        }
    }
    let case = Case::new(&format!(
        "{text}droplets {{ drag = free, evaporation = none, collision = ashgriz_poo }}
        time {{ end = 10 ms }}
        histogram left from 10 ms {{ place = bins(drop.position.y, -0.5 m, 9.5 m, 10) }}
        average outcomes {{ bounces = collisions(collision.is_reflexive) * 10 ms }}"
    ));
    let run = case.run(&[]).succeeds();
    assert_all_close(
        &run.csv("left").column("probability_density"),
        &[1.0 / 15.0, 2.0 / 15.0].repeat(5),
        1e-9,
    );
    assert_close(run.csv("outcomes").column("bounces")[0], 3.0, 1e-9);
    let slow = case.run(&["--set", "droplets.collision=estrade", "--force"]).succeeds();
    assert_all_close(&slow.csv("left").column("probability_density")[..2], &[1.0 / 15.0, 2.0 / 15.0], 1e-9);
}

#[test]
fn a_spray_whose_hot_and_cold_parcels_collide_keeps_its_ledger() {
    let text = "gas air\nliquid heptane
        domain cylinder { theta { cells = 1 }, r { to = 1 cm, cells = 6 }, z { to = 2 cm, cells = 8 } }
        droplets { drag = schiller_naumann, evaporation = frossling, collision = ashgriz_poo }
        inject cone { angle = 60 deg, inner_angle = 59 deg, speed = 5 m/s, mass_rate = 0.5 g/s, diameter = 80 um, temperature = 330 K, parcel_size = 30 }
        inject cone { angle = 50 deg, speed = 2 m/s, mass_rate = 0.2 g/s, diameter = 50 um, temperature = 270 K, parcel_size = 70, from = 2 ms }
        time { end = 4 ms }
        series totals every 2 ms { rate = collisions(), speed = collisions(pair.speed) }";
    let run = Case::new(text).run(&["--ranks", "2"]).succeeds();
    assert_balanced(&run);
    // The thin hollow cone's droplets fly side by side, whatever their angles around the axis.
    let [rate, speed] = ["rate", "speed"].map(|name| run.csv("totals").column(name));
    assert!(speed[1] < 0.5 * rate[1] && rate[2] > 5.0 * rate[1], "{rate:?} {speed:?}");
}

/// K = 1.294 d³ √(ε/ν) holds for Gaussian gradients, and real ones are a few percent less effective.
#[test]
fn tracers_in_stirred_turbulence_meet_at_the_rate_of_saffman_and_turner() {
    let run = Case::new(&format!(
        "gas air {{ density = 1 kg/m^3, viscosity = 0.03 Pa s }}\nliquid water\n{}
        forcing {{ stirring = 0.06 W/kg }}
        droplets {{ drag = tracer, evaporation = none, collision = ghost }}
        inject volume {{ count = 4000, diameter = 0.1 m, from = 20 s }}
        time {{ end = 50 s }}
        average flow over x, y, z from 20 s {{ loss = mean(gas.dissipation), rate = collisions() }}
        result kernel = flow.rate * (2 * pi * 1 m)^3 / (4000^2 / 2) / ((0.1 m)^3 * sqrt(flow.loss / (0.03 m^2/s)))",
        cube("2 * pi * 1 m", 24)
    ));
    assert_close(run.run(&["--threads", "1"]).succeeds().result("kernel"), 1.294, 0.1);
}

#[test]
fn a_law_reads_each_vapour_where_the_droplets_meet() {
    let run = Case::new(&format!(
        "gas air\nmixture blend {{ water = 50 %, ethanol = 50 % }}\nliquid blend\n{}
        initial {{ vapour = {{ water = 0.003, ethanol = 0.001 }} }}
        law collision even {{ kernel = 1e-4 m^3/s }}
        droplets {{ drag = stokes, evaporation = frossling, collision = even }}
        inject volume {{ count = 1e9, parcels = 1000, diameter = 1 um, composition = ethanol }}
        time {{ end = 1 us }}
        average found over x, y, z {{ all = collisions(), water = collisions(gas.fraction(water)) }}
        result water = found.water / found.all",
        cube("1 m", 3)
    ));
    assert_close(run.run(&[]).succeeds().result("water"), 0.003, 1e-3);
}

/// A drop of mass M in a still mist of density ρ loses u at the rate ρ π d² u²/4M, by a thousand bounces in each draw.
#[test]
fn a_drop_is_slowed_by_every_bounce_of_a_draw() {
    let run = run(&format!(
        "{}{FREE}frozen {{ }}
        law collision hard {{ kernel = if drop.d > 2 * other.d then pi / 4 * (drop.d + other.d)^2 * pair.speed else 0, bounces = true }}
        droplets {{ drag = free, evaporation = none, collision = hard }}
        inject volume {{ count = 200, parcels = 200, diameter = 2 mm, velocity = (1 m/s, 0, 0) }}
        inject volume {{ count = 1e10, parcels = 200, diameter = 20 um }}
        time {{ end = 10 s, step = 0.1 s }}
        series large every 10 s where drop.d > 1 mm {{ speed = mean(drop.u.x) }}
        series totals every 1 s {{ {TOTALS} }}",
        cube("1 m", 1)
    ));
    assert_close(
        last(run.csv("large").column("speed")),
        1.0 / (1.0 + 1e5 * PI / 4.0 * 2.02e-3_f64.powi(2)),
        0.01,
    );
    assert!(run.csv("totals").column("energy").is_sorted_by(|before, after| after <= before));
}

#[test]
fn variables_follow_every_coalescence_of_a_draw() {
    let run = run(&format!(
        "{}frozen {{ }}
        law collision sweeping {{ kernel = if drop.d > 2 * other.d then 1e-6 m^3/s else 0, coalesces = true }}
        let small = if drop.d < 50 um then 1 else 0
        droplets {{
          drag = stokes, evaporation = none, collision = sweeping
          state {{
            charge {{ start = 1, after_coalescence = drop.charge + other.charge }}
            meals {{ start = 0, after_coalescence = drop.meals + 1 }}
            most {{ start = small, after_coalescence = max(drop.most, other.most) }}
            plain {{ start = small, after_coalescence = (drop.plain + other.plain) / 2 }}
            dye {{ start = small, after_coalescence = (drop.mass * drop.dye + other.mass * other.dye) / (drop.mass + other.mass) }}
          }}
        }}
        inject volume {{ count = 1e3, parcels = 10, diameter = 100 um }}
        inject volume {{ count = 1e9, parcels = 10, diameter = 10 um }}
        time {{ end = 1 s, step = 1 s }}
        series large every 1 s where drop.d > 101 um {{
          mass = mean(drop.mass), charge = mean(drop.charge), meals = mean(drop.meals)
          most = mean(drop.most), plain = mean(drop.plain), dye = mean(drop.mass * drop.dye)
        }}",
        cube("1 m", 1)
    ));
    let found = |name| last(run.csv("large").column(name));
    let taken = (found("mass") - mass(1e-4)) / mass(1e-5);
    assert!(taken > 100.0, "{taken}");
    assert_all_close(&["charge", "meals", "most", "plain"].map(found), &[1.0 + taken, taken, 1.0, 1.0], 1e-9);
    assert_close(found("dye"), taken * mass(1e-5), 1e-3);
}

#[test]
fn droplets_collide_only_after_their_birth() {
    let run = run(&format!(
        "{}frozen {{ }}
        law collision sticky {{ kernel = 1e-6 m^3/s, coalesces = true }}
        droplets {{ drag = stokes, evaporation = none, collision = sticky }}
        inject volume {{ count = 1e7, parcels = 4000, diameter = 10 um, from = 0.9 s }}
        time {{ end = 1 s, step = 1 s }}
        series totals every 1 s {{ number = count(drop) }}",
        cube("1 m", 1)
    ));
    assert_close(last(run.csv("totals").column("number")), 1e7 / 1.5, 0.03);
}
