//! The `forrelation` command. Each subcommand reads a file, makes a library call or two, and prints.

mod angles;
mod commands;
mod context;
mod failure;
mod input;
mod interrupt;
mod plot;
mod problem;
mod progress;
mod report;
mod size;
mod split;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use context::{Context, GlobalFlags};

/// Exact QAOA energies, Recursive QAOA and forrelation estimates on a classical computer.
///
/// Start with `forrelation rqaoa`, which solves a 15x15 spin glass by level-2 Recursive QAOA.
///
/// The exit status is 0 when done, 1 if the input or the job is refused, 2 for wrong usage and 130
/// after Ctrl-C.
#[derive(Parser)]
#[command(name = "forrelation", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalFlags,
}

fn main() -> ExitCode {
    let Arguments { command, global } = Arguments::parse();
    match Context::new(global).and_then(|context| command.run(&context)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
