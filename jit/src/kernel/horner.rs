//! Finds the polynomials that fitted properties are made of, so that they run as tile functions, at the
//! processor's full width. The derivative of one, which the chain rule makes twice as long, collapses too.

use super::program::{Operation, Program, Value};
use super::simplify::sensitive_values;
use super::tile::WIDTH;
use crate::ir::{Binary, Unary};

/// With fewer terms, a compiled loop is as fast.
const FEWEST_TERMS: usize = 4;

#[derive(Clone, Copy)]
struct Polynomial {
    /// `None` for a constant.
    variable: Option<Value>,
    /// From the constant term up.
    coefficients: [f64; WIDTH],
}

impl Polynomial {
    fn term(variable: Option<Value>, coefficient: f64) -> Self {
        let mut coefficients = [0.0; WIDTH];
        coefficients[usize::from(variable.is_some())] = coefficient;
        Self { variable, coefficients }
    }

    fn scaled(self, factor: f64) -> Self {
        Self { coefficients: self.coefficients.map(|coefficient| coefficient * factor), ..self }
    }

    fn plus(self, other: Self) -> Option<Self> {
        let coefficients = std::array::from_fn(|power| self.coefficients[power] + other.coefficients[power]);
        let agree = self.variable.zip(other.variable).is_none_or(|(own, theirs)| own == theirs);
        agree.then_some(Self { variable: self.variable.or(other.variable), coefficients })
    }

    /// Only by a constant or by the variable: multiplying out sums, as in (1 − x)⁷, would lose digits.
    fn times(mut self, other: Self, other_value: Value) -> Option<Self> {
        if other.variable.is_none() {
            return Some(self.scaled(other.coefficients[0]));
        }
        self.coefficients.rotate_right(1);
        (self.variable == Some(other_value) && self.coefficients[0] == 0.0).then_some(self)
    }
}

pub(super) fn collect_polynomials(program: &Program) -> Program {
    let sensitive = sensitive_values(program);
    // Of two factors, the one that is known first may be the variable of Horner's rule.
    let mut is_variable = vec![false; sensitive.len()];
    for (instruction, uses) in program.instructions.iter().zip(program.uses()) {
        if let (Operation::Binary(Binary::Multiply), &[left, right], 1..) =
            (instruction.operation, instruction.operands(), uses)
        {
            is_variable[left.min(right)] |= program.constant(left).or(program.constant(right)).is_none();
        }
    }
    let mut found: Vec<Option<Polynomial>> = vec![None; sensitive.len()];
    program.rewrite(|builder, value, renamed| {
        let instruction = program.instructions[value];
        let of = |operand: Value| match (program.constant(operand), found[operand]) {
            (Some(number), _) => Polynomial::term(None, number),
            (_, Some(polynomial)) if !is_variable[operand] => polynomial,
            _ => Polynomial::term(Some(operand), 1.0),
        };
        let polynomial = match (instruction.operation, instruction.operands()) {
            _ if sensitive[value] => return None,
            (Operation::Unary(Unary::Negate), &[operand]) => of(operand).scaled(-1.0),
            (Operation::Binary(Binary::Add), &[left, right]) => of(left).plus(of(right))?,
            (Operation::Binary(Binary::Subtract), &[left, right]) => of(left).plus(of(right).scaled(-1.0))?,
            (Operation::Binary(Binary::Multiply), &[left, right]) => {
                of(left).times(of(right), right).or_else(|| of(right).times(of(left), left))?
            }
            _ => return None,
        };
        let Polynomial { variable, coefficients } = polynomial;
        found[value] = coefficients.iter().all(|coefficient| coefficient.is_finite()).then_some(polynomial);
        let variable = found[value].and(variable)?;
        (coefficients.iter().filter(|&&coefficient| coefficient != 0.0).count() >= FEWEST_TERMS)
            .then(|| builder.push(Operation::Polynomial(coefficients.map(f64::to_bits)), [renamed[variable]]))
    })
}
