//! k and ε at the end of a step: the k-ε model's sources, or else estimates from the resolved flow.

use spray_compiler::case::{Case, KEpsilon};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use super::{input, molecular, wall};
use crate::base::error::Result;
use crate::flow::low_mach::Sampler;
use crate::flow::low_mach::model::Model;
use crate::mesh::field::{Centre, Field, several, sweep};
use crate::physics::formulas::{EDDY_VISCOSITY, Held};
use crate::physics::state::State;

const STEP: Input = Input::Named("step");
/// The cube root of a cell's area across z, and that of its height.
const AREA: Input = Input::Named("root of the area");
const HEIGHT: Input = Input::Named("root of the height");

#[derive(Clone, Copy)]
enum Source {
    Held(Held),
    Step,
    Area,
    Height,
    Dissipation,
}

/// Yoshizawa's ν_t = C Δ √k.
const SUBGRID_CONSTANT: f64 = 0.094;

pub struct Closure {
    /// If false, k and ε are estimates.
    pub is_k_epsilon: bool,
    /// The new k and ε.
    kernel: BoundKernel<Source>,
    results: [Field<Centre>; 2],
    samplers: Vec<Sampler>,
}

/// dk/dt = P − ε and dε/dt = (C₁P − C₂ε) ε/k, by Strang splitting: half a step of decay, the production, and half a
/// step of decay. Each part is exact and keeps both positive.
fn sources(model: &KEpsilon, production: &Expression) -> [Expression; 2] {
    let step = Expression::input(STEP);
    let decay = |[energy, dissipation]: [Expression; 2]| {
        let stretch = 1.0 + 0.5 * (model.c_2 - 1.0) * &step * &dissipation / &energy;
        let left = stretch.powf(-1.0 / (model.c_2 - 1.0));
        [energy * &left, dissipation * left / stretch]
    };
    let [energy, dissipation] = decay(KEpsilon::FIELDS.map(input));
    let gain = 1.0 + production * &step / &energy;
    decay([energy * &gain, dissipation * gain.powf(model.c_1)])
}

impl Closure {
    pub fn new(case: &Case, model: &Model, threads: usize) -> Result<Self> {
        let (nu_t, loss) = (Expression::input(EDDY_VISCOSITY), Expression::input(Input::Dissipation));
        let outputs = match (&case.k_epsilon, &case.turbulence) {
            (Some(model), _) => {
                // P is the ν_t part of the mean flow's dissipation, with ν_t estimated at the middle of the step.
                let production = loss * &nu_t / (&nu_t + molecular(case).value);
                let [energy, dissipation] = sources(model, &production);
                let growth = model.c_mu * energy.powi(2) / dissipation / nu_t.max(f64::MIN_POSITIVE);
                sources(model, &(production * growth.clamp(0.25, 4.0).sqrt()))
            }
            (None, Some(_)) => [(nu_t / SUBGRID_CONSTANT / AREA / HEIGHT).powi(2), loss],
            (None, None) => [0.0.into(), loss],
        };
        let bind = |input| match input {
            STEP => Some(Source::Step),
            AREA => Some(Source::Area),
            HEIGHT => Some(Source::Height),
            Input::Dissipation => Some(Source::Dissipation),
            _ => Held::of(case, input).map(Source::Held),
        };
        Ok(Self {
            is_k_epsilon: case.k_epsilon.is_some(),
            kernel: BoundKernel::compile("turbulence", &outputs, bind)?,
            results: several(|| Field::zeroed(model.grid.shape))?,
            samplers: (0..threads).map(|_| Sampler::new(model)).collect::<Result<_>>()?,
        })
    }

    pub fn apply(&mut self, model: &Model, step: f64, state: &mut State) {
        // No property of the gas reads the time.
        let (shape, view) = (model.grid.shape, model.view(state, 0.0));
        let rows = shape.rows(0..shape.cells[1]);
        let areas = model.eddy_model.as_ref().map_or(&[][..], |it| &it.sizes);
        let Self { is_k_epsilon, kernel, results, samplers } = self;
        let outputs = results.each_mut().map(|field| field.planes());
        sweep(0..shape.cells[2], samplers, outputs, &|planes, sampler, mut outputs| {
            for k in planes {
                let loss = sampler.dissipation(model, view, k);
                let column = |source| match source {
                    Source::Held(held) => view.plane(held, k).part(&rows),
                    Source::Step => Column::Uniform(step),
                    Source::Area => Column::Varying(&areas[rows.clone()]),
                    Source::Height => Column::Uniform(model.metrics.plane(k).width.cbrt()),
                    Source::Dissipation => Column::Varying(&loss[rows.clone()]),
                };
                let mut planes = outputs.each_mut().map(|field| field.get_mut(k));
                let mut results = planes.each_mut().map(|plane| &mut plane[rows.clone()]);
                shape.evaluate(kernel, &rows, column, &mut results);
                if *is_k_epsilon {
                    wall::replace_sources(model, view, k, step, planes);
                }
            }
        });
        let first = state.transported.len() - 2;
        for ((_, field), result) in state.transported[first..].iter_mut().zip(&self.results) {
            for (k, j) in (0..shape.cells[2]).flat_map(|k| (0..shape.cells[1]).map(move |j| (k, j))) {
                field.plane_mut(k)[shape.interior(j)].copy_from_slice(&result.plane(k)[shape.interior(j)]);
            }
        }
    }
}
