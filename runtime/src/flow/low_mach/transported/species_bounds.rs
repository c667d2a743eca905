//! Enforces Y_i ≥ 0 and Σ Y_i ≤ 1, conserving each species' mass.
//!
//! Each has its own limiter, so in nearly pure vapour the sum can overshoot.

use spray_compiler::case::Mixtures;

use super::Species;
use crate::base::simd::vectorise;
use crate::flow::low_mach::boundaries::cells;
use crate::mesh::grid::Grid;
use crate::physics::state::State;

/// The tolerance on a negative mass fraction.
const NEGLIGIBLE: f64 = 1e-11;

impl Species {
    /// Fills negative Y_i from all cells with positive Y_i. Returns whether anything changed. Collective.
    pub fn keep_positive(&self, grid: &Grid, state: &mut State) -> bool {
        let rows = || (0..grid.shape.cells[2]).flat_map(|k| (0..grid.shape.cells[1]).map(move |j| (j, k)));
        let mut has_changed = false;
        for (_, part) in &mut state.transported[self.places.clone()] {
            let is_short = |(j, k)| {
                let row = &part.plane(k)[grid.shape.interior(j)];
                vectorise!(row.iter().fold(false, |is_any, value| is_any | (*value < -NEGLIGIBLE)))
            };
            let mut found = [f64::from(rows().any(is_short))];
            grid.ranks.maximum(&mut found);
            if found[0] == 0.0 {
                continue;
            }
            // The negative and the positive mass, in kg.
            let mut sums = [0.0; 2];
            for (j, k) in rows() {
                for (value, i) in part.plane(k)[grid.shape.interior(j)].iter().zip(0..) {
                    if *value != 0.0 && grid.is_gas([i, j, k]) {
                        let mass = grid.volume([i, j, k]) / state.specific_volume.at([i, j, k]);
                        sums[usize::from(*value > 0.0)] += mass * value.abs();
                    }
                }
            }
            grid.ranks.sum(&mut sums);
            let moved = sums[0].min(sums[1]);
            if moved > 0.0 {
                let kept = sums.map(|sum| 1.0 - moved / sum);
                for (j, k) in rows() {
                    let row = &mut part.plane_mut(k)[grid.shape.interior(j)];
                    row.iter_mut().for_each(|value| *value *= kept[usize::from(*value > 0.0)]);
                }
                has_changed = true;
            }
        }
        has_changed
    }

    /// Moves the vapour above Y = 1 to other cells, in proportion to Y (1 − Y) and by at most that. Returns whether
    /// anything changed. Collective.
    pub fn keep_dry_gas(&self, grid: &Grid, state: &mut State) -> bool {
        let parts = &mut state.transported[self.places.clone()];
        let cells = || cells(grid).filter(|cell| grid.is_gas(*cell));
        let (surplus, room) =
            (|total: f64| 1.0 - 1.0 / total.max(1.0), |total: f64| (total * (1.0 - total)).max(0.0));
        let mut sums = [0.0; 1 + Mixtures::MOST_COMPONENTS];
        for cell in cells() {
            let (mass, total) = (grid.volume(cell) / state.specific_volume.at(cell), state.vapour.at(cell));
            sums[0] += mass * room(total);
            sums[1..]
                .iter_mut()
                .zip(&*parts)
                .for_each(|(sum, (_, part))| *sum += mass * surplus(total) * part[cell]);
        }
        grid.ranks.sum(&mut sums);
        let [all_room, excesses @ ..] = sums;
        let moved = (all_room / excesses.iter().sum::<f64>()).min(1.0);
        if all_room == 0.0 {
            return false;
        }
        for cell in cells() {
            let total = state.vapour.at(cell);
            for ((_, part), excess) in parts.iter_mut().zip(excesses) {
                part[cell] += moved * (excess * room(total) / all_room - surplus(total) * part[cell]);
            }
        }
        true
    }
}
