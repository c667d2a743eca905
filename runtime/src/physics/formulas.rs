//! Evaluation of a case's formulas on planes of the grid, and the report of an invalid value.

use std::ops::Range;

use spray_compiler::case::{Case, Formula, VectorFormula};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use crate::base::error::Result;
use crate::base::simd::{Lanes, vectorise};
use crate::mesh::field::{Band, Buffer, GHOSTS, scratch_plane};
use crate::mesh::grid::{Grid, Place};
use crate::physics::state::{Scalar, State, transported_fields};

/// 1/ρ, which the state stores in place of ρ.
pub const SPECIFIC_VOLUME: Input = Input::Named("specific volume");

/// The kinematic eddy viscosity ν_t.
pub const EDDY_VISCOSITY: Input = Input::Gas(GasField::EddyViscosity);

/// A vector's components along the grid's axes.
pub fn local_components(grid: &Grid, vector: &VectorFormula) -> [Formula; 3] {
    let [x, y, z] = vector.components.clone();
    let (cosine, sine) = (Expression::input(Input::AngleCosine), Expression::input(Input::AngleSine));
    let is_axial = [&x, &y].iter().all(|component| component.as_constant() == Some(0.0));
    let values = match grid.is_cylinder() && !is_axial {
        true => [&y * &cosine - &x * &sine, x * cosine + y * sine, z],
        false => [x, y, z],
    };
    values.map(|value| Formula { value, origin: vector.origin.clone() })
}

/// What a formula's value must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValidRange {
    /// Not checked here.
    Anything,
    Finite,
    NotNegative,
    Positive,
    Fraction,
}

impl ValidRange {
    fn range(self) -> (f64, f64, &'static str) {
        match self {
            Self::Anything | Self::Finite => (f64::MIN, f64::MAX, "a finite number"),
            Self::NotNegative => (0.0, f64::MAX, "finite and not negative"),
            Self::Positive => (f64::MIN_POSITIVE, f64::MAX, "finite and above 0"),
            Self::Fraction => (0.0, 1.0, "from 0 to 1"),
        }
    }

    pub fn allows(self, value: f64) -> bool {
        let (lowest, highest, _) = self.range();
        self == Self::Anything || (lowest <= value && value <= highest)
    }

    /// The length of `values` is a multiple of the SIMD width.
    fn allows_all(self, values: &[f64]) -> bool {
        let (least, greatest) = extremes(values);
        self.allows(least) && self.allows(greatest)
    }
}

/// The minimum and maximum of whole SIMD vectors; NaN if any value is not finite.
pub fn extremes(values: &[f64]) -> (f64, f64) {
    vectorise!(|simd| {
        let first = Lanes::load(simd, values, 0);
        let (mut least, mut greatest, mut nan_check) = (first, first, first.zero());
        for vector in values.chunks_exact(first.count()) {
            let value = Lanes::load(simd, vector, 0);
            (least, greatest) = (least.minimum(value), greatest.maximum(value));
            nan_check += value * 0.0;
        }
        (nan_check.total() - (-least).greatest(), nan_check.total() + greatest.greatest())
    })
}

/// The message for the first formula that gave an invalid value from valid inputs.
#[derive(Default)]
pub struct Fault(pub Option<String>);

impl Fault {
    #[cold]
    pub fn blame(
        &mut self,
        formula: &Formula,
        valid_range: ValidRange,
        value: f64,
        place: Option<Place>,
        input: impl Fn(Input) -> Option<f64>,
    ) {
        let (inputs, input) = (formula.value.inputs(), |name| input(name).unwrap_or(f64::NAN));
        let is_valid = |name: &Input| match name {
            Input::Temperature | Input::Gas(GasField::Temperature) | &SPECIFIC_VOLUME => {
                ValidRange::Positive.allows(input(*name))
            }
            _ => input(*name).is_finite(),
        };
        if self.0.is_some() || !inputs.iter().all(is_valid) {
            return;
        }
        let mut text = format!("{} gave {value}, but must be {}", formula.origin, valid_range.range().2);
        if let Some(place) = place {
            text += &format!(", at {place}");
        }
        let described: Vec<String> = inputs.iter().filter_map(|name| describe(*name, input(*name))).collect();
        if !described.is_empty() {
            text += &format!(", from {}", described.join(", "));
        }
        self.0 = Some(text);
    }
}

fn describe(input: Input, value: f64) -> Option<String> {
    let (name, unit) = match input {
        Input::Position(axis) => (["x", "y", "z"][axis as usize], " m"),
        Input::Radius => ("r", " m"),
        Input::Angle => ("theta", ""),
        Input::Time => ("t", " s"),
        Input::Temperature => ("T", " K"),
        Input::Vapour => ("Y", ""),
        Input::Pressure => ("gas.p", " Pa"),
        Input::Gas(GasField::Velocity(axis)) => (["gas.u.x", "gas.u.y", "gas.u.z"][axis as usize], " m/s"),
        Input::Gas(GasField::Temperature) => ("gas.T", " K"),
        Input::Gas(GasField::Vapour) => ("gas.Y", ""),
        Input::Gas(GasField::Density) => ("gas.rho", " kg/m^3"),
        Input::Gas(GasField::TurbulentEnergy) => ("gas.turbulent_energy", " m^2/s^2"),
        Input::Gas(GasField::TurbulentDissipation) => ("gas.turbulent_dissipation", " m^2/s^3"),
        Input::Gas(GasField::Scalar(index)) => {
            return Some(format!("scalar number {} = {value:.6e}", index + 1));
        }
        _ => return None,
    };
    Some(format!("{name} = {value:.6e}{unit}"))
}

/// The gas at one time, as formulas see it.
#[derive(Clone, Copy)]
pub struct GasView<'a> {
    pub grid: &'a Grid,
    pub state: &'a State,
    pub time: f64,
}

/// An input that is stored in the state, and needs no computation.
#[derive(Clone, Copy)]
pub enum Held {
    Time,
    Pressure,
    Temperature,
    Vapour,
    SpecificVolume,
    EddyViscosity,
    /// An index into `State::transported`.
    Transported(usize),
}

impl Held {
    pub fn of(case: &Case, input: Input) -> Option<Self> {
        Self::among(transported_fields(case).into_iter().map(|(name, ..)| name), input)
    }

    /// `transported` are the names of `State::transported`.
    pub fn among(mut transported: impl Iterator<Item = GasField>, input: Input) -> Option<Self> {
        Some(match input {
            Input::Time => Self::Time,
            Input::Pressure => Self::Pressure,
            Input::Temperature | Input::Gas(GasField::Temperature) => Self::Temperature,
            Input::Vapour | Input::Gas(GasField::Vapour) => Self::Vapour,
            SPECIFIC_VOLUME => Self::SpecificVolume,
            EDDY_VISCOSITY => Self::EddyViscosity,
            _ => Self::Transported(transported.position(|name| Input::Gas(name) == input)?),
        })
    }
}

impl<'a> GasView<'a> {
    pub fn plane(&self, held: Held, k: isize) -> Column<'a> {
        let scalar = match held {
            Held::Time => return Column::Uniform(self.time),
            Held::Pressure => return Column::Uniform(self.state.pressure),
            Held::Temperature => &self.state.temperature,
            Held::Vapour => &self.state.vapour,
            Held::SpecificVolume => &self.state.specific_volume,
            Held::EddyViscosity => &self.state.eddy_viscosity,
            Held::Transported(index) => return Column::Varying(self.state.transported[index].1.plane(k)),
        };
        match scalar {
            Scalar::Uniform(value) => Column::Uniform(*value),
            Scalar::Varying(field) => Column::Varying(field.plane(k)),
        }
    }

    /// Evaluates a kernel of the state in one cell.
    pub fn at<const OUTPUTS: usize>(
        &self,
        kernel: &BoundKernel<Held>,
        [i, j, k]: [isize; 3],
    ) -> [f64; OUTPUTS] {
        kernel.at(|held| self.plane(held, k).at(self.grid.shape.offset(i, j)))
    }

    /// Fills plane k, with one layer of ghosts, with an input that is not `Held`. `on_face` moves only inputs of
    /// position.
    pub fn fill(&self, input: Input, k: isize, on_face: [bool; 3], plane: &mut [f64]) {
        let span = self.grid.shape.rows(-1..self.grid.shape.cells[1] + 1);
        match (input, &self.state.specific_volume) {
            (Input::Gas(GasField::Velocity(axis)), _) => self.fill_velocity(axis, k, plane),
            (Input::Gas(GasField::Density), Scalar::Uniform(volume)) => plane[span].fill(1.0 / volume),
            (Input::Gas(GasField::Density), Scalar::Varying(volume)) => {
                let cells = plane[span.clone()].iter_mut().zip(&volume.plane(k)[span]);
                vectorise!(cells.for_each(|(density, volume)| *density = 1.0 / volume));
            }
            _ => self.grid.fill_place(input, k, on_face, plane),
        }
    }

    fn fill_velocity(&self, axis: Cartesian, k: isize, plane: &mut [f64]) {
        let (grid, shape) = (self.grid, self.grid.shape);
        let span = shape.rows(-1..shape.cells[1] + 1);
        let centred = |component: usize| {
            let values =
                &self.state.velocity.components()[component].values()[shape.index([-GHOSTS, -1, k])..];
            values
                .iter()
                .zip(&values[[1, shape.row, shape.plane][component]..])
                .map(|(lower, upper)| 0.5 * (lower + upper))
        };
        if !grid.is_cylinder() || axis == Cartesian::Z {
            plane[span].iter_mut().zip(centred(axis as usize)).for_each(|(slot, value)| *slot = value);
            return;
        }
        let (mut azimuthal, mut radial) = (centred(0), centred(1));
        for row in plane[span].chunks_exact_mut(shape.row) {
            for (slot, ((cosine, sine), (azimuthal, radial))) in
                row.iter_mut().zip(grid.row_directions().iter().zip((&mut azimuthal).zip(&mut radial)))
            {
                *slot = match axis {
                    Cartesian::X => radial * cosine - azimuthal * sine,
                    _ => radial * sine + azimuthal * cosine,
                };
            }
        }
    }
}

/// Formulas that are evaluated together.
pub struct Formulas<const COUNT: usize> {
    kernel: BoundKernel<OnPlane>,
    /// The inputs that are not `Held`, and must be computed.
    derived: Vec<Input>,
    formulas: [(Formula, ValidRange); COUNT],
}

#[derive(Clone, Copy)]
enum OnPlane {
    Held(Held),
    /// An index into `Formulas::derived`.
    Derived(usize),
}

/// One thread's planes for the derived inputs, and its first fault.
#[derive(Default)]
pub struct Evaluator {
    planes: Vec<Buffer>,
    pub fault: Fault,
}

impl Evaluator {
    /// Allocates the planes for the derived inputs of `formulas`.
    pub fn prepare<const COUNT: usize>(&mut self, grid: &Grid, formulas: &Formulas<COUNT>) -> Result<()> {
        while self.planes.len() < formulas.derived.len() {
            self.planes.push(scratch_plane(grid.shape)?);
        }
        Ok(())
    }
}

impl<const COUNT: usize> Formulas<COUNT> {
    pub fn new(case: &Case, name: &str, formulas: [(Formula, ValidRange); COUNT]) -> Result<Self> {
        let mut derived = Vec::new();
        let bind = |input| match input {
            _ if let Some(held) = Held::of(case, input) => Some(OnPlane::Held(held)),
            _ if Place::INPUTS.contains(&input)
                || matches!(input, Input::Gas(GasField::Velocity(_) | GasField::Density)) =>
            {
                derived.push(input);
                Some(OnPlane::Derived(derived.len() - 1))
            }
            _ => None,
        };
        let kernel = BoundKernel::compile(name, &formulas.each_ref().map(|it| it.0.value.clone()), bind)?;
        Ok(Self { kernel, derived, formulas })
    }

    /// Evaluates at the centres of plane k, with one layer of ghosts.
    pub fn evaluate(&self, view: GasView, k: isize, outputs: [&mut [f64]; COUNT], evaluator: &mut Evaluator) {
        self.evaluate_on(view, Band::whole(view.grid.shape), k, [false; 3], outputs, evaluator);
    }

    /// As `evaluate`, in one band. Positions are those of the lower faces along the axes in `on_face`.
    pub fn evaluate_on(
        &self,
        view: GasView,
        band: Band,
        k: isize,
        on_face: [bool; 3],
        outputs: [&mut [f64]; COUNT],
        evaluator: &mut Evaluator,
    ) {
        let shape = view.grid.shape;
        let span: Range<usize> = shape.rows(band.of(-1..shape.cells[1] + 1));
        for (input, plane) in self.derived.iter().zip(&mut evaluator.planes).filter(|_| band.opens()) {
            view.fill(*input, k, on_face, plane);
        }
        let planes = &evaluator.planes;
        let column = |source| match source {
            OnPlane::Held(held) => view.plane(held, k).part(&span),
            OnPlane::Derived(index) => Column::Varying(&planes[index][span.clone()]),
        };
        let mut outputs = outputs.map(|plane| &mut plane[span.clone()]);
        shape.evaluate(&self.kernel, &span, column, &mut outputs);
        // A ghost plane is checked by the slab that owns it, or lies outside the domain.
        if !(0..shape.cells[2] + isize::from(on_face[2])).contains(&k) {
            return;
        }
        for ((formula, valid_range), values) in self.formulas.iter().zip(outputs) {
            if formula.value.as_constant().is_some_and(|value| valid_range.allows(value))
                || valid_range.allows_all(values)
            {
                continue;
            }
            let cells = band.of(0..shape.cells[1]).flat_map(|j| (0..shape.cells[0]).map(move |i| [i, j, k]));
            let mut points = cells.map(|cell| (cell, shape.offset(cell[0], cell[1]) - span.start));
            if let Some((cell, point)) = points.find(|(_, point)| !valid_range.allows(values[*point])) {
                let place = view.grid.place(cell, on_face);
                let input = |input| Some(column(self.kernel.source_of(input)?).at(point));
                evaluator.fault.blame(formula, *valid_range, values[point], Some(place), input);
            }
        }
    }
}
