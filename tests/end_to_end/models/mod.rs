//! The gas's own scalars, the k-ε model, dispersion and the co-flow.

mod coflow;
mod dispersion;
mod inlet_turbulence;
mod k_epsilon;
mod scalars;

use crate::support::{Case, Run, assert_all_close};

const AIR: &str = "gas air { density = 1 kg/m^3, viscosity = 1e-5 Pa s }\n";

fn run(text: &str) -> Run {
    Case::new(text).run(&[]).succeeds()
}

fn last(run: &Run, series: &str, column: &str) -> f64 {
    *run.csv(series).column(column).last().unwrap()
}

const EVERYTHING: &str = "
gas air
liquid water
turbulence k_epsilon { energy = 0.1 m^2/s^2 }
domain cylinder { theta { cells = 10 }, r { to = 6 mm, cells = 7 }, z { to = 14 mm, cells = 7 } }
boundary { z_min = coflow { velocity = (0.2 m/s, 0, 1 m/s) }, z_max = outflow }
ambient { temperature = 350 K }
inflow swirl { radius = 2 mm, bulk_velocity = 5 m/s, swirl_number = 0.5, temperature = 300 K }
forcing { heat = gas.rho * gas.turbulent_dissipation + gas.dye * 1 kW/m^3 }
scalar dye { inflow = 1 + x / (4 mm), rate = -gas.dye / (5 ms) }
droplets {
  drag = schiller_naumann, evaporation = lupo, dispersion = langevin
  state { dose { start = gas.dye * 1 ms, rate = gas.dye } }
}
inject volume { count = 700, diameter = 15 um }
inject cone {
  position = (1 mm, 0, 6 mm), direction = (1, 0, 0), radius = 3 mm, angle = 20 deg
  speed = sqrt(gas.turbulent_energy), mass_rate = 1e-7 kg/s, diameter = 20 um
}
time { end = 1.5 ms, step = 0.05 ms }
snapshot state { dose = drop.dose, dye = gas.dye, energy = gas.turbulent_energy, temperature = gas.T }
";

#[test]
fn all_of_them_survive_threads_a_resume_and_other_ranks() {
    let state = |run: &Run| {
        ["drop.position", "dose", "dye", "energy", "temperature"].map(|it| run.dataset("state", it))
    };
    let case = Case::new(EVERYTHING);
    let whole = case.run(&[]).succeeds();
    assert!(whole.number("/ledger/energy/imbalance").abs() < 1e-10);
    let expected = state(&whole);
    case.run(&["--steps", "13", "--threads", "3", "--out", "resumed"]).succeeds();
    case.run(&["--resume", "--out", "resumed", "--set", "turbulence.c_1=1.6"]).exits(2).says("`turbulence`");
    assert_eq!(state(&case.run(&["--resume", "--out", "resumed"]).succeeds()), expected);
    case.run(&["--steps", "13", "--ranks", "4", "--out", "ranks"]).succeeds();
    let shared = state(&case.run(&["--resume", "--ranks", "3", "--out", "ranks"]).succeeds());
    shared.iter().zip(&expected).for_each(|(actual, expected)| assert_all_close(actual, expected, 1e-10));
}
