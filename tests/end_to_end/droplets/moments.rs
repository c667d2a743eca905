//! Droplets as they are at a wall or a flux plane, in steps far longer than their way there.

use super::{FREE, assert_balanced, case, last, mass};
use crate::support::{Case, Run, assert_all_close, assert_close};

const FLOOR: &str = "
domain box { x { to = 1 m, cells = 4, periodic = true }, y { to = 1 m, cells = 1, periodic = true }, z { to = 1 m, cells = 4 } }
boundary { z_min = wall { droplets = stick } }
";

fn in_air(text: &str) -> Run {
    Case::new(&format!("gas air\n{FLOOR}{text}")).run(&[]).succeeds()
}

fn seen<const N: usize>(run: &Run, names: [&str; N]) -> [f64; N] {
    names.map(|name| last(run.csv("seen").column(name)))
}

#[test]
fn a_droplet_sticks_if_it_reaches_the_wall_before_it_would_vanish() {
    for liquid in ["liquid water", "mixture fuel { decane = 50 %, dodecane = 50 % }\nliquid fuel"] {
        // The second droplet would reach the wall within the step, had it not vanished.
        let run = in_air(&format!(
            "{liquid}
            {FREE}ambient {{ temperature = 400 K }}
            frozen {{ }}
            droplets {{ drag = free, evaporation = ranz_marshall, state {{ clock {{ start = 0 s, rate = 1 }} }} }}
            inject point {{ count = 1, position = (0.5 m, 0.5 m, 1 mm), diameter = 30 um, temperature = 300 K, velocity = (0, 0, -1 m/s) }}
            inject point {{ count = 1, position = (0.5 m, 0.5 m, 0.2 m), diameter = 30 um, temperature = 300 K, velocity = (0, 0, -1 m/s) }}
            time {{ end = 1 s, step = 1 s }}
            series seen every 1 s {{ number = stuck(drop), size = stuck(drop.d), clock = stuck(drop.clock), age = stuck(drop.age) }}"
        ));
        let [number, size, clock, age] = seen(&run, ["number", "size", "clock", "age"]);
        assert_all_close(&[number, clock, age], &[1.0, 1e-3, 1e-3], 1e-6);
        assert_close(size, 29.5e-6, 0.03);
        assert!(run.number("/ledger/fuel/imbalance").abs() < 1e-10);
    }
}

#[test]
fn the_gas_receives_only_what_evaporated_before_the_wall() {
    let run = case(&format!(
        "{FLOOR}ambient {{ temperature = 500 K }}
        droplets {{ drag = stokes, evaporation = ranz_marshall }}
        inject point {{ count = 1e4, parcels = 1, position = (0.5 m, 0.5 m, 0.2 mm), diameter = 30 um, temperature = 300 K, velocity = (0, 0, -1 m/s) }}
        time {{ end = 0.1 s, step = 0.1 s }}
        series seen every 0.1 s {{ liquid = stuck(drop.mass) }}"
    ))
    .run(&[])
    .succeeds();
    assert_balanced(&run);
    assert_close(seen(&run, ["liquid"])[0], 1e4 * mass(30e-6), 0.1);
}

#[test]
fn a_flux_has_the_composition_and_the_variables_of_the_crossing() {
    let run = in_air(&format!(
        "mixture fuel {{ hexane = 50 %, dodecane = 50 % }}
        liquid fuel
        {FREE}ambient {{ temperature = 350 K }}
        frozen {{ }}
        droplets {{ drag = free, evaporation = frossling, state {{ clock {{ start = 0 s, rate = 1 }} }} }}
        inject point {{ count = 1, position = (0.5 m, 0.5 m, 0.5 m), diameter = 100 um, temperature = 300 K, velocity = (0, 0, 1 m/s) }}
        time {{ end = 0.1 s, step = 0.1 s }}
        series seen every 0.1 s {{
          hexane = flux(drop.fraction(hexane) * drop.u, z: 0.5 m) / flux(drop.u, z: 0.5 m)
          clock = flux(drop.clock * drop.u, z: 0.52 m) / flux(drop.u, z: 0.52 m)
        }}"
    ));
    assert_all_close(&seen(&run, ["hexane", "clock"]), &[0.5, 0.02], 1e-9);
}

#[test]
fn a_drop_is_whole_at_a_wall_or_a_plane_that_comes_before_its_break_up() {
    let from = |height: &str| {
        in_air(&format!(
            "liquid water
            frozen {{ }}
            droplets {{
              drag = schiller_naumann, evaporation = none, breakup = tab
              state {{ broken {{ start = 0, after_breakup = 1 }} }}
            }}
            inject point {{ count = 1, position = (0.5 m, 0.5 m, {height}), diameter = 1 mm, velocity = (0, 0, -60 m/s) }}
            time {{ end = 10 ms, step = 10 ms }}
            series seen every 10 ms {{
              number = stuck(drop), size = stuck(drop.d), broken = stuck(drop.broken)
              before = -flux(drop.u, z: {height} - 1 mm) * 10 ms, early = flux(drop.broken * drop.u, z: {height} - 1 mm)
              after = -flux(drop.u, z: 1 mm) * 10 ms, volume = -flux(drop.d^3 * drop.u, z: 1 mm) * 10 ms
            }}"
        ))
    };
    assert_all_close(&seen(&from("2 mm"), ["number", "size", "before"]), &[1.0, 1e-3, 1.0], 1e-9);
    let [number, broken, before, early, after, volume] =
        seen(&from("6 cm"), ["number", "broken", "before", "early", "after", "volume"]);
    assert!(number > 10.0 && early == 0.0, "{number}, {early}");
    assert_all_close(&[before, broken, after, volume], &[1.0, number, number, 1e-9], 1e-9);
}

#[test]
fn a_displacement_at_a_wall_runs_through_a_periodic_face() {
    let run = in_air(&format!(
        "liquid water
        {FREE}frozen {{ }}
        droplets {{ drag = free, evaporation = none }}
        inject point {{ count = 1, position = (0.95 m, 0.5 m, 0.06 m), diameter = 1 mm, velocity = (1 m/s, 0, -1 m/s) }}
        time {{ end = 0.1 s, step = 0.1 s }}
        series seen every 0.1 s {{ along = stuck(drop.displacement.x) }}"
    ));
    assert_close(seen(&run, ["along"])[0], 0.06, 1e-9);
}

#[test]
fn a_splash_shatters_a_crust() {
    let run = Case::new(&format!(
        "gas air
        material solids {{ density = 1450 kg/m^3, heat_capacity = 1500 J/(kg*K) }}
        mixture milk {{ water = 80 %, solids = 20 % }}
        liquid milk
        domain box {{ x {{ to = 1 m, cells = 1 }}, y {{ to = 1 m, cells = 1 }}, z {{ to = 1 m, cells = 2 }} }}
        ambient {{ temperature = 150 degC }}
        frozen {{ }}
        law evaporation drying from ranz_marshall {{ crust = drop.fraction(solids) / 55 % }}
        law wall shatter {{ diameter = drop.d / 2 }}
        {FREE}droplets {{ drag = free, evaporation = drying, wall = shatter }}
        inject point {{ count = 1, position = (0.5 m, 0.5 m, 0.15 m), diameter = 100 um, velocity = (0, 0, -0.1 m/s) }}
        time {{ end = 2 s, step = 0.2 s }}
        series seen every 1 s {{ size = mean(drop.d) }}"
    ))
    .run(&[])
    .succeeds();
    let sizes = run.csv("seen").column("size");
    assert_close(sizes[2], 0.5 * sizes[1], 1e-9);
}
