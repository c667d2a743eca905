//! `--ranks`: this program starts itself again under `mpirun`, and stays as its parent.
//!
//! `mpirun` answers an interrupt by killing its ranks within a second, which is too soon for a checkpoint.
//! So the parent takes the signals, and passes them to the first rank as bytes on the standard input. A sweep or a
//! study does the same with its members.

use std::env;
use std::io::{self, IsTerminal, PipeWriter, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use super::signals::{self, Request};
use crate::failure::{FAILED, Failure, Result};

/// Set for a child, to the name of its `Role`.
const PARENT: &str = "SPRAY_PARENT";

/// What a child is to show.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Terminal,
    Log,
    /// Only its numbers are wanted, so it draws no report.
    Trial,
}

impl Role {
    fn name(self) -> &'static str {
        ["terminal", "log", "trial"][self as usize]
    }

    pub fn is_ours(self) -> bool {
        env::var_os(PARENT).is_some_and(|role| role == self.name())
    }
}

const HELLO: u8 = b'h';
const CHECKPOINT: u8 = b'c';
const STOP: u8 = b's';

pub fn launch(ranks: usize) -> Result {
    if !cfg!(feature = "mpi") {
        return Err(Failure::Input(
            "this program was built without MPI: use `--threads` for `--ranks`".into(),
        ));
    }
    let unable = |error| Failure::Failed(format!("could not start `mpirun`, which `--ranks` needs: {error}"));
    let mut command = Command::new("mpirun");
    let role = if io::stdout().is_terminal() { Role::Terminal } else { Role::Log };
    let pipe = adopt(&mut command, if Role::Trial.is_ours() { Role::Trial } else { role }).map_err(unable)?;
    let pipe = Arc::new(Mutex::new(pipe));
    let pass_on = move |request| drop(pipe.lock().map(|mut pipe| tell(&mut pipe, request)));
    if has_parent() {
        follow_parent(pass_on.clone());
    }
    signals::listen(pass_on)?;
    // An interactive Slurm shell has those of its own step, which would lead the ranks there.
    for (name, _) in env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("PMI") && !name.starts_with("PMIX_MCA")) {
            command.env_remove(name);
        }
    }
    let status = command
        .args(["-n", &ranks.to_string()])
        .arg(env::current_exe().map_err(unable)?)
        // To `mpirun` a lone colon starts another program. To us it can only be a path.
        .args(env::args_os().skip(1).map(|argument| if argument == ":" { "./:".into() } else { argument }))
        .envs(open_mpi_settings().into_iter().filter(|(name, _)| env::var_os(name).is_none()))
        .status()
        .map_err(unable)?;
    match status.code() {
        Some(0) => Ok(()),
        Some(code @ 1..=2) => Err(Failure::Silent(code as u8)),
        _ => Err(Failure::Failed(format!("a rank was killed, or `mpirun` failed ({status})"))),
    }
}

/// Returns the pipe on which the child takes requests. It ends when that is closed.
pub fn adopt(child: &mut Command, role: Role) -> io::Result<PipeWriter> {
    let (input, mut pipe) = io::pipe()?;
    child.env(PARENT, role.name()).stdin(Stdio::from(input)).process_group(0);
    pipe.write_all(&[HELLO]).map(|()| pipe)
}

pub fn tell(child: &mut PipeWriter, request: Request) {
    let _ = child.write_all(&[if request == Request::Stop { STOP } else { CHECKPOINT }]);
}

/// Given through the environment, which any other MPI ignores.
fn open_mpi_settings() -> Vec<(&'static str, &'static str)> {
    let mut settings = vec![
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
        // Bound to one core, a rank's threads would share it.
        ("OMPI_MCA_hwloc_base_binding_policy", "none"),
        ("PRTE_MCA_hwloc_default_binding_policy", "none"),
        // The first rank has said what went wrong.
        ("OMPI_MCA_orte_execute_quiet", "1"),
    ];
    let schedulers = ["SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "PE_HOSTFILE"];
    if schedulers.iter().all(|name| env::var_os(name).is_none()) {
        // All ranks are on this machine, and probing for networks is most of MPI's start-up.
        settings.extend([("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self,vader")]);
        // A rank that spins while it waits starves the others, if they or other programs share its core.
        settings.push(("OMPI_MCA_mpi_yield_when_idle", "1"));
    }
    settings
}

/// Whether another `spray` started this process, and so has shown the case's warnings already.
pub fn has_parent() -> bool {
    env::var_os(PARENT).is_some()
}

/// On the first rank, takes the parent's requests. If the parent is killed, so is the run.
pub fn follow_parent(handle: impl Fn(Request) + Send + 'static) {
    std::thread::spawn(move || {
        let mut has_heard = false;
        for byte in io::stdin().lock().bytes().map_while(io::Result::ok) {
            has_heard = true;
            match byte {
                CHECKPOINT => handle(Request::Checkpoint),
                STOP => handle(Request::Stop),
                _ => {}
            }
        }
        // A launcher that forwards no input is no sign of a dead parent.
        if has_heard {
            signal_hook::low_level::exit(FAILED.into());
        }
    });
}
