//! Diagnostics: their names, their settings, and what the rest of the case knows of them.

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

use settings::Settings;
use spray_grammar::{Block, Name};

use crate::case::{
    Diagnostic, DiagnosticKind, Diagnostics, Domain, Formula, Lookup, PROBABILITY_DENSITY, Step, Time,
};
use crate::check::Checker;
use crate::check::formula::Call;
use crate::check::items::{head, twice};
use crate::check::value::Value;
use crate::ir::Expression;
use crate::limits::MAX_DIAGNOSTICS;
use crate::report::{Fallible, Reported, error, figure};
use crate::units::Dimension;

/// Indices of a diagnostic and of one of its columns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ColumnId {
    diagnostic: usize,
    column: usize,
}

/// What is known of the diagnostics so far.
#[derive(Default)]
pub(crate) struct Records {
    /// In the order of the text, and then the profiles that `at` has cut from them.
    records: Vec<Record>,
    by_name: BTreeMap<String, usize>,
    /// Every reduction that is written anywhere; each diagnostic takes those that it uses.
    reductions: Vec<reductions::Written>,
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
    /// The diagnostic being read is an average that keeps an axis.
    keeps_axes: bool,
    /// How often that has shaped a value.
    map_reads: usize,
}

struct Record {
    name: String,
    /// The keyword, such as `series`.
    kind: String,
    columns: BTreeMap<String, usize>,
    /// Of each column; empty until the diagnostic has been checked.
    dimensions: Vec<Fallible<Dimension>>,
    /// The columns that are vectors, each of which is recorded as three.
    vectors: Vec<usize>,
    /// Some column could not be read.
    damaged: bool,
    /// What its values lie along: time for a series, the kept axes for an average.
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
    /// The diagnostic whose own axis it is, and how many columns and axes but one come before. `None` for one of the domain.
    owner: Option<(usize, usize)>,
}

impl Record {
    /// The index with which a column, or its first component, is recorded.
    fn place(&self, column: usize) -> usize {
        column + 2 * self.vectors.partition_point(|vector| *vector < column)
    }
}

impl Records {
    /// In such an average, what lands on a surface or passes it is per area.
    pub fn is_in_map(&mut self) -> bool {
        self.map_reads += 1;
        self.keeps_axes
    }

    /// How often `is_in_map` has been asked, and its answer now.
    pub fn map_reads(&self) -> (usize, bool) {
        (self.map_reads, self.keeps_axes)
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

impl<'a> Checker<'a> {
    /// Learns the names of diagnostics and columns, before any formula is read.
    pub(crate) fn name_diagnostics(&mut self) {
        let mut files: BTreeMap<String, &Name> = BTreeMap::new();
        let blocks = self.items().diagnostics.clone().into_iter().take_while(|block| !is_drawing(block));
        for (index, block) in blocks.enumerate() {
            if index == MAX_DIAGNOSTICS {
                self.record(
                    error(head(block), format!("a case can have at most {MAX_DIAGNOSTICS} diagnostics"))
                        .help("one can have many columns"),
                );
            }
            let kind = &block.keyword.text;
            match block.words.as_slice() {
                [name] if name.text.eq_ignore_ascii_case("checkpoint") => {
                    self.record(
                        error(name.span, "a diagnostic can't be named `checkpoint`")
                            .help("that file holds the run's state; choose another name"),
                    );
                }
                [name] if name.text.len() > 200 => self.record(
                    error(name.span, "this name is too long for a file").help("keep it within 200 bytes"),
                ),
                // Some file systems don't tell letter cases apart.
                [name] => {
                    if let Some(first) = files.insert(name.text.to_lowercase(), name) {
                        self.record(twice(&format!("the diagnostic `{}`", name.text), name.span, first.span));
                    }
                }
                [] => self.record(
                    error(block.keyword.span, format!("this `{kind}` needs a name"))
                        .help(format!("write `{kind} NAME {{ … }}`")),
                ),
                [_, extra, ..] => {
                    let report =
                        error(extra.span, format!("`{}` is not a setting of a diagnostic", extra.text));
                    self.record(
                        report.choose(&extra.text, crate::schema::SETTINGS.iter().map(|word| word.name)),
                    );
                }
            }
            let name = block.words.first().map(|name| name.text.clone()).unwrap_or_default();
            let fields = columns::fields(block);
            let columns = match kind.as_str() {
                "histogram" => [(PROBABILITY_DENSITY.into(), 0)].into(),
                _ => fields.enumerate().map(|(index, field)| (field.key.text.clone(), index)).collect(),
            };
            let damaged = block.body.as_ref().is_some_and(|body| body.damaged);
            self.records.by_name.entry(name.clone()).or_insert(index);
            self.records.records.push(Record {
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
    pub(crate) fn diagnostics(
        &mut self,
        domain: Option<&Domain>,
        time: Option<&Time>,
        has_coflow: bool,
    ) -> Fallible<Diagnostics> {
        let count = self.records.records.len();
        let records = &mut self.records;
        (records.domain, records.end) = (domain.cloned().map(Rc::new), time.map(|time| time.end));
        (records.has_coflow, records.are_open) = (has_coflow, true);
        if let Some(Time { step: Step::Fixed(step), .. }) = time {
            records.fixed_step = Some(*step);
        }
        if count > MAX_DIAGNOSTICS {
            return Err(Reported);
        }
        (0..count).for_each(|index| self.work_on(index));
        self.records.are_finished = true;
        let stop_when = self.stop_when();
        let (results, expectations) = (self.results(), self.expectations());
        let drawings = self.drawings(&self.items().diagnostics.clone()[count..]);
        let records = self.records.records[..count].iter();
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
            lookups: self.records.lookups.clone(),
        })
    }

    /// Checks a diagnostic, unless that is done or under way.
    fn work_on(&mut self, index: usize) {
        if !std::mem::replace(&mut self.records.records[index].is_started, true) {
            let (block, keeps_axes) = (self.items().diagnostics[index], self.records.keeps_axes);
            let diagnostic = self.outside_calls(|checker| checker.diagnostic(index, block));
            (self.records.records[index].checked, self.records.keeps_axes) = (Some(diagnostic), keeps_axes);
        }
    }

    /// `None` if the function is not one of diagnostics.
    pub(crate) fn diagnostic_function(&mut self, call: Call) -> Option<Fallible<Value>> {
        Some(match call.name {
            "min" | "max" if call.arguments.len() != 1 => return None,
            "mean" | "std" | "min" | "max" | "integral" | "sum" | "density" | "count" => self.reduction(call),
            "last" | "at" | "crossing" | "slope" => self.lookup(call),
            "quantile" => self.quantile(call),
            "uncertainty" => self.uncertainty(call),
            "collisions" => self.collisions(call),
            "stuck" | "escaped" => self.ended(call),
            "projected_volume" | "optical_depth" => self.projection(call),
            "force" | "heat" => self.load(call),
            "flux" => self.flux(call),
            "covariance" => self.covariance(call),
            "turbulent_dissipation" => self.turbulent_dissipation(call),
            "crowding" | "clustering" => self.crowding(call),
            "shifted" | "increment" => self.shifted(call),
            "lags" | "radial_distribution" => self.fail(call.misuse(
                call.span,
                format!(
                    "`{}` must be the whole of a column of `{}`",
                    call.name,
                    if call.name == "lags" { "paths" } else { "pairs" }
                ),
            )),
            "bins" | "times" => self.fail(
                error(call.span, format!("`{}` must be the whole of a histogram's column", call.name))
                    .help("write `histogram NAME { a = bins(…) }`"),
            ),
            _ => return None,
        })
    }

    fn diagnostic(&mut self, index: usize, block: &Block) -> Fallible<Diagnostic> {
        let (settings, over, keyword) = (self.settings(block), self.over(block), block.keyword.text.as_str());
        let range = settings
            .as_ref()
            .ok()
            .zip(self.records.end)
            .map(|(settings, end)| [settings.from, settings.until.min(end)]);
        self.records.records[index].axes = match keyword {
            "series" => Ok(vec![Extent {
                name: "t".into(),
                dimension: Dimension::TIME,
                range,
                has_one_cell: false,
                owner: Some((index, 0)),
            }]),
            "average" | "snapshot" => over.map(|over| self.kept_axes(over)),
            _ => Ok(vec![]),
        };
        let condition = settings.as_ref().ok().and_then(|settings| settings.condition.as_ref());
        self.records.keeps_axes = keyword == "average" && over.is_ok_and(|over| over != [true; 3]);
        let kind = match keyword {
            "series" => self.reduced(index, block, Ok([true; 3]), condition).map(DiagnosticKind::Series),
            "average" => self
                .reduced(index, block, over, condition)
                .and_then(|reduced| Ok(DiagnosticKind::Average { over: over?, reduced })),
            "histogram" => self.histogram(index, block, condition),
            "spectrum" | "structure" | "pairs" | "paths" => {
                self.two_point(index, block, over, settings.as_ref().map_err(|_| Reported))
            }
            "track" => self.listed(index, block, condition).map(DiagnosticKind::Track),
            _ => self.listed(index, block, condition).map(DiagnosticKind::Snapshot),
        };
        let (Settings { every, from, until, condition }, name) =
            (settings?, self.records.records[index].name.clone());
        let condition = condition.map(|condition| self.formula(&condition, 0, format!("{name}.where")));
        over?;
        let diagnostic = Diagnostic {
            kind: kind?,
            every,
            from,
            until,
            condition,
            origin: self.origin(&name, head(block)),
            name,
        };
        self.require_sources(&diagnostic, block).map(|()| diagnostic)
    }

    /// A mean field has no value before its average starts.
    fn require_sources(&mut self, diagnostic: &Diagnostic, block: &Block) -> Fallible<()> {
        let is_single_frame =
            matches!(diagnostic.kind, DiagnosticKind::Snapshot(_)) && diagnostic.every.is_none();
        let start = if is_single_frame { diagnostic.until } else { diagnostic.from };
        let sources = diagnostic.averages_read().into_iter();
        let mut sources =
            sources.filter_map(|source| self.records.records[source].checked.as_ref()?.as_ref().ok());
        let Some(late) = sources.find(|source| source.from > start * (1.0 + 1e-12)) else { return Ok(()) };
        let message = format!(
            "`{}` reads the mean field `{}`, which starts only at {} s",
            diagnostic.name,
            late.name,
            figure(late.from)
        );
        self.fail(error(head(block), message).help("give it a `from` that is no earlier"))
    }

    /// One component of a value.
    fn formula(&self, value: &Value, component: usize, name: String) -> Formula {
        Formula { value: value.shape.components()[component].clone(), origin: self.origin(name, value.span) }
    }

    fn kept_axes(&self, over: [bool; 3]) -> Vec<Extent> {
        let kept =
            self.items().axis_names().into_iter().flatten().enumerate().filter(|(index, _)| !over[*index]);
        let extent = |(index, name): (usize, &str)| {
            let axis = self.records.domain.as_ref().map(|domain| &domain.axes[index]);
            Extent {
                name: name.into(),
                dimension: if name == "theta" { Dimension::NONE } else { Dimension::LENGTH },
                range: axis.map(|axis| [axis.faces[0], axis.faces[axis.cells()]]),
                has_one_cell: axis.is_some_and(|axis| axis.cells() == 1),
                owner: None,
            }
        };
        kept.map(extent).collect()
    }
}

pub(crate) fn is_drawing(block: &Block) -> bool {
    ["figure", "overlay"].contains(&block.keyword.text.as_str())
}
