//! Writing one file from many ranks.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use hdf5::file::LibraryVersion;
use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, File, Location};
use ndarray::ArrayViewD;

use super::{Value, cause, items, partial_path, sync_and_rename, write_error};
use crate::base::comm::Ranks;
use crate::base::error::Result;

/// Values sent and written at a time, unless one item is larger.
const PIECE: usize = 1 << 16;

/// Names are paths such as `gas/velocity_0`; groups are made as needed.
pub struct Writer {
    ranks: Ranks,
    path: PathBuf,
    /// Only on the first rank.
    file: Option<File>,
    /// The temporary path of the file until it is finished.
    partial: Option<PathBuf>,
    checksums: bool,
}

impl Writer {
    /// A new file, which replaces any at `path` only when it is finished.
    pub fn create(path: &Path, ranks: Ranks) -> Result<Self> {
        // The 1.8 format has checksums on its metadata, and attributes of any size.
        Self::start(path, ranks, LibraryVersion::V18)
    }

    /// As `create`, in the format that an `Appender` can add to.
    pub fn create_to_grow(path: &Path, ranks: Ranks) -> Result<Self> {
        Self::start(path, ranks, LibraryVersion::Earliest)
    }

    fn start(path: &Path, ranks: Ranks, format: LibraryVersion) -> Result<Self> {
        let partial = ranks.is_first().then(|| partial_path(path));
        let mut writer = Self { ranks, path: path.into(), file: None, partial, checksums: false };
        let opened = writer.partial.as_ref().map(|partial| {
            let mut builder = File::with_options();
            builder.with_fapl(|list| list.libver_bounds(format, LibraryVersion::latest())).create(partial)
        });
        writer.file = writer.agree(opened.transpose())?;
        Ok(writer)
    }

    /// Stores later datasets with checksums, which every HDF5 reader verifies.
    pub fn with_checksums(mut self) -> Self {
        self.checksums = true;
        self
    }

    pub fn ranks(&self) -> Ranks {
        self.ranks
    }

    pub fn on_first(&mut self, action: impl FnOnce(&File) -> hdf5::Result<()>) -> Result<()> {
        self.agree(self.file.as_ref().map_or(Ok(()), action))
    }

    /// Writes an array that the first rank holds entirely. An empty `shape` makes it a scalar.
    pub fn whole<T: Value>(&mut self, name: &str, shape: &[usize], values: &[T]) -> Result<()> {
        let checksums = self.checksums;
        self.on_first(|file| {
            let dataset = create_dataset::<T>(file, name, shape, checksums)?;
            dataset.write_raw(values)?;
            file.flush()
        })
    }

    /// A text attribute of a dataset, of a group or of the file (`/`).
    pub fn text_attribute(&mut self, name: &str, key: &str, text: &str) -> Result<()> {
        self.on_first(|file| {
            let text: VarLenUnicode = text.parse().map_err(|_| "a text holds a null character")?;
            locate(file, name)?.new_attr::<VarLenUnicode>().create(key)?.write_scalar(&text)
        })
    }

    /// A numeric attribute. An empty `shape` makes it a scalar.
    pub fn attribute<T: Value>(
        &mut self,
        name: &str,
        key: &str,
        shape: &[usize],
        values: &[T],
    ) -> Result<()> {
        self.on_first(|file| locate(file, name)?.new_attr::<T>().shape(shape).create(key)?.write_raw(values))
    }

    /// An array whose first dimension runs over every rank's items (planes, or droplets) in rank order.
    /// This rank has `count` items of `item_shape` each, and `fill` gives a range of them at a time,
    /// in order. Returns each rank's count.
    pub fn stacked<T: Value>(
        &mut self,
        name: &str,
        item_shape: &[usize],
        count: usize,
        fill: impl FnMut(Range<usize>, &mut [T]),
    ) -> Result<Vec<u64>> {
        let counts = counts(self.ranks, count);
        let shape = [&[counts.iter().sum::<u64>() as usize], item_shape].concat();
        let created = self.file.as_ref().map(|file| create_dataset::<T>(file, name, &shape, self.checksums));
        let dataset = self.agree(created.transpose())?;

        let item: usize = item_shape.iter().product();
        let (mut outcome, mut written): (hdf5::Result<()>, _) = (Ok(()), 0);
        gather_in_pieces(self.ranks, &counts, item, fill, |piece| {
            let length = piece.len() / item;
            if let Some(dataset) = dataset.as_ref().filter(|_| outcome.is_ok()) {
                outcome = ArrayViewD::from_shape([&[length], item_shape].concat(), piece)
                    .map_err(Into::into)
                    .and_then(|view| {
                        dataset.write_slice(view, items(written..written + length, shape.len()))
                    });
            }
            written += length;
        });
        // Closing a dataset would hide a failure to write what it has cached.
        self.on_first(|file| outcome.and_then(|()| file.flush()))?;
        Ok(counts)
    }

    /// Closes the file and renames it into place. A file that is dropped unfinished is removed.
    pub fn finish(self) -> Result<()> {
        self.finish_with(|_| Ok(()))
    }

    /// As `finish`, applying `change` to the closed file first.
    pub fn finish_with(mut self, change: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
        let closed = self.file.take().map_or(Ok(()), |file| file.flush().and_then(|()| file.close()));
        self.agree(closed)?;
        let placed = self
            .partial
            .as_ref()
            .map_or(Ok(()), |partial| change(partial).and_then(|()| sync_and_rename(partial, &self.path)));
        self.ranks.agree(placed.map_err(|error| write_error(&self.path, error)))
    }

    fn agree<T>(&self, outcome: hdf5::Result<T>) -> Result<T> {
        self.ranks.agree(outcome.map_err(|error| write_error(&self.path, cause(&error))))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.file = None;
        if let Some(partial) = &self.partial {
            // After `finish` the file no longer exists.
            let _ = fs::remove_file(partial);
        }
    }
}

pub(super) fn counts(ranks: Ranks, own: usize) -> Vec<u64> {
    let mut counts = vec![0; ranks.count()];
    ranks.gather_to_all(&[own as u64], &mut counts);
    counts
}

/// Gathers every rank's items, of `item` values each, to `take` on the first rank: in order, and piece by piece.
pub(super) fn gather_in_pieces<T: Value>(
    ranks: Ranks,
    counts: &[u64],
    item: usize,
    mut fill: impl FnMut(Range<usize>, &mut [T]),
    mut take: impl FnMut(&[T]),
) {
    let stride = piece_items(&[counts.iter().sum::<u64>() as usize, item]);
    let mut buffer = vec![T::default(); stride * item];
    for (rank, &count) in counts.iter().enumerate() {
        let is_own = rank == ranks.index();
        if item == 0 || !(is_own || ranks.is_first()) {
            continue;
        }
        for start in (0..count as usize).step_by(stride) {
            let length = stride.min(count as usize - start);
            let piece = &mut buffer[..length * item];
            match is_own {
                true => fill(start..start + length, piece),
                false => ranks.receive(piece, rank),
            }
            if ranks.is_first() { take(piece) } else { ranks.send(piece, 0) }
        }
    }
}

fn piece_items(shape: &[usize]) -> usize {
    (PIECE / shape[1..].iter().product::<usize>().max(1)).clamp(1, shape[0].max(1))
}

fn create_dataset<T: Value>(
    file: &File,
    name: &str,
    shape: &[usize],
    checksums: bool,
) -> hdf5::Result<Dataset> {
    let builder = file.new_dataset::<T>().obj_track_times(false);
    if !checksums || shape.is_empty() || shape.contains(&0) {
        return builder.shape(shape).create(name);
    }
    // Chunks are stored whole, so equal ones waste the least.
    let rows = shape[0].div_ceil(shape[0].div_ceil(piece_items(shape)));
    builder.chunk([&[rows], &shape[1..]].concat()).fletcher32().shape(shape).create(name)
}

fn locate(file: &File, name: &str) -> hdf5::Result<Location> {
    file.dataset(name).and_then(|dataset| dataset.as_location()).or_else(|_| file.group(name)?.as_location())
}
