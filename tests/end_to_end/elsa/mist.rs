//! Uniform mists, against point droplets and exact solutions.

use super::assert_ledger_closes;
use crate::support::{Case, assert_close};

const HEPTANE: &str = "
gas air { molar_mass = 28.97 g/mol, heat_capacity = 1010 J/(kg*K), conductivity = 0.04 W/(m*K) }
liquid heptane {
  molar_mass = 100.2 g/mol
  density = 688 kg/m^3
  heat_capacity = 2250 J/(kg*K)
  vapour_heat_capacity = 1650 J/(kg*K)
  latent_heat = 365 kJ/kg + (1650 - 2250) * 1 J/(kg*K) * (T - 298.15 K)
  vapour_pressure = 1 bar * 10^(4.02832 - 1268.636 / (T / (1 K) - 56.199))
}
ambient { temperature = 773 K }";

fn vessel(cells: usize) -> String {
    format!(
        "domain cylinder {{ theta {{ cells = 1 }}, r {{ to = 1 cm, cells = {cells} }}, z {{ to = 1 cm, cells = {cells} }} }}"
    )
}

#[test]
fn a_thin_mist_lives_as_long_as_a_point_droplet() {
    let results = "time { end = 2 ms }
        result life = crossing(history.d, 2 um)
        result wet_bulb = at(history.T, t: 0.6 ms)";
    let point = "domain unbounded
        droplets { drag = stokes, evaporation = unit_lewis }
        inject point { count = 1, diameter = 20 um, temperature = 288 K }
        series history { d = sum(drop.d), T = sum(drop.T) }";
    let mist = "turbulence k_epsilon { energy = 1e-12 m^2/s^2 }
        droplets elsa {
          mist { volume_fraction = 1e-8, temperature = 288 K }
          interface = fixed_number { diameter = 20 um, volume_fraction = 1e-8 }
        }
        series history { d = mean(liquid.d), T = mean(liquid.T) }";
    let [point, mist] = [point.into(), format!("{}\n{mist}", vessel(1))]
        .map(|model: String| Case::new(&format!("{HEPTANE}\n{model}\n{results}")).run(&[]).succeeds());
    assert_close(mist.result("life"), point.result("life"), 0.01);
    assert_close(mist.result("wet_bulb"), point.result("wet_bulb"), 0.001);
}

#[test]
fn a_closed_vessel_of_dense_mist_reaches_the_equilibrium_of_its_internal_energy() {
    for fraction in [1e-3, 0.03, 0.5] {
        let text = format!(
            "{HEPTANE}\n{}
            turbulence k_epsilon
            droplets elsa {{
              mist {{ volume_fraction = {fraction}, temperature = 288 K }}
              interface = fixed_number {{ volume_fraction = {fraction} }}
            }}
            time {{ end = 0.1 s }}
            series state {{ gas = mean(gas.T), liquid = mean(liquid.T), Y = mean(gas.Y), p = gas.p, coldest = min(gas.T) }}",
            vessel(3)
        );
        let run = Case::new(&text).run(&[]).succeeds();
        assert_ledger_closes(&run);
        let state = run.csv("state");
        let last = |name| *state.column(name).last().unwrap();

        // Per volume, at constant volume: the vapour that saturates the gas at T, and the energy that this takes.
        let (of_air, of_vapour) = (8.314_462_618 / 28.97e-3, 8.314_462_618 / 100.2e-3);
        let (air, fuel) = ((1.0 - fraction) * 101_325.0 / (of_air * 773.0), 688.0 * fraction);
        let saturated = |t: f64| 1e5 * 10_f64.powf(4.02832 - 1268.636 / (t - 56.199));
        let vapour = |t: f64| (1.0 - fraction) / (of_vapour * t / saturated(t) - 1.0 / 688.0);
        let gained = |t: f64| {
            let latent = 365e3 - 600.0 * (t - 298.15) - of_vapour * t;
            air * (1010.0 - of_air) * (t - 773.0) + fuel * 2250.0 * (t - 288.0) + vapour(t) * latent
        };
        let [temperature, _] = (0..60).fold([250.0, 400.0], |[low, high]: [f64; 2], _| {
            let middle = 0.5 * (low + high);
            if gained(middle) < 0.0 { [middle, high] } else { [low, middle] }
        });
        let (vapour, room) = (vapour(temperature), 1.0 - (fuel - vapour(temperature)) / 688.0);
        assert_close(last("gas"), temperature, 1e-3);
        assert_close(last("liquid"), last("gas"), 1e-9);
        assert_close(last("Y"), vapour / (air + vapour), 0.01);
        assert_close(last("p"), saturated(temperature) + air * of_air * temperature / room, 0.005);
        assert!(state.column("coldest").iter().all(|coldest| *coldest > 200.0));
    }
}

#[test]
fn a_law_of_ones_own_grows_the_interface_logistically() {
    let text = format!(
        "gas air\nliquid water\n{}
        turbulence k_epsilon
        law interface steady {{
          minimum = 10 / (1 m)
          equilibrium = 6 * liquid.volume_fraction / (10 um)
          time = 1 ms
        }}
        droplets elsa {{ mist {{ volume_fraction = 1e-3, diameter = 0.1 mm }}, interface = steady, evaporation = none }}
        time {{ end = 2 ms }}
        series mist {{ area = mean(liquid.interface), d = mean(liquid.d) }}",
        vessel(2)
    );
    let mist = Case::new(&text).run(&[]).succeeds().csv("mist");
    assert_close(mist.column("d")[0], 1e-4, 1e-12);
    for (time, area) in mist.column("t").into_iter().zip(mist.column("area")) {
        assert_close(area, 600.0 / (1.0 + (600.0 / 59.94 - 1.0) * (-time / 1e-3).exp()), 1e-9);
    }
}

#[test]
fn water_in_its_own_steam_settles_at_its_vapour_pressure() {
    let text = format!(
        "gas air\nliquid water\n{}
        ambient {{ temperature = 600 K, vapour = 1 }}
        turbulence k_epsilon {{ energy = 0.1 m^2/s^2 }}
        droplets elsa {{ mist {{ volume_fraction = 0.3, diameter = 5 um, temperature = 360 K }} }}
        time {{ end = 1 s }}
        series state {{ excess = gas.p / mean(liquid.vapour_pressure(liquid.T)) }}
        result excess = last(state.excess)",
        vessel(2)
    );
    let run = Case::new(&text).run(&[]).succeeds();
    assert_ledger_closes(&run);
    assert_close(run.result("excess"), 1.0, 1e-3);
}
