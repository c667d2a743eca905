//! The examples of whole flows, run small, and the precursor pipe.

use crate::support::{Case, SPRAY, assert_all_close, assert_close};

#[test]
fn the_validation_cases_take_steps() {
    for name in ["taylor_green", "channel", "pipe", "jet", "les_jet", "thesis_jet", "swirl_jet", "round_jet"]
    {
        let mut flags = vec!["--set", "resolution=0.125", "--steps", "5"];
        if name.ends_with("jet") && name != "round_jet" {
            flags.extend(["--set", "inflow.spin_up=1 ms"]);
        }
        let run = Case::example(name).run(&flags).succeeds();
        assert_eq!(run.number("/steps"), 5.0, "{name}");
        assert!(run.number("/ledger/gas_mass/imbalance").abs() < 1e-12, "{name}");
    }
}

#[test]
fn the_engineers_cases_take_steps() {
    let names = "cooling_tunnel duct_deposition drift cylinder cross_flow bluff_body backward_step air_blast spray_g \
        urea_pipe cough blend_jet isotropic propane_jet";
    for name in names.split_whitespace() {
        let run = Case::example(name).run(&["--set", "resolution=0.5", "--steps", "20"]).succeeds();
        assert!(run.number("/ledger/gas_mass/imbalance").abs() < 1e-12, "{name}");
    }
}

/// Its liquid outweighs the gas fivefold, and breaks up within a step.
#[test]
fn the_gas_in_spray_a_is_never_faster_than_the_nozzle() {
    let text = include_str!("../../examples/spray_a_parcels.spray");
    let case = Case::new(&format!("{text}series speeds {{ gas = max(norm(gas.u)) }}"));
    for (step, least_time) in [(&[][..], 3e-5), (&["--set", "time.step=3e-8 s"], 0.0)] {
        let run = case.run(&[&["--steps", "160", "--force"], step].concat()).succeeds();
        let fastest = run.csv("speeds").column("gas").into_iter().fold(0.0, f64::max);
        assert!(fastest < 577.0 && run.number("/time") > least_time, "{fastest} m/s");
    }
}

#[test]
fn the_thesis_s_droplets_fly_through_its_frozen_mean() {
    let case = Case::example("thesis_jet");
    let small =
        ["--set", "resolution=0.125", "--set", "inflow.spin_up=1 ms", "--set", "settling=0", "--steps", "10"];
    case.run(&[&small[..], &["--out", "first"]].concat()).succeeds();
    let frozen = case.run(&[&small[..], &["--set", "frozen.average=\"first/mean.h5\""]].concat()).succeeds();
    assert!(frozen.csv("totals").column("droplets").last().is_some_and(|count| *count > 0.0));
}

const PIPE: &str = "
param Re = 4500
param Sw = 0
let R = 1 mm
let U = 30 m/s
gas air { density = 1 kg/m^3, viscosity = 1 kg/m^3 * 2 * U * R / Re }
domain cylinder {
  theta { cells = 24 }
  r { to = 2 * R, cells = 18, spacing = 1 + 2 * abs(r / R - 1) }
  z { to = R, cells = 4 }
}
boundary { r_max = open, z_max = outflow }
inflow swirl { radius = R, bulk_velocity = U, swirl_number = Sw }
time { end = 8 * R / U }
average inlet over theta, r, z where z < R / 4 and r < R {
  radial = std(gas.u.r) / U
}
result radial = inlet.radial
";

#[test]
fn the_pipe_trips_itself_or_says_that_it_is_laminar() {
    let case = Case::new(PIPE);
    let turbulent = case.run(&["--out", "fast"]).succeeds();
    assert!(!turbulent.stderr.contains("laminar") && !turbulent.stdout.contains("laminar"));
    assert!(turbulent.result("radial") > 0.03, "{}", turbulent.result("radial"));
    let flow = std::f64::consts::PI * 1e-6 * 30.0;
    assert_close(turbulent.number("/ledger/gas_mass/inflow"), flow * turbulent.number("/time"), 1e-10);

    // A laminar pipe turns rigidly, and has a parabola along it.
    let laminar =
        case.run(&["--out", "slow", "--set", "Re=500", "--set", "Sw=0.1"]).succeeds().says("laminar");
    let file = laminar.hdf5("checkpoint");
    for (name, [constant, linear, square]) in
        [("pipe/velocity_0", [0.0, 3.0, 0.0]), ("pipe/velocity_2", [60.0, 0.0, -60.0])]
    {
        let exact = |share: f64| constant + share * (linear + share * square);
        let dataset = file.dataset(name).unwrap();
        let radii = dataset.attr("coordinates_1").unwrap().read_raw::<f64>().unwrap();
        let along_a_radius: Vec<f64> =
            dataset.read_raw().unwrap().into_iter().step_by(24).take(radii.len()).collect();
        assert_all_close(&along_a_radius, &radii.iter().map(|r| exact(r / 1e-3)).collect::<Vec<f64>>(), 0.02);
    }
}

#[test]
fn check_foresees_the_steps_within_a_factor_of_two() {
    let cases = [
        (
            "jet",
            &[
                "--set",
                "resolution=0.375",
                "--set",
                "inflow.spin_up=20 ms",
                "--set",
                "inject.parcel_size=4000",
                "--steps",
                "600",
            ][..],
        ),
        ("hollow_cone", &["--set", "resolution=0.5", "--set", "inject.parcel_rate=5000 / (1 s)"]),
        ("taylor_green", &["--set", "resolution=0.125"]),
    ];
    for (name, settings) in cases {
        let run = Case::example(name).run(settings);
        let summary = run.summary();
        let foreseen = summary["derived"].as_array().unwrap().iter().find(|number| number["name"] == "steps");
        let ratio = run.number("/steps") * run.number("/end")
            / run.number("/time")
            / foreseen.unwrap()["value"].as_f64().unwrap();
        assert!(summary["status"] != "failed" && (0.5..2.0).contains(&ratio), "{name}: {ratio}");
    }
}

#[test]
fn every_vector_width_gives_the_same_jet() {
    let case = Case::new(crate::small_cases::JET);
    let runs = ["best", "avx2", "portable"].map(|width| {
        let mut command = std::process::Command::new(SPRAY);
        command.args(["run", "case.spray", "--threads", "1", "--steps", "30", "--out", width]);
        if width != "best" {
            command.env("SPRAY_SIMD", width);
        }
        case.spawn(&mut command).wait().succeeds();
        let file = hdf5::File::open(case.path(width).join("checkpoint.h5")).unwrap();
        ["gas/velocity_2", "gas/vapour", "gas/temperature"]
            .map(|name| file.dataset(name).unwrap().read_raw::<f64>().unwrap())
    });
    for run in &runs[1..] {
        run.iter().zip(&runs[0]).for_each(|(field, best)| assert_all_close(field, best, 1e-10));
    }
}

/// A wide plane is swept in strips of rows, and where they meet must not matter.
#[test]
fn a_flow_that_is_moved_along_a_wide_plane_stays_the_same() {
    let case = Case::new(
        "
param shift = 0
gas air
liquid water
turbulence wale
domain box {
  x { to = 2 mm, cells = 120 }, y { to = 4 mm, cells = 240, periodic = true }, z { to = 0.1 mm, cells = 3 }
}
boundary { x_max = open, z_max = outflow }
let phase = 2 * pi * (y / (4 mm) + shift)
let wave = sin(phase + x / (1 mm)) + 0.3 * cos(7 * phase + z / (0.1 mm))
initial { velocity = (wave, 1 - wave, wave^2) * 1 m/s, temperature = 350 K + 20 K * wave, vapour = 0.02 + 0.01 * wave }
forcing { force = (wave, gas.u.x / (1 m/s), 0) * 1 kN/m^3 }
time { end = 3 us, step = 0.5 us }
snapshot state { across = gas.u.x, along = gas.u.y, up = gas.u.z, temperature = gas.T, vapour = gas.Y }
",
    );
    let [plain, moved] = ["0", "0.125"]
        .map(|shift| case.run(&["--set", &format!("shift={shift}"), "--out", shift]).succeeds());
    assert!(plain.number("/ledger/energy/imbalance").abs() < 1e-10);
    for name in ["across", "along", "up", "temperature", "vapour"] {
        let mut expected = plain.dataset("state", name);
        expected.chunks_mut(120 * 240).for_each(|plane| plane.rotate_left(120 * 30));
        assert_all_close(&moved.dataset("state", name), &expected, 1e-10);
    }
}
