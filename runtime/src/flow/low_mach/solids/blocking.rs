//! The no-penetration condition on solids, with a pressure equation that ignores them.
//!
//! Before a projection, each blocked face gets the velocity that the last stage's pressure gradient would remove. So
//! only the change of pressure leaves a flow there (the leak), which is then zeroed. Where the leak is not small, as at
//! an impulsive start, conjugate gradients find the impulses on the surface that cancel it.

use super::surface::is_within;
use super::{Section, Solids, points_of};
use crate::base::error::Result;
use crate::flow::low_mach::boundaries::{fill_ends, fill_plane};
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::projection::Projection;
use crate::flow::low_mach::sample::moved;
use crate::flow::low_mach::stage::{Purpose, Stage, Worker, Workspace};
use crate::flow::low_mach::terms::divergence::{integral, predicted};
use crate::io::checkpoint::{Reader, Writer};
use crate::mesh::field::{Array, Centre, FaceVector, Field, GHOSTS, Planes, sweep};
use crate::mesh::grid::Grid;

/// The rms leak over the top speed: the threshold for conjugate gradients after a step, and their tolerances after a
/// step and at the start.
const MOST_LEAK: f64 = 1e-2;
const LEAK_AFTER_STEP: f64 = 1e-3;
const LEAK_AT_START: f64 = 1e-9;
const MOST_ITERATIONS: usize = 300;

/// A face between the gas and a solid.
struct Interface {
    face: [isize; 3],
    axis: usize,
    volume: f64,
    /// The residual, the search direction and the solution of conjugate gradients.
    vectors: [f64; 3],
}

const LEAK: usize = 0;
const SEARCH: usize = 1;
const IMPULSE: usize = 2;

pub struct Blocking {
    /// P/ρ₀ in the last stage. Only the planes near solids are kept.
    pub potential: Field<Centre>,
    /// The acceleration that maintained the bulk velocity in that stage.
    pub bulk_acceleration: [f64; 3],
    interfaces: Vec<Interface>,
}

impl Solids {
    /// Whether a blocked face reads plane k of the potential.
    pub fn is_near(&self, grid: &Grid, k: isize) -> bool {
        let is_blocked = |k: isize| self.section(k).blocked.iter().any(|runs| !runs.is_empty());
        k == grid.shape.cells[2] - 1 || is_blocked(k) || is_blocked(k + 1)
    }
}

impl Blocking {
    pub fn new(grid: &Grid) -> Result<Self> {
        let mut interfaces = Vec::new();
        for (face, axis) in (0..grid.shape.cells[2])
            .flat_map(|k| points_of(grid, k, None))
            .flat_map(|face| [0, 1, 2].map(|axis| (face, axis)))
        {
            let before = moved(face, axis, -1);
            if is_within(grid, axis, before) && grid.is_gas(face) != grid.is_gas(before) {
                let volume = grid.area(axis, face) * grid.distance(axis, face);
                interfaces.push(Interface { face, axis, volume, vectors: [0.0; 3] });
            }
        }
        Ok(Self { potential: Field::zeroed(grid.shape)?, bulk_acceleration: [0.0; 3], interfaces })
    }

    /// Sets the rates of the blocked faces of plane k.
    pub fn predict_blocked_rates(
        &self,
        model: &Model,
        section: &Section,
        (k, stage): (isize, &Stage),
        rates: &mut [&mut [f64]; 3],
    ) {
        let (shape, metrics, share) = (model.grid.shape, &model.metrics, stage.duration() / stage.length);
        for (axis, (runs, rates)) in section.blocked.iter().zip(rates).enumerate() {
            let first = shape.index([-GHOSTS, -GHOSTS, k]);
            let [here, before] =
                [0, [1, shape.row, shape.plane][axis]].map(|back| &self.potential.values()[first - back..]);
            for run in runs {
                let (row, column) =
                    (metrics.row((run.start / shape.row) as isize - GHOSTS), run.start % shape.row);
                let across = [row.inverse_scale, row.spacing.inverse_gap, metrics.plane(k).inverse_gap][axis];
                let rises = here[run.clone()]
                    .iter()
                    .zip(&before[run.clone()])
                    .zip(&metrics.columns.inverse_gap[column..]);
                for (rate, ((here, before), along)) in rates[run.clone()].iter_mut().zip(rises) {
                    *rate = share
                        * ((here - before) * across * if axis == 0 { *along } else { 1.0 }
                            - self.bulk_acceleration[axis]);
                }
            }
        }
    }

    /// Fills the ghost planes of the potential. Collective.
    pub fn close(&mut self, model: &Model) {
        fill_ends(&model.grid, &model.pressure_rules, &mut self.potential);
        self.potential.exchange_layer(&model.grid, 0, 0);
    }

    /// A sum over the faces, weighted by their volumes. Collective.
    fn total(&self, grid: &Grid, value: impl Fn(&Interface) -> f64) -> f64 {
        let mut total = [self.interfaces.iter().map(|it| it.volume * value(it)).sum()];
        grid.ranks.sum(&mut total);
        total[0]
    }

    /// Reads the leak. Returns ∫leak² dV and ∫top_speed² dV over the surface's faces. Collective.
    fn measure_leak(&mut self, grid: &Grid, velocity: &FaceVector, top_speed: f64) -> [f64; 2] {
        self.update(velocity, |vectors, leak| vectors[LEAK] = leak);
        [self.total(grid, |it| it.vectors[LEAK].powi(2)), self.total(grid, |_| top_speed.powi(2))]
    }

    /// Visits each face's vectors, with its velocity.
    fn update(&mut self, velocity: &FaceVector, change: impl Fn(&mut [f64; 3], f64)) {
        let velocity = velocity.components();
        self.interfaces.iter_mut().for_each(|it| change(&mut it.vectors, velocity[it.axis][it.face]));
    }

    pub fn save(&self, group: &str, grid: &Grid, checkpoint: &mut Writer) -> Result<()> {
        checkpoint.field(&format!("{group}/solids/potential"), &self.potential, grid)?;
        checkpoint.values(&format!("{group}/solids/push"), &self.bulk_acceleration)
    }

    pub fn restore(&mut self, group: &str, model: &Model, checkpoint: &Reader) -> Result<()> {
        let grid = &*model.grid;
        checkpoint.field(&format!("{group}/solids/potential"), &mut self.potential, grid)?;
        (0..grid.shape.cells[2])
            .for_each(|k| fill_plane(grid, &model.pressure_rules, k, self.potential.plane_mut(k)));
        self.close(model);
        checkpoint.values_into(&format!("{group}/solids/push"), &mut self.bulk_acceleration)
    }
}

/// Zeroes the velocity on all blocked faces. The ghost planes are not updated.
pub fn block_faces(model: &Model, velocity: &mut FaceVector, workers: &mut [Worker]) {
    let (grid, Some(solids)) = (&*model.grid, &model.solids) else { return };
    let rules = [0, 1, 2].map(|component| model.boundaries.velocity_rules(grid, component));
    let outputs = velocity.components_mut().map(Array::planes);
    sweep(model.velocity_planes(), workers, outputs, &|planes, _, mut fields| {
        for k in planes {
            for ((field, runs), rules) in fields.iter_mut().zip(&solids.section(k).blocked).zip(&rules) {
                runs.iter().for_each(|run| field.get_mut(k)[run.clone()].fill(0.0));
                if !runs.is_empty() {
                    fill_plane(grid, rules, k, field.get_mut(k));
                }
            }
        }
    });
}

fn clear(field: &mut FaceVector) {
    field.components_mut().into_iter().for_each(|component| component.values_mut().fill(0.0));
}

impl Projection {
    /// Removes the leak after a stage's projection.
    pub fn stop_leaks(
        &mut self,
        model: &Model,
        stage: &Stage,
        top_speed: f64,
        velocity: &mut FaceVector,
        rates: &mut FaceVector,
        work: &mut Workspace,
    ) {
        // The register is free only after the last stage. It then stores the velocity, whose array takes the impulses.
        let blocking = self.blocking.as_mut().filter(|_| stage.next_keep == 0.0);
        let leak @ [squared, top] =
            blocking.map_or([0.0; 2], |it| it.measure_leak(&model.grid, velocity, top_speed));
        let is_start = stage.purpose == Purpose::Project;
        if squared > if is_start { 0.0 } else { MOST_LEAK.powi(2) * top } {
            std::mem::swap(velocity, rates);
            let share = if is_start { LEAK_AT_START } else { LEAK_AFTER_STEP };
            self.find_impulses(model, leak, share, rates, velocity, work);
            // The leak has grown over the whole step.
            let whole = Stage { length: 1.0, keep: 1.0, time: stage.next_time - stage.step, ..*stage };
            self.project_impulses(model, &whole, IMPULSE, rates, velocity, work);
            clear(rates);
        }
        block_faces(model, velocity, &mut work.workers);
    }

    /// Replaces `correct` in a trial stage, and finds the pressure that leaves no leak. The register serves as the
    /// trial's velocity.
    pub fn try_with_solids(
        &mut self,
        model: &Model,
        trial: &Stage,
        top_speed: f64,
        velocity: &FaceVector,
        register: &mut FaceVector,
        work: &mut Workspace,
    ) {
        for (rates, velocity) in register.components_mut().into_iter().zip(velocity.components()) {
            let values = rates.values_mut().iter_mut().zip(velocity.values());
            values.for_each(|(rate, speed)| *rate = speed + trial.length * *rate);
        }
        let fixed = Stage::instant(Purpose::Advance, 0.0, trial.length);
        let stage = Stage { next_time: trial.length, length: 0.0, ..fixed };
        self.subtract_gradient(model, &stage, false, velocity, register, work);
        let Some(blocking) = &mut self.blocking else { return };
        let leak = blocking.measure_leak(&model.grid, register, top_speed);
        self.find_impulses(model, leak, LEAK_AT_START, velocity, register, work);
        self.project_impulses(model, &Stage { keep: 1.0, ..stage }, IMPULSE, velocity, register, work);
        clear(register);
    }

    /// Solves R P Rᵀ λ = −leak, where P is the projection and R selects the surface's faces. The tolerance is `share`,
    /// relative to the larger of the two norms from `measure_leak`.
    fn find_impulses(
        &mut self,
        model: &Model,
        [mut squared, top]: [f64; 2],
        share: f64,
        rates: &FaceVector,
        velocity: &mut FaceVector,
        work: &mut Workspace,
    ) {
        let (grid, allowed) = (&*model.grid, share * share * squared.max(top));
        let stage = Stage { length: 0.0, ..Stage::instant(Purpose::Project, 0.0, 1.0) };
        let Some(blocking) = &mut self.blocking else { return };
        blocking.update(velocity, |it, _| *it = [it[LEAK], -it[LEAK], 0.0]);
        for _ in 0..MOST_ITERATIONS {
            if squared <= allowed || squared.is_nan() {
                break;
            }
            self.project_impulses(model, &stage, SEARCH, rates, velocity, work);
            let Some(blocking) = &mut self.blocking else { return };
            let response =
                blocking.total(grid, |it| it.vectors[SEARCH] * velocity.components()[it.axis][it.face]);
            // The remaining leak is the expansion of gas in a sealed region.
            if response <= 1e-9 * squared {
                break;
            }
            let length = squared / response;
            blocking.update(velocity, |it, response| {
                *it = [it[LEAK] + length * response, it[SEARCH], it[IMPULSE] + length * it[SEARCH]]
            });
            let last = std::mem::replace(&mut squared, blocking.total(grid, |it| it.vectors[LEAK].powi(2)));
            blocking.update(velocity, |it, _| it[SEARCH] = squared / last * it[SEARCH] - it[LEAK]);
        }
    }

    /// velocity ← P Rᵀ vector + length × rates.
    fn project_impulses(
        &mut self,
        model: &Model,
        stage: &Stage,
        vector: usize,
        rates: &FaceVector,
        velocity: &mut FaceVector,
        work: &mut Workspace,
    ) {
        let (grid, Some(blocking)) = (&*model.grid, &self.blocking) else { return };
        clear(velocity);
        let mut components = velocity.components_mut();
        blocking.interfaces.iter().for_each(|it| components[it.axis][it.face] = it.vectors[vector]);
        for (component, field) in components.into_iter().enumerate() {
            let rules = model.boundaries.velocity_rules(grid, component);
            for k in 0..grid.shape.cells[2] {
                if let Some((filter, scratch)) =
                    model.filter.as_ref().zip(work.workers[0].filter.as_mut()).filter(|_| component > 0)
                {
                    filter.apply(component, field.plane_mut(k), scratch);
                }
                // The far faces of a periodic axis repeat the first.
                if component < 2 && grid.axes[component].is_periodic() {
                    fill_plane(grid, &rules, k, field.plane_mut(k));
                }
            }
        }
        velocity.2.exchange_layer(grid, 1, 0);
        let ([u, v, w], transform) = (velocity.components(), &self.poisson.transform);
        let outputs = (self.poisson.spectrum.planes(), Planes::new(&mut work.tallies, 0, 1));
        sweep(0..grid.shape.cells[2], &mut work.workers, outputs, &|planes, worker, outputs| {
            let (mut spectrum, mut tallies) = outputs;
            for k in planes {
                let faces = [u.plane(k), v.plane(k), w.plane(k), w.plane(k + 1)];
                predicted(grid.shape, &model.metrics, k, (faces, faces, 0.0), &mut worker.residual);
                transform.forward(&worker.residual, spectrum.get_mut(k), &mut worker.transform);
                for axis in (0..3).filter(|axis| model.bulk_velocity[*axis].is_some()) {
                    tallies.get_mut(k)[0].velocity[axis] =
                        integral(grid.shape, &model.metrics, k, Some(axis), faces[axis]);
                }
            }
        });
        self.poisson.solve();
        self.subtract_gradient(model, stage, true, rates, velocity, work);
    }
}
