//! A program compiled for one choice of uniform inputs, and the loop that runs it tile by tile.

use pulp::Arch;

use super::KernelError;
use super::machine::Code;
use super::program::{Operation, Program, Value};
use super::schedule::{Place, Schedule, Step};
use super::stage::StageFunction;
use super::tile::{self, Call, Operand, TileFunction, WIDTH};
use crate::ir::{Input, Piecewise, Unary};

/// One vector of the widest kind, on a cache line of its own.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Line(pub [f64; WIDTH]);

/// Where numbers are: `offset` numbers after the pointer `base` of a run's table.
#[derive(Clone, Copy)]
struct Address {
    base: usize,
    offset: usize,
    /// All ones if it moves with the element, and else 0.
    element_mask: usize,
    /// All ones if it moves with the tile, and else 0.
    tile_mask: usize,
}

/// With the table that it reads, if it is a lookup.
type Routine = (TileFunction, Option<Piecewise>);

enum Action {
    Stage(StageFunction),
    Tile(Routine, [Address; 2], Address),
}

/// How one uniform value is found.
enum Preparation {
    Input(usize),
    Arithmetic(Operation, [Address; 3]),
    /// Through the tile function, so that it has the bits that a varying value would.
    Tile(Routine, [Address; 2]),
}

pub(super) struct Executable {
    architecture: Arch,
    constants: Vec<Line>,
    preparations: Vec<Preparation>,
    actions: Vec<Action>,
    tile_length: usize,
    /// The scratch space that a run needs.
    pub lines: usize,
    _code: Code,
}

impl Executable {
    pub fn new(
        program: &Program,
        inputs: &[Input],
        uniform: &[bool],
        architecture: Arch,
    ) -> Result<Self, KernelError> {
        let schedule = Schedule::new(program, inputs, uniform, architecture);
        let code = Code::compile(program, &schedule, architecture)?;
        let scratch = inputs.len() + program.outputs.len();
        let address = |place| {
            let (base, offset, element_mask, tile_mask) = match place {
                Place::Column(column) => (column, 0, !0, !0),
                Place::Slot(slot) => (scratch, schedule.slot_offset(slot), !0, 0),
                Place::Uniform(index) => (scratch, index * WIDTH, 0, 0),
                Place::Constant(index) => (scratch + 1, index * WIDTH, 0, 0),
                Place::Register => unreachable!("a value that leaves its stage has a place"),
            };
            Address { base, offset, element_mask, tile_mask }
        };
        // An operation with fewer operands repeats its last.
        let operand = |value: Value, index: usize| {
            let operands = program.instructions[value].operands();
            address(schedule.places[operands[index.min(operands.len() - 1)]])
        };
        // A polynomial's second operand is a line of its coefficients, after the constants.
        let mut constants: Vec<Line> =
            schedule.constants.iter().map(|&constant| Line([constant; WIDTH])).collect();
        let mut pair = |value: Value| {
            let Operation::Polynomial(bits) = program.instructions[value].operation else {
                return [0, 1].map(|index| operand(value, index));
            };
            constants.push(Line(bits.map(f64::from_bits)));
            [operand(value, 0), address(Place::Constant(constants.len() - 1))]
        };
        let tile_function = |value: Value| {
            let operation = program.instructions[value].operation;
            let table =
                if let Operation::Unary(Unary::Table(table)) = operation { Some(table) } else { None };
            tile::function_for(operation, architecture).map(|function| (function, table))
        };

        let preparation = |&value: &Value| match (program.instructions[value].operation, tile_function(value))
        {
            (Operation::Input(input), _) => {
                Preparation::Input(inputs.partition_point(|&other| other < input))
            }
            (_, Some(function)) => Preparation::Tile(function, pair(value)),
            (operation, None) => {
                Preparation::Arithmetic(operation, [0, 1, 2].map(|index| operand(value, index)))
            }
        };
        let preparations = schedule.uniforms.iter().map(preparation).collect();
        let mut stages = code.functions.iter().copied();
        let action = |step: &Step| match *step {
            Step::Stage(_) => stages.next().map(Action::Stage),
            Step::Tile(value) => tile_function(value)
                .map(|function| Action::Tile(function, pair(value), address(schedule.places[value]))),
        };
        let copy = |&(value, column): &(Value, usize)| {
            Action::Tile(
                (tile::COPY, None),
                [address(schedule.places[value]); 2],
                address(Place::Column(column)),
            )
        };
        let actions =
            schedule.steps.iter().filter_map(action).chain(schedule.copies.iter().map(copy)).collect();
        Ok(Self {
            architecture,
            constants,
            preparations,
            actions,
            tile_length: schedule.tile_length,
            lines: schedule.slot_offset(schedule.slots) / WIDTH,
            _code: code,
        })
    }

    /// `table` has a pointer for each input and each output, and two spare entries. A uniform input's
    /// entry is not used: its value is in `values`, at the same index.
    ///
    /// # Safety
    /// `length` is at least `WIDTH`. That many numbers can be read from each varying input and written to
    /// each output, and no output overlaps anything else.
    pub unsafe fn run(&self, length: usize, table: &mut [*mut f64], values: &[f64], scratch: &mut [Line]) {
        let scratch: *mut f64 = scratch[..self.lines].as_mut_ptr().cast();
        let constants: *const f64 = self.constants.as_ptr().cast();
        let spare = table.len() - 2;
        (table[spare], table[spare + 1]) = (scratch, constants.cast_mut());
        let table = &*table;

        for (index, preparation) in self.preparations.iter().enumerate() {
            let result = scratch.wrapping_add(index * WIDTH);
            // SAFETY: each uniform value has a line of its own, and reads only constants and earlier lines.
            unsafe {
                let value = match preparation {
                    Preparation::Input(column) => values[*column],
                    Preparation::Arithmetic(operation, [a, b, c]) => {
                        operation.apply([*a.pointer(table, 0), *b.pointer(table, 0), *c.pointer(table, 0)])
                    }
                    Preparation::Tile((function, lookup), [a, b]) => {
                        let operands = [a.operand(table, 0), b.operand(table, 0)];
                        function(
                            self.architecture,
                            &Call { length: WIDTH, operands, result, table: *lookup },
                        );
                        continue;
                    }
                };
                result.cast::<Line>().write(Line([value; WIDTH]));
            }
        }

        let mut start = 0;
        while start < length {
            let left = length - start;
            let length = if left < self.tile_length + WIDTH { left } else { self.tile_length };
            for action in &self.actions {
                match action {
                    // SAFETY: the tile is at least `WIDTH` long, and fits both the columns and the slots.
                    Action::Stage(function) => unsafe {
                        function(start, length, table.as_ptr(), scratch, constants)
                    },
                    Action::Tile((function, lookup), [a, b], result) => {
                        let operands = [a.operand(table, start), b.operand(table, start)];
                        let call =
                            Call { length, operands, result: result.pointer(table, start), table: *lookup };
                        // SAFETY: as for a stage; and the schedule keeps a result apart from its operands.
                        unsafe { function(self.architecture, &call) }
                    }
                }
            }
            start += length;
        }
    }
}

impl Address {
    #[inline(always)]
    fn pointer(&self, table: &[*mut f64], start: usize) -> *mut f64 {
        table[self.base].wrapping_add(self.offset + (start & self.tile_mask))
    }

    #[inline(always)]
    fn operand(&self, table: &[*mut f64], start: usize) -> Operand {
        Operand { start: self.pointer(table, start), index_mask: self.element_mask }
    }
}
