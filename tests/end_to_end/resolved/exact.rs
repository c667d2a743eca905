//! Single spheres, against exact solutions.

use super::{assert_balanced, domain};
use crate::support::{Case, assert_close};

/// Too heavy to move, warm or shrink.
const HEAVY: &str = "
let cp = 1000 J/(kg*K)
let D = 1e-5 m^2/s
material fuel {
  density = 1e8 kg/m^3, heat_capacity = cp, vapour_heat_capacity = cp, latent_heat = 100 kJ/kg
  molar_mass = 30 g/mol, diffusivity = D
}
droplets resolved
inject point { count = 1, diameter = 1 mm, temperature = 300 K, position = (13, 7, -11) * 1 um }
let nearness = 0.5 mm / max(norm((x, y, z)), 0.5 mm)
initial { temperature = exact_T, vapour = exact_Y }
time { end = 15 ms }
series rates every 5 ms {
  mass = mean(drop.mass_rate), heat = mean(drop.heat_rate), laminar = mean(drop.laminar_mass_rate)
}
";

fn between_exact_walls(text: &str, cells_per_diameter: usize) -> Case {
    let faces = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];
    let walls = faces.map(|face| format!("{face} = wall {{ temperature = exact_T, vapour = exact_Y }}"));
    let domain = domain([2.0; 3], cells_per_diameter, "");
    Case::new(&format!("{HEAVY}{text}{domain}boundary {{ {} }}", walls.join(", ")))
}

#[test]
fn a_still_droplet_converges_to_stefan_s_solution() {
    let text = "
gas air { density = 1 kg/m^3, viscosity = 1e-5 Pa*s, conductivity = 0.01 W/(m*K), heat_capacity = cp, molar_mass = 30 g/mol }
liquid fuel { vapour_pressure = 2 / 3 * 1 atm }
let exact_Y = 1 - 3^(-nearness)
let exact_T = 200 K + 300 K * 3^(-nearness)
let exact = 2 * pi * 1 mm * 1 kg/m^3 * D * ln(3)
result mass = last(rates.mass) / exact - 1
result heat = last(rates.heat) / (exact * cp * 100 K) - 1
";
    let [coarse, fine] = [6, 12].map(|cells| between_exact_walls(text, cells).run(&[]).succeeds());
    assert_balanced(&fine);
    for name in ["mass", "heat"] {
        let errors = [&coarse, &fine].map(|run| run.result(name).abs());
        assert!(errors[1] < 0.02 && errors[1] < 0.5 * errors[0], "{name}: {errors:?}");
    }
}

/// With k in proportion to T, T² is harmonic.
#[test]
fn a_cold_sphere_takes_the_exact_heat_from_an_ideal_gas() {
    let text = "
gas air { viscosity = 1e-5 Pa*s, conductivity = 0.01 W/(m*K) * T / (600 K), heat_capacity = cp }
liquid fuel { vapour_pressure = 1e-9 Pa }
let exact_Y = 0
let exact_T = 300 K * sqrt(4 - 3 * nearness)
result heat = last(rates.heat) / (2 * pi * 1 mm * 0.01 W/(m*K) * 225 K)
";
    let run = between_exact_walls(text, 10).run(&[]).succeeds();
    assert_balanced(&run);
    assert_close(run.result("heat"), 1.0, 0.03);
}

const OIL: &str = "
material oil { density = 1000 kg/m^3, viscosity = 1 Pa*s }
material bead { density = 1000 kg/m^3 }
gas oil
liquid bead
";

/// Sangani and Acrivos (1982) give the drag in a cubic array. A sphere that is towed through the grid, and
/// across its seams, must feel the same.
#[test]
fn a_periodic_array_has_the_exact_drag_at_rest_and_in_motion() {
    let fraction = std::f64::consts::PI / 6.0 / 8.0;
    let exact = 1.0
        / (1.0 - 1.7601 * fraction.cbrt() + fraction - 1.5593 * fraction.powi(2)
            + 3.9799 * fraction.powf(8.0 / 3.0)
            - 3.0734 * fraction.powf(10.0 / 3.0));
    let case = Case::new(&format!(
        "{OIL}{}
param frame = 0 m/s
let slip = 0.1 m/s
droplets resolved {{ motion = towed }}
inject point {{ count = 1, diameter = 1 mm, position = (0.8, 0.9, 0.7) * 1 mm, velocity = frame * (1, -0.5, 1) }}
initial {{ velocity = frame * (1, -0.5, 1) }}
forcing {{ bulk_velocity = frame * (1, -0.5, 1) + (slip, 0, 0) }}
time {{ end = 1 ms }}
average late over x, y, z from 0.5 ms {{ drag = mean(drop.drag.x) / (3 * pi * 1 Pa*s * 1 mm * slip) }}
result drag = late.drag",
        domain([2.0; 3], 10, "xyz")
    ));
    for frame in ["frame=0 m/s", "frame=2 m/s"] {
        assert_close(case.run(&["--set", frame, "--force"]).succeeds().result("drag"), exact, 0.03);
    }
}

#[test]
fn a_neutrally_buoyant_sphere_turns_at_half_the_shear_rate() {
    let run = Case::new(&format!(
        "{OIL}{}
let shear = 50 / (1 s)
boundary {{ z_min = wall {{ velocity = (shear * z, 0, 0) }}, z_max = wall {{ velocity = (shear * z, 0, 0) }} }}
initial {{ velocity = (shear * z, 0, 0) }}
droplets resolved
inject point {{ count = 1, diameter = 1 mm }}
time {{ end = 0.6 ms }}
series turning every 0.3 ms {{ spin = mean(drop.spin.y) / shear, drift = mean(norm(drop.u)) / (shear * 1 mm) }}
result spin = last(turning.spin)
result drift = last(turning.drift)",
        domain([4.0; 3], 6, "xy")
    ))
    .run(&[])
    .succeeds();
    assert_close(run.result("spin"), 0.5, 0.03);
    assert!(run.result("drift") < 1e-9);
}

/// The sphere carries the mass that the liquid has beyond the gas inside it.
#[test]
fn a_sphere_that_stops_gives_all_its_momentum_to_the_gas() {
    let run = Case::new(&format!(
        "{}{}
droplets resolved
inject point {{ count = 1, diameter = 1 mm, velocity = (0.3, 0.1, -0.2) * 1 m/s }}
time {{ end = 2.5 ms }}
series all from 0.1 ms every 0.8 ms {{
  momentum = sum(drop.mass * drop.u.x) + integral(gas.rho * gas.u.x)
  slip = mean(drop.u.x) - mean(gas.u.x)
}}",
        OIL.replace("bead { density = 1000", "bead { density = 3000"),
        domain([2.0; 3], 8, "xyz")
    ))
    .run(&[])
    .succeeds();
    let (momentum, slip) = (run.csv("all").column("momentum"), run.csv("all").column("slip"));
    assert!(slip[slip.len() - 1].abs() < 0.01 * slip[0], "{slip:?}");
    momentum.iter().for_each(|later| assert_close(*later, momentum[0], 0.01));
}
