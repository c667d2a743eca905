//! The checker: from a case's items to a `Case`.
//!
//! `formula` turns syntax into values with dimensions, and `keys` reads a pair of braces by its schema. The modules of `blocks` call
//! on both. A step that fails has reported why and returns
//! `Reported`; the steps that don't depend on it go on, so that all independent errors come at once.

mod analysis;
pub(crate) mod fit;
pub(crate) mod formula;
pub(crate) mod items;
pub(crate) mod keys;
pub(crate) mod laws;
pub(crate) mod names;
pub(crate) mod needs;
mod plausibility;
pub(crate) mod stand_ins;
mod unused_keys;
pub(crate) mod value;

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

pub use analysis::{Analysis, analyse};
use spray_grammar::Span;

use crate::blocks::{diagnostics, frozen, material, mixture, scalar};
use crate::case::{Case, Domain, Origin};
use crate::input::{Loader, Program, Sources, store};
use crate::limits::{MAX_DEPTH, MAX_OPERATIONS, MAX_PROBLEMS};
use crate::report::{Fallible, Report, Reported, error};
use crate::{Problem, Problems};

/// Checking recurses as formulas nest. Only the pages that it touches take memory.
const STACK_BYTES: usize = MAX_DEPTH * (16 << 10);

/// The case, if it has no errors, and all its problems.
pub(crate) fn check(
    name: &str,
    text: &str,
    settings: &[String],
    loader: &dyn Loader,
) -> (Option<Case>, Problems) {
    with_checker(name, text, settings, loader, |checker| {
        let case = checker.case();
        checker.rehearse();
        checker.warn_of_unused();
        let case = case.ok().filter(|_| checker.sources.errors == 0)?;
        let tables = store(&checker.tables.quoted, checker.program.bytes, &mut checker.rewrites);
        Some(Case {
            text: checker.program.print(&checker.sources, &checker.rewrites),
            tables,
            settings: settings.into(),
            ..case
        })
    })
}

/// A formula of numbers and units alone, with its SI unit.
pub fn constant(text: &str) -> Option<(f64, String)> {
    let (found, problems) = with_checker("", &format!("param it = {text}"), &[], &crate::Disk, |checker| {
        checker.parameters().pop().map(|(parameter, _)| (parameter.value, parameter.unit))
    });
    found.filter(|_| problems.is_empty())
}

/// What `work` gives, unless the text can't be read at all, and the problems found.
fn with_checker<T: Send>(
    name: &str,
    text: &str,
    settings: &[String],
    loader: &dyn Loader,
    work: impl FnOnce(&mut Checker) -> Option<T> + Send,
) -> (Option<T>, Problems) {
    let work = || {
        let mut sources = Sources::new(loader);
        let Ok(program) = Program::load(name, text, settings, &mut sources) else {
            return (None, sources.problems());
        };
        let mut checker = Checker::new(&program, sources);
        (work(&mut checker), checker.sources.problems())
    };
    std::thread::scope(|threads| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(threads, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(fault) => {
                (None, Problems(vec![Problem::unplaced(format!("the checker could not start: {fault}"))]))
            }
        }
    })
}

pub(crate) struct Checker<'a> {
    pub(crate) program: &'a Program,
    pub(crate) sources: Sources<'a>,
    pub(crate) items: items::Items<'a>,
    pub(crate) names: names::Names<'a>,
    pub(crate) materials: material::read::Materials<'a>,
    pub(crate) liquids: mixture::read::Liquids,
    pub(crate) laws: laws::Laws<'a>,
    pub(crate) scalars: Vec<scalar::read::Declared<'a>>,
    /// The keys of `z_min = coflow`, once the faces have been read.
    pub(crate) coflow: Option<keys::Fields<'a>>,
    /// The same for each face that is an `inlet`, with its name.
    pub(crate) inlets: Vec<(String, keys::Fields<'a>)>,
    pub(crate) reads_turbulence: bool,
    pub(crate) stated_gas: frozen::StatedGas,
    tables: formula::Tables,
    pub(crate) records: diagnostics::read::Records,
    /// Known as soon as `ambient` has been read that far.
    pub(crate) ambient_pressure: Option<Fallible<f64>>,
    pub(crate) ambient_vapour: f64,
    pub(crate) ambient_species: Vec<f64>,
    /// Known once `domain` has been read.
    pub(crate) domain_and_seed: Option<Fallible<(Option<Rc<Domain>>, u64)>>,
    pub(crate) stand_ins: stand_ins::StandIns,
    /// What `Case::text` holds in place of these stretches.
    pub(crate) rewrites: BTreeMap<Span, String>,
    /// The calls of the case's functions that are being inlined, outermost first.
    pub(crate) calls: Vec<(String, Span)>,
    inlined: HashSet<String>,
    /// The definitions being checked are unused, so they may ask for what the case lacks.
    pub(crate) rehearsing: bool,
    /// Each name and key with its value in words, if an editor has asked for them.
    described: Option<BTreeMap<Span, String>>,
    operations: usize,
    depth: usize,
}

impl<'a> Checker<'a> {
    fn new(program: &'a Program, sources: Sources<'a>) -> Self {
        let mut checker = Self {
            program,
            sources,
            items: Default::default(),
            names: Default::default(),
            materials: Default::default(),
            liquids: Default::default(),
            laws: Default::default(),
            scalars: Vec::new(),
            coflow: None,
            inlets: Vec::new(),
            reads_turbulence: false,
            stated_gas: Default::default(),
            tables: Default::default(),
            records: Default::default(),
            ambient_pressure: None,
            ambient_vapour: 0.0,
            ambient_species: Vec::new(),
            domain_and_seed: None,
            stand_ins: Default::default(),
            rewrites: BTreeMap::new(),
            calls: Vec::new(),
            inlined: HashSet::new(),
            rehearsing: false,
            described: None,
            operations: 0,
            depth: 0,
        };
        checker.sort_items();
        checker
    }

    /// Checks the definitions that the case does not use.
    fn rehearse(&mut self) {
        self.rehearsing = true;
        self.rehearse_mixtures();
        self.rehearse_materials();
        self.rehearse_laws();
        self.rehearse_names();
    }

    pub(crate) fn record(&mut self, mut report: Report) {
        if let Some((name, span)) = self.calls.first().filter(|_| !self.rehearsing) {
            report = report.also(*span, format!("in this call of `{name}`"));
        }
        self.sources.record(report);
    }

    pub(crate) fn fail<T>(&mut self, report: Report) -> Fallible<T> {
        self.record(report);
        Err(Reported)
    }

    /// For a name that is missing: it may stand in a text that could not be read.
    pub(crate) fn fail_unless_damaged<T>(&mut self, report: Report) -> Fallible<T> {
        if self.program.damaged { Err(Reported) } else { self.fail(report) }
    }

    /// Counts work against the limit on a case's size after inlining.
    pub(crate) fn spend(&mut self, operations: usize, span: Span) -> Fallible<()> {
        if self.is_exhausted() {
            return Err(Reported);
        }
        self.operations = self.operations.saturating_add(operations);
        if self.operations > MAX_OPERATIONS {
            let message =
                format!("the formulas come to more than {MAX_OPERATIONS} operations once they are inlined");
            return self.fail(
                error(span, message).help("name a repeated call with `let`, so that it is inlined once"),
            );
        }
        Ok(())
    }

    fn is_exhausted(&self) -> bool {
        self.operations > MAX_OPERATIONS || self.sources.errors >= MAX_PROBLEMS
    }

    pub(crate) fn origin(&self, name: impl Into<String>, span: Span) -> Origin {
        let label = self.sources.label(span, String::new());
        let (line, column) = label.file.position(label.range.start);
        Origin { name: name.into(), file: label.file.name.clone(), line, column }
    }
}

/// Runs every step, so that each reports its errors, and only then fails if one did.
pub(crate) fn all<T>(steps: impl IntoIterator<Item = Fallible<T>>) -> Fallible<Vec<T>> {
    steps.into_iter().collect::<Vec<_>>().into_iter().collect()
}
