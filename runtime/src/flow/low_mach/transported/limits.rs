//! What the transported scalars ask of the step.

use spray_compiler::case::{Case, Formula, GasScalar, KEpsilon};
use spray_compiler::ir::{Expression, Input};

use super::diffusivity;
use crate::base::error::Result;
use crate::flow::low_mach::Gas;
use crate::flow::low_mach::step_control::{CflRates, StepControl};
use crate::mesh::field::{Planes, sweep};
use crate::physics::formulas::{Formulas, GasView, ValidRange};

/// In the limit ε/k on the step, k counts as at least this share of its greatest value. Ahead of a front the ratio is of two
/// negligible numbers.
const NEGLIGIBLE_ENERGY: f64 = 1e-4;

/// See `ScalarTransport::limits`. `eddy_viscosity` is that of the coming step.
pub fn formulas(
    case: &Case,
    transported: &[GasScalar],
    eddy_viscosity: &Expression,
    step_control: &StepControl,
) -> Result<Formulas<2>> {
    let mut spreading = eddy_viscosity * step_control.eddy_factor;
    let mut stiffness = Expression::from(0.0);
    for scalar in transported {
        spreading = spreading.max(diffusivity(case, scalar, eddy_viscosity).value);
        // Where the scalars differ in dimension only the products of opposite slopes are rates.
        let slope = |of: &GasScalar, by: &GasScalar| of.rate.value.derivative(Input::Gas(by.field));
        let pairs =
            case.scalars.iter().map(|other| (slope(scalar, other) * slope(other, scalar)).abs().sqrt());
        let sum = pairs.fold(Expression::from(0.0), |sum, pair| sum + pair);
        // A slope may be infinite where the rate is not, as that of a square root is at 0.
        stiffness = stiffness.max(sum.less(f64::INFINITY).select(&sum, 0.0));
    }
    let origin = &transported[0].rate.origin;
    let formula = |value| (Formula { value, origin: origin.clone() }, ValidRange::Anything);
    Formulas::new(case, "limits of the step", [spreading, stiffness].map(formula))
}

impl Gas {
    /// The greatest ε/k in this slab; 0 without the k-ε model. Collective.
    fn decay_rate(&self) -> f64 {
        let [Some(energy), Some(dissipation)] =
            KEpsilon::FIELDS.map(|name| self.case.k_epsilon.as_ref().and(self.state.extra(name)))
        else {
            return 0.0;
        };
        let (grid, shape) = (&*self.model.grid, self.model.grid.shape);
        let cells = || {
            let rows =
                (0..shape.cells[2]).flat_map(|k| (0..shape.cells[1]).map(move |j| (k, shape.interior(j))));
            rows.flat_map(|(k, row)| energy.plane(k)[row.clone()].iter().zip(&dissipation.plane(k)[row]))
        };
        let mut greatest = [cells().fold(0.0, |most, (energy, _)| energy.max(most))];
        grid.ranks.maximum(&mut greatest);
        let least = NEGLIGIBLE_ENERGY * greatest[0];
        cells().fold(0.0, |most, (energy, dissipation)| (dissipation / energy.max(least)).max(most))
    }

    /// `molecular` is the gas's greatest diffusivity. A scalar that is not finite gives an infinite speed.
    pub(in crate::flow::low_mach) fn check_transported(&mut self, molecular: f64) -> CflRates {
        let Some(limits) = &self.transport.limits else { return CflRates::default() };
        let (model, grid, shape) = (&self.model, &*self.model.grid, self.model.grid.shape);
        let view = GasView { grid, state: &self.state, time: self.step_history.time };
        let peaks = Planes::new(&mut self.plane_peaks, 0, 1);
        sweep(0..shape.cells[2], &mut self.workers, peaks, &|planes, worker, mut peaks| {
            for k in planes {
                let [spreading, stiffness] = &mut worker.spare;
                limits.evaluate(view, k, [spreading, stiffness], &mut worker.evaluator);
                let plane =
                    self.step_control.cfl_rates(model, view.state, k, molecular, Some((spreading, 1.0)));
                let rows = || (0..shape.cells[1]).map(|j| shape.interior(j));
                let stiffest = rows().flat_map(|row| &stiffness[row]).copied().fold(0.0, f64::max);
                let is_finite =
                    |values: &[f64]| rows().all(|row| values[row].iter().all(|it| it.is_finite()));
                let is_sound = view.state.transported.iter().all(|(_, field)| is_finite(field.plane(k)));
                let speed = if is_sound { 0.0 } else { f64::INFINITY };
                peaks.get_mut(k)[0] = [speed, plane.diffusion, plane.combined, stiffest, 0.0, 0.0];
            }
        });
        let mut most =
            [0, 1, 2, 3].map(|index| self.plane_peaks.iter().map(|plane| plane[index]).fold(0.0, f64::max));
        most[3] = most[3].max(self.decay_rate());
        grid.ranks.maximum(&mut most);
        let [speed, diffusion, combined, stiffness] = most;
        CflRates {
            speed,
            diffusion,
            combined: combined.max(self.step_control.worth(stiffness).powi(2)),
            ..CflRates::default()
        }
    }
}
