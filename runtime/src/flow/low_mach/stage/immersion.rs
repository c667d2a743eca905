//! Resolved droplets in a stage: the points that they hold, and the way out for the gas that they make.

use super::Stage;
use super::prediction::Prediction;
use crate::flow::low_mach::boundaries::fill_plane;
use crate::flow::low_mach::model::{Model, Vent};
use crate::flow::low_mach::pressure_history::PressureHistory;
use crate::flow::low_mach::terms::divergence::integral;
use crate::flow::low_mach::{Gas, StepHistory};
use crate::immersed::{Cells, Drift, Layout};
use crate::mesh::field::{Array, GHOSTS, Planes, sweep};
use crate::physics::budget::Amounts;

/// What the work on the points that spheres hold reads. It is done within the gas's own sweeps, while a
/// plane is in cache.
#[derive(Clone, Copy)]
pub(super) struct ImmersedForcing<'a> {
    pub layout: Layout<'a>,
    pub model: &'a Model,
    pub stage: &'a Stage,
    pub pressure_history: &'a PressureHistory,
    pub step_history: &'a StepHistory,
}

impl<'a> ImmersedForcing<'a> {
    /// `rate` is plane k of a component's.
    pub fn drift<'b>(&self, axis: usize, k: isize, rate: &'b [f64]) -> Drift<'b>
    where
        'a: 'b,
    {
        let Self { model, stage, pressure_history, step_history, .. } = *self;
        let (shape, duration) = (model.grid.shape, stage.next_time - stage.time);
        let behind = (k + GHOSTS) as usize * shape.plane - [1, shape.row, shape.plane][axis];
        Drift {
            rate,
            length: stage.length,
            duration,
            pressure: [
                &pressure_history.latest.values()[behind..][..shape.plane],
                pressure_history.latest.plane(k),
            ],
            by_pressure: duration * step_history.projection_volume / model.grid.axes[axis].width(0),
            by_bulk_force: duration * step_history.projection_volume * step_history.bulk_force[axis],
        }
    }
}

impl Gas {
    /// It comes before the first sweep, which gathers the momentum at the spheres' points.
    pub(super) fn move_spheres(&mut self, stage: &Stage) {
        if let Some(spheres) = &mut self.spheres {
            spheres.move_on(stage.next_time - stage.time);
            self.stopwatch.lap("paths of spheres");
        }
    }

    /// Takes the place of `advance_scalars`, and of the first sweep's prediction.
    pub(super) fn immerse(&mut self, stage: &Stage) {
        if self.model.physics.enthalpy {
            self.update_scalars(stage.length);
            self.stopwatch.lap("scalars");
        }
        self.hold_scalars(stage);
        if self.model.physics.enthalpy {
            self.fill_scalar_ghosts();
        }
        self.vent_through_faces();
        self.hold_velocity(stage);
        self.stopwatch.lap("surfaces of spheres");
    }

    /// The spheres then react to all that the stage has gathered.
    fn hold_scalars(&mut self, stage: &Stage) {
        let Some(spheres) = &mut self.spheres else { return };
        let (model, grid, duration) = (&self.model, &*self.model.grid, stage.next_time - stage.time);
        let constants = <[f64; 2]>::from(model.gas_constants).map(|constant| constant / self.state.pressure);
        let (fields, evaporates) =
            (self.state.scalars().map(|field| field.map(|field| field.planes())), spheres.evaporates);
        let planes = 0..if spheres.has_cells() { grid.shape.cells[2] } else { 0 };
        let (layout, layers) = spheres.layers_mut();
        let outputs = (Planes::new(layers, 0, 1), fields);
        sweep(planes, &mut self.workers, outputs, &|planes, _, (mut layers, mut fields)| {
            for k in planes {
                let layer = &mut layers.get_mut(k)[0];
                if layer.is_empty() {
                    continue;
                }
                let mut planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
                layer.gather_cells(planes[3].as_deref(), model.ambient_density);
                if let (true, [Some(temperature), Some(vapour), Some(enthalpy), volume]) =
                    (evaporates, &mut planes)
                {
                    let volume = volume.as_deref_mut().map(|volume| (volume, constants));
                    layer.impose_scalars(layout, Cells { temperature, vapour, enthalpy, volume }, duration);
                    for (plane, rules) in planes.into_iter().zip(&model.scalar_rules()) {
                        plane.into_iter().for_each(|plane| fill_plane(grid, rules, k, plane));
                    }
                }
            }
        });
        spheres.react(duration, stage.weight, model.ambient_density);
    }

    /// The prediction follows a plane behind.
    fn hold_velocity(&mut self, stage: &Stage) {
        let Some(spheres) = self.spheres.as_deref() else { return };
        let (model, grid, (layout, layers)) = (&self.model, &*self.model.grid, spheres.layers());
        let rates = self.rates.velocity.components();
        let prediction = Prediction {
            model,
            length: stage.length,
            transform: &self.poisson.transform,
            spheres: Some(spheres),
        };
        let rules = [0, 1].map(|component| model.boundaries.velocity_rules(grid, component));
        let outputs = (
            self.state.velocity.components_mut().map(Array::planes),
            self.poisson.spectrum.planes(),
            Planes::new(&mut self.tallies, 0, 1),
        );
        sweep(model.velocity_planes(), &mut self.workers, outputs, &|planes, worker, outputs| {
            let (mut velocity, mut spectrum, mut tallies) = outputs;
            for k in planes.clone() {
                let layer = layers.get(k as usize).filter(|layer| !layer.is_empty());
                for ((axis, field), layer) in velocity.iter_mut().enumerate().zip(layer.iter().cycle()) {
                    layer.impose_momentum(layout, axis, field.get_mut(k));
                    // The far faces of a periodic axis repeat the first.
                    if axis < 2 && grid.axes[axis].is_periodic() {
                        fill_plane(grid, &rules[axis], k, field.get_mut(k));
                    }
                }
                if k > planes.start {
                    let faces = [(0, k - 1), (1, k - 1), (2, k - 1), (2, k)];
                    let flow = [
                        faces.map(|(axis, k)| velocity[axis].get(k)),
                        faces.map(|(axis, k)| rates[axis].plane(k)),
                    ];
                    prediction.of_plane(
                        k - 1,
                        flow,
                        spectrum.get_mut(k - 1),
                        &mut tallies.get_mut(k - 1)[0],
                        worker,
                    );
                }
            }
        });
        self.state.velocity.2.exchange_layer(grid, 1, 0);
        self.complete_prediction(stage);
    }

    fn vent_through_faces(&mut self) {
        let (Some(spheres), Some(Vent::Faces { area })) = (&self.spheres, self.model.vent) else { return };
        let (model, velocity) = (&self.model, self.state.velocity.components_mut());
        for side in &model.boundaries.sides {
            let speed = side.outward() * spheres.outflow() / area;
            for k in model.velocity_planes() {
                side.faces(&model.grid, k).for_each(|(face, _)| velocity[side.axis][face] = speed);
            }
        }
    }

    /// Where there is no face to vent through, takes from each cell's rates the gas that vanishes from it.
    pub(super) fn vent_everywhere(&mut self) {
        let (model, state, shape) = (&self.model, &self.state, self.model.grid.shape);
        let Some(spheres) = self.spheres.as_ref().filter(|_| model.vent == Some(Vent::Everywhere)) else {
            return;
        };
        let loss = model.ambient_density * spheres.outflow() / model.grid.total_volume();
        let rates = [&mut self.rates.vapour, &mut self.rates.enthalpy]
            .map(|rate| rate.as_mut().map(|rate| rate.planes()));
        let outputs = (rates, Planes::new(&mut self.tallies, 0, 1));
        sweep(0..shape.cells[2], &mut self.workers, outputs, &|planes, _, (mut rates, mut tallies)| {
            for k in planes {
                let mut held = [model.grid.total_volume() / model.grid.axes[2].cells() as f64, 0.0, 0.0];
                for ((scalar, rate), held) in
                    [&state.vapour, &state.enthalpy].into_iter().zip(&mut rates).zip(&mut held[1..])
                {
                    let (Some(field), Some(rate)) = (scalar.field(), rate) else { continue };
                    let (values, rate) = (field.plane(k), rate.get_mut(k));
                    for cells in (0..shape.cells[1]).map(|j| shape.interior(j)) {
                        rate[cells.clone()]
                            .iter_mut()
                            .zip(&values[cells])
                            .for_each(|(rate, value)| *rate -= loss * value);
                    }
                    *held = integral(shape, &model.metrics, k, None, values);
                }
                tallies.get_mut(k)[0].vented = Amounts::from(held) * -loss;
            }
        });
    }
}
