//! Point droplets.

mod atomisers;
mod borders;
mod breakup;
mod collisions;
mod curves;
mod deposits;
mod disturbance;
mod faults;
mod forces;
mod injection;
mod interpolation;
mod last_moment;
mod laws;
mod mist;
mod moments;
mod nozzles;
mod pulses;
mod ranks;
mod single;
mod sprays;
mod steam;
mod walls;
mod warnings;
mod winds;

use crate::support::{Case, Run};

/// Heptane in air, with constant properties that obey dL/dT = c_p,v − c_l.
const MATERIALS: &str = "
gas air {
  molar_mass = 28.97 g/mol, heat_capacity = 1010 J/(kg*K)
  viscosity = 2e-5 Pa*s, conductivity = 0.03 W/(m*K)
}
liquid heptane {
  molar_mass = 100.2 g/mol, density = 688 kg/m^3
  heat_capacity = 2250 J/(kg*K), vapour_heat_capacity = 1650 J/(kg*K)
  latent_heat = 365 kJ/kg - 600 J/(kg*K) * (T - 298.15 K)
  vapour_pressure = 1 bar * 10^(4.02832 - 1268.636 K / (T - 56.199 K))
  diffusivity = 1e-5 m^2/s
}
";

/// Droplets with this drag feel no gas.
const FREE: &str = "law drag free { factor = 0 }\n";

const DENSITY: f64 = 688.0;
const VISCOSITY: f64 = 2e-5;

fn case(text: &str) -> Case {
    Case::new(&format!("{MATERIALS}{text}"))
}

fn run(text: &str) -> Run {
    case(text).run(&[]).succeeds()
}

/// A periodic cube.
fn cube(side: &str, cells: usize) -> String {
    let axes =
        ["x", "y", "z"].map(|axis| format!("{axis} {{ to = {side}, cells = {cells}, periodic = true }}"));
    format!("domain box {{ {} }}\n", axes.join(", "))
}

fn mass(diameter: f64) -> f64 {
    DENSITY * std::f64::consts::PI / 6.0 * diameter.powi(3)
}

fn last(values: Vec<f64>) -> f64 {
    values[values.len() - 1]
}

#[track_caller]
fn assert_balanced(run: &Run) {
    for account in ["gas_mass", "fuel", "energy"] {
        let imbalance = run.number(&format!("/ledger/{account}/imbalance"));
        assert!(imbalance.abs() < 1e-10, "{account} is off by {imbalance:e}");
    }
}

/// The order of convergence of three results, each with half the step of the last.
fn order([coarse, middle, fine]: [f64; 3]) -> f64 {
    ((coarse - middle) / (middle - fine)).log2()
}
