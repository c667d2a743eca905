//! The integral of an injector's mass rate over a step.

use spray_compiler::case::{Formula, Origin, Pulses};
use spray_compiler::ir::Input;
use spray_compiler::kernel::{Column, Function};

use crate::base::error::{Result, RunError};
use crate::particles::TILE;

/// The panels of two-point Gauss quadrature in a step: enough to follow a table's corners.
const PANELS: usize = TILE / 2;

pub struct Rate {
    kernel: Function<2, 1>,
    origin: Origin,
    pulses: Pulses,
}

pub struct Demand {
    start: f64,
    end: f64,
    /// The integral from `start` to the start of each panel, and to the end.
    amounts: [f64; PANELS + 1],
}

impl Rate {
    pub fn new(formula: &Formula, end: f64) -> Result<Self> {
        let kernel = Function::compile("mass rate", [Input::Time, Input::Pressure], [formula.value.clone()])?;
        Ok(Self { kernel, origin: formula.origin.clone(), pulses: Pulses::of([&formula.value], end) })
    }

    /// The end of the first part of a span that holds no jump and hides no pulse.
    pub fn smooth_until(&mut self, start: f64, mut end: f64) -> f64 {
        // `Pulses` oversteps a switch by a fraction of the span, so the shorter span is tried again.
        loop {
            let (span, step) = (end - start, self.pulses.step(start, end - start).length);
            end = if step < span { (start + step).min(end) } else { end };
            if step >= 0.5 * span {
                return end;
            }
        }
    }

    /// The time by which half of a span's liquid has flowed, at which the rate is above 0. `None` if no liquid flows.
    pub fn median(&mut self, mut start: f64, end: f64, pressure: f64) -> Result<Option<f64>> {
        let mut stop = end;
        // Only a pulse that falls between the points needs the span to be divided.
        while start < end {
            let (times, rates) = self.sample(start, stop, pressure)?;
            let mut left = 0.5 * rates.iter().sum::<f64>();
            if left > 0.0 {
                let middle = rates.iter().position(|rate| {
                    left -= rate;
                    left <= 0.0
                });
                return Ok(middle.map(|point| times[point]));
            }
            let smooth = self.smooth_until(start, end);
            (start, stop) = if smooth < stop { (start, smooth) } else { (stop, end) };
        }
        Ok(None)
    }

    pub fn integrate(&self, start: f64, end: f64, pressure: f64) -> Result<Demand> {
        let (panel, (_, rates)) = ((end - start) / PANELS as f64, self.sample(start, end, pressure)?);
        let mut amounts = [0.0; PANELS + 1];
        for (index, pair) in rates.chunks(2).enumerate() {
            amounts[index + 1] = amounts[index] + 0.5 * panel * (pair[0] + pair[1]);
        }
        Ok(Demand { start, end, amounts })
    }

    /// The Gauss points, and the rates there.
    fn sample(&self, start: f64, end: f64, pressure: f64) -> Result<([f64; TILE], [f64; TILE])> {
        let panel = (end - start) / PANELS as f64;
        let offset = |point: usize| (point / 2) as f64 + 0.5 + [-1.0, 1.0][point % 2] / 12.0_f64.sqrt();
        let times: [f64; TILE] = std::array::from_fn(|point| start + panel * offset(point));
        let mut rates = [0.0; TILE];
        self.kernel.run(TILE, [Column::Varying(&times), Column::Uniform(pressure)], [&mut rates]);
        if let Some((rate, time)) =
            rates.iter().zip(times).find(|(rate, _)| !rate.is_finite() || **rate < 0.0)
        {
            let origin = &self.origin;
            return Err(RunError::Failed(format!(
                "{origin} is {rate:.4e} kg/s at t = {time:.6e} s, and must be 0 or more"
            )));
        }
        Ok((times, rates))
    }
}

impl Demand {
    pub fn steady(start: f64, end: f64, rate: f64) -> Self {
        Self {
            start,
            end,
            amounts: std::array::from_fn(|panel| rate * (end - start) * panel as f64 / PANELS as f64),
        }
    }

    pub fn span(&self) -> (f64, f64) {
        (self.start, self.end)
    }

    pub fn total(&self) -> f64 {
        self.amounts[PANELS]
    }

    /// The integral up to a time within the step.
    pub fn by(&self, time: f64) -> f64 {
        let along = (time - self.start) / (self.end - self.start) * PANELS as f64;
        let panel = (along as usize).min(PANELS - 1);
        self.amounts[panel] + (along - panel as f64) * (self.amounts[panel + 1] - self.amounts[panel])
    }

    /// The inverse of `by`.
    pub fn time_of(&self, amount: f64) -> f64 {
        let panel = self.amounts[1..PANELS].partition_point(|reached| *reached < amount);
        let along = (amount - self.amounts[panel]) / (self.amounts[panel + 1] - self.amounts[panel]);
        let along = panel as f64 + if along > 0.0 { along.min(1.0) } else { 0.0 };
        self.start + (self.end - self.start) * along / PANELS as f64
    }
}
