//! Why a run could not go on.

use spray_compiler::kernel::KernelError;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RunError {
    /// The case, a flag or a file that it names is wrong: exit status 2.
    #[error("{0}")]
    Input(String),
    /// The run itself failed: exit status 1.
    #[error("{0}")]
    Failed(String),
}

pub type Result<T, E = RunError> = std::result::Result<T, E>;

impl From<KernelError> for RunError {
    fn from(error: KernelError) -> Self {
        Self::Failed(error.to_string())
    }
}
