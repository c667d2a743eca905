//! Classifies cells as solid or gas by their centres, and finds the connected regions of gas.

use std::collections::VecDeque;

use super::{Solid, Solids};
use crate::case::survey::norm;
use crate::case::{Boundary, Domain, Geometry};

/// A sealed pocket of gas with fewer cells becomes part of the solid around it.
const FEWEST_CELLS: usize = 8;
/// Of the lines between centres that meet a solid, the fraction that may pass through it from gas to gas.
const MOST_THIN: f64 = 0.1;
const MOST_SURFACE: usize = 128;
/// Gas whose region is not yet known.
const UNVISITED: i8 = i8::MAX;

pub(crate) enum SolidFault {
    /// The solid's distance is NaN at this position.
    Undefined(usize, [f64; 3]),
    /// The solid contains no cell centre, and cuts no line between two.
    Missed(usize),
    Thin(usize, [f64; 3]),
    Filled,
    TooManyRegions,
}

/// The domain's cell labels, during classification.
pub(crate) struct CellClassifier<'d> {
    domain: &'d Domain,
    counts: [usize; 3],
    cells: Vec<i8>,
}

impl<'d> CellClassifier<'d> {
    pub fn take(domain: &'d Domain, mut all: Vec<Solid>) -> Result<Solids, SolidFault> {
        let counts = domain.axes.each_ref().map(|axis| axis.cells());
        let mut classifier = Self { domain, counts, cells: vec![UNVISITED; domain.cells()] };
        all.iter_mut().enumerate().try_for_each(|(index, solid)| classifier.mark(index, solid))?;
        let regions = classifier.flood()?;
        Ok(Solids { all, cells: classifier.cells.into(), regions })
    }

    fn centre(&self, cell: [usize; 3]) -> [f64; 3] {
        let middle = |faces: &[f64]| 0.5 * (faces[0] + faces[1]);
        self.domain.position([0, 1, 2].map(|axis| middle(&self.domain.axes[axis].faces[cell[axis]..])))
    }

    /// Roughly the greatest distance from a cell's centre to a neighbour's.
    fn reach(&self, cell: [usize; 3]) -> f64 {
        let width = |axis: usize| {
            let faces = &self.domain.axes[axis].faces[cell[axis]..];
            let is_round = axis == 0 && self.domain.geometry == Geometry::Cylinder;
            (faces[1] - faces[0]) * if is_round { self.domain.axes[1].faces[cell[1] + 1] } else { 1.0 }
        };
        1.5 * (0..3).filter(|axis| self.counts[*axis] > 1).map(width).fold(f64::MIN_POSITIVE, f64::max)
    }

    fn mark(&mut self, index: usize, solid: &mut Solid) -> Result<(), SolidFault> {
        let ([columns, rows, planes], shape) = (self.counts, &solid.shape);
        let (mut below, mut distances) = (vec![0.0; columns * rows], vec![0.0; columns * rows]);
        let (mut surface, mut crossings, mut thin, mut is_found) = (Vec::new(), 0_usize, Vec::new(), false);
        for k in 0..planes {
            let cell = |at: usize| [at % columns, at / columns, k];
            let centres: Vec<_> = (0..distances.len()).map(|at| self.centre(cell(at))).collect();
            let places = [0, 1, 2].map(|axis| centres.iter().map(|centre| centre[axis]).collect::<Vec<_>>());
            let reaches: Vec<_> = (0..distances.len()).map(|at| self.reach(cell(at))).collect();
            shape.distances(places.each_ref().map(Vec::as_slice), &reaches, &mut distances);
            for (at, &own) in distances.iter().enumerate() {
                if own.is_nan() {
                    return Err(SolidFault::Undefined(index, centres[at]));
                } else if own < 0.0 {
                    (self.cells[k * distances.len() + at], is_found) = (-(index as i8), true);
                }
                for axis in (0..3).filter(|axis| cell(at)[*axis] > 0) {
                    let other = if axis == 2 { below[at] } else { distances[at - [1, columns][axis]] };
                    if (own < 0.0 && other < 0.0) || (own.min(other) >= 0.0 && own + other > reaches[at]) {
                        continue;
                    }
                    let mut before = cell(at);
                    before[axis] -= 1;
                    let [from, to] = if own < 0.0 {
                        [self.centre(before), centres[at]]
                    } else {
                        [centres[at], self.centre(before)]
                    };
                    let along =
                        |share: f64| [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
                    if own.min(other) < 0.0 {
                        crossings += 1;
                        // Keep ever fewer crossings, so that the samples cover the whole surface.
                        if crossings.is_multiple_of(1 + crossings / 16) {
                            surface.push(along(shape.crossing(along, 30)));
                        }
                    } else if own + other <= norm([0, 1, 2].map(|axis| to[axis] - from[axis])) * (1.0 + 1e-9)
                    {
                        let deepest = along(least(|share| shape.distance(along(share), reaches[at])));
                        thin.extend(
                            (shape.distance(deepest, reaches[at]) < -1e-9 * reaches[at]).then_some(deepest),
                        );
                    }
                }
            }
            std::mem::swap(&mut below, &mut distances);
        }
        solid.surface = surface.iter().copied().step_by(1 + surface.len() / MOST_SURFACE).collect();
        match thin.len() as f64 > MOST_THIN * (crossings + thin.len()) as f64 {
            true => Err(SolidFault::Thin(index, thin[thin.len() / 2])),
            false if is_found => Ok(()),
            false => Err(SolidFault::Missed(index)),
        }
    }

    /// Labels the regions of gas by flood fill, and returns whether each has an opening.
    fn flood(&mut self) -> Result<Vec<bool>, SolidFault> {
        let (counts, mut regions, domain) = (self.counts, Vec::new(), self.domain);
        let strides = [1, counts[0], counts[0] * counts[1]];
        for seed in 0..self.cells.len() {
            if self.cells[seed] != UNVISITED {
                continue;
            } else if regions.len() == Solids::MOST {
                return Err(SolidFault::TooManyRegions);
            }
            let (label, mut pending, mut first) =
                (regions.len() as i8 + 1, VecDeque::from([seed]), Vec::new());
            let (mut is_open, mut beside) = (false, 0);
            self.cells[seed] = label;
            while let Some(at) = pending.pop_front() {
                first.extend((first.len() < FEWEST_CELLS).then_some(at));
                for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                    let index = at / strides[axis] % counts[axis];
                    if let Some(ends) =
                        domain.axes[axis].ends.as_ref().filter(|_| index == side * (counts[axis] - 1))
                    {
                        is_open |= matches!(ends[side], Boundary::Open | Boundary::Outflow);
                        continue;
                    }
                    let next = at - index * strides[axis]
                        + (index + counts[axis] + 2 * side - 1) % counts[axis] * strides[axis];
                    match self.cells[next] {
                        UNVISITED => {
                            self.cells[next] = label;
                            pending.push_back(next);
                        }
                        solid @ ..=0 => beside = solid,
                        _ => {}
                    }
                }
            }
            if first.len() < FEWEST_CELLS.min(self.cells.len() / 64) && !is_open {
                first.into_iter().for_each(|at| self.cells[at] = beside);
            } else {
                regions.push(is_open);
            }
        }
        for patch in domain.patches.iter().filter(|patch| patch.is_vent()) {
            let labels = patch.cover.0.iter().map(|sample| self.cells[domain.index(sample.cell)]);
            labels.filter(|label| *label > 0).for_each(|label| regions[label as usize - 1] = true);
        }
        if regions.is_empty() { Err(SolidFault::Filled) } else { Ok(regions) }
    }
}

/// The minimiser of a unimodal function on [0, 1], by dichotomous search.
fn least(function: impl Fn(f64) -> f64) -> f64 {
    let narrow = |[lower, upper]: [f64; 2], _| {
        let [left, right] = [0.49, 0.51].map(|share| lower + share * (upper - lower));
        if function(left) < function(right) { [lower, right] } else { [left, upper] }
    };
    let [lower, upper] = (0..16).fold([0.0, 1.0], narrow);
    0.5 * (lower + upper)
}

impl Domain {
    /// A cell's index in `Solids::cells`.
    pub fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        (k * self.axes[1].cells() + j) * self.axes[0].cells() + i
    }

    /// See `Solids::cells`.
    pub fn label(&self, cell: [usize; 3]) -> i8 {
        self.solids.cells.get(self.index(cell)).copied().unwrap_or(1)
    }
}
