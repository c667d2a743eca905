//! The mass that multicomponent droplets lose in a step, by component, and its deposition in the gas.

use super::deposit::{ENTHALPY, HEAT, LEAST_WEIGHT, MASS};
use super::implicit_coupling::{EXPLICIT_LIMIT, IMPLICIT_LIMIT, cell_mean, merged_cell};
use super::sort::gas_weight;
use super::stencils::Layout;
use super::tally::Tally;
use super::window::Window;
use super::{Plane, Role, Step, Surroundings, Tile, Worker};
use crate::base::error::Result;
use crate::mesh::field::Array;
use crate::particles::lanes::{Columns, Lanes, ramp};
use crate::particles::mesh::Mesh;
use crate::particles::particle::Particle;
use crate::particles::physics::laws::{Enthalpies, Laws};
use crate::particles::physics::mixture::{Exchanger, MixtureLaws, TileInputs};
use crate::physics::budget::Component;

pub struct Components {
    exchanger: Box<Exchanger>,
    /// By component: the kg in one droplet at the start and at the end of the step, and the enthalpy of its vapour.
    masses: [Vec<Lanes>; 2],
    vapour_enthalpies: Vec<Lanes>,
    /// The droplets whose exchange counts: fewer than the parcel's if some have ended within the step.
    pub counts: Lanes,
    enthalpies: Box<Enthalpies>,
    /// See `TileInputs`.
    inverse_gas_masses: Lanes,
    pub feedbacks: Lanes,
}

impl Components {
    pub fn new(laws: &Laws) -> Option<Box<Self>> {
        let mixture = laws.mixture.as_ref()?;
        let columns = || vec![Lanes::ZERO; mixture.count()];
        Some(Box::new(Self {
            exchanger: Exchanger::new(mixture, &laws.extras),
            masses: [columns(), columns()],
            vapour_enthalpies: columns(),
            counts: Lanes::ZERO,
            inverse_gas_masses: Lanes::ZERO,
            feedbacks: Lanes::ZERO,
            enthalpies: Box::new(Enthalpies::ZERO),
        }))
    }

    /// The kg of a component that the reaction produced in one droplet, and the kg that evaporated.
    fn changes(&self, laws: &MixtureLaws, component: usize, lane: usize) -> [f64; 2] {
        let made = laws
            .mixtures
            .reaction
            .as_ref()
            .map_or(0.0, |it| it.yields[component] * self.exchanger.reacted[lane]);
        let lost = self.masses[0][component][lane] + made - self.masses[1][component][lane];
        [made, if component < laws.mixtures.volatile { lost } else { 0.0 }]
    }

    /// Deposits a particle's vapours and reaction products in weighted cells, of which `own` is its own.
    /// Returns the vapours' enthalpy.
    #[inline(always)]
    fn deposit<const CELLS: usize>(
        &self,
        laws: &MixtureLaws,
        lane: usize,
        (cells, own): ([(usize, f64); CELLS], usize),
        window: &mut Window,
    ) -> f64 {
        let (feedback, count, width) = (self.feedbacks[lane], self.counts[lane], window.scalar_count);
        let (mut weights, cells) = (cells.map(|(_, weight)| weight * (1.0 - feedback)), cells.map(|it| it.0));
        weights[own] += feedback;
        // Condensing vapour is taken from the cells in proportion to their Y.
        let mut rich = weights;
        if (0..laws.mixtures.volatile).any(|component| self.changes(laws, component, lane)[1] < 0.0) {
            for (weight, cell) in rich.iter_mut().zip(cells) {
                *weight *= window.gas[8 * cell + 7].max(0.0) + LEAST_WEIGHT * LEAST_WEIGHT;
            }
            let mean: f64 = rich.iter().sum();
            rich = rich.map(|weight| weight / mean);
        }
        let mut feed = |index: usize, amount: f64, weights: &[f64; CELLS]| {
            for (cell, weight) in cells.iter().zip(weights) {
                window.transported[cell * width + index] += weight * amount;
            }
        };
        // The mass and the enthalpy that evaporate, and those that condense.
        let (species, mut totals) = (laws.mixtures.species().len(), [[0.0; 2]; 2]);
        for component in 0..laws.mixtures.volatile {
            let mass = count * self.changes(laws, component, lane)[1];
            let total = &mut totals[usize::from(mass < 0.0)];
            *total = [total[0] + mass, total[1] + mass * self.vapour_enthalpies[component][lane]];
            if species > 0 {
                feed(component, mass, if mass < 0.0 { &rich } else { &weights });
            }
        }
        for (index, (_, amount)) in (species..).zip(laws.mixtures.reaction.iter().flat_map(|it| &it.feeds)) {
            feed(index, count * amount * self.exchanger.reacted[lane], &weights);
        }
        for ((cell, weight), rich) in cells.into_iter().zip(weights).zip(rich) {
            let sources = &mut window.sources[8 * cell..][..8];
            sources[MASS] += weight * totals[0][0] + rich * totals[1][0];
            sources[ENTHALPY] += weight * totals[0][1] + rich * totals[1][1];
        }
        totals[0][1] + totals[1][1]
    }

    /// Calls `add` with each component's mass in `count` droplets, after a fraction `share` of their step.
    pub fn count_ending(&self, lane: usize, count: f64, share: f64, mut add: impl FnMut(usize, f64)) {
        for (component, (before, after)) in self.masses[0].iter().zip(&self.masses[1]).enumerate() {
            add(component, count * ((1.0 - share) * before[lane] + share * after[lane]));
        }
    }
}

impl Worker {
    /// Finds the tile's masses, temperatures and compositions at the end of the step, after `begin`.
    pub(super) fn exchange(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        if self.tile.mixture.is_some() && step.sources.is_some() {
            self.find_feedbacks(step, plane);
        }
        let tile = &mut *self.tile;
        let Some(Components { exchanger, inverse_gas_masses, feedbacks, .. }) = tile.mixture.as_deref_mut()
        else {
            return Ok(());
        };
        let inputs = TileInputs {
            segments: &tile.segments,
            integrator: &self.integrator,
            inverse_gas_masses,
            feedbacks,
        };
        exchanger.run(step.conditions, &inputs, tile.length, |lane| tile.roles[lane] != Role::Deferred)
    }

    /// Finds each droplet's implicit share, as `defer_dense` does. By that share it reads, and later deposits
    /// in, its own cell alone, so that no cell is depleted by other cells' droplets.
    fn find_feedbacks(&mut self, step: &Step, plane: &mut Plane) {
        let (tile, laws) = (&mut *self.tile, &step.conditions.laws.mixture);
        let (Some(mixture), Some(laws), Surroundings::Grid(mesh, state)) =
            (&mut tile.mixture, laws, step.surroundings)
        else {
            return;
        };
        let transfers = laws.transfers(&self.integrator, tile.length, step.conditions.pressure);
        let inverse_height = mesh.inverse_height(plane.k);
        for (lane, transfer) in transfers.iter().enumerate().take(tile.length) {
            let (cell, mass) =
                (merged_cell((mesh, tile.cell_positions[lane])) as usize, tile.segments.body.mass[lane]);
            // A fragment has its part of its ancestor's gas.
            let whole = Particle::read(plane.list.record(tile.indices[lane] as usize));
            let inverse_mass =
                mesh.inverse_areas[cell] * inverse_height * self.order.gas_weights[cell] * whole.body.mass
                    / (gas_weight(whole.body.mass) * mass * tile.transfers.gas_density[lane])
                    / mesh.gas_share(tile.cell_positions[lane].in_plane(plane.k));
            let stiffness = transfer * inverse_mass * tile.disturbances.implicit_shares[lane] * step.nominal;
            let feedback = if stiffness > EXPLICIT_LIMIT {
                ramp(stiffness, [EXPLICIT_LIMIT, IMPLICIT_LIMIT])
            } else {
                0.0
            };
            (mixture.inverse_gas_masses[lane], mixture.feedbacks[lane]) = (inverse_mass, feedback);
            if feedback == 0.0 || tile.roles[lane] == Role::Deferred {
                continue;
            }
            let toward = |own: &mut f64, field: &Array| {
                *own += feedback * (cell_mean(mesh, state, cell, plane.k as isize, field) - *own);
            };
            let gas = &mut tile.segments.gas;
            for (own, scalar) in
                [(&mut gas.temperature, &state.temperature), (&mut gas.vapour, &state.vapour)]
            {
                scalar.field().into_iter().for_each(|field| toward(&mut own[lane], field));
            }
            for (name, own) in self.integrator.extras.species_mut() {
                state.extra(name).into_iter().for_each(|field| toward(&mut own[lane], field));
            }
            let counted = match tile.roles[lane] {
                Role::Dense(implicit) => implicit.drag,
                _ => 0.0,
            };
            let dense = tile.particles.parcel_size[lane] * mass * (feedback - counted).max(0.0);
            let share = gas_weight(whole.body.mass) / self.order.gas_weights[cell];
            plane.tally.count_dense(dense, whole.parcel_size, share);
        }
    }

    /// Sets the mid-step mass and temperature, and the time that the droplet lasts, for the motion. Returns what they replace.
    pub(super) fn take_middle_sizes(&mut self, step: &Step) -> Option<[Lanes; 3]> {
        let tile = &mut *self.tile;
        let (mixture, bodies) = (tile.mixture.as_ref()?, &mut tile.segments.body);
        step.conditions.laws.mixture.as_ref().filter(|laws| laws.evaporates())?;
        let first = [bodies.mass, bodies.temperature, tile.segments.step];
        tile.segments.step = mixture.exchanger.lives;
        for lane in 0..tile.length {
            let area = 0.5 + 0.5 * (mixture.exchanger.masses[lane] / bodies.mass[lane]).cbrt().powi(2);
            bodies.mass[lane] *= area * area.sqrt();
            bodies.temperature[lane] =
                0.5 * (bodies.temperature[lane] + mixture.exchanger.temperatures[lane]);
        }
        self.integrator.begin(step.conditions, &tile.segments, tile.length, None);
        Some(first)
    }

    /// Completes the tile's outcomes, enthalpies and variables from what `exchange` found.
    pub(super) fn conclude_exchange(&mut self, step: &Step) {
        let (tile, variables) = (&mut *self.tile, self.integrator.extras.variables_mut());
        let Some((mixture, laws)) = tile.mixture.as_deref_mut().zip(step.conditions.laws.mixture.as_ref())
        else {
            return;
        };
        let (length, exchanger) = (tile.length, &mixture.exchanger);
        (tile.outcomes.body.mass, tile.outcomes.body.temperature) =
            (exchanger.masses, exchanger.temperatures);
        // Dense mist and fragments have moved for the whole step, as droplets that don't evaporate.
        for lane in (0..length).filter(|lane| exchanger.masses[*lane] == 0.0) {
            let (life, moved) = (exchanger.lives[lane], tile.outcomes.life[lane]);
            if life < moved {
                for (end, start) in tile.outcomes.body.position.iter_mut().zip(&tile.segments.body.position) {
                    end[lane] = start[lane] + life / moved * (end[lane] - start[lane]);
                }
            }
            tile.outcomes.life[lane] = life;
        }
        (tile.enthalpies, mixture.counts) = (Enthalpies::ZERO, tile.particles.parcel_size);
        let reaction = laws.mixtures.reaction.as_ref();
        tile.created = exchanger.reacted.map(|reacted| reaction.map_or(0.0, |it| it.heat * reacted));
        let temperatures =
            [&tile.segments.body, &tile.outcomes.body].map(|bodies| &bodies.temperature[..length]);
        for (component, (first, last)) in
            variables.iter().zip(&exchanger.variables).enumerate().take(laws.count())
        {
            laws.enthalpies(component, temperatures, step.conditions.pressure, &mut mixture.enthalpies);
            mixture.vapour_enthalpies[component] = mixture.enthalpies.vapour;
            for lane in 0..length {
                let (own, masses) = (
                    mixture.enthalpies.at(lane),
                    [first[lane] * tile.segments.body.mass[lane], last[lane] * exchanger.masses[lane]],
                );
                [mixture.masses[0][component][lane], mixture.masses[1][component][lane]] = masses;
                tile.enthalpies.before[lane] += first[lane] * own.before;
                tile.enthalpies.after[lane] += last[lane] * own.after;
                // Each component's enthalpy has a zero of its own.
                let made = reaction.map_or(0.0, |it| it.yields[component] * exchanger.reacted[lane]);
                tile.created[lane] +=
                    0.5 * ((masses[0] + masses[1]) * own.created + made * (own.before + own.after));
            }
        }
        variables.iter_mut().zip(&exchanger.variables).for_each(|(own, found)| *own = *found);
    }
}

impl Tile {
    pub(super) fn count_components(&self, laws: &Laws, tally: &mut Tally) {
        let Some((mixture, laws)) = self.mixture.as_ref().zip(laws.mixture.as_ref()) else { return };
        for (component, Component { reacted, evaporated, .. }) in
            tally.budget.components.iter_mut().enumerate().take(laws.count())
        {
            for lane in (0..self.length).filter(|lane| self.roles[*lane] != Role::Deferred) {
                let [made, lost] =
                    mixture.changes(laws, component, lane).map(|mass| mass * mixture.counts[lane]);
                (*reacted, *evaporated) = (*reacted + made, *evaporated + lost);
            }
        }
    }

    /// As `deposit`, for the vapours and the reaction products. Only heat and momentum then remain.
    pub(super) fn deposit_vapours(&mut self, laws: &Laws, place: (&Mesh, Layout), window: &mut Window) {
        let Some((mixture, laws)) =
            self.mixture.as_ref().zip(laws.mixture.as_ref().filter(|laws| laws.evaporates()))
        else {
            return;
        };
        for lane in (0..self.length).filter(|lane| self.roles[*lane] != Role::Deferred) {
            let own = self.stencils.corners.cell(0, lane);
            let enthalpy = match self.disturbances.spreads[lane] {
                0.0 => mixture.deposit(laws, lane, (self.stencils.linear_stencil(lane), 0), window),
                spread => {
                    mixture.deposit(laws, lane, (self.wide_stencil(lane, spread, place), 27 / 2), window)
                }
            };
            let energy = self.source_terms.energy[lane] - enthalpy;
            let heat = mixture.feedbacks[lane] * energy;
            window.sources[8 * own + HEAT] += heat;
            (self.source_terms.energy[lane], self.source_terms.mass[lane]) = (energy - heat, 0.0);
        }
    }
}
