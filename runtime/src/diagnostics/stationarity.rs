//! Tests whether batch means are stationary, as their standard error assumes.

/// With fewer batches the tests are skipped.
const MIN_BATCHES: usize = 6;
const NEGLIGIBLE: f64 = 1e-3;

/// A value's estimate from each batch alone, in time order.
pub struct BatchMeans {
    whole: f64,
    batches: Vec<f64>,
    /// A barely started last batch is far noisier, so it is kept apart, as (relative length, value).
    partial: Option<(f64, f64)>,
}

impl BatchMeans {
    /// `others` gives each batch's fraction s of the time, and the value θ_(i) without that batch. The jackknife
    /// pseudo-values are θ + (θ − θ_(i))(1 − s)/s.
    pub fn new(whole: f64, others: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let count = others.clone().count() as f64;
        let all =
            others.map(|(share, other)| (share * count, whole + (whole - other) * (1.0 - share) / share));
        let is_whole = |(length, _): &(f64, f64)| *length >= 0.4;
        let partial = all.clone().last().filter(|batch| !is_whole(batch));
        Self { whole, batches: all.filter(is_whole).map(|(_, value)| value).collect(), partial }
    }

    /// If the value drifts significantly relative to `scale`, returns its two extremes in time order. For
    /// independent normal batches, each of the two tests has a false-alarm rate of about 1/1000.
    pub fn drift(&self, scale: f64) -> Option<[f64; 2]> {
        let (values, count) = (&self.batches[..], self.batches.len());
        if count < MIN_BATCHES {
            return None;
        }
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let jumps = |values: &[f64]| values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>();
        // Von Neumann's ratio Σ(x_{i+1} − x_i)² / Σ(x_i − x̄)² is near 2 for noise, and small for a smooth trend.
        let level = mean(values);
        let spread: f64 = values.iter().map(|value| (value - level).powi(2)).sum();
        let is_smooth = jumps(values) < 0.04 * (count + 1) as f64 * spread;
        // Student's t of the first few batches against the last two thirds detects an initial transient.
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

    /// Whether it has decayed to zero, like the flux of a pulse that has passed. It is then a total, not a mean.
    pub fn has_decayed(&self) -> bool {
        let is_negligible = |value: &f64| value.abs() < NEGLIGIBLE * self.whole.abs();
        let (count, quiet) =
            (self.batches.len(), self.batches.iter().copied().rev().take_while(is_negligible).count());
        let length = match self.partial {
            Some((_, value)) if !is_negligible(&value) => return false,
            partial => quiet as f64 + partial.map_or(0.0, |(length, _)| length),
        };
        if count < MIN_BATCHES || length < 0.1 {
            return false;
        }
        let median = |mut values: Vec<f64>| {
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied().unwrap_or(0.0)
        };
        let active = &self.batches[..count - quiet];
        let level = median(active.iter().map(|value| value.abs()).collect());
        let noise = median(active.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect());
        // A Poisson stream with this scatter has (level / noise)² droplets per batch, so a gap may be chance.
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
        assert_eq!(BatchMeans { whole, batches, partial: None }.drift(whole), Some([36.0, 100.0]));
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
                    *found +=
                        usize::from(BatchMeans { whole, batches, partial: None }.drift(whole).is_some());
                }
            }
            assert!(found[0] < 25 && found[1] > 4900, "{found:?} of {count}");
        }
    }
}
