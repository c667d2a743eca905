//! The divergence ∇·u* of the predicted velocity u* = u + length × rate.

use super::{ImmersedBodies, Tally, Worker, Workspace};
use crate::flow::low_mach::model::{Balance, Model};
use crate::flow::low_mach::terms::divergence::{self, Faces, integral};
use crate::mesh::field::{FaceVector, Planes, sweep};
use crate::poisson::PlaneTransform;

pub(super) struct Prediction<'a> {
    pub model: &'a Model,
    pub length: f64,
    pub transform: &'a PlaneTransform,
    pub bodies: Option<&'a dyn ImmersedBodies>,
}

impl Prediction<'_> {
    /// Writes ∇·u* to the spectrum's plane: transformed, if it is the whole right side of the pressure equation.
    pub fn of_plane(
        &self,
        k: isize,
        [velocity, rates]: [Faces; 2],
        spectrum: &mut [f64],
        tally: &mut Tally,
        worker: &mut Worker,
    ) {
        let (model, shape, metrics, length) =
            (self.model, self.model.grid.shape, &self.model.metrics, self.length);
        let is_whole = model.balance == Balance::Unneeded && !model.physics.variable_density;
        let plane = if is_whole { &mut worker.residual[..] } else { &mut *spectrum };
        divergence::predicted(shape, metrics, k, (velocity, rates, length), plane);
        self.bodies.iter().for_each(|bodies| bodies.subtract_inflow(model, k, plane));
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

    /// Does each thread's last plane, whose upper faces were not yet known. `fields` are the velocity and its rates.
    pub fn complete(&self, fields: [&FaceVector; 2], spectrum: Planes, work: &mut Workspace) {
        let (model, fields) = (self.model, fields.map(|field| field.components()));
        let outputs = (spectrum, Planes::new(&mut work.tallies, 0, 1));
        sweep(model.velocity_planes(), &mut work.workers, outputs, &|planes, worker, outputs| {
            let ((mut spectrum, mut tallies), k) = (outputs, planes.end - 1);
            if k < model.grid.shape.cells[2] {
                let flow = fields.map(|[u, v, w]| [u.plane(k), v.plane(k), w.plane(k), w.plane(k + 1)]);
                self.of_plane(k, flow, spectrum.get_mut(k), &mut tallies.get_mut(k)[0], worker);
            }
        });
    }
}
