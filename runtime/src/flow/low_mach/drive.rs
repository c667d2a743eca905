//! The time-step limits from buoyancy, forcing and compression, which matter where the gas hardly moves.

use spray_compiler::case::{Case, Formula};
use spray_compiler::ir::{Cartesian, Expression, GasField, Input};

use super::is_two_way;
use super::model::{Balance, Model};
use super::stage::{Worker, Workspace};
use crate::base::error::Result;
use crate::mesh::field::Array;
use crate::physics::formulas::{Formulas, GasView, SPECIFIC_VOLUME, ValidRange};
use crate::physics::properties::GasProperties;

/// The limit on NΔt, where N is the buoyancy frequency.
const BUOYANCY_NUMBER: f64 = 0.2;
/// The limit on Δt/τ, where τ is the response time of a forcing that depends on the gas.
const RESPONSE_NUMBER: f64 = 0.4;
/// The limit on the relative change of temperature, mass or pressure in a step.
const CHANGE_NUMBER: f64 = 0.05;
/// The limit on Δt/√(Δ/a), for an acceleration a from rest.
const ACCELERATION_NUMBER: f64 = 0.7;

pub struct DrivingRates {
    /// 1/Δt from `forcing`: a formula if it varies, and otherwise the constant `uniform`.
    forcing: Option<Formulas<1>>,
    uniform: f64,
    /// |g|; 0 where there is no buoyancy.
    gravity: f64,
    /// By axis, 1/Δ of the narrowest cell, or 0 if nothing varies along it. θ counts as r does.
    per_width: [f64; 3],
    /// dp₀/dt limits the step: the domain is closed, and no droplets are coupled to it.
    is_compressed: bool,
}

/// 1/Δt from a cell's forcing. `per_width` is along x, y and z.
fn forcing_rate(case: &Case, per_width: [f64; 3]) -> Formula {
    let (forcing, mixture) = (&case.forcing, GasProperties::local(case));
    let volume = match case.physics.variable_density {
        true => Expression::input(SPECIFIC_VOLUME),
        false => (1.0 / case.ambient_density()).into(),
    };
    let slope = |of: &Expression, by| of.derivative(Input::Gas(by)).abs();
    // In a step from rest, stirring gives each component a speed of about √(PΔt).
    let stirred = (forcing.stirring.unwrap_or(0.0) * per_width.iter().sum::<f64>().powi(2)).cbrt();
    let mut rate = Expression::from(stirred / ACCELERATION_NUMBER);
    for (force, per_width) in forcing.force.iter().flat_map(|force| force.components.iter().zip(per_width)) {
        let slopes = Cartesian::ALL.map(|axis| slope(force, GasField::Velocity(axis)));
        let response = slopes.into_iter().fold(Expression::from(0.0), |sum, slope| sum + slope);
        rate = rate.max(response * &volume / RESPONSE_NUMBER);
        rate = rate.max((force.abs() * &volume * per_width).sqrt() / ACCELERATION_NUMBER);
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
        let mut per_width = grid.axes.each_ref().map(|axis| match axis.cells() as isize {
            1 if axis.is_periodic() => 0.0,
            cells => (0..cells).map(|index| 1.0 / axis.width(index)).fold(0.0, f64::max),
        });
        if grid.is_cylinder() {
            per_width[0] = per_width[1];
        }
        let rate = if is_solved { forcing_rate(case, per_width) } else { 0.0.into() };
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
            per_width,
            is_compressed: model.balance == Balance::Pressure && !is_two_way(case),
        })
    }

    /// The greatest |∇ρ|/ρ in plane k: on the steeper face along each axis, and summed over the axes.
    fn density_gradient(&self, model: &Model, volume: &Array, k: isize) -> f64 {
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
                    [0, 1].map(|side| (gaps[cell - start + side] * row.inverse_scale).min(self.per_width[0]));
                let slope = steeper([here[cell - 1], here[cell + 1]], around)
                    + steeper([here[cell - shape.row], here[cell + shape.row]], radial)
                    + steeper([below[cell], above[cell]], axial);
                most = most.max(slope / here[cell]);
            }
        }
        most
    }

    /// 1/Δt, from the range of 1/ρ and from dp₀/dt. `known` is the 1/Δt of the other limits.
    pub fn rate(
        &self,
        model: &Model,
        view: GasView,
        ([least, greatest], pressure_rate): ([f64; 2], f64),
        is_first_step: bool,
        known: f64,
        work: &mut Workspace,
    ) -> f64 {
        let (mut rate, per_width) = (self.uniform, self.per_width.iter().sum::<f64>());
        if self.is_compressed {
            rate = rate.max(pressure_rate.abs() / view.state.pressure / CHANGE_NUMBER);
        }
        // A gas that is uniformly lighter than the ambient accelerates, although ∇ρ = 0.
        if is_first_step && model.balance != Balance::Pressure {
            let lift = (greatest * model.ambient_density - 1.0).max(1.0 - least * model.ambient_density);
            rate = rate.max((self.gravity * lift * per_width).sqrt() / ACCELERATION_NUMBER);
        }
        let frequency = |density_gradient: f64| (self.gravity * density_gradient).sqrt() / BUOYANCY_NUMBER;
        let may_limit = frequency((greatest / least - 1.0) * per_width) > known;
        let volume = view.state.specific_volume.field().filter(|_| may_limit);
        if volume.is_none() && self.forcing.is_none() {
            return rate;
        }
        let shape = model.grid.shape;
        let [most] = work.greatest(|k, worker| {
            let mut most = volume.map_or(0.0, |volume| frequency(self.density_gradient(model, volume, k)));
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
