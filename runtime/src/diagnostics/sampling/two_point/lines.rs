//! Whole lines of cells along the periodic axes of a statistic.

use std::ops::Range;

use spray_compiler::ir::Expression;

use crate::base::comm::{Mail, Ranks};
use crate::diagnostics::sampling::{Pass, Scene, Share};
use crate::mesh::field::WIDEST_LANES;
use crate::mesh::grid::Grid;

/// Each line's fraction of the volume inside the `where`, divided by the number of cells in a line.
pub struct Weights {
    values: Vec<f64>,
    strides: [usize; 3],
}

impl Weights {
    /// `condition` reads only the coordinates that are not `over`.
    pub fn new(grid: &Grid, over: [bool; 3], condition: &Expression) -> Self {
        let [columns, rows, planes] =
            [0, 1, 2].map(|axis| if over[axis] { 1 } else { grid.axes[axis].cells() });
        let weight = |index: usize| {
            let cell =
                [index % columns, index / columns % rows, index / columns / rows].map(|index| index as isize);
            let place = grid.place_at([0, 1, 2].map(|axis| grid.axes[axis].centre(cell[axis])));
            let is_chosen = condition.evaluate(|input| place.input(input).unwrap_or(f64::NAN)) != 0.0;
            f64::from(is_chosen) * grid.area(2, cell) * grid.axes[2].width(cell[2])
        };
        let mut values: Vec<f64> = (0..columns * rows * planes).map(weight).collect();
        let total = values.iter().sum::<f64>() * (grid.domain.cells() / values.len()) as f64;
        values.iter_mut().for_each(|value| *value /= total);
        Self {
            values,
            strides: [0, 1, 2].map(|axis| if over[axis] { 0 } else { [1, columns, columns * rows][axis] }),
        }
    }

    /// Writes the weights of global plane k, with cell (i, j) at i × `steps[0]` + j × `steps[1]`. Padding is kept.
    pub fn fill(&self, grid: &Grid, k: usize, steps: [usize; 2], weights: &mut [f64]) {
        for (i, j) in (0..grid.axes[1].cells()).flat_map(|j| (0..grid.axes[0].cells()).map(move |i| (i, j))) {
            weights[i * steps[0] + j * steps[1]] =
                self.values[i * self.strides[0] + j * self.strides[1] + k * self.strides[2]];
        }
    }

    pub fn has_any_in(&self, k: usize) -> bool {
        self.strides[2] == 0
            || self.values[k * self.strides[2]..][..self.strides[2]].iter().any(|value| *value != 0.0)
    }
}

/// Writes the one formula of a pass over plane k, laid out as in `Weights::fill`.
pub fn fill_plane(pass: &Pass, scene: &Scene, k: usize, steps: [usize; 2], plane: &mut [f64]) {
    pass.visit(scene, k, Share::WHOLE, |cells, rows| {
        cells.iter().zip(&rows[0]).for_each(|([i, j], value)| plane[i * steps[0] + j * steps[1]] = *value);
    });
}

/// The positions in a plane whose lines along z belong to a rank, in whole SIMD vectors.
pub fn share_of(rank: usize, ranks: Ranks, plane: usize) -> Range<usize> {
    let cut = |rank: usize| rank * (plane / WIDEST_LANES) / ranks.count() * WIDEST_LANES;
    cut(rank)..cut(rank + 1)
}

/// Transposes across ranks: from this rank's whole planes to its part of every plane. Collective.
pub fn gather_lines(values: &mut Vec<f64>, plane: usize, mail: &mut Mail, ranks: Ranks) {
    if ranks.count() > 1 {
        for (rank, outgoing) in mail.outgoing.iter_mut().enumerate() {
            values
                .chunks(plane)
                .for_each(|values| outgoing.extend_from_slice(&values[share_of(rank, ranks, plane)]));
        }
        ranks.deliver(mail);
        std::mem::swap(values, &mut mail.incoming);
    }
}
