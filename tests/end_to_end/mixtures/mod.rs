//! Droplets of several components, and the gas with several vapours.

mod droplet;
mod formulas;
mod gas;
mod inside;

use crate::support::Run;

fn last(run: &Run, column: &str) -> f64 {
    *run.csv("seen").column(column).last().unwrap()
}

fn assert_ledgers_close(run: &Run, components: &[&str]) {
    for account in ["gas_mass", "fuel", "energy"].iter().chain(components) {
        let imbalance = run.number(&format!("/ledger/{account}/imbalance"));
        assert!(imbalance.abs() < if *account == "energy" { 1e-8 } else { 1e-10 }, "{account}: {imbalance}");
    }
}

/// A liquid with Clausius and Clapeyron's vapour pressure, which is `pressure` at 300 K, and constant properties.
fn ideal(name: &str, molar_mass: f64, pressure: f64, diffusivity: f64) -> String {
    format!(
        "material {name} {{
          molar_mass = {molar_mass} kg/mol, density = 800 kg/m^3, latent_heat = 4e5 J/kg, diffusivity = {diffusivity} m^2/s
          heat_capacity = 2000 J/(kg*K), vapour_heat_capacity = 2000 J/(kg*K)
          vapour_pressure = {pressure} Pa * exp(4e5 J/kg * {molar_mass} kg/mol / R_universal * (1 / (300 K) - 1 / T))
        }}\n"
    )
}
