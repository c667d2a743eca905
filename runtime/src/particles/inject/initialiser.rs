//! Giving new droplets their temperature, velocity and mass, a tile at a time.

use spray_compiler::case::{Case, Formula, Injector, OfDroplet};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};

use crate::base::error::{Result, RunError};
use crate::particles::TILE;
use crate::particles::lanes::{Columns, Lanes, norm, vector};
use crate::particles::particle::{Body, GasAtParticle, Particle};
use crate::particles::physics::equations::liquid_density;
use crate::particles::physics::extras::{DrawKey, Extras};
use crate::particles::physics::fault::FailedDroplet;
use crate::particles::physics::laws::{Enthalpies, LawKernel, Laws, Point, Points};
use crate::particles::physics::optional::Workspace;
use crate::particles::spheres::PendingSpheres;
use crate::particles::step::Surroundings;
use crate::particles::step::tally::Tally;
use crate::particles::store::Store;
use crate::physics::budget::Liquid;

/// A droplet about to be injected.
#[derive(Clone, Copy, Default)]
pub struct NewParcel {
    pub id: u64,
    pub time: f64,
    /// The time from the injection of its liquid to `time`.
    pub delay: f64,
    pub position: [f64; 3],
    pub gas: GasAtParticle,
    /// Where `gas` was sampled, if not at `position`.
    pub site: Option<[f64; 3]>,
    pub diameter: f64,
    /// See `OfDroplet::Angle`.
    pub angle: f64,
    pub parcel_size: f64,
    /// `parcel_size` is still to be divided by the liquid's density.
    pub is_by_mass: bool,
    /// The velocity and temperature that the injector's formulas start from.
    pub velocity: [f64; 3],
    pub temperature: f64,
}

pub fn volume(diameter: f64) -> f64 {
    std::f64::consts::PI / 6.0 * diameter.powi(3)
}

/// An injector's temperature and velocity, and the liquid's density and vapour pressure at that temperature.
pub struct InitialState {
    /// Whether the formulas depend on time.
    pub is_unsteady: bool,
    /// See `Injector::liquid`.
    liquid: usize,
    kernel: LawKernel,
    formulas: Vec<(Formula, bool)>,
    extras: Extras,
}

impl InitialState {
    pub fn new(case: &Case, injector: &Injector, laws: &Laws) -> Result<Self> {
        let local = |field| Formula { value: Input::Gas(field).into(), origin: injector.origin.clone() };
        let temperature = injector.temperature.clone().unwrap_or_else(|| local(GasField::Temperature));
        let origin = case.liquid.as_ref().and_then(|liquid| Some(liquid.density.as_ref()?.origin.clone()));
        let density =
            Formula { value: liquid_density(case, &temperature.value), origin: origin.unwrap_or_default() };
        let velocity =
            Cartesian::ALL.map(|axis| match injector.velocity.as_ref().filter(|_| !laws.is_tracer) {
                Some(given) => {
                    Formula { value: given.components[axis as usize].clone(), origin: given.origin.clone() }
                }
                None => local(GasField::Velocity(axis)),
            });
        let pressure = match &case.mixtures {
            Some(mixtures) => Some(mixtures.property("vapour_pressure").into()),
            None => case.liquid.as_ref().and_then(|liquid| liquid.vapour_pressure.clone()),
        };
        let pressure =
            pressure.filter(|_| case.droplets.as_ref().is_some_and(|model| model.evaporation.is_some()));
        let pressure =
            pressure.map_or(0.0.into(), |it| it.at(&temperature.value, &Input::Gas(GasField::Vapour).into()));
        let first_diameter = |input| (input == Input::DropDiameter).then(|| OfDroplet::FirstDiameter.into());
        let newborn = |formula: &Expression| case.when_new(formula, injector).substitute(first_diameter);
        let formulas: Vec<_> = [(temperature, true), (density, true)]
            .into_iter()
            .chain(velocity.map(|part| (part, false)))
            .map(|(formula, is_positive)| {
                (Formula { value: newborn(&formula.value), ..formula }, is_positive)
            })
            .collect();
        let outputs: Vec<Expression> =
            formulas.iter().map(|(formula, _)| formula.value.clone()).chain([newborn(&pressure)]).collect();
        let inputs = Expression::inputs_of(&laws.lowering().apply_all(&outputs));
        let extras = Extras::of(case, 0, inputs.clone());
        let sizes = injector.nozzle().and_then(|nozzle| nozzle.size_factor.as_ref());
        Ok(Self {
            is_unsteady: inputs.contains(&Input::Time)
                || sizes.is_some_and(|it| it.value.inputs().contains(&Input::Time)),
            liquid: injector.liquid,
            kernel: laws.lowering().compile("injector", &outputs, &extras)?,
            formulas,
            extras,
        })
    }
}

/// The store for new droplets, and the gas that they enter.
pub struct InjectionContext<'a> {
    pub surroundings: Surroundings<'a>,
    pub pressure: f64,
    pub laws: &'a Laws,
    pub store: &'a mut Store,
    pub tally: &'a mut Tally,
}

impl InjectionContext<'_> {
    pub fn crossing_rate(&self, position: [f64; 3], velocity: [f64; 3]) -> f64 {
        self.surroundings.mesh().map_or(0.0, |mesh| {
            let location = mesh.location(position);
            mesh.crossing_rate(location.cell, location.frame.turn(velocity))
        })
    }
}

pub struct ParcelInitialiser {
    queue: Vec<NewParcel>,
    points: Points,
    temperatures: Lanes,
    densities: Lanes,
    vapour_pressures: Lanes,
    /// The largest p_sat/p and T of the droplets since this was last reset.
    pub superheat: [f64; 2],
    velocities: [Lanes; 3],
    enthalpies: Enthalpies,
    /// The tile's records, one after another.
    records: Vec<f64>,
    workspace: Workspace,
    extras: Extras,
    seed: u64,
    pub pending_spheres: Option<PendingSpheres>,
}

impl ParcelInitialiser {
    pub fn new(laws: &Laws, seed: u64, pending_spheres: Option<PendingSpheres>) -> Box<Self> {
        Box::new(Self {
            queue: Vec::with_capacity(TILE),
            points: Points::ZERO,
            temperatures: Lanes::ZERO,
            densities: Lanes::ZERO,
            vapour_pressures: Lanes::ZERO,
            superheat: [0.0; 2],
            velocities: <[Lanes; 3]>::ZERO,
            enthalpies: Enthalpies::ZERO,
            records: vec![0.0; TILE * (Particle::WIDTH + laws.extras.variables().len())],
            workspace: Workspace::new(laws.extras.variables().len()),
            extras: laws.extras.clone(),
            seed,
            pending_spheres,
        })
    }

    /// The density and the CFL rate that a droplet would have. It is not injected, and no other may be queued.
    pub fn probe(
        &mut self,
        birth: &mut InitialState,
        context: &InjectionContext,
        parcel: NewParcel,
    ) -> Result<(f64, f64)> {
        self.queue.push(parcel);
        let outcome = self.evaluate(birth, context);
        self.queue.clear();
        outcome.map(|()| (self.densities[0], context.crossing_rate(parcel.position, self.velocities.at(0))))
    }

    pub fn add(
        &mut self,
        birth: &mut InitialState,
        context: &mut InjectionContext,
        parcel: NewParcel,
    ) -> Result<()> {
        self.queue.push(parcel);
        if self.queue.len() == TILE { self.release(birth, context) } else { Ok(()) }
    }

    /// Injects the droplets that are waiting.
    pub fn release(&mut self, birth: &mut InitialState, context: &mut InjectionContext) -> Result<()> {
        if self.queue.is_empty() {
            return Ok(());
        }
        self.evaluate(birth, context)?;
        let temperatures = &self.temperatures[..self.queue.len()];
        let start: &[f64] = context.laws.mixture.as_ref().map_or(&[], |laws| &laws.starts[birth.liquid]);
        context.laws.mean_enthalpies(
            temperatures,
            context.pressure,
            |component, _| start[component],
            &mut self.enthalpies,
        );
        let (length, width) = (self.queue.len(), context.store.width);
        for (lane, parcel) in self.queue.iter().enumerate() {
            let (mass, temperature) = (self.densities[lane] * volume(parcel.diameter), temperatures[lane]);
            let body =
                Body { position: parcel.position, velocity: self.velocities.at(lane), mass, temperature };
            let (id, parcel_size) = (
                parcel.id as f64,
                parcel.parcel_size / if parcel.is_by_mass { self.densities[lane] } else { 1.0 },
            );
            Particle { body, id, birth: parcel.time, parcel_size, seen: GasAtParticle::default() }
                .write(&mut self.records[lane * width..]);
            self.records[lane * width + Particle::WIDTH..][..start.len()].copy_from_slice(start);
            for (account, fraction) in
                context.tally.budget.components.iter_mut().zip(&start[..context.laws.components()])
            {
                account.injected += parcel_size * mass * fraction;
            }
            let liquid = Liquid { mass, enthalpy: mass * self.enthalpies.before[lane] };
            context.tally.budget.injected.add(parcel_size, liquid);
            context.tally.crossing_rate =
                context.tally.crossing_rate.max(context.crossing_rate(body.position, body.velocity));
            let saturation = self.vapour_pressures[lane] / context.pressure;
            self.superheat = [self.superheat[0].max(saturation), self.superheat[1].max(temperature)];
            context.tally.warmest = context.tally.warmest.max(temperature);
            context.tally.inverse_coldest = context.tally.inverse_coldest.max(1.0 / temperature);
        }
        self.start_variables(context, length)?;
        for (record, parcel) in self.records.chunks(width).zip(&self.queue) {
            match self.pending_spheres.as_mut().filter(|pending| parcel.diameter >= pending.smallest_diameter)
            {
                Some(pending) => pending.born.extend_from_slice(record),
                None => context.store.insert(context.surroundings.mesh(), record),
            }
        }
        self.queue.clear();
        Ok(())
    }

    /// Sets the variables of the first `length` records to their start values, in the gas of their new parcels.
    fn start_variables(&mut self, context: &InjectionContext, length: usize) -> Result<()> {
        let (Some(starts), width) = (&context.laws.optional.starts, context.store.width) else {
            return Ok(());
        };
        for (lane, (record, parcel)) in self.records.chunks(width).zip(&self.queue).enumerate() {
            let Particle { body, id, birth, .. } = Particle::read(record);
            let slip = norm(vector(|axis| body.velocity[axis] - parcel.gas.velocity[axis]));
            let point =
                Point { body, gas: parcel.gas, slip, time: parcel.time, age: parcel.time - birth, id };
            self.workspace.points.put(lane, point);
            self.extras.read(lane, record, 0.0, DrawKey { seed: self.seed, step: 0 });
        }
        let site =
            |lane: usize| self.queue[lane].site.unwrap_or(self.workspace.points.body.position.at(lane));
        self.extras.probe(length, context.surroundings, site);
        starts.run(&mut self.workspace, &self.extras, length, context.pressure)?;
        for (lane, record) in self.records.chunks_mut(width).take(length).enumerate() {
            record[Particle::WIDTH..]
                .iter_mut()
                .zip(&self.workspace.outputs)
                .for_each(|(value, column)| *value = column[lane]);
        }
        Ok(())
    }

    /// Gives the stored variables that are NaN their start values, at t = 0.
    pub fn complete(&mut self, context: &mut InjectionContext) -> Result<()> {
        let width = context.store.width;
        for k in 0..context.store.planes().count() {
            for index in 0..context.store.plane(k).len() {
                let record = context.store.plane(k).record(index);
                if record.iter().any(|value| value.is_nan()) {
                    self.records[..width].copy_from_slice(record);
                    self.queue.push(NewParcel {
                        gas: context.surroundings.gas_at(Particle::read(record).body.position),
                        ..NewParcel::default()
                    });
                    self.start_variables(context, 1)?;
                    self.queue.clear();
                    let pairs = context.store.plane_mut(k).record_mut(index).iter_mut().zip(&self.records);
                    pairs.filter(|(value, _)| value.is_nan()).for_each(|(value, start)| *value = *start);
                }
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, birth: &mut InitialState, context: &InjectionContext) -> Result<()> {
        for (lane, parcel) in self.queue.iter().enumerate() {
            let body = Body {
                position: parcel.position,
                velocity: parcel.velocity,
                mass: 0.0,
                temperature: parcel.temperature,
            };
            self.points.put(
                lane,
                Point {
                    body,
                    gas: parcel.gas,
                    time: parcel.time - parcel.delay,
                    id: parcel.id as f64,
                    ..Point::default()
                },
            );
            let draws = DrawKey { seed: self.seed, step: 0 }.draws(parcel.id as f64);
            birth.extras.set_newborn(lane, parcel.diameter, parcel.angle, draws);
        }
        let (length, [x, y, z]) = (self.queue.len(), &mut self.velocities);
        let site = |lane: usize| self.queue[lane].site.unwrap_or(self.queue[lane].position);
        birth.extras.probe(length, context.surroundings, site);
        let column = |input| birth.extras.column(&self.points, input, context.pressure);
        birth.kernel.run(
            length,
            column,
            &mut [&mut self.temperatures, &mut self.densities, x, y, z, &mut self.vapour_pressures],
        );
        let is_valid = |lane: &usize| {
            let (temperature, density) = (self.temperatures[*lane], self.densities[*lane]);
            let everything = temperature + density + self.velocities.at(*lane).iter().sum::<f64>();
            temperature > 0.0 && density > 0.0 && everything.is_finite()
        };
        let Some(lane) = (0..length).find(|lane| !is_valid(lane)) else { return Ok(()) };
        let failed = FailedDroplet {
            lowering: context.laws.lowering(),
            points: &self.points,
            extras: &birth.extras,
            lane,
            pressure: context.pressure,
        };
        Err(failed.faulty_formula(&birth.formulas).unwrap_or_else(|| {
            RunError::Failed(format!(
                "{} gives a droplet no temperature or no density",
                birth.formulas[0].0.origin
            ))
        }))
    }
}
