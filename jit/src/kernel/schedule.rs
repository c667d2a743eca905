//! Cuts a program at its tile functions into stages of plain arithmetic, and finds a place for each value
//! that crosses a cut.

use pulp::Arch;

use super::program::{Operation, Program, Value};
use super::tile::{self, WIDTH};
use crate::ir::Input;

/// Longer stages are split, so that the time to compile stays linear in a program's size.
const LONGEST_STAGE: usize = 200;
/// The numbers that a tile's columns may hold together and still fit the first-level cache.
const CACHED_NUMBERS: usize = 3584;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// Never in memory: it is used only in the stage that computes it.
    Register,
    /// `WIDTH` copies in the kernel's table of constants.
    Constant(usize),
    /// `WIDTH` copies at the start of the scratch space, computed once in each run.
    Uniform(usize),
    /// A tile of the scratch space.
    Slot(usize),
    /// One of the caller's columns: the inputs, then the outputs.
    Column(usize),
}

pub(super) enum Step {
    /// One compiled loop.
    Stage(Vec<Value>),
    /// One tile function.
    Tile(Value),
}

pub(super) struct Schedule {
    pub places: Vec<Place>,
    pub constants: Vec<f64>,
    pub uniforms: Vec<Value>,
    pub steps: Vec<Step>,
    /// The outputs that are computed somewhere else, and their columns.
    pub copies: Vec<(Value, usize)>,
    pub slots: usize,
    /// The usual length of a tile. The last may be up to `WIDTH` longer.
    pub tile_length: usize,
    pub portable: bool,
}

impl Schedule {
    /// `uniform` says, for each of `inputs`, whether it has one value for all elements.
    pub fn new(program: &Program, inputs: &[Input], uniform: &[bool], architecture: Arch) -> Self {
        let column_of = |input| inputs.partition_point(|&other| other < input);
        let is_uniform = program.depends_only_on(|input| uniform[column_of(input)]);
        let (mut constants, mut uniforms, mut copies) = (Vec::new(), Vec::new(), Vec::new());
        let mut places = Vec::with_capacity(program.instructions.len());
        for (value, instruction) in program.instructions.iter().enumerate() {
            places.push(match instruction.operation {
                Operation::Constant(bits) => Place::Constant(append(&mut constants, f64::from_bits(bits))),
                _ if is_uniform[value] => Place::Uniform(append(&mut uniforms, value)),
                Operation::Input(input) => Place::Column(column_of(input)),
                _ => Place::Register,
            });
        }
        let steps = order(program, &places, architecture);
        for (column, &output) in (inputs.len()..).zip(&program.outputs) {
            match places[output] {
                Place::Register => places[output] = Place::Column(column),
                _ => copies.push((output, column)),
            }
        }
        let slots = assign_slots(program, &steps, &mut places);
        let columns = slots + inputs.len() + program.outputs.len();
        let tile_length = (CACHED_NUMBERS / columns.max(1) / 64 * 64).clamp(128, 1024);
        let portable = matches!(architecture, Arch::Scalar);
        Self { places, constants, uniforms, steps, copies, slots, tile_length, portable }
    }

    /// Where a slot starts in the scratch space, in numbers.
    pub fn slot_offset(&self, slot: usize) -> usize {
        self.uniforms.len() * WIDTH + slot * (self.tile_length + WIDTH)
    }
}

fn append<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

/// Tile functions run as early as they can, which makes the fewest rounds. Arithmetic runs as late as it
/// can, which stores the fewest values. Each round is its arithmetic, then its tile functions.
fn order(program: &Program, places: &[Place], architecture: Arch) -> Vec<Step> {
    let computed: Vec<Value> = (0..places.len()).filter(|&value| places[value] == Place::Register).collect();
    let operands = |value: Value| program.instructions[value].operands().iter().copied();
    let is_tile =
        |value: Value| tile::function_for(program.instructions[value].operation, architecture).is_some();

    // Arithmetic has the even times, and tile functions the odd ones.
    let mut time = vec![0usize; places.len()];
    for &value in &computed {
        let ready = operands(value).map(|operand| time[operand]).max().unwrap_or(0);
        time[value] = if is_tile(value) { ready | 1 } else { ready.next_multiple_of(2) };
    }
    let end = time.iter().max().map_or(0, |time| time.next_multiple_of(2));
    let mut needed = vec![end; places.len()];
    for &value in computed.iter().rev() {
        if !is_tile(value) {
            time[value] = needed[value] & !1;
        }
        operands(value).for_each(|operand| needed[operand] = needed[operand].min(time[value]));
    }

    let mut sorted = computed;
    sorted.sort_by_key(|&value| time[value]);
    let mut steps = Vec::new();
    for group in sorted.chunk_by(|&left, &right| time[left] == time[right]) {
        if is_tile(group[0]) {
            steps.extend(group.iter().copied().map(Step::Tile));
        } else {
            steps.extend(group.chunks(LONGEST_STAGE).map(|values| Step::Stage(values.to_vec())));
        }
    }
    steps
}

impl Step {
    pub fn values(&self) -> &[Value] {
        match self {
            Self::Stage(values) => values,
            Self::Tile(value) => std::slice::from_ref(value),
        }
    }
}

/// Gives a slot to each value that a later step reads, and returns how many it took. A step never writes
/// to a slot that it reads, since it may compute its last elements twice.
fn assign_slots(program: &Program, steps: &[Step], places: &mut [Place]) -> usize {
    let mut last_read = vec![0; places.len()];
    for (index, step) in steps.iter().enumerate() {
        for &value in step.values() {
            program.instructions[value].operands().iter().for_each(|&operand| last_read[operand] = index);
        }
    }
    let (mut slots, mut free) = (0, Vec::new());
    let mut released_by = vec![Vec::new(); steps.len()];
    for (index, step) in steps.iter().enumerate() {
        for &value in step.values() {
            if places[value] == Place::Register && last_read[value] > index {
                let slot = free.pop().unwrap_or(slots);
                slots = slots.max(slot + 1);
                places[value] = Place::Slot(slot);
                released_by[last_read[value]].push(slot);
            }
        }
        free.append(&mut released_by[index]);
    }
    slots
}
