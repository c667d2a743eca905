//! The deferred heat and mass transfer of stiff mist, which follows the gas's step.

use super::Droplets;
use super::physics::laws::Conditions;
use super::step::tally::Tally;
use super::step::{SETTLING, Step, Surroundings};
use super::store::lock;
use crate::base::error::Result;
use crate::coupling::CellSource;
use crate::physics::state::State;

/// In a closed vessel, each iteration leaves about a third of the last one's pressure change.
const MOST_ROUNDS: usize = 4;
/// The largest |ΔV|/V of a supersaturated cell's gas.
const MOST_CHANGE: f64 = 0.05;

impl Droplets {
    /// The most iterations of `settle` after the gas's step: 0 unless some exchange was deferred.
    pub(super) fn settling_rounds(&self) -> usize {
        if self.stiff_planes.is_empty() { 0 } else { MOST_ROUNDS }
    }

    /// Returns the sources for the gas to absorb.
    pub(super) fn settle<'a>(
        &'a mut self,
        state: &State,
    ) -> Result<impl Iterator<Item = &'a CellSource> + use<'a>> {
        self.stopwatch.start();
        self.exchange_with(state)?;
        self.stopwatch.lap("settle");
        Ok(self.store.blocks.iter().flat_map(|block| &block.cell_sources))
    }

    fn exchange_with(&mut self, state: &State) -> Result<()> {
        let (Some(mesh), is_shared) = (&self.mesh, self.is_shared()) else { return Ok(()) };
        let step = Step {
            time: self.time,
            length: SETTLING * self.history.step,
            inverse_previous: 0.0,
            draw_key: self.draw_key,
            most_pieces: 1,
            is_settling: true,
            crossing_time: 0.0,
            nominal: SETTLING * self.history.step,
            conditions: Conditions {
                laws: &self.laws,
                pressure: state.pressure,
                confinement: 0.0,
                most_change: MOST_CHANGE,
            },
            surroundings: Surroundings::Grid(mesh, state),
            sources: None,
            surfaces: None,
            endings: None,
            path_start: None,
            pool: &self.store.pool,
        };
        let mut tally = Tally::default();
        let outcome = super::each_block(
            &mut self.store.blocks,
            &mut self.outcomes,
            is_shared,
            &mut tally,
            |thread, block| {
                lock(&self.workers[thread % self.workers.len()]).settle(&step, block, &self.stiff_planes)
            },
        );
        self.ranks.agree(outcome)?;
        let tally = Tally { count: self.store.count() as f64, ..tally }.over(self.ranks);
        self.totals.add(tally.budget);
        self.count = tally.count as u64;
        Ok(())
    }
}
