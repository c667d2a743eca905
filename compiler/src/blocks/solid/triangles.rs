//! A closed triangulated surface, in a bounding volume hierarchy.

use std::ops::Range;

use rustc_hash::FxHashMap;

type Point = [f64; 3];
type Triangle = [[f32; 3]; 3];

const LEAF: usize = 4;
/// A ray direction that is unlikely to pass from a cell's centre through a model's edge or vertex.
const RAY: Point = [0.872_339_417_7, 0.404_917_283_1, 0.273_961_850_3];

struct Node {
    /// The least and the greatest corner.
    bounds: [[f32; 3]; 2],
    triangles: Range<u32>,
    /// The first node after this one's subtree.
    next: u32,
}

pub struct Triangles {
    all: Vec<Triangle>,
    /// In depth-first order: each node is followed by its two subtrees.
    nodes: Vec<Node>,
    pub(super) checksum: u32,
}

fn minus(left: Point, right: Point) -> Point {
    [0, 1, 2].map(|axis| left[axis] - right[axis])
}

fn dot(left: Point, right: Point) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}

fn cross(left: Point, right: Point) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(first, second)| left[first] * right[second] - left[second] * right[first])
}

/// A triangle's vertices relative to a point.
fn relative_to(place: Point, triangle: &Triangle) -> [Point; 3] {
    triangle.map(|corner| minus(corner.map(f64::from), place))
}

/// The squared distance from the origin to a triangle.
fn squared_distance([a, b, c]: [Point; 3]) -> f64 {
    let (normal, edges) = (cross(minus(b, a), minus(c, a)), [(a, b), (b, c), (c, a)]);
    if edges.iter().all(|(from, to)| dot(cross(*from, *to), normal) > 0.0) {
        return dot(a, normal).powi(2) / dot(normal, normal);
    }
    let to_edge = |(from, to): (Point, Point)| {
        let way = minus(to, from);
        let share = (-dot(from, way) / dot(way, way)).clamp(0.0, 1.0);
        let nearest = [0, 1, 2].map(|axis| from[axis] + share * way[axis]);
        dot(nearest, nearest)
    };
    edges.map(to_edge).into_iter().fold(f64::INFINITY, f64::min)
}

impl Triangles {
    /// Drops degenerate triangles, which have two equal vertices.
    pub(crate) fn new(mut all: Vec<Triangle>) -> Self {
        // Adding 0 turns −0 into +0, so that equal vertices have equal bits.
        all.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|coordinate| *coordinate += 0.0);
        all.retain(|[a, b, c]| a != b && b != c && c != a);
        let checksum = crc32fast::hash(bytemuck::cast_slice(&all));
        let mut triangles = Self { nodes: Vec::with_capacity(all.len()), all, checksum };
        triangles.divide(0..triangles.all.len());
        triangles
    }

    fn divide(&mut self, range: Range<usize>) {
        let (own, index) = (&mut self.all[range.clone()], self.nodes.len());
        let widen = |[least, most]: [[f32; 3]; 2], corner: &[f32; 3]| {
            [
                [0, 1, 2].map(|axis| least[axis].min(corner[axis])),
                [0, 1, 2].map(|axis| most[axis].max(corner[axis])),
            ]
        };
        let bounds = own.as_flattened().iter().fold([[f32::MAX; 3], [f32::MIN; 3]], widen);
        self.nodes.push(Node { bounds, triangles: range.start as u32..range.end as u32, next: 0 });
        if own.len() > LEAF {
            let length = |axis: &usize| bounds[1][*axis] - bounds[0][*axis];
            let axis = (0..3).max_by(|one, other| length(one).total_cmp(&length(other))).unwrap_or(0);
            let (half, centre) = (own.len() / 2, |[a, b, c]: &Triangle| a[axis] + b[axis] + c[axis]);
            own.select_nth_unstable_by(half, |one, other| centre(one).total_cmp(&centre(other)));
            self.divide(range.start..range.start + half);
            self.divide(range.start + half..range.end);
        }
        self.nodes[index].next = self.nodes.len() as u32;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(crate) fn bounds(&self) -> [Point; 2] {
        self.nodes[0].bounds.map(|corner| corner.map(f64::from))
    }

    /// The enclosed volume. It is negative if the triangles face inward.
    pub(crate) fn volume(&self) -> f64 {
        let cone = |triangle| {
            let [a, b, c] = relative_to(self.bounds()[0], triangle);
            dot(a, cross(b, c)) / 6.0
        };
        self.all.iter().map(cone).sum()
    }

    /// A vertex of an edge that is not traversed equally often in both directions, and whether that edge has a
    /// triangle on each side.
    pub(crate) fn unmatched_edge(&self) -> Option<(Point, bool)> {
        let (mut numbers, mut corners) = (FxHashMap::default(), Vec::new());
        let mut edges: Vec<(u64, i8)> = Vec::with_capacity(3 * self.all.len());
        for triangle in &self.all {
            let [a, b, c] = triangle.map(|corner| {
                *numbers.entry(corner.map(f32::to_bits)).or_insert_with(|| {
                    corners.push(corner);
                    corners.len() as u64 - 1
                })
            });
            edges.extend(
                [(a, b), (b, c), (c, a)]
                    .map(|(from, to)| (from.min(to) << 32 | from.max(to), if from < to { 1 } else { -1 })),
            );
        }
        edges.sort_unstable();
        let is_unmatched =
            |uses: &&[(u64, i8)]| uses.iter().map(|(_, way)| i32::from(*way)).sum::<i32>() != 0;
        let unmatched = edges.chunk_by(|one, other| one.0 == other.0).filter(is_unmatched);
        let uses = unmatched.min_by_key(|uses| uses.len() % 2 == 0)?;
        Some((corners[(uses[0].0 >> 32) as usize].map(f64::from), uses.len() % 2 == 0))
    }

    fn of(&self, node: &Node) -> &[Triangle] {
        &self.all[node.triangles.start as usize..node.triangles.end as usize]
    }

    /// The distance to the nearest triangle, capped at `reach`.
    pub(super) fn distance(&self, place: Point, reach: f64) -> f64 {
        let mut least = reach * reach;
        self.search_nearest(0, place, &mut least);
        if least < reach * reach { least.sqrt() } else { reach }
    }

    fn search_nearest(&self, index: usize, place: Point, least: &mut f64) {
        let node = &self.nodes[index];
        if node.triangles.len() <= LEAF {
            return self
                .of(node)
                .iter()
                .for_each(|it| *least = least.min(squared_distance(relative_to(place, it))));
        }
        let mut halves = [index + 1, self.nodes[index + 1].next as usize].map(|half| {
            let [lower, upper] = self.nodes[half].bounds.map(|corner| minus(corner.map(f64::from), place));
            let gap = [0, 1, 2].map(|axis| lower[axis].max(-upper[axis]).max(0.0));
            (dot(gap, gap), half)
        });
        if halves[1].0 < halves[0].0 {
            halves.reverse();
        }
        for (gap, half) in halves {
            if gap < *least {
                self.search_nearest(half, place, least);
            }
        }
    }

    /// A point is inside if a ray from it leaves the surface more often than it enters. So bodies may overlap.
    pub(super) fn contains(&self, place: Point) -> bool {
        let (mut index, mut winding) = (0, 0);
        while let Some(node) = self.nodes.get(index) {
            let (mut entry, mut exit) = (0.0_f64, f64::MAX);
            for axis in 0..3 {
                let along =
                    |side: usize| (f64::from(node.bounds[side][axis]) - place[axis]) * (1.0 / RAY[axis]);
                (entry, exit) = (entry.max(along(0)), exit.min(along(1)));
            }
            let is_hit = entry <= exit * (1.0 + 1e-12);
            let is_leaf = node.triangles.len() <= LEAF;
            for triangle in if is_hit && is_leaf { self.of(node) } else { &[] } {
                let [a, b, c] = relative_to(place, triangle);
                let sides = [cross(a, b), cross(b, c), cross(c, a)].map(|normal| dot(normal, RAY));
                let volume = dot(a, cross(b, c));
                winding +=
                    if sides.iter().all(|side| side * volume > 0.0) { volume.signum() as i32 } else { 0 };
            }
            index = if is_hit { index + 1 } else { node.next as usize };
        }
        winding > 0
    }
}
