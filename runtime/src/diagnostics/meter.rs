//! The droplets that cross a diagnostic's surfaces, added up in every step until it takes a sample.

use super::average::{restore_layer, save_layer};
use super::lattice::Lattice;
use super::sampling::{Plan, Reducer, Scene, Setup};
use super::schedule::{Schedule, reaches};
use crate::checkpoint::{Reader, Writer};
use crate::error::Result;
use crate::grid::Grid;

pub struct Meter {
    reducer: Reducer,
    schedule: Schedule,
    /// A layer, with what has crossed in its slots of fluxes and nothing in the others.
    pub total: Vec<f64>,
    duration: f64,
}

impl Meter {
    /// `None` if the plan has no flux of droplets.
    pub fn new(
        name: &str,
        schedule: Schedule,
        plan: &Plan,
        lattice: &Lattice,
        setup: &mut Setup,
    ) -> Result<Option<Self>> {
        if plan.crossings.outputs.is_empty() {
            return Ok(None);
        }
        let reducer = Reducer::of_crossings(name, plan, lattice, setup)?;
        Ok(Some(Self { total: reducer.layer.clone(), reducer, schedule, duration: 0.0 }))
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

    pub fn reset(&mut self) {
        self.reducer.layout.clear(&mut self.total);
        self.duration = 0.0;
    }

    pub fn save(&self, writer: &mut Writer, name: &str, split: Option<&Grid>) -> Result<()> {
        writer.value(&format!("{name}/crossing_time"), self.duration)?;
        save_layer(writer, &format!("{name}/crossed"), &self.total, split)
    }

    /// An older checkpoint has no total, but estimates of the rates in the `latest` sample. They are dropped.
    pub fn restore(
        &mut self,
        reader: &Reader,
        name: &str,
        split: Option<&Grid>,
        latest: &mut [f64],
    ) -> Result<()> {
        if !reader.contains(&format!("{name}/crossed")) {
            self.reducer.clear_own_slots(latest);
            return Ok(());
        }
        self.duration = reader.value(&format!("{name}/crossing_time"))?;
        restore_layer(reader, &format!("{name}/crossed"), &mut self.total, &self.reducer.layout, split)
    }
}
