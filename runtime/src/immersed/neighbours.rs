//! Finding the points near a point, at a cost that does not grow with their number.

use super::geometry::BoxGeometry;
use super::vector::Vector;

const NONE: usize = usize::MAX;

/// Bins no narrower than the reach of a search, each with a linked list of its points.
pub struct Bins {
    geometry: BoxGeometry,
    counts: [isize; 3],
    /// Bins per metre.
    scales: Vector,
    reach: f64,
    heads: Vec<usize>,
    next: Vec<usize>,
}

impl Bins {
    pub fn new(geometry: BoxGeometry) -> Self {
        Self {
            geometry,
            counts: [1; 3],
            scales: Vector::ZERO,
            reach: 0.0,
            heads: vec![NONE],
            next: Vec::new(),
        }
    }

    /// Empties the bins, and sizes them for about so many points.
    pub fn reset(&mut self, reach: f64, points: usize) {
        let volume: f64 = self.geometry.lengths.0.iter().product();
        let width = reach.max((volume / (2 * points + 1) as f64).cbrt());
        self.counts = self.geometry.lengths.0.map(|length| ((length / width) as isize).max(1));
        self.scales = Vector::from_fn(|axis| self.counts[axis] as f64 / self.geometry.lengths[axis]);
        self.reach = reach;
        self.heads.clear();
        self.heads.resize(self.counts.iter().product::<isize>() as usize, NONE);
        self.next.clear();
    }

    fn bin(&self, point: Vector) -> [isize; 3] {
        std::array::from_fn(|axis| {
            (((point[axis] - self.geometry.corner[axis]) * self.scales[axis]) as isize)
                .clamp(0, self.counts[axis] - 1)
        })
    }

    fn index(&self, [i, j, k]: [isize; 3]) -> usize {
        ((k * self.counts[1] + j) * self.counts[0] + i) as usize
    }

    /// Points are numbered in the order in which they come. They must be wrapped.
    pub fn push(&mut self, point: Vector) {
        let bin = self.index(self.bin(point));
        self.next.push(self.heads[bin]);
        self.heads[bin] = self.next.len() - 1;
    }

    /// Visits at least every periodic image within reach, as its point's number and its shift from there.
    pub fn near(&self, point: Vector, mut visit: impl FnMut(usize, Vector)) {
        let home = self.bin(point);
        let [columns, rows, planes] = [0, 1, 2].map(|axis| {
            let within = (point[axis] - self.geometry.corner[axis]) * self.scales[axis] - home[axis] as f64;
            let (reach, is_periodic) =
                (self.reach * self.scales[axis] + 1e-9, self.geometry.is_periodic(axis));
            let before = within < reach && (is_periodic || home[axis] > 0);
            let after = within + reach > 1.0 && (is_periodic || home[axis] + 1 < self.counts[axis]);
            home[axis] - isize::from(before)..home[axis] + 1 + isize::from(after)
        });
        // A bin within the box, and the shift from there.
        let wrap = |axis: usize, bin: isize| {
            let lap = isize::from(bin == self.counts[axis]) - isize::from(bin < 0);
            (bin - lap * self.counts[axis], lap as f64 * self.geometry.lengths[axis])
        };
        for (k, z) in planes.map(|k| wrap(2, k)) {
            for (j, y) in rows.clone().map(|j| wrap(1, j)) {
                for (i, x) in columns.clone().map(|i| wrap(0, i)) {
                    let mut other = self.heads[self.index([i, j, k])];
                    while other != NONE {
                        visit(other, Vector([x, y, z]));
                        other = self.next[other];
                    }
                }
            }
        }
    }
}
