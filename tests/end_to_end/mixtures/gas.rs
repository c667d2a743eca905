//! Several vapours on a grid.

use std::f64::consts::PI;

use super::{assert_ledgers_close, ideal, last};
use crate::support::{Case, assert_close};

const AIR: &str = "gas air { heat_capacity = 1000 J/(kg*K), molar_mass = 29 g/mol }\n";
const GAS_CONSTANT: f64 = 8.314_462_618;

fn periodic(length: f64, cells: [usize; 3]) -> String {
    let axes = ["x", "y", "z"]
        .into_iter()
        .zip(cells)
        .map(|(axis, cells)| format!("{axis} {{ to = {length} m, cells = {cells}, periodic = true }}"));
    format!("domain box {{ {} }}\n", axes.collect::<Vec<_>>().join(", "))
}

/// The temperature and the two vapours' densities, in a rigid vessel of air at 400 K and 1 atm with liquids at 300 K.
fn flash(loading: f64, liquids: [[f64; 2]; 2]) -> [f64; 3] {
    let air = 101_325.0 * 0.029 / (GAS_CONSTANT * 400.0);
    let vapours = |temperature: f64| {
        let over = |[molar, pressure]: [f64; 2]| {
            pressure * (4e5 * molar / GAS_CONSTANT * (1.0 / 300.0 - 1.0 / temperature)).exp()
                / (GAS_CONSTANT * temperature)
        };
        let moles = liquids.map(|[molar, _]| 0.5 * loading * air / molar);
        // Raoult's law, for the moles of liquid that are left.
        let left = (0..2000).fold(moles[0] + moles[1], |left, _| {
            (0..2).map(|it| moles[it] * left / (left + over(liquids[it]))).sum()
        });
        [0, 1].map(|it| liquids[it][0] * moles[it] * over(liquids[it]) / (left + over(liquids[it])))
    };
    let gained = |temperature: f64| {
        let latent = vapours(temperature)
            .into_iter()
            .zip(liquids)
            .map(|(mass, it)| mass * (4e5 - GAS_CONSTANT / it[0] * temperature));
        air * (1000.0 - GAS_CONSTANT / 0.029) * (temperature - 400.0)
            + loading * air * 2000.0 * (temperature - 300.0)
            + latent.sum::<f64>()
    };
    let [temperature, _] = (0..50).fold([250.0, 400.0], |[low, high], _| {
        let middle = 0.5 * (low + high);
        if gained(middle) < 0.0 { [middle, high] } else { [low, middle] }
    });
    [temperature, vapours(temperature)[0], vapours(temperature)[1]]
}

#[test]
fn a_closed_box_of_thin_or_dense_mist_ends_at_its_flash_equilibrium() {
    for (loading, diameter, end) in [(0.5, "20 um", "0.3 s"), (20.0, "3 um", "0.1 s")] {
        let run = Case::new(&format!(
            "{AIR}{}{}mixture blend {{ light = 50 %, heavy = 50 % }}\nliquid blend\n{}
            ambient {{ temperature = 400 K }}
            droplets {{ drag = stokes, evaporation = abramzon_sirignano }}
            inject volume {{ mass_loading = {loading}, diameter = {diameter}, temperature = 300 K, parcels = 300 }}
            time {{ end = {end} }}
            series seen every {end} {{ T = mean(gas.T), light = mean(gas.rho * gas.fraction(light)), heavy = mean(gas.rho * gas.fraction(heavy)) }}",
            ideal("light", 0.05, 1e4, 2e-5),
            ideal("heavy", 0.12, 1e3, 7e-6),
            periodic(1e-3, [2, 2, 3])
        ))
        .run(&[])
        .succeeds();
        for (column, exact) in
            ["T", "light", "heavy"].into_iter().zip(flash(loading, [[0.05, 1e4], [0.12, 1e3]]))
        {
            assert_close(last(&run, column), exact, if column == "T" { 2e-4 } else { 3e-3 });
        }
        assert_ledgers_close(&run, &["light", "heavy"]);
    }
}

/// Each takes its enthalpy along, so the temperature stays uniform though it is not that at which the enthalpies are 0.
#[test]
fn vapours_diffuse_through_each_other_at_their_own_rates_and_one_temperature() {
    let run = Case::new(&format!(
        "{AIR}{}material heavy from light {{ molar_mass = 150 g/mol, diffusivity = 5e-6 m^2/s, vapour_heat_capacity = 900 J/(kg*K) }}
        mixture blend {{ light = 50 %, heavy = 50 % }}\nliquid blend\n{}
        let wave = sin(2 * pi * z / (1 cm))
        initial {{ temperature = 500 K, vapour = {{ light = 0.002 * (1 + wave), heavy = 0.002 * (1 - wave) }} }}
        time {{ end = 0.1 s }}
        series seen every 0.1 s {{
          light = 2 * mean(gas.fraction(light) * wave), heavy = 2 * mean(gas.fraction(heavy) * wave), span = max(gas.T) - min(gas.T)
          state = max(abs(gas.rho * R_universal * gas.T / gas.p * ((1 - gas.Y) / (29 g/mol) + gas.fraction(light) / (18 g/mol) + gas.fraction(heavy) / (150 g/mol)) - 1))
        }}",
        ideal("light", 0.018, 1e3, 2e-5),
        periodic(0.01, [1, 1, 48])
    ))
    .run(&["--ranks", "2"])
    .succeeds();
    let decayed = |diffusivity: f64| 0.002 * (-diffusivity * (200.0 * PI).powi(2) * 0.1).exp();
    assert_close(last(&run, "light"), decayed(2e-5), 5e-3);
    assert_close(last(&run, "heavy"), -decayed(5e-6), 5e-3);
    assert!(
        last(&run, "span") < 1e-3 && last(&run, "state") < 1e-7,
        "{} {}",
        last(&run, "span"),
        last(&run, "state")
    );
    assert_ledgers_close(&run, &["light", "heavy"]);
}

const JET: &str = "gas air
    material one from heptane\nmaterial two from heptane\nmixture split { one = 30 %, two = 70 % }\nliquid split
    domain cylinder { theta { cells = 8 }, r { to = 10 mm, cells = 10 }, z { to = 30 mm, cells = 20 } }
    ambient { temperature = 450 K }
    boundary { r_max = open, z_max = outflow }
    inflow profile { radius = 3 mm, velocity = (0, 0, 8 m/s), temperature = 350 K, vapour = 2 % }
    droplets { drag = schiller_naumann, evaporation = abramzon_sirignano }
    inject inflow { mass_loading = 0.3, diameter = 25 um, temperature = 300 K, parcel_size = 10 }
    time { end = 5 ms }
    series seen every 5 ms { vapour = integral(gas.rho * gas.Y), T = min(gas.T), liquid = sum(drop.mass), flow = flux(gas.rho * gas.u, z: 15 mm) }";

#[test]
fn a_jet_of_a_split_liquid_is_that_of_the_pure_one() {
    let [split, pure] = [JET.into(), JET.replace("liquid split", "liquid heptane")]
        .map(|text: String| Case::new(&text).run(&[]).succeeds());
    ["vapour", "T", "liquid", "flow"]
        .into_iter()
        .for_each(|column| assert_close(last(&split, column), last(&pure, column), 5e-3));
    assert_ledgers_close(&split, &["one", "two"]);
}

#[test]
fn a_rig_with_all_of_it_keeps_its_ledgers_on_any_ranks_and_across_a_resume() {
    for (model, laws) in [
        ("vreman", "breakup = tab, collision = ashgriz_poo"),
        ("k_epsilon", "wall = bai_gosman, dispersion = langevin, interior = circulation"),
    ] {
        let case = Case::new(&format!(
            "gas air\nturbulence {model}
            mixture fuel {{ pentane = 30 %, decane = 70 %, water = 0 }}\nmixture sea {{ water = 97 %, sodium_chloride = 3 % }}\nliquid fuel
            domain box {{ x {{ to = 20 mm, cells = 8 }}, y {{ to = 20 mm, cells = 6 }}, z {{ to = 40 mm, cells = 12 }} }}
            ambient {{ temperature = 350 K, humidity = 10 % }}
            boundary {{ z_min = inlet {{ velocity = (0, 0, 10 m/s), vapour = {{ pentane = 1 %, water = 2 % }} }}, z_max = outflow, x_max = wall {{ droplets = stick }} }}
            solid ball {{ distance = norm((x - 10 mm, y - 10 mm, z - 25 mm)) - 5 mm, temperature = 400 K }}
            scalar cracked
            law reaction cracking {{ reactant = decane, products = {{ pentane = 100 % }}, rate = drop.mass * drop.fraction(decane) / (20 ms), feeds = {{ cracked = 2 }} }}
            droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano, reaction = cracking, {laws} }}
            inject cone {{ position = (10 mm, 10 mm, 3 mm), angle = 70 deg, speed = 80 m/s, mass_rate = 1 g/s, diameter = 60 um, temperature = 300 K, parcel_rate = 1e5 / (1 s) }}
            inject inflow {{ composition = sea, mass_loading = 0.1, diameter = 5 um, temperature = 300 K, parcel_rate = 1e5 / (1 s) }}
            time {{ end = 2.5 ms }}
            series early every 0.5 ms {{ cracked = integral(gas.rho * gas.cracked) }}
            series seen every 2.5 ms {{ pentane = integral(gas.rho * gas.fraction(pentane)), water = sum(drop.mass * drop.fraction(water)), T = mean(gas.T), stuck = stuck(drop.mass * drop.fraction(decane)) }}"
        ));
        let one = case.run(&["--out", "one"]).succeeds();
        case.run(&["--ranks", "2", "--steps", "20"]).succeeds();
        let resumed = case.run(&["--resume", "--ranks", "3"]).succeeds();
        for run in [&one, &resumed] {
            assert_ledgers_close(run, &["pentane", "decane", "water", "sodium_chloride"]);
        }
        ["pentane", "water", "T", "stuck"]
            .into_iter()
            .for_each(|column| assert_close(last(&resumed, column), last(&one, column), 1e-6));
        assert_close(last(&one, "stuck"), one.number("/ledger/decane/stuck"), 0.02);
        let short = case.run(&["--force", "--set", "time.end=0.5 ms"]).succeeds();
        assert_close(
            short.csv("early").column("cracked")[1],
            -2.0 * short.number("/ledger/decane/reacted"),
            0.02,
        );
    }
}

#[test]
fn uneven_vapours_keep_their_masses_where_cells_are_merged_around_the_axis() {
    let run = Case::new(
        "gas air\nmixture blend { water = 70 %, toluene = 30 % }\nliquid blend
        domain cylinder { theta { cells = 13 }, r { to = 5 mm, cells = 4 }, z { to = 10 mm, cells = 4 } }
        initial { vapour = 2 % * (1 + sin(x / (1 mm) + 1) * cos(y / (1 mm))) }
        droplets { drag = stokes, evaporation = frossling }
        inject point { count = 1, diameter = 20 um, position = (1 mm, 0, 5 mm) }
        time { end = 3 ms }",
    );
    assert_ledgers_close(&run.run(&[]).succeeds(), &["water", "toluene"]);
}

#[test]
fn in_a_gas_of_fixed_density_new_vapours_displace_the_old_once_no_dry_gas_is_left() {
    let run = Case::new(&format!(
        "gas air {{ density = 0.87 kg/m^3 }}\nmixture blend {{ water = 70 %, toluene = 30 % }}\nliquid blend\n{}
        ambient {{ temperature = 400 K }}
        initial {{ vapour = 1 }}
        forcing {{ heat = 2.6 MW/m^3 }}
        droplets {{ drag = stokes, evaporation = abramzon_sirignano }}
        inject point {{ temperature = 340 K, diameter = 20 um, position = (6 mm, 8 mm, 4 mm), count = 3200, parcels = 8 }}
        time {{ end = 30 ms }}
        series seen {{ wettest = max(gas.Y) }}",
        periodic(0.01, [4; 3])
    ));
    let run = run.run(&[]).succeeds();
    assert_close(run.csv("seen").column("wettest").into_iter().fold(0.0, f64::max), 1.0, 1e-9);
    assert!(run.number("/ledger/toluene/displaced") < 0.0);
    assert_ledgers_close(&run, &["water", "toluene"]);
}

#[test]
fn no_vapour_falls_below_nothing_around_a_puff_in_a_rough_flow() {
    let run = Case::new(&format!(
        "gas air\nmixture blend {{ water = 70 %, toluene = 30 % }}\nliquid blend\n{}
        initial {{ velocity = random_field(speed: 6 m/s, length: 5 mm) }}
        droplets {{ drag = stokes, evaporation = abramzon_sirignano }}
        inject point {{ diameter = 2 um, position = (8 mm, 7 mm, 8 mm), count = 1e6, parcels = 8 }}
        time {{ end = 1 ms }}
        series seen {{ least = min(min(gas.fraction(water), gas.fraction(toluene))) }}
        result least = min(seen.least)",
        periodic(0.01, [6, 4, 4])
    ));
    let run = run.run(&["--ranks", "2"]).succeeds();
    assert!(run.result("least") > -1e-10, "{}", run.result("least"));
    assert_ledgers_close(&run, &["water", "toluene"]);
}

/// The droplets relax ten thousand times within a step, to a state that is far from the one that they are in.
#[test]
fn fine_dense_mist_in_a_hot_stream_stays_above_its_wet_bulb() {
    let run = Case::new(
        "gas air\nmixture blend { water = 70 %, toluene = 30 % }\nliquid blend
        domain box { x { from = -0.5 m, to = 0.5 m, cells = 4 }, y { from = -0.5 m, to = 0.5 m, cells = 4 }, z { to = 1 m, cells = 8 } }
        boundary { z_max = open }
        ambient { temperature = 300 K }
        inflow profile { radius = 0.2 m, velocity = (0, 0, 1 m/s), temperature = 600 K }
        droplets { drag = stokes, evaporation = abramzon_sirignano }
        inject inflow { temperature = 285 K, diameter = uniform { min = 0.7 um, max = 2 um }, parcel_rate = 2000 / (1 s), until = 0.27 s, mass_loading = 3 }
        time { end = 2 s }
        series seen from 0.05 s until 0.5 s { coldest = min(drop.T) }
        result coldest = min(seen.coldest)",
    );
    let run = run.run(&[]).succeeds();
    // Dry air at 300 K cools this liquid to about 280 K.
    assert!(run.result("coldest") > 275.0, "{}", run.result("coldest"));
}

#[test]
fn a_thrown_droplet_is_the_same_on_a_quiet_grid_as_with_none() {
    let speeds = [periodic(1.0, [2; 3]), "domain unbounded".into()].map(|domain| {
        let run = Case::new(&format!(
            "gas air\nmixture blend {{ ethanol = 1, water = 0 }}\nliquid blend\n{domain}
            ambient {{ temperature = 300 K, humidity = 80 % }}
            droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano, coupling = one_way }}
            inject point {{ diameter = 50 um, count = 1, position = (0.5 m, 0.5 m, 0.5 m), velocity = (3 m/s, 0, 0) }}
            time {{ end = 50 ms }}
            series seen every 50 ms {{ speed = mean(drop.u.x) }}"
        ));
        last(&run.run(&[]).succeeds(), "speed")
    });
    assert_close(speeds[0], speeds[1], 0.01);
}
