//! A fine table in place of a formula that quadrature would integrate wrongly, such as one with a narrow peak.

use std::cell::Cell;
use std::iter::successors;
use std::rc::Rc;

use super::{Expression, Input, Node};

/// From one row to the next: 0.2 K at 400 K.
const ROW_RATIO: f64 = 1.0 + 1.0 / 2048.0;
/// The quadrature is compared with the table at one row in so many.
const ROWS_PER_CHECK: usize = 16;
const TOLERANCE: f64 = 1e-6;
/// The table ends where the formula has grown by this factor, so that a pole does not swamp the sums in round-off.
const MOST_GROWTH: f64 = 1e6;
/// A jump lies between two rows, at this share below and above its joint.
const BESIDE: f64 = 1e-10;
/// The places that are evaluated in one pass over a formula.
const BATCH: usize = 512;

impl Expression {
    /// The formula itself, if its `integral` from `lower` is right over a range of positive numbers, and else a fine
    /// table of it. A formula that reads any other input is not checked.
    pub fn integrable(&self, variable: Input, lower: f64, range: [f64; 2]) -> Self {
        if !self.inputs().into_iter().eq([variable]) || !(range[0]..range[1]).contains(&lower) {
            return self.clone();
        }
        let is_inexact = Cell::new(false);
        let integral = self.integral_noting(variable, lower, &is_inexact);
        if !is_inexact.get() {
            return self.clone();
        }
        let joints = self.with_tables_written_out().joints(variable);
        let [below, above] = range.map(|end| self.rows_toward(lower, end, &joints));
        if integral.is_integral_of(&below) && integral.is_integral_of(&above) {
            return self.clone();
        }
        let rows: Vec<_> = below.into_iter().skip(1).rev().chain(above).collect();
        Self::input(variable).interpolate(&rows)
    }

    /// Rows from `start` toward `end`, as far as the formula is finite.
    fn rows_toward(&self, start: f64, end: f64, joints: &[f64]) -> Vec<[f64; 2]> {
        let (ratio, span) =
            if end > start { (ROW_RATIO, start..=end) } else { (1.0 / ROW_RATIO, end..=start) };
        let beside = joints.iter().flat_map(|joint| [joint * (1.0 - BESIDE), joint * (1.0 + BESIDE)]);
        let even = successors(Some(start), |place| Some(place * ratio)).take_while(|it| span.contains(it));
        let mut places: Vec<_> = even.chain(beside.filter(|it| span.contains(it))).collect();
        places.sort_by(|one, other| (one - start).abs().total_cmp(&(other - start).abs()));
        places.dedup();
        let values = self.at_each(&places);
        let most = MOST_GROWTH * values[0].abs();
        let rows = places.into_iter().zip(values).map(|(place, value)| [place, value]);
        rows.take_while(|row| row[1].abs() <= most).collect()
    }

    /// Whether it agrees with the trapezoidal sums from the first row.
    fn is_integral_of(&self, rows: &[[f64; 2]]) -> bool {
        let sums = rows.windows(2).scan(0.0, |sum, pair| {
            *sum += 0.5 * (pair[0][1] + pair[1][1]) * (pair[1][0] - pair[0][0]);
            Some((pair[1][0], *sum))
        });
        let (places, sums): (Vec<_>, Vec<_>) = sums.skip(ROWS_PER_CHECK).step_by(ROWS_PER_CHECK).unzip();
        self.at_each(&places)
            .into_iter()
            .zip(sums)
            .all(|(found, sum)| (found - sum).abs() <= TOLERANCE * sum.abs())
    }

    /// The values of a formula of one input.
    fn at_each(&self, places: &[f64]) -> Vec<f64> {
        let over = |places: &[f64]| {
            self.fold(|expression, operands: &[Rc<[f64]>]| {
                let value = |index: usize| match expression.node() {
                    Node::Constant(value) => *value,
                    Node::Input(_) => places[index],
                    Node::Unary(operation, _) => operation.apply(operands[0][index]),
                    Node::Binary(operation, ..) => operation.apply(operands[0][index], operands[1][index]),
                    Node::Select(..) => operands[if operands[0][index] == 0.0 { 2 } else { 1 }][index],
                };
                (0..places.len()).map(value).collect()
            })
        };
        places.chunks(BATCH).flat_map(|places| over(places).to_vec()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const T: Input = Input::Temperature;
    const RANGE: [f64; 2] = [1.0, 1e4];

    fn integral(formula: &Expression, upper: f64) -> f64 {
        formula.integrable(T, 300.0, RANGE).integral(T, 300.0).evaluate(|_| upper)
    }

    #[test]
    fn a_narrow_peak_and_a_curved_switch_are_not_missed() {
        let t = Expression::input(T);
        let peak = 1.0 + 10.0 * (-((&t - 400.0) / 5.0).powi(2)).exp() + t.less(700.0).select(0.0, 2.0);
        assert!((integral(&peak, 900.0) - 1000.0 - 50.0 * std::f64::consts::PI.sqrt()).abs() < 1e-5);
        assert_eq!(integral(&peak, 300.0), 0.0);
        let exact = (400f64.powi(3) - 300f64.powi(3)) / 3.0 + 1.6e5 * 500.0;
        assert!((integral(&t.powi(2).min(1.6e5), 900.0) / exact - 1.0).abs() < 1e-7);
    }

    #[test]
    fn the_table_ends_at_a_pole_and_where_the_formula_does() {
        let t = Expression::input(T);
        let steep = (900.0 / &t).exp() / t.powi(2);
        assert!((integral(&steep, 900.0) * 900.0 / (3f64.exp() - 1f64.exp()) - 1.0).abs() < 1e-6);
        let exact = (400f64.powf(1.5) - 1000.0) / 1.5;
        assert!((integral(&(700.0 - &t).sqrt(), 600.0) / exact - 1.0).abs() < 1e-6);
    }

    #[test]
    fn a_formula_that_is_integrated_well_stays() {
        let t = Expression::input(T);
        for formula in [t.clamp(200.0, 1500.0).powi(3), (&t / 5000.0).exp(), t.sqrt() * Input::Pressure] {
            assert!(formula.integrable(T, 300.0, RANGE).is_same(&formula));
        }
    }
}
