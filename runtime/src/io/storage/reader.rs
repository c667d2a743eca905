//! Reading one file on many ranks.

use std::ops::Range;
use std::path::{Path, PathBuf};

use hdf5::{Dataset, File};
use ndarray::IxDyn;

use super::{Value, cause, items};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};

pub struct Reader {
    ranks: Ranks,
    path: PathBuf,
    file: File,
}

impl Reader {
    pub fn open(path: &Path, ranks: Ranks) -> Result<Self> {
        let file = std::fs::File::open(path)
            .map_err(|error| RunError::Input(format!("could not read {}: {error}", path.display())))
            .and_then(|_| File::open(path).map_err(|error| damaged(path, &error)));
        Ok(Self { ranks, path: path.into(), file: ranks.agree(file)? })
    }

    pub fn ranks(&self) -> Ranks {
        self.ranks
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether there is a dataset or group of this name. Not collective.
    pub fn contains(&self, name: &str) -> bool {
        self.file.link_exists(name)
    }

    pub fn read<T>(&self, action: impl FnOnce(&File) -> hdf5::Result<T>) -> Result<T> {
        self.ranks.agree(action(&self.file).map_err(|error| damaged(&self.path, &error)))
    }

    pub fn read_dataset<T>(&self, name: &str, action: impl FnOnce(&Dataset) -> hdf5::Result<T>) -> Result<T> {
        self.read(|file| {
            let outcome = match file.link_exists(name) {
                true => file.dataset(name).and_then(|dataset| action(&dataset)),
                false => Err("it is missing".into()),
            };
            outcome.map_err(|error| format!("`{name}`: {}", cause(&error)).into())
        })
    }

    /// Some items along a dataset's first dimension. Not collective.
    pub fn items<T: Value>(dataset: &Dataset, range: Range<usize>) -> hdf5::Result<Vec<T>> {
        let shape = dataset.shape();
        if shape.first().is_none_or(|count| range.end > *count) {
            return Err(format!("its shape {shape:?} is too small").into());
        }
        if range.is_empty() || shape.contains(&0) {
            return Ok(Vec::new());
        }
        Ok(dataset.read_slice::<T, _, IxDyn>(items(range, shape.len()))?.into_raw_vec_and_offset().0)
    }
}

fn damaged(path: &Path, error: &hdf5::Error) -> RunError {
    RunError::Input(format!(
        "{} is damaged, or is not the file it should be ({})",
        path.display(),
        cause(error)
    ))
}
