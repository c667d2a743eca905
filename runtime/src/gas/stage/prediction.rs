//! The divergence that a stage's rates lead to.

use super::{Stage, Tally, Worker};
use crate::field::{FaceVector, Planes, sweep};
use crate::gas::Gas;
use crate::gas::model::{Balance, Model, Vent};
use crate::gas::terms::divergence::{self, Faces, integral};
use crate::pressure::PlaneTransform;
use crate::resolved::Spheres;

pub(super) struct Prediction<'a> {
    pub model: &'a Model,
    pub velocity: &'a FaceVector,
    pub length: f64,
    pub transform: &'a PlaneTransform,
    /// What they blow out is taken from the divergence.
    pub spheres: Option<&'a Spheres>,
}

impl Prediction<'_> {
    /// Leaves it in the spectrum's plane: transformed, if that is already the whole right side of the
    /// pressure equation.
    pub fn of_plane(
        &self,
        k: isize,
        rates: Faces,
        spectrum: &mut [f64],
        tally: &mut Tally,
        worker: &mut Worker,
    ) {
        let (model, shape, metrics, length) =
            (self.model, self.model.grid.shape, &self.model.metrics, self.length);
        let [u, v, w] = self.velocity.components();
        let velocity = [u.plane(k), v.plane(k), w.plane(k), w.plane(k + 1)];
        let is_whole = model.balance == Balance::Unneeded && !model.physics.variable_density;
        let plane = if is_whole { &mut worker.residual[..] } else { &mut *spectrum };
        divergence::predicted(shape, metrics, k, (velocity, rates, length), plane);
        if let Some(spheres) = self.spheres {
            let (layout, layers) = spheres.layers();
            layers[k as usize].subtract_sources(layout, plane);
            if model.vent == Some(Vent::Everywhere) {
                let sink = spheres.outflow() / model.grid.total_volume();
                (0..shape.cells[1])
                    .for_each(|j| plane[shape.interior(j)].iter_mut().for_each(|value| *value += sink));
            }
        }
        if is_whole {
            self.transform.forward(&worker.residual, spectrum, &mut worker.transform);
        }
        if model.balance != Balance::Unneeded {
            tally.outward = integral(shape, metrics, k, None, spectrum);
        }
        for axis in (0..3).filter(|axis| model.bulk_velocity[*axis].is_some()) {
            let total = |plane| integral(shape, metrics, k, Some(axis), plane);
            tally.velocity[axis] = total(velocity[axis]) + length * total(rates[axis]);
        }
    }
}

impl Gas {
    /// In all planes, or else only in the last of each thread's share, which the first sweep had to leave.
    pub(super) fn predict(&mut self, stage: &Stage, is_in_all: bool) {
        let (model, [first, second, third]) = (&self.model, self.rates.velocity.components());
        let prediction = Prediction {
            model,
            velocity: &self.state.velocity,
            length: stage.length,
            transform: &self.poisson.transform,
            spheres: self.spheres.as_deref().filter(|_| is_in_all),
        };
        let outputs = (self.poisson.spectrum.planes(), Planes::new(&mut self.tallies, 0, 1));
        sweep(
            model.velocity_planes(),
            &mut self.workers,
            outputs,
            &|planes, worker, (mut spectrum, mut tallies)| {
                let start = if is_in_all { planes.start } else { planes.end - 1 };
                for k in start..planes.end.min(model.grid.shape.cells[2]) {
                    let rates = [first.plane(k), second.plane(k), third.plane(k), third.plane(k + 1)];
                    prediction.of_plane(k, rates, spectrum.get_mut(k), &mut tallies.get_mut(k)[0], worker);
                }
            },
        );
    }
}
