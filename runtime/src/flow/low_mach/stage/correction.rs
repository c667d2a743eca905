//! The last sweep: u ← u + length × rate − ∇φ, where φ = ∫P dt/ρ₀.

use super::{Purpose, Stage, Tally, Workspace};
use crate::base::simd::vectorise;
use crate::flow::low_mach::boundaries::fill_plane;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::projection::Projection;
use crate::mesh::field::{Array, FaceVector, sweep};
use crate::mesh::stencil::{Prefetch, ahead, stencil};
use crate::poisson::ghost_sign;

/// The uniform velocity to add to maintain the bulk velocity; with `is_change`, to give a correction zero mean.
fn bulk_shift(model: &Model, tallies: &[Tally], is_change: bool) -> [f64; 3] {
    let mut totals = [0.0; 3];
    if model.bulk_velocity.iter().any(Option::is_some) {
        totals = [0, 1, 2].map(|axis| tallies.iter().map(|tally| tally.velocity[axis]).sum());
        model.grid.ranks.sum(&mut totals);
    }
    let share = if is_change { 0.0 } else { model.grid.gas_volume / model.grid.total_volume() };
    [0, 1, 2].map(|axis| {
        model.bulk_velocity[axis].map_or(0.0, |bulk| bulk * share - totals[axis] / model.grid.total_volume())
    })
}

impl Projection {
    /// Applies the projection. The leak allowed through solids is a fraction of `top_speed`.
    pub(super) fn correct(
        &mut self,
        model: &Model,
        stage: &Stage,
        top_speed: f64,
        velocity: &mut FaceVector,
        rates: &mut FaceVector,
        work: &mut Workspace,
    ) {
        if stage.purpose == Purpose::Trial && self.blocking.is_some() {
            return self.try_with_solids(model, stage, top_speed, velocity, rates, work);
        }
        self.subtract_gradient(model, stage, false, rates, velocity, work);
        self.stop_leaks(model, stage, top_speed, velocity, rates, work);
        if stage.purpose != Purpose::Trial {
            model.fill_velocity_ghosts(velocity, if stage.next_keep == 0.0 { 2 } else { 1 });
        }
    }

    /// Does not update the ghost planes. With `is_change`, this corrects an earlier projection of the stage.
    pub fn subtract_gradient(
        &mut self,
        model: &Model,
        stage: &Stage,
        is_change: bool,
        rates: &FaceVector,
        velocity: &mut FaceVector,
        work: &mut Workspace,
    ) {
        let shift = bulk_shift(model, &work.tallies, is_change);
        let to_pressure = 1.0 / (self.mean.projection_volume * stage.step);
        let (is_first, is_timed) = (stage.keep == 0.0, stage.purpose != Purpose::Project);
        for (sum, shift) in self.bulk_force_sum.iter_mut().zip(shift).filter(|_| is_timed) {
            *sum = if is_first { 0.0 } else { *sum } + shift * to_pressure;
        }
        let (mut blocking, kept, to_rate) =
            (self.blocking.as_mut().filter(|_| is_timed), f64::from(is_change), 1.0 / stage.duration());
        if let Some(blocking) = &mut blocking {
            blocking.bulk_acceleration =
                [0, 1, 2].map(|axis| kept * blocking.bulk_acceleration[axis] + shift[axis] * to_rate);
        }
        let (rates, poisson, grid) = (rates.components(), &self.poisson, &*model.grid);
        let (shape, rules) =
            (grid.shape, [0, 1, 2].map(|component| model.boundaries.velocity_rules(grid, component)));
        let outputs = (
            (stage.purpose != Purpose::Trial).then(|| velocity.components_mut().map(Array::planes)),
            self.history.as_mut().filter(|_| is_timed).map(|history| history.sum.planes()),
            blocking.as_mut().map(|blocking| blocking.potential.planes()),
        );
        sweep(model.velocity_planes(), &mut work.workers, outputs, &|planes, worker, outputs| {
            let (mut velocity, mut pressure, mut last) = outputs;
            let first = planes.start - isize::from(planes.start > 0 || grid.boundary(2, 0).is_none());
            for k in first..planes.end {
                let is_inside = k < shape.cells[2];
                let (below, here) = worker.potential.advance(k);
                if is_inside {
                    poisson.transform.backward(poisson.spectrum.plane(k), here, &mut worker.transform);
                    fill_plane(grid, &model.pressure_rules, k, here);
                }
                if k < planes.start {
                    continue;
                }
                if let Some(velocity) = &mut velocity {
                    let across = match (k, is_inside, grid.boundary(2, usize::from(!is_inside))) {
                        (0, true, Some(end)) => [(&*here, ghost_sign(end)), (&*here, 1.0)],
                        (_, false, Some(end)) => [(below, 1.0), (below, ghost_sign(end))],
                        _ => [(below, 1.0), (&*here, 1.0)],
                    };
                    let [u, v, w] = velocity.each_mut().map(|field| field.get_mut(k));
                    let coming =
                        pressure.as_ref().filter(|_| is_inside).map(|sum| Prefetch::new(sum.get(k), 0));
                    let change = (rates[2].plane(k), stage.length, shift[2]);
                    correct_axial(model, k, change, across, w, coming);
                    let mut filter = model.filter.as_ref().zip(worker.filter.as_mut());
                    if let Some((filter, scratch)) =
                        filter.as_mut().filter(|_| model.metrics.free[2].contains(&k))
                    {
                        filter.apply(2, w, scratch);
                    }
                    fill_plane(grid, &rules[2], k, w);
                    if is_inside {
                        let lateral = [rates[0].plane(k), rates[1].plane(k)];
                        correct_lateral(model, stage.length, shift, here, lateral, [u, v]);
                        if let Some((filter, scratch)) = filter {
                            filter.apply(1, v, scratch);
                        }
                        fill_plane(grid, &rules[0], k, u);
                        fill_plane(grid, &rules[1], k, v);
                    }
                }
                let is_near =
                    || is_inside && model.solids.as_ref().is_some_and(|solids| solids.is_near(grid, k));
                if let Some(last) = last.as_mut().filter(|_| is_near()) {
                    let values = last.get_mut(k).iter_mut().zip(&*here);
                    vectorise!(
                        values.for_each(|(last, potential)| *last = kept * *last + potential * to_rate)
                    );
                }
                if let Some(sum) = pressure.as_mut().filter(|_| is_inside) {
                    let values = sum.get_mut(k).iter_mut().zip(&*here);
                    vectorise!(match is_first {
                        true => values.for_each(|(sum, potential)| *sum = potential * to_pressure),
                        false => values.for_each(|(sum, potential)| *sum += potential * to_pressure),
                    });
                }
            }
        });
        blocking.into_iter().for_each(|blocking| blocking.close(model));
    }
}

fn correct_lateral(
    model: &Model,
    length: f64,
    shift: [f64; 3],
    potential: &[f64],
    rates: [&[f64]; 2],
    velocity: [&mut [f64]; 2],
) {
    let (shape, columns) = (model.grid.shape, &model.metrics.columns);
    stencil!(shape, |stencil| {
        let (potential, rates) = (stencil.view(potential), rates.map(|plane| stencil.view(plane)));
        let [mut u, mut v] = velocity.map(|plane| stencil.target(plane));
        let [inverse_gap, is_face, is_cell] =
            [&columns.inverse_gap, &columns.is_face, &columns.is_cell].map(|line| stencil.line(line));
        for j in 0..=shape.cells[1] {
            let row = *model.metrics.row(j);
            for spot in stencil.spots(j) {
                ahead!(spot, rates, u, v);
                let here = potential.at(spot);
                let change = rates[0].at(spot) * length + shift[0]
                    - (here - potential.near(spot, -1, 0)) * (inverse_gap.at(spot) * row.inverse_scale);
                u.set(spot, is_face.at(spot).if_positive(u.at(spot) + change, here.zero()));
                let change = rates[1].at(spot) * length + shift[1]
                    - (here - potential.near(spot, 0, -1)) * row.spacing.inverse_gap;
                v.set(spot, is_cell.at(spot).if_positive(v.at(spot) + change, here.zero()));
            }
        }
    });
}

/// `potential` is the planes below and above the faces, each with a factor.
fn correct_axial(
    model: &Model,
    k: isize,
    (rate, length, shift): (&[f64], f64, f64),
    potential: [(&[f64], f64); 2],
    velocity: &mut [f64],
    coming: Option<Prefetch>,
) {
    let (shape, inverse_gap) = (model.grid.shape, model.metrics.plane(k).inverse_gap);
    stencil!(shape, |stencil| {
        let [(below, lower), (above, upper)] = potential.map(|(plane, factor)| (stencil.view(plane), factor));
        let (rate, mut velocity) = (stencil.view(rate), stencil.target(velocity));
        let is_cell = stencil.line(&model.metrics.columns.is_cell);
        for j in 0..shape.cells[1] {
            for spot in stencil.spots(j) {
                ahead!(spot, rate, velocity, coming);
                let change = rate.at(spot) * length + shift
                    - (above.at(spot) * upper - below.at(spot) * lower) * inverse_gap;
                velocity.set(spot, is_cell.at(spot).if_positive(velocity.at(spot) + change, change.zero()));
            }
        }
    });
}
