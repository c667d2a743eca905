//! How long the next step may be: the CFL rates of the present state, and what the last step leaves to it.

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
    /// What a smooth pulse allows of the step under way.
    pulse_step: f64,
    /// Of the present state.
    pub cfl_rates: CflRates,
    pub last_step: f64,
    /// What the last step could have been.
    pub allowed_step: f64,
    /// How fast the greatest convective rate grew over it.
    pub convection_rise: f64,
    /// Why the case's step is unstable, once that has been warned of.
    complaint: Option<String>,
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
            complaint: None,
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

    /// Notes what the step just taken could have been. It is given if its pressure will be extrapolated.
    pub fn note_allowed_step(&mut self, step: Option<f64>) {
        let by_pressure = step.map_or(f64::INFINITY, |step| self.cfl_rates.after_short_step(step));
        self.allowed_step = self.longest_step().min(self.pulse_step).min(by_pressure);
    }

    pub fn end_step(&mut self, step: f64, cfl_rates: CflRates) {
        self.convection_rise = (cfl_rates.convection - self.cfl_rates.convection) / step.max(self.last_step);
        (self.cfl_rates, self.last_step) = (cfl_rates, step);
    }

    /// The CFL rates of a gas whose temperature and vapour stay within `ranges`. It fails if the scalars are not sound,
    /// if the speed has run away, or if a formula was at fault. Collective.
    pub fn measure(
        &mut self,
        model: &Model,
        view: GasView,
        transport: &ScalarTransport,
        ranges: Ranges,
        is_sound: bool,
        work: &mut Workspace,
    ) -> Result<CflRates> {
        let (control, state) = (&self.control, view.state);
        let diffusivity = control.diffusivity(ranges[0], ranges[1], state.pressure);
        let transported = transport.cfl_rates(model, view, control, diffusivity, work);
        let has_fault = f64::from(work.faults().any(|fault| fault.0.is_some()));
        let mut peaks = work.greatest(|k, _| {
            let eddies = state.eddy_viscosity.field().map(|field| (field.plane(k), control.eddy_factor));
            let plane = control.cfl_rates(model, state, k, diffusivity, eddies);
            [plane.speed, plane.convection, plane.diffusion, plane.combined, has_fault]
        });
        model.grid.ranks.maximum(&mut peaks);
        let [speed, convection, diffusion, combined, has_fault] = peaks;
        let (diffusion, combined) =
            (diffusion.max(transported.diffusion), combined.max(transported.combined));
        let cfl_rates = CflRates { speed, convection, diffusion, combined, ..CflRates::default() };
        if has_fault == 0.0 && is_sound && speed.max(transported.speed) < RUNAWAY_SPEED {
            return Ok(cfl_rates);
        }
        // A sudden change of volume can outrun a fixed step that was stable until now.
        if self.complaint.is_none() && control.fixed.is_some() && speed < RUNAWAY_SPEED {
            let convective = CflRates { diffusion: 0.0, combined: convection * convection, ..cfl_rates };
            self.complaint = control.complaint(convective);
        }
        Err(failure(view, transport, self.complaint.as_deref(), work))
    }

    pub fn warn_if_unstable(&mut self, cfl_rates: CflRates, warnings: &mut Warnings) {
        if self.complaint.is_none() {
            self.complaint = self.control.complaint(cfl_rates);
            warnings.extend(self.complaint.clone());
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
