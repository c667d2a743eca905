//! Gradients, reactions and crusts inside a droplet.

use std::f64::consts::PI;

use super::{assert_ledgers_close, last};
use crate::support::{Case, assert_close};

const HELD: &str = "gas air\ndomain unbounded\nlaw drag held { factor = 0 }\n";

/// The mean, the surface and the centre of a sphere with a Biot number, as shares of the first difference from the gas.
fn series(biot: f64, fourier: f64) -> [f64; 3] {
    let terms = (0..200).map(|index| {
        let root = (0..60).fold([f64::from(index) * PI, f64::from(index + 1) * PI], |[low, high], _| {
            let middle = 0.5 * (low + high);
            if 1.0 - middle / middle.tan() < biot { [middle, high] } else { [low, middle] }
        })[0];
        let shape = root.sin() - root * root.cos();
        let centre = 4.0 * shape / (2.0 * root - (2.0 * root).sin()) * (-root * root * fourier).exp();
        [3.0 * shape / root.powi(3), root.sin() / root, 1.0].map(|factor| factor * centre)
    });
    terms.fold([0.0; 3], |sums, terms| [0, 1, 2].map(|index| sums[index] + terms[index]))
}

#[test]
fn a_conducting_sphere_follows_the_series_and_circulation_speeds_it() {
    let case = Case::new(&format!(
        "param biot = 1\n{HELD}liquid water {{ density = 1000 kg/m^3, heat_capacity = 1000 J/(kg*K), conductivity = 1 W/(m*K) }}
        ambient {{ temperature = 350 K, velocity = (50 m/s, 0, 0) }}
        law evaporation newton {{ mass_rate = 0, heat_rate = 2 * pi * drop.d * biot * 1 W/(m*K) * (gas.T - drop.T) }}
        droplets {{ drag = held, evaporation = newton, interior = conduction }}
        inject point {{ count = 1, diameter = 2 mm, temperature = 300 K, velocity = 0 }}
        time {{ end = 0.4 s }}
        series seen every 0.02 s {{ mean = mean(drop.T), surface = mean(drop.surface_temperature), centre = mean(drop.centre_temperature) }}"
    ));
    for (biot, interior, factor) in
        [(1.0, "conduction", 1.0), (10.0, "conduction", 1.0), (5.0, "circulation", 2.72)]
    {
        let flags =
            ["--force", "--set", &format!("biot={biot}"), "--set", &format!("droplets.interior={interior}")];
        let seen = case.run(&flags).succeeds().csv("seen");
        for row in 1..=20 {
            for (column, exact) in ["mean", "surface", "centre"]
                .into_iter()
                .zip(series(biot / factor, 0.02 * factor * row as f64))
            {
                let found = (350.0 - seen.column(column)[row]) / 50.0;
                assert!((found - exact).abs() < 0.01, "{column} in row {row} at {biot}: {found}, {exact}");
            }
        }
    }
}

/// With slow diffusion the surface runs out of heptane, so more of it stays within. With fast diffusion the droplet is uniform.
#[test]
fn diffusion_in_the_liquid_holds_the_light_component_back() {
    let text = format!(
        "{HELD}mixture fuel {{ heptane = 50 %, dodecane = 50 % }}\nliquid fuel
        ambient {{ temperature = 600 K }}
        droplets {{ drag = held, evaporation = abramzon_sirignano }}
        inject point {{ count = 1, diameter = 100 um, temperature = 300 K }}
        time {{ end = 45 ms }}
        series seen every 45 ms {{ light = mean(drop.fraction(heptane)) }}"
    );
    let [uniform, fast, slow] =
        ["uniform", "conduction { diffusivity = 1e-4 m^2/s }", "conduction"].map(|interior| {
            let text = text.replace("sirignano", &format!("sirignano, interior = {interior}"));
            last(&Case::new(&text).run(&[]).succeeds(), "light")
        });
    assert!((fast - uniform).abs() < 0.01 && slow > uniform + 0.05, "{uniform} {fast} {slow}");
}

#[test]
fn a_reaction_of_first_order_has_its_yields_and_its_heat() {
    let run = Case::new(&format!(
        "{HELD}material before {{ density = 1000 kg/m^3, heat_capacity = 2000 J/(kg*K) }}
        material after from before\nmaterial ash from before
        mixture grain {{ before = 100 %, after = 0, ash = 0 }}\nliquid grain
        law evaporation insulated {{ mass_rate = 0, heat_rate = 0 }}
        law reaction decay {{ reactant = before, products = {{ after = 75 %, ash = 25 % }}, rate = drop.mass * drop.fraction(before) / (1 s), heat = 1e5 J/kg }}
        droplets {{ drag = held, evaporation = insulated, reaction = decay }}
        inject point {{ count = 1, diameter = 1 mm, temperature = 300 K }}
        time {{ end = 2 s }}
        series seen every 2 s {{ ash = mean(drop.fraction(ash)), T = mean(drop.T) }}"
    ))
    .run(&[])
    .succeeds();
    let extent = -(-2_f64).exp_m1();
    assert_close(last(&run, "ash"), 0.25 * extent, 1e-3);
    assert_close(last(&run, "T") - 300.0, 50.0 * extent, 1e-3);
    assert_ledgers_close(&run, &["before", "after", "ash"]);
}

/// The solids are 10 % of the mass, so the crust forms with a quarter of it left.
#[test]
fn a_crust_keeps_its_diameter_while_the_droplet_dries() {
    let run = Case::new(&format!(
        "{HELD}material solvent from water {{ density = 1000 kg/m^3 }}\nmaterial solids {{ density = 1000 kg/m^3, heat_capacity = 1500 J/(kg*K) }}
        mixture slurry {{ solvent = 90 %, solids = 10 % }}\nliquid slurry
        ambient {{ temperature = 400 K }}
        law evaporation drying from ranz_marshall {{ crust = drop.fraction(solids) / 40 % }}
        droplets {{ drag = held, evaporation = drying }}
        inject point {{ count = 1, diameter = 100 um, temperature = 300 K }}
        time {{ end = 5 s }}
        series seen every 5 s {{ d = mean(drop.d), solids = mean(drop.fraction(solids)), T = mean(drop.T) }}"
    ))
    .run(&[])
    .succeeds();
    assert_close(last(&run, "d"), 1e-4 * 0.25_f64.cbrt(), 2e-3);
    assert_close(last(&run, "solids"), 1.0, 1e-6);
    assert_close(last(&run, "T"), 400.0, 1e-6);
}
