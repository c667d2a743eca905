//! The gas in a checkpoint.

use spray_compiler::case::Case;
use spray_compiler::ir::GasField;

use super::projection::Projection;
use super::{Gas, eddy_viscosity};
use crate::base::error::Result;
use crate::io::checkpoint::{Reader, Writer};

/// In the order of `State::scalars`.
const SCALARS: [&str; 4] = ["temperature", "vapour", "enthalpy", "specific_volume"];

/// Marks a checkpoint whose k and ε are the k-ε model's.
const MODELLED: &str = "k_epsilon";

/// The names of `Bounds::extremes`, which older checkpoints lack.
const EXTREMES: [&str; 2] = ["floor", "ceiling"];

const REGIONS: &str = "solids/pressure_rates";

fn transported_names(case: &Case, group: &str) -> impl Iterator<Item = String> {
    crate::physics::state::transported_fields(case).into_iter().map(move |(field, member, _)| match field {
        GasField::Scalar(_) => format!("{group}/scalars/{member}"),
        _ => format!("{group}/{member}"),
    })
}

impl Gas {
    /// Visits the numbers that pass from one step to the next, with their names.
    fn visit_numbers(&mut self, mut visit: impl FnMut(&str, &mut [f64]) -> Result<()>) -> Result<()> {
        use std::slice::from_mut;
        let (limits, mean, mut none) = (&mut self.limits, &mut self.projection.mean, [[0.0; 2]; 2]);
        let [floor, ceiling] = self.bounds.as_mut().map_or(&mut none, |bounds| &mut bounds.extremes);
        let numbers = [
            ("time", from_mut(&mut self.time)),
            ("last_step", from_mut(&mut limits.last_step)),
            ("allowed_step", from_mut(&mut limits.allowed_step)),
            ("convection_rise", from_mut(&mut limits.convection_rise)),
            ("pressure_rate", from_mut(&mut mean.rate)),
            ("boundary_flow", from_mut(&mut mean.outward)),
            ("projection_volume", from_mut(&mut mean.projection_volume)),
            ("bulk_force", &mut mean.bulk_force),
            (EXTREMES[0], floor),
            (EXTREMES[1], ceiling),
        ];
        numbers.into_iter().try_for_each(|(label, values)| visit(label, values))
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
        // Estimates of k and ε are not used to start the k-ε model.
        let is_modelled = checkpoint.contains(&format!("{group}/{MODELLED}"));
        for (name, (kind, field)) in transported_names(&self.case, group).zip(&mut self.state.transported) {
            let is_amount = matches!(kind, GasField::Scalar(_) | GasField::Species(_));
            if checkpoint.contains(&name) && (is_modelled || is_amount) {
                checkpoint.interpolated_field(&name, field, grid)?;
            }
            if is_modelled && !is_amount {
                // Extrapolation beyond the old cell centres may give negative values.
                let least = 1e-6 * self.case.ambient_extra(*kind);
                field.values_mut().iter_mut().for_each(|value| *value = value.max(least));
            }
        }
        Ok(())
    }

    /// After `interpolate_from`, of what the other run's gas had and this one has no place for. Collective.
    pub(super) fn warn_of_dropped_state(&mut self, checkpoint: &Reader) {
        for (label, scalar) in SCALARS.into_iter().zip([&self.state.temperature, &self.state.vapour]) {
            if scalar.field().is_none() && checkpoint.contains(&format!("gas/{label}")) {
                self.warnings.push(format!(
                    "the other run's {label} is dropped, since nothing in this case makes the {label} vary. To keep it, \
                     state an `initial` {label} other than the ambient's"
                ));
            }
        }
        let mut species = transported_names(&self.case, "gas")
            .zip(&self.state.transported)
            .filter(|(_, (kind, _))| matches!(kind, GasField::Species(_)))
            .peekable();
        if species.peek().is_some()
            && !species.any(|(name, _)| checkpoint.contains(&name))
            && checkpoint.contains("gas/vapour")
        {
            let values = self.state.vapour.field().into_iter().flat_map(|field| field.values());
            let mut greatest = [values.fold(0.0, |most: f64, value| most.max(*value))];
            self.model.grid.ranks.maximum(&mut greatest);
            if greatest[0] > 0.0 {
                self.warnings.push("the other run's vapour is dropped, since it does not say which of this case's vapours it is. Give both cases the same `mixture`".into());
            }
        }
    }

    pub(super) fn save_as(&mut self, group: &str, checkpoint: &mut Writer) -> Result<()> {
        let (grid, state, name) = (&*self.model.grid, &self.state, |name: &str| format!("{group}/{name}"));
        for (axis, field) in state.velocity.components().into_iter().enumerate() {
            checkpoint.field(&name(&format!("velocity_{axis}")), field, grid)?;
        }
        let scalars = [&state.temperature, &state.vapour, &state.enthalpy, &state.specific_volume];
        for (label, scalar) in SCALARS.into_iter().zip(scalars) {
            scalar.field().map_or(Ok(()), |field| checkpoint.field(&name(label), field, grid))?;
        }
        checkpoint.value(&name("pressure"), state.pressure)?;
        if let Some(field) = state.eddy_viscosity.field() {
            checkpoint.field(&name("eddy_viscosity"), field, grid)?;
        }
        for (name, (_, field)) in transported_names(&self.case, group).zip(&state.transported) {
            checkpoint.field(&name, field, grid)?;
        }
        if self.case.k_epsilon.is_some() {
            checkpoint.value(&name(MODELLED), 1_u8)?;
        }
        if let Some(history) = &self.projection.history {
            checkpoint.field(&name("dynamic_pressure/latest"), &history.latest, grid)?;
            checkpoint.field(&name("dynamic_pressure/earlier"), &history.earlier, grid)?;
            checkpoint.values(&name("dynamic_pressure/steps"), &history.steps)?;
        }
        let sources = self.liquid.source_history.as_ref().filter(|sources| sources.is_spent);
        if let Some(sources) = sources.filter(|_| self.model.physics.variable_density) {
            checkpoint.field(&name("sources/mass"), &sources.current.mass, grid)?;
            checkpoint.field(&name("sources/enthalpy"), &sources.current.enthalpy, grid)?;
        }
        let Projection { blocking, regions, .. } = &self.projection;
        blocking.as_ref().map_or(Ok(()), |blocking| blocking.save(group, grid, checkpoint))?;
        regions
            .as_ref()
            .map_or(Ok(()), |regions| checkpoint.values(&name(REGIONS), &regions.pressure_rates))?;
        self.transport.species.as_ref().map_or(Ok(()), |species| species.save(group, grid, checkpoint))?;
        self.visit_numbers(|label, values| checkpoint.values(&name(label), values))?;
        self.accounts.budget.lines().into_iter().try_for_each(|(label, amounts)| {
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
        if let Some(history) = self.projection.history.as_mut().filter(|_| has_pressure) {
            checkpoint.field(&name("dynamic_pressure/latest"), &mut history.latest, grid)?;
            checkpoint.field(&name("dynamic_pressure/earlier"), &mut history.earlier, grid)?;
            checkpoint.values_into(&name("dynamic_pressure/steps"), &mut history.steps)?;
            history.complete(&self.model);
        }
        if let Some(sources) =
            self.liquid.source_history.as_mut().filter(|_| checkpoint.contains(&name("sources")))
        {
            let current = &mut sources.current;
            checkpoint.field(&name("sources/mass"), &mut current.mass, grid)?;
            checkpoint.field(&name("sources/enthalpy"), &mut current.enthalpy, grid)?;
            (0..grid.shape.cells[2]).for_each(|k| current.mark(k));
            sources.is_spent = true;
        }
        let Projection { blocking, regions, .. } = &mut self.projection;
        blocking.as_mut().map_or(Ok(()), |blocking| blocking.restore(group, &self.model, checkpoint))?;
        regions
            .as_mut()
            .map_or(Ok(()), |it| checkpoint.values_into(&name(REGIONS), &mut it.pressure_rates))?;
        let is_missing = |label: &str| EXTREMES.contains(&label) && !checkpoint.contains(&name(label));
        self.visit_numbers(|label, values| match is_missing(label) {
            true => Ok(()),
            false => checkpoint.values_into(&name(label), values),
        })?;
        for (label, amounts) in self.accounts.budget.lines() {
            if label == "vented" && !checkpoint.contains(&name("budget/vented")) {
                continue;
            }
            let mut values = [0.0; 3];
            checkpoint.values_into(&name(&format!("budget/{label}")), &mut values)?;
            *amounts = values.into();
        }
        if let Some(species) = &mut self.transport.species {
            species.restore(group, &self.model.grid, checkpoint)?;
        }
        self.update_boundaries(self.time, 1.0, self.state.pressure);
        self.fill_ghosts();
        if checkpoint.contains(&name("eddy_viscosity")) {
            eddy_viscosity::fill_ghosts(&self.model, &mut self.state)
        } else {
            eddy_viscosity::find(&self.model, &mut self.state, &mut self.work.workers)
        }
        if !has_transported {
            self.transport.estimate_turbulence(&self.model, &mut self.state);
        }
        self.refresh_expansion(&self.zero_length_stage());
        self.limits.cfl_rates = self.check_state()?;
        if has_pressure || self.projection.history.is_none() { Ok(()) } else { self.find_pressure() }
    }
}
