//! The dynamic pressure. A step's projections add up to its value at the middle of that step.

use super::boundaries::{fill_ends, fill_plane};
use super::model::Model;
use super::terms::divergence::integral;
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::mesh::field::{Array, Centre, Field, several, sweep};
use crate::physics::state::State;

/// A step shorter than this share of the last gives a pressure that is mostly its errors over its length.
const SLIVER: f64 = 0.1;
const FURTHEST_EXTRAPOLATION: f64 = 2.0;

pub struct PressureHistory {
    pub latest: Field<Centre>,
    /// During a step this holds the pressure expected.
    pub earlier: Field<Centre>,
    /// Where a step's projections are added up.
    pub sum: Field<Centre>,
    /// The steps of `latest` and `earlier`; 0 before the first.
    pub steps: [f64; 2],
    /// What to subtract for a mean of zero, in the gas or else at its vents, where no open face fixes the level.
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

    /// The extrapolation from `latest` to the middle of a coming step, as a share of the last change.
    fn reach(&self, step: f64) -> f64 {
        match self.steps {
            [0.0, _] => 0.0,
            [latest, earlier] => ((step + latest) / (latest + earlier)).min(FURTHEST_EXTRAPOLATION),
        }
    }

    fn is_sliver(&self, step: f64) -> bool {
        step < SLIVER * self.steps[0]
    }

    pub fn begin_step<W: Send>(&mut self, step: f64, workers: &mut [W]) {
        let (reach, latest) = (if self.is_sliver(step) { 0.0 } else { self.reach(step) }, &self.latest);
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
        let is_kept = !self.is_sliver(step);
        if is_kept {
            std::mem::swap(&mut self.earlier, &mut self.latest);
            std::mem::swap(&mut self.latest, &mut self.sum);
            close(model, &mut self.latest);
            self.steps = [step, if self.steps[0] == 0.0 { step } else { self.steps[0] }];
        } else {
            // Steps that stay short must in the end be believed.
            self.steps = self.steps.map(|length| SLIVER * length);
        }
        is_kept
    }

    /// Takes the sum as the pressure now, with no trend.
    pub fn start_afresh(&mut self, model: &Model) {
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
