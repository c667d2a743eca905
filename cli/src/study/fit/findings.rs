//! What a fit has found, in words and as `fit.json`.

use spray_runtime::json::Real;

use super::Varied;
use crate::study::files::{FitFile, FittedParameter};
use crate::study::least_squares::{Solution, Spread, squared, student};
use crate::study::trials::Point;
use crate::terminal::{self, number, quantity, say};

/// Two parameters are not told apart beyond the first correlation; or the second, if either is hardly known.
const ALIKE: [f64; 2] = [0.999, 0.95];

pub(super) struct Findings<'a> {
    pub varied: &'a Varied,
    pub solution: Solution,
    pub spread: Spread,
    pub points: Vec<Point>,
    pub runs: usize,
}

impl Findings<'_> {
    pub fn settings(&self) -> Vec<String> {
        self.varied.settings(&self.solution.values)
    }

    fn freedom(&self) -> usize {
        self.points.len() - self.varied.names.len()
    }

    /// If every point states its error.
    fn chi_squared(&self) -> Option<f64> {
        self.points.iter().all(|point| point.error.is_some()).then(|| squared(&self.solution.residuals))
    }

    /// Half of an interval that holds 68 %.
    fn uncertainty(&self, index: usize) -> f64 {
        let is_estimated = self.points.iter().all(|point| point.error.is_none());
        self.spread.deviations[index] * if is_estimated { student(self.freedom()) } else { 1.0 }
    }

    fn statement(&self) -> String {
        let (count, freedom) = (self.points.len(), self.freedom());
        match self.chi_squared() {
            Some(sum) => {
                format!("χ² = {} from {count} points, with {freedom} degrees of freedom.", number(sum, 4))
            }
            None => format!(
                "Of {count} points, those with no stated error are given that of their scatter about the fit."
            ),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let (Varied { names, parameters, .. }, values) = (self.varied, &self.solution.values);
        let mut warnings = Vec::new();
        if !self.solution.has_converged {
            warnings.push(
                "the fit has not converged: try another start with `--set`, bounds, or fewer parameters"
                    .into(),
            );
        }
        let is_vague = |index: usize| self.uncertainty(index) > 0.5 * values[index].abs();
        for (index, name) in names.iter().enumerate() {
            let correlations = &self.spread.correlations[index];
            let is_alike = |other: &usize| {
                *other != index
                    && correlations[*other].abs() > ALIKE[usize::from(is_vague(index) || is_vague(*other))]
            };
            let mut alike = (0..names.len()).filter(is_alike).peekable();
            if correlations[index].is_nan() {
                warnings.push(format!("the data can't determine `{name}`: it has no effect on the overlays"));
            } else if alike.peek().is_none() && self.uncertainty(index).is_infinite() {
                warnings.push(format!("the data can't tell `{name}` apart from the others together: fix one, or add other measurements"));
            }
            warnings.extend(alike.filter(|other| *other > index).map(|other| {
                format!(
                    "the data can't tell `{name}` and `{}` apart (their correlation is {}): fix one, or add other measurements",
                    names[other],
                    number(correlations[other], 4)
                )
            }));
            if parameters[index].bounds.contains(&values[index]) {
                warnings.push(format!("`{name}` has ended on its bound, so its uncertainty does not hold"));
            }
        }
        let freedom = self.freedom() as f64;
        // Chance gives so much less than once in a thousand fits.
        if let Some(sum) = self
            .chi_squared()
            .filter(|sum| freedom > 0.0 && *sum > freedom + 3.1 * (2.0 * freedom).sqrt() + 6.0)
        {
            warnings.push(format!(
                "the model misses the points by more than their errors explain. If those are too small, the uncertainties are {} times as large",
                number((sum / freedom).sqrt(), 2)
            ));
        }
        if let count @ 1.. = self.points.iter().filter(|point| point.is_beyond).count() {
            warnings.push(format!("{count} of the points lie beyond the ends of their curves, and were set beside the nearest end"));
        }
        warnings
    }

    pub fn show(&self) {
        let Varied { names, units, .. } = self.varied;
        say(format_args!("fitted in {}. {}", terminal::several(self.runs as u64, "run"), self.statement()));
        for (index, (name, unit)) in names.iter().zip(units).enumerate() {
            let [value, error] = [(self.solution.values[index], 6), (self.uncertainty(index), 2)]
                .map(|(it, digits)| quantity(it, unit, digits));
            let correlations = names
                .iter()
                .zip(&self.spread.correlations[index])
                .take(index)
                .filter(|(_, it)| it.is_finite());
            let correlations: Vec<_> =
                correlations.map(|(other, correlation)| format!("{correlation:.3} with {other}")).collect();
            let aside = if correlations.is_empty() {
                String::new()
            } else {
                format!(" (correlation {})", correlations.join(", "))
            };
            let error = if self.uncertainty(index).is_finite() {
                format!(" ± {error}")
            } else {
                ", not determined".into()
            };
            say(format_args!("  {name} = {value}{error}{aside}"));
        }
        self.warnings().iter().for_each(terminal::warning);
    }

    pub fn file(&self) -> FitFile {
        let Varied { names, units, parameters } = self.varied;
        let parameter = |index: usize| FittedParameter {
            value: Real(self.solution.values[index]),
            uncertainty: Real(self.uncertainty(index)),
            unit: units[index].clone(),
            start: Real(parameters[index].start),
        };
        let row = |row: &Vec<f64>| names.iter().cloned().zip(row.iter().copied().map(Real)).collect();
        FitFile {
            parameters: names.iter().cloned().zip((0..).map(parameter)).collect(),
            correlations: names.iter().cloned().zip(self.spread.correlations.iter().map(row)).collect(),
            converged: self.solution.has_converged,
            chi_squared: self.chi_squared(),
            points: self.points.len(),
            degrees_of_freedom: self.freedom(),
            runs: self.runs,
            statement: self.statement(),
            warnings: self.warnings(),
        }
    }
}
