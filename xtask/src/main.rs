//! Chores of the workspace, run as `cargo xtask TASK`. Each task is one module.

mod angles;
mod bench;
mod compare;
mod fuzz;
mod reproduce;
mod semver;
mod tidy;
mod tool;
mod verify;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

/// The outcome of a task. An error is printed, and the exit status is 1.
type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Chores of the workspace.
#[derive(Debug, Parser)]
#[command(name = "cargo xtask")]
enum Task {
    Bench(bench::Flags),
    Compare(compare::Flags),
    Reproduce(reproduce::Flags),
    Semver(semver::Flags),
    Tidy(tidy::Flags),
    Verify(verify::Flags),
    Fuzz(fuzz::Flags),
    /// The part of `compare` that needs a fresh process
    #[command(hide = true)]
    TimeReading {
        file: std::path::PathBuf,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(flags) => flags.run(),
        Task::Compare(flags) => flags.run(),
        Task::Reproduce(flags) => flags.run(),
        Task::Semver(flags) => flags.run(),
        Task::Tidy(flags) => flags.run(),
        Task::Verify(flags) => flags.run(),
        Task::Fuzz(flags) => flags.run(),
        Task::TimeReading { file } => compare::time_reading(&file),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
