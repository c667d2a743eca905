//! `spray stop`, and the file by which it stops a run. Unlike a signal, a file needs no help from a launcher.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use clap::{Args, ValueHint};
use spray_runtime::run::{Requests, failure};

use super::signals::Request;
use crate::failure::{Failure, Result};
use crate::study::{BEST, is_fitting};
use crate::terminal;

const STOP: &str = "STOP";
/// Seldom enough for a parallel file system.
const LOOK_EVERY: Duration = Duration::from_millis(500);

#[derive(Args)]
#[command(after_help = "Example:\n  spray stop jet.out        as `touch jet.out/STOP` does")]
pub struct Stop {
    /// The output folder of the run, the sweep or the study
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

impl Stop {
    pub fn execute(self) -> Result {
        let within =
            |folder: &PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut runs =
            within(&self.folder).chain(within(&self.folder.join(BEST))).chain([self.folder.clone()]);
        // A fit spends some of its time between runs.
        if !runs.any(|folder| failure::is_running(&folder)) && !is_fitting(&self.folder) {
            return Err(Failure::Input(format!("no run is under way in {}", self.folder.display())));
        }
        let path = self.folder.join(STOP);
        let made = fs::File::options().append(true).create(true).open(&path);
        made.map_err(|error| Failure::Failed(format!("could not write {}: {error}", path.display())))?;
        terminal::say("asked the run to checkpoint and stop");
        Ok(())
    }
}

/// Takes the file as a request, and removes it if it is empty. One that is there already was meant for an earlier run.
pub fn watch(folder: PathBuf, requests: Requests) {
    let path = folder.join(STOP);
    let take = move || {
        let found = fs::metadata(&path).ok()?;
        (found.len() == 0).then(|| fs::remove_file(&path));
        found.modified().ok()
    };
    let stale = take();
    std::thread::spawn(move || {
        while take().is_none_or(|found| Some(found) == stale) {
            std::thread::sleep(LOOK_EVERY);
        }
        requests.is_by_file.store(true, Ordering::Relaxed);
        Request::Stop.raise(&requests);
    });
}
