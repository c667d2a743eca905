//! Properties as cubic Hermite splines in temperature, for the root finding that works on one cell at a time.

use spray_compiler::ir::{Expression, Input};
use spray_compiler::kernel::{BoundKernel, Column};

use crate::base::error::Result;

/// The spacing of the knots and the highest one, in K.
const SPACING: f64 = 1.0;
const HOTTEST: f64 = 4000.0;

/// A value, and its derivative by temperature.
pub type Sloped = (f64, f64);

/// N functions over the range in which they are valid, and extrapolated linearly beyond it.
pub struct Table<const N: usize> {
    pub lowest: f64,
    pub highest: f64,
    pieces: Vec<[[f64; 4]; N]>,
}

impl<const N: usize> Table<N> {
    /// `functions` are values and slopes, as formulas of `Input::Temperature`. The span grows from `anchor`
    /// for as long as `is_valid` holds; `None` if it does not hold there.
    pub fn new(
        functions: [[Expression; 2]; N],
        anchor: f64,
        is_valid: impl Fn(f64, &[Sloped; N]) -> bool,
    ) -> Result<Option<Self>> {
        let below = (anchor / SPACING).ceil() as usize - 1;
        let count = below + 2 + ((HOTTEST - anchor).max(0.0) / SPACING) as usize;
        let knots: Vec<f64> =
            (0..count).map(|index| anchor + (index as f64 - below as f64) * SPACING).collect();
        let mut columns = vec![vec![0.0; count]; 2 * N];
        let kernel = BoundKernel::compile("properties", functions.as_flattened(), |it| {
            (it == Input::Temperature).then_some(())
        })?;
        kernel.run(count, |()| Column::Varying(&knots), &mut columns);
        let knot = |index: usize| std::array::from_fn(|n| (columns[2 * n][index], columns[2 * n + 1][index]));
        let holds = |index: &usize| {
            let values: [Sloped; N] = knot(*index);
            values.iter().all(|(value, slope)| (value + slope).is_finite())
                && is_valid(knots[*index], &values)
        };
        let (first, last) =
            ((0..=below).rev().take_while(holds).last(), (below..count).take_while(holds).last());
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first < last) else {
            return Ok(None);
        };
        let piece = |index: usize| {
            let (lower, upper): ([Sloped; N], [Sloped; N]) = (knot(index), knot(index + 1));
            std::array::from_fn(|n| {
                let (rise, start, end) =
                    (upper[n].0 - lower[n].0, lower[n].1 * SPACING, upper[n].1 * SPACING);
                [lower[n].0, start, 3.0 * rise - 2.0 * start - end, start + end - 2.0 * rise]
            })
        };
        Ok(Some(Self {
            lowest: knots[first],
            highest: knots[last],
            pieces: (first..last).map(piece).collect(),
        }))
    }

    #[inline(always)]
    pub fn at(&self, temperature: f64) -> [Sloped; N] {
        let within = temperature.max(self.lowest).min(self.highest);
        let place = (within - self.lowest) / SPACING;
        let index = place.min((self.pieces.len() as i32 - 1).into()) as i32 as usize;
        let (share, piece) = (place - index as i32 as f64, &self.pieces[index]);
        let mut values = [(0.0, 0.0); N];
        for (value, [a, b, c, d]) in values.iter_mut().zip(piece) {
            let slope = (b + share * (2.0 * c + share * 3.0 * d)) / SPACING;
            *value = (a + share * (b + share * (c + share * d)) + slope * (temperature - within), slope);
        }
        values
    }
}

/// A formula of `Input::Temperature` with its derivative.
pub fn sloped(value: Expression) -> [Expression; 2] {
    let slope = value.derivative(Input::Temperature);
    [value, slope]
}

/// The root of an increasing function: Newton's method, with bisection to stay within the bracket.
#[inline(always)]
pub fn root(function: impl Fn(f64) -> Sloped, [mut lower, mut upper]: [f64; 2], guess: f64) -> f64 {
    let mut temperature = guess.max(lower).min(upper);
    for _ in 0..100 {
        let (value, slope) = function(temperature);
        *(if value < 0.0 { &mut lower } else { &mut upper }) = temperature;
        let next = temperature - value / slope;
        if (lower..=upper).contains(&next) {
            // The remaining error is about ΔT²/(10 K).
            if (next - temperature).abs() < 1e-5 {
                return next;
            }
            temperature = next;
        } else if upper - lower < 1e-10 {
            break;
        } else {
            temperature = 0.5 * (lower + upper);
        }
    }
    temperature
}
