//! Droplets that evaporate to nothing.

use crate::support::Case;

const LAWS: [&str; 5] =
    ["langmuir_knudsen", "abramzon_sirignano", "frossling", "ranz_marshall", "unit_lewis"];

#[test]
fn small_droplets_vanish_in_dry_gas_under_every_law() {
    for law in LAWS {
        let run = Case::new(&format!(
            "gas air
            liquid acetone
            domain unbounded
            droplets {{ drag = stokes, evaporation = {law} }}
            inject point {{ count = 500, diameter = uniform {{ min = 0.1 um, max = 30 um }} }}
            time {{ end = 0.1 s, step = 2 ms }}"
        ))
        .run(&[])
        .succeeds();
        assert_eq!(run.number("/droplets"), 0.0, "{law}");
    }
}

#[test]
fn the_last_of_a_droplet_in_hot_gas_is_not_superheated() {
    // With no vapour to shield it, a droplet of any size boils in such gas.
    for law in LAWS.into_iter().filter(|law| *law != "frossling") {
        let run = Case::new(&format!(
            "gas air
            liquid dodecane
            domain unbounded
            ambient {{ temperature = 1100 K }}
            droplets {{ drag = stokes, evaporation = {law} }}
            inject point {{ count = 100, diameter = uniform {{ min = 0.1 um, max = 2 um }}, temperature = 300 K }}
            time {{ end = 20 us }}
            series drops {{ saturation = max(liquid.vapour_pressure(drop.T) / gas.p) }}"
        ))
        .run(&[])
        .succeeds();
        assert_eq!(run.number("/droplets"), 0.0, "{law}");
        let highest = run.csv("drops").column("saturation").into_iter().fold(0.0, f64::max);
        assert!((0.3..1.0).contains(&highest), "{law}: {highest}");
    }
}
