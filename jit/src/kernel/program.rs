//! Programs: the straight-line form of a kernel's expressions, with each value computed once.

use std::collections::HashMap;
use std::fmt;

use rustc_hash::FxBuildHasher;

use super::KernelError;
use super::tile::WIDTH;
use crate::ir::{Binary, Input, Unary};

/// The number of the instruction that computes it.
pub(super) type Value = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// The bits of an `f64`.
    Constant(u64),
    Input(Input),
    Unary(Unary),
    Binary(Binary),
    Select,
    /// a b + c, rounded once.
    MultiplyAdd,
    /// a b − c, rounded once.
    MultiplySubtract,
    /// c − a b, rounded once.
    SubtractProduct,
    /// exp(a b).
    ExpOfProduct,
    /// The bits of its coefficients, from the constant term up.
    Polynomial([u64; WIDTH]),
}

pub(super) fn degree(coefficients: &[u64; WIDTH]) -> usize {
    coefficients.iter().rposition(|&bits| f64::from_bits(bits) != 0.0).unwrap_or(0)
}

impl Operation {
    fn arity(self) -> usize {
        match self {
            Self::Constant(_) | Self::Input(_) => 0,
            Self::Unary(_) | Self::Polynomial(_) => 1,
            Self::Binary(_) | Self::ExpOfProduct => 2,
            Self::Select | Self::MultiplyAdd | Self::MultiplySubtract | Self::SubtractProduct => 3,
        }
    }

    /// The value for one element. For arithmetic, it has the very bits that compiled code gives.
    #[inline(always)]
    pub fn apply(self, [first, second, third]: [f64; 3]) -> f64 {
        match self {
            Self::Constant(bits) => f64::from_bits(bits),
            Self::Input(_) => first,
            Self::Unary(operation) => operation.apply(first),
            Self::Binary(operation) => operation.apply(first, second),
            Self::Select if first != 0.0 => second,
            Self::Select => third,
            Self::MultiplyAdd => first.mul_add(second, third),
            Self::MultiplySubtract => first.mul_add(second, -third),
            Self::SubtractProduct => (-first).mul_add(second, third),
            Self::Polynomial(bits) => {
                bits.iter().rfold(0.0, |sum, &bits| first.mul_add(sum, f64::from_bits(bits)))
            }
            Self::ExpOfProduct => {
                let (product, rounded) = (first * second, (first * second).exp());
                if rounded.is_normal() {
                    rounded + rounded * first.mul_add(second, -product)
                } else {
                    rounded
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instruction {
    pub operation: Operation,
    operands: [Value; 3],
}

impl Instruction {
    pub fn new(operation: Operation, operands: impl IntoIterator<Item = Value>) -> Self {
        let mut operands = operands.into_iter();
        Self { operation, operands: std::array::from_fn(|_| operands.next().unwrap_or(Value::MAX)) }
    }

    pub fn operands(&self) -> &[Value] {
        &self.operands[..self.operation.arity()]
    }
}

#[derive(Default)]
pub(super) struct Program {
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<Value>,
}

impl Program {
    pub fn constant(&self, value: Value) -> Option<f64> {
        match self.instructions[value].operation {
            Operation::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// How often each value is read on the way to the outputs. A dead value is read 0 times.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.instructions.len()];
        self.outputs.iter().for_each(|&output| uses[output] += 1);
        for (value, instruction) in self.instructions.iter().enumerate().rev() {
            if uses[value] > 0 {
                instruction.operands().iter().for_each(|&operand| uses[operand] += 1);
            }
        }
        uses
    }

    /// Whether each value is computed only from constants and the inputs that `accepts` admits.
    pub fn depends_only_on(&self, accepts: impl Fn(Input) -> bool) -> Vec<bool> {
        let mut answers = Vec::with_capacity(self.instructions.len());
        for instruction in &self.instructions {
            answers.push(match instruction.operation {
                Operation::Input(input) => accepts(input),
                _ => instruction.operands().iter().all(|&operand| answers[operand]),
            });
        }
        answers
    }

    /// A new program, in which `rewrite` stands in for each live instruction. It is given the old value,
    /// and the new value of each earlier one.
    pub fn rewrite(&self, mut rewrite: impl FnMut(&mut Builder, Value, &[Value]) -> Option<Value>) -> Self {
        let mut builder = Builder::default();
        let mut renamed = vec![Value::MAX; self.instructions.len()];
        for (value, _) in self.uses().into_iter().enumerate().filter(|&(_, uses)| uses > 0) {
            let old = &self.instructions[value];
            renamed[value] = rewrite(&mut builder, value, &renamed).unwrap_or_else(|| {
                builder.push(old.operation, old.operands().iter().map(|&operand| renamed[operand]))
            });
        }
        builder.finish(self.outputs.iter().map(|&output| renamed[output]).collect())
    }

    /// Checks what the later passes rely on: values are defined before use, and none is dead.
    pub fn verify(&self) -> Result<(), KernelError> {
        for (value, instruction) in self.instructions.iter().enumerate() {
            let (used, unused) = instruction.operands.split_at(instruction.operation.arity());
            if used.iter().any(|&operand| operand >= value)
                || unused.iter().any(|&operand| operand != Value::MAX)
            {
                return Err(KernelError(format!("v{value} has a wrong operand")));
            }
        }
        if let Some(output) = self.outputs.iter().find(|&&output| output >= self.instructions.len()) {
            return Err(KernelError(format!("the output v{output} is not defined")));
        }
        match self.uses().iter().position(|&uses| uses == 0) {
            Some(value) => Err(KernelError(format!("v{value} is never used"))),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |values: &[Value]| {
            let name = |&value: &Value| {
                self.constant(value).map_or(format!("v{value}"), |number| format!("{number:?}"))
            };
            values.iter().map(name).collect::<Vec<_>>().join(", ")
        };
        for (value, instruction) in self.instructions.iter().enumerate() {
            let operands = names(instruction.operands());
            match instruction.operation {
                Operation::Constant(_) => {}
                Operation::Input(input) => writeln!(formatter, "  v{value} = input {input:?}")?,
                operation => writeln!(formatter, "  v{value} = {operation} {operands}")?,
            }
        }
        writeln!(formatter, "  return {}", names(&self.outputs))
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unary(operation) => write!(formatter, "{operation:?}"),
            Self::Binary(operation) => write!(formatter, "{operation:?}"),
            Self::Polynomial(bits) => {
                write!(formatter, "Polynomial {:?}", &bits.map(f64::from_bits)[..=degree(bits)])
            }
            _ => write!(formatter, "{self:?}"),
        }
    }
}

/// Builds a program, sharing equal instructions.
#[derive(Default)]
pub(super) struct Builder {
    pub program: Program,
    known: HashMap<Instruction, Value, FxBuildHasher>,
}

impl Builder {
    pub fn push(&mut self, operation: Operation, operands: impl IntoIterator<Item = Value>) -> Value {
        let mut instruction = Instruction::new(operation, operands);
        if matches!(operation, Operation::Binary(Binary::Add | Binary::Multiply)) {
            instruction.operands[..2].sort_unstable();
        }
        *self.known.entry(instruction).or_insert_with(|| {
            self.program.instructions.push(instruction);
            self.program.instructions.len() - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Value {
        self.push(Operation::Constant(value.to_bits()), [])
    }

    pub fn unary(&mut self, operation: Unary, operand: Value) -> Value {
        match self.program.constant(operand) {
            Some(number) => self.constant(operation.apply(number)),
            None => self.push(Operation::Unary(operation), [operand]),
        }
    }

    pub fn binary(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        match (self.program.constant(left), self.program.constant(right)) {
            (Some(left), Some(right)) => self.constant(operation.apply(left, right)),
            _ => self.push(Operation::Binary(operation), [left, right]),
        }
    }

    pub fn finish(self, outputs: Vec<Value>) -> Program {
        Program { outputs, ..self.program }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verifier_refuses_broken_programs() {
        let time = Instruction::new(Operation::Input(Input::Time), []);
        let exp = |operands: &[Value]| Instruction::new(Operation::Unary(Unary::Exp), operands.to_vec());
        let verdict =
            |second, output| Program { instructions: vec![time, second], outputs: vec![output] }.verify();
        assert!(verdict(exp(&[0]), 1).is_ok());
        for (second, output) in
            [(exp(&[1]), 1), (exp(&[]), 1), (exp(&[0, 0]), 1), (exp(&[0]), 2), (exp(&[0]), 0)]
        {
            assert!(verdict(second, output).is_err());
        }
    }
}
