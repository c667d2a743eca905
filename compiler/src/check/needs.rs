//! What a case needs: the equations to solve, and the properties that they use.

use crate::blocks::material::read::Role::{self, Gas, Liquid};
use crate::blocks::material::read::{require_for_vapour, require_property};
use crate::case::{Case, Drag, Formula, Physics};
use crate::check::stand_ins::differs;
use crate::check::{Checker, all};
use crate::report::Fallible;

/// The quantities that formulas read and that the solver computes only on demand.
#[derive(Default)]
pub(super) struct Uses {
    pub turbulence: bool,
    pub dynamic_pressure: bool,
    pub displacement: bool,
}

pub(super) const NO_PHYSICS: Physics =
    Physics { enthalpy: false, vapour: false, variable_density: false, dynamic_pressure: false };

pub(super) fn physics(case: &Case, dynamic_pressure: bool) -> Physics {
    let Some(domain) = &case.domain else { return NO_PHYSICS };
    let is_hot = |temperature: &Formula| differs(temperature, case.ambient.temperature);
    let is_wet = |vapour: &Formula| differs(vapour, case.ambient.vapour);
    let exchange =
        case.droplets.as_ref().filter(|model| model.two_way).and_then(|model| model.evaporation.as_ref());
    let states = [&case.initial.species].into_iter().chain(case.inflow.iter().map(|inflow| &inflow.species));
    let states = states.chain(case.coflow.iter().map(|coflow| &coflow.species));
    let mut states = states.chain(domain.patches.iter().filter_map(|patch| Some(&patch.inlet()?.species)));
    let has_vapour = case.mixtures.as_ref().is_none_or(|mixtures| mixtures.volatile > 0);
    let vapour_moves = is_wet(&case.initial.vapour)
        || states.any(|parts| {
            parts.iter().zip(&case.ambient.species).any(|(part, ambient)| differs(part, *ambient))
        })
        || case.inflow.as_ref().is_some_and(|inflow| is_wet(&inflow.vapour))
        || case.coflow.as_ref().is_some_and(|coflow| is_wet(&coflow.vapour))
        || case.forcing.vapour.is_some()
        || domain.imposed().any(|part| part.vapour.is_some_and(is_wet))
        || exchange
            .filter(|_| has_vapour)
            .is_some_and(|law| case.resolved().is_some() || law.mass_rate.value.as_constant() != Some(0.0));
    let is_fed = domain.inlets().next().is_some() && case.gas.density.is_none();
    let enthalpy = vapour_moves
        || exchange.is_some()
        || domain.is_closed() && (case.inflow.is_some() || case.coflow.is_some() || is_fed)
        || is_hot(&case.initial.temperature)
        || case.inflow.as_ref().is_some_and(|inflow| is_hot(&inflow.temperature))
        || case.coflow.as_ref().is_some_and(|coflow| is_hot(&coflow.temperature))
        || case.forcing.heat.is_some()
        || domain.imposed().any(|part| part.temperature.is_some_and(is_hot) || part.heat_flux.is_some());
    let vapour = vapour_moves || enthalpy && case.ambient.vapour > 0.0;
    let dynamic_pressure = dynamic_pressure || (domain.has_vents() && case.frozen.is_none());
    Physics { enthalpy, vapour, variable_density: enthalpy && case.gas.density.is_none(), dynamic_pressure }
}

/// Requires the properties that the solver itself reads.
pub(crate) fn require_properties(checker: &mut Checker, case: &Case) -> Fallible<()> {
    let (physics, droplets) = (case.physics, case.droplets.as_ref());
    let (is_ideal, holds_vapour) =
        (!checker.materials.has(Gas, "density"), physics.vapour || case.ambient.vapour > 0.0);
    let evaporates = droplets.is_some_and(|model| model.evaporation.is_some());
    let has_drag = droplets.is_some_and(|model| matches!(model.drag, Drag::Law(_)));
    let (grid, drops) = (checker.items.head("domain"), checker.items.head("droplets"));
    let given = ["ambient", "initial", "frozen", "inflow", "forcing"]
        .into_iter()
        .flat_map(|block| ["vapour", "saturation", "humidity"].map(|key| (block, key)));
    let moisture = given
        .into_iter()
        .find_map(|(block, key)| checker.items.field(block, key))
        .map_or(drops, |field| field.span);
    let needs: [(bool, Role, &[&str], _); 8] = [
        (is_ideal, Gas, &["molar_mass"], grid),
        (case.domain.is_some() || has_drag, Gas, &["viscosity"], if has_drag { drops } else { grid }),
        (physics.enthalpy, Gas, &["heat_capacity", "conductivity"], grid),
        (holds_vapour && is_ideal, Liquid, &["molar_mass"], moisture),
        (physics.vapour, Liquid, &["vapour_heat_capacity", "diffusivity"], moisture),
        (droplets.is_some(), Liquid, &["density"], drops),
        (evaporates, Liquid, &["heat_capacity", "latent_heat"], drops),
        (holds_vapour && case.liquid.is_none(), Liquid, &["molar_mass"], moisture),
    ];
    let needed = needs
        .into_iter()
        .filter(|need| need.0)
        .flat_map(|(_, role, names, span)| names.iter().map(move |name| (role, *name, span)));
    let found = all(needed.map(|(role, name, span)| require_property(checker, role, name, span)));
    if holds_vapour {
        require_for_vapour(checker);
    }
    found.map(drop)
}
