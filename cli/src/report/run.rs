//! What a run's folder holds.

use std::collections::HashSet;
use std::fs;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use spray_compiler::case::{Measurements, Target};
use spray_grammar::{Definer, ItemKind};
use spray_runtime::diagnostics::{Drawing, Drawings, ListedDiagnostic, MANIFEST, Manifest};
use spray_runtime::json;
use spray_runtime::run::{FIGURES, SUMMARY, SummaryFile};

use super::variables;
use crate::failure::{Failure, Result};
use crate::source::leading_number;

pub struct Run {
    /// What tells it from the other runs.
    pub label: String,
    pub folder: PathBuf,
    pub summary: SummaryFile,
    pub diagnostics: Vec<ListedDiagnostic>,
    pub case: String,
    /// The name of each `param`, and its value as written.
    parameters: Vec<[String; 2]>,
    pub figures: Vec<Drawing>,
    pub overlays: Vec<Measurements>,
}

impl Run {
    pub fn read_all(folders: &[PathBuf]) -> Result<Vec<Self>> {
        let mut runs = folders.iter().map(|folder| Self::read(folder)).collect::<Result<Vec<_>>>()?;
        // The folder of a sweep's member is named for a shell, and not for a reader.
        if runs.len() > 1 && runs.iter().all(|run| run.label.contains('=')) {
            let varied = variables::varied(&runs, &[]);
            runs.iter_mut()
                .enumerate()
                .for_each(|(index, run)| run.label = variables::label(varied.iter(), index));
        }
        let is_repeated = |run: &Self| runs.iter().filter(|other| other.label == run.label).count() > 1;
        if runs.iter().any(is_repeated) {
            runs.iter_mut().for_each(|run| run.label = run.folder.display().to_string());
        }
        Ok(runs)
    }

    fn read(folder: &Path) -> Result<Self> {
        let refusal = |cause| {
            Failure::Input(format!("{} is not the output folder of a run ({cause})", folder.display()))
        };
        let summary = SummaryFile::read(folder).map_err(refusal)?;
        // There is none while the pipe spins up.
        let Manifest { diagnostics } = match folder.join(MANIFEST).exists() {
            true => json::read(&folder.join(MANIFEST)).map_err(refusal)?,
            false => Manifest::default(),
        };
        let case = fs::read_to_string(folder.join("case.spray")).unwrap_or_default();
        let whole = folder.canonicalize().unwrap_or_else(|_| folder.into());
        let name = whole.file_name().unwrap_or(whole.as_os_str()).to_string_lossy();
        let mut run = Self {
            label: name.strip_suffix(".out").unwrap_or(&name).into(),
            folder: folder.into(),
            summary,
            overlays: diagnostics.iter().flat_map(listed_overlays).collect(),
            diagnostics,
            parameters: parameters(&case),
            case,
            figures: Vec::new(),
        };
        // They are written when the run stops.
        if run.summary.files.contains(FIGURES) && folder.join(FIGURES).exists() {
            match json::read(&folder.join(FIGURES)).ok() {
                Some(drawings) => run.take(drawings),
                None => crate::terminal::warning(format_args!(
                    "{} is damaged: `--case` works it out again",
                    folder.join(FIGURES).display()
                )),
            }
        }
        Ok(run)
    }

    pub fn take(&mut self, Drawings { figures, overlays }: Drawings) {
        (self.figures, self.overlays) =
            (figures, overlays.into_iter().map(|overlay| overlay.measurements).collect());
    }

    /// The `NAME=VALUE` of each `--set` that it was given.
    pub fn settings(&self) -> impl Iterator<Item = &str> {
        self.summary.settings.iter().map(String::as_str)
    }

    /// Its parameters, and the keys that were set.
    pub fn variables(&self) -> Vec<(&str, &str)> {
        let mut variables = self.parameters();
        let settings = self.settings().filter_map(|setting| setting.split_once('='));
        variables.extend(
            settings
                .map(|(name, value)| (name.trim(), value.trim()))
                .filter(|(name, _)| self.parameters.iter().all(|[known, _]| known != name)),
        );
        variables
    }

    pub fn parameters(&self) -> Vec<(&str, &str)> {
        self.parameters.iter().map(|[name, value]| (&**name, &**value)).collect()
    }
}

fn parameters(case: &str) -> Vec<[String; 2]> {
    let parameter = |kind| match kind {
        ItemKind::Definition(it) if it.definer == Definer::Param => {
            let (_, value) = case[it.span.range()].split_once('=')?;
            Some([it.name.text, unbracketed(value.trim()).into()])
        }
        _ => None,
    };
    spray_grammar::parse(case).items.into_iter().filter_map(|item| parameter(item.kind)).collect()
}

/// A value that was set stands in brackets.
fn unbracketed(value: &str) -> &str {
    let inner = value.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inner.filter(|inner| !inner.contains([',', '('])).unwrap_or(value)
}

/// Those that `diagnostics.json` has, from the start of a run.
fn listed_overlays(diagnostic: &ListedDiagnostic) -> impl Iterator<Item = Measurements> {
    diagnostic.overlays.iter().map(|overlay| Measurements {
        name: overlay.label.clone(),
        label: None,
        on: Target::Column { diagnostic: diagnostic.name.clone(), column: overlay.column.clone() },
        points: overlay.points.clone(),
        errors: None,
    })
}

/// The runs of a sweep or a study, or else the folder itself.
pub fn members(folder: &Path) -> Vec<PathBuf> {
    let best = folder.join(crate::study::BEST);
    if best.is_dir() && !folder.join(SUMMARY).exists() {
        return members(&best);
    }
    let within = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_member =
        |path: &PathBuf| path.file_name().is_some_and(|name| name.to_string_lossy().contains('='));
    let mut members: Vec<_> = within.filter(|path| is_member(path) && path.join(SUMMARY).exists()).collect();
    // Numbers are in the order of their values.
    members.sort_by_cached_key(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let key = |part: &str| {
            (
                leading_number(part)
                    .map(|(it, _)| (it.to_bits() as i64) ^ if it < 0.0 { i64::MAX } else { 0 }),
                part.to_owned(),
            )
        };
        name.split(['=', ',']).map(key).collect::<Vec<_>>()
    });
    if members.is_empty() || folder.join(SUMMARY).exists() { vec![folder.into()] } else { members }
}

/// Each item once, in the order in which they first come.
pub fn distinct<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}
