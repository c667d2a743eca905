//! Resolved droplets in a stage: the points that they hold, and the way out for the gas that they make.

use super::{Rates, Stage};
use crate::field::{Array, GHOSTS, Planes, sweep};
use crate::gas::borders::fill_plane;
use crate::gas::history::History;
use crate::gas::model::{Model, Vent};
use crate::gas::terms::divergence::integral;
use crate::gas::{Amounts, Carry, Gas, State};
use crate::resolved::{Cells, Drift};

/// One plane of a component's rate and pressure.
fn drift<'a>(
    (model, rates, history, carry): (&Model, &'a Rates, &'a History, &Carry),
    stage: &Stage,
    axis: usize,
    k: isize,
) -> Drift<'a> {
    let (shape, duration) = (model.grid.shape, stage.next_time - stage.time);
    let behind = (k + GHOSTS) as usize * shape.plane - [1, shape.row, shape.plane][axis];
    Drift {
        rate: rates.velocity.components()[axis].plane(k),
        length: stage.length,
        duration,
        pressure: [&history.latest.values()[behind..][..shape.plane], history.latest.plane(k)],
        by_pressure: duration * carry.projection_volume / model.grid.axes[axis].width(0),
        by_bulk_force: duration * carry.projection_volume * carry.bulk_force[axis],
    }
}

impl Gas {
    /// Takes the place of `advance_scalars`, and of the first sweep's prediction.
    pub(super) fn immerse(&mut self, stage: &Stage) {
        if self.model.physics.enthalpy {
            self.update_scalars(stage.length);
            self.stopwatch.lap("scalars");
        }
        self.spheres.iter_mut().for_each(|spheres| spheres.move_on(stage.next_time - stage.time));
        self.stopwatch.lap("paths of spheres");
        self.hold_scalars(stage);
        self.hold_velocity(stage);
        self.stopwatch.lap("surfaces of spheres");
        if self.model.physics.enthalpy {
            self.close_scalars();
            self.stopwatch.lap("scalars");
        }
        self.predict(stage, true);
        self.stopwatch.lap("momentum and advection");
    }

    /// It also gathers what the spheres' velocities depend on, and finds them.
    fn hold_scalars(&mut self, stage: &Stage) {
        let (Some(spheres), Some(history)) = (&mut self.spheres, &self.history) else { return };
        let (model, grid, duration) = (&self.model, &*self.model.grid, stage.next_time - stage.time);
        let State { velocity, temperature, vapour, enthalpy, specific_volume, pressure, .. } =
            &mut self.state;
        let constants = <[f64; 2]>::from(model.gas_constants).map(|constant| constant / *pressure);
        let (parts, evaporates) = ((model, &self.rates, history, &self.carry), spheres.evaporates);
        let fields = [temperature, vapour, enthalpy, specific_volume]
            .map(|it| it.field_mut().map(|field| field.planes()));
        let (layout, layers) = spheres.layers_mut();
        let outputs = (Planes::new(layers, 0, 1), fields);
        sweep(0..grid.shape.cells[2], &mut self.workers, outputs, &|planes, _, (mut layers, mut fields)| {
            for k in planes {
                let layer = &mut layers.get_mut(k)[0];
                if layer.is_empty() {
                    continue;
                }
                for (axis, field) in velocity.components().into_iter().enumerate() {
                    layer.gather_momentum(layout, axis, field.plane(k), drift(parts, stage, axis, k));
                }
                let mut planes = fields.each_mut().map(|field| field.as_mut().map(|field| field.get_mut(k)));
                layer.gather_cells(planes[3].as_deref(), model.ambient_density);
                if let (true, [Some(temperature), Some(vapour), Some(enthalpy), volume]) =
                    (evaporates, &mut planes)
                {
                    let volume = volume.as_deref_mut().map(|volume| (volume, constants));
                    layer.impose_scalars(layout, Cells { temperature, vapour, enthalpy, volume }, duration);
                    for (plane, rules) in planes.into_iter().zip(&model.scalar_rules) {
                        plane.into_iter().for_each(|plane| fill_plane(grid, rules, k, plane));
                    }
                }
            }
        });
        spheres.react(duration, stage.weight, model.ambient_density);
    }

    fn hold_velocity(&mut self, stage: &Stage) {
        let (Some(spheres), Some(history)) = (&self.spheres, &self.history) else { return };
        let (model, grid, (layout, layers)) = (&self.model, &*self.model.grid, spheres.layers());
        let parts = (model, &self.rates, history, &self.carry);
        let rules = [0, 1].map(|component| model.borders.velocity_rules(grid, component));
        let outputs = self.state.velocity.components_mut().map(Array::planes);
        sweep(0..grid.shape.cells[2], &mut self.workers, outputs, &|planes, _, mut velocity| {
            for k in planes.filter(|k| !layers[*k as usize].is_empty()) {
                for (axis, field) in velocity.iter_mut().enumerate() {
                    layers[k as usize].impose_momentum(
                        layout,
                        axis,
                        field.get_mut(k),
                        drift(parts, stage, axis, k),
                    );
                    // The far faces of a periodic axis repeat the first.
                    if axis < 2 && grid.axes[axis].is_periodic() {
                        fill_plane(grid, &rules[axis], k, field.get_mut(k));
                    }
                }
            }
        });
        if let Some(Vent::Faces { area }) = model.vent {
            let velocity = self.state.velocity.components_mut();
            for side in &model.borders.sides {
                let speed = side.outward() * spheres.outflow() / area;
                for k in model.velocity_planes() {
                    side.faces(grid, k).for_each(|(face, _)| velocity[side.axis][face] = speed);
                }
            }
        }
        self.state.velocity.2.exchange_layer(grid, 1, 0);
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
