//! Runs each case in benchmarks/ for some steps, and prints what a step costs.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

struct Benchmark {
    name: &'static str,
    steps: u32,
    /// For `--set`.
    settings: &'static [&'static str],
    /// The values of a cell that a step must read from memory or write to it, ghosts aside.
    values_moved: Option<f64>,
}

/// A stage moves 23 values at constant density and 48 in the jet; the rest is once a step.
const BENCHMARKS: [Benchmark; 9] = [
    gas("taylor_green", 60, 3.0 * 23.0 + 3.0),
    gas("channel", 60, 3.0 * 23.0 + 3.0),
    gas("jet", 30, 3.0 * 48.0 + 9.0),
    droplets("droplets", 40, &[]),
    gas("spheres", 60, 3.0 * 31.0 + 3.0),
    droplets("duct", 400, &[]),
    droplets("collisions", 30, &["droplets.collision=none"]),
    droplets("collisions", 30, &["droplets.collision=coalescence", "droplets.collision_search=cells"]),
    droplets("collisions", 30, &["droplets.collision=coalescence", "droplets.collision_search=paths"]),
];

const fn gas(name: &'static str, steps: u32, values_moved: f64) -> Benchmark {
    Benchmark { name, steps, settings: &[], values_moved: Some(values_moved) }
}

const fn droplets(name: &'static str, steps: u32, settings: &'static [&'static str]) -> Benchmark {
    Benchmark { name, steps, settings, values_moved: None }
}

/// Bytes a second for a ← a + b on all cores, far beyond any cache.
fn bandwidth(cores: usize) -> f64 {
    const LENGTH: usize = 1 << 25;
    let (mut sums, terms) = (vec![1.0_f64; LENGTH], vec![1.0_f64; LENGTH]);
    let mut once = || {
        let (start, share) = (Instant::now(), LENGTH.div_ceil(cores));
        std::thread::scope(|scope| {
            for (sums, terms) in sums.chunks_mut(share).zip(terms.chunks(share)) {
                scope.spawn(|| black_box(sums).iter_mut().zip(&*terms).for_each(|(sum, term)| *sum += term));
            }
        });
        (3 * LENGTH * size_of::<f64>()) as f64 / start.elapsed().as_secs_f64()
    };
    (0..8).map(|_| once()).fold(0.0, f64::max)
}

fn summary(benchmark: &Benchmark, flags: &[&str]) -> Value {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let case = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benchmarks/{}.spray", benchmark.name));
    let output = Command::new(env!("CARGO_BIN_EXE_spray"))
        .arg("run")
        .arg(case)
        .args(["--steps", &benchmark.steps.to_string(), "--out"])
        .arg(folder.path().join("out"))
        .args(benchmark.settings.iter().flat_map(|setting| ["--set", setting]))
        .args(flags)
        .output()
        .expect("spray starts");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = std::fs::read_to_string(folder.path().join("out/summary.json")).expect("a summary");
    serde_json::from_str(&text).expect("the summary is JSON")
}

fn shares(phases: &Value) -> String {
    let seconds =
        || phases.as_object().into_iter().flatten().filter_map(|(name, value)| Some((name, value.as_f64()?)));
    let total: f64 = seconds().map(|(_, seconds)| seconds).sum();
    seconds()
        .map(|(name, seconds)| format!("{name} {:.0} %", 100.0 * seconds / total))
        .collect::<Vec<String>>()
        .join(", ")
}

fn main() {
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_chosen = |benchmark: &&Benchmark| {
        filters.is_empty() || filters.iter().any(|filter| benchmark.name.contains(filter))
    };
    let chosen: Vec<&Benchmark> = BENCHMARKS.iter().filter(is_chosen).collect();
    if chosen.is_empty() {
        return;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let (bandwidth, count) = (bandwidth(cores), cores.to_string());
    println!("memory gives {:.1} GB/s to {cores} cores", bandwidth / 1e9);
    for benchmark in chosen {
        for (kind, flags) in
            [("threads", &["--threads", &count][..]), ("ranks", &["--ranks", &count, "--threads", "1"])]
        {
            let summary = summary(benchmark, flags);
            let number = |pointer: &str| summary.pointer(pointer).and_then(Value::as_f64).unwrap_or(f64::NAN);
            let (per_cell, memory) =
                (number("/timing/ns_per_cell_step"), number("/timing/peak_memory_bytes"));
            print!("{} on {cores} {kind}: ", [&[benchmark.name], benchmark.settings].concat().join(", "));
            match benchmark.values_moved {
                Some(values) => println!(
                    "{per_cell:.1} ns a cell and step, {:.0} % of the bandwidth, {:.0} bytes a cell\n  {}",
                    100.0 * values * size_of::<f64>() as f64 / (per_cell * 1e-9 * bandwidth),
                    memory / number("/cells"),
                    shares(&summary["timing"]["gas_phases"])
                ),
                None => println!(
                    "{:.1} ns a droplet and step, {per_cell:.1} ns a cell, {:.0} bytes a droplet with the gas's\n  {}",
                    number("/timing/ns_per_droplet_step"),
                    memory / number("/droplets"),
                    shares(&summary["timing"]["droplet_phases"])
                ),
            }
        }
    }
}
