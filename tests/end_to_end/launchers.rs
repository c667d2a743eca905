//! Batch systems, launchers, and file systems without locks.

use std::process::Command;

use crate::support::{Case, SPRAY};

const BOX: &str = "gas air
domain box { x { to = 1 m, cells = 2 }, y { to = 1 m, cells = 2 }, z { to = 1 m, cells = 4 } }
time { end = 3 ms, step = 1 ms }";

fn run_with(case: &Case, variables: &[(&str, &str)], flags: &[&str]) -> crate::support::Run {
    let mut command = Command::new(SPRAY);
    command.args(["run", "case.spray", "--force"]).args(flags).envs(variables.iter().copied());
    case.spawn(&mut command).wait()
}

#[test]
fn an_interactive_slurm_shell_is_no_launch() {
    let shell = [
        ("SLURM_STEP_NUM_TASKS", "4"),
        ("SLURM_PROCID", "0"),
        ("SLURM_PTY_PORT", "40001"),
        ("PMIX_RANK", "0"),
        ("PMIX_NAMESPACE", "slurm.pmix.7.0"),
        ("PMIX_SERVER_URI2", "unused"),
    ];
    let case = Case::new(BOX);
    assert_eq!(run_with(&case, &shell, &[]).succeeds().number("/timing/ranks"), 1.0);
    assert_eq!(run_with(&case, &shell, &["--ranks", "2"]).succeeds().number("/timing/ranks"), 2.0);
}

#[test]
fn a_later_rank_of_another_mpi_refuses_to_run_alone() {
    for launcher in [[("PMI_PORT", "unused"), ("PMI_ID", "1")], [("PRTE_LAUNCHED", "1"), ("PMI_ID", "1")]] {
        run_with(&Case::new(BOX), &launcher, &[]).exits(2).says("a launcher started several copies");
    }
}

#[test]
fn a_file_stops_a_run_with_a_checkpoint() {
    let case = Case::new(&BOX.replace("3 ms", "1e6 s"));
    case.spray(&["stop", "case.out"]).exits(2).says("no run is under way");
    let running = case.start(&["--ranks", "2", "--wall-time", "90"]).until_it_says("t = ");
    case.spray(&["stop", "case.out"]).succeeds();
    let run = running.wait().succeeds().says("the file `STOP` asked").says("where Slurm would take minutes");
    assert!(run.out.join("checkpoint.h5").exists() && !run.out.join("STOP").exists());
}

#[test]
fn a_file_system_without_locks_serves() {
    let shim = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }";
    let case =
        Case::new(&format!("{BOX}\nsnapshot frames every 1 ms {{ u = gas.u }}")).with_file("shim.c", shim);
    case.spawn(Command::new("cc").args(["-shared", "-fPIC", "shim.c", "-o", "shim.so"])).wait().succeeds();
    for flags in [["--steps", "1"], ["--resume", "--threads=1"]] {
        let mut command = Command::new(SPRAY);
        command.args(["run", "case.spray"]).args(flags).env("LD_PRELOAD", case.path("shim.so"));
        assert_eq!(case.spawn(&mut command).wait().succeeds().stderr, "");
    }
}
