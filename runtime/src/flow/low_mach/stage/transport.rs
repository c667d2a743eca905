//! The scalars' part of the first sweep.

use super::tendencies::Sweep;
use super::{Tally, Worker};
use crate::flow::low_mach::boundaries::Passage;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::terms::advection::{self, Advected, around};
use crate::flow::low_mach::terms::divergence::{Accumulation, Faces, integral};
use crate::mesh::field::{Band, Ring};
use crate::physics::budget::Amounts;
use crate::physics::formulas::Formulas;
use crate::physics::state::Scalar;

impl Sweep<'_> {
    /// Finds the scalars' fluxes on the lower faces of plane k.
    pub(super) fn begin_transport(&self, strip: Band, k: isize, worker: &mut Worker) {
        let (state, carrier) = (self.view.state, self.axial_flux(k, &worker.axial_flux));
        for (scalar, ring) in [&state.enthalpy, &state.vapour].into_iter().zip(&mut worker.scalar_axial_flux)
        {
            if let Some(field) = scalar.field() {
                let flux = ring.get_mut(k);
                advection::between_planes(strip, Advected::Scalar, carrier, around(field, k), flux);
            }
        }
    }

    /// The droplets' enthalpy and mass in plane k.
    fn scalar_sources(&self, k: isize) -> Option<[&[f64]; 2]> {
        let sources = self.sources.filter(|sources| self.model.physics.enthalpy && sources.is_marked(k))?;
        Some([sources.enthalpy.plane(k), sources.mass.plane(k)])
    }

    fn displaced_enthalpy(&self) -> Option<&Formulas<1>> {
        self.model.thermal.as_ref()?.displaced.as_ref()
    }

    /// Tallies the droplets' sources. Where vapour displaces dry gas, a spare plane gets the net enthalpy source.
    pub(super) fn count_sources(&self, strip: Band, k: isize, tally: &mut Tally, worker: &mut Worker) {
        if !strip.is_last() && self.displaced_enthalpy().is_none() {
            return;
        }
        let total = |plane: &[f64]| integral(self.view.grid.shape, &self.model.metrics, k, None, plane);
        let sources = self.scalar_sources(k);
        if self.stage.keep == 0.0 {
            let [enthalpy, mass] = sources.map_or([0.0; 2], |planes| planes.map(total));
            tally.droplets = Amounts { mass, vapour: mass, enthalpy };
        }
        tally.displaced = Amounts::default();
        if let (Some(formula), Some([heat, mass])) = (self.displaced_enthalpy(), sources) {
            let net = &mut worker.spare[0];
            formula.evaluate(self.view, k, [net], &mut worker.evaluator);
            net.iter_mut()
                .zip(mass.iter().zip(heat))
                .for_each(|(net, (mass, heat))| *net = heat - mass * *net);
            tally.displaced = Amounts {
                mass: -tally.droplets.mass,
                vapour: 0.0,
                enthalpy: total(net) - tally.droplets.enthalpy,
            };
        }
    }

    fn mass_fluxes<'a>(&'a self, k: isize, lateral: &'a [Ring<2>; 2], axial: &'a Ring<3>) -> Faces<'a> {
        [
            self.flux(0, k, lateral),
            self.flux(1, k, lateral),
            self.axial_flux(k, axial),
            self.axial_flux(k + 1, axial),
        ]
    }

    /// The factor that makes the fluxes mass fluxes: at constant density they are volume fluxes.
    fn flux_weight(&self) -> f64 {
        if self.model.physics.variable_density { 1.0 } else { self.model.ambient_density }
    }

    /// Adds advection and the droplets' sources to the rates of ρh, ρY and ρ.
    pub(super) fn advect(
        &self,
        band: Band,
        k: isize,
        [enthalpy, vapour, density]: [Option<&mut [f64]>; 3],
        worker: &mut Worker,
    ) {
        let (state, metrics, weight) = (self.view.state, &self.model.metrics, self.flux_weight());
        let mass = self.mass_fluxes(k, &worker.flux, &worker.axial_flux);
        let (heat_source, mass_source) = self.scalar_sources(k).map(|[heat, mass]| (heat, mass)).unzip();
        let heat_source =
            heat_source.map(|heat| self.displaced_enthalpy().map_or(heat, |_| &worker.spare[0]));
        if let Some(rate) = density {
            // With forcing, the expansion has already scaled this rate.
            let keep = if self.model.is_forced() { 1.0 } else { self.stage.keep };
            Accumulation { keep, weight, fluxes: mass, source: mass_source, uniform: 0.0 }
                .apply(band, metrics, k, rate);
        }
        let scalars = [
            (&state.enthalpy, enthalpy, heat_source, self.mean.rate),
            (&state.vapour, vapour, mass_source, 0.0),
        ];
        for (index, (scalar, rate, source, uniform)) in scalars.into_iter().enumerate() {
            let (Some(field), Some(rate)) = (scalar.field(), rate) else { continue };
            let ring = &mut worker.scalar_axial_flux[index];
            let [first, second] = worker.scalar_flux.each_mut().map(|planes| &mut planes[index][..]);
            let (asking, lateral) = (band.leading().asking_next([Some(rate)]), [mass[0], mass[1]]);
            advection::within_plane(asking, Advected::Scalar, lateral, field.plane(k), [first, second]);
            let (asking, axial) = (band.asking_next([Some(field.plane(k + 2))]), ring.get_mut(k + 1));
            advection::between_planes(asking, Advected::Scalar, mass[3], around(field, k + 1), axial);
            let fluxes = [&*first, second, ring.get(k), ring.get(k + 1)];
            Accumulation { keep: 1.0, weight, fluxes, source, uniform }.apply(band, metrics, k, rate);
        }
    }

    pub(super) fn count_crossings(&self, strip: Band, k: isize, tally: &mut Tally, worker: &Worker) {
        let state = self.view.state;
        let mass = self.model.crossings(strip, k, self.mass_fluxes(k, &worker.flux, &worker.axial_flux));
        let [enthalpy, vapour] = [(0, &state.enthalpy), (1, &state.vapour)].map(|(index, scalar)| {
            let (lateral, axial) = (&worker.scalar_flux, &worker.scalar_axial_flux[index]);
            let fluxes = [&lateral[0][index], &lateral[1][index], axial.get(k), axial.get(k + 1)];
            match scalar {
                Scalar::Uniform(value) => mass.map(|mass| mass * value),
                Scalar::Varying(_) => self.model.crossings(strip, k, fluxes),
            }
        });
        for (kind, total) in
            [&mut tally.orifice, &mut tally.open_faces, &mut tally.vented].into_iter().enumerate()
        {
            if strip.is_first() {
                *total = Amounts::default();
            }
            *total += Amounts::from([mass[kind], vapour[kind], enthalpy[kind]]) * self.flux_weight();
        }
    }
}

impl Model {
    /// A flux's inflow to plane k: through inlets, through open faces and patches, and through a `Vent`.
    pub fn crossings(&self, strip: Band, k: isize, fluxes: Faces) -> [f64; 3] {
        let (boundaries, mut totals) = (&self.boundaries, [0.0; 3]);
        for side in &boundaries.sides {
            let is_orifice = (side.axis, side.end) == (2, 0) && boundaries.orifice.is_some();
            let is_vent = self.vent.is_some();
            let (grid, above) = (&*self.grid, usize::from((side.axis, side.end) == (2, 1)));
            let (plane, flux) = (k + above as isize, fluxes[side.axis + above]);
            if side.patches.is_some() {
                for (total, is_free) in totals.iter_mut().zip([false, true]) {
                    *total += side.inflow_within(grid, strip, plane, flux, |cell| {
                        (side.vent(grid, cell) > 0.0) == is_free
                    });
                }
            } else if is_orifice || is_vent || side.passage != Passage::Closed {
                totals[if is_vent { 2 } else { usize::from(!is_orifice) }] +=
                    side.inflow_within(grid, strip, plane, flux, |_| true);
            }
        }
        totals
    }
}
