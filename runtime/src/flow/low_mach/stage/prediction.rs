//! The divergence that a stage's rates lead to.

use super::{Purpose, Stage, Tally, Worker};
use crate::flow::low_mach::Gas;
use crate::flow::low_mach::model::{Balance, Model, Vent};
use crate::flow::low_mach::terms::divergence::{self, Faces, integral};
use crate::immersed::Spheres;
use crate::mesh::field::{Planes, sweep};
use crate::poisson::PlaneTransform;

pub(super) struct Prediction<'a> {
    pub model: &'a Model,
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
        if let Some(solids) = &model.solids {
            solids.inflows(&model.grid, k, |[i, j, _], flow| plane[shape.offset(i, j)] -= flow);
        }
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
    /// A share's last plane had to wait for its upper faces.
    pub(super) fn complete_prediction(&mut self, stage: &Stage) {
        let (model, fields) =
            (&self.model, [&self.state.velocity, &self.rates.velocity].map(|field| field.components()));
        let spheres = self.spheres.as_deref().filter(|_| stage.purpose == Purpose::Advance);
        let prediction =
            Prediction { model, length: stage.length, transform: &self.poisson.transform, spheres };
        let outputs = (self.poisson.spectrum.planes(), Planes::new(&mut self.tallies, 0, 1));
        sweep(
            model.velocity_planes(),
            &mut self.workers,
            outputs,
            &|planes, worker, (mut spectrum, mut tallies)| {
                let k = planes.end - 1;
                if k < model.grid.shape.cells[2] {
                    let flow = fields.map(|[u, v, w]| [u.plane(k), v.plane(k), w.plane(k), w.plane(k + 1)]);
                    prediction.of_plane(k, flow, spectrum.get_mut(k), &mut tallies.get_mut(k)[0], worker);
                }
            },
        );
    }
}
