//! Finding the points near a point, at a cost that does not grow with their number.

use super::room::Room;
use super::vector::Vector;

const NONE: usize = usize::MAX;

/// Bins no narrower than the reach of a search, each with a linked list of its points.
pub struct Bins {
    room: Room,
    counts: [isize; 3],
    heads: Vec<usize>,
    next: Vec<usize>,
}

impl Bins {
    pub fn new(room: Room) -> Self {
        Self { room, counts: [1; 3], heads: vec![NONE], next: Vec::new() }
    }

    /// Empties the bins, and sizes them for about so many points.
    pub fn reset(&mut self, reach: f64, points: usize) {
        let volume: f64 = self.room.lengths.0.iter().product();
        let width = reach.max((volume / (2 * points + 1) as f64).cbrt());
        self.counts = self.room.lengths.0.map(|length| ((length / width) as isize).max(1));
        self.heads.clear();
        self.heads.resize(self.counts.iter().product::<isize>() as usize, NONE);
        self.next.clear();
    }

    fn bin(&self, point: Vector) -> [isize; 3] {
        std::array::from_fn(|axis| {
            let share = (point[axis] - self.room.corner[axis]) / self.room.lengths[axis];
            ((share * self.counts[axis] as f64) as isize).clamp(0, self.counts[axis] - 1)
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
        for offset in 0..27 {
            let mut bin = [0, 1, 2].map(|axis| home[axis] + offset / [1, 3, 9][axis] % 3 - 1);
            let laps = [0, 1, 2].map(|axis| {
                let lap = isize::from(bin[axis] == self.counts[axis]) - isize::from(bin[axis] < 0);
                bin[axis] -= lap * self.counts[axis];
                lap
            });
            if (0..3).any(|axis| laps[axis] != 0 && !self.room.is_periodic(axis)) {
                continue;
            }
            let shift = Vector::from_fn(|axis| laps[axis] as f64 * self.room.lengths[axis]);
            let mut other = self.heads[self.index(bin)];
            while other != NONE {
                visit(other, shift);
                other = self.next[other];
            }
        }
    }
}
