//! Every kind of face on awkward grids, and the messages of a failed run.

use std::f64::consts::PI;

use super::*;

const STIRRED: &str = "initial { velocity = 1 m/s * (sin(5 * (y + z) / 1 m), cos(7 * x / 1 m) + z / 1 m, sin(3 * (x - y + z) / 1 m)) }";

#[test]
fn the_divergence_vanishes_where_every_other_plane_is_solved_along_r() {
    let ends =
        [("true", "r_max = wall"), ("false", "r_max = open, z_max = outflow"), ("false", "z_min = open")];
    for (trial, planes) in [2, 3, 4, 9, 18, 66, 67, 83, 5].into_iter().enumerate() {
        let (is_periodic, faces) = ends[trial % 3];
        let text = format!(
            "gas air {{ density = 1 kg/m^3, viscosity = 0.001 Pa s }}
            domain cylinder {{
              theta {{ cells = 5 }}
              r {{ to = 1 m, cells = 64 + {trial}, spacing = 1 + r / 1 m }}
              z {{ to = 1 m, cells = {planes}, spacing = 1 + z / 1 m, periodic = {is_periodic} }}
            }}
            boundary {{ {faces} }}
            {STIRRED}
            time {{ end = 0.01 s }}"
        );
        let gas = finish(&text);
        let worst = greatest(cells(&gas).map(|cell| divergence(&gas, cell).abs()));
        assert!(worst < 1e-10 && gas.top_speed() > 0.1, "{text}\n{worst:e}");
    }
}

/// The stencils compute the periodic ghosts for some of these counts, and copy them for the others.
#[test]
fn the_seam_of_a_periodic_axis_leaves_no_trace() {
    for columns in [8, 10, 13, 16] {
        let [plain, shifted] = [0, 3].map(|shift| {
            finish(&format!(
                "gas air
                liquid acetone
                let phase = 2 * pi * (x / 1 mm + {shift} / {columns})
                domain box {{
                  x {{ to = 1 mm, cells = {columns}, periodic = true }}
                  y {{ to = 1 mm, cells = 5 }}
                  z {{ to = 2 mm, cells = 9 }}
                }}
                boundary {{ z_max = open }}
                initial {{
                  velocity = 1 m/s * (0.5 + z / 1 mm * cos(2 * phase), sin(phase), cos(phase + y / 1 mm))
                  temperature = 400 K + 50 K * sin(phase + z / 1 mm)
                  vapour = 0.1 + 0.05 * y / 1 mm * cos(phase)
                }}
                time {{ end = 0.1 ms, step = 10 us }}"
            ))
        });
        let error = greatest(cells(&plain).map(|cell @ [i, j, k]| {
            let other = [(i + 3) % columns, j, k];
            let speeds =
                shifted.state.velocity.components().into_iter().zip(plain.state.velocity.components());
            greatest(speeds.map(|(shifted, plain)| (shifted[cell] - plain[other]).abs()))
                + (shifted.state.temperature.at(cell) - plain.state.temperature.at(other)).abs()
        }));
        assert!(error < 1e-9, "{columns}: {error:e}");
    }
}

#[test]
fn the_divergence_vanishes_for_any_faces_and_cell_counts() {
    let kinds = ["wall", "slip", "open", "outflow", "periodic"];
    let counts = [7, 1, 12, 2, 17, 3, 5];
    for trial in 0..60_usize {
        let (is_cylinder, mut axes, mut faces) = (trial % 3 == 2, String::new(), Vec::new());
        for (axis, name) in
            if is_cylinder { ["theta", "r", "z"] } else { ["x", "y", "z"] }.into_iter().enumerate()
        {
            let draw = |salt: usize| (trial * 7919 + axis * 104_729 + salt * 611_953).pow(2) / 97;
            let (cells, ends) = (counts[draw(0) % 7], [kinds[draw(1) % 5], kinds[draw(2) % 4]]);
            let spacing = if draw(3) % 2 == 0 { format!("1 + {name} / 1 m") } else { "1".into() };
            let is_periodic = ends[0] == "periodic" && name != "r";
            axes += &match name {
                "theta" => format!("theta {{ cells = {cells} }}\n"),
                "r" => format!("r {{ to = 1 m, cells = {cells}, spacing = {spacing} }}\n"),
                _ => format!(
                    "{name} {{ to = 1 m, cells = {cells}, spacing = {spacing}, periodic = {is_periodic} }}\n"
                ),
            };
            if name != "theta" && !is_periodic {
                faces.push(format!("{name}_max = {}", ends[1]));
                faces.extend((name != "r").then(|| format!("{name}_min = {}", ends[0])));
            }
        }
        let text = format!(
            "gas air {{ density = 1 kg/m^3, viscosity = 0.01 Pa s }}
            domain {} {{ {axes} }}
            boundary {{ {} }}
            {STIRRED}
            time {{ end = 0.3 s }}",
            if is_cylinder { "cylinder" } else { "box" },
            faces.join(", ")
        );
        let mut gas = start(&text);
        let mut worst = 0.0_f64;
        let outcome = try_run(&mut gas, |gas| {
            worst = worst.max(greatest(cells(gas).map(|cell| divergence(gas, cell).abs())))
        });
        assert!(
            outcome.is_ok() && worst < 1e-10 && gas.top_speed() < 10.0,
            "{text}\n{outcome:?}, {worst:e}, {}",
            gas.top_speed()
        );
        let budget = gas.budget();
        assert!(budget.open_faces.mass.abs() < 1e-12, "{text}\n{budget:?}");
    }
}

#[test]
fn a_strong_vortex_leaves_through_the_outlet() {
    for sides in ["slip", "open"] {
        let mut gas = start(&format!(
            "gas air {{ density = 1 kg/m^3, viscosity = 1e-3 Pa s }}
            domain box {{ x {{ from = -1 m, to = 1 m, cells = 32 }}, y {{ to = 1 m, cells = 1, periodic = true }}, z {{ to = 3 m, cells = 48 }} }}
            boundary {{ x_min = {sides}, x_max = {sides}, z_min = open, z_max = outflow }}
            ambient {{ velocity = (0, 0, 1 m/s) }}
            let swirl = 32 / 1 s * exp(-(x^2 + (z - 1.5 m)^2) / (0.3 m)^2)
            initial {{ velocity = (-swirl * (z - 1.5 m), 0, 1 m/s + swirl * x) }}
            time {{ end = 8 s }}"
        ));
        let disturbance = |gas: &Gas| {
            cells(gas)
                .map(|cell| gas.state.velocity.0[cell].powi(2) + (gas.state.velocity.2[cell] - 1.0).powi(2))
                .sum::<f64>()
        };
        let (before, mut most, mut backflow) = (disturbance(&gas), 0.0_f64, 0.0_f64);
        try_run(&mut gas, |gas| {
            most = most.max(disturbance(gas));
            backflow = backflow.max(greatest((0..32).map(|i| -gas.state.velocity.2[[i, 0, 48]])));
        })
        .unwrap();
        println!("{sides}: most {}, left {}, backflow {backflow}", most / before, disturbance(&gas) / before);
        assert!(backflow > 0.5 && most < 1.05 * before && disturbance(&gas) < 0.05 * before);
    }
}

#[test]
fn an_orifice_in_a_box_is_round() {
    let gas = finish(
        "gas air
        liquid water
        domain box { x { from = -2 mm, to = 2 mm, cells = 13 }, y { from = -2 mm, to = 3 mm, cells = 11 }, z { to = 4 mm, cells = 8 } }
        boundary { z_max = outflow }
        inflow profile { radius = 1 mm, velocity = (0, 0, 1 m/s), temperature = 400 K, vapour = 0.1 }
        time { end = 2 ms }",
    );
    let exact = gas.case.gas_density(101_325.0, 400.0, 0.1) * PI * 1e-6 * 2e-3;
    let entered = gas.budget().orifice;
    assert!((entered.mass / exact - 1.0).abs() < 1e-4 && (entered.vapour / entered.mass - 0.1).abs() < 1e-14);
    assert!(imbalance(&gas) < 1e-13);
}

fn failure(items: &str) -> (String, Vec<String>) {
    let mut gas = start(&format!(
        "gas air {{ viscosity = 1e-3 Pa s * sqrt(2 - T / 300 K) }}
        domain box {{ x {{ to = 1 m, cells = 8 }}, y {{ to = 1 m, cells = 8 }}, z {{ to = 1 m, cells = 8 }} }}
        {items}"
    ));
    (try_run(&mut gas, |_| ()).unwrap_err().to_string(), gas.warnings.drain().collect())
}

#[test]
fn an_unstable_fixed_step_is_named() {
    let (message, warnings) = failure(&format!("{STIRRED}\ntime {{ end = 100 s, step = 0.5 s }}"));
    assert!(
        message.contains("ran away") && message.contains("at x = ") && message.contains("fixed `step`"),
        "{message}"
    );
    assert_eq!(warnings.len(), 1);
}

#[test]
fn a_formula_that_gives_nonsense_is_named_with_its_inputs() {
    let (message, _) =
        failure("forcing { force = (1 N/m^3 * sqrt(1 - t * x / (1 m * 1 s)), 0, 0) }\ntime { end = 2 s }");
    assert!(
        message.contains("case.spray:3:") && message.contains("gave NaN") && message.contains("t = 1.0"),
        "{message}"
    );
    let (message, _) = failure("forcing { heat = 1e6 W/m^3 }\ntime { end = 2 s }");
    assert!(message.contains("viscosity` at case.spray:1:") && message.contains("T = 6."), "{message}");
}

#[test]
fn a_property_beyond_its_range_warns_once() {
    let mut gas = finish(
        "gas air { conductivity = valid(0.03 W/(m*K), from: 200 K, to: 320 K) }
        domain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 2 } }
        forcing { heat = 1e5 W/m^3 }
        time { end = 1 s }",
    );
    let warnings: Vec<_> = gas.warnings.drain().collect();
    assert!(warnings.len() == 1 && warnings[0].contains("conductivity"), "{warnings:?}");
}
