//! Numbers read from a diagnostic: `last`, `at`, `crossing`, `slope` and reductions over its rows or bins.

use std::collections::BTreeMap;

use spray_compiler::case::{Formula, Query, ReductionKind, Supplied, interpolation};
use spray_compiler::ir::{Input, Node};
use spray_compiler::kernel::{BoundKernel, Column};

use super::lattice::{Axis, Lattice};
use crate::base::comm::Ranks;

/// The relative tolerance for a coordinate at the end of an axis.
const ROUND_OFF: f64 = 1e-9;

/// A number, or why there is none.
pub type Reading = Result<f64, String>;

/// A diagnostic's columns, over this rank's bins.
pub struct Binned {
    pub lattice: Lattice,
    pub columns: Vec<Vec<f64>>,
    pub is_empty: bool,
}

impl Binned {
    /// Evaluates a formula in each of this rank's bins. `column` gives the columns of any diagnostic with these
    /// axes, and `known` the values of lookups.
    pub fn evaluate<'a>(
        &self,
        profile: &Formula,
        column: impl Fn(Input) -> Option<&'a [f64]>,
        known: impl Fn(Input) -> f64,
    ) -> Result<Vec<f64>, String> {
        if self.is_empty {
            return Err("has no samples".into());
        }
        if let Node::Input(input) = profile.value.node()
            && let Some(values) = column(*input)
        {
            return Ok(values.into());
        }
        let along = |input: Input| {
            let axis = self.axis_of(input).filter(|_| column(input).is_none())?;
            let centre = |bin| axis.centres[self.lattice.cell(axis, bin)];
            Some((input, self.lattice.own_range().map(centre).collect::<Vec<_>>()))
        };
        let coordinates: BTreeMap<_, _> = profile.value.inputs().into_iter().filter_map(along).collect();
        let varying = |input| column(input).or(coordinates.get(&input).map(Vec::as_slice));
        let mut values = vec![0.0; self.lattice.own_bins()];
        if let [only] = &mut values[..] {
            *only = profile
                .value
                .evaluate(|input| varying(input).map_or_else(|| known(input), |values| values[0]));
            return Ok(values);
        }
        let bind =
            |input| Some(varying(input).map_or_else(|| Column::Uniform(known(input)), Column::Varying));
        let kernel = BoundKernel::compile(&profile.origin.name, std::slice::from_ref(&profile.value), bind);
        kernel.map_err(|error| error.to_string())?.run(values.len(), |column| column, [&mut values]);
        Ok(values)
    }

    /// The axis whose coordinate `input` is. Non-spatial axes are numbered as extra columns.
    fn axis_of(&self, input: Input) -> Option<&Axis> {
        self.lattice.axes.iter().find(|axis| match (input, Supplied::of(input)) {
            (_, Some(Supplied::Column { column, .. })) => {
                usize::from(column) == self.columns.len() + axis.index
            }
            (Input::Time, _) => axis.name == "t",
            (Input::Radius, _) => axis.name == "r",
            (Input::Angle, _) => axis.name == "theta",
            (Input::Position(direction), _) => axis.index == direction as usize,
            _ => false,
        })
    }

    /// Interpolates to the coordinates `at`, ordered by `Axis::index`. Axes with `None` are kept. Collective.
    pub fn section(&self, values: &[f64], at: &[Option<f64>], ranks: Ranks) -> Result<Self, String> {
        let mut axes: Vec<_> = self.lattice.axes.iter().collect();
        axes.sort_by_key(|axis| axis.index);
        let fixed = axes
            .into_iter()
            .zip(at)
            .filter_map(|(axis, at)| Some(bracket(axis, (*at)?).map(|pair| (axis, pair))));
        let fixed = fixed.collect::<Result<Vec<_>, _>>()?;
        let mut lattice = self.lattice.clone();
        let is_free = |axis: &Axis| fixed.iter().all(|(other, _)| other.index != axis.index);
        lattice.own = lattice.own.filter(|_| is_free(&self.lattice.axes[0]));
        lattice.axes.retain(is_free);
        let (mut sums, strides, first) =
            (vec![0.0; lattice.own_bins()], lattice.strides(), lattice.own_range().start);
        for (bin, value) in self.lattice.own_range().zip(values) {
            let share = |(axis, pair): &(&Axis, [(usize, f64); 2])| -> f64 {
                pair.iter()
                    .filter(|(cell, _)| *cell == self.lattice.cell(axis, bin))
                    .map(|(_, share)| share)
                    .sum()
            };
            let weight: f64 = fixed.iter().map(share).product();
            if weight != 0.0 {
                let place: usize =
                    lattice.axes.iter().map(|axis| self.lattice.cell(axis, bin) * strides[axis.index]).sum();
                sums[place - first] += weight * value;
            }
        }
        if self.lattice.is_split() && !lattice.is_split() {
            ranks.sum(&mut sums);
        }
        Ok(Self { lattice, columns: vec![sums], is_empty: false })
    }

    /// Reduces this rank's `values` to one number. `value` evaluates the query's arguments. Collective.
    pub fn read(
        &self,
        values: &[f64],
        query: &Query,
        value: impl Fn(&Formula) -> f64,
        ranks: Ranks,
    ) -> Reading {
        let ranks = if self.lattice.is_split() { ranks } else { Ranks::ALONE };
        let number = match query {
            Query::Last => self.weighted_sum(values, &[(self.lattice.bins() - 1, 1.0)], ranks),
            Query::Reduce(kind) => self.reduce(values, *kind, ranks),
            Query::At(coordinates) => {
                let coordinates: Vec<_> = coordinates.iter().map(value).collect();
                self.weighted_sum(values, &self.neighbours(&coordinates)?, ranks)
            }
            Query::Crossing(level) => crossing(&self.profile(values, ranks), value(level))?,
            Query::Slope { from, to } => {
                let range = [from.as_ref().map_or(f64::MIN, &value), to.as_ref().map_or(f64::MAX, &value)];
                slope(&self.profile(values, ranks), range)?
            }
            Query::Section(_) | Query::Values | Query::Uncertainty => {
                unreachable!("these read no one number from a sheet")
            }
        };
        if number.is_nan() {
            Err("has no value there: nothing was there to reduce, or it is 0/0".into())
        } else {
            Ok(number)
        }
    }

    fn weighted_sum(&self, values: &[f64], weights: &[(usize, f64)], ranks: Ranks) -> f64 {
        let own = self.lattice.own_range();
        let terms = weights.iter().filter(|(bin, weight)| own.contains(bin) && *weight != 0.0);
        let mut sum = [terms.map(|(bin, weight)| weight * values[bin - own.start]).sum()];
        ranks.sum(&mut sum);
        sum[0]
    }

    /// The bins around a point, with their weights. The coordinates are in the order of `Axis::index`.
    fn neighbours(&self, coordinates: &[f64]) -> Result<Vec<(usize, f64)>, String> {
        let (mut axes, strides): (Vec<_>, _) = (self.lattice.axes.iter().collect(), self.lattice.strides());
        axes.sort_by_key(|axis| axis.index);
        let mut weights = vec![(0, 1.0)];
        for (axis, coordinate) in axes.into_iter().zip(coordinates) {
            let (pair, stride) = (bracket(axis, *coordinate)?, strides[axis.index]);
            let spread = |&(bin, weight): &(usize, f64)| {
                pair.map(|(cell, share)| (bin + cell * stride, weight * share))
            };
            weights = weights.iter().flat_map(spread).collect();
        }
        Ok(weights)
    }

    /// Skips NaN bins. Means are weighted by volume or by time.
    fn reduce(&self, values: &[f64], kind: ReductionKind, ranks: Ranks) -> f64 {
        let strides = self.lattice.strides();
        let weight = |bin: usize| {
            let extent = |axis: &Axis| {
                let cell = bin / strides[axis.index] % axis.cells();
                let width = axis.faces[cell + 1] - axis.faces[cell];
                match kind {
                    ReductionKind::Integral => width,
                    _ if axis.cells() == 1 => 1.0,
                    _ => width * if axis.is_radial { axis.centres[cell] } else { 1.0 },
                }
            };
            self.lattice.axes.iter().map(extent).product::<f64>()
        };
        let known =
            || self.lattice.own_range().zip(values.iter().copied()).filter(|(_, value)| !value.is_nan());
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            let mut sum = [known().map(|(bin, value)| term(weight(bin), value)).sum()];
            ranks.sum(&mut sum);
            sum[0]
        };
        let least = |sign: f64| {
            let mut least = [known().map(|(_, value)| sign * value).fold(f64::INFINITY, f64::min)];
            ranks.minimum(&mut least);
            sign * least[0]
        };
        let total = sum(&|weight, _| weight);
        let integral = || sum(&|weight, value| weight * value);
        match kind {
            _ if sum(&|_, _| 1.0) == 0.0 => f64::NAN,
            ReductionKind::Minimum => least(1.0),
            ReductionKind::Maximum => least(-1.0),
            ReductionKind::Integral => integral(),
            ReductionKind::Deviation => {
                let mean = integral() / total;
                (sum(&|weight, value| weight * (value - mean).powi(2)) / total).sqrt()
            }
            _ => integral() / total,
        }
    }

    /// The (coordinate, value) pairs along the only axis, without NaNs.
    fn profile(&self, values: &[f64], ranks: Ranks) -> Vec<(f64, f64)> {
        let coordinates = self.lattice.line().into_iter().flat_map(|axis| axis.centres.iter().copied());
        coordinates.zip(self.lattice.gather(values, ranks)).filter(|(_, value)| !value.is_nan()).collect()
    }
}

/// The two cells and weights for linear interpolation.
fn bracket(axis: &Axis, coordinate: f64) -> Result<[(usize, f64); 2], String> {
    let (lower, upper) = (axis.faces[0], axis.faces[axis.cells()]);
    let slack = ROUND_OFF * lower.abs().max(upper.abs());
    if !((lower - slack..=upper + slack).contains(&coordinate) || axis.is_periodic && coordinate.is_finite())
    {
        let (Axis { name, unit, .. }, [lower, upper, coordinate]) =
            (axis, [lower, upper, coordinate].map(five_digits));
        return Err(format!("runs from {name} = {lower} to {upper} {unit}, which leaves out {coordinate}"));
    }
    Ok(interpolation(&axis.centres, axis.is_periodic.then_some(upper - lower), axis.is_radial, coordinate))
}

/// Formats to five significant digits.
fn five_digits(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

fn crossing(profile: &[(f64, f64)], level: f64) -> Reading {
    for (index, &(place, value)) in profile.iter().enumerate() {
        if value == level {
            return Ok(place);
        }
        let next = profile
            .get(index + 1)
            .filter(|(_, next)| (value < level && level < *next) || (value > level && level > *next));
        if let Some((next_place, next)) = next {
            return Ok(place + (next_place - place) * (level - value) / (next - value));
        }
    }
    let values = || profile.iter().map(|(_, value)| *value);
    let level = five_digits(level);
    Err(match values().reduce(f64::min).map(five_digits).zip(values().reduce(f64::max).map(five_digits)) {
        Some((least, most)) => {
            format!("has no crossing of {level}: it stays between {least} and {most}")
        }
        None => "has no crossing, since it has no values".into(),
    })
}

fn slope(profile: &[(f64, f64)], [from, to]: [f64; 2]) -> Reading {
    let slack = ROUND_OFF * profile.iter().fold(0.0, |largest: f64, (place, _)| largest.max(place.abs()));
    let points: Vec<_> =
        profile.iter().filter(|(place, _)| (from - slack..=to + slack).contains(place)).collect();
    if points.len() < 2 {
        return Err(format!("has {} values in the range of `slope`, which needs two", points.len()));
    }
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|(x, y)| term(*x, *y)).sum::<f64>() / points.len() as f64
    };
    let (middle, level) = (mean(&|x, _| x), mean(&|_, y| y));
    Ok(mean(&|x, y| (x - middle) * (y - level)) / mean(&|x, _| (x - middle).powi(2)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(times: &[f64], values: &[f64], query: Query) -> Reading {
        let lattice = Lattice { axes: vec![Axis::of_times(times.into())], ..Lattice::default() };
        let binned = Binned { lattice, columns: vec![values.into()], is_empty: false };
        binned.read(values, &query, |formula| formula.value.evaluate(|_| f64::NAN), Ranks::ALONE)
    }

    #[test]
    fn uneven_rows_are_weighted_by_time_and_rows_with_no_value_are_passed_over() {
        let times = [0.0, 1.0, 4.0];
        assert_eq!(read(&times, &[0.0, 2.0, 8.0], Query::Reduce(ReductionKind::Mean)), Ok(4.0));
        assert_eq!(read(&times, &[0.0, 2.0, 8.0], Query::Reduce(ReductionKind::Integral)), Ok(16.0));
        assert_eq!(read(&times, &[3.0, 5.0, f64::NAN], Query::Reduce(ReductionKind::Maximum)), Ok(5.0));
        assert_eq!(read(&times, &[3.0, 5.0, f64::NAN], Query::At(vec![1.0.into()])), Ok(5.0));
        assert!(read(&times, &[3.0, 5.0, f64::NAN], Query::Last).is_err());
    }

    #[test]
    fn a_crossing_is_the_first_in_either_direction_or_says_that_there_is_none() {
        let (times, values) = ([0.0, 1.0, 2.0, 3.0], [4.0, 2.0, 6.0, 0.0]);
        assert_eq!(read(&times, &values, Query::Crossing(3.0.into())), Ok(0.5));
        assert_eq!(read(&times, &values, Query::Crossing(5.0.into())), Ok(1.75));
        assert_eq!(read(&times, &values, Query::Crossing(0.0.into())), Ok(3.0));
        assert!(read(&times, &values, Query::Crossing(7.0.into())).unwrap_err().contains("no crossing of 7"));
    }
}
