//! The blocks of the language. Each module has a block's keys, how they are read, and the data that results.

pub(crate) mod ambient;
pub(crate) mod boundary;
pub(crate) mod diagnostics;
pub(crate) mod domain;
pub(crate) mod droplets;
pub(crate) mod elsa;
pub(crate) mod forcing;
pub(crate) mod frozen;
pub(crate) mod inflow;
pub(crate) mod inject;
pub(crate) mod material;
pub(crate) mod mixture;
pub(crate) mod patch;
pub(crate) mod resolved;
pub(crate) mod scalar;
pub(crate) mod solid;
pub(crate) mod time;
pub(crate) mod turbulence;

use patch::read::Rig;

use crate::case::{Case, Diagnostics, Initial, Step, Time};
use crate::check::{Checker, needs};
use crate::report::{Fallible, Reported, error};
use crate::schema::{Block, Form, Head, Occurs};

const fn block(keyword: &'static str, head: Head, occurs: Occurs, forms: &'static [Form]) -> Block {
    Block { keyword, head, forms, occurs }
}

pub static BLOCKS: &[Block] = &[
    block("gas", Head::Material, Occurs::Once, &[material::GAS]),
    block("liquid", Head::Material, Occurs::AtMostOnce, &[material::LIQUID]),
    block("mixture", Head::Name, Occurs::AnyNumber, &[mixture::keys::MIXTURE]),
    block("domain", Head::Kind, Occurs::Once, domain::DOMAINS),
    block("boundary", Head::Nothing, Occurs::AtMostOnce, &[boundary::keys::BOUNDARY]),
    block("patch", Head::Name, Occurs::AnyNumber, &[patch::PATCH]),
    block("solid", Head::Name, Occurs::AnyNumber, &[solid::SOLID]),
    block("ambient", Head::Nothing, Occurs::AtMostOnce, &[ambient::AMBIENT]),
    block("initial", Head::Nothing, Occurs::AtMostOnce, &[ambient::INITIAL]),
    block("inflow", Head::Kind, Occurs::AtMostOnce, inflow::INFLOWS),
    block("forcing", Head::Nothing, Occurs::AtMostOnce, &[forcing::FORCING]),
    block("scalar", Head::Name, Occurs::AnyNumber, &[scalar::SCALAR]),
    block("frozen", Head::Nothing, Occurs::AtMostOnce, &[frozen::FROZEN]),
    block("turbulence", Head::Kind, Occurs::AtMostOnce, turbulence::keys::TURBULENCE),
    block("droplets", Head::OptionalKind, Occurs::AtMostOnce, droplets::keys::DROPLETS),
    block("inject", Head::Kind, Occurs::AnyNumber, inject::keys::INJECTORS),
    block("time", Head::Nothing, Occurs::Once, &[time::TIME]),
];

impl Checker<'_> {
    /// The case, without its text. Each block needs only those that are read before it.
    pub(super) fn case(&mut self) -> Fallible<Case> {
        self.open_materials();
        let ambient = self.ambient();
        self.declare_scalars();
        let time = self.time();
        let end = time.as_ref().ok().map(|time| time.end);
        let inflow = self.inflow(ambient.as_ref().ok());
        let elsa = self.elsa(ambient.as_ref().ok());
        let nozzle = elsa.as_ref().ok().and_then(|elsa| Some(elsa.as_ref()?.nozzle.as_ref()?.radius));
        let mut domain = self.domain(inflow.as_ref().ok().and_then(Option::as_ref), nozzle, end);
        let closure = self.closure();
        let rig = Rig {
            ambient: ambient.as_ref().ok(),
            inflow: inflow.as_ref().ok().and_then(Option::as_ref),
            k_epsilon: closure.as_ref().ok().and_then(|closure| closure.1.as_ref()),
            time: time.as_ref().ok(),
        };
        let is_furnished = self.furnish(domain.as_mut().ok().and_then(Option::as_mut), rig).is_ok();
        self.domain_and_seed =
            Some(domain.clone().and_then(|domain| Ok((domain.map(Into::into), time?.seed))));
        let initial = self.initial(ambient.as_ref().ok());
        let forcing = self.forcing(domain.as_ref().ok().and_then(Option::as_ref));
        let grid = domain.as_ref().ok().and_then(Option::as_ref);
        let coflow = self.coflow(ambient.as_ref().ok(), grid, end.unwrap_or(1.0));
        let scalars = self.define_scalars(closure.as_ref().ok().and_then(|closure| closure.0.as_ref()));
        let frozen = self.frozen(ambient.as_ref().ok());
        let droplets = self.droplets();
        self.laws.model = droplets.clone().unwrap_or_default();
        self.laws.state.is_incomplete |= droplets.is_err();
        let injectors =
            self.injectors(domain.as_ref().ok().and_then(Option::as_ref), ambient.as_ref().ok(), end);
        let diagnostics = self.diagnostics(domain.as_ref().ok().and_then(Option::as_ref), time.as_ref().ok());
        let (gas, liquid) = self.finish_materials();
        // A block with errors is taken as absent, so that what does not depend on it is judged too.
        let ambient = ambient?;
        let still = Initial {
            velocity: [0.0; 3].into(),
            temperature: ambient.temperature.into(),
            vapour: ambient.vapour.into(),
            species: ambient.species.iter().map(|part| (*part).into()).collect(),
        };
        let is_whole = [
            initial.is_ok(),
            inflow.is_ok(),
            forcing.is_ok(),
            frozen.is_ok(),
            droplets.is_ok(),
            elsa.is_ok(),
            injectors.is_ok(),
            closure.is_ok(),
            coflow.is_ok(),
            scalars.is_ok(),
            time.is_ok(),
            is_furnished,
        ];
        let (turbulence, k_epsilon) = closure.unwrap_or_default();
        let mut case = Case {
            gas,
            liquid,
            mixtures: self.liquids.mixtures.clone().transpose()?.as_deref().cloned(),
            domain: domain?,
            ambient,
            initial: self.stated_gas.state.clone().or(initial.ok()).unwrap_or(still),
            inflow: inflow.unwrap_or_default(),
            forcing: forcing.unwrap_or_default(),
            frozen: frozen.unwrap_or_default(),
            coflow: coflow.unwrap_or_default(),
            scalars: scalars.unwrap_or_default(),
            turbulence,
            k_epsilon,
            reads_turbulence: self.reads_turbulence,
            physics: needs::NO_PHYSICS,
            droplets: droplets.unwrap_or_default(),
            elsa: elsa.unwrap_or_default(),
            injectors: injectors.unwrap_or_default(),
            time: time.unwrap_or(Time { end: 0.0, step: Step::Adaptive(None), seed: 0 }),
            diagnostics: Diagnostics::default(),
            text: String::new(),
            tables: Vec::new(),
            parameters: self.parameters().into_iter().map(|(parameter, _)| parameter).collect(),
            settings: Vec::new(),
        };
        case.physics = needs::physics(&case, self.records.reads_dynamic_pressure);
        self.average_for_k_epsilon(&mut case);
        let equipped = self
            .freeze(&mut case)
            .and(self.judge_solids(&case))
            .and(self.judge_mixtures(&case))
            .and(self.equip_elsa(&case))
            .and(self.require_properties(&case))
            .and(self.judge_resolved(&case));
        // The solver's own use of the properties adds to the ranges that are watched.
        (case.gas, case.liquid) = self.finish_materials();
        self.judge(&case);
        case.diagnostics = equipped.and(diagnostics)?;
        resolved::read::leave_out_liquid(&mut case);
        if is_whole.contains(&false) || self.stand_ins.is_any {
            return Err(Reported);
        }
        self.equip_droplets(&mut case)?;
        self.warn_of_unused_keys(&case);
        Ok(case)
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.items.kind("domain") == Some("unbounded")
    }

    /// Refuses a block that has no meaning without a grid.
    fn require_grid(&mut self, keyword: &str) -> Fallible<()> {
        let Some(block) = self.items.block(keyword).filter(|_| self.is_unbounded()) else { return Ok(()) };
        let report = error(
            block.keyword.span,
            format!("`{keyword}` needs a grid, which `domain unbounded` does not have"),
        );
        self.fail(
            report.help("there the gas keeps its `ambient` state; use `domain box` or `domain cylinder`"),
        )
    }
}
