//! Integrals of expressions, such as an enthalpy from its heat capacity.

use std::cell::Cell;
use std::f64::consts::PI;

use super::polynomial::Polynomial;
use super::{Binary, Expression, Input, Node, Unary};

const QUADRATURE_POINTS: u32 = 12;
/// Beyond this a formula is integrated whole, since each piece costs a pass over it.
const MOST_JOINTS: usize = 512;
/// Joints that differ by less than this share are one, found twice with round-off.
const LEAST_PIECE: f64 = 1e-9;

impl Expression {
    /// The integral over `variable` from `lower` to `variable`. It is exactly 0 at `lower`.
    ///
    /// A formula is first split where a comparison, `min`, `max` or `abs` of terms linear in the variable
    /// changes side. A piece that is a sum of whole powers is integrated exactly, and any other by
    /// Gauss-Legendre quadrature, which `integrable` checks.
    pub fn integral(&self, variable: Input, lower: f64) -> Self {
        self.integral_noting(variable, lower, &Cell::new(false))
    }

    /// Sets `is_inexact` if any piece is left to quadrature.
    pub(super) fn integral_noting(&self, variable: Input, lower: f64, is_inexact: &Cell<bool>) -> Self {
        self.integral_of_tables(variable, lower, is_inexact)
            .unwrap_or_else(|| self.with_tables_written_out().integral_in_pieces(variable, lower, is_inexact))
    }

    /// `None` unless it is a weighted sum of other formulas and of long tables whose arguments are linear.
    fn integral_of_tables(&self, variable: Input, lower: f64, is_inexact: &Cell<bool>) -> Option<Self> {
        // For each node: whether it reads the variable, and if it holds such a table, its integral.
        let visit = |expression: &Self, operands: &[(bool, Option<Option<Self>>)]| {
            let node = expression.node();
            let varies = matches!(node, Node::Input(input) if *input == variable)
                || operands.iter().any(|operand| operand.0);
            let is_table = varies && matches!(node, Node::Unary(Unary::Table(_), _));
            let of = |index: usize, operand: &Self| {
                operands[index]
                    .1
                    .clone()
                    .unwrap_or_else(|| Some(operand.integral_in_pieces(variable, lower, is_inexact)))
            };
            let integral = || match node {
                Node::Unary(Unary::Table(table), argument) => {
                    let slope = argument.derivative(variable).as_constant().filter(|slope| *slope != 0.0)?;
                    let start = argument.substitute(|input| (input == variable).then(|| lower.into()));
                    let primitive = Unary::Table(table.integral());
                    Polynomial::of(argument, variable, 0.0)?;
                    Some((argument.unary(primitive) - start.unary(primitive)) / slope)
                }
                Node::Unary(Unary::Negate, operand) => Some(-of(0, operand)?),
                Node::Binary(sign @ (Binary::Add | Binary::Subtract), left, right) => {
                    Some(of(0, left)?.binary(*sign, of(1, right)?))
                }
                Node::Binary(scaling @ (Binary::Multiply | Binary::Divide), left, right)
                    if !operands[1].0 =>
                {
                    Some(of(0, left)?.binary(*scaling, right))
                }
                Node::Binary(Binary::Multiply, left, right) if !operands[0].0 => Some(left * of(1, right)?),
                _ => None,
            };
            (varies, (is_table || operands.iter().any(|operand| operand.1.is_some())).then(integral))
        };
        self.fold(visit).1.flatten()
    }

    /// So that their rows are found as joints.
    pub(super) fn with_tables_written_out(&self) -> Self {
        self.fold(|expression, operands: &[Self]| {
            let rows = match expression.node() {
                Node::Unary(Unary::Table(table), _) => table.rows().filter(|rows| rows.len() <= MOST_JOINTS),
                _ => None,
            };
            rows.map_or_else(|| expression.with_operands(operands), |rows| operands[0].search(&rows))
        })
    }

    fn integral_in_pieces(&self, variable: Input, lower: f64, is_inexact: &Cell<bool>) -> Self {
        let joints = self.joints(variable);
        let at = |expression: &Self, place: f64| {
            expression.substitute(|input| (input == variable).then(|| place.into()))
        };
        let piece = |index: usize, start: f64| match ends_of_piece(&joints, index) {
            (None, None) => self.smooth_integral(variable, start, is_inexact),
            (low, high) => {
                let (piece, _) = self.piece_around(variable, place_between(low, high));
                piece.smooth_integral(variable, start, is_inexact)
            }
        };
        let home = joints.partition_point(|&joint| joint <= lower);
        let mut pieces = vec![piece(home, lower); joints.len() + 1];
        for index in home..joints.len() {
            pieces[index + 1] = at(&pieces[index], joints[index]) + piece(index + 1, joints[index]);
        }
        for index in (0..home).rev() {
            pieces[index] = at(&pieces[index + 1], joints[index]) + piece(index, joints[index]);
        }
        let last = pieces[joints.len()].clone();
        let pairs = joints.iter().zip(&pieces).rev();
        pairs.fold(last, |above, (&joint, below)| Self::input(variable).less(joint).select(below, above))
    }

    /// The values of the variable at which the formula changes form, in ascending order.
    pub(super) fn joints(&self, variable: Input) -> Vec<f64> {
        let mut joints = Vec::new();
        self.fold(|expression, operands: &[Option<Polynomial>]| {
            if let Some((offset, slope)) = switch(expression, operands) {
                joints.push(-offset / slope);
            }
            // A clamped variable is often clamped again, so its joints are sought on either side.
            Polynomial::of_node(expression, operands, variable, 0.0).or_else(|| clamped(expression, operands))
        });
        joints.retain(|joint| joint.is_finite());
        joints.sort_by(f64::total_cmp);
        joints.dedup();
        // A switch on a piecewise operand is linear only within a piece, which it may divide further.
        let mut index = 0;
        while index <= joints.len() && joints.len() <= MOST_JOINTS {
            let (low, high) = ends_of_piece(&joints, index);
            let is_apart =
                |lower: f64, upper: f64| upper - lower > LEAST_PIECE * upper.abs().max(lower.abs());
            let is_inside = |root: &f64| {
                root.is_finite()
                    && low.is_none_or(|low| is_apart(low, *root))
                    && high.is_none_or(|high| is_apart(*root, high))
            };
            let roots = self.piece_around(variable, place_between(low, high)).1;
            match roots.into_iter().find(is_inside) {
                Some(root) => joints.insert(index, root),
                None => index += 1,
            }
        }
        if joints.len() > MOST_JOINTS { Vec::new() } else { joints }
    }

    /// The formula with each linear switch set as it is at `place`, and the places where those switches change side.
    fn piece_around(&self, variable: Input, place: f64) -> (Self, Vec<f64>) {
        let mut roots = Vec::new();
        let resolve = |expression: &Self, operands: &[(Self, Option<Polynomial>)]| {
            let (values, polynomials): (Vec<_>, Vec<_>) = operands.iter().cloned().unzip();
            let mut value = expression.with_operands(&values);
            let side = |index: usize| operands[index].clone();
            if let Some((offset, slope)) = switch(expression, &polynomials) {
                roots.push(-offset / slope);
                let below = offset + slope * place < 0.0;
                value = match expression.node() {
                    Node::Binary(Binary::Minimum, ..) => return side(usize::from(!below)),
                    Node::Binary(Binary::Maximum, ..) => return side(usize::from(below)),
                    Node::Unary(Unary::Absolute, _) if below => -&values[0],
                    Node::Unary(Unary::Absolute, _) => return side(0),
                    _ => f64::from(below).into(),
                };
                let polynomial = Polynomial::of(&value, variable, 0.0);
                return (value, polynomial);
            }
            match (expression.node(), values.first().and_then(Self::as_constant)) {
                (Node::Select(..), Some(condition)) => side(if condition == 0.0 { 2 } else { 1 }),
                _ => (value, Polynomial::of_node(expression, &polynomials, variable, 0.0)),
            }
        };
        (self.fold(resolve).0, roots)
    }

    fn smooth_integral(&self, variable: Input, lower: f64, is_inexact: &Cell<bool>) -> Self {
        let upper = Self::input(variable);
        let offset = &upper - lower;
        let raised = |polynomial: &Polynomial, sign: i32| {
            Polynomial::new(
                polynomial
                    .terms()
                    .filter(|(power, _)| (power + 1).signum() == sign)
                    .map(|(power, coefficient)| ((power + 1).abs(), coefficient / f64::from(power + 1))),
            )
        };
        let about_lower = Polynomial::of(self, variable, lower);
        if let Some(polynomial) =
            about_lower.filter(|polynomial| polynomial.0.keys().all(|&power| power >= 0))
        {
            return raised(&polynomial, 1).rise(0.0, &offset);
        }
        if let Some(polynomial) = Polynomial::of(self, variable, 0.0) {
            return raised(&polynomial, 1).rise(lower, &offset)
                + raised(&polynomial, -1).rise(1.0 / lower, &(1.0 / &upper - 1.0 / lower))
                + polynomial.coefficient(-1) * (&offset / lower).ln_1p();
        }
        is_inexact.set(true);
        let mean =
            (0..QUADRATURE_POINTS).map(gauss_legendre).fold(Self::constant(0.0), |sum, (node, weight)| {
                let place = lower + node * &offset;
                sum + weight * self.substitute(|input| (input == variable).then(|| place.clone()))
            });
        mean * offset
    }
}

/// The joints below and above a piece.
fn ends_of_piece(joints: &[f64], index: usize) -> (Option<f64>, Option<f64>) {
    (index.checked_sub(1).map(|before| joints[before]), joints.get(index).copied())
}

fn place_between(low: Option<f64>, high: Option<f64>) -> f64 {
    match (low, high) {
        (Some(low), Some(high)) => 0.5 * (low + high),
        (Some(low), None) => low + 1.0 + low.abs(),
        (None, Some(high)) => high - 1.0 - high.abs(),
        (None, None) => 0.0,
    }
}

/// For a node that changes form where offset + slope × variable passes 0, those two numbers.
fn switch(expression: &Expression, operands: &[Option<Polynomial>]) -> Option<(f64, f64)> {
    let line = |index: usize| {
        let polynomial =
            operands[index].as_ref().filter(|found| found.0.keys().all(|power| (0..=1).contains(power)))?;
        Some((polynomial.coefficient(0).as_constant()?, polynomial.coefficient(1).as_constant()?))
    };
    let (offset, slope) = match expression.node() {
        Node::Unary(Unary::Absolute, _) => line(0)?,
        Node::Binary(Binary::Less | Binary::LessOrEqual | Binary::Minimum | Binary::Maximum, ..) => {
            let (left, right) = (line(0)?, line(1)?);
            (left.0 - right.0, left.1 - right.1)
        }
        _ => return None,
    };
    (slope != 0.0).then_some((offset, slope))
}

/// The side of a `min` or `max` that varies.
fn clamped(expression: &Expression, operands: &[Option<Polynomial>]) -> Option<Polynomial> {
    match expression.node() {
        Node::Binary(Binary::Minimum | Binary::Maximum, ..) => {
            operands.iter().flatten().find(|polynomial| polynomial.0.contains_key(&1)).cloned()
        }
        _ => None,
    }
}

/// A node and its weight on [0, 1], by Newton's method on the Legendre polynomial.
fn gauss_legendre(index: u32) -> (f64, f64) {
    let count = f64::from(QUADRATURE_POINTS);
    let mut root = (PI * (f64::from(index) + 0.75) / (count + 0.5)).cos();
    let mut slope = 0.0;
    for _ in 0..6 {
        let (previous, value) =
            (2..=QUADRATURE_POINTS).map(f64::from).fold((1.0, root), |(older, old), degree| {
                (old, ((2.0 * degree - 1.0) * root * old - (degree - 1.0) * older) / degree)
            });
        slope = count * (root * value - previous) / (root * root - 1.0);
        root -= value / slope;
    }
    (0.5 * (1.0 - root), 1.0 / ((1.0 - root * root) * slope * slope))
}

#[cfg(test)]
mod tests {
    use super::*;

    const T: Input = Input::Temperature;

    fn check(integrand: &Expression, primitive: impl Fn(f64) -> f64, tolerance: f64) {
        for lower in [300.0, 1000.0, 1700.0] {
            let integral = integrand.integral(T, lower);
            assert_eq!(integral.evaluate(|_| lower), 0.0);
            for upper in [180.0, 350.0, 999.0, 1001.0, 2400.0] {
                let (found, exact) = (integral.evaluate(|_| upper), primitive(upper) - primitive(lower));
                assert!((found / exact - 1.0).abs() < tolerance, "{lower} to {upper}: {found}, not {exact}");
            }
        }
    }

    #[test]
    fn whole_powers_are_exact_and_short() {
        let t = Expression::input(T);
        let cubic = 1000.0 + 0.2 * &t - 30.0 * ((&t - 300.0) / 1000.0).powi(3);
        check(&cubic, |t| 1000.0 * t + 0.1 * t * t - 7500.0 * ((t - 300.0) / 1000.0).powi(4), 1e-12);
        assert!(cubic.integral(T, 300.0).size() <= 14);
        let laurent = 900.0 + &t + 5e3 / &t + 2e6 / (&t * &t) - 1e7 * t.powi(-3);
        check(&laurent, |t| 900.0 * t + 0.5 * t * t + 5e3 * t.ln() - 2e6 / t + 5e6 / (t * t), 1e-12);
    }

    #[test]
    fn pieces_are_exact() {
        let t = Expression::input(T);
        let stepped = t.less(1000.0).select(&t, 500.0);
        check(&stepped, |t| if t < 1000.0 { 0.5 * t * t } else { 500.0 * t }, 1e-12);
        let primitive = |t: f64| {
            let held = t.clamp(200.0, 1500.0);
            held.powi(3) / 3.0 + held * held * (t - held)
        };
        check(&t.clamp(200.0, 1500.0).powi(2), primitive, 1e-12);
        check(&(&t - 500.0).abs(), |t| 0.5 * (t - 500.0) * (t - 500.0).abs(), 1e-12);
    }

    #[test]
    fn a_switch_on_a_piecewise_operand_is_a_joint() {
        let table = Expression::input(T).interpolate(&[[300.0, 1000.0], [1300.0, 3000.0]]);
        for cap in [1500.0, 2500.0] {
            let primitive = |t: f64| {
                let rise = t.clamp(300.0, 0.5 * cap - 200.0) - 300.0;
                1000.0 * t + rise * rise + 2.0 * rise * (t - 300.0 - rise)
            };
            check(&table.min(cap), primitive, 1e-12);
        }
    }

    #[test]
    fn other_formulas_are_summed_by_quadrature() {
        let t = Expression::input(T);
        check(&t.sqrt(), |t| t.powf(1.5) / 1.5, 1e-8);
        check(&(&t / -900.0).exp(), |t| -900.0 * (t / -900.0).exp(), 1e-11);
    }
}
