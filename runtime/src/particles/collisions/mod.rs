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
use paths::Finder;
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

/// Drawing is of first order in time, so a round lets only this many collisions happen for each droplet.
const ROUND_SHARE: f64 = 0.004;
/// But a round need be no shorter than this share of the run, nor than the time in which droplets cross so much of a cell.
const SHORTEST_ROUND: f64 = 1.0 / 4096.0;
const CROSSED_SHARE: f64 = 0.25;
const MOST_ROUNDS: f64 = 4096.0;
/// The same as `ROUND_SHARE` for a step along paths, in which a droplet changes only once.
const STEP_SHARE: f64 = 0.01;
/// Fewer contacts than this say little of their rate.
const FEWEST_CONTACTS: usize = 5;
/// Of a step's contacts.
const MOST_LEFT_OUT: f64 = 0.1;

/// What all threads share while droplets collide.
pub struct Round<'a> {
    /// The start and the end of the droplets' step.
    step: [f64; 2],
    /// Its own middle and length, within that.
    time: f64,
    duration: f64,
    draw_key: DrawKey,
    pressure: f64,
    laws: &'a Laws,
    surroundings: Surroundings<'a>,
    /// The fewest blocks that a thread takes.
    grain: usize,
}

impl Round<'_> {
    /// The time after a share of the step.
    fn after(&self, share: f64) -> f64 {
        self.step[0] + share * (self.step[1] - self.step[0])
    }
}

enum Method {
    Cells(Box<PairLaw>, Vec<Mutex<PairSampler>>),
    Paths(Box<Finder>),
}

pub struct Collisions {
    outcome: OutcomeLaw,
    method: Method,
    /// The collisions of a droplet in a second, when they were last found; and the liquid that had been injected by then.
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
                Finder::new(mesh, store, (laws, model.anchors.end - 3), &outcome, ranks)?.into(),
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
        if let Method::Paths(finder) = &self.method { Some(finder.search.path_start()) } else { None }
    }
}

impl Droplets {
    /// For the step that has just been taken, from `time`. Its `outcome` on this rank has not been agreed on yet.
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
        let mut round = Round {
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
                    .min(SHORTEST_ROUND * self.end)
                    .max(step / MOST_ROUNDS);
                // A round of no length finds the rate, if much liquid has come since that was known.
                let (mut left, mut is_known) = (step, injected <= 1.1 * history[1]);
                while left > 0.0 {
                    let rounds = (left / (ROUND_SHARE / history[0]).max(shortest)).ceil().max(1.0);
                    round.duration = if is_known || step <= shortest { left / rounds } else { 0.0 };
                    round.time = self.time - left + 0.5 * round.duration;
                    let mut found = Tally::default();
                    self.ranks.agree(each_block(
                        &mut store.blocks,
                        &mut self.outcomes,
                        is_shared,
                        &mut found,
                        |thread, block| {
                            lock(&samplers[thread % samplers.len()]).collide(
                                &round,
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
                    left -= round.duration;
                    round.draw_key.seed = spray_compiler::random::mix(round.draw_key.seed);
                }
            }
            (Method::Paths(finder), _) => {
                let [changed, left_out] = finder.collide(&round, law, store, self.ranks, tally)?;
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
