//! The state at t = 0.

use spray_compiler::case::{Formula, Frozen};
use spray_compiler::ir::Expression;

use super::Gas;
use super::boundaries::{Passage, fill_plane};
use super::stage::{Purpose, Stage};
use crate::base::error::{Result, RunError};
use crate::base::timing::Stopwatch;
use crate::mesh::field::{Array, Band, scratch_plane};
use crate::physics::formulas::{Evaluator, Formulas, GasView, ValidRange, local_components};
use crate::physics::properties::GasProperties;
use crate::physics::state::State;

/// Trial solves for the first pressure under variable density. Each leaves 1 − ρ₀/ρ of the error.
const TRIALS: usize = 8;

impl Gas {
    /// Sets the state at t = 0.
    pub fn initialise(&mut self) -> Result<()> {
        self.set_initial_values()?;
        self.pipe.as_mut().map_or(Ok(()), |pipe| pipe.trip())?;
        self.settle()
    }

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
        self.set_initial_transported()
    }

    fn set_scalar(&mut self, index: usize, formula: Formula, valid_range: ValidRange) -> Result<()> {
        self.set(formula, valid_range, |state| {
            state.scalars().into_iter().nth(index).flatten().map(|field| &mut **field)
        })
    }

    /// Sets the own points of a field, if the case has it.
    pub(super) fn set(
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
                formulas.evaluate_on(
                    GasView { grid, state: &self.state, time: self.step_history.time },
                    Band::whole(shape),
                    k,
                    on_face,
                    [&mut plane],
                    &mut evaluator,
                );
            }
            let Some(target) = field(&mut self.state).map(|field| field.plane_mut(k)) else { break };
            for row in (0..ends[1]).map(|j| shape.offset(0, j)..shape.offset(ends[0], j)) {
                target[row.clone()].copy_from_slice(&plane[row]);
            }
        }
        grid.ranks.agree(evaluator.fault.0.map_or(Ok(()), |text| Err(RunError::Input(text))))
    }

    /// Sets the enthalpy and the specific volume from the temperature and the vapour.
    pub(super) fn derive_scalars(&mut self) -> Result<()> {
        if self.model.physics.enthalpy {
            self.sum_species();
            let mixture = GasProperties::in_cells(&self.case);
            let derived =
                |value: Expression| Formula { value, origin: self.case.initial.temperature.origin.clone() };
            let (enthalpy, volume) = (derived(mixture.enthalpy()), derived(mixture.specific_volume()));
            self.set_scalar(2, enthalpy, ValidRange::Finite)?;
            self.set_scalar(3, volume, ValidRange::Positive)?;
        }
        Ok(())
    }

    /// Makes a whole state at t = 0 from the velocity, temperature and vapour in the slab's own cells.
    pub(super) fn settle(&mut self) -> Result<()> {
        match self.case.frozen.clone() {
            Some(Frozen::Average(path)) => return self.freeze(&path),
            Some(Frozen::Stated) => return self.set_initial_values().and_then(|()| self.hold_still()),
            None => {}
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
            // The mean density of merged cells misses the equation of state, and the first steps would make that up with a jolt.
            self.derive_scalars()?;
        }
        self.block_faces();
        self.fill_ghosts();
        self.continue_into_solids();
        self.project()?;
        self.budget.initial = self.budget().present;
        self.open_species_accounts();
        Ok(())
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
        self.fill_scalar_ghosts();
        self.fill_transported_ghosts();
        self.fill_velocity_ghosts(2);
    }

    /// Makes the velocity meet its boundary values and its divergence, and finds the pressure.
    pub(super) fn project(&mut self) -> Result<()> {
        self.take_stage(&Stage::standing(Purpose::Project, self.step_history.time, 1.0), self.state.pressure);
        if self.model.eddy_model.is_some() {
            // Diffusion, and with it the divergence, depends on the velocity just found.
            self.find_eddy_viscosity();
            self.take_stage(
                &Stage::standing(Purpose::Project, self.step_history.time, 1.0),
                self.state.pressure,
            );
        }
        self.estimate_turbulence();
        self.cfl_rates = self.check_state()?;
        self.find_pressure()?;
        // The phases' times are those of the steps alone.
        self.stopwatch = Stopwatch::default();
        Ok(())
    }

    pub(super) fn find_pressure(&mut self) -> Result<()> {
        if self.pressure_history.is_none() && self.blocking.is_none() {
            return Ok(());
        }
        // Any length gives the same pressure; one near a step's keeps the round-off small.
        let length = self
            .step_control
            .step(self.cfl_rates, f64::INFINITY, 0.0)
            .min(self.case.time.end)
            .max(f64::EPSILON);
        for _ in 0..if self.model.physics.variable_density { TRIALS } else { 1 } {
            self.take_stage(
                &Stage::standing(Purpose::Trial, self.step_history.time, length),
                self.state.pressure,
            );
            self.pressure_history
                .iter_mut()
                .for_each(|pressure_history| pressure_history.start_afresh(&self.model));
            self.step_history.bulk_force = self.bulk_force_sum;
        }
        self.check_state().map(drop)
    }
}
