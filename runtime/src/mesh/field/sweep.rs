//! Dividing a slab's planes among threads, each of which may write only its own.

use std::ops::Range;

/// Exclusive access to consecutive planes of `length` items each.
pub struct Planes<'a, T = f64> {
    items: &'a mut [T],
    first: isize,
    length: usize,
}

impl<'a, T> Planes<'a, T> {
    pub fn new(items: &'a mut [T], first: isize, length: usize) -> Self {
        Self { items, first, length }
    }

    #[inline]
    pub fn get(&self, k: isize) -> &[T] {
        &self.items[(k - self.first) as usize * self.length..][..self.length]
    }

    #[inline]
    pub fn get_mut(&mut self, k: isize) -> &mut [T] {
        &mut self.items[(k - self.first) as usize * self.length..][..self.length]
    }
}

/// What a sweep writes to.
pub trait Split: Send + Sized {
    /// The part below plane k, and the rest.
    fn split(self, k: isize) -> (Self, Self);
}

impl<T: Send> Split for Planes<'_, T> {
    fn split(self, k: isize) -> (Self, Self) {
        let (lower, upper) = self.items.split_at_mut((k - self.first) as usize * self.length);
        (Self::new(lower, self.first, self.length), Self::new(upper, k, self.length))
    }
}

impl<T: Split> Split for Option<T> {
    fn split(self, k: isize) -> (Self, Self) {
        self.map(|whole| whole.split(k)).unzip()
    }
}

impl<T: Split, const COUNT: usize> Split for [T; COUNT] {
    fn split(self, k: isize) -> (Self, Self) {
        let mut halves = self.map(|whole| Some(whole).split(k));
        let lower = halves.each_mut().map(|half| half.0.take().expect("each half is taken once"));
        (lower, halves.map(|half| half.1.expect("each half is taken once")))
    }
}

macro_rules! split_tuple {
    ($($kind:ident $place:tt),*) => {
        impl<$($kind: Split),*> Split for ($($kind,)*) {
            fn split(self, k: isize) -> (Self, Self) {
                let halves = ($(self.$place.split(k),)*);
                (($(halves.$place.0,)*), ($(halves.$place.1,)*))
            }
        }
    };
}

split_tuple!(A 0, B 1);
split_tuple!(A 0, B 1, C 2);
split_tuple!(A 0, B 1, C 2, D 3);

/// Runs `body` once for each worker, in parallel, on its share of the planes.
///
/// For results that don't depend on the thread count, what `body` computes for a plane must not
/// depend on where the shares meet: keep sums by plane, and add them up afterwards.
pub fn sweep<W: Send, O: Split>(
    planes: Range<isize>,
    workers: &mut [W],
    outputs: O,
    body: &(impl Fn(Range<isize>, &mut W, O) + Sync),
) {
    let count = workers.len().min(planes.len());
    if count == 1 {
        body(planes, &mut workers[0], outputs);
    } else if count > 1 {
        let middle = planes.start + (planes.len() * (count / 2) / count) as isize;
        let (lower_workers, upper_workers) = workers[..count].split_at_mut(count / 2);
        let (lower, upper) = outputs.split(middle);
        rayon::join(
            || sweep(planes.start..middle, lower_workers, lower, body),
            || sweep(middle..planes.end, upper_workers, upper, body),
        );
    }
}
