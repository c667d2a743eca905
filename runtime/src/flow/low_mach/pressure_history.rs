//! The dynamic pressure. The sum of a step's projections is its value at the middle of that step.

use super::boundaries::{fill_ends, fill_plane};
use super::model::Model;
use super::terms::divergence::integral;
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::mesh::field::{Array, Centre, Field, several, sweep};
use crate::physics::state::State;

/// A step shorter than this fraction of the last gives a pressure that is mostly error/Δt, so it is discarded.
const SHORT_STEP_RATIO: f64 = 0.1;
const FURTHEST_EXTRAPOLATION: f64 = 2.0;

pub struct PressureHistory {
    pub latest: Field<Centre>,
    /// The pressure before `latest`; during a step, the extrapolated one.
    pub earlier: Field<Centre>,
    /// The sum of the current step's projections.
    pub sum: Field<Centre>,
    /// The steps of `latest` and `earlier`; 0 before the first.
    pub steps: [f64; 2],
    /// The constant to subtract for a zero mean over the gas, or over its vents, where no open face fixes the level.
    level: f64,
}

impl PressureHistory {
    pub fn new(model: &Model) -> Result<Self> {
        let [latest, earlier, sum] = several(|| Field::zeroed(model.grid.shape))?;
        Ok(Self { latest, earlier, sum, steps: [0.0; 2], level: 0.0 })
    }

    pub fn expected(&self) -> &Array {
        &self.earlier
    }

    /// The factor f in P = latest + f (latest − earlier), which extrapolates to the middle of the next step.
    fn reach(&self, step: f64) -> f64 {
        match self.steps {
            [0.0, _] => 0.0,
            [latest, earlier] => ((step + latest) / (latest + earlier)).min(FURTHEST_EXTRAPOLATION),
        }
    }

    fn is_short_step(&self, step: f64) -> bool {
        step < SHORT_STEP_RATIO * self.steps[0]
    }

    pub fn begin_step<W: Send>(&mut self, step: f64, workers: &mut [W]) {
        let (reach, latest) = (if self.is_short_step(step) { 0.0 } else { self.reach(step) }, &self.latest);
        sweep(-1..latest.shape().cells[2] + 1, workers, self.earlier.planes(), &|planes, _, mut earlier| {
            for k in planes {
                let values = earlier.get_mut(k).iter_mut().zip(latest.plane(k));
                vectorise!(
                    values.for_each(|(earlier, latest)| *earlier = latest + reach * (latest - *earlier))
                );
            }
        });
    }

    /// Returns whether the step's pressure was kept.
    pub fn end_step(&mut self, model: &Model, step: f64) -> bool {
        let is_kept = !self.is_short_step(step);
        if is_kept {
            std::mem::swap(&mut self.earlier, &mut self.latest);
            std::mem::swap(&mut self.latest, &mut self.sum);
            close(model, &mut self.latest);
            self.steps = [step, if self.steps[0] == 0.0 { step } else { self.steps[0] }];
        } else {
            // Shorten the reference, so that a run of short steps is accepted in the end.
            self.steps = self.steps.map(|length| SHORT_STEP_RATIO * length);
        }
        is_kept
    }

    /// Takes the sum as the pressure now, with no trend.
    pub fn restart_from_sum(&mut self, model: &Model) {
        std::mem::swap(&mut self.latest, &mut self.sum);
        close(model, &mut self.latest);
        self.earlier.values_mut().copy_from_slice(self.latest.values());
        self.steps = [0.0; 2];
    }

    /// Fills all ghosts after a checkpoint was read.
    pub fn complete(&mut self, model: &Model) {
        for field in [&mut self.latest, &mut self.earlier] {
            (0..model.grid.shape.cells[2])
                .for_each(|k| fill_plane(&model.grid, &model.pressure_rules, k, field.plane_mut(k)));
            close(model, field);
        }
    }

    /// Collective.
    pub fn find_level(&mut self, model: &Model, state: &State) {
        let grid = &*model.grid;
        if model.boundaries.has_vents {
            self.level = model.boundaries.level_at_exits(grid, state, |cell| self.unlevelled(cell));
            return;
        }
        let mut totals = [&self.latest, &self.earlier].map(|field| {
            (0..grid.shape.cells[2])
                .map(|k| {
                    integral(grid.shape, &model.metrics, k, None, field.plane(k))
                        - model.solids.as_ref().map_or(0.0, |solids| solids.integral(grid, k, field.plane(k)))
                })
                .sum()
        });
        grid.ranks.sum(&mut totals);
        self.level = (totals[0] + self.reach(0.0) * (totals[0] - totals[1])) / grid.gas_volume;
    }

    /// The pressure at the end of the last step.
    pub fn at(&self, cell: [isize; 3]) -> f64 {
        self.unlevelled(cell) - self.level
    }

    fn unlevelled(&self, cell: [isize; 3]) -> f64 {
        self.latest[cell] + self.reach(0.0) * (self.latest[cell] - self.earlier[cell])
    }
}

fn close(model: &Model, field: &mut Array) {
    fill_ends(&model.grid, &model.pressure_rules, field);
    field.exchange(&model.grid, 1);
}
