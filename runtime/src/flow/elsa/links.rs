//! Advection-diffusion of one value, with the drift flux of its carrier: implicit along r, and explicit along z.
//!
//! The flux through a face is `forward` φ(below) − `backward` φ(above). Both are positive, so φ stays
//! bounded. The drift is central, and turns upwind only where it is more than twice the conductance.

use std::ops::Range;

use super::field_2d::{AXIAL, Field2d, Layout, RADIAL, TINY, each, fields_2d, positive};

fields_2d! {
    pub struct Links {
        forward: [Field2d; 2],
        backward: [Field2d; 2],
        /// The coefficients of the Thomas algorithm along r.
        inverse_pivot: Field2d,
        ratio: Field2d,
    }
}

/// The carrier in which a value diffuses: a volume or a mass.
#[derive(Clone, Copy)]
pub struct Medium<'a> {
    /// The amount of carrier that crosses each face in the step.
    pub drift: &'a [Field2d; 2],
    /// The amount of carrier per volume.
    pub density: &'a [f64],
    /// The diffusivity is `molecular` + `share` × `eddy`.
    pub molecular: &'a [f64],
    pub eddy: &'a [f64],
    pub share: f64,
    pub reach: &'a [Field2d; 2],
    /// The amount of carrier in each cell after the step.
    pub held: &'a [f64],
}

impl Links {
    /// Sets up the rows from `first` on. The values just outside them are taken as given.
    pub fn connect(&mut self, layout: Layout, first: isize, medium: Medium, step: f64) {
        let Medium { density, molecular, eddy, share, held, .. } = medium;
        for axis in [RADIAL, AXIAL] {
            let (drift, reach) = (&medium.drift[axis][..], &medium.reach[axis][..]);
            let (forward, backward) = (&mut self.forward[axis][..], &mut self.backward[axis][..]);
            each!(layout, layout.span(0..layout.rows + 1), |at| {
                // The face density is at most twice the lower one. At a ratio of 1000 the mean would be unstable.
                let (here, below) = (at.get(density), at.below(axis).get(density));
                let density = (0.5 * (here + below)).minimum(2.0 * here.minimum(below));
                let diffusivity = at.mean(molecular, axis) + share * at.mean(eddy, axis);
                let drift = at.get(drift);
                let conductance =
                    positive(step * density * diffusivity * at.get(reach) - 0.5 * drift.absolute());
                at.set(forward, conductance + positive(drift));
                at.set(backward, conductance + positive(-drift));
            });
        }
        let (forward, backward) = (&self.forward[RADIAL][..], &self.backward[RADIAL][..]);
        let (inverse_pivot, ratio) = (&mut self.inverse_pivot[..], &mut self.ratio[..]);
        ratio[layout.span(first - 1..first)].fill(0.0);
        each!(layout, layout.span(first..layout.rows), |at| {
            let above = at.above(RADIAL);
            let diagonal = at.get(held) + at.get(backward) + above.get(forward) + TINY;
            let inverse = 1.0 / (diagonal - at.get(forward) * at.below(RADIAL).get(ratio));
            at.set(inverse_pivot, inverse);
            at.set(ratio, above.get(backward) * inverse);
        });
    }

    /// Finds the `new` values from the `old` ones and their `amount`, which it updates. `held` is the medium's.
    pub fn solve(
        &self,
        layout: Layout,
        first: isize,
        held: &[f64],
        old: &[f64],
        amount: &mut [f64],
        new: &mut [f64],
    ) {
        let copy = |span: Range<usize>, new: &mut [f64]| new[span.clone()].copy_from_slice(&old[span]);
        copy(layout.span(first - 1..first), new);
        copy(layout.span(layout.rows..layout.rows + 1), new);
        let (forward, backward, outward) =
            (&self.forward[AXIAL][..], &self.backward[AXIAL][..], &self.forward[RADIAL][..]);
        let (inverse_pivot, ratio, span) =
            (&self.inverse_pivot[..], &self.ratio[..], layout.span(first..layout.rows));
        each!(layout, span.clone(), |at| {
            let above = at.above(AXIAL);
            let gained = at.get(forward) * at.below(AXIAL).get(old) + above.get(backward) * above.get(old);
            let kept = at.get(amount) - (at.get(backward) + above.get(forward)) * at.get(old);
            at.set(
                new,
                (kept + gained + at.get(outward) * at.below(RADIAL).get(new)) * at.get(inverse_pivot),
            );
        });
        each!(layout, span, downward: true, |at| {
            let value = at.get(new) + at.get(ratio) * at.above(RADIAL).get(new);
            at.set(new, value);
            at.set(amount, at.get(held) * value);
        });
    }

    /// The flux through each face in `solve`.
    pub fn flux(&self, layout: Layout, old: &[f64], new: &[f64], flux: &mut [Field2d; 2]) {
        for (axis, values) in [(RADIAL, new), (AXIAL, old)] {
            let (forward, backward, flux) =
                (&self.forward[axis][..], &self.backward[axis][..], &mut flux[axis][..]);
            each!(layout, layout.span(0..layout.rows + 1), |at| {
                at.set(
                    flux,
                    at.get(forward) * at.below(axis).get(values) - at.get(backward) * at.get(values),
                );
            });
        }
    }
}

/// Adds each cell's net inflow from a flux along one axis.
pub fn receive(layout: Layout, axis: usize, flux: &[f64], amount: &mut [f64]) {
    each!(layout, layout.inner(), |at| {
        at.add(amount, -at.above(axis).rise(flux, axis));
    });
}
