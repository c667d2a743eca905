//! The acceleration in a box at constant density, where ∇·τ/ρ = ν∇²u, or ∇·((ν + ν_t)(∇u + ∇uᵀ)) with ν_t.
//!
//! It equals `Momentum`'s to round-off, and needs no planes but the fields' own.

use pulp::Simd;

use crate::base::simd::Lanes;
use crate::flow::low_mach::metrics::{Metrics, Spacing};
use crate::flow::low_mach::sample::moved;
use crate::mesh::field::Band;
use crate::mesh::stencil::{Line, Spot, Stencil, View, ahead, stencil};

pub struct Laplacian<'a> {
    pub band: Band,
    pub metrics: &'a Metrics,
    pub k: isize,
    pub keep: f64,
    /// The molecular kinematic viscosity ν.
    pub viscosity: f64,
    /// The acceleration by a uniform force.
    pub acceleration: [f64; 3],
    /// By component: planes k − 1, k and k + 1.
    pub velocity: [[&'a [f64]; 3]; 3],
    /// The same planes of the eddy viscosity.
    pub nu_t: Option<[&'a [f64]; 3]>,
    /// See `EddyViscosityModel::eddy_weight`.
    pub eddy_weight: f64,
}

/// Columns, rows and planes from a spot.
type Offset = [isize; 3];

/// A vector of cells along one axis.
#[derive(Clone, Copy)]
struct Cells<S: Simd> {
    /// 1/width of the previous cells and of these.
    inverse_widths: [Lanes<S>; 2],
    /// 1/gap across their lower and their upper faces.
    inverse_gaps: [Lanes<S>; 2],
    shares: [Lanes<S>; 2],
}

impl<S: Simd> Cells<S> {
    #[inline(always)]
    fn alike(stencil: Stencil<S>, [before, own, after]: [&Spacing; 3]) -> Self {
        Self {
            inverse_widths: [stencil.splat(before.inverse_width), stencil.splat(own.inverse_width)],
            inverse_gaps: [stencil.splat(own.inverse_gap), stencil.splat(after.inverse_gap)],
            shares: [stencil.splat(own.shares[0]), stencil.splat(own.shares[1])],
        }
    }

    #[inline(always)]
    fn at(lines: [Line<S>; 6], spot: Spot) -> Self {
        Self {
            inverse_widths: [lines[0].at(spot), lines[1].at(spot)],
            inverse_gaps: [lines[2].at(spot), lines[3].at(spot)],
            shares: [lines[4].at(spot), lines[5].at(spot)],
        }
    }
}

/// The control volumes of a vector of faces across `AXIS`.
///
/// Metrics are multiplied together before any velocity, so that a uniform row computes their products once.
struct Volumes<'a, S: Simd, const AXIS: usize, const IS_TURBULENT: bool> {
    spot: Spot,
    velocity: [[View<'a, S>; 3]; 3],
    nu_t: [View<'a, S>; 3],
    viscosity: f64,
    eddy_weight: f64,
    cells: [Cells<S>; 3],
}

impl<S: Simd, const AXIS: usize, const IS_TURBULENT: bool> Volumes<'_, S, AXIS, IS_TURBULENT> {
    #[inline(always)]
    fn read(&self, planes: [View<S>; 3], [columns, rows, plane]: Offset) -> Lanes<S> {
        planes[(plane + 1) as usize].near(self.spot, columns, rows)
    }

    /// The values in the cells behind and ahead of the faces, offset by `steps` along `axis`.
    #[inline(always)]
    fn pair(&self, planes: [View<S>; 3], axis: usize, steps: isize) -> [Lanes<S>; 2] {
        let ahead = moved([0; 3], axis, steps);
        [self.read(planes, moved(ahead, AXIS, -1)), self.read(planes, ahead)]
    }

    /// The velocity on the faces and on their two neighbours along an axis.
    #[inline(always)]
    fn values(&self, axis: usize) -> [Lanes<S>; 3] {
        let own = self.velocity[AXIS];
        [
            self.read(own, moved([0; 3], axis, -1)),
            self.read(own, [0; 3]),
            self.read(own, moved([0; 3], axis, 1)),
        ]
    }

    /// Adds the convective and viscous fluxes along `AXIS`.
    #[inline(always)]
    fn along(&self, sum: Lanes<S>) -> Lanes<S> {
        let ([below, here, above], own) = (self.values(AXIS), self.cells[AXIS]);
        let [before, after] =
            [own.inverse_widths[0] * own.inverse_gaps[0], own.inverse_widths[1] * own.inverse_gaps[0]];
        let mut conductances = [before * self.viscosity, after * self.viscosity];
        if IS_TURBULENT {
            let [behind, ahead] = self.pair(self.nu_t, AXIS, 0);
            conductances[0] = behind.multiply_add(before * (2.0 * self.eddy_weight), conductances[0] * 2.0);
            conductances[1] = ahead.multiply_add(after * (2.0 * self.eddy_weight), conductances[1] * 2.0);
        }
        let quarter = own.inverse_gaps[0] * 0.25;
        let sum = (below + here).multiply_add(quarter, conductances[0]).multiply_add(below - here, sum);
        (-(here + above)).multiply_add(quarter, conductances[1]).multiply_add(above - here, sum)
    }

    /// Adds the fluxes along another axis.
    #[inline(always)]
    fn across(&self, axis: usize, mut sum: Lanes<S>) -> Lanes<S> {
        let (values, own, other) = (self.values(axis), self.cells[AXIS], self.cells[axis]);
        let (inverse_width, quarter) = (other.inverse_widths[1], 0.25 * self.eddy_weight);
        let shares = [own.shares[0] * inverse_width * 0.5, own.shares[1] * inverse_width * 0.5];
        let mut transposed = [sum; 2];
        for (side, outward) in [(0, -1), (1, 1)] {
            let [behind, ahead] = self.pair(self.velocity[axis], axis, side as isize);
            let mut conductance = other.inverse_gaps[side] * inverse_width * self.viscosity;
            if IS_TURBULENT {
                // 4 (ν + eddy_weight × ν_t)/eddy_weight on the edge.
                let (near, far) = (self.pair(self.nu_t, axis, 0), self.pair(self.nu_t, axis, outward));
                let edge = far[0] + far[1] + (near[0] + near[1] + self.viscosity / quarter);
                conductance = edge * (other.inverse_gaps[side] * inverse_width * quarter);
                transposed[side] = edge * (ahead - behind);
            }
            let inward = if side == 0 { [behind, ahead] } else { [-behind, -ahead] };
            let pull = inward[0].multiply_add(shares[0], inward[1].multiply_add(shares[1], conductance));
            sum = pull.multiply_add(values[2 * side] - values[1], sum);
        }
        if !IS_TURBULENT {
            return sum;
        }
        (transposed[1] - transposed[0]).multiply_add(own.inverse_gaps[0] * inverse_width * quarter, sum)
    }

    /// Adds the fluxes along all three axes.
    #[inline(always)]
    fn gain(&self, sum: Lanes<S>) -> Lanes<S> {
        self.across((AXIS + 2) % 3, self.across((AXIS + 1) % 3, self.along(sum)))
    }
}

impl Laplacian<'_> {
    /// Faces that are not free keep their rate.
    pub fn accelerate(&self, rates: [&mut [f64]; 3]) {
        let unread = self.velocity[0];
        match (self.nu_t, self.metrics.columns.uniform) {
            (Some(nu_t), Some(_)) => self.accelerate_with::<true, true>(nu_t, rates),
            (Some(nu_t), None) => self.accelerate_with::<true, false>(nu_t, rates),
            (None, Some(_)) => self.accelerate_with::<false, true>(unread, rates),
            (None, None) => self.accelerate_with::<false, false>(unread, rates),
        }
    }

    fn accelerate_with<const IS_TURBULENT: bool, const IS_UNIFORM: bool>(
        &self,
        nu_t: [&[f64]; 3],
        rates: [&mut [f64]; 3],
    ) {
        let Self { band, metrics, k, keep, viscosity, eddy_weight, acceleration, velocity, .. } = *self;
        let columns = &metrics.columns;
        stencil!(band.shape, |stencil| {
            let velocity = velocity.map(|planes| planes.map(|plane| stencil.view(plane)));
            let ([u, v, w], nu_t) = (velocity, nu_t.map(|plane| stencil.view(plane)));
            let lines = [
                &columns.inverse_width_before,
                &columns.inverse_width,
                &columns.inverse_gap,
                &columns.inverse_gap_after,
                &columns.shares[0],
                &columns.shares[1],
            ]
            .map(|line| stencil.line(line));
            let (is_cell, is_free) = (stencil.line(&columns.is_cell), stencil.line(&columns.is_free));
            let [mut first, mut second, mut third] = rates.map(|plane| stencil.target(plane));
            let column = Cells::alike(stencil, [columns.uniform.as_ref().unwrap_or(metrics.plane(k)); 3]);
            let plane = Cells::alike(stencil, [k - 1, k, k + 1].map(|k| metrics.plane(k)));
            for j in band.of(0..band.shape.cells[1]) {
                let row = Cells::alike(stencil, [j - 1, j, j + 1].map(|j| &metrics.row(j).spacing));
                macro_rules! new_rate {
                    ($axis:literal, $rate:ident, $spot:ident) => {{
                        let cells = [if IS_UNIFORM { column } else { Cells::at(lines, $spot) }, row, plane];
                        let volumes = Volumes::<_, $axis, IS_TURBULENT> {
                            spot: $spot,
                            velocity,
                            nu_t,
                            viscosity,
                            eddy_weight,
                            cells,
                        };
                        volumes.gain(
                            $rate
                                .at($spot)
                                .multiply_add(stencil.splat(keep), stencil.splat(acceleration[$axis])),
                        )
                    }};
                }
                for spot in stencil.spots(j) {
                    ahead!(spot, u, first);
                    let rate = new_rate!(0, first, spot);
                    first.set_where(spot, is_free.at(spot), rate);
                }
                if metrics.free[1].contains(&j) {
                    for spot in stencil.spots(j) {
                        ahead!(spot, v, second);
                        let rate = new_rate!(1, second, spot);
                        second.set(spot, is_cell.at(spot).if_positive(rate, rate.zero()));
                    }
                }
                if metrics.free[2].contains(&k) {
                    for spot in stencil.spots(j) {
                        ahead!(spot, w, third, IS_TURBULENT.then_some(nu_t));
                        let rate = new_rate!(2, third, spot);
                        third.set(spot, is_cell.at(spot).if_positive(rate, rate.zero()));
                    }
                }
            }
        });
    }
}
