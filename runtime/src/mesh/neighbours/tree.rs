//! A bounding volume hierarchy that finds the close pairs of n moving spheres in O(n log n).
//!
//! The spheres are sorted along Morton's curve and boxed in a binary tree. Each box is stored at the start and the end
//! of the straight paths, so spheres that move together cost no more than spheres at rest. The tree is in single
//! precision, with each radius enlarged by its round-off, so the caller must test the few pairs exactly.

use std::ops::Range;

use pulp::Simd;

use super::{Sphere, greater, lesser, morton};
use crate::base::simd::vectorise;

/// The most spheres in a leaf. They are tested at once.
const LEAF: usize = 32;

#[derive(Clone, Copy)]
struct Bounds {
    lower: [f32; 6],
    upper: [f32; 6],
}

struct Node {
    bounds: Bounds,
    spheres: Range<u32>,
    /// `None` for a leaf.
    children: Option<[u32; 2]>,
}

/// A leaf's part of the tree's columns.
struct Leaf<'a> {
    centres: [&'a [f32; LEAF]; 6],
    radii: &'a [f32; LEAF],
}

#[derive(Default)]
pub struct Tree {
    origin: Option<[f64; 6]>,
    /// The centres, from the origin, and the radii.
    columns: [Vec<f32>; 7],
    /// Sort keys: a sphere's Morton code in the high bits, and its index in the low.
    keys: Vec<u64>,
    index_bits: u32,
    spare: Vec<u64>,
    nodes: Vec<Node>,
    /// Pairs of nodes that are yet to be compared.
    pending: Vec<[u32; 2]>,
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

    /// Whether some axis separates the two boxes throughout the step.
    #[inline(always)]
    fn are_apart(&self, other: &Self) -> bool {
        let is_above = |high: &Self, low: &Self, axis: usize| {
            (high.lower[axis] > low.upper[axis]) & (high.lower[axis + 3] > low.upper[axis + 3])
        };
        let is_apart = |axis| is_above(self, other, axis) | is_above(other, self, axis);
        is_apart(0) | is_apart(1) | is_apart(2)
    }
}

/// +∞ in the lanes from `length` on, and 0 before.
#[inline(always)]
fn beyond<S: Simd>(length: usize) -> &'static [S::f32s] {
    const STEP: [[f32; LEAF]; 2] = [[0.0; LEAF], [f32::INFINITY; LEAF]];
    S::as_simd_f32s(&STEP.as_flattened()[LEAF - length..][..LEAF]).0
}

/// Lists the first `length` lanes in which a test without branches holds. It seldom holds in any.
#[inline(always)]
fn lanes_where(length: usize, test: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
    let mut lanes = 0_u32;
    for lane in 0..LEAF {
        lanes |= u32::from(test(lane)) << lane;
    }
    lanes &= ((1_u64 << length) - 1) as u32;
    std::iter::from_fn(move || {
        let lane = lanes.trailing_zeros() as usize;
        lanes &= lanes.wrapping_sub(1);
        (lane < LEAF).then_some(lane)
    })
}

impl Leaf<'_> {
    #[inline(always)]
    fn bounds_of(&self, lane: usize) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        for n in 0..6 {
            bounds.lower[n] = self.centres[n][lane] - self.radii[lane];
            bounds.upper[n] = self.centres[n][lane] + self.radii[lane];
        }
        bounds
    }

    #[inline(always)]
    fn bounds<S: Simd>(&self, simd: S, length: usize) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        for n in 0..6 {
            let (mut lower, mut upper) = (simd.splat_f32s(f32::INFINITY), simd.splat_f32s(f32::NEG_INFINITY));
            for (part, beyond) in beyond::<S>(length).iter().enumerate() {
                let centre = S::as_simd_f32s(self.centres[n]).0[part];
                let radius = simd.sub_f32s(S::as_simd_f32s(self.radii).0[part], *beyond);
                lower = simd.min_f32s(lower, simd.sub_f32s(centre, radius));
                upper = simd.max_f32s(upper, simd.add_f32s(centre, radius));
            }
            (bounds.lower[n], bounds.upper[n]) = (simd.reduce_min_f32s(lower), simd.reduce_max_f32s(upper));
        }
        bounds
    }

    /// For each sphere, the least separation along an axis, throughout the step, from any later one of the first `length`.
    #[inline(always)]
    fn gaps<S: Simd>(&self, simd: S, length: usize) -> [f32; LEAF] {
        let mut gaps = [f32::INFINITY; LEAF];
        for (part, least) in S::as_mut_simd_f32s(&mut gaps).0.iter_mut().enumerate() {
            for later in part * S::F32_LANES + 1..length.min(LEAF) {
                let mut gap = beyond::<S>(later)[part];
                for axis in 0..3 {
                    let [start, end] = [self.centres[axis], self.centres[axis + 3]];
                    let start = simd.sub_f32s(S::as_simd_f32s(start).0[part], simd.splat_f32s(start[later]));
                    let end = simd.sub_f32s(S::as_simd_f32s(end).0[part], simd.splat_f32s(end[later]));
                    let sides = [simd.min_f32s(start, end), simd.neg_f32s(simd.max_f32s(start, end))];
                    gap = simd.max_f32s(gap, simd.max_f32s(sides[0], sides[1]));
                }
                *least = simd.min_f32s(*least, simd.sub_f32s(gap, simd.splat_f32s(self.radii[later])));
            }
        }
        gaps
    }

    /// The lanes among the first `length` that may overlap a box.
    #[inline(always)]
    fn near(&self, length: usize, bounds: &Bounds) -> impl Iterator<Item = usize> {
        lanes_where(
            length,
            #[inline(always)]
            |lane| !self.bounds_of(lane).are_apart(bounds),
        )
    }
}

impl Tree {
    pub fn clear(&mut self) {
        self.origin = None;
        self.columns.iter_mut().for_each(Vec::clear);
    }

    pub fn push(&mut self, sphere: Sphere) {
        self.extend(sphere.centres.each_ref().map(std::slice::from_ref), &[sphere.radius]);
    }

    /// A sphere whose radius is −∞ only takes up an index.
    #[inline(always)]
    pub fn extend(&mut self, centres: [&[f64]; 6], radii: &[f64]) {
        let (origin, first) = (*self.origin.get_or_insert(centres.map(|it| it[0])), self.columns[0].len());
        self.columns.iter_mut().for_each(|column| column.resize(first + radii.len(), 0.0));
        let [columns @ .., sizes] = &mut self.columns;
        for ((column, centres), origin) in columns.iter_mut().zip(centres).zip(origin) {
            for ((value, size), centre) in column[first..].iter_mut().zip(&mut sizes[first..]).zip(centres) {
                *value = (centre - origin) as f32;
                *size = greater(*size, value.abs());
            }
        }
        for (size, radius) in sizes[first..].iter_mut().zip(radii) {
            *size = *radius as f32 + 4.0 * f32::EPSILON * greater(*size, *radius as f32);
        }
    }

    /// Gives `visit` the indices of each pair that touches or nearly does, once. The order follows from that of the spheres
    /// alone. `clear` must follow.
    pub fn visit_pairs(&mut self, mut visit: impl FnMut([usize; 2])) {
        let count = self.columns[0].len();
        if count < 2 {
            return;
        }
        // A leaf reads beyond its last sphere.
        for column in &mut self.columns {
            column.extend([column[0]; LEAF]);
        }
        vectorise!(|simd| self.find_places(simd, count));
        self.spare.resize(count, 0);
        morton::sort(&mut self.keys, &mut self.spare, self.index_bits, LEAF);
        self.put_in_order();
        self.nodes.clear();
        self.split(0..count);
        let mut pending = std::mem::take(&mut self.pending);
        vectorise!(|simd| self.find_bounds(simd));
        vectorise!(|simd| self.visit_near(simd, &mut pending, &mut |pair| {
            if self.meet(pair) {
                visit(pair.map(|sphere| self.index_of(self.keys[sphere])));
            }
        }));
        self.pending = pending;
    }

    #[inline(always)]
    fn index_of(&self, key: u64) -> usize {
        (key & ((1 << self.index_bits) - 1)) as usize
    }

    /// Makes the keys, from the ends of the paths.
    #[inline(always)]
    fn find_places<S: Simd>(&mut self, simd: S, count: usize) {
        let ends = [&self.columns[3], &self.columns[4], &self.columns[5]];
        let (mut corner, mut size) = ([0.0; 3], f32::MIN_POSITIVE);
        for (corner, column) in corner.iter_mut().zip(ends) {
            let (mut lower, mut upper) = (simd.splat_f32s(0.0), simd.splat_f32s(0.0));
            for values in S::as_simd_f32s(column).0 {
                (lower, upper) = (simd.min_f32s(lower, *values), simd.max_f32s(upper, *values));
            }
            *corner = simd.reduce_min_f32s(lower);
            size = size.max(simd.reduce_max_f32s(upper) - *corner);
        }
        let index_bits = count.next_power_of_two().trailing_zeros();
        let scale = ((1_u64 << ((64 - index_bits) / 3)) - 2) as f32;
        let ends = [&ends[0][..count], &ends[1][..count], &ends[2][..count]];
        self.keys.resize(count, 0);
        for (index, key) in self.keys[..count].iter_mut().enumerate() {
            // Adding 2²³ leaves the whole part in the lowest bits.
            let part = |axis: usize| {
                let cell = (ends[axis][index] - corner[axis]) / size * scale + (1 << 23) as f32;
                morton::spread(u64::from(cell.to_bits() & ((1 << 21) - 1)))
            };
            *key = (part(0) | part(1) << 1 | part(2) << 2) << index_bits | index as u64;
        }
        self.index_bits = index_bits;
    }

    /// Permutes the columns into the keys' order, two at a time.
    fn put_in_order(&mut self) {
        let mask = (1 << self.index_bits) - 1;
        for columns in self.columns.chunks_mut(2) {
            let (first, second) = (&columns[0][..], &columns[columns.len() - 1][..]);
            for (both, key) in self.spare.iter_mut().zip(&self.keys) {
                let bits = |column: &[f32]| u64::from(column[(key & mask) as usize].to_bits());
                *both = bits(first) | bits(second) << 32;
            }
            vectorise!(for (column, shift) in columns.iter_mut().zip([0, 32]) {
                for (value, both) in column.iter_mut().zip(&self.spare) {
                    *value = f32::from_bits((both >> shift) as u32);
                }
            });
        }
    }

    /// Adds a node after its children.
    fn split(&mut self, range: Range<usize>) -> u32 {
        let (keys, index_bits) = (&self.keys[range.clone()], self.index_bits);
        let middle = (keys.len() > LEAF).then(|| {
            range.start
                + match ((keys[0] ^ keys[keys.len() - 1]) >> index_bits).checked_ilog2() {
                    Some(bit) => keys.partition_point(|key| key >> (bit + index_bits) & 1 == 0),
                    None => keys.len() / 2,
                }
        });
        let children = middle.map(|middle| [self.split(range.start..middle), self.split(middle..range.end)]);
        self.nodes.push(Node {
            bounds: Bounds::EMPTY,
            spheres: range.start as u32..range.end as u32,
            children,
        });
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    fn leaf(&self, node: &Node) -> Leaf<'_> {
        let column = |n: usize| &self.columns[n][node.spheres.start as usize..][..LEAF].as_chunks().0[0];
        Leaf { centres: [column(0), column(1), column(2), column(3), column(4), column(5)], radii: column(6) }
    }

    #[inline(always)]
    fn find_bounds<S: Simd>(&mut self, simd: S) {
        for index in 0..self.nodes.len() {
            let node = &self.nodes[index];
            self.nodes[index].bounds = match node.children {
                Some([first, second]) => {
                    let mut bounds = self.nodes[first as usize].bounds;
                    bounds.include(&self.nodes[second as usize].bounds);
                    bounds
                }
                None => self.leaf(node).bounds(simd, node.spheres.len()),
            };
        }
    }

    /// Whether two spheres touch where they are closest.
    fn meet(&self, [first, second]: [usize; 2]) -> bool {
        let line = |n: usize| f64::from(self.columns[n][second]) - f64::from(self.columns[n][first]);
        let [start, motion] = [[0, 1, 2].map(line), [0, 1, 2].map(|n| line(n + 3) - line(n))];
        let dot = |one: [f64; 3], other: [f64; 3]| one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
        let share = (-dot(start, motion) / dot(motion, motion).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let closest = [0, 1, 2].map(|n| start[n] + share * motion[n]);
        dot(closest, closest) <= f64::from(self.columns[6][first] + self.columns[6][second]).powi(2)
    }

    /// Gives `visit` the pairs whose bounds are not apart, by their places in the order.
    #[inline(always)]
    fn visit_near<S: Simd>(&self, simd: S, pending: &mut Vec<[u32; 2]>, visit: &mut impl FnMut([usize; 2])) {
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
                    None => self.visit_between([one, other], visit),
                }
            }
            if node.children.is_none() {
                let (leaf, first) = (self.leaf(node), node.spheres.start as usize);
                let (length, gaps) = (node.spheres.len(), leaf.gaps(simd, node.spheres.len()));
                for lane in lanes_where(length, |lane| gaps[lane] <= leaf.radii[lane]) {
                    for near in leaf.near(length, &leaf.bounds_of(lane)).filter(|near| *near > lane) {
                        visit([first + lane, first + near]);
                    }
                }
            }
        }
    }

    /// As `visit_near`, between two leaves.
    #[inline(always)]
    fn visit_between(&self, [one, other]: [&Node; 2], visit: &mut impl FnMut([usize; 2])) {
        let leaves = [self.leaf(one), self.leaf(other)];
        for lane in leaves[0].near(one.spheres.len(), &other.bounds) {
            for near in leaves[1].near(other.spheres.len(), &leaves[0].bounds_of(lane)) {
                visit([one.spheres.start as usize + lane, other.spheres.start as usize + near]);
            }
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
        spheres.iter().for_each(|sphere| tree.push(*sphere));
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
