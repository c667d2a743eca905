//! What a formula means with mixtures, and where a `let` or a `fn` stands for it.

use super::last;
use crate::support::{Case, Run, assert_close};

const ONE_CELL: &str =
    "domain box { x { to = 1 m, cells = 1 }, y { to = 1 m, cells = 1 }, z { to = 1 m, cells = 1 } }";
const TWO_VAPOURS: &str = "mixture fuel { decane = 100 %, water = 0 }\nliquid fuel";
const FILM: &str = "mass_rate = 2 * pi * drop.d * gas.rho * gas.D * ln1p(B), heat_rate = 2 * pi * drop.d * gas.k * (gas.T - drop.T)";

fn in_air(text: &str) -> Run {
    Case::new(&format!("gas air\n{text}")).run(&[])
}

fn evaporated(run: &Run) -> f64 {
    let masses = run.csv("seen").column("m");
    1.0 - masses[masses.len() - 1] / masses[0]
}

/// A droplet of decane in air that holds the vapour of another liquid.
fn decane_in_humid_air(definitions: &str, law: &str) -> Run {
    in_air(&format!(
        "{definitions}\nliquid decane\ndomain unbounded\nambient {{ temperature = 320 K, humidity = 50 % }}
        droplets {{ drag = stokes, evaporation = {law} }}\ntime {{ end = 0.2 s }}
        inject point {{ count = 1, diameter = 50 um }}
        inject point {{ count = 1, diameter = 50 um, composition = water, position = (1 m, 0, 0) }}
        series seen every 0.1 s where x < 0.5 m and drop.d > 0 {{
          m = sum(drop.mass), laminar = mean(drop.laminar_mass_rate), rate = mean(drop.mass_rate)
        }}"
    ))
    .succeeds()
}

#[test]
fn a_function_reads_the_vapour_as_its_law_does() {
    let law = format!(
        "fn spalding(Ys) = (Ys - gas.Y) / (1 - Ys)
        law evaporation mine {{ let B = spalding(liquid.saturated(drop.T))\n{FILM} }}"
    );
    assert_close(evaporated(&decane_in_humid_air(&law, "mine")), 0.278, 5e-3);
}

#[test]
fn the_laminar_rate_leaves_out_other_liquids_vapours() {
    let run = decane_in_humid_air("", "abramzon_sirignano");
    assert_close(last(&run, "laminar"), last(&run, "rate"), 1e-3);
}

#[test]
fn a_name_reads_the_surface_only_in_a_law_of_evaporation() {
    let run = in_air(&format!(
        "let own = drop.T\nlet Ys = liquid.saturated(own)\nlet B = (Ys - gas.Y) / (1 - Ys)
        law evaporation mine {{ {FILM} }}\nliquid decane\ndomain unbounded\nambient {{ temperature = 800 K }}
        droplets {{ drag = stokes, evaporation = mine, interior = conduction }}
        inject point {{ count = 1, diameter = 50 um, temperature = 300 K }}\ntime {{ end = 2 ms }}
        series seen every 0.1 ms {{ m = sum(drop.mass), named = mean(own), plain = mean(drop.T) }}"
    ))
    .succeeds();
    assert_close(evaporated(&run), 0.185, 5e-3);
    assert_eq!(last(&run, "named"), last(&run, "plain"));
}

#[test]
fn a_name_follows_each_cone_and_its_liquid_and_a_param_does_not() {
    let run = in_air(
        "material heavy { density = 1000 kg/m^3 }\nmaterial light { density = 500 kg/m^3 }\nliquid heavy
        let flow = cone.mass_rate\nlet volume = flow / liquid.density\nparam rho = liquid.density
        law nozzle plain { speed = volume / (0.1 mm^2) * rho / (1000 kg/m^3), size = 50 um, spread = 3 }
        law drag free { factor = 1e-9 }\ndroplets { drag = free, evaporation = none }\ndomain unbounded
        inject cone { angle = 1 deg, mass_rate = 5 g/s, nozzle = plain, parcel_rate = 1e4 / (1 s), composition = light }
        inject cone { angle = 1 deg, mass_rate = 1 g/s, nozzle = plain, parcel_rate = 1e4 / (1 s) }
        time { end = 1 ms }\nseries seen { fast = max(norm(drop.u)), slow = min(norm(drop.u)) }",
    )
    .succeeds();
    assert_close(last(&run, "fast"), 100.0, 1e-6);
    assert_close(last(&run, "slow"), 10.0, 1e-6);
}

#[test]
fn a_name_is_one_draw_in_every_context() {
    let run = in_air(&format!(
        "{TWO_VAPOURS}\nlet drawn = drop.random * drop.T\nlaw drag mine {{ let own = drawn\nfactor = 1 + own / drop.T }}
        domain unbounded\ndroplets {{ drag = mine, evaporation = none }}\ntime {{ end = 1 us }}
        inject point {{ count = 1, diameter = 50 um }}\nseries seen {{ gap = max(abs(drag.own - drawn)) }}"
    ));
    assert_eq!(last(&run.succeeds(), "gap"), 0.0);
}

#[test]
fn a_wall_s_names_are_refused_away_from_it() {
    in_air(&format!(
        "liquid water\n{ONE_CELL}\ndroplets {{ drag = stokes, evaporation = none, wall = bai_gosman }}
        inject point {{ count = 1, diameter = 50 um, position = (0.5 m, 0.5 m, 0.5 m) }}
        time {{ end = 1 ms }}\nseries seen {{ We = stuck(wall.We) }}"
    ))
    .exits(2)
    .says("`We` reads `drop.impact_speed`");
}

#[test]
fn an_activity_reads_each_component_and_its_own_pairs() {
    let pressure = |law: &str, shares: &str| {
        let run = in_air(&format!(
            "{law}\nmixture fuel {{ {shares}, activity = mine }}\nliquid fuel\ndomain unbounded
            time {{ end = 1 ms }}\nresult pressure = liquid.vapour_pressure(300 K)"
        ));
        run.succeeds().result("pressure")
    };
    let named = "let share = component.mole_fraction\nlaw activity mine { activity = share }";
    assert_close(pressure(named, "heptane = 10 %, decane = 90 %"), 1088.6, 1e-4);
    let new = "law activity mine from nrtl { param methanol_water = (-95.1, 398.9, 0.3) }";
    for shares in ["methanol = 10 %, water = 90 %", "methanol = 10 %, water = 90 %, ethanol = 0"] {
        assert_close(pressure(new, shares), 5807.9, 1e-4);
    }
    let ideal = pressure(named, "ethanol = 10 %, water = 90 %");
    for shares in ["ethanol = 10 %, water = 90 %", "water = 90 %, ethanol = 10 %"] {
        let reversed = "law activity mine from nrtl { param water_ethanol = (0, 0, 0.3) }";
        assert_close(pressure(reversed, shares), ideal, 1e-12);
    }
}

#[test]
fn a_narrow_peak_of_the_heat_capacity_takes_up_its_heat() {
    let run = Case::new(&format!(
        "gas air {{ density = 1 kg/m^3, heat_capacity = 1000 J/(kg*K) * (1 + 10 * exp(-((T - 400 K) / 5 K)^2)) }}
        {ONE_CELL}\nambient {{ temperature = 300 K }}\nforcing {{ heat = 600 kW/m^3 }}
        time {{ end = 1 s, step = 10 ms }}\nseries seen {{ T = mean(gas.T) }}"
    ));
    assert_close(last(&run.run(&[]).succeeds(), "T"), 900.0 - 50.0 * std::f64::consts::PI.sqrt(), 1e-5);
}

#[test]
fn droplets_read_each_stated_vapour_at_their_own_place() {
    let in_frozen = |vapour: &str| {
        in_air(&format!(
            "mixture fuel {{ water = 100 %, decane = 0 }}\nliquid fuel\n{ONE_CELL}
            frozen {{ temperature = 300 K, vapour = {{ {vapour} }} }}\ntime {{ end = 0.3 s }}
            droplets {{ drag = stokes, evaporation = frossling }}
            inject point {{ count = 1, diameter = 50 um, position = (0.1 m, 0.5 m, 0.5 m) }}
            series seen {{
              m = sum(drop.mass), water = mean(gas.fraction(water) * drop.d / drop.d), slope = mean(grad(gas.fraction(water)).x * drop.d / drop.d)
              expansion = mean(gas.p * grad(1 / gas.rho).x / (R_universal * gas.T) * drop.d / drop.d)
            }}"
        ))
        .succeeds()
    };
    assert_close(evaporated(&in_frozen("water = if x < 0.3 m then 0.02 else 0")), 0.0206, 5e-3);
    let run = in_frozen("water = 0.02 * x / 1 m, decane = 0.01 * (1 - x / 1 m)");
    assert_close(evaporated(&run), 0.182, 5e-3);
    assert_close(last(&run, "water"), 0.002, 1e-9);
    assert_close(last(&run, "slope"), 0.02, 1e-9);
    assert_close(last(&run, "expansion"), 0.02 / 0.018015 - 0.01 / 0.14228 - 0.01 / 0.028965, 1e-3);
    assert_eq!(run.summary()["warnings"].to_string(), "[]");
}

#[test]
fn the_density_is_that_of_the_local_vapours() {
    let run = in_air(&format!(
        "{TWO_VAPOURS}\n{ONE_CELL}\nambient {{ temperature = 360 K }}\ninitial {{ vapour = {{ water = 20 % }} }}
        law drag mine {{ let rho = gas.density(gas.T)\nfactor = rho / gas.rho }}
        droplets {{ drag = mine, evaporation = frossling }}\ntime {{ end = 1 us }}
        inject point {{ count = 1, diameter = 50 um, position = (0.5 m, 0.5 m, 0.5 m) }}
        series seen {{ plain = mean(gas.density(gas.T)), given = mean(gas.density(gas.T, Y: gas.Y)), in_law = mean(drag.rho) }}"
    ))
    .succeeds();
    for column in ["plain", "given", "in_law"] {
        assert_close(last(&run, column), 0.874, 1e-3);
    }
}

#[test]
fn a_component_s_property_reads_only_dry_gas() {
    let with = |arguments: &str, vapour: f64| {
        in_air(&format!(
            "liquid water {{ diffusivity = gas.conductivity(T) / (gas.density({arguments}) * gas.heat_capacity(T)) }}
            domain unbounded\nambient {{ temperature = 400 K, vapour = {vapour} }}\ntime {{ end = 1 us }}
            droplets {{ drag = stokes, evaporation = frossling, interior = conduction }}
            inject point {{ count = 1, diameter = 50 um, temperature = 350 K }}\nresult D = liquid.diffusivity(400 K)"
        ))
    };
    for (arguments, vapour) in [("T", 0.0), ("T, Y: 0", 0.5)] {
        assert_close(with(arguments, vapour).succeeds().result("D"), 3.729e-5, 1e-3);
    }
    for (arguments, vapour) in [("T", 0.5), ("T, Y: 0.1", 0.0)] {
        with(arguments, vapour).exits(2).says("the gas with vapour in it");
    }
}
