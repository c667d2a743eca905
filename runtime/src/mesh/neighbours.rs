//! Finding the spheres that come close to each other, in a time that grows as their number times its logarithm.
//!
//! The spheres are sorted along Morton's curve and boxed in a binary tree. A box is known at the start and at the end of
//! the spheres' straight paths, so spheres that move together cost no more than spheres at rest.

use std::ops::Range;

use crate::mesh::grid::Grid;

const LEAF: usize = 6;

/// At the start of a path, and then at its end.
type Corner = [f64; 6];

#[derive(Clone, Copy)]
pub struct Sphere {
    pub centres: Corner,
    pub radius: f64,
    /// The caller's own.
    pub tag: [u32; 2],
}

#[derive(Clone, Copy)]
struct Bounds {
    lower: Corner,
    upper: Corner,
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
    pub spheres: Vec<Sphere>,
    sorted: Vec<Sphere>,
    /// The place on the curve, above the index of a sphere.
    keys: Vec<u64>,
    nodes: Vec<Node>,
}

impl Sphere {
    pub fn at_rest([x, y, z]: [f64; 3], radius: f64, tag: [u32; 2]) -> Self {
        Self { centres: [x, y, z, x, y, z], radius, tag }
    }

    #[inline(always)]
    fn bounds(&self) -> Bounds {
        Bounds {
            lower: self.centres.map(|it| it - self.radius),
            upper: self.centres.map(|it| it + self.radius),
        }
    }

    /// What it sweeps along an axis.
    #[inline(always)]
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        let [start, end] = [self.centres[axis], self.centres[axis + 3]];
        [lesser(start, end) - self.radius, greater(start, end) + self.radius]
    }

    pub fn shifted(self, shift: [f64; 3]) -> Self {
        Self { centres: std::array::from_fn(|n| self.centres[n] + shift[n % 3]), ..self }
    }
}

#[inline(always)]
fn lesser(first: f64, second: f64) -> f64 {
    if first < second { first } else { second }
}

#[inline(always)]
fn greater(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

impl Bounds {
    const EMPTY: Self = Self { lower: [f64::INFINITY; 6], upper: [f64::NEG_INFINITY; 6] };

    #[inline(always)]
    fn join(self, other: Self) -> Self {
        Self {
            lower: std::array::from_fn(|n| lesser(self.lower[n], other.lower[n])),
            upper: std::array::from_fn(|n| greater(self.upper[n], other.upper[n])),
        }
    }

    /// One stays on one side of the other, along some axis.
    #[inline(always)]
    fn are_apart(&self, other: &Self) -> bool {
        let is_above = |high: &Self, low: &Self, axis: usize| {
            (high.lower[axis] > low.upper[axis]) & (high.lower[axis + 3] > low.upper[axis + 3])
        };
        (0..3).fold(false, |is_any, axis| is_any | is_above(self, other, axis) | is_above(other, self, axis))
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
    /// Gives `visit` each pair that may touch, once. The order follows from that of `spheres` alone.
    pub fn visit_pairs(&mut self, mut visit: impl FnMut(&Sphere, &Sphere)) {
        if self.spheres.len() < 2 {
            return;
        }
        let index_bits = self.sort();
        self.nodes.clear();
        self.build(0..self.sorted.len(), index_bits);
        for node in &self.nodes {
            match node.children {
                Some([first, second]) => self.visit_between(first, second, &mut visit),
                None => {
                    let spheres = self.spheres_of(node);
                    for (index, sphere) in spheres.iter().enumerate() {
                        visit_near(sphere, &spheres[..index], &mut visit);
                    }
                }
            }
        }
    }

    /// Returns the bits of a key that hold the index.
    fn sort(&mut self) -> u32 {
        let whole = self.spheres.iter().fold(Bounds::EMPTY, |whole, sphere| whole.join(sphere.bounds()));
        let index_bits = self.spheres.len().next_power_of_two().trailing_zeros();
        let size = (3..6).map(|axis| whole.upper[axis] - whole.lower[axis]).fold(0.0, f64::max);
        let scale = ((1_u64 << ((64 - index_bits) / 3)) - 1) as f64 / size;
        self.keys.clear();
        self.keys.extend(self.spheres.iter().zip(0..).map(|(sphere, index)| {
            let part =
                |axis: usize| spread(u64::from(((sphere.centres[axis] - whole.lower[axis]) * scale) as u32));
            (part(3) | part(4) << 1 | part(5) << 2) << index_bits | index
        }));
        self.keys.sort_unstable();
        self.sorted.clear();
        self.sorted
            .extend(self.keys.iter().map(|key| self.spheres[(key & ((1 << index_bits) - 1)) as usize]));
        index_bits
    }

    fn build(&mut self, range: Range<usize>, index_bits: u32) -> u32 {
        let spheres = range.start as u32..range.end as u32;
        let node = if range.len() <= LEAF {
            let bounds =
                self.sorted[range].iter().fold(Bounds::EMPTY, |bounds, sphere| bounds.join(sphere.bounds()));
            Node { bounds, spheres, children: None }
        } else {
            let keys = &self.keys[range.clone()];
            let middle = range.start
                + match ((keys[0] ^ keys[keys.len() - 1]) >> index_bits).checked_ilog2() {
                    Some(bit) => keys.partition_point(|key| key >> (bit + index_bits) & 1 == 0),
                    None => keys.len() / 2,
                };
            let children = [range.start..middle, middle..range.end].map(|half| self.build(half, index_bits));
            let [first, second] = children.map(|child| self.nodes[child as usize].bounds);
            Node { bounds: first.join(second), spheres, children: Some(children) }
        };
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    fn spheres_of(&self, node: &Node) -> &[Sphere] {
        &self.sorted[node.spheres.start as usize..node.spheres.end as usize]
    }

    fn visit_between(&self, first: u32, second: u32, visit: &mut impl FnMut(&Sphere, &Sphere)) {
        let (one, other) = (&self.nodes[first as usize], &self.nodes[second as usize]);
        if one.bounds.are_apart(&other.bounds) {
            return;
        }
        let (larger, smaller) =
            if one.spheres.len() > other.spheres.len() { (one, second) } else { (other, first) };
        if let Some(children) = larger.children {
            return children.into_iter().for_each(|child| self.visit_between(child, smaller, visit));
        }
        for sphere in self.spheres_of(one).iter().filter(|it| !it.bounds().are_apart(&other.bounds)) {
            visit_near(sphere, self.spheres_of(other), visit);
        }
    }
}

#[inline(always)]
fn visit_near(sphere: &Sphere, others: &[Sphere], visit: &mut impl FnMut(&Sphere, &Sphere)) {
    let bounds = sphere.bounds();
    others.iter().filter(|other| !bounds.are_apart(&other.bounds())).for_each(|other| visit(sphere, other));
}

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

    /// Whether a sphere ends within the domain, as no shifted one does.
    pub fn hold(&self, sphere: &Sphere) -> bool {
        self.0
            .iter()
            .zip(&sphere.centres[3..])
            .all(|(ends, end)| ends.is_none_or(|[lower, upper]| (lower..upper).contains(end)))
    }

    /// The shifts by whole periods after which a sphere's path reaches into the domain. One of them is 0.
    #[inline]
    pub fn images(&self, sphere: &Sphere, mut visit: impl FnMut([f64; 3])) {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let (Some([lower, upper]), [least, most]) = (self.0[axis], sphere.extent(axis)) else {
                return (0..1, 0.0);
            };
            if least > lower && most < upper {
                return (0..1, 0.0);
            }
            let period = upper - lower;
            (((lower - most) / period).ceil() as i32..((upper - least) / period).floor() as i32 + 1, period)
        });
        for i in x.0 {
            for j in y.0.clone() {
                z.0.clone().for_each(|k| visit([f64::from(i) * x.1, f64::from(j) * y.1, f64::from(k) * z.1]));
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
            Sphere { centres, radius: 0.03 * size * gaussian().exp(), tag: [index, 0] }
        };
        let mut tree = Tree { spheres: (0..1500).map(sphere).collect(), ..Tree::default() };
        let ordered =
            |first: &Sphere, second: &Sphere| (first.tag.min(second.tag), first.tag.max(second.tag));
        let (mut found, mut all) = (BTreeSet::new(), BTreeSet::new());
        tree.visit_pairs(|first, second| assert!(found.insert(ordered(first, second))));
        for (index, sphere) in tree.spheres.iter().enumerate() {
            visit_near(sphere, &tree.spheres[..index], &mut |first, second| {
                _ = all.insert(ordered(first, second))
            });
        }
        assert!(all.len() > 500);
        assert_eq!(found, all);
    }
}
