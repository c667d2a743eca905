//! The runs of a sweep or a study, each as a process of its own, so that they can go side by side and one that
//! fails takes no other with it.

use std::ffi::OsString;
use std::io::{self, PipeWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use spray_compiler::case::Case;
use spray_runtime::comm::Ranks;
use spray_runtime::run::{CHECKPOINT, Requests, SUMMARY, Start, Status, SummaryFile, machine};

use super::arguments::Resources;
use super::launcher::{self, Role};
use super::signals::Request;
use crate::failure::FAILED;
use crate::terminal;

const LOOK_EVERY: Duration = Duration::from_millis(50);

pub struct Member {
    pub settings: Vec<String>,
    pub folder: PathBuf,
    pub start: Start,
}

/// How a member's process ended.
pub struct Exit {
    pub status: u8,
    /// Its errors and warnings, if they were not shown.
    pub complaints: String,
}

pub struct Runner<'a> {
    pub case: &'a Path,
    pub resources: &'a Resources,
    pub last_step: Option<u64>,
    pub requests: &'a Requests,
    pub began: Instant,
    /// Members that run at once.
    pub jobs: usize,
}

impl Resources {
    /// As many as fill the cores, unless the flags say how the cores are to be used.
    pub fn jobs<'a>(&self, cases: impl Iterator<Item = &'a Case>) -> usize {
        match self.jobs {
            Some(jobs) => jobs as usize,
            None if self.threads.is_some() || self.ranks.is_some() => 1,
            None => {
                let threads = cases.map(|case| machine::useful_threads(case, Ranks::ALONE)).max();
                (machine::cores() / threads.unwrap_or(1)).max(1)
            }
        }
    }
}

impl Runner<'_> {
    fn is_stopped(&self) -> bool {
        self.requests.stop.load(Ordering::Relaxed)
    }

    pub fn is_out_of_time(&self) -> bool {
        self.time_left() == Some(Duration::ZERO)
    }

    fn time_left(&self) -> Option<Duration> {
        self.resources.wall_time.map(|limit| limit.length.saturating_sub(self.began.elapsed()))
    }

    /// A member that has not begun when a stop is asked for has no exit.
    pub fn run(&self, members: &[Member], role: Role) -> Vec<Option<Exit>> {
        let (next, is_over) = (AtomicUsize::new(0), AtomicBool::new(false));
        let pipes: Vec<Mutex<Option<PipeWriter>>> = members.iter().map(|_| Mutex::default()).collect();
        let tell_all = |request| {
            let open = pipes.iter().filter_map(|pipe| pipe.lock().ok());
            open.for_each(|mut pipe| pipe.iter_mut().for_each(|pipe| launcher::tell(pipe, request)));
        };
        let work = || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let indices = indices.take_while(|index| *index < members.len() && !self.is_stopped());
            indices
                .map(|index| (index, self.run_one(&members[index], role, &pipes[index])))
                .collect::<Vec<_>>()
        };
        let mut exits: Vec<_> = members.iter().map(|_| None).collect();
        std::thread::scope(|scope| {
            let relay = scope.spawn(|| {
                while !is_over.load(Ordering::Relaxed) {
                    self.is_stopped().then(|| tell_all(Request::Stop));
                    self.requests
                        .checkpoint
                        .swap(false, Ordering::Relaxed)
                        .then(|| tell_all(Request::Checkpoint));
                    std::thread::park_timeout(LOOK_EVERY);
                }
            });
            let workers: Vec<_> = (0..self.jobs.min(members.len())).map(|_| scope.spawn(work)).collect();
            for (index, exit) in workers.into_iter().flat_map(|worker| worker.join().unwrap_or_default()) {
                exits[index] = Some(exit);
            }
            is_over.store(true, Ordering::Relaxed);
            relay.thread().unpark();
        });
        exits
    }

    fn run_one(&self, member: &Member, role: Role, slot: &Mutex<Option<PipeWriter>>) -> Exit {
        // Side by side, each one's log is shown whole when it ends.
        let log = || if role == Role::Trial || self.jobs > 1 { Stdio::piped() } else { Stdio::inherit() };
        let keep = |pipe| drop(slot.lock().map(|mut slot| *slot = pipe));
        let run = || -> io::Result<Output> {
            let mut command = Command::new(std::env::current_exe()?);
            keep(Some(launcher::adopt(&mut command, role)?));
            command
                .arg("run")
                .args(self.flags(member))
                .arg("--")
                .arg(self.case)
                .stdout(log())
                .stderr(log())
                .output()
        };
        let output = run();
        keep(None);
        let (status, mut complaints) = match output {
            Ok(Output { status, stdout, stderr }) => {
                let _ = (role != Role::Trial).then(|| io::stdout().lock().write_all(&stdout));
                (status.code().ok_or(status.to_string()), String::from_utf8_lossy(&stderr).into_owned())
            }
            Err(error) => (Err(error.to_string()), String::new()),
        };
        if let Err(cause) = &status {
            complaints += &format!("error: the run in {} was lost ({cause})\n", member.folder.display());
        }
        if role != Role::Trial {
            terminal::pass_on(&std::mem::take(&mut complaints));
        }
        Exit { status: status.map_or(FAILED, |code| code as u8), complaints }
    }

    fn flags(&self, Member { settings, folder, start }: &Member) -> Vec<OsString> {
        let path = |flag: &str, path: &Path| OsString::from_iter([flag.as_ref(), path.as_os_str()]);
        let Resources { threads, ranks, checkpoint_every, .. } = self.resources;
        let share = (self.jobs > 1)
            .then(|| (machine::cores() / self.jobs / ranks.unwrap_or(1) as usize).max(1) as u32);
        let others = [
            threads.or(share).map(|threads| format!("--threads={threads}")),
            ranks.map(|ranks| format!("--ranks={ranks}")),
            self.last_step.map(|step| format!("--steps={step}")),
            self.time_left().map(|left| format!("--wall-time={:.3}s", left.as_secs_f64())),
            Some(format!("--checkpoint-every={:.3}s", checkpoint_every.length.as_secs_f64())),
            matches!(start, Start::Resume).then(|| "--resume".into()),
            matches!(start, Start::Afresh { force: true, .. }).then(|| "--force".into()),
        ];
        let from = if let Start::Afresh { from: Some(from), .. } = start {
            Some(path("--from=", from))
        } else {
            None
        };
        let texts =
            settings.iter().map(|setting| format!("--set={setting}")).chain(others.into_iter().flatten());
        texts.map(OsString::from).chain([path("--out=", folder)]).chain(from).collect()
    }
}

/// How far a member has come.
#[derive(PartialEq)]
pub enum Stage {
    Waiting,
    /// It was killed, or failed, before its first checkpoint.
    Begun,
    Saved,
}

pub fn stage(folder: &Path) -> Stage {
    // A finished run whose checkpoint has been removed to make room must not be run again.
    let has_ended = matches!(summary(folder).status, Status::Done | Status::Stopped);
    match folder.join(SUMMARY).exists() {
        _ if has_ended || folder.join(CHECKPOINT).exists() => Stage::Saved,
        true => Stage::Begun,
        false => Stage::Waiting,
    }
}

/// That of a run under way, if the folder has none.
pub fn summary(folder: &Path) -> SummaryFile {
    SummaryFile::read(folder).unwrap_or_default()
}
