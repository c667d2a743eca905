//! Spheres on straight paths, their periodic images, and the pairs of them that come close.

mod morton;
mod tree;

pub use tree::Tree;

use crate::mesh::grid::Grid;

#[derive(Clone, Copy)]
pub struct Sphere {
    /// At the start of a path, and then at its end.
    pub centres: [f64; 6],
    pub radius: f64,
}

impl Sphere {
    pub fn at_rest([x, y, z]: [f64; 3], radius: f64) -> Self {
        Self { centres: [x, y, z, x, y, z], radius }
    }

    /// The interval that it sweeps along an axis.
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

#[inline(always)]
fn lesser<T: PartialOrd>(first: T, second: T) -> T {
    if first < second { first } else { second }
}

#[inline(always)]
fn greater<T: PartialOrd>(first: T, second: T) -> T {
    if first > second { first } else { second }
}

/// A shift by whole periods along each Cartesian axis.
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

    /// The ends of each axis, which are infinite if it is not periodic.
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
