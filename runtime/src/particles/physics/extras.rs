//! The laws' inputs beyond `Points`: user variables, random numbers and extra gas fields. Unused ones have no columns.

use std::collections::BTreeSet;

use spray_compiler::case::{Case, DropletModel, Measure, Mixtures, OfDroplet};
use spray_compiler::ir::{Expression, GasField, Input};
use spray_compiler::kernel::Column;

use super::equations::GAINS;
use super::laws::{PointInput, Points};
use crate::particles::lanes::{Columns, Lanes, each_lane};
use crate::particles::mesh::{Probes, is_probed};
use crate::particles::particle::Particle;
use crate::particles::random::{Draws, Purpose};
use crate::particles::step::Surroundings;

/// What a step's random draws are keyed by, beside the droplet's id.
#[derive(Clone, Copy, Debug)]
pub struct DrawKey {
    pub seed: u64,
    /// Counts from 1; a droplet's start values are drawn at 0.
    pub step: u64,
}

/// Where a law finds one of its inputs.
#[derive(Clone, Copy)]
pub enum LawInput {
    Point(PointInput),
    /// Indices into `Extras::gains` and `Extras::columns`.
    Gain(usize),
    Extra(usize),
}

#[derive(Clone)]
pub struct Extras {
    /// The variables come first, in their order.
    meanings: Vec<OfDroplet>,
    /// The inputs that are interpolated from the gas, each with its value where there is no grid.
    probes: Vec<(Input, f64)>,
    /// The columns of `meanings`, and then of `probes`.
    pub columns: Vec<Lanes>,
    variables: usize,
    /// `None` without probes.
    cells: Option<Box<Probes>>,
    /// The values of `GAINS`: 1 unless a droplet disturbs its gas.
    pub gains: [Lanes; 3],
}

impl Extras {
    /// `others` are the runtime's own formulas.
    pub fn new(case: &Case, model: &DropletModel, others: &[Expression]) -> Self {
        let forces = model.force.iter().flat_map(|force| &force.components);
        let inside = case.mixtures.iter().flat_map(Mixtures::formulas);
        let formulas = model.formulas().into_iter().chain(inside).map(|formula| &formula.value).chain(forces);
        let species = (0..case.species().len() as u8).map(|index| Input::Gas(GasField::Species(index)));
        let inputs = formulas
            .flat_map(|formula| formula.inputs())
            .chain(Expression::inputs_of(others))
            .chain(species)
            .collect();
        Self::of(case, model.variables.len(), inputs)
    }

    /// With the first `variables` user variables, and any other inputs.
    pub fn of(case: &Case, variables: usize, inputs: BTreeSet<Input>) -> Self {
        let others = inputs
            .iter()
            .filter_map(|input| OfDroplet::of(*input))
            .filter(|it| !matches!(it, OfDroplet::Variable(_)));
        let meanings: Vec<_> = (0..variables as u32).map(OfDroplet::Variable).chain(others).collect();
        let ambient = |input| if let Input::Gas(field) = input { case.ambient_extra(field) } else { 0.0 };
        let probes: Vec<_> = inputs
            .into_iter()
            .filter(|input| is_probed(*input))
            .map(|input| (input, ambient(input)))
            .collect();
        let columns = vec![Lanes::ZERO; meanings.len() + probes.len()];
        Self {
            cells: (!probes.is_empty()).then(Probes::new),
            columns,
            meanings,
            probes,
            variables,
            gains: [Lanes::ZERO.map(|_| 1.0); 3],
        }
    }

    /// Interpolates the probes at the positions of the first `length` lanes.
    pub fn probe(&mut self, length: usize, surroundings: Surroundings, position: impl Fn(usize) -> [f64; 3]) {
        let (probes, columns) = (&self.probes, &mut self.columns[self.meanings.len()..]);
        let (Surroundings::Grid(mesh, state), Some(cells)) = (surroundings, &mut self.cells) else {
            return probes.iter().zip(columns).for_each(|((_, ambient), column)| column.fill(*ambient));
        };
        let of_velocity = |input: Input| match input {
            Input::Gradient(GasField::Velocity(component), along) => {
                Some((component as usize, along as usize))
            }
            _ => None,
        };
        if probes.iter().any(|(input, _)| of_velocity(*input).is_some()) {
            for lane in 0..length {
                let slopes = mesh.velocity_gradient(state, position(lane));
                for ((input, _), column) in probes.iter().zip(&mut *columns) {
                    if let Some((component, along)) = of_velocity(*input) {
                        column[lane] = slopes[along][component];
                    }
                }
            }
        }
        cells.locate(mesh, length, &position);
        let scalar_of = |(input, _): &(Input, f64)| match *input {
            Input::Gas(field) | Input::Gradient(field, _) if of_velocity(*input).is_none() => Some(field),
            _ => None,
        };
        for (index, field) in probes.iter().map(scalar_of).enumerate() {
            let is_same = |other: &(Input, f64)| scalar_of(other) == field;
            let Some(field) = field.filter(|_| !probes[..index].iter().any(is_same)) else { continue };
            match (field, &state.stated) {
                (GasField::Species(index), Some(stated)) => {
                    (0..length)
                        .for_each(|lane| cells.values[lane] = stated.species_at(index, position(lane)));
                }
                _ => cells.read(state, field),
            }
            for ((input, _), column) in probes.iter().zip(&mut *columns).filter(|(probe, _)| is_same(probe)) {
                *column = match input {
                    Input::Gradient(_, along) => cells.gradients[*along as usize],
                    _ => cells.values,
                };
            }
        }
    }

    pub fn species_mut(&mut self) -> impl Iterator<Item = (GasField, &mut Lanes)> {
        let probes = self.probes.iter().zip(&mut self.columns[self.meanings.len()..]);
        probes.filter_map(|(probe, column)| match probe.0 {
            Input::Gas(field @ GasField::Species(_)) => Some((field, column)),
            _ => None,
        })
    }

    /// Makes the species in each lane add up to a total, and leaves none below 0.
    #[inline(always)]
    pub fn scale_species(&mut self, length: usize, totals: &Lanes) {
        let mut sums = Lanes::ZERO;
        for (_, column) in self.species_mut() {
            each_lane(length, |lane| sums[lane] += column[lane].max(0.0));
        }
        each_lane(length, |lane| sums[lane] = totals[lane] / sums[lane].max(1e-100));
        for (_, column) in self.species_mut() {
            each_lane(length, |lane| column[lane] = sums[lane] * column[lane].max(0.0));
        }
    }

    /// Copies the given lanes of `other` into the first lanes.
    pub fn gather(&mut self, other: &Self, lanes: impl Iterator<Item = usize> + Clone) {
        let columns = self.columns.iter_mut().chain(&mut self.gains);
        for (own, given) in columns.zip(other.columns.iter().chain(&other.gains)) {
            own.iter_mut().zip(lanes.clone()).for_each(|(own, lane)| *own = given[lane]);
        }
    }

    pub fn bind(&self, input: Input) -> Option<LawInput> {
        let inputs = self.meanings.iter().map(|meaning| meaning.input());
        let extra = inputs.chain(self.probes.iter().map(|probe| probe.0)).position(|known| known == input);
        let gain = || GAINS.iter().position(|gain| *gain == input).map(LawInput::Gain);
        extra.map(LawInput::Extra).or_else(gain).or_else(|| PointInput::of(input).map(LawInput::Point))
    }

    /// An input's column, for a kernel that was bound to these extras or to a copy.
    #[inline]
    pub fn column<'a>(&'a self, points: &'a Points, input: LawInput, pressure: f64) -> Column<'a> {
        match input {
            LawInput::Point(input) => points.column(input, pressure),
            LawInput::Gain(kind) => Column::Varying(&self.gains[kind]),
            LawInput::Extra(index) => Column::Varying(&self.columns[index]),
        }
    }

    pub fn variables(&self) -> &[Lanes] {
        &self.columns[..self.variables]
    }

    pub fn variables_mut(&mut self) -> &mut [Lanes] {
        &mut self.columns[..self.variables]
    }

    /// Fills a lane from a particle's record.
    #[inline]
    pub fn read(&mut self, lane: usize, record: &[f64], step: f64, draw_key: DrawKey) {
        let (variables, others) = self.columns.split_at_mut(self.variables);
        for (column, value) in variables.iter_mut().zip(&record[Particle::WIDTH..][..self.variables]) {
            column[lane] = *value;
        }
        for (meaning, column) in self.meanings[self.variables..].iter().zip(others) {
            column[lane] = value_of(*meaning, record, step, draw_key);
        }
    }

    /// As `read`, for a new droplet that has no record yet.
    pub fn set_newborn(&mut self, lane: usize, diameter: f64, angle: f64, draws: Draws) {
        for (meaning, column) in self.meanings.iter().zip(&mut self.columns) {
            column[lane] = match *meaning {
                OfDroplet::Draw(index) => draws.uniform(Purpose::Law, index.into()),
                OfDroplet::Angle => angle,
                _ => diameter,
            };
        }
    }

    pub fn set(&mut self, meaning: OfDroplet, lane: usize, value: f64) {
        if let Some(index) = self.meanings.iter().position(|known| *known == meaning) {
            self.columns[index][lane] = value;
        }
    }

    /// The number of values in a lane.
    pub fn width(&self) -> usize {
        self.columns.len() + self.gains.len()
    }

    pub fn lane(&self, lane: usize) -> impl Iterator<Item = f64> {
        self.columns.iter().chain(&self.gains).map(move |column| column[lane])
    }

    pub fn set_lane(&mut self, lane: usize, values: impl IntoIterator<Item = f64>) {
        self.columns
            .iter_mut()
            .chain(&mut self.gains)
            .zip(values)
            .for_each(|(column, value)| column[lane] = value);
    }
}

/// An input's value for a record, in a step of the given length.
pub fn value_of(meaning: OfDroplet, record: &[f64], step: f64, draw_key: DrawKey) -> f64 {
    match meaning {
        OfDroplet::ParcelSize => Particle::read(record).parcel_size,
        OfDroplet::Step => step,
        OfDroplet::ImpactSpeed | OfDroplet::BoundaryPart => 0.0,
        OfDroplet::Angle | OfDroplet::FirstDiameter => f64::NAN,
        OfDroplet::Variable(index) => record[Particle::WIDTH + index as usize],
        OfDroplet::Measure(measure) => {
            let is_resolved = record.len() == Particle::WIDTH + Measure::ALL.len();
            if is_resolved { record[Particle::WIDTH + measure.index()] } else { 0.0 }
        }
        OfDroplet::Draw(index) => {
            draw_key.draws(Particle::read(record).id).uniform(Purpose::Law, index.into())
        }
    }
}

impl DrawKey {
    #[inline(always)]
    pub fn draws(self, id: f64) -> Draws {
        Draws::new(self.seed, id as u64).in_step(self.step)
    }
}
