//! What droplets of mixtures lose in a step, component by component, and giving that to the gas.

use super::deposit::{ENTHALPY, HEAT, LEAST_WEIGHT, MASS};
use super::implicit_coupling::{MOST_PULL, STIFF_PULL, cell_mean, leader};
use super::sort::claim;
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
use crate::particles::physics::mixture::{Around, Exchanger, MixtureLaws};
use crate::physics::budget::Component;

pub struct Parts {
    exchanger: Box<Exchanger>,
    /// By component: the kg in one droplet at the start and at the end of the step, and the enthalpy of its vapour.
    masses: [Vec<Lanes>; 2],
    vapour_enthalpies: Vec<Lanes>,
    /// The droplets whose exchange counts: fewer than the parcel's if some have ended within the step.
    pub counts: Lanes,
    enthalpies: Box<Enthalpies>,
    /// See `Around`.
    inverse_gas_masses: Lanes,
    pub feedbacks: Lanes,
}

impl Parts {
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

    /// The kg of a component that a reaction made in one droplet, and that left it.
    fn changes(&self, laws: &MixtureLaws, component: usize, lane: usize) -> [f64; 2] {
        let made = laws
            .mixtures
            .reaction
            .as_ref()
            .map_or(0.0, |it| it.yields[component] * self.exchanger.reacted[lane]);
        let lost = self.masses[0][component][lane] + made - self.masses[1][component][lane];
        [made, if component < laws.mixtures.volatile { lost } else { 0.0 }]
    }

    /// Gives a particle's vapours, and what its reaction feeds, to some cells by their weights. `own` is its own among those.
    /// Returns the vapours' enthalpy.
    #[inline(always)]
    fn give<const CELLS: usize>(
        &self,
        laws: &MixtureLaws,
        lane: usize,
        (cells, own): ([(usize, f64); CELLS], usize),
        window: &mut Window,
    ) -> f64 {
        let (feedback, count, width) = (self.feedbacks[lane], self.counts[lane], window.scalar_count);
        let (mut weights, cells) = (cells.map(|(_, weight)| weight * (1.0 - feedback)), cells.map(|it| it.0));
        weights[own] += feedback;
        // Vapour that condenses comes from the cells that have some.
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

    /// Adds what so many droplets hold, after a share of their step, to a line of each component's account.
    pub fn count_ending(&self, lane: usize, count: f64, share: f64, mut add: impl FnMut(usize, f64)) {
        for (component, (before, after)) in self.masses[0].iter().zip(&self.masses[1]).enumerate() {
            add(component, count * ((1.0 - share) * before[lane] + share * after[lane]));
        }
    }
}

impl Worker {
    /// Finds the tile's masses, temperatures and compositions at the end of the step, after `begin`.
    pub(super) fn exchange(&mut self, step: &Step, plane: &mut Plane) -> Result<()> {
        if self.tile.parts.is_some() && step.sources.is_some() {
            self.find_feedbacks(step, plane);
        }
        let tile = &mut *self.tile;
        let Some(Parts { exchanger, inverse_gas_masses, feedbacks, .. }) = tile.parts.as_deref_mut() else {
            return Ok(());
        };
        let around =
            Around { segments: &tile.segments, integrator: &self.integrator, inverse_gas_masses, feedbacks };
        exchanger.run(step.conditions, &around, tile.length, |lane| tile.roles[lane] != Role::Deferred)
    }

    /// Tells dense mist from dilute, as `defer_dense` does. As far as a droplet is dense it sees its own cell's gas, and will
    /// give its sources to that cell alone. No cell is then drawn on by more than its own droplets.
    fn find_feedbacks(&mut self, step: &Step, plane: &mut Plane) {
        let (tile, laws) = (&mut *self.tile, &step.conditions.laws.mixture);
        let (Some(parts), Some(laws), Surroundings::Grid(mesh, state)) =
            (&mut tile.parts, laws, step.surroundings)
        else {
            return;
        };
        let pulls = laws.pulls(&self.integrator, tile.length, step.conditions.pressure);
        let inverse_height = mesh.axes[2].spans[mesh.slab.start + plane.k].inverse_width;
        for (lane, pull) in pulls.iter().enumerate().take(tile.length) {
            let (cell, mass) =
                (leader((mesh, tile.cell_positions[lane])) as usize, tile.segments.body.mass[lane]);
            // A fragment has its part of its ancestor's gas.
            let whole = Particle::read(plane.list.record(tile.indices[lane] as usize));
            let inverse_mass =
                mesh.inverse_areas[cell] * inverse_height * self.order.claims[cell] * whole.body.mass
                    / (claim(whole.body.mass) * mass * tile.pulls.gas_density[lane])
                    / mesh.gas_share(tile.cell_positions[lane].in_plane(plane.k));
            let pull = pull * inverse_mass * tile.disturbances.implicit_shares[lane] * step.nominal;
            let feedback = if pull > MOST_PULL { ramp(pull, [MOST_PULL, STIFF_PULL]) } else { 0.0 };
            (parts.inverse_gas_masses[lane], parts.feedbacks[lane]) = (inverse_mass, feedback);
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
            plane.tally.count_dense(
                dense,
                whole.parcel_size,
                claim(whole.body.mass) / self.order.claims[cell],
            );
        }
    }

    /// Lets the droplets move with the size and the temperature that they have in the middle of the step. Returns those that
    /// they began with.
    pub(super) fn take_middle_sizes(&mut self, step: &Step) -> Option<[Lanes; 2]> {
        let tile = &mut *self.tile;
        let (parts, bodies) = (tile.parts.as_ref()?, &mut tile.segments.body);
        step.conditions.laws.mixture.as_ref().filter(|laws| laws.evaporates())?;
        let first = [bodies.mass, bodies.temperature];
        for lane in 0..tile.length {
            let area = 0.5 + 0.5 * (parts.exchanger.masses[lane] / bodies.mass[lane]).cbrt().powi(2);
            bodies.mass[lane] *= area * area.sqrt();
            bodies.temperature[lane] = 0.5 * (bodies.temperature[lane] + parts.exchanger.temperatures[lane]);
        }
        self.integrator.begin(step.conditions, &tile.segments, tile.length, None);
        Some(first)
    }

    /// Completes the tile's outcomes, enthalpies and variables from what `exchange` found.
    pub(super) fn conclude_exchange(&mut self, step: &Step) {
        let (tile, variables) = (&mut *self.tile, self.integrator.extras.variables_mut());
        let Some((parts, laws)) = tile.parts.as_deref_mut().zip(step.conditions.laws.mixture.as_ref()) else {
            return;
        };
        let (length, exchanger) = (tile.length, &parts.exchanger);
        (tile.outcomes.body.mass, tile.outcomes.body.temperature) =
            (exchanger.masses, exchanger.temperatures);
        (tile.enthalpies, parts.counts) = (Enthalpies::ZERO, tile.particles.parcel_size);
        let reaction = laws.mixtures.reaction.as_ref();
        tile.created = exchanger.reacted.map(|reacted| reaction.map_or(0.0, |it| it.heat * reacted));
        let temperatures =
            [&tile.segments.body, &tile.outcomes.body].map(|bodies| &bodies.temperature[..length]);
        for (component, (first, last)) in
            variables.iter().zip(&exchanger.variables).enumerate().take(laws.count())
        {
            laws.enthalpies(component, temperatures, step.conditions.pressure, &mut parts.enthalpies);
            parts.vapour_enthalpies[component] = parts.enthalpies.vapour;
            for lane in 0..length {
                let (own, masses) = (
                    parts.enthalpies.at(lane),
                    [first[lane] * tile.segments.body.mass[lane], last[lane] * exchanger.masses[lane]],
                );
                [parts.masses[0][component][lane], parts.masses[1][component][lane]] = masses;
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
        let Some((parts, laws)) = self.parts.as_ref().zip(laws.mixture.as_ref()) else { return };
        for (component, Component { reacted, evaporated, .. }) in
            tally.budget.components.iter_mut().enumerate().take(laws.count())
        {
            for lane in (0..self.length).filter(|lane| self.roles[*lane] != Role::Deferred) {
                let [made, lost] = parts.changes(laws, component, lane).map(|mass| mass * parts.counts[lane]);
                (*reacted, *evaporated) = (*reacted + made, *evaporated + lost);
            }
        }
    }

    /// As `deposit`, for the vapours and what a reaction feeds. It leaves only heat and momentum to give.
    pub(super) fn deposit_vapours(&mut self, laws: &Laws, place: (&Mesh, Layout), window: &mut Window) {
        let Some((parts, laws)) =
            self.parts.as_ref().zip(laws.mixture.as_ref().filter(|laws| laws.evaporates()))
        else {
            return;
        };
        for lane in (0..self.length).filter(|lane| self.roles[*lane] != Role::Deferred) {
            let own = self.stencils.corners.cell(0, lane);
            let enthalpy = match self.disturbances.spreads[lane] {
                0.0 => parts.give(laws, lane, (self.stencils.linear_stencil(lane), 0), window),
                spread => parts.give(laws, lane, (self.wide_stencil(lane, spread, place), 27 / 2), window),
            };
            let energy = self.source_terms.energy[lane] - enthalpy;
            let heat = parts.feedbacks[lane] * energy;
            window.sources[8 * own + HEAT] += heat;
            (self.source_terms.energy[lane], self.source_terms.mass[lane]) = (energy - heat, 0.0);
        }
    }
}
