//! Injectors. Each runs on one rank, except `inject volume` and `inject table`, where each rank fills its own slab.

mod initialiser;
mod injection;
mod inlet;
mod nozzle;
mod orifice;
mod rate;
mod volume;
mod warnings;

pub use initialiser::InjectionContext;
use initialiser::{InitialState, ParcelInitialiser};
use injection::Injection;
use inlet::Inlet;
use nozzle::Nozzle;
use orifice::Orifice;
use rate::Rate;
use spray_compiler::case::{self, Case, Listed, Placement, Pulses, Quantiles};

use super::mesh::Mesh;
use super::physics::laws::Laws;
use super::spheres::PendingSpheres;
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::immersed::Spheres;
use crate::io::warnings::Warnings;

/// The most tracked particles on one rank. They take about 14 GB.
pub const MOST_PARTICLES: f64 = 1e8;

/// Times that differ by less than this share of a step are the same time.
const ROUND_OFF: f64 = 1e-9;

/// An injector's state between steps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The number of particles made so far.
    pub serial: u64,
    /// The liquid that is due but not yet injected: kg, or m³ for a volume fraction.
    pub deficit: f64,
    /// A one-off injector has fired.
    pub is_spent: bool,
}

pub struct Injector {
    settings: case::Injector,
    birth: InitialState,
    sizes: Quantiles,
    rate: Option<Rate>,
    nozzle: Option<Nozzle>,
    inlet: Option<Inlet>,
    /// Ids are assigned round-robin: the injector's index, and the number of injectors.
    id_stride: (u64, u64),
    seed: u64,
    pub progress: Progress,
    /// The pulses in its rate, velocity, temperature and nozzle.
    pulses: Pulses,
    /// It has made a particle, as far as its owner knows.
    pub has_injected: bool,
    /// Whether it has been warned of superheat, and checked for having injected nothing.
    is_superheated: bool,
    is_checked: bool,
}

pub struct Injectors {
    pub all: Vec<Injector>,
    /// The ids below this belong to droplets from another run.
    pub first_id: u64,
    initialiser: Box<ParcelInitialiser>,
    orifice: Orifice,
    /// Each injector's `ParcelInitialiser::superheat` in this step. Empty unless the droplets evaporate.
    superheats: Vec<[f64; 2]>,
    /// The end time of the run.
    end: f64,
    ranks: Ranks,
}

impl Injectors {
    pub fn new(case: &Case, laws: &Laws, mesh: Option<&Mesh>, ranks: Ranks) -> Result<Self> {
        let injector = |(settings, index): (&case::Injector, u64)| {
            let rate = if let Placement::Stream { mass_rate, .. } = &settings.placement {
                Some(mass_rate)
            } else {
                None
            };
            let scalars = rate.into_iter().chain(&settings.temperature).map(|formula| &formula.value);
            let formulas = scalars.chain(settings.velocity.iter().flat_map(|velocity| &velocity.components));
            let formulas = formulas.chain(settings.nozzle().into_iter().flat_map(|nozzle| nozzle.formulas()));
            Ok(Injector {
                nozzle: settings.nozzle().map(|nozzle| Nozzle::new(nozzle, settings.from, &settings.origin)),
                inlet: settings.inlet.and_then(|patch| {
                    Inlet::new(
                        case,
                        patch,
                        matches!(settings.placement, Placement::Inflow(case::Amount::MassLoading(_))),
                    )
                }),
                pulses: Pulses::of(formulas, case.time.end),
                has_injected: false,
                is_superheated: false,
                is_checked: false,
                birth: InitialState::new(case, settings, laws)?,
                sizes: settings.diameter.quantiles(settings.draws_by_mass()),
                rate: rate.map(|formula| Rate::new(formula, case.time.end)).transpose()?,
                id_stride: (index, case.injectors.len() as u64),
                seed: case.time.seed,
                progress: Progress::default(),
                settings: settings.clone(),
            })
        };
        let evaporates = case.droplets.as_ref().is_some_and(|model| model.evaporation.is_some());
        Ok(Self {
            all: case.injectors.iter().zip(0..).map(injector).collect::<Result<_>>()?,
            first_id: 0,
            initialiser: ParcelInitialiser::new(laws, case.time.seed, PendingSpheres::new(case, mesh)),
            orifice: Orifice::new(case, mesh),
            superheats: vec![[0.0; 2]; if evaporates { case.injectors.len() } else { 0 }],
            end: case.time.end,
            ranks,
        })
    }

    /// Injects what is due by the end of a step, each droplet with its own time of birth. It returns the
    /// share of the domain that it filled with mist. Collective, but a rank may fail alone.
    pub fn inject(
        &mut self,
        time: f64,
        step: f64,
        context: &mut InjectionContext,
        warnings: &mut Warnings,
    ) -> Result<f64> {
        let (mut outcome, mut filled) = (Ok(()), 0.0);
        for (index, injector) in self.all.iter_mut().enumerate() {
            let (from, until) = (injector.settings.from, injector.settings.until);
            let is_due = !injector.progress.is_spent && from <= time + step * (1.0 + ROUND_OFF);
            let span = (time.max(from), (time + step).min(until));
            let moves = injector.move_to(span.0);
            let owner = injector.owner(context.surroundings.mesh());
            let is_mine = owner == self.ranks.index();
            let birth_time = from.clamp(time, time + step);
            let mut injection =
                Injection { injector, initialiser: &mut self.initialiser, context, first_id: self.first_id };
            let fired = match injection.injector.settings.placement {
                Placement::Burst { count, .. } if is_due => {
                    injection.injector.progress.is_spent = true;
                    if is_mine { injection.burst(count, birth_time) } else { Ok(()) }
                }
                Placement::Volume(amount) if is_due => {
                    injection.injector.progress.is_spent = true;
                    injection.fill(amount, birth_time, self.ranks, warnings).map(|share| filled += share)
                }
                Placement::List(_) => injection.list(time, step, self.ranks.index()),
                Placement::Stream { .. } if is_mine && span.0 < span.1 => injection.stream(span),
                Placement::Inflow(amount) if is_mine && span.0 < span.1 => {
                    injection.inflow(&mut self.orifice, amount, span)
                }
                _ => Ok(()),
            };
            outcome = outcome.and(fired);
            if moves {
                // Another rank may own it next.
                injector.progress = injector.progress.shared(owner, self.ranks);
                injector.has_injected = injector.progress.serial > 0;
            }
            if let Some(superheat) = self.superheats.get_mut(index) {
                *superheat = std::mem::take(&mut self.initialiser.superheat);
            }
        }
        self.warn(time, step, context.surroundings.mesh(), warnings);
        outcome.map(|()| filled.min(1.0))
    }

    /// The step, up to `longest`, that resolves the streams' formulas of time. It is the same on all ranks.
    pub fn longest_step(&mut self, time: f64, mut longest: f64) -> f64 {
        for Injector { settings, pulses, .. } in &mut self.all {
            let is_stream = matches!(settings.placement, Placement::Stream { .. } | Placement::Inflow(_));
            let wait = (settings.from - time).max(0.0);
            if is_stream && wait < longest && time + wait < settings.until.min(self.end) {
                longest = longest.min(wait + pulses.step(time + wait, longest - wait).length);
            }
        }
        longest
    }

    /// The largest CFL rate of the droplets that the next step may inject.
    pub fn crossing_rate(&mut self, time: f64, context: &mut InjectionContext) -> Result<f64> {
        let mut highest = 0.0_f64;
        for injector in &mut self.all {
            let from = injector.next_row().map_or(injector.settings.from, |row| row.time);
            let until = injector.settings.until;
            let moves = injector.move_to(time.max(from));
            let is_mine = injector.owner(context.surroundings.mesh()) == self.ranks.index();
            let is_launched = injector.settings.velocity.is_some();
            if is_mine && !injector.progress.is_spent && time < until && (is_launched || moves) {
                let site = injector.site(context.surroundings.mesh());
                let nozzle = injector.nozzle.as_mut().filter(|_| moves);
                let own =
                    nozzle.map_or(0.0, |nozzle| context.crossing_rate(site, nozzle.velocity(time.max(from))));
                let mut injection = Injection {
                    injector,
                    initialiser: &mut self.initialiser,
                    context,
                    first_id: self.first_id,
                };
                let crossing_rate =
                    own.max(if is_launched { injection.probe(time.max(from))?.1 } else { 0.0 });
                // A step that ends before the injector starts need not allow for it.
                highest = highest.max(1.0 / (1.0 / crossing_rate + (from - time).max(0.0)));
            }
        }
        Ok(highest)
    }

    /// `None` unless droplets are resolved.
    pub fn pending_spheres(&mut self) -> Option<&mut PendingSpheres> {
        self.initialiser.pending_spheres.as_mut()
    }

    /// Sets the variables that another run's droplets lack to their start values.
    pub fn complete(&mut self, context: &mut InjectionContext) -> Result<()> {
        self.initialiser.complete(context)
    }

    /// Every injector's progress, as its owner knows it. Collective.
    pub fn progress(&self, mesh: Option<&Mesh>) -> Vec<Progress> {
        self.all.iter().map(|injector| injector.progress.shared(injector.owner(mesh), self.ranks)).collect()
    }
}

impl Progress {
    /// Broadcasts the owner's value. Collective.
    fn shared(self, owner: usize, ranks: Ranks) -> Self {
        let mut values = [self.serial as f64, self.deficit];
        ranks.broadcast(owner, &mut values);
        Self { serial: values[0] as u64, deficit: values[1], ..self }
    }
}

/// Estimates the particles' peak memory. `of_point` is the size of a point droplet.
pub fn expected_bytes(case: &Case, of_point: usize) -> f64 {
    let of_one = |injector: &case::Injector| match case.resolved() {
        Some(_) => Spheres::memory(injector.diameter.quantiles(false).mean_diameter / case.widest_cell()),
        None => of_point as f64,
    };
    case.injectors.iter().map(|injector| volume::expected_particles(case, injector) * of_one(injector)).sum()
}

impl Injector {
    pub fn placement(&self) -> &Placement {
        &self.settings.placement
    }

    /// Moves the nozzle to its position at a time. Returns whether it is a moving nozzle.
    fn move_to(&mut self, time: f64) -> bool {
        let time = time.min(self.settings.until);
        self.nozzle.as_mut().filter(|nozzle| nozzle.moves).map(|nozzle| nozzle.move_to(time)).is_some()
    }

    fn next_row(&self) -> Option<Listed> {
        let Placement::List(rows) = &self.settings.placement else { return None };
        rows.get(self.progress.serial as usize).copied()
    }

    /// The injector's position, or the middle of its region.
    fn site(&self, mesh: Option<&Mesh>) -> [f64; 3] {
        let position = match (&self.settings.placement, mesh) {
            (Placement::Burst { position, .. }, _) => *position,
            _ if let Some(nozzle) = &self.nozzle => nozzle.site,
            _ if let Some(row) = self.next_row() => row.position,
            (_, Some(mesh)) if let Some(inlet) = &self.inlet => inlet.site(mesh),
            (Placement::Inflow(_), Some(mesh)) => [0.0, 0.0, mesh.grid.axes[2].face(0)],
            (_, Some(mesh)) => {
                mesh.position(mesh.grid.axes.each_ref().map(|axis| axis.face(0) + 0.5 * axis.length()))
            }
            (_, None) => [0.0; 3],
        };
        mesh.map_or(position, |mesh| mesh.boundaries.confine(position))
    }

    fn owner(&self, mesh: Option<&Mesh>) -> usize {
        mesh.map_or(0, |mesh| {
            let plane = mesh.axes[2].cell_of(self.site(Some(mesh))[2]);
            mesh.grid.cuts.partition_point(|cut| *cut <= plane) - 1
        })
    }
}
