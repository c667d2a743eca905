//! Cases that use every part of the state and take a moment, and the comparison of two runs.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::support::{Run, assert_all_close, assert_close_with_gaps};

/// One droplet that cools and shrinks, in 200 steps.
pub const DROPLET: &str = "
param size = 27 um
param duration = 20 ms
gas air
liquid water
domain unbounded
ambient { temperature = 300 K }
droplets { drag = stokes, evaporation = frossling }
inject point { count = 1, diameter = size }
time { end = duration, step = 0.1 ms }
series history every 1 ms { diameter = mean(drop.d) }
result left = last(history.diameter)
";

/// Mist in a closed box with a warm wall, in 40 steps. With `--set 'duration=1000 s'` it runs until it is stopped.
pub const MIST: &str = "
param n = 7
param duration = 4 ms
let L = 10 mm
gas air
liquid water
domain box {
  x { to = L, cells = n, periodic = true }
  y { to = L, cells = n, spacing = 1 + y / L }
  z { to = L, cells = n, periodic = true }
}
boundary { y_min = wall { temperature = 310 K, droplets = stick } }
ambient { temperature = 300 K }
initial { velocity = 1 m/s * (sin(2 * pi * z / L), 0, cos(2 * pi * x / L)) }
droplets { drag = schiller_naumann, evaporation = frossling }
inject volume { count = 300, diameter = 40 um, velocity = (0, -1 m/s, 0) }
time { end = duration, step = 0.1 ms }
series totals every 0.2 ms {
  liquid = sum(drop.mass)
  energy = mean(dot(gas.u, gas.u))
  vapour = integral(gas.rho * gas.Y)
}
";

/// A warm, uneven spray jet on prime cell counts.
pub const JET: &str = "
param Sw = 0.4
let R = 5 mm
let U = 8 m/s
gas air
liquid acetone
domain cylinder {
  theta { cells = 7 }
  r { to = 4 * R, cells = 11, spacing = 1 + r / R }
  z { to = 6 * R, cells = 17, spacing = 1 + z / (6 * R) }
}
boundary { r_max = open, z_max = outflow }
ambient { temperature = 300 K }
inflow profile { radius = R, temperature = 285 K, saturation = 0.5, velocity = U * cylindrical(0, Sw * r / R, 1 + 0.2 * x / R * sin(t * U / R)) }
droplets { drag = schiller_naumann, evaporation = frossling }
inject inflow { diameter = normal { mean = 20 um, deviation = 4 um }, volume_fraction = 2e-5, parcel_size = 10 }
inject point { position = (0, 0, R), diameter = 30 um, mass_rate = 0.1 mg/s, velocity = (5 m/s, 0, 0) }
time { end = 100 * R / U }
series totals every 0.3 * R / U {
  droplets = count(drop)
  liquid = sum(drop.mass)
  vapour = integral(gas.rho * gas.Y)
  energy = mean(dot(gas.u, gas.u))
  coldest = min(gas.T)
}
average maps over theta { uz = mean(gas.u.z), spread = std(gas.T), size = mean(drop.d) }
average axial over theta, r from R / U { flux = density(drop.mass * drop.u.z) }
histogram sizes { d = bins(drop.d, 0, 40 um, 20) }
snapshot flow every 2 * R / U { velocity = gas.u, temperature = gas.T, diameter = drop.d }
";

/// The same jet, fed by a rotating pipe with a short spin-up.
pub fn pipe_jet() -> String {
    let profile = JET.lines().find(|line| line.starts_with("inflow profile")).unwrap();
    let pipe = "inflow swirl { radius = R, bulk_velocity = U, swirl_number = Sw, temperature = 285 K, \
                saturation = 0.5, spin_up = 4 * R / U }";
    JET.replace(profile, pipe)
}

/// Every dataset of a file, by its path.
pub fn datasets(path: &Path) -> BTreeMap<String, Vec<f64>> {
    let (mut found, mut groups) =
        (BTreeMap::new(), vec![hdf5::File::open(path).unwrap().as_group().unwrap()]);
    while let Some(group) = groups.pop() {
        found.extend(
            group.datasets().unwrap().iter().map(|dataset| (dataset.name(), dataset.read_raw().unwrap())),
        );
        groups.extend(group.groups().unwrap());
    }
    found
}

/// The bytes of every file in a folder and the folders in it.
pub fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(
                contents(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// Asserts that two runs wrote the same bits: state, tables, maps, snapshots, results and ledger.
#[track_caller]
pub fn assert_identical(actual: &Run, expected: &Run) {
    let (files, expected_files) = (contents(&actual.out), contents(&expected.out));
    for name in expected_files.keys() {
        assert!(files.contains_key(name), "{name} is missing");
        if name.ends_with(".csv") || name.ends_with(".xdmf") {
            assert_eq!(actual.text(name), expected.text(name), "{name}");
        } else if name.ends_with(".h5") {
            let [actual, expected] = [actual, expected].map(|run| datasets(&run.out.join(name)));
            assert!(actual.keys().eq(expected.keys()), "{name} has other datasets");
            for ((dataset, actual), expected) in actual.iter().zip(expected.values()) {
                let [actual, expected] =
                    [actual, expected].map(|values| values.iter().map(|value| value.to_bits()));
                assert!(actual.eq(expected), "{dataset} in {name} differs");
            }
        }
    }
    for key in ["status", "steps", "time", "droplets", "results", "ledger"] {
        assert_eq!(actual.summary()[key], expected.summary()[key], "{key}");
    }
}

/// Asserts that two runs of a jet agree in their series, their maps and their gas.
#[track_caller]
pub fn assert_jets_agree(actual: &Run, expected: &Run, tolerance: f64) {
    for key in ["steps", "droplets"] {
        assert_eq!(actual.summary()[key], expected.summary()[key], "{key}");
    }
    for column in ["t", "droplets", "liquid", "vapour", "energy", "coldest"] {
        assert_all_close(
            &actual.csv("totals").column(column),
            &expected.csv("totals").column(column),
            tolerance,
        );
    }
    for map in ["uz", "size"] {
        assert_close_with_gaps(&actual.dataset("maps", map), &expected.dataset("maps", map), tolerance);
    }
    for field in ["gas/velocity_0", "gas/velocity_1", "gas/velocity_2"] {
        assert_all_close(
            &actual.dataset("checkpoint", field),
            &expected.dataset("checkpoint", field),
            tolerance,
        );
    }
}
