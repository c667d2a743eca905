//! What the outside may ask of a run.

use std::ffi::c_int;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGCONT, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ};
use signal_hook::iterator::Signals;
use spray_runtime::comm::Launch;
use spray_runtime::run::Requests;

use crate::failure::{Failure, Result};

/// `timeout` and some shells deliver one interrupt twice.
const ECHO: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq)]
pub enum Request {
    Checkpoint,
    Stop,
}

impl Request {
    pub fn raise(self, requests: &Requests) {
        let flag = if self == Self::Stop { &requests.stop } else { &requests.checkpoint };
        flag.store(true, Ordering::Relaxed);
    }
}

/// Passes signals to `handle`, on a thread of its own. A second interrupt ends the process at once.
pub fn listen(mut handle: impl FnMut(Request) + Send + 'static) -> Result {
    let unable = |error| Failure::Failed(format!("could not listen for signals: {error}"));
    // An interrupted `mpirun` sends this a second before SIGTERM, and two before SIGKILL.
    let forewarning = Launch::is_under_launcher().then_some(SIGCONT);
    let wanted = [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ].into_iter().chain(forewarning);
    let mut signals = Signals::new(wanted).map_err(unable)?;
    let mut interrupted: Option<Instant> = None;
    let react = move |signal: c_int| match signal {
        // Caught, a limit on a file's size makes a write fail as on a full disk.
        SIGXFSZ => {}
        SIGUSR1 | SIGCONT => handle(Request::Checkpoint),
        SIGINT if interrupted.get_or_insert_with(Instant::now).elapsed() > ECHO => {
            let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
        }
        _ => handle(Request::Stop),
    };
    std::thread::Builder::new().spawn(move || signals.forever().for_each(react)).map(drop).map_err(unable)
}
