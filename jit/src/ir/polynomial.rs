//! Recognising Laurent polynomials: sums of whole powers of one variable.

use std::collections::BTreeMap;

use super::{Binary, Expression, Input, Node, Unary};

const HIGHEST_DEGREE: i32 = 32;

/// The coefficient of each power. Coefficients may depend on other inputs.
#[derive(Clone)]
pub(super) struct Polynomial(pub BTreeMap<i32, Expression>);

impl Polynomial {
    /// `expression` in powers of `variable − origin`, if it is a finite sum of them.
    pub fn of(expression: &Expression, variable: Input, origin: f64) -> Option<Self> {
        expression.fold(|expression, operands: &[Option<Self>]| {
            Self::of_node(expression, operands, variable, origin)
        })
    }

    /// One step of `of`, given the operands' polynomials.
    pub fn of_node(
        expression: &Expression,
        operands: &[Option<Self>],
        variable: Input,
        origin: f64,
    ) -> Option<Self> {
        let operands: Vec<&Self> = operands.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let result = match expression.node() {
            Node::Input(input) if *input == variable => Self::new([(0, origin.into()), (1, 1.0.into())]),
            _ if operands.iter().all(|operand| operand.0.keys().all(|&power| power == 0)) => {
                let values: Vec<Expression> = operands.iter().map(|operand| operand.coefficient(0)).collect();
                Self::new([(0, expression.with_operands(&values))])
            }
            Node::Unary(Unary::Negate, _) => operands[0].negated(),
            Node::Binary(Binary::Add, ..) => operands[0].plus(operands[1]),
            Node::Binary(Binary::Subtract, ..) => operands[0].plus(&operands[1].negated()),
            Node::Binary(Binary::Multiply, ..) => operands[0].times(operands[1]),
            Node::Binary(Binary::Divide, ..) => operands[0].times(&operands[1].reciprocal()?),
            Node::Binary(Binary::Power, _, exponent) => operands[0].power(exponent.as_constant()?)?,
            _ => return None,
        };
        result.is_short().then_some(result)
    }

    /// Sums like powers and leaves out zeros.
    pub fn new(terms: impl IntoIterator<Item = (i32, Expression)>) -> Self {
        let mut sums: BTreeMap<i32, Expression> = BTreeMap::new();
        for (power, coefficient) in terms {
            sums.entry(power).and_modify(|sum| *sum = &*sum + &coefficient).or_insert(coefficient);
        }
        sums.retain(|_, coefficient| coefficient.as_constant() != Some(0.0));
        Self(sums)
    }

    pub fn terms(&self) -> impl Iterator<Item = (i32, Expression)> + '_ {
        self.0.iter().map(|(&power, coefficient)| (power, coefficient.clone()))
    }

    pub fn coefficient(&self, power: i32) -> Expression {
        self.0.get(&power).cloned().unwrap_or_else(|| 0.0.into())
    }

    /// p(x) − p(origin) over the positive powers, in Horner's form in `offset` = x − origin.
    pub fn rise(&self, origin: f64, offset: &Expression) -> Expression {
        let degree = self.0.keys().next_back().map_or(0, |&power| power.max(0));
        let mut coefficients: Vec<Expression> = (0..=degree).map(|power| self.coefficient(power)).collect();
        for settled in 0..coefficients.len() {
            for power in (settled..coefficients.len() - 1).rev() {
                coefficients[power] = &coefficients[power] + &coefficients[power + 1] * origin;
            }
        }
        coefficients[1..].iter().rev().fold(0.0.into(), |sum: Expression, next| (sum + next) * offset)
    }

    fn is_short(&self) -> bool {
        self.0.keys().all(|power| power.abs() <= HIGHEST_DEGREE)
    }

    fn negated(&self) -> Self {
        Self::new(self.terms().map(|(power, coefficient)| (power, -coefficient)))
    }

    fn plus(&self, other: &Self) -> Self {
        Self::new(self.terms().chain(other.terms()))
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(self.terms().flat_map(|(power, left)| {
            other.terms().map(move |(other_power, right)| (power + other_power, &left * right))
        }))
    }

    fn reciprocal(&self) -> Option<Self> {
        (self.0.len() == 1)
            .then(|| Self::new(self.terms().map(|(power, coefficient)| (-power, 1.0 / coefficient))))
    }

    fn power(&self, exponent: f64) -> Option<Self> {
        if exponent.fract() != 0.0 || exponent.abs() > f64::from(HIGHEST_DEGREE) {
            return None;
        }
        let base = if exponent < 0.0 { self.reciprocal()? } else { self.clone() };
        (0..exponent.abs() as u32).try_fold(Self::new([(0, 1.0.into())]), |product, _| {
            Some(product.times(&base)).filter(Self::is_short)
        })
    }
}
