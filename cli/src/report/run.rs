//! What a run's folder holds.

use std::collections::HashSet;
use std::fs;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::failure::{Failure, Result};

pub struct Run {
    /// What tells it from the other runs.
    pub label: String,
    pub folder: PathBuf,
    pub summary: Value,
    pub diagnostics: Vec<Value>,
    pub case: String,
}

impl Run {
    pub fn read_all(folders: &[PathBuf]) -> Result<Vec<Self>> {
        let mut runs = folders.iter().map(|folder| Self::read(folder)).collect::<Result<Vec<_>>>()?;
        let is_repeated = |run: &Self| runs.iter().filter(|other| other.label == run.label).count() > 1;
        if runs.iter().any(is_repeated) {
            runs.iter_mut().for_each(|run| run.label = run.folder.display().to_string());
        }
        Ok(runs)
    }

    fn read(folder: &Path) -> Result<Self> {
        let json = |name: &str| {
            let bytes = fs::read(folder.join(name)).map_err(|error| format!("{name}: {error}"))?;
            let value: Value =
                serde_json::from_slice(&bytes).map_err(|error| format!("{name} is damaged: {error}"))?;
            if value.is_object() { Ok(value) } else { Err(format!("{name} is not the file it should be")) }
        };
        let refusal = |cause| {
            Failure::Input(format!("{} is not the output folder of a run ({cause})", folder.display()))
        };
        let summary = json("summary.json").map_err(refusal)?;
        // There is none while the pipe spins up.
        let manifest = match folder.join("diagnostics.json").exists() {
            true => json("diagnostics.json").map_err(refusal)?,
            false => Value::Null,
        };
        let whole = folder.canonicalize().unwrap_or_else(|_| folder.into());
        let name = whole.file_name().unwrap_or(whole.as_os_str()).to_string_lossy();
        Ok(Self {
            label: name.strip_suffix(".out").unwrap_or(&name).into(),
            folder: folder.into(),
            summary,
            diagnostics: list(&manifest["diagnostics"]).into(),
            case: fs::read_to_string(folder.join("case.spray")).unwrap_or_default(),
        })
    }

    /// The name of each `param`, and its value as written.
    pub fn parameters(&self) -> Vec<(&str, &str)> {
        let definitions = self.case.lines().filter_map(|line| line.strip_prefix("param ")?.split_once('='));
        definitions
            .map(|(name, value)| (name.trim(), value.split('#').next().unwrap_or(value).trim()))
            .collect()
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

pub fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub fn float(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

/// Each item once, in the order in which they first come.
pub fn distinct<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}
