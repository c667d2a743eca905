//! Quantiles from two histograms with adaptive ranges: one linear, one logarithmic.
//!
//! The bin width is the smallest power of two that fits the range. So bins only merge whole, and the result does
//! not depend on the order of the values.

/// The slots before the histograms.
const LEAST: usize = 0;
const GREATEST: usize = 1;
const LEAST_POSITIVE: usize = 2;
/// The weight of the values that the logarithmic histogram leaves out.
const NOT_POSITIVE: usize = 3;
const HEAD: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantile {
    pub share: f64,
    /// The number of bins in each histogram.
    pub bins: usize,
}

/// Where one histogram's bins lie.
#[derive(Clone, Copy, PartialEq)]
struct Binning {
    is_logarithmic: bool,
    /// log₂ of the bin width: in the value, or in its bit pattern if logarithmic.
    level: i32,
    /// The keys of the first and the last bin in use.
    keys: [i64; 2],
}

impl Binning {
    /// `None` if there are no values.
    fn new(is_logarithmic: bool, [low, high]: [f64; 2], bins: usize) -> Option<Self> {
        let exponent = |value: f64| (value.to_bits() >> 52 & 0x7ff) as i32 - 1023;
        let level = match is_logarithmic {
            true => (high.to_bits().saturating_sub(low.to_bits()) / bins as u64).checked_ilog2().unwrap_or(0)
                as i32,
            false => (exponent((high - low) / bins as f64) - 1).max(exponent(high.max(-low)) - 52).max(-1000),
        };
        let fitted = (level..1024).map(|level| {
            let binning = Self { is_logarithmic, level, keys: [0; 2] };
            Self { keys: [low, high].map(|end| binning.key(end)), ..binning }
        });
        fitted.take_while(|_| low <= high).find(|binning| binning.keys[1] - binning.keys[0] < bins as i64)
    }

    fn key(self, value: f64) -> i64 {
        match self.is_logarithmic {
            true => (value.to_bits() >> self.level) as i64,
            false => (value * f64::from_bits(((1023 - self.level) as u64) << 52)).floor() as i64,
        }
    }

    fn edge(self, bin: usize) -> f64 {
        let key = self.keys[0] + bin as i64;
        if self.is_logarithmic {
            f64::from_bits((key as u64) << self.level)
        } else {
            key as f64 * 2_f64.powi(self.level)
        }
    }

    fn used(self) -> usize {
        (self.keys[1] - self.keys[0]) as usize + 1
    }

    /// The bin that contains `bin` of a finer binning.
    fn holding(self, finer: Self, bin: usize) -> usize {
        (((finer.keys[0] + bin as i64) >> (self.level - finer.level).min(63)) - self.keys[0]) as usize
    }
}

impl Quantile {
    pub fn empty(self) -> Vec<f64> {
        let mut slots = vec![0.0; HEAD + 2 * self.bins];
        slots[..NOT_POSITIVE].copy_from_slice(&[f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY]);
        slots
    }

    fn binnings(self, slots: &[f64]) -> [Option<Binning>; 2] {
        [(false, LEAST), (true, LEAST_POSITIVE)]
            .map(|(kind, low)| Binning::new(kind, [slots[low], slots[GREATEST]], self.bins))
    }

    /// Widens the histograms to include `range`, which is laid out as the first three slots.
    fn widen(self, slots: &mut [f64], range: &[f64]) -> [Option<Binning>; 2] {
        let before = self.binnings(slots);
        if slots[LEAST].is_nan() || range[LEAST].is_nan() {
            slots[LEAST] = f64::NAN;
            return [None; 2];
        }
        slots[LEAST] = slots[LEAST].min(range[LEAST]);
        slots[GREATEST] = slots[GREATEST].max(range[GREATEST]);
        slots[LEAST_POSITIVE] = slots[LEAST_POSITIVE].min(range[LEAST_POSITIVE]);
        let after = self.binnings(slots);
        for ((old, new), weights) in before.into_iter().zip(after).zip(slots[HEAD..].chunks_mut(self.bins)) {
            let Some((old, new)) =
                old.zip(new).filter(|(old, new)| (old.level, old.keys[0]) != (new.level, new.keys[0]))
            else {
                continue;
            };
            // Merge the bins towards index 0, then shift them up.
            let first = new.holding(old, 0);
            for bin in 1..old.used() {
                weights[new.holding(old, bin) - first] += std::mem::take(&mut weights[bin]);
            }
            weights.rotate_right(first);
        }
        after
    }

    /// A value that is not finite, or a weight that is negative, makes the quantile NaN.
    pub fn add(self, slots: &mut [f64], weights: &[f64], values: &[f64]) {
        let counted = || weights.iter().zip(values).filter(|(weight, _)| **weight != 0.0);
        let mut range = [f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY];
        for (weight, value) in counted() {
            if !(value.is_finite() && *weight > 0.0) {
                range[LEAST] = f64::NAN;
                break;
            }
            range = [
                range[0].min(*value),
                range[1].max(*value),
                if *value > 0.0 { range[2].min(*value) } else { range[2] },
            ];
        }
        let [Some(even), logarithmic] = self.widen(slots, &range) else { return };
        for (weight, value) in counted() {
            let place = |binning: Binning| (binning.key(*value) - binning.keys[0]) as usize;
            slots[HEAD + place(even)] += weight;
            slots[logarithmic
                .filter(|_| *value > 0.0)
                .map_or(NOT_POSITIVE, |bins| HEAD + self.bins + place(bins))] += weight;
        }
    }

    /// Adds other slots, with their weights multiplied by `scale`.
    pub fn merge(self, slots: &mut [f64], other: &[f64], scale: f64) {
        if scale == 0.0 || other[LEAST] == f64::INFINITY {
            return;
        }
        let binnings = self.widen(slots, other).into_iter().zip(self.binnings(other));
        slots[NOT_POSITIVE] += scale * other[NOT_POSITIVE];
        for (start, (own, theirs)) in [HEAD, HEAD + self.bins].into_iter().zip(binnings) {
            let Some((own, theirs)) = own.zip(theirs) else { continue };
            (0..theirs.used())
                .for_each(|bin| slots[start + own.holding(theirs, bin)] += scale * other[start + bin]);
        }
    }

    /// Interpolates linearly in whichever histogram has the narrower bin at the quantile.
    pub fn value(self, slots: &[f64]) -> f64 {
        let (least, greatest) = (slots[LEAST], slots[GREATEST]);
        let wanted = self.share * slots[HEAD..][..self.bins].iter().sum::<f64>();
        let estimate = |(binning, (start, mut below)): (Option<Binning>, (usize, f64))| {
            let (binning, weights) = (binning.filter(|_| below <= wanted)?, &slots[start..][..self.bins]);
            let bin = (0..binning.used()).find(|bin| {
                below += weights[*bin];
                weights[*bin] > 0.0 && below >= wanted
            })?;
            let [low, high] = [binning.edge(bin).max(least), binning.edge(bin + 1).min(greatest)];
            Some((high - low, high - (high - low) * (below - wanted) / weights[bin]))
        };
        let estimates =
            self.binnings(slots).into_iter().zip([(HEAD, 0.0), (HEAD + self.bins, slots[NOT_POSITIVE])]);
        match estimates.filter_map(estimate).min_by(|one, other| one.0.total_cmp(&other.0)) {
            _ if !least.is_finite() => f64::NAN,
            _ if self.share == 0.0 || least == 0.0 && wanted <= slots[NOT_POSITIVE] => least,
            Some((_, value)) if self.share < 1.0 => value,
            _ => greatest,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_sorted_values_in_any_order_of_merging() {
        let shapes: [fn(f64) -> f64; 4] =
            [|u| 300.0 + u, |u| (30.0 * u).exp(), |u| 5.0 * u * u - 1.0, |u| -1e-7 * u.sqrt()];
        for (shape, share) in
            shapes.into_iter().flat_map(|shape| [0.1, 0.5, 0.95].map(|share| (shape, share)))
        {
            let values: Vec<_> = (0..10_000).map(|n| shape((f64::from(n) + 0.5) / 10_000.0)).collect();
            let (quantile, mut sorted) = (Quantile { share, bins: 256 }, values.clone());
            sorted.sort_by(f64::total_cmp);
            let [mut added, mut merged] = [(); 2].map(|()| quantile.empty());
            for (early, late) in values.chunks(100).zip(values.chunks(100).rev()) {
                let mut part = quantile.empty();
                quantile.add(&mut added, &[1.0; 100], early);
                quantile.add(&mut part, &[2.0; 100], late);
                quantile.merge(&mut merged, &part, 0.5);
            }
            let (found, exact) = (quantile.value(&added), sorted[(share * 10_000.0) as usize]);
            assert!(added == merged && (found / exact - 1.0).abs() < 1e-2, "{share}: {found}, not {exact}");
        }
    }

    #[test]
    fn equal_values_are_exact_and_nonsense_is_not_hidden() {
        let quantile = Quantile { share: 0.5, bins: 64 };
        let of = |weights: &[f64], values: &[f64]| {
            let mut slots = quantile.empty();
            quantile.add(&mut slots, weights, values);
            quantile.value(&slots)
        };
        assert_eq!([of(&[1.0, 3.0, 0.0], &[0.3, 0.3, f64::NAN]), of(&[3.0, 1.0], &[0.0, 5.0])], [0.3, 0.0]);
        assert!(
            [of(&[], &[]), of(&[1.0, 1.0], &[1.0, f64::NAN]), of(&[-1.0], &[1.0])]
                .iter()
                .all(|it| it.is_nan())
        );
    }
}
