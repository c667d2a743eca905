//! The commands of Spray.
//!
//! This crate is a part of the `spray` program, and its Rust interface is internal.
#![doc(hidden)]

mod check;
mod compile;
mod cost;
mod editing;
mod failure;
mod library;
mod new;
mod report;
mod run;
mod source;
mod study;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use clap_complete::Shell;

const HDF5_LOCKS: &str = "HDF5_USE_FILE_LOCKING";

const EXAMPLES: &str = "\
Examples:
  spray new jet                         copy an example to jet.spray
  spray check jet.spray                 find its errors, or print its derived numbers
  spray run jet.spray                   run it, into jet.out
  spray run jet.spray --set Sw=0.95     run it with another parameter
  spray std frossling                   read a standard law

Exit status: 0 done, 1 the run failed or an `expect` missed, 2 the input is wrong.";

/// A language, compiler and parallel runtime for evaporating turbulent sprays
#[derive(Parser)]
#[command(name = "spray", version, after_help = EXAMPLES)]
enum Command {
    /// List the examples, or copy one
    New(new::Arguments),
    /// Report all errors in a case, or else its derived numbers
    Check(check::Arguments),
    /// Run a case
    Run(run::Arguments),
    /// Fit parameters to a case's overlays
    Fit(study::Fit),
    /// Refine the grid, the step or the parcels, and extrapolate each result
    Converge(study::Converge),
    /// Ask a run to checkpoint and stop
    Stop(run::Stop),
    /// Draw the report of a run, or compare several runs
    Report(report::Arguments),
    /// Print a case's compiled kernels
    Compile(compile::Arguments),
    /// List the standard materials and laws, or print some
    Std(library::Arguments),
    /// Format cases in place
    Fmt(editing::Format),
    /// Serve an editor, over the Language Server Protocol
    Lsp(editing::Serve),
    /// Print the completions for a shell
    #[command(after_help = "Example:\n  source <(spray completions bash)")]
    Completions { shell: Shell },
}

/// The `spray` program.
pub fn main(examples: new::Files) -> ExitCode {
    // Many cluster file systems have no locks, and HDF5 then opens nothing. A run locks its folder itself.
    if std::env::var_os(HDF5_LOCKS).is_none() {
        // SAFETY: there is no other thread yet.
        unsafe { std::env::set_var(HDF5_LOCKS, "FALSE") };
    }
    let outcome = match Command::parse() {
        Command::New(arguments) => arguments.execute(examples),
        Command::Check(arguments) => arguments.execute(),
        Command::Run(arguments) => arguments.execute(),
        Command::Fit(arguments) => arguments.execute(),
        Command::Converge(arguments) => arguments.execute(),
        Command::Stop(arguments) => arguments.execute(),
        Command::Report(arguments) => arguments.execute(),
        Command::Compile(arguments) => arguments.execute(),
        Command::Std(arguments) => arguments.execute(),
        Command::Fmt(arguments) => arguments.execute(),
        Command::Lsp(arguments) => arguments.execute(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "spray", &mut script);
            terminal::say(String::from_utf8_lossy(&script).trim_end());
            Ok(())
        }
    };
    outcome.map_or_else(|failure| failure.shown().status().into(), |()| ExitCode::SUCCESS)
}
