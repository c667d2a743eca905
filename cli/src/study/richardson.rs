//! The observed order of a result and its limit, from its three finest levels (Richardson's extrapolation, with the
//! factor of safety of Roache's grid convergence index).

const SAFETY: f64 = 1.25;
/// A change counts if it is over so many of its standard errors.
const SIGNIFICANT: f64 = 2.0;
const ROUND_OFF: f64 = 1e-11;
/// Below the first order, the limit is anywhere. No scheme has the second.
const ORDERS: [f64; 2] = [0.3, 16.0];

#[derive(Clone, Copy)]
pub struct Level {
    /// The cell's size, the step or the like, in any unit.
    pub size: f64,
    pub value: f64,
    /// It is 0 if there is no statistical error.
    pub error: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Converges,
    Unchanged,
    WithinError,
    Oscillates,
    Diverges,
    Missing,
}

/// What can't be known is NaN.
#[derive(Debug)]
pub struct Estimate {
    pub verdict: Verdict,
    pub order: f64,
    pub order_error: f64,
    pub limit: f64,
    pub uncertainty: f64,
}

impl Verdict {
    pub fn has_limit(self) -> bool {
        !matches!(self, Self::Diverges | Self::Missing)
    }

    pub fn statement(self) -> &'static str {
        match self {
            Self::Converges => "converges",
            Self::Unchanged => "does not change",
            Self::WithinError => "changes by less than its statistical error, so no order can be seen",
            Self::Oscillates => "swings from side to side, by less each time, so it has no order",
            Self::Diverges => "does not converge: its changes don't shrink. Refine further",
            Self::Missing => "has no value at some level",
        }
    }
}

/// `levels` go from coarse to fine.
pub fn estimate(levels: [Level; 3]) -> Estimate {
    let [coarse, middle, fine] = levels;
    let plain = |verdict, limit, uncertainty| Estimate {
        verdict,
        order: f64::NAN,
        order_error: f64::NAN,
        limit,
        uncertainty,
    };
    let [first, last] = [middle.value - coarse.value, fine.value - middle.value];
    let [first_noise, last_noise] =
        [coarse.error.hypot(middle.error), middle.error.hypot(fine.error)].map(|it| SIGNIFICANT * it);
    if !(first + last).is_finite() {
        return plain(Verdict::Missing, f64::NAN, f64::NAN);
    }
    if last.abs() <= ROUND_OFF * fine.value.abs().max(first.abs()) {
        return plain(Verdict::Unchanged, fine.value, fine.error.hypot(last));
    }
    if last.abs() <= last_noise {
        return plain(Verdict::WithinError, fine.value, fine.error.hypot(last));
    }
    let Some((order, limit)) = extrapolated(levels).filter(|_| first.abs() > first_noise) else {
        return match first * last < 0.0 && last.abs() < 0.8 * first.abs() {
            true => plain(Verdict::Oscillates, fine.value, fine.error.hypot(last)),
            false => plain(Verdict::Diverges, f64::NAN, f64::NAN),
        };
    };
    // Each level's statistical error is carried through, by its slope.
    let (mut order_error, mut limit_error) = (0.0_f64, 0.0_f64);
    for index in 0..3 {
        let mut moved = levels;
        moved[index].value += 1e-3 * moved[index].error;
        let (other_order, other_limit) = extrapolated(moved).unwrap_or((order, limit));
        order_error = order_error.hypot(1e3 * (other_order - order));
        limit_error = limit_error.hypot(1e3 * (other_limit - limit));
    }
    Estimate {
        verdict: Verdict::Converges,
        order,
        order_error,
        limit,
        uncertainty: limit_error.hypot(SAFETY * (limit - fine.value)),
    }
}

/// p and f₀ in f = f₀ + C hᵖ.
fn extrapolated([coarse, middle, fine]: [Level; 3]) -> Option<(f64, f64)> {
    let ratio = (coarse.value - middle.value) / (middle.value - fine.value);
    let powers = |order: f64| [coarse, middle].map(|level| (level.size / fine.size).powf(order));
    let expected = |order: f64| {
        let [coarse, middle] = powers(order);
        (coarse - middle) / (middle - 1.0)
    };
    let [mut low, mut high] = ORDERS;
    (ratio > expected(low)).then_some(())?;
    for _ in 0..60 {
        let order = 0.5 * (low + high);
        *(if expected(order) < ratio { &mut low } else { &mut high }) = order;
    }
    Some((low, fine.value + (fine.value - middle.value) / (powers(low)[1] - 1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(values: [f64; 3], error: f64) -> Estimate {
        estimate([0, 1, 2].map(|index| Level { size: [3.0, 2.0, 1.0][index], value: values[index], error }))
    }

    #[test]
    fn a_power_of_the_size_is_found_on_uneven_levels() {
        let values = [3.0_f64, 2.0, 1.0].map(|size| 7.0 - 0.1 * size.powf(1.8));
        let Estimate { order, limit, uncertainty, .. } = of(values, 0.0);
        assert!((order - 1.8).abs() + (limit - 7.0).abs() + (uncertainty - 0.125).abs() < 1e-9);
        let noisy = of(values, 0.02);
        assert!(noisy.uncertainty > 0.135 && (0.2..0.6).contains(&noisy.order_error), "{noisy:?}");
    }

    #[test]
    fn what_has_no_order_is_given_none() {
        let cases = [
            ([1.0, 2.0, 4.0], 0.0, Verdict::Diverges),
            ([1.0, 2.0, 0.5], 0.0, Verdict::Diverges),
            ([1.0, 2.0, 1.7], 0.0, Verdict::Oscillates),
            ([1.0, 1.2, 1.3], 0.1, Verdict::WithinError),
            ([0.0, 0.0, 0.0], 0.0, Verdict::Unchanged),
            ([1.0, f64::NAN, 1.0], 0.0, Verdict::Missing),
        ];
        for (values, error, verdict) in cases {
            let found = of(values, error);
            assert_eq!(
                (found.verdict, found.order.is_nan(), found.limit.is_finite()),
                (verdict, true, verdict.has_limit())
            );
        }
    }
}
