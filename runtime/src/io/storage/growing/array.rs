//! One growing array. Its values are a stream of bytes, which is cut into chunks of one size.

use std::io;
use std::os::unix::fs::FileExt;

use hdf5::{Extent, H5Type};

use super::header::Header;
use super::tree::Tree;
use super::{Disk, Outline, Patch, damaged};

/// The size of a value.
pub const BYTES: u64 = 8;

/// A chunk holds about this many values, unless an item has more.
const SMALL_CHUNK: usize = 1 << 12;
/// An item with more values is cut along its own first dimension.
const LARGE_CHUNK: usize = 1 << 20;

/// Creates an empty array of an eight-byte type.
pub fn declare<T: H5Type>(file: &hdf5::File, name: &str, item: &[usize]) -> hdf5::Result<()> {
    let extents: Vec<_> = [Extent::resizable(0)].into_iter().chain(item.iter().map(Extent::from)).collect();
    file.new_dataset::<T>().obj_track_times(false).chunk(chunk(item)).shape(extents).create(name).map(drop)
}

/// A chunk shape that is contiguous in the array and divides the item exactly.
fn chunk(item: &[usize]) -> Vec<usize> {
    let values: usize = item.iter().product();
    let mut chunk = [&[(SMALL_CHUNK / values).max(1)], item].concat();
    if let Some(&planes) = item.first() {
        let fits = |part: &usize| planes.is_multiple_of(*part) && values / planes * part <= LARGE_CHUNK;
        chunk[1] = (1..=planes).rev().find(fits).unwrap_or(1);
    }
    chunk
}

pub struct Array {
    pub name: String,
    header: Header,
    tree: Tree,
    item_bytes: u64,
    /// The bytes written, including those not yet committed.
    filled: u64,
}

impl Array {
    pub(super) fn open(disk: &Disk, (name, item): &Outline, address: u64) -> io::Result<Self> {
        let (header, chunk) = (Header::read(disk, address)?, chunk(item));
        let equals = |found: &[u64], made: &[usize]| found.iter().copied().eq(made.iter().map(|n| *n as u64));
        if !equals(&header.item, item) || !equals(&header.chunk, &chunk) {
            return Err(damaged());
        }
        let item_bytes = BYTES * header.item.iter().product::<u64>();
        let filled = header.length.checked_mul(item_bytes).ok_or_else(damaged)?;
        Ok(Self { name: name.clone(), tree: Tree::read(disk, &header)?, header, item_bytes, filled })
    }

    pub(super) fn add(&mut self, disk: &mut Disk, mut bytes: &[u8]) -> io::Result<()> {
        let size = self.header.chunk_bytes();
        while !bytes.is_empty() {
            let (index, offset) = (self.filled / size, self.filled % size);
            let (part, rest) = bytes.split_at(bytes.len().min((size - offset) as usize));
            let address = self.tree.chunk(disk, &self.header, index as usize)?;
            disk.file.write_all_at(part, address + offset)?;
            (self.filled, bytes) = (self.filled + part.len() as u64, rest);
        }
        Ok(())
    }

    pub fn skip(&mut self, items: u64) {
        self.filled += items * self.item_bytes;
    }

    pub(super) fn length(&self) -> Patch {
        Patch::word(self.header.length_address, self.filled / self.item_bytes)
    }

    pub(super) fn cut(&mut self, length: u64) -> io::Result<Patch> {
        self.filled =
            length.checked_mul(self.item_bytes).filter(|kept| *kept <= self.filled).ok_or_else(damaged)?;
        Ok(self.length())
    }
}
