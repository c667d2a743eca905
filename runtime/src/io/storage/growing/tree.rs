//! The index of an array's chunks: a B-tree of version 1 that is filled from the left, so no entry ever moves.

use std::io;
use std::os::unix::fs::FileExt;

use super::array::BYTES;
use super::header::Header;
use super::{Disk, Patch, damaged};

/// The format's default.
const CHILDREN: usize = 64;
const UNDEFINED: u64 = u64::MAX;
/// The signature, and the kind of tree.
const SIGNATURE: &[u8] = b"TREE\x01";
/// Byte offsets within a node.
const LEVEL: u64 = 5;
const COUNT: u64 = 6;
const RIGHT_NEIGHBOUR: u64 = 16;
const FIRST_KEY: u64 = 24;

/// The addresses of the chunks, then those of the leaves, and so on up to the root.
pub struct Tree(Vec<Vec<u64>>);

impl Header {
    /// A key holds a chunk's size, a filter mask, and its start along each dimension and an extra one.
    fn key(&self, chunk: u64) -> Vec<u8> {
        let (mut starts, mut rest) = (vec![0; self.chunk.len() + 1], chunk * (self.chunk_bytes() / BYTES));
        for (dimension, size) in self.item.iter().enumerate().rev() {
            (starts[dimension + 1], rest) = (rest % size, rest / size);
        }
        starts[0] = rest;
        [self.chunk_bytes()].into_iter().chain(starts).flat_map(u64::to_le_bytes).collect()
    }

    /// The offset of a child's address within a node.
    fn slot(&self, child: usize) -> u64 {
        let key = 8 * (self.chunk.len() as u64 + 2);
        FIRST_KEY + key + child as u64 * (key + 8)
    }
}

impl Tree {
    pub(super) fn read(disk: &Disk, header: &Header) -> io::Result<Self> {
        let root = disk.number(header.root_link, 8)?;
        if root == UNDEFINED {
            return Ok(Self(vec![Vec::new()]));
        }
        let mut layers = vec![vec![root]];
        for level in (0..=disk.number(root.saturating_add(LEVEL), 1)?).rev() {
            let mut children = Vec::new();
            for &node in &layers[0] {
                let bytes = disk.read(node, header.slot(CHILDREN))?;
                let count = disk.number(node + COUNT, 2)? as usize;
                let is_sound = bytes.starts_with(SIGNATURE) && u64::from(bytes[LEVEL as usize]) == level;
                if !is_sound || count > CHILDREN || (children.len() as u64) > disk.end / 8 {
                    return Err(damaged());
                }
                let slots = (0..count).filter_map(|child| bytes[header.slot(child) as usize..].first_chunk());
                children.extend(slots.map(|address| u64::from_le_bytes(*address)));
                // Anything after a node that is not full was linked by an interrupted commit.
                if count < CHILDREN {
                    break;
                }
            }
            layers.insert(0, children);
        }
        let is_within = |chunk: &u64| chunk.saturating_add(header.chunk_bytes()) <= disk.end;
        layers[0].iter().all(is_within).then_some(Self(layers)).ok_or_else(damaged)
    }

    /// The address of a chunk. The next new chunk is allocated on demand.
    pub(super) fn chunk(&mut self, disk: &mut Disk, header: &Header, index: usize) -> io::Result<u64> {
        if index == self.0[0].len() {
            let address = disk.allocate(header.chunk_bytes());
            self.enter(disk, header, 0, address)?;
        }
        self.0[0].get(index).copied().ok_or_else(damaged)
    }

    /// Adds a chunk or a node to a layer.
    fn enter(&mut self, disk: &mut Disk, header: &Header, layer: usize, address: u64) -> io::Result<()> {
        let index = self.0[layer].len();
        self.0[layer].push(address);
        if layer + 1 == self.0.len() {
            let first = self.0[layer][0];
            let root = new_node(disk, header, layer, 0, [UNDEFINED, first])?;
            disk.links.push(Patch::word(header.root_link, root));
            self.0.push(vec![root]);
        }
        let (parent, child) = (index / CHILDREN, index % CHILDREN);
        if let Some(&node) = self.0[layer + 1].get(parent) {
            disk.file.write_all_at(&address.to_le_bytes(), node + header.slot(child))?;
            disk.links.push(Patch { address: node + COUNT, value: child as u64 + 1, bytes: 2 });
            return Ok(());
        }
        let left = self.0[layer + 1].last().copied().ok_or_else(damaged)?;
        let node = new_node(disk, header, layer, parent, [left, address])?;
        disk.links.push(Patch::word(left + RIGHT_NEIGHBOUR, node));
        self.enter(disk, header, layer + 1, node)
    }
}

/// Writes a node with one child, and with the keys of all its future children.
fn new_node(
    disk: &mut Disk,
    header: &Header,
    level: usize,
    index: usize,
    [left, first_child]: [u64; 2],
) -> io::Result<u64> {
    let mut bytes = [SIGNATURE, &[level as u8, 1, 0], &left.to_le_bytes(), &UNDEFINED.to_le_bytes()].concat();
    let chunks_each = (CHILDREN as u64).saturating_pow(level as u32);
    for child in 0..=CHILDREN {
        bytes.extend(header.key((index * CHILDREN + child) as u64 * chunks_each));
        bytes.extend(if child == 0 { first_child } else { UNDEFINED }.to_le_bytes());
    }
    let address = disk.allocate(bytes.len() as u64);
    disk.file.write_all_at(&bytes, address).map(|()| address)
}
