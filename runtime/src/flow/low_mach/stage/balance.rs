//! With no open face, the pressure equation has a solution only if the boundary's flow equals ∫∇·u.

use super::Stage;
use crate::flow::low_mach::Gas;
use crate::flow::low_mach::model::Balance;
use crate::flow::low_mach::solids::Regions;
use crate::mesh::field::sweep;
use crate::physics::formulas::GasView;

/// The share by which p₀ may miss the equation of state, and be left to the next steps' relaxation.
const PRESSURE_TOLERANCE: f64 = 1e-4;
const MOST_CLOSURES: usize = 4;

impl Gas {
    /// The whole domain's `Tally::expansion`, and then its `Tally::outward`.
    fn expansion_totals(&self) -> [f64; 5] {
        let mut totals = [0.0; 5];
        for tally in &self.tallies {
            totals
                .iter_mut()
                .zip(tally.expansion.iter().chain([&tally.outward]))
                .for_each(|(total, part)| *total += part);
        }
        self.model.grid.ranks.sum(&mut totals);
        totals
    }

    /// Finds dp₀/dt again, for the sources of a new step.
    pub(in crate::flow::low_mach) fn refresh_pressure_rate(&mut self, stage: &Stage) {
        self.find_expansion(stage, false);
        let [expansion, _, compliance, ..] = self.expansion_totals();
        self.step_history.pressure_rate = (expansion - self.step_history.outward) / compliance;
    }

    /// After a step that changed p₀ too much for the scheme to follow, compresses the gas to the pressure
    /// that it has on the whole. `stage` is the step's last.
    pub(in crate::flow::low_mach) fn close_pressure(&mut self, stage: &Stage) {
        for _ in 0..MOST_CLOSURES {
            let [_, _, compliance, drift, _] = self.expansion_totals();
            let (rise, shape) = (drift / compliance, self.model.grid.shape);
            if rise.abs() < PRESSURE_TOLERANCE * self.state.pressure || rise.is_nan() {
                return;
            }
            let rates = &mut self.rates;
            for (rate, value) in
                [(&mut rates.enthalpy, rise), (&mut rates.vapour, 0.0), (&mut rates.density, 0.0)]
            {
                let Some(rate) = rate else { continue };
                for (k, j) in (0..shape.cells[2]).flat_map(|k| (0..shape.cells[1]).map(move |j| (k, j))) {
                    rate.plane_mut(k)[shape.interior(j)].fill(value);
                }
            }
            self.state.pressure += rise;
            self.budget.compression.enthalpy += rise * self.model.grid.gas_volume;
            self.update_boundaries(stage.next_time, 1.0, self.state.pressure);
            self.merge_with_species(|gas| gas.advance_scalars(1.0));
            self.refresh_pressure_rate(stage);
        }
    }

    /// Restores the balance, and transforms the residual.
    pub(super) fn balance(&mut self, stage: &Stage) {
        let [expansion, trend, compliance, _, outward] = self.expansion_totals();
        if self.model.balance == Balance::Pressure {
            (self.step_history.pressure_rate, self.step_history.outward) =
                ((expansion - outward) / compliance, outward);
        }
        self.check_regions(stage);
        let (model, grid, shape) = (&self.model, &*self.model.grid, self.model.grid.shape);
        let (shortfall, regions) = (expansion + trend - outward, self.regions.as_ref());
        let speed = |cell| {
            regions.map_or(shortfall / model.boundaries.outflow_area, |it| it.speeds[Regions::of(grid, cell)])
        };
        for side in &model.boundaries.sides {
            let rate = &mut self.rates.velocity.components_mut()[side.axis];
            for (face, cell, share) in model.velocity_planes().flat_map(|k| side.exits(grid, k)) {
                rate[face] += side.outward() * share * speed(cell) / stage.length;
            }
        }
        let (view, transform) =
            (GasView { grid, state: &self.state, time: stage.next_time }, &self.poisson.transform);
        sweep(
            0..shape.cells[2],
            &mut self.workers,
            self.poisson.spectrum.planes(),
            &|planes, worker, mut spectrum| {
                for k in planes {
                    let (plane, residual, rows) =
                        (spectrum.get_mut(k), &mut worker.residual, shape.rows(0..shape.cells[1]));
                    residual[rows.clone()].copy_from_slice(&plane[rows]);
                    for side in &model.boundaries.sides {
                        for (face, cell, share) in
                            side.exits(grid, if side.axis == 2 { k + side.end as isize } else { k })
                        {
                            residual[shape.offset(cell[0], cell[1])] +=
                                share * speed(cell) * grid.area(side.axis, face) / grid.volume(cell);
                        }
                    }
                    if let Some(formula) =
                        model.thermal.as_ref().and_then(|thermal| thermal.compliance.as_ref())
                    {
                        let (local, rate) = (&mut worker.spare[0], shortfall / compliance);
                        formula.evaluate(view, k, [local], &mut worker.evaluator);
                        model.solids.iter().for_each(|solids| solids.section(k).clear(local));
                        for j in 0..shape.cells[1] {
                            let cells = residual[shape.interior(j)].iter_mut().zip(&local[shape.interior(j)]);
                            match regions {
                                None => cells.for_each(|(value, local)| *value += local * rate),
                                Some(regions) => cells.zip(0..).for_each(|((value, local), i)| {
                                    *value += local * regions.compressions[Regions::of(grid, [i, j, k])];
                                }),
                            }
                        }
                    }
                    transform.forward(residual, plane, &mut worker.transform);
                }
            },
        );
    }
}
