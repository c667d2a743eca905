//! Checks the diagnostics, and keeps their symbol table for the rest of the case.

mod columns;
mod endings;
mod figures;
mod histograms;
mod lookups;
mod overlays;
mod places;
mod readings;
mod reductions;
mod results;
mod settings;
mod turbulence;
mod two_point;

use std::collections::BTreeMap;
use std::rc::Rc;

pub(crate) use readings::{as_scalar, column_value};
use settings::{Settings, read_settings, reduced_axes};
use spray_grammar::{Block, Name};

use crate::case::{
    Diagnostic, DiagnosticKind, Diagnostics, Domain, Formula, Lookup, PROBABILITY_DENSITY, Step, Time,
};
use crate::check::{Call, Checker, Value, head, twice};
use crate::ir::Expression;
use crate::limits::MAX_DIAGNOSTICS;
use crate::report::{Fallible, Reported, error, figure};
use crate::units::Dimension;
use columns::{listed_columns, reduced_columns};
use endings::{ended, load, projection};
use figures::read_drawings;
use histograms::histogram;
use lookups::{lookup_call, uncertainty};
use places::flux;
use reductions::{collisions, quantile, reduction_call};
use results::{read_expectations, read_results, read_stop_when};
use turbulence::{covariance, crowding, turbulent_dissipation};
use two_point::{shifted, two_point};

/// Indices of a diagnostic and of one of its columns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ColumnId {
    diagnostic: usize,
    column: usize,
}

/// The symbol table of the diagnostics.
#[derive(Default)]
pub(crate) struct Records {
    /// In source order, followed by the sections that `at` has taken from them.
    records: Vec<Record>,
    by_name: BTreeMap<String, usize>,
    /// Every reduction in the source. Each diagnostic takes those that it uses.
    reductions: Vec<reductions::ReductionCall>,
    /// The arguments of `shifted` and `increment`.
    shifted: Vec<Expression>,
    lookups: Vec<Lookup>,
    /// `None` where they are absent or could not be read.
    domain: Option<Rc<Domain>>,
    end: Option<f64>,
    fixed_step: Option<f64>,
    has_coflow: bool,
    /// The rest of the case has been read, so a diagnostic is checked as soon as it is needed.
    are_open: bool,
    are_finished: bool,
    /// The diagnostic being checked is an average that keeps an axis.
    keeps_axes: bool,
}

struct Record {
    name: String,
    /// The keyword, such as `series`.
    kind: String,
    columns: BTreeMap<String, usize>,
    /// The dimension of each column; empty until the diagnostic has been checked.
    dimensions: Vec<Fallible<Dimension>>,
    /// The columns that are vectors, each of which is recorded as three.
    vectors: Vec<usize>,
    /// Some column has a syntax error.
    damaged: bool,
    /// Its axes: time for a series, the kept axes for an average.
    axes: Fallible<Vec<Extent>>,
    is_started: bool,
    checked: Option<Fallible<Diagnostic>>,
}

#[derive(Clone)]
struct Extent {
    name: String,
    dimension: Dimension,
    /// `None` if the domain or the end could not be read.
    range: Option<[f64; 2]>,
    has_one_cell: bool,
    /// The owning diagnostic, and the axis's index as an extra column, minus one. `None` for a domain axis.
    owner: Option<(usize, usize)>,
}

impl Record {
    /// The output index of a column, or of its first component.
    fn place(&self, column: usize) -> usize {
        column + 2 * self.vectors.partition_point(|vector| *vector < column)
    }
}

impl Records {
    /// Formulas ask `Checker::is_in_map`, which notes that they did.
    pub fn is_in_map(&self) -> bool {
        self.keeps_axes
    }

    pub fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The name of a diagnostic that has this column.
    pub fn with_column(&self, column: &str) -> Option<&str> {
        self.records
            .iter()
            .find(|record| record.columns.contains_key(column))
            .map(|record| record.name.as_str())
    }
}

/// Declares the names of diagnostics and columns, before any formula is read.
pub(crate) fn name_diagnostics(checker: &mut Checker) {
    let mut files: BTreeMap<String, &Name> = BTreeMap::new();
    let blocks = checker.items().diagnostics.clone().into_iter().take_while(|block| !is_drawing(block));
    for (index, block) in blocks.enumerate() {
        if index == MAX_DIAGNOSTICS {
            checker.record(
                error(head(block), format!("a case can have at most {MAX_DIAGNOSTICS} diagnostics"))
                    .help("one can have many columns"),
            );
        }
        let kind = &block.keyword.text;
        match block.words.as_slice() {
            [name] if name.text.eq_ignore_ascii_case("checkpoint") => {
                checker.record(
                    error(name.span, "a diagnostic can't be named `checkpoint`")
                        .help("that file holds the run's state; choose another name"),
                );
            }
            [name] if name.text.len() > 200 => checker.record(
                error(name.span, "this name is too long for a file").help("keep it within 200 bytes"),
            ),
            // Some file systems are case-insensitive.
            [name] => {
                if let Some(first) = files.insert(name.text.to_lowercase(), name) {
                    checker.record(twice(&format!("the diagnostic `{}`", name.text), name.span, first.span));
                }
            }
            [] => checker.record(
                error(block.keyword.span, format!("this `{kind}` needs a name"))
                    .help(format!("write `{kind} NAME {{ … }}`")),
            ),
            [_, extra, ..] => {
                let report = error(extra.span, format!("`{}` is not a setting of a diagnostic", extra.text));
                checker
                    .record(report.choose(&extra.text, crate::schema::SETTINGS.iter().map(|word| word.name)));
            }
        }
        let name = block.words.first().map(|name| name.text.clone()).unwrap_or_default();
        let fields = columns::fields(block);
        let columns = match kind.as_str() {
            "histogram" => [(PROBABILITY_DENSITY.into(), 0)].into(),
            _ => fields.enumerate().map(|(index, field)| (field.key.text.clone(), index)).collect(),
        };
        let damaged = block.body.as_ref().is_some_and(|body| body.damaged);
        checker.records.by_name.entry(name.clone()).or_insert(index);
        checker.records.records.push(Record {
            name,
            kind: kind.clone(),
            columns,
            dimensions: vec![],
            vectors: vec![],
            damaged,
            axes: Err(Reported),
            is_started: false,
            checked: None,
        });
    }
}

/// `domain` and `time` are `None` where they are absent or could not be read.
pub(crate) fn read_diagnostics(
    checker: &mut Checker,
    domain: Option<&Domain>,
    time: Option<&Time>,
    has_coflow: bool,
) -> Fallible<Diagnostics> {
    let count = checker.records.records.len();
    let records = &mut checker.records;
    (records.domain, records.end) = (domain.cloned().map(Rc::new), time.map(|time| time.end));
    (records.has_coflow, records.are_open) = (has_coflow, true);
    if let Some(Time { step: Step::Fixed(step), .. }) = time {
        records.fixed_step = Some(*step);
    }
    if count > MAX_DIAGNOSTICS {
        return Err(Reported);
    }
    (0..count).for_each(|index| check_once(checker, index));
    checker.records.are_finished = true;
    let stop_when = read_stop_when(checker);
    let (results, expectations) = (read_results(checker), read_expectations(checker));
    let drawings = read_drawings(checker, &checker.items().diagnostics.clone()[count..]);
    let records = checker.records.records[..count].iter();
    let items =
        records.map(|record| record.checked.clone().unwrap_or(Err(Reported))).collect::<Fallible<_>>();
    let (figures, overlays) = drawings?;
    Ok(Diagnostics {
        items: items?,
        figures,
        overlays,
        results: results?,
        expectations: expectations?,
        stop_when: stop_when?,
        lookups: checker.records.lookups.clone(),
    })
}

/// Checks a diagnostic, unless that is done or under way.
fn check_once(checker: &mut Checker, index: usize) {
    if !std::mem::replace(&mut checker.records.records[index].is_started, true) {
        let (block, keeps_axes) = (checker.items().diagnostics[index], checker.records.keeps_axes);
        let diagnostic = checker.outside_context(|checker| read_diagnostic(checker, index, block));
        (checker.records.records[index].checked, checker.records.keeps_axes) = (Some(diagnostic), keeps_axes);
    }
}

/// Checks a call. `None` if the function is not one of the diagnostics' functions.
pub(crate) fn diagnostic_function(checker: &mut Checker, call: Call) -> Option<Fallible<Value>> {
    Some(match call.name {
        "min" | "max" if call.arguments.len() != 1 => return None,
        "mean" | "std" | "min" | "max" | "integral" | "sum" | "density" | "count" => {
            reduction_call(checker, call)
        }
        "last" | "at" | "crossing" | "slope" => lookup_call(checker, call),
        "quantile" => quantile(checker, call),
        "uncertainty" => uncertainty(checker, call),
        "collisions" => collisions(checker, call),
        "stuck" | "escaped" => ended(checker, call),
        "projected_volume" | "optical_depth" => projection(checker, call),
        "force" | "heat" => load(checker, call),
        "flux" => flux(checker, call),
        "covariance" => covariance(checker, call),
        "turbulent_dissipation" => turbulent_dissipation(checker, call),
        "crowding" | "clustering" => crowding(checker, call),
        "shifted" | "increment" => shifted(checker, call),
        "lags" | "radial_distribution" => checker.fail(call.misuse(
            call.span,
            format!(
                "`{}` must be the whole of a column of `{}`",
                call.name,
                if call.name == "lags" { "paths" } else { "pairs" }
            ),
        )),
        "bins" | "times" => checker.fail(
            error(call.span, format!("`{}` must be the whole of a histogram's column", call.name))
                .help("write `histogram NAME { a = bins(…) }`"),
        ),
        _ => return None,
    })
}

fn read_diagnostic(checker: &mut Checker, index: usize, block: &Block) -> Fallible<Diagnostic> {
    let (settings, over, keyword) =
        (read_settings(checker, block), reduced_axes(checker, block), block.keyword.text.as_str());
    let range = settings
        .as_ref()
        .ok()
        .zip(checker.records.end)
        .map(|(settings, end)| [settings.from, settings.until.min(end)]);
    checker.records.records[index].axes = match keyword {
        "series" => Ok(vec![Extent {
            name: "t".into(),
            dimension: Dimension::TIME,
            range,
            has_one_cell: false,
            owner: Some((index, 0)),
        }]),
        "average" | "snapshot" => over.map(|over| kept_axes(checker, over)),
        _ => Ok(vec![]),
    };
    let condition = settings.as_ref().ok().and_then(|settings| settings.condition.as_ref());
    checker.records.keeps_axes = keyword == "average" && over.is_ok_and(|over| over != [true; 3]);
    let kind = match keyword {
        "series" => {
            reduced_columns(checker, index, block, Ok([true; 3]), condition).map(DiagnosticKind::Series)
        }
        "average" => reduced_columns(checker, index, block, over, condition)
            .and_then(|reduced| Ok(DiagnosticKind::Average { over: over?, reduced })),
        "histogram" => histogram(checker, index, block, condition),
        "spectrum" | "structure" | "pairs" | "paths" => {
            two_point(checker, index, block, over, settings.as_ref().map_err(|_| Reported))
        }
        "track" => listed_columns(checker, index, block, condition).map(DiagnosticKind::Track),
        _ => listed_columns(checker, index, block, condition).map(DiagnosticKind::Snapshot),
    };
    let (Settings { every, from, until, condition }, name) =
        (settings?, checker.records.records[index].name.clone());
    let condition =
        condition.map(|condition| component_formula(checker, &condition, 0, format!("{name}.where")));
    over?;
    let diagnostic = Diagnostic {
        kind: kind?,
        every,
        from,
        until,
        condition,
        origin: checker.origin(&name, head(block)),
        name,
    };
    require_sources(checker, &diagnostic, block).map(|()| diagnostic)
}

/// A mean field has no value before its average starts.
fn require_sources(checker: &mut Checker, diagnostic: &Diagnostic, block: &Block) -> Fallible<()> {
    let is_single_frame =
        matches!(diagnostic.kind, DiagnosticKind::Snapshot(_)) && diagnostic.every.is_none();
    let start = if is_single_frame { diagnostic.until } else { diagnostic.from };
    let sources = diagnostic.averages_read().into_iter();
    let mut sources =
        sources.filter_map(|source| checker.records.records[source].checked.as_ref()?.as_ref().ok());
    let Some(late) = sources.find(|source| source.from > start * (1.0 + 1e-12)) else { return Ok(()) };
    let message = format!(
        "`{}` reads the mean field `{}`, which starts only at {} s",
        diagnostic.name,
        late.name,
        figure(late.from)
    );
    checker.fail(error(head(block), message).help("give it a `from` that is no earlier"))
}

/// One component of a value.
fn component_formula(checker: &Checker, value: &Value, component: usize, name: String) -> Formula {
    Formula { value: value.shape.components()[component].clone(), origin: checker.origin(name, value.span) }
}

fn kept_axes(checker: &Checker, over: [bool; 3]) -> Vec<Extent> {
    let kept =
        checker.items().axis_names().into_iter().flatten().enumerate().filter(|(index, _)| !over[*index]);
    let extent = |(index, name): (usize, &str)| {
        let axis = checker.records.domain.as_ref().map(|domain| &domain.axes[index]);
        Extent {
            name: name.into(),
            dimension: if name == "theta" { Dimension::NONE } else { Dimension::LENGTH },
            range: axis.map(|axis| axis.extent()),
            has_one_cell: axis.is_some_and(|axis| axis.cells() == 1),
            owner: None,
        }
    };
    kept.map(extent).collect()
}

pub(crate) fn is_drawing(block: &Block) -> bool {
    ["figure", "overlay"].contains(&block.keyword.text.as_str())
}
