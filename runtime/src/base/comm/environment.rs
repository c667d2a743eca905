//! Detects the launcher from environment variables.

/// Only a launcher sets these, for its own ranks: Open MPI's, PRRTE's and Hydra's.
const OF_LAUNCHERS: [&str; 4] = ["OMPI_COMM_WORLD_SIZE", "PRTE_LAUNCHED", "MPI_LOCALNRANKS", "PMI_PORT"];
/// Slurm sets these too, and every command in an interactive shell inherits them.
const OF_PROCESS_MANAGERS: [&str; 7] = [
    "PMI_SIZE",
    "PMI_RANK",
    "PMIX_SERVER_URI",
    "PMIX_SERVER_URI2",
    "PMIX_SERVER_URI21",
    "PMIX_SERVER_URI3",
    "PMIX_SERVER_URI4",
];
/// The number of the step that `salloc` makes for its shell.
const INTERACTIVE_STEP: usize = 0xffff_fffa;

fn is_set(name: &&str) -> bool {
    std::env::var_os(name).is_some()
}

fn number(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

pub fn is_launched() -> bool {
    let is_one_of_several = number(&["SLURM_STEP_NUM_TASKS"]).is_some_and(|count| count > 1)
        && (is_slurm_task()
            || !is_set(&"SLURM_TASK_PID")
            || number(&["SLURM_PROCID"]).is_some_and(|rank| rank > 0));
    OF_LAUNCHERS.iter().any(is_set)
        || !is_in_slurm_shell() && (OF_PROCESS_MANAGERS.iter().any(is_set) || is_one_of_several)
}

fn is_slurm_task() -> bool {
    number(&["SLURM_TASK_PID"]) == Some(std::process::id() as usize)
}

/// Whether Slurm's task is a shell on a terminal. A step started from one inherits its variables, but no terminal.
fn is_in_slurm_shell() -> bool {
    let is_marked = is_set(&"SLURM_PTY_PORT") || number(&["SLURM_STEP_ID"]) == Some(INTERACTIVE_STEP);
    let input =
        number(&["SLURM_TASK_PID"]).and_then(|task| std::fs::read_link(format!("/proc/{task}/fd/0")).ok());
    let is_piped = input.is_some_and(|input| input.to_string_lossy().starts_with("pipe:"));
    is_marked && !is_slurm_task() && !is_piped && number(&["SLURM_PROCID"]).unwrap_or(0) == 0
}

/// How many processes the launcher says it started.
pub fn count() -> Option<usize> {
    let of_slurm = || number(&["SLURM_STEP_NUM_TASKS"]).filter(|_| !OF_LAUNCHERS.iter().any(is_set));
    number(&["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MPI_LOCALNRANKS"]).or_else(of_slurm)
}

pub fn rank() -> usize {
    number(&["OMPI_COMM_WORLD_RANK", "PMI_ID", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID"]).unwrap_or(0)
}
