//! Cold droplets in their own pure vapour.

use super::{assert_balanced, last, run};
use crate::support::{Case, assert_close};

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
        inject volume {{ mass_loading = 8, parcels = 300, diameter = 30 um, temperature = 300 K, velocity = (0, 0, -5 m/s) }}
        time {{ end = 5 ms }}{BOUNDS}"
    ));
    assert_balanced(&run);
    let [liquid, temperature, wettest] =
        ["liquid", "temperature", "wettest"].map(|name| run.csv("totals").column(name));
    // Heptane boils at 371.6 K, where its latent heat is 321 kJ/kg.
    assert_close(last(temperature), 371.6, 0.002);
    assert_close(
        (run.number("/ledger/fuel/escaped") + last(liquid.clone())) / liquid[0],
        1.0 + 2250.0 * 71.6 / 321e3,
        0.01,
    );
    assert!(wettest.iter().all(|vapour| *vapour < 1.0 + 1e-9));
}

#[test]
fn mist_in_a_vessel_of_superheated_steam_settles_at_the_equilibrium_of_its_energy() {
    let run = Case::new(
        "gas air
        liquid water { vapour_heat_capacity = 2000 J/(kg*K), heat_capacity = 4200 J/(kg*K), latent_heat = 2257 kJ/kg - 2200 J/(kg*K) * (T - 373 K) }
        domain box { x { to = 5 cm, cells = 1 }, y { to = 5 cm, cells = 1 }, z { to = 5 cm, cells = 2 } }
        ambient { temperature = 650 K, vapour = 1 }
        droplets { drag = stokes, evaporation = ranz_marshall }
        inject volume { mass_loading = 0.4, parcels = 100, diameter = 5 um, temperature = 290 K }
        time { end = 0.5 s }
        series vessel { p = gas.p, hottest = max(gas.T), left = sum(drop.mass) / integral(gas.rho), wet = liquid.vapour_pressure(mean(gas.T)) / gas.p }
        let temperature = last(vessel.hottest)
        let share = 1.4 / (1 + last(vessel.left))
        let volume_heat = 2000 J/(kg*K) - R_universal / liquid.molar_mass
        fn liquid_energy(kelvin) = 2000 J/(kg*K) * kelvin - liquid.latent_heat(kelvin)
        result energy = (share * volume_heat * temperature + (1.4 - share) * liquid_energy(temperature)) / (volume_heat * 650 K + 0.4 * liquid_energy(290 K))",
    )
    .run(&[])
    .succeeds();
    assert_close(run.result("energy"), 1.0, 0.01);
    assert_close(last(run.csv("vessel").column("wet")), 1.0, 0.02);
    let pressures = run.csv("vessel").column("p");
    assert!(pressures.windows(2).all(|pair| pair[1] < 1.002 * pair[0]), "{pressures:?}");
}
