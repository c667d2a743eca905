//! The transported scalars besides enthalpy and vapour: the case's own scalars, the species, and k and ε.

mod closure;
mod limits;
mod species;
mod species_bounds;
mod transport;
mod turbulence_advection;
mod wall;

use closure::Closure;
pub use species::Species;
use spray_compiler::case::{Case, Formula, GasScalar, KEpsilon};
use spray_compiler::ir::{Expression, GasField, Input};
use turbulence_advection::TurbulenceAdvection;

use super::boundaries::{BoundaryConditions, Surroundings, cells, fill_plane};
use super::model::Model;
use super::stage::{Rates, Stage, Worker, scalars};
use super::step_control::StepControl;
use crate::base::error::Result;
use crate::mesh::field::{Centre, Field};
use crate::physics::formulas::{EDDY_VISCOSITY, Formulas, SPECIFIC_VOLUME, ValidRange};
use crate::physics::properties::GasProperties;
use crate::physics::state::{State, transported_fields};

/// The index of the first transported scalar among those that the orifice imposes.
const FIRST_IMPOSED: usize = 4;

/// The scalars are in the order of `State::transported`.
pub struct ScalarTransport {
    scalars: Vec<TransportedScalar>,
    /// The greatest diffusivity, and the greatest 1/τ of a `scalar`'s source, in the next step.
    limits: Option<Formulas<2>>,
    closure: Option<Closure>,
    turbulence_advection: Option<TurbulenceAdvection>,
    pub species: Option<Species>,
}

struct TransportedScalar {
    member: String,
    surroundings: Surroundings,
    /// ρ times its diffusivity, and its source per volume.
    coefficients: Formulas<2>,
    /// k or ε, which must stay above 0, and which `TurbulenceAdvection` advects.
    is_turbulence: bool,
    /// The Runge-Kutta register.
    rate: Field<Centre>,
    /// ρφ at the end of the current stage.
    amount: Field<Centre>,
}

/// The gas's kinematic viscosity.
pub(super) fn molecular(case: &Case) -> Formula {
    let viscosity = GasProperties::local(case).viscosity();
    Formula { value: viscosity.value / density(case), origin: viscosity.origin }
}

fn density(case: &Case) -> Expression {
    match case.physics.variable_density {
        true => 1.0 / Expression::input(SPECIFIC_VOLUME),
        false => case.ambient_density().into(),
    }
}

/// D_i (1 − Y) + Σ Y_j D_j. In pure vapour all are then equal, so the fluxes sum to 0 and 1 − Y stays non-negative.
fn in_mixture(case: &Case, own: Formula) -> Formula {
    let properties = GasProperties::local(case);
    let value = (0..).zip(case.species()).fold(own.value.clone(), |sum, (index, species)| {
        let other = properties.property(species.properties.get("diffusivity")).value;
        sum + input(GasField::Species(index)).clamp(0.0, 1.0) * (other - &own.value)
    });
    Formula { value, ..own }
}

fn diffusivity(case: &Case, scalar: &GasScalar, eddy_viscosity: &Expression) -> Formula {
    let own = match (scalar.field, &scalar.diffusivity) {
        (GasField::Species(_), given) => {
            in_mixture(case, GasProperties::local(case).property(given.as_ref()))
        }
        (_, given) => given.clone().unwrap_or_else(|| molecular(case)),
    };
    Formula { value: own.value + eddy_viscosity / scalar.schmidt, origin: own.origin }
}

impl ScalarTransport {
    pub fn new(
        case: &Case,
        model: &Model,
        step_control: &StepControl,
        workers: &mut [Worker],
    ) -> Result<Self> {
        let (grid, transported) = (&*model.grid, case.transported_scalars());
        let held = if case.turbulence.is_some() { Expression::input(EDDY_VISCOSITY) } else { 0.0.into() };
        let per_volume = |formula: Formula| Formula { value: formula.value * density(case), ..formula };
        let new_scalar = |scalar: &GasScalar| {
            let coefficients = [
                (per_volume(diffusivity(case, scalar, &held)), ValidRange::NotNegative),
                (per_volume(scalar.rate.clone()), ValidRange::Finite),
            ];
            Ok(TransportedScalar {
                member: scalar.member.clone(),
                surroundings: Surroundings::new(scalar, &model.boundaries, grid)?,
                coefficients: Formulas::new(case, &scalar.member, coefficients)?,
                is_turbulence: KEpsilon::FIELDS.contains(&scalar.field),
                rate: Field::zeroed(grid.shape)?,
                amount: Field::zeroed(grid.shape)?,
            })
        };
        let scalars: Vec<_> = transported.iter().map(new_scalar).collect::<Result<_>>()?;
        let next_viscosity = case.k_epsilon.as_ref().map_or(held.clone(), KEpsilon::viscosity);
        let limits = (!transported.is_empty())
            .then(|| limits::formulas(case, &transported, &next_viscosity, step_control))
            .transpose()?;
        for formulas in scalars.iter().map(|scalar| &scalar.coefficients).chain(&limits) {
            workers.iter_mut().try_for_each(|worker| worker.evaluator.prepare(grid, formulas))?;
        }
        let has_closure = case.k_epsilon.is_some() || case.reads_turbulence;
        let closure = has_closure.then(|| Closure::new(case, model, workers.len())).transpose()?;
        let advection =
            case.k_epsilon.as_ref().map(|model| TurbulenceAdvection::new(model, grid.shape, workers.len()));
        Ok(Self {
            scalars,
            limits,
            closure,
            turbulence_advection: advection.transpose()?,
            species: Species::new(case, model, workers)?,
        })
    }

    /// The number of fields that a case's transported scalars allocate.
    pub fn fields(case: &Case) -> usize {
        transported_fields(case).len()
            + 2 * case.transported_scalars().len()
            + case.mixtures.iter().flat_map(|mixtures| mixtures.sources(0)).count()
            + usize::from(!case.species().is_empty())
            + 2 * usize::from(case.reads_turbulence || case.k_epsilon.is_some())
    }

    pub fn is_empty(&self) -> bool {
        self.scalars.is_empty()
    }

    /// Finds the transported scalars at the end of a stage, once the density is known there.
    pub fn complete(&mut self, model: &Model, stage: &Stage, state: &mut State, workers: &mut [Worker]) {
        self.divide_by_density(model, state, workers);
        self.species.iter().for_each(|species| species.update_mixture(model, state, workers));
        if stage.next_keep == 0.0 && self.closure.is_some() {
            self.fill_ghosts(model, state);
            self.closure.iter_mut().for_each(|closure| closure.apply(model, stage.step, state));
        }
        self.fill_ghosts(model, state);
    }

    /// Estimates k and ε in an initial or restored state, unless the k-ε model supplies them.
    pub fn estimate_turbulence(&mut self, model: &Model, state: &mut State) {
        if let Some(closure) = self.closure.as_mut().filter(|closure| !closure.is_k_epsilon) {
            closure.apply(model, 0.0, state);
            self.fill_ghosts(model, state);
        }
    }

    /// `scalars::advance` outside a stage. That merges the cells around the axis, so several vapours must be merged
    /// too, each keeping its mass.
    pub fn advance_merging(
        &mut self,
        model: &Model,
        rates: &Rates,
        length: f64,
        state: &mut State,
        workers: &mut [Worker],
    ) {
        let species = self.species.as_ref().filter(|_| model.sectors.rows() > 0);
        if species.is_some() {
            for (scalar, (_, field)) in self.scalars.iter_mut().zip(&state.transported) {
                cells(&model.grid)
                    .for_each(|cell| scalar.amount[cell] = field[cell] / state.specific_volume.at(cell));
            }
        }
        scalars::advance(model, rates, length, false, state, workers);
        scalars::fill_ghosts(model, state);
        if let Some(species) = species {
            self.divide_by_density(model, state, workers);
            species.update_mixture(model, state, workers);
            self.fill_ghosts(model, state);
        }
    }

    pub fn fill_ghosts(&self, model: &Model, state: &mut State) {
        let (boundaries, grid) = (&model.boundaries, &*model.grid);
        for (index, (_, field)) in state.transported.iter_mut().enumerate() {
            let scalar = self.scalars.get(index);
            let rules = scalar.map_or_else(
                || BoundaryConditions::scalar_rules(grid, None),
                |scalar| scalar.surroundings.rules(grid),
            );
            let rules = boundaries.with_patches(rules, FIRST_IMPOSED + index);
            (0..grid.shape.cells[2]).for_each(|k| fill_plane(grid, &rules, k, field.plane_mut(k)));
            boundaries.fill_ghosts_of(grid, FIRST_IMPOSED + index, &rules, field, 2);
        }
    }

    /// The name and value of the first scalar that is not finite in a cell.
    pub fn non_finite(&self, state: &State, cell: [isize; 3]) -> Option<(&str, f64)> {
        let values = state.transported.iter().map(|(_, field)| field[cell]);
        self.scalars.iter().map(|scalar| &*scalar.member).zip(values).find(|(_, value)| !value.is_finite())
    }
}

fn input(field: GasField) -> Expression {
    Input::Gas(field).into()
}
