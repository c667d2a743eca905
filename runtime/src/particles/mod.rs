//! Point droplets. Unless it says otherwise a method is collective, and fails on all ranks alike.

mod collisions;
mod crossings;
mod expansion_limiter;
mod exposure;
mod inject;
mod lanes;
mod mesh;
mod migrate;
mod pages;
mod particle;
mod persist;
mod phase;
mod physics;
mod random;
mod reader;
mod settle;
mod spheres;
mod step;
mod store;

use std::ops::Range;
use std::sync::{Arc, Mutex};

use collisions::Collisions;
use crossings::Crossings;
pub use crossings::{CROSSED, ending_number};
use expansion_limiter::ExpansionLimiter;
use exposure::DenseShare;
use inject::{InjectionContext, Injectors};
use lanes::Columns;
use mesh::Mesh;
use migrate::MigrationBuffer;
use particle::{GasAtParticle, Particle};
use physics::extras::DrawKey;
use physics::laws::{Conditions, Enthalpies, Laws};
use rayon::prelude::*;
use reader::Derived;
pub use reader::{Reader, Source};
use spheres::SphereRecords;
use spray_compiler::case::{self, Case, PropertyRange};
use step::sources::{HaloSources, SharedSources};
use step::tally::Tally;
use step::{Step, Surroundings, Worker};
use store::{Block, Store, lock};

use crate::base::comm::Ranks;
use crate::base::error::{Result, RunError};
use crate::base::timing::Stopwatch;
use crate::coupling::Coupling;
use crate::immersed::Spheres;
use crate::io::warnings::Warnings;
use crate::mesh::grid::Grid;
use crate::physics::budget::{Liquid, LiquidBudget};
use crate::physics::state::State;

/// The number of droplets in a vectorised batch.
pub const TILE: usize = 128;

/// With fewer particles than this, waking the other threads costs more than it saves.
const FEWEST_SHARED: usize = 4 * TILE;

/// The most particles that break-up makes of one in a step.
const MOST_PIECES: f64 = 1024.0;

/// The default step is about `COURANT` × the gas's cell crossing time, and at most `LONGEST_SHARE` of the run.
const COURANT: f64 = 0.7;
const LONGEST_SHARE: f64 = 1.0 / 64.0;

/// The gas at a droplet is extrapolated in time over at most this many previous steps.
const MOST_REACH: f64 = 4.0;

/// The values that the next step needs from the last.
#[derive(Clone, Copy)]
struct StepHistory {
    /// Δt, or 0 before the first step.
    step: f64,
    /// The pressure at the start of the step.
    pressure: f64,
    /// The volume fraction of the domain in which the mist was dense.
    dense_share: f64,
    /// The droplets' largest CFL rate, Σ |v|/Δx, in 1/s.
    crossing_rate: f64,
}

pub struct Droplets {
    mesh: Option<Mesh>,
    ranks: Ranks,
    ambient: GasAtParticle,
    ambient_species: Vec<f64>,
    laws: Laws,
    diameters: Derived,
    gas_densities: Derived,
    injectors: Injectors,
    store: Store,
    sphere_records: SphereRecords,
    crossings: Option<Crossings>,
    collisions: Option<Collisions>,
    migration: MigrationBuffer,
    workers: Vec<Mutex<Worker>>,
    /// By block.
    outcomes: Vec<Result<Tally>>,
    halo_sources: HaloSources,
    /// No face lets gas out, so its pressure changes.
    is_closed: bool,
    /// The droplets' CFL limit for an adaptive step.
    courant_number: f64,
    /// The crossing rate of a droplet that falls freely from rest across the narrowest cell.
    free_fall_rate: f64,
    /// The end time of the run.
    end: f64,
    exposure: DenseShare,
    ranges: Vec<PropertyRange>,
    /// The variables' names, without `drop.`.
    variable_names: Vec<String>,
    /// At this count, break-up stops creating particles.
    most_particles: f64,
    time: f64,
    /// The last step's key for random numbers.
    draw_key: DrawKey,
    history: StepHistory,
    expansion_limiter: ExpansionLimiter,
    /// The global planes whose mist has a deferred exchange, for `settle`.
    stiff_planes: Range<usize>,
    totals: LiquidBudget,
    count: u64,
    pub stopwatch: Stopwatch,
    pub warnings: Warnings,
}

impl Droplets {
    /// Compiles the laws of a case that has droplets, for the threads of the current rayon pool.
    /// `start` or `restore` follows.
    pub fn new(case: &Case, grid: Option<Arc<Grid>>, ranks: Ranks) -> Result<Self> {
        let model =
            case.droplets.as_ref().ok_or_else(|| RunError::Input("the case has no `droplets`".into()))?;
        let (laws, ambient) = (Laws::new(case, model)?, &case.ambient);
        let mesh = grid.map(|grid| Mesh::new(case, grid)).transpose()?;
        let planes = mesh.as_ref().map_or(1, |mesh| mesh.slab.len());
        let store = Store::new(planes, Particle::WIDTH + model.variables.len());
        let workers =
            (0..rayon::current_num_threads()).map(|_| Worker::new(mesh.as_ref(), &laws).map(Mutex::new));
        let (lowering, gravity) = (laws.lowering(), if laws.is_tracer { [0.0; 3] } else { ambient.gravity });
        Ok(Self {
            ranks,
            ambient: GasAtParticle {
                velocity: ambient.velocity,
                temperature: ambient.temperature,
                vapour: ambient.vapour,
            },
            ambient_species: ambient.species.clone(),
            diameters: Derived::new("droplet diameter", &lowering.diameter)?,
            gas_densities: Derived::new("gas density", &lowering.gas_density)?,
            injectors: Injectors::new(case, &laws, mesh.as_ref(), ranks)?,
            sphere_records: SphereRecords::default(),
            crossings: Crossings::new(case, mesh.as_ref(), store.width),
            collisions: Collisions::new(case, model, &laws, mesh.as_ref(), &store, ranks)?,
            migration: MigrationBuffer::default(),
            workers: ranks.agree(workers.collect())?,
            outcomes: vec![Ok(Tally::default()); store.blocks.len()],
            halo_sources: HaloSources::new(
                mesh.as_ref().filter(|_| model.two_way),
                laws.scalar_source_count(),
            ),
            is_closed: case.domain.as_ref().is_none_or(case::Domain::is_closed),
            courant_number: if let case::Step::Adaptive(Some(number)) = case.time.step {
                number.max(1.0)
            } else {
                1.0
            },
            free_fall_rate: mesh.as_ref().map_or(0.0, |mesh| mesh.free_fall_rate(gravity)),
            end: case.time.end,
            exposure: DenseShare::default(),
            ranges: case.liquid.iter().flat_map(|liquid| liquid.ranges.clone()).collect(),
            variable_names: model.variables.iter().map(|variable| variable.member.clone()).collect(),
            most_particles: model.breakup.as_ref().map_or(f64::INFINITY, |law| law.most_particles),
            time: 0.0,
            draw_key: DrawKey { seed: case.time.seed, step: 0 },
            history: StepHistory {
                step: 0.0,
                pressure: ambient.pressure,
                dense_share: 0.0,
                crossing_rate: 0.0,
            },
            expansion_limiter: ExpansionLimiter::new(case, mesh.as_ref().map(|mesh| &*mesh.grid)),
            stiff_planes: 0..0,
            totals: LiquidBudget::default(),
            count: 0,
            stopwatch: Stopwatch::default(),
            warnings: Warnings::default(),
            mesh,
            laws,
            store,
        })
    }

    /// Roughly the bytes that all ranks together need. Not collective.
    pub fn memory(case: &Case) -> usize {
        let width = Particle::WIDTH + case.droplets.as_ref().map_or(0, |model| model.variables.len());
        inject::expected_bytes(case, (width + 1) * size_of::<f64>()) as usize
    }

    /// Injects what is due at t = 0. Here and below, `gas` is `None` only where there is no grid.
    fn start(&mut self, gas: Option<Coupling>) -> Result<()> {
        let (state, spheres) = gas.map_or((None, None), |gas| (Some(gas.state), gas.spheres));
        let mut tally = Tally::default();
        spheres.iter().for_each(|spheres| self.promote(spheres, self.pressure(state)));
        if let Some(mesh) = &self.mesh {
            // Any particles here came from another run.
            for body in self.store.records().map(|record| Particle::read(record).body) {
                let location = mesh.location(body.position);
                tally.crossing_rate = tally
                    .crossing_rate
                    .max(mesh.crossing_rate(location.cell, location.frame.turn(body.velocity)));
            }
        }
        let completed =
            self.with_context(state, &mut tally, |injectors, context, _| injectors.complete(context));
        self.ranks.agree(completed)?;
        self.inject(0.0, 0.0, state, spheres, &mut tally)?;
        self.conclude(Ok(tally), state).map(drop)
    }

    /// The longest step that an adaptive run should take next. It may be infinite.
    pub fn longest_step(&mut self) -> f64 {
        let longest = (self.courant_number / self.history.crossing_rate)
            .min(self.expansion_limiter.longest_step(self.time));
        // Droplets read a grid's gas only once a step, and a mixture's evaporation and motion are operator-split.
        let is_split =
            self.mesh.is_some() || self.laws.mixture.as_ref().is_some_and(|laws| laws.evaporates());
        let longest = if is_split { longest.min(LONGEST_SHARE * self.end) } else { longest };
        let longest = self.collisions.iter().map(Collisions::longest_step).fold(longest, f64::min);
        self.injectors.longest_step(self.time, longest)
    }

    /// Advances from `time` to `time + step` in the gas at `time`, and writes the source terms.
    fn advance(&mut self, time: f64, step: f64, gas: Option<Coupling>) -> Result<()> {
        self.stopwatch.start();
        let crossing_time = gas.as_ref().map_or(0.0, |gas| gas.crossing_time);
        let (state, mut sources, spheres) =
            gas.map_or((None, None, None), |gas| (Some(gas.state), gas.sources, gas.spheres));
        let mut tally = Tally::default();
        self.inject(time, step, state, spheres, &mut tally)?;
        self.stopwatch.lap("inject");

        let (before, pressure) = (self.history, self.pressure(state));
        let inverse_previous = if before.step > 0.0 { 1.0 / before.step.max(step / MOST_REACH) } else { 0.0 };
        let middle = pressure + 0.5 * step * inverse_previous * (pressure - before.pressure);
        let confinement = if self.is_closed { before.dense_share } else { 0.0 };
        let is_shared = self.is_shared();
        self.draw_key.step += 1;
        let most = self.most_particles;
        let may_split = (self.count as f64) < most;
        if !may_split {
            self.warnings.once("most_particles", || format!(
                "{} particles are tracked at t = {time:.4e} s, and `droplets.most_particles` is {most}: while there \
                 are so many, fragments stay in the parcel that they broke from",
                self.count
            ));
        }
        let shared = Step {
            time,
            length: step,
            inverse_previous,
            draw_key: self.draw_key,
            most_pieces: if may_split {
                (most / self.count as f64).clamp(2.0, MOST_PIECES) as u32
            } else {
                1
            },
            is_settling: false,
            crossing_time,
            nominal: (COURANT * crossing_time)
                .min(1.0 / before.crossing_rate)
                .min(LONGEST_SHARE * self.end)
                .max(step),
            conditions: Conditions {
                laws: &self.laws,
                pressure: middle.max(0.5 * pressure),
                confinement,
                most_change: self.expansion_limiter.most_change(time, step),
            },
            surroundings: surroundings(self.mesh.as_ref(), state, self.ambient),
            sources: sources
                .as_deref_mut()
                .map(|sources| SharedSources::new(sources, &mut self.halo_sources)),
            surfaces: self.crossings.as_ref().map(|it| &it.surfaces).filter(|it| it.are_open(time, step)),
            endings: self.crossings.as_ref().map(|it| &it.surfaces).filter(|it| it.counts_endings),
            path_start: self.collisions.as_ref().and_then(Collisions::path_start),
            pool: &self.store.pool,
        };
        let outcome =
            each_block(&mut self.store.blocks, &mut self.outcomes, is_shared, &mut tally, |thread, block| {
                lock(&self.workers[thread % self.workers.len()]).advance(&shared, block)
            });
        self.stopwatch.lap("move");

        if let Some((mesh, sources)) = self.mesh.as_ref().zip(sources.as_deref_mut()) {
            self.halo_sources.exchange(mesh, sources);
        }
        self.stopwatch.lap("sources");
        self.store.gather_strays(self.mesh.as_ref());
        self.migration.deliver(&mut self.store, self.mesh.as_ref());
        (self.time, self.history.step, self.history.pressure) = (time + step, step, pressure);
        self.stopwatch.lap("migrate");
        let outcome = self.collide(time, state, outcome, &mut tally);
        self.crossings
            .iter_mut()
            .for_each(|crossings| crossings.gather(self.mesh.as_ref(), &mut self.store.blocks));
        let tally = self.conclude(outcome.map(|()| tally), state)?;
        self.history.dense_share =
            self.mesh.as_ref().map_or(0.0, |mesh| (tally.dense_volume / mesh.grid.gas_volume).min(1.0));
        self.stiff_planes = tally.stiff_planes();
        let gone = |budget: LiquidBudget| budget.evaporated.mass + budget.stuck.mass + budget.escaped.mass;
        self.add_dense_share(self.totals.injected.mass - gone(self.totals) + gone(tally.budget), &tally);
        if let Some(sources) = sources {
            sources.temperatures = match self.laws.is_passive {
                true => [1.0 / tally.inverse_coldest, tally.warmest],
                false => [0.0, f64::INFINITY],
            };
        }
        self.stopwatch.lap("migrate");
        Ok(())
    }

    fn pressure(&self, state: Option<&State>) -> f64 {
        state.map_or(self.history.pressure, |state| state.pressure)
    }

    fn is_shared(&self) -> bool {
        self.store.count() >= FEWEST_SHARED && self.workers.len() > 1
    }

    /// Calls `action` with the injectors, their context and the warnings.
    fn with_context<T>(
        &mut self,
        state: Option<&State>,
        tally: &mut Tally,
        action: impl FnOnce(&mut Injectors, &mut InjectionContext, &mut Warnings) -> T,
    ) -> T {
        let (surroundings, pressure) =
            (surroundings(self.mesh.as_ref(), state, self.ambient), self.pressure(state));
        let context =
            &mut InjectionContext { surroundings, pressure, laws: &self.laws, store: &mut self.store, tally };
        action(&mut self.injectors, context, &mut self.warnings)
    }

    fn inject(
        &mut self,
        time: f64,
        step: f64,
        state: Option<&State>,
        spheres: Option<&mut Spheres>,
        tally: &mut Tally,
    ) -> Result<()> {
        self.injectors
            .pending_spheres()
            .into_iter()
            .zip(&spheres)
            .for_each(|(pending, spheres)| pending.placer.reset(spheres));
        let filled = self.with_context(state, tally, |injectors, context, warnings| {
            injectors.inject(time, step, context, warnings)
        });
        let filled = self.ranks.agree(filled)?;
        self.history.dense_share += filled * (1.0 - self.history.dense_share);
        self.migration.deliver(&mut self.store, self.mesh.as_ref());
        spheres.zip(state).map_or(Ok(()), |(spheres, state)| self.admit_spheres(spheres, state, tally))
    }

    /// Reduces the tally over the ranks, and finds the next step's CFL rate.
    fn conclude(&mut self, tally: Result<Tally>, state: Option<&State>) -> Result<Tally> {
        let time = self.time;
        let tally = tally.and_then(|mut tally| {
            let coming = self.with_context(state, &mut tally, |injectors, context, _| {
                injectors.crossing_rate(time, context)
            })?;
            Ok(Tally {
                crossing_rate: tally.crossing_rate.max(coming),
                count: self.store.count() as f64,
                ..tally
            })
        });
        let tally = self.ranks.agree(tally)?.over(self.ranks);
        self.totals.add(tally.budget);
        self.count = tally.count as u64;
        self.history.crossing_rate =
            tally.crossing_rate.max(if self.count > 0 { self.free_fall_rate } else { 0.0 });
        let (coldest, warmest) = (1.0 / tally.inverse_coldest, tally.warmest);
        let is_left = |range: &&PropertyRange| coldest < range.lowest || warmest > range.highest;
        for PropertyRange { property, lowest, highest } in self.ranges.iter().filter(is_left) {
            let temperature = if coldest < *lowest { coldest } else { warmest };
            self.warnings.once(property, || format!(
                "a droplet is at {temperature:.1} K at t = {time:.4e} s, outside the range of `{property}` \
                 ({lowest:.0} K to {highest:.0} K)"
            ));
        }
        Ok(tally)
    }

    /// The particles tracked now, on all ranks.
    pub fn count(&self) -> u64 {
        self.count + self.sphere_records.count
    }

    pub fn budget(&self) -> LiquidBudget {
        let (mut sums, mut enthalpies) = ([0.0; 2 + case::Mixtures::MOST_COMPONENTS], Enthalpies::ZERO);
        let (mut masses, mut temperatures) = ([0.0; TILE], [0.0; TILE]);
        for list in self.store.planes() {
            for first in (0..list.len()).step_by(TILE) {
                let length = TILE.min(list.len() - first);
                for lane in 0..length {
                    let Particle { body, parcel_size, .. } = Particle::read(list.record(first + lane));
                    (masses[lane], temperatures[lane]) = (parcel_size * body.mass, body.temperature);
                }
                let fraction =
                    |component: usize, lane: usize| list.record(first + lane)[Particle::WIDTH + component];
                self.laws.mean_enthalpies(
                    &temperatures[..length],
                    self.history.pressure,
                    fraction,
                    &mut enthalpies,
                );
                for (component, sum) in sums[2..].iter_mut().enumerate().take(self.laws.components()) {
                    *sum += (0..length).map(|lane| masses[lane] * fraction(component, lane)).sum::<f64>();
                }
                sums[0] += masses[..length].iter().sum::<f64>();
                sums[1] += masses[..length]
                    .iter()
                    .zip(enthalpies.before)
                    .map(|(mass, enthalpy)| mass * enthalpy)
                    .sum::<f64>();
            }
        }
        self.ranks.sum(&mut sums);
        let mut airborne = self.sphere_records.airborne;
        airborne.add(1.0, Liquid { mass: sums[0], enthalpy: sums[1] });
        let mut budget = LiquidBudget { airborne, ..self.totals };
        budget.components.iter_mut().zip(&sums[2..]).for_each(|(component, sum)| component.airborne = *sum);
        budget
    }
}

/// Gives each block to `work` with its thread's number, and adds up the tallies in the blocks' order.
fn each_block(
    blocks: &mut [Block],
    outcomes: &mut [Result<Tally>],
    is_shared: bool,
    tally: &mut Tally,
    work: impl Fn(usize, &mut Block) -> Result<Tally> + Sync,
) -> Result<()> {
    match is_shared {
        true => blocks.par_iter_mut().zip(&mut *outcomes).with_max_len(1).for_each(|(block, outcome)| {
            *outcome = work(rayon::current_thread_index().unwrap_or(0), block);
        }),
        false => blocks.iter_mut().zip(&mut *outcomes).for_each(|(block, outcome)| *outcome = work(0, block)),
    }
    outcomes.iter().try_for_each(|outcome| outcome.clone().map(|more| tally.add(&more)))
}

fn surroundings<'a>(
    mesh: Option<&'a Mesh>,
    state: Option<&'a State>,
    ambient: GasAtParticle,
) -> Surroundings<'a> {
    mesh.zip(state).map_or(Surroundings::Unbounded(ambient), |(mesh, state)| Surroundings::Grid(mesh, state))
}
