//! The steps just after mist is put into all the gas of an open domain.
//!
//! Dense mist can shrink or swell its gas by half in far less than a step, and all that volume must pass the cells near
//! the open faces. The gas can't foresee this from its speed, so adaptive steps start short and grow. Nor do the
//! low-Mach equations know that the faces answer only as fast as sound in the mist, so that pace is imposed.

use spray_compiler::case::{Amount, Case, Formula, Injector, Placement};
use spray_compiler::ir::Input;

use crate::mesh::grid::Grid;

/// The most that a step may add to the time since the injection, as a share of it.
const GROWTH: f64 = 0.5;

/// In m/s: about the speed of sound in mist that is fifty times as heavy as its gas.
const SPEED: f64 = 50.0;
/// The times that `SPEED` crosses the domain before any change of volume is over, and the further times for each
/// volume of the domain that can condense on the mist.
const CROSSINGS: f64 = 3.0;
const CROSSINGS_PER_VOLUME: f64 = 3.0;

#[derive(Default)]
pub struct ExpansionLimiter {
    /// For each such injection, its time, the first step after it, and how long its change of volume may last.
    injections: Vec<[f64; 3]>,
    /// Of the domain, at `SPEED`.
    crossing: f64,
}

impl ExpansionLimiter {
    pub fn new(case: &Case, grid: Option<&Grid>) -> Self {
        let exchanges =
            case.droplets.as_ref().is_some_and(|model| model.two_way && model.evaporation.is_some());
        let applies = exchanges && case.physics.variable_density && case.resolved().is_none();
        let Some(grid) = grid.filter(|grid| applies && !grid.domain.is_closed()) else {
            return Self::default();
        };
        let lengths = || grid.axes[usize::from(grid.is_cylinder())..].iter();
        let cells = lengths().map(|axis| axis.cells()).max().unwrap_or(1) as f64;
        let crossing = lengths().map(|axis| axis.length()).fold(0.0, f64::max) / SPEED;
        let first = |injector: &Injector| {
            let (relaxation, condensed) = forecast(case, grid, injector)?;
            let duration = (CROSSINGS + CROSSINGS_PER_VOLUME * condensed) * crossing;
            Some([injector.from, 0.5 * crossing.max(1.0 / relaxation) / cells, duration])
        };
        Self { injections: case.injectors.iter().filter_map(first).collect(), crossing }
    }

    pub fn longest_step(&self, time: f64) -> f64 {
        let longest = |[from, first, _]: &[f64; 3]| first + (from - time).max(GROWTH * (time - from));
        self.injections.iter().map(longest).fold(f64::INFINITY, f64::min)
    }

    /// The share of its volume by which dense mist may change a cell's gas in a step.
    pub fn most_change(&self, time: f64, step: f64) -> f64 {
        let is_recent = |[from, _, duration]: &&[f64; 3]| *from < time + step && time < from + duration;
        let since = self.injections.iter().filter(is_recent).map(|[from, ..]| from.max(time));
        since.map(|start| (time + step - start) / self.crossing).fold(f64::INFINITY, f64::min)
    }
}

/// Roughly how quickly an injector's mist takes the ambient gas to its own temperature: 12 α φ/d², in 1/s. And the
/// most volumes of the domain that condense on it meanwhile.
fn forecast(case: &Case, grid: &Grid, injector: &Injector) -> Option<(f64, f64)> {
    let Placement::Volume(amount) = injector.placement else { return None };
    let at = |property: &Option<Formula>, temperature: f64| {
        let state = |input| match input {
            Input::Temperature => temperature,
            Input::Vapour => case.ambient.vapour,
            _ => case.ambient.pressure,
        };
        Some(property.as_ref()?.value.evaluate(state))
    };
    let (around, sizes) = (case.ambient.temperature, injector.diameter.quantiles(false));
    let own = injector.temperature.as_ref().and_then(|formula| formula.value.as_constant()).unwrap_or(around);
    let fraction = match amount {
        Amount::Count(count) => count * sizes.mean_volume / injector.volume(&grid.domain),
        Amount::VolumeFraction(fraction) => fraction,
        Amount::MassLoading(loading) => {
            loading * case.ambient_density() / at(&case.liquid.as_ref()?.density, own)?
        }
    };
    let capacity = case.ambient_density() * at(&case.gas.heat_capacity, around)?;
    let rate = 12.0 * at(&case.gas.conductivity, around)? / capacity * fraction / sizes.mean_diameter.powi(2);
    let liquid = case.liquid.as_ref()?;
    let loading = fraction * at(&liquid.density, own)? / case.ambient_density();
    let jakob = at(&liquid.heat_capacity, own)? * (around - own).max(0.0) / at(&liquid.latent_heat, own)?;
    (rate > 0.0 && rate.is_finite()).then_some((rate, (case.ambient.vapour * loading * jakob).max(0.0)))
}
