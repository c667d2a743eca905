//! The gas that enters through the orifice, and around it with a co-flow.

use spray_compiler::case::{Case, Formula};

use super::stream::{JET_SHARE, Stream};
use super::surface::Surface;
use crate::base::error::{Result, RunError};
use crate::mesh::field::{Array, GHOSTS};
use crate::mesh::grid::{Grid, Place};
use crate::physics::formulas::{Fault, ValidRange, local_components};
use crate::physics::properties::GasProperties;

/// The quadrature strips across a cell on the rim, for the area and centroid of its open part.
const STRIPS: usize = 256;

/// The index of the specific volume in `State::scalars`.
pub const VOLUME: usize = 3;

/// It exists only on the rank that holds the `z_min` face.
pub struct Orifice {
    /// The open fraction of each cell's face, as a plane.
    pub cover: Vec<f64>,
    /// Planes of the velocity along each axis. The third is averaged over a cell's whole face.
    pub velocity: [Vec<f64>; 3],
    /// The positions within a plane of the cells that are partly or wholly open.
    cells: Vec<usize>,
    /// The velocity along the grid's axes. `None` if a pipe sets it.
    profile: Option<[Surface; 3]>,
    /// In the order of `State::scalars`, and then of `State::transported`.
    scalars: Vec<Option<Surface>>,
}

/// The open fraction of a cell's face, and the centroid of that part.
fn opening(grid: &Grid, radius: f64, i: isize, j: isize) -> (f64, Place) {
    let centre = grid.place([i, j, 0], [false, false, true]);
    if grid.is_cylinder() {
        return (f64::from(centre.coordinates[1] < radius), centre);
    }
    let ([left, right], [low, high]) =
        ([i, i + 1].map(|i| grid.axes[0].face(i)), [j, j + 1].map(|j| grid.axes[1].face(j)));
    if left.abs().max(right.abs()).hypot(low.abs().max(high.abs())) <= radius {
        return (1.0, centre);
    }
    if left.max(low) >= radius || right.min(high) <= -radius {
        return (0.0, centre);
    }
    // Strips along both axes, so that neither is favoured.
    let (along_x, along_y) =
        (strips(radius, [left, right], [low, high]), strips(radius, [low, high], [left, right]));
    let [area, x, y] = [along_x[0] + along_y[0], along_x[1] + along_y[2], along_x[2] + along_y[1]];
    (0.5 * area / ((right - left) * (high - low)), grid.place_at([x / area, y / area, centre.coordinates[2]]))
}

/// The area of a rectangle that is within a circle about the origin, and its first moments along the two sides.
fn strips(radius: f64, [left, right]: [f64; 2], [low, high]: [f64; 2]) -> [f64; 3] {
    let start = left.max(-radius);
    let width = (right.min(radius) - start) / STRIPS as f64;
    (0..STRIPS).map(|strip| start + (strip as f64 + 0.5) * width).fold([0.0; 3], |sums, x| {
        let reach = (radius * radius - x * x).sqrt();
        let (bottom, top) = (low.max(-reach), high.min(reach));
        let part = (top - bottom).max(0.0) * width;
        [sums[0] + part, sums[1] + part * x, sums[2] + part * 0.5 * (bottom + top)]
    })
}

/// The formulas of the entering scalars that the case has: `State::scalars`, and then `State::transported`.
pub fn entering_scalars(
    case: &Case,
    [temperature, vapour]: [&Formula; 2],
    transported: &[Formula],
) -> impl Iterator<Item = Option<(Formula, ValidRange)>> + use<> {
    let mixture = GasProperties::new(case, &temperature.value, &vapour.value).carrying(transported);
    let derived = |value| Formula { value, origin: temperature.origin.clone() };
    let state = [
        (temperature.clone(), ValidRange::Positive),
        (vapour.clone(), ValidRange::Fraction),
        (derived(mixture.enthalpy()), ValidRange::Finite),
        (derived(mixture.specific_volume()), ValidRange::Positive),
    ];
    let transported: Vec<_> =
        transported.iter().map(|formula| Some((formula.clone(), ValidRange::Finite))).collect();
    state.map(|formula| Some(formula).filter(|_| case.physics.enthalpy)).into_iter().chain(transported)
}

impl Orifice {
    pub fn new(case: &Case, grid: &Grid) -> Result<Self> {
        let (shape, radius) = (grid.shape, case.inflow.as_ref().map_or(0.0, |inflow| inflow.radius));
        let (mut cover, mut cells) = (vec![0.0; shape.plane], Vec::new());
        let (mut places, mut shares) = (Vec::new(), Vec::new());
        for (j, i) in (0..shape.cells[1]).flat_map(|j| (0..shape.cells[0]).map(move |i| (j, i))) {
            let (share, place) = opening(grid, radius, i, j);
            if share > 0.0 || case.coflow.is_some() {
                cover[shape.offset(i, j)] = if case.coflow.is_some() { 1.0 } else { share };
                cells.push(shape.offset(i, j));
                places.push(if share > 0.0 { place } else { grid.place([i, j, 0], [false, false, true]) });
                shares.push(share);
            }
        }
        let stream = Stream::new(case);
        let surface =
            |formula, valid_range| Surface::given(formula, valid_range, &places, Some((JET_SHARE, &shares)));
        let profile = stream.velocity.as_ref().map(|velocity| {
            let [first, second, third] =
                local_components(grid, velocity).map(|formula| surface(formula, ValidRange::Finite));
            Ok::<_, RunError>([first?, second?, third?])
        });
        let scalars = entering_scalars(case, [&stream.temperature, &stream.vapour], &stream.transported)
            .map(|it| it.map(|(formula, valid_range)| surface(formula, valid_range)).transpose());
        Ok(Self {
            cover,
            velocity: std::array::from_fn(|_| vec![0.0; shape.plane]),
            cells,
            profile: profile.transpose()?,
            scalars: scalars.collect::<Result<_>>()?,
        })
    }

    /// The temperature and the vapour.
    pub(super) fn state(&self) -> [&Option<Surface>; 2] {
        [&self.scalars[0], &self.scalars[1]]
    }

    /// Whether gas enters the cell at a position within a plane.
    pub fn is_open(&self, position: usize) -> bool {
        self.cover[position] > 0.0
    }

    pub fn update(&mut self, grid: &Grid, time: f64, pressure: f64, fault: &mut Fault) {
        for surface in self.scalars.iter_mut().flatten().chain(self.profile.iter_mut().flatten()) {
            surface.update(time, pressure, fault);
        }
        let Some(profile) = &self.profile else {
            return self.velocity.iter_mut().for_each(|plane| plane.fill(0.0));
        };
        for (component, (surface, plane)) in profile.iter().zip(&mut self.velocity).enumerate() {
            for (cell, value) in self.cells.iter().zip(&surface.values) {
                plane[*cell] = if component == 2 { value * self.cover[*cell] } else { *value };
            }
        }
        // Interpolates from centres to faces in place, in descending order so that the previous cell is unchanged.
        for axis in 0..2 {
            let (plane, last) = (&mut self.velocity[axis], grid.shape.cells[axis] - 1);
            let stride = [1, grid.shape.row][axis];
            for &cell in self.cells.iter().filter(|cell| index_along(grid, axis, **cell) == 0) {
                plane[cell - stride] =
                    plane[cell + if grid.axes[axis].is_periodic() { last as usize * stride } else { 0 }];
            }
            for &cell in self.cells.iter().rev() {
                plane[cell] = 0.5 * (plane[cell] + plane[cell - stride]);
            }
        }
    }

    /// Sets the ghost planes under the orifice, for `scalars[index]`. In a cell that it shares with inlets, whose mass flux
    /// is `inlets` and whose value the ghosts hold, the streams mix by their mass flows.
    pub fn impose_scalar(&self, index: usize, inlets: Option<&[f64]>, field: &mut Array) {
        let Some(Some(surface)) = self.scalars.get(index) else { return };
        for k in -GHOSTS..0 {
            let plane = field.plane_mut(k);
            for (point, (&cell, &value)) in self.cells.iter().zip(&surface.values).enumerate() {
                plane[cell] = match inlets.map_or(0.0, |fluxes| fluxes[cell]) {
                    0.0 => value,
                    other => {
                        let volume = self.scalars[VOLUME].as_ref().map_or(1.0, |it| it.values[point]);
                        let own = self.velocity[2][cell].max(0.0) / volume;
                        (own * value + other * plane[cell]) / (own + other)
                    }
                };
            }
        }
    }

    /// Sets the ghost plane under the orifice, for the velocity along one of the first two axes.
    pub fn impose_velocity(&self, grid: &Grid, axis: usize, field: &mut Array) {
        let (shape, stride) = (grid.shape, [1, grid.shape.row][axis]);
        let (ghosts, own) =
            field.values_mut()[shape.index([-GHOSTS, -GHOSTS, -1])..].split_at_mut(shape.plane);
        for &cell in &self.cells {
            let before = match index_along(grid, axis, cell) {
                0 if grid.axes[axis].is_periodic() => cell + (shape.cells[axis] - 1) as usize * stride,
                _ => cell - stride,
            };
            let open = self.cover[cell].min(self.cover[before]);
            ghosts[cell] += open * (2.0 * self.velocity[axis][cell] - own[cell] - ghosts[cell]);
        }
    }
}

fn index_along(grid: &Grid, axis: usize, position: usize) -> isize {
    [position % grid.shape.row, position / grid.shape.row][axis] as isize - GHOSTS
}
