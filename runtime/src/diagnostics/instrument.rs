//! The kinds of diagnostic, behind one set of methods.

use spray_compiler::case::{
    Case, Diagnostic, DiagnosticKind, NamedFormula, PROBABILITY_DENSITY, Population, TwoPointKind,
};
use spray_compiler::ir::Expression;

use super::average::{Average, batch_count};
use super::lattice::Lattice;
use super::meter::FluxMeter;
use super::sampling::{Plan, Scene, Setup, in_gas, two_point};
use super::schedule::{Moment, Schedule};
use super::series::Series;
use super::snapshot::Snapshot;
use super::track::Track;
use crate::base::comm::Ranks;
use crate::base::error::Result;
use crate::io::warnings::Warnings;

pub enum Instrument {
    Series(Box<Series>),
    /// Also histograms and two-point statistics.
    Average(Box<Average>),
    Snapshot(Box<Snapshot>),
    Track(Box<Track>),
}

fn condition(diagnostic: &Diagnostic) -> Expression {
    diagnostic.condition.as_ref().map_or(1.0.into(), |condition| condition.value.clone())
}

fn titles(columns: &[NamedFormula]) -> Vec<(String, String)> {
    columns.iter().map(|column| (column.name.clone(), column.unit.clone())).collect()
}

impl Instrument {
    pub fn new(diagnostic: &Diagnostic, setup: &mut Setup) -> Result<Self> {
        let (name, schedule, condition) =
            (&diagnostic.name, Schedule::of(diagnostic), &condition(diagnostic));
        let (titles, plan, lattice) = match &diagnostic.kind {
            DiagnosticKind::Series(reduced) => {
                return Series::new(name, schedule, reduced, condition, setup)
                    .map(|series| Self::Series(series.into()));
            }
            DiagnosticKind::Snapshot(columns) => {
                return Snapshot::new(name, schedule, columns, condition, setup)
                    .map(|it| Self::Snapshot(it.into()));
            }
            DiagnosticKind::Track(columns) => {
                return Ok(Self::Track(Box::new(Track::new(name, schedule, columns, condition, setup)?)));
            }
            DiagnosticKind::Average { over, reduced } => {
                let lattice = setup.workspace.grid.as_ref().map_or_else(Lattice::default, |grid| {
                    Lattice::of_grid(
                        grid,
                        [0, 1, 2].map(|axis| (!over[axis]).then(|| 0..grid.axes[axis].cells())),
                    )
                });
                (
                    titles(&reduced.columns),
                    Plan::reduced(reduced, condition, schedule.window(setup.case), *over, setup),
                    lattice,
                )
            }
            DiagnosticKind::Histogram { population, axes, weight, ending, unit } => {
                let weight = weight.as_ref().map_or(1.0.into(), |weight| weight.value.clone());
                let titles = vec![(PROBABILITY_DENSITY.into(), unit.clone())];
                let ending = ending.map(|ending| (ending, schedule.window(setup.case)));
                let grid = setup.workspace.grid.as_deref().filter(|_| *population == Population::Gas);
                (
                    titles,
                    Plan::histogram(*population, axes, weight, &in_gas(condition, grid), ending),
                    Lattice::of_bins(axes),
                )
            }
            DiagnosticKind::TwoPoint(statistics) => (
                titles(&statistics.columns),
                two_point::plan(statistics),
                Lattice::of_bins(std::slice::from_ref(&statistics.axis)),
            ),
        };
        let mut average = Average::new(name, titles, schedule, &plan, lattice, setup)?;
        average.is_timed = diagnostic.times().is_some();
        if let DiagnosticKind::TwoPoint(statistics) = &diagnostic.kind {
            average.two_point = Some(two_point::sampler(diagnostic, statistics, condition, setup)?);
        }
        Ok(Self::Average(average.into()))
    }

    /// Estimated memory in bytes, summed over ranks.
    pub fn memory(diagnostic: &Diagnostic, case: &Case) -> usize {
        let (axes, width, columns): (Vec<usize>, _, _) = match &diagnostic.kind {
            DiagnosticKind::Average { over, reduced } => {
                let axes = case.domain.iter().flat_map(|domain| domain.axes.iter().zip(over));
                let kept = axes.filter(|(_, is_over)| !**is_over).map(|(axis, _)| axis.cells());
                (kept.collect(), Plan::width(reduced, &condition(diagnostic), *over), reduced.columns.len())
            }
            DiagnosticKind::Histogram { axes, .. } => (axes.iter().map(|axis| axis.count).collect(), 2, 1),
            DiagnosticKind::TwoPoint(statistics) => {
                let fields = match statistics.kind {
                    TwoPointKind::Spectrum(_) => 1,
                    TwoPointKind::Structure(_) => statistics.sampled.len(),
                    TwoPointKind::Pairs | TwoPointKind::Paths => 0,
                };
                return case.domain.as_ref().map_or(0, |domain| domain.cells().saturating_mul(8 * fields));
            }
            _ => return 0,
        };
        let per_bin = 8 * ((batch_count(axes.len()) + 2) * width + 3 * columns);
        axes.into_iter().fold(per_bin, usize::saturating_mul)
    }

    /// Creates the files, with any data restored from a checkpoint. Collective.
    pub fn begin(&mut self, ranks: Ranks, warnings: &mut Warnings) -> Result<()> {
        match self {
            Self::Series(series) => series.table.write(ranks),
            Self::Average(_) => Ok(()),
            Self::Snapshot(snapshot) => snapshot.begin(ranks, warnings),
            Self::Track(track) => track.table.write(ranks),
        }
    }

    pub fn is_due(&self, previous: f64, moment: Moment) -> bool {
        match self {
            Self::Series(series) => series.is_due(previous, moment),
            Self::Average(average) => average.is_due(previous, moment),
            Self::Snapshot(snapshot) => snapshot.is_due(previous, moment),
            Self::Track(track) => track.schedule.is_due(previous, moment.time),
        }
    }

    pub fn meters(&mut self) -> impl Iterator<Item = &mut FluxMeter> {
        let both = match self {
            Self::Series(series) => [series.meter.as_mut(), series.endings.as_mut()],
            Self::Average(average) => [average.meter.as_mut(), average.endings.as_mut()],
            _ => [None, None],
        };
        both.into_iter().flatten()
    }

    pub fn has_overflowed(&self) -> bool {
        matches!(self, Self::Track(track) if track.has_overflowed)
    }

    /// Collective.
    pub fn sample(&mut self, previous: f64, moment: Moment, scene: &Scene) -> Result<()> {
        match self {
            Self::Series(series) => series.sample(previous, scene),
            Self::Average(average) => {
                average.sample(previous, moment, scene);
                Ok(())
            }
            Self::Snapshot(snapshot) => snapshot.sample(scene),
            Self::Track(track) => track.sample(scene),
        }
    }
}
