//! The order in which a case's blocks are read, and then checked together.

use super::{Checker, needs};
use crate::blocks::boundary::read::InletFaces;
use crate::blocks::patch::read::Rig;
use crate::blocks::resolved;
use crate::case::{Case, Diagnostics, Initial, Step, Time};
use crate::report::{Fallible, Reported};

/// A block with errors is taken as absent, so that what does not depend on it is checked too.
fn or_absent<T: Default>(block: Fallible<T>, has_failed: &mut bool) -> T {
    *has_failed |= block.is_err();
    block.unwrap_or_default()
}

impl Checker<'_> {
    /// The case, without its text.
    pub(super) fn case(&mut self) -> Fallible<Case> {
        let mut has_failed = false;
        let (mut case, diagnostics) = self.read_blocks(&mut has_failed)?;
        case.physics = needs::physics(&case, self.uses.dynamic_pressure);
        self.average_for_k_epsilon(&mut case);
        let checked = self
            .freeze(&mut case)
            .and(self.judge_solids(&case))
            .and(self.judge_mixtures(&case))
            .and(self.equip_elsa(&case))
            .and(self.require_properties(&case))
            .and(self.judge_resolved(&case));
        // The solver's own use of the properties adds to the ranges that are watched.
        (case.gas, case.liquid) = self.finish_materials();
        self.judge(&case);
        case.diagnostics = checked.and(diagnostics)?;
        resolved::read::leave_out_liquid(&mut case);
        if has_failed || self.stand_ins.is_any {
            return Err(Reported);
        }
        self.equip_droplets(&mut case, self.uses.displacement)?;
        self.warn_of_unused_keys(&case);
        Ok(case)
    }

    /// Each block is given what it needs of those before it.
    fn read_blocks(&mut self, failed: &mut bool) -> Fallible<(Case, Fallible<Diagnostics>)> {
        self.open_materials();
        self.laws.state.first = self.liquids.mixtures().map_or(0, |mixtures| mixtures.width());
        let ambient = self.ambient()?;
        let scalars = self.declare_scalars();
        let time = or_absent(self.time().map(Some), failed);
        let end = time.map(|time| time.end);
        let inflow = or_absent(self.inflow(&ambient), failed);
        let elsa = or_absent(self.elsa(&ambient), failed);
        let nozzle = elsa.as_ref().and_then(|elsa| Some(elsa.nozzle.as_ref()?.radius));
        let inlets = &mut InletFaces::default();
        let mut domain = self.domain(inflow.as_ref(), nozzle, end, inlets);
        let (turbulence, k_epsilon) = or_absent(self.closure(), failed);
        let rig = Rig { ambient: &ambient, inflow: inflow.as_ref(), k_epsilon: k_epsilon.as_ref(), time };
        or_absent(self.furnish(domain.as_mut().ok().and_then(Option::as_mut), inlets, rig), failed);
        let seed = time.map(|time| time.seed).ok_or(Reported);
        self.known.domain_and_seed = Some(domain.clone().and_then(|it| Ok((it.map(Into::into), seed?))));
        let grid = domain.as_ref().ok().and_then(Option::as_ref);
        let initial = or_absent(self.initial(&ambient).map(Some), failed);
        let forcing = or_absent(self.forcing(grid), failed);
        let coflow = or_absent(self.coflow(inlets, &ambient, grid, end.unwrap_or(1.0)), failed);
        let scalars = or_absent(self.define_scalars(scalars, turbulence.as_ref()), failed);
        let frozen = or_absent(self.frozen(&ambient), failed);
        let droplets = self.droplets();
        self.known.laws_failed |= droplets.is_err();
        self.known.droplets = or_absent(droplets, failed);
        let injectors = or_absent(self.injectors(grid, &ambient, end), failed);
        let diagnostics = self.diagnostics(grid, time.as_ref(), inlets.coflow.is_some());
        let (gas, liquid) = self.finish_materials();

        let initial = self.known.frozen_state.clone().or(initial).unwrap_or_else(|| Initial {
            velocity: [0.0; 3].into(),
            temperature: ambient.temperature.into(),
            vapour: ambient.vapour.into(),
            species: ambient.species.iter().map(|part| (*part).into()).collect(),
        });
        let case = Case {
            gas,
            liquid,
            mixtures: self.liquids.checked()?.as_deref().cloned(),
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
            reads_turbulence: self.uses.turbulence,
            physics: needs::NO_PHYSICS,
            droplets: self.known.droplets.clone(),
            elsa,
            injectors,
            time: time.unwrap_or(Time { end: 0.0, step: Step::Adaptive(None), seed: 0 }),
            diagnostics: Diagnostics::default(),
            text: String::new(),
            tables: Vec::new(),
            parameters: self.parameters().into_iter().map(|(parameter, _)| parameter).collect(),
            settings: Vec::new(),
        };
        Ok((case, diagnostics))
    }
}
