//! One droplet of a mixture, in gas that stays as it is.

use std::f64::consts::PI;

use super::{assert_ledgers_close, ideal, last};
use crate::support::{Case, assert_close};

const HELD: &str = "gas air\ndomain unbounded\nlaw drag held { factor = 0 }\n";

#[test]
fn a_liquid_split_into_identical_components_is_the_pure_one_under_every_law() {
    let text = "gas air\ndomain unbounded
        material one from heptane\nmaterial two from heptane\nmaterial three from heptane
        mixture split { one = 20 %, two = 50 %, three = 30 % }\nliquid split
        ambient { temperature = 500 K, vapour = 5 %, gravity = (0, 0, -9.81 m/s^2) }
        law evaporation plain { mass_rate = 1e-4 kg/(m*s) * drop.d, heat_rate = liquid.latent_heat(drop.T) * drop.mass_rate }
        droplets { drag = schiller_naumann, evaporation = plain }
        inject point { count = 1, diameter = 80 um, temperature = 300 K, velocity = (5 m/s, 0, 0) }
        time { end = 12 ms }
        series seen every 4 ms { d = mean(drop.d), T = mean(drop.T), x = mean(drop.position.x), rate = mean(drop.mass_rate) }";
    let (case, pure) = (Case::new(text), Case::new(&text.replace("liquid split", "liquid heptane")));
    for law in ["plain", "abramzon_sirignano", "frossling", "ranz_marshall", "langmuir_knudsen", "unit_lewis"]
    {
        let set = format!("droplets.evaporation={law}");
        let [split, pure] =
            [&case, &pure].map(|case| case.run(&["--force", "--set", &set]).succeeds().csv("seen"));
        for (column, tolerance) in [("d", 1e-3), ("T", 2e-4), ("x", 1e-3), ("rate", 3e-3)] {
            (1..4)
                .for_each(|row| assert_close(split.column(column)[row], pure.column(column)[row], tolerance));
        }
    }
}

/// In dilute vapour each component leaves at 2πd ρD_i (Y_s,i − Y_∞,i), whatever the others do.
#[test]
fn each_vapour_diffuses_at_its_own_pace_and_only_into_a_liquid_that_lists_it() {
    let run = Case::new(&format!(
        "{HELD}{}{}mixture blend {{ light = 30 %, heavy = 70 %, by = mole }}\nliquid blend
        ambient {{ temperature = 300 K, vapour = {{ light = 2e-4 }} }}
        droplets {{ drag = held, evaporation = ranz_marshall }}
        inject point {{ count = 1, diameter = 1 mm }}
        inject point {{ count = 1, diameter = 2 mm, composition = heavy }}
        time {{ end = 1 s }}
        series seen every 1 s where drop.d < 1.5 mm {{ light = sum(drop.mass * drop.fraction(light)), heavy = sum(drop.mass * drop.fraction(heavy)) }}
        series apart every 1 s where drop.d > 1.5 mm {{ light = sum(drop.fraction(light)), mass = sum(drop.mass) }}",
        ideal("light", 0.02, 50.0, 3e-5),
        ideal("heavy", 0.15, 5.0, 5e-6)
    ))
    .run(&[])
    .succeeds();
    let (density, lost) =
        (101_325.0 * 0.028_965 / (8.314_46 * 300.0), |values: Vec<f64>| values[0] - values[1]);
    let surface = |pressure: f64, molar_mass: f64| pressure / 101_325.0 * molar_mass / 0.028_965;
    let rate =
        |diameter: f64, diffusivity: f64, drive: f64| 2.0 * PI * diameter * density * diffusivity * drive;
    assert_close(lost(run.csv("seen").column("light")), rate(1e-3, 3e-5, surface(15.0, 0.02) - 2e-4), 3e-3);
    assert_close(lost(run.csv("seen").column("heavy")), rate(1e-3, 5e-6, surface(3.5, 0.15)), 3e-3);
    assert_close(lost(run.csv("apart").column("mass")), rate(2e-3, 5e-6, surface(5.0, 0.15)), 3e-3);
    assert_eq!(run.csv("apart").column("light")[1], 0.0);
    assert_ledgers_close(&run, &["light", "heavy"]);
}

#[test]
fn each_vapour_has_its_own_diffusivity_in_gas_that_is_quite_dry() {
    let run = Case::new(&format!(
        "{HELD}{}{}mixture blend {{ light = 50 %, heavy = 50 % }}\nliquid blend
        ambient {{ temperature = 300 K }}
        droplets {{ drag = held, evaporation = abramzon_sirignano }}
        inject point {{ count = 1, diameter = 1 mm }}
        time {{ end = 1 s }}
        series seen every 1 s {{ light = sum(drop.mass * drop.fraction(light)), heavy = sum(drop.mass * drop.fraction(heavy)) }}",
        ideal("light", 0.05, 20.0, 3e-5),
        ideal("heavy", 0.05, 20.0, 1e-5)
    ))
    .run(&[])
    .succeeds();
    let [light, heavy] = ["light", "heavy"].map(|name| run.csv("seen").column(name)).map(|it| it[0] - it[1]);
    assert_close(light / heavy, 3.0, 3e-3);
}

#[test]
fn steam_condenses_on_a_cold_blend_and_brings_it_no_ethanol() {
    let case = Case::new(
        "param steam = 1\ngas air\nmixture blend { water = 50 %, ethanol = 50 % }\nliquid blend\ndomain unbounded
        ambient { temperature = 380 K, vapour = { water = steam } }
        droplets { drag = stokes, evaporation = abramzon_sirignano }
        inject point { diameter = 100 um, count = 1, temperature = 300 K }
        time { end = 3 ms }
        series seen every 0.5 ms { water = sum(drop.mass * drop.fraction(water)), ethanol = sum(drop.mass * drop.fraction(ethanol)) }",
    );
    for steam in ["0.9", "0.99", "1"] {
        let run = case.run(&["--set", &format!("steam={steam}"), "--force"]).succeeds();
        let [water, ethanol] = ["water", "ethanol"].map(|name| run.csv("seen").column(name));
        assert!(ethanol.windows(2).all(|pair| pair[1] < 1.0001 * pair[0]), "{steam}: {ethanol:?}");
        // Warming 2 kg of it to its bubble point of 355 K takes 0.38 MJ, the latent heat of 0.166 kg of steam.
        assert_close(water[6] / water[0], 1.166, 0.01);
    }
}

/// ChemSep's constants put it at 0.8758 of ethanol by mole and 351.3 K.
#[test]
fn boiling_ethanol_and_water_move_away_from_their_azeotrope() {
    let case = Case::new(&format!(
        "param share = 0.8\n{HELD}mixture spirit {{ ethanol = share, water = 1 - share, by = mole }}\nliquid spirit
        law evaporation boiling {{ mass_rate = 1e-4 kg/(m*s) * drop.d * max(liquid.vapour_pressure(drop.T) / gas.p - 1, 0) * 1000, heat_rate = 1 mW }}
        droplets {{ drag = held, evaporation = boiling }}
        inject point {{ count = 1, diameter = 0.2 mm, temperature = 350 K }}
        time {{ end = 2.5 s }}
        series seen every 2.5 s {{ share = mean(drop.mole_fraction(ethanol)), T = mean(drop.T), d = mean(drop.d) }}"
    ));
    for (share, way) in [(0.865, -1.0), (0.885, 1.0)] {
        let run = case.run(&["--force", "--set", &format!("share={share}")]).succeeds();
        assert!(
            (last(&run, "share") - share) * way > 0.0 && last(&run, "d") < 1.7e-4,
            "{}",
            last(&run, "share")
        );
        assert_close(last(&run, "T"), 351.33, 1e-3);
    }
}

/// Tang's brine has an activity of 0.8508 with 18.95 % of salt, and 0.5815 with 36.88 %.
#[test]
fn brine_settles_where_its_activity_is_the_humidity_and_crystallises_in_dry_air() {
    let case = Case::new(&format!(
        "{HELD}mixture sea {{ water = 96.5 %, sodium_chloride = 3.5 % }}\nliquid sea
        ambient {{ temperature = 298 K, humidity = 50 % }}
        droplets {{ drag = held, evaporation = abramzon_sirignano }}
        inject point {{ count = 1, diameter = 2 um }}
        time {{ end = 100 s }}
        series seen every 50 s {{ salt = mean(drop.fraction(sodium_chloride)), mass = sum(drop.mass * drop.fraction(sodium_chloride)), T = mean(drop.T), humidity = mean(gas.humidity + 0 * drop.d) }}"
    ));
    for (humidity, salt) in [(0.8508, 0.1895), (0.5815, 0.3688), (0.3, 1.0), (0.0, 1.0)] {
        let run = case.run(&["--force", "--set", &format!("ambient.humidity={humidity}")]).succeeds();
        assert_close(last(&run, "salt"), salt, 0.01);
        assert_close(last(&run, "mass"), run.csv("seen").column("mass")[0], 1e-12);
        assert_close(last(&run, "T"), 298.0, 1e-6);
        assert!((last(&run, "humidity") - humidity).abs() < 1e-12);
    }
}

/// With an insoluble core of next to no size, Kelvin's equation gives the humidity in which a droplet stays.
#[test]
fn curvature_gives_kelvin_s_critical_size() {
    let case = Case::new(&format!(
        "{HELD}mixture cloud {{ water = 100 %, curvature = true }}\nliquid cloud
        ambient {{ humidity = exp(4 * 0.0728 * 0.018015 / (998.2 * 8.3145 * 293.15 * 1e-7)) }}
        droplets {{ drag = held, evaporation = ranz_marshall }}
        inject point {{ count = 1, diameter = 0.098 um }}\ninject point {{ count = 1, diameter = 0.102 um }}
        time {{ end = 0.5 s }}
        series seen every 0.5 s {{ number = count(drop), d = mean(drop.d) }}"
    ));
    let run = case.run(&[]).succeeds();
    assert!(last(&run, "number") == 1.0 && last(&run, "d") > 2e-7);
}

#[test]
fn a_solid_particle_needs_no_vapour_and_warms_as_newton_s_law_says() {
    let glass = "material glass { density = 2500 kg/m^3, heat_capacity = 800 J/(kg*K) }";
    for (liquid, composition) in
        [("glass", ""), ("water\nambient { temperature = 350 K, humidity = 50 % }", ", composition = glass")]
    {
        let ambient = if composition.is_empty() { "ambient { temperature = 350 K }" } else { "" };
        let run = Case::new(&format!(
            "gas air {{ conductivity = 0.03 W/(m*K) }}\ndomain unbounded\n{glass}\nliquid {liquid}\n{ambient}
            droplets {{ drag = stokes, evaporation = ranz_marshall }}
            inject point {{ count = 1, diameter = 60 um, temperature = 300 K{composition} }}
            time {{ end = 20 ms }}
            series seen every 20 ms {{ T = mean(drop.T), d = mean(drop.d) }}"
        ))
        .run(&[])
        .succeeds();
        assert_close(350.0 - last(&run, "T"), 50.0 / 1_f64.exp(), 1e-3);
        assert_close(last(&run, "d"), 60e-6, 1e-12);
    }
}

/// A psychrometric chart has 22.0 °C for air at 30 °C and 50 %.
#[test]
fn humid_air_has_its_wet_bulb_and_condenses_on_a_cold_fuel() {
    let run = Case::new(&format!(
        "{HELD}mixture fuel {{ acetone = 100 %, water = 0 }}\nliquid fuel
        ambient {{ temperature = 30 degC, humidity = 50 % }}
        droplets {{ drag = held, evaporation = abramzon_sirignano }}
        inject point {{ count = 1, diameter = 50 um }}
        time {{ end = 1 s }}
        series seen every 0.2 s {{ bulb = mean(gas.wet_bulb + 0 K/m * drop.d), water = mean(drop.fraction(water)), T = mean(drop.T), n = count(drop) }}"
    ))
    .run(&[])
    .succeeds();
    let seen = run.csv("seen");
    assert!((seen.column("bulb")[0] - 295.15).abs() < 0.1, "{}", seen.column("bulb")[0]);
    // The acetone goes first, and leaves a droplet of water at about the wet bulb.
    assert!(
        seen.column("water")[1] > 0.99 && (seen.column("T")[1] - 295.0).abs() < 0.6,
        "{:?}",
        seen.column("T")
    );
    assert_ledgers_close(&run, &["acetone", "water"]);
}

#[test]
fn sixteen_components_boil_away_in_the_order_of_their_volatility() {
    let materials: String =
        (0..16).map(|it| ideal(&format!("c{it}"), 0.1, 3e4 * 0.7_f64.powi(it), 1e-5)).collect();
    let shares: Vec<_> = (0..16).map(|index| format!("c{index} = 6.25 %")).collect();
    let run = Case::new(&format!(
        "{HELD}{materials}mixture crude {{ {} }}\nliquid crude
        ambient {{ temperature = 1500 K }}
        droplets {{ drag = held, evaporation = abramzon_sirignano }}
        inject point {{ count = 1, diameter = 50 um, temperature = 420 K }}
        time {{ end = 10 ms, step = 1 ms }}
        series seen every 1 ms {{ first = mean(drop.fraction(c0)), middle = mean(drop.fraction(c8)), final = mean(drop.fraction(c15)), n = count(drop) }}",
        shares.join(", ")
    ))
    .run(&[])
    .succeeds();
    let [first, middle, heaviest] =
        ["first", "middle", "final"].map(|column| run.csv("seen").column(column)[1]);
    assert!(
        (0.0..0.01).contains(&first) && first < middle && middle < heaviest,
        "{first} {middle} {heaviest}"
    );
    assert_eq!(last(&run, "n"), 0.0);
    assert_ledgers_close(&run, &["c0", "c15"]);
}

#[test]
fn an_injector_s_times_read_its_own_liquid() {
    let run = Case::new(
        "material light { density = 500 kg/m^3 }\ngas air\nliquid water\ndomain unbounded
        droplets { drag = stokes, evaporation = none }
        inject point { diameter = 20 um, count = 1 }
        inject point { composition = light, diameter = 20 um, count = 1, from = 1 s * liquid.density(300 K) / (1000 kg/m^3) }
        time { end = 2 s }\nseries seen { age = min(drop.age) }",
    )
    .run(&[])
    .succeeds();
    assert_close(last(&run, "age"), 1.5, 1e-9);
}

/// This blend boils at about 385 K.
#[test]
fn a_superheated_blend_is_warned_of() {
    for (temperature, is_warned) in [(375, false), (405, true)] {
        let run = Case::new(&format!(
            "gas air\nmixture fuel {{ heptane = 60 %, decane = 40 % }}\nliquid fuel\ndomain unbounded
            droplets {{ drag = stokes, evaporation = frossling }}\ntime {{ end = 1 ms }}
            inject point {{ diameter = 50 um, count = 1, temperature = {temperature} K }}"
        ))
        .run(&[])
        .succeeds();
        assert_eq!(run.summary()["warnings"].to_string().contains("superheated"), is_warned);
    }
}
