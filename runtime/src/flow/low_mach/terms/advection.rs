//! Bounded second-order fluxes of scalars, by Koren's limiter. Fluxes are per area.

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::mesh::field::{Array, Band};
use crate::mesh::stencil::{ahead, stencil};

/// How a face's flux follows from its advecting velocity or mass flux, and the scalar's face value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Advected {
    /// Velocity over specific volume. Volumes add when ideal gases mix, so limiting 1/ρ and not ρ
    /// keeps a face's values close to the equation of state.
    Mass,
    /// Mass flux times an amount per mass.
    Scalar,
}

/// The flux through the face between the middle two of four cells.
#[inline(always)]
fn flux<S: Simd>(kind: Advected, carrier: Lanes<S>, cells: [Lanes<S>; 4]) -> Lanes<S> {
    let upwind = carrier.if_positive(cells[1], cells[2]);
    let behind = upwind - carrier.if_positive(cells[0], cells[3]);
    let ahead = carrier.if_positive(cells[2], cells[1]) - upwind;
    let smooth = (behind + ahead + ahead) * (1.0 / 6.0);
    let (least, greatest) = (behind.minimum(ahead).minimum(smooth), behind.maximum(ahead).maximum(smooth));
    let face = upwind + least.maximum(greatest.minimum(upwind.zero()));
    match kind {
        Advected::Mass => carrier / face,
        Advected::Scalar => carrier * face,
    }
}

/// The fluxes across the first two axes. The mass flux is also needed one layer into the ghosts.
pub fn within_plane(
    band: Band,
    kind: Advected,
    carriers: [&[f64]; 2],
    values: &[f64],
    fluxes: [&mut [f64]; 2],
) {
    let extra = isize::from(kind == Advected::Mass);
    stencil!(band.shape, |stencil| {
        let coming = band.coming;
        let ([first, second], values) = (carriers.map(|plane| stencil.view(plane)), stencil.view(values));
        let [mut across_first, mut across_second] = fluxes.map(|plane| stencil.target(plane));
        for j in band.of(-extra..band.shape.cells[1] + extra + 1) {
            for spot in stencil.spots(j) {
                ahead!(spot, values, across_first, across_second, coming);
                if kind == Advected::Mass {
                    ahead!(spot, first, second);
                }
                let here = values.at(spot);
                let cells =
                    [values.near(spot, -2, 0), values.near(spot, -1, 0), here, values.near(spot, 1, 0)];
                across_first.set(spot, flux(kind, first.at(spot), cells));
                let cells =
                    [values.near(spot, 0, -2), values.near(spot, 0, -1), here, values.near(spot, 0, 1)];
                across_second.set(spot, flux(kind, second.at(spot), cells));
            }
            stencil.wrap(j, [&mut across_first, &mut across_second]);
        }
    });
}

/// The flux between the middle two of four planes.
pub fn between_planes(band: Band, kind: Advected, carrier: &[f64], values: [&[f64]; 4], fluxes: &mut [f64]) {
    let extra = isize::from(kind == Advected::Mass);
    stencil!(band.shape, |stencil| {
        let coming = band.coming;
        let (carrier, values) = (stencil.view(carrier), values.map(|plane| stencil.view(plane)));
        let mut fluxes = stencil.target(fluxes);
        for j in band.of(-extra..band.shape.cells[1] + extra) {
            for spot in stencil.spots(j) {
                ahead!(spot, values[0], values[2], fluxes, coming);
                let cells = [values[0].at(spot), values[1].at(spot), values[2].at(spot), values[3].at(spot)];
                fluxes.set(spot, flux(kind, carrier.at(spot), cells));
            }
            stencil.wrap(j, [&mut fluxes]);
        }
    });
}

/// ρ from 1/ρ, with one layer of ghosts.
pub fn density(band: Band, volume: &[f64], density: &mut [f64]) {
    stencil!(band.shape, |stencil| {
        let (volume, mut density) = (stencil.view(volume), stencil.target(density));
        for j in band.of(-1..band.shape.cells[1] + 1) {
            for spot in stencil.spots(j) {
                ahead!(spot, density);
                density.set(spot, 1.0 / volume.at(spot));
            }
            stencil.wrap(j, [&mut density]);
        }
    });
}

/// The four planes around the lower faces of plane k.
pub fn around(field: &Array, k: isize) -> [&[f64]; 4] {
    [k - 2, k - 1, k, k + 1].map(|k| field.plane(k))
}
