//! Keeping the temperature and the vapour within their bounds.
//!
//! The limiter keeps Y and h bounded in a forward Euler step. But a low-storage Runge-Kutta scheme is not a convex
//! combination of such steps, and where three streams meet, a face's Y and h can be bounded while its T is not. Cells
//! beyond a bound are clipped, and the difference is redistributed over the cells between the bounds, which conserves
//! vapour and enthalpy.

use spray_compiler::case::{Case, DropletModel};
use spray_compiler::kernel::{BoundKernel, Column};

use super::boundaries::cells;
use super::budget::Accounts;
use super::liquid::Liquid;
use super::model::Model;
use super::stage::{Tally, Workspace, scalars};
use super::state_check::ranges;
use super::transported::{ScalarTransport, Species};
use crate::base::error::Result;
use crate::mesh::field::{Buffer, GHOSTS, Shape, scratch_plane, several};
use crate::physics::budget::Amounts;
use crate::physics::properties::{Caloric, GasProperties};
use crate::physics::state::State;

/// [minimum, maximum].
pub type Range = [f64; 2];
/// The ranges of T and of Y.
pub type Ranges = [Range; 2];

pub const EMPTY: Range = [f64::INFINITY, f64::NEG_INFINITY];

/// The tolerances of T (the error of Newton's method, in K) and of Y (round-off).
const NEGLIGIBLE: [f64; 2] = [3e-7, 1e-13];
/// Compression gives T ∝ p^(R/c_p). The scheme's relative error in that exponent is well below this.
const EXPONENT_SLACK: f64 = 0.02;
/// With droplets, an overshoot of T counts only above both of these: in K, and as a fraction of the gas's range.
const LEAST_EXCESS: f64 = 0.05;
const EXCESS_SHARE: f64 = 1e-3;

pub fn widest(one: Range, other: Range) -> Range {
    [one[0].min(other[0]), one[1].max(other[1])]
}

pub fn widen(ranges: &mut Ranges, others: Ranges) {
    *ranges = [widest(ranges[0], others[0]), widest(ranges[1], others[1])];
}

pub struct Bounds {
    /// The ranges in the gas now, and those of the boundary values.
    present: Ranges,
    supplied: Ranges,
    /// In this step, on this rank: the initial and boundary values, and the heat and vapour sources of `forcing`.
    passed: Ranges,
    forced: Ranges,
    /// With droplets: the lower and upper bound on T, each with the pressure at which it holds. 0 at first.
    pub extremes: [[f64; 2]; 2],
    /// Droplets exchange heat and vapour with the gas.
    has_exchange: bool,
    /// The indices of the species among the transported scalars.
    species: std::ops::Range<usize>,
    enthalpy: BoundKernel<Caloric>,
    /// R/c_p.
    exponent: BoundKernel<Caloric>,
    /// A plane of Y or h at each of the two bounds.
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
            extremes: [[0.0; 2]; 2],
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

    /// Records the present boundary values of the walls and inlets.
    pub fn note_boundary_values(&mut self, model: &Model) {
        widen(&mut self.passed, model.supplied());
        model.listed_walls().for_each(|wall| widen(&mut self.forced, [wall.heat_flux(), EMPTY]));
        if model.has_sealed_regions {
            widen(&mut self.forced, [[-1.0, 1.0], EMPTY]);
        }
    }

    pub fn note_forcing(&mut self, tallies: &[Tally]) {
        tallies.iter().for_each(|tally| widen(&mut self.forced, tally.forcing_ranges));
    }

    /// Records the gas's ranges. Returns them widened by the boundary values, which a step can reach. Collective.
    pub fn note_state(&mut self, model: &Model, mut present: Ranges) -> Ranges {
        let mut supplied = model.supplied().map(|[least, greatest]| [-least, greatest]);
        model.grid.ranks.maximum(supplied.as_flattened_mut());
        (self.present, self.supplied) = (present, supplied.map(|[least, greatest]| [-least, greatest]));
        widen(&mut present, self.supplied);
        present
    }

    /// The range of T (p₂/p₁)^(R/c_p) after a compression by `ratio`.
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

    /// The bounds at the end of a step in which p₀ went from `first` to `last`, and the least Y that droplets may
    /// leave. Collective.
    pub fn of_step(
        &mut self,
        model: &Model,
        liquid: &Liquid,
        pressures @ [first, last]: [f64; 2],
    ) -> (Ranges, f64) {
        let ([[cold, hot], [dry, wet]], [heat, vapour]) = (self.passed, self.forced);
        let mut most = [-cold, hot, -dry, wet, -heat[0], heat[1], -vapour[0], vapour[1]];
        model.grid.ranks.maximum(&mut most);
        let [cold, hot, dry, wet, cools, heats, dries, wets] = most;
        let mut ranges = [[-cold, hot], [-dry, wet]];
        if last != first {
            // What entered late in the step has not been compressed.
            let compressed = self.compressed(ranges, last / first);
            ranges[0] = if self.supplied[0] != EMPTY { widest(ranges[0], compressed) } else { compressed };
        }
        // A source removes the upper bound, and a sink the lower one.
        let lifted = |[low, high]: Range, [falls, rises]: [f64; 2], [least, most]: Range| {
            let is_lifted = |source: f64| source > 0.0 || self.has_exchange;
            [if is_lifted(falls) { least } else { low }, if is_lifted(rises) { most } else { high }]
        };
        // Droplets keep 0 ≤ Y ≤ 1, but `forcing` need not.
        let beyond = [if dries > 0.0 { f64::MIN } else { 0.0 }, if wets > 0.0 { f64::MAX } else { 1.0 }];
        let vapours = lifted(ranges[1], [dries, wets], beyond);
        let mut temperatures = lifted(ranges[0], [cools, heats], [0.0, f64::MAX]);
        if self.has_exchange && liquid.spheres.is_none() {
            let mut bound = |side: usize, is_forced: bool| {
                liquid.sources().map_or([0.0, f64::MAX][side], |sources| {
                    self.with_droplets(side, ranges, sources.temperatures[side], pressures, is_forced)
                })
            };
            temperatures = [bound(0, cools > 0.0), bound(1, heats > 0.0)];
        }
        ([temperatures, vapours], beyond[0])
    }

    /// The lower (0) or upper (1) bound on T with point droplets; no bound unless the overshoot is significant. It is
    /// kept between steps, so that small overshoots do not add up. `ranges` are the step's, without the droplets.
    fn with_droplets(
        &mut self,
        side: usize,
        ranges: Ranges,
        of_droplets: f64,
        [first_pressure, pressure]: [f64; 2],
        is_forced: bool,
    ) -> f64 {
        let (none, [further, nearer]) =
            ([0.0, f64::MAX][side], [side, 1 - side].map(|it| [f64::min, f64::max][it]));
        let present = self.present[0];
        let vapours = widest(ranges[1], self.present[1]);
        let compressed = |value: f64, from: f64| match from == pressure || !(1.0..f64::MAX).contains(&value) {
            true => value,
            false => self.compressed([[value; 2], vapours], pressure / from)[side],
        };
        let given = further(self.supplied[0][side], of_droplets);
        let kept = match self.extremes[side] {
            _ if is_forced => present[side],
            [_, 0.0] => ranges[0][side],
            [temperature, from] => nearer(compressed(temperature, from), ranges[0][side]),
        };
        let bound = further(further(kept, given), compressed(given, first_pressure)).min(f64::MAX);
        self.extremes[side] = [bound, pressure];
        let excess = [bound - present[0], present[1] - bound][side];
        if excess > LEAST_EXCESS.max(EXCESS_SHARE * (present[1] - present[0])) { bound } else { none }
    }

    /// Brings the state within what `of_step` gave. Returns whether anything changed. Collective.
    pub fn enforce(
        &mut self,
        model: &Model,
        (ranges, least): (Ranges, f64),
        state: &mut State,
        transport: &mut ScalarTransport,
        accounts: &mut Accounts,
        work: &mut Workspace,
    ) -> bool {
        let has_overflowed = self.displace_vapour(model, f64::MIN, state, transport, accounts, work);
        let has_changed = self.restore(model, ranges, transport, state, work);
        // Droplets at an inlet can condense vapour that has not yet entered, a deficit that no cell can cover.
        self.displace_vapour(model, least, state, transport, accounts, work) || has_changed || has_overflowed
    }

    /// With droplets, clips Y to [`least`, 1] and books the difference as displaced: in an incompressible gas, new
    /// vapour displaces dry gas, or vapour once no dry gas is left. Returns whether anything changed.
    pub fn displace_vapour(
        &mut self,
        model: &Model,
        least: f64,
        state: &mut State,
        transport: &mut ScalarTransport,
        accounts: &mut Accounts,
        work: &mut Workspace,
    ) -> bool {
        let most = if model.physics.variable_density { f64::MAX } else { 1.0 };
        // Each of several vapours has its own lower bound.
        let least = if transport.species.is_some() { f64::MIN } else { least };
        let (grid, [low, high]) = (&*model.grid, self.present[1]);
        let is_beyond = self.has_exchange && (low < least - NEGLIGIBLE[1] || high > most + NEGLIGIBLE[1]);
        let (true, Some(vapour), Some(enthalpy)) =
            (is_beyond, state.vapour.field_mut(), state.enthalpy.field_mut())
        else {
            return false;
        };
        for cell in cells(grid) {
            let held = vapour[cell].clamp(least, most);
            if held != vapour[cell] {
                let mass = f64::from(grid.is_gas(cell)) * grid.volume(cell) / state.specific_volume.at(cell);
                if let Some(Species { places, totals, .. }) = &mut transport.species {
                    for ((_, part), [.., displaced]) in
                        state.transported[places.clone()].iter_mut().zip(totals)
                    {
                        let gain = part[cell] * (held / vapour[cell] - 1.0);
                        part[cell] += gain;
                        *displaced += mass * gain;
                    }
                }
                let [new] = self.enthalpy.at(|source| match source {
                    Caloric::Temperature => state.temperature.at(cell),
                    Caloric::Species(place) if transport.species.is_some() => {
                        state.transported[place].1[cell]
                    }
                    Caloric::Vapour | Caloric::Species(_) => held,
                });
                let gain = Amounts { mass: 0.0, vapour: held - vapour[cell], enthalpy: new - enthalpy[cell] };
                accounts.crossed.displaced += gain * mass;
                (vapour[cell], enthalpy[cell]) = (held, new);
            }
        }
        accounts.close(grid);
        if transport.species.is_some() {
            transport.fill_ghosts(model, state);
        }
        scalars::refresh_temperature(model, state, &mut work.workers);
        self.measure(model, state, work);
        true
    }

    pub fn measure(&mut self, model: &Model, state: &State, work: &mut Workspace) {
        let [temperatures, vapours, _] = ranges(model, state, work);
        self.present = [temperatures, vapours];
    }

    /// Restores the bounds, of Y first since that changes T. Returns whether anything changed.
    pub fn restore(
        &mut self,
        model: &Model,
        [temperatures, vapours]: Ranges,
        transport: &ScalarTransport,
        state: &mut State,
        work: &mut Workspace,
    ) -> bool {
        let mut has_changed = false;
        if let Some(species) = &transport.species {
            let mut follow = |bounds: &mut Self, state: &mut State| {
                transport.fill_ghosts(model, state);
                species.update_mixture(model, state, &mut work.workers);
                bounds.measure(model, state, work);
                has_changed = true;
            };
            if species.keep_positive(&model.grid, state) {
                follow(self, state);
            }
            // Vapours that diffuse at different rates can raise their sum, so its only upper bound is 1.
            if self.present[1][1] > 1.0 + NEGLIGIBLE[1] && species.keep_dry_gas(&model.grid, state) {
                follow(self, state);
            }
        } else {
            has_changed = self.redistribute(model, true, vapours, state, work);
        }
        self.redistribute(model, false, temperatures, state, work) || has_changed
    }

    fn redistribute(
        &mut self,
        model: &Model,
        is_vapour: bool,
        [low, high]: Range,
        state: &mut State,
        work: &mut Workspace,
    ) -> bool {
        let index = usize::from(is_vapour);
        let [least, greatest] = self.present[index];
        if least >= low - NEGLIGIBLE[index] && greatest <= high + NEGLIGIBLE[index] {
            return false;
        }
        let range = [low.max(least), high.min(greatest)];
        // A cell's weight in the redistribution: 0 at both bounds, and at most its distance from either.
        let room = |value: f64, [low, high]: Range| ((value - low) * (high - value) / (high - low)).max(0.0);
        let within = |value: f64, [low, high]: Range| value.max(low).min(high);
        let mut totals = [0.0; 2];
        self.visit(model, is_vapour, range, state, |mass, value, limits| {
            totals[0] += mass * (*value - within(*value, limits));
            totals[1] += mass * room(*value, limits);
        });
        model.grid.ranks.sum(&mut totals);
        let share = totals[0] / totals[1];
        // With |share| > 1, some cell would cross the other bound.
        if range[0] >= range[1] || share.is_nan() || share.abs() > 1.0 {
            return false;
        }
        self.visit(model, is_vapour, range, state, |_, value, limits| {
            *value = within(*value, limits) + share * room(*value, limits);
        });
        scalars::refresh_temperature(model, state, &mut work.workers);
        self.measure(model, state, work);
        true
    }

    /// Visits each cell with its mass, its Y or h, and the bounds on that.
    fn visit(
        &mut self,
        model: &Model,
        is_vapour: bool,
        range: Range,
        state: &mut State,
        mut visit: impl FnMut(f64, &mut f64, Range),
    ) {
        let shape = model.grid.shape;
        for k in 0..shape.cells[2] {
            self.find_limits(is_vapour, range, state, shape, k);
            let scalar = if is_vapour { &mut state.vapour } else { &mut state.enthalpy };
            let Some(values) = scalar.field_mut().map(|field| field.plane_mut(k)) else { return };
            let volumes = state.specific_volume.field().map(|field| field.plane(k));
            for j in 0..shape.cells[1] {
                let section = model.metrics.row(j).area() * model.metrics.plane(k).width;
                for (i, (at, width)) in
                    (0..).zip(shape.interior(j).zip(&model.metrics.columns.width[GHOSTS as usize..]))
                {
                    let density = volumes.map_or(model.ambient_density, |volumes| 1.0 / volumes[at]);
                    let mass = section * width * density * f64::from(model.grid.is_gas([i, j, k]));
                    visit(mass, &mut values[at], [self.limits[0][at], self.limits[1][at]]);
                }
            }
        }
    }
}
