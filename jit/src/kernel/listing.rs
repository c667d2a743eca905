//! Kernels as text.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;

use super::schedule::{Schedule, Step};
use super::{KernelError, machine};
use crate::ir::Expression;
use crate::simd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// The optimised program.
    Ir,
    /// Each stage in Cranelift's IR, between the tile functions.
    Clif,
    /// Each stage in this processor's instructions, between the tile functions.
    Assembly,
}

/// The kernel that `BoundKernel::compile` would make of these outputs.
pub fn listing(name: &str, outputs: &[Expression], form: Listing) -> String {
    let body = body(outputs, form).unwrap_or_else(|error| format!("; {error}\n"));
    format!("{}kernel {name}\n{body}", if form == Listing::Ir { "" } else { "; " })
}

fn body(outputs: &[Expression], form: Listing) -> Result<String, KernelError> {
    let architecture = simd::architecture();
    let (program, inputs) = super::prepare(outputs, architecture)?;
    if form == Listing::Ir {
        return Ok(program.to_string());
    }
    let schedule = Schedule::new(&program, &inputs, &super::usually_uniform(&inputs), architecture);
    let target = machine::target(architecture)?;
    let place = |value: usize| match program.constant(value) {
        Some(number) => format!("{number:?}"),
        None => format!("{:?}", schedule.places[value]),
    };
    let call = |value: usize| {
        let instruction = program.instructions[value];
        let operands: Vec<String> = instruction.operands().iter().map(|&operand| place(operand)).collect();
        format!("{} = {} {}", place(value), instruction.operation, operands.join(", ")).trim_end().to_owned()
    };
    let mut lines: Vec<String> = Vec::new();
    lines.extend(inputs.iter().enumerate().map(|(column, input)| format!("; Column({column}) is {input:?}")));
    lines.extend(
        (0..outputs.len()).map(|index| format!("; Column({}) is output {index}", inputs.len() + index)),
    );
    lines.extend(
        schedule
            .constants
            .iter()
            .enumerate()
            .map(|(index, number)| format!("; Constant({index}) is {number:?}")),
    );
    lines.extend(schedule.uniforms.iter().map(|&value| format!("; once: {}", call(value))));
    let mut context = Context::new();
    for step in &schedule.steps {
        match step {
            Step::Tile(value) => lines.push(format!("; whole tile: {}", call(*value))),
            Step::Stage(values) => {
                machine::prepare(&mut context, &target, &program, &schedule, values);
                lines.push(if form == Listing::Clif {
                    context.func.display().to_string()
                } else {
                    context.set_disasm(true);
                    let code = context.compile(&*target, &mut ControlPlane::default());
                    code.map_err(|error| machine::failure(error.inner))?.vcode.clone().unwrap_or_default()
                });
            }
        }
    }
    lines.extend(
        schedule
            .copies
            .iter()
            .map(|&(value, column)| format!("; whole tile: Column({column}) = {}", place(value))),
    );
    Ok(lines.join("\n") + "\n")
}
