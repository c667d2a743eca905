//! Machine code for the stages of a schedule.

use std::sync::Mutex;

use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;
use pulp::Arch;

use super::KernelError;
use super::program::{Program, Value};
use super::schedule::{Schedule, Step};
use super::stage::{self, StageFunction};

pub(super) fn failure(cause: impl std::fmt::Display) -> KernelError {
    KernelError(cause.to_string())
}

/// This processor, or for the portable path the oldest of its family.
pub(super) fn target(architecture: Arch) -> Result<OwnedTargetIsa, KernelError> {
    let mut flags = settings::builder();
    // The program is already optimised, and Cranelift's own passes would double the time to compile.
    flags.set("opt_level", "none").map_err(failure)?;
    flags.set("enable_verifier", if cfg!(test) { "true" } else { "false" }).map_err(failure)?;
    flags.set("unwind_info", "false").map_err(failure)?;
    let native = !matches!(architecture, Arch::Scalar);
    cranelift_native::builder_with_options(native)
        .map_err(failure)?
        .finish(settings::Flags::new(flags))
        .map_err(failure)
}

/// Empties the context and fills it with one stage.
pub(super) fn prepare(
    context: &mut Context,
    target: &OwnedTargetIsa,
    program: &Program,
    schedule: &Schedule,
    values: &[Value],
) {
    context.clear();
    context.func.signature.call_conv = target.default_call_conv();
    stage::build(&mut context.func, program, schedule, values);
}

/// Executable memory, which is freed with this value.
pub(super) struct Code {
    /// One for each stage, in order.
    pub functions: Vec<StageFunction>,
    /// The lock only makes it `Sync`. It is never taken.
    module: Mutex<Option<JITModule>>,
}

impl Code {
    pub fn compile(program: &Program, schedule: &Schedule, architecture: Arch) -> Result<Self, KernelError> {
        // Scratch space and constants are reached by 32-bit displacements.
        let reach = schedule.slot_offset(schedule.slots).max(schedule.constants.len() * super::tile::WIDTH);
        if i32::try_from(reach * size_of::<f64>()).is_err() {
            return Err(failure("it is too large"));
        }
        let target = target(architecture)?;
        let mut module =
            JITModule::new(JITBuilder::with_isa(target.clone(), cranelift_module::default_libcall_names()));
        let mut context = Context::new();
        let mut names = Vec::new();
        for step in &schedule.steps {
            if let Step::Stage(values) = step {
                prepare(&mut context, &target, program, schedule, values);
                let name = module.declare_anonymous_function(&context.func.signature).map_err(failure)?;
                module.define_function(name, &mut context).map_err(|error| failure(format!("{error:?}")))?;
                names.push(name);
            }
        }
        module.finalize_definitions().map_err(failure)?;
        let function = |name| {
            // SAFETY: `stage::build` gives every function this signature, in the platform's convention.
            unsafe { std::mem::transmute::<*const u8, StageFunction>(module.get_finalized_function(name)) }
        };
        Ok(Self { functions: names.into_iter().map(function).collect(), module: Mutex::new(Some(module)) })
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().ok().and_then(Option::take) {
            // SAFETY: the functions are called only through a borrow of this value.
            unsafe { module.free_memory() }
        }
    }
}
