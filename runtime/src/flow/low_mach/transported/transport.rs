//! A stage of the transported scalars. They are advected by the mass flux of the continuity equation, so they are
//! conserved, and a uniform one stays uniform.

use spray_compiler::ir::GasField;

use super::{ScalarTransport, TransportedScalar};
use crate::base::simd::vectorise;
use crate::coupling::Sources;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::stage::{Stage, Worker};
use crate::flow::low_mach::terms::advection::{self, Advected, around};
use crate::flow::low_mach::terms::diffusion::Medium;
use crate::flow::low_mach::terms::divergence::Accumulation;
use crate::mesh::field::{Array, Band, Planes, sweep};
use crate::physics::formulas::{Formulas, GasView};
use crate::physics::state::State;

/// A stage leaves k and ε at least this fraction of their values. The scheme is only nearly bounded, and they may
/// differ by many orders of magnitude between cells.
const LEAST_SHARE: f64 = 0.1;

struct Transport<'a> {
    model: &'a Model,
    view: GasView<'a>,
    stage: &'a Stage,
    field: &'a Array,
    coefficients: &'a Formulas<2>,
    is_turbulence: bool,
    /// A species' rate already holds this stage's diffusion, and it has a budget.
    is_species: bool,
    /// The droplets' source.
    source: Option<&'a Array>,
}

impl ScalarTransport {
    /// Finds each ρφ at the end of a stage, from the state at its start.
    pub fn advance(
        &mut self,
        model: &Model,
        stage: &Stage,
        state: &State,
        sources: Option<&Sources>,
        workers: &mut [Worker],
    ) {
        let (grid, view) = (&*model.grid, model.view(state, stage.time));
        if let Some(advection) = &mut self.turbulence_advection {
            advection.advect(model, state, stage.keep, &mut self.scalars);
        }
        for (place, (scalar, (name, field))) in self.scalars.iter_mut().zip(&state.transported).enumerate() {
            let mut species = self.species.as_mut().filter(|species| species.places.contains(&place));
            if species.is_none() && matches!(name, GasField::Species(_)) {
                // Where vapour is not transported, the species are uniform.
                continue;
            }
            let TransportedScalar { coefficients, is_turbulence, rate, amount, .. } = scalar;
            let source = sources.and_then(|sources| sources.of_transported(place));
            let (is_turbulence, is_species) = (*is_turbulence, species.is_some());
            let work =
                Transport { model, view, stage, field, coefficients, is_turbulence, is_species, source };
            let crossings = species.as_mut().map(|species| Planes::new(&mut species.crossings, 0, 1));
            let outputs = ([rate.planes(), amount.planes()], crossings);
            sweep(0..grid.shape.cells[2], workers, outputs, &|planes, worker, outputs| {
                let (mut outputs, mut crossings) = outputs;
                work.evaluate(planes.start - 1, worker);
                work.find_axial_fluxes(planes.start, worker);
                for k in planes {
                    let crossed = work.advance(k, worker, &mut outputs);
                    crossings.iter_mut().for_each(|crossings| crossings.get_mut(k)[0] = crossed);
                }
            });
            if let Some(species) = species {
                for (line, total) in species.totals[place - species.places.start][1..].iter_mut().enumerate()
                {
                    *total += stage.weight * species.crossings.iter().map(|plane| plane[line]).sum::<f64>();
                }
            }
        }
    }

    /// Divides each ρφ by the new density.
    pub(super) fn divide_by_density(&self, model: &Model, state: &mut State, workers: &mut [Worker]) {
        let (shape, volume) = (model.grid.shape, &state.specific_volume);
        let is_uniform = |name: GasField| matches!(name, GasField::Species(_)) && self.species.is_none();
        for (scalar, (_, field)) in
            self.scalars.iter().zip(&mut state.transported).filter(|it| !is_uniform(it.1.0))
        {
            sweep(0..shape.cells[2], workers, field.planes(), &|planes, worker, mut field| {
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
        if self.is_species {
            return;
        }
        let [diffusivity, source, ..] = worker.properties.each_mut().map(|ring| ring.get_mut(k));
        self.coefficients.evaluate(self.view, k, [diffusivity, source], &mut worker.evaluator);
    }

    fn medium<'a>(&'a self, k: isize, diffusivity: &'a [f64]) -> Medium<'a> {
        Medium { temperature: self.field.plane(k), conductivity: diffusivity, vapour: None }
    }

    /// Evaluates plane k, and finds the fluxes on its lower faces.
    fn find_axial_fluxes(&self, k: isize, worker: &mut Worker) {
        self.evaluate(k, worker);
        let (state, band) = (self.view.state, Band::whole(self.view.grid.shape));
        let [advected, diffused] = worker.scalar_axial_flux.each_mut().map(|ring| ring.get_mut(k));
        let media = [k - 1, k].map(|k| self.medium(k, worker.properties[0].get(k)));
        if !self.is_species {
            self.model.diffuse_between(band, k, media, [diffused, &mut worker.spare[0]]);
        }
        if self.is_turbulence {
            return;
        }
        let mut carrier = state.velocity.2.plane(k);
        if let Some(volume) = state.specific_volume.field() {
            let flux = worker.axial_flux.get_mut(k);
            advection::between_planes(band, Advected::Mass, carrier, around(volume, k), flux);
            carrier = worker.axial_flux.get(k);
        }
        advection::between_planes(band, Advected::Scalar, carrier, around(self.field, k), advected);
    }

    /// rate ← keep × rate + advection + source. Returns a species' inflow through inlets and through open faces.
    fn advect(&self, k: isize, worker: &mut Worker, rate: &mut [f64]) -> [f64; 2] {
        let (model, state, shape) = (self.model, self.view.state, self.view.grid.shape);
        let (band, metrics) = (Band::whole(shape), &model.metrics);
        let volumes = state.specific_volume.field().map(|field| field.plane(k));
        let mut carriers = [state.velocity.0.plane(k), state.velocity.1.plane(k)];
        if let Some(volumes) = volumes {
            let fluxes = worker.flux.each_mut().map(|ring| ring.get_mut(k));
            advection::within_plane(band, Advected::Mass, carriers, volumes, fluxes);
            carriers = worker.flux.each_ref().map(|ring| ring.get(k));
        }
        let ([[first, _], [second, _]], advected) = (&mut worker.scalar_flux, &worker.scalar_axial_flux[0]);
        advection::within_plane(band, Advected::Scalar, carriers, self.field.plane(k), [first, second]);
        let weight = if volumes.is_some() { 1.0 } else { model.ambient_density };
        let fluxes = [&**first, second, advected.get(k), advected.get(k + 1)];
        let (keep, source) =
            if self.is_species { (1.0, None) } else { (self.stage.keep, Some(worker.properties[1].get(k))) };
        Accumulation { keep, weight, fluxes, source, uniform: 0.0 }.apply(band, metrics, k, rate);
        for (source, row) in self.source.iter().cycle().zip((0..shape.cells[1]).map(|j| shape.interior(j))) {
            let pairs = rate[row.clone()].iter_mut().zip(&source.plane(k)[row]);
            pairs.for_each(|(rate, source)| *rate += source);
        }
        let [inlets, free, _] = if self.is_species { model.crossings(band, k, fluxes) } else { [0.0; 3] };
        [weight * inlets, weight * free]
    }

    fn diffuse(&self, k: isize, worker: &mut Worker, rate: &mut [f64]) {
        let (model, band, metrics) = (self.model, Band::whole(self.view.grid.shape), &self.model.metrics);
        let medium = self.medium(k, worker.properties[0].get(k));
        model.diffuse_within(band, k, medium, &mut worker.scalar_flux, &mut worker.sectors);
        let ([[first, _], [second, _]], diffused) = (&worker.scalar_flux, &worker.scalar_axial_flux[1]);
        let fluxes = [&**first, second, diffused.get(k), diffused.get(k + 1)];
        Accumulation { keep: 1.0, weight: -1.0, fluxes, source: None, uniform: 0.0 }
            .apply(band, metrics, k, rate);
    }

    /// Returns the rates of the last three of a species' `totals`.
    fn advance(&self, k: isize, worker: &mut Worker, [rates, amounts]: &mut [Planes; 2]) -> [f64; 3] {
        self.find_axial_fluxes(k + 1, worker);
        let (model, state, shape, rate) =
            (self.model, self.view.state, self.view.grid.shape, rates.get_mut(k));
        let [inlets, free] = if self.is_turbulence { [0.0; 2] } else { self.advect(k, worker, rate) };
        if !self.is_species {
            self.diffuse(k, worker, rate);
        }
        let (volumes, mut displaced) = (state.specific_volume.field().map(|field| field.plane(k)), 0.0);
        if let Some(solids) = &model.solids {
            solids.section(k).clear(rate);
            if !self.is_turbulence {
                solids.mass_corrections((&model.grid, state), k, |cell, mass| {
                    rate[shape.offset(cell[0], cell[1])] += mass * self.field[cell];
                    displaced += mass * self.field[cell] * model.grid.volume(cell);
                });
            }
        }

        let (values, amounts) = (self.field.plane(k), amounts.get_mut(k));
        vectorise!(for j in 0..shape.cells[1] {
            // Only a sector's total matters, and its cells' amounts may be far from their mean.
            let (is_guarded, row) = (self.is_turbulence && j >= model.sectors.rows(), shape.interior(j));
            let (amounts, values) = (&mut amounts[row.clone()], &values[row.clone()]);
            match volumes {
                Some(volumes) => {
                    for ((held, value), volume) in amounts.iter_mut().zip(values).zip(&volumes[row.clone()]) {
                        *held = value / volume;
                    }
                }
                None => amounts
                    .iter_mut()
                    .zip(values)
                    .for_each(|(held, value)| *held = value * model.ambient_density),
            }
            for (held, rate) in amounts.iter_mut().zip(&rate[row]) {
                let (amount, least) = (*held + self.stage.length * rate, LEAST_SHARE * *held);
                *held = if is_guarded & (amount < least) { least } else { amount };
            }
        });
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
        [inlets, free, displaced]
    }
}
