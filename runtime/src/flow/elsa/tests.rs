//! The equilibrium against a table worked out independently, and the bounds of a step toward it.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::equilibrium::{Branch, Cell, Rates};
use super::model::Point;
use super::phases::{Caloric, Phases};

const HEPTANE: &str = "
gas air { molar_mass = 28.97 g/mol, heat_capacity = 1010 J/(kg*K) }
liquid heptane {
  molar_mass = 100.2 g/mol
  density = 688 kg/m^3
  heat_capacity = 2250 J/(kg*K)
  vapour_heat_capacity = 1650 J/(kg*K)
  latent_heat = 365 kJ/kg + (1650 - 2250) * 1 J/(kg*K) * (T - 298.15 K)
  vapour_pressure = 1 bar * 10^(4.02832 - 1268.636 / (T / (1 K) - 56.199))
}
ambient { temperature = 773 K }";

fn phases(materials: &str, temperature: f64) -> Phases {
    let text = format!("{materials}\ndomain unbounded\ntime {{ end = 1 s }}");
    let case =
        spray_compiler::check_text("test.spray", &text, &[]).unwrap_or_else(|errors| panic!("{errors}")).case;
    Phases::new(&case, &Caloric::new(&case, temperature), temperature, true).unwrap()
}

fn cell(
    phases: &Phases,
    volume_fraction: f64,
    [liquid_temperature, gas_temperature]: [f64; 2],
    vapour: f64,
) -> Cell {
    let point = Point { volume_fraction, liquid_temperature, gas_temperature, vapour, ..Point::default() };
    let [gas, vapour, gas_enthalpy, liquid, liquid_enthalpy, ..] = phases.contents(point);
    Cell {
        air: gas - vapour,
        vapour,
        liquid,
        gas_enthalpy,
        liquid_enthalpy,
        gas_temperature,
        liquid_temperature,
    }
}

#[test]
fn cold_heptane_in_hot_air_has_the_tabulated_equilibrium() {
    let phases = phases(HEPTANE, 288.0);
    for (fraction, share, temperature) in [
        (1e-5, 1.0, 755.95),
        (1e-4, 1.0, 632.79),
        (3e-4, 1.0, 471.44),
        (1e-3, 0.61272, 326.20),
        (1e-2, 0.015582, 299.45),
        (0.5, 8.5016e-5, 288.13),
    ] {
        let cell = cell(&phases, fraction, [288.0, 773.0], 0.0);
        let found = phases.equilibrium(&cell);
        assert_eq!(found.branch, if share == 1.0 { Branch::Complete } else { Branch::Partial });
        assert!((found.evaporated / cell.liquid / share - 1.0).abs() < 5e-5, "{fraction}: {found:?}");
        assert!((found.temperature - temperature).abs() < 0.006, "{fraction}: {found:?}");
    }
}

#[test]
fn dodecane_above_its_critical_pressure_has_a_wet_bulb_only_in_cooler_gas() {
    let phases =
        phases("gas nitrogen\nliquid dodecane\nambient { pressure = 6 MPa, temperature = 900 K }", 363.0);
    let wet_bulb = |gas| phases.wet_bulb(&cell(&phases, 1e-9, [363.0, gas], 0.0), gas);
    assert!((500.0..650.0).contains(&wet_bulb(700.0)), "{}", wet_bulb(700.0));
    assert!((657.0..=658.1).contains(&wet_bulb(1200.0)), "{}", wet_bulb(1200.0));
}

#[test]
fn any_step_conserves_and_stays_within_bounds() {
    let fuels = || {
        [
            phases(HEPTANE, 288.0),
            phases("gas air\nliquid water", 293.0),
            phases("gas air\nliquid ammonia", 260.0),
            phases("gas nitrogen\nliquid dodecane\nambient { pressure = 6 MPa, temperature = 900 K }", 363.0),
        ]
    };
    let condensing = fuels().map(|phases| Phases { condenses: true, ..phases });
    let fuels: Vec<Phases> = fuels().into_iter().chain(condensing).collect();
    let fraction = prop_oneof![
        8 => (-9.0..0.0).prop_map(|power: f64| 10_f64.powf(power)),
        2 => (-16.0..0.0).prop_map(|power: f64| 1.0 - 10_f64.powf(power)),
        1 => Just(1.0),
    ];
    let vapour = prop_oneof![Just(0.0), 0.0..0.1, 0.0..1.0, Just(1.0)];
    // The rates per mass of liquid need not fit the state: a user's law may give anything.
    let draws =
        (fraction, 0.0..1.0, 270.0..1500.0, vapour, -12.0..6.0, -1.0..1.0, -1e6..1e6).prop_map(Into::into);
    let config = Config { cases: 40_000, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let test = |(fuel, [fraction, warmth, gas, vapour, step, mass, heat]): (usize, [f64; 7])| {
        let phases = &fuels[fuel];
        let liquid = 250.0 + warmth * ((phases.ceiling + 40.0).min(phases.liquid.highest) - 250.0);
        let cell = cell(phases, fraction, [liquid, gas], vapour);
        let rates = Rates { mass: mass * cell.liquid, heat: heat * cell.liquid };
        let (target, after) = (phases.equilibrium(&cell), phases.relax(&cell, rates, 10_f64.powf(step)));
        let least = if phases.condenses { -cell.vapour } else { 0.0 };
        prop_assert!((least..=cell.liquid).contains(&after.evaporated));
        let (total, scale) =
            (cell.gas_enthalpy + cell.liquid_enthalpy, 1e6 * (cell.air + cell.vapour + cell.liquid));
        prop_assert!((after.gas_enthalpy + after.liquid_enthalpy - total).abs() < 1e-14 * scale);

        let is_within = |masses: [f64; 3], enthalpy: f64, target: f64| {
            let temperature = phases.temperature(masses, enthalpy, target);
            (liquid.min(gas).min(target) - 1e-4..=liquid.max(gas).max(target) + 1e-4).contains(&temperature)
        };
        let (gas_masses, left) =
            ([cell.air, cell.vapour + after.evaporated, 0.0], cell.liquid - after.evaporated);
        prop_assert!(is_within(gas_masses, after.gas_enthalpy, target.temperature), "{target:?} {after:?}");
        let of_liquid = if target.branch == Branch::Complete {
            phases.wet_bulb(&cell, target.temperature)
        } else {
            target.temperature
        };
        // What is left of a liquid that has all but gone is round-off.
        prop_assert!(
            left < 1e-8 * cell.liquid || is_within([0.0, 0.0, left], after.liquid_enthalpy, of_liquid),
            "{target:?} {after:?}"
        );
        Ok(())
    };
    runner.run(&(0..fuels.len(), draws), test).unwrap();
}
