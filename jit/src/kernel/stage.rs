//! One stage of arithmetic as a Cranelift function: a loop over a tile, in vectors of two lanes.

use std::collections::HashMap;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{self as clif, AbiParam, Endianness, Function, InstBuilder, MemFlagsData};
use rustc_hash::FxBuildHasher;

use super::program::{Operation, Program, Value};
use super::schedule::{Place, Schedule};
use super::tile::WIDTH;
use crate::ir::{Binary, Unary};

/// Runs a stage on `length` elements, at least `WIDTH`, which begin at `start` in each column.
pub(super) type StageFunction = unsafe extern "C" fn(
    start: usize,
    length: usize,
    columns: *const *mut f64,
    scratch: *mut f64,
    constants: *const f64,
);

const NUMBER_BYTES: usize = size_of::<f64>();
const VECTOR_BYTES: usize = 2 * NUMBER_BYTES;
/// A value in memory is loaded again after this many instructions, to leave the registers to others.
const RELOAD_DISTANCE: usize = 6;

/// Fills an empty function with the loop that computes `values`.
pub(super) fn build(function: &mut Function, program: &Program, schedule: &Schedule, values: &[Value]) {
    // Independent copies of the body, interleaved, hide the latency of a chain of operations.
    let copies = if values.len() <= 12 { 4 } else { 2 };
    let stride = (copies * VECTOR_BYTES) as i64;
    function.signature.params = vec![AbiParam::new(I64); 5];
    let [entry, body, tail, exit] = std::array::from_fn(|_| function.dfg.make_block());
    let [start, length, table, scratch, constants] =
        std::array::from_fn(|_| function.dfg.append_block_param(entry, I64));
    let offset = function.dfg.append_block_param(body, I64);
    let mut cursor = FuncCursor::new(function);

    cursor.insert_block(entry);
    let number_bytes = cursor.ins().iconst(I64, NUMBER_BYTES as i64);
    let start = cursor.ins().imul(start, number_bytes);
    let end = cursor.ins().imul(length, number_bytes);
    let last = cursor.ins().iadd_imm_s(end, -stride);
    let mut columns = Map::default();
    for &value in
        values.iter().flat_map(|value| program.instructions[*value].operands().iter().chain([value]))
    {
        if let Place::Column(column) = schedule.places[value] {
            columns.entry(column).or_insert_with(|| {
                let pointer = cursor.ins().load(
                    I64,
                    MemFlagsData::trusted(),
                    table,
                    (column * size_of::<usize>()) as i32,
                );
                cursor.ins().iadd(pointer, start)
            });
        }
    }
    let zero = cursor.ins().iconst(I64, 0);
    cursor.ins().jump(body, &[zero.into()]);

    cursor.insert_block(body);
    let addresses = Addresses { offset, scratch, constants, columns };
    let mut emitter = Emitter { cursor, program, schedule, addresses, held: Map::default(), position: 0 };
    for (position, &value) in values.iter().enumerate() {
        emitter.position = position;
        (0..copies).for_each(|copy| emitter.compute(value, copy));
    }
    let mut cursor = emitter.cursor;
    let next = cursor.ins().iadd_imm_s(offset, stride);
    let fits = cursor.ins().icmp(IntCC::UnsignedLessThanOrEqual, next, last);
    cursor.ins().brif(fits, body, &[next.into()], tail, &[]);

    // What is left over is done by one more pass that overlaps the one before.
    cursor.insert_block(tail);
    let done = cursor.ins().icmp(IntCC::Equal, next, end);
    cursor.ins().brif(done, exit, &[], body, &[last.into()]);

    cursor.insert_block(exit);
    cursor.ins().return_(&[]);
}

type Map<K, V> = HashMap<K, V, FxBuildHasher>;

struct Addresses {
    /// Of the current element within the tile, in bytes.
    offset: clif::Value,
    scratch: clif::Value,
    constants: clif::Value,
    columns: Map<usize, clif::Value>,
}

#[derive(Clone, Copy)]
enum Held {
    Number(clif::Value),
    /// A truth value, as all ones or all zeros.
    Mask(clif::Value),
}

struct Emitter<'a> {
    cursor: FuncCursor<'a>,
    program: &'a Program,
    schedule: &'a Schedule,
    addresses: Addresses,
    /// For a value and a copy: its register, and the position of its latest use.
    held: Map<(Value, usize), (Held, usize)>,
    position: usize,
}

impl Emitter<'_> {
    fn compute(&mut self, value: Value, copy: usize) {
        let instruction = self.program.instructions[value];
        let operands = instruction.operands();
        let result = match instruction.operation {
            Operation::Select => {
                let condition = self.mask(operands[0], copy);
                let (chosen, otherwise) = (self.number(operands[1], copy), self.number(operands[2], copy));
                Held::Number(self.select(condition, chosen, otherwise))
            }
            Operation::Unary(Unary::Not) => {
                let mask = self.mask(operands[0], copy);
                Held::Mask(self.cursor.ins().bnot(mask))
            }
            Operation::Binary(operation @ (Binary::And | Binary::Or)) => {
                let (left, right) = (self.mask(operands[0], copy), self.mask(operands[1], copy));
                let builder = self.cursor.ins();
                Held::Mask(if operation == Binary::And {
                    builder.band(left, right)
                } else {
                    builder.bor(left, right)
                })
            }
            operation => {
                let numbers =
                    [0, 1, 2].map(|index| operands.get(index).map(|&operand| self.number(operand, copy)));
                let bounded = operands.iter().position(|&operand| {
                    self.program.constant(operand).is_some_and(|number| !number.is_nan())
                });
                self.arithmetic(
                    operation,
                    numbers.map(|number| number.unwrap_or(self.addresses.offset)),
                    bounded,
                )
            }
        };
        self.held.insert((value, copy), (result, self.position));
        if self.schedule.places[value] != Place::Register {
            let number = self.number(value, copy);
            let (address, displacement) = self.address(self.schedule.places[value], copy);
            self.cursor.ins().store(MemFlagsData::new().with_notrap(), number, address, displacement);
        }
    }

    /// `bounded` is an operand that is known not to be NaN.
    fn arithmetic(
        &mut self,
        operation: Operation,
        [a, b, c]: [clif::Value; 3],
        bounded: Option<usize>,
    ) -> Held {
        let (a, c) = match operation {
            Operation::SubtractProduct => (self.cursor.ins().fneg(a), c),
            Operation::MultiplySubtract => (a, self.cursor.ins().fneg(c)),
            _ => (a, c),
        };
        let builder = self.cursor.ins();
        Held::Number(match operation {
            Operation::Unary(Unary::Negate) => builder.fneg(a),
            Operation::Unary(Unary::Absolute) => builder.fabs(a),
            Operation::Unary(Unary::SquareRoot) => builder.sqrt(a),
            Operation::Binary(Binary::Add) => builder.fadd(a, b),
            Operation::Binary(Binary::Subtract) => builder.fsub(a, b),
            Operation::Binary(Binary::Multiply) => builder.fmul(a, b),
            Operation::Binary(Binary::Divide) => builder.fdiv(a, b),
            Operation::MultiplyAdd | Operation::MultiplySubtract | Operation::SubtractProduct => {
                builder.fma(a, b, c)
            }
            Operation::Binary(Binary::Less) => return Held::Mask(builder.fcmp(FloatCC::LessThan, a, b)),
            Operation::Binary(Binary::LessOrEqual) => {
                return Held::Mask(builder.fcmp(FloatCC::LessThanOrEqual, a, b));
            }
            Operation::Binary(Binary::Equal) => return Held::Mask(builder.fcmp(FloatCC::Equal, a, b)),
            Operation::Binary(operation @ (Binary::Minimum | Binary::Maximum)) => {
                let (kept, limit) = if bounded == Some(0) { (b, a) } else { (a, b) };
                self.extreme(operation, kept, limit, bounded.is_some())
            }
            _ => unreachable!("{operation} is a tile function"),
        })
    }

    /// A comparison and a choice make one instruction, which keeps a NaN only on one side.
    fn extreme(
        &mut self,
        operation: Binary,
        kept: clif::Value,
        limit: clif::Value,
        bounded: bool,
    ) -> clif::Value {
        let (low, high) = if operation == Binary::Minimum { (limit, kept) } else { (kept, limit) };
        let beyond = self.cursor.ins().fcmp(FloatCC::LessThan, low, high);
        let extreme = self.select(beyond, limit, kept);
        if bounded {
            return extreme;
        }
        let undefined = self.cursor.ins().fcmp(FloatCC::Unordered, limit, limit);
        let undefined = self.reinterpret(undefined);
        self.cursor.ins().bor(extreme, undefined)
    }

    fn select(&mut self, mask: clif::Value, chosen: clif::Value, otherwise: clif::Value) -> clif::Value {
        let mask = self.reinterpret(mask);
        self.cursor.ins().bitselect(mask, chosen, otherwise)
    }

    fn reinterpret(&mut self, mask: clif::Value) -> clif::Value {
        debug_assert_eq!(self.cursor.func.dfg.value_type(mask), I64X2);
        self.cursor.ins().bitcast(F64X2, MemFlagsData::new().with_endianness(Endianness::Little), mask)
    }

    fn splat(&mut self, number: f64) -> clif::Value {
        let bytes = [number.to_le_bytes(); 2].concat();
        let handle = self.cursor.func.dfg.constants.insert(bytes.into());
        self.cursor.ins().vconst(F64X2, handle)
    }

    fn number(&mut self, value: Value, copy: usize) -> clif::Value {
        match self.fetch(value, copy) {
            Held::Number(number) => number,
            Held::Mask(mask) => {
                let (mask, one) = (self.reinterpret(mask), self.splat(1.0));
                self.cursor.ins().band(mask, one)
            }
        }
    }

    fn mask(&mut self, value: Value, copy: usize) -> clif::Value {
        match self.fetch(value, copy) {
            Held::Mask(mask) => mask,
            Held::Number(number) => {
                let zero = self.splat(0.0);
                self.cursor.ins().fcmp(FloatCC::NotEqual, number, zero)
            }
        }
    }

    fn fetch(&mut self, value: Value, copy: usize) -> Held {
        let place = self.schedule.places[value];
        let copy = if matches!(place, Place::Constant(_) | Place::Uniform(_)) { 0 } else { copy };
        let held = match self.held.get(&(value, copy)) {
            Some(&(held, used)) if place == Place::Register || self.position - used <= RELOAD_DISTANCE => {
                held
            }
            _ => Held::Number(self.load(place, copy)),
        };
        self.held.insert((value, copy), (held, self.position));
        held
    }

    fn load(&mut self, place: Place, copy: usize) -> clif::Value {
        let (address, displacement) = self.address(place, copy);
        let flags = MemFlagsData::new().with_notrap();
        if self.schedule.portable {
            // Cranelift 0.135 merges a load into SSE's comparison, which then faults unless the address is
            // aligned. It does not look through a cast.
            let bits = self.cursor.ins().load(I64X2, flags, address, displacement);
            return self.reinterpret(bits);
        }
        self.cursor.ins().load(F64X2, flags, address, displacement)
    }

    fn address(&mut self, place: Place, copy: usize) -> (clif::Value, i32) {
        let (base, numbers) = match place {
            Place::Constant(index) => {
                return (self.addresses.constants, (index * WIDTH * NUMBER_BYTES) as i32);
            }
            Place::Uniform(index) => return (self.addresses.scratch, (index * WIDTH * NUMBER_BYTES) as i32),
            Place::Slot(slot) => (self.addresses.scratch, self.schedule.slot_offset(slot)),
            Place::Column(column) => (self.addresses.columns[&column], 0),
            Place::Register => unreachable!("a value is read before it is computed"),
        };
        let address = self.cursor.ins().iadd(base, self.addresses.offset);
        (address, (numbers * NUMBER_BYTES + copy * VECTOR_BYTES) as i32)
    }
}
