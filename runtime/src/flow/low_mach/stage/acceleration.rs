//! The momentum's part of the first sweep.

use super::Worker;
use super::tendencies::Sweep;
use crate::flow::low_mach::axis::sharpen;
use crate::flow::low_mach::model::Plain;
use crate::flow::low_mach::terms::advection::{self, Advected, around};
use crate::flow::low_mach::terms::laplacian::Laplacian;
use crate::flow::low_mach::terms::momentum::{BodySources, Inertia, Momentum, Variable};
use crate::flow::low_mach::terms::stress::Wanted;
use crate::mesh::field::{Array, Band};

impl Sweep<'_> {
    /// Fills the rings as if the plane below `k` had just been done.
    pub(super) fn begin_momentum(&self, strip: Band, k: isize, worker: &mut Worker) {
        if self.plain.is_none() {
            let (band, Worker { stresses, evaluator, .. }) = (strip.leading(), &mut *worker);
            stresses.find_viscosity(self.model, self.view, band.leading(), k - 1, evaluator);
            self.find_axial_flux(band, k - 1, worker);
            self.evaluate(strip, k - 1, worker);
            self.prepare(band, k - 1, None, worker);
        }
    }

    /// Evaluates the force in plane k, and the viscosity in the next.
    pub(super) fn evaluate(&self, strip: Band, k: isize, worker: &mut Worker) {
        if self.plain.is_some() {
            return;
        }
        let (band, shape) = (strip.leading(), strip.shape);
        worker.stresses.find_viscosity(self.model, self.view, band.leading(), k + 1, &mut worker.evaluator);
        let Some(force) = &self.model.force else { return };
        let outputs = worker.force.each_mut().map(|ring| ring.get_mut(k));
        force.evaluate_on(self.view, band, k, [false; 3], outputs, &mut worker.evaluator);
        sharpen(self.view.grid, band, worker.force[0].get_mut(k));
        if let Some(sources) = self.sources.filter(|sources| sources.is_marked(k)) {
            let rows = shape.rows(band.of(-1..shape.cells[1] + 1));
            for (ring, source) in worker.force.iter_mut().zip(&sources.momentum) {
                let pairs = ring.get_mut(k)[rows.clone()].iter_mut().zip(&source.plane(k)[rows.clone()]);
                pairs.for_each(|(force, source)| *force += source);
            }
        }
    }

    fn find_axial_flux(&self, band: Band, k: isize, worker: &mut Worker) {
        if let Some(volume) = self.view.state.specific_volume.field() {
            let (velocity, flux) = (self.view.state.velocity.2.plane(k), worker.axial_flux.get_mut(k));
            let band = band.asking_next([Some(volume.plane(k + 1))]);
            advection::between_planes(band, Advected::Mass, velocity, around(volume, k), flux);
        }
    }

    /// Finds the mass fluxes and the stresses in plane k and on its upper faces.
    fn prepare(&self, band: Band, k: isize, density_rate: Option<&[f64]>, worker: &mut Worker) {
        let state = self.view.state;
        if let Some(volume) = state.specific_volume.field() {
            let velocity = [state.velocity.0.plane(k), state.velocity.1.plane(k)];
            let fluxes = worker.flux.each_mut().map(|ring| ring.get_mut(k));
            let asking = band.asking_next([density_rate]);
            advection::within_plane(asking, Advected::Mass, velocity, volume.plane(k), fluxes);
            advection::density(band, volume.plane(k), worker.density.get_mut(k));
            self.find_axial_flux(band, k + 1, worker);
        }
        worker.stresses.advance(self.model, self.view, band, k, Wanted::Stress);
    }

    /// Adds the acceleration to the rates. `density_rate` and `spectrum` are only prefetched.
    pub(super) fn accelerate(
        &self,
        band: Band,
        k: isize,
        rates: &mut [&mut [f64]; 3],
        [density_rate, spectrum]: [Option<&[f64]>; 2],
        worker: &mut Worker,
    ) {
        let (metrics, keep) = (&self.model.metrics, self.stage.keep);
        let velocity =
            self.view.state.velocity.components().map(|field| [k - 1, k, k + 1].map(|k| field.plane(k)));
        if let Some(Plain { acceleration, viscosity }) = self.plain {
            let eddy_weight = self.model.eddy_model.as_ref().map_or(0.0, |it| it.eddy_weight(self.stage));
            let nu_t = self.view.state.eddy_viscosity.field().filter(|_| eddy_weight > 0.0);
            let nu_t = nu_t.map(|field| [k - 1, k, k + 1].map(|k| field.plane(k)));
            let terms =
                Laplacian { band, metrics, k, keep, viscosity, acceleration, velocity, nu_t, eddy_weight };
            return terms.accelerate(rates.each_mut().map(|rate| &mut **rate));
        }
        self.prepare(band.leading(), k, density_rate, worker);
        let stresses = &worker.stresses;
        let terms = Momentum {
            band,
            metrics,
            k,
            is_cylinder: self.view.grid.is_cylinder(),
            keep,
            velocity,
            flux: [0, 1].map(|axis| [k - 1, k].map(|k| self.flux(axis, k, &worker.flux))),
            axial_flux: [k - 1, k, k + 1].map(|k| self.axial_flux(k, &worker.axial_flux)),
            stress: stresses.lateral.each_ref().map(|plane| &**plane),
            axial_stress: [k - 1, k].map(|k| stresses.axial.get(k)),
            axial_shear: stresses.axial_shear.each_ref().map(|ring| [k, k + 1].map(|k| ring.get(k))),
            inertia: self.inertia(k, worker),
            body_sources: self.body_sources(k, worker),
            coming: [
                self.pressure.filter(|_| self.model.physics.variable_density).map(|field| field.plane(k)),
                spectrum,
                Some(velocity[2][2]),
            ],
        };
        if k < band.shape.cells[2] {
            terms.along_first(rates[0]);
            terms.along_second(rates[1]);
        }
        if metrics.free[2].contains(&k) {
            terms.along_third(rates[2]);
        }
        if let Some(upwinding) = self.upwinding {
            let rows = band.shape.rows(band.of(0..band.shape.cells[1]));
            for (rate, more) in rates.iter_mut().zip(upwinding.acceleration.components()) {
                let pairs = rate[rows.clone()].iter_mut().zip(&more.plane(k)[rows.clone()]);
                pairs.for_each(|(rate, more)| *rate += more);
            }
        }
    }

    fn inertia<'a>(&'a self, k: isize, worker: &'a Worker) -> Inertia<'a> {
        match self.pressure.filter(|_| self.model.physics.variable_density) {
            None => Inertia::Constant { volume: 1.0 / self.model.ambient_density },
            Some(pressure) => Inertia::Variable(Variable {
                density: [k - 1, k].map(|k| worker.density.get(k)),
                pressure: [k - 1, k].map(|k| pressure.plane(k)),
                bulk_force: self.mean.bulk_force,
                projection_volume: self.mean.projection_volume,
                ambient_density: self.model.ambient_density,
                gravity: &self.model.gravity,
            }),
        }
    }

    fn body_sources<'a>(&'a self, k: isize, worker: &'a Worker) -> Option<BodySources<'a>> {
        let sources = self.sources.filter(|sources| sources.is_marked(k - 1) || sources.is_marked(k));
        let pair = |field: &'a Array| [k - 1, k].map(|k| field.plane(k));
        let force = match self.model.force {
            Some(_) => worker.force.each_ref().map(|ring| [k - 1, k].map(|k| ring.get(k))),
            None => sources?.momentum.each_ref().map(|field| pair(field)),
        };
        Some(BodySources { force, mass: sources.map_or([&worker.zeros[..]; 2], |it| pair(&it.mass)) })
    }
}
