//! The precursor pipe of a box: its cylindrical grid, and the area average of its velocity over the box's cells.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use spray_compiler::case::{Axis, Domain};

use crate::mesh::grid::Grid;

/// Fewer rings do not sustain turbulence.
const FEWEST_RINGS: usize = 16;
/// The rings' faces are at R tanh(a s)/tanh(a), which makes the outermost 0.44 of the mean width.
const CLUSTERING: f64 = 1.2;
/// The quadrature points across a cell of the box, for the areas of overlap.
const POINTS: f64 = 24.0;

/// The least width of a box's cells across the orifice.
fn finest(jet: &Domain, radius: f64) -> f64 {
    let cells = jet.axes[..2].iter().flat_map(|axis| axis.faces.windows(2));
    cells
        .filter(|faces| faces[0] < radius && faces[1] > -radius)
        .map(|faces| faces[1] - faces[0])
        .fold(radius, f64::min)
}

/// The pipe's θ and r axes. The caller sets their ends.
pub fn section(jet: &Domain, radius: f64) -> [Axis; 2] {
    let rings = ((radius / finest(jet, radius)).round() as usize).max(FEWEST_RINGS);
    let axis = |cells: usize, face: &dyn Fn(f64) -> f64| Axis {
        faces: (0..=cells).map(|index| face(index as f64 / cells as f64)).collect(),
        ends: None,
    };
    [
        axis((3 * rings).next_multiple_of(16), &|share| TAU * share),
        axis(rings, &|share| radius * (CLUSTERING * share).tanh() / CLUSTERING.tanh()),
    ]
}

struct Overlap {
    /// Positions within the planes of the pipe and of the box.
    from: usize,
    to: usize,
    /// The fraction of the box's cell that the overlap covers.
    share: f64,
    /// (cos θ, sin θ).
    direction: (f64, f64),
}

pub struct Overlaps {
    all: Vec<Overlap>,
    /// The length of a row, in the pipe and in the box.
    rows: [usize; 2],
}

impl Overlaps {
    pub fn new(pipe: &Grid, jet: &Grid) -> Self {
        let (spacing, mut all) = (finest(&jet.domain, pipe.axes[1].length()) / POINTS, Vec::new());
        for (i, j) in (0..pipe.shape.cells[1]).flat_map(|j| (0..pipe.shape.cells[0]).map(move |i| (i, j))) {
            let ([angle, width], mut areas) =
                ([pipe.axes[0].width(i), pipe.axes[1].width(j)], BTreeMap::new());
            let [around, across] = [angle * pipe.scale(j), width].map(|length| (length / spacing).ceil());
            let shares = |count: f64| (0..count as u32).map(move |index| (f64::from(index) + 0.5) / count);
            for (first, second) in
                shares(around).flat_map(|first| shares(across).map(move |second| (first, second)))
            {
                let (radius, (sine, cosine)) =
                    (pipe.axes[1].face(j) + second * width, (pipe.axes[0].face(i) + first * angle).sin_cos());
                let cell = [(0, cosine), (1, sine)]
                    .map(|(axis, part)| jet.axes[axis].cell_of(radius * part) as isize);
                *areas.entry(cell).or_insert(0.0) += radius * angle * width / (around * across);
            }
            all.extend(areas.into_iter().map(|([column, row], area)| Overlap {
                from: pipe.shape.offset(i, j),
                to: jet.shape.offset(column, row),
                share: area / jet.area(2, [column, row, 0]),
                direction: pipe.directions(false)[i as usize],
            }));
        }
        Self { all, rows: [pipe.shape.row, jet.shape.row] }
    }

    /// Adds the pipe's velocity, which is given by component and position, to planes of the box's.
    pub fn add(&self, velocity: impl Fn(usize, usize) -> f64, [u, v, w]: &mut [Vec<f64>; 3]) {
        for &Overlap { from, to, share, direction: (cosine, sine) } in &self.all {
            // Each of a cell's two faces gets half.
            let [around, outward] = [(0, 1), (1, self.rows[0])]
                .map(|(axis, step)| 0.25 * share * (velocity(axis, from) + velocity(axis, from + step)));
            [to, to + 1].into_iter().for_each(|face| u[face] += outward * cosine - around * sine);
            [to, to + self.rows[1]].into_iter().for_each(|face| v[face] += outward * sine + around * cosine);
            w[to] += share * velocity(2, from);
        }
    }
}
