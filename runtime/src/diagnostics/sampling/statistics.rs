//! The running statistics of a bin, and how two sets of them combine.

use std::ops::Range;

use rayon::prelude::*;

use super::Row;
use super::quantile::Quantile;

/// Layers longer than this are shared among the threads.
const LONG: usize = 1 << 15;

/// The fields are the indices of the rows that the statistic reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    /// Of values that are already weighted.
    Sum(usize),
    Minimum(usize),
    /// Kept as Σw, the two means and Σw(a − ā)(b − b̄), which lose no digits to a large mean
    /// (Chan, Golub and LeVeque's pairwise update).
    Comoment {
        weight: usize,
        values: [usize; 2],
    },
    Quantile {
        weight: usize,
        value: usize,
        quantile: Quantile,
    },
}

impl Statistic {
    /// Adds the elements in `run`. `slots` starts at this statistic's first slot.
    pub fn add(self, slots: &mut [f64], rows: &[Row], run: Range<usize>) {
        let row = |index: usize| &rows[index][run.clone()];
        match self {
            Self::Sum(index) => slots[0] += sum([row(index)], |[value]| value),
            Self::Minimum(index) => slots[0] = minimum(slots[0], row(index)),
            Self::Quantile { weight, value, quantile } => quantile.add(slots, row(weight), row(value)),
            Self::Comoment { weight, values } => {
                let (weights, [first, second]) = (row(weight), values.map(row));
                let Some(counted) = weights.iter().position(|weight| *weight != 0.0) else { return };
                let total = sum([weights], |[weight]| weight);
                // Shifting by one of the values makes the mean of equal values exact.
                let mean = |values: &[f64]| {
                    let origin = values[counted];
                    origin + sum([weights, values], |[weight, value]| weight * (value - origin)) / total
                };
                let means = [mean(first), mean(second)];
                let product = sum([weights, first, second], |[w, a, b]| w * (a - means[0]) * (b - means[1]));
                self.merge(slots, &[total, means[0], means[1], product], 1.0);
            }
        }
    }

    /// Adds other slots, with their weights multiplied by `scale`.
    #[inline]
    fn merge(self, slots: &mut [f64], other: &[f64], scale: f64) {
        match self {
            Self::Sum(_) => slots[0] += scale * other[0],
            Self::Minimum(_) => slots[0] = least(slots[0], other[0]),
            Self::Quantile { quantile, .. } => quantile.merge(slots, other, scale),
            Self::Comoment { .. } if scale * other[0] == 0.0 => {}
            Self::Comoment { .. } => {
                let share = scale * other[0] / (slots[0] + scale * other[0]);
                let gaps = [other[1] - slots[1], other[2] - slots[2]];
                slots[3] += scale * other[3] + slots[0] * share * gaps[0] * gaps[1];
                slots[0] += scale * other[0];
                slots[1] += share * gaps[0];
                slots[2] += share * gaps[1];
            }
        }
    }

    fn empty(self) -> Vec<f64> {
        match self {
            Self::Sum(_) => vec![0.0],
            Self::Minimum(_) => vec![f64::INFINITY],
            Self::Comoment { .. } => vec![0.0; 4],
            Self::Quantile { quantile, .. } => quantile.empty(),
        }
    }
}

/// A minimum that propagates NaN, so that no fault is hidden.
#[inline]
fn least(first: f64, second: f64) -> f64 {
    if first < second || first.is_nan() { first } else { second }
}

/// The number of independent accumulators, which the compiler keeps in vector registers.
const LANES: usize = 8;

fn minimum(start: f64, values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let lanes =
        chunks.iter().fold([start; LANES], |lanes, chunk| std::array::from_fn(|n| least(lanes[n], chunk[n])));
    lanes.iter().chain(rest).fold(start, |lowest, value| least(lowest, *value))
}

#[inline]
fn sum<const ROWS: usize>(rows: [&[f64]; ROWS], term: impl Fn([f64; ROWS]) -> f64) -> f64 {
    let parts = rows.map(|row| row[..rows[0].len()].as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for chunk in 0..parts[0].0.len() {
        for (lane, total) in lanes.iter_mut().enumerate() {
            *total += term(std::array::from_fn(|row| parts[row].0[chunk][lane]));
        }
    }
    let rest = (0..parts[0].1.len()).map(|index| term(std::array::from_fn(|row| parts[row].1[index])));
    lanes.into_iter().chain(rest).sum()
}

/// The slots of one bin. A layer is an array of these slots for every bin.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Each statistic, with its first slot.
    statistics: Vec<(Statistic, usize)>,
    empty: Vec<f64>,
    /// Older checkpoints lack the last slot, a region's exact volume. This slot is then copied into it.
    pub volume_fallback: Option<usize>,
}

impl Layout {
    /// Returns the statistic's first slot.
    pub fn push(&mut self, statistic: Statistic) -> usize {
        let slot = self.empty.len();
        self.statistics.push((statistic, slot));
        self.empty.extend(statistic.empty());
        slot
    }

    pub fn width(&self) -> usize {
        self.empty.len()
    }

    /// A slot as formulas read it. A quantile's first slot reads as the quantile's value.
    pub fn read(&self, bin: &[f64], slot: usize) -> f64 {
        match self
            .statistics
            .binary_search_by_key(&slot, |(_, first)| *first)
            .map(|index| self.statistics[index].0)
        {
            Ok(Statistic::Quantile { quantile, .. }) => quantile.value(&bin[slot..]),
            _ => bin[slot],
        }
    }

    pub fn layer(&self, bins: usize) -> Vec<f64> {
        self.empty.repeat(bins)
    }

    pub fn clear(&self, layer: &mut [f64]) {
        match self.empty.iter().all(|value| *value == 0.0) {
            true => layer.fill(0.0),
            false => layer.chunks_mut(self.width()).for_each(|bin| bin.copy_from_slice(&self.empty)),
        }
    }

    /// Adds another layer, with its weights multiplied by `scale`.
    pub fn merge(&self, layer: &mut [f64], other: &[f64], scale: f64) {
        if self.statistics.iter().all(|(statistic, _)| matches!(statistic, Statistic::Sum(_))) {
            return layer.iter_mut().zip(other).for_each(|(sum, other)| *sum += scale * other);
        }
        for (bin, other) in layer.chunks_mut(self.width()).zip(other.chunks(self.width())) {
            for &(statistic, slot) in &self.statistics {
                statistic.merge(&mut bin[slot..], &other[slot..], scale);
            }
        }
    }

    /// As `merge`, on all threads.
    pub fn merge_in_parallel(&self, layer: &mut [f64], other: &[f64], scale: f64) {
        let length = LONG.next_multiple_of(self.width());
        if layer.len() <= length {
            return self.merge(layer, other, scale);
        }
        let pairs = layer.par_chunks_mut(length).zip(other.par_chunks(length));
        pairs.for_each(|(layer, other)| self.merge(layer, other, scale));
    }
}

#[cfg(test)]
mod tests {
    use super::super::BLOCK;
    use super::*;

    #[test]
    fn a_variance_survives_a_huge_mean_and_any_cut_into_runs() {
        let rows = [std::array::from_fn(|n| (n % 2) as f64), std::array::from_fn(|n| 1e9 + n as f64)];
        let statistic = Statistic::Comoment { weight: 0, values: [1, 1] };
        for length in [1, 7, 100, BLOCK] {
            let mut slots = [0.0; 4];
            for start in (0..BLOCK).step_by(length) {
                statistic.add(&mut slots, &rows, start..BLOCK.min(start + length));
            }
            // 256 values, 2 apart.
            assert!((slots[3] / slots[0] / (4.0 * (256.0 * 256.0 - 1.0) / 12.0) - 1.0).abs() < 1e-8);
        }
    }

    #[test]
    fn a_minimum_keeps_a_nan_wherever_it_stands() {
        for place in 0..11 {
            let mut values = [1.0; 11];
            values[place] = f64::NAN;
            assert!(minimum(f64::INFINITY, &values).is_nan());
        }
    }
}
