//! The sources of k and ε, and the law of the wall.

use super::block::Block;
use super::field_2d::{AXIAL, Field2d, GHOST_PLANES, RADIAL, each, positive};
use super::model::Model;
use crate::physics::wall_function::{KARMAN, SMOOTHNESS, SUBLAYER};

impl Block {
    pub fn find_strain(&mut self, model: &Model, corners: &mut Field2d) {
        let (layout, metrics, [radial, axial]) = (model.layout, &self.metrics, &self.state.velocity);
        each!(layout, layout.span(0..layout.rows + 1), |at| {
            let shear = at.rise(axial, RADIAL) * at.get(&metrics.inverse_gap[RADIAL])
                + at.rise(radial, AXIAL) * at.get(&metrics.inverse_gap[AXIAL]);
            at.set(corners, shear * shear);
        });
        let strain = &mut self.derived.strain[..];
        each!(layout, layout.inner(), |at| {
            let (outer, upper) = (at.above(RADIAL), at.above(AXIAL));
            let across = outer.rise(radial, RADIAL) * at.get(&metrics.inverse_width[RADIAL]);
            let around = outer.mean(radial, RADIAL) * at.get(&metrics.inverse_radius);
            let along = upper.rise(axial, AXIAL) * at.get(&metrics.inverse_width[AXIAL]);
            let trace = across + around + along;
            let normal = across * across + around * around + along * along - trace * trace * (1.0 / 3.0);
            let shear = outer.mean(corners, RADIAL) + upper.above(RADIAL).mean(corners, RADIAL);
            at.set(strain, 2.0 * positive(normal) + 0.5 * shear);
        });
    }

    /// Production and decay, by way of the rate ω = ε/k, which obeys dω/dt = (c₁ − 1) c_μ S² − (c₂ − 1) ω².
    /// Finding ω first bounds what a step can produce, however sudden the strain.
    pub fn produce(&mut self, model: &Model, step: f64) {
        let (state, derived, constants) = (&mut self.state, &self.derived, &model.turbulence);
        each!(model.layout, model.layout.inner(), |at| {
            let (energy, production) =
                (at.get(&derived.energy), step * constants.c_mu * at.get(&derived.strain));
            let before = at.get(&derived.dissipation) / energy;
            let after =
                (before + (constants.c_1 - 1.0) * production) / (1.0 + step * (constants.c_2 - 1.0) * before);
            let energy = energy * (1.0 + 2.0 * production / (before + after)) / (1.0 + step * after);
            at.set(&mut state.energy, at.get(&derived.mass) * energy);
            at.set(&mut state.dissipation, at.get(&derived.mass) * energy * after);
        });
        self.wall_functions(model, step);
        let (state, derived) = (&self.state, &mut self.derived);
        each!(model.layout, model.layout.inner(), |at| {
            let per_mass = 1.0 / at.get(&derived.mass);
            at.set(&mut derived.energy, at.get(&state.energy) * per_mass);
            at.set(&mut derived.dissipation, at.get(&state.dissipation) * per_mass);
        });
    }

    /// Launder and Spalding's wall functions: friction, and in the logarithmic layer its ε and production.
    fn wall_functions(&mut self, model: &Model, step: f64) {
        let (layout, length) = (model.layout, self.length());
        if model.is_wall[RADIAL][1] {
            for k in 1 - GHOST_PLANES..length + GHOST_PLANES - 1 {
                self.wall_function(model, RADIAL, layout.index(layout.rows - 1, k), step);
            }
        }
        for (end, k, first) in [(0, 0, model.inlet_rows), (1, length - 1, 0)] {
            if self.is_last[end] && model.is_wall[AXIAL][end] {
                (first..layout.rows).for_each(|j| self.wall_function(model, AXIAL, layout.index(j, k), step));
            }
        }
    }

    fn wall_function(&mut self, model: &Model, normal: usize, at: usize, step: f64) {
        let (derived, along, c_mu) = (&self.derived, 1 - normal, model.turbulence.c_mu);
        let (distance, energy) = (0.5 / self.metrics.inverse_width[normal][at], derived.energy[at]);
        let scale = (c_mu.sqrt() * energy).sqrt();
        let height = scale * distance / derived.viscosity[at];
        // τ_w/(ρu).
        let friction = if height > SUBLAYER && height.is_finite() {
            let (velocity, friction) =
                (&self.state.velocity[along], KARMAN * scale / (SMOOTHNESS * height).ln());
            let speed = 0.5 * (velocity[at] + velocity[at + model.layout.stride(along)]).abs();
            let shear = scale / (KARMAN * distance);
            let after = (energy + step * friction * speed * shear) / (1.0 + step * c_mu.sqrt() * shear);
            self.state.energy[at] = derived.mass[at] * after;
            self.state.dissipation[at] =
                derived.mass[at] * (c_mu.sqrt() * after).powf(1.5) / (KARMAN * distance);
            friction
        } else {
            derived.viscosity[at] / distance
        };
        // The factor is close to 1 − loss, which is exact in steady flow, but it is stable at any step.
        let loss = step * friction / (2.0 * distance);
        self.state.momentum[along][at] /= 1.0 + loss * (1.0 + loss * (1.0 + loss));
    }
}
