//! The gas at a droplet: linear, and quadratic as in the published jets.

use std::f64::consts::TAU;

use super::{case, cube, last};
use crate::support::assert_close;

#[test]
fn the_error_falls_with_the_square_or_the_cube_of_the_spacing() {
    let stretched = "domain box {
          x { to = 1 m, cells = n, periodic = true }, y { to = 1 m, cells = n, spacing = 1 + y / 1 m }
          z { to = 1 m, cells = n, periodic = true }
        }
        boundary { y_min = slip, y_max = slip }
        let flow = 1 m/s * (sin(k * z) * cos(k * y), 0, cos(k * x))
        let is_inside = abs(y - 0.5 m) < 0.35 m";
    let round = "domain cylinder {
          theta { cells = 2 * n }, r { to = 1 m, cells = n, spacing = 1 + r / 1 m }, z { to = 1 m, cells = n, periodic = true }
        }
        boundary { r_max = slip }
        let flow = 1 m/s * (0, 0, cos(0.5 * k * x) * sin(0.5 * k * y)) + cylindrical(0, r * cos(k * z), 0) / 1 s
        let is_inside = r < 0.8 m";
    for domain in [stretched, round] {
        let case = case(&format!(
            "param n = 12
            let k = 2 * pi / 1 m
            let warmth = 300 K + 1e-3 K * (sin(k * x) * cos(k * z) + y / 1 m)
            {domain}
            initial {{ velocity = flow, temperature = warmth }}
            droplets {{ drag = tracer, evaporation = none }}
            inject volume {{ count = 2000, diameter = 1 um }}
            time {{ end = 1 ns, step = 1 ns }}
            series errors where is_inside {{
              speed = mean(norm(drop.u - flow)), warmth = mean(abs(gas.T - warmth) + 0 K * drop.id)
            }}"
        ));
        for (kind, order) in [("linear", 1.8), ("quadratic", 2.7)] {
            let setting = format!("droplets.interpolation={kind}");
            let [coarse, fine] = ["n=12", "n=24"].map(|cells| {
                case.run(&["--force", "--set", cells, "--set", &setting]).succeeds().csv("errors")
            });
            for name in ["speed", "warmth"] {
                let found = (last(coarse.column(name)) / last(fine.column(name))).log2();
                assert!(found > order, "{kind}, {name}: {found}");
            }
        }
    }
}

/// Waves across the whole box and a half and a third of it, with scattered phases. Each is free of divergence.
fn stirring() -> String {
    let numbers = [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [1, 1, 0],
        [0, 1, -1],
        [-1, 0, 1],
        [1, 1, 1],
        [1, -1, 1],
        [2, 0, 1],
        [1, -2, 0],
        [0, 1, 2],
        [2, 2, -1],
    ];
    let wave = |([a, b, c], index): ([i32; 3], u8)| {
        let [phase, turn] = [0.618, 0.414].map(|step: f64| TAU * (step * f64::from(index)).fract());
        let (across, size) = ((turn.cos(), turn.sin(), (3.0 * turn).cos()), f64::from(a * a + b * b + c * c));
        format!(
            "cross(({a}, {b}, {c}), {across:?}) / {size} * sin(k * ({a} * x + {b} * y + {c} * z) + {phase})"
        )
    };
    numbers.into_iter().zip(1..).map(wave).collect::<Vec<_>>().join(" + ")
}

#[test]
fn linear_and_quadratic_give_the_same_statistics_in_turbulence() {
    let case = case(&format!(
        "let L = 10 mm
        let k = 2 * pi / L
        let U = 0.8 m/s
        {}ambient {{ temperature = 300 K }}
        initial {{ velocity = U * ({}), saturation = 0.5 + 0.5 * tanh(3 * sin(k * z)) }}
        droplets {{ drag = schiller_naumann, evaporation = frossling }}
        inject volume {{ mass_loading = 0.05, parcels = 8000, diameter = 18 um }}
        time {{ end = 7 ms }}
        average all over x, y, z from 3.5 ms {{
          size = mean(drop.d), spread = std(drop.d), cooling = 300 K - mean(drop.T), evaporation = mean(drop.mass_rate)
          energy = mean(dot(drop.u, drop.u)), slip = mean(drop.Re)
          resolution = L / 40 * (mean(gas.dissipation) / mean(gas.mu / gas.rho)^3)^0.25
          gas_energy = mean(dot(gas.u, gas.u))
        }}",
        cube("L", 40),
        stirring()
    ));
    let [linear, quadratic] = ["linear", "quadratic"].map(|kind| {
        case.run(&["--force", "--set", &format!("droplets.interpolation={kind}")]).succeeds().csv("all")
    });
    // Pope's criterion for a simulation that resolves the small scales is 2.1 Kolmogorov lengths to a cell.
    let resolution = last(quadratic.column("resolution"));
    assert!(resolution > 2.1, "the grid is finer than a direct simulation's: {resolution}");
    let agree = |name, share| assert_close(last(linear.column(name)), last(quadratic.column(name)), share);
    ["size", "spread", "cooling", "evaporation", "gas_energy"].into_iter().for_each(|name| agree(name, 0.01));
    // Straight lines cut the crests of the velocity's waves, which shows in the droplets' own motion.
    ["energy", "slip"].into_iter().for_each(|name| agree(name, 0.05));
}
