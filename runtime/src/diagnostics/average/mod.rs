//! Time averages and histograms, integrated by the trapezoidal rule.

mod batches;
mod output;

use batches::Batches;
pub use batches::{restore_layer, save_layer};
use rayon::prelude::*;
use spray_compiler::case::InflowKind;

use super::columns::{Columns, Common};
use super::lattice::Lattice;
use super::lookup::Binned;
use super::meter::FluxMeter;
use super::sampling::two_point::TwoPointSampler;
use super::sampling::{BLOCK, MeanField, Plan, Reducer, Scene, Setup, Workspace};
use super::schedule::{Moment, Schedule, reaches};
use super::stationarity::BatchMeans;
use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};

/// Without `every`, samples are at most this many steps apart. The flow moves about a cell per step, so closer
/// samples are strongly correlated.
const LONGEST_STRIDE: u64 = 11;

/// Up to this many cells, sampling is cheap and the stride grows slowly. The exception is a turbulent pipe inflow,
/// where the statistical error outweighs the quadrature error.
const SMALL_GRID: usize = 32 * 32 * 32;

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub samples: u64,
    first_step: u64,
    last_step: u64,
    pub start: f64,
    /// The time of the latest sample.
    pub time: f64,
    pressure: f64,
    pressure_integral: f64,
}

pub struct Average {
    pub lattice: Lattice,
    pub batches: Batches,
    pub progress: Progress,
    pub meter: Option<FluxMeter>,
    /// Stuck and escaped droplets, totalled over the whole window and not by batch.
    pub endings: Option<FluxMeter>,
    /// If present, takes the samples instead of the reducer.
    pub two_point: Option<Box<dyn TwoPointSampler>>,
    /// True for a histogram whose first axis lists sample times. `latest` then holds all the samples.
    pub is_timed: bool,
    titles: Vec<(String, String)>,
    schedule: Schedule,
    /// The stride grows by one every `ramp` steps, so a short window gets enough samples, and the sample times do
    /// not depend on the end time.
    ramp: u64,
    reducer: Reducer,
    columns: Columns,
    /// The latest sample.
    latest: Vec<f64>,
    /// `latest` was sampled at the start of a fixed step within which the window opens.
    is_leading: bool,
    /// The averaging window has zero length.
    is_instant: bool,
    is_histogram: bool,
}

impl Average {
    pub fn new(
        name: &str,
        titles: Vec<(String, String)>,
        schedule: Schedule,
        plan: &Plan,
        lattice: Lattice,
        setup: &mut Setup,
    ) -> Result<Self> {
        let reducer = Reducer::new(name, plan, &lattice, setup)?;
        let cells = setup.case.domain.as_ref().map_or(0, |domain| domain.cells());
        let has_pipe =
            setup.case.inflow.as_ref().is_some_and(|inflow| matches!(inflow.kind, InflowKind::Pipe(_)));
        let [meter, endings] = FluxMeter::both(name, [schedule; 2], plan, &lattice, setup)?;
        Ok(Self {
            batches: Batches::new(batch_count(lattice.axes.len()), &reducer.layer),
            progress: Progress::default(),
            meter,
            endings,
            is_instant: schedule.window(setup.case).is_none(),
            titles,
            schedule,
            ramp: if cells <= SMALL_GRID && !has_pipe { 500 } else { 3 },
            columns: Columns::new(name, plan, &lattice, setup.workspace)?,
            latest: reducer.layer.clone(),
            is_leading: false,
            is_timed: false,
            two_point: None,
            is_histogram: plan.histogram_bins.is_some(),
            reducer,
            lattice,
        })
    }

    pub fn is_due(&self, previous: f64, moment: Moment) -> bool {
        if self.is_timed {
            // One that is added at a resume has missed the earlier times.
            let is_new = |due: f64| {
                if previous.is_finite() { !reaches(previous, due) } else { reaches(due, moment.time) }
            };
            return self.lattice.axes[0].centres.iter().any(|due| is_new(*due) && reaches(moment.time, *due));
        }
        let (schedule, progress) = (self.schedule, self.progress);
        let is_next = || match schedule.every {
            Some(_) => schedule.is_due(previous, moment.time),
            None => {
                let stride = 1 + (progress.last_step - progress.first_step) / self.ramp;
                moment.steps >= progress.last_step + stride.min(LONGEST_STRIDE)
            }
        };
        let is_open = reaches(moment.time, schedule.from) && !reaches(previous, schedule.until);
        // Both ends of a fixed step are sampled if the window opens or closes within it.
        let falls_within =
            |edge| moment.next.is_some_and(|next| !reaches(moment.time, edge) && !reaches(edge, next));
        let is_wanted = progress.samples == 0 || schedule.closes(previous, moment) || is_next();
        (is_open && (is_wanted || falls_within(schedule.until))) || falls_within(schedule.from)
    }

    /// Collective.
    pub fn sample(&mut self, previous: f64, moment: Moment, scene: &Scene) {
        match &mut self.two_point {
            Some(sampler) => {
                self.reducer.layer.fill(0.0);
                sampler.sample(scene, &mut self.reducer.layer);
                scene.workspace.ranks.sum(&mut self.reducer.layer);
            }
            None => self.reducer.sample(scene),
        }
        if let Some(meter) = self.meter.as_ref().filter(|_| self.is_instant) {
            meter.add_rates(&mut self.reducer.layer);
        }
        let progress = &mut self.progress;
        if self.is_timed {
            self.reducer.layout.merge(&mut self.latest, &self.reducer.layer, 1.0);
            (progress.time, progress.samples) = (moment.time, progress.samples + 1);
            return;
        }
        if !reaches(moment.time, self.schedule.from) {
            self.latest.copy_from_slice(&self.reducer.layer);
            (progress.time, progress.pressure, self.is_leading) = (moment.time, scene.pressure, true);
            return;
        }
        if progress.samples == 0 {
            let is_late = previous.is_finite() && !reaches(self.schedule.from, moment.time);
            progress.start = if is_late { self.schedule.from.max(previous) } else { moment.time };
            progress.first_step = moment.steps;
            if !self.is_leading {
                (progress.time, progress.pressure) = (progress.start, scene.pressure);
                self.latest.copy_from_slice(&self.reducer.layer);
            }
        }
        let begin = progress.time.max(progress.start);
        let span = moment.time.min(self.schedule.until) - begin;
        if span > 0.0 {
            let later = span * (begin - progress.time + 0.5 * span) / (moment.time - progress.time);
            let layers = [(&self.latest[..], span - later), (&self.reducer.layer[..], later)];
            self.batches.add(&self.reducer.layout, layers, self.meter.as_ref().map(|meter| &meter.total[..]));
            self.meter.iter_mut().for_each(FluxMeter::reset);
            progress.pressure_integral += (span - later) * progress.pressure + later * scene.pressure;
        }
        std::mem::swap(&mut self.latest, &mut self.reducer.layer);
        (progress.time, progress.pressure, progress.last_step) = (moment.time, scene.pressure, moment.steps);
        progress.samples += 1;
    }

    /// The layers that make up the average, each with the time that it spans.
    fn layers(&self, omitted: Option<usize>) -> impl Iterator<Item = (&[f64], f64)> {
        let is_instant = (self.progress.samples > 0 || self.is_leading) && self.batches.duration() == 0.0;
        let batches = self.batches.without(omitted).map(|batch| (&batch.layer[..], batch.duration));
        let endings = self.endings.iter().map(|endings| (&endings.total[..], 0.0));
        batches.chain(is_instant.then_some((&self.latest[..], 1.0))).chain(endings)
    }

    /// The fraction of a histogram's population outside its bins.
    pub fn share_outside(&self) -> Option<f64> {
        let sum = |first: usize| self.layers(None).flat_map(|(layer, _)| &layer[first..]).sum::<f64>();
        self.is_histogram.then(|| sum(self.lattice.own_bins()) / sum(0))
    }

    /// Evaluates each column over this rank's bins, leaving out the batch `omitted`.
    pub fn evaluate(&self, omitted: Option<usize>, workspace: &Workspace) -> Vec<Vec<f64>> {
        let (bins, layout, progress) = (self.lattice.own_bins(), &self.reducer.layout, self.progress);
        let mut columns = vec![vec![f64::NAN; bins]; self.columns.count()];
        if progress.samples == 0 && !self.is_leading {
            return columns;
        }
        let mean_pressure = progress.pressure_integral / self.batches.duration();
        let counted = self.layers(omitted).filter(|_| self.is_histogram);
        let common = Common {
            time: progress.time,
            pressure: if mean_pressure.is_nan() { progress.pressure } else { mean_pressure },
            duration: self.layers(omitted).map(|(_, duration)| duration).sum(),
            total: counted.flat_map(|(layer, _)| &layer[..bins]).sum(),
            is_whole: omitted.is_none(),
        };
        let mut blocks: Vec<Vec<&mut [f64]>> = (0..bins.div_ceil(BLOCK)).map(|_| Vec::new()).collect();
        for column in &mut columns {
            blocks.iter_mut().zip(column.chunks_mut(BLOCK)).for_each(|(block, values)| block.push(values));
        }
        blocks.into_par_iter().enumerate().for_each(|(index, block)| {
            let mut total = layout.layer(BLOCK.min(bins - index * BLOCK));
            for (layer, _) in self.layers(omitted) {
                layout.merge(&mut total, &layer[index * BLOCK * layout.width()..], 1.0);
            }
            self.columns.evaluate(index * BLOCK, &total, common, workspace, |rows| {
                for (values, row) in block.into_iter().zip(rows) {
                    values.copy_from_slice(&row[..values.len()]);
                }
            });
        });
        if self.is_timed {
            let item = self.lattice.item();
            for (densities, weights) in columns[0].chunks_mut(item).zip(self.latest.chunks(item)) {
                let factor = common.total / weights.iter().sum::<f64>();
                densities.iter_mut().for_each(|density| *density *= factor);
            }
        }
        columns
    }

    pub fn binned(&self, omitted: Option<usize>, workspace: &Workspace) -> Binned {
        let (lattice, columns) = (self.lattice.clone(), self.evaluate(omitted, workspace));
        Binned { lattice, columns, is_empty: self.progress.samples == 0 }
    }

    pub fn mean_field(&self, workspace: &Workspace) -> MeanField {
        let (strides, columns) = (self.lattice.strides(), self.evaluate(None, workspace));
        MeanField { strides, columns, samples: self.progress.samples }
    }

    /// The jackknife standard error of each of `values`; NaN while there are too few batches.
    pub fn uncertainties(&self, values: &[Vec<f64>], workspace: &Workspace) -> Vec<Vec<f64>> {
        let jackknife = self.batches.jackknife();
        let start = if jackknife.is_empty() { f64::NAN } else { 0.0 };
        let mut variances = vec![vec![start; self.lattice.own_bins()]; values.len()];
        for (batch, factor) in jackknife {
            let others = self.evaluate(Some(batch), workspace);
            let pairs = values.iter().flatten().zip(others.iter().flatten());
            for (variance, (value, other)) in variances.iter_mut().flatten().zip(pairs) {
                *variance += factor * (other - value).powi(2);
            }
        }
        variances.iter_mut().flatten().for_each(|variance| *variance = variance.sqrt());
        variances
    }

    /// The name of the first column whose mean over the bins drifts. Collective.
    pub fn drifting_column(&self, workspace: &Workspace) -> Option<&str> {
        let (values, jackknife) = (self.evaluate(None, workspace), self.batches.jackknife());
        let sums = |others: &[Vec<f64>], term: fn(f64, f64) -> f64| {
            let sum = |(values, others): (&Vec<f64>, &Vec<f64>)| {
                values
                    .iter()
                    .zip(others)
                    .map(|(value, other)| term(*value, *other))
                    .filter(|term| term.is_finite())
                    .sum()
            };
            let mut sums: Vec<f64> = values.iter().zip(others).map(sum).collect();
            if self.lattice.is_split() {
                workspace.ranks.sum(&mut sums);
            }
            sums
        };
        let (totals, scales) = (sums(&values, |value, _| value), sums(&values, |value, _| value.abs()));
        let change = |batch| sums(&self.evaluate(Some(batch), workspace), |value, other| other - value);
        let changes: Vec<_> =
            jackknife.iter().map(|(batch, _)| (self.batches.share(*batch), change(*batch))).collect();
        let drifts = |column: &usize| {
            let whole = totals[*column];
            let batch_means = BatchMeans::new(
                whole,
                changes.iter().map(|(share, changes)| (*share, whole + changes[*column])),
            );
            !batch_means.has_decayed() && batch_means.drift(scales[*column]).is_some()
        };
        (0..values.len()).find(drifts).map(|column| self.titles[column].0.as_str())
    }

    pub fn save(&self, writer: &mut Writer, name: &str, workspace: &Workspace) -> Result<()> {
        let Progress { samples, first_step, last_step, start, time, pressure, pressure_integral } =
            self.progress;
        let split = workspace.grid.as_deref().filter(|_| self.lattice.is_split());
        writer.values(&format!("{name}/counts"), &[samples, first_step, last_step])?;
        writer.values(&format!("{name}/progress"), &[start, time, pressure, pressure_integral])?;
        save_layer(writer, &format!("{name}/latest"), &self.latest, split)?;
        self.meter.iter().chain(&self.endings).try_for_each(|meter| meter.save(writer, name, split))?;
        self.two_point.iter().try_for_each(|sampler| sampler.save(writer, name))?;
        self.batches.save(writer, name, split)
    }

    pub fn restore(&mut self, reader: &Reader, name: &str, workspace: &Workspace) -> Result<()> {
        let (mut counts, mut numbers) = ([0; 3], [0.0; 4]);
        reader.values_into(&format!("{name}/counts"), &mut counts)?;
        reader.values_into(&format!("{name}/progress"), &mut numbers)?;
        let ([samples, first_step, last_step], [start, time, pressure, pressure_integral]) =
            (counts, numbers);
        self.progress = Progress { samples, first_step, last_step, start, time, pressure, pressure_integral };
        let split = workspace.grid.as_deref().filter(|_| self.lattice.is_split());
        restore_layer(reader, &format!("{name}/latest"), &mut self.latest, &self.reducer.layout, split)?;
        self.meter
            .iter_mut()
            .chain(&mut self.endings)
            .try_for_each(|meter| meter.restore(reader, name, split, &mut self.latest))?;
        self.two_point.iter_mut().try_for_each(|sampler| sampler.restore(reader, name, workspace.ranks))?;
        self.batches.restore(reader, name, &self.reducer.layout, split)
    }
}

/// A 3-D average has fewer batches, since each is as large as the fields.
pub fn batch_count(axes: usize) -> usize {
    if axes == 3 { 8 } else { 16 }
}
