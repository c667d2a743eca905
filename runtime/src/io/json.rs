//! Reading and writing our own JSON files. NaN and the infinities are written as `null`, which is read as NaN.

use std::path::Path;

use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};

use super::storage::replace_file;
use crate::base::error::Result;

/// An object whose keys keep their order.
pub type Named<T> = IndexMap<String, T>;

/// A number that may not be finite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Option<f64>")]
pub struct Real(pub f64);

impl From<Option<f64>> for Real {
    fn from(value: Option<f64>) -> Self {
        Self(value.unwrap_or(f64::NAN))
    }
}

impl Default for Real {
    fn default() -> Self {
        Self(f64::NAN)
    }
}

impl Real {
    pub fn finite(self) -> Option<f64> {
        Some(self.0).filter(|value| value.is_finite())
    }
}

/// Reads a plain `f64` as a `Real`.
pub fn real<'a, D: Deserializer<'a>>(source: D) -> std::result::Result<f64, D::Error> {
    Real::deserialize(source).map(|real| real.0)
}

/// NaN if there is none of that name.
pub fn number(all: &Named<Real>, name: &str) -> f64 {
    all.get(name).copied().unwrap_or_default().0
}

/// Indented, with a line for each value.
pub fn text(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

pub fn write(path: &Path, value: &impl Serialize) -> Result<()> {
    replace_file(path, text(value).as_bytes())
}

/// Reads an object. The error names the file, but not its folder.
pub fn read<T: DeserializeOwned>(path: &Path) -> std::result::Result<T, String> {
    let name = path.file_name().unwrap_or_default().display();
    let bytes = std::fs::read(path).map_err(|error| format!("{name}: {error}"))?;
    if bytes.trim_ascii_start().starts_with(b"[") {
        return Err(format!("{name} is not the file it should be"));
    }
    serde_json::from_slice(&bytes).map_err(|error| format!("{name} is damaged: {error}"))
}
