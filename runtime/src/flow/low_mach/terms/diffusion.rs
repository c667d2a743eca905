//! The diffusion of vapour, ρD∇Y, and of enthalpy, k∇T + ρD (h_v − h_g) ∇Y. Both point up the gradient.

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::flow::low_mach::axis::SectorScratch;
use crate::flow::low_mach::metrics::Metrics;
use crate::flow::low_mach::model::Model;
use crate::mesh::field::{Band, Buffer};
use crate::mesh::stencil::{Spot, Stencil, Stream, View, ahead, stencil};

/// One plane of the gas.
#[derive(Clone, Copy)]
pub struct Medium<'a> {
    pub temperature: &'a [f64],
    pub conductivity: &'a [f64],
    /// Y, ρD and h_v − h_g.
    pub vapour: Option<[&'a [f64]; 3]>,
}

/// Planes of face values.
pub struct Fluxes<'a> {
    pub enthalpy: &'a mut [f64],
    pub vapour: &'a mut [f64],
}

impl Model {
    /// The fluxes across the first two axes in plane k. They go between merged cells near the axis, and stop at solids.
    pub fn diffuse_within(
        &self,
        band: Band,
        k: isize,
        medium: Medium,
        fluxes: &mut [[Buffer; 2]; 2],
        scratch: &mut SectorScratch,
    ) {
        let lateral = fluxes.each_mut().map(|[enthalpy, vapour]| Fluxes { enthalpy, vapour });
        within_plane(band, &self.metrics, medium, lateral);
        for (axis, [enthalpy, vapour]) in fluxes.iter_mut().enumerate() {
            if axis == 0 && band.is_first() {
                self.sectors.diffuse(medium, Fluxes { enthalpy, vapour }, scratch);
            }
            self.solids.iter().for_each(|it| it.insulate(&self.grid, axis, k, Fluxes { enthalpy, vapour }));
        }
    }

    /// The fluxes on the lower faces of plane k. They stop at solids.
    pub fn diffuse_between(
        &self,
        band: Band,
        k: isize,
        media: [Medium; 2],
        [enthalpy, vapour]: [&mut [f64]; 2],
    ) {
        between_planes(band, &self.metrics, k, media, Fluxes { enthalpy, vapour });
        self.solids.iter().for_each(|it| it.insulate(&self.grid, 2, k, Fluxes { enthalpy, vapour }));
    }
}

#[derive(Clone, Copy)]
struct Views<'a, S>([View<'a, S>; 2], Option<[View<'a, S>; 3]>);

impl<'a, S: Simd> Views<'a, S> {
    #[inline(always)]
    fn new(stencil: Stencil<S>, medium: Medium<'a>) -> Self {
        let view = |plane| stencil.view(plane);
        Self(
            [medium.temperature, medium.conductivity].map(view),
            medium.vapour.map(|planes| planes.map(view)),
        )
    }

    /// The fluxes of enthalpy and vapour between `self`, at an offset of (columns, rows), and `upper`.
    #[inline(always)]
    fn fluxes(
        self,
        upper: Self,
        spot: Spot,
        (columns, rows): (isize, isize),
        half_inverse_gap: Lanes<S>,
    ) -> [Lanes<S>; 2] {
        let (Self([temperature, conductivity], _), Self([upper_temperature, upper_conductivity], _)) =
            (self, upper);
        let heat = (conductivity.near(spot, columns, rows) + upper_conductivity.at(spot))
            * ((upper_temperature.at(spot) - temperature.near(spot, columns, rows)) * half_inverse_gap);
        let (Some(lower), Some(upper)) = (self.1, upper.1) else { return [heat, heat.zero()] };
        let vapour = (lower[1].near(spot, columns, rows) + upper[1].at(spot))
            * ((upper[0].at(spot) - lower[0].near(spot, columns, rows)) * half_inverse_gap);
        [heat + (lower[2].near(spot, columns, rows) + upper[2].at(spot)) * (vapour * 0.5), vapour]
    }
}

/// The fluxes across the first two axes. They are 0 at a boundary.
fn within_plane(band: Band, metrics: &Metrics, medium: Medium, fluxes: [Fluxes; 2]) {
    stencil!(band.shape, |stencil| {
        let coming = band.coming;
        let (gas, inverse_gap) =
            (Views::new(stencil, medium), stencil.line(&metrics.columns.inner_inverse_gap));
        let [mut first, mut second] =
            fluxes.map(|planes| [stencil.target(planes.enthalpy), stencil.target(planes.vapour)]);
        for j in band.of(0..band.shape.cells[1] + 1) {
            let row = *metrics.row(j);
            for spot in stencil.spots(j) {
                ahead!(spot, gas, first, second, coming);
                let [enthalpy, vapour] =
                    gas.fluxes(gas, spot, (-1, 0), inverse_gap.at(spot) * (0.5 * row.inverse_scale));
                first[0].set(spot, enthalpy);
                first[1].set(spot, vapour);
                let [enthalpy, vapour] =
                    gas.fluxes(gas, spot, (0, -1), stencil.splat(0.5 * row.spacing.inner_inverse_gap));
                second[0].set(spot, enthalpy);
                second[1].set(spot, vapour);
            }
            stencil.wrap(j, first.each_mut());
        }
    });
}

/// The fluxes between planes k − 1 and k. They are 0 at a boundary.
fn between_planes(band: Band, metrics: &Metrics, k: isize, media: [Medium; 2], fluxes: Fluxes) {
    stencil!(band.shape, |stencil| {
        let coming = band.coming;
        let [below, above] = media.map(|medium| Views::new(stencil, medium));
        let (mut enthalpy, mut vapour) = (stencil.target(fluxes.enthalpy), stencil.target(fluxes.vapour));
        let half_inverse_gap = stencil.splat(0.5 * metrics.plane(k).inner_inverse_gap);
        for j in band.of(0..band.shape.cells[1]) {
            for spot in stencil.spots(j) {
                ahead!(spot, enthalpy, vapour, coming);
                let fluxes = below.fluxes(above, spot, (0, 0), half_inverse_gap);
                enthalpy.set(spot, fluxes[0]);
                vapour.set(spot, fluxes[1]);
            }
        }
    });
}

impl<S: Copy> Stream for Views<'_, S> {
    #[inline(always)]
    fn ahead(&self, offset: usize) {
        Stream::ahead(&(self.0, self.1), offset);
    }
}
