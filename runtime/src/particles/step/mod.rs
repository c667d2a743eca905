//! A step of all the particles in a block of planes: sort, gather, integrate, deposit and move on.

mod corners;
mod curves;
mod deposit;
mod disturbance;
mod events;
mod finish;
mod fragments;
mod handover;
mod implicit_coupling;
mod load;
mod mixture;
mod passages;
mod settle;
pub mod sort;
pub mod sources;
mod spreading;
mod stencils;
pub mod tally;
mod walls;
mod window;

use disturbance::Disturbances;
use events::Events;
pub use settle::SETTLING;
use sort::{CellPosition, Order};
use sources::SharedSources;
use stencils::Stencils;
use tally::Tally;
use window::Window;

use super::TILE;
use super::crossings::Surfaces;
use super::lanes::{Columns, Lanes, any_lane, each_lane};
use super::mesh::{Corner, Mesh};
use super::pages::Pool;
use super::particle::{Body, GasAtParticle, Particles};
use super::physics::dense::{DenseMist, Implicitness};
use super::physics::extras::DrawKey;
use super::physics::integrator::{Integrator, Outcomes, Segments};
use super::physics::laws::{Conditions, Enthalpies, Laws, Transfers};
use super::physics::path::Remains;
use super::physics::substeps::Substeps;
use super::store::{Block, List};
use crate::base::error::Result;
use crate::base::simd::vectorise;
use crate::coupling::CellSource;
use crate::physics::state::State;

/// Dense cells are solved in batches of at least this many particles.
const DENSE_BATCH: usize = 4 * TILE;

#[derive(Clone, Copy)]
pub enum Surroundings<'a> {
    Unbounded(GasAtParticle),
    Grid(&'a Mesh, &'a State),
}

impl<'a> Surroundings<'a> {
    pub fn mesh(self) -> Option<&'a Mesh> {
        if let Self::Grid(mesh, _) = self { Some(mesh) } else { None }
    }

    /// The gas at a point in this rank's slab.
    pub fn gas_at(self, position: [f64; 3]) -> GasAtParticle {
        match self {
            Self::Unbounded(gas) => gas,
            Self::Grid(mesh, state) => mesh.sample(state, &mesh.location(position)),
        }
    }
}

/// What all threads share in a step.
pub struct Step<'a> {
    pub time: f64,
    pub length: f64,
    /// 1 over the length of the step before, or 0 if there was none.
    pub inverse_previous: f64,
    pub draw_key: DrawKey,
    /// The most particles that break-up may make of each one.
    pub most_pieces: u32,
    /// This is the deferred exchange that follows the gas's step.
    pub is_settling: bool,
    /// See `Coupling::crossing_time`.
    pub crossing_time: f64,
    /// The Δt in the test for dense mist. It is at least the default step, so that a shorter step keeps the spatial scheme.
    pub nominal: f64,
    pub conditions: Conditions<'a>,
    pub surroundings: Surroundings<'a>,
    /// `None` unless the coupling is two-way.
    pub sources: Option<SharedSources<'a>>,
    /// `None` unless a diagnostic counts the droplets that cross them.
    pub surfaces: Option<&'a Surfaces>,
    /// `None` unless a diagnostic counts the droplets that stick or escape.
    pub endings: Option<&'a Surfaces>,
    /// The first of the three variables that keep where a droplet's step began, if collisions are found from paths.
    pub path_start: Option<usize>,
    pub pool: &'a Pool,
}

/// The plane that is being advanced, and the lists that its particles can go to.
struct Plane<'a> {
    k: usize,
    list: &'a List,
    /// The start of the next tile in the sorted order.
    next: usize,
    /// The block's first plane.
    first: usize,
    planes: &'a mut [List],
    strays: &'a mut List,
    tally: &'a mut Tally,
    cell_sources: &'a mut Vec<CellSource>,
}

/// Particles in the middle of a step.
struct Tile {
    length: usize,
    /// Indices into the plane's list.
    indices: [u32; TILE],
    cell_positions: [CellPosition; TILE],
    /// Their `seen` is the gas now.
    particles: Particles,
    segments: Segments,
    transfers: Transfers,
    disturbances: Disturbances,
    outcomes: Outcomes,
    enthalpies: Enthalpies,
    /// The energy that each droplet's material created.
    created: Lanes,
    roles: [Role; TILE],
    source_terms: finish::SourceTerms,
    /// 1 for the particles that count in the tally.
    weights: Lanes,
    crossing_rates: Lanes,
    /// `None` for droplets of one material.
    mixture: Option<Box<mixture::Components>>,
    stencils: Stencils,
    rows: Rows,
}

/// Sixteen values for each particle, as a buffer for transposition.
#[repr(align(64))]
struct Rows([[window::Packed; TILE]; 2]);

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Dilute,
    /// Dense, and waiting for the other particles of its cell.
    Deferred,
    /// Dense, and already solved with its cell.
    Dense(Implicitness),
}

/// One thread's memory.
pub struct Worker {
    order: Order,
    window: Window,
    tile: Box<Tile>,
    integrator: Box<Integrator>,
    substeps: Box<Substeps>,
    events: Events,
    dense_mist: DenseMist,
    /// The records of the dense mist's members, and the merged cell of the last.
    dense_records: Vec<u32>,
    dense_cell: Option<u32>,
    /// Indices into the plane's list, and the states after `settle`.
    settled: Vec<(u32, Body)>,
    /// The corners of one particle's path.
    corners: Vec<Corner>,
    /// Records of `Surfaces::follow`, on their way to the block.
    crossings: Vec<f64>,
    /// The tile's lanes that have splashed.
    splashed: Vec<(usize, Remains)>,
}

impl Worker {
    pub fn new(mesh: Option<&Mesh>, laws: &Laws) -> Result<Self> {
        let tile = Box::new(Tile {
            length: 0,
            indices: [0; TILE],
            cell_positions: [CellPosition::default(); TILE],
            particles: Particles::ZERO,
            segments: Segments::ZERO,
            transfers: Transfers::ZERO,
            disturbances: Disturbances::NONE,
            outcomes: Outcomes::ZERO,
            enthalpies: Enthalpies::ZERO,
            created: Lanes::ZERO,
            roles: [Role::Dilute; TILE],
            source_terms: finish::SourceTerms::ZERO,
            weights: Lanes::ZERO,
            crossing_rates: Lanes::ZERO,
            mixture: mixture::Components::new(laws),
            stencils: Stencils::ZERO,
            rows: Rows([[[0.0; 8]; TILE]; 2]),
        });
        Ok(Self {
            order: Order::new(mesh),
            window: Window::new(mesh, laws.scalar_source_count())?,
            tile,
            integrator: Integrator::new(&laws.extras),
            substeps: Substeps::new(&laws.extras),
            events: Events::new(laws),
            dense_mist: DenseMist::new(&laws.extras),
            dense_records: Vec::new(),
            dense_cell: None,
            settled: Vec::new(),
            corners: Vec::new(),
            crossings: Vec::new(),
            splashed: Vec::with_capacity(TILE),
        })
    }

    pub fn advance(&mut self, step: &Step, block: &mut Block) -> Result<Tally> {
        let mut tally = Tally::default();
        let Block { first, planes, waiting, strays, cell_sources, crossings } = block;
        std::mem::swap(planes, waiting);
        let flush = |window: &mut Window, k: isize| {
            if let Some(mesh) = step.surroundings.mesh() {
                window.flush(mesh, step.sources.as_ref(), k, step.length);
            }
        };
        for (list, k) in waiting.iter_mut().zip(*first..) {
            if !list.is_empty() {
                self.advance_plane(
                    step,
                    &mut Plane {
                        k,
                        list,
                        next: 0,
                        first: *first,
                        planes,
                        strays,
                        tally: &mut tally,
                        cell_sources,
                    },
                )?;
                list.clear(step.pool);
            }
            flush(&mut self.window, k as isize - 1);
        }
        let end = (*first + planes.len()) as isize;
        (end - 1..=end).for_each(|k| flush(&mut self.window, k));
        crossings.append(&mut self.crossings);
        Ok(tally)
    }

    fn advance_plane(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        // A plane that failed has left its dense mist behind.
        self.clear_dense_mist();
        self.order.sort(step.surroundings.mesh(), plane.list);
        if let Surroundings::Grid(mesh, state @ State { stated: None, .. }) = step.surroundings {
            self.window.fill(mesh, state, plane.k as isize, &self.order.occupied);
        }
        for first in (0..plane.list.len()).step_by(TILE) {
            let tile = &mut *self.tile;
            tile.length = TILE.min(plane.list.len() - first);
            tile.indices[..tile.length].copy_from_slice(&self.order.indices[first..][..tile.length]);
            plane.next = first + TILE;
            self.advance_tile(step, plane)?;
            let next =
                self.order.indices.get(first + TILE).map(|index| self.order.cell_positions[*index as usize]);
            let is_cell_whole =
                || step.surroundings.mesh().zip(next).map(implicit_coupling::merged_cell) != self.dense_cell;
            if !self.dense_records.is_empty()
                && (next.is_none() || (self.dense_records.len() >= DENSE_BATCH && is_cell_whole()))
            {
                if step.is_settling {
                    self.settle_dense_mist(step, plane)
                } else {
                    self.advance_dense_mist(step, plane)
                }?;
                self.clear_dense_mist();
            }
        }
        self.advance_fragments(step, plane)
    }

    fn advance_tile(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        self.load(step, plane)?;
        self.begin(step, plane)?;
        let (tile, conditions) = (&mut *self.tile, step.conditions);
        tile.roles.fill(Role::Dilute);
        if step.sources.is_some() || step.is_settling {
            self.defer_dense(step, plane);
        }
        let tile = &mut *self.tile;
        if step.is_settling || !tile.roles[..tile.length].contains(&Role::Dilute) {
            return Ok(());
        }
        self.exchange(step, plane)?;
        let first = self.take_middle_sizes(step);
        let tile = &mut *self.tile;
        tile.follow_curves(step, &self.integrator.first);
        self.integrator.complete(conditions, &tile.segments, tile.length, &mut tile.outcomes);
        let is_wrong = |error: f64| (error > 1.0) | error.is_nan();
        if vectorise!(any_lane(tile.length, |lane| is_wrong(tile.outcomes.error[lane]))) {
            for lane in (0..tile.length).filter(|lane| tile.roles[*lane] == Role::Dilute) {
                if is_wrong(tile.outcomes.error[lane]) {
                    self.substeps.add(lane, tile.segments.at(lane), tile.outcomes.error[lane]);
                }
            }
        }
        self.substeps.run(conditions, &self.integrator.extras, &mut tile.outcomes)?;
        if let Some(first) = first {
            [tile.segments.body.mass, tile.segments.body.temperature, tile.segments.step] = first;
        }
        tile.find_enthalpies(conditions);
        vectorise!(each_lane(tile.length, |lane| {
            let mass = 0.5 * (tile.segments.body.mass[lane] + tile.outcomes.body.mass[lane]);
            tile.created[lane] = mass * tile.enthalpies.created[lane];
        }));
        self.finish(step, plane)
    }
}

impl Tile {
    /// The length of a particle's step, or the time until it vanished. The shares along its path are of this time.
    #[inline]
    fn duration(&self, lane: usize) -> f64 {
        if self.outcomes.body.mass[lane] > 0.0 { self.segments.step[lane] } else { self.outcomes.life[lane] }
    }

    fn find_enthalpies(&mut self, conditions: Conditions) {
        let temperatures =
            [&self.segments.body, &self.outcomes.body].map(|bodies| &bodies.temperature[..self.length]);
        conditions.laws.enthalpies(temperatures, conditions.pressure, &mut self.enthalpies);
    }
}
