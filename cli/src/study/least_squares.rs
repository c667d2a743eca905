//! Least squares by Levenberg and Marquardt's method, within bounds, for a model that is costly and may fail.

use faer::{Mat, Side};

const MOST_ITERATIONS: usize = 60;
/// The square of a step that is too small to matter, in standard errors.
const SMALL_STEP: f64 = 1e-3;
/// For columns of length 1. It keeps a direction that the data don't fix from taking any step.
const LEAST_DAMPING: f64 = 1e-6;
/// An eigenvalue of JᵀJ below this is round-off.
const SINGULAR: f64 = 1e-11;

/// For each point, the weighted residuals, or `None` if the model fails there.
pub type Residuals = Vec<Option<Vec<f64>>>;
type Model<'a, E> = dyn FnMut(&[Vec<f64>]) -> Result<Residuals, E> + 'a;
/// Above and below a parameter's value: where it was moved to, and the residuals there.
type Sides = [Option<(f64, Vec<f64>)>; 2];

#[derive(Clone)]
pub struct Parameter {
    pub start: f64,
    pub bounds: [f64; 2],
}

pub struct Solver<'a, E> {
    pub parameters: &'a [Parameter],
    /// Of differences, relative to a parameter: forward ones on the way, and central ones at the end.
    pub steps: [f64; 2],
    pub model: &'a mut Model<'a, E>,
}

pub struct Solution {
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    pub has_converged: bool,
}

/// Of the parameters, if each residual has a variance of 1.
pub struct Spread {
    /// It is infinite for one that the data don't fix.
    pub deviations: Vec<f64>,
    /// They are NaN for one that has no effect.
    pub correlations: Vec<Vec<f64>>,
}

pub fn squared(values: &[f64]) -> f64 {
    dot(values, values)
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

impl<E> Solver<'_, E> {
    /// `residuals` are those at `values`. `show` sees each better point.
    pub fn solve(
        &mut self,
        values: Vec<f64>,
        residuals: Vec<f64>,
        show: &mut dyn FnMut(&Solution),
    ) -> Result<Solution, E> {
        let (mut best, mut damping) = (Solution { values, residuals, has_converged: false }, 1e-4);
        let freedom = best.residuals.len().saturating_sub(best.values.len()).max(1) as f64;
        for _ in 0..MOST_ITERATIONS {
            let mut columns = self.jacobian(&best, false)?;
            for ((column, parameter), value) in columns.iter_mut().zip(self.parameters).zip(&best.values) {
                let is_rising = dot(column, &best.residuals) < 0.0;
                // One that presses against its bound is held there.
                if *value == parameter.bounds[usize::from(is_rising)] {
                    column.fill(0.0);
                }
            }
            let (normal, cost) = (Normal::new(&columns), squared(&best.residuals));
            let gradient: Vec<_> = columns.iter().map(|column| dot(column, &best.residuals)).collect();
            let whole = normal.step(&gradient, LEAST_DAMPING);
            let gain = -dot(&whole, &gradient) * freedom / cost;
            let sizes = best
                .values
                .iter()
                .zip(self.parameters)
                .map(|(value, it)| value.abs().max(0.01 * it.start.abs()));
            let is_exact =
                cost == 0.0 || whole.iter().zip(sizes).all(|(step, size)| step.abs() <= 1e-8 * size);
            best.has_converged = is_exact || gain < SMALL_STEP;
            if best.has_converged {
                break;
            }
            loop {
                let step = normal.step(&gradient, damping);
                let moved = best.values.iter().zip(&step).zip(self.parameters);
                let values: Vec<_> = moved
                    .map(|((value, step), it)| (value + step).clamp(it.bounds[0], it.bounds[1]))
                    .collect();
                let residuals = (self.model)(std::slice::from_ref(&values))?.pop().flatten();
                if let Some(residuals) = residuals.filter(|residuals| squared(residuals) < cost) {
                    (best.values, best.residuals, damping) =
                        (values, residuals, LEAST_DAMPING.max(0.1 * damping));
                    show(&best);
                    break;
                }
                damping = (10.0 * damping).max(1e-3);
                if damping > 1e4 {
                    // The model's own roughness hides what is left.
                    best.has_converged = gain < 1.0 || self.is_within(&whole, &best.values, self.steps[0]);
                    return Ok(best);
                }
            }
        }
        Ok(best)
    }

    pub fn spread(&mut self, solution: &Solution) -> Result<Spread, E> {
        let Normal { lengths, eigenvalues, vectors } = Normal::new(&self.jacobian(solution, true)?);
        let all = || 0..lengths.len();
        let covariance = |i: usize, j: usize| {
            all().map(|k| vectors[(i, k)] * vectors[(j, k)] / eigenvalues[k].max(SINGULAR)).sum::<f64>()
        };
        let is_free = |i: usize| all().any(|k| eigenvalues[k] < SINGULAR && vectors[(i, k)].abs() > 1e-3);
        let correlation = |i: usize, j: usize| match lengths[i] * lengths[j] {
            0.0 => f64::NAN,
            _ => (covariance(i, j) / (covariance(i, i) * covariance(j, j)).sqrt()).clamp(-1.0, 1.0),
        };
        Ok(Spread {
            deviations: all()
                .map(|i| if is_free(i) { f64::INFINITY } else { covariance(i, i).sqrt() / lengths[i] })
                .collect(),
            correlations: all().map(|i| all().map(|j| correlation(i, j)).collect()).collect(),
        })
    }

    /// What counts as a large change.
    fn scale(&self, index: usize, value: f64) -> f64 {
        let Parameter { start, bounds: [low, high] } = self.parameters[index];
        let typical = [start.abs(), high - low].into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
        (if value == 0.0 { typical } else { value.abs().max(0.01 * typical) }).min(high - low)
    }

    fn is_within(&self, step: &[f64], values: &[f64], share: f64) -> bool {
        step.iter()
            .zip(values)
            .enumerate()
            .all(|(index, (step, value))| step.abs() <= share * self.scale(index, *value))
    }

    /// Its columns. Where the model fails on one side, the other is used.
    fn jacobian(&mut self, at: &Solution, is_central: bool) -> Result<Vec<Vec<f64>>, E> {
        let count = at.values.len();
        let mut sides: Vec<Sides> = vec![[None, None]; count];
        let step = self.steps[usize::from(is_central)];
        // A start at 0 says nothing of a parameter's size.
        for (side, share) in [(0, step), (1, -step), (0, 1e-3 * step), (0, 1e-6 * step)] {
            let is_wanted = |index: &usize| matches!(sides[*index], [None, None]) || is_central && side == 1;
            let moved = |index: usize| {
                let (mut point, [low, high]) = (at.values.clone(), self.parameters[index].bounds);
                point[index] += share * self.scale(index, point[index]);
                (low..=high).contains(&point[index]).then_some((index, point))
            };
            let (indices, points): (Vec<_>, Vec<_>) = (0..count).filter(is_wanted).filter_map(moved).unzip();
            for ((index, point), residuals) in indices.into_iter().zip(&points).zip((self.model)(&points)?) {
                sides[index][side] = residuals.map(|residuals| (point[index], residuals));
            }
        }
        let column = |(index, sides): (usize, Sides)| {
            let [(high, upper), (low, lower)] =
                sides.map(|side| side.unwrap_or((at.values[index], at.residuals.clone())));
            upper
                .iter()
                .zip(lower)
                .map(|(upper, lower)| if high == low { 0.0 } else { (upper - lower) / (high - low) })
                .collect()
        };
        Ok(sides.into_iter().enumerate().map(column).collect())
    }
}

/// JᵀJ, for columns that are scaled to length 1.
struct Normal {
    lengths: Vec<f64>,
    eigenvalues: Vec<f64>,
    vectors: Mat<f64>,
}

impl Normal {
    fn new(columns: &[Vec<f64>]) -> Self {
        let (count, lengths) =
            (columns.len(), columns.iter().map(|column| squared(column).sqrt()).collect::<Vec<_>>());
        let entry = |i: usize, j: usize| {
            Some(dot(&columns[i], &columns[j]) / (lengths[i] * lengths[j])).filter(|it| it.is_finite())
        };
        let eigen =
            Mat::from_fn(count, count, |i, j| entry(i, j).unwrap_or(0.0)).self_adjoint_eigen(Side::Lower);
        let eigen = eigen.expect("a finite symmetric matrix has eigenvalues");
        Self {
            eigenvalues: eigen.S().column_vector().iter().map(|it| it.max(0.0)).collect(),
            vectors: eigen.U().to_owned(),
            lengths,
        }
    }

    /// δ in (JᵀJ + λ diag JᵀJ) δ = −Jᵀr.
    fn step(&self, gradient: &[f64], damping: f64) -> Vec<f64> {
        let all = || 0..gradient.len();
        let scaled = |value: f64, i: usize| if self.lengths[i] > 0.0 { value / self.lengths[i] } else { 0.0 };
        let along = |k: usize| {
            all().map(|i| self.vectors[(i, k)] * scaled(gradient[i], i)).sum::<f64>()
                / (self.eigenvalues[k] + damping)
        };
        all().map(|i| -scaled(all().map(|k| self.vectors[(i, k)] * along(k)).sum(), i)).collect()
    }
}

/// Student's t that holds 68.27 %, by Fisher's series in 1/ν. It is within 0.3 % even for ν = 1.
pub fn student(freedom: usize) -> f64 {
    let share = 1.0 / freedom as f64;
    1.0 + share * (0.5 + share * (0.25 + share / 12.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(
        parameters: &[Parameter],
        residuals: impl Fn(&[f64]) -> Option<Vec<f64>>,
    ) -> (Solution, Spread) {
        let mut model =
            |points: &[Vec<f64>]| Ok::<_, ()>(points.iter().map(|point| residuals(point)).collect());
        let mut solver = Solver { parameters, steps: [2e-3, 1e-2], model: &mut model };
        let start: Vec<_> = parameters.iter().map(|parameter| parameter.start).collect();
        let solution = solver.solve(start.clone(), residuals(&start).unwrap(), &mut |_| {}).unwrap();
        let spread = solver.spread(&solution).unwrap();
        (solution, spread)
    }

    fn free(start: f64) -> Parameter {
        Parameter { start, bounds: [f64::NEG_INFINITY, f64::INFINITY] }
    }

    #[test]
    fn a_straight_line_has_the_errors_of_the_textbook() {
        let line = |p: &[f64]| {
            Some([(0.0, 1.0), (1.0, 3.5), (2.0, 5.0)].map(|(x, y)| (p[0] + p[1] * x - y) / 0.5).into())
        };
        let (solution, spread) = solved(&[free(0.0), free(1.0)], line);
        let found = [
            solution.values[0],
            solution.values[1],
            spread.deviations[0],
            spread.deviations[1],
            spread.correlations[0][1],
        ];
        let exact = [7.0 / 6.0, 2.0, 0.5 * (5.0_f64 / 6.0).sqrt(), 0.5 * 0.5_f64.sqrt(), -0.6_f64.sqrt()];
        assert!(
            solution.has_converged && found.iter().zip(exact).all(|(a, b)| (a - b).abs() < 2e-3),
            "{found:?}"
        );
    }

    #[test]
    fn intervals_hold_the_truth_as_often_as_they_say() {
        let mut state = 1_u64;
        let mut uniform = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 11) as f64 / 2_f64.powi(53)
        };
        let (truth, mut held) = ([2.0, 3e-3, 0.5], [[0; 3]; 2]);
        let decay = |p: &[f64], row: usize| p[0] * (-1.5e-3 * row as f64 / p[1]).exp() + p[2];
        for _ in 0..1000 {
            let data: Vec<_> = (0..7)
                .map(|row| decay(&truth, row) + 0.02 * ((0..12).map(|_| uniform()).sum::<f64>() - 6.0))
                .collect();
            let misses = |p: &[f64]| {
                (p[1] > 0.0).then(|| (0..7).map(|row| (decay(p, row) - data[row]) / 0.02).collect())
            };
            let (solution, spread) = solved(&[free(1.0), free(1e-2), free(0.0)], misses);
            let estimated = student(4) * (squared(&solution.residuals) / 4.0).sqrt();
            for (held, factor) in held.iter_mut().zip([1.0, estimated]) {
                (0..3).for_each(|i| {
                    held[i] +=
                        i32::from((solution.values[i] - truth[i]).abs() < factor * spread.deviations[i])
                });
            }
        }
        assert!(held.as_flattened().iter().all(|count| (640..=725).contains(count)), "{held:?}");
    }

    #[test]
    fn a_product_fixes_neither_factor_and_a_bound_holds() {
        let product =
            |p: &[f64]| Some((1..5).map(f64::from).map(|x| p[0] * p[1] * x + p[2] - 6.0 * x - 1.0).collect());
        let (solution, spread) =
            solved(&[free(1.0), free(1.0), Parameter { start: 3.0, bounds: [2.0, 4.0] }, free(1.0)], product);
        assert_eq!((solution.has_converged, solution.values[2]), (true, 2.0));
        assert_eq!(
            spread.deviations.iter().map(|it| it.is_finite()).collect::<Vec<_>>(),
            [false, false, true, false]
        );
        assert!(spread.correlations[0][1] < -0.9999 && spread.correlations[3][3].is_nan());
    }
}
