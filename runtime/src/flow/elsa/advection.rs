//! Advection in flux form, second order and bounded.
//!
//! Fluxes are nested: the volume carries the phases, they carry their masses, and those carry vapour, enthalpy, k, ε
//! and momentum. At each level a face's value is φ ± ½ (1 − C) Δφ, with a limited slope Δφ and the fraction C of the
//! carrier that leaves the cell. So what remains is within its neighbours' values.

use pulp::Simd;

use super::block::Block;
use super::budget::Tally;
use super::field_2d::{AXIAL, Field2d, Layout, RADIAL, TINY, each, fields_2d, positive};
use super::model::Model;
use crate::base::simd::Lanes;

fields_2d! {
    /// Each cell's content of a quantity, and its outflows through the upper and the lower faces.
    pub struct Outflows {
        held: Field2d,
        up: [Field2d; 2],
        down: [Field2d; 2],
    }
}

fields_2d! {
    /// One thread's scratch fields.
    pub struct Advection {
        outflows: [Outflows; 4],
        flux: [Field2d; 2],
        faces: [Field2d; 2],
        value: Field2d,
    }
}

/// Van Leer's monotonised central slope.
#[inline(always)]
fn limited<S: Simd>(below: Lanes<S>, above: Lanes<S>) -> Lanes<S> {
    let central = 0.5 * (below + above);
    positive((2.0 * below.minimum(above)).minimum(central))
        + (2.0 * below.maximum(above)).maximum(central).minimum(central.zero())
}

impl Outflows {
    /// Finds the content and the outflows of a quantity with `value` per unit of this one.
    fn carry(&self, layout: Layout, value: &[f64], carried: &mut Self) {
        self.carry_with::<false>(layout, value, [value; 2], carried);
    }

    /// If `IS_ENTHALPY`, the part of the slope due to `vapour` is limited as the vapour's is, and the rest separately.
    /// That keeps the temperature bounded too. `gap` is h_v − h_g.
    fn carry_with<const IS_ENTHALPY: bool>(
        &self,
        layout: Layout,
        value: &[f64],
        [vapour, gap]: [&[f64]; 2],
        carried: &mut Self,
    ) {
        let (held, [outward, upward], [inward, downward]) =
            (&self.held[..], self.up.each_ref().map(|it| &it[..]), self.down.each_ref().map(|it| &it[..]));
        let (new_held, [new_outward, new_upward], [new_inward, new_downward]) = (
            &mut carried.held[..],
            carried.up.each_mut().map(|it| &mut it[..]),
            carried.down.each_mut().map(|it| &mut it[..]),
        );
        each!(layout, layout.wide(), |at| {
            let (held, own) = (at.get(held), at.get(value));
            let (outward, inward, upward, downward) =
                (at.get(outward), at.get(inward), at.get(upward), at.get(downward));
            let reach = 0.5 * positive(1.0 - (outward + inward + upward + downward) / (held + TINY));
            let mut slopes = [reach; 2];
            for axis in [RADIAL, AXIAL] {
                let (above, rise) = (at.above(axis), at.rise(value, axis));
                let slope = if IS_ENTHALPY {
                    let wetter = [at.rise(vapour, axis), above.rise(vapour, axis)];
                    let warmer =
                        [rise - at.get(gap) * wetter[0], above.rise(value, axis) - at.get(gap) * wetter[1]];
                    limited(warmer[0], warmer[1]) + at.get(gap) * limited(wetter[0], wetter[1])
                } else {
                    limited(rise, above.rise(value, axis))
                };
                slopes[axis] = reach * slope;
            }
            let (across, along) = (slopes[RADIAL], slopes[AXIAL]);
            at.set(new_held, held * own);
            at.set(new_outward, outward * (own + across));
            at.set(new_inward, inward * (own - across));
            at.set(new_upward, upward * (own + along));
            at.set(new_downward, downward * (own - along));
        });
    }

    fn add_net_inflow(&self, layout: Layout, amount: &mut [f64]) {
        let ([outward, upward], [inward, downward]) =
            (self.up.each_ref().map(|it| &it[..]), self.down.each_ref().map(|it| &it[..]));
        each!(layout, layout.inner(), |at| {
            let given = at.get(outward) + at.get(inward) + at.get(upward) + at.get(downward);
            let taken = at.below(RADIAL).get(outward)
                + at.above(RADIAL).get(inward)
                + at.below(AXIAL).get(upward)
                + at.above(AXIAL).get(downward);
            at.add(amount, taken - given);
        });
    }

    /// Splits a flux through lower faces by its direction.
    fn split(&mut self, layout: Layout, flux: &[Field2d; 2]) {
        for axis in [RADIAL, AXIAL] {
            let (flux, up, down) = (&flux[axis][..], &mut self.up[axis][..], &mut self.down[axis][..]);
            each!(layout, layout.wide(), |at| {
                at.set(up, positive(at.above(axis).get(flux)));
                at.set(down, positive(-at.get(flux)));
            });
        }
    }

    /// Adds the flow through the block's part of the boundary to one line of the tally.
    fn count(&self, model: &Model, (length, is_last): (isize, [bool; 2]), line: usize, tally: &mut Tally) {
        let layout = model.layout;
        let net = |axis: usize, j, k| {
            let at = layout.index(j, k);
            self.up[axis][at - layout.stride(axis)] - self.down[axis][at]
        };
        tally.open_faces[line] -= (0..length).map(|k| net(RADIAL, layout.rows, k)).sum::<f64>();
        if is_last[0] {
            let account = if model.is_open[AXIAL][0] { &mut tally.open_faces } else { &mut tally.inlet };
            account[line] += (0..layout.rows).map(|j| net(AXIAL, j, 0)).sum::<f64>();
        }
        if is_last[1] {
            tally.open_faces[line] -= (0..layout.rows).map(|j| net(AXIAL, j, length)).sum::<f64>();
        }
    }
}

impl Block {
    /// `derived` must match the state before advection, ghosts included.
    pub fn advect(&mut self, model: &Model, scratch: &mut Advection, step: f64) {
        let (layout, extent) = (model.layout, (self.length(), self.is_last));
        let Self { state, derived, metrics, tally, .. } = self;
        let Advection { outflows: [volume, other, liquid, gas], flux, value, .. } = scratch;
        each!(layout, layout.all(), |at| {
            at.set(&mut volume.held, at.get(&derived.gas_volume) + at.get(&derived.liquid_volume));
            for axis in [RADIAL, AXIAL] {
                at.set(&mut flux[axis], step * at.get(&state.velocity[axis]) * at.get(&metrics.area[axis]));
            }
        });
        volume.split(layout, flux);
        let per_volume = |amount: &[f64], value: &mut [f64]| {
            each!(layout, layout.all(), |at| {
                at.set(value, at.get(amount) / at.get(&volume.held));
            });
        };
        let mut deliver = |outflows: &Outflows, line: usize, amount: &mut [f64]| {
            outflows.add_net_inflow(layout, amount);
            outflows.count(model, extent, line, tally);
        };
        if model.has_liquid {
            per_volume(&state.interface, value);
            volume.carry(layout, value, other);
            other.add_net_inflow(layout, &mut state.interface);
            per_volume(&derived.liquid_volume, value);
            volume.carry(layout, value, other);
            each!(layout, layout.all(), |at| {
                at.set(value, 1.0 / at.get(&state.liquid_bulk));
            });
            other.carry(layout, value, liquid);
            deliver(liquid, 3, &mut state.liquid);
            liquid.carry(layout, &derived.liquid_enthalpy, other);
            deliver(other, 4, &mut state.liquid_enthalpy);
        }
        per_volume(&derived.gas_volume, value);
        volume.carry(layout, value, other);
        other.carry(layout, &derived.gas_density, gas);
        deliver(gas, 0, &mut state.gas);
        gas.carry(layout, &derived.vapour, other);
        deliver(other, 1, &mut state.vapour);
        gas.carry_with::<true>(
            layout,
            &derived.gas_enthalpy,
            [&derived.vapour, &derived.enthalpy_gap],
            other,
        );
        deliver(other, 2, &mut state.gas_enthalpy);

        let mass = gas;
        each!(layout, layout.wide(), |at| {
            at.add(&mut mass.held, at.get(&liquid.held));
            for axis in [RADIAL, AXIAL] {
                at.add(&mut mass.up[axis], at.get(&liquid.up[axis]));
                at.add(&mut mass.down[axis], at.get(&liquid.down[axis]));
            }
        });
        for (value, amount) in
            [(&derived.energy, &mut state.energy), (&derived.dissipation, &mut state.dissipation)]
        {
            mass.carry(layout, value, other);
            other.add_net_inflow(layout, amount);
        }
        each!(layout, layout.wide(), |at| {
            for axis in [RADIAL, AXIAL] {
                at.set(&mut flux[axis], at.below(axis).get(&mass.up[axis]) - at.get(&mass.down[axis]));
            }
        });
        self.advect_momentum(model, scratch);
    }

    /// Advects the momentum with the mass flux in `scratch`.
    fn advect_momentum(&mut self, model: &Model, scratch: &mut Advection) {
        let (layout, metrics) = (model.layout, &self.metrics);
        let Advection { outflows: [mass, carried, ..], flux, faces, .. } = scratch;
        for (axis, first) in [(RADIAL, 1), (AXIAL, 0)] {
            let momentum = &mut self.state.momentum[axis][..];
            metrics.stagger(model, axis, &self.derived.mass, &mut mass.held);
            metrics.stagger_flux(model, axis, flux, faces);
            mass.split(layout, faces);
            mass.carry(layout, momentum, carried);
            for (outflows, amount) in [(&*carried, &mut faces[0]), (&*mass, &mut scratch.value)] {
                amount[layout.inner()].copy_from_slice(&outflows.held[layout.inner()]);
                outflows.add_net_inflow(layout, amount);
            }
            each!(layout, layout.span(first..layout.rows), |at| {
                at.set(momentum, at.get(&faces[0]) / at.get(&scratch.value));
            });
        }
    }
}
