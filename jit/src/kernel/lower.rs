//! From expressions to a program, with cheaper operations in place of dear ones.
//!
//! A power's zeros, infinities and NaNs stay as they are.

use super::horner::collect_polynomials;
use super::program::{Builder, Operation, Program, Value};
use super::simplify::{fuse_products, gather_factors};
use crate::ir::{Binary, Expression, Node, Unary};

/// The largest constant exponent that is rewritten.
const LARGEST_EXPONENT: f64 = 16.0;

/// `fused` says whether the processor multiplies and adds in one instruction.
pub(super) fn lower(outputs: &[Expression], fused: bool) -> Program {
    let mut builder = Builder::default();
    let outputs = Expression::fold_all(outputs, |expression, operands: &[Value]| match expression.node() {
        Node::Constant(value) => builder.constant(*value),
        Node::Input(input) => builder.push(Operation::Input(*input), []),
        Node::Unary(operation, _) => builder.unary(*operation, operands[0]),
        Node::Binary(Binary::Power, ..) => power(&mut builder, operands[0], operands[1]),
        Node::Binary(operation, ..) => builder.binary(*operation, operands[0], operands[1]),
        Node::Select(..) if operands[1] == operands[2] => operands[1],
        Node::Select(..) => builder.push(Operation::Select, operands.iter().copied()),
    });
    let program = gather_factors(&builder.finish(outputs));
    let program = if fused { fuse_products(&collect_polynomials(&program)) } else { program };
    program.rewrite(|_, _, _| None)
}

fn power(builder: &mut Builder, base: Value, exponent: Value) -> Value {
    match (builder.program.constant(base), builder.program.constant(exponent)) {
        (_, Some(0.0)) => builder.constant(1.0),
        (_, Some(number)) if number.abs() <= LARGEST_EXPONENT => {
            match power_by_roots(builder, base, number.abs()) {
                Some(power) if number > 0.0 => power,
                Some(power) => {
                    // A root of −0 is −0, but a fractional power of it is 0.
                    let power =
                        if number.fract() == 0.0 { power } else { builder.unary(Unary::Absolute, power) };
                    let one = builder.constant(1.0);
                    builder.binary(Binary::Divide, one, power)
                }
                None => power_by_logarithm(builder, base, exponent),
            }
        }
        (Some(number), _) if number > 0.0 && number != 1.0 && number.is_finite() => {
            power_by_logarithm(builder, base, exponent)
        }
        _ => builder.binary(Binary::Power, base, exponent),
    }
}

/// Every power of one base shares its logarithm.
fn power_by_logarithm(builder: &mut Builder, base: Value, exponent: Value) -> Value {
    let logarithm = builder.unary(Unary::Ln, base);
    builder.push(Operation::ExpOfProduct, [logarithm, exponent])
}

/// A positive power that is a whole number of quarters or thirds.
fn power_by_roots(builder: &mut Builder, base: Value, exponent: f64) -> Option<Value> {
    let twelfths = (exponent * 12.0).round();
    if twelfths / 12.0 != exponent {
        return None;
    }
    let (whole, twelfths) = (twelfths as u32 / 12, twelfths as u32 % 12);
    let mut factors = Vec::new();
    match twelfths {
        0 => {}
        3 | 6 | 9 => {
            let root = builder.unary(Unary::SquareRoot, base);
            factors.extend((twelfths >= 6).then_some(root));
            factors.extend((twelfths != 6).then(|| builder.unary(Unary::SquareRoot, root)));
        }
        4 | 8 => {
            let (zero, undefined) = (builder.constant(0.0), builder.constant(f64::NAN));
            let negative = builder.binary(Binary::Less, base, zero);
            let base = builder.push(Operation::Select, [negative, undefined, base]);
            factors.resize(twelfths as usize / 4, builder.unary(Unary::CubeRoot, base));
        }
        _ => return None,
    }
    let mut square = base;
    for bit in 0..u32::BITS - whole.leading_zeros() {
        factors.extend((whole >> bit & 1 == 1).then_some(square));
        square = builder.binary(Binary::Multiply, square, square);
    }
    factors.into_iter().reduce(|product, factor| builder.binary(Binary::Multiply, product, factor))
}
