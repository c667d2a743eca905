//! HDF5 files that many ranks share, through the serial library.
//!
//! The first rank writes, and the others send it their parts piece by piece; each rank reads its own
//! part itself. So a layout never depends on the rank count, and no rank holds a whole field. Every
//! method that returns a `Result` is collective, and gives all ranks the same error.

mod growing;
mod reader;
mod writer;

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use growing::{Appender, Outline, declare};
use hdf5::{Hyperslab, SliceOrIndex};
pub use reader::Reader;
pub use writer::Writer;

use crate::base::comm::Equivalence;
use crate::base::error::{Result, RunError};

/// A number that can be stored and sent, such as `f64`, `f32` or `u64`.
pub trait Value: hdf5::H5Type + Equivalence + Copy + Default {}

impl<T: hdf5::H5Type + Equivalence + Copy + Default> Value for T {}

/// The suffix of a file that is still being written.
pub const PARTIAL: &str = ".partial";

/// Replaces a small file atomically: a kill or a full disk leaves the old one or the new. Not collective.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    let partial = partial_path(path);
    let written = File::create(&partial).and_then(|mut file| file.write_all(contents));
    written.and_then(|()| sync_and_rename(&partial, path)).map_err(|error| {
        let _ = fs::remove_file(&partial);
        write_error(path, error)
    })
}

pub fn write_error(path: &Path, cause: impl std::fmt::Display) -> RunError {
    RunError::Failed(format!("could not write {}: {cause}", path.display()))
}

fn partial_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(PARTIAL);
    name.into()
}

/// Syncs before renaming, or a power cut could leave an empty file.
fn sync_and_rename(partial: &Path, path: &Path) -> io::Result<()> {
    File::open(partial)?.sync_all()?;
    fs::rename(partial, path)
}

/// The hyperslab of whole items in `range` along the first dimension.
fn items(range: Range<usize>, dimensions: usize) -> Hyperslab {
    let rest = std::iter::repeat_n(SliceOrIndex::from(..), dimensions - 1);
    std::iter::once(range.into()).chain(rest).collect::<Vec<_>>().into()
}

/// The operating system's error, extracted from HDF5's long message; else that message.
fn cause(error: &hdf5::Error) -> String {
    let frames = match error {
        hdf5::Error::HDF5(stack) => stack.clone().expand().ok(),
        hdf5::Error::Internal(_) => None,
    };
    let text = error.to_string();
    let system = frames.iter().flat_map(|frames| frames.iter()).map(|frame| frame.desc());
    let quoted = system
        .chain([text.as_str()])
        .find_map(|line| Some(line.split_once("error message = '")?.1.split_once('\'')?.0.to_owned()));
    quoted.unwrap_or(text)
}
