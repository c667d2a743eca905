//! What all blocks share: the constants of the case, and its formulas as kernels.

use std::sync::Arc;

use spray_compiler::case::{Boundary, Case, Elsa, Formula, KEpsilon};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::Function;

use super::field_2d::Layout;
use super::laws::Laws;
use super::phases::{Caloric, Phases};
use crate::base::error::{Result, RunError};
use crate::mesh::grid::Grid;

/// The enthalpy per mass, in the kernels that find a temperature.
const ENTHALPY: Input = Input::Named("enthalpy");

/// Newton's steps from the last temperature, which is seldom more than a few kelvins off.
const TEMPERATURE_STEPS: usize = 2;

/// The volume fraction of gas in pure liquid, so that the gas has a state everywhere.
const LEAST_GAS: f64 = 1e-18;

pub struct Model {
    pub grid: Arc<Grid>,
    pub layout: Layout,
    pub phases: Phases,
    pub laws: Laws,
    pub turbulence: KEpsilon,
    /// The eddy diffusivities of liquid, vapour and heat over ν_t: 1/Sc_t and 1/Pr_t.
    pub liquid_share: f64,
    pub vapour_share: f64,
    pub heat_share: f64,
    pub has_liquid: bool,
    /// The liquid's temperature as the case gives it, which cells with no liquid take.
    pub given_temperature: f64,
    /// By axis and end.
    pub is_open: [[bool; 2]; 2],
    pub is_wall: [[bool; 2]; 2],
    /// The rows, from the axis, in which something enters through `z_min`.
    pub inlet_rows: isize,
    /// The ambient state per volume.
    pub ambient: Contents,
    /// `ambient` with the local k and ε: beyond the side by plane, and beyond the two ends by row.
    pub surroundings: [Vec<Contents>; 3],
    pub ambient_speed: f64,
    pub gravity: f64,
    /// The gas's temperature, from its enthalpy, its last temperature and its vapour.
    pub gas_temperature: Function<3, 1>,
    /// The liquid's temperature and volume per mass, from its enthalpy and its last temperature.
    pub liquid_temperature: Function<2, 2>,
    /// μ, k/c_p, D and h_v − h_g of the gas.
    pub transport: Function<3, 4>,
}

/// The cell-centred fields of `State` at one point, in the order of `State::NAMES`.
pub type Contents = [f64; 11];

/// The number of those, from the first, that are extensive.
pub const AMOUNTS: usize = 8;

/// The mixture at a point, as a case describes it.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub volume_fraction: f64,
    pub liquid_temperature: f64,
    pub gas_temperature: f64,
    pub vapour: f64,
    pub interface: f64,
    pub energy: f64,
    pub dissipation: f64,
}

impl Phases {
    /// The state at a point, per volume.
    pub fn contents(&self, point: Point) -> Contents {
        let Point { liquid_temperature, gas_temperature, vapour, .. } = point;
        let [(enthalpy, _), _, _, (bulk, _)] = self.liquid.at(liquid_temperature);
        let density = self.pressure / (self.gas_constant(vapour) * gas_temperature);
        let (gas, liquid) =
            ((1.0 - point.volume_fraction).max(LEAST_GAS) * density, point.volume_fraction / bulk);
        [
            gas,
            gas * vapour,
            gas * self.gas_enthalpy(1.0 - vapour, vapour, gas_temperature).0,
            liquid,
            liquid * enthalpy,
            point.interface,
            (gas + liquid) * point.energy,
            (gas + liquid) * point.dissipation,
            gas_temperature,
            liquid_temperature,
            bulk,
        ]
    }
}

impl Model {
    pub fn new(case: &Case, elsa: &Elsa, grid: Arc<Grid>, layout: Layout) -> Result<Self> {
        let (Some(turbulence), Some(numbers)) = (case.k_epsilon.clone(), &case.turbulence) else {
            return Err(RunError::Input("`droplets elsa` needs `turbulence k_epsilon`".into()));
        };
        let given_temperature = elsa.liquid_temperature();
        let has_liquid = given_temperature.is_some();
        let given_temperature = given_temperature.unwrap_or(case.ambient.temperature);
        let caloric = Caloric::new(case, given_temperature);
        let mut phases =
            Phases::new(case, &caloric, given_temperature, has_liquid && elsa.evaporation.is_some())?;
        let ends = |test: fn(&Boundary) -> bool| {
            [1, 2].map(|axis| {
                [0, 1].map(|end| grid.domain.axes[axis].ends.as_ref().is_some_and(|it| test(&it[end])))
            })
        };
        let is_open = ends(|end| matches!(end, Boundary::Open | Boundary::Outflow));
        phases.is_confined = !is_open.as_flattened().contains(&true);
        phases.condenses = elsa.condensation.unwrap_or(phases.is_confined);
        let rim = if case.coflow.is_some() { f64::MAX } else { case.orifice_radius().unwrap_or(0.0) };
        let still = |[energy, dissipation]: [f64; 2]| {
            phases.contents(Point {
                liquid_temperature: given_temperature,
                gas_temperature: case.ambient.temperature,
                vapour: case.ambient.vapour,
                energy,
                dissipation,
                ..Point::default()
            })
        };
        let ambient = still(turbulence.ambient);
        let surroundings = [(1, 1), (2, 0), (2, 1)]
            .map(|(axis, end)| on_face(&turbulence, &grid, axis, end).map(still).collect());

        let mixed =
            |part: usize| &caloric.air[part] + (&caloric.vapour[part] - &caloric.air[part]) * Input::Vapour;
        let (gas, liquid) = (inverse([mixed(0), mixed(1)]), inverse(caloric.liquid.clone()));
        let bulk = at(&caloric.liquid_bulk, &liquid);
        let property =
            |formula: Option<&Formula>| formula.map_or(0.0.into(), |formula| formula.value.clone());
        let transport = [
            property(case.gas.viscosity.as_ref()),
            property(case.gas.conductivity.as_ref()) / mixed(1),
            property(case.liquid.as_ref().and_then(|liquid| liquid.diffusivity.as_ref())),
            &caloric.vapour[0] - &caloric.air[0],
        ];
        Ok(Self {
            layout,
            laws: Laws::new(elsa, &caloric)?,
            liquid_share: 1.0 / elsa.schmidt.unwrap_or(numbers.schmidt),
            vapour_share: 1.0 / numbers.schmidt,
            heat_share: 1.0 / numbers.prandtl,
            has_liquid,
            given_temperature,
            is_open,
            is_wall: ends(|end| matches!(end, Boundary::Wall(_))),
            inlet_rows: (0..layout.rows).take_while(|j| grid.axes[1].centre(*j) < rim).count() as isize,
            ambient,
            surroundings,
            ambient_speed: case.ambient.velocity[2],
            gravity: case.ambient.gravity[2],
            gas_temperature: Function::compile(
                "gas temperature",
                [ENTHALPY, Input::Temperature, Input::Vapour],
                [gas],
            )?,
            liquid_temperature: Function::compile(
                "liquid temperature",
                [ENTHALPY, Input::Temperature],
                [liquid, bulk],
            )?,
            transport: Function::compile("transport properties", Input::STATE, transport)?,
            turbulence,
            phases,
            grid,
        })
    }

    /// Whether nothing can leave, so that the pressure evolves.
    pub fn is_closed(&self) -> bool {
        self.phases.is_confined
    }
}

/// k and ε along a face. Where a formula vanishes or has a pole there, the nearest cell's value stands for it.
fn on_face(model: &KEpsilon, grid: &Grid, axis: usize, end: usize) -> impl Iterator<Item = [f64; 2]> {
    let (across, along) = (&grid.axes[axis], &grid.axes[3 - axis]);
    let depths = [across.faces()[end * across.cells()], across.centre((end * (across.cells() - 1)) as isize)];
    (0..along.cells() as isize).map(move |index| {
        model.start.each_ref().map(|formula| {
            let [face, cell] = depths.map(|depth| {
                let mut coordinates = [grid.axes[0].centre(0), along.centre(index), along.centre(index)];
                coordinates[axis] = depth;
                formula.value.evaluate(|input| grid.place_at(coordinates).input(input).unwrap_or(f64::NAN))
            });
            if face > 0.0 && face.is_finite() { face } else { cell }
        })
    })
}

fn at(formula: &Expression, temperature: &Expression) -> Expression {
    formula.substitute(|input| (input == Input::Temperature).then(|| temperature.clone()))
}

/// Solves h(T) = `ENTHALPY` by Newton's method, from a guess in `Input::Temperature`.
fn inverse([enthalpy, capacity]: [Expression; 2]) -> Expression {
    (0..TEMPERATURE_STEPS).fold(Input::Temperature.into(), |guess: Expression, _| {
        &guess - (at(&enthalpy, &guess) - ENTHALPY) / at(&capacity, &guess)
    })
}
