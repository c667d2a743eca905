//! Rewrites that save work and move a result by rounding errors, where that can do no harm.

use super::program::{Builder, Instruction, Operation, Program, Value};
use crate::ir::{Binary, Input, Unary};

/// The values in which one rounding error could make a visible step, and which stay as written: r/R must
/// not be below 1 at r = R, nor 1 − r/R be below 0 under a root, nor floor(t/period) be 2 at three periods.
pub(super) fn sensitive_values(program: &Program) -> Vec<bool> {
    // Places and times fall on a formula's own constants by design. A droplet's slip never does.
    let placed = program.depends_only_on(|input| {
        matches!(input, Input::Position(_) | Input::Radius | Input::Angle | Input::Time)
    });
    let without_slip = program.depends_only_on(|input| input != Input::DropSlip);
    let mut wholly = vec![false; program.instructions.len()];
    let mut sensitive = wholly.clone();
    for (value, instruction) in program.instructions.iter().enumerate().rev() {
        let operation = instruction.operation;
        let rounds = matches!(operation, Operation::Unary(Unary::Floor | Unary::Round));
        let compares =
            matches!(operation, Operation::Binary(Binary::Less | Binary::LessOrEqual | Binary::Equal));
        let has_domain = matches!(
            operation,
            Operation::Unary(Unary::SquareRoot | Unary::Ln) | Operation::Binary(Binary::Power)
        );
        // Derivatives test for 0 at each root and exponential. Only a difference is rounded to or from 0.
        let is_guard = operation == Operation::Binary(Binary::Equal)
            && program.constant(instruction.operands()[1]) == Some(0.0);
        for &operand in instruction.operands() {
            let source = &program.instructions[operand];
            wholly[operand] |= wholly[value] || rounds || (compares || has_domain) && placed[operand];
            if without_slip[operand] && (compares || has_domain) {
                let cancels = source.operation == Operation::Binary(Binary::Subtract);
                sensitive[operand] |= cancels || compares && !is_guard;
                source.operands().iter().for_each(|&term| sensitive[term] |= cancels);
            }
        }
    }
    wholly.into_iter().zip(sensitive).map(|(wholly, sensitive)| wholly || sensitive).collect()
}

/// A value as a factor that is one for all elements, times the rest. `None` stands for 1.
#[derive(Clone, Copy)]
struct Scaled {
    factor: Option<Value>,
    rest: Option<Value>,
}

fn combine(
    builder: &mut Builder,
    operation: Binary,
    left: Option<Value>,
    right: Option<Value>,
) -> Option<Value> {
    match (left, right) {
        (left, None) => left,
        (None, right) if operation == Binary::Multiply => right,
        (left, Some(right)) => {
            let left = left.unwrap_or_else(|| builder.constant(1.0));
            Some(builder.binary(operation, left, right))
        }
    }
}

/// Gathers the constants and the formulas of the pressure in each product into one factor, which also
/// turns a division by them into a multiplication.
pub(super) fn gather_factors(program: &Program) -> Program {
    let (sensitive, uses) = (sensitive_values(program), program.uses());
    let steady = program.depends_only_on(|input| input == Input::Pressure);
    let mut scaled: Vec<Option<Scaled>> = vec![None; uses.len()];
    program.rewrite(|builder, value, renamed| {
        let instruction = program.instructions[value];
        let operand = |index: usize| {
            let operand = instruction.operands()[index];
            let whole = Some(renamed[operand]);
            match scaled[operand] {
                _ if steady[operand] => Scaled { factor: whole, rest: None },
                Some(scaled) if uses[operand] == 1 => scaled,
                _ => Scaled { factor: None, rest: whole },
            }
        };
        let found = match instruction.operation {
            _ if sensitive[value] || steady[value] => return None,
            Operation::Unary(Unary::Negate) => {
                let sign = Some(builder.constant(-1.0));
                Scaled { factor: combine(builder, Binary::Multiply, operand(0).factor, sign), ..operand(0) }
            }
            Operation::Unary(Unary::CubeRoot) => {
                let [factor, rest] = [operand(0).factor, operand(0).rest]
                    .map(|part| Some(builder.unary(Unary::CubeRoot, part?)));
                Scaled { factor, rest }
            }
            Operation::Binary(operation @ (Binary::Multiply | Binary::Divide)) => {
                let (left, right) = (operand(0), operand(1));
                let factor = combine(builder, operation, left.factor, right.factor);
                match left.rest {
                    // A numerator takes the factor for nothing.
                    None if operation == Binary::Divide && is_moderate(builder, factor) => {
                        return combine(builder, operation, factor, right.rest);
                    }
                    _ => Scaled { factor, rest: combine(builder, operation, left.rest, right.rest) },
                }
            }
            _ => return None,
        };
        if !is_moderate(builder, found.factor) {
            return None;
        }
        scaled[value] = Some(found);
        match found.factor.and_then(|factor| builder.program.constant(factor)) {
            Some(1.0) => found.rest,
            _ => combine(builder, Binary::Multiply, found.factor, found.rest),
        }
    })
}

/// Moving a factor beyond these bounds might make a product overflow.
fn is_moderate(builder: &Builder, factor: Option<Value>) -> bool {
    factor
        .and_then(|factor| builder.program.constant(factor))
        .is_none_or(|number| (1e-50..1e50).contains(&number.abs()))
}

/// Merges a product into the sum, difference or exponential that is its only use.
pub(super) fn fuse_products(program: &Program) -> Program {
    let (sensitive, uses) = (sensitive_values(program), program.uses());
    let product = |value: Value| -> Option<&Instruction> {
        let instruction = &program.instructions[value];
        (instruction.operation == Operation::Binary(Binary::Multiply) && uses[value] == 1)
            .then_some(instruction)
    };
    program.rewrite(|builder, value, renamed| {
        let instruction = program.instructions[value];
        let mut fuse = |operation, candidate: Value, addend: Option<Value>| {
            let operands = product(candidate)?.operands().iter().copied().chain(addend);
            Some(builder.push(operation, operands.map(|operand| renamed[operand])))
        };
        match (instruction.operation, instruction.operands()) {
            _ if sensitive[value] => None,
            (Operation::Unary(Unary::Exp), &[exponent]) => fuse(Operation::ExpOfProduct, exponent, None),
            (Operation::Binary(Binary::Add), &[left, right]) => {
                fuse(Operation::MultiplyAdd, right, Some(left))
                    .or_else(|| fuse(Operation::MultiplyAdd, left, Some(right)))
            }
            (Operation::Binary(Binary::Subtract), &[left, right]) => {
                fuse(Operation::SubtractProduct, right, Some(left))
                    .or_else(|| fuse(Operation::MultiplySubtract, left, Some(right)))
            }
            _ => None,
        }
    })
}
