//! Turbulent and molecular diffusion of all the mixture's fields.
//!
//! The velocity is volume-averaged, so turbulence exchanges equal volumes and carries a net mass flux. Each value
//! drifts with its carrier: the gas with the volume that the liquid vacates, vapour and enthalpy with the gas, and k, ε
//! and momentum with the total mass. No step can then overfill a cell, at any density ratio.

use super::block::Block;
use super::field_2d::{AXIAL, Field2d, RADIAL, each, fields_2d};
use super::links::{Links, Medium, receive};
use super::model::Model;

fields_2d! {
    /// One thread's scratch fields.
    pub struct Mixing {
        links: [Links; 2],
        /// Never written.
        zeros: [Field2d; 2],
        /// The drifts of the gas's volume, of the liquid's mass and of the gas's, and later of all the mass.
        volume_drift: [Field2d; 2],
        liquid_drift: [Field2d; 2],
        drift: [Field2d; 2],
        density: Field2d,
        held: Field2d,
        old: Field2d,
        new: Field2d,
        spare: [Field2d; 3],
    }
}

fn divide(model: &Model, amount: &[f64], by: &[f64], quotient: &mut [f64]) {
    each!(model.layout, model.layout.wide(), |at| {
        at.set(quotient, at.get(amount) / at.get(by));
    });
}

impl Block {
    /// `derived` matches the state before mixing, and only its gas volume is updated.
    pub fn mix(&mut self, model: &Model, work: &mut Mixing, step: f64) {
        divide(model, &self.derived.gas_volume, &self.metrics.volume, &mut work.density);
        if model.has_liquid {
            self.disperse_liquid(model, work, step);
        }
        self.mix_gas(model, work, step);

        let (layout, state, derived) = (model.layout, &mut self.state, &self.derived);
        let Mixing { links: [links, _], liquid_drift, drift, density, held, new, .. } = work;
        divide(model, &derived.mass, &self.metrics.volume, density);
        each!(layout, layout.all(), |at| {
            at.set(held, at.get(&state.gas) + at.get(&state.liquid));
            for axis in [RADIAL, AXIAL] {
                at.add(&mut drift[axis], at.get(&liquid_drift[axis]));
            }
        });
        let (molecular, eddy, reach) =
            (&derived.viscosity[..], &derived.eddy_viscosity[..], &self.metrics.reach);
        for (sigma, old, amount) in [
            (model.turbulence.sigma_energy, &derived.energy, &mut state.energy),
            (model.turbulence.sigma_dissipation, &derived.dissipation, &mut state.dissipation),
        ] {
            let medium = Medium { drift, density, molecular, eddy, share: 1.0 / sigma, reach, held };
            links.connect(layout, 0, medium, step);
            links.solve(layout, 0, held, old, amount, new);
        }
    }

    /// The liquid, its enthalpy and interface, and the gas's volume all diffuse as amounts per volume.
    fn disperse_liquid(&mut self, model: &Model, work: &mut Mixing, step: f64) {
        let (layout, state, derived, volume) =
            (model.layout, &mut self.state, &mut self.derived, &self.metrics.volume[..]);
        let Mixing { links: [links, _], zeros, volume_drift, liquid_drift, density, old, new, .. } = work;
        old.fill(1.0);
        let medium = Medium {
            drift: zeros,
            density: old,
            molecular: &zeros[0],
            eddy: &derived.eddy_viscosity,
            share: model.liquid_share,
            reach: &self.metrics.reach,
            held: volume,
        };
        links.connect(layout, 0, medium, step);
        links.solve(layout, 0, volume, density, &mut derived.gas_volume, new);
        links.flux(layout, density, new, volume_drift);
        for amount in [&mut state.interface, &mut state.liquid_enthalpy, &mut state.liquid] {
            divide(model, amount, volume, old);
            links.solve(layout, 0, volume, old, amount, new);
        }
        links.flux(layout, old, new, liquid_drift);
    }

    fn mix_gas(&mut self, model: &Model, work: &mut Mixing, step: f64) {
        let (layout, state, derived) = (model.layout, &mut self.state, &self.derived);
        let Mixing {
            links: [of_vapour, of_heat], zeros, volume_drift, drift, density, old, new, spare, ..
        } = work;
        let by_volume = Medium {
            drift: volume_drift,
            density,
            molecular: &zeros[0],
            eddy: &derived.eddy_viscosity,
            share: model.vapour_share,
            reach: &self.metrics.reach,
            held: &derived.gas_volume,
        };
        divide(model, &state.gas, &self.metrics.volume, old);
        of_vapour.connect(layout, 0, by_volume, step);
        of_vapour.solve(layout, 0, by_volume.held, &derived.gas_density, &mut state.gas, new);
        of_vapour.flux(layout, &derived.gas_density, new, drift);

        let by_mass = Medium { drift, density: old, held: &state.gas, ..by_volume };
        of_vapour.connect(layout, 0, Medium { molecular: &derived.vapour_diffusivity, ..by_mass }, step);
        of_vapour.solve(layout, 0, by_mass.held, &derived.vapour, &mut state.vapour, new);
        let medium = Medium { molecular: &derived.heat_diffusivity, share: model.heat_share, ..by_mass };
        of_heat.connect(layout, 0, medium, step);
        // The enthalpy flux of vapour diffusion, where the Lewis number is not 1.
        for (axis, vapour) in [(RADIAL, &new[..]), (AXIAL, &derived.vapour[..])] {
            let flux = &mut spare[0][..];
            each!(layout, layout.span(0..layout.rows + 1), |at| {
                let lead = at.get(&of_heat.forward[axis]) - at.get(&of_vapour.forward[axis]);
                at.set(flux, lead * at.mean(&derived.enthalpy_gap, axis) * at.rise(vapour, axis));
            });
            receive(layout, axis, flux, &mut state.gas_enthalpy);
        }
        of_heat.solve(layout, 0, by_mass.held, &derived.gas_enthalpy, &mut state.gas_enthalpy, new);
    }

    /// Applies the stresses, and the momentum that the drift of mass carries. It must directly follow `mix`.
    pub fn mix_momentum(&mut self, model: &Model, work: &mut Mixing, step: f64) {
        let (layout, metrics, derived) = (model.layout, &self.metrics, &mut self.derived);
        let Mixing {
            links: [links, other], zeros, drift, density, held: mass, old: held, new, spare, ..
        } = work;
        let ([amount, viscosity, flux], faces) = (spare, &mut other.forward);
        let ambient_density = model.ambient[0];
        for (axis, first) in [(RADIAL, 1), (AXIAL, 0)] {
            let (across, momentum) = (1 - axis, &mut self.state.momentum[axis][..]);
            metrics.stagger(model, axis, &derived.mass, amount);
            metrics.stagger(model, axis, mass, held);
            metrics.stagger(model, axis, &metrics.volume, new);
            metrics.stagger_flux(model, axis, drift, faces);
            let [hoop, gravity] =
                if axis == RADIAL { [2.0 * step, 0.0] } else { [0.0, step * model.gravity] };
            let buoyancy = &mut other.ratio[..];
            each!(layout, layout.wide(), |at| {
                let (before, after) = (at.get(amount), at.get(held));
                let diffusivity = at.mean(&derived.viscosity, axis) + at.mean(&derived.eddy_viscosity, axis);
                // 1/r² on the face, to second order.
                let curvature =
                    at.get(&metrics.inverse_radius) * at.below(RADIAL).get(&metrics.inverse_radius);
                at.set(density, before / at.get(new));
                at.set(viscosity, diffusivity);
                at.set(amount, before * at.get(momentum));
                at.set(held, after * (1.0 + hoop * diffusivity * curvature));
                at.set(&mut derived.mobility[axis], at.get(&metrics.exposure[axis]) / after);
                at.set(buoyancy, gravity * (1.0 - ambient_density * at.get(new) / after));
            });
            let reach = &metrics.momentum_reach[axis];
            let medium = Medium {
                drift: faces,
                density,
                molecular: &zeros[0],
                eddy: viscosity,
                share: 1.0,
                reach,
                held,
            };
            links.connect(layout, first, medium, step);
            // The transposed part of the shear stress, from the other velocity component.
            let crosswise = &self.state.velocity[across][..];
            each!(layout, layout.span(0..layout.rows + 1), |at| {
                let conductance = at.get(&links.forward[across]).minimum(at.get(&links.backward[across]));
                let slope = at.rise(crosswise, axis) * at.get(&metrics.inverse_gap[axis]);
                at.set(flux, -conductance * slope / at.get(&metrics.inverse_gap[across]));
            });
            receive(layout, across, flux, amount);
            links.solve(layout, first, held, momentum, amount, new);
            each!(layout, layout.span(first..layout.rows), |at| {
                at.set(momentum, at.get(new) + at.get(buoyancy));
            });
        }
    }
}
