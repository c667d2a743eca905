//! The ways in which a process can die without returning: each leaves a summary that says so.

use std::ffi::c_int;
use std::io::{self, ErrorKind, Write};

use spray_runtime::comm::Launch;
use spray_runtime::run::failure;

use crate::failure::FAILED;
use crate::terminal;

const FATAL: [(c_int, &str); 6] = [
    (libc::SIGABRT, "it was aborted (SIGABRT), as for a lack of memory"),
    (libc::SIGSEGV, "it crashed (SIGSEGV)"),
    (libc::SIGBUS, "it crashed (SIGBUS)"),
    (libc::SIGILL, "it crashed (SIGILL)"),
    (libc::SIGFPE, "it crashed (SIGFPE)"),
    (libc::SIGXCPU, "it used up its limit of processor time (SIGXCPU)"),
];

const NO_MEMORY: &str = "out of memory: use fewer cells or parcels, or give the run more memory";

/// It follows the start of MPI, which sets handlers of its own.
pub fn catch() {
    let describe = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        failure::record(format_args!("a fault in Spray itself: {panic}"));
        describe(panic);
        terminal::error("this is a fault in Spray itself: please report it, with the case");
        // Unwinding would wait for the other ranks, which wait for this one.
        Launch::abort(FAILED);
    }));
    for (signal, _) in FATAL {
        // SAFETY: zeros are a valid `sigaction`, and the handler neither allocates nor waits without end.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_fatal_signal as extern "C" fn(c_int) as usize;
            action.sa_flags = libc::SA_ONSTACK | libc::SA_RESETHAND;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

extern "C" fn on_fatal_signal(signal: c_int) {
    // Rust aborts when memory is refused, which is then still this thread's last error.
    if signal == libc::SIGABRT && io::Error::last_os_error().kind() == ErrorKind::OutOfMemory {
        failure::record(format_args!("{NO_MEMORY}"));
        let _ = writeln!(io::stderr(), "error: {NO_MEMORY}");
        signal_hook::low_level::exit(FAILED.into());
    }
    if let Some((_, reason)) = FATAL.iter().find(|(known, _)| *known == signal) {
        failure::record(format_args!("{reason}"));
    }
    // The handler has been reset, so this ends the process as the signal would have.
    let _ = signal_hook::low_level::raise(signal);
}
