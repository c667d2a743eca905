//! An HDF5 file whose arrays grow along their first dimension, and which is readable at every moment.
//!
//! The library can't guarantee that: it moves entries between index nodes, and writes them in any order. So the
//! library creates the file with empty arrays, and this module appends the items. They are written beyond all that
//! a reader can reach. Once they are on disk a few numbers are patched, and each patch leaves a valid file.
//!
//! A reader rejects any address beyond the end of file that it saw on opening. So while more items are expected,
//! the file ends with a sparse hole and a trailer that says where the hole begins. The layout is version 0 of the
//! "HDF5 File Format Specification", which every HDF5 library reads.

mod array;
mod header;
#[cfg(test)]
mod tests;
mod tree;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use array::Array;
pub use array::declare;

use super::writer::{counts, gather_in_pieces};
use super::{Value, cause, write_error};
use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};

/// The last eight bytes of a file with a hole. The eight before them hold the hole's offset.
const HOLE: u64 = u64::from_le_bytes(*b"sprayend");
/// The minimum size of a hole, and the maximum unless the file is larger.
const HOLE_BYTES: [f64; 2] = [16e6, 1e9];

/// An array's name, and the shape of one of its items.
pub type Outline = (String, Vec<usize>);

pub struct Appender {
    ranks: Ranks,
    path: PathBuf,
    /// Only on the first rank.
    open: Option<Open>,
}

impl Appender {
    /// The arrays must come from `declare`, in a file from `Writer::create_to_grow`. The last array grows last and
    /// shrinks first, so its length counts the complete items of the others.
    pub fn open(path: &Path, outlines: &[Outline], ranks: Ranks) -> Result<Self> {
        let open = ranks.is_first().then(|| Open::new(path, outlines)).transpose();
        let open = ranks.agree(open.map_err(|error| write_error(path, cause(&error))))?;
        Ok(Self { ranks, path: path.into(), open })
    }

    /// Adds every rank's pieces to an array in rank order, as `Writer::stacked` does, and returns their number.
    /// A piece may be a part of an item. No reader sees them before `commit`.
    pub fn add<T: Value + bytemuck::Pod>(
        &mut self,
        name: &str,
        piece: usize,
        count: usize,
        fill: impl FnMut(Range<usize>, &mut [T]),
    ) -> Result<u64> {
        let (counts, mut outcome) = (counts(self.ranks, count), Ok(()));
        gather_in_pieces(self.ranks, &counts, piece, fill, |values| {
            if let Some(open) = self.open.as_mut().filter(|_| outcome.is_ok()) {
                outcome = open.add(name, bytemuck::cast_slice(values));
            }
        });
        self.on_first(|_| outcome).map(|()| counts.iter().sum())
    }

    /// Adds one number, which the first rank has.
    pub fn add_number<T: Value + bytemuck::Pod>(&mut self, name: &str, number: T) -> Result<()> {
        self.on_first(|open| open.add(name, bytemuck::bytes_of(&number)))
    }

    /// Lengthens an array that holds no values.
    pub fn add_nothing(&mut self, name: &str, count: u64) -> Result<()> {
        self.on_first(|open| named(&mut open.arrays, name).map(|array| array.skip(count)))
    }

    /// Makes the added items visible to readers. About `more` commits of this size are expected to follow.
    pub fn commit(&mut self, more: f64) -> Result<()> {
        self.on_first(|open| open.commit(more))
    }

    /// Truncates each array to `length(name)` items. The freed space is reused.
    pub fn cut(&mut self, length: impl Fn(&str) -> u64) -> Result<()> {
        self.on_first(|open| {
            let patches = open.arrays.iter_mut().rev().map(|array| array.cut(length(&array.name)));
            open.disk.patch(&patches.collect::<io::Result<Vec<_>>>()?)
        })
    }

    /// After a failure the appender is unusable.
    fn on_first(&mut self, action: impl FnOnce(&mut Open) -> io::Result<()>) -> Result<()> {
        let outcome = self.open.as_mut().map_or(Ok(()), action).map_err(|error| -> RunError {
            // Free the space of the partial frame, so that the failure can be recorded on a full disk.
            let _ = self.open.as_ref().map(Open::trim);
            write_error(&self.path, error)
        });
        self.ranks.agree(outcome)
    }
}

/// A number that is written in place.
struct Patch {
    address: u64,
    value: u64,
    bytes: usize,
}

impl Patch {
    fn word(address: u64, value: u64) -> Self {
        Self { address, value, bytes: 8 }
    }
}

struct Disk {
    file: File,
    /// The end of the allocated space.
    end: u64,
    /// Pending patches that link in the chunks and nodes allocated since the last commit.
    links: Vec<Patch>,
}

impl Disk {
    fn allocate(&mut self, bytes: u64) -> u64 {
        self.end += bytes;
        self.end - bytes
    }

    fn read(&self, address: u64, bytes: u64) -> io::Result<Vec<u8>> {
        if address.checked_add(bytes).is_none_or(|end| end > self.end) {
            return Err(damaged());
        }
        let mut contents = vec![0; bytes as usize];
        self.file.read_exact_at(&mut contents, address).map(|()| contents)
    }

    fn number(&self, address: u64, bytes: u64) -> io::Result<u64> {
        Ok(self.read(address, bytes)?.iter().rev().fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }

    /// Writes the patches in order, and syncs.
    fn patch(&self, patches: &[Patch]) -> io::Result<()> {
        for patch in patches {
            self.file.write_all_at(&patch.value.to_le_bytes()[..patch.bytes], patch.address)?;
        }
        self.file.sync_data()
    }
}

struct Open {
    disk: Disk,
    arrays: Vec<Array>,
    /// The end of the data that readers may reach.
    known_end: u64,
    /// The file's length, including its hole.
    length: u64,
}

impl Open {
    fn new(path: &Path, outlines: &[Outline]) -> hdf5::Result<Self> {
        let headers = header::addresses(path, outlines)?;
        let open = || -> io::Result<Self> {
            let file = File::options().read(true).write(true).open(path)?;
            // This keeps out the library's writers, and not its readers. Some file systems have no locks.
            let _ = file.try_lock_shared();
            let mut disk = Disk { end: file.metadata()?.len(), file, links: Vec::new() };
            let length = header::end_of_file(&disk)?;
            let (start, mark) =
                (disk.number(length.saturating_sub(16), 8)?, disk.number(length.saturating_sub(8), 8)?);
            disk.end = if mark == HOLE && start < length { start } else { length };
            let arrays = outlines.iter().zip(headers).map(|(outline, at)| Array::open(&disk, outline, at));
            Ok(Self { arrays: arrays.collect::<io::Result<_>>()?, known_end: disk.end, length, disk })
        };
        open().map_err(|error| error.to_string().into())
    }

    fn add(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        named(&mut self.arrays, name)?.add(&mut self.disk, bytes)
    }

    /// The patches of a commit. The items must be synced first, and then each batch before the next.
    fn batches(&mut self) -> [Vec<Patch>; 3] {
        let lengths = self.arrays.iter().map(Array::length).collect();
        [
            vec![Patch::word(header::END_OF_FILE, self.length.max(self.disk.end))],
            std::mem::take(&mut self.disk.links),
            lengths,
        ]
    }

    /// Sets the file's new length, and writes the trailer.
    fn make_room(&mut self, more: f64) -> io::Result<()> {
        let (file, end) = (&self.disk.file, self.disk.end);
        // Allow for growth in the number of droplets.
        let expected = 4.0 * more * (end - self.known_end) as f64;
        let hole =
            if more > 0.0 { expected.clamp(HOLE_BYTES[0], HOLE_BYTES[1].max(end as f64)) as u64 } else { 0 };
        // A limit on a file's size may forbid a hole.
        if self.length < end + hole && file.set_len(end + hole + hole / 8).is_ok() {
            self.length = end + hole + hole / 8;
        }
        if self.length != end {
            self.length = self.length.max(end + 16);
        }
        file.set_len(self.length)?;
        if self.length > end {
            let note = [end.to_le_bytes(), HOLE.to_le_bytes()];
            file.write_all_at(note.as_flattened(), self.length - 16)?;
        }
        file.sync_data()
    }

    fn commit(&mut self, more: f64) -> io::Result<()> {
        self.make_room(more)?;
        let has_grown = std::mem::replace(&mut self.known_end, self.disk.end) < self.disk.end;
        let [end_of_file, links, lengths] = self.batches();
        match has_grown {
            true => [end_of_file, links, lengths].iter().try_for_each(|batch| self.disk.patch(batch)),
            false => self.disk.patch(&end_of_file.into_iter().chain(lengths).collect::<Vec<_>>()),
        }
    }

    /// Cuts off the hole, and whatever was added since the last commit.
    fn trim(&self) -> io::Result<()> {
        self.disk.patch(&[Patch::word(header::END_OF_FILE, self.known_end)])?;
        self.disk.file.set_len(self.known_end)
    }
}

impl Drop for Appender {
    fn drop(&mut self) {
        // If this fails, the file is still valid with its hole.
        let _ = self.open.as_ref().filter(|open| open.length > open.known_end).map(Open::trim);
    }
}

fn named<'a>(arrays: &'a mut [Array], name: &str) -> io::Result<&'a mut Array> {
    arrays.iter_mut().find(|array| array.name == name).ok_or_else(damaged)
}

fn damaged() -> io::Error {
    io::Error::other("it is damaged, or another program has rewritten it")
}
