//! Small pages of memory, cut from large blocks so that they lie on the system's huge pages.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use super::store::lock;
use crate::mesh::field::Buffer;

/// The first block has `FEWEST_PAGES`. Each later one doubles the total, but adds at most `MOST_PAGES`.
const FEWEST_PAGES: usize = 16;
const MOST_PAGES: usize = 2048;

/// Starts on a cache line.
pub struct Page {
    values: NonNull<[f64]>,
    _block: Arc<Buffer>,
}

// SAFETY: a page is the only way to its values, as a box would be.
unsafe impl Send for Page {}
// SAFETY: as above.
unsafe impl Sync for Page {}

impl Deref for Page {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: `_block` keeps the values mapped and is never read, and no other page overlaps them.
        unsafe { self.values.as_ref() }
    }
}

impl DerefMut for Page {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as in `deref`.
        unsafe { self.values.as_mut() }
    }
}

/// The pages that are not in use.
pub struct Pool {
    /// One list for each thread, since a page may still be in the cache of the thread that freed it.
    spare: Vec<FreeList>,
    /// The total number of pages. It is locked before any free list.
    made: Mutex<usize>,
}

/// On a cache line of its own.
#[derive(Default)]
#[repr(align(64))]
struct FreeList(Mutex<Vec<Page>>);

impl Default for Pool {
    /// For the threads of the current rayon pool.
    fn default() -> Self {
        Self {
            spare: (0..rayon::current_num_threads()).map(|_| FreeList::default()).collect(),
            made: Mutex::new(0),
        }
    }
}

impl Pool {
    fn own(&self) -> &Mutex<Vec<Page>> {
        &self.spare[rayon::current_thread_index().unwrap_or(0) % self.spare.len()].0
    }

    /// All pages of a pool have one length, which is a whole number of cache lines.
    pub fn take(&self, length: usize) -> Page {
        if let Some(page) = lock(self.own()).pop() {
            return page;
        }
        let made = &mut *lock(&self.made);
        loop {
            if let Some(page) = self.spare.iter().find_map(|list| lock(&list.0).pop()) {
                return page;
            }
            let count = (*made).clamp(FEWEST_PAGES, MOST_PAGES);
            let Ok(mut block) = Buffer::zeroed(count * length) else {
                std::alloc::handle_alloc_error(std::alloc::Layout::new::<[f64; 1 << 20]>());
            };
            let pieces: Vec<_> = block.chunks_mut(length).map(NonNull::from).collect();
            let block = Arc::new(block);
            *made += count;
            self.spare.iter().for_each(|list| lock(&list.0).reserve(*made));
            lock(self.own())
                .extend(pieces.into_iter().rev().map(|values| Page { values, _block: block.clone() }));
        }
    }

    pub fn give_back(&self, pages: impl IntoIterator<Item = Page>) {
        lock(self.own()).extend(pages);
    }
}
