//! The machine's cores and memory, and whether a case fits.

use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use spray_compiler::case::Case;

use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::driver::simulation::Simulation;
use crate::flow::low_mach::Gas;

/// With less state than this, about 5,000 cells or droplets, a thread mostly waits for the others.
const BYTES_PER_THREAD: usize = 1 << 20;

/// The memory of a process without a case.
const PROGRAM_BYTES: usize = 25_000_000;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// This rank's share of the cores, or fewer if the case is too small to keep them busy. Collective.
pub fn useful_threads(case: &Case, ranks: Ranks) -> usize {
    let allowed = field("/proc/self/status", "Cpus_allowed_list:");
    let share = cores() / ranks_on_machine(ranks, allowed.as_deref());
    share.min(Simulation::memory(case) / ranks.count() / BYTES_PER_THREAD).max(1)
}

/// Starts this rank's threads. The caller becomes one of them, so MPI is only ever called from the main
/// thread. Collective.
pub fn start_threads(threads: usize, ranks: Ranks) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20);
    let started = pool.use_current_thread().build_global();
    ranks.agree(started.map_err(|error| RunError::Failed(format!("could not start the threads: {error}"))))
}

/// Refuses more ranks than a case can be divided among.
pub fn check_ranks(case: &Case, ranks: usize) -> Result<()> {
    let most = Gas::most_ranks(case);
    if ranks <= most {
        return Ok(());
    }
    Err(RunError::Input(format!(
        "{ranks} ranks are too many: ranks hold slabs across z, and this case has only {most}. \
         Use fewer ranks, and `--threads` for more cores"
    )))
}

/// Estimated memory in bytes, summed over ranks.
pub fn memory_needed(case: &Case) -> usize {
    Simulation::memory(case).saturating_add(PROGRAM_BYTES)
}

/// Refuses a case whose share on this machine is more than its memory. Collective.
pub fn check_memory(case: &Case, ranks: Ranks) -> Result<()> {
    let needed = memory_needed(case) as f64 * ranks_on_machine(ranks, None) as f64 / ranks.count() as f64;
    ranks.agree(match memory() {
        Some(present) if needed > present as f64 => Err(RunError::Input(format!(
            "this case needs about {} of memory, and this machine has {}. Use fewer cells, a larger \
             `parcel_size`, or ranks on more machines",
            bytes(needed),
            bytes(present as f64)
        ))),
        _ => Ok(()),
    })
}

/// Formats a size, such as `1.5 GB`.
pub fn bytes(count: f64) -> String {
    let units = ["kB", "MB", "GB", "TB", "PB"];
    let power = (count.max(1e3).log10() as usize / 3).min(units.len());
    let value = count / 1e3_f64.powi(power as i32);
    format!("{value:.0$} {1}", usize::from(value < 10.0), units[power - 1])
}

/// This process's peak resident memory, if the system reports it.
pub(super) fn peak_memory() -> Option<u64> {
    kilobytes("/proc/self/status", "VmHWM:")
}

/// The machine's memory, or less if a container or a batch system sets a limit.
fn memory() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
        ("", group) => Some(("/sys/fs/cgroup", group, "memory.max")),
        ("memory", group) => Some(("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes")),
        _ => None,
    });
    let limits = limits.flat_map(|(root, group, file)| {
        std::path::Path::new(group).ancestors().filter_map(move |group| {
            fs::read_to_string(format!("{root}{}/{file}", group.display())).ok()?.trim().parse().ok()
        })
    });
    limits.chain(kilobytes("/proc/meminfo", "MemTotal:")).min()
}

/// The number of ranks on this machine with the same `detail`, this one included. Collective.
fn ranks_on_machine(ranks: Ranks, detail: Option<&str>) -> usize {
    if ranks.count() == 1 {
        return 1;
    }
    let own = BuildHasherDefault::<DefaultHasher>::default().hash_one((ranks.machine(), detail));
    let mut all = vec![0; ranks.count()];
    ranks.gather_to_all(&[own], &mut all);
    all.iter().filter(|other| **other == own).count()
}

fn field(file: &str, key: &str) -> Option<String> {
    fs::read_to_string(file).ok()?.lines().find_map(|line| Some(line.strip_prefix(key)?.trim().to_owned()))
}

fn kilobytes(file: &str, key: &str) -> Option<u64> {
    Some(field(file, key)?.strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
}
