//! Parses HDF5 headers, to find the numbers that change as an array grows.

use std::io;
use std::path::Path;

use hdf5::{ObjectReference, ObjectReference1};

use super::array::BYTES;
use super::{Disk, Outline, damaged};

/// The offset of the end-of-file address in the superblock.
pub const END_OF_FILE: u64 = 40;

/// The signature, version 0 of all parts, and addresses and lengths of eight bytes.
const SUPERBLOCK: &[u8] = b"\x89HDF\r\n\x1a\n\0\0\0\0\0\x08\x08";

/// Kinds of message in an object's header.
const DATASPACE: u64 = 0x01;
const LAYOUT: u64 = 0x08;
const FILTERS: u64 = 0x0b;
const CONTINUATION: u64 = 0x10;

pub(super) fn end_of_file(disk: &Disk) -> io::Result<u64> {
    let end = disk.number(END_OF_FILE, 8)?;
    let is_known = disk.read(0, SUPERBLOCK.len() as u64)? == SUPERBLOCK && end <= disk.end;
    is_known.then_some(end).ok_or_else(damaged)
}

pub fn addresses(path: &Path, outlines: &[Outline]) -> hdf5::Result<Vec<u64>> {
    const _: () = assert!(size_of::<ObjectReference1>() == size_of::<u64>());
    let file = hdf5::File::open(path)?;
    let address = |(name, _): &Outline| {
        let reference = file.reference::<ObjectReference1>(name)?;
        // SAFETY: the pointer is to the eight bytes of `reference`, which are the object's address.
        Ok(unsafe { reference.ptr().cast::<u64>().read_unaligned() })
    };
    outlines.iter().map(address).collect()
}

#[derive(Default)]
pub struct Header {
    pub length: u64,
    pub length_address: u64,
    pub item: Vec<u64>,
    pub chunk: Vec<u64>,
    /// The file offset at which the B-tree's root address is stored.
    pub root_link: u64,
}

impl Header {
    pub(super) fn read(disk: &Disk, address: u64) -> io::Result<Self> {
        if disk.number(address, 1)? != 1 {
            return Err(damaged());
        }
        let (mut header, mut blocks) = (Self::default(), Vec::new());
        let (mut next, mut end) = (address + 16, address + 16 + disk.number(address + 8, 4)?);
        for _ in 0..disk.number(address + 2, 2)? {
            if next >= end {
                (next, end) = blocks.pop().ok_or_else(damaged)?;
            }
            let (kind, size, body) = (disk.number(next, 2)?, disk.number(next + 2, 2)?, next + 8);
            let list = |first: u64, count: u64, bytes: u64| -> io::Result<Vec<u64>> {
                (0..count).map(|index| disk.number(body + first + index * bytes, bytes)).collect()
            };
            match kind {
                CONTINUATION => {
                    let block = list(0, 2, 8)?;
                    blocks.push((block[0], block[0].saturating_add(block[1])));
                }
                DATASPACE if disk.number(body, 1)? == 1 => {
                    (header.length, header.length_address) = (disk.number(body + 8, 8)?, body + 8);
                    header.item = list(16, disk.number(body + 1, 1)?.saturating_sub(1), 8)?;
                }
                // Version 3, chunked. The last chunk dimension is the size of a value.
                LAYOUT if disk.read(body, 2)? == [3, 2] => {
                    (header.chunk, header.root_link) = (list(11, disk.number(body + 2, 1)?, 4)?, body + 3);
                }
                DATASPACE | LAYOUT | FILTERS => return Err(damaged()),
                _ => {}
            }
            next = body + size;
        }
        let is_whole = header.length_address > 0 && header.chunk.pop() == Some(BYTES);
        is_whole.then_some(header).ok_or_else(damaged)
    }

    pub fn chunk_bytes(&self) -> u64 {
        BYTES * self.chunk.iter().product::<u64>()
    }
}
