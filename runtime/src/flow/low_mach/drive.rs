//! How quickly buoyancy, forcing and compression change the gas, which limits the step where it hardly moves.

use spray_compiler::case::{Case, Formula};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};

use super::is_two_way;
use super::model::{Balance, Model};
use super::stage::{Worker, Workspace};
use crate::base::error::Result;
use crate::mesh::field::Array;
use crate::physics::formulas::{Formulas, GasView, SPECIFIC_VOLUME, ValidRange};
use crate::physics::properties::GasProperties;

/// Each of these is the most that a step may take. Of the buoyancy frequency's phase, in radians:
const BUOYANCY_NUMBER: f64 = 0.2;
/// Of the time in which a forcing that reads the gas responds to it:
const RESPONSE_NUMBER: f64 = 0.4;
/// Of the temperature, the mass or the pressure, as a share:
const CHANGE_NUMBER: f64 = 0.05;
/// Of √(Δ/a), for an acceleration a from rest:
const ACCELERATION_NUMBER: f64 = 0.7;

pub struct DrivingRates {
    /// The inverse of the step that `forcing` allows: in each cell, and the part that is the same in all.
    forcing: Option<Formulas<1>>,
    uniform: f64,
    /// 0 where there is no buoyancy.
    gravity: f64,
    /// By axis, 1/Δ of the narrowest cell, or 0 if nothing varies along it. θ counts as r does.
    fineness: [f64; 3],
    /// The pressure's rate is the gas's own affair, and not the droplets'.
    is_compressed: bool,
}

/// The inverse of the step that a cell's forcing allows. `fineness` is along x, y and z.
fn forcing_rate(case: &Case, fineness: [f64; 3]) -> Formula {
    let (forcing, mixture) = (&case.forcing, GasProperties::local(case));
    let volume = match case.physics.variable_density {
        true => Expression::input(SPECIFIC_VOLUME),
        false => (1.0 / case.ambient_density()).into(),
    };
    let slope = |of: &Expression, by| of.derivative(Input::Gas(by)).abs();
    // In a step from rest, stirring gives each component a speed of about √(PΔt).
    let stirred = (forcing.stirring.unwrap_or(0.0) * fineness.iter().sum::<f64>().powi(2)).cbrt();
    let mut rate = Expression::from(stirred / ACCELERATION_NUMBER);
    for (force, fineness) in forcing.force.iter().flat_map(|force| force.components.iter().zip(fineness)) {
        let slopes = Cartesian::ALL.map(|axis| slope(force, GasField::Velocity(axis)));
        let response = slopes.into_iter().fold(Expression::from(0.0), |sum, slope| sum + slope);
        rate = rate.max(response * &volume / RESPONSE_NUMBER);
        rate = rate.max((force.abs() * &volume * fineness).sqrt() / ACCELERATION_NUMBER);
    }
    if let Some(Formula { value: heat, .. }) = &forcing.heat {
        let response = slope(heat, GasField::Temperature) / RESPONSE_NUMBER;
        let change = heat.abs() / Input::Temperature / CHANGE_NUMBER;
        rate = rate.max(response.max(change) * &volume / mixture.heat_capacity().value);
    }
    if let Some(Formula { value: vapour, .. }) = &forcing.vapour {
        rate = rate.max(
            (slope(vapour, GasField::Vapour) / RESPONSE_NUMBER).max(vapour.abs() / CHANGE_NUMBER) * &volume,
        );
    }
    rate.into()
}

impl DrivingRates {
    pub fn new(case: &Case, model: &Model, workers: &mut [Worker]) -> Result<Self> {
        let (grid, is_solved) = (&*model.grid, case.frozen.is_none());
        let mut fineness = grid.axes.each_ref().map(|axis| match axis.cells() as isize {
            1 if axis.is_periodic() => 0.0,
            cells => (0..cells).map(|index| 1.0 / axis.width(index)).fold(0.0, f64::max),
        });
        if grid.is_cylinder() {
            fineness[0] = fineness[1];
        }
        let rate = if is_solved { forcing_rate(case, fineness) } else { 0.0.into() };
        let uniform = rate.value.as_constant();
        let forcing = uniform
            .is_none()
            .then(|| Formulas::new(case, "rate of forcing", [(rate, ValidRange::Anything)]))
            .transpose()?;
        if let Some(formulas) = &forcing {
            workers.iter_mut().try_for_each(|worker| worker.evaluator.prepare(grid, formulas))?;
        }
        let [x, y, z] = case.ambient.gravity;
        Ok(Self {
            forcing,
            uniform: uniform.unwrap_or(0.0),
            gravity: if is_solved && case.physics.variable_density { x.hypot(y).hypot(z) } else { 0.0 },
            fineness,
            is_compressed: model.balance == Balance::Pressure && !is_two_way(case),
        })
    }

    /// The greatest |∇ρ|/ρ in plane k: on the steeper face along each axis, and summed over the axes.
    fn steepness(&self, model: &Model, volume: &Array, k: isize) -> f64 {
        let (shape, metrics, mut most) = (model.grid.shape, &model.metrics, 0.0_f64);
        let [below, here, above] = [k - 1, k, k + 1].map(|k| volume.plane(k));
        let (axial, gaps) =
            ([k, k + 1].map(|k| metrics.plane(k).inner_inverse_gap), &metrics.columns.inner_inverse_gap);
        for j in 0..shape.cells[1] {
            let (row, start) = (metrics.row(j), shape.offset(-crate::mesh::field::GHOSTS, j));
            let radial = [j, j + 1].map(|j| metrics.row(j).spacing.inner_inverse_gap);
            for cell in shape.interior(j) {
                let steeper = |[lower, upper]: [f64; 2], gaps: [f64; 2]| {
                    ((here[cell] - lower).abs() * gaps[0]).max((here[cell] - upper).abs() * gaps[1])
                };
                let around =
                    [0, 1].map(|side| (gaps[cell - start + side] * row.inverse_scale).min(self.fineness[0]));
                let slope = steeper([here[cell - 1], here[cell + 1]], around)
                    + steeper([here[cell - shape.row], here[cell + shape.row]], radial)
                    + steeper([below[cell], above[cell]], axial);
                most = most.max(slope / here[cell]);
            }
        }
        most
    }

    /// The inverse of the longest step, from the range of 1/ρ and from dp₀/dt. `known` is such a rate from other limits.
    pub fn rate(
        &self,
        model: &Model,
        view: GasView,
        ([least, greatest], pressure_rate): ([f64; 2], f64),
        is_first_step: bool,
        known: f64,
        work: &mut Workspace,
    ) -> f64 {
        let (mut rate, fineness) = (self.uniform, self.fineness.iter().sum::<f64>());
        if self.is_compressed {
            rate = rate.max(pressure_rate.abs() / view.state.pressure / CHANGE_NUMBER);
        }
        // Gas that is all lighter than the ambient has no gradient to show how it will start.
        if is_first_step && model.balance != Balance::Pressure {
            let lift = (greatest * model.ambient_density - 1.0).max(1.0 - least * model.ambient_density);
            rate = rate.max((self.gravity * lift * fineness).sqrt() / ACCELERATION_NUMBER);
        }
        let frequency = |steepness: f64| (self.gravity * steepness).sqrt() / BUOYANCY_NUMBER;
        let may_limit = frequency((greatest / least - 1.0) * fineness) > known;
        let volume = view.state.specific_volume.field().filter(|_| may_limit);
        if volume.is_none() && self.forcing.is_none() {
            return rate;
        }
        let shape = model.grid.shape;
        let [most] = work.greatest(|k, worker| {
            let mut most = volume.map_or(0.0, |volume| frequency(self.steepness(model, volume, k)));
            if let (Some(forcing), [rates, _]) = (&self.forcing, &mut worker.spare) {
                forcing.evaluate(view, k, [rates], &mut worker.evaluator);
                let cells = (0..shape.cells[1]).flat_map(|j| &rates[shape.interior(j)]);
                most = cells.copied().filter(|rate| rate.is_finite()).fold(most, f64::max);
            }
            [most]
        });
        let mut most = [rate.max(most)];
        model.grid.ranks.maximum(&mut most);
        most[0]
    }
}
