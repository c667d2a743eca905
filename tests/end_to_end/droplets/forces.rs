//! Laws that read the gas's gradients, and Brownian motion.

use std::f64::consts::PI;

use super::{VISCOSITY, case, last, mass};
use crate::support::assert_close;

const AIR: f64 = 101_325.0 * 0.028_97 / (8.314_462_618 * 293.15);

/// A droplet that lags behind a solved Couette flow, in a box and in a cylinder, goes toward the faster gas.
#[test]
fn saffman_s_lift_reads_the_shear_of_a_solved_flow() {
    let flat = "domain box { x { to = 1 cm, cells = 4, periodic = true }, y { to = 1 cm, cells = 1, periodic = true }, z { to = 1 cm, cells = 6 } }
        boundary { z_max = wall { velocity = (1 m/s, 0, 0) } }
        initial { velocity = (z * 100 / (1 s), 0, 0) }
        let place = (5 mm, 5 mm, 5.1 mm)
        let lag = (1, 0, 0)
        let lift = (0, 0, 1)";
    let round = "domain cylinder { theta { cells = 32 }, r { to = 1 cm, cells = 8 }, z { to = 1 cm, cells = 2, periodic = true } }
        boundary { r_max = wall { velocity = cylindrical(0, 0.5 m/s, 0) } }
        initial { velocity = cylindrical(0, r * 50 / (1 s), 0) }
        let place = (3 mm, 4 mm, 5 mm)
        let lag = (-0.8, 0.6, 0)
        let lift = (0.6, 0.8, 0)";
    for flow in [flat, round] {
        let case = case(&format!(
            "{flow}
            droplets {{ drag = stokes, evaporation = none, coupling = one_way, force = saffman }}
            inject point {{ count = 1, position = place, velocity = gas.u - 1 mm/s * lag, diameter = 100 um }}
            time {{ end = 1 us }}
            series seen {{ speed = mean(dot(drop.u, lift)) }}"
        ));
        let speed = |law: &str| {
            last(case.run(&["--ranks", "2", "--force", "--set", law]).succeeds().csv("seen").column("speed"))
        };
        let force = (speed("droplets.force=saffman") - speed("droplets.force=none")) * mass(1e-4) / 1e-6;
        assert_close(force, 1.615 * 1e-8 * (AIR * VISCOSITY * 100.0).sqrt() * 1e-3, 0.01);
    }
}

/// In the free-molecular limit Talbot's speed is 0.54 ν ∇T/T, beside Waldmann's 0.55; and the spread is Einstein's.
#[test]
fn fine_particles_drift_to_the_cold_and_diffuse_at_any_step() {
    let case = case(
        "domain box { x { to = 1 m, cells = 1 }, y { to = 1 m, cells = 1 }, z { to = 1 m, cells = 2 } }
        frozen { temperature = 293.15 K + 100 K/m * (z - 0.5 m) }
        droplets { drag = cunningham, evaporation = none, force = thermophoresis + brownian }
        inject point { count = 8000, position = (0.5 m, 0.5 m, 0.5 m), diameter = 5 nm }
        time { end = 1 s }
        series seen every 1 s { spread = std(drop.position.x)^2, drift = mean(drop.displacement.z) }",
    );
    let seen = |setting: &str| {
        case.run(&["--force", "--set", "liquid.conductivity=0.1 W/(m*K)", "--set", setting])
            .succeeds()
            .csv("seen")
    };
    let knudsen = 2.0 * VISCOSITY * (PI / (2.0 * AIR * 101_325.0)).sqrt() / 5e-9;
    let slip = 1.0 + knudsen * (1.257 + 0.4 * (-1.1 / knudsen).exp());
    for step in ["time.step=0.5 s", "time.step=0.02 s"] {
        let diffusivity = 1.380_649e-23 * 293.15 * slip / (3.0 * PI * VISCOSITY * 5e-9);
        assert_close(last(seen(step).column("spread")), 2.0 * diffusivity, 0.05);
    }
    let drift = last(seen("droplets.force=thermophoresis").column("drift"));
    assert_close(drift, -0.55 * VISCOSITY / AIR * 100.0 / 293.15, 0.05);
}
