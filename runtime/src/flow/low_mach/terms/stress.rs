//! The viscous stress τ = μ (∇u + ∇uᵀ − ⅔ ∇·u I): normal parts at centres, shear on edges.
//!
//! The momentum equation takes the adjoint of these differences, so the kinetic energy that it loses
//! is the sum of their `Power`.

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::flow::low_mach::metrics::Metrics;
use crate::mesh::field::Band;
use crate::mesh::stencil::{Stencil, View, ahead, stencil};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Stress,
    /// The stress times its rate of strain.
    Power,
}

impl Wanted {
    #[inline(always)]
    fn of<S: Simd>(self, viscosity: Lanes<S>, strain: Lanes<S>) -> Lanes<S> {
        match self {
            Self::Stress => viscosity * strain,
            Self::Power => viscosity * strain * strain,
        }
    }
}

/// The viscosity in some planes.
#[derive(Clone, Copy)]
pub enum Viscous<Plane, const COUNT: usize> {
    Uniform(f64),
    Varying([Plane; COUNT]),
}

impl<'a, const COUNT: usize> Viscous<&'a [f64], COUNT> {
    #[inline(always)]
    fn viewed<S: Simd>(self, stencil: Stencil<S>) -> Viscous<View<'a, S>, COUNT> {
        match self {
            Self::Uniform(value) => Viscous::Uniform(value),
            Self::Varying(planes) => Viscous::Varying(planes.map(|plane| stencil.view(plane))),
        }
    }
}

/// The three normal parts, and the shear between the first two axes. `velocity` ends with the third
/// component below and above.
pub fn within_plane(
    (band, metrics, k): (Band, &Metrics, isize),
    wanted: Wanted,
    velocity: [&[f64]; 4],
    viscosity: Viscous<&[f64], 1>,
    outputs: [&mut [f64]; 4],
) {
    let inverse_height = metrics.plane(k).inverse_width;
    stencil!(band.shape, |stencil| {
        let coming = band.coming;
        let ([u, v, below, above], viscosity) =
            (velocity.map(|plane| stencil.view(plane)), viscosity.viewed(stencil));
        let [mut first, mut second, mut third, mut shear] = outputs.map(|plane| stencil.target(plane));
        let inverse_width = stencil.line(&metrics.columns.inverse_width);
        let inverse_gap = stencil.line(&metrics.columns.inverse_gap);
        for j in band.of(-1..band.shape.cells[1] + 1) {
            let row = *metrics.row(j);
            // r ∂(u/r)/∂r, in a form that is exact for rigid rotation and for uniform flow across the axis.
            let across = row.spacing.inverse_gap * row.inverse_face_scale;
            let weights = [row.scale * across, metrics.row(j - 1).scale * across];
            for spot in stencil.spots(j) {
                ahead!(spot, below, first, second, third, shear, coming);
                let (twice, on_edge) = match viscosity {
                    Viscous::Uniform(value) => (stencil.splat(value + value), stencil.splat(value)),
                    Viscous::Varying([plane]) => {
                        ahead!(spot, plane);
                        let around = (plane.at(spot) + plane.near(spot, -1, 0))
                            + (plane.near(spot, 0, -1) + plane.near(spot, -1, -1));
                        (plane.at(spot) + plane.at(spot), around * 0.25)
                    }
                };
                let (lower, upper) = (v.at(spot), v.near(spot, 0, 1));
                let along_first = (u.near(spot, 1, 0) - u.at(spot))
                    * (inverse_width.at(spot) * row.inverse_scale)
                    + (lower + upper) * (0.5 * row.curvature);
                let along_second = (upper - lower) * row.spacing.inverse_width;
                let along_third = (above.at(spot) - below.at(spot)) * inverse_height;
                let mean = (along_first + along_second + along_third) * (1.0 / 3.0);
                first.set(spot, wanted.of(twice, along_first - mean));
                second.set(spot, wanted.of(twice, along_second - mean));
                third.set(spot, wanted.of(twice, along_third - mean));

                let strain = u.at(spot) * weights[1] - u.near(spot, 0, -1) * weights[0]
                    + (lower - v.near(spot, -1, 0)) * (inverse_gap.at(spot) * row.inverse_face_scale);
                shear.set(spot, wanted.of(on_edge, strain));
            }
            stencil.wrap(j, [&mut first, &mut shear]);
        }
    });
}

/// The shear of z with the first axis and with the second, on the lower faces of plane k. `velocity` is
/// the first two components below and above, and then the third.
pub fn between_planes(
    (band, metrics, k): (Band, &Metrics, isize),
    wanted: Wanted,
    velocity: [&[f64]; 5],
    viscosity: Viscous<&[f64], 2>,
    outputs: [&mut [f64]; 2],
) {
    let inverse_rise = metrics.plane(k).inverse_gap;
    stencil!(band.shape, |stencil| {
        let coming = band.coming;
        let [u_below, u_above, v_below, v_above, w] = velocity.map(|plane| stencil.view(plane));
        let viscosity = viscosity.viewed(stencil);
        let [mut first, mut second] = outputs.map(|plane| stencil.target(plane));
        let inverse_gap = stencil.line(&metrics.columns.inverse_gap);
        for j in band.of(0..band.shape.cells[1] + 1) {
            let row = *metrics.row(j);
            for spot in stencil.spots(j) {
                ahead!(spot, first, second, coming);
                let on_edges = match viscosity {
                    Viscous::Uniform(value) => [stencil.splat(value); 2],
                    Viscous::Varying([below, above]) => {
                        ahead!(spot, above);
                        let pair = below.at(spot) + above.at(spot);
                        [
                            (pair + (below.near(spot, -1, 0) + above.near(spot, -1, 0))) * 0.25,
                            (pair + (below.near(spot, 0, -1) + above.near(spot, 0, -1))) * 0.25,
                        ]
                    }
                };
                let strain = (u_above.at(spot) - u_below.at(spot)) * inverse_rise
                    + (w.at(spot) - w.near(spot, -1, 0)) * (inverse_gap.at(spot) * row.inverse_scale);
                first.set(spot, wanted.of(on_edges[0], strain));
                let strain = (v_above.at(spot) - v_below.at(spot)) * inverse_rise
                    + (w.at(spot) - w.near(spot, 0, -1)) * row.spacing.inverse_gap;
                second.set(spot, wanted.of(on_edges[1], strain));
            }
            stencil.wrap(j, [&mut first]);
        }
    });
}
