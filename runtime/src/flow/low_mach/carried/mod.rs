//! What the gas carries beside its heat and vapour: the case's own scalars, several vapours, and k and ε.

mod ageing;
mod closure;
mod limits;
mod species;
mod transport;
mod wall;

use ageing::Ageing;
use closure::Closure;
pub use species::Species;
use spray_compiler::case::{Case, Formula, GasScalar, KEpsilon};
use spray_compiler::ir::{Expression, GasField, Input};

use super::Gas;
use super::borders::{Borders, Surroundings, fill_plane};
use super::model::Model;
use super::pace::Pace;
use super::stage::{Stage, Worker};
use crate::base::error::Result;
use crate::mesh::field::{Centre, Field};
use crate::physics::formulas::{Demand, EDDY_VISCOSITY, Formulas, SPECIFIC_VOLUME};
use crate::physics::properties::Mixture;
use crate::physics::state::extras;

/// The place of the first carried scalar among those that the orifice imposes.
const FIRST_IMPOSED: usize = 4;

/// The scalars are in the order of `State::extras`.
pub struct Carried {
    scalars: Vec<Transported>,
    /// The greatest diffusivity and the greatest rate at which a source acts, in the coming step.
    limits: Option<Formulas<2>>,
    closure: Option<Closure>,
    ageing: Option<Ageing>,
    pub species: Option<Species>,
}

struct Transported {
    member: String,
    surroundings: Surroundings,
    /// ρ times its diffusivity, and its source per volume.
    coefficients: Formulas<2>,
    /// k or ε, which must stay above 0, and which `Ageing` advects.
    is_turbulence: bool,
    /// The register of the scheme.
    rate: Field<Centre>,
    /// ρφ at the end of the stage under way.
    amount: Field<Centre>,
}

/// The gas's kinematic viscosity.
pub(super) fn molecular(case: &Case) -> Formula {
    let viscosity = Mixture::local(case).viscosity();
    Formula { value: viscosity.value / density(case), origin: viscosity.origin }
}

fn density(case: &Case) -> Expression {
    match case.physics.variable_density {
        true => 1.0 / Expression::input(SPECIFIC_VOLUME),
        false => case.ambient_density().into(),
    }
}

fn diffusivity(case: &Case, scalar: &GasScalar, eddy_viscosity: &Expression) -> Formula {
    let own = match (scalar.field, &scalar.diffusivity) {
        (GasField::Species(_), given) => Mixture::local(case).property(given.as_ref()),
        (_, given) => given.clone().unwrap_or_else(|| molecular(case)),
    };
    Formula { value: own.value + eddy_viscosity / scalar.schmidt, origin: own.origin }
}

impl Carried {
    pub fn new(case: &Case, model: &Model, pace: &Pace, workers: &mut [Worker]) -> Result<Self> {
        let (grid, carried) = (&*model.grid, case.carried());
        let held = if case.turbulence.is_some() { Expression::input(EDDY_VISCOSITY) } else { 0.0.into() };
        let per_volume = |formula: Formula| Formula { value: formula.value * density(case), ..formula };
        let transported = |scalar: &GasScalar| {
            let coefficients = [
                (per_volume(diffusivity(case, scalar, &held)), Demand::NotNegative),
                (per_volume(scalar.rate.clone()), Demand::Finite),
            ];
            Ok(Transported {
                member: scalar.member.clone(),
                surroundings: Surroundings::new(scalar, &model.borders, grid)?,
                coefficients: Formulas::new(&scalar.member, coefficients)?,
                is_turbulence: KEpsilon::FIELDS.contains(&scalar.field),
                rate: Field::zeroed(grid.shape)?,
                amount: Field::zeroed(grid.shape)?,
            })
        };
        let scalars: Vec<_> = carried.iter().map(transported).collect::<Result<_>>()?;
        let coming = case.k_epsilon.as_ref().map_or(held.clone(), KEpsilon::viscosity);
        let limits =
            (!carried.is_empty()).then(|| limits::formulas(case, &carried, &coming, pace)).transpose()?;
        for formulas in scalars.iter().map(|scalar| &scalar.coefficients).chain(&limits) {
            workers.iter_mut().try_for_each(|worker| worker.evaluator.prepare(grid, formulas))?;
        }
        let has_closure = case.k_epsilon.is_some() || case.reads_turbulence;
        let closure = has_closure.then(|| Closure::new(case, model, workers.len())).transpose()?;
        let ageing = case.k_epsilon.as_ref().map(|model| Ageing::new(model, grid.shape, workers.len()));
        Ok(Self {
            scalars,
            limits,
            closure,
            ageing: ageing.transpose()?,
            species: Species::new(case, model, workers)?,
        })
    }

    /// The fields that a case's extras take.
    pub fn fields(case: &Case) -> usize {
        extras(case).len()
            + 2 * case.carried().len()
            + case.mixtures.iter().flat_map(|mixtures| mixtures.sources(0)).count()
            + usize::from(!case.species().is_empty())
            + 2 * usize::from(case.reads_turbulence || case.k_epsilon.is_some())
    }
}

impl Gas {
    pub(super) fn set_initial_extras(&mut self) -> Result<()> {
        for (index, scalar) in self.case.carried().into_iter().enumerate() {
            let demand =
                if self.carried.scalars[index].is_turbulence { Demand::Positive } else { Demand::Finite };
            self.set(scalar.start, demand, |state| Some(&mut state.extras[index].1))?;
        }
        Ok(())
    }

    /// The extras at the end of a stage, once the density is known there.
    pub(super) fn complete_extras(&mut self, stage: &Stage) {
        if self.state.extras.is_empty() {
            return;
        }
        self.share_amounts();
        if self.carried.species.is_some() {
            self.sum_species();
            self.refresh_temperature();
        }
        if stage.next_keep == 0.0 && self.carried.closure.is_some() {
            self.close_extras();
            self.apply_closure(stage.step);
        }
        self.close_extras();
        self.stopwatch.lap("carried scalars");
    }

    /// Fills the ghosts.
    pub(super) fn close_extras(&mut self) {
        let (borders, grid) = (&self.model.borders, &*self.model.grid);
        for (index, (_, field)) in self.state.extras.iter_mut().enumerate() {
            let scalar = self.carried.scalars.get(index);
            let rules = scalar
                .map_or_else(|| Borders::scalar_rules(grid, None), |scalar| scalar.surroundings.rules(grid));
            let rules = borders.with_patches(rules, FIRST_IMPOSED + index);
            (0..grid.shape.cells[2]).for_each(|k| fill_plane(grid, &rules, k, field.plane_mut(k)));
            borders.close_scalar(grid, FIRST_IMPOSED + index, &rules, field, 2);
        }
    }

    /// The name of the first scalar that is not a number in a cell.
    pub(super) fn unsound_extra(&self, cell: [isize; 3]) -> Option<(&str, f64)> {
        let values = self.state.extras.iter().map(|(_, field)| field[cell]);
        self.carried
            .scalars
            .iter()
            .map(|scalar| &*scalar.member)
            .zip(values)
            .find(|(_, value)| !value.is_finite())
    }
}

fn input(field: GasField) -> Expression {
    Input::Gas(field).into()
}
