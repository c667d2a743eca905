//! The points of a plane that a sphere forces: those inside it, and those whose stencil its surface cuts.
//!
//! Where the link from a point to its neighbour meets the surface at a share θ of its length Δ, the flux
//! along it is κ (f_surface − f)/(θ Δ²) in place of κ (f_neighbour − f)/Δ². The neighbour holds the sphere's
//! own linear field F, so the difference is κ (1/θ − 1)/Δ² × (F − f) at the point itself.

use std::ops::Range;

use super::Layout;
use super::faces::Faces;
use super::geometry::BoxGeometry;
use super::vector::Vector;
use crate::base::simd::prefetch_item;

/// The index of the cell-centre lattice. Lattices 0 to 2 are the faces normal to each axis.
pub const CENTRES: usize = 3;

/// The floor of θ.
pub const LEAST_SHARE: f64 = 1e-12;

/// Cells in a row, inside a sphere.
#[derive(Clone, Copy)]
pub struct Run {
    pub start: usize,
    pub length: usize,
}

impl Run {
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.length
    }
}

/// A cell outside a sphere, with a neighbour inside.
#[derive(Clone, Copy)]
pub struct Rim {
    pub at: usize,
    /// Σ (1/θ − 1)/Δ² over its cut links.
    pub stiffness: f64,
}

impl Rim {
    /// The fraction by which it relaxes to the sphere's value in an implicit step: N/(1 + N), N = κ Δt × stiffness.
    #[inline]
    pub fn share(&self, diffusion: f64) -> f64 {
        let number = diffusion * self.stiffness;
        number / (1.0 + number)
    }
}

/// Two close spheres divide their points at their radical plane: a sphere keeps x · normal < limit.
#[derive(Clone, Copy)]
pub struct RadicalPlane {
    pub sphere: usize,
    pub normal: Vector,
    pub limit: f64,
}

/// A sphere's sums over one plane, or over all. The planes are added in order.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// The lower triangle of Σ w b bᵀ, and Σ w b u, over the points. w is a point's weight, u is the gas's
    /// velocity there, and b · (U, ω) is the sphere's.
    pub matrix: [f64; 21],
    pub rhs: [f64; 6],
    /// The cells inside, and the sum of their densities.
    pub cells: [f64; 2],
    /// The mass, vapour and enthalpy per volume that were added inside, and on the rim.
    pub inside: [f64; 3],
    pub rim: [f64; 3],
}

impl Sums {
    pub const WIDTH: usize = 35;

    /// Visits each number beside its place in `WIDTH` totals.
    #[inline]
    pub fn pair_with(&mut self, mut totals: &mut [f64], mut visit: impl FnMut(&mut f64, &mut f64)) {
        let Self { matrix, rhs, cells, inside, rim } = self;
        for part in [&mut matrix[..], rhs, cells, inside, rim] {
            let (own, rest) = totals.split_at_mut(part.len());
            part.iter_mut().zip(own).for_each(|(sum, total)| visit(sum, total));
            totals = rest;
        }
    }
}

/// One sphere in one plane.
#[derive(Clone, Default)]
pub struct Cut {
    pub sphere: usize,
    /// The z of the plane's lower faces, from the sphere's centre.
    pub height: f64,
    /// Its ranges in the lists of radical planes, and of the layer's runs and rims.
    pub radical_planes: Range<usize>,
    pub runs: Range<usize>,
    pub rims: Range<usize>,
    pub sums: Sums,
}

impl Cut {
    /// The z of a lattice's points, from the sphere's centre.
    #[inline]
    pub fn z(&self, geometry: &BoxGeometry, lattice: usize) -> f64 {
        self.height + offset(lattice, 2) * geometry.widths[2]
    }
}

/// All the forced points of one plane.
#[derive(Clone, Default)]
pub struct Layer {
    pub(super) cuts: Vec<Cut>,
    pub(super) runs: Vec<Run>,
    pub(super) rims: Vec<Rim>,
    /// By component.
    pub(super) faces: [Faces; 3],
    /// Its lower faces are the box's, where velocities are never forced.
    pub(super) lies_on_boundary: bool,
}

/// The offset of a lattice's first point from the corner, in cells.
#[inline]
pub fn offset(lattice: usize, axis: usize) -> f64 {
    if lattice == axis { 0.0 } else { 0.5 }
}

/// As `f64::ceil`, which is a library call where the rounding instruction can't be assumed.
#[inline]
pub fn ceiling(value: f64) -> isize {
    let whole = value as isize;
    whole + isize::from(value > whole as f64)
}

/// A lattice's points along one axis, relative to a sphere. Indices continue past a periodic face.
#[derive(Clone, Copy)]
pub struct Line {
    /// The sphere's centre, as an index.
    centre: f64,
    width: f64,
    inverse_width: f64,
    cells: isize,
    /// Velocities on the boundary are never forced.
    bounds: [isize; 2],
}

impl Line {
    #[inline]
    pub fn new(geometry: &BoxGeometry, centre: Vector, lattice: usize, axis: usize) -> Self {
        let (width, inverse_width, cells) =
            (geometry.widths[axis], geometry.inverse_widths[axis], geometry.cells[axis]);
        Self {
            centre: (centre[axis] - geometry.corner[axis]) * inverse_width - offset(lattice, axis),
            width,
            inverse_width,
            cells,
            bounds: if geometry.is_periodic(axis) {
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

/// Half the length of a chord, and how far along it points are forced. `here` and `beside` are the squared
/// halves of that chord and of the longest one a link away.
#[inline]
fn reach(here: f64, beside: f64, width: f64) -> (f64, f64) {
    let half = if here > 0.0 { here.sqrt() } else { 0.0 };
    (half, (if here > 0.0 { half + width } else { 0.0 }).max(beside.max(0.0).sqrt()))
}

/// How far from its axis a sphere forces points in the plane at z. `height` is the spacing of the planes.
#[inline]
pub fn extent(radius: f64, z: f64, height: f64, width: f64) -> f64 {
    reach(radius * radius - z * z, radius * radius - (z.abs() - height).powi(2), width).1
}

impl Layer {
    pub fn is_empty(&self) -> bool {
        self.cuts.is_empty()
    }

    /// Prefetches the rims' cells in some planes. They are too scattered for the hardware prefetcher.
    pub(super) fn prefetch<const COUNT: usize>(&self, planes: [&[f64]; COUNT]) {
        self.rims.iter().for_each(|rim| planes.iter().for_each(|plane| prefetch_item(plane, rim.at)));
    }

    /// Lists each cut's runs and rims.
    pub(super) fn trace(&mut self, layout: Layout) {
        let Self { cuts, runs, rims, .. } = self;
        runs.clear();
        rims.clear();
        for cut in cuts {
            let starts = (runs.len(), rims.len());
            trace(layout, cut, runs, rims);
            (cut.runs, cut.rims) = (starts.0..runs.len(), starts.1..rims.len());
        }
    }
}

fn trace(layout: Layout, cut: &Cut, runs: &mut Vec<Run>, rims: &mut Vec<Rim>) {
    let Layout { geometry, shape, .. } = layout;
    let (sphere, radical_planes, z) = (
        &layout.spheres[cut.sphere],
        &layout.radical_planes[cut.radical_planes.clone()],
        cut.z(geometry, CENTRES),
    );
    let [columns, rows] = [0, 1].map(|axis| Line::new(geometry, sphere.position, CENTRES, axis));
    let (widths, inverse_widths, square) =
        (geometry.widths, geometry.inverse_widths, sphere.radius * sphere.radius);
    // The squared radii of the sphere's sections in this plane, and in the next toward its centre.
    let (section, next_section) = (square - z * z, square - (z.abs() - widths[2]).powi(2));
    let extent = extent(sphere.radius, z, widths[2], widths[1]);
    for j in rows.between(-extent, extent) {
        let y = rows.coordinate(j);
        let beside = (section - (y.abs() - widths[1]).powi(2)).max(next_section - y * y);
        let (half, outer) = reach(section - y * y, beside, widths[0]);
        let (mut lower, mut upper) = (-outer, outer);
        for plane in radical_planes {
            let margin = plane.limit - plane.normal[1] * y - plane.normal[2] * z;
            match plane.normal[0] {
                slope if slope > 0.0 => upper = upper.min(margin / slope),
                slope if slope < 0.0 => lower = lower.max(margin / slope),
                _ if margin < 0.0 => upper = -outer,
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
            runs.push(Run { start: row + first as usize, length: length as usize });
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
            rims.push(Rim { at: row + columns.wrapped(i) as usize, stiffness });
        }
    }
}
