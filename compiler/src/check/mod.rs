//! The checker: from a case's items to a `Case`.
//!
//! `formula` turns syntax into values with dimensions, and `keys` reads a pair of braces by its schema. The modules of
//! `blocks` call on both, in the order that `case` gives. A step that fails has reported why and returns
//! `Reported`; the steps that don't depend on it go on, so that all independent errors come at once.

mod analysis;
mod case;
mod context;
mod fit;
mod formula;
mod items;
mod keys;
mod known;
mod laws;
mod names;
mod needs;
mod plausibility;
mod stand_ins;
mod unused_keys;
mod value;
mod variables;

use std::collections::{BTreeMap, HashSet};

pub use analysis::{Analysis, analyse};
use case::check_case;
pub(crate) use context::Reads;
pub(crate) use fit::amount;
pub(crate) use formula::{COLUMN_KEYS, Call, distance};
pub(crate) use items::{Items, field_in, fields_in, head, span_in, twice};
pub(crate) use keys::Fields;
pub(crate) use laws::{Chosen, Site};
pub(crate) use names::{Lazy, Scope};
use spray_grammar::Span;
pub(crate) use stand_ins::is_unknown;
pub(crate) use value::{Attributes, Notation, Shape, Value};

use crate::blocks::material::layers::check_unused_materials;
use crate::blocks::mixture::read::check_unused_mixtures;
use crate::blocks::{diagnostics, material, mixture};
use crate::case::{Case, Origin};
use crate::input::{Loader, Program, Sources, store};
use crate::limits::{MAX_DEPTH, MAX_OPERATIONS, MAX_PROBLEMS};
use crate::report::{Fallible, Report, Reported, error};
use crate::{Checked, Problem, Problems};

/// Checking recurses as formulas nest. Only the pages that it touches take memory.
const STACK_BYTES: usize = MAX_DEPTH * (16 << 10);

/// As `check_text`, with imports and tables read through `loader`.
pub fn check_with(
    name: &str,
    text: &str,
    settings: &[String],
    loader: &dyn Loader,
) -> Result<Checked, Problems> {
    let (case, problems) = with_checker(name, text, settings, loader, |checker| {
        let case = check_case(checker);
        checker.check_unused();
        checker.warn_of_unused_names();
        let case = case.ok().filter(|_| checker.sources.errors == 0)?;
        let tables = store(&checker.tables.quoted, checker.program.bytes, &mut checker.rewrites);
        let text = checker.program.print(&checker.sources, &checker.rewrites);
        Some(Case { text, tables, settings: settings.into(), ..case })
    });
    match case {
        Some(case) => Ok(Checked { case, warnings: problems }),
        None => Err(problems),
    }
}

/// A formula of numbers and units alone, with its SI unit.
pub fn constant(text: &str) -> Option<(f64, String)> {
    let (found, problems) = with_checker("", &format!("param it = {text}"), &[], &crate::Disk, |checker| {
        checker.parameters().pop().map(|(parameter, _)| (parameter.value, parameter.unit))
    });
    found.filter(|_| problems.is_empty())
}

/// Runs `work` unless the text can't be loaded at all. Returns its result and the problems found.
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

/// Checks formulas and keys, and collects the problems. A block's module reads its data through this.
pub(crate) struct Checker<'a> {
    // Formulas read these on first use, so they are kept here. Their fields are private to their own blocks.
    pub(crate) materials: material::read::Materials<'a>,
    pub(crate) liquids: mixture::read::Liquids,
    pub(crate) records: diagnostics::read::Records,

    program: &'a Program,
    sources: Sources<'a>,
    items: Items<'a>,
    names: names::Names<'a>,
    laws: laws::Laws<'a>,
    frame: context::Frame,
    tables: formula::Tables,
    known: known::Facts<'a>,
    uses: needs::Uses,
    stand_ins: stand_ins::Placeholders,
    /// The spans that `Case::text` replaces, with their new text.
    rewrites: BTreeMap<Span, String>,
    /// The calls of the case's functions that are being inlined, outermost first.
    calls: Vec<(String, Span)>,
    inlined: HashSet<String>,
    /// Unused definitions are being checked, so they may refer to what the case lacks.
    checking_unused: bool,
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
            frame: Default::default(),
            known: Default::default(),
            uses: Default::default(),
            tables: Default::default(),
            records: Default::default(),
            stand_ins: Default::default(),
            rewrites: BTreeMap::new(),
            calls: Vec::new(),
            inlined: HashSet::new(),
            checking_unused: false,
            described: None,
            operations: 0,
            depth: 0,
        };
        checker.sort_items();
        checker
    }

    /// Checks the definitions that the case does not use.
    fn check_unused(&mut self) {
        self.checking_unused = true;
        check_unused_mixtures(self);
        check_unused_materials(self);
        self.check_unused_laws();
        self.check_unused_names();
    }

    pub(crate) fn items(&self) -> &Items<'a> {
        &self.items
    }

    pub(crate) fn names(&self) -> &names::Names<'a> {
        &self.names
    }

    pub(crate) fn known(&self) -> &known::Facts<'a> {
        &self.known
    }

    pub(crate) fn source(&self, span: Span) -> &str {
        self.sources.text(span)
    }

    pub(crate) fn is_checking_unused(&self) -> bool {
        self.checking_unused
    }

    pub(crate) fn require_dynamic_pressure(&mut self) {
        self.uses.dynamic_pressure = true;
    }

    /// Runs `work` with an empty call stack, so that a memoised check does not blame the call that first needs it.
    pub(crate) fn outside_calls<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let calls = std::mem::take(&mut self.calls);
        let outcome = work(self);
        self.calls = calls;
        outcome
    }

    pub(crate) fn record(&mut self, mut report: Report) {
        if let Some((name, span)) = self.calls.first().filter(|_| !self.checking_unused) {
            report = report.also(*span, format!("in this call of `{name}`"));
        }
        self.sources.record(report);
    }

    pub(crate) fn fail<T>(&mut self, report: Report) -> Fallible<T> {
        self.record(report);
        Err(Reported)
    }

    pub(crate) fn fail_if_any(&mut self, reports: impl IntoIterator<Item = Report>) -> Fallible<()> {
        all(reports.into_iter().map(|report| self.fail::<()>(report))).map(drop)
    }

    /// Reports a missing name, unless it may be defined in a file that could not be read.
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
