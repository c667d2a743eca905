//! The state at t = 0, and that of a frozen gas.

use spray_compiler::case::{Formula, Frozen, KEpsilon};
use spray_compiler::ir::Expression;

use super::boundaries::{Passage, fill_plane};
use super::solids::{block_faces, extrapolate_into_solids};
use super::stage::{Purpose, Stage, scalars};
use super::{Gas, eddy_viscosity, frozen, state_check};
use crate::base::error::{Result, RunError};
use crate::base::timing::Stopwatch;
use crate::mesh::field::{Array, Band, scratch_plane};
use crate::physics::formulas::{Evaluator, Formulas, ValidRange, local_components};
use crate::physics::properties::GasProperties;
use crate::physics::state::State;

/// The iterations for the initial pressure at variable density. Each multiplies the error by 1 − ρ₀/ρ.
const TRIALS: usize = 8;

impl Gas {
    pub(super) fn set_initial_values(&mut self) -> Result<()> {
        let initial = self.case.initial.clone();
        for (component, formula) in
            local_components(&self.model.grid, &initial.velocity).into_iter().enumerate()
        {
            self.set(formula, ValidRange::Finite, |state| {
                state.velocity.components_mut().into_iter().nth(component)
            })?;
        }
        self.set_scalar(0, initial.temperature, ValidRange::Positive)?;
        self.set_scalar(1, initial.vapour, ValidRange::Fraction)?;
        for (index, scalar) in self.case.transported_scalars().into_iter().enumerate() {
            let is_turbulence = KEpsilon::FIELDS.contains(&scalar.field);
            let valid_range = if is_turbulence { ValidRange::Positive } else { ValidRange::Finite };
            self.set(scalar.start, valid_range, |state| Some(&mut state.transported[index].1))?;
        }
        Ok(())
    }

    fn set_scalar(&mut self, index: usize, formula: Formula, valid_range: ValidRange) -> Result<()> {
        self.set(formula, valid_range, |state| {
            state.scalars().into_iter().nth(index).flatten().map(|field| &mut **field)
        })
    }

    /// Sets the interior points of a field, if the case has it.
    fn set(
        &mut self,
        formula: Formula,
        valid_range: ValidRange,
        field: impl Fn(&mut State) -> Option<&mut Array>,
    ) -> Result<()> {
        let (grid, shape) = (&*self.model.grid, self.model.grid.shape);
        let Some(face) = field(&mut self.state).map(|field| field.face()) else { return Ok(()) };
        let on_face = [0, 1, 2].map(|axis| face == Some(axis));
        let ends = [0, 1, 2]
            .map(|axis| shape.cells[axis] + isize::from(on_face[axis] && grid.boundary(axis, 1).is_some()));
        let constant = formula.value.as_constant().filter(|value| valid_range.allows(*value));
        let formulas = constant
            .is_none()
            .then(|| Formulas::new(&self.case, "initial", [(formula, valid_range)]))
            .transpose()?;
        let (mut plane, mut evaluator) = (scratch_plane(shape)?, Evaluator::default());
        plane.fill(constant.unwrap_or(0.0));
        formulas.iter().try_for_each(|formulas| evaluator.prepare(grid, formulas))?;
        for k in 0..ends[2] {
            if let Some(formulas) = &formulas {
                let view = self.model.view(&self.state, self.time);
                formulas.evaluate_on(view, Band::whole(shape), k, on_face, [&mut plane], &mut evaluator);
            }
            let Some(target) = field(&mut self.state).map(|field| field.plane_mut(k)) else { break };
            for row in (0..ends[1]).map(|j| shape.offset(0, j)..shape.offset(ends[0], j)) {
                target[row.clone()].copy_from_slice(&plane[row]);
            }
        }
        grid.ranks.agree(evaluator.fault.0.map_or(Ok(()), |text| Err(RunError::Input(text))))
    }

    /// Sets the enthalpy and the specific volume from the temperature and the vapour.
    fn derive_scalars(&mut self) -> Result<()> {
        if self.model.physics.enthalpy {
            if let Some(species) = &self.transport.species {
                species.sum(&self.model, &mut self.state, &mut self.work.workers);
            }
            let mixture = GasProperties::in_cells(&self.case);
            let derived =
                |value: Expression| Formula { value, origin: self.case.initial.temperature.origin.clone() };
            let (enthalpy, volume) = (derived(mixture.enthalpy()), derived(mixture.specific_volume()));
            self.set_scalar(2, enthalpy, ValidRange::Finite)?;
            self.set_scalar(3, volume, ValidRange::Positive)?;
        }
        Ok(())
    }

    /// Completes the state at t = 0 from the velocity, temperature and vapour in the slab's own cells.
    pub(super) fn complete_initial_state(&mut self) -> Result<()> {
        if let Some(frozen) = &self.case.frozen {
            match frozen {
                Frozen::Average(path) => {
                    frozen::read(&self.model, path, &mut self.state, &mut self.warnings)?
                }
                Frozen::Stated => self.set_initial_values()?,
            }
            return self.complete_frozen_state();
        }
        self.derive_scalars()?;
        let (model, grid) = (&self.model, &*self.model.grid);
        let mut velocity = self.state.velocity.components_mut();
        for side in model.boundaries.sides.iter().filter(|side| side.passage == Passage::Closed) {
            model
                .velocity_planes()
                .flat_map(|k| side.faces(grid, k))
                .for_each(|(face, _)| velocity[side.axis][face] = 0.0);
        }
        self.update_boundaries(0.0, 1.0, self.state.pressure);
        self.merge_within_bounds();
        if self.model.grid.is_cylinder() {
            // The mean density of merged cells violates the equation of state, which would cause a pressure spike.
            self.derive_scalars()?;
        }
        self.impose_boundaries();
        self.project()?;
        self.accounts.budget.initial = self.budget().present;
        self.transport.species.iter_mut().for_each(|species| species.open_accounts(&self.model, &self.state));
        Ok(())
    }

    /// Completes the state of a frozen gas from its velocity, temperature and vapour.
    fn complete_frozen_state(&mut self) -> Result<()> {
        self.derive_scalars()?;
        self.update_boundaries(self.time, 1.0, self.state.pressure);
        self.impose_boundaries();
        self.limits.cfl_rates = self.check_state()?;
        self.accounts.budget.initial = self.budget().present;
        self.transport.species.iter_mut().for_each(|species| species.open_accounts(&self.model, &self.state));
        Ok(())
    }

    /// Evaluates a stated gas at the present time, if it is unsteady.
    pub(super) fn update_stated_gas(&mut self) -> Result<()> {
        let Some(stated) = self.state.stated.as_mut().filter(|stated| !stated.is_steady) else {
            return Ok(());
        };
        stated.time = self.time;
        self.set_initial_values()?;
        self.complete_frozen_state()
    }

    /// Merges the cells around the axis, keeping T and Y within their initial ranges.
    fn merge_within_bounds(&mut self) {
        let Self { bounds: Some(bounds), model, state, rates, transport, work, .. } = self else { return };
        let [temperatures, vapours, _] = state_check::ranges(model, state, work);
        transport.advance_merging(model, rates, 0.0, state, &mut work.workers);
        bounds.measure(model, state, work);
        bounds.restore(model, [temperatures, vapours], transport, state, work);
    }

    /// Applies the boundary conditions of the domain's faces and of the solids.
    fn impose_boundaries(&mut self) {
        block_faces(&self.model, &mut self.state.velocity, &mut self.work.workers);
        self.fill_ghosts();
        extrapolate_into_solids(&self.model, &self.transport, &mut self.state);
    }

    /// Fills every ghost of the state.
    pub(super) fn fill_ghosts(&mut self) {
        let (model, grid) = (&self.model, &*self.model.grid);
        for (field, rules) in self.state.scalars().into_iter().zip(&model.scalar_rules()) {
            if let Some(field) = field {
                (0..grid.shape.cells[2]).for_each(|k| fill_plane(grid, rules, k, field.plane_mut(k)));
            }
        }
        for (component, field) in self.state.velocity.components_mut().into_iter().enumerate() {
            let rules = model.boundaries.velocity_rules(grid, component);
            model.velocity_planes().for_each(|k| fill_plane(grid, &rules, k, field.plane_mut(k)));
        }
        scalars::fill_ghosts(model, &mut self.state);
        self.transport.fill_ghosts(model, &mut self.state);
        model.fill_velocity_ghosts(&mut self.state.velocity, 2);
    }

    /// Projects the velocity onto its boundary values and its divergence constraint, and finds the pressure.
    pub(super) fn project(&mut self) -> Result<()> {
        let stage = Stage::instant(Purpose::Project, self.time, 1.0);
        self.take_stage(&stage, self.state.pressure);
        if self.model.eddy_model.is_some() {
            // Diffusion, and with it the divergence, depends on the velocity just found.
            eddy_viscosity::find(&self.model, &mut self.state, &mut self.work.workers);
            self.take_stage(&stage, self.state.pressure);
        }
        self.transport.estimate_turbulence(&self.model, &mut self.state);
        self.limits.cfl_rates = self.check_state()?;
        self.find_pressure()?;
        // The timings cover only the time steps.
        self.stopwatch = Stopwatch::default();
        Ok(())
    }

    pub(super) fn find_pressure(&mut self) -> Result<()> {
        if self.projection.history.is_none() && self.projection.blocking.is_none() {
            return Ok(());
        }
        // Any length gives the same pressure; one near a step's keeps the round-off small.
        let step = self.limits.control.step(self.limits.cfl_rates, f64::INFINITY, 0.0);
        let trial = Stage::instant(Purpose::Trial, self.time, step.min(self.case.time.end).max(f64::EPSILON));
        for _ in 0..if self.model.physics.variable_density { TRIALS } else { 1 } {
            self.take_stage(&trial, self.state.pressure);
            self.projection.history.iter_mut().for_each(|history| history.restart_from_sum(&self.model));
            self.projection.mean.bulk_force = self.projection.bulk_force_sum;
        }
        self.check_state().map(drop)
    }
}
