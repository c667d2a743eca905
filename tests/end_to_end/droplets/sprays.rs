//! Distributions of size, cones, and droplets from a file.

use std::f64::consts::PI;

use super::{DENSITY, assert_balanced, case, cube, last, mass, run};
use crate::support::{Case, assert_close};

const FREE: &str = "law drag free { factor = 0 }\ndroplets { drag = free, evaporation = none }\n";

/// The mean diameter and the Sauter mean of a density by number, by Simpson's rule.
fn means(density: impl Fn(f64) -> f64, [lowest, highest]: [f64; 2]) -> [f64; 2] {
    let moment = |power: i32| -> f64 {
        let term = |node: i32| {
            let diameter = lowest + (highest - lowest) * f64::from(node) / 2000.0;
            let weight = if node % 2000 == 0 { 1.0 } else { f64::from(2 + 2 * (node % 2)) };
            weight * density(diameter) * diameter.powi(power)
        };
        (0..=2000).map(term).sum()
    };
    [moment(1) / moment(0), moment(3) / moment(2)]
}

#[test]
fn sampled_moments_are_those_of_the_cut_distribution_in_parcels_of_one_size_or_one_mass() {
    let weibull = |diameter: f64| diameter.powf(1.5) * (-(diameter / 20.0).powf(2.5)).exp();
    let triangle = |diameter: f64| (diameter - 5.0).min(0.5 * (35.0 - diameter));
    let variance = 1.25_f64.ln();
    let shapes: [(&str, &dyn Fn(f64) -> f64); 7] = [
        ("normal { mean = 12 um, deviation = 8 um,", &|diameter| (-(diameter - 12.0).powi(2) / 128.0).exp()),
        ("lognormal { mean = 16 um, deviation = 8 um,", &|diameter| {
            (-((diameter / 16.0).ln() + 0.5 * variance).powi(2) / (2.0 * variance)).exp() / diameter
        }),
        ("uniform {", &|_| 1.0),
        ("rosin_rammler { size = 20 um, spread = 2.5, by = number,", &weibull),
        ("rosin_rammler { size = 20 um, spread = 2.5, by = mass,", &|diameter| {
            weibull(diameter) / diameter.powi(3)
        }),
        ("table { file = \"sizes.csv\",", &triangle),
        ("table { file = \"sizes.csv\", by = mass,", &|diameter| triangle(diameter) / diameter.powi(3)),
    ];
    for (shape, density) in shapes {
        for amount in ["count = 50000", "volume_fraction = 1e-4, parcels = 50000"] {
            let case = case(&format!(
                "{FREE}{}inject volume {{ {amount}, diameter = {shape} min = 8 um, max = 30 um }} }}
                time {{ end = 1 us, step = 1 us }}
                series sizes {{
                  mean = mean(drop.d), sauter = sum(drop.d^3) / sum(drop.d^2), least = min(drop.d), most = max(drop.d)
                  liquid = sum(drop.mass)
                }}",
                cube("1 cm", 1)
            ));
            let sizes = case
                .with_file("sizes.csv", "d [um],share\n5,0\n15,3\n35,0\n")
                .run(&[])
                .succeeds()
                .csv("sizes");
            let [mean, sauter, least, most] =
                ["mean", "sauter", "least", "most"].map(|name| 1e6 * sizes.column(name)[0]);
            let exact = means(density, [8.0, 30.0]);
            assert!(
                (mean / exact[0] - 1.0).abs() < 0.008 && (sauter / exact[1] - 1.0).abs() < 0.008,
                "{shape} {amount}"
            );
            assert!(least > 8.0 && most <= 30.0);
            if amount.contains("parcels") {
                assert_close(sizes.column("liquid")[0], 1e-10 * DENSITY, 1e-11);
            }
        }
    }
}

#[test]
fn a_hollow_swirling_cone_has_its_angles_and_gives_the_integral_of_its_table_at_any_step() {
    for step in ["0.01 ms", "0.7 ms", "5 ms"] {
        let case = case(&format!(
            "{FREE}domain unbounded
            let axis = (1, 2, 2) / 3
            inject cone {{
              position = (1, 0, 0) * 1 mm, direction = (1, 2, 2), angle = 80 deg, inner_angle = 40 deg
              radius = 2 mm, inner_radius = 2 mm, swirl = 30 deg, speed = 10 m/s
              mass_rate = table(\"rate.csv\", t), until = 4.01 ms, parcel_rate = 2.4e6 / (1 s)
              diameter = rosin_rammler {{ size = 20 um, spread = 2, by = mass }}
            }}
            time {{ end = 5 ms, step = {step} }}
            let cosine = dot(drop.u, axis) / (10 m/s)
            let spin = dot(cross(drop.position - (1 mm, 0, 0), drop.u), axis) / (2 mm * 10 m/s * sqrt(1 - cosine^2))
            series spray every 5 ms {{
              liquid = sum(drop.mass), least = min(cosine), most = max(cosine), spin = mean(spin), speed = mean(norm(drop.u))
              thrust = sum(drop.mass * cosine) / sum(drop.mass), drift = sum(drop.mass * (drop.u.y - drop.u.z)) / sum(drop.mass)
            }}"
        ));
        let run =
            case.with_file("rate.csv", "time [ms],rate [g/s]\n0,0\n1,2\n3,2\n4,0\n").run(&[]).succeeds();
        let value = |name| last(run.csv("spray").column(name));
        let [outer, inner] = [40.0, 20.0].map(|angle: f64| (angle * PI / 180.0).cos());
        assert_close(value("liquid"), 6e-6, 2e-5);
        assert_close(value("least"), outer, 1e-3);
        assert_close(value("most"), inner, 1e-3);
        assert_close(value("thrust"), 0.5 * (inner + outer), 3e-3);
        assert_close(value("spin"), 0.5, 1e-9);
        assert_close(value("speed"), 10.0, 1e-12);
        assert!(value("drift").abs() < 0.2);
    }
}

const MEASURED: &str = "Probe 3
t [ms];d [um];z [mm];w [m/s];T [degC];count
0,5;20;9;-1;30;2
0;10;1;2;10;3
7;30;5;0;20;1
";

fn listed(rows: &str) -> Case {
    let text = format!(
        "{FREE}{}inject table {{ file = \"drops.csv\", position = (5 mm, 5 mm, 0), parcel_size = 2 }}
        time {{ end = 2 ms, step = 0.4 ms }}
        series drops {{ liquid = sum(drop.mass), low = min(drop.position.z), high = max(drop.position.z), warm = mean(drop.T) }}",
        cube("1 cm", 2)
    );
    case(&text).with_file("drops.csv", rows)
}

#[test]
fn listed_droplets_start_as_their_rows_say() {
    let case = listed(MEASURED);
    let run = case.run(&["--ranks", "2"]).succeeds();
    assert_balanced(&run);
    let exact =
        [("liquid", 6.0 * mass(1e-5) + 4.0 * mass(2e-5)), ("low", 5e-3), ("high", 7.5e-3), ("warm", 291.15)];
    exact.iter().for_each(|(name, exact)| assert_close(last(run.csv("drops").column(name)), *exact, 1e-12));
    // The case as it was run holds the table.
    let again = Case::new(&run.text("case.spray")).run(&[]).succeeds();
    assert_close(last(again.csv("drops").column("high")), 7.5e-3, 1e-12);
}

#[test]
fn a_fault_in_a_list_is_named_at_its_line() {
    for (right, wrong, place, cause) in [
        ("d [um]", "d [s]", "drops.csv:2", "needs a length"),
        ("count", "cuont", "drops.csv:2", "`count`"),
        ("0;10;1;", "0;10;11;", "drops.csv:4", "outside the domain"),
        ("7;30;5;", "7;-30;5;", "drops.csv:5", "above 0"),
        ("0;10;1;", "#DIV/0!;10;1;", "drops.csv:4", "not a number"),
        ("20;1\n", "20\n", "drops.csv:5", "this row has 5"),
    ] {
        listed(&MEASURED.replace(right, wrong)).run(&[]).exits(2).says(place).says(cause);
    }
}

#[test]
fn droplets_that_enter_with_the_gas_can_come_at_a_rate() {
    let run = run("
        domain cylinder { theta { cells = 1 }, r { to = 4 mm, cells = 4 }, z { to = 8 mm, cells = 4 } }
        boundary { z_max = outflow }
        inflow profile { radius = 2 mm, velocity = (0, 0, 1 m/s) }
        droplets { drag = tracer, evaporation = none }
        inject inflow { volume_fraction = 1e-4, parcel_rate = 1e5 / (1 s), diameter = uniform { min = 1 um, max = 5 um } }
        time { end = 1 ms, step = 0.25 ms }");
    assert_eq!(run.number("/droplets"), 100.0);
    assert_close(run.number("/ledger/fuel/injected"), 1e-4 * DENSITY * PI * 4e-6 * 1e-3, 1e-10);
}
