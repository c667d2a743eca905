//! Keeping the temperature and the vapour within their bounds.
//!
//! The limiter keeps those of Y and h in each forward step. But a Runge-Kutta scheme with one register is not a blend of
//! such steps, and where three streams meet, a face's Y and h can each be within bounds while its T is not. Cells that
//! pass a bound are put on it, and the cells between the bounds make up the difference, so that no vapour or enthalpy is
//! made or lost.

use spray_compiler::case::{Case, DropletModel};
use spray_compiler::kernel::{BoundKernel, Column};

use super::Gas;
use super::model::Model;
use super::stage::{Purpose, Stage};
use super::transported::Species;
use crate::base::error::Result;
use crate::mesh::field::{Buffer, GHOSTS, Shape, scratch_plane, several};
use crate::physics::budget::Amounts;
use crate::physics::properties::{Caloric, GasProperties};
use crate::physics::state::State;

/// The least value and the greatest.
pub type Range = [f64; 2];
/// Of the temperature and of the vapour.
pub type Ranges = [Range; 2];

pub const EMPTY: Range = [f64::INFINITY, f64::NEG_INFINITY];

/// An excess below these is the error of Newton's method, in K, and round-off.
const NEGLIGIBLE: [f64; 2] = [3e-7, 1e-13];
/// Compression changes T as p^(R/c_p). The scheme follows that to well within this share of the exponent.
const EXPONENT_SLACK: f64 = 0.02;
/// With droplets, an excess counts from this many K, and from this share of the gas's range.
const LEAST_EXCESS: f64 = 0.05;
const EXCESS_SHARE: f64 = 1e-3;

pub fn widest(one: Range, other: Range) -> Range {
    [one[0].min(other[0]), one[1].max(other[1])]
}

pub fn widen(ranges: &mut Ranges, others: Ranges) {
    *ranges = [widest(ranges[0], others[0]), widest(ranges[1], others[1])];
}

pub struct Bounds {
    /// Of the gas as it is, and of what its faces supply.
    pub present: Ranges,
    pub supplied: Ranges,
    /// Over the step under way, on this rank: what the faces have supplied, and the heat and vapour of `forcing`.
    pub passed: Ranges,
    pub forced: Ranges,
    /// Droplets exchange heat and vapour with the gas.
    has_exchange: bool,
    /// Among the transported scalars.
    species: std::ops::Range<usize>,
    enthalpy: BoundKernel<Caloric>,
    /// R/c_p.
    exponent: BoundKernel<Caloric>,
    /// What is kept within bounds, at each of them.
    limits: [Buffer; 2],
}

impl Bounds {
    pub fn new(case: &Case, shape: Shape) -> Result<Option<Self>> {
        if !case.physics.enthalpy {
            return Ok(None);
        }
        let mixture = GasProperties::in_cells(case);
        let compile = |name, output| BoundKernel::compile(name, &[output], |input| Caloric::of(case, input));
        let exchanges =
            |model: &DropletModel| model.resolved.is_some() || model.two_way && model.evaporation.is_some();
        Ok(Some(Self {
            present: [EMPTY; 2],
            supplied: [EMPTY; 2],
            passed: [EMPTY; 2],
            forced: [EMPTY; 2],
            has_exchange: case.droplets.as_ref().is_some_and(exchanges),
            species: case.transported_species(),
            enthalpy: compile("enthalpy", mixture.enthalpy())?,
            exponent: compile("isentropic exponent", mixture.gas_constant() / mixture.heat_capacity().value)?,
            limits: several(|| scratch_plane(shape))?,
        }))
    }

    pub fn begin_step(&mut self) {
        (self.passed, self.forced) = (self.present, [EMPTY; 2]);
        widen(&mut self.passed, self.supplied);
    }

    /// Notes what the walls and inlets supply now.
    pub fn take_in(&mut self, model: &Model) {
        widen(&mut self.passed, model.supplied());
        model.listed_walls().for_each(|wall| widen(&mut self.forced, [wall.heat_flux(), EMPTY]));
        if model.has_sealed_regions {
            widen(&mut self.forced, [[-1.0, 1.0], EMPTY]);
        }
    }

    /// What a compression by a ratio of pressures makes of a range of temperatures.
    fn compressed(&self, [temperatures, vapours]: Ranges, ratio: f64) -> Range {
        let mut range = EMPTY;
        let compositions = vapours.into_iter().flat_map(|vapour| {
            (self.species.start..self.species.end.max(self.species.start + 1)).map(move |only| (vapour, only))
        });
        for (temperature, (vapour, only)) in
            compositions.flat_map(|composition| temperatures.map(|it| (it, composition)))
        {
            let [exponent] = self.exponent.at(|source| match source {
                Caloric::Temperature => temperature,
                Caloric::Species(index) if index != only => 0.0,
                Caloric::Vapour | Caloric::Species(_) => vapour,
            });
            for slack in [-EXPONENT_SLACK, EXPONENT_SLACK] {
                range = widest(range, [temperature * ratio.powf(exponent * (1.0 + slack)); 2]);
            }
        }
        range
    }

    /// Fills `limits` for plane k: with the enthalpies at two temperatures, or else with two vapour fractions.
    fn find_limits(&mut self, is_vapour: bool, range: Range, state: &State, shape: Shape, k: isize) {
        for (plane, bound) in self.limits.iter_mut().zip(range) {
            let column = |source| match source {
                Caloric::Temperature => Column::Uniform(bound),
                Caloric::Vapour => Column::Varying(state.vapour.field().map_or(&[], |field| field.plane(k))),
                Caloric::Species(index) => Column::Varying(state.transported[index].1.plane(k)),
            };
            match is_vapour {
                true => plane.fill(bound),
                false => self.enthalpy.run(shape.plane, column, [&mut **plane]),
            }
        }
    }
}

impl Gas {
    /// After a step that began at `pressure` has been checked.
    pub(super) fn keep_bounds(&mut self, pressure: f64) -> Result<()> {
        let Some(bounds) = &self.bounds else { return Ok(()) };
        let ([[cold, hot], [dry, wet]], [heat, vapour]) = (bounds.passed, bounds.forced);
        let mut most = [-cold, hot, -dry, wet, -heat[0], heat[1], -vapour[0], vapour[1]];
        self.model.grid.ranks.maximum(&mut most);
        let [cold, hot, dry, wet, cools, heats, dries, wets] = most;
        let mut ranges = [[-cold, hot], [-dry, wet]];
        if self.state.pressure != pressure {
            // What entered late in the step has not been compressed.
            let compressed = bounds.compressed(ranges, self.state.pressure / pressure);
            ranges[0] = if bounds.supplied[0] != EMPTY { widest(ranges[0], compressed) } else { compressed };
        }
        // A source lifts the bound on its own side.
        let lifted = |[low, high]: Range, [falls, rises]: [f64; 2], [least, most]: Range| {
            let is_lifted = |source: f64| source > 0.0 || bounds.has_exchange;
            [if is_lifted(falls) { least } else { low }, if is_lifted(rises) { most } else { high }]
        };
        // Droplets keep Y from 0 to 1, but `forcing` does whatever it is told.
        let beyond = [if dries > 0.0 { f64::MIN } else { 0.0 }, if wets > 0.0 { f64::MAX } else { 1.0 }];
        let vapours = lifted(ranges[1], [dries, wets], beyond);
        let mut temperatures = lifted(ranges[0], [cools, heats], [0.0, f64::MAX]);
        if bounds.has_exchange && self.spheres.is_none() {
            temperatures = [
                self.bound_with_droplets(0, ranges, pressure, cools > 0.0),
                self.bound_with_droplets(1, ranges, pressure, heats > 0.0),
            ];
        }
        let has_overflowed = self.displace_vapour([f64::MIN, 1.0]);
        let has_changed = self.restore_bounds([temperatures, vapours]);
        // Droplets at an inlet can take vapour that has not yet entered, and that no cell can make up.
        if self.displace_vapour([beyond[0], 1.0]) || has_changed || has_overflowed {
            self.continue_into_solids();
            self.find_expansion(&Stage::standing(Purpose::Advance, self.step_history.time, 0.0), false);
            self.cfl_rates = self.check_state()?;
        }
        Ok(())
    }

    /// The lower (0) or upper (1) bound on the temperature of a gas with point droplets, if it has been passed by enough to
    /// matter. It is kept from step to step, so that small excesses do not add up. `ranges` are the step's, without the droplets.
    fn bound_with_droplets(
        &mut self,
        side: usize,
        ranges: Ranges,
        first_pressure: f64,
        is_forced: bool,
    ) -> f64 {
        let (none, [further, nearer]) =
            ([0.0, f64::MAX][side], [side, 1 - side].map(|it| [f64::min, f64::max][it]));
        let (Some(bounds), Some(sources)) = (&self.bounds, &self.sources) else { return none };
        let (pressure, present) = (self.state.pressure, bounds.present[0]);
        let compressed = |temperature: f64, from: f64| match from == pressure
            || !(1.0..f64::MAX).contains(&temperature)
        {
            true => temperature,
            false => bounds
                .compressed([[temperature; 2], widest(ranges[1], bounds.present[1])], pressure / from)[side],
        };
        let given = further(bounds.supplied[0][side], sources.current.temperatures[side]);
        let kept = match self.step_history.extremes[side] {
            _ if is_forced => present[side],
            [_, 0.0] => ranges[0][side],
            [temperature, from] => nearer(compressed(temperature, from), ranges[0][side]),
        };
        let bound = further(further(kept, given), compressed(given, first_pressure)).min(f64::MAX);
        self.step_history.extremes[side] = [bound, pressure];
        let excess = [bound - present[0], present[1] - bound][side];
        if excess > LEAST_EXCESS.max(EXCESS_SHARE * (present[1] - present[0])) { bound } else { none }
    }

    /// Holds the vapour that droplets leave within a range, and counts the difference as displaced. New vapour displaces dry
    /// gas from an incompressible gas, and vapour where there is none left. Returns whether anything changed.
    pub(super) fn displace_vapour(&mut self, [least, most]: Range) -> bool {
        let most = if self.model.physics.variable_density { f64::MAX } else { most };
        // Each of several vapours has its own lower bound.
        let least = if self.transport.species.is_some() { f64::MIN } else { least };
        let is_beyond = |Bounds { present: [_, [low, high]], has_exchange, .. }: &&Bounds| {
            *has_exchange && (*low < least - NEGLIGIBLE[1] || *high > most + NEGLIGIBLE[1])
        };
        let Some(bounds) = self.bounds.as_ref().filter(is_beyond) else { return false };
        let (state, grid) = (&mut self.state, &self.model.grid);
        let (Some(vapour), Some(enthalpy)) = (state.vapour.field_mut(), state.enthalpy.field_mut()) else {
            return false;
        };
        let [columns, rows, planes] = grid.shape.cells;
        for cell in
            (0..planes).flat_map(|k| (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j, k])))
        {
            let held = vapour[cell].clamp(least, most);
            if held != vapour[cell] {
                let mass = f64::from(grid.is_gas(cell)) * grid.volume(cell) / state.specific_volume.at(cell);
                if let Some(Species { places, totals, .. }) = &mut self.transport.species {
                    for ((_, part), [.., displaced]) in
                        state.transported[places.clone()].iter_mut().zip(totals)
                    {
                        let gain = part[cell] * (held / vapour[cell] - 1.0);
                        part[cell] += gain;
                        *displaced += mass * gain;
                    }
                }
                let [new] = bounds.enthalpy.at(|source| match source {
                    Caloric::Temperature => state.temperature.at(cell),
                    Caloric::Species(place) if self.transport.species.is_some() => {
                        state.transported[place].1[cell]
                    }
                    Caloric::Vapour | Caloric::Species(_) => held,
                });
                let gain = Amounts { mass: 0.0, vapour: held - vapour[cell], enthalpy: new - enthalpy[cell] };
                self.crossed.displaced += gain * mass;
                (vapour[cell], enthalpy[cell]) = (held, new);
            }
        }
        self.close_accounts();
        if self.transport.species.is_some() {
            self.fill_transported_ghosts();
        }
        self.refresh_temperature();
        self.measure_bounds();
        true
    }

    /// Merges the cells around the axis, within the range of the gas as it was given.
    pub(super) fn merge_within_bounds(&mut self) {
        let [temperatures, vapours, _] = self.ranges();
        self.merge_with_species(|gas| gas.advance_scalars(0.0));
        self.measure_bounds();
        self.restore_bounds([temperatures, vapours]);
    }

    pub(super) fn measure_bounds(&mut self) {
        let [temperatures, vapours, _] = self.ranges();
        self.bounds.iter_mut().for_each(|bounds| bounds.present = [temperatures, vapours]);
    }

    /// Returns whether anything changed. The vapour comes first, since it moves the temperature.
    fn restore_bounds(&mut self, [temperatures, vapours]: Ranges) -> bool {
        // Vapours that diffuse at different rates can raise their sum, so its only upper bound is 1.
        let has_changed = match self.transport.species {
            Some(_) => {
                let has_changed = self.keep_species_positive();
                let is_above = self.bounds.as_ref().is_some_and(|it| it.present[1][1] > 1.0 + NEGLIGIBLE[1]);
                (is_above && self.keep_dry_gas()) || has_changed
            }
            None => self.redistribute(true, vapours),
        };
        self.redistribute(false, temperatures) || has_changed
    }

    fn redistribute(&mut self, is_vapour: bool, [low, high]: Range) -> bool {
        let (Some(bounds), index) = (&self.bounds, usize::from(is_vapour)) else { return false };
        let [least, greatest] = bounds.present[index];
        if least >= low - NEGLIGIBLE[index] && greatest <= high + NEGLIGIBLE[index] {
            return false;
        }
        let range = [low.max(least), high.min(greatest)];
        // A cell's room vanishes at both bounds, and is never more than its distance from either.
        let room = |value: f64, [low, high]: Range| ((value - low) * (high - value) / (high - low)).max(0.0);
        let within = |value: f64, [low, high]: Range| value.max(low).min(high);
        let mut totals = [0.0; 2];
        self.visit_bounded(is_vapour, range, |mass, value, limits| {
            totals[0] += mass * (*value - within(*value, limits));
            totals[1] += mass * room(*value, limits);
        });
        self.model.grid.ranks.sum(&mut totals);
        let share = totals[0] / totals[1];
        // With more than this, some cell would be taken past the other bound.
        if range[0] >= range[1] || share.is_nan() || share.abs() > 1.0 {
            return false;
        }
        self.visit_bounded(is_vapour, range, |_, value, limits| {
            *value = within(*value, limits) + share * room(*value, limits);
        });
        self.refresh_temperature();
        self.measure_bounds();
        true
    }

    /// Visits each cell with its mass, its Y or h, and the bounds on that.
    fn visit_bounded(&mut self, is_vapour: bool, range: Range, mut visit: impl FnMut(f64, &mut f64, Range)) {
        let (Some(bounds), state, model) = (&mut self.bounds, &mut self.state, &self.model) else { return };
        let shape = model.grid.shape;
        for k in 0..shape.cells[2] {
            bounds.find_limits(is_vapour, range, state, shape, k);
            let scalar = if is_vapour { &mut state.vapour } else { &mut state.enthalpy };
            let Some(values) = scalar.field_mut().map(|field| field.plane_mut(k)) else { return };
            let volumes = state.specific_volume.field().map(|field| field.plane(k));
            for j in 0..shape.cells[1] {
                let section = model.metrics.row(j).area() * model.metrics.plane(k).width;
                for (i, (at, width)) in
                    (0..).zip(shape.interior(j).zip(&model.metrics.columns.width[GHOSTS as usize..]))
                {
                    let density = volumes.map_or(model.ambient_density, |volumes| 1.0 / volumes[at]);
                    visit(
                        section * width * density * f64::from(model.grid.is_gas([i, j, k])),
                        &mut values[at],
                        [bounds.limits[0][at], bounds.limits[1][at]],
                    );
                }
            }
        }
    }
}
