//! Cold droplets in their own pure vapour.

use super::{assert_balanced, last, run};
use crate::support::assert_close;

const BOUNDS: &str = "
series totals {
  coldest = min(gas.T), warmest = max(gas.T), driest = min(gas.Y), wettest = max(gas.Y), fastest = max(norm(gas.u))
  liquid = sum(drop.mass), temperature = mean(drop.T)
}";

#[test]
fn a_cold_spray_neither_warms_its_vapour_nor_drives_it_faster_than_itself() {
    for law in ["abramzon_sirignano", "frossling", "ranz_marshall { shielded = false }"] {
        let run = run(&format!(
            "domain cylinder {{ theta {{ cells = 1 }}, r {{ to = 15 mm, cells = 8 }}, z {{ to = 40 mm, cells = 16 }} }}
            boundary {{ z_min = coflow, z_max = open }}
            ambient {{ temperature = 420 K, vapour = 1, velocity = (0, 0, 5 m/s) }}
            droplets {{ drag = schiller_naumann, evaporation = {law} }}
            inject cone {{
              position = (0, 0, 10 mm), angle = 30 deg, speed = 15 m/s, mass_rate = 0.5 g/s, diameter = 40 um
              temperature = 290 K, parcel_rate = 1e5 / (1 s)
            }}
            time {{ end = 3 ms }}{BOUNDS}"
        ));
        assert_balanced(&run);
        // The gas's own scheme may pass its bounds by some thousandths of their range.
        for (column, range) in [
            ("coldest", 290.0..=420.5),
            ("warmest", 290.0..=420.5),
            ("driest", 1.0 - 1e-9..=1.0 + 1e-9),
            ("fastest", 0.0..=20.0),
        ] {
            let values = run.csv("totals").column(column);
            assert!(values.iter().all(|value| range.contains(value)), "{law}, {column}: {values:?}");
        }
    }
}

#[test]
fn dense_cold_mist_condenses_the_vapour_that_warms_it_to_its_boiling_point() {
    let run = run(&format!(
        "domain box {{ x {{ to = 4 mm, cells = 2 }}, y {{ to = 4 mm, cells = 2 }}, z {{ to = 12 mm, cells = 6 }} }}
        boundary {{ z_max = open }}
        ambient {{ temperature = 372 K, vapour = 1 }}
        droplets {{ drag = schiller_naumann, evaporation = abramzon_sirignano }}
        inject volume {{ mass_loading = 8, parcels = 300, diameter = 30 um, temperature = 300 K }}
        time {{ end = 12 ms }}{BOUNDS}"
    ));
    assert_balanced(&run);
    let [liquid, temperature, wettest] =
        ["liquid", "temperature", "wettest"].map(|name| run.csv("totals").column(name));
    // Heptane boils at 371.6 K, where its latent heat is 321 kJ/kg.
    assert_close(last(temperature), 371.6, 0.002);
    assert_close(last(liquid.clone()) / liquid[0], 1.0 + 2250.0 * 71.6 / 321e3, 0.01);
    assert!(wettest.iter().all(|vapour| *vapour < 1.0 + 1e-9));
}
