//! The order in which a case's blocks are read, and then checked together.

use super::Checker;
use super::needs::{NO_PHYSICS, physics, require_properties};
use super::plausibility::check_plausibility;
use super::unused_keys::warn_of_unused_keys;
use crate::blocks::ambient::{read_ambient, read_initial};
use crate::blocks::boundary::coflow::read_coflow;
use crate::blocks::boundary::read::InletFaces;
use crate::blocks::diagnostics::read::read_diagnostics;
use crate::blocks::domain::read::read_domain;
use crate::blocks::droplets::collision::finish_droplets;
use crate::blocks::droplets::read::read_droplets;
use crate::blocks::elsa::limits::check_elsa;
use crate::blocks::elsa::read::read_elsa;
use crate::blocks::forcing::read_forcing;
use crate::blocks::frozen::{check_frozen, read_frozen};
use crate::blocks::inflow::read_inflow;
use crate::blocks::inject::read::read_injectors;
use crate::blocks::material::layers::open_materials;
use crate::blocks::material::read::{finish_materials, make_liquid_integrable};
use crate::blocks::mixture::read::check_mixtures;
use crate::blocks::patch::read::{Context, read_patches_and_solids};
use crate::blocks::resolved::read::{check_resolved, open_outflows, weight_by_gas_fraction};
use crate::blocks::scalar::read::{declare_scalars, define_scalars};
use crate::blocks::solid::read::{check_solids, close_covered_faces};
use crate::blocks::time::read_time;
use crate::blocks::turbulence::k_epsilon::{read_turbulence, use_mean_inflow};
use crate::case::{Case, Diagnostics, Initial, Step, Time};
use crate::report::{Fallible, Reported};

/// Treats a block with errors as absent, so that what does not depend on it is still checked.
fn or_absent<T: Default>(block: Fallible<T>, has_failed: &mut bool) -> T {
    *has_failed |= block.is_err();
    block.unwrap_or_default()
}

/// The case, without its text.
pub(super) fn check_case(checker: &mut Checker) -> Fallible<Case> {
    let mut has_failed = false;
    let (mut case, diagnostics) = read_blocks(checker, &mut has_failed)?;
    case.physics = physics(&case, checker.uses.dynamic_pressure);
    use_mean_inflow(checker.items(), &mut case);
    let checked = check_frozen(checker, &mut case)
        .and(check_solids(checker, &case))
        .and(check_mixtures(checker, &case))
        .and(check_elsa(checker, &case))
        .and(require_properties(checker, &case))
        .and(check_resolved(checker, &case));
    // The solver's own use of the properties adds validity ranges to check.
    (case.gas, case.liquid) = finish_materials(checker);
    check_plausibility(checker, &case);
    case.diagnostics = checked.and(diagnostics)?;
    weight_by_gas_fraction(&mut case);
    open_outflows(&mut case);
    close_covered_faces(&mut case);
    make_liquid_integrable(checker, &mut case);
    if has_failed || checker.stand_ins.is_any {
        return Err(Reported);
    }
    finish_droplets(checker, &mut case, checker.uses.displacement)?;
    warn_of_unused_keys(checker, &case);
    Ok(case)
}

fn read_blocks(checker: &mut Checker, failed: &mut bool) -> Fallible<(Case, Fallible<Diagnostics>)> {
    open_materials(checker);
    // A droplet carries its composition before the variables that are declared.
    checker.laws.state.first = checker.liquids.mixtures().map_or(0, |mixtures| mixtures.width());
    let ambient = read_ambient(checker)?;
    let scalars = declare_scalars(checker);
    let time = or_absent(read_time(checker).map(Some), failed);
    let end = time.map(|time| time.end);
    let inflow = or_absent(read_inflow(checker, &ambient), failed);
    let elsa = or_absent(read_elsa(checker, &ambient), failed);
    let nozzle = elsa.as_ref().and_then(|elsa| Some(elsa.nozzle.as_ref()?.radius));
    let inlets = &mut InletFaces::default();
    let mut domain = read_domain(checker, inflow.as_ref(), nozzle, end, inlets);
    let (turbulence, k_epsilon) = or_absent(read_turbulence(checker), failed);
    let context = Context { ambient: &ambient, inflow: inflow.as_ref(), k_epsilon: k_epsilon.as_ref(), time };
    let grid = domain.as_mut().ok().and_then(Option::as_mut);
    or_absent(read_patches_and_solids(checker, grid, inlets, context), failed);
    let seed = time.map(|time| time.seed).ok_or(Reported);
    checker.known.domain_and_seed = Some(domain.clone().and_then(|it| Ok((it.map(Into::into), seed?))));
    let grid = domain.as_ref().ok().and_then(Option::as_ref);
    let initial = or_absent(read_initial(checker, &ambient).map(Some), failed);
    let forcing = or_absent(read_forcing(checker, grid), failed);
    let coflow = or_absent(read_coflow(checker, inlets, &ambient, grid, end.unwrap_or(1.0)), failed);
    let scalars = or_absent(define_scalars(checker, scalars, turbulence.as_ref()), failed);
    let frozen = or_absent(read_frozen(checker, &ambient), failed);
    let droplets = read_droplets(checker);
    checker.known.laws_failed |= droplets.is_err();
    checker.known.droplets = or_absent(droplets, failed);
    let injectors = or_absent(read_injectors(checker, grid, &ambient, end), failed);
    let diagnostics = read_diagnostics(checker, grid, time.as_ref(), inlets.coflow.is_some());
    let (gas, liquid) = finish_materials(checker);

    let initial = checker.known.frozen_state.clone().or(initial).unwrap_or_else(|| Initial {
        velocity: [0.0; 3].into(),
        temperature: ambient.temperature.into(),
        vapour: ambient.vapour.into(),
        species: ambient.species.iter().map(|part| (*part).into()).collect(),
    });
    let case = Case {
        gas,
        liquid,
        mixtures: checker.liquids.checked()?.as_deref().cloned(),
        domain: domain?,
        ambient,
        initial,
        inflow,
        forcing,
        frozen,
        coflow,
        scalars,
        turbulence,
        k_epsilon,
        reads_turbulence: checker.uses.turbulence,
        physics: NO_PHYSICS,
        droplets: checker.known.droplets.clone(),
        elsa,
        injectors,
        time: time.unwrap_or(Time { end: 0.0, step: Step::Adaptive(None), seed: 0 }),
        diagnostics: Diagnostics::default(),
        text: String::new(),
        tables: Vec::new(),
        parameters: checker.parameters().into_iter().map(|(parameter, _)| parameter).collect(),
        settings: Vec::new(),
    };
    Ok((case, diagnostics))
}
