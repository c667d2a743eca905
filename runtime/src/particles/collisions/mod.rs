//! Collisions between droplets. They follow the droplets' step, and every method is collective.

mod cells;
mod contacts;
mod law;
mod outcome;
mod pairing;
mod paths;

use std::sync::Mutex;

use cells::PairSampler;
use law::PairLaw;
use outcome::OutcomeLaw;
use paths::PathCollisions;
use spray_compiler::case::{Case, DropletModel, Search};

use super::mesh::Mesh;
use super::physics::extras::DrawKey;
use super::physics::laws::Laws;
use super::step::Surroundings;
use super::step::tally::Tally;
use super::store::{Store, lock};
use super::{Droplets, each_block, surroundings};
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::physics::state::State;

/// The sampling is of first order in time, so a substep allows only this many collisions per droplet.
const SUBSTEP_SHARE: f64 = 0.004;
/// But a substep need be no shorter than this fraction of the run, nor than this CFL number of the droplets.
const SHORTEST_SUBSTEP: f64 = 1.0 / 4096.0;
const CROSSED_SHARE: f64 = 0.25;
const MOST_SUBSTEPS: f64 = 4096.0;
/// As `SUBSTEP_SHARE`, for a step of the path search, in which a droplet collides at most once.
const STEP_SHARE: f64 = 0.01;
/// Fewer contacts than this give no useful estimate of their rate.
const FEWEST_CONTACTS: usize = 5;
/// A warning is given if more than this fraction of a step's contacts is dropped.
const MOST_LEFT_OUT: f64 = 0.1;

/// What all threads share while droplets collide.
pub struct Substep<'a> {
    /// The start and the end of the droplets' step.
    step: [f64; 2],
    /// The middle and the length of this substep.
    time: f64,
    duration: f64,
    draw_key: DrawKey,
    pressure: f64,
    laws: &'a Laws,
    surroundings: Surroundings<'a>,
    /// The fewest blocks that a thread takes.
    grain: usize,
}

impl Substep<'_> {
    /// The time after a share of the step.
    fn after(&self, share: f64) -> f64 {
        self.step[0] + share * (self.step[1] - self.step[0])
    }
}

enum Method {
    Cells(Box<PairLaw>, Vec<Mutex<PairSampler>>),
    Paths(Box<PathCollisions>),
}

pub struct Collisions {
    outcome: OutcomeLaw,
    method: Method,
    /// The last collision frequency per droplet, and the mass that had been injected by then.
    pub history: [f64; 2],
}

impl Collisions {
    pub fn new(
        case: &Case,
        model: &DropletModel,
        laws: &Laws,
        mesh: Option<&Mesh>,
        store: &Store,
        ranks: Ranks,
    ) -> Result<Option<Self>> {
        let Some(law) = &model.collision else { return Ok(None) };
        let outcome = OutcomeLaw::new(case, model, law, laws)?;
        let method = match mesh.filter(|_| law.search == Search::Cells) {
            Some(mesh) => {
                let kernel = cells::kernel_law(case, law, laws)?;
                let samplers = (0..rayon::current_num_threads())
                    .map(|_| Mutex::new(PairSampler::new(mesh, &kernel, &outcome)))
                    .collect();
                Method::Cells(kernel.into(), samplers)
            }
            None => Method::Paths(
                PathCollisions::new(mesh, store, (laws, model.anchors.end - 3), &outcome, ranks)?.into(),
            ),
        };
        Ok(Some(Self { outcome, method, history: [0.0; 2] }))
    }

    /// Not collective.
    pub fn longest_step(&self) -> f64 {
        if let Method::Paths(_) = self.method { STEP_SHARE / self.history[0] } else { f64::INFINITY }
    }

    /// See `Step::path_start`.
    pub fn path_start(&self) -> Option<usize> {
        if let Method::Paths(collider) = &self.method { Some(collider.search.path_start()) } else { None }
    }
}

impl Droplets {
    /// Applies the collisions of the step just taken from `time`. `outcome` is this rank's result of that step.
    pub(super) fn collide(
        &mut self,
        time: f64,
        state: Option<&State>,
        outcome: Result<()>,
        tally: &mut Tally,
    ) -> Result<()> {
        let (pressure, is_shared, step) = (self.pressure(state), self.is_shared(), self.history.step);
        let Some(Collisions { outcome: law, method, history }) = &mut self.collisions else { return outcome };
        self.ranks.agree(outcome)?;
        let (mesh, store) = (self.mesh.as_ref(), &mut self.store);
        let mut substep = Substep {
            step: [time, self.time],
            time,
            duration: step,
            draw_key: self.draw_key,
            pressure,
            laws: &self.laws,
            surroundings: surroundings(mesh, state, self.ambient),
            grain: if is_shared { 1 } else { usize::MAX },
        };
        match (method, mesh) {
            (Method::Cells(kernel, samplers), Some(mesh)) => {
                let mut injected = [tally.budget.injected.mass];
                self.ranks.sum(&mut injected);
                let injected = self.totals.injected.mass + injected[0];
                let shortest = (CROSSED_SHARE / self.history.crossing_rate)
                    .min(SHORTEST_SUBSTEP * self.end)
                    .max(step / MOST_SUBSTEPS);
                // If much liquid has been injected since the frequency was found, a substep of zero length measures it.
                let (mut left, mut is_known) = (step, injected <= 1.1 * history[1]);
                while left > 0.0 {
                    let substeps = (left / (SUBSTEP_SHARE / history[0]).max(shortest)).ceil().max(1.0);
                    substep.duration = if is_known || step <= shortest { left / substeps } else { 0.0 };
                    substep.time = self.time - left + 0.5 * substep.duration;
                    let mut found = Tally::default();
                    self.ranks.agree(each_block(
                        &mut store.blocks,
                        &mut self.outcomes,
                        is_shared,
                        &mut found,
                        |thread, block| {
                            lock(&samplers[thread % samplers.len()]).collide(
                                &substep,
                                mesh,
                                (kernel, law),
                                block,
                                &store.pool,
                            )
                        },
                    ))?;
                    let mut sums = [found.collision_rate, found.droplets];
                    self.ranks.sum(&mut sums);
                    (*history, is_known) = ([sums[0] / sums[1].max(f64::MIN_POSITIVE), injected], true);
                    tally.budget.add(found.budget);
                    left -= substep.duration;
                    substep.draw_key.seed = spray_compiler::random::mix(substep.draw_key.seed);
                }
            }
            (Method::Paths(collider), _) => {
                let [changed, left_out] = collider.collide(&substep, law, store, self.ranks, tally)?;
                store.gather_strays(mesh);
                self.migration.deliver(store, mesh);
                let contacts = changed + left_out;
                history[0] = contacts.saturating_sub(FEWEST_CONTACTS) as f64
                    / (self.count.max(2 * changed as u64).max(1) as f64 * step);
                if left_out as f64 > MOST_LEFT_OUT * contacts as f64 + FEWEST_CONTACTS as f64 {
                    self.warnings.once("collisions", || format!(
                        "{left_out} of {contacts} collisions in the step at t = {time:.4e} s were left out, since a droplet \
                         changes only once in a step: shorten `time.step`, or write `collision_search = cells`"
                    ));
                }
            }
            (Method::Cells(..), None) => {}
        }
        self.stopwatch.lap("collisions");
        Ok(())
    }
}
