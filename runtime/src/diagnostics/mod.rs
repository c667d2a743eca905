//! Series, averages, histograms, snapshots and tracks, and the results that are read from them.

mod average;
mod columns;
mod drawings;
mod files;
mod instrument;
mod jackknife;
mod judge;
mod lattice;
mod lookup;
mod meter;
mod readings;
mod resume;
mod sampling;
mod schedule;
mod series;
mod snapshot;
mod stationarity;
mod stopping;
mod track;
mod verdict;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use drawings::{Comparison, CurveValues, Drawing, Drawings, MapAxis, MapValues};
pub use files::manifest::{ListedColumn, ListedDiagnostic, MANIFEST, Manifest, Phase};
use instrument::Instrument;
pub use judge::UNSETTLED;
use meter::FluxMeter;
use readings::LookupGraph;
pub use resume::{check_lags_are_met, unrecorded};
use sampling::{Scene, Setup, Workspace};
pub use schedule::Moment;
use spray_compiler::case::{Case, Drag};
pub use verdict::{Judgement, Measure, Verdict};

use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::flow::Carrier;
use crate::flow::low_mach::Gas;
use crate::io::warnings::Warnings;
use crate::mesh::grid::Grid;
use crate::particles::Droplets;

/// An average with more bins is slow to write, so it is written only at checkpoints and at the end.
const MANY_BINS: usize = 1 << 20;

/// All the diagnostics of a case. Every method is collective, and fails on all ranks or on none.
pub struct Recorder {
    pub warnings: Warnings,
    /// The diagnostics that `restore` restarted although their files may hold samples, each with whether the case
    /// asked for it by a later `from`.
    pub restarted: Vec<(String, bool)>,
    case: Case,
    folder: PathBuf,
    workspace: Workspace,
    /// In the order of the case's diagnostics.
    items: Vec<Item>,
    graph: LookupGraph,
    /// The lookups and the diagnostics that `time.stop_when` reads.
    stop_slots: BTreeSet<usize>,
    stop_diagnostics: BTreeSet<usize>,
    /// The time of the latest `sample`.
    time: f64,
    is_over: bool,
    has_begun: bool,
}

struct Item {
    name: String,
    instrument: Instrument,
    /// The averages that its formulas read. They are sampled before it.
    sources: Vec<usize>,
    /// The time of the latest check for a due sample.
    previous: f64,
    /// The time of the check before `previous`.
    before: f64,
    sampled_at: f64,
    /// Some samples are not yet written.
    is_stale: bool,
}

impl Recorder {
    /// Compiles and allocates, for the threads of the current rayon pool. It writes nothing.
    pub fn new(case: &Case, folder: &Path, grid: Option<Arc<Grid>>, ranks: Ranks) -> Result<Self> {
        let mut workspace = Workspace::new(grid, ranks);
        workspace.means.resize_with(case.diagnostics.items.len(), || None);
        let setup = &mut Setup { case, folder, workspace: &mut workspace };
        let items = case.diagnostics.items.iter().map(|diagnostic| {
            Ok(Item {
                name: diagnostic.name.clone(),
                instrument: Instrument::new(diagnostic, setup)?,
                sources: diagnostic.averages_read(),
                previous: f64::NEG_INFINITY,
                before: f64::NEG_INFINITY,
                sampled_at: f64::NEG_INFINITY,
                is_stale: true,
            })
        });
        let items = ranks.agree(items.collect::<Result<_>>())?;
        let graph = LookupGraph::new(&case.diagnostics);
        let stop_slots = case
            .diagnostics
            .stop_when
            .as_ref()
            .map(|condition| graph.of_formula(condition))
            .unwrap_or_default();
        let (case, folder) = (case.clone(), folder.into());
        Ok(Self {
            warnings: Warnings::default(),
            restarted: Vec::new(),
            case,
            folder,
            workspace,
            items,
            stop_diagnostics: graph.diagnostics(&stop_slots),
            stop_slots,
            graph,
            time: f64::NEG_INFINITY,
            is_over: false,
            has_begun: false,
        })
    }

    /// Estimated memory in bytes, summed over ranks. Not collective.
    pub fn memory(case: &Case) -> usize {
        let each = case.diagnostics.items.iter().map(|diagnostic| Instrument::memory(diagnostic, case));
        each.fold(0, usize::saturating_add)
    }

    /// The first time after `time` on which a step should land; it may be infinite. Not collective.
    pub fn next_due(&self, time: f64) -> f64 {
        let each = self
            .case
            .diagnostics
            .items
            .iter()
            .map(|diagnostic| schedule::next_due(diagnostic, time, self.case.time.end));
        each.fold(f64::INFINITY, f64::min)
    }

    /// The longest step that an adaptive run should take next; it may be infinite. Not collective.
    pub fn longest_step(&self, droplets_move: bool) -> f64 {
        let evolve = self.case.droplets.as_ref().is_some_and(|model| {
            let has_laws = model.evaporation.is_some()
                || model.force.is_some()
                || model.collision.is_some()
                || model.variables.len() > model.anchors.len();
            has_laws || (droplets_move && matches!(model.drag, Drag::Law(_)))
        });
        let longest = |diagnostic| schedule::longest_step(diagnostic, self.time, self.case.time.end, evolve);
        self.case.diagnostics.items.iter().map(longest).fold(f64::INFINITY, f64::min)
    }

    /// Samples what is due. It is called at t = 0, after any injection, after every step, and after `restore`.
    /// If the run then stops on its condition, it is called again for that last moment.
    pub(crate) fn sample(
        &mut self,
        moment: Moment,
        flow: Option<&dyn Carrier>,
        droplets: Option<&Droplets>,
    ) -> Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.begin(flow.and_then(Carrier::gas))?;
        }
        (self.time, self.is_over) = (moment.time, moment.is_last);
        (0..self.items.len()).try_for_each(|index| self.sample_item(index, moment, flow, droplets))
    }

    fn sample_item(
        &mut self,
        index: usize,
        moment: Moment,
        flow: Option<&dyn Carrier>,
        droplets: Option<&Droplets>,
    ) -> Result<()> {
        let item = &mut self.items[index];
        let is_new_time = item.previous < moment.time;
        if is_new_time {
            item.before = std::mem::replace(&mut item.previous, moment.time);
        }
        let (previous, is_closing) = (item.before, moment.is_last && item.sampled_at < moment.time);
        let is_due = (is_new_time || is_closing) && item.instrument.is_due(previous, moment);
        let is_open = |meter: &&mut FluxMeter| is_new_time && meter.is_open(previous, moment.time);
        let is_metered = item.instrument.meters().any(|meter| is_open(&meter));
        if !(is_due || is_metered) {
            return Ok(());
        }
        for place in 0..item.sources.len() {
            let source = self.items[index].sources[place];
            self.sample_item(source, moment, flow, droplets)?;
            self.update_mean(source);
        }
        let pressure = flow.map_or(self.case.ambient.pressure, Carrier::pressure);
        let scene = Scene { time: moment.time, pressure, flow, droplets, workspace: &self.workspace };
        let item = &mut self.items[index];
        item.instrument.meters().filter(is_open).for_each(|meter| meter.count(previous, &scene));
        item.is_stale |= is_metered;
        if !is_due {
            return Ok(());
        }
        (item.is_stale, item.sampled_at) = (true, moment.time);
        let had_overflowed = item.instrument.has_overflowed();
        item.instrument.sample(previous, moment, &scene)?;
        if item.instrument.has_overflowed() && !had_overflowed {
            self.warnings.push(format!(
                "the track `{}` follows only the {} droplets with the lowest ids: choose fewer with `where`",
                item.name,
                track::MOST_DROPLETS
            ));
        }
        Ok(())
    }

    /// Writes the current averages and histograms. Later output is unaffected.
    pub fn flush(&mut self) -> Result<()> {
        self.write_files(false)
    }

    /// Writes all files, and evaluates the results and expectations.
    pub fn finish(&mut self) -> Result<Verdict> {
        self.write_files(true)?;
        let (verdict, warnings) = self.judge();
        // An unfinished run may still become stationary.
        if self.is_over {
            self.warnings.extend(warnings);
        }
        Ok(verdict)
    }

    fn begin(&mut self, gas: Option<&Gas>) -> Result<()> {
        let ranks = self.workspace.ranks;
        ranks.agree(gas.map_or(Ok(()), |gas| self.workspace.prepare(gas)))?;
        self.items.iter_mut().try_for_each(|item| item.instrument.begin(ranks, &mut self.warnings))?;
        files::write_manifest(&self.case, &self.folder, ranks)
    }

    fn update_mean(&mut self, source: usize) {
        let Instrument::Average(average) = &self.items[source].instrument else { return };
        if self.workspace.means[source].as_ref().is_none_or(|mean| mean.samples != average.progress.samples) {
            self.workspace.means[source] = Some(average.mean_field(&self.workspace));
        }
    }

    fn write_files(&mut self, with_large_ones: bool) -> Result<()> {
        for item in self.items.iter_mut().filter(|item| item.is_stale && self.has_begun) {
            match &mut item.instrument {
                Instrument::Average(average) if average.lattice.bins() > MANY_BINS && !with_large_ones => {
                    continue;
                }
                Instrument::Average(average) => average.write(&self.folder, &item.name, &self.workspace)?,
                Instrument::Snapshot(snapshot) => snapshot.flush(self.workspace.ranks)?,
                Instrument::Series(_) | Instrument::Track(_) => {}
            }
            item.is_stale = false;
        }
        Ok(())
    }
}
