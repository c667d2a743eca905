//! The time-step limits of the transported scalars.

use spray_compiler::case::{Case, Formula, GasScalar, KEpsilon};
use spray_compiler::ir::{Expression, Input};

use super::{ScalarTransport, diffusivity};
use crate::base::error::Result;
use crate::flow::low_mach::model::Model;
use crate::flow::low_mach::stage::Workspace;
use crate::flow::low_mach::step_control::{CflRates, StepControl};
use crate::physics::formulas::{Formulas, GasView, ValidRange};

/// In the step's limit ε/k, k is at least this fraction of its maximum. Ahead of a front, both k and ε are negligible
/// and their ratio is meaningless.
const NEGLIGIBLE_ENERGY: f64 = 1e-4;

/// See `ScalarTransport::limits`. `eddy_viscosity` is that of the coming step.
pub fn formulas(
    case: &Case,
    transported: &[GasScalar],
    eddy_viscosity: &Expression,
    step_control: &StepControl,
) -> Result<Formulas<2>> {
    let mut greatest_diffusivity = eddy_viscosity * step_control.eddy_factor;
    let mut stiffness = Expression::from(0.0);
    for scalar in transported {
        greatest_diffusivity = greatest_diffusivity.max(diffusivity(case, scalar, eddy_viscosity).value);
        // 1/τ = Σ √|J_ij J_ji| for the sources' Jacobian J, which is a rate even if the scalars' units differ.
        let slope = |of: &GasScalar, by: &GasScalar| of.rate.value.derivative(Input::Gas(by.field));
        let pairs =
            case.scalars.iter().map(|other| (slope(scalar, other) * slope(other, scalar)).abs().sqrt());
        let sum = pairs.fold(Expression::from(0.0), |sum, pair| sum + pair);
        // A derivative may be infinite where the rate is finite, as that of √x is at 0.
        stiffness = stiffness.max(sum.less(f64::INFINITY).select(&sum, 0.0));
    }
    let origin = &transported[0].rate.origin;
    let formula = |value| (Formula { value, origin: origin.clone() }, ValidRange::Anything);
    Formulas::new(case, "limits of the step", [greatest_diffusivity, stiffness].map(formula))
}

impl ScalarTransport {
    /// The greatest ε/k in this slab; 0 without the k-ε model. Collective.
    fn decay_rate(&self, GasView { grid, state, .. }: GasView) -> f64 {
        let fields = KEpsilon::FIELDS.map(|name| self.turbulence_advection.as_ref().and(state.extra(name)));
        let (shape, [Some(energy), Some(dissipation)]) = (grid.shape, fields) else { return 0.0 };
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
    pub fn cfl_rates(
        &self,
        model: &Model,
        view: GasView,
        control: &StepControl,
        molecular: f64,
        work: &mut Workspace,
    ) -> CflRates {
        let (shape, Some(limits)) = (model.grid.shape, &self.limits) else { return CflRates::default() };
        let most = work.greatest(|k, worker| {
            let [greatest_diffusivity, stiffness] = &mut worker.spare;
            limits.evaluate(view, k, [greatest_diffusivity, stiffness], &mut worker.evaluator);
            let plane = control.cfl_rates(model, view.state, k, molecular, Some((greatest_diffusivity, 1.0)));
            let rows = || (0..shape.cells[1]).map(|j| shape.interior(j));
            let stiffest = rows().flat_map(|row| &stiffness[row]).copied().fold(0.0, f64::max);
            let is_finite = |values: &[f64]| rows().all(|row| values[row].iter().all(|it| it.is_finite()));
            let is_valid = view.state.transported.iter().all(|(_, field)| is_finite(field.plane(k)));
            [if is_valid { 0.0 } else { f64::INFINITY }, plane.diffusion, plane.combined, stiffest]
        });
        let mut most = most.map(|value| value.max(0.0));
        most[3] = most[3].max(self.decay_rate(view));
        model.grid.ranks.maximum(&mut most);
        let [speed, diffusion, combined, stiffness] = most;
        let combined = combined.max(control.equivalent_rate(stiffness).powi(2));
        CflRates { speed, diffusion, combined, ..CflRates::default() }
    }
}
