//! Immersed bodies: their interface to a stage, and the surface conditions of resolved spheres.

use super::prediction::Prediction;
use super::tendencies::Sweep;
use super::{Rates, SCHEME, Stage, Worker, Workspace, scalars};
use crate::flow::low_mach::boundaries::fill_plane;
use crate::flow::low_mach::model::{Model, Vent};
use crate::flow::low_mach::terms::divergence::integral;
use crate::immersed::{Cells, Drift, Layout, Spheres};
use crate::mesh::field::{Array, FaceVector, GHOSTS, Planes, sweep};
use crate::physics::budget::{Amounts, GasBudget};
use crate::physics::state::State;
use crate::poisson::Poisson;

/// Fixed solids or resolved spheres, as the gas's balances of mass, vapour, enthalpy and volume see them.
pub trait ImmersedBodies: Sync {
    /// Completes the rates of ρ, ρY and ρh, and counts what that adds to the gas.
    fn complete_rates(
        &self,
        model: &Model,
        stage: &Stage,
        state: &State,
        rates: &mut Rates,
        crossed: &mut GasBudget,
        work: &mut Workspace,
    );

    /// Sets their cells in plane k to 0.
    fn clear_inside(&self, k: isize, plane: &mut [f64]);

    /// Subtracts the flow through their surfaces from plane k of ∇·u*.
    fn subtract_inflow(&self, model: &Model, k: isize, divergence: &mut [f64]);

    /// Where they impose the scalars, sets a plane of the pressure equation's right side from that of ∇·u*. Returns the
    /// change in ∫∇·u.
    fn hold_expansion(&self, _: &Model, _: &Stage, _: &State, _: isize, _: &[f64], _: &mut [f64]) -> f64 {
        0.0
    }
}

/// The solids or the spheres. The checker rejects a case with both.
pub(super) fn bodies<'a>(model: &'a Model, spheres: Option<&'a Spheres>) -> Option<&'a dyn ImmersedBodies> {
    model.solids.as_ref().map(|solids| solids as _).or(spheres.map(|spheres| spheres as _))
}

impl ImmersedBodies for Spheres {
    /// In a fully periodic box, the vented gas is a uniform sink.
    fn complete_rates(
        &self,
        model: &Model,
        _: &Stage,
        state: &State,
        rates: &mut Rates,
        _: &mut GasBudget,
        work: &mut Workspace,
    ) {
        let (shape, Some(Vent::Everywhere)) = (model.grid.shape, model.vent) else { return };
        let loss = model.ambient_density * self.outflow() / model.grid.total_volume();
        let rates =
            [&mut rates.vapour, &mut rates.enthalpy].map(|rate| rate.as_mut().map(|rate| rate.planes()));
        let outputs = (rates, Planes::new(&mut work.tallies, 0, 1));
        sweep(0..shape.cells[2], &mut work.workers, outputs, &|planes, _, (mut rates, mut tallies)| {
            for k in planes {
                let mut held = [model.grid.total_volume() / model.grid.axes[2].cells() as f64, 0.0, 0.0];
                for ((scalar, rate), held) in
                    [&state.vapour, &state.enthalpy].into_iter().zip(&mut rates).zip(&mut held[1..])
                {
                    let (Some(field), Some(rate)) = (scalar.field(), rate) else { continue };
                    let (values, rate) = (field.plane(k), rate.get_mut(k));
                    for cells in (0..shape.cells[1]).map(|j| shape.interior(j)) {
                        let pairs = rate[cells.clone()].iter_mut().zip(&values[cells]);
                        pairs.for_each(|(rate, value)| *rate -= loss * value);
                    }
                    *held = integral(shape, &model.metrics, k, None, values);
                }
                tallies.get_mut(k)[0].vented = Amounts::from(held) * -loss;
            }
        });
    }

    fn clear_inside(&self, k: isize, plane: &mut [f64]) {
        self.layers().1[k as usize].clear(plane);
    }

    fn subtract_inflow(&self, model: &Model, k: isize, divergence: &mut [f64]) {
        let (shape, (layout, layers)) = (model.grid.shape, self.layers());
        layers[k as usize].subtract_sources(layout, divergence);
        if model.vent == Some(Vent::Everywhere) {
            let sink = self.outflow() / model.grid.total_volume();
            (0..shape.cells[1])
                .for_each(|j| divergence[shape.interior(j)].iter_mut().for_each(|value| *value += sink));
        }
    }

    fn hold_expansion(
        &self,
        model: &Model,
        stage: &Stage,
        state: &State,
        k: isize,
        predicted: &[f64],
        residual: &mut [f64],
    ) -> f64 {
        let is_held = self.evaporates && model.physics.variable_density;
        let (true, Some(temperature), Some(vapour)) =
            (is_held, state.temperature.field(), state.vapour.field())
        else {
            return 0.0;
        };
        let ((layout, layers), planes) = (self.layers(), [temperature.plane(k), vapour.plane(k)]);
        let (duration, constants) = (stage.step / SCHEME.len() as f64, model.gas_constants.into());
        layers[k as usize].hold_expansion(layout, planes, constants, duration, predicted, residual)
            * model.grid.volume([0, 0, k])
    }
}

/// What the first sweep needs to gather the momentum at the spheres' points, while a plane is in cache.
#[derive(Clone, Copy)]
pub(super) struct ImmersedForcing<'a> {
    pub layout: Layout<'a>,
    /// The last step's pressure.
    pub pressure: &'a Array,
}

impl ImmersedForcing<'_> {
    /// `rate` is plane k of the rate of the component along `axis`.
    pub fn drift<'a>(&'a self, sweep: &Sweep, axis: usize, k: isize, rate: &'a [f64]) -> Drift<'a> {
        let Sweep { model, stage, mean, .. } = sweep;
        let (shape, duration) = (model.grid.shape, stage.duration());
        let behind = (k + GHOSTS) as usize * shape.plane - [1, shape.row, shape.plane][axis];
        Drift {
            rate,
            length: stage.length,
            duration,
            pressure: [&self.pressure.values()[behind..][..shape.plane], self.pressure.plane(k)],
            by_pressure: duration * mean.projection_volume / model.grid.axes[axis].width(0),
            by_bulk_force: duration * mean.projection_volume * mean.bulk_force[axis],
        }
    }
}

/// Imposes the spheres' temperature and vapour, and then applies the stage's loads to the spheres.
pub(super) fn impose_scalars(
    model: &Model,
    stage: &Stage,
    spheres: &mut Spheres,
    state: &mut State,
    workers: &mut [Worker],
) {
    let (grid, duration) = (&*model.grid, stage.duration());
    let constants = <[f64; 2]>::from(model.gas_constants).map(|constant| constant / state.pressure);
    let (fields, evaporates) =
        (state.scalars().map(|field| field.map(|field| field.planes())), spheres.evaporates);
    let planes = 0..if spheres.has_cells() { grid.shape.cells[2] } else { 0 };
    let (layout, layers) = spheres.layers_mut();
    let outputs = (Planes::new(layers, 0, 1), fields);
    sweep(planes, workers, outputs, &|planes, _, (mut layers, mut fields)| {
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
                scalars::fill_plane_ghosts(model, k, planes);
            }
        }
    });
    spheres.react(duration, stage.weight, model.ambient_density);
    scalars::fill_ghosts(model, state);
}

/// Imposes the spheres' velocity and that of a `Vent`. The prediction of ∇·u* follows a plane behind.
pub(super) fn impose_velocity(
    model: &Model,
    stage: &Stage,
    spheres: &Spheres,
    register: &FaceVector,
    velocity: &mut FaceVector,
    poisson: &mut Poisson,
    work: &mut Workspace,
) {
    let (grid, (layout, layers), rates) = (&*model.grid, spheres.layers(), register.components());
    if let Some(Vent::Faces { area }) = model.vent {
        for side in &model.boundaries.sides {
            let speed = side.outward() * spheres.outflow() / area;
            let normal = &mut velocity.components_mut()[side.axis];
            let faces = model.velocity_planes().flat_map(|k| side.faces(grid, k));
            faces.for_each(|(face, _)| normal[face] = speed);
        }
    }
    let prediction =
        Prediction { model, length: stage.length, transform: &poisson.transform, bodies: Some(spheres) };
    let rules = [0, 1].map(|component| model.boundaries.velocity_rules(grid, component));
    let outputs = (
        velocity.components_mut().map(Array::planes),
        poisson.spectrum.planes(),
        Planes::new(&mut work.tallies, 0, 1),
    );
    sweep(model.velocity_planes(), &mut work.workers, outputs, &|planes, worker, outputs| {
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
                let tally = &mut tallies.get_mut(k - 1)[0];
                prediction.of_plane(k - 1, flow, spectrum.get_mut(k - 1), tally, worker);
            }
        }
    });
    velocity.2.exchange_layer(grid, 1, 0);
    prediction.complete([velocity, register], poisson.spectrum.planes(), work);
}
