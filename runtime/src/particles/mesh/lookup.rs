//! Finding the cell that holds a coordinate, without a search.

use crate::mesh::grid::Coordinates;
use crate::particles::lanes::at_most;

const MOST_BINS: f64 = 65_536.0;

/// One cell along an axis. Pairs are for its lower and upper sides.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Span {
    pub centre: f64,
    pub inverse_width: f64,
    /// 1 over the distances to the neighbours' centres.
    pub inverse_gaps: [f64; 2],
    /// The neighbours for deposition. At a boundary it is the cell itself.
    pub neighbours: [u32; 2],
}

impl Span {
    #[inline(always)]
    pub fn numbers(&self) -> [f64; 4] {
        [self.centre, self.inverse_width, self.inverse_gaps[0], self.inverse_gaps[1]]
    }

    /// The side of its centre that a coordinate is on, the neighbour there, and that neighbour's weight.
    #[inline(always)]
    pub fn toward(&self, coordinate: f64) -> (usize, usize, f64) {
        let offset = coordinate - self.centre;
        let side = usize::from(offset > 0.0);
        (side, self.neighbours[side] as usize, at_most(offset.abs() * self.inverse_gaps[side], 1.0))
    }
}

pub struct Lookup {
    pub spans: Vec<Span>,
    /// The upper face of each cell, but infinite for the last.
    limits: Vec<f64>,
    /// The first cell that reaches into each of many equal bins.
    bins: Vec<u32>,
    start: f64,
    bins_per_length: f64,
}

impl Lookup {
    pub fn new(axis: &Coordinates) -> Self {
        let cells = 0..axis.cells() as isize;
        let span = |cell: isize| Span {
            centre: axis.centre(cell),
            inverse_width: 1.0 / axis.width(cell),
            inverse_gaps: [1.0 / axis.gap(cell), 1.0 / axis.gap(cell + 1)],
            neighbours: [cell - 1, cell + 1].map(|next| axis.nearest(next, false) as u32),
        };
        let narrowest = cells.clone().map(|cell| axis.width(cell)).fold(f64::INFINITY, f64::min);
        let count = (1.1 * axis.length() / narrowest).ceil().min(MOST_BINS);
        let (start, bins_per_length) = (axis.face(0), count / axis.length());
        let first_cell = |bin: usize| axis.cell_of(start + (bin as f64 - 0.01) / bins_per_length) as u32;
        Self {
            spans: cells.map(span).collect(),
            limits: axis.faces()[1..axis.cells()].iter().copied().chain([f64::INFINITY]).collect(),
            bins: (0..count as usize).map(first_cell).collect(),
            start,
            bins_per_length,
        }
    }

    /// The limits of a cell and of its two neighbours, from the lowest. They are infinite at the ends of the axis.
    pub fn limits_around(&self, cell: usize) -> [f64; 4] {
        std::array::from_fn(|index| match (cell + index).checked_sub(2) {
            Some(below) => self.limits.get(below).copied().unwrap_or(f64::INFINITY),
            None => f64::NEG_INFINITY,
        })
    }

    /// As `Coordinates::cell_of`, for a finite coordinate.
    #[inline(always)]
    pub fn cell_of(&self, coordinate: f64) -> usize {
        let bin = ((coordinate - self.start) * self.bins_per_length) as u32 as usize;
        let mut cell = self.bins[bin.min(self.bins.len() - 1)] as usize;
        cell += usize::from(coordinate >= self.limits[cell]);
        while coordinate >= self.limits[cell] {
            cell += 1;
        }
        cell
    }
}
