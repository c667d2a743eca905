//! A look over the whole gas between steps: is it sound, and how long may the next step be?

use spray_compiler::case::PropertyRange;

use super::Gas;
use super::bounds::{Range, widen};
use super::model::Model;
use super::step_control::CflRates;
use crate::base::error::{Result, RunError};
use crate::mesh::field::{Planes, sweep};
use crate::mesh::stencil::{ahead, stencil};
use crate::physics::state::Scalar;

/// In m/s. Nothing that a low-Mach solver can describe comes near it.
const RUNAWAY_SPEED: f64 = 1e5;

/// The greatest of some values on one plane.
pub type Peaks = [f64; 6];

/// The negated least value and the greatest, on plane k; both infinite if a value is not finite.
fn range(model: &Model, scalar: &Scalar, k: isize) -> [f64; 2] {
    let (shape, first) = (model.grid.shape, scalar.at([0, 0, k]));
    let Some(field) = scalar.field() else { return [-first, first] };
    stencil!(shape, |stencil| {
        let (values, is_cell) = (stencil.view(field.plane(k)), stencil.line(&model.metrics.columns.is_cell));
        let first = stencil.splat(first);
        let (mut least, mut greatest, mut poison) = (first, first, first.zero());
        for j in 0..shape.cells[1] {
            for spot in stencil.spots(j) {
                ahead!(spot, values);
                let value = is_cell.at(spot).if_positive(values.at(spot), first);
                (least, greatest, poison) = (least.minimum(value), greatest.maximum(value), poison + value);
            }
        }
        if poison.total().is_finite() {
            [(-least).greatest(), greatest.greatest()]
        } else {
            [f64::INFINITY; 2]
        }
    })
}

impl Gas {
    /// The greatest values over all planes of all ranks.
    fn peaks(&mut self, of_plane: impl Fn(&Self, isize) -> Peaks + Sync) -> Peaks {
        let (mut planes, mut workers) =
            (std::mem::take(&mut self.plane_peaks), std::mem::take(&mut self.workers));
        sweep(
            0..planes.len() as isize,
            &mut workers,
            Planes::new(&mut planes, 0, 1),
            &|planes, _, mut peaks| {
                planes.for_each(|k| peaks.get_mut(k)[0] = of_plane(self, k));
            },
        );
        let mut peaks =
            std::array::from_fn(|index| planes.iter().map(|plane| plane[index]).fold(f64::MIN, f64::max));
        (self.plane_peaks, self.workers) = (planes, workers);
        self.model.grid.ranks.maximum(&mut peaks);
        peaks
    }

    /// The ranges of the temperature, the vapour and the specific volume.
    pub(super) fn ranges(&mut self) -> [Range; 3] {
        let peaks = self.peaks(|gas, k| {
            let ranges = [&gas.state.temperature, &gas.state.vapour, &gas.state.specific_volume]
                .map(|scalar| range(&gas.model, scalar, k));
            std::array::from_fn(|index| ranges.as_flattened()[index])
        });
        [0, 2, 4].map(|index| [-peaks[index], peaks[index + 1]])
    }

    /// Depends on the state alone, so that a resumed run finds the same.
    pub(super) fn check_state(&mut self) -> Result<CflRates> {
        let [temperatures, vapours, volumes] = self.ranges();
        let mut ranges = [temperatures, vapours];
        if let Some(bounds) = &mut self.bounds {
            let mut supplied = self.model.supplied();
            supplied.iter_mut().for_each(|range| range[0] = -range[0]);
            self.model.grid.ranks.maximum(supplied.as_flattened_mut());
            (bounds.present, bounds.supplied) =
                (ranges, supplied.map(|[least, greatest]| [-least, greatest]));
            // Within a step, a cell can come near the state of a wall or an inflow.
            widen(&mut ranges, bounds.supplied);
        }
        let diffusivity = self.step_control.diffusivity(ranges[0], ranges[1], self.state.pressure);
        let transported = self.check_transported(diffusivity);
        let has_fault = f64::from(
            self.fault.0.is_some() || self.workers.iter().any(|worker| worker.evaluator.fault.0.is_some()),
        );
        let [speed, convection, diffusion, combined, has_fault, _] = self.peaks(|gas, k| {
            let eddies =
                gas.state.eddy_viscosity.field().map(|field| (field.plane(k), gas.step_control.eddy_factor));
            let plane = gas.step_control.cfl_rates(&gas.model, &gas.state, k, diffusivity, eddies);
            [plane.speed, plane.convection, plane.diffusion, plane.combined, has_fault, 0.0]
        });
        let is_sound = temperatures[0] > 0.0
            && volumes[0] > 0.0
            && vapours[1].is_finite()
            && speed.max(transported.speed) < RUNAWAY_SPEED
            && self.state.pressure > 0.0;
        let (diffusion, combined) =
            (diffusion.max(transported.diffusion), combined.max(transported.combined));
        let density_contrast = 1.0 - volumes[0] / volumes[1];
        let mut cfl_rates = CflRates { speed, convection, diffusion, combined, drive: 0.0, density_contrast };
        if has_fault > 0.0 || !is_sound {
            // A sudden change of volume can outrun a fixed step that was stable until now.
            if self.complaint.is_none() && self.step_control.fixed.is_some() && speed < RUNAWAY_SPEED {
                let transported = CflRates { diffusion: 0.0, combined: convection * convection, ..cfl_rates };
                self.complaint = self.step_control.complaint(transported);
            }
            return Err(self.failure());
        }
        if self.complaint.is_none() {
            self.complaint = self.step_control.complaint(cfl_rates);
            self.warnings.extend(self.complaint.clone());
        }
        if self.step_control.fixed.is_none() {
            let known = 1.0 / self.step_control.step(cfl_rates, f64::INFINITY, 0.0);
            cfl_rates.drive = self.check_driving_rates(volumes, known);
        }
        self.warn_of_ranges(temperatures[0], temperatures[1]);
        self.step_history.projection_volume = volumes[1];
        self.model.boundaries.check_outflows(&self.model.grid, &self.state.velocity);
        if let Some(pressure_history) = self
            .pressure_history
            .as_mut()
            .filter(|_| self.model.physics.dynamic_pressure && self.poisson.is_singular())
        {
            pressure_history.find_level(&self.model, &self.state);
            if self.model.boundaries.has_vents {
                let level = self
                    .model
                    .boundaries
                    .level_at_exits(&self.model.grid, &self.state, |cell| pressure_history.latest[cell]);
                self.model.boundaries.pressure_level = level;
            }
        }
        Ok(cfl_rates)
    }

    fn warn_of_ranges(&mut self, coldest: f64, hottest: f64) {
        let material = &self.case.gas.name;
        for PropertyRange { property, lowest, highest } in &self.case.gas.ranges {
            for temperature in
                [coldest, hottest].into_iter().filter(|value| value < lowest || value > highest)
            {
                self.warnings.once(property, || {
                    format!(
                        "`{property}` of {material} is used at {temperature:.1} K, outside its range of {lowest} K to {highest} K"
                    )
                });
            }
        }
    }

    /// The error of the first rank that knows a formula at fault, or else of the worst cell. Collective.
    pub(super) fn failure(&mut self) -> RunError {
        let ranks = self.model.grid.ranks;
        let faults = [&mut self.fault]
            .into_iter()
            .chain(self.workers.iter_mut().map(|worker| &mut worker.evaluator.fault));
        let fault = faults.filter_map(|fault| fault.0.take()).next();
        let (badness, symptom) = self.worst_cell();
        let mut worst = [badness];
        ranks.maximum(&mut worst);
        let failed =
            |text: Option<String>| ranks.agree(text.map_or(Ok(()), |text| Err(RunError::Failed(text))));
        let outcome = failed(fault).and_then(|()| failed((badness == worst[0]).then_some(symptom)));
        let text = outcome.err().map_or_else(String::new, |error| error.to_string());
        RunError::Failed(match &self.complaint {
            Some(complaint) => format!("{text}. The likely cause: {complaint}"),
            None => text,
        })
    }

    fn worst_cell(&self) -> (f64, String) {
        let (grid, state, [columns, rows, planes]) =
            (&*self.model.grid, &self.state, self.model.grid.shape.cells);
        let (mut worst, mut found) = (-1.0, ([0; 3], "speed", 0.0, "m/s"));
        for cell in
            (0..planes).flat_map(|k| (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j, k])))
        {
            let speed =
                state.velocity.components().iter().map(|field| field[cell].powi(2)).sum::<f64>().sqrt();
            let unsound = |value: f64| if value > 0.0 && value.is_finite() { 0.0 } else { f64::INFINITY };
            let (temperature, density) = (state.temperature.at(cell), 1.0 / state.specific_volume.at(cell));
            let (extra, amount) = self.non_finite_scalar(cell).unwrap_or(("", 1.0));
            for (badness, name, value, unit) in [
                (unsound(state.pressure), "pressure", state.pressure, "Pa"),
                (unsound(temperature), "temperature", temperature, "K"),
                (unsound(density), "density", density, "kg/m^3"),
                (if speed.is_nan() { f64::MAX } else { speed.min(f64::MAX) }, "speed", speed, "m/s"),
                (if amount.is_finite() { 0.0 } else { f64::MAX / 2.0 }, extra, amount, "in SI units"),
            ] {
                if badness > worst {
                    (worst, found) = (badness, (cell, name, value, unit));
                }
            }
        }
        let (cell, name, value, unit) = found;
        (
            worst,
            format!("the gas ran away: its {name} is {value:.4e} {unit} at {}", grid.place(cell, [false; 3])),
        )
    }
}
