//! The compatibility condition of the pressure equation with no open face: ∮u·n dA = ∫∇·u dV.

use super::{Stage, Tally, Workspace};
use crate::flow::low_mach::model::{Balance, Model};
use crate::flow::low_mach::projection::Projection;
use crate::flow::low_mach::solids::Regions;
use crate::flow::low_mach::transported::Species;
use crate::mesh::field::{FaceVector, sweep};
use crate::physics::state::State;

/// The whole domain's `Tally::expansion`, and then its `Tally::outward`. Collective.
pub fn expansion_totals(model: &Model, tallies: &[Tally]) -> [f64; 5] {
    let mut totals = [0.0; 5];
    for tally in tallies {
        let parts = tally.expansion.iter().chain([&tally.outward]);
        totals.iter_mut().zip(parts).for_each(|(total, part)| *total += part);
    }
    model.grid.ranks.sum(&mut totals);
    totals
}

impl Projection {
    /// Restores the balance, by the speed of the exits or by dp₀/dt, and transforms the residual.
    pub(super) fn balance(
        &mut self,
        model: &Model,
        stage: &Stage,
        state: &State,
        species: Option<&Species>,
        rates: &mut FaceVector,
        work: &mut Workspace,
    ) {
        let [expansion, trend, compliance, _, outward] = expansion_totals(model, &work.tallies);
        if model.balance == Balance::Pressure {
            (self.mean.rate, self.mean.outward) = ((expansion - outward) / compliance, outward);
        }
        let (grid, shape, view) = (&*model.grid, model.grid.shape, model.view(state, stage.next_time));
        if let Some(regions) = &mut self.regions {
            regions.measure(model, view, species, (rates, stage.length), &self.poisson, &mut work.workers[0]);
            regions.balance(stage.relaxation, self.mean.rate);
        }
        let (shortfall, regions) = (expansion + trend - outward, self.regions.as_ref());
        let speed = |cell| {
            regions.map_or(shortfall / model.boundaries.outflow_area, |it| it.speeds[Regions::of(grid, cell)])
        };
        for side in &model.boundaries.sides {
            let rate = &mut rates.components_mut()[side.axis];
            for (face, cell, share) in model.velocity_planes().flat_map(|k| side.exits(grid, k)) {
                rate[face] += side.outward() * share * speed(cell) / stage.length;
            }
        }
        let (transform, spectrum) = (&self.poisson.transform, self.poisson.spectrum.planes());
        sweep(0..shape.cells[2], &mut work.workers, spectrum, &|planes, worker, mut spectrum| {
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
                if let Some(formula) = model.thermal.as_ref().and_then(|thermal| thermal.compliance.as_ref())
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
        });
    }
}
