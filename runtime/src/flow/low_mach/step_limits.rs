//! The limits on the next step, from the present CFL rates and from the last step.

use spray_compiler::case::{Case, Pulses};

use super::bounds::{Range, Ranges};
use super::drive::DrivingRates;
use super::model::Model;
use super::stage::{Worker, Workspace};
use super::state_check::failure;
use super::step_control::{CflRates, StepControl};
use super::transported::ScalarTransport;
use crate::base::error::Result;
use crate::io::warnings::Warnings;
use crate::physics::formulas::GasView;

/// In m/s. Nothing that a low-Mach solver can describe comes near it.
const RUNAWAY_SPEED: f64 = 1e5;

pub struct StepLimits {
    pub control: StepControl,
    drive: DrivingRates,
    pulses: Pulses,
    /// The limit that resolving a smooth pulse puts on the current step.
    pulse_step: f64,
    pub cfl_rates: CflRates,
    pub last_step: f64,
    /// The longest that the last step was allowed to be.
    pub allowed_step: f64,
    /// d(greatest convective rate)/dt over the last step.
    pub convection_rise: f64,
    /// Why the case's step is unstable, once that has been warned of.
    instability: Option<String>,
}

impl StepLimits {
    pub fn new(case: &Case, model: &Model, control: StepControl, workers: &mut [Worker]) -> Result<Self> {
        Ok(Self {
            control,
            drive: DrivingRates::new(case, model, workers)?,
            pulses: Pulses::new(case),
            pulse_step: f64::INFINITY,
            cfl_rates: CflRates::default(),
            last_step: 0.0,
            allowed_step: 0.0,
            convection_rise: 0.0,
            instability: None,
        })
    }

    /// An adaptive step from `time`, of at most `longest`.
    pub fn choose(&mut self, time: f64, longest: f64) -> f64 {
        let step = self.pulses.step(time, self.longest_step().min(longest));
        self.pulse_step = if step.is_resolving { step.length } else { f64::INFINITY };
        step.length
    }

    pub fn longest_step(&self) -> f64 {
        self.control.step(self.cfl_rates, self.allowed_step, self.convection_rise)
    }

    /// Records the limit on the step just taken. `step` is given if its pressure will be extrapolated.
    pub fn note_allowed_step(&mut self, step: Option<f64>) {
        let by_pressure = step.map_or(f64::INFINITY, |step| self.cfl_rates.after_short_step(step));
        self.allowed_step = self.longest_step().min(self.pulse_step).min(by_pressure);
    }

    pub fn end_step(&mut self, step: f64, cfl_rates: CflRates) {
        self.convection_rise = (cfl_rates.convection - self.cfl_rates.convection) / step.max(self.last_step);
        (self.cfl_rates, self.last_step) = (cfl_rates, step);
    }

    /// The CFL rates of a gas whose T and Y stay within `ranges`. Fails if the scalars are invalid, if the velocity has
    /// diverged, or if a formula gave an invalid value. Collective.
    pub fn measure(
        &mut self,
        model: &Model,
        view: GasView,
        transport: &ScalarTransport,
        ranges: Ranges,
        is_valid: bool,
        work: &mut Workspace,
    ) -> Result<CflRates> {
        let (control, state) = (&self.control, view.state);
        let diffusivity = control.diffusivity(ranges[0], ranges[1], state.pressure);
        let transported = transport.cfl_rates(model, view, control, diffusivity, work);
        let has_fault = f64::from(work.faults().any(|fault| fault.0.is_some()));
        let mut peaks = work.greatest(|k, _| {
            let extra_diffusivity =
                state.eddy_viscosity.field().map(|field| (field.plane(k), control.eddy_factor));
            let plane = control.cfl_rates(model, state, k, diffusivity, extra_diffusivity);
            [plane.speed, plane.convection, plane.diffusion, plane.combined, has_fault]
        });
        model.grid.ranks.maximum(&mut peaks);
        let [speed, convection, diffusion, combined, has_fault] = peaks;
        let (diffusion, combined) =
            (diffusion.max(transported.diffusion), combined.max(transported.combined));
        let cfl_rates = CflRates { speed, convection, diffusion, combined, ..CflRates::default() };
        if has_fault == 0.0 && is_valid && speed.max(transported.speed) < RUNAWAY_SPEED {
            return Ok(cfl_rates);
        }
        // A sudden expansion can make a fixed step unstable that was stable until now.
        if self.instability.is_none() && control.fixed.is_some() && speed < RUNAWAY_SPEED {
            let convective = CflRates { diffusion: 0.0, combined: convection * convection, ..cfl_rates };
            self.instability = control.instability(convective);
        }
        Err(failure(view, transport, self.instability.as_deref(), work))
    }

    pub fn warn_if_unstable(&mut self, cfl_rates: CflRates, warnings: &mut Warnings) {
        if self.instability.is_none() {
            self.instability = self.control.instability(cfl_rates);
            warnings.extend(self.instability.clone());
        }
    }

    /// Adds the `drive` and the `density_contrast` for an adaptive step, from the range of 1/ρ and from dp₀/dt. Collective.
    pub fn with_drive(
        &self,
        model: &Model,
        view: GasView,
        mut cfl_rates: CflRates,
        density: (Range, f64),
        work: &mut Workspace,
    ) -> CflRates {
        if self.control.fixed.is_none() {
            let [least, greatest] = density.0;
            cfl_rates.density_contrast = 1.0 - least / greatest;
            let known = 1.0 / self.control.step(cfl_rates, f64::INFINITY, 0.0);
            cfl_rates.drive = self.drive.rate(model, view, density, self.allowed_step == 0.0, known, work);
        }
        cfl_rates
    }
}
