//! Heat, roughness and the law of the wall.

use crate::support::{Case, assert_close};

const ON_FACE: &str = "r { to = 0.5 m, cells = 12 } }\nboundary { r_max = wall { KEYS } }";
const ON_SOLID: &str = "r { to = 0.625 m, cells = 15 } }\nsolid tube { distance = 0.5 m - r, KEYS }";

fn colebrook(reynolds: f64, roughness: f64) -> f64 {
    (0..30).fold(0.02, |friction: f64, _| {
        (2.0 * (roughness / 3.7 + 2.51 / (reynolds * friction.sqrt())).log10()).powi(-2)
    })
}

/// A periodic pipe of unit diameter, driven by the force that gives a unit speed by Colebrook's formula. Its gas is heated
/// as it flows. Returns the friction factor over Colebrook's, and the Nusselt number.
fn pipe(reynolds: f64, roughness: f64, wall: &str) -> [f64; 2] {
    let seen = Case::new(&format!(
        "gas air {{ density = 1 kg/m^3, viscosity = 1 Pa*s / {reynolds}, heat_capacity = 1 J/(kg*K), conductivity = 1 W/(m*K) / (0.7 * {reynolds}) }}
        turbulence k_epsilon {{ energy = 0.005 m^2/s^2, dissipation = 1e-3 m^2/s^3, prandtl = 0.85 }}
        domain cylinder {{ theta {{ cells = 1 }}, z {{ to = 2 m, cells = 1, periodic = true }}, {}
        ambient {{ temperature = 300 K }}
        initial {{ velocity = (0, 0, 1 m/s) }}
        forcing {{ force = (0, 0, {} N/m^3 / 2), heat = 0.01 J/m^4 * gas.u.z }}
        time {{ end = 600 s }}
        series seen every 600 s {{ speed = mean(gas.u.z), rise = mean(gas.u.z * (gas.T - 300 K)) / mean(gas.u.z) }}",
        wall.replace("KEYS", &format!("temperature = 300 K, roughness = {roughness} m")),
        colebrook(reynolds, roughness)
    ))
    .run(&[])
    .succeeds()
    .csv("seen");
    let speed = seen.column("speed")[1];
    [speed.powi(-2), 0.0025 * speed * 0.7 * reynolds / seen.column("rise")[1]]
}

#[test]
fn a_heated_pipe_has_gnielinski_s_nusselt_number() {
    for reynolds in [5e4, 5e5] {
        let [friction, found] = pipe(reynolds, 0.0, ON_FACE);
        let reynolds = reynolds / friction.sqrt();
        let eighth = colebrook(reynolds, 0.0) / 8.0;
        let nusselt =
            eighth * (reynolds - 1e3) * 0.7 / (1.0 + 12.7 * eighth.sqrt() * (0.7_f64.powf(2.0 / 3.0) - 1.0));
        assert_close(found, nusselt, 0.1);
    }
}

#[test]
fn a_rough_pipe_has_colebrook_s_friction() {
    for (reynolds, roughness) in [(1e5, 0.001), (1e5, 0.01), (1e7, 0.003)] {
        assert_close(pipe(reynolds, roughness, ON_FACE)[0], 1.0, 0.08);
    }
}

#[test]
fn a_solid_has_the_law_of_a_face_in_its_place() {
    let (face, solid) = (pipe(1e5, 0.003, ON_FACE), pipe(1e5, 0.003, ON_SOLID));
    assert_close(solid[0], face[0], 1e-3);
    assert_close(solid[1], face[1], 1e-3);
}

/// Richards and Hoxey's profiles solve the model if σ_ε = κ²/((C₂ − C₁)√C_μ).
#[test]
fn a_neutral_wind_keeps_its_profile_over_twenty_heights() {
    let run = Case::new(
        "gas air { density = 1.2 kg/m^3 }
        let z0 = 0.01 m
        let friction = 0.4 m/s
        let wind = (friction / 0.41 * ln(1 + y / z0), 0, 0)
        let k = friction^2 / 0.3
        let loss = friction^3 / (0.41 * (y + z0))
        turbulence k_epsilon { energy = k, dissipation = loss }
        domain box { x { to = 200 m, cells = 16 }, y { to = 10 m, cells = 12, spacing = 1 + y / (5 m) }, z { to = 1 m, cells = 1, periodic = true } }
        boundary { x_min = inlet { velocity = wind, energy = k, dissipation = loss }, x_max = outflow, y_min = wall { roughness = 33 * z0 }, y_max = slip }
        initial { velocity = wind }
        time { end = 100 s }
        series seen every 100 s where x > 180 m { change = max(abs(gas.u.x / wind.x - 1)) }",
    )
    .run(&[])
    .succeeds();
    let change = run.csv("seen").column("change")[1];
    assert!(change < 0.05, "{change}");
}

/// In one cell of gas between two walls, the stress must balance the force.
#[test]
fn a_wall_model_gives_the_logarithmic_law() {
    let run = Case::new(
        "gas air { density = 1 kg/m^3, viscosity = 1e-4 Pa*s }
        turbulence vreman { wall_model = true }
        domain box { x { to = 1 m, cells = 1, periodic = true }, y { to = 2 m, cells = 1 }, z { to = 1 m, cells = 1, periodic = true } }
        forcing { force = (0.6 N/m^3, 0, 0.8 N/m^3) }
        time { end = 250 s, step = 1 s }
        series seen every 250 s { speed = mean(norm(gas.u)) }",
    )
    .run(&[])
    .succeeds();
    assert_close(run.csv("seen").column("speed")[1], 9.8e4_f64.ln() / 0.41, 1e-4);
}
