//! Time-step control.
//!
//! A cell's convective rate is Σ |u|/Δ over the axes, and its diffusive rate is ν Σ 4/Δ². The scheme is
//! stable within an ellipse of the two, whose half-axes are √3 and 2.5.

use spray_compiler::case::{Boundary, Case, Frozen, InflowKind, Step};
use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{Column, Function};

use super::axis::RingRates;
use super::model::Model;
use crate::base::error::Result;
use crate::mesh::grid::Grid;
use crate::mesh::stencil::{ahead, stencil};
use crate::physics::properties::GasProperties;
use crate::physics::state::State;

/// The CFL number up to which the limiter keeps all but the roughest fields bounded.
const BOUNDED_COURANT: f64 = 0.7;
const MOMENTUM_COURANT: f64 = 1.0;
/// The CFL number that central differences tolerate, whatever the case's `cfl`: a little below √3.
const CENTRAL_COURANT: f64 = 1.6;
/// The stability limits of the CFL number, with scalars and without.
const UNSTABLE_COURANT: [f64; 2] = [1.39, 1.73];
const DIFFUSION_NUMBER: f64 = 2.0;
const UNSTABLE_DIFFUSION_NUMBER: f64 = 2.5;
/// Where the viscosity varies, the normal stress is up to twice as stiff as the Laplacian.
const UNEVEN_VISCOSITY: f64 = 2.0;
/// The limit on Δt/τ, where τ is the time scale of a scalar's source.
const SOURCE_NUMBER: f64 = 0.2;
/// The largest ratio of a step to the one before.
const GROWTH: f64 = 1.5;
/// In a driven flow the initial speed says little, so the first step is at most this fraction of the run.
const FIRST_DRIVEN_STEP: f64 = 1e-3;
/// The same limit on every step, where a formula depends on time.
const LONGEST_UNSTEADY_STEP: f64 = 5e-3;

pub struct StepControl {
    pub fixed: Option<f64>,
    courant: f64,
    /// The factor that converts a diffusive rate to the equivalent convective rate.
    diffusion_weight: f64,
    unstable_courant: f64,
    first_step: f64,
    longest_step: f64,
    /// The diffusivities of momentum, heat and vapour.
    diffusivities: Function<3, 3>,
    /// The greatest diffusivity that a unit of eddy viscosity adds.
    pub eddy_factor: f64,
    /// 1 or 0 by axis: whether there is convection along it, and whether there is diffusion.
    is_active: [[f64; 3]; 2],
    /// The factors of the first axis, by row.
    first_axis: Vec<RingRates>,
}

/// The greatest values over some cells.
#[derive(Clone, Copy, Default)]
pub struct CflRates {
    pub speed: f64,
    pub convection: f64,
    pub diffusion: f64,
    /// convection² + (diffusion_weight × diffusion)².
    pub combined: f64,
    /// The inverse of the step that `DrivingRates` allows.
    pub drive: f64,
    /// θ = 1 − ρ_min/ρ_max.
    pub density_contrast: f64,
}

/// In a step that is g times the last, an error in the extrapolated pressure shrinks only by √(θg) and acts g times as
/// long. So fast-growing steps turn a brief pressure spike into a lasting flow.
impl CflRates {
    /// The largest g: θ^(−1/4), a little below that at which the error's effect would not decay.
    fn most_growth(self) -> f64 {
        self.density_contrast.max(0.0).powf(-0.25).min(GROWTH)
    }

    /// The longest step after one that something else has shortened.
    pub fn after_short_step(self, step: f64) -> f64 {
        2.0 * step / self.density_contrast.powi(2)
    }
}

/// The diffusion number allowed. At a front the limiter acts like a diffusion number of 2 `cfl`, which adds to it.
fn diffusion_number(has_scalars: bool, courant: f64) -> f64 {
    let damping = if has_scalars { 2.0 * courant } else { 0.0 };
    (UNSTABLE_DIFFUSION_NUMBER.powi(2) - damping * damping).max(0.25).sqrt().min(DIFFUSION_NUMBER)
}

impl StepControl {
    pub fn new(case: &Case, grid: &Grid) -> Result<Self> {
        let has_scalars = case.physics.enthalpy || !case.transported_scalars().is_empty();
        let usual = if has_scalars { BOUNDED_COURANT } else { MOMENTUM_COURANT };
        let (fixed, courant) = match case.time.step {
            Step::Fixed(step) => (Some(step), usual),
            Step::Adaptive(courant) => (None, courant.unwrap_or(usual)),
        };
        let mixture = GasProperties::local(case);
        let volume = mixture.specific_volume();
        let heat = if case.physics.enthalpy {
            mixture.conductivity().value * &volume / mixture.heat_capacity().value
        } else {
            0.0.into()
        };
        // The normal stress is 4/3 as stiff where the gas can expand.
        let momentum =
            mixture.viscosity().value * &volume * if case.physics.variable_density { 4.0 / 3.0 } else { 1.0 };
        let is_active = [false, true].map(|is_diffusion| {
            [0, 1, 2].map(|index| {
                let axis = &grid.domain.axes[index];
                let has_patch = grid.domain.patches.iter().any(|patch| patch.face / 2 == index);
                let counts = |end: &Boundary| {
                    matches!(
                        (end, is_diffusion),
                        (Boundary::Open | Boundary::Outflow, _) | (Boundary::Wall(_), true)
                    )
                };
                f64::from(axis.cells() > 1 || has_patch || axis.ends.iter().flatten().any(counts))
            })
        });
        let diffusion_number = diffusion_number(has_scalars, courant);
        let discounts = [(courant / CENTRAL_COURANT).min(1.0), diffusion_number / DIFFUSION_NUMBER];
        let straight =
            RingRates { convection: is_active[0][0], swirl: 0.0, diffusion: 4.0 * is_active[1][0] };
        let factors =
            |j| if grid.is_cylinder() { RingRates::new(grid, j, has_scalars, discounts) } else { straight };
        let (is_driven, is_unsteady) = drivers(case, grid);
        let share = |applies: bool, share: f64| if applies { share * case.time.end } else { f64::INFINITY };
        Ok(Self {
            fixed,
            courant,
            diffusion_weight: courant.max(usual) / diffusion_number,
            unstable_courant: UNSTABLE_COURANT[usize::from(!has_scalars)],
            first_step: share(is_driven || is_unsteady, FIRST_DRIVEN_STEP),
            longest_step: share(is_unsteady, LONGEST_UNSTEADY_STEP),
            diffusivities: Function::compile(
                "diffusivities",
                Input::STATE,
                [momentum, heat, mixture.diffusivity().value],
            )?,
            eddy_factor: case
                .turbulence
                .iter()
                .filter(|_| has_scalars)
                .map(|model| 1.0 / model.prandtl.min(model.schmidt))
                .fold(UNEVEN_VISCOSITY, f64::max),
            is_active,
            first_axis: (0..grid.shape.cells[1]).map(factors).collect(),
        })
    }

    /// The greatest diffusivity over ranges of temperature and vapour.
    pub fn diffusivity(&self, temperatures: [f64; 2], vapours: [f64; 2], pressure: f64) -> f64 {
        const POINTS: usize = 16;
        let between = |[low, high]: [f64; 2], share: f64| low + share * (high - low);
        let temperatures: [f64; POINTS] =
            std::array::from_fn(|n| between(temperatures, (n / 2) as f64 / (POINTS / 2 - 1) as f64));
        let vapours: [f64; POINTS] = std::array::from_fn(|n| vapours[n % 2]);
        let mut values = [[0.0; POINTS]; 3];
        let state = [Column::Varying(&temperatures), Column::Varying(&vapours), Column::Uniform(pressure)];
        self.diffusivities.run(POINTS, state, values.each_mut().map(|values| &mut values[..]));
        values.as_flattened().iter().copied().filter(|value| value.is_finite()).fold(0.0, f64::max)
    }

    /// The convective rate that gives the same step as a source with 1/τ = `stiffness`.
    pub fn equivalent_rate(&self, stiffness: f64) -> f64 {
        stiffness * self.courant / SOURCE_NUMBER
    }

    /// The rates in plane k. `extra_diffusivity` is a plane and its factor, which are added to `diffusivity`. A
    /// velocity that is not finite gives an infinite speed.
    pub fn cfl_rates(
        &self,
        model: &Model,
        state: &State,
        k: isize,
        diffusivity: f64,
        extra_diffusivity: Option<(&[f64], f64)>,
    ) -> CflRates {
        let (shape, metrics, [carries, diffuses]) = (model.grid.shape, &model.metrics, self.is_active);
        let ([u, v, w], height) = (state.velocity.components(), metrics.plane(k).inverse_width);
        stencil!(shape, |stencil| {
            let around = u.plane(k);
            let [u, v, below, above] =
                [around, v.plane(k), w.plane(k), w.plane(k + 1)].map(|plane| stencil.view(plane));
            let (is_cell, inverse_width) =
                (stencil.line(&metrics.columns.is_cell), stencil.line(&metrics.columns.inverse_width));
            let extra_diffusivity = extra_diffusivity.map(|(plane, factor)| (stencil.view(plane), factor));
            let zero = stencil.splat(0.0);
            let (mut most, mut nan_check) = ([zero; 4], zero);
            for (j, first) in (0..).zip(&self.first_axis) {
                let across = metrics.row(j).spacing.inverse_width;
                let others = 4.0 * (diffuses[1] * across * across + diffuses[2] * height * height);
                let turning = first.of_swirl(&around[shape.interior(j)]);
                for spot in stencil.spots(j) {
                    ahead!(spot, u, v, above);
                    let (inside, inverse_width) = (is_cell.at(spot), inverse_width.at(spot));
                    let speeds = [
                        u.at(spot).absolute().maximum(u.near(spot, 1, 0).absolute()),
                        v.at(spot).absolute().maximum(v.near(spot, 0, 1).absolute()),
                        below.at(spot).absolute().maximum(above.at(spot).absolute()),
                    ];
                    let convection = (speeds[0] * first.convection + turning) * inverse_width
                        + speeds[1] * (across * carries[1])
                        + speeds[2] * (height * carries[2]);
                    let diffusivity = match extra_diffusivity {
                        Some((extra_diffusivity, factor)) => {
                            extra_diffusivity.at(spot) * factor + diffusivity
                        }
                        None => stencil.splat(diffusivity),
                    };
                    let diffusion = (inverse_width * inverse_width * first.diffusion + others) * diffusivity;
                    let weighted = diffusion * self.diffusion_weight;
                    let values = [
                        speeds[0].maximum(speeds[1]).maximum(speeds[2]),
                        convection,
                        diffusion,
                        convection * convection + weighted * weighted,
                    ];
                    for (most, value) in most.iter_mut().zip(values) {
                        *most = most.maximum(inside.if_positive(value, zero));
                    }
                    nan_check += inside.if_positive(u.at(spot) + v.at(spot) + below.at(spot), zero);
                }
            }
            let speed = if nan_check.total().is_finite() { most[0].greatest() } else { f64::INFINITY };
            CflRates {
                speed,
                convection: most[1].greatest(),
                diffusion: most[2].greatest(),
                combined: most[3].greatest(),
                ..CflRates::default()
            }
        })
    }

    /// The longest step allowed. `last` is the last such step, or 0, and `rise` is d(convective rate)/dt.
    pub fn step(&self, cfl_rates: CflRates, last: f64, rise: f64) -> f64 {
        // Solves (rate + rise Δt) Δt = cfl, so that the limit holds at the end of the step.
        let rate = cfl_rates.combined.sqrt();
        let step = 2.0 * self.courant / (rate + (rate * rate + 4.0 * rise.max(0.0) * self.courant).sqrt());
        let step = step.min(1.0 / cfl_rates.drive);
        step.min(self.longest_step).min(if last == 0.0 {
            self.first_step
        } else {
            cfl_rates.most_growth() * last
        })
    }

    /// The warning, if the case's fixed step or its `cfl` is unstable.
    pub fn instability(&self, cfl_rates: CflRates) -> Option<String> {
        let Some(step) = self.fixed else {
            return (self.courant > self.unstable_courant).then(|| {
                format!(
                    "`cfl = {}` is above {}, where the scheme turns unstable",
                    self.courant, self.unstable_courant
                )
            });
        };
        let (what, number, limit) = match step * cfl_rates.diffusion > UNSTABLE_DIFFUSION_NUMBER {
            true => ("diffusion", step * cfl_rates.diffusion, UNSTABLE_DIFFUSION_NUMBER),
            false => ("CFL", step * cfl_rates.convection, self.unstable_courant),
        };
        (number > limit).then(|| {
            format!(
                "the fixed `step` of {step:.3e} s is unstable: its {what} number is {number:.3}, above {limit}; \
                 use one below {:.1e} s, or leave `step` out",
                self.courant / cfl_rates.combined.sqrt()
            )
        })
    }
}

/// Whether something can accelerate the gas from rest, and whether a formula of the gas depends on time.
fn drivers(case: &Case, grid: &Grid) -> (bool, bool) {
    let forcing = &case.forcing;
    let mut formulas: Vec<&Expression> = forcing.force.iter().flat_map(|force| &force.components).collect();
    formulas.extend(forcing.heat.iter().chain(&forcing.vapour).map(|formula| &formula.value));
    let rates = case.scalars.iter().map(|scalar| &scalar.rate.value);
    formulas.extend(rates.filter(|rate| rate.as_constant() != Some(0.0)));
    let is_buoyant = case.physics.variable_density && case.ambient.gravity != [0.0; 3];
    let is_driven = !formulas.is_empty()
        || forcing.stirring.is_some()
        || case.k_epsilon.is_some()
        || is_buoyant
        || grid.domain.walls().any(|(_, wall)| wall.heat_flux.is_some())
        || case.droplets.as_ref().is_some_and(|model| model.two_way);
    for part in grid.domain.imposed() {
        formulas.extend(part.velocity.iter().flat_map(|velocity| &velocity.components));
        formulas.extend(part.scalars().into_iter().flatten().map(|formula| &formula.value));
    }
    formulas.extend(
        grid.domain.inlets().flat_map(|(_, inlet)| inlet.turbulence.iter().flatten()).map(|it| &it.value),
    );
    if let Some(inflow) = &case.inflow {
        formulas.extend([&inflow.temperature.value, &inflow.vapour.value]);
        if let InflowKind::Profile(velocity) = &inflow.kind {
            formulas.extend(&velocity.components);
        }
    }
    if let Some(coflow) = &case.coflow {
        formulas.extend(
            [&coflow.temperature.value, &coflow.vapour.value].into_iter().chain(&coflow.velocity.components),
        );
    }
    formulas.extend(case.scalars.iter().map(|scalar| &scalar.inflow.value));
    // Droplets evaluate a stated gas on scales that the grid does not resolve.
    let is_stated = case.frozen == Some(Frozen::Stated);
    (is_driven, is_stated || formulas.iter().any(|formula| formula.inputs().contains(&Input::Time)))
}
