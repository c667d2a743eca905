//! The gas in a checkpoint.

use spray_compiler::case::Case;
use spray_compiler::ir::GasField;

use super::stage::{Purpose, Stage};
use super::{Gas, StepHistory};
use crate::base::error::Result;
use crate::flow::low_mach::model::Balance;
use crate::io::checkpoint::{Reader, Writer};

/// In the order of `State::scalars`.
const SCALARS: [&str; 4] = ["temperature", "vapour", "enthalpy", "specific_volume"];

/// Marks a checkpoint whose k and ε are the k-ε model's.
const MODELLED: &str = "k_epsilon";

/// Older checkpoints lack them.
const EXTREMES: [&str; 2] = ["floor", "ceiling"];

const REGIONS: &str = "solids/pressure_rates";

fn transported_names(case: &Case, group: &str) -> impl Iterator<Item = String> {
    crate::physics::state::transported_fields(case).into_iter().map(move |(field, member, _)| match field {
        GasField::Scalar(_) => format!("{group}/scalars/{member}"),
        _ => format!("{group}/{member}"),
    })
}

impl StepHistory {
    fn numbers(&mut self) -> [(&'static str, &mut [f64]); 10] {
        let [floor, ceiling] = &mut self.extremes;
        use std::slice::from_mut;
        [
            ("time", from_mut(&mut self.time)),
            ("last_step", from_mut(&mut self.last_step)),
            ("allowed_step", from_mut(&mut self.allowed_step)),
            ("convection_rise", from_mut(&mut self.convection_rise)),
            ("pressure_rate", from_mut(&mut self.pressure_rate)),
            ("boundary_flow", from_mut(&mut self.outward)),
            ("projection_volume", from_mut(&mut self.projection_volume)),
            ("bulk_force", &mut self.bulk_force),
            (EXTREMES[0], floor),
            (EXTREMES[1], ceiling),
        ]
    }
}

impl Gas {
    pub fn save(&self, checkpoint: &mut Writer) -> Result<()> {
        self.save_as("gas", checkpoint)?;
        self.spheres.as_ref().map_or(Ok(()), |spheres| spheres.save(checkpoint))?;
        self.pipe.as_ref().map_or(Ok(()), |pipe| pipe.save(checkpoint))
    }

    /// Goes on from a checkpoint of the same case.
    pub fn restore(&mut self, checkpoint: &Reader) -> Result<()> {
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.restore(checkpoint))?;
        self.restore_from("gas", checkpoint)?;
        self.restate()?;
        self.spheres().map_or(Ok(()), |(spheres, state)| spheres.restore(checkpoint, state))
    }

    /// Sets the state at t = 0 from a checkpoint of another case. What that lacks takes its initial value.
    pub fn start_from(&mut self, checkpoint: &Reader) -> Result<()> {
        self.set_initial_values()?;
        self.interpolate_from("gas", checkpoint)?;
        if self.model.balance == Balance::Pressure {
            self.state.pressure = checkpoint.value("gas/pressure")?;
        }
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.start_from(checkpoint))?;
        self.settle()
    }

    pub(super) fn interpolate_from(&mut self, group: &str, checkpoint: &Reader) -> Result<()> {
        let grid = &*self.model.grid;
        for (axis, field) in self.state.velocity.components_mut().into_iter().enumerate() {
            checkpoint.interpolated_field(&format!("{group}/velocity_{axis}"), field, grid)?;
        }
        for (name, field) in
            SCALARS.map(|name| format!("{group}/{name}")).iter().zip(self.state.scalars()).take(2)
        {
            if let Some(field) = field.filter(|_| checkpoint.contains(name)) {
                checkpoint.interpolated_field(name, field, grid)?;
            }
        }
        // An estimate of k or ε is no start for the model's own.
        let is_modelled = checkpoint.contains(&format!("{group}/{MODELLED}"));
        for (name, (kind, field)) in transported_names(&self.case, group).zip(&mut self.state.transported) {
            let is_amount = matches!(kind, GasField::Scalar(_) | GasField::Species(_));
            if checkpoint.contains(&name) && (is_modelled || is_amount) {
                checkpoint.interpolated_field(&name, field, grid)?;
            }
            if is_modelled && !is_amount {
                // Interpolation may reach beyond the old cells' centres.
                let least = 1e-6 * self.case.ambient_extra(*kind);
                field.values_mut().iter_mut().for_each(|value| *value = value.max(least));
            }
        }
        Ok(())
    }

    pub(super) fn save_as(&self, group: &str, checkpoint: &mut Writer) -> Result<()> {
        let (grid, state, name) = (&*self.model.grid, &self.state, |name: &str| format!("{group}/{name}"));
        for (axis, field) in state.velocity.components().into_iter().enumerate() {
            checkpoint.field(&name(&format!("velocity_{axis}")), field, grid)?;
        }
        for (label, scalar) in SCALARS.into_iter().zip([
            &state.temperature,
            &state.vapour,
            &state.enthalpy,
            &state.specific_volume,
        ]) {
            scalar.field().map_or(Ok(()), |field| checkpoint.field(&name(label), field, grid))?;
        }
        checkpoint.value(&name("pressure"), state.pressure)?;
        state
            .eddy_viscosity
            .field()
            .map_or(Ok(()), |field| checkpoint.field(&name("eddy_viscosity"), field, grid))?;
        for (name, (_, field)) in transported_names(&self.case, group).zip(&state.transported) {
            checkpoint.field(&name, field, grid)?;
        }
        if self.case.k_epsilon.is_some() {
            checkpoint.value(&name(MODELLED), 1_u8)?;
        }
        if let Some(pressure_history) = &self.pressure_history {
            checkpoint.field(&name("dynamic_pressure/latest"), &pressure_history.latest, grid)?;
            checkpoint.field(&name("dynamic_pressure/earlier"), &pressure_history.earlier, grid)?;
            checkpoint.values(&name("dynamic_pressure/steps"), &pressure_history.steps)?;
        }
        if let Some(sources) =
            self.sources.as_ref().filter(|sources| sources.is_spent && self.model.physics.variable_density)
        {
            checkpoint.field(&name("sources/mass"), &sources.current.mass, grid)?;
            checkpoint.field(&name("sources/enthalpy"), &sources.current.enthalpy, grid)?;
        }
        self.blocking.as_ref().map_or(Ok(()), |blocking| blocking.save(group, grid, checkpoint))?;
        self.regions
            .as_ref()
            .map_or(Ok(()), |regions| checkpoint.values(&name(REGIONS), &regions.pressure_rates))?;
        self.save_species(group, checkpoint)?;
        let (mut step_history, mut budget) = (self.step_history, self.budget);
        step_history
            .numbers()
            .into_iter()
            .try_for_each(|(label, values)| checkpoint.values(&name(label), values))?;
        budget.lines().into_iter().try_for_each(|(label, amounts)| {
            checkpoint.values(&name(&format!("budget/{label}")), &amounts.values())
        })
    }

    pub(super) fn restore_from(&mut self, group: &str, checkpoint: &Reader) -> Result<()> {
        let (grid, name) = (&*self.model.grid, |name: &str| format!("{group}/{name}"));
        for (axis, field) in self.state.velocity.components_mut().into_iter().enumerate() {
            checkpoint.field(&name(&format!("velocity_{axis}")), field, grid)?;
        }
        for (label, field) in SCALARS.into_iter().zip(self.state.scalars()) {
            field.map_or(Ok(()), |field| checkpoint.field(&name(label), field, grid))?;
        }
        self.state.pressure = checkpoint.value(&name("pressure"))?;
        if let Some(field) =
            self.state.eddy_viscosity.field_mut().filter(|_| checkpoint.contains(&name("eddy_viscosity")))
        {
            checkpoint.field(&name("eddy_viscosity"), field, grid)?;
        }
        let mut has_transported = true;
        for (name, (_, field)) in transported_names(&self.case, group).zip(&mut self.state.transported) {
            // A new diagnostic may be the first to read the turbulence.
            match checkpoint.contains(&name) {
                true => checkpoint.field(&name, field, grid)?,
                false => has_transported = false,
            }
        }
        let has_pressure = checkpoint.contains(&name("dynamic_pressure"));
        if let Some(pressure_history) = self.pressure_history.as_mut().filter(|_| has_pressure) {
            checkpoint.field(&name("dynamic_pressure/latest"), &mut pressure_history.latest, grid)?;
            checkpoint.field(&name("dynamic_pressure/earlier"), &mut pressure_history.earlier, grid)?;
            checkpoint.values_into(&name("dynamic_pressure/steps"), &mut pressure_history.steps)?;
            pressure_history.complete(&self.model);
        }
        if let Some(sources) = self.sources.as_mut().filter(|_| checkpoint.contains(&name("sources"))) {
            let current = &mut sources.current;
            checkpoint.field(&name("sources/mass"), &mut current.mass, grid)?;
            checkpoint.field(&name("sources/enthalpy"), &mut current.enthalpy, grid)?;
            (0..grid.shape.cells[2]).for_each(|k| current.mark(k));
            sources.is_spent = true;
        }
        self.blocking.as_mut().map_or(Ok(()), |blocking| blocking.restore(group, &self.model, checkpoint))?;
        self.regions
            .as_mut()
            .map_or(Ok(()), |regions| checkpoint.values_into(&name(REGIONS), &mut regions.pressure_rates))?;
        self.step_history
            .numbers()
            .into_iter()
            .filter(|(label, _)| !EXTREMES.contains(label) || checkpoint.contains(&name(label)))
            .try_for_each(|(label, values)| checkpoint.values_into(&name(label), values))?;
        for (label, amounts) in self.budget.lines() {
            if label == "vented" && !checkpoint.contains(&name("budget/vented")) {
                continue;
            }
            let mut values = [0.0; 3];
            checkpoint.values_into(&name(&format!("budget/{label}")), &mut values)?;
            *amounts = values.into();
        }
        self.restore_species(group, checkpoint)?;
        self.update_boundaries(self.step_history.time, 1.0, self.state.pressure);
        self.fill_ghosts();
        if checkpoint.contains(&name("eddy_viscosity")) {
            self.fill_eddy_viscosity_ghosts()
        } else {
            self.find_eddy_viscosity()
        }
        if !has_transported {
            self.estimate_turbulence();
        }
        self.find_expansion(&Stage::standing(Purpose::Advance, self.step_history.time, 0.0), false);
        self.cfl_rates = self.check_state()?;
        if has_pressure || self.pressure_history.is_none() { Ok(()) } else { self.find_pressure() }
    }
}
