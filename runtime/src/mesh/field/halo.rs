//! Ghost planes that belong to another slab, or to the other end of a periodic one.

use super::{Array, GHOSTS};
use crate::mesh::grid::Grid;

impl Array {
    /// Fills `depth` ghost planes on each side that has a neighbour. Ghost planes at a boundary must
    /// be filled first, since a thin slab passes them on.
    pub fn exchange(&mut self, grid: &Grid, depth: isize) {
        for layer in 0..depth {
            self.exchange_layer(grid, 0, layer);
            self.exchange_layer(grid, 1, layer);
        }
    }

    /// Fills one ghost plane on the lower (0) or upper (1) side.
    pub fn exchange_layer(&mut self, grid: &Grid, side: usize, layer: isize) {
        let (planes, length) = (self.shape.cells[2], self.shape.plane);
        let (source, target) = [(planes - 1 - layer, -1 - layer), (layer, planes + layer)][side];
        let [source, target] = [source, target].map(|k| (k + GHOSTS) as usize * length);
        let (lower, upper) = self.values.split_at_mut(source.max(target));
        let (lower, upper) = (&mut lower[source.min(target)..][..length], &mut upper[..length]);
        let (outgoing, incoming) = if source < target { (lower, upper) } else { (upper, lower) };
        grid.ranks.shift(outgoing, grid.neighbour(1 - side), incoming, grid.neighbour(side));
    }
}
