//! The output folder: who may write it, and what may be removed from it. Used only by the first rank.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use spray_compiler::case::{Case, DiagnosticKind};

use super::drawn::{Drawn, PLOTS, REPORT};
use super::{CASE, CHECKPOINT, FIGURES, SUMMARY, SummaryFile};
use crate::base::error::{Result, RunError};
use crate::diagnostics::{Drawings, MANIFEST};
use crate::io::storage::{PARTIAL, replace_file, write_error};

/// Stays when the run ends, since removing it would let two later runs lock different files.
const LOCK: &str = ".lock";

const EXTENSIONS: [&str; 3] = ["csv", "h5", "xdmf"];

pub(super) struct Folder {
    path: PathBuf,
    /// The names that this run may write, and on a resume those that it wrote before.
    pub files: BTreeSet<String>,
    /// The operating system releases it when the process ends, however it ends.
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
        self.refuse_to_overwrite(&earlier.unwrap_or_default())
    }

    /// `earlier` are the files that a run wrote.
    fn refuse_to_overwrite(&self, earlier: &BTreeSet<String>) -> Result<()> {
        let folder = self.path.display();
        match self.files.difference(earlier).find(|name| self.path.join(name).is_file()) {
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
        // Another run may have used the folder since `inspect`.
        self.check_vacant(force)?;
        // Remove the checkpoint first and the list of files last, so that a kill leaves a consistent state.
        let mut earlier: Vec<String> = self.earlier_files().into_iter().flatten().collect();
        if !earlier.is_empty() {
            Drawn::read(&self.path).remove().map_err(|error| self.unusable(&error))?;
        }
        earlier.retain(|name| ![REPORT, PLOTS].contains(&name.as_str()));
        earlier.sort_by_key(|name| (name != CHECKPOINT, name == SUMMARY));
        for name in earlier.into_iter().flat_map(|name| [format!("{name}{PARTIAL}"), name]) {
            remove(&self.path.join(name)).map_err(|error| self.unusable(&error))?;
        }
        Ok(())
    }

    pub fn claim_to_resume(&mut self) -> Result<()> {
        self.lock()?;
        let earlier = self.earlier_files().unwrap_or_default();
        self.refuse_to_overwrite(&earlier)?;
        self.files.extend(earlier);
        Ok(())
    }

    /// Whether the folder holds this exact case text and all the output planned for it.
    pub fn holds_whole(&self, case: &Case) -> bool {
        fs::read(self.path.join(CASE)).is_ok_and(|text| text == case.text.as_bytes())
            && planned_files(case).iter().all(|name| {
                [CHECKPOINT, REPORT, PLOTS].contains(&name.as_str()) || self.path.join(name).exists()
            })
    }

    /// Renames the files of a diagnostic that starts afresh. Returns their new stem, if it has any.
    pub fn set_aside(&mut self, name: &str) -> Result<Option<String>> {
        let file = |stem: &str, extension: &str| self.path.join(format!("{stem}.{extension}"));
        let is_used = |stem: &str| EXTENSIONS.iter().any(|extension| file(stem, extension).exists());
        let stem = (1..).map(|count| format!("{name}.earlier{count}")).find(|stem| !is_used(stem));
        let (Some(stem), mut moved) = (stem, Vec::new()) else { return Ok(None) };
        for extension in EXTENSIONS {
            let (old, new) = (file(name, extension), file(&stem, extension));
            if !self.files.contains(&format!("{name}.{extension}")) || !old.is_file() {
                continue;
            }
            fs::rename(&old, &new).map_err(|error| self.unusable(&error))?;
            moved.push(format!("{stem}.{extension}"));
        }
        if let Ok(index) = fs::read_to_string(file(&stem, "xdmf")) {
            let index = index.replace(&format!(">{name}.h5:"), &format!(">{stem}.h5:"));
            replace_file(&file(&stem, "xdmf"), index.as_bytes())?;
        }
        let stem = (!moved.is_empty()).then_some(stem);
        self.files.extend(moved);
        Ok(stem)
    }

    /// Writes `figures.json`, if this run or the one it resumes has figures or overlays.
    pub fn write_drawings(&self, drawings: &Drawings) -> Result<()> {
        let path = self.path.join(FIGURES);
        let text = serde_json::to_vec(drawings).map_err(|error| write_error(&path, error))?;
        if self.files.contains(FIGURES) { replace_file(&path, &text) } else { Ok(()) }
    }

    pub fn earlier_summary(&self) -> Option<SummaryFile> {
        SummaryFile::read(&self.path).ok()
    }

    /// The files listed in an earlier run's summary or, without such a list, the files that this run would write.
    fn earlier_files(&self) -> Option<BTreeSet<String>> {
        if ![SUMMARY, CHECKPOINT].iter().any(|name| self.path.join(name).exists()) {
            return None;
        }
        let Some(summary) = self.earlier_summary().filter(|summary| !summary.files.is_empty()) else {
            return Some(self.files.clone());
        };
        let is_plain = |name: &String| Path::new(name).file_name().is_some_and(|last| last == &**name);
        Some(summary.files.into_iter().filter(is_plain).collect())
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
        let is_line = |counts: &mut dyn Iterator<Item = usize>| counts.filter(|count| *count > 1).count() < 2;
        let axes = case.domain.iter().flat_map(|domain| &domain.axes);
        let has_table = match &diagnostic.kind {
            DiagnosticKind::Snapshot(_) => false,
            DiagnosticKind::Average { over, .. } => {
                is_line(&mut axes.zip(over).filter(|(_, is_over)| !**is_over).map(|(axis, _)| axis.cells()))
            }
            DiagnosticKind::Histogram { axes, .. } => is_line(&mut axes.iter().map(|axis| axis.count)),
            DiagnosticKind::Series(_) | DiagnosticKind::Track(_) | DiagnosticKind::TwoPoint(_) => true,
        };
        let has_arrays = !matches!(diagnostic.kind, DiagnosticKind::Series(_) | DiagnosticKind::Track(_));
        let extensions = &EXTENSIONS[usize::from(!has_table)..if has_arrays { 3 } else { 1 }];
        extensions.iter().map(|extension| format!("{}.{extension}", diagnostic.name))
    });
    let always = [SUMMARY, CHECKPOINT, CASE, MANIFEST, REPORT, PLOTS];
    let tables = case.tables.iter().map(|table| table.name.clone());
    let has_drawings = !(case.diagnostics.figures.is_empty() && case.diagnostics.overlays.is_empty());
    always
        .into_iter()
        .chain(has_drawings.then_some(FIGURES))
        .map(String::from)
        .chain(tables)
        .chain(of_diagnostics)
        .collect()
}

/// Removes a file if it exists. A folder of that name is the user's, and stays.
fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound || path.is_dir() => Ok(()),
        outcome => outcome,
    }
}
