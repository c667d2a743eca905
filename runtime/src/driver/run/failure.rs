//! Records a failure in `summary.json` where the time loop cannot: from any thread of any rank, before the first
//! step, in a signal handler, or when out of memory.

use std::fmt::{self, Write as _};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use spray_compiler::case::Case;

use super::folder::Folder;
use super::{SUMMARY, Start, Status, Summary, SummaryFile};
use crate::io::json;
use crate::io::storage::PARTIAL;

/// A summary starts with this, its status, and on the next line its reason.
const OPENING: &str = "{\n  \"status\": ";
const HEAD_LINES: usize = 3;

/// Allocated in advance, so that `record` need not allocate.
struct Target {
    folder: PathBuf,
    summary: PathBuf,
    partial: PathBuf,
    /// Used if no summary has been written yet.
    blank: String,
    /// Only the first failure is recorded.
    is_recorded: bool,
}

static TARGET: Mutex<Option<Target>> = Mutex::new(None);

/// From now on, `record` writes to this folder's summary.
pub(super) fn watch(case: &Case, folder: &Path) {
    let blank = json::text(&SummaryFile::new(&Summary::default(), case, &[SUMMARY.into()].into()));
    let partial = folder.join(format!("{SUMMARY}.{}{PARTIAL}", std::process::id()));
    let target =
        Target { folder: folder.into(), summary: folder.join(SUMMARY), partial, blank, is_recorded: false };
    *TARGET.lock().unwrap_or_else(PoisonError::into_inner) = Some(target);
}

pub(super) fn stop_watching() {
    *TARGET.lock().unwrap_or_else(PoisonError::into_inner) = None;
}

/// Marks the run under way as failed, if there is one. It does not allocate, and is not collective.
pub fn record(reason: fmt::Arguments) {
    // A signal may have interrupted the thread that holds the lock, so the wait is bounded.
    for _ in 0..200 {
        if let Ok(mut target) = TARGET.try_lock() {
            if let Some(target) = target.as_mut().filter(|target| !target.is_recorded) {
                target.is_recorded = true;
                if target.rewrite(reason).is_err() {
                    let _ = fs::remove_file(&target.partial);
                    let _ = target.overwrite_status();
                }
            }
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Records the failure of a run that could not start, or whose processes have died. Leaves alone a folder that the
/// run could not have claimed.
pub fn record_in(case: &Case, path: &Path, start: &Start, reason: &str) {
    let Ok(folder) = Folder::inspect(path, case) else { return };
    let is_own = match start {
        Start::Afresh { force, .. } => folder.check_vacant(*force).is_ok(),
        Start::Resume => folder.earlier_summary().is_some(),
    };
    if is_own || is_running(path) {
        watch(case, path);
        record(format_args!("{reason}"));
        stop_watching();
    }
}

/// Whether a folder's summary has the status `running`.
pub fn is_running(folder: &Path) -> bool {
    let head = format!("{OPENING}\"{}\"", Status::Running.name());
    fs::read(folder.join(SUMMARY)).is_ok_and(|text| text.starts_with(head.as_bytes()))
}

impl Target {
    fn rewrite(&self, reason: fmt::Arguments) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let mut file = File::create(&self.partial)?;
        write!(file, "{OPENING}\"{}\",\n  \"reason\": \"", Status::Failed.name())?;
        Escaped(&mut file).write_fmt(reason).map_err(|_| io::ErrorKind::Other)?;
        file.write_all(b"\",\n")?;
        match File::open(&self.summary) {
            Ok(earlier) => copy_body(earlier, &mut file),
            Err(_) => copy_body(self.blank.as_bytes(), &mut file),
        }?;
        fs::rename(&self.partial, &self.summary)
    }

    /// Overwrites in place, so it works on a full disk.
    fn overwrite_status(&self) -> io::Result<()> {
        let (file, mut status) = (File::options().read(true).write(true).open(&self.summary)?, [0; 10]);
        file.read_exact_at(&mut status, OPENING.len() as u64)?;
        match &status {
            b"\"running\"," => file.write_all_at(b"\"failed\", ", OPENING.len() as u64),
            _ => Ok(()),
        }
    }
}

/// Copies a summary without its first `HEAD_LINES`.
fn copy_body(mut source: impl Read, target: &mut File) -> io::Result<()> {
    let (mut buffer, mut lines) = ([0; 256], 0);
    loop {
        let length = source.read(&mut buffer)?;
        let mut bytes = &buffer[..length];
        while let ([byte, rest @ ..], true) = (bytes, lines < HEAD_LINES) {
            (lines, bytes) = (lines + usize::from(*byte == b'\n'), rest);
        }
        target.write_all(bytes)?;
        if length == 0 {
            return Ok(());
        }
    }
}

/// Writes the inside of a JSON string.
struct Escaped<'a>(&'a mut File);

impl fmt::Write for Escaped<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let write = |letter: char| match letter {
            '"' | '\\' | '\0'..'\x20' => write!(self.0, "\\u{:04x}", u32::from(letter)),
            _ => write!(self.0, "{letter}"),
        };
        text.chars().try_for_each(write).map_err(|_| fmt::Error)
    }
}
