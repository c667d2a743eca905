//! Finding the spheres that come close to each other, in a time that grows as their number times its logarithm.
//!
//! The spheres are sorted along Morton's curve and boxed in a binary tree. A box is known at the start and at the end of
//! the spheres' straight paths, so spheres that move together cost no more than spheres at rest. The tree holds them in single
//! precision, each grown by its round-off, so its caller decides on the few pairs that it finds.

use std::ops::Range;

use crate::base::simd::vectorise;
use crate::mesh::grid::Grid;

const LEAF: usize = 16;

#[derive(Clone, Copy)]
pub struct Sphere {
    /// At the start of a path, and then at its end.
    pub centres: [f64; 6],
    pub radius: f64,
}

/// A sphere in the tree, whose centres are from the tree's origin.
#[derive(Clone, Copy)]
struct Ball {
    centres: [f32; 6],
    radius: f32,
}

#[derive(Clone, Copy)]
struct Bounds {
    lower: [f32; 6],
    upper: [f32; 6],
}

#[derive(Clone)]
struct Node {
    bounds: Bounds,
    spheres: Range<u32>,
    /// `None` for a leaf.
    children: Option<[u32; 2]>,
}

#[derive(Default)]
pub struct Tree {
    origin: Option<[f64; 6]>,
    balls: Vec<Ball>,
    /// The index of a ball, and once they are sorted its place on the curve above that.
    keys: Vec<u64>,
    index_bits: u32,
    nodes: Vec<Node>,
    /// Pairs of nodes that are yet to be compared.
    pending: Vec<[u32; 2]>,
}

impl Sphere {
    pub fn at_rest([x, y, z]: [f64; 3], radius: f64) -> Self {
        Self { centres: [x, y, z, x, y, z], radius }
    }

    /// What it sweeps along an axis.
    #[inline(always)]
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        let [start, end] = [self.centres[axis], self.centres[axis + 3]];
        [lesser(start, end) - self.radius, greater(start, end) + self.radius]
    }

    /// Whether it stays between the two ends along each axis.
    #[inline(always)]
    pub fn stays_within(&self, ends: &[[f64; 2]; 3]) -> bool {
        let is_between = |axis: usize| {
            let [least, most] = self.extent(axis);
            (least > ends[axis][0]) & (most < ends[axis][1])
        };
        is_between(0) & is_between(1) & is_between(2)
    }
}

impl Ball {
    #[inline(always)]
    fn bounds(&self) -> Bounds {
        let mut bounds = Bounds { lower: self.centres, upper: self.centres };
        for n in 0..6 {
            bounds.lower[n] -= self.radius;
            bounds.upper[n] += self.radius;
        }
        bounds
    }

    /// Whether they touch where they are closest.
    fn meets(&self, other: &Self) -> bool {
        let line = |n: usize| f64::from(other.centres[n]) - f64::from(self.centres[n]);
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            (0..3).map(|n| term(line(n), line(n + 3) - line(n))).sum::<f64>()
        };
        let share =
            -sum(&|start, motion| start * motion) / sum(&|_, motion| motion * motion).max(f64::MIN_POSITIVE);
        let share = share.clamp(0.0, 1.0);
        sum(&|start, motion| (start + share * motion).powi(2))
            <= f64::from(self.radius + other.radius).powi(2)
    }
}

#[inline(always)]
fn lesser<T: PartialOrd>(first: T, second: T) -> T {
    if first < second { first } else { second }
}

#[inline(always)]
fn greater<T: PartialOrd>(first: T, second: T) -> T {
    if first > second { first } else { second }
}

impl Bounds {
    const EMPTY: Self = Self { lower: [f32::INFINITY; 6], upper: [f32::NEG_INFINITY; 6] };

    #[inline(always)]
    fn include(&mut self, other: &Self) {
        for n in 0..6 {
            self.lower[n] = lesser(self.lower[n], other.lower[n]);
            self.upper[n] = greater(self.upper[n], other.upper[n]);
        }
    }

    /// One stays on one side of the other, along some axis.
    #[inline(always)]
    fn are_apart(&self, other: &Self) -> bool {
        let is_above = |high: &Self, low: &Self, axis: usize| {
            (high.lower[axis] > low.upper[axis]) & (high.lower[axis + 3] > low.upper[axis + 3])
        };
        let is_apart = |axis| is_above(self, other, axis) | is_above(other, self, axis);
        is_apart(0) | is_apart(1) | is_apart(2)
    }
}

/// Puts two zeros after each of 21 bits.
#[inline(always)]
fn spread(bits: u64) -> u64 {
    let steps = [
        (32, 0x001F_0000_0000_FFFF),
        (16, 0x001F_0000_FF00_00FF),
        (8, 0x100F_00F0_0F00_F00F),
        (4, 0x10C3_0C30_C30C_30C3),
        (2, 0x1249_2492_4924_9249),
    ];
    steps.into_iter().fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

impl Tree {
    pub fn clear(&mut self) {
        self.origin = None;
        self.balls.clear();
        self.keys.clear();
    }

    /// `None` only takes up an index.
    #[inline(always)]
    pub fn push(&mut self, sphere: Option<Sphere>) {
        let Some(Sphere { centres, radius }) = sphere else {
            return self.balls.push(Ball { centres: [0.0; 6], radius: 0.0 });
        };
        let origin = self.origin.get_or_insert(centres);
        let (mut ball, mut size) = (Ball { centres: [0.0; 6], radius: radius as f32 }, radius as f32);
        for n in 0..6 {
            ball.centres[n] = (centres[n] - origin[n]) as f32;
            size = greater(size, ball.centres[n].abs());
        }
        ball.radius += 4.0 * f32::EPSILON * size;
        self.keys.push(self.balls.len() as u64);
        self.balls.push(ball);
    }

    /// Gives `visit` the indices of each pair that touches or nearly does, once. The order follows from that of the spheres alone.
    pub fn visit_pairs(&mut self, mut visit: impl FnMut([usize; 2])) {
        if self.keys.len() < 2 {
            return;
        }
        vectorise!(self.find_places());
        self.keys.sort_unstable();
        self.nodes.clear();
        self.build(0..self.keys.len());
        let mut pending = std::mem::take(&mut self.pending);
        let mut visit = |pair: [usize; 2]| {
            if self.balls[pair[0]].meets(&self.balls[pair[1]]) {
                visit(pair);
            }
        };
        vectorise!(self.visit_near(&mut pending, &mut visit));
        self.pending = pending;
    }

    /// Puts each ball's place on the curve into its key.
    #[inline(always)]
    fn find_places(&mut self) {
        let mut whole = Bounds::EMPTY;
        for ball in &self.balls {
            whole.include(&ball.bounds());
        }
        self.index_bits = self.balls.len().next_power_of_two().trailing_zeros();
        let size = (3..6).map(|axis| whole.upper[axis] - whole.lower[axis]).fold(0.0, f32::max);
        let scale = ((1_u64 << ((64 - self.index_bits) / 3)) - 2) as f32 / size;
        for key in &mut self.keys {
            let centres = &self.balls[*key as usize].centres;
            let part = |axis: usize| spread(u64::from(((centres[axis] - whole.lower[axis]) * scale) as u32));
            *key |= (part(3) | part(4) << 1 | part(5) << 2) << self.index_bits;
        }
    }

    fn build(&mut self, range: Range<usize>) -> u32 {
        let (spheres, index_bits) = (range.start as u32..range.end as u32, self.index_bits);
        let node = if range.len() <= LEAF {
            let mut bounds = Bounds::EMPTY;
            for key in &self.keys[range] {
                bounds.include(&self.member(*key).1);
            }
            Node { bounds, spheres, children: None }
        } else {
            let keys = &self.keys[range.clone()];
            let middle = range.start
                + match ((keys[0] ^ keys[keys.len() - 1]) >> index_bits).checked_ilog2() {
                    Some(bit) => keys.partition_point(|key| key >> (bit + index_bits) & 1 == 0),
                    None => keys.len() / 2,
                };
            let children = [self.build(range.start..middle), self.build(middle..range.end)];
            let mut bounds = self.nodes[children[0] as usize].bounds;
            bounds.include(&self.nodes[children[1] as usize].bounds);
            Node { bounds, spheres, children: Some(children) }
        };
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    fn keys_of(&self, node: &Node) -> &[u64] {
        &self.keys[node.spheres.start as usize..node.spheres.end as usize]
    }

    #[inline(always)]
    fn member(&self, key: u64) -> (usize, Bounds) {
        let index = (key & ((1 << self.index_bits) - 1)) as usize;
        (index, self.balls[index].bounds())
    }

    /// Gives `visit` the pairs whose bounds are not apart.
    #[inline(always)]
    fn visit_near(&self, pending: &mut Vec<[u32; 2]>, visit: &mut impl FnMut([usize; 2])) {
        let mut leaf = Leaf::EMPTY;
        for node in &self.nodes {
            pending.extend(node.children);
            while let Some([first, second]) = pending.pop() {
                let (one, other) = (&self.nodes[first as usize], &self.nodes[second as usize]);
                if one.bounds.are_apart(&other.bounds) {
                    continue;
                }
                let (larger, smaller) =
                    if one.spheres.len() > other.spheres.len() { (one, second) } else { (other, first) };
                match larger.children {
                    Some([lower, upper]) => pending.extend([[upper, smaller], [lower, smaller]]),
                    None => self.visit_between([one, other], &mut leaf, visit),
                }
            }
            if node.children.is_none() {
                leaf.length = 0;
                for key in self.keys_of(node) {
                    let (index, bounds) = self.member(*key);
                    leaf.push(index, &bounds);
                }
                for (lane, key) in self.keys_of(node).iter().enumerate().skip(1) {
                    let (index, bounds) = self.member(*key);
                    leaf.visit_near(lane, index, &bounds, visit);
                }
            }
        }
    }

    /// For two leaves.
    #[inline(always)]
    fn visit_between(&self, [one, other]: [&Node; 2], leaf: &mut Leaf, visit: &mut impl FnMut([usize; 2])) {
        leaf.length = 0;
        for key in self.keys_of(other) {
            let (index, bounds) = self.member(*key);
            if !bounds.are_apart(&one.bounds) {
                leaf.push(index, &bounds);
            }
        }
        for key in if leaf.length > 0 { self.keys_of(one) } else { &[] } {
            let (index, bounds) = self.member(*key);
            leaf.visit_near(leaf.length, index, &bounds, visit);
        }
    }
}

/// The bounds of a leaf's spheres, side by side so that they are tested at once.
struct Leaf {
    lower: [[f32; LEAF]; 6],
    upper: [[f32; LEAF]; 6],
    indices: [usize; LEAF],
    length: usize,
}

impl Leaf {
    const EMPTY: Self =
        Self { lower: [[0.0; LEAF]; 6], upper: [[0.0; LEAF]; 6], indices: [0; LEAF], length: 0 };

    #[inline(always)]
    fn push(&mut self, index: usize, bounds: &Bounds) {
        for n in 0..6 {
            (self.lower[n][self.length], self.upper[n][self.length]) = (bounds.lower[n], bounds.upper[n]);
        }
        self.indices[self.length] = index;
        self.length += 1;
    }

    /// Tests a sphere against the first `length` of these, all at once.
    #[inline(always)]
    fn visit_near(&self, length: usize, index: usize, bounds: &Bounds, visit: &mut impl FnMut([usize; 2])) {
        let mut near = 0_u32;
        for lane in 0..LEAF {
            let mut is_apart = false;
            for start in 0..3 {
                let end = start + 3;
                is_apart |= (bounds.lower[start] > self.upper[start][lane])
                    & (bounds.lower[end] > self.upper[end][lane]);
                is_apart |= (self.lower[start][lane] > bounds.upper[start])
                    & (self.lower[end][lane] > bounds.upper[end]);
            }
            near |= u32::from(!is_apart) << lane;
        }
        near &= (1 << length) - 1;
        while near != 0 {
            visit([index, self.indices[near.trailing_zeros() as usize]]);
            near &= near - 1;
        }
    }
}

/// By whole periods along each Cartesian axis.
pub type Shift = [i16; 3];

/// The ends of the Cartesian axes that are periodic.
#[derive(Clone, Copy, Default)]
pub struct Periods([Option<[f64; 2]>; 3]);

impl Periods {
    pub fn new(grid: Option<&Grid>) -> Self {
        Self([0, 1, 2].map(|index| {
            let axis = &grid.filter(|grid| index == 2 || !grid.is_cylinder())?.axes[index];
            axis.is_periodic().then(|| [axis.face(0), axis.face(axis.cells() as isize)])
        }))
    }

    /// They are infinite along an axis that is not periodic.
    pub fn ends(&self) -> [[f64; 2]; 3] {
        self.0.map(|ends| ends.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]))
    }

    pub fn offset(&self, shift: Shift) -> [f64; 3] {
        [0, 1, 2]
            .map(|axis| self.0[axis].map_or(0.0, |[lower, upper]| f64::from(shift[axis]) * (upper - lower)))
    }

    pub fn shifted(&self, sphere: Sphere, shift: Shift) -> Sphere {
        let offset = self.offset(shift);
        Sphere { centres: std::array::from_fn(|n| sphere.centres[n] + offset[n % 3]), ..sphere }
    }

    /// The shifts after which a sphere's path reaches into the domain. One of them is 0.
    #[inline]
    pub fn images(&self, sphere: &Sphere, mut visit: impl FnMut(Shift)) {
        let [x, y, z] = [0, 1, 2].map(|axis| match (self.0[axis], sphere.extent(axis)) {
            (Some([lower, upper]), [least, most]) if least <= lower || most >= upper => {
                let period = upper - lower;
                ((lower - most) / period).ceil() as i16..((upper - least) / period + 1.0).floor() as i16
            }
            _ => 0..1,
        });
        for i in x {
            y.clone().for_each(|j| z.clone().for_each(|k| visit([i, j, k])));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use spray_compiler::random::gaussians;

    use super::*;

    /// A cluster within a cloud, with spheres of very different sizes, all carried far.
    #[test]
    fn the_tree_finds_each_pair_that_trying_all_finds_and_finds_it_once() {
        let mut gaussian = gaussians(1);
        let sphere = |index: u32| {
            let size = if index.is_multiple_of(2) { 1.0 } else { 0.02 };
            let start = [(); 3].map(|()| size * gaussian());
            let centres = std::array::from_fn(|n| {
                start[n % 3] + if n < 3 { 0.0 } else { 5.0 + 0.1 * size * gaussian() }
            });
            Sphere { centres, radius: 0.03 * size * gaussian().exp() }
        };
        let (spheres, mut tree): (Vec<_>, _) = ((0..1500).map(sphere).collect(), Tree::default());
        spheres.iter().for_each(|sphere| tree.push(Some(*sphere)));
        let mut found = BTreeSet::new();
        tree.visit_pairs(|[first, second]| assert!(found.insert((first.max(second), first.min(second)))));
        let gap = |&(first, second): &(usize, usize)| {
            let line = |n: usize| spheres[first].centres[n] - spheres[second].centres[n];
            let distance = |share: f64| {
                (0..3).map(|n| (line(n) + share * (line(n + 3) - line(n))).powi(2)).sum::<f64>().sqrt()
            };
            let least = (0..=100).map(|step| distance(f64::from(step) / 100.0)).fold(f64::MAX, f64::min);
            least / (spheres[first].radius + spheres[second].radius)
        };
        let all = (0..spheres.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
        let touching: BTreeSet<_> = all.filter(|pair| gap(pair) <= 1.0).collect();
        assert!(touching.len() > 300 && touching.is_subset(&found));
        assert!(found.iter().all(|pair| gap(pair) < 1.02));
    }
}
