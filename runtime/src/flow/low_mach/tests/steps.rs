//! The adaptive step is stable around the axis, and not much shorter than it has to be.

use super::{cells, greatest, start, try_run};

const NOISE: f64 = 1e-6;

/// Runs a cylinder of cells 1 m deep, with noise in u_z and in any scalar. Returns the shortest step in
/// seconds, and how much the noise in u_z and in T has grown.
fn disturbed(around: usize, gas: &str, flow: &str, rest: &str) -> (f64, [f64; 2]) {
    let is_heated = gas.contains("conductivity");
    let mut gas = start(&format!(
        "gas air {{ density = 1 kg/m^3, {gas} }}
         domain cylinder {{
           theta {{ cells = {around} }}
           r {{ to = 12 m, cells = 12 }}
           z {{ to = 2 km, cells = 2, periodic = true }}
         }}
         let phase = (7.3 * x + 11.1 * y) / 1 m + 13 * x * y / 1 m^2
         initial {{
           velocity = {flow} + {NOISE} m/s * (sin(phase), cos(3 * phase), sin(5 * phase))
           {}
         }}
         {rest}",
        if is_heated { format!("temperature = 300 K + {NOISE} K * sin(phase)") } else { String::new() }
    ));
    let mut shortest = f64::INFINITY;
    try_run(&mut gas, |gas| shortest = shortest.min(gas.limits.longest_step())).unwrap();
    let axial = greatest(cells(&gas).map(|cell| gas.state.velocity.2[cell].abs()));
    let warmth = greatest(cells(&gas).map(|cell| (gas.state.temperature.at(cell) - 300.0).abs()));
    (shortest, [axial / NOISE, warmth / NOISE])
}

fn crosswind(courant: f64) -> String {
    format!(
        "boundary {{ r_max = open }}
         ambient {{ temperature = 300 K, velocity = (1 m/s, 0, 0) }}
         time {{ end = 150 s, cfl = {courant} }}"
    )
}

#[test]
fn flow_across_the_axis_is_stable_at_most_of_the_longest_step() {
    // With a fixed step, the noise grows for Δt > 0.99 s. Eight cells overestimate the speed by a quarter.
    for (around, least) in [(8, 0.45), (32, 0.65), (64, 0.65)] {
        let (step, [growth, _]) =
            disturbed(around, "viscosity = 1e-9 Pa s", "(1 m/s, 0, 0)", &crosswind(1.7));
        assert!(step > least && growth < 3.0, "{around} cells: {step} s, {growth}");
    }
}

#[test]
fn a_scalar_that_crosses_the_axis_is_stable_near_its_greatest_number() {
    let gas = "viscosity = 1e-9 Pa s, conductivity = 1e-9 W/(m*K)";
    for (around, least) in [(8, 0.4), (32, 0.5), (64, 0.5)] {
        let (step, [_, growth]) = disturbed(around, gas, "(1 m/s, 0, 0)", &crosswind(1.35));
        assert!(step > least && growth < 1.0, "{around} cells: {step} s, {growth}");
    }
}

#[test]
fn a_vortex_as_thin_as_the_first_ring_is_stable() {
    let rest = "boundary { r_max = slip }\nambient { temperature = 300 K }\ntime { end = 100 s, cfl = 1.7 }";
    let vortex = "cylindrical(0, r / 1 s / (1 + (r / 0.7 m)^4), 0)";
    for around in [8, 64] {
        let (_, [growth, _]) = disturbed(around, "viscosity = 1e-3 Pa s", vortex, rest);
        assert!(growth < 3.0, "{around} cells: {growth}");
    }
}

#[test]
fn diffusion_around_the_axis_is_stable_at_most_of_the_longest_step() {
    // With a fixed step, the noise in u_z grows for Δt > 0.14 s.
    let still = "(0 m/s, 0, 0)";
    let rest = |courant| {
        format!(
            "boundary {{ r_max = slip }}\nambient {{ temperature = 300 K }}\ntime {{ end = 10 s, cfl = {courant} }}"
        )
    };
    let conducting = "viscosity = 1 Pa s, heat_capacity = 1000 J/(kg*K), conductivity = 1000 W/(m*K)";
    for (gas, courant, least) in
        [("viscosity = 1 Pa s", 1.0, 0.08), (conducting, 0.7, 0.08), (conducting, 1.2, 0.05)]
    {
        for around in [8, 64] {
            let (step, growths) = disturbed(around, gas, still, &rest(courant));
            assert!(
                step > least && growths[0].max(growths[1]) < 1.0,
                "{gas}, {around} cells: {step} s, {growths:?}"
            );
        }
    }
}
