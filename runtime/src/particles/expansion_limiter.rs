//! Limits on Δt and on the gas's expansion just after a volume injection into an open domain.
//!
//! Dense mist can change the gas's volume by half in far less than a step, and that volume must flow through the cells
//! at the open faces. The CFL condition can't predict this, so adaptive steps start short and grow. The low-Mach
//! equations also lack the acoustic delay of the open faces, so the expansion rate is limited to the speed of sound.

use spray_compiler::case::{Amount, Case, Formula, Injector, Placement};
use spray_compiler::ir::Input;

use crate::mesh::grid::Grid;

/// Δt ≤ Δt_first + `GROWTH` × (t − t_injection).
const GROWTH: f64 = 0.5;

/// In m/s: about the speed of sound in mist with a mass loading of 50.
const SPEED: f64 = 50.0;
/// The limiter acts for so many acoustic times L/c, and so many more for each domain volume that can condense.
const CROSSINGS: f64 = 3.0;
const CROSSINGS_PER_VOLUME: f64 = 3.0;

#[derive(Default)]
pub struct ExpansionLimiter {
    /// For each volume injection: its time, the first Δt after it, and the duration of the limit.
    injections: Vec<[f64; 3]>,
    /// The acoustic time L/c.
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
            let (relaxation, condensed) = estimate_exchange(case, grid, injector)?;
            let duration = (CROSSINGS + CROSSINGS_PER_VOLUME * condensed) * crossing;
            Some([injector.from, 0.5 * crossing.max(1.0 / relaxation) / cells, duration])
        };
        Self { injections: case.injectors.iter().filter_map(first).collect(), crossing }
    }

    pub fn longest_step(&self, time: f64) -> f64 {
        let longest = |[from, first, _]: &[f64; 3]| first + (from - time).max(GROWTH * (time - from));
        self.injections.iter().map(longest).fold(f64::INFINITY, f64::min)
    }

    /// The largest |ΔV|/V that dense mist may cause in a cell's gas in a step.
    pub fn most_change(&self, time: f64, step: f64) -> f64 {
        let is_recent = |[from, _, duration]: &&[f64; 3]| *from < time + step && time < from + duration;
        let since = self.injections.iter().filter(is_recent).map(|[from, ..]| from.max(time));
        since.map(|start| (time + step - start) / self.crossing).fold(f64::INFINITY, f64::min)
    }
}

/// Estimates the gas's thermal relaxation rate in an injector's mist, 12 α φ/d² in 1/s, and a bound on the
/// domain volumes that condense, Y × mass loading × Ja.
fn estimate_exchange(case: &Case, grid: &Grid, injector: &Injector) -> Option<(f64, f64)> {
    let Placement::Volume(amount) = injector.placement else { return None };
    let at = |property: &Option<Formula>, temperature: f64| {
        let state = |input| match input {
            Input::Temperature => temperature,
            Input::Vapour => case.ambient.vapour,
            _ => case.ambient.pressure,
        };
        Some(property.as_ref()?.value.evaluate(state))
    };
    let (gas, sizes) = (case.ambient.temperature, injector.diameter.quantiles(false));
    let own = injector.temperature.as_ref().and_then(|formula| formula.value.as_constant()).unwrap_or(gas);
    let fraction = match amount {
        Amount::Count(count) => count * sizes.mean_volume / injector.volume(&grid.domain),
        Amount::VolumeFraction(fraction) => fraction,
        Amount::MassLoading(loading) => {
            loading * case.ambient_density() / at(&case.liquid.as_ref()?.density, own)?
        }
    };
    let capacity = case.ambient_density() * at(&case.gas.heat_capacity, gas)?;
    let rate = 12.0 * at(&case.gas.conductivity, gas)? / capacity * fraction / sizes.mean_diameter.powi(2);
    let liquid = case.liquid.as_ref()?;
    let loading = fraction * at(&liquid.density, own)? / case.ambient_density();
    let jakob = at(&liquid.heat_capacity, own)? * (gas - own).max(0.0) / at(&liquid.latent_heat, own)?;
    (rate > 0.0 && rate.is_finite()).then_some((rate, (case.ambient.vapour * loading * jakob).max(0.0)))
}
