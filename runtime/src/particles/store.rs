//! Particles in memory: records in small pages, listed by plane.
//!
//! A step reads a plane's pages and hands them back as it fills others, so that the particles are held
//! only once, and the pages being written are still in the cache.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::pages::{Page, Pool};
use super::particle::Particle;
use crate::base::simd::prefetch_item;
use crate::coupling::CellSource;

/// Records in a page.
pub const PAGE: usize = 64;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Records of `width` values each.
pub struct List {
    pages: Vec<Page>,
    length: usize,
    width: usize,
}

impl List {
    pub fn new(width: usize) -> Self {
        Self { pages: Vec::new(), length: 0, width }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    #[inline(always)]
    pub fn record(&self, index: usize) -> &[f64] {
        &self.pages[index / PAGE][index % PAGE * self.width..][..self.width]
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// A page's records, with any room after them; nothing beyond the last page.
    #[inline(always)]
    pub fn page(&self, index: usize) -> &[f64] {
        self.pages.get(index).map_or(&[], |page| page)
    }

    /// Prefetches a record, which need not exist.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        if let Some(page) = self.pages.get(index / PAGE) {
            let first = index % PAGE * self.width;
            prefetch_item(page, first);
            prefetch_item(page, first + 8);
            // Only a record with no variables lies in two whole lines of the cache.
            if self.width > Particle::WIDTH {
                prefetch_item(page, first + 16);
                prefetch_item(page, first + self.width - 1);
            }
        }
    }

    #[inline(always)]
    pub fn record_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.pages[index / PAGE][index % PAGE * self.width..][..self.width]
    }

    pub fn records(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.length).map(|index| self.record(index))
    }

    /// Iterates over a range of records, and prefetches one page ahead.
    #[inline(always)]
    pub fn stream(&self, indices: Range<usize>) -> impl Iterator<Item = &[f64]> {
        indices.map(
            #[inline(always)]
            |index| {
                self.prefetch(index + PAGE);
                self.record(index)
            },
        )
    }

    /// Adds a record, for the caller to fill.
    #[inline(always)]
    pub fn push(&mut self, pool: &Pool) -> &mut [f64] {
        let index = self.length;
        if index.is_multiple_of(PAGE) {
            self.grow(pool);
        }
        self.length += 1;
        self.prefetch(index + 6);
        self.record_mut(index)
    }

    /// Adds a record for each of some items.
    #[inline(always)]
    pub fn extend<T>(&mut self, pool: &Pool, mut items: &[T], mut fill: impl FnMut(&T, &mut [f64])) {
        while !items.is_empty() {
            let (page, first) = (self.length / PAGE, self.length % PAGE);
            if first == 0 {
                self.grow(pool);
            }
            let (now, later) = items.split_at(items.len().min(PAGE - first));
            for (item, record) in
                now.iter().zip(self.pages[page][first * self.width..].chunks_exact_mut(self.width))
            {
                fill(item, record);
            }
            (self.length, items) = (self.length + now.len(), later);
        }
    }

    #[cold]
    fn grow(&mut self, pool: &Pool) {
        self.pages.push(pool.take(PAGE * self.width));
    }

    /// Removes a record by moving the last into its place.
    pub fn remove(&mut self, index: usize, pool: &Pool) {
        self.length -= 1;
        (0..self.width).for_each(|column| self.record_mut(index)[column] = self.record(self.length)[column]);
        if self.length.is_multiple_of(PAGE) {
            pool.give_back(self.pages.pop());
        }
    }

    pub fn clear(&mut self, pool: &Pool) {
        if !self.is_empty() {
            pool.give_back(self.pages.drain(..));
            self.length = 0;
        }
    }
}

/// Consecutive planes that one thread advances in one go.
pub struct Block {
    pub first: usize,
    pub planes: Vec<List>,
    /// During a step, the particles that are still to be advanced.
    pub waiting: Vec<List>,
    /// The particles that have left the block.
    pub strays: List,
    /// The sources from `settle`.
    pub cell_sources: Vec<CellSource>,
    /// Records of its particles as they crossed the surfaces of fluxes.
    pub crossings: Vec<f64>,
}

pub struct Store {
    pub blocks: Vec<Block>,
    pub pool: Pool,
    /// Particles bound for the ranks below and above.
    pub leaving: [List; 2],
    pub width: usize,
    thickness: usize,
}

impl Store {
    /// The blocks don't depend on the threads, so neither does the order of any sum. Each but the last
    /// has at least two planes, so that no plane gets sources from more than two.
    pub fn new(planes: usize, width: usize) -> Self {
        let thickness = (planes / 16).clamp(2, 8);
        let block = |first: usize| {
            let lists = || (first..planes.min(first + thickness)).map(|_| List::new(width)).collect();
            Block {
                first,
                planes: lists(),
                waiting: lists(),
                strays: List::new(width),
                cell_sources: Vec::new(),
                crossings: Vec::new(),
            }
        };
        Self {
            blocks: (0..planes).step_by(thickness).map(block).collect(),
            pool: Pool::default(),
            leaving: [List::new(width), List::new(width)],
            width,
            thickness,
        }
    }

    pub fn plane(&self, k: usize) -> &List {
        &self.blocks[k / self.thickness].planes[k % self.thickness]
    }

    pub fn plane_mut(&mut self, k: usize) -> &mut List {
        &mut self.blocks[k / self.thickness].planes[k % self.thickness]
    }

    pub fn remove(&mut self, k: usize, index: usize) {
        self.blocks[k / self.thickness].planes[k % self.thickness].remove(index, &self.pool);
    }

    pub fn planes(&self) -> impl Iterator<Item = &List> {
        self.blocks.iter().flat_map(|block| &block.planes)
    }

    pub fn records(&self) -> impl Iterator<Item = &[f64]> {
        self.planes().flat_map(List::records)
    }

    pub fn count(&self) -> usize {
        self.planes().map(List::len).sum()
    }

    #[inline]
    pub fn push(&mut self, k: usize) -> &mut [f64] {
        self.blocks[k / self.thickness].planes[k % self.thickness].push(&self.pool)
    }
}
