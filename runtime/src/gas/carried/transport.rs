//! A stage of the carried scalars. They go with the mass flux that moves the density, so they are
//! conserved, and a uniform one stays uniform.

use super::Transported;
use crate::field::{Array, Band, Planes, sweep};
use crate::gas::Gas;
use crate::gas::formulas::{Formulas, Scene};
use crate::gas::model::Model;
use crate::gas::stage::{Stage, Worker};
use crate::gas::terms::advection::{self, Carried};
use crate::gas::terms::diffusion::{self, Fluxes, Medium};
use crate::gas::terms::divergence::Accumulation;

/// A stage leaves k and ε at least this share of what they were. The scheme keeps its bounds only
/// nearly, and they may differ by many powers of ten from cell to cell.
const LEAST_SHARE: f64 = 0.1;

struct Transport<'a> {
    model: &'a Model,
    scene: Scene<'a>,
    stage: &'a Stage,
    field: &'a Array,
    coefficients: &'a Formulas<2>,
    is_turbulence: bool,
}

pub(super) fn around(field: &Array, k: isize) -> [&[f64]; 4] {
    [k - 2, k - 1, k, k + 1].map(|k| field.plane(k))
}

impl Gas {
    /// Finds each ρφ at the end of a stage, from the state at its start.
    pub(in crate::gas) fn transport_extras(&mut self, stage: &Stage) {
        let (model, grid) = (&self.model, &*self.model.grid);
        let scene = Scene { grid, state: &self.state, time: stage.time };
        if let Some(ageing) = &mut self.carried.ageing {
            ageing.advect(model, &self.state, stage.keep, &mut self.carried.scalars);
        }
        for (scalar, (_, field)) in self.carried.scalars.iter_mut().zip(&self.state.extras) {
            let Transported { coefficients, is_turbulence, rate, amount, .. } = scalar;
            let work = Transport { model, scene, stage, field, coefficients, is_turbulence: *is_turbulence };
            let outputs = [rate.planes(), amount.planes()];
            sweep(0..grid.shape.cells[2], &mut self.workers, outputs, &|planes, worker, mut outputs| {
                work.evaluate(planes.start - 1, worker);
                work.cross(planes.start, worker);
                planes.for_each(|k| work.advance(k, worker, &mut outputs));
            });
            self.stopwatch.lap("carried scalars");
        }
    }

    /// Divides each ρφ by the new density.
    pub(super) fn share_amounts(&mut self) {
        let (model, shape, volume) = (&self.model, self.model.grid.shape, &self.state.specific_volume);
        for (scalar, (_, field)) in self.carried.scalars.iter().zip(&mut self.state.extras) {
            sweep(0..shape.cells[2], &mut self.workers, field.planes(), &|planes, worker, mut field| {
                for k in planes {
                    let (values, amounts) = (field.get_mut(k), scalar.amount.plane(k));
                    let volumes = volume.field().map(|field| field.plane(k));
                    let volume =
                        |cell: usize| volumes.map_or(1.0 / model.ambient_density, |volumes| volumes[cell]);
                    model.sectors.share(amounts, volume, values, &mut worker.sectors);
                    for row in (model.sectors.rows()..shape.cells[1]).map(|j| shape.interior(j)) {
                        row.for_each(|cell| values[cell] = amounts[cell] * volume(cell));
                    }
                }
            });
        }
    }
}

impl Transport<'_> {
    fn evaluate(&self, k: isize, worker: &mut Worker) {
        let [spreading, source, ..] = &mut worker.properties;
        self.coefficients.evaluate(
            self.scene,
            k,
            [spreading.get_mut(k), source.get_mut(k)],
            &mut worker.evaluator,
        );
    }

    fn medium<'a>(&'a self, k: isize, spreading: &'a [f64]) -> Medium<'a> {
        Medium { temperature: self.field.plane(k), conductivity: spreading, vapour: None }
    }

    /// Evaluates plane k, and finds the fluxes on its lower faces.
    fn cross(&self, k: isize, worker: &mut Worker) {
        self.evaluate(k, worker);
        let (state, band) = (self.scene.state, Band::whole(self.scene.grid.shape));
        let [advected, diffused] = worker.scalar_axial_flux.each_mut().map(|ring| ring.get_mut(k));
        let media = [k - 1, k].map(|k| self.medium(k, worker.properties[0].get(k)));
        let fluxes = Fluxes { enthalpy: diffused, vapour: &mut worker.spare[0] };
        diffusion::between_planes(band, &self.model.metrics, k, media, fluxes);
        if let Some(solids) = &self.model.solids {
            solids.insulate(
                self.scene.grid,
                2,
                k,
                Fluxes { enthalpy: diffused, vapour: &mut worker.spare[0] },
            );
        }
        if self.is_turbulence {
            return;
        }
        let mut carrier = state.velocity.2.plane(k);
        if let Some(volume) = state.specific_volume.field() {
            advection::between_planes(
                band,
                Carried::Mass,
                carrier,
                around(volume, k),
                worker.axial_flux.get_mut(k),
            );
            carrier = worker.axial_flux.get(k);
        }
        advection::between_planes(band, Carried::Scalar, carrier, around(self.field, k), advected);
    }

    /// rate ← keep × rate + advection + source.
    fn advect(&self, k: isize, worker: &mut Worker, rate: &mut [f64]) {
        let (model, state, shape) = (self.model, self.scene.state, self.scene.grid.shape);
        let (band, metrics) = (Band::whole(shape), &model.metrics);
        let volumes = state.specific_volume.field().map(|field| field.plane(k));
        let mut carriers = [state.velocity.0.plane(k), state.velocity.1.plane(k)];
        if let Some(volumes) = volumes {
            let fluxes = worker.flux.each_mut().map(|ring| ring.get_mut(k));
            advection::within_plane(band, Carried::Mass, carriers, volumes, fluxes);
            carriers = worker.flux.each_ref().map(|ring| ring.get(k));
        }
        let ([[first, _], [second, _]], advected) = (&mut worker.scalar_flux, &worker.scalar_axial_flux[0]);
        advection::within_plane(band, Carried::Scalar, carriers, self.field.plane(k), [first, second]);
        Accumulation {
            keep: self.stage.keep,
            weight: if volumes.is_some() { 1.0 } else { model.ambient_density },
            fluxes: [first, second, advected.get(k), advected.get(k + 1)],
            source: Some(worker.properties[1].get(k)),
            uniform: 0.0,
        }
        .apply(band, metrics, k, rate);
    }

    fn advance(&self, k: isize, worker: &mut Worker, [rates, amounts]: &mut [Planes; 2]) {
        self.cross(k + 1, worker);
        let (model, state, shape) = (self.model, self.scene.state, self.scene.grid.shape);
        let (band, metrics, rate) = (Band::whole(shape), &model.metrics, rates.get_mut(k));
        if !self.is_turbulence {
            self.advect(k, worker, rate);
        }
        let volumes = state.specific_volume.field().map(|field| field.plane(k));
        let [[first, unused_first], [second, unused_second]] = &mut worker.scalar_flux;
        let diffused = &worker.scalar_axial_flux[1];
        let medium = self.medium(k, worker.properties[0].get(k));
        let lateral = [
            Fluxes { enthalpy: first, vapour: unused_first },
            Fluxes { enthalpy: second, vapour: unused_second },
        ];
        diffusion::within_plane(band, metrics, medium, lateral);
        model.sectors.diffuse(medium, Fluxes { enthalpy: first, vapour: unused_first }, &mut worker.sectors);
        if let Some(solids) = &model.solids {
            solids.insulate(&model.grid, 0, k, Fluxes { enthalpy: first, vapour: unused_first });
            solids.insulate(&model.grid, 1, k, Fluxes { enthalpy: second, vapour: unused_second });
        }
        let fluxes = [&**first, second, diffused.get(k), diffused.get(k + 1)];
        Accumulation { keep: 1.0, weight: -1.0, fluxes, source: None, uniform: 0.0 }
            .apply(band, metrics, k, rate);
        if let Some(solids) = &model.solids {
            solids.section(k).clear(rate);
            if !self.is_turbulence {
                solids.shortfalls((&model.grid, state), k, |cell, mass| {
                    rate[shape.offset(cell[0], cell[1])] += mass * self.field[cell]
                });
            }
        }

        let (values, amounts) = (self.field.plane(k), amounts.get_mut(k));
        for j in 0..shape.cells[1] {
            // Only a merged cell's total counts, and its parts may be far from it.
            let is_guarded = self.is_turbulence && j >= model.sectors.rows();
            for cell in shape.interior(j) {
                let held = volumes
                    .map_or(values[cell] * model.ambient_density, |volumes| values[cell] / volumes[cell]);
                let amount = held + self.stage.length * rate[cell];
                amounts[cell] =
                    if is_guarded && amount < LEAST_SHARE * held { LEAST_SHARE * held } else { amount };
            }
        }
        if self.is_turbulence {
            let held = |cell: usize| {
                volumes.map_or(values[cell] * model.ambient_density, |it| values[cell] / it[cell])
            };
            for cells in model.sectors.cells() {
                let least = LEAST_SHARE * cells.clone().map(held).sum::<f64>();
                if amounts[cells.clone()].iter().sum::<f64>() < least {
                    cells.for_each(|cell| amounts[cell] = LEAST_SHARE * held(cell));
                }
            }
        }
    }
}
