//! The output folder: who may write it, and what may be removed from it. Only the first rank comes here.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use spray_compiler::case::{Case, DiagnosticKind};

use super::{CASE, CHECKPOINT, SUMMARY};
use crate::error::{Result, RunError};
use crate::storage::PARTIAL;

/// Stays when the run ends, since removing it would let two later runs lock different files.
const LOCK: &str = ".lock";

/// What a run writes in a folder of its own, such as `plots`.
const OWN_EXTENSIONS: [&str; 3] = ["svg", "png", "partial"];

pub(super) struct Folder {
    path: PathBuf,
    /// The names that this run may write, and on a resume those that it wrote before.
    pub files: BTreeSet<String>,
    /// The system lets go of it when the process ends, however it ends.
    lock: Option<File>,
}

impl Folder {
    /// Changes nothing, but keeps other runs out of a folder that has been used before.
    pub fn inspect(path: &Path, case: &Case) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(RunError::Input(format!(
                "{} is not a folder: choose another with `--out`",
                path.display()
            )));
        }
        let mut folder = Self { path: path.into(), files: planned_files(case), lock: None };
        if path.join(LOCK).exists() {
            folder.lock()?;
        }
        Ok(folder)
    }

    /// Refuses to start afresh where that would lose something.
    pub fn check_vacant(&self, force: bool) -> Result<()> {
        let (folder, earlier) = (self.path.display(), self.earlier_files());
        // A run that failed before it began left only its summary.
        let is_nothing =
            |files: &BTreeSet<String>| files.iter().eq([SUMMARY]) && !self.path.join(CHECKPOINT).exists();
        if earlier.as_ref().is_some_and(|files| !is_nothing(files)) && !force {
            return Err(RunError::Input(format!(
                "{folder} holds an earlier run: go on with `--resume`, replace it with `--force`, or choose \
                 another folder with `--out`"
            )));
        }
        let earlier = earlier.unwrap_or_default();
        match self.files.difference(&earlier).find(|name| self.path.join(name).is_file()) {
            None => Ok(()),
            Some(name) => Err(RunError::Input(format!(
                "the run would overwrite {folder}/{name}, which no run wrote: move it, or choose another \
                 folder with `--out`"
            ))),
        }
    }

    /// Makes the folder, and removes any earlier run from it.
    pub fn claim_afresh(&mut self, force: bool) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(|error| self.unusable(&error))?;
        self.lock()?;
        // Another run may have come and gone since the first look.
        self.check_vacant(force)?;
        // The checkpoint goes first and the list of files last, so that a kill leaves no false state.
        let mut earlier: Vec<String> = self.earlier_files().into_iter().flatten().collect();
        earlier.sort_by_key(|name| (name != CHECKPOINT, name == SUMMARY));
        for name in earlier.into_iter().flat_map(|name| [format!("{name}{PARTIAL}"), name]) {
            remove(&self.path.join(name)).map_err(|error| self.unusable(&error))?;
        }
        Ok(())
    }

    pub fn claim_to_resume(&mut self) -> Result<()> {
        self.files.extend(self.earlier_files().into_iter().flatten());
        self.lock()
    }

    pub fn earlier_summary(&self) -> Option<serde_json::Value> {
        serde_json::from_slice(&fs::read(self.path.join(SUMMARY)).ok()?).ok()
    }

    /// What an earlier run says it wrote; if it can't say, what this one would write.
    fn earlier_files(&self) -> Option<BTreeSet<String>> {
        if ![SUMMARY, CHECKPOINT].iter().any(|name| self.path.join(name).exists()) {
            return None;
        }
        let summary = self.earlier_summary();
        let Some(names) = summary.as_ref().and_then(|summary| summary.get("files")?.as_array()) else {
            return Some(self.files.clone());
        };
        let is_plain = |name: &&str| Path::new(name).file_name().is_some_and(|last| last == *name);
        Some(names.iter().filter_map(|name| name.as_str()).filter(is_plain).map(String::from).collect())
    }

    fn lock(&mut self) -> Result<()> {
        if self.lock.is_some() {
            return Ok(());
        }
        let file = File::options().append(true).create(true).open(self.path.join(LOCK));
        let file = file.map_err(|error| self.unusable(&error))?;
        // Some cluster file systems have no locks at all; a run must still be possible there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(RunError::Input(format!(
                "another run is writing {}: wait for it, or choose another folder with `--out`",
                self.path.display()
            )));
        }
        self.lock = Some(file);
        Ok(())
    }

    fn unusable(&self, error: &io::Error) -> RunError {
        RunError::Input(format!("can't write in {}: {error}", self.path.display()))
    }
}

fn planned_files(case: &Case) -> BTreeSet<String> {
    let of_diagnostics = case.diagnostics.items.iter().flat_map(|diagnostic| {
        let extensions: &[&str] = match diagnostic.kind {
            DiagnosticKind::Series(_) | DiagnosticKind::Track(_) => &["csv"],
            DiagnosticKind::Snapshot(_) => &["h5", "xdmf"],
            _ => &["csv", "h5", "xdmf"],
        };
        extensions.iter().map(|extension| format!("{}.{extension}", diagnostic.name))
    });
    let always = [SUMMARY, CHECKPOINT, CASE, "diagnostics.json", "report.html", "plots"];
    always.into_iter().map(String::from).chain(of_diagnostics).collect()
}

/// Removes a file, or from a folder the kinds of file that a run puts there.
fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Ok(metadata) if metadata.is_dir() => {
            for entry in fs::read_dir(path)? {
                let file = entry?.path();
                if file.is_file() && OWN_EXTENSIONS.iter().any(|own| file.extension() == Some(own.as_ref())) {
                    fs::remove_file(file)?;
                }
            }
            // It stays if the user has put something else in it.
            let _ = fs::remove_dir(path);
            Ok(())
        }
        _ => fs::remove_file(path),
    }
}
