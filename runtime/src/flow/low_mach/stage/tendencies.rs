//! The first sweep: momentum, advection and the droplets' sources, and the predicted divergence.

use std::ops::Range;

use spray_compiler::case::Boundary;

use super::immersion::{self, ImmersedForcing};
use super::prediction::Prediction;
use super::{Purpose, Rates, Stage, Tally, Worker, Workspace};
use crate::coupling::Sources;
use crate::flow::low_mach::liquid::Liquid;
use crate::flow::low_mach::model::{Model, Plain};
use crate::flow::low_mach::projection::{MeanPressure, Projection};
use crate::flow::low_mach::solids::Blocking;
use crate::flow::low_mach::upwinding::Upwinding;
use crate::immersed::Layer;
use crate::mesh::field::{Array, Band, GHOSTS, Planes, Ring, sweep};
use crate::physics::formulas::GasView;
use crate::physics::state::State;

pub(super) struct Sweep<'a> {
    pub model: &'a Model,
    pub view: GasView<'a>,
    pub stage: &'a Stage,
    pub mean: &'a MeanPressure,
    pub sources: Option<&'a Sources>,
    pub upwinding: Option<&'a Upwinding>,
    pub pressure: Option<&'a Array>,
    /// `Model::plain`, unless point droplets act on the gas.
    pub plain: Option<Plain>,
    /// The last step's pressure.
    last_pressure: Option<&'a Array>,
    blocking: Option<&'a Blocking>,
    prediction: Prediction<'a>,
    /// With resolved droplets the prediction is deferred, since they have yet to change the velocity.
    hold: Option<ImmersedForcing<'a>>,
}

/// The rates of the velocity; those of ρh, ρY and ρ; the spectrum; the tallies, and the spheres' layers.
type Outputs<'a> =
    ([Planes<'a>; 3], [Option<Planes<'a>>; 3], Planes<'a>, (Planes<'a, Tally>, Option<Planes<'a, Layer>>));

/// Runs the sweep. It changes only the spheres' sums in `liquid`, and only the right side in `projection`.
pub(super) fn find(
    model: &Model,
    stage: &Stage,
    state: &State,
    liquid: &mut Liquid,
    rates: &mut Rates,
    projection: &mut Projection,
    work: &mut Workspace,
) {
    let Projection { poisson, history, mean, blocking, .. } = projection;
    let (grid, sources, history) = (&*model.grid, liquid.source_history.as_ref(), history.as_ref());
    let has_points = liquid.spheres.as_ref().is_some_and(|spheres| spheres.has_points);
    let spheres = liquid.spheres.as_mut().filter(|_| stage.purpose == Purpose::Advance);
    let (layout, layers) = spheres.map(|spheres| spheres.layers_mut()).unzip();
    let last_pressure = history.map(|history| &*history.latest);
    let (transform, bodies) = (&poisson.transform, immersion::bodies(model, None));
    let job = Sweep {
        model,
        view: model.view(state, stage.time),
        stage,
        mean,
        sources: sources.map(|sources| &sources.current),
        upwinding: sources.and_then(|sources| sources.upwinding.as_deref()),
        pressure: history.map(|history| history.expected()),
        last_pressure,
        blocking: blocking.as_ref(),
        plain: model.plain.filter(|_| !has_points),
        prediction: Prediction { model, length: stage.length, transform, bodies },
        hold: layout.zip(last_pressure).map(|(layout, pressure)| ImmersedForcing { layout, pressure }),
    };
    let outputs = (
        rates.velocity.components_mut().map(Array::planes),
        [&mut rates.enthalpy, &mut rates.vapour, &mut rates.density]
            .map(|rate| rate.as_mut().map(|rate| rate.planes())),
        poisson.spectrum.planes(),
        (Planes::new(&mut work.tallies, 0, 1), layers.map(|layers| Planes::new(layers, 0, 1))),
    );
    sweep(model.velocity_planes(), &mut work.workers, outputs, &|planes, worker, mut outputs| {
        for strip in Band::strips(grid.shape, job.planes_in_use()) {
            job.run(strip, planes.clone(), worker, &mut outputs);
        }
    });
    rates.velocity.2.exchange_layer(grid, 1, 0);
    if job.hold.is_none() {
        job.prediction.complete([&state.velocity, &rates.velocity], poisson.spectrum.planes(), work);
    }
}

impl Sweep<'_> {
    /// An estimate of the planes in the sweep's working set.
    fn planes_in_use(&self) -> usize {
        let momentum =
            if self.plain.is_some() { 16 + 3 * usize::from(self.model.eddy_model.is_some()) } else { 30 };
        let physics = self.model.physics;
        let others = [(physics.enthalpy, 8), (physics.vapour, 8), (physics.variable_density, 10)];
        momentum + others.iter().map(|(is_used, planes)| usize::from(*is_used) * planes).sum::<usize>()
    }

    /// Sweeps one strip. Work that needs a whole plane is done with the last strip.
    fn run(
        &self,
        strip: Band,
        planes: Range<isize>,
        worker: &mut Worker,
        (velocity, scalars, spectrum, (tallies, layers)): &mut Outputs,
    ) {
        let (model, grid, purpose) = (self.model, self.view.grid, self.stage.purpose);
        if purpose != Purpose::Project {
            self.begin_momentum(strip, planes.start, worker);
            self.begin_transport(strip, planes.start, worker);
        }
        for k in planes.clone() {
            let mut rates = velocity.each_mut().map(|rate| rate.get_mut(k));
            let is_inside = k < grid.shape.cells[2];
            let is_carrying = is_inside && purpose == Purpose::Advance;
            if purpose == Purpose::Project {
                rates.iter_mut().for_each(|rate| rate.fill(0.0));
            } else if is_inside || model.metrics.free[2].contains(&k) {
                self.evaluate(strip, k, worker);
                if is_carrying {
                    self.count_sources(strip, k, &mut tallies.get_mut(k)[0], worker);
                }
                for band in strip.parts(0) {
                    let scalar_rates =
                        scalars.each_mut().map(|rate| rate.as_mut().map(|rate| rate.get_mut(k)));
                    let predicted = (k > planes.start && self.hold.is_none()).then(|| spectrum.get(k - 1));
                    let later = [scalar_rates[2].as_deref(), predicted];
                    self.accelerate(band, k, &mut rates, later, worker);
                    if is_carrying {
                        self.advect(band, k, scalar_rates, worker);
                    }
                }
            }
            if is_carrying {
                self.count_crossings(strip, k, &mut tallies.get_mut(k)[0], worker);
            }
            if !strip.is_last() {
                continue;
            }
            if purpose != Purpose::Project {
                if let Some(axis) = model.axis_convection.as_ref().filter(|_| is_inside) {
                    let velocity = &self.view.state.velocity;
                    axis.accelerate(&model.metrics, [velocity.0.plane(k), velocity.1.plane(k)], rates[1]);
                }
                model.boundaries.accelerate(grid, &self.view.state.velocity, k, self.stage.keep, &mut rates);
                if let Some(pressure) = self.last_pressure.filter(|_| model.boundaries.has_vents) {
                    // A trial stage computes the pressure that a vent would read, so the gain is 0.
                    let vents = (grid, self.view.state, f64::from(purpose == Purpose::Advance));
                    model.boundaries.accelerate_vents(vents, pressure, k, self.stage.keep, &mut rates);
                }
                if let Some(solids) = &model.solids {
                    let eddy_weight = self
                        .plain
                        .and(model.eddy_model.as_ref())
                        .map_or(1.0, |it| it.eddy_weight(self.stage));
                    solids.accelerate(model, self.view, k, eddy_weight, &mut rates);
                }
            }
            self.complete(k, rates, worker);
            let present = self.view.state.velocity.components();
            match self.hold.zip(layers.as_mut()) {
                Some((hold, layers)) if is_inside => {
                    for (axis, rate) in velocity.iter().enumerate() {
                        let (layer, drift) =
                            (&mut layers.get_mut(k)[0], hold.drift(self, axis, k, rate.get(k)));
                        layer.gather_momentum(hold.layout, axis, present[axis].plane(k), drift);
                    }
                }
                None if k > planes.start => {
                    let faces = [(0, k - 1), (1, k - 1), (2, k - 1), (2, k)];
                    let flow = [
                        faces.map(|(axis, k)| present[axis].plane(k)),
                        faces.map(|(axis, k)| velocity[axis].get(k)),
                    ];
                    let tally = &mut tallies.get_mut(k - 1)[0];
                    self.prediction.of_plane(k - 1, flow, spectrum.get_mut(k - 1), tally, worker);
                }
                _ => {}
            }
        }
    }

    /// The mass flux across z; at constant density, the velocity.
    pub fn axial_flux<'a>(&'a self, k: isize, ring: &'a Ring<3>) -> &'a [f64] {
        if self.model.physics.variable_density { ring.get(k) } else { self.view.state.velocity.2.plane(k) }
    }

    /// As `axial_flux`, across one of the first two axes.
    pub fn flux<'a>(&'a self, axis: usize, k: isize, rings: &'a [Ring<2>; 2]) -> &'a [f64] {
        match self.model.physics.variable_density {
            true => rings[axis].get(k),
            false => self.view.state.velocity.components()[axis].plane(k),
        }
    }

    /// Sets the prescribed rates, applies the filter, and copies the rates to the far faces of periodic axes.
    fn complete(&self, k: isize, mut rates: [&mut [f64]; 3], worker: &mut Worker) {
        let (model, grid, shape) = (self.model, self.view.grid, self.view.grid.shape);
        model.boundaries.impose_inflow((grid, self.view.state), k, self.stage.length, &mut rates);
        if let Some((solids, blocking)) = model.solids.as_ref().zip(self.blocking) {
            blocking.predict_blocked_rates(model, solids.section(k), (k, self.stage), &mut rates);
        }
        if let (Some(filter), Some(scratch)) = (&model.filter, &mut worker.filter) {
            let is_outflow = k == shape.cells[2] && matches!(grid.boundary(2, 1), Some(Boundary::Outflow))
                || k == 0 && matches!(grid.boundary(2, 0), Some(Boundary::Outflow));
            let moves = [(1, k < shape.cells[2]), (2, is_outflow || model.metrics.free[2].contains(&k))];
            for (component, _) in moves.into_iter().filter(|(_, moves)| *moves) {
                let present = self.view.state.velocity.components()[component].plane(k);
                filter.apply_to_rate(component, (present, self.stage.length), rates[component], scratch);
            }
        }
        if grid.axes[0].is_periodic() {
            for row in rates[0][shape.rows(0..shape.cells[1])].chunks_exact_mut(shape.row) {
                row[(GHOSTS + shape.cells[0]) as usize] = row[GHOSTS as usize];
            }
        }
        if grid.axes[1].is_periodic() {
            rates[1].copy_within(shape.rows(0..1), shape.offset(-GHOSTS, shape.cells[1]));
        }
    }
}
