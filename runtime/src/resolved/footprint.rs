//! The points of a plane that a sphere holds: those inside it, and those whose stencil its surface cuts.
//!
//! Where the link from a point to its neighbour meets the surface at a share θ of its length Δ, the flux
//! along it is κ (f_surface − f)/(θ Δ²) in place of κ (f_neighbour − f)/Δ². The neighbour holds the sphere's
//! own linear field F, so the difference is κ (1/θ − 1)/Δ² × (F − f) at the point itself.

use std::ops::Range;

use super::room::Room;
use super::sphere::Sphere;
use super::vector::Vector;
use crate::field::Shape;
use crate::simd::prefetch_item;

/// The four lattices are the faces across each axis, and then this one.
pub const CENTRES: usize = 3;

/// A point that is closer to the surface than this share of a link is taken to be this close.
const LEAST_SHARE: f64 = 1e-12;

/// Points in a row, inside a sphere. Coordinates count from its centre.
#[derive(Clone, Copy)]
pub struct Run {
    pub start: usize,
    pub length: usize,
    /// Of the first.
    pub x: f64,
    pub y: f64,
}

impl Run {
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.length
    }
}

/// A point outside a sphere, with a neighbour inside.
#[derive(Clone, Copy)]
pub struct Rim {
    pub at: usize,
    pub x: f64,
    pub y: f64,
    /// Σ (1/θ − 1)/Δ² over its cut links.
    pub stiffness: f64,
}

impl Rim {
    /// The share of its way to the sphere's value that it goes in an implicit step of κ Δt.
    #[inline]
    pub fn share(&self, diffusion: f64) -> f64 {
        let number = diffusion * self.stiffness;
        number / (1.0 + number)
    }
}

/// Two close spheres divide their points at their radical plane: a sphere keeps x · normal < limit.
#[derive(Clone, Copy)]
pub struct Fence {
    pub sphere: usize,
    pub normal: Vector,
    pub limit: f64,
}

/// What a sphere finds in one plane, or in all. They are added in the planes' order.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// With the weights of the points, the lower triangle of Σ b bᵀ and then Σ b u. The sphere's velocity
    /// at a point is b times its own velocity and spin, and u is the gas's.
    pub matrix: [f64; 21],
    pub pull: [f64; 6],
    /// The cells inside, and the sum of their densities.
    pub cells: [f64; 2],
    /// The mass, vapour and enthalpy per volume that were added inside, and on the rim.
    pub inside: [f64; 3],
    pub rim: [f64; 3],
}

impl Sums {
    pub const WIDTH: usize = 35;

    pub fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        let Self { matrix, pull, cells, inside, rim } = self;
        matrix.iter_mut().chain(pull).chain(cells).chain(inside).chain(rim)
    }
}

/// One sphere in one plane.
#[derive(Clone, Default)]
pub struct Cut {
    pub sphere: usize,
    /// Of the plane's lower faces, from the sphere's centre.
    pub height: f64,
    /// By lattice, its part of the layer's lists.
    pub runs: [Range<usize>; 4],
    pub rims: [Range<usize>; 4],
    pub sums: Sums,
}

impl Cut {
    /// Of a lattice's points, from the sphere's centre.
    #[inline]
    pub fn z(&self, room: &Room, lattice: usize) -> f64 {
        self.height + offset(lattice, 2) * room.widths[2]
    }
}

/// All that the spheres hold in one plane.
#[derive(Clone, Default)]
pub struct Layer {
    pub(super) cuts: Vec<Cut>,
    pub(super) runs: Vec<Run>,
    pub(super) rims: Vec<Rim>,
}

/// Of a lattice's first point from the corner, in cells.
#[inline]
pub fn offset(lattice: usize, axis: usize) -> f64 {
    if lattice == axis { 0.0 } else { 0.5 }
}

/// As `f64::ceil`, which is a call where the processor's own instruction is not taken for granted.
#[inline]
pub fn ceiling(value: f64) -> isize {
    let whole = value as isize;
    whole + isize::from(value > whole as f64)
}

/// The points of a lattice along one axis, as a sphere sees them. Indices go on past a periodic seam.
#[derive(Clone, Copy)]
pub struct Line {
    /// The sphere's centre, as an index.
    centre: f64,
    width: f64,
    inverse_width: f64,
    cells: isize,
    /// Velocities on the boundary are never held.
    bounds: [isize; 2],
}

impl Line {
    pub fn new(room: &Room, centre: Vector, lattice: usize, axis: usize) -> Self {
        let (width, cells) = (room.widths[axis], room.cells[axis]);
        Self {
            centre: (centre[axis] - room.corner[axis]) / width - offset(lattice, axis),
            width,
            inverse_width: 1.0 / width,
            cells,
            bounds: if room.is_periodic(axis) {
                [-cells, 2 * cells]
            } else {
                [isize::from(lattice == axis), cells]
            },
        }
    }

    /// The points between two coordinates.
    #[inline]
    pub fn between(&self, lower: f64, upper: f64) -> Range<isize> {
        let index = |coordinate: f64| {
            let index = self.centre + coordinate * self.inverse_width;
            ceiling(index.max(self.bounds[0] as f64).min(self.bounds[1] as f64))
        };
        index(lower)..index(upper)
    }

    #[inline]
    pub fn coordinate(&self, index: isize) -> f64 {
        (index as f64 - self.centre) * self.width
    }

    #[inline]
    pub fn wrapped(&self, index: isize) -> isize {
        index + self.cells * (isize::from(index < 0) - isize::from(index >= self.cells))
    }
}

/// What `Layer::trace` reads.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub room: &'a Room,
    pub shape: Shape,
    pub spheres: &'a [Sphere],
    /// In the order of their spheres.
    pub fences: &'a [Fence],
}

impl Layer {
    pub fn is_empty(&self) -> bool {
        self.cuts.is_empty()
    }

    /// Asks for the memory of a lattice's points in some planes. They are too scattered for the processor to foresee.
    pub(super) fn prefetch<const COUNT: usize>(&self, lattice: usize, planes: [&[f64]; COUNT]) {
        for rim in self.cuts.iter().flat_map(|cut| &self.rims[cut.rims[lattice].clone()]) {
            planes.iter().for_each(|plane| prefetch_item(plane, rim.at));
        }
    }

    /// Finds the points of some lattices. The plane's index is along the whole axis.
    pub(super) fn trace(&mut self, outline: Outline, plane: isize, lattices: Range<usize>) {
        let Self { cuts, runs, rims } = self;
        runs.clear();
        rims.clear();
        for cut in cuts {
            let [first, last] = [cut.sphere, cut.sphere + 1]
                .map(|end| outline.fences.partition_point(|fence| fence.sphere < end));
            let is_held = |lattice: &usize| *lattice != 2 || plane > 0 || outline.room.is_periodic(2);
            for lattice in lattices.clone().filter(is_held) {
                let starts = (runs.len(), rims.len());
                let own = Outline { fences: &outline.fences[first..last], ..outline };
                trace(own, &outline.spheres[cut.sphere], lattice, cut.z(outline.room, lattice), runs, rims);
                (cut.runs[lattice], cut.rims[lattice]) = (starts.0..runs.len(), starts.1..rims.len());
            }
        }
    }
}

fn trace(
    outline: Outline,
    sphere: &Sphere,
    lattice: usize,
    z: f64,
    runs: &mut Vec<Run>,
    rims: &mut Vec<Rim>,
) {
    let Outline { room, shape, fences, .. } = outline;
    let [columns, rows] = [0, 1].map(|axis| Line::new(room, sphere.position, lattice, axis));
    let (widths, square) = (room.widths, sphere.radius * sphere.radius);
    let inverse_widths = Vector::from_fn(|axis| 1.0 / widths[axis]);
    // The squared radii of the sphere's sections in this plane, and in the next toward its centre.
    let (section, next_section) = (square - z * z, square - (z.abs() - widths[2]).powi(2));
    let reach = |here: f64, beside: f64, width: f64| {
        let half = if here > 0.0 { here.sqrt() } else { 0.0 };
        (half, (if here > 0.0 { half + width } else { 0.0 }).max(beside.max(0.0).sqrt()))
    };
    let extent = reach(section, next_section, widths[1]).1;
    for j in rows.between(-extent, extent) {
        let y = rows.coordinate(j);
        let beside = (section - (y.abs() - widths[1]).powi(2)).max(next_section - y * y);
        let (half, outer) = reach(section - y * y, beside, widths[0]);
        let (mut lower, mut upper) = (-outer, outer);
        for fence in fences {
            let room_left = fence.limit - fence.normal[1] * y - fence.normal[2] * z;
            match fence.normal[0] {
                slope if slope > 0.0 => upper = upper.min(room_left / slope),
                slope if slope < 0.0 => lower = lower.max(room_left / slope),
                _ if room_left < 0.0 => upper = -outer,
                _ => {}
            }
        }
        if lower >= upper {
            continue;
        }
        let (all, row) = (columns.between(lower, upper), shape.offset(0, rows.wrapped(j)));
        let inside = columns.between((-half).clamp(lower, upper), half.clamp(lower, upper));
        let mut i = inside.start;
        while i < inside.end {
            let first = columns.wrapped(i);
            let length = (inside.end - i).min(columns.cells - first);
            runs.push(Run {
                start: row + first as usize,
                length: length as usize,
                x: columns.coordinate(i),
                y,
            });
            i += length;
        }
        for i in (all.start..inside.start).chain(inside.end..all.end) {
            let x = columns.coordinate(i);
            let (point, mut stiffness) = ([x, y, z], 0.0);
            let excess = x * x + y * y + z * z - square;
            for (axis, along) in point.map(f64::abs).into_iter().enumerate() {
                if excess < widths[axis] * (2.0 * along - widths[axis]) {
                    let share = (along - (along * along - excess).max(0.0).sqrt()) * inverse_widths[axis];
                    stiffness += (1.0 / share.max(LEAST_SHARE) - 1.0) * inverse_widths[axis].powi(2);
                }
            }
            rims.push(Rim { at: row + columns.wrapped(i) as usize, x, y, stiffness });
        }
    }
}
