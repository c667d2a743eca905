//! Counts the droplets that cross a diagnostic's surfaces between samples, and the running totals of those that
//! stick or escape.

use super::average::{restore_layer, save_layer};
use super::lattice::Lattice;
use super::sampling::{Part, Plan, Reducer, Scene, Setup};
use super::schedule::{Schedule, reaches};
use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};
use crate::mesh::grid::Grid;

pub struct FluxMeter {
    reducer: Reducer,
    schedule: Schedule,
    /// A layer with the accumulated crossings in its flux slots. The other slots are empty.
    pub total: Vec<f64>,
    duration: f64,
    /// The checkpoint names of the duration and the total.
    names: [&'static str; 2],
}

impl FluxMeter {
    /// The meter for crossings and the meter for endings. Each is `None` if the plan has no such sums.
    pub fn both(
        name: &str,
        schedules: [Schedule; 2],
        plan: &Plan,
        lattice: &Lattice,
        setup: &mut Setup,
    ) -> Result<[Option<Self>; 2]> {
        let mut meter = |part: &Part, schedule, names| {
            let reducer =
                (!part.outputs.is_empty()).then(|| Reducer::of_events(name, plan, part, lattice, setup));
            let meter = |reducer: Reducer| Self {
                total: reducer.layer.clone(),
                reducer,
                schedule,
                duration: 0.0,
                names,
            };
            reducer.map(|reducer| reducer.map(meter)).transpose()
        };
        Ok([
            meter(&plan.crossings, schedules[0], ["crossing_time", "crossed"])?,
            meter(&plan.endings, schedules[1], ["ending_time", "ended"])?,
        ])
    }

    /// Whether the step from `previous` to `time` counts.
    pub fn is_open(&self, previous: f64, time: f64) -> bool {
        previous.is_finite() && reaches(time, self.schedule.from) && !reaches(previous, self.schedule.until)
    }

    /// Adds the step that has just ended. Collective.
    pub fn count(&mut self, previous: f64, scene: &Scene) {
        self.reducer.sample(scene);
        self.reducer.layout.merge(&mut self.total, &self.reducer.layer, 1.0);
        self.duration += scene.time - previous;
    }

    /// Adds the mean rates to a sample. They are 0 before the first step.
    pub fn add_rates(&self, layer: &mut [f64]) {
        if self.duration > 0.0 {
            self.reducer.layout.merge(layer, &self.total, 1.0 / self.duration);
        }
    }

    /// Adds the totals to a sample.
    pub fn add_totals(&self, layer: &mut [f64]) {
        self.reducer.layout.merge(layer, &self.total, 1.0);
    }

    pub fn reset(&mut self) {
        self.reducer.layout.clear(&mut self.total);
        self.duration = 0.0;
    }

    pub fn save(&self, writer: &mut Writer, name: &str, split: Option<&Grid>) -> Result<()> {
        let [duration, total] = self.names.map(|own| format!("{name}/{own}"));
        writer.value(&duration, self.duration)?;
        save_layer(writer, &total, &self.total, split)
    }

    /// An older checkpoint has no total, only estimated rates in the `latest` sample. These are discarded.
    pub fn restore(
        &mut self,
        reader: &Reader,
        name: &str,
        split: Option<&Grid>,
        latest: &mut [f64],
    ) -> Result<()> {
        let [duration, total] = self.names.map(|own| format!("{name}/{own}"));
        if !reader.contains(&total) {
            self.reducer.clear_own_slots(latest);
            return Ok(());
        }
        self.duration = reader.value(&duration)?;
        restore_layer(reader, &total, &mut self.total, &self.reducer.layout, split)
    }
}
