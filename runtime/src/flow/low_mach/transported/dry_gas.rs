//! Keeping the sum of several vapours at or below 1. Each has its own limiter, so in nearly pure vapour the sum can overshoot.

use spray_compiler::case::Mixtures;

use crate::flow::low_mach::Gas;
use crate::flow::low_mach::boundaries::points;

impl Gas {
    /// Moves the excess to cells that hold both vapour and dry gas, as far as they have room, so that each vapour keeps its
    /// mass. Returns whether anything changed. Collective.
    pub(in crate::flow::low_mach) fn keep_dry_gas(&mut self) -> bool {
        let (Some(species), grid, state) = (&self.transport.species, &self.model.grid, &mut self.state)
        else {
            return false;
        };
        let parts = &mut state.transported[species.places.clone()];
        let cells = || points(grid.shape.cells.map(|count| 0..count)).filter(|cell| grid.is_gas(*cell));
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
        self.fill_transported_ghosts();
        self.sum_species();
        self.refresh_temperature();
        self.measure_bounds();
        true
    }
}
