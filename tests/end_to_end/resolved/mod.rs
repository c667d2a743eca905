//! Resolved droplets. Lengths are in diameters of 1 mm.

mod books;
mod contacts;
mod exact;
mod limits;
mod refusals;

use crate::support::Run;

/// Heptane in compressed air, with constant properties that obey dL/dT = c_p,v − c_l.
const MATERIALS: &str = "
gas air {
  molar_mass = 28.97 g/mol, heat_capacity = 1010 J/(kg*K)
  viscosity = 2e-4 Pa*s, conductivity = 0.3 W/(m*K)
}
liquid heptane {
  molar_mass = 100.2 g/mol, density = 688 kg/m^3, conductivity = 2 W/(m*K)
  heat_capacity = 2250 J/(kg*K), vapour_heat_capacity = 1650 J/(kg*K)
  latent_heat = 365 kJ/kg - 600 J/(kg*K) * (T - 298.15 K)
  vapour_pressure = 1 bar * 10^(4.02832 - 1268.636 K / (T - 56.199 K))
  diffusivity = 1e-5 m^2/s
}
";

/// A box around the origin, with its sides in diameters, and the axes that are periodic.
fn domain(sides: [f64; 3], cells_per_diameter: usize, periodic: &str) -> String {
    let axes = ["x", "y", "z"].into_iter().zip(sides).map(|(axis, side)| {
        let (half, cells) = (0.5 * side, (side * cells_per_diameter as f64).round());
        format!(
            "{axis} {{ from = -{half} mm, to = {half} mm, cells = {cells}, periodic = {} }}",
            periodic.contains(axis)
        )
    });
    format!("domain box {{ {} }}\n", axes.collect::<Vec<_>>().join(", "))
}

#[track_caller]
fn assert_balanced(run: &Run) {
    for account in ["gas_mass", "fuel", "energy"] {
        let imbalance = run.number(&format!("/ledger/{account}/imbalance"));
        assert!(imbalance.abs() < 1e-10, "{account} is off by {imbalance:e}");
    }
}
