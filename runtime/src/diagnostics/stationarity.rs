//! Whether a value's batches scatter about a steady level, which their standard error assumes.

/// With fewer batches nothing can be told.
const FEWEST: usize = 6;
/// A drift that moves a value by less than this share of it does not matter.
const NEGLIGIBLE: f64 = 1e-3;

/// What a value is in each batch alone, in the order of time.
pub struct History {
    whole: f64,
    batches: Vec<f64>,
    /// A last batch that has only begun scatters far more, so it is kept apart, with its share of a whole one.
    begun: Option<(f64, f64)>,
}

impl History {
    /// `others` are each batch's share of the time, and the value without that batch. These give the
    /// jackknife's pseudo-values.
    pub fn new(whole: f64, others: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let count = others.clone().count() as f64;
        let all =
            others.map(|(share, other)| (share * count, whole + (whole - other) * (1.0 - share) / share));
        let is_whole = |(length, _): &(f64, f64)| *length >= 0.4;
        let begun = all.clone().last().filter(|batch| !is_whole(batch));
        Self { whole, batches: all.filter(is_whole).map(|(_, value)| value).collect(), begun }
    }

    /// Its two extremes in their order, if it drifts by an amount that matters beside `scale`. Independent normal
    /// batches fail each of the two tests about once in a thousand times.
    pub fn drift(&self, scale: f64) -> Option<[f64; 2]> {
        let (values, count) = (&self.batches[..], self.batches.len());
        if count < FEWEST {
            return None;
        }
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let jumps = |values: &[f64]| values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>();
        // Von Neumann's ratio is near 2 by chance, and small for a smooth change.
        let level = mean(values);
        let spread: f64 = values.iter().map(|value| (value - level).powi(2)).sum();
        let is_smooth = jumps(values) < 0.04 * (count + 1) as f64 * spread;
        // Student's t of the first few batches against the last two thirds finds a start-up.
        let late = &values[count / 3..];
        let noise = (jumps(late) / (2 * late.len() - 2) as f64).sqrt();
        let has_start_up = (1..=count / 3).any(|early| {
            let error = noise * (1.0 / early as f64 + 1.0 / late.len() as f64).sqrt();
            (mean(&values[..early]) - mean(late)).abs() > (4.0 + 24.0 / (count - 4) as f64) * error
        });
        let matters = (mean(late) - self.whole).abs() > NEGLIGIBLE * scale.abs();
        let order = |one: &usize, other: &usize| values[*one].total_cmp(&values[*other]);
        let (least, most) = ((0..count).min_by(order)?, (0..count).max_by(order)?);
        ((is_smooth || has_start_up) && matters).then(|| [values[least.min(most)], values[least.max(most)]])
    }

    /// Whether it has died away, as the flux of a pulse that has passed: then it is a total, not a level.
    pub fn is_over(&self) -> bool {
        let is_nothing = |value: &f64| value.abs() < NEGLIGIBLE * self.whole.abs();
        let (count, quiet) =
            (self.batches.len(), self.batches.iter().copied().rev().take_while(is_nothing).count());
        let length = match self.begun {
            Some((_, value)) if !is_nothing(&value) => return false,
            begun => quiet as f64 + begun.map_or(0.0, |(length, _)| length),
        };
        if count < FEWEST || length < 0.1 {
            return false;
        }
        let median = |mut values: Vec<f64>| {
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied().unwrap_or(0.0)
        };
        let active = &self.batches[..count - quiet];
        let level = median(active.iter().map(|value| value.abs()).collect());
        let noise = median(active.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect());
        // A steady stream with this scatter brings (level / noise)² droplets in a batch, so a pause may be chance.
        level * level * length > 12.0 * noise * noise
            || level < NEGLIGIBLE * self.whole.abs()
            || 4 * quiet >= count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_swing_is_told_by_its_extremes() {
        let batches: Vec<f64> = (0..=16).map(|batch| f64::from(100 - (batch - 8) * (batch - 8))).collect();
        let whole = batches.iter().sum::<f64>() / 17.0;
        assert_eq!(History { whole, batches, begun: None }.drift(whole), Some([36.0, 100.0]));
    }

    #[test]
    fn chance_is_rarely_taken_for_a_drift() {
        let mut state = 1_u64;
        let mut uniform = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 11) as f64 / (1_u64 << 53) as f64
        };
        for count in [8, 12, 16] {
            let mut found = [0; 2];
            for _ in 0..5000 {
                let noise: Vec<f64> = (0..count).map(|_| (0..12).map(|_| uniform()).sum::<f64>()).collect();
                for (found, start_up) in found.iter_mut().zip([0.0, 25.0]) {
                    let mut batches = noise.clone();
                    batches[0] += start_up;
                    let whole = batches.iter().sum::<f64>() / f64::from(count);
                    *found += usize::from(History { whole, batches, begun: None }.drift(whole).is_some());
                }
            }
            assert!(found[0] < 25 && found[1] > 4900, "{found:?} of {count}");
        }
    }
}
